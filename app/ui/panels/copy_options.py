"""The button of Clone and Heal that opens their rarer options."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QComboBox, QMenu, QToolButton, QWidget, QWidgetAction

from app.document.recipe import BLEND_MODES, NORMAL
from app.document.source_transform import SCALE_RANGE
from app.ui.control.editing.clone_source import CloneSource, CopyOptions
from app.ui.panels.widgets import STRETCH, LabelledSlider, button, check_box_for, column, label, row, set_primary

SWITCHES = {"flip_x": "Flip left and right", "flip_y": "Flip up and down", "follows_plane": "Follow the plane"}


class CopyOptionsButton(QToolButton):
    """It has the accent while any option is in effect, and its tip says which."""

    def __init__(self, source: CloneSource, aligned: QAction) -> None:
        super().__init__(objectName="text", text="More", accessibleName="More options")
        self._source, usual, (smallest, largest) = source, CopyOptions(), (round(100 * end) for end in SCALE_RANGE)
        self.sliders = {
            "flow": LabelledSlider("Flow", 1, 100, usual.flow, "%"),
            "scale": LabelledSlider("Scale", smallest, largest, usual.scale, "%", curve=2.3),
            "angle": LabelledSlider("Angle", -180, 180, usual.angle, "°"),
        }
        self.switches = {name: QCheckBox(text) for name, text in SWITCHES.items()}
        self.blend = QComboBox(accessibleName="Mode")
        self.blend.addItems([mode.capitalize() for mode in BLEND_MODES])
        self.blend.activated.connect(lambda index: self._set("blend", BLEND_MODES[index]))
        for name, slider in self.sliders.items():
            slider.changed.connect(partial(self._set, name))
        for name, switch in self.switches.items():
            switch.toggled.connect(partial(self._set, name))
        form, menu = QWidget(), QMenu(self)
        sliders, reset = (
            (row(STRETCH, each) for each in self.sliders.values()),
            partial(source.set_options, **vars(usual)),
        )
        mode, switches = row(label("Mode"), self.blend), (check_box_for(aligned), *self.switches.values())
        form.setLayout(column(mode, *sliders, *switches, button("Reset", reset), margin=10))
        (holder := QWidgetAction(menu)).setDefaultWidget(form)
        menu.addAction(holder)
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        source.changed.connect(self._refresh)
        self._refresh()

    def _set(self, name: str, value: object) -> None:
        if getattr(self._source.options, name) != value:
            self._source.set_options(**{name: value})

    def _refresh(self) -> None:
        options = self._source.options
        for name, slider in self.sliders.items():
            slider.number.setValue(getattr(options, name))
        for name, switch in self.switches.items():
            switch.setChecked(getattr(options, name))
        self.blend.setCurrentIndex(BLEND_MODES.index(options.blend))
        remarks = {
            options.blend.capitalize(): options.blend != NORMAL,
            f"Flow {options.flow}%": options.flow != 100,
            f"Scale {options.scale}%": options.scale != 100,
            f"Angle {options.angle}°": options.angle,
            "Flipped": options.flip_x or options.flip_y,
            "Along the plane": self._source.plane,
        }
        in_effect = [remark for remark, applies in remarks.items() if applies]
        self.setToolTip(" · ".join(in_effect) or "Mode, flow, and how the source is scaled, turned and flipped")
        set_primary(self, bool(in_effect))
