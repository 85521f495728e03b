"""What the last removal may have left behind, on offer until the user moves on."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from app.document.model import MASK
from app.engine.masking.missed_parts import Suggestion
from app.ui.control.filling.remover import Remover
from app.ui.control.filling.states import State
from app.ui.control.workspace import Workspace

MOST_SUGGESTIONS = 4  # more would hide the result that they are about


class Suggestions(QObject):
    changed = Signal()

    def __init__(self, workspace: Workspace, remover: Remover) -> None:
        super().__init__(workspace)
        self._workspace, self._remover = workspace, remover
        self._dismissed: tuple[Suggestion, ...] = ()
        self._last_shown: tuple[Suggestion, ...] = ()
        for signal in (remover.changed, workspace.state_changed, workspace.layer_changed):
            signal.connect(self.announce)

    @property
    def shown(self) -> tuple[Suggestion, ...]:
        workspace, remover, attempt = self._workspace, self._remover, self._remover.attempt
        if not (attempt and remover.state is State.APPLIED and workspace.editable and workspace.completes_mask):
            return ()
        if workspace.preferences.remove_on_release:  # a tag would catch the next click of a spotting job
            return ()
        is_elsewhere = (
            remover.shown or workspace.document.extent(MASK).area or (remover.removal and remover.removal.hidden)
        )
        return (
            ()
            if is_elsewhere or attempt.hole.suggestions is self._dismissed
            else attempt.hole.suggestions[:MOST_SUGGESTIONS]
        )

    def accept(self, chosen: Sequence[Suggestion] = ()) -> None:
        """Fill again with these in the hole, or else with all that are shown."""
        assert self._remover.attempt is not None
        self._remover.begin("Remove this too", self._remover.attempt.hole.accepting(chosen or self.shown))

    def dismiss(self) -> bool:
        """False if none were shown."""
        if not (self.shown and self._remover.attempt):
            return False
        self._dismissed = self._remover.attempt.hole.suggestions
        self.announce()
        return True

    def announce(self) -> None:
        if self.shown != self._last_shown:
            self._last_shown = self.shown
            self.changed.emit()
