"""Keeps unsaved work in a recovery file, and finds the files that a crash left behind."""

import contextlib
import uuid
from dataclasses import replace
from pathlib import Path

import platformdirs
from PySide6.QtCore import QLockFile, QObject, QTimer

from app.document.project import Project
from app.document.project_writer import ProjectWriter
from app.files.disk import make_folder
from app.files.formats import PROJECT_SUFFIX
from app.ui.control.jobs import call
from app.ui.control.opening import Opening, load
from app.ui.control.workspace import Workspace

DELAY = 3000  # milliseconds from an edit to its recovery file


def _lock_for(path: Path) -> QLockFile:
    """Held by the running window that owns the file, and stale once that process is gone."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    def __init__(self, workspace: Workspace, opening: Opening) -> None:
        super().__init__(workspace)
        self._workspace, self._opening, self._writer = workspace, opening, ProjectWriter()
        self._folder = Path(platformdirs.user_data_dir("lacuna", appauthor=False)) / "recovery"
        self.path = self._folder / f"{uuid.uuid4().hex}{PROJECT_SUFFIX}"
        self._lock, self._job, self._warned = _lock_for(self.path), 0, False
        self._written: object = None
        self.timer = QTimer(self, singleShot=True, interval=DELAY)
        self.timer.timeout.connect(self._keep_up)
        workspace.history_changed.connect(self._schedule)
        workspace.state_changed.connect(self._schedule)
        workspace.closing.connect(self.discard)

    def abandoned(self) -> list[Path]:
        """Newest first."""
        found = []
        with contextlib.suppress(OSError):
            for path in sorted(self._folder.glob(f"*{PROJECT_SUFFIX}"), key=lambda path: -path.stat().st_mtime):
                if (lock := _lock_for(path)).tryLock(0):
                    lock.unlock()
                    found.append(path)
        return found

    def recover(self, path: Path) -> None:
        def take_over() -> None:  # renamed rather than deleted, so that there is never no copy
            self._workspace.jobs.start(call(self._take_over, path), writes=True)

        self._opening.replace_document("the recovered work", call(load, path, True), take_over)

    def discard(self) -> None:
        self.timer.stop()
        self._written = None
        self._workspace.jobs.start(call(self._remove), writes=True)

    def _schedule(self) -> None:
        if self._workspace.is_open and not self.timer.isActive():
            self.timer.start()

    def _keep_up(self) -> None:
        workspace, document = self._workspace, self._workspace.document
        state = (document.history.state, list(document.references), list(document.candidates), document.saved.project)
        if not document.unsaved:
            self.discard()
        elif document.is_in_mid_step or not workspace.editable or self._job in workspace.jobs.running:
            self.timer.start()
        elif state != self._written:
            self._written = state
            project = replace(document.to_project(workspace.options), recovers=str(document.saved.project or ""))
            work = call(self._write, project)
            self._job = workspace.jobs.start(work, on_failed=self._warn, writes=True)

    def _warn(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            self._workspace.warned.emit(f"No recovery file can be kept, so save often. {message}")

    def _write(self, project: Project) -> None:
        make_folder(self._folder)
        self._hold()
        self._writer.write(self.path, project)

    def _take_over(self, path: Path) -> None:
        self._hold()
        with contextlib.suppress(OSError):
            path.replace(self.path)

    def _hold(self) -> None:
        if not self._lock.isLocked():
            self._lock.tryLock(0)

    def _remove(self) -> None:
        self._writer = ProjectWriter()
        with contextlib.suppress(OSError):
            self.path.unlink()
        self._lock.unlock()
