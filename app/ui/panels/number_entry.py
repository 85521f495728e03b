"""Keyboard behaviour of all number fields: typing replaces the number, and Enter only confirms it."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QWidget


class NumberEntry(QObject):
    """Selects a spin box's text when it gains focus. In the main window, Enter returns the focus to the canvas."""

    def __init__(self, canvas: QWidget) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._on_focus_changed)

    def eventFilter(self, field: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            return False
        event.accept()  # so that the window's Enter shortcut does not fire
        if event.type() == QEvent.Type.KeyPress and isinstance(field, QAbstractSpinBox):
            field.interpretText()
            self._canvas.setFocus()
        return True

    def _on_focus_changed(self, old: QWidget | None, field: QWidget | None) -> None:
        if isinstance(field, QAbstractSpinBox):
            field.selectAll()
            QTimer.singleShot(0, field, partial(_select_unless_typing, field))  # again, since a click deselects it
            if field.window() is self._canvas.window():
                field.installEventFilter(self)


def _select_unless_typing(field: QAbstractSpinBox) -> None:
    if field.hasFocus() and not field.lineEdit().isModified():
        field.selectAll()
