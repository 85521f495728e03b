"""The queue in which saving, exporting, opening and closing wait until the photo is what the canvas shows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import cast

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QGuiApplication

from app.files.log import explain
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

DIALOG_INTERVAL = 50  # milliseconds between looks at whether a dialog has closed


@dataclass(frozen=True)
class QueuedCommand:
    """A command that waits for its turn."""

    run: Callable[[], object]
    outcome: str  # as in "not saved", for the message if it is given up
    waits_while: Callable[[], bool]


class CommandQueue(QObject):
    """Runs commands in the order given, each once no job is changing the document or writing it.

    Before each command, the `finishers` turn what is only shown into undo steps. A failure or Esc gives up all that
    waits, and says so.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        # Each finishes one kind of thing, or starts a job that will, and returns whether there was anything to do.
        self.finishers: list[Callable[[], bool]] = []
        self._slots: list[JobSlot] = []
        self._waiting: list[QueuedCommand] = []
        self._is_advancing = False  # a command's dialog runs an event loop of its own
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._advance)
        workspace.jobs.ended.connect(self._timer.start)
        workspace.failed.connect(self._give_up_after)

    @property
    def outcomes(self) -> list[str]:
        """The outcomes of the commands that are waiting, in order."""
        return [command.outcome for command in self._waiting]

    def wait_for(self, slot: JobSlot) -> None:
        """Make commands wait for a slot's job, as they do for every job that locks the document."""
        self._slots.append(slot)

    def submit(self, run: Callable[[], object], outcome: str, waits_while: Callable[[], bool] = lambda: False) -> None:
        """Run a command now if it need not wait, and otherwise when its turn comes and `waits_while` is false."""
        self._waiting.append(QueuedCommand(run, outcome, waits_while))
        self._advance()

    def cancel(self) -> bool:
        """Give up the commands that are waiting, and say so. Return whether there were any."""
        if message := self._give_up():
            self._workspace.warning_posted.emit(f"Cancelled. {message}")
        return bool(message)

    @property
    def _is_blocked(self) -> bool:
        lock_holders = cast(frozenset[JobSlot], self._workspace.jobs.lock_holders)
        return any(slot.is_working for slot in (*lock_holders, *self._slots))

    def _advance(self) -> None:
        if self._is_advancing:
            return
        if self._waiting and QGuiApplication.modalWindow():  # its answer is about the photo that is open now
            QTimer.singleShot(DIALOG_INTERVAL, self, self._advance)
            return
        self._is_advancing = True
        try:
            while self._waiting and not self._is_blocked and not self._waiting[0].waits_while():
                if not (self._workspace.is_open and any(finish() for finish in self.finishers)):
                    self._waiting.pop(0).run()
        except (ValueError, MemoryError) as error:
            self._workspace.failed.emit(explain(error))
        finally:
            self._is_advancing = False

    def _give_up_after(self, failure: str) -> None:
        if message := self._give_up():  # later, so that it replaces the failure's own banner
            QTimer.singleShot(
                0, self, partial(self._workspace.warning_posted.emit, f"{failure.rstrip('.')}. {message}")
            )

    def _give_up(self) -> str:
        outcomes, self._waiting = dict.fromkeys(self.outcomes), []
        return f"Not {' and not '.join(outcomes)}." if outcomes else ""
