"""Errors, warnings and offers, in a line over the canvas."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QFrame, QPushButton, QToolButton

from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import button, label, row

Choices = Mapping[str, Callable[[], object]]


class Banner(QFrame):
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
        for old in self.buttons:
            old.deleteLater()
        self.buttons = [button(name, partial(self._answer, act)) for name, act in (choices or {}).items()]
        for place, choice in enumerate(self.buttons, 1):
            self._row.insertWidget(place, choice)
        self.text.setText(text)
        self.setProperty("error", error)
        self.style().unpolish(self)
        self.style().polish(self)
        self.show()

    def fail(self, text: str) -> None:
        self.warn(text, error=True)

    def dismiss(self) -> None:
        self.hide()

    def _answer(self, act: Callable[[], object]) -> None:
        self.dismiss()
        act()


class QuestionBanner(Banner):
    """Each question waits for its answer, and the next for its turn."""

    def __init__(self) -> None:
        super().__init__()
        self._waiting: list[tuple[str, Choices]] = []

    def ask(self, text: str, choices: Choices) -> None:
        if self.isHidden():
            self.warn(text, choices)
        else:
            self._waiting.append((text, choices))

    def dismiss(self) -> None:
        self.hide()
        if self._waiting:
            self.warn(*self._waiting.pop(0))
