"""One-line banners in the status bar, for errors, warnings and questions."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QPushButton, QToolButton

from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import ElidedLabel, button, row

Choices = Mapping[str, Callable[[], object]]


class Banner(QFrame):
    """A dismissable message, optionally with a button for each choice."""

    read_requested = Signal(str)  # the user wants to see all of a message that does not fit

    def __init__(self) -> None:
        super().__init__(objectName="banner")
        self.text, self._message = ElidedLabel(), ""
        self.buttons: list[QPushButton] = []
        self.read_all = button("Read all", lambda: self.read_requested.emit(self._message))
        close = QToolButton(toolTip="Dismiss", accessibleName="Dismiss", objectName="compact")
        set_icon(close, "close")
        close.clicked.connect(self.dismiss)
        self._row = row(self.text, self.read_all, close)
        self._row.setContentsMargins(8, 0, 4, 0)
        self.setLayout(self._row)
        self.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._offer_reading()

    def warn(self, text: str, choices: Choices | None = None, error: bool = False) -> None:
        """Show `text` in place of the current message. `choices` maps each button's label to its callback."""
        for old in self.buttons:
            old.hide()
            old.deleteLater()
        self.buttons = [button(name, partial(self._run_choice, callback)) for name, callback in (choices or {}).items()]
        for position, choice in enumerate(self.buttons, 1):
            self._row.insertWidget(position, choice)
        self._message = text
        self.text.setText(" ".join(text.split()))
        self.setProperty("error", error)
        self.style().unpolish(self)  # the style sheet depends on the property, and must be applied again
        self.style().polish(self)
        self.show()
        self._offer_reading()

    def fail(self, text: str) -> None:
        """Show `text` as an error."""
        self.warn(text, error=True)

    def dismiss(self) -> None:
        self.hide()

    def _offer_reading(self) -> None:
        self.read_all.hide()
        self._row.activate()
        self.read_all.setVisible(self.text.fontMetrics().horizontalAdvance(self.text.text()) > self.text.width())

    def _run_choice(self, callback: Callable[[], object]) -> None:
        self.dismiss()
        callback()


class QuestionBanner(Banner):
    """A banner that queues its questions, and shows each until it is answered or dismissed."""

    def __init__(self) -> None:
        super().__init__()
        self._queue: list[tuple[str, Choices]] = []

    def ask(self, text: str, choices: Choices) -> None:
        """Show a question, or queue it if another is showing."""
        if self.isHidden():
            self.warn(text, choices)
        else:
            self._queue.append((text, choices))

    def dismiss(self) -> None:
        self.hide()
        if self._queue:
            self.warn(*self._queue.pop(0))
