"""The choice of a method's preset: Lacuna's, the paper's, or one that the user has saved."""

from PySide6.QtWidgets import QComboBox, QWidget

from app.engine.catalogue import METHODS
from app.engine.catalogue.info import PRESET
from app.engine.settings import Value
from app.ui.control import setting_words
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace
from app.ui.panels.setting_editors import guard_against_wheel
from app.ui.panels.widgets import button, row

CUSTOM = "Changed"


class PresetPicker(QWidget):
    """Shows which preset the settings equal. Its button saves them as one, or deletes the user's own."""

    def __init__(self, workspace: Workspace, prompts: Prompts) -> None:
        super().__init__()
        self._workspace, self._prompts, self._method = workspace, prompts, workspace.options.method
        self.choices = QComboBox(accessibleName="Preset", placeholderText=CUSTOM)
        self.choices.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choices.addItems(list(self._presets))
        self.choices.textActivated.connect(self._choose)
        guard_against_wheel(self.choices)
        self.button = button("Save…", self._save_or_delete, "compact")
        layout = row(self.choices, self.button)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.refresh()

    def refresh(self) -> None:
        """Show the preset that the present settings equal, or none."""
        info = METHODS[self._method]
        values = info.resolve(self._workspace.options.settings.get(self._method, {}))
        equal = [name for name, settings in self._presets.items() if info.resolve(settings) == values]
        self.choices.setCurrentIndex(self.choices.findText(equal[-1]) if equal else -1)
        self.button.setText("Delete" if self.choices.currentText() in self._own else "Save…")
        self.button.setVisible(not equal or equal[-1] in self._own)

    @property
    def _own(self) -> dict[str, dict[str, Value]]:
        return self._workspace.preferences.presets.get(self._method, {})

    @property
    def _built_in(self) -> dict[str, dict[str, Value]]:
        presets: dict[str, dict[str, Value]] = {"Default": {}}
        for name in METHODS[self._method].presets:
            presets[setting_words.value_label(PRESET, name)] = {PRESET.name: name}
        return presets

    @property
    def _presets(self) -> dict[str, dict[str, Value]]:
        return self._built_in | self._own

    def _choose(self, name: str) -> None:
        self._workspace.options.settings[self._method] = dict(self._presets[name])
        self._workspace.options_changed.emit()

    def _save_or_delete(self) -> None:
        own, name = self._workspace.preferences.presets.setdefault(self._method, {}), self.choices.currentText()
        if name in own:
            del own[name]
        elif name := self._prompts.text("Save preset", "Name"):
            if name in self._built_in:
                self._workspace.warning_posted.emit(f"“{name}” is one of Lacuna's own presets. Choose another name.")
            elif name not in own or self._prompts.confirm(f"There is a preset called “{name}”.", "Replace"):
                own[name] = dict(self._workspace.options.settings.get(self._method, {}))
        self._workspace.options_changed.emit()
