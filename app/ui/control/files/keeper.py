"""Writes the open photo's work to the store after each step."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from app.store.identity import stamp_of
from app.store.open_record import OpenRecord, Snapshot
from app.store.store import Store, lock_key
from app.ui.control.command_queue import CommandQueue
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

RETRY_INTERVAL = 10_000  # milliseconds between attempts, while the store cannot be written


class Keeper(QObject):
    """Keeps work in the store, off the GUI thread, and holds the locks of the photos that this window has in memory.

    Work that cannot be written stays in memory, even once its photo has been left, and is tried again.
    """

    changed = Signal(object)  # the OpenRecord that was written, or that failed to be
    warned = Signal(str)  # a message that must stay until the user dismisses it

    def __init__(self, workspace: Workspace, store: Store, queue: CommandQueue) -> None:
        super().__init__(workspace)
        self._workspace, self.store = workspace, store
        self._unwritten: dict[OpenRecord, Snapshot] = {}
        self._failed: set[OpenRecord] = set()  # those of `_unwritten` that wait for the next attempt
        self.failure = ""  # the cause, until all work has been written
        self._taken: object = None  # what the open record's last snapshot was of
        self._reserved_key = ""  # the lock of the photo that is being opened
        self._slot = JobSlot(workspace.jobs)
        self._retry_timer = QTimer(self, singleShot=True, interval=RETRY_INTERVAL)
        self._retry_timer.timeout.connect(self.retry)
        queue.wait_for(self._slot)
        workspace.opened.connect(self._follow_opened)
        for signal in (workspace.history_changed, workspace.options_changed, workspace.setting_edited):
            signal.connect(self.flush)

    @property
    def unwritten(self) -> list[OpenRecord]:
        """The records whose latest work is in memory only."""
        return list(self._unwritten)

    @property
    def records_in_memory(self) -> list[OpenRecord]:
        """The open record, if any, and then the unwritten ones."""
        return [*([self._workspace.record] if self._workspace.is_open else []), *self._unwritten]

    def in_memory(self, path: Path) -> OpenRecord | None:
        """Return a file's record if it is open or unwritten, and so may be newer than the store's."""
        return next((record for record in self.records_in_memory if record.path == path), None)

    def flush(self) -> bool:
        """Start keeping the open record if its work, its options or its file have changed. Return whether it did."""
        if not self._workspace.is_open:
            return False
        record = self._workspace.record
        stored, is_known = record.stored, record.stored.revision > 0 or record in self._unwritten
        has_changed = self._history() != self._taken or (is_known and record.options != self._workspace.options)
        is_file_changed = stored.path is not None and stamp_of(stored.path) != stored.stamp
        needs_original = is_known and is_file_changed and not (stored.kept_original or record in self._unwritten)
        if must_keep := has_changed or needs_original or record.needs_keeping:
            self.keep(record)
        return must_keep

    def snapshot_of(self, record: OpenRecord) -> Snapshot:
        """Return a snapshot of a record's work. That of the open one has the window's options."""
        own_options = None if record is self._workspace.record else record.options
        return Snapshot.of(record.document, own_options or self._workspace.options)

    def keep(self, record: OpenRecord) -> None:
        """Take a snapshot of a record's work, and have it written."""
        self._unwritten[record] = snapshot = self.snapshot_of(record)
        record.options, record.needs_keeping = snapshot.project.options, False
        if record is self._workspace.record:
            self._taken = self._history()
        self._failed.discard(record)
        self._write_next()

    def retry(self) -> None:
        """Try again to write what could not be written."""
        self._failed.clear()
        self._write_next()

    def note_forgotten(self, identifiers: Collection[str]) -> None:
        """Stop keeping these records. The open one is kept anew if the user changes it."""
        for record in self.records_in_memory:
            if record.stored.id in identifiers:
                self._unwritten.pop(record, None)
                record.stored, record.outputs = replace(record.stored, revision=0, kept_original=""), {}

    def reserve(self, key: str) -> bool:
        """Lock a photo that is about to be opened, or with "" none. Return False if another window has it."""
        self._reserved_key = key
        self._release_locks()
        return not key or self.store.lock(key)

    def _history(self) -> object:
        history = self._workspace.document.history
        return history.state, len(history.steps)

    def _follow_opened(self) -> None:
        record, self._taken = self._workspace.record, self._history()
        self.store.lock(lock_key(record.path, record.stored))
        self.reserve("")

    def _release_locks(self) -> None:
        keys = (lock_key(each.path, each.stored) for each in self.records_in_memory)
        self.store.unlock_all_but([self._reserved_key, *keys])

    def _write_next(self) -> None:
        record = next((record for record in self._unwritten if record not in self._failed), None)
        if record and not self._slot.running:
            snapshot = self._unwritten[record]
            done, failed = partial(self._note_written, record, snapshot), partial(self._note_failure, record)
            self._slot.start(call(self.store.keep, record, snapshot), done, on_failed=failed, writes=True)

    def _note_written(self, record: OpenRecord, snapshot: Snapshot, became_copy: bool) -> None:
        if self._unwritten.get(record) is snapshot:
            del self._unwritten[record]
        if became_copy:
            record.path = None
            self.warned.emit(f"There is other work on this photo, so yours is kept as {record.stored.name}.")
        if self.failure and not self._unwritten:
            self.failure = ""
            self._workspace.status_posted.emit("Your work is being kept again.")
        self._release_locks()
        self.changed.emit(record)
        self._write_next()

    def _note_failure(self, record: OpenRecord, message: str) -> None:
        if not self.failure:
            self.warned.emit(f"Your work cannot be kept, so save a project or export before you close. {message}")
        self.failure = message
        self._failed.add(record)
        self._retry_timer.start()
        self.changed.emit(record)
        self._write_next()
