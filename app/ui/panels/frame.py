"""A splitter between the main part of the window and a resizable panel."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QSplitter, QWidget

from app.ui.control.preferences.values import Preferences


class Split(QSplitter):
    """A splitter between a main part and a panel. The panel has a default size until the user drags it."""

    def __init__(
        self, main: QWidget, panel: QWidget, preferences: Preferences, key: str, share: float, limits: tuple[int, int]
    ) -> None:
        """Put `panel` beside `main` if `key` ends in "width", and otherwise below it.

        `key` names the preference that stores the dragged size. The default size is the fraction `share` of the
        splitter, clamped to `limits` in logical pixels.
        """
        super().__init__(Qt.Orientation.Horizontal if key.endswith("width") else Qt.Orientation.Vertical)
        self._preferences, self._key, self._share, self._limits = preferences, key, share, limits
        self.setChildrenCollapsible(False)
        self.setHandleWidth(4)
        for part in (main, panel):  # a change in a panel's contents must not move the photo
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self.addWidget(part)
        self.setStretchFactor(0, 1)
        self._extra = 0  # logical pixels that the panel has for the time being, beyond its own size
        self.splitterMoved.connect(self._remember)

    def widen_panel(self, extra: int) -> None:
        """Give the panel this many logical pixels more than its own size."""
        self._extra = extra
        self.place_handle()

    def place_handle(self) -> None:
        """Give the panel its stored or default size."""
        is_horizontal = self.orientation() == Qt.Orientation.Horizontal
        total = (self.width() if is_horizontal else self.height()) - self.handleWidth()
        default = min(max(round(self._share * total), self._limits[0]), self._limits[1])
        size = min((getattr(self._preferences, self._key) or default) + self._extra, round(0.8 * total))
        self.setSizes([total - size, size])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.place_handle()

    def _remember(self) -> None:
        setattr(self._preferences, self._key, max(self.sizes()[1] - self._extra, 1))
