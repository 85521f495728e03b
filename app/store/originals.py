"""The folder of originals that no longer lie anywhere else."""

import contextlib
import shutil
from pathlib import Path

from app.document.document import Document
from app.document.model import Options
from app.document.project_writer import write_project
from app.files.disk import FileError, make_folder, reading, writing
from app.files.formats import PROJECT_SUFFIX
from app.files.photo import Photo
from app.store.database import StoreError
from app.store.source import Source


class Originals:
    """Keeps originals as files. Its methods raise StoreError if they cannot write."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def has(self, name: str) -> bool:
        """Return whether an original is kept under this name."""
        return bool(name) and (self.folder / name).is_file()

    def read(self, name: str) -> Photo:
        """Read a kept original. Raise FileError if it is missing or damaged."""
        return Source.read(self.folder / name).photo

    def keep_file(self, path: Path, digest: str) -> str:
        """Keep a photo's or project's file, byte for byte, and return its name here."""
        if not self.has(name := digest + path.suffix.lower()):
            try:
                make_folder(self.folder)
                with writing(self.folder / name) as copy, reading(path) as file:
                    shutil.copyfileobj(file, copy)
            except FileError as error:
                raise StoreError(self.folder, error.cause) from error
        return name

    def keep_photo(self, photo: Photo, stem: str) -> str:
        """Keep a photo that is only in memory, as a project with no work, and return its name here."""
        name = stem + PROJECT_SUFFIX
        try:
            make_folder(self.folder)
            write_project(self.folder / name, Document(photo).to_project(Options()))
        except FileError as error:
            raise StoreError(self.folder, error.cause) from error
        return name

    def delete(self, name: str) -> None:
        """Delete a kept original, if it is there."""
        with contextlib.suppress(OSError):
            (self.folder / name).unlink()

    def size(self, name: str | None = None) -> int:
        """Return the bytes that one original takes, or by default all."""
        with contextlib.suppress(OSError):
            paths = self.folder.iterdir() if name is None else [self.folder / name] * self.has(name)
            return sum(path.stat().st_size for path in paths)
        return 0
