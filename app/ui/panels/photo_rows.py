"""The filmstrip's list model. Only visible thumbnails are read, one at a time and off the GUI thread."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QImage

from app.document.document import Document
from app.document.project_reader import is_project, read_project
from app.files.thumbnails import read_thumbnail, thumbnail_of
from app.store.open_record import THUMBNAIL_SIDE
from app.ui.control.files.folder_state import FolderState
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace
from app.ui.panels.cards import Index
from app.ui.panels.widgets import plain_tip
from app.ui.screen.display import Display, as_image

MAX_CACHED_THUMBNAILS, MAX_QUEUED_READS = 300, 48
MASKED, EDITED, EXPORTED = "Masked, but not yet filled", "Edited, and not yet exported", "Exported"


def _read_image(path: Path) -> QImage:
    if is_project(path):
        thumbnail = thumbnail_of(Document.from_project(read_project(path)).pixels, THUMBNAIL_SIDE)
    else:
        thumbnail = read_thumbnail(path, THUMBNAIL_SIDE)
    return as_image(Display().convert(thumbnail)).copy()


class PhotoRows(QStringListModel):
    """The list model of the folder's photos, with their thumbnails and edit states.

    It extends QStringListModel so that `rowCount`, which Qt calls many times for each row, does not run in Python.
    """

    def __init__(self, workspace: Workspace, folder_state: FolderState) -> None:
        super().__init__(workspace)
        self._folder_state = folder_state
        self.photos: list[Path] = []
        self._thumbnails: dict[Path, QImage] = {}  # of the files themselves; a record has its own
        self._read_queue: list[Path] = []  # read from the end, where the most recently painted photo is
        self._slot = JobSlot(workspace.jobs)
        folder_state.listed.connect(self._list)
        for signal in (workspace.opened, folder_state.changed):
            signal.connect(self._emit_data_changed)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        path = self.photos[index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(". ".join(filter(None, [path.name, self.mark(path)])))
        return super().data(index, role)

    def mark(self, path: Path) -> str:
        """Return a photo's state: MASKED, EDITED, EXPORTED, or "" if it is untouched."""
        if (state := self._folder_state.states.get(path)) is None:
            return EXPORTED if path.stem in self._folder_state.folder.done else ""
        if state.record.is_edited:
            return EXPORTED if state.is_exported else EDITED
        return MASKED if state.record.has_mask else ""

    def thumbnail(self, path: Path) -> QImage | None:
        """Return a photo's thumbnail, or queue it for reading and return None. An unreadable one is a null image."""
        if (state := self._folder_state.states.get(path)) and state.record.thumbnail:
            return QImage.fromData(state.record.thumbnail)
        if path not in self._thumbnails:
            self._read_queue = [*(other for other in self._read_queue[-MAX_QUEUED_READS:] if other != path), path]
            self._read_next()
        return self._thumbnails.get(path)

    def _list(self) -> None:
        self.photos, self._thumbnails, self._read_queue = self._folder_state.shown, {}, []
        self.setStringList([path.name for path in self.photos])

    def _emit_data_changed(self) -> None:
        if self.photos:
            self.dataChanged.emit(self.index(0), self.index(len(self.photos) - 1), [Qt.ItemDataRole.DecorationRole])

    def _read_next(self) -> None:
        self._read_queue = [path for path in self._read_queue if path not in self._thumbnails]
        if self._slot.running or not self._read_queue:
            return
        path = self._read_queue.pop()

        def keep(image: QImage) -> None:
            self._thumbnails = dict([*self._thumbnails.items()][-MAX_CACHED_THUMBNAILS:]) | {path: image}
            self._emit_data_changed()
            self._read_next()

        self._slot.start(call(_read_image, path), keep, on_failed=lambda _: keep(QImage()))
