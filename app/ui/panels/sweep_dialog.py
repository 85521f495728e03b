"""The dialog that chooses the values of one or two settings to compare."""

import math
from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QWidget

from app.engine.catalogue.info import PICK, PRESET, MethodInfo
from app.engine.settings import Setting, TableSetting, Value
from app.ui.control.filling.comparison import MAX_RUNS
from app.ui.control.setting_words import value_label, wording
from app.ui.panels.widgets import STRETCH, button, column, label, row

TICKED_AT_FIRST = 3  # values of each setting, so that two make a grid of nine


class _Axis(QWidget):
    """A choice of setting, with a tick box for each of its values."""

    changed = Signal()

    def __init__(self, title: str, info: MethodInfo, values: Mapping[str, Value], is_optional: bool) -> None:
        super().__init__()
        self._info, self._values = info, values
        usable = (s for s in info.settings if not (isinstance(s, TableSetting) or s.name in (PRESET.name, PICK.name)))
        self._settings: list[Setting | None] = [None] * is_optional
        self._settings += sorted((s for s in usable if not s.why_inactive(values)), key=lambda s: wording(s).is_rare)
        self.setting = QComboBox(accessibleName=title, maxVisibleItems=30)
        self.setting.addItems([wording(setting).label if setting else "Nothing" for setting in self._settings])
        self.boxes: dict[Value, QCheckBox] = {}
        self._list = column()
        self.setLayout(column(label(title, "heading"), self.setting, self._list, STRETCH))
        self.setting.currentIndexChanged.connect(self._list_values)
        self._list_values()

    @property
    def chosen(self) -> dict[str, list[Value]]:
        """The ticked values by the setting's name, or nothing if no setting is chosen."""
        setting = self._settings[self.setting.currentIndex()]
        return {setting.name: [value for value, box in self.boxes.items() if box.isChecked()]} if setting else {}

    def _list_values(self) -> None:
        for box in self.boxes.values():
            box.hide()
            box.deleteLater()
        self.boxes = {}
        if setting := self._settings[self.setting.currentIndex()]:
            present = self._values[setting.name]
            values = setting.examples if present in setting.examples else sorted([*setting.examples, present])
            ticked = _around(setting, values, present)
            for value in values:
                text = value_label(setting, value, self._info.name) + " (now)" * (value == present)
                self.boxes[value] = box = QCheckBox(text, checked=value in ticked)
                box.toggled.connect(self.changed)
                self._list.addWidget(box)
        self.changed.emit()


def _around(setting: Setting, values: list[Value], present: Value) -> list[Value]:
    """Return the present value and its neighbours. Those of *Automatic* are middling, since the least are slow."""
    if setting.can_be_automatic and present == values[0]:
        return [present, *values[len(values) // 2 :][: TICKED_AT_FIRST - 1]]
    first = max(min(values.index(present) - TICKED_AT_FIRST // 2, len(values) - TICKED_AT_FIRST), 0)
    return values[first : first + TICKED_AT_FIRST]


class SweepDialog(QDialog):
    """Chooses a setting to vary across the grid, and perhaps another to vary down it."""

    def __init__(self, parent: QWidget, info: MethodInfo, values: Mapping[str, Value]) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Sweep: {info.title}")
        self.across, self.down = _Axis("Across", info, values, False), _Axis("Down", info, values, True)
        self.count, self.start = label(style="quiet"), button("Compare", self.accept, "primary")
        cancel = button("Cancel", self.reject)
        cancel.setAutoDefault(False)
        self.start.setDefault(True)
        introduction = label("Tick the values to try. The hole is filled once for each combination.")
        layout = column(
            introduction, row(self.across, self.down), row(self.count, STRETCH, cancel, self.start), margin=14
        )
        layout.setSpacing(12)
        self.setLayout(layout)
        for axis in (self.across, self.down):
            axis.changed.connect(self._refresh)
        self._refresh()

    @property
    def chosen(self) -> dict[str, list[Value]]:
        """The ticked values of each setting, by name."""
        return self.across.chosen | self.down.chosen

    def _refresh(self) -> None:
        runs, problem = math.prod(map(len, self.chosen.values())), ""
        if self.across.chosen.keys() & self.down.chosen.keys():
            problem = "Choose two different settings."
        elif not 2 <= runs <= MAX_RUNS:
            problem = f"Tick values for 2 to {MAX_RUNS} fills."
        self.count.setText(problem or f"{runs} fills")
        self.start.setEnabled(not problem)
