"""The Crop tool's part of the options bar."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QSlider, QWidget

from app.document.framing import MAX_ANGLE
from app.ui.control.editing.framer import Framer
from app.ui.panels.widgets import action_button, label, row, text_button

RATIOS = {"Free": 0.0, "1:1": 1.0, "5:4": 5 / 4, "4:3": 4 / 3, "3:2": 3 / 2, "16:9": 16 / 9}
BUTTONS = "fill_corners", "uncrop"
SLIDER_DEGREES, STEPS_PER_DEGREE, TRACK = 10, 20, 100  # a larger angle is typed; the track is in logical pixels


class CropOptions(QWidget):
    """The ratio, the angle, and the buttons that turn, fill the corners and uncrop."""

    def __init__(self, framer: Framer, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._framer, steps = framer, SLIDER_DEGREES * STEPS_PER_DEGREE
        self.ratio = QComboBox(accessibleName="Ratio")
        self.ratio.addItems(list(RATIOS))
        self.ratio.textActivated.connect(lambda text: framer.set_ratio(RATIOS[text]))
        self.slider = QSlider(Qt.Orientation.Horizontal, minimum=-steps, maximum=steps, accessibleName="Angle")
        self.slider.setFixedWidth(TRACK)
        self.slider.valueChanged.connect(lambda value: self._straighten(value / STEPS_PER_DEGREE))
        self.slider.sliderReleased.connect(framer.finish)
        self.angle = QDoubleSpinBox(minimum=-MAX_ANGLE, maximum=MAX_ANGLE, singleStep=0.1, suffix="°")
        self.angle.setAccessibleName("Angle")
        self.angle.setKeyboardTracking(False)
        self.angle.valueChanged.connect(self._straighten)
        buttons = action_button(actions["turn_right"], text=False), *(text_button(actions[name]) for name in BUTTONS)
        for control in (self.ratio, self.slider):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setLayout(row(self.ratio, label("Angle"), self.slider, self.angle, *buttons))
        framer.changed.connect(self._refresh)

    def _straighten(self, angle: float) -> None:
        self._framer.straighten(angle)
        if not self.slider.isSliderDown():
            self._framer.finish()

    def _refresh(self) -> None:
        with QSignalBlocker(self.slider), QSignalBlocker(self.angle):
            self.slider.setValue(round(self._framer.shown_angle * STEPS_PER_DEGREE))
            self.angle.setValue(self._framer.shown_angle)
