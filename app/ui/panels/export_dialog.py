"""The export dialog, for one photo or many."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from app.files.formats import WRITTEN
from app.ui.control.preferences.export_choices import (
    ALL_METADATA,
    MAX_LONG_EDGE,
    NAME,
    NO_METADATA,
    NO_PRIVATE_METADATA,
    NUMBER,
    ExportChoices,
)
from app.ui.panels.widgets import STRETCH, ElidedLabel, button, column, row

MIN_WIDTH = 480  # logical pixels; shows most folders' paths whole
USUAL_LONG_EDGE, USUAL_QUALITY = 2048, 90  # offered until the user has chosen others
MIN_LONG_EDGE = 16  # pixels
LOSSY_FORMATS = ("", "JPEG", "WebP", "AVIF")  # "" is each photo's own, which may be one of them
METADATA_TITLES = {
    ALL_METADATA: "Keep all",
    NO_PRIVATE_METADATA: "Leave out location, camera data and people's names",
    NO_METADATA: "Leave out all, even the copyright",
}


def _combo_box(name: str, titles: Mapping[str, str], current: str) -> QComboBox:
    box = QComboBox(accessibleName=name)
    for value, title in titles.items():
        box.addItem(title, value)
    box.setCurrentIndex(box.findData(current))
    return box


class ExportDialog(QDialog):
    """A form for `ExportChoices`, which shows the first file's name as the user types."""

    def __init__(
        self,
        parent: QWidget,
        scopes: Mapping[str, Sequence[Path]],
        preset: str,
        choices: ExportChoices,
        ask_folder: Callable[[QWidget, str], str],
    ) -> None:
        """`scopes` are the sets of photos to choose from, by title. `ask_folder` returns "" if it is cancelled."""
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setMinimumWidth(MIN_WIDTH)
        self._scopes, self._ask_folder = scopes, ask_folder
        titles = {
            title: f"{title} ({paths[0].name if len(paths) == 1 else len(paths)})" for title, paths in scopes.items()
        }
        self.scope = _combo_box("Photos", titles, preset)
        self.folder = QLineEdit(choices.folder, placeholderText="Beside each photo", accessibleName="Folder")
        self.folder.setClearButtonEnabled(True)
        self.name = QLineEdit(choices.name, accessibleName="Name")
        self.name.setToolTip(f"{NAME} is the photo's own name, and {NUMBER} counts from 1.")
        self.format = _combo_box(
            "Format", {"": "As each photo"} | {kind: kind for kind in WRITTEN.values()}, choices.format
        )
        self.sets_quality = QCheckBox("Set to", checked=bool(choices.quality))
        self.sets_quality.setToolTip("Otherwise a JPEG keeps its own quality.")
        self.quality = QSpinBox(minimum=1, maximum=100, accessibleName="Quality")
        self.quality.setValue(choices.quality or USUAL_QUALITY)
        self.reduces = QCheckBox("Reduce to", checked=bool(choices.long_edge))
        self.long_edge = QSpinBox(
            minimum=MIN_LONG_EDGE, maximum=MAX_LONG_EDGE, suffix=" px", accessibleName="Long edge"
        )
        self.long_edge.setValue(choices.long_edge or USUAL_LONG_EDGE)
        self.srgb = QCheckBox("Convert to sRGB, for the web", checked=choices.srgb)
        self.metadata = _combo_box("Metadata", METADATA_TITLES, choices.metadata)
        self.example, self.start = ElidedLabel("quiet"), button("Export", self.accept, "primary")
        self._lay_out()
        for box in (self.scope, self.format):
            box.currentIndexChanged.connect(self._refresh)
        for signal in (self.folder.textChanged, self.name.textChanged, self.sets_quality.toggled, self.reduces.toggled):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def choices(self) -> ExportChoices:
        """What the form shows."""
        return ExportChoices(
            self.folder.text().strip(),
            self.name.text().strip(),
            self.format.currentData(),
            self.quality.value() if self.sets_quality.isChecked() else 0,
            self.long_edge.value() if self.reduces.isChecked() else 0,
            self.srgb.isChecked(),
            self.metadata.currentData(),
        )

    def _lay_out(self) -> None:
        browse, cancel, form = button("Choose…", self._browse), button("Cancel", self.reject), QFormLayout()
        form.addRow("Photos", self.scope)
        form.addRow("Folder", row(self.folder, browse))
        form.addRow("Name", self.name)
        form.addRow("Format", self.format)
        form.addRow("Quality", row(self.sets_quality, self.quality, STRETCH))
        form.addRow("Long edge", row(self.reduces, self.long_edge, STRETCH))
        form.addRow("Colour", self.srgb)
        form.addRow("Metadata", self.metadata)
        form.setVerticalSpacing(8)
        layout = column(form, self.example, row(STRETCH, cancel, self.start), margin=14)
        layout.setSpacing(12)
        self.setLayout(layout)
        for other in (browse, cancel):
            other.setAutoDefault(False)
        self.start.setDefault(True)
        self.start.setFocus()

    def _browse(self) -> None:
        near = self.folder.text() or str(self._scopes[self.scope.currentData()][0].parent)
        self.folder.setText(self._ask_folder(self, near) or self.folder.text())

    def _refresh(self) -> None:
        choices, photos = self.choices, self._scopes[self.scope.currentData()]
        self.sets_quality.setEnabled(choices.format in LOSSY_FORMATS)
        self.quality.setEnabled(self.sets_quality.isEnabled() and self.sets_quality.isChecked())
        self.long_edge.setEnabled(self.reduces.isChecked())
        self.start.setEnabled(not choices.problem)
        others = f" and {len(photos) - 1} more" if len(photos) > 1 else ""
        self.example.setText(choices.problem or f"Writes {choices.path_for(photos[0], 1, len(photos)).name}{others}.")
