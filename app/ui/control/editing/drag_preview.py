"""Shows a retouch that the user is still dragging, without ever holding up the pointer."""

from collections.abc import Callable
from dataclasses import replace

from app.document.retouch import Raster, Retouch
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

Painting = Callable[[], Raster]


class DragPreview:
    """Runs one job at a time. Each takes in all that the pointer did during the one before."""

    def __init__(self, workspace: Workspace, retouch: Retouch, next_work: Callable[[], Painting | None]) -> None:
        self._workspace, self._retouch, self._next_work = workspace, retouch, next_work
        self._slot = JobSlot(workspace.jobs)

    def follow(self) -> None:
        if not self._slot.running and (work := self._next_work()):
            self._slot.start(call(work), self._show)

    def stop(self) -> None:
        """What it has shown stays in the step under way."""
        self._slot.cancel()

    def _show(self, raster: Raster) -> None:
        self._workspace.document.put_retouch(self._retouch.number, replace(self._retouch, raster=raster))
        self.follow()
