"""Writing to the store: keeping work and originals, noting what was written where, and forgetting."""

import contextlib
import hashlib
import os
import time
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import filelock
import platformdirs

from app.files.disk import FileError
from app.files.formats import is_project
from app.files.photo import Photo
from app.files.thumbnails import as_jpeg, thumbnail_of
from app.store.database import Database, RevisionError, StoreError
from app.store.identity import Stamp, file_digest, layout_of, pixel_digest, stamp_of
from app.store.open_record import THUMBNAIL_SIDE, OpenRecord, Snapshot
from app.store.originals import Originals
from app.store.record import Output, Record, Role, new_id


def data_folder() -> Path:
    """Return the folder in which Lacuna keeps the user's data."""
    return Path(platformdirs.user_data_dir("lacuna", appauthor=False))


class Store:
    """One window's access to the store. `loading` reads from it. Failures raise StoreError."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or data_folder() / "work"
        self.database, self.originals = Database(self.folder / "work.sqlite"), Originals(self.folder / "originals")
        self._locks: dict[str, filelock.BaseFileLock] = {}

    def keep(self, record: OpenRecord, snapshot: Snapshot) -> bool:
        """Write a snapshot as the record's work, with the original if its file has gone or changed.

        If the store has other work on the photo that this window has not seen, this work becomes a copy.
        Return whether it did.
        """
        entries = self._summarise(record, snapshot)
        stamp, before = record.stored.path and stamp_of(record.stored.path), self.database.record(record.stored.id)
        kept_before = before.kept_original if before else ""  # another record's save may have kept it
        kept_original = self._secure_original(record.stored, kept_before, snapshot.project.original)
        record.stored = replace(record.stored, kept_original=kept_original)
        if stamp and not kept_original:  # the file may have been touched without being changed
            record.stored = replace(record.stored, stamp=stamp)
        try:
            if record.may_hide_work and record.stored.path and self.database.records_at(record.stored.path):
                raise RevisionError
            record.stored = self.database.write(record.stored, entries)
        except RevisionError:
            record.stored = self.database.write(as_copy(record.stored), entries)
            record.may_hide_work = False
            return True
        record.may_hide_work = False
        if kept_before != kept_original:
            self._delete_if_unused(kept_before)
        return False

    def prepare_to_replace(self, path: Path, agreed: Stamp | None, writer: OpenRecord | None = None) -> None:
        """Call this just before writing `path`. If the file there is a record's original, keep it.

        `agreed` is the stamp of the file that may be replaced: raise FileError if it has another one by now.
        `writer` is the record that the new file is made from.
        """
        if not check_unchanged(path, agreed):
            return
        path, records = path.resolve(), list[Record]()
        with contextlib.suppress(StoreError):  # a store that cannot be read need not stop a save
            records = [each for each in self.database.records_at(path) if not (writer and each.id == writer.stored.id)]
        # A project that is saved over itself has the same original.
        if writer and writer.stored.path == path and not is_project(path):
            writer.stored = self._with_kept_original(writer.stored)
        for record in records:
            self._with_kept_original(record)

    def note_output(self, record: OpenRecord, path: Path, fingerprint: str, is_export: bool = False) -> None:
        """Note that `path` has just been written from a record. If it is the record's own file, `keep` must follow."""
        output, stored = Output(path.resolve(), stamp_of(path), fingerprint, is_export), record.stored
        record.outputs = {old: each for old, each in record.outputs.items() if old != output.path} | {
            output.path: output
        }
        if output.path == stored.path:
            is_photo = not is_project(path)
            record.stored = replace(stored, stamp=output.stamp, digest=file_digest(path), is_overwritten=is_photo)
        with contextlib.suppress(StoreError):  # at worst, the next write of that file asks first
            self.database.note_output(stored.id, output)

    def forget(self, records: Collection[Record]) -> None:
        """Delete records, and the kept originals that only they need."""
        originals = {stored.kept_original for each in records if (stored := self.database.record(each.id))}
        self.database.delete(record.id for record in records)
        for name in originals:
            self._delete_if_unused(name)

    def size(self) -> int:
        """Return the bytes that the store takes on disk."""
        return (stamp_of(self.database.path) or Stamp(0, 0)).size + self.originals.size()

    def lock(self, key: str) -> bool:
        """Claim a photo for this window, by its `lock_key`. Return False if another window has it.

        The system releases the lock if the process dies. Where no lock can be made, the revisions still protect work.
        """
        if key not in self._locks:
            name = hashlib.sha256(os.fsencode(key)).hexdigest()[:32]
            try:
                lock = filelock.FileLock(self.folder / "locks" / name, thread_local=False)
                lock.acquire(blocking=False)
            except filelock.Timeout:
                return False
            except (OSError, NotImplementedError):
                return True
            self._locks[key] = lock
        return True

    def unlock_all_but(self, keys: Collection[str] = ()) -> None:
        """Release this window's locks, except those of `keys`."""
        for key in self._locks.keys() - set(keys):
            lock = self._locks.pop(key)
            with contextlib.suppress(OSError):  # Windows deletes it on release
                Path(lock.lock_file).unlink()
            lock.release()

    def _summarise(self, record: OpenRecord, snapshot: Snapshot) -> dict[str, bytes]:
        """Update the record's summary in memory, so that lists show it even if the write fails. Return its entries."""
        project, stack = snapshot.project, snapshot.stack
        encoded = record.encoder.encode(project, with_original=False)
        record.stored = replace(
            record.stored,
            pixel_digest=record.stored.pixel_digest or pixel_digest(project.original.pixels),
            layout=layout_of(project.original.pixels),
            changed=time.time(),
            retouch_count=len(stack.retouches),
            is_edited=stack.is_edited,
            has_mask=snapshot.has_mask,
            picture_fingerprint=stack.fingerprint,
            project_fingerprint=encoded.fingerprint,
            thumbnail=as_jpeg(thumbnail_of(snapshot.small_pixels, THUMBNAIL_SIDE)),
            size=sum(map(len, encoded.entries.values())),
        )
        return encoded.entries

    def _secure_original(self, record: Record, kept_before: str, original: Photo) -> str:
        """Return the name of a record's kept original, keeping it now if need be. Return "" if its file holds it."""
        if not record.is_overwritten and record.is_file_in_place():
            return ""
        if kept := next(filter(self.originals.has, (record.kept_original, kept_before)), ""):
            return kept
        return self.originals.keep_photo(original, record.id)

    def _delete_if_unused(self, kept_original: str) -> None:
        if kept_original and not self.database.is_original_used(kept_original):
            self.originals.delete(kept_original)

    def _with_kept_original(self, record: Record) -> Record:
        """Keep the record's file if it holds the original, and return the record as it then is."""
        if record.is_overwritten or record.path is None or not record.is_file_in_place():
            return record
        name = self.originals.keep_file(record.path, record.digest)
        self.database.set_kept_original(record.id, name)
        return replace(record, kept_original=name)


def check_unchanged(path: Path, agreed: Stamp | None) -> bool:
    """Return whether there is a file at `path`. Raise FileError if it is not the one whose stamp is `agreed`."""
    if (stamp := stamp_of(path)) not in (None, agreed):
        raise FileError(path, "another program has just written it, so it was not replaced")
    return stamp is not None


def as_copy(record: Record) -> Record:
    """Return a new record, not yet written, for a second line of work on the same photo."""
    return replace(record, id=new_id(), role=Role.COPY, revision=0, target=None, name=f"{record.name} (copy)")


def lock_key(path: Path | None, record: Record | None = None) -> str:
    """Return what a photo is locked by: its file, or for a copy or an untitled picture its record."""
    return str(path.resolve()) if path else record.id if record else ""
