"""Turns what *Live* shows into a real fill, before the photo is saved or left."""

from app.ui.control.filling.changed_options import ChangedOptions
from app.ui.control.filling.live import Live
from app.ui.control.filling.remover import Remover
from app.ui.control.workspace import Workspace


class LiveFinisher:
    """Does what Enter would do with the live preview, which is too coarse to keep."""

    def __init__(self, workspace: Workspace, live: Live, remover: Remover, changed_options: ChangedOptions) -> None:
        self._workspace, self._live, self._remover, self._changed_options = workspace, live, remover, changed_options
        # A mask that cannot be filled is not tried again, or the user could never leave the photo.
        self._is_filling = self._has_failed = False
        workspace.failed.connect(self._note_failure)
        for signal in (workspace.history_changed, workspace.options_changed, workspace.setting_edited):
            signal.connect(self._reset)

    def finish(self) -> bool:
        """Start the fill that is previewed. Return whether there is one."""
        if self._has_failed or not self._workspace.editable:
            return False
        if self._live.has_mask:
            self._remover.remove()
        elif self._live.dismiss() and self._remover.removal:
            self._remover.fill_again("Fill again", self._changed_options.growth)
        self._is_filling = self._remover.running
        return self._is_filling

    def _note_failure(self) -> None:
        self._has_failed = self._has_failed or self._is_filling

    def _reset(self) -> None:
        self._is_filling = self._has_failed = False
