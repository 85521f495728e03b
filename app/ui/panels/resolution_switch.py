"""The switch between the candidates' low resolution and their upscaled versions."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolButton, QWidget

from app.ui.panels.widgets import row


class ResolutionSwitch(QWidget):
    """Two joined buttons for a checkable action, of which the lit one names what is on."""

    def __init__(self, upscaled: QAction, low_text: str) -> None:
        super().__init__()
        self._action = upscaled
        self.low, self.upscaled = (
            QToolButton(
                text=text, objectName="segment", accessibleName=text, checkable=True, toolTip=upscaled.toolTip()
            )
            for text in (low_text, "Upscaled")
        )
        for segment in (self.low, self.upscaled):
            segment.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            segment.clicked.connect(lambda _=False, segment=segment: self._choose(segment is self.upscaled))
        layout = row(self.low, self.upscaled)
        layout.setSpacing(0)
        self.setLayout(layout)
        upscaled.toggled.connect(self._refresh)
        self._refresh()

    def _choose(self, upscaled: bool) -> None:
        if upscaled != self._action.isChecked():
            self._action.trigger()
        self._refresh()

    def _refresh(self) -> None:
        self.low.setChecked(not self._action.isChecked())
        self.upscaled.setChecked(self._action.isChecked())
