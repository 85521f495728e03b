"""The Export command: one photo or many, written in the background while the user goes on."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.engine.runtime.steps import Progress
from app.files.disk import unused_name
from app.ui.control import labels
from app.ui.control.files.export_item import ExportItem, encode, plan
from app.ui.control.files.folder_state import FolderState
from app.ui.control.files.keeper import Keeper
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.preferences.export_choices import ALL_METADATA, NO_PRIVATE_METADATA, ExportChoices
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace

THIS_PHOTO, SELECTED, ALL_EDITED = "This photo", "The selected photos", "All edited photos"
KEEP_BOTH, REPLACE, SKIP = "Keep both", "Replace", "Skip"


class Exporting(QObject):
    """Asks how to export, and writes the photos one after another, each as it was when the export began."""

    progressed = Signal(float)
    started = Signal()
    reported = Signal(str, bool)  # at the end: what was left out or lost, if anything, and whether a photo was left out

    def __init__(self, workspace: Workspace, keeper: Keeper, folder_state: FolderState, prompts: Prompts) -> None:
        super().__init__(workspace)
        self._workspace, self._keeper, self._folder_state, self._prompts = workspace, keeper, folder_state, prompts
        self._items: list[ExportItem] = []
        self._slot = JobSlot(workspace.jobs)
        workspace.opened.connect(self._take_snapshots)

    @property
    def running(self) -> bool:
        return self._slot.is_working

    def must_wait(self) -> bool:
        """Return whether `start` must wait, for another export or until all edited photos are known."""
        return self.running or self._folder_state.running

    def start(self, all_edited: bool = False) -> None:
        """Show the dialog and start the export. `all_edited` presets its first choice. Call it through the queue."""
        workspace, folder, preferences = self._workspace, self._folder_state, self._workspace.preferences
        scopes = {
            THIS_PHOTO: [folder.open_path or workspace.document.name_source],
            SELECTED: folder.selected if len(folder.selected) > 1 else [],
            ALL_EDITED: folder.edited,
        }
        scopes = {scope: paths for scope, paths in scopes.items() if paths}
        preset = next(scope for scope in (*[ALL_EDITED] * all_edited, SELECTED, THIS_PHOTO) if scope in scopes)
        choices = preferences.export
        if preferences.strip_metadata and choices.metadata == ALL_METADATA:
            choices = replace(choices, metadata=NO_PRIVATE_METADATA)
        if (answer := self._prompts.export(scopes, preset, choices)) is None:
            return
        scope, preferences.export = answer
        self._items = [ExportItem(path) for path in scopes[scope]]
        if scope == THIS_PHOTO:
            self._items[0].taken = workspace.record, self._keeper.snapshot_of(workspace.record)
        self._take_snapshots()
        planning = call(plan, self._keeper.store, list(self._items), preferences.export)
        if scope == ALL_EDITED:
            self._items += [
                ExportItem(path, left_out="it has only a mask, not yet filled") for path in folder.only_masked
            ]
        self._slot.start(planning, partial(self._settle_conflicts, preferences.export))
        self.started.emit()

    def cancel(self) -> bool:
        """Stop before the next file. Return whether an export was running."""
        if not self._slot.running:
            return False
        is_writing = self._slot.job is not None and not self._slot.job.cancellable
        for item in self._pending[is_writing:]:
            item.left_out = "the export was cancelled"
        if not is_writing:  # otherwise the end of that write reports
            self._slot.cancel()
            self._report()
        return True

    @property
    def _pending(self) -> list[ExportItem]:
        return [item for item in self._items if not (item.is_written or item.left_out)]

    def _take_snapshots(self) -> None:
        """Take a snapshot of each pending photo that is in memory, before the user can change it."""
        for item in self._pending:
            if item.taken is None and (record := self._keeper.in_memory(item.source)):
                item.taken = record, self._keeper.snapshot_of(record)

    def _settle_conflicts(self, choices: ExportChoices, _: None) -> None:
        """Ask once about all files that are in the way, and then start writing."""
        if conflicts := [item for item in self._pending if item.is_conflict]:
            names = labels.listed([item.target.name for item in conflicts])
            text = f"{names} {'is' if len(conflicts) == 1 else 'are'} already there."
            answer = self._prompts.choose(text, [KEEP_BOTH, REPLACE, SKIP])
            for item in conflicts if answer else self._pending:
                if answer == KEEP_BOTH:
                    item.target, item.agreed = unused_name(item.target, [each.target for each in self._items]), None
                elif answer != REPLACE:
                    item.left_out = "a file of that name is there already" if answer else "the export was cancelled"
        self._export_next(choices)

    def _export_next(self, choices: ExportChoices) -> None:
        if not (pending := self._pending):
            self._report()
            return
        item, count = pending[0], len(self._items)
        done = count - len(pending)

        def note_written(losses: list[str]) -> None:
            item.is_written, item.losses, item.taken = True, losses, None
            self._folder_state.refresh([item.source])
            self._export_next(choices)

        def note_failure(message: str) -> None:
            item.left_out, item.taken = message.removeprefix(f"{item.source}: "), None
            self._export_next(choices)

        def start_writing(write: Callable[[], list[str]]) -> None:
            self._slot.start(call(write), note_written, on_failed=note_failure, writes=True)

        def show_progress(event: Progress) -> None:
            self.progressed.emit((done + event.fraction) / count)

        self._workspace.status_posted.emit(f"Exporting {item.source.name}, {done + 1} of {count}. Esc stops.")
        self.progressed.emit(done / count)
        self._slot.start(encode(self._keeper.store, item, choices), start_writing, show_progress, note_failure)

    def _report(self) -> None:
        items, self._items = self._items, []
        written, folders = [item for item in items if item.is_written], {i.target.parent for i in items if i.is_written}
        place = f" to {next(iter(folders))}" if len(folders) == 1 else ""
        self._workspace.status_posted.emit(f"Exported {len(written)} of {len(items)}{place}.")
        reasons, losses = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        for item in items:
            if item.left_out:
                reasons[item.left_out].append(item.source.name)
            for loss in item.losses:
                losses[loss].append(item.source.name)
        lines = labels.left_out(reasons)
        lines += [f"{labels.listed(names)}: {loss}" for loss, names in losses.items()]
        self.reported.emit("\n".join(lines), bool(reasons))
