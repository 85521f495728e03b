"""The Method tab: the fill method, its settings, and the added model and pictures."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QFormLayout, QScrollArea, QSpinBox, QToolButton, QWidget

from app.document import edits
from app.document.steering import AddedPicture
from app.engine.catalogue import METHODS, SEED
from app.engine.catalogue.info import PRESET, MethodInfo
from app.engine.settings import AUTOMATIC, Setting, TableSetting, Value
from app.ui.control import labels
from app.ui.control.filling.remover import Remover
from app.ui.control.prompts import Prompts
from app.ui.control.setting_words import Group, wording
from app.ui.control.workspace import Workspace
from app.ui.panels.preset_picker import PresetPicker
from app.ui.panels.setting_editors import editor_for, guard_against_wheel, show_automatic_value, with_slider
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import (
    STRETCH,
    ElidedLabel,
    action_button,
    button,
    column,
    disclosure_for,
    label,
    plain_tip,
    row,
    text_button,
)

ALWAYS_SHOWN = "effort"  # the one setting that stands above the folded list


class MethodPanel(QScrollArea):
    """Edits the workspace's options in place. Its controls are rebuilt when the method or a preset changes."""

    growth_changed = Signal()  # the user changed *Grow mask by*
    settings_toggled = Signal()  # the list of settings was opened or folded away

    def __init__(
        self, workspace: Workspace, remover: Remover, prompts: Prompts, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__(widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._workspace, self._remover, self._prompts, self._actions = workspace, remover, prompts, actions
        self._open_groups: set[Group] = set()  # whose rare settings are shown
        self.editors: dict[str, QWidget] = {}
        self._rows: dict[str, tuple[QWidget, QWidget]] = {}  # each setting's label and field
        workspace.options_changed.connect(self._rebuild)
        workspace.notes_changed.connect(self._follow_added_pictures)
        remover.changed.connect(self._show_automatic_choices)
        self._rebuild()

    def _rebuild(self) -> None:
        options, content = self._workspace.options, QWidget()
        self._listed_pictures = self._added_pictures
        info, self.editors, self._rows = METHODS[options.method], {}, {}
        self.method = QComboBox(accessibleName="Method")
        self.method.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.method.addItems([method.title for method in METHODS.values()])
        self.method.setCurrentText(info.title)
        self.method.activated.connect(self._choose_method)
        growth = QSpinBox(maximum=200, value=options.grow, suffix=" px", accessibleName="Grow mask by")
        growth.setToolTip("The mask grows by this much before a fill, so that no halo stays. It shows as a paler rim.")
        growth.valueChanged.connect(self._set_growth)
        for field in (self.method, growth):
            guard_against_wheel(field)
        self.presets = PresetPicker(self._workspace, self._prompts)
        basic = self._settings_form([setting for setting in info.settings if setting.name == ALWAYS_SHOWN])
        basic.insertRow(0, "Preset", self.presets)
        basic.addRow("Grow mask by", growth)
        self.editors["grow"] = growth

        details = self._details(info)
        self.disclosure = disclosure_for(details, "Settings", self._workspace.preferences.method_settings)
        self.disclosure.toggled.connect(self._note_details)
        summary = label(info.summary, "quiet", wrap=True)
        self.sizes = label("", "quiet", wrap=True)
        parts = self.method, summary, basic, self.sizes, self._pictures_form(), self.disclosure, details
        content.setLayout(column(*parts, STRETCH, margin=10))
        if old := self.takeWidget():
            old.setParent(self)  # deleted later, since one of its controls may be emitting the current signal
            old.deleteLater()
        self.setWidget(content)
        self._disable_inactive()
        self._show_automatic_choices()

    @property
    def _info(self) -> MethodInfo:
        return METHODS[self._workspace.options.method]

    @property
    def _values(self) -> dict[str, Value]:
        return self._info.resolve(self._workspace.options.settings.get(self._info.name, {}))

    def _show_automatic_choices(self) -> None:
        """Show what this method chose for the current region: the kind of hole, or the automatic sizes."""
        attempt, values = self._remover.attempt, self._values
        is_same_method = attempt and attempt.recipe.method == self._info.name
        chosen = attempt.automatic_sizes(self._remover.region) if attempt and is_same_method else {}
        for setting in self._info.settings:
            if setting.can_be_automatic and setting.name in self.editors:
                show_automatic_value(setting, self.editors[setting.name], chosen.get(setting.name))
        sizes = labels.chosen_sizes({name: size for name, size in chosen.items() if values[name] == AUTOMATIC})
        kind = attempt.hole_kind(self._remover.region) if attempt and is_same_method else ""
        self.sizes.setText(labels.HOLE_KINDS.get(kind, sizes))
        self.sizes.setVisible(bool(self.sizes.text()))

    def _disable_inactive(self) -> None:
        """Disable each setting that has no effect with the current values, and say why in its tooltip."""
        info, values = self._info, self._values
        self.editors["seed"].setEnabled(info.is_random)
        self.presets.refresh()
        for setting in (setting for setting in info.settings if setting.name in self.editors):
            reason = setting.why_inactive(values)
            for widget in (self.editors[setting.name], *self._rows.get(setting.name, ())):
                widget.setEnabled(not reason)
                widget.setToolTip(plain_tip(f"{setting.help} No effect while {reason}." if reason else setting.help))

    def _details(self, info: MethodInfo) -> QWidget:
        """Build the collapsible part: the settings of each stage, with the rare ones folded away, and the buttons."""
        details, layout = QWidget(), column()
        listed = [setting for setting in (*info.settings, SEED) if setting.name not in (PRESET.name, ALWAYS_SHOWN)]
        self.more: dict[Group, QToolButton] = {}
        for group in Group:
            settings = [setting for setting in listed if wording(setting).group is group]
            if settings:
                layout.addWidget(label(group.value, "group"))
                layout.addLayout(self._settings_form([each for each in settings if not wording(each).is_rare]))
            if rare := [setting for setting in settings if wording(setting).is_rare]:
                (folded := QWidget()).setLayout(self._settings_form(rare))
                self.more[group] = disclosure_for(folded, f"{len(rare)} more", group in self._open_groups)
                self.more[group].toggled.connect(
                    lambda _, group=group: self._open_groups.symmetric_difference_update({group})
                )
                layout.addLayout(column(self.more[group], folded))
        self.reset = button("Reset to defaults", self._reset)
        layout.addLayout(row(text_button(self._actions["sweep"]), self.reset, STRETCH))
        for name in ("add_reference", "add_candidate") if info.takes_pictures else ():
            layout.addWidget(action_button(self._actions[name]))
        details.setLayout(layout)
        return details

    def _settings_form(self, settings: list[Setting]) -> QFormLayout:
        """Build a form with an editor for each setting, and register the editors."""
        form, options, values = QFormLayout(), self._workspace.options, self._values
        form.setContentsMargins(0, 0, 0, 0)
        form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        values[SEED.name] = options.seed
        for setting in settings:
            self.editors[setting.name] = editor = editor_for(
                setting, values[setting.name], partial(self._set_value, setting), options.method
            )
            if isinstance(setting, TableSetting):
                form.addRow(editor)
            else:
                name = label(wording(setting).label)
                form.addRow(name, field := with_slider(setting, editor))
                self._rows[setting.name] = name, field
        return form

    def _pictures_form(self) -> QFormLayout:
        """Build the list of the added model, references and candidates, each with a button to take it out."""
        form, workspace = QFormLayout(), self._workspace
        unused = "" if METHODS[workspace.options.method].takes_pictures else "Unused "

        def add_row(kind: str, name: str, take_out: Callable[[], object]) -> None:
            text, take_out_button = ElidedLabel(), QToolButton(toolTip="Take out", accessibleName=f"Take out {name}")
            text.setText(f"{(unused + kind).capitalize()}: {name}")
            set_icon(take_out_button, "close")
            take_out_button.clicked.connect(lambda _=False: take_out())
            form.addRow(row(text, take_out_button))

        if workspace.preferences.model:
            add_row("model", Path(workspace.preferences.model).name, self._actions["no_model"].trigger)
        for picture in self._listed_pictures:
            add_row(picture.role, picture.name, partial(self._take_out, picture))
        return form

    @property
    def _added_pictures(self) -> tuple[AddedPicture, ...]:
        return self._workspace.document.notes.steering.pictures if self._workspace.is_open else ()

    def _follow_added_pictures(self) -> None:
        if self._added_pictures != self._listed_pictures:
            self._rebuild()

    def _take_out(self, picture: AddedPicture) -> None:
        self._workspace.interrupting.emit()
        if self._workspace.editable:
            edits.remove_picture(self._workspace.document, picture)

    def _choose_method(self, index: int) -> None:
        self._workspace.options.method = list(METHODS)[index]
        self._workspace.options_changed.emit()

    def _set_value(self, setting: Setting, value: Value) -> None:
        """Store a setting's value. The options hold only the values that differ from the preset's."""
        options = self._workspace.options
        if setting is SEED:
            options.seed = int(value)
            self._workspace.setting_edited.emit()
            return
        changed = options.settings.setdefault(options.method, {})
        changed[setting.name] = setting.check(value)
        if value == self._info.defaults(changed)[setting.name]:
            del changed[setting.name]
        self._disable_inactive()
        self._show_automatic_choices()
        self._workspace.setting_edited.emit()

    def _set_growth(self, pixels: int) -> None:
        self._workspace.options.grow = pixels
        self.growth_changed.emit()
        self._workspace.setting_edited.emit()

    def _reset(self) -> None:
        options = self._workspace.options
        options.settings[options.method], options.seed = {}, 0
        self._workspace.options_changed.emit()

    def _note_details(self, shown: bool) -> None:
        self._workspace.preferences.method_settings = shown
        self.settings_toggled.emit()
