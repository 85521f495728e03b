"""Every question that the window asks."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QSpinBox,
    QToolButton,
    QWidget,
)

from app import __version__
from app.engine.catalogue import METHODS, TEXTURE_METHOD
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.engine.settings import Setting, TableSetting, Value
from app.files.formats import PROJECT, PROJECT_SUFFIX, READ, WRITTEN, suffixes_of
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import label

_Button = QMessageBox.StandardButton
FILE_DIALOG_ICONS = {
    "backButton": "arrow-left",
    "forwardButton": "arrow-right",
    "toParentButton": "arrow-up",
    "newFolderButton": "folder-plus-outline",
    "listModeButton": "view-list",
    "detailModeButton": "table",
}


def _chosen_in(dialog: QFileDialog) -> tuple[str, str]:
    """The name and the filter. Qt's own dialog, which shows where the system has none, draws black arrows."""
    for control in dialog.findChildren(QToolButton):
        if icon := FILE_DIALOG_ICONS.get(control.objectName()):
            set_icon(control, icon)
    names = dialog.selectedFiles() if dialog.exec() == QDialog.DialogCode.Accepted else []
    dialog.deleteLater()
    return "".join(names[:1]), dialog.selectedNameFilter()


class Dialogs:
    def __init__(self, parent: QWidget) -> None:
        self._parent = parent

    def picture_to_open(self, title: str, near: Path | None, projects: bool = False) -> Path | None:
        suffixes = [*READ, PROJECT_SUFFIX] if projects else READ
        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in suffixes)
        return self._file_to_read(title, near, f"Pictures ({patterns})")

    def model_to_use(self, near: Path | None) -> Path | None:
        return self._file_to_read("Use a model: MI-GAN or LaMa", near, "ONNX models (*.onnx)")

    def _file_to_read(self, title: str, near: Path | None, kind: str) -> Path | None:
        dialog = QFileDialog(self._parent, title, str(near.parent if near else ""), f"{kind};;All files (*)")
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        name, _ = _chosen_in(dialog)
        return Path(name) if name else None

    def file_to_write(self, title: str, suggested: Path, projects: bool = False) -> Path | None:
        kinds = dict.fromkeys([WRITTEN[suggested.suffix.lower()], *WRITTEN.values(), *([PROJECT] if projects else [])])
        return self.name_to_write(title, suggested, list(kinds))

    def project_to_write(self, suggested: Path) -> Path | None:
        return self.name_to_write("Save project", suggested, [PROJECT])

    def name_to_write(self, title: str, suggested: Path, kinds: Sequence[str]) -> Path | None:
        filters = [f"{kind} ({' '.join(f'*{suffix}' for suffix in suffixes_of(kind))})" for kind in kinds]
        dialog = QFileDialog(self._parent, title, str(suggested), ";;".join(filters))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        name, chosen = _chosen_in(dialog)
        path = Path(name)
        if not name or any(path.suffix.lower() in suffixes_of(kind) for kind in kinds):
            return path if name else None
        path = path.with_name(path.name + chosen.split("*")[1].rstrip(") "))
        # The dialog asked about the name as typed, not about this one.
        return path if not path.exists() or self.confirm(f"{path.name} already exists.", "Replace") else None

    def confirm(self, text: str, verb: str) -> bool:
        return self._ask(text, _Button.Ok | _Button.Cancel, verb) == _Button.Ok

    def unsaved(self, name: str) -> str:
        answer = self._ask(f"Save the changes to {name}?", _Button.Save | _Button.Discard | _Button.Cancel)
        return {_Button.Save: "save", _Button.Discard: "discard"}.get(answer, "cancel")

    def about(self) -> None:
        credit = "Sample photo: SpaceX, public domain. Icons: Material Design Icons, Apache 2.0."
        self._ask(f"Lacuna {__version__}\nRemoves things from photos. MIT licence.\n\n{credit}", _Button.Close)

    def colour(self, current: str) -> str:
        chosen = QColorDialog.getColor(QColor(current), self._parent, "Mask colour")
        return chosen.name() if chosen.isValid() else current

    def margins(self, photo: Box) -> Margins | None:
        boxes = {side.capitalize(): QSpinBox(maximum=20_000, suffix=" px") for side in Margins._fields}
        accepted = self._form("Extend canvas", f"The photo is {photo.width}×{photo.height}. Add to each side:", boxes)
        return Margins(*(box.value() for box in boxes.values())) if accepted else None

    def texture(self, swatch: Box) -> tuple[tuple[int, int], bool, str] | None:
        sides = {"Width": swatch.width, "Height": swatch.height}
        boxes = {name: QSpinBox(minimum=1, maximum=8192, value=2 * side, suffix=" px") for name, side in sides.items()}
        tile, text = (
            QCheckBox("Joins with copies of itself"),
            "The photo is the swatch. The texture opens in its place.",
        )
        method = QComboBox()
        for name in map(str, TEXTURE_METHOD.choices):
            method.addItem(METHODS[name].title, name)
        accepted = self._form("Grow as texture", text, {**boxes, "Tile": tile, "Method": method})
        size = boxes["Width"].value(), boxes["Height"].value()
        return (size, tile.isChecked(), method.currentData()) if accepted else None

    def sweep(self, settings: Sequence[Setting]) -> tuple[str, list[Value]] | None:
        settings = [setting for setting in settings if not isinstance(setting, TableSetting)]
        names, values = QComboBox(), QLineEdit()
        names.currentIndexChanged.connect(lambda index: values.setText(" ".join(map(str, settings[index].examples))))
        names.addItems([setting.label for setting in settings])
        if not self._form("Sweep", "Run once for each value, and compare.", {"Setting": names, "Values": values}):
            return None
        setting, words = settings[names.currentIndex()], values.text().replace(", ", " ").split()
        return (setting.name, [setting.parse(word) for word in words]) if words else None

    def _ask(self, text: str, buttons: QMessageBox.StandardButton, verb: str = "") -> QMessageBox.StandardButton:
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Lacuna", text, buttons, self._parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        if verb:
            box.button(_Button.Ok).setText(verb)
        answer = _Button(box.exec())
        box.deleteLater()
        return answer

    def _form(self, title: str, text: str, fields: Mapping[str, QWidget]) -> bool:
        dialog = QDialog(self._parent)
        dialog.setWindowTitle(title)
        form, buttons = (
            QFormLayout(dialog),
            QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel),
        )
        form.addRow(label(text))
        for name, field in fields.items():
            field.setAccessibleName(name)
            form.addRow(name, field)
        form.addRow(buttons)
        next(iter(fields.values())).setFocus()
        buttons.accepted.connect(dialog.accept)
        buttons.rejected.connect(dialog.reject)
        accepted = dialog.exec() == QDialog.DialogCode.Accepted
        dialog.deleteLater()
        return accepted
