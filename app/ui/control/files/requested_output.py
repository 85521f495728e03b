"""A file that the command line asks the window to write, and whether it lacks some of the work."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from app.files.formats import is_project
from app.store import loading
from app.store.database import StoreError
from app.store.identity import Stamp
from app.store.open_record import OpenRecord
from app.store.record import Output, Record
from app.store.store import Store


@dataclass(frozen=True)
class RequestedOutput:
    """A file that `-o` or `--in-place` asks for. It holds only as long as the window is open."""

    photo: Path  # with links resolved
    path: Path
    stamp: Stamp | None  # of what was there at the start, which may be replaced

    def is_for(self, record: OpenRecord) -> bool:
        """Return whether a record is the photo's."""
        return record.stored.path == self.photo

    def is_behind(self, record: OpenRecord) -> bool:
        """Return whether the photo's record in memory has changes that the file lacks."""
        document = record.document
        has_work = bool(document.history.position) if is_project(self.path) else document.stack.is_edited
        return self._lacks(record.stored, record.outputs, has_work)

    def is_behind_store(self, store: Store) -> bool:
        """Return whether the photo's kept work has changes that the file lacks."""
        with contextlib.suppress(StoreError):  # work that could not be kept is still in memory
            if stored := loading.find(store, self.photo):
                has_work = stored.is_edited or (is_project(self.path) and stored.has_mask)
                return self._lacks(stored, store.database.outputs_of(stored.id), has_work)
        return False

    def _lacks(self, stored: Record, outputs: dict[Path, Output], has_work: bool) -> bool:
        if (output := outputs.get(self.path.resolve())) is None:
            return has_work
        fingerprint = stored.project_fingerprint if is_project(self.path) else stored.picture_fingerprint
        return output.fingerprint != fingerprint or not output.is_untouched()
