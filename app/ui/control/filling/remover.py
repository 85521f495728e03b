"""Running and revising removals: the state behind the Remove button and the panel of fills."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.computing import choice_for
from app.document.draft import Draft
from app.document.model import AVOID, MASK, PINS
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.stack import Stack
from app.engine.catalogue import later_seed
from app.engine.events import Candidate, Diagram, LabelMap, Notice
from app.engine.pictures.fill import Fill
from app.engine.pictures.selection import Selection
from app.engine.request import FUSED, FusionChoice
from app.engine.runtime.steps import Progress
from app.ui.control.filling.attempt import Attempt, FinishedRegion, Stage
from app.ui.control.filling.completer import Completer
from app.ui.control.filling.hole import Hole
from app.ui.control.filling.states import State
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace
from app.ui.screen.pyramid import DisplayPyramid

REMOVE = "Remove"  # the title of a new removal's undo step
MAX_KEPT_REVISIONS = 19  # earlier results kept per attempt; after undoing further, `recall` recomputes the candidates
UNLIKE_WARNING = (
    "These fills differ from the photo, whose mask or surroundings have changed. Using one replaces it all."
)


class Remover(QObject):
    """State machine that takes a removal from its mask, through the choice of candidates, into the document.

    Only `_enter` changes `state` and `attempt`, and it takes or releases the document's lock to match.
    """

    changed = Signal()
    progressed = Signal(float)
    staged = Signal(object)  # each Stage, as it arrives

    def __init__(self, workspace: Workspace, compiling: Compiling, completer: Completer) -> None:
        super().__init__(workspace)
        self._workspace, self._jobs, self._compiling = workspace, workspace.jobs, compiling
        self.masked_hole = completer.masked_hole
        self.state = State.IDLE
        self.attempt: Attempt | None = None  # None exactly in the IDLE state
        self._last_applied: Attempt | None = None  # survives an undo, so that a redo restores its candidates
        self._slot, self._upscale_slot = JobSlot(workspace.jobs, locks=True), JobSlot(workspace.jobs)
        self._title = ""  # of the undo step
        self._joins_stroke = False  # whether the preceding brush stroke shares the removal's undo step
        self._draft: Draft | None = None  # the pins or the avoided source that share the removal's undo step
        self.region = 0  # the region whose candidates are being browsed
        self.shown: Stage | None = None  # the stage drawn over the photo
        self.painted_with: Stage | None = None  # the candidate that the user last viewed, which pins take
        self._highlight: DisplayPyramid | None = None  # drawn in place of the label map on show
        workspace.interrupting.connect(self.cancel)
        workspace.closing.connect(self._forget)
        workspace.history_changed.connect(self._follow_history)
        workspace.chosen_changed.connect(self._follow_history)
        workspace.layer_changed.connect(self._follow_layer)

    @property
    def removal(self) -> Retouch | None:
        """The chosen retouch, if it is a removal."""
        chosen = self._workspace.chosen
        return chosen if chosen and chosen.kind is Kind.REMOVAL else None

    @property
    def fills(self) -> dict[int, Fill] | None:
        """The chosen removal's fills by region, or None unless the last applied attempt made them."""
        applied = self._applied
        return None if applied is None else {region: done.fill for region, done in applied.items()}

    @property
    def running(self) -> bool:
        return self.state is State.RUNNING

    @property
    def picking(self) -> bool:
        return self.state is State.PICKING

    @property
    def has_stages(self) -> bool:
        """Whether there are stages to browse, and the attempt is not running."""
        return self.attempt is not None and bool(self.attempt.stages) and not self.running

    @property
    def has_no_other_lock(self) -> bool:
        """Whether no other control has work under way on the document."""
        return self._workspace.is_locked_only_by(self._slot)

    @property
    def can_choose(self) -> bool:
        """Whether the user can pick or fuse the current region's candidates."""
        return self.state in (State.PICKING, State.APPLIED) and self.region in self._regions and self.has_no_other_lock

    @property
    def can_pin(self) -> bool:
        """Whether the user can paint pins, which force a candidate in part of an applied fill."""
        return self._is_revising and bool(self._regions) and self.has_no_other_lock

    @property
    def can_repeat(self) -> bool:
        """Whether there is a chosen removal that can be filled again now."""
        return self._workspace.editable and self.removal is not None

    @property
    def focused(self) -> Candidate | None:
        """The candidate on show, or None if the canvas shows anything else."""
        return self.shown.preview if self.shown and isinstance(self.shown.preview, Candidate) else None

    @property
    def shows_its_fills(self) -> bool:
        """Whether the photo holds what the attempt computed. A recalled one may have given other pixels."""
        removal, attempt = self.removal, self.attempt
        return bool(self.state is State.APPLIED and removal and attempt and removal.raster is not attempt.unlike)

    @property
    def in_use(self) -> Stage | None:
        """The candidate that the applied removal was upscaled from, or None if there is no single one."""
        attempt, removal = self.attempt, self.removal
        return attempt.picked(removal.recipe, self.region) if attempt and removal and self.shows_its_fills else None

    @property
    def pyramids(self) -> list[DisplayPyramid]:
        """The pyramids to draw over the photo, from the bottom up."""
        pyramids, shown = [], self.shown
        if self.attempt and self.state.is_busy:
            pyramids += [done.pyramid for done in self.attempt.finished.values()]
            if shown and isinstance(shown.preview, Diagram):
                pyramids += [s.pyramid for s in self.attempt.stages if not isinstance(s.preview, Diagram)][-1:]
        return pyramids + (
            [self._highlight or shown.pyramid_for(self._workspace.preferences.upscaled)] if shown else []
        )

    @property
    def _regions(self) -> list[int]:
        return self.attempt.regions if self.attempt else []

    @property
    def _applied(self) -> dict[int, FinishedRegion] | None:
        """The chosen removal's finished regions, if the last applied attempt made them and is still valid."""
        attempt, removal = self._last_applied, self.removal
        is_valid = attempt and removal and removal.raster in attempt.applied and attempt.is_valid_for(self._stack)
        return attempt.applied[removal.raster] if attempt and removal and is_valid else None

    @property
    def _is_revising(self) -> bool:
        """Whether the photo already shows fills from the current attempt."""
        return self.attempt is self._last_applied and self._applied is not None

    @property
    def _stack(self) -> Stack:
        return self._workspace.document.stack

    def work_on(self, attempt: Attempt, choice: FusionChoice | None = FusionChoice()) -> Work:  # noqa: B008
        """Wait for the method's kernels to compile, then run the attempt."""
        yield from self._compiling.wait_for(attempt.recipe.method)
        yield from attempt.run(self._jobs.workers, choice)

    def begin(self, title: str, hole: Hole) -> None:
        """Start filling a hole with the current recipe. `title` names the undo step."""
        recipe = self._workspace.recipe
        if self._draft:
            recipe = replace(recipe, steering=self._draft.steering)
        attempt = Attempt.on(self._workspace, hole, recipe)
        self._title, self.region = title, 0
        self._start(
            attempt,
            self.work_on(attempt, None if self._workspace.preferences.let_me_pick else FusionChoice()),
            self._apply,
        )

    def remove(self, joins_stroke: bool = False) -> None:
        """Fill the document's mask. With `joins_stroke`, the last brush stroke becomes part of the same undo step."""
        workspace, document = self._workspace, self._workspace.document
        if not document.extent(MASK).area:
            workspace.warning_posted.emit("Paint over what you want to remove first.")
            return
        hole = self.masked_hole()
        old = self._stack.retouch(hole.number)
        self.begin(f"Apply the mask of {old.title}" if old else REMOVE, hole)
        self._joins_stroke = joins_stroke

    def try_again(self) -> None:
        """Fill the same hole again, with the next seed and the current options."""
        last = self.attempt if self.picking else self.removal
        self._workspace.set_seed(later_seed(last.recipe.seed if last else 0, 1))
        self.fill_again("Try again")

    def fill_again(self, title: str = "Fill again", growth: int | None = None) -> None:
        """Refill the hole that is waiting for a pick, or else the chosen removal's. `growth` overrides the hole's."""
        if self.picking and self.attempt:
            title, hole = self._title, self.attempt.hole
        else:
            assert self.removal is not None
            hole = Hole.of(self.removal, self._stack.box, self.attempt.hole.suggestions if self.attempt else ())
        self.begin(title, hole if growth is None else replace(hole, growth=growth))

    def avoid_source(self, source: Selection) -> None:
        """Add an area to the avoided one and refill the chosen removal, as one undo step."""
        self._draft = self._workspace.begin_draft()
        self._draft.put(AVOID, source.box, 1, source.mask)
        self.fill_again("Avoid source and fill again")

    def recall(self) -> None:
        """Recompute the chosen removal's candidates without changing the photo."""
        removal = self.removal
        assert removal is not None
        attempt = Attempt.on(self._workspace, Hole.of(removal, self._stack.box), removal.recipe)

        def refinish() -> None:
            choices = {region: choice_for(removal.recipe, region, self._stack.box) for region in attempt.regions}
            self._start(attempt, attempt.finish(choices, self._jobs.workers), keep)

        def keep() -> None:
            attempt.applied[removal.raster], self._last_applied = dict(attempt.finished), attempt
            if not removal.raster.looks_like(Raster.joined([done.raster for done in attempt.finished.values()])):
                attempt.unlike = removal.raster
                self._workspace.warning_posted.emit(UNLIKE_WARNING)
            self._enter_resting_state()

        self._start(attempt, self.work_on(attempt, None), refinish)

    def apply_shown(self) -> bool:
        """Start applying the candidate on show, or the fusion if a pick is awaited. Return whether there was one."""
        if self.can_choose and (self.focused or self.picking):
            self.choose(self.focused.index if self.focused else None)
            return True
        if self.state is State.APPLIED and self.shown:  # a label map or a stage, which is no result
            self.show(None)
        return False

    def adopt(self, attempt: Attempt, title: str, region: int | None = None, pick: int | None = None) -> None:
        """Apply an attempt from the comparison: as it ran, or with a pick in one region. Needs `has_no_other_lock`."""
        if not (self.picking and attempt is self.attempt):
            self.cancel()
            self._title = title
            self._enter(State.PICKING, attempt)
        if region is not None and region in attempt.regions:
            self.region = region
            self.choose(pick)
        else:
            self._apply()

    def choose(self, pick: int | None) -> None:
        """Upscale and apply the current region's candidate `pick`, or with None the fusion of the ticked ones."""
        attempt = self.attempt
        assert attempt is not None
        picks = {region: index for region, index in self._recipe(attempt).picks.items() if region != self.region}
        if (
            pick is not None or attempt.recipe.model or attempt.recipe.settings.get("pick")
        ):  # their default is no fusion
            picks[self.region] = FUSED if pick is None else pick
        attempt.recipe = replace(self._recipe(attempt), picks=picks)
        if attempt.applied:
            self._title = (
                "Combine again" if pick is None else f"Use fill {attempt.candidates(self.region)[pick].number}"
            )
        attempt.forget_fusion(self.region)
        self._revise(attempt, [self.region])

    def use_focused(self) -> None:
        """Apply the candidate on show, if there is one."""
        if self.focused:
            self.choose(self.focused.index)

    def toggle_focused(self) -> None:
        """Tick or untick the candidate on show, if there is one."""
        if self.focused:
            self.tick(self.focused.index, self.focused.index in self.unticked)

    def tick(self, index: int, ticked: bool) -> None:
        """Include one of the current region's candidates in the next fusion, or exclude it."""
        if attempt := self.attempt:
            excluded = set(self.unticked) - {index} if ticked else {*self.unticked, index}
            attempt.recipe = replace(attempt.recipe, excluded=attempt.recipe.excluded | {self.region: sorted(excluded)})
            self.changed.emit()

    @property
    def unticked(self) -> list[int]:
        """The indices of the current region's candidates that are excluded from fusion."""
        return self.attempt.recipe.excluded.get(self.region, []) if self.attempt else []

    def begin_pinning(self) -> Draft:
        """Return the draft for a stroke of pins. Any job still running after the previous stroke stops."""
        self._upscale_slot.cancel()
        self._slot.stop()
        if self.running:
            self._enter(State.PINNING, self.attempt)
        if self._draft is None or self._draft.is_dropped:
            self._draft = self._workspace.begin_draft()
            if self.removal:  # the layer may hold another removal's pins
                edits.replace_marking(self._draft, PINS, self.removal.recipe.markings.get(PINS))
        return self._draft

    def end_pinning(self) -> None:
        """Finish again the regions in which pins were painted. The pins and the result make one undo step."""
        attempt, draft = self.attempt, self._draft
        if draft and draft.painted.area and attempt and attempt.removal:
            pins, painted = draft.run_lengths_of(PINS), draft.painted
            recipe = self._recipe(attempt)
            markings = {name: marking for name, marking in (recipe.markings | {PINS: pins}).items() if marking.box.area}
            self._title, attempt.recipe = "Paint candidate", replace(recipe, markings=markings)
            self._revise(attempt, attempt.regions_in(painted))
        else:
            self.cancel()

    def cancel(self) -> None:
        """Stop all jobs, drop any unfinished removal and unlock the document."""
        self._upscale_slot.cancel()
        self._slot.stop()
        self._enter_resting_state()
        self._slot.cancel()

    def show(self, stage: Stage | None) -> None:
        """Show a stage over the photo, or None. A candidate starts upscaling, unless low resolution is wanted."""
        self._upscale_slot.cancel()
        self.shown, self._highlight, attempt = stage, None, self.attempt
        if attempt and stage and self.focused and self.can_choose:
            self.painted_with = stage
            if stage.upscaled is None and self._workspace.preferences.upscaled:
                self._upscale_slot.start(attempt.upscale(stage, self._jobs.workers), lambda _: self.changed.emit())
        self.changed.emit()

    def highlight(self, candidates: Collection[Stage]) -> None:
        """Show only these candidates' parts of the label map, if that is on show. With none, show it whole again."""
        if self.attempt and self.shown and isinstance(self.shown.preview, LabelMap):
            self._highlight = self.attempt.label_pyramid(self.shown, candidates) if candidates else None
            self.changed.emit()

    def go_to_region(self, region: int) -> None:
        """Make a region current. While picking, show its best candidate."""
        self.region = region
        self.show(self.attempt.ranked(region)[0] if self.attempt and self.picking else None)

    def _recipe(self, attempt: Attempt) -> Recipe:
        """Return the attempt's recipe. If it is applied, take picks and markings from the retouch, to follow undo."""
        shown = self.removal.recipe if self.removal and self._is_revising else attempt.recipe
        return replace(attempt.recipe, picks=shown.picks, markings=shown.markings)

    def _revise(self, attempt: Attempt, regions: Iterable[int]) -> None:
        """Finish these regions again with the attempt's recipe, then apply the result."""
        choices = {region: choice_for(attempt.recipe, region, self._stack.box) for region in regions}
        self._start(attempt, attempt.finish(choices, self._jobs.workers), self._apply)

    def _start(self, attempt: Attempt, work: Work, then: Callable[[], None]) -> None:
        self._upscale_slot.cancel()
        self._enter(State.RUNNING, attempt)
        self._slot.start(work, lambda _: then(), self._on_event, self._fail)
        self._workspace.status_posted.emit("")
        self.progressed.emit(0.0)

    def _on_event(self, event: object) -> None:
        assert self.attempt is not None
        if isinstance(event, Progress):
            self.progressed.emit(event.fraction)
        elif isinstance(event, Notice):
            self._workspace.warning_posted.emit(event.text)
        elif isinstance(event, FinishedRegion):
            self.attempt.finished[event.region], self.shown = event, None
            self.changed.emit()
        elif isinstance(event, Stage):
            self.attempt.add(event)
            self.region, self.shown = event.preview.region, event
            self.staged.emit(event)
            self.changed.emit()

    def _fail(self, message: str) -> None:
        attempt = self.attempt
        if attempt and attempt.regions and attempt.seconds and not attempt.applied:
            self._enter(State.PICKING, attempt)  # only the pick failed, so the user can try another
        else:
            self.cancel()
        self._workspace.failed.emit(message)

    def _apply(self) -> None:
        """Commit the fills to the document, or go to the first region that still needs a pick."""
        attempt, revises = self.attempt, self._is_revising
        assert attempt is not None
        earlier = self._applied if revises else next(reversed(attempt.applied.values()), None)
        finished = (earlier or {}) | attempt.finished
        if waiting := [region for region in attempt.regions if region not in finished]:
            self._enter(State.PICKING, attempt)
            self.go_to_region(waiting[0])
        else:
            self._enter(State.APPLYING, attempt)
            try:
                self._commit(attempt, finished, revises)
            finally:
                self._enter_resting_state()

    def _commit(self, attempt: Attempt, finished: dict[int, FinishedRegion], revises: bool) -> None:
        """Write the finished regions into the stack as one retouch, in one undo step."""
        workspace, hole = self._workspace, attempt.hole
        raster = Raster.joined([hole.kept, *(done.raster for done in finished.values())])
        retouch, document = attempt.as_retouch(raster, self._stack), workspace.document
        with document.step(self._title, joins_last=self._joins_stroke):
            if self._draft:
                self._draft.write()
            edits.replace_marking(document, PINS, attempt.recipe.markings.get(PINS))
            document.put_retouch(retouch.number, retouch)
            if hole.uses_mask and not attempt.applied:
                edits.use_up_mask(document)
        attempt.applied = dict([*attempt.applied.items()][-MAX_KEPT_REVISIONS:]) | {raster: finished}
        self._last_applied, workspace.last_hole = attempt, hole.mask.on(hole.photo).view(bool)
        self.region = self.region if revises else 0  # region 0 is the largest
        if workspace.chosen is not retouch:
            workspace.choose(retouch.number)
        is_first = self._title == REMOVE and not revises
        spared = " The people beside it are untouched." * bool(hole.grazes_people)
        workspace.status_posted.emit(
            f"Removed in {attempt.seconds:.2f} s.{spared}" if is_first else f"{self._title}: done."
        )

    def _enter_resting_state(self) -> None:
        """Enter APPLIED if the chosen removal can still be revised, and IDLE otherwise."""
        if self.attempt and self.attempt.applied:
            self.attempt.finished = {}
        if self._draft:
            self._draft.drop()
        self._joins_stroke, self._draft = False, None
        self.shown, applied = None, None if self._applied is None else self._last_applied
        if applied and applied.regions and self.region not in applied.regions:
            self.region = applied.regions[0]
        self._enter(State.APPLIED if applied else State.IDLE, applied)

    def _enter(self, state: State, attempt: Attempt | None) -> None:
        assert self.state.can_change_to(state), f"{self.state} does not lead to {state}"
        self.painted_with = self.painted_with if attempt is self.attempt else None
        self.state, self.attempt, self._highlight = state, attempt, None
        self._slot.hold_lock(state.is_busy)
        self.changed.emit()

    def _follow_layer(self, layer: str) -> None:
        """Stop showing a stage once the user begins another edit, whose step would take it off the canvas anyway."""
        if self.shown and self.state is State.APPLIED and layer != PINS:
            if self.focused and self.shown is not self.in_use:
                self._workspace.status_posted.emit(f"Fill {self.shown.number} was only shown. Use this applies a fill.")
            self.show(None)

    def _follow_history(self) -> None:
        if not self.state.is_busy:
            self._upscale_slot.cancel()
            self._enter_resting_state()

    def _forget(self) -> None:
        self._last_applied = None
        self.cancel()
