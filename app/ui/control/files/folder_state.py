"""The filmstrip's photos, with what the store knows of each, the selection and the filter."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.files.formats import is_project
from app.store import loading
from app.store.database import StoreError
from app.store.open_record import OpenRecord
from app.store.record import Record
from app.store.store import Store
from app.ui.control.files.folder import Folder
from app.ui.control.files.keeper import Keeper
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

BATCH = 200  # photos looked up in one job, which then takes about 20 ms


@dataclass(frozen=True)
class PhotoState:
    """A photo's record, and whether a file that was written from it still shows its latest work."""

    record: Record
    is_exported: bool


class FolderState(QObject):
    """Looks up the folder's photos in the store, in the background, and again whenever their work is kept."""

    listed = Signal()  # `shown` has changed
    changed = Signal()  # `states` has

    def __init__(self, workspace: Workspace, keeper: Keeper) -> None:
        super().__init__(workspace)
        self._workspace, self._keeper = workspace, keeper
        self.folder = Folder()
        self.shown: list[Path] = []  # the folder's photos that pass the filter, and the open one
        self.states: dict[Path, PhotoState] = {}  # of those that have a record
        self.selected: list[Path] = []
        self._shows_edited_only = False
        self._stale: dict[Path, None] = {}  # an ordered set
        self._slot = JobSlot(workspace.jobs)
        keeper.changed.connect(self._follow_record)
        workspace.opened.connect(self._list)

    @property
    def running(self) -> bool:
        return self._slot.running

    @property
    def open_path(self) -> Path | None:
        """The file of the open photo, if it has one."""
        return self._workspace.record.path if self._workspace.is_open else None

    @property
    def edited(self) -> list[Path]:
        """The photos that have a retouch or an extended canvas, and the projects that are as they were saved."""
        return [
            path
            for path in self.folder.photos
            if (self.states[path].record.is_edited if path in self.states else is_project(path))
        ]

    @property
    def only_masked(self) -> list[Path]:
        """The photos that have a mask, and nothing else to export."""
        return [path for path, state in self.states.items() if state.record.has_mask and not state.record.is_edited]

    def show(self, folder: Folder) -> None:
        """Replace the filmstrip's photos."""
        if folder is not self.folder:
            self._slot.cancel()
            self.folder, self.states, self.selected, self._stale = folder, {}, [], {}
            self._list()
            self.refresh(folder.photos)

    def show_edited_only(self, edited_only: bool) -> None:
        """Turn the filter on or off."""
        self._shows_edited_only = edited_only
        self._list()

    def refresh(self, paths: Iterable[Path] | None = None) -> None:
        """Look up these photos again, or by default all that have a record."""
        self._stale |= dict.fromkeys(self.states if paths is None else paths)
        if self._slot.running or not self._stale:
            return
        batch = list(self._stale)[:BATCH]
        for path in batch:
            del self._stale[path]

        def update(found: dict[Path, PhotoState]) -> None:
            for path in batch:
                self.states.pop(path, None)
            self.states |= found
            self._list()
            self.changed.emit()
            self.refresh(())

        self._slot.start(call(_states_of, self._keeper.store, batch, self._keeper.unwritten), update)

    def _follow_record(self, record: OpenRecord) -> None:
        self.refresh([record.path] if record.path else None)

    def _list(self) -> None:
        photos = self.folder.photos
        if self._shows_edited_only:
            wanted = {*self.edited, *self.only_masked, self.open_path}
            photos = [path for path in photos if path in wanted]
        if photos != self.shown:
            self.shown = photos
            self.listed.emit()


def _states_of(store: Store, paths: list[Path], unwritten: list[OpenRecord]) -> dict[Path, PhotoState]:
    states = {}
    with contextlib.suppress(StoreError), store.database.connected():  # the keeper reports a store that fails
        for path in paths:
            if record := loading.find(store, path):
                outputs = store.database.outputs_of(record.id).values()
                is_exported = any(o.fingerprint == record.picture_fingerprint and o.is_untouched() for o in outputs)
                states[path] = PhotoState(record, is_exported)
    return states | {
        each.path: PhotoState(each.stored, False) for each in unwritten if each.path in paths and each.path
    }
