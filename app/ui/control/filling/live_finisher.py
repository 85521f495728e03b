"""Turns what *Live* shows into a real fill, before the photo is saved or left."""

from app.ui.control.filling.live import Live
from app.ui.control.filling.remover import Remover
from app.ui.control.workspace import Workspace


class LiveFinisher:
    """Fills the mask as Enter would, since the live preview is too coarse to keep."""

    def __init__(self, workspace: Workspace, live: Live, remover: Remover) -> None:
        self._workspace, self._live, self._remover = workspace, live, remover
        # A mask that cannot be filled is not tried again, or the user could never leave the photo.
        self._is_filling = self._has_failed = False
        workspace.failed.connect(self._note_failure)
        for signal in (workspace.history_changed, workspace.options_changed, workspace.setting_edited):
            signal.connect(self._reset)

    def finish(self) -> bool:
        """Start the fill that is previewed. Return whether there is one."""
        if self._live.dismiss():  # only Enter replaces a fill that the user has
            self._workspace.warning_posted.emit("What Live was trying on the chosen removal has not been applied.")
        if self._has_failed or not (self._workspace.editable and self._live.has_mask):
            return False
        self._is_filling = True
        self._remover.remove()
        return True

    def _note_failure(self) -> None:
        self._has_failed = self._has_failed or self._is_filling

    def _reset(self) -> None:
        self._is_filling = self._has_failed = False
