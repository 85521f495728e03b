"""One-line banners over the canvas, for errors, warnings and questions."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QFrame, QPushButton, QToolButton

from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import button, label, row

Choices = Mapping[str, Callable[[], object]]


class Banner(QFrame):
    """A dismissable message, optionally with a button for each choice."""

    def __init__(self) -> None:
        super().__init__(objectName="banner")
        self.text = label(wrap=True)
        self.buttons: list[QPushButton] = []
        close = QToolButton(toolTip="Dismiss", accessibleName="Dismiss")
        set_icon(close, "close")
        close.clicked.connect(self.dismiss)
        self._row = row(self.text, close)
        self._row.setContentsMargins(12, 4, 6, 4)
        self._row.setStretch(0, 1)
        self.setLayout(self._row)
        self.hide()

    def warn(self, text: str, choices: Choices | None = None, error: bool = False) -> None:
        """Show `text` in place of the current message. `choices` maps each button's label to its callback."""
        for old in self.buttons:
            old.deleteLater()
        self.buttons = [button(name, partial(self._run_choice, callback)) for name, callback in (choices or {}).items()]
        for position, choice in enumerate(self.buttons, 1):
            self._row.insertWidget(position, choice)
        self.text.setText(text)
        self.setProperty("error", error)
        self.style().unpolish(self)  # the style sheet depends on the property, and must be applied again
        self.style().polish(self)
        self.show()

    def fail(self, text: str) -> None:
        """Show `text` as an error."""
        self.warn(text, error=True)

    def dismiss(self) -> None:
        self.hide()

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
