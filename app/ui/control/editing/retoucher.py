"""Commands on the list of retouches, and the computing of retouches that have no candidates to pick from."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.computing import compute_copy, compute_retouch, with_next_source
from app.document.draft import Draft
from app.document.model import AVOID, HOLDOUT, MASK
from app.document.retouch import Kind, Retouch, title_of
from app.document.stack import Stack
from app.engine.catalogue import later_seed
from app.engine.events import Notice
from app.engine.runtime.steps import Progress
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work, call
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
        self._fade: Draft | None = None  # while a slider is held
        self._fade_verb = ""
        workspace.interrupting.connect(self.cancel)
        workspace.chosen_changed.connect(self.finish_fade)

    @property
    def running(self) -> bool:
        return self._slot.running

    def toggle_hidden(self, retouches: Sequence[Retouch]) -> None:
        """Hide retouches, or show them if all are hidden, as one undo step."""
        hides = not all(retouch.hidden for retouch in retouches)
        title = f"{'Hide' if hides else 'Show'} {title_of(retouches)}"
        edits.change_retouches(self._workspace.document, title, retouches, hidden=hides)
        self.report_outdated()

    def delete(self, retouches: Sequence[Retouch]) -> None:
        """Delete retouches, as one undo step."""
        edits.delete_retouch(self._workspace.document, *retouches)
        self._workspace.status_posted.emit(f"Deleted {title_of(retouches)}. Ctrl+Z undoes that.")
        self.report_outdated()

    def fade(self, final: bool, **fields: Any) -> None:
        """Show the chosen retouches with another `opacity` or `feather`. The `final` call makes it an undo step."""
        workspace = self._workspace
        for retouch in workspace.all_chosen if workspace.editable else ():
            if fields.get("feather") and workspace.document.stack.lies_on_border(retouch):
                workspace.warning_posted.emit(f"{retouch.title} fills a new border, which has nothing to fade into.")
                continue
            if self._fade is None or self._fade.is_dropped:
                self._fade = workspace.begin_draft()
            self._fade.show_retouch(retouch.with_fields(**fields))
            self._fade_verb = "Feather" if "feather" in fields else "Fade"
        if final:
            self.finish_fade()

    def finish_fade(self) -> bool:
        """Commit the opacity or feather that is being dragged. Return whether there was one."""
        fade, self._fade = self._fade, None
        if fade and fade.retouches:
            fade.commit(f"{self._fade_verb} {title_of(list(fade.retouches.values()))}")
            self.report_outdated()
        return fade is not None

    def heal_spot(self, retouch: Retouch) -> None:
        """Apply a Heal from the best source that can be found."""
        self._copy_from_next_source(retouch.kind.value, retouch)

    def try_another_source(self, retouch: Retouch) -> None:
        """Copy a retouch from the source that is next best after its own."""
        self._copy_from_next_source(f"Another source for {retouch.title}", replace(retouch, hidden=False))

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
        recipe = replace(recipe, markings={name: each for name, each in old.markings.items() if name == HOLDOUT})
        self.make("Try again" if with_new_seed else "Fill again", replace(retouch, recipe=recipe, hidden=False))

    def make(self, title: str, retouch: Retouch, uses_mask: bool = False, done: str = "") -> None:
        """Compute a retouch's raster, and apply it as the undo step `title`. `uses_mask` also clears the mask.

        The current draft stays on screen until then. A small copy is computed synchronously, so that quick successive
        strokes never find the document locked. `done` replaces the usual message at the end.
        """
        document = self._workspace.document

        def apply(new: Retouch) -> None:
            self._apply(title, [new], uses_mask)
            self._end(done or (f"{title}: done." if retouch.kind.needs_a_fill else ""))

        if retouch.kind.needs_a_fill or retouch.mask.box.area > MAX_SYNCHRONOUS_AREA:
            self._start(document.stack, retouch, apply)
        else:
            apply(compute_copy(document.stack, retouch))

    def make_several(self, work: Work, method: str) -> None:
        """Run a job that computes removals for the mask with a method, and apply them as one undo step."""

        def apply(retouches: list[Retouch]) -> None:
            self._apply(f"Remove {len(retouches)} things", retouches, uses_mask=True)
            self._end(f"Removed. Each of the {len(retouches)} is a retouch of its own.")

        self._run(work, method, apply, "Remove")

    def refresh(self, only: Retouch | None = None) -> None:
        """Recompute the retouch `only`, or else all outdated ones from the bottom up, as one undo step."""
        stack, refreshed = self._workspace.document.stack, list[Retouch]()

        def go_on(new: Retouch) -> None:
            nonlocal stack
            refreshed.append(new)
            if new.raster.tiles:
                stack = stack.with_retouch(new.number, new)
            if only is None and (later := [retouch for retouch in stack.outdated if retouch.number > new.number]):
                self._start(stack, later[0], go_on)
            else:
                self._apply(f"Refresh {only.title}" if only else "Refresh all", refreshed)
                self._end("Refreshed.")

        self._start(stack, only or stack.outdated[0], go_on)

    def cancel(self) -> None:
        """Stop the job and drop what was shown meanwhile, or drop the fade that is being dragged."""
        if self._slot.cancel():
            self._workspace.draft.drop()
        if self._fade:
            self._fade.drop()

    def report_outdated(self) -> None:
        """Say in the status bar how many retouches are out of date, if any are."""
        if count := len(self._workspace.document.stack.outdated):
            subject = "1 retouch" if count == 1 else f"{count} retouches"
            self._workspace.status_posted.emit(f"{subject} copied from an area that has changed. F5 refreshes.")

    def _copy_from_next_source(self, title: str, retouch: Retouch) -> None:
        def apply(new: Retouch | None) -> None:
            if new:
                self._apply(title, [new])
                self._end("")
            else:
                self._workspace.warning_posted.emit("Nothing nearby can be copied. Alt-click a place to copy from.")

        document = self._workspace.document
        work = partial(with_next_source, document.stack, retouch, document.run_lengths_of(AVOID).selection)
        if retouch.mask.box.area > MAX_SYNCHRONOUS_AREA:
            self._run(call(work), None, apply, title)
        else:
            apply(work())

    def _apply(self, title: str, retouches: list[Retouch], uses_mask: bool = False) -> None:
        """Put computed retouches into the document as one undo step. Those that came out empty are left out."""
        workspace, usable = self._workspace, [retouch for retouch in retouches if retouch.raster.tiles]
        try:
            with workspace.document.step(title):
                for retouch in usable:
                    workspace.document.put_retouch(retouch.number, retouch)
                if uses_mask and usable:
                    edits.use_up_mask(workspace.document)
        finally:
            workspace.draft.drop()
        if len(usable) < len(retouches):
            workspace.warning_posted.emit("There is no picture at the place that this would copy from.")

    def _start(self, stack: Stack, retouch: Retouch, then: Callable[[Retouch], None]) -> None:
        work = compute_retouch(stack, retouch, self._workspace.model, self._workspace.jobs.workers)
        self._run(work, retouch.recipe.method if retouch.kind.needs_a_fill else None, then, retouch.title)

    def _run(self, steps: Work, method: str | None, then: Callable[[Any], None], title: str) -> None:
        """Start a job, once the kernels of any `method` are ready. `title` begins the message of a failure."""
        workspace = self._workspace

        def work() -> Work:
            if method:
                yield from self._compiling.wait_for(method)
            return (yield from steps)

        def report(event: object) -> None:
            if isinstance(event, Progress):
                self.progressed.emit(event.fraction)
            elif isinstance(event, Notice):
                workspace.warning_posted.emit(event.text)

        def fail(message: str) -> None:
            workspace.draft.drop()
            workspace.failed.emit(f"{title}: {message}")

        self._slot.start(work(), then, report, fail)
        self.progressed.emit(0.0)

    def _end(self, message: str) -> None:
        self._workspace.status_posted.emit(message)
        self.report_outdated()
