"""How to fill: the method, its settings, and the pictures that were added."""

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
from app.ui.control.workspace import Workspace
from app.ui.panels.setting_editors import editor_for, show_chosen, with_slider
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import STRETCH, ElidedLabel, action_button, button, column, label, plain_tip, row


class MethodPanel(QScrollArea):
    growth_changed = Signal()

    def __init__(self, workspace: Workspace, remover: Remover, actions: Mapping[str, QAction]) -> None:
        super().__init__(widgetResizable=True, horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._workspace, self._remover, self._actions = workspace, remover, actions
        self.editors: dict[str, QWidget] = {}
        self._rows: dict[str, tuple[QWidget, QWidget]] = {}
        workspace.options_changed.connect(self._rebuild)
        workspace.notes_changed.connect(self._follow_added_pictures)
        remover.changed.connect(self._show_sizes)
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
        basic = self._form([setting for setting in info.settings if setting.basic])
        basic.addRow("Grow mask by", growth)
        self.editors["grow"] = growth

        details = QWidget()
        details.setLayout(self._details(info))
        self.disclosure = QToolButton(
            objectName="disclosure", text="Settings", checkable=True, accessibleName="Settings"
        )
        self.disclosure.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.disclosure.toggled.connect(partial(self._disclose, details))
        summary = label(info.summary, "quiet", wrap=True)
        self.sizes = label("", "quiet", wrap=True)
        parts = self.method, summary, basic, self.sizes, self._pictures(), self.disclosure, details
        content.setLayout(column(*parts, STRETCH, margin=10))
        self.disclosure.setChecked(self._workspace.preferences.method_settings)
        self._disclose(details, self.disclosure.isChecked())
        if old := self.takeWidget():
            old.setParent(self)  # it may be in the middle of its own signal
            old.deleteLater()
        self.setWidget(content)
        self._grey_out_idle()
        self._show_sizes()

    @property
    def _info(self) -> MethodInfo:
        return METHODS[self._workspace.options.method]

    @property
    def _values(self) -> dict[str, Value]:
        return self._info.resolve(self._workspace.options.settings.get(self._info.name, {}))

    def _show_sizes(self) -> None:
        """What the automatic sizes came to in the fill on show, if this method made it."""
        attempt, values = self._remover.attempt, self._values
        is_own = attempt and attempt.recipe.method == self._info.name
        chosen = attempt.automatic_sizes(self._remover.region) if attempt and is_own else {}
        for setting in self._info.settings:
            if setting.can_be_automatic and setting.name in self.editors:
                show_chosen(setting, self.editors[setting.name], chosen.get(setting.name))
        sizes = labels.chosen_sizes({name: size for name, size in chosen.items() if values[name] == AUTOMATIC})
        kind = attempt.hole_kind(self._remover.region) if attempt and is_own else ""
        self.sizes.setText(labels.HOLE_KINDS.get(kind, sizes))
        self.sizes.setVisible(bool(self.sizes.text()))

    def _grey_out_idle(self) -> None:
        info, values = self._info, self._values
        self.editors["seed"].setEnabled(info.is_random)
        for setting in info.settings:
            cause = setting.why_inactive(values)
            for widget in (self.editors[setting.name], *self._rows.get(setting.name, ())):
                widget.setEnabled(not cause)
                widget.setToolTip(plain_tip(f"{setting.help} No effect while {cause}." if cause else setting.help))

    def _details(self, info: MethodInfo) -> QFormLayout:
        form = self._form([setting for setting in info.settings if not setting.basic])
        options = self._workspace.options
        self.editors["seed"] = editor_for(SEED, options.seed, self._set_seed)
        form.addRow(labels.setting_label(SEED, options.method), self.editors["seed"])
        self.reset = button("Reset to defaults", self._reset)
        form.addRow(self.reset)
        for name in ("add_reference", "add_candidate") if info.takes_pictures else ():
            form.addRow(action_button(self._actions[name]))
        return form

    def _form(self, settings: list[Setting]) -> QFormLayout:
        form, options, values = QFormLayout(), self._workspace.options, self._values
        form.setContentsMargins(0, 0, 0, 0)
        for setting in settings:
            self.editors[setting.name] = editor = editor_for(
                setting, values[setting.name], partial(self._set, setting), options.method
            )
            if isinstance(setting, TableSetting):
                form.addRow(editor)
            else:
                name = label(labels.setting_label(setting, options.method))
                form.addRow(name, field := with_slider(setting, editor))
                self._rows[setting.name] = name, field
        return form

    def _pictures(self) -> QFormLayout:
        """The model, references and candidates that the user has added."""
        form, workspace = QFormLayout(), self._workspace
        unused = "" if METHODS[workspace.options.method].takes_pictures else "Unused "

        def add_row(kind: str, name: str, take_out: Callable[[], object]) -> None:
            text, drop = ElidedLabel(), QToolButton(toolTip="Take out", accessibleName=f"Take out {name}")
            text.setText(f"{(unused + kind).capitalize()}: {name}")
            set_icon(drop, "close")
            drop.clicked.connect(lambda _=False: take_out())
            form.addRow(row(text, drop))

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

    def _set(self, setting: Setting, value: Value) -> None:
        options = self._workspace.options
        if setting.name == PRESET.name:  # a preset restores every value
            options.settings[options.method] = {} if value == setting.default else {setting.name: value}
            self._workspace.options_changed.emit()
            return
        changed = options.settings.setdefault(options.method, {})
        changed[setting.name] = setting.check(value)
        if value == self._info.defaults(changed)[setting.name]:
            del changed[setting.name]
        self._grey_out_idle()
        self._show_sizes()
        self._workspace.setting_edited.emit()

    def _set_seed(self, seed: int) -> None:
        self._workspace.options.seed = seed
        self._workspace.setting_edited.emit()

    def _set_growth(self, pixels: int) -> None:
        self._workspace.options.grow = pixels
        self.growth_changed.emit()
        self._workspace.setting_edited.emit()

    def _reset(self) -> None:
        options = self._workspace.options
        options.settings[options.method], options.seed = {}, 0
        self._workspace.options_changed.emit()

    def _disclose(self, details: QWidget, shown: bool) -> None:
        self._workspace.preferences.method_settings = shown
        set_icon(self.disclosure, "chevron-down" if shown else "chevron-right")
        details.setVisible(shown)
