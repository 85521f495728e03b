"""The page that shows while no photo is open."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from app.ui.panels.theme import application_icon
from app.ui.panels.widgets import STRETCH, button, column, label, row


class Welcome(QWidget):
    """A short instruction, with buttons to open a photo, the sample or earlier work."""

    def __init__(
        self, open_photo: Callable[[], None], open_sample: Callable[[], None], kept_work: Callable[[], None]
    ) -> None:
        super().__init__()
        icon = label()
        icon.setPixmap(application_icon().pixmap(88, 88))
        lines = [
            icon,
            label("Remove things from a photo", "welcome"),
            label("Open a photo or drop one here, paint over what should go, and press Enter.", "quiet"),
        ]
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.sample = button("Try the sample", open_sample)
        layout = column(
            STRETCH,
            *lines,
            row(
                STRETCH,
                button("Open a photo…", open_photo, "primary"),
                self.sample,
                button("Kept work…", kept_work),
                STRETCH,
            ),
            STRETCH,
        )
        layout.setSpacing(14)
        self.setLayout(layout)
