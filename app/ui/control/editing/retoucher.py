"""Commands on the list of retouches, and the computing of retouches that have no candidates to pick from."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.computing import compute_copy, compute_retouch
from app.document.model import MASK
from app.document.retouch import Kind, Retouch
from app.engine.catalogue import later_seed
from app.engine.events import Notice
from app.engine.runtime.steps import Progress
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

MAX_SYNCHRONOUS_AREA = 400**2  # pixels in the largest box copied on the GUI thread; healing it takes about 30 ms


class Retoucher(QObject):
    """Hides, deletes, fades, computes and refreshes retouches. The document is locked while its job runs."""

    progressed = Signal(float)

    def __init__(self, workspace: Workspace, compiling: Compiling) -> None:
        super().__init__(workspace)
        self._workspace, self._compiling = workspace, compiling
        self._slot = JobSlot(workspace.jobs, locks=True)
        workspace.interrupting.connect(self.cancel)

    @property
    def running(self) -> bool:
        return self._slot.running

    def toggle_hidden(self, retouch: Retouch) -> None:
        """Hide or show a retouch, as one undo step."""
        title = f"{'Show' if retouch.hidden else 'Hide'} {retouch.title}"
        edits.apply_retouch(self._workspace.document, title, replace(retouch, hidden=not retouch.hidden))
        self.report_outdated()

    def delete(self, retouch: Retouch) -> None:
        """Delete a retouch, as one undo step."""
        edits.delete_retouch(self._workspace.document, retouch)
        self.report_outdated()

    def fade(self, opacity: int, final: bool) -> None:
        """Set the chosen retouch's opacity, in per cent. All calls up to the `final` one make one undo step."""
        workspace, retouch = self._workspace, self._workspace.chosen
        if retouch and workspace.editable:
            if opacity != retouch.opacity:
                workspace.document.put_retouch(retouch.number, replace(retouch, opacity=opacity))
            if final:
                workspace.document.commit(f"Fade {retouch.title}")
                self.report_outdated()

    def even_out(self) -> None:
        """Even out the shadow or stain under the mask, as a new retouch."""
        workspace, document = self._workspace, self._workspace.document
        if not document.extent(MASK).area:
            workspace.warning_posted.emit("Paint over the shadow or stain first.")
            return
        retouch = Retouch(document.stack.next_number, Kind.EVEN_OUT, document.run_lengths_of(MASK), workspace.recipe)
        self.make("Even out", retouch, uses_mask=True)

    def apply_mask(self, retouch: Retouch) -> None:
        """Recompute a retouch with the document's mask in place of its own."""
        changed = replace(retouch, mask=self._workspace.document.run_lengths_of(MASK), hidden=False)
        self.make(f"Apply the mask of {retouch.title}", changed, uses_mask=True)

    def fill_again(self, retouch: Retouch, with_new_seed: bool) -> None:
        """Recompute a retouch with the current options and steering, keeping its growth, feather and offset."""
        workspace, old = self._workspace, retouch.recipe
        if with_new_seed:
            workspace.set_seed(later_seed(old.seed, 1))
        recipe = replace(workspace.recipe, growth=old.growth, feather=old.feather, offset=old.offset)
        self.make("Try again" if with_new_seed else "Fill again", replace(retouch, recipe=recipe, hidden=False))

    def make(self, title: str, retouch: Retouch, uses_mask: bool = False) -> None:
        """Compute a retouch's raster, and apply it as the undo step `title`. `uses_mask` also clears the mask.

        A small copy is computed synchronously, so that quick successive strokes never find the document locked.
        """
        document = self._workspace.document

        def apply(new: Retouch) -> None:
            if new.raster.tiles:
                edits.apply_retouch(document, title, new, uses_mask)
            else:
                document.abandon()
                self._workspace.warning_posted.emit("There is no picture at the place that this would copy from.")
            self._end(f"{title}: done." if retouch.kind.needs_a_fill else "")

        if retouch.kind.needs_a_fill or retouch.mask.box.area > MAX_SYNCHRONOUS_AREA:
            self._start(retouch, apply)
        else:
            apply(compute_copy(document.stack, retouch))

    def refresh(self, only: Retouch | None = None) -> None:
        """Recompute the retouch `only`, or else all outdated ones from the bottom up, as one undo step."""
        document = self._workspace.document

        def store_and_continue(new: Retouch) -> None:
            document.put_retouch(new.number, new)
            if only is None and (outdated := document.stack.outdated):
                self._start(outdated[0], store_and_continue)
            else:
                document.commit(f"Refresh {only.title}" if only else "Refresh all")
                self._end("Refreshed.")

        self._start(only or document.stack.outdated[0], store_and_continue)

    def cancel(self) -> None:
        """Stop the job, if one is running, and roll back the open undo step."""
        if self.running:
            self._workspace.document.abandon()
            self._slot.cancel()

    def report_outdated(self) -> None:
        """Say in the status bar how many retouches are out of date, if any are."""
        if count := len(self._workspace.document.stack.outdated):
            subject = "1 retouch" if count == 1 else f"{count} retouches"
            self._workspace.status_posted.emit(f"{subject} copied from an area that has changed. F5 refreshes.")

    def _start(self, retouch: Retouch, then: Callable[[Retouch], None]) -> None:
        workspace = self._workspace
        stack, model = workspace.document.stack, workspace.model

        def work() -> Work:
            if retouch.kind.needs_a_fill:
                yield from self._compiling.wait_for(retouch.recipe.method)
            return (yield from compute_retouch(stack, retouch, model, workspace.jobs.workers))

        def report(event: object) -> None:
            if isinstance(event, Progress):
                self.progressed.emit(event.fraction)
            elif isinstance(event, Notice):
                workspace.warning_posted.emit(event.text)

        def fail(message: str) -> None:
            workspace.document.abandon()
            workspace.failed.emit(f"{retouch.title}: {message}")

        self._slot.start(work(), then, report, fail)
        self.progressed.emit(0.0)

    def _end(self, message: str) -> None:
        self._workspace.status_posted.emit(message)
        self.report_outdated()
