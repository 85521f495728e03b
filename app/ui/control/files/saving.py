"""Save, Save as and Save project: writing the open photo at full size, or its project, to a file of the user's."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject

from app.document.project_writer import EncodedProject, ProjectEncoder
from app.files.disk import FileError, unused_name
from app.files.formats import PROJECT_SUFFIX, edited_name, is_project
from app.files.writer import EncodedPhoto, encode_photo, losses_on_saving
from app.store import loading
from app.store.database import StoreError
from app.store.identity import Stamp, stamp_of
from app.store.open_record import OpenRecord, Snapshot
from app.store.store import check_unchanged, lock_key
from app.ui.control.command_queue import CommandQueue
from app.ui.control.files.export_item import UNFILLED_MASK
from app.ui.control.files.keeper import Keeper
from app.ui.control.files.requested_output import RequestedOutput
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace


class Saving(QObject):
    """Writes files from a snapshot, off the GUI thread. Call its commands through the queue, which they hold up."""

    def __init__(self, workspace: Workspace, queue: CommandQueue, keeper: Keeper, prompts: Prompts) -> None:
        super().__init__(workspace)
        self._workspace, self._keeper, self._prompts = workspace, keeper, prompts
        self._all_requested: list[RequestedOutput] = []
        self._slot = JobSlot(workspace.jobs)
        queue.wait_for(self._slot)
        workspace.history_changed.connect(self._prepare_blocks)

    @property
    def requested(self) -> RequestedOutput | None:
        """The file that the command line asks for from the open photo, if any."""
        return next((each for each in self._all_requested if each.is_for(self._workspace.record)), None)

    @property
    def target(self) -> Path | None:
        """The file that Save writes, or None if it must ask."""
        record = self._workspace.record
        if self.requested:
            return self.requested.path
        return record.stored.target or (record.path if record.path and is_project(record.path) else None)

    def request_output(self, photo: Path, output: Path) -> None:
        """Make Save write `output` for this photo, without asking."""
        self._all_requested.append(RequestedOutput(photo.resolve(), output.absolute(), stamp_of(output)))

    def outputs_behind(self) -> list[RequestedOutput]:
        """Return the requested files that lack some of their photo's work, whether or not that photo is open."""
        return list(filter(self._is_behind, self._all_requested))

    def save_requested(self, requested: RequestedOutput, then: Callable[[], None]) -> None:
        """Write a requested file, loading its photo's work if need be. Call `then` once the writing has begun."""

        def save(record: OpenRecord) -> None:
            if self.save_again(record, requested.path):
                then()

        if record := self._in_memory(requested):
            save(record)
        elif self._keeper.reserve(lock_key(requested.photo)):
            self._slot.start(call(loading.load_unasked, self._keeper.store, requested.photo), save)
        else:
            raise FileError(requested.photo, "it is open in another window")

    def save(self) -> None:
        """Write the target, or ask for one."""
        if target := self.target:
            self.save_again(self._workspace.record, target)
        else:
            self.save_as()

    def save_as(self) -> None:
        """Ask for a name and a format, warn of what that would lose, and write the file."""
        workspace, document = self._workspace, self._workspace.document
        if path := self._prompts.file_to_write("Save as", edited_name(document.name_source), projects=True):
            agreed, strip = stamp_of(path), workspace.preferences.strip_metadata
            losses = [] if is_project(path) else losses_on_saving(path, document.photo, strip)
            if not losses or self._prompts.confirm("\n".join(losses), "Save anyway"):
                self._write(workspace.record, path, agreed)

    def save_project(self) -> None:
        """Write the photo's project, asking for a name the first time."""
        record = self._workspace.record
        known = (path for path in (self.target, record.path, *reversed(record.outputs)) if path and is_project(path))
        suggested = unused_name(record.document.name_source.with_suffix(PROJECT_SUFFIX))
        if (path := next(known, None)) and path.parent.is_dir():
            self.save_again(record, path)
        elif path := self._prompts.project_to_write(suggested):
            self._write(record, path, stamp_of(path))

    def save_again(self, record: OpenRecord, path: Path) -> bool:
        """Write a file that the user named earlier. Ask first if it has changed since. Return whether it is written."""
        stamp, real_path = stamp_of(path), path.resolve()
        known = [None, record.stored.stamp if real_path == record.stored.path else None]
        known += [output.stamp for output in record.outputs.values() if output.path == real_path]
        known += [requested.stamp for requested in self._all_requested if requested.path == path]
        question = f"Another program or window has changed {path.name}. Replace it with this work?"
        may_replace = stamp in known or self._prompts.confirm(question, "Replace")
        if agrees := may_replace and self._accepts_losses(record, real_path):
            self._write(record, path, stamp)
        return agrees

    def _accepts_losses(self, record: OpenRecord, real_path: Path) -> bool:
        """Before a photo is first saved over itself, ask if it has more than Lacuna read, such as layers."""
        if real_path != record.stored.path or record.stored.is_overwritten or is_project(real_path):
            return True
        losses = record.document.original.losses
        return not losses or self._prompts.confirm("\n".join(losses), "Save anyway")

    def _prepare_blocks(self) -> None:
        """Read a JPEG's blocks in the background once it has a retouch, so that saving need not wait for that."""
        document = self._workspace.document
        if document.original.jpeg and document.stack.retouches and not self._workspace.preferences.quality:
            self._workspace.jobs.workers.submit(document.original.jpeg.prepare)

    def _is_behind(self, requested: RequestedOutput) -> bool:
        record = self._in_memory(requested)
        return requested.is_behind(record) if record else requested.is_behind_store(self._keeper.store)

    def _in_memory(self, requested: RequestedOutput) -> OpenRecord | None:
        return next(filter(requested.is_for, self._keeper.records_in_memory), None)

    def _write(self, record: OpenRecord, path: Path, agreed: Stamp | None, keeps_original: bool = True) -> None:
        """Write a picture or a project, in place of the file whose stamp is `agreed`, if any."""
        workspace, store, preferences = self._workspace, self._keeper.store, self._workspace.preferences
        snapshot = self._keeper.snapshot_of(record)
        quality, strip = preferences.quality or None, preferences.strip_metadata
        is_requested = any(requested.path == path for requested in self._all_requested)

        def write() -> list[str] | StoreError:
            encoded, fingerprint = _encoded(snapshot, path, quality, strip)
            try:
                store.prepare_to_replace(path, agreed, record) if keeps_original else check_unchanged(path, agreed)
            except StoreError as error:
                return error
            encoded.write(path)
            store.note_output(record, path, fingerprint)
            if not is_requested:
                record.stored = replace(record.stored, target=path.absolute())
            return [UNFILLED_MASK] * snapshot.has_mask + encoded.losses if isinstance(encoded, EncodedPhoto) else []

        def finish(result: list[str] | StoreError) -> None:
            if not isinstance(result, StoreError):
                self._keeper.keep(record)
                report_saved(workspace, path, result)
            elif self._prompts.confirm(f"Lacuna cannot keep the original of {path.name}. {result}", "Replace anyway"):
                self._write(record, path, agreed, keeps_original=False)
            else:
                workspace.failed.emit(f"{path.name} was not replaced.")

        workspace.status_posted.emit(f"Saving {path.name}…")
        self._slot.start(call(write), finish, writes=True)


def report_saved(workspace: Workspace, path: Path, losses: list[str]) -> None:
    """Tell the user that a file was written, and what it lacks."""
    workspace.status_posted.emit(f"Saved {path}")
    if losses:
        workspace.warning_posted.emit(" ".join(losses))


def _encoded(
    snapshot: Snapshot, path: Path, quality: int | None, strip: bool
) -> tuple[EncodedProject | EncodedPhoto, str]:
    """Return the content of the file that `path` names, and the fingerprint of what it holds."""
    if is_project(path):
        project = ProjectEncoder().encode(snapshot.project)
        return project, project.fingerprint
    return encode_photo(path, snapshot.render(), quality, strip, keep_orientation=True), snapshot.stack.fingerprint
