"""A photo or project file as it was read, with the stamp and digest of those very bytes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from app.document.project import Project
from app.document.project_reader import is_project, read_project
from app.files.disk import FileError
from app.files.photo import Photo
from app.files.reader import read_photo
from app.store.identity import Stamp, file_digest, stamp_of

MAX_READS = 3  # of a file that another program keeps writing


@dataclass(frozen=True)
class Source:
    """The file that a record's work is on."""

    path: Path
    stamp: Stamp | None
    digest: str
    photo: Photo
    project: Project | None = None  # if the file is one

    @classmethod
    def read(cls, path: Path) -> Source:
        """Read a photo or a project, by its content. Raise FileError if that fails."""
        for _ in range(MAX_READS):
            stamp, digest = stamp_of(path), file_digest(path)
            project = read_project(path) if is_project(path) else None
            photo = project.original if project else read_photo(path)
            if stamp_of(path) == stamp:
                return cls(path, stamp, digest, photo, project)
        raise FileError(path, "another program is writing it; try again when that has finished")

    @property
    def photo_path(self) -> Path:
        """The path that results are named after. A project's photo counts as lying beside the project."""
        if self.project is None:
            return self.path
        name = PureWindowsPath(self.project.path).name  # which splits at either system's separator
        return self.path.parent / name if name else self.path.with_suffix(".png")
