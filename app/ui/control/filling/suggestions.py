"""Suggestions to extend the last removal to what its mask missed, such as a shadow."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from app.document.model import MASK
from app.engine.masking.missed_parts import Suggestion
from app.ui.control.filling.remover import Remover
from app.ui.control.filling.states import State
from app.ui.control.workspace import Workspace

MAX_SUGGESTIONS = 4  # shown at once; more would hide the result


class Suggestions(QObject):
    """Decides which of the applied removal's suggestions are shown, and accepts or dismisses them."""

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
        """The suggestions to outline on the canvas. There are none once the user has gone on to something else."""
        workspace, remover, attempt = self._workspace, self._remover, self._remover.attempt
        if not (attempt and remover.state is State.APPLIED and workspace.editable and workspace.completes_mask):
            return ()
        if workspace.preferences.remove_on_release:  # a suggestion's tag would intercept the click on the next spot
            return ()
        has_moved_on = (
            remover.shown or workspace.draft.extent(MASK).area or (remover.removal and remover.removal.hidden)
        )
        return (
            ()
            if has_moved_on or attempt.hole.suggestions is self._dismissed
            else attempt.hole.suggestions[:MAX_SUGGESTIONS]
        )

    def accept(self, chosen: Sequence[Suggestion] = ()) -> None:
        """Fill again with the `chosen` suggestions added to the hole, or by default all that are shown."""
        assert self._remover.attempt is not None
        self._remover.begin("Remove this too", self._remover.attempt.hole.accepting(chosen or self.shown))

    def dismiss(self) -> bool:
        """Hide the current suggestions. Return whether any were shown."""
        if not (self.shown and self._remover.attempt):
            return False
        self._dismissed = self._remover.attempt.hole.suggestions
        self.announce()
        return True

    def announce(self) -> None:
        """Emit `changed` if the suggestions to show differ from those last announced."""
        if self.shown != self._last_shown:
            self._last_shown = self.shown
            self.changed.emit()
