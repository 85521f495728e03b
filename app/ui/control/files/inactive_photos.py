"""Keeps the work on the photos that the user has stepped away from. Each is a recovery file, and costs no memory."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from app.document.document import Document
from app.document.project_reader import read_project
from app.document.project_writer import ProjectWriter
from app.document.saved import SavedFiles
from app.files.thumbnails import thumbnail_of
from app.ui.control.files.recovery_file import RecoveryFile, recovery_project
from app.ui.control.jobs.runner import call
from app.ui.control.workspace import Workspace

THUMBNAIL = 200  # pixels; sharp in the filmstrip at 200% scaling


@dataclass(eq=False)
class InactivePhoto:
    file: RecoveryFile
    saved: SavedFiles
    state: int  # of its history, when it was put away
    is_edited: bool
    thumbnail: np.ndarray
    document: Document | None  # until the file is written, and for good if that fails

    def read(self) -> Document:
        if document := self.document:
            return document
        document = Document.from_project(read_project(self.file.path))
        project, picture = (
            document.history.state if state == self.state else None
            for state in (self.saved.project_state, self.saved.picture_state)
        )
        document.saved = replace(self.saved, project_state=project, picture_state=picture)
        return document


class InactivePhotos(QObject):
    changed = Signal()
    handed_back = Signal(object)  # the RecoveryFile of the work that is open again

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self.works: dict[Path, InactivePhoto] = {}

    def keep_open_work(self) -> None:
        """Call it as the document is about to be replaced."""
        workspace, document = self._workspace, self._workspace.document
        if not (document.path and (document.unsaved or document.is_edited)):
            return
        thumbnail = thumbnail_of(document.pixels, THUMBNAIL)
        work = InactivePhoto(
            RecoveryFile(), document.saved, document.history.state, document.is_edited, thumbnail, document
        )
        self.works[document.path] = work

        def warn(message: str) -> None:
            workspace.warning_posted.emit(f"The work on {document.name_source.name} is kept in memory only. {message}")

        writing = call(work.file.write, ProjectWriter(), recovery_project(document, workspace.options))
        workspace.jobs.start(writing, lambda _: setattr(work, "document", None), on_failed=warn, writes=True)
        self.note_saved(document.path)

    def note_saved(self, path: Path) -> None:
        """Work that has been exported need not be offered after a crash."""
        if (work := self.works.get(path)) and not work.saved.would_lose(work.state):
            self._workspace.jobs.start(call(work.file.mark_saved), writes=True)
        self.changed.emit()

    def has_work_on(self, path: Path | None) -> bool:
        """The open photo's counts too."""
        document = self._workspace.document if self._workspace.is_open else None
        is_open = path is not None and document is not None and document.path == path
        return path in self.works or bool(is_open and document and (document.unsaved or document.is_edited))

    def drop(self, path: Path | None) -> None:
        if path and (work := self.works.pop(path, None)):
            self._workspace.jobs.start(call(work.file.remove), writes=True)

    def hand_back(self, path: Path) -> None:
        with contextlib.suppress(KeyError):
            self.handed_back.emit(self.works.pop(path).file)
            self.changed.emit()

    def clear(self) -> None:
        for path in list(self.works):
            self.drop(path)
