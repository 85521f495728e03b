"""The dialog that lists the store's records."""

import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QHeaderView, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from app.store.open_record import THUMBNAIL_SIDE
from app.store.record import Record, Role
from app.ui.control import labels
from app.ui.control.files.kept_work import KeptWork
from app.ui.panels.widgets import STRETCH, button, column, label, row

HEADINGS = "Photo", "Folder", "Retouches", "Changed", "Size"
NAME, FOLDER = 0, 1  # columns
SIZE = 860, 440  # width and height, in logical pixels


class KeptWorkDialog(QDialog):
    """Shows each record and the store's size, with buttons to open one, and to forget some or all."""

    def __init__(self, parent: QWidget, kept_work: KeptWork) -> None:
        super().__init__(parent)
        self.setWindowTitle("Kept work")
        self.resize(*SIZE)
        self._kept_work, self._store = kept_work, kept_work.store
        self._records: list[Record] = []
        self.summary, self._thumbnail = label(style="quiet", wrap=True), label()
        self._thumbnail.setFixedWidth(THUMBNAIL_SIDE)
        self._thumbnail.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignHCenter)
        self.search = QLineEdit(placeholderText="Find by name or folder", accessibleName="Find")
        self.search.textChanged.connect(self._filter)
        self.table = QTreeWidget(accessibleName="Kept work", rootIsDecorated=False, uniformRowHeights=True)
        self.table.setHeaderLabels(HEADINGS)
        self.table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.header().setStretchLastSection(False)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setSectionResizeMode(FOLDER, QHeaderView.ResizeMode.Stretch)
        self.table.itemSelectionChanged.connect(self._follow_selection)
        self.table.itemDoubleClicked.connect(self._open)
        self.open_button = button("Open", self._open, "primary")
        self.forget_button = button("Forget…", lambda: self._forget(self._selected))
        self.forget_all_button = button("Forget everything…", lambda: self._forget(self._records))
        buttons = row(
            self.forget_button, self.forget_all_button, STRETCH, button("Close", self.reject), self.open_button
        )
        self.setLayout(column(self.search, row(self.table, self._thumbnail), self.summary, buttons, margin=12))
        self.open_button.setDefault(True)
        self._list()

    @property
    def _selected(self) -> list[Record]:
        return [self._records[self.table.indexOfTopLevelItem(item)] for item in self.table.selectedItems()]

    def _list(self) -> None:
        self.table.clear()
        self._records = self._store.database.all_records()
        self.table.addTopLevelItems([QTreeWidgetItem(self._cells(record)) for record in self._records])
        count = f"{len(self._records)} photo{'' if len(self._records) == 1 else 's'}"
        self.summary.setText(f"{count}, {labels.byte_count(self._store.size())} in {self._store.folder}")
        self.forget_all_button.setEnabled(bool(self._records))
        self._filter()
        self._follow_selection()

    def _cells(self, record: Record) -> list[str]:
        return [
            f"{record.name} (earlier version)" if record.role is Role.SUPERSEDED else record.name,
            str(record.path.parent) if record.path else "",
            str(record.retouch_count),
            time.strftime("%Y-%m-%d %H:%M", time.localtime(record.changed)),
            labels.byte_count(record.size + self._store.originals.size(record.kept_original)),
        ]

    def _filter(self) -> None:
        wanted = self.search.text().casefold()
        for index in range(self.table.topLevelItemCount()):
            if item := self.table.topLevelItem(index):
                item.setHidden(wanted not in f"{item.text(FOLDER)} {item.text(NAME)}".casefold())

    def _follow_selection(self) -> None:
        selected, thumbnail = self._selected, QPixmap()
        self.open_button.setEnabled(len(selected) == 1)
        self.forget_button.setEnabled(bool(selected))
        if len(selected) == 1 and (record := self._store.database.record(selected[0].id)):
            thumbnail.loadFromData(record.thumbnail)
        self._thumbnail.setPixmap(thumbnail)

    def _open(self) -> None:
        if len(selected := self._selected) == 1:
            self.accept()
            self._kept_work.open(selected[0])

    def _forget(self, records: list[Record]) -> None:
        if self._kept_work.forget(records):
            self._list()
