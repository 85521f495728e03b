"""Background rendering of a retouch that the user is still dragging or painting."""

from collections.abc import Callable
from dataclasses import replace

from app.document.retouch import Raster, Retouch
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

RasterJob = Callable[[], Raster]  # computes the retouch's raster, off the GUI thread


class DragPreview:
    """Keeps a retouch up to date with the pointer, without blocking the GUI thread.

    One job runs at a time, and covers all the movement since the previous one started. `next_work` returns the next
    job's function, or None if nothing has changed.
    """

    def __init__(self, workspace: Workspace, retouch: Retouch, next_work: Callable[[], RasterJob | None]) -> None:
        self._draft, self._retouch, self._next_work = workspace.begin_draft(), retouch, next_work
        self._slot = JobSlot(workspace.jobs)

    def follow(self) -> None:
        """Start a job for the latest movement, unless one is already running."""
        if not self._slot.running and (work := self._next_work()):
            self._slot.start(call(work), self._show)

    def stop(self) -> None:
        """Cancel the job. The last raster stays on screen until the next step."""
        self._slot.cancel()

    def drop(self) -> None:
        """Cancel the job, and take the retouch off the screen."""
        self.stop()
        self._draft.drop()

    def _show(self, raster: Raster) -> None:
        self._draft.show_retouch(replace(self._retouch, raster=raster))
        self.follow()
