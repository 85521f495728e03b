"""The licences of everything in a bundle."""

from pathlib import Path

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QListWidget, QPlainTextEdit, QWidget

from app.ui.panels.widgets import STRETCH, button, column, row

SIZE, LIST_WIDTH = (980, 620), 240  # logical pixels
OVERVIEW = "Overview"


class LicencesDialog(QDialog):
    """Lists the text files of a folder by name, the overview first, beside the text of the chosen one."""

    def __init__(self, parent: QWidget, folder: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Licences")
        self.resize(*SIZE)
        self._paths = sorted(folder.glob("*.txt"), key=lambda path: (path.stem != OVERVIEW, path.stem.casefold()))
        self.names = QListWidget(accessibleName="Components")
        self.names.setFixedWidth(LIST_WIDTH)
        self.names.addItems([path.stem for path in self._paths])
        self.names.currentRowChanged.connect(self._show)
        self.text = QPlainTextEdit(accessibleName="Licence", readOnly=True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setLayout(column(row(self.names, self.text), row(STRETCH, button("Close", self.reject)), margin=12))
        self.names.setCurrentRow(0)

    def _show(self, index: int) -> None:
        self.text.setPlainText(self._paths[index].read_text("utf-8"))
