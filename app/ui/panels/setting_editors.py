"""Builds the editor widget for a setting from its declaration."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QGridLayout, QSlider, QToolButton, QWidget

from app.engine.pictures.colours import label_colour
from app.engine.settings import (
    AUTOMATIC,
    MAX_ROWS,
    ROW_COLUMNS,
    Row,
    Setting,
    TableSetting,
    Value,
    format_table,
    parse_table,
)
from app.ui.control import setting_words
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import button, column, label, plain_tip

OnChange = Callable[[Any], None]
COLUMN_TITLES = {"patch": "Patch", "priority": "Fill order", "rotation": "From"}
MAX_SLIDER_VALUE = 10  # a setting with a higher upper limit gets no slider
SLIDER_STEPS_PER_UNIT = 100


class _WheelGuard(QObject):
    """Blocks wheel events on a control without focus, so that scrolling the panel does not change its value."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if is_blocked := event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
        return is_blocked


def guard_against_wheel(field: QWidget) -> None:
    """Let the wheel scroll the panel, and not change the field, until the field has been clicked."""
    field.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    field.installEventFilter(_WheelGuard(field))


def editor_for(setting: Setting, value: Value, on_change: OnChange, method: str = "") -> QWidget:
    """Return a table, combo box, check box or spin box for a setting. It calls `on_change` with each new value.

    `method` selects the wording of the labels.
    """
    editor: QWidget
    if isinstance(setting, TableSetting):
        editor = TableEditor(str(value), on_change)
    elif setting.choices:
        editor = choices = QComboBox()
        choices.addItems([setting_words.value_label(setting, choice, method) for choice in setting.choices])
        choices.setCurrentIndex(setting.choices.index(value))
        choices.currentIndexChanged.connect(lambda index: on_change(setting.choices[index]))
        choices.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    elif isinstance(value, bool):
        editor = check_box = QCheckBox(checked=value)
        check_box.toggled.connect(on_change)
    else:
        editor = _number_editor(setting, float(value), on_change)
    editor.setAccessibleName(setting_words.wording(setting).label)
    editor.setToolTip(plain_tip(setting.help))
    guard_against_wheel(editor)
    return editor


def show_automatic_value(setting: Setting, editor: QWidget, chosen: int | None) -> None:
    """Show the value that was chosen for the hole in the editor's *Automatic* entry. None shows no value."""
    if isinstance(editor, QComboBox):
        editor.setItemText(setting.choices.index(AUTOMATIC), setting_words.automatic_label(chosen))
    elif isinstance(editor, QDoubleSpinBox):
        editor.setSpecialValueText(setting_words.automatic_label(chosen))


def with_slider(setting: Setting, editor: QWidget) -> QWidget:
    """Return the editor with a linked slider under it if the setting is a float of short range, or else as is."""
    lowest, highest = setting.limits
    if not (isinstance(editor, QDoubleSpinBox) and isinstance(setting.default, float) and highest <= MAX_SLIDER_VALUE):
        return editor
    slider, container = QSlider(Qt.Orientation.Horizontal, accessibleName=editor.accessibleName()), QWidget()
    slider.setRange(round(lowest * SLIDER_STEPS_PER_UNIT), round(highest * SLIDER_STEPS_PER_UNIT))
    slider.setValue(round(editor.value() * SLIDER_STEPS_PER_UNIT))
    slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    slider.installEventFilter(_WheelGuard(slider))
    slider.actionTriggered.connect(lambda _: editor.setValue(slider.sliderPosition() / SLIDER_STEPS_PER_UNIT))
    editor.valueChanged.connect(
        lambda value: slider.isSliderDown() or slider.setValue(round(value * SLIDER_STEPS_PER_UNIT))
    )
    container.setLayout(column(editor, slider))
    return container


def _number_editor(setting: Setting, value: float, on_change: OnChange) -> QDoubleSpinBox:
    is_integer = isinstance(setting.default, int)
    # Also for integers, since a QSpinBox cannot hold every seed.
    spin_box = QDoubleSpinBox(decimals=0 if is_integer else 2, keyboardTracking=False)
    lowest, highest = setting.limits
    if setting.can_be_automatic:  # one step below the lower limit means Automatic
        lowest = max(lowest - 1, AUTOMATIC)
        spin_box.setSpecialValueText(setting_words.automatic_label())
    spin_box.setRange(lowest, highest)
    spin_box.setSingleStep(2 if setting.odd else 1 if is_integer or setting.limits[1] > 10 else 0.05)
    spin_box.setValue(value)
    spin_box.setMinimumWidth(44)

    def report(number: float) -> None:
        if setting.odd and number % 2 == 0:
            spin_box.setValue(number + 1)
        elif setting.can_be_automatic and number == lowest:
            on_change(AUTOMATIC)
        else:
            on_change(int(number) if is_integer else number)

    spin_box.valueChanged.connect(report)
    return spin_box


class TableEditor(QWidget):
    """Edits a table setting. Rows can be changed, added, deleted and disabled, but at least one stays enabled."""

    def __init__(self, text: str, on_change: OnChange) -> None:
        super().__init__()
        self.rows, self._on_change = parse_table(text), on_change
        self._cells = QWidget()
        self.add = button("Add a row", lambda: self._set_rows([*self.rows, self.rows[-1]._replace(enabled=True)]))
        self._layout = column(self._cells, self.add)
        self.setLayout(self._layout)
        self._rebuild()

    def _set_rows(self, rows: list[Row], rebuild: bool = True) -> None:
        """Accept and report new rows, unless none is enabled: then restore the controls."""
        if allowed := any(row.enabled for row in rows):
            self.rows = rows
            self._on_change(format_table(rows))
        if rebuild or not allowed:
            self._rebuild()

    def _cell_setter(self, row_index: int, name: str) -> OnChange:
        """Return the callback that stores a new value in one cell."""
        return lambda value: self._set_rows(
            [row._replace(**{name: value}) if index == row_index else row for index, row in enumerate(self.rows)], False
        )

    def _rebuild(self) -> None:
        old, self._cells = self._cells, QWidget()
        grid = QGridLayout(self._cells, spacing=2)
        grid.setContentsMargins(0, 0, 0, 0)
        for column_index, (setting, stretch) in enumerate(zip(ROW_COLUMNS, (3, 5, 4), strict=True), 1):
            grid.addWidget(label(COLUMN_TITLES[setting.name], "quiet"), 0, column_index + 1)
            grid.setColumnStretch(column_index + 1, stretch)
        for row_index, row in enumerate(self.rows):
            columns = (Setting("enabled", True, "Use this row."), *ROW_COLUMNS)
            number = label(str(row_index + 1))
            stripe = f"border: 0 solid rgb{label_colour(row_index)}; border-left-width: 4px"  # as on its card
            number.setStyleSheet(stripe)
            grid.addWidget(number, row_index + 1, 0)
            for column_index, setting in enumerate(columns, 1):
                grid.addWidget(
                    editor_for(setting, getattr(row, setting.name), self._cell_setter(row_index, setting.name)),
                    row_index + 1,
                    column_index,
                )
            delete = QToolButton(toolTip="Delete this row", accessibleName="Delete row", styleSheet="padding: 0")
            set_icon(delete, "close")
            delete.clicked.connect(
                lambda _=False, row_index=row_index: self._set_rows(self.rows[:row_index] + self.rows[row_index + 1 :])
            )
            grid.addWidget(delete, row_index + 1, len(columns) + 1)
        self._layout.replaceWidget(old, self._cells)
        old.hide()
        old.deleteLater()
        self.add.setEnabled(len(self.rows) < MAX_ROWS)
