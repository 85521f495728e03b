"""The user's view of the store: listing its records, forgetting them, and taking in old recovery files."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QLockFile

from app.files.disk import FileError
from app.store.record import Record, Role
from app.store.recovery_files import recovery_files, take_in
from app.ui.control import labels
from app.ui.control.files.folder_state import FolderState
from app.ui.control.files.keeper import Keeper
from app.ui.control.files.opening import Opening
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace


class KeptWork:
    """What the dialog of kept work shows and does. Call its commands through the queue, when nothing is writing."""

    def __init__(
        self, workspace: Workspace, keeper: Keeper, opening: Opening, folder_state: FolderState, prompts: Prompts
    ) -> None:
        self._workspace, self._keeper, self.store = workspace, keeper, keeper.store
        self.open, self._opening, self._folder_state, self._prompts = (
            opening.open_record,
            opening,
            folder_state,
            prompts,
        )
        self._slot = JobSlot(workspace.jobs, locks=True)

    def forget(self, records: Sequence[Record]) -> bool:
        """Ask, and then delete these records. Return whether the user agreed."""
        text = f"Forget the retouches and the history of {labels.listed([record.name for record in records])}?"
        if only_here := [record.name for record in records if record.kept_original]:
            text += f"\nThe original of {labels.listed(only_here)} is kept only here, and is deleted too."
        if not (records and self._prompts.confirm(f"{text}\nThis cannot be undone. Your own files stay.", "Forget")):
            return False
        identifiers = {record.id for record in records}
        self.store.forget(records)
        self._keeper.note_forgotten(identifiers)
        self._folder_state.refresh()
        if self._workspace.is_open and self._workspace.record.stored.id in identifiers:
            self._opening.reload()
        return True

    def forget_selected(self) -> None:
        """Forget the photos that are selected in the filmstrip, or else the open one."""
        folder, stored = self._folder_state, self._workspace.record.stored
        records = [stored] if stored.revision else []
        if len(folder.selected) > 1:
            records = [folder.states[path].record for path in folder.selected if path in folder.states]
        if records:
            self.forget(records)
        else:
            self._workspace.status_posted.emit("There is no work to forget.")

    def take_in_recovery_files(self) -> None:
        """Move the work that an earlier release left after a crash into the store, and say so."""
        if paths := [path for path in recovery_files() if _is_abandoned(path)]:
            self._slot.start(call(self._take_in, paths), self._keeper.warned.emit, writes=True)

    def _take_in(self, paths: list[Path]) -> str:
        records, errors = list[Record](), list[str]()
        for path in paths:
            try:
                records.append(take_in(self.store, path))
            except FileError as error:
                errors.append(f"A recovery file was left as it is. {error}.")
        on_photos, copies = ([r.name for r in records if r.role is role] for role in (Role.CURRENT, Role.COPY))
        lines = [f"The unsaved work on {labels.listed(on_photos)} has been recovered."] if on_photos else []
        lines += [f"Under File › Kept work you will find {labels.listed(copies)}."] if copies else []
        return " ".join(lines + errors)


def _is_abandoned(recovery_file: Path) -> bool:
    """Return whether no running window of an earlier release holds a recovery file."""
    lock = QLockFile(str(recovery_file.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process is gone
    is_free = lock.tryLock(0)
    lock.unlock()
    return is_free
