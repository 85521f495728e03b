"""The bar at the foot of the window. Notices show here, so that they neither cover the photo nor move it."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QProgressBar, QSizePolicy, QSpinBox, QStatusBar, QWidget

from app.ui.panels.widgets import ElidedLabel, button, label, text_button
from app.ui.view.viewport import ZOOM_LIMITS

PADDING = 16  # logical pixels of height beyond a line of text, so that a notice's buttons fit


class StatusBar(QStatusBar):
    """A notice, the last message or else the tool's hint; then progress, active steering, the size and the zoom."""

    def __init__(self, cancel: QAction, clear_steering: QAction, notices: Sequence[QWidget]) -> None:
        """Of the `notices` that are shown, the last covers the others."""
        super().__init__(sizeGripEnabled=False)
        self.message, self.engine, self.photo_info = ElidedLabel("quiet"), label(style="quiet"), label(style="quiet")
        self.progress = QProgressBar(maximum=1000, textVisible=False, accessibleName="Progress", maximumWidth=120)
        self._cancel, self._hint = text_button(cancel), ""
        self.steering = button("", clear_steering.trigger, "steering")
        self.steering.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.steering.setAccessibleName(clear_steering.text())
        self.steering.setToolTip("These steer every fill until you clear them. Click to clear.")
        self.zoom = QSpinBox(suffix="%", keyboardTracking=False, accessibleName="Zoom", toolTip="Type a zoom")
        self.zoom.setRange(1, round(100 * ZOOM_LIMITS[1]))
        self.zoom.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.zoom.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.zoom.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFixedHeight(self.fontMetrics().height() + PADDING)  # so that nothing in it moves the canvas
        self.setContentsMargins(6, 0, 8, 0)
        area = QWidget()
        area.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        layers = QGridLayout(area)
        layers.setContentsMargins(0, 0, 0, 0)
        for layer in (self.message, *notices):
            layers.addWidget(layer, 0, 0)
        self.addWidget(area, 1)
        for widget in (self.engine, self.progress, self._cancel, self.steering, self.photo_info, self.zoom):
            self.addPermanentWidget(widget)
        self.zoom.hide()
        self.show_running(False)

    def set_hint(self, hint: str) -> None:
        """Set the text that shows when there is no message. A new hint replaces the current message."""
        if hint != self._hint:
            self._hint = hint
            self.show_message("")

    def show_message(self, text: str) -> None:
        """Show a message, or the hint if `text` is empty."""
        self.message.setText(text or self._hint)

    def show_steering(self, kinds: list[str]) -> None:
        """Name the active kinds of steering on the button that clears them. Hide it if there are none."""
        self.steering.setText(f"Steered by {', '.join(kinds)}  ✕")
        self.steering.setVisible(bool(kinds))

    def show_zoom(self, zoom: float) -> None:
        """Show the view's zoom, where 1 is 100%, without reporting it as typed."""
        with QSignalBlocker(self.zoom):
            self.zoom.setValue(round(100 * zoom))
        self.zoom.show()

    def show_running(self, running: bool) -> None:
        """Show or hide the progress bar and the Cancel button."""
        self.progress.setVisible(running)
        self._cancel.setVisible(running)

    def show_progress(self, fraction: float) -> None:
        """Set the progress bar to a fraction from 0 to 1."""
        self.progress.setValue(round(1000 * fraction))
