"""The modal dialogs: choosing files, confirming, and small forms."""

import sys
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QApplication,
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
from app.engine.catalogue.info import MethodInfo
from app.engine.damage.finds import DAMAGE_KINDS, DamageKind
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.selection import Selection
from app.engine.settings import Value
from app.files.bundled import LICENCES
from app.files.formats import PROJECT, PROJECT_SUFFIX, READ, WRITTEN, suffixes_of
from app.files.paths import file_path
from app.ui.control.files.kept_work import KeptWork
from app.ui.control.preferences.export_choices import ExportChoices
from app.ui.control.workspace import Workspace
from app.ui.panels.export_dialog import ExportDialog
from app.ui.panels.finds import KindList
from app.ui.panels.kept_work_dialog import KeptWorkDialog
from app.ui.panels.licences_dialog import LicencesDialog
from app.ui.panels.pole_dialog import PoleDialog
from app.ui.panels.sweep_dialog import SweepDialog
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


def _run_file_dialog(dialog: QFileDialog) -> tuple[str, str]:
    """Run a file dialog, and return the chosen path ("" if cancelled) and the chosen name filter."""
    # Qt's own dialog, used where the system has none, draws black arrows. These icons follow the theme.
    for control in dialog.findChildren(QToolButton):
        if icon := FILE_DIALOG_ICONS.get(control.objectName()):
            set_icon(control, icon)
    names = dialog.selectedFiles() if dialog.exec() == QDialog.DialogCode.Accepted else []
    dialog.deleteLater()
    return "".join(names[:1]), dialog.selectedNameFilter()


def _first_folder() -> str:
    """Return where to look when nothing has been opened yet: the current folder, which on Windows is not the user's."""
    pictures = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.PicturesLocation)
    return pictures if sys.platform == "win32" else ""


def _choose_folder(title: str, parent: QWidget, near: str) -> str:
    dialog = QFileDialog(parent, title, near)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return _run_file_dialog(dialog)[0]


class Dialogs:
    """Asks the user in modal dialogs. Methods with an optional result return None if the user cancels."""

    def __init__(self, parent: QWidget) -> None:
        self._parent = parent

    def picture_to_open(self, title: str, near: Path | None, projects: bool = False) -> Path | None:
        """Ask for a picture, or also a project if `projects` is set, starting in the folder of `near`."""
        suffixes = [*READ, PROJECT_SUFFIX] if projects else READ
        patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in suffixes)
        return self._file_to_read(title, near, f"Pictures ({patterns})")

    def model_to_use(self, near: Path | None) -> Path | None:
        """Ask for an ONNX file, starting in the folder of `near`."""
        return self._file_to_read("Use a model: MI-GAN or LaMa", near, "ONNX models (*.onnx)")

    def _file_to_read(self, title: str, near: Path | None, kind: str) -> Path | None:
        dialog = QFileDialog(
            self._parent, title, str(near.parent) if near else _first_folder(), f"{kind};;All files (*)"
        )
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        name, _ = _run_file_dialog(dialog)
        return file_path(name) if name else None

    def file_to_write(self, title: str, suggested: Path, projects: bool = False) -> Path | None:
        """Ask where to save a picture, or also a project if `projects` is set. The suggested format is first."""
        kinds = dict.fromkeys([WRITTEN[suggested.suffix.lower()], *WRITTEN.values(), *([PROJECT] if projects else [])])
        return self.name_to_write(title, suggested, list(kinds))

    def project_to_write(self, suggested: Path) -> Path | None:
        """Ask where to save a project."""
        return self.name_to_write("Save project", suggested, [PROJECT])

    def name_to_write(self, title: str, suggested: Path, kinds: Sequence[str]) -> Path | None:
        """Ask where to save a file in one of the formats `kinds`. A missing suffix is added from the filter."""
        filters = [f"{kind} ({' '.join(f'*{suffix}' for suffix in suffixes_of(kind))})" for kind in kinds]
        dialog = QFileDialog(self._parent, title, str(suggested), ";;".join(filters))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        name, chosen_filter = _run_file_dialog(dialog)
        path = file_path(name)
        if not name or any(path.suffix.lower() in suffixes_of(kind) for kind in kinds):
            return path if name else None
        path = path.with_name(path.name + chosen_filter.split("*")[1].rstrip(") "))
        # The dialog confirmed overwriting only for the name as typed, without the suffix.
        return path if not path.exists() or self.confirm(f"{path.name} already exists.", "Replace") else None

    def confirm(self, text: str, verb: str) -> bool:
        """Return whether the user agrees. `verb` labels the OK button."""
        return self._ask(text, _Button.Ok | _Button.Cancel, verb) == _Button.Ok

    def choose(self, text: str, choices: Sequence[str]) -> str | None:
        """Ask a question, with a button for each of the `choices` and Cancel. Return the one that was clicked."""
        box = self._message_box(text, _Button.Cancel)
        buttons = {box.addButton(choice, QMessageBox.ButtonRole.AcceptRole): choice for choice in choices}
        box.setDefaultButton(next(iter(buttons)))
        box.exec()
        box.deleteLater()
        return next((choice for button, choice in buttons.items() if button is box.clickedButton()), None)

    def export(
        self, scopes: Mapping[str, Sequence[Path]], preset: str, choices: ExportChoices
    ) -> tuple[str, ExportChoices] | None:
        """Ask which of the named sets of photos to export, and how."""
        dialog = ExportDialog(self._parent, scopes, preset, choices, partial(_choose_folder, "Export to"))
        is_accepted = dialog.exec() == QDialog.DialogCode.Accepted
        dialog.deleteLater()
        return (dialog.scope.currentData(), dialog.choices) if is_accepted else None

    def paint_pole(self, workspace: Workspace, looks_down: bool) -> tuple[Selection, Selection] | None:
        """Look straight down or up. Return what the user painted and erased there, or None if they cancelled."""
        dialog = PoleDialog(self._parent, workspace, looks_down)
        changes = dialog.pad.changes() if dialog.exec() else None
        dialog.deleteLater()
        return changes

    def kept_work(self, kept_work: KeptWork) -> None:
        """Show the store's records, to be opened or forgotten."""
        dialog = KeptWorkDialog(self._parent, kept_work)
        dialog.exec()
        dialog.deleteLater()

    def folder(self, title: str) -> Path | None:
        """Ask for an existing folder."""
        return file_path(name) if (name := _choose_folder(title, self._parent, "")) else None

    def about(self) -> None:
        """Show the version, the licence and the credits. A bundle also offers the licences of its parts."""
        credit = "Sample photo: SpaceX, public domain. Icons: Material Design Icons, Apache 2.0."
        text = f"Lacuna {__version__}\nRemoves things from photos. MIT licence.\n\n{credit}"
        box = self._message_box(text, _Button.Close)
        licences = box.addButton("Licences…", QMessageBox.ButtonRole.ActionRole) if LICENCES else None
        box.exec()
        box.deleteLater()
        if LICENCES and box.clickedButton() is licences:
            dialog = LicencesDialog(self._parent, LICENCES)
            dialog.exec()
            dialog.deleteLater()

    def colour(self, current: str) -> str:
        """Ask for the mask's colour, and return it as "#rrggbb", or `current` if cancelled."""
        chosen = QColorDialog.getColor(QColor(current), self._parent, "Mask colour")
        return chosen.name() if chosen.isValid() else current

    def margins(self, photo: Box) -> Margins | None:
        """Ask how many pixels to add to each side of the canvas."""
        spin_boxes = {side.capitalize(): QSpinBox(maximum=20_000, suffix=" px") for side in Margins._fields}
        accepted = self._run_form(
            "Extend canvas", f"The photo is {photo.width}×{photo.height}. Add to each side:", spin_boxes
        )
        return Margins(*(spin_box.value() for spin_box in spin_boxes.values())) if accepted else None

    def texture(self, swatch: Box) -> tuple[tuple[int, int], bool, str] | None:
        """Ask how to grow a texture. Return its (width, height), whether it tiles, and the method's name."""
        sides = {"Width": swatch.width, "Height": swatch.height}
        spin_boxes = {
            name: QSpinBox(minimum=1, maximum=8192, value=2 * side, suffix=" px") for name, side in sides.items()
        }
        tile, text = (
            QCheckBox("Joins with copies of itself"),
            "The photo is the swatch. The texture opens in its place.",
        )
        method = QComboBox()
        for name in map(str, TEXTURE_METHOD.choices):
            method.addItem(METHODS[name].title, name)
        accepted = self._run_form("Grow as texture", text, {**spin_boxes, "Tile": tile, "Method": method})
        size = spin_boxes["Width"].value(), spin_boxes["Height"].value()
        return (size, tile.isChecked(), method.currentData()) if accepted else None

    def damage_kinds(self, count: int, sensitivities: Mapping[DamageKind, int]) -> dict[DamageKind, int] | None:
        """Ask what to repair in so many photos. Return the sensitivity of each kind that the user switched on."""
        kinds = KindList()
        kinds.show_state(DAMAGE_KINDS, sensitivities, None)
        text = f"Each of the {count} photos gets retouches, which you can hide or change afterwards."
        return kinds.sensitivities if self._run_form("Repair the selected photos", text, {"Find": kinds}) else None

    def sweep(self, info: MethodInfo, values: Mapping[str, Value]) -> dict[str, list[Value]] | None:
        """Ask which values of one or two settings to compare, given the present `values`. Return them by name."""
        dialog = SweepDialog(self._parent, info, values)
        is_accepted = dialog.exec() == QDialog.DialogCode.Accepted
        dialog.deleteLater()
        return dialog.chosen if is_accepted else None

    def text(self, title: str, name: str) -> str:
        """Ask for one line of text, in a field called `name`. Return "" if the user cancels."""
        field = QLineEdit()
        return field.text().strip() if self._run_form(title, title, {name: field}) else ""

    def pixels(self, text: str, usual: int, lowest: int, highest: int) -> int:
        """Ask for a length in pixels. Return 0 if the user cancels."""
        field = QSpinBox(minimum=lowest, maximum=highest, value=usual, suffix=" px")
        return field.value() if self._run_form("Lacuna", text, {"Pixels": field}) else 0

    def read(self, text: str) -> None:
        """Show a message that is too long for its banner."""
        self._ask(text, _Button.Close)

    def _message_box(self, text: str, buttons: QMessageBox.StandardButton) -> QMessageBox:
        parent = QApplication.activeModalWidget() or self._parent
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Lacuna", text, buttons, parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        return box

    def _ask(self, text: str, buttons: QMessageBox.StandardButton, verb: str = "") -> QMessageBox.StandardButton:
        box = self._message_box(text, buttons)
        if verb:
            box.button(_Button.Ok).setText(verb)
        answer = _Button(box.exec())
        box.deleteLater()
        return answer

    def _run_form(self, title: str, text: str, fields: Mapping[str, QWidget]) -> bool:
        """Show labelled fields with OK and Cancel, and return whether the user accepted."""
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
