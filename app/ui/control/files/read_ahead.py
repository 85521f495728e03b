"""Reads the next photo while the user works on this one."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from app.store import loading
from app.store.loading import ChangedOnDisk
from app.store.open_record import OpenRecord
from app.store.store import Store
from app.ui.control.workspace import Opened

Prepared = Opened | ChangedOnDisk


def prepared(loaded: OpenRecord | ChangedOnDisk) -> Prepared:
    """Return a loaded record with its pyramids built. This is slow, so call it off the GUI thread."""
    return Opened.of(loaded) if isinstance(loaded, OpenRecord) else loaded


class ReadAhead:
    """Holds one photo that is being read, or has been, before the user asks for it."""

    def __init__(self, store: Store) -> None:
        self._store, self._thread = store, ThreadPoolExecutor(1)
        self._path: Path | None = None
        self._future: Future[Prepared] | None = None

    @property
    def settled(self) -> bool:
        """Whether no photo is being read."""
        return self._future is None or self._future.done()

    def start(self, path: Path | None, future: Future[Prepared] | None = None) -> None:
        """Start reading a photo in place of the last, or with None hold none. `future` is a read that has begun."""
        if self._future:
            self._future.cancel()
        self._path, self._future = path, future or (self._thread.submit(self._read, path) if path else None)

    def take(self, path: Path) -> Future[Prepared] | None:
        """Return the read of `path`, if that is the photo held, for `result`. Afterwards none is held."""
        future, self._future = (self._future, None) if path == self._path else (None, self._future)
        self.start(None)
        return future

    def result(self, path: Path, future: Future[Prepared] | None) -> Prepared:
        """Wait for a read, and return its photo if nothing has changed since. Otherwise read the photo now."""
        early = future.result() if future and not future.exception() else None
        is_good = isinstance(early, Opened) and loading.is_up_to_date(self._store, early.record)
        return early if early and is_good else self._read(path)

    def _read(self, path: Path) -> Prepared:
        return prepared(loading.load(self._store, path))
