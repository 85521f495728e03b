"""Closing the window. It asks only if the store could not be written, or a requested output is behind."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from app.ui.control import labels
from app.ui.control.command_queue import CommandQueue
from app.ui.control.files.exporting import Exporting
from app.ui.control.files.keeper import Keeper
from app.ui.control.files.requested_output import RequestedOutput
from app.ui.control.files.saving import Saving
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace

OUTCOME, SAVED = "closed", "saved"
SAVE, DO_NOT_SAVE = "Save", "Don't save"


class Closing(QObject):
    """Lets the window close once all that was begun has been finished and kept."""

    allowed = Signal()

    def __init__(
        self,
        workspace: Workspace,
        queue: CommandQueue,
        keeper: Keeper,
        saving: Saving,
        exporting: Exporting,
        prompts: Prompts,
    ) -> None:
        super().__init__(workspace)
        self._workspace, self._queue, self._keeper = workspace, queue, keeper
        self._saving, self._exporting, self._prompts = saving, exporting, prompts
        self.is_allowed = False
        exporting.reported.connect(self._stay_for_report)

    def request(self) -> None:
        """Queue the closing. `allowed` may be emitted before this returns."""
        if OUTCOME not in self._queue.outcomes:
            self._keeper.retry()
            self._queue.submit(self._close, OUTCOME, lambda: self._exporting.running)
        if OUTCOME in self._queue.outcomes:
            self._workspace.status_posted.emit("Closing once this is finished. Esc stays.")

    def _stay_for_report(self, report: str, has_left_out: bool) -> None:
        if has_left_out and OUTCOME in self._queue.outcomes:
            self._queue.cancel()

    def _close(self) -> None:
        if self._queue.outcomes:  # commands that were given after this one
            self.request()
        elif self._settle_outputs() and self._may_lose_unwritten_work():
            self.is_allowed = True
            self.allowed.emit()

    def _settle_outputs(self) -> bool:
        """Ask about the files that `-o` or `--in-place` name, if they are behind. Return whether to close now."""
        if not (behind := self._saving.outputs_behind()):
            return True
        names = labels.listed([each.photo.name for each in behind])
        target = "" if behind[0].path.resolve() == behind[0].photo else f" to {behind[0].path.name}"
        answer = self._prompts.choose(f"Save {names}{target} before closing?", [SAVE, DO_NOT_SAVE])
        if answer == SAVE:
            self._save_in_turn(behind)
        return answer == DO_NOT_SAVE

    def _save_in_turn(self, outputs: list[RequestedOutput]) -> None:
        """Write the files one after another and then close, unless one fails or the user declines to replace it."""
        first, *others = outputs
        save_others = partial(self._queue.submit, partial(self._save_in_turn, others), SAVED)
        self._saving.save_requested(first, save_others if others else self.request)

    def _may_lose_unwritten_work(self) -> bool:
        if not (records := self._keeper.unwritten):
            return True
        names = labels.listed([record.stored.name for record in records])
        question = (
            f"The work on {names} cannot be kept, and is lost unless it is in a saved project.\n{self._keeper.failure}"
        )
        return self._prompts.confirm(question, "Close anyway")
