"""Takes into the store the recovery files that releases without a store left behind."""

import contextlib
from dataclasses import replace
from pathlib import Path

from app.document.document import Document
from app.document.project import Project
from app.document.project_reader import read_project
from app.files.disk import FileError
from app.files.formats import PROJECT_SUFFIX
from app.files.paths import file_path
from app.store import loading
from app.store.identity import pixel_digest
from app.store.open_record import OpenRecord, Snapshot
from app.store.record import Record, Role
from app.store.source import Source
from app.store.store import Store, data_folder


def recovery_files() -> list[Path]:
    """Return the recovery files, the newest first. An older Lacuna that is running may still hold some."""
    with contextlib.suppress(OSError):
        paths = (data_folder() / "recovery").glob(f"*{PROJECT_SUFFIX}")
        return sorted(paths, key=lambda path: path.stat().st_mtime, reverse=True)
    return []


def take_in(store: Store, path: Path) -> Record:
    """Keep a recovery file's work, and then delete the file. Raise FileError, leaving the file, if that fails.

    It becomes its photo's record if the photo is unchanged and has no work yet, and a copy otherwise.
    """
    project = read_project(path)
    document, target = Document.from_project(project), file_path(project.recovers) if project.recovers else None
    name = f"{document.path.name if document.path else 'Untitled'} (recovered)"
    stored = _record_of_unchanged_photo(store, project) or Record(name, role=Role.COPY)
    record = OpenRecord(document, replace(stored, target=target))
    store.keep(record, Snapshot.of(document, project.options))
    for leftover in (path, path.with_suffix(".saved")):
        with contextlib.suppress(OSError):
            leftover.unlink()
    return record.stored


def _record_of_unchanged_photo(store: Store, project: Project) -> Record | None:
    try:
        source = Source.read(file_path(project.path))
    except FileError:
        return None
    is_unchanged = pixel_digest(source.photo.pixels) == pixel_digest(project.original.pixels)
    return (
        loading.fresh(source).stored if is_unchanged and not loading.find(store, source.path, source.digest) else None
    )
