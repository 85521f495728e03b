"""The control for a setting, made from its declaration."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QGridLayout, QSlider, QToolButton, QWidget

from app.engine.settings import (
    AUTOMATIC,
    MOST_ROWS,
    ROW_COLUMNS,
    Row,
    Setting,
    TableSetting,
    Value,
    format_table,
    parse_table,
)
from app.ui.control import labels
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import button, column, label, plain_tip

OnChange = Callable[[Any], None]
LONGEST_RANGE, PER_UNIT = 10, 100  # of a slider, and its steps


class _WheelGuard(QObject):
    """Scrolling the panel must not change the controls that pass under the pointer."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if passes := event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
        return passes


def editor_for(setting: Setting, value: Value, on_change: OnChange, method: str = "") -> QWidget:
    editor: QWidget
    if isinstance(setting, TableSetting):
        editor = TableEditor(str(value), on_change)
    elif setting.choices:
        editor = choices = QComboBox()
        choices.addItems([labels.choice_label(setting, choice, method) for choice in setting.choices])
        choices.setCurrentIndex(setting.choices.index(value))
        choices.currentIndexChanged.connect(lambda index: on_change(setting.choices[index]))
        choices.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    elif isinstance(value, bool):
        editor = tick = QCheckBox(checked=value)
        tick.toggled.connect(on_change)
    else:
        editor = _number_editor(setting, float(value), on_change)
    editor.setAccessibleName(labels.setting_label(setting, method))
    editor.setToolTip(plain_tip(setting.help))
    editor.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    editor.installEventFilter(_WheelGuard(editor))
    return editor


def show_chosen(setting: Setting, editor: QWidget, chosen: int | None) -> None:
    """Name the value that *Automatic* stands for, in the editor of a setting that follows the hole."""
    if isinstance(editor, QComboBox):
        editor.setItemText(setting.choices.index(AUTOMATIC), labels.automatic_label(chosen))
    elif isinstance(editor, QDoubleSpinBox):
        editor.setSpecialValueText(labels.automatic_label(chosen))


def with_slider(setting: Setting, editor: QWidget) -> QWidget:
    """A setting that is continuous and has a short range is also for dragging."""
    lowest, highest = setting.limits
    if not (isinstance(editor, QDoubleSpinBox) and isinstance(setting.default, float) and highest <= LONGEST_RANGE):
        return editor
    slider, both = QSlider(Qt.Orientation.Horizontal, accessibleName=editor.accessibleName()), QWidget()
    slider.setRange(round(lowest * PER_UNIT), round(highest * PER_UNIT))
    slider.setValue(round(editor.value() * PER_UNIT))
    slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    slider.installEventFilter(_WheelGuard(slider))
    slider.actionTriggered.connect(lambda _: editor.setValue(slider.sliderPosition() / PER_UNIT))
    editor.valueChanged.connect(lambda value: slider.isSliderDown() or slider.setValue(round(value * PER_UNIT)))
    both.setLayout(column(editor, slider))
    return both


def _number_editor(setting: Setting, value: float, on_change: OnChange) -> QDoubleSpinBox:
    whole = isinstance(setting.default, int)
    box = QDoubleSpinBox(decimals=0 if whole else 2, keyboardTracking=False)  # a QSpinBox cannot hold every seed
    lowest, highest = setting.limits
    if setting.can_be_automatic:  # the step below the lowest size stands for it
        lowest = max(lowest - 1, AUTOMATIC)
        box.setSpecialValueText(labels.automatic_label())
    box.setRange(lowest, highest)
    box.setSingleStep(2 if setting.odd else 1 if whole or setting.limits[1] > 10 else 0.05)
    box.setValue(value)
    box.setMinimumWidth(44)

    def report(number: float) -> None:
        if setting.odd and number % 2 == 0:
            box.setValue(number + 1)
        elif setting.can_be_automatic and number == lowest:
            on_change(AUTOMATIC)
        else:
            on_change(int(number) if whole else number)

    box.valueChanged.connect(report)
    return box


class TableEditor(QWidget):
    """Rows can be edited, added, deleted and switched off. At least one stays on."""

    def __init__(self, text: str, on_change: OnChange) -> None:
        super().__init__()
        self.rows, self._on_change = parse_table(text), on_change
        self._cells = QWidget()
        self.add = button("Add a row", lambda: self._set([*self.rows, self.rows[-1]._replace(enabled=True)]))
        self._layout = column(self._cells, self.add)
        self.setLayout(self._layout)
        self._rebuild()

    def _set(self, rows: list[Row], rebuild: bool = True) -> None:
        if allowed := any(row.enabled for row in rows):
            self.rows = rows
            self._on_change(format_table(rows))
        if rebuild or not allowed:
            self._rebuild()

    def _edit(self, place: int, name: str) -> OnChange:
        return lambda value: self._set(
            [r._replace(**{name: value}) if at == place else r for at, r in enumerate(self.rows)], False
        )

    def _rebuild(self) -> None:
        old, self._cells = self._cells, QWidget()
        grid = QGridLayout(self._cells, spacing=2)
        grid.setContentsMargins(0, 0, 0, 0)
        for at, (setting, stretch) in enumerate(zip(ROW_COLUMNS, (3, 5, 4), strict=True), 1):
            grid.addWidget(label(setting.label, "quiet"), 0, at)
            grid.setColumnStretch(at, stretch)
        for place, row in enumerate(self.rows):
            columns = (Setting("enabled", True, "Use this row."), *ROW_COLUMNS)
            for at, setting in enumerate(columns):
                grid.addWidget(
                    editor_for(setting, getattr(row, setting.name), self._edit(place, setting.name)), place + 1, at
                )
            delete = QToolButton(toolTip="Delete this row", accessibleName="Delete row", styleSheet="padding: 0")
            set_icon(delete, "close")
            delete.clicked.connect(lambda _=False, place=place: self._set(self.rows[:place] + self.rows[place + 1 :]))
            grid.addWidget(delete, place + 1, len(columns))
        self._layout.replaceWidget(old, self._cells)
        old.hide()
        old.deleteLater()
        self.add.setEnabled(len(self.rows) < MOST_ROWS)
