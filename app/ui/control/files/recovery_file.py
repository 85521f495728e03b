"""A project in Lacuna's own folder, which a running window holds. One that nobody holds was left by a crash."""

from __future__ import annotations

import contextlib
import json
import uuid
import zipfile
from dataclasses import replace
from pathlib import Path

import platformdirs
from PySide6.QtCore import QLockFile

from app.document.document import Document
from app.document.model import Options
from app.document.project import MANIFEST, Project
from app.document.project_writer import ProjectWriter
from app.files.disk import make_folder
from app.files.formats import PROJECT_SUFFIX


def _folder() -> Path:
    return Path(platformdirs.user_data_dir("lacuna", appauthor=False)) / "recovery"


def recovery_project(document: Document, options: Options) -> Project:
    return replace(document.to_project(options), recovers=str(document.saved.project or ""))


class RecoveryFile:
    def __init__(self, path: Path | None = None) -> None:
        self.path = path or _folder() / f"{uuid.uuid4().hex}{PROJECT_SUFFIX}"
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        self._saved_mark = self.path.with_suffix(".saved")
        self._lock.setStaleLockTime(0)  # stale only once its process is gone

    @classmethod
    def abandoned(cls) -> list[RecoveryFile]:
        """Oldest first. Those that hold only saved work are deleted."""
        found = []
        with contextlib.suppress(OSError):
            for path in sorted(_folder().glob(f"*{PROJECT_SUFFIX}"), key=lambda path: path.stat().st_mtime):
                if (file := cls(path))._lock.tryLock(0):
                    file._lock.unlock()
                    file.remove() if file._saved_mark.exists() else found.append(file)
        return found

    def write(self, writer: ProjectWriter, project: Project) -> None:
        make_folder(self.path.parent)
        self._hold()
        writer.write(self.path, project)

    def mark_saved(self) -> None:
        with contextlib.suppress(OSError):
            self._saved_mark.touch()

    def photo(self) -> Path | None:
        """The one that the work is on, if it has a name."""
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, zipfile.BadZipFile):
            with zipfile.ZipFile(self.path) as archive:
                name = json.loads(archive.read(MANIFEST))["path"]
            return Path(name) if name else None
        return None

    def take_over(self, other: RecoveryFile) -> None:
        """By renaming, so that there is never no copy."""
        self._hold()
        with contextlib.suppress(OSError):
            other.path.replace(self.path)
            other.remove()

    def remove(self) -> None:
        for path in (self.path, self._saved_mark):
            with contextlib.suppress(OSError):
                path.unlink()
        self._lock.unlock()

    def _hold(self) -> None:
        if not self._lock.isLocked():
            self._lock.tryLock(0)
