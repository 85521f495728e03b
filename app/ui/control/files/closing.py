"""Closing the window. It asks only if the store could not be written, or the file that `-o` names is behind."""

from PySide6.QtCore import QObject, Signal

from app.ui.control import labels
from app.ui.control.command_queue import CommandQueue
from app.ui.control.files.exporting import Exporting
from app.ui.control.files.keeper import Keeper
from app.ui.control.files.saving import Saving
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace

OUTCOME = "closed"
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
        elif self._settle_output() and self._may_lose_unwritten_work():
            self.is_allowed = True
            self.allowed.emit()

    def _settle_output(self) -> bool:
        """Ask about the file that `-o` names, if it is behind. Return whether closing can go on now."""
        requested = self._saving.requested
        if not (requested and requested.record and requested.is_behind):
            return True
        question = f"Save {requested.record.stored.name} to {requested.path.name} before closing?"
        answer = self._prompts.choose(question, [SAVE, DO_NOT_SAVE])
        if answer == SAVE and self._saving.save_again(requested.record, requested.path):
            self.request()
        return answer == DO_NOT_SAVE

    def _may_lose_unwritten_work(self) -> bool:
        if not (records := self._keeper.unwritten):
            return True
        names = labels.listed([record.stored.name for record in records])
        question = (
            f"The work on {names} cannot be kept, and is lost unless it is in a saved project.\n{self._keeper.failure}"
        )
        return self._prompts.confirm(question, "Close anyway")
