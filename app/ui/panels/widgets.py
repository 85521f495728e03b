"""Small widgets and layout helpers that the panels share."""

import html
from collections.abc import Callable

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QSlider,
    QSpinBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from app.ui.panels.theme import set_icon

STRETCH = None  # as a part of a `row` or `column`, adds stretchable space
SHORT_TRACK = 50  # length in logical pixels of a slider in a crowded place


def label(text: str = "", style: str = "", wrap: bool = False) -> QLabel:
    """Return a plain-text label, since file names and messages may look like HTML. `style` is a theme.qss name."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setObjectName(style)
    return widget


def plain_tip(text: str) -> str:
    """Escape text for a tooltip, so that Qt shows it literally and wraps it."""
    return f"<qt>{html.escape(text)}</qt>"


class ElidedLabel(QLabel):
    """A plain-text label that takes only the width that is left over, and cuts its text short with an ellipsis."""

    def __init__(self, style: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), self.alignment(), text)


def button(text: str, on_click: Callable[[], object], style: str = "") -> QPushButton:
    """Return a push button that calls `on_click` without arguments. `style` is an object name in theme.qss."""
    widget = QPushButton(text)
    widget.setObjectName(style)
    widget.setAccessibleName(text)
    widget.clicked.connect(lambda: on_click())
    return widget


def action_button(action: QAction, text: bool = True) -> QToolButton:
    """Return a button for an action: icon and text, or the icon alone if `text` is False."""
    widget, styles = QToolButton(), Qt.ToolButtonStyle
    widget.setDefaultAction(action)
    widget.setAccessibleName(action.iconText())
    widget.setToolButtonStyle(styles.ToolButtonTextBesideIcon if text else styles.ToolButtonIconOnly)
    return widget


def text_button(action: QAction) -> QToolButton:
    """Return a framed button that shows an action's short name and no icon."""
    widget = action_button(action)
    widget.setObjectName("text")
    widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return widget


def set_primary(widget: QWidget, is_primary: bool) -> None:
    """Give a `text_button` the accent, or take it away. Its size stays the same."""
    if bool(widget.property("primary")) != is_primary:
        widget.setProperty("primary", is_primary)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def check_box_for(action: QAction) -> QCheckBox:
    """Return a check box that triggers a checkable action and mirrors its state."""
    text = action.iconText()
    check_box = QCheckBox(text, checked=action.isChecked(), toolTip=action.toolTip(), accessibleName=text)
    check_box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    check_box.clicked.connect(action.trigger)
    action.toggled.connect(check_box.setChecked)
    return check_box


def disclosure_for(details: QWidget, text: str, is_open: bool = False) -> QToolButton:
    """Return a button that folds `details` away and opens them."""
    widget = QToolButton(objectName="disclosure", text=text, checkable=True, checked=is_open, accessibleName=text)
    widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.toggled.connect(details.setVisible)
    widget.toggled.connect(lambda shown: set_icon(widget, "chevron-down" if shown else "chevron-right"))
    set_icon(widget, "chevron-down" if is_open else "chevron-right")
    if not is_open:
        details.hide()
    return widget


def _add_parts(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is STRETCH:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part, int(isinstance(part, ElidedLabel) and isinstance(layout, QHBoxLayout)))
    return layout


def row(*parts: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    """Return a horizontal layout of widgets, layouts and STRETCH."""
    return _add_parts(QHBoxLayout(), parts, margin)


def column(*parts: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    """Return a vertical layout of widgets, layouts and STRETCH."""
    return _add_parts(QVBoxLayout(), parts, margin)


class LabelledSlider(QWidget):
    """A label, a slider and a spin box for one integer.

    The value follows the slider's position to the power `curve`, so a `curve` over 1 gives finer control of small
    values. `track` is the slider's length in logical pixels.
    """

    changed = Signal(int)
    STEPS = 1000

    def __init__(
        self, name: str, lowest: int, highest: int, value: int, suffix: str = "", curve: float = 1, track: int = 130
    ) -> None:
        super().__init__()
        self.number = QSpinBox(minimum=lowest, maximum=highest, value=value, suffix=suffix, keyboardTracking=False)
        self.slider = QSlider(Qt.Orientation.Horizontal, maximum=self.STEPS, pageStep=self.STEPS // 10)
        self._lowest, self._span, self._curve = lowest, highest - lowest, curve
        self.slider.setFixedWidth(track)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for control in (self.slider, self.number):
            control.setAccessibleName(name)
        self.setLayout(row(label(name), self.slider, self.number))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self._set_slider_from_number(value)
        self.slider.actionTriggered.connect(self._set_number_from_slider)
        self.number.valueChanged.connect(self._set_slider_from_number)
        self.number.valueChanged.connect(self.changed)

    def _set_number_from_slider(self) -> None:
        self.number.setValue(
            self._lowest + round(self._span * (self.slider.sliderPosition() / self.STEPS) ** self._curve)
        )

    def _set_slider_from_number(self, value: int) -> None:
        if not self.slider.isSliderDown():
            self.slider.setValue(round(self.STEPS * (max(value - self._lowest, 0) / self._span) ** (1 / self._curve)))
