"""Reading from the store: finding a file's record, and loading its work. Nothing here loses or changes any work."""

from dataclasses import dataclass, replace
from pathlib import Path

from app.document.document import Document
from app.document.project import Project
from app.document.project_reader import decode_project
from app.files.disk import FileError
from app.files.photo import Photo
from app.store.database import StoreError
from app.store.identity import file_digest, layout_of, pixel_digest, stamp_of
from app.store.open_record import OpenRecord
from app.store.record import Record, Role
from app.store.source import Source
from app.store.store import Store, as_copy

ORIGINAL = 0  # in `Retouch.outdated_by`, stands for the original, below retouch 1


@dataclass(frozen=True)
class ChangedOnDisk:
    """A file that another program has changed since its record's work was done. The user must choose."""

    source: Source
    record: Record
    earlier: OpenRecord | None  # the work on the earlier version, if its original is still to be had
    carried_over: OpenRecord | None  # the work on the new version, if it fits

    @property
    def settled(self) -> OpenRecord | None:
        """The work on the earlier version, if the user has already preferred that to this very file."""
        return self.earlier if self.record.declined_digest == self.source.digest else None


def find(store: Store, path: Path, digest: str = "") -> Record | None:
    """Return a file's record: by its path or, if it was renamed or moved, by its content.

    A record with another digest is returned only if the file has changed in place. Without a `digest`, the file is read
    only if its stamp does not decide.
    """
    database, real_path = store.database, path.resolve()
    if (stamp := stamp_of(path)) is None:
        return None
    with database.connected():
        current = [record for record in database.records_at(real_path) if record.role is Role.CURRENT]
        if same := [each for each in current if (each.digest == digest if digest else each.stamp == stamp)]:
            return same[0]
        if digest or any(_may_have_moved(each, real_path) for each in database.records_like(stamp, path.name)):
            same = [
                r for r in database.records_with_digest(digest or file_digest(path)) if _may_have_moved(r, real_path)
            ]
    # Among identical files, prefer this path, and then this name.
    same.sort(key=lambda record: (record.path != real_path, record.name != path.name))
    return next(iter(same + current), None)


def load(store: Store, path: Path) -> OpenRecord | ChangedOnDisk:
    """Read a photo or project with the work that was kept for it. Raise FileError only if the file is unreadable."""
    source = Source.read(path)
    try:
        record = find(store, path, source.digest)
        if record is None or (stored := store.database.read(record.id)) is None:
            return fresh(source)
        record, entries = stored
        if record.digest == source.digest or _has_original_pixels(record, source):
            return _on_source(store, source, record, entries)
        return _changed_on_disk(store, source, record, entries)
    except FileError as error:
        notice = f"{path.name} is shown without any work that was kept for it. {error}"
        return replace(fresh(source), notice=notice, may_hide_work=isinstance(error, StoreError))


def load_unasked(store: Store, path: Path) -> OpenRecord:
    """Like `load`, for when the user cannot be asked or told. Raise FileError where they would have to be."""
    loaded = load(store, path)
    if (record := loaded.settled if isinstance(loaded, ChangedOnDisk) else loaded) is None:
        raise FileError(path, "another program has changed it, so open it and choose a version first")
    if record.notice:
        raise FileError(path, "the work that was kept for it cannot be read")
    return record


def load_by_record(store: Store, record: Record, photo: Path | None = None) -> OpenRecord:
    """Load work that its file's path does not lead to. Raise FileError if that fails.

    `photo` is where its file is now. If that has other pixels of the same layout, a copy of the work is put on it.
    """
    place = photo or record.path or Path(record.name)
    if (stored := store.database.read(record.id)) is None:
        raise FileError(place, "the work on it has been forgotten")
    record, entries = stored
    if store.originals.has(record.kept_original):
        project = decode_project(place, entries, store.originals.read(record.kept_original))
        return _open_record(store, record, project, None)
    source = Source.read(place)
    if layout_of(source.photo.pixels) != record.layout:
        raise FileError(place, f"it has another size or depth than {record.name} had")
    project = decode_project(place, entries, source.photo)
    placed = replace(record, path=place.resolve(), stamp=source.stamp, digest=source.digest, is_overwritten=False)
    if pixel_digest(source.photo.pixels) != record.pixel_digest:
        placed, project = replace(as_copy(placed), pixel_digest=""), _outdated(project)
    elif record.role is Role.CURRENT and (other := find(store, place, source.digest)) and other.id != record.id:
        placed = replace(placed, role=Role.COPY)
    return replace(_open_record(store, placed, project, None), needs_keeping=placed != record)


def fresh(source: Source) -> OpenRecord:
    """Return a new record with a file's own content."""
    project, record = source.project, Record(source.path.name, source.path.resolve(), source.stamp, source.digest)
    document = Document.from_project(project) if project else Document(source.photo)
    document.path = source.photo_path
    return OpenRecord(document, record, source.path, project.options if project else None)


def copy_of(record: OpenRecord) -> OpenRecord:
    """Return a loaded record's work under a record of its own, which is written once the user changes it."""
    return replace(record, stored=as_copy(record.stored), path=None, outputs={}, needs_keeping=False)


def is_up_to_date(store: Store, record: OpenRecord) -> bool:
    """Return whether loading a record's file again would give the same."""
    if record.path is None or record.notice or stamp_of(record.path) != record.stored.stamp:
        return False
    try:
        found, outputs = find(store, record.path, record.stored.digest), store.database.outputs_of(record.stored.id)
    except FileError:
        return False
    if found is None:
        return not record.stored.revision
    is_same = (found.id, found.revision) == (record.stored.id, record.stored.revision)
    return is_same and outputs == record.outputs


def _may_have_moved(record: Record, path: Path) -> bool:
    """Return whether a record's file may be the one at `path`. An identical copy beside it is a photo of its own."""
    if record.role is Role.COPY or record.path == path:
        return record.role is not Role.COPY
    namesake = replace(record, path=path.with_name(record.name))
    return not (record.is_file_in_place() or (namesake.path != path and namesake.is_file_in_place()))


def _has_original_pixels(record: Record, source: Source) -> bool:
    """Return whether a changed file is still the same photo, as it is after a change of keywords."""
    return source.project is None and pixel_digest(source.photo.pixels) == record.pixel_digest


def _on_source(store: Store, source: Source, record: Record, entries: dict[str, bytes]) -> OpenRecord:
    """Return the work on the file that it belongs to, wherever that lies now."""
    is_overwritten = record.is_overwritten and record.digest == source.digest
    original = store.originals.read(record.kept_original) if is_overwritten else source.photo
    real_path = source.path.resolve()
    placed = replace(
        record,
        name=source.path.name,
        path=real_path,
        stamp=source.stamp,
        digest=source.digest,
        role=Role.CURRENT,
        is_overwritten=is_overwritten,
        target=record.target if real_path == record.path else None,
    )
    project = replace(decode_project(source.path, entries, original), path=str(source.photo_path))
    # If the old folder has gone, its drive may only be unplugged. Then the record moves only once the user changes it.
    has_moved = placed != record and record.path is not None and record.path.parent.is_dir()
    return replace(_open_record(store, placed, project, source.path), needs_keeping=has_moved)


def _changed_on_disk(store: Store, source: Source, record: Record, entries: dict[str, bytes]) -> ChangedOnDisk:
    earlier = carried_over = None
    if original := _earlier_original(store, record, source):
        earlier = _open_record(store, record, decode_project(source.path, entries, original), source.path)
    if source.project is None and layout_of(source.photo.pixels) == record.layout:
        project = _outdated(decode_project(source.path, entries, source.photo))
        document = Document.from_project(project)
        carried_over = replace(fresh(source), document=document, options=project.options, needs_keeping=True)
    return ChangedOnDisk(source, record, earlier, carried_over)


def _earlier_original(store: Store, record: Record, source: Source | None) -> Photo | None:
    if store.originals.has(record.kept_original):
        return store.originals.read(record.kept_original)
    return source.photo if source and pixel_digest(source.photo.pixels) == record.pixel_digest else None


def _outdated(project: Project) -> Project:
    """Return the project with every retouch marked as copied from pixels that have changed."""
    retouches = tuple(replace(r, outdated_by=r.outdated_by | {ORIGINAL: 1}) for r in project.retouches)
    return replace(project, retouches=retouches)


def _open_record(store: Store, record: Record, project: Project, path: Path | None) -> OpenRecord:
    outputs = store.database.outputs_of(record.id)
    return OpenRecord(Document.from_project(project), record, path, project.options, outputs)
