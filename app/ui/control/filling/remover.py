"""Runs removals and revises them: the state behind the Remove button and the panel of fills."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.computing import choice_for
from app.document.model import MASK, PINS
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.stack import Stack
from app.engine.catalogue import later_seed
from app.engine.events import Candidate, Diagram, Notice
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.request import FUSED, FusionChoice
from app.engine.runtime.steps import Progress
from app.ui.control.filling.attempt import Attempt, Finished, Stage
from app.ui.control.filling.completer import Completer
from app.ui.control.filling.hole import Hole
from app.ui.control.filling.states import State
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace
from app.ui.screen.pyramid import DisplayPyramid

KEPT_REVISIONS = 19  # of one attempt; after an undo to one further back, `recall` serves


class Remover(QObject):
    """Only `_enter` changes `state` and `attempt`, and it takes or gives up the lock to match."""

    changed = Signal()
    progressed = Signal(float)
    staged = Signal(object)  # each Stage, as it arrives

    def __init__(self, workspace: Workspace, compiling: Compiling, completer: Completer) -> None:
        super().__init__(workspace)
        self._workspace, self._jobs, self._compiling = workspace, workspace.jobs, compiling
        self.masked_hole = completer.masked_hole
        self.state = State.IDLE
        self.attempt: Attempt | None = None  # in every state but IDLE
        self._last_applied: Attempt | None = None  # outlasts an undo, so that a redo brings its candidates back
        self._slot, self._upscale_slot = JobSlot(workspace.jobs, locks=True), JobSlot(workspace.jobs)
        self._title = ""
        self._joins_stroke = False  # the stroke before the removal is part of its undo step
        self.region = 0
        self.shown: Stage | None = None
        workspace.interrupting.connect(self.cancel)
        workspace.closing.connect(self._forget)
        workspace.history_changed.connect(self._follow_history)
        workspace.chosen_changed.connect(self._follow_history)

    @property
    def removal(self) -> Retouch | None:
        """The chosen retouch, if it is a removal."""
        chosen = self._workspace.chosen
        return chosen if chosen and chosen.kind is Kind.REMOVAL else None

    @property
    def fills(self) -> dict[int, Fill] | None:
        """Those of the chosen removal, if the attempt last applied made them."""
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
        """There are some to look through."""
        return self.attempt is not None and bool(self.attempt.stages) and not self.running

    @property
    def can_choose(self) -> bool:
        return self.state in (State.PICKING, State.APPLIED) and self.region in self._regions and self._is_free

    @property
    def can_pin(self) -> bool:
        return self._is_revising and bool(self._regions) and self._is_free

    @property
    def can_repeat(self) -> bool:
        return self._workspace.editable and self.removal is not None

    @property
    def focused(self) -> Candidate | None:
        return self.shown.preview if self.shown and isinstance(self.shown.preview, Candidate) else None

    @property
    def pyramids(self) -> list[DisplayPyramid]:
        """What the canvas shows over the photo."""
        pyramids, shown = [], self.shown
        if self.attempt and self.state.is_under_way:
            pyramids += [done.pyramid for done in self.attempt.finished.values()]
            if shown and isinstance(shown.preview, Diagram):
                pyramids += [stage.pyramid for stage in self.attempt.stages if not isinstance(stage.preview, Diagram)][
                    -1:
                ]
        return pyramids + ([shown.pyramid] if shown else [])

    @property
    def _regions(self) -> list[int]:
        return self.attempt.regions if self.attempt else []

    @property
    def _applied(self) -> dict[int, Finished] | None:
        attempt, removal = self._last_applied, self.removal
        holds = attempt and removal and removal.raster in attempt.applied and attempt.holds_for(self._stack)
        return attempt.applied[removal.raster] if attempt and removal and holds else None

    @property
    def _is_revising(self) -> bool:
        """The photo shows fills of the present attempt."""
        return self.attempt is self._last_applied and self._applied is not None

    @property
    def _stack(self) -> Stack:
        return self._workspace.document.stack

    @property
    def _is_free(self) -> bool:
        return self._workspace.is_locked_only_by(self._slot)

    def work_on(self, attempt: Attempt, choice: FusionChoice | None = FusionChoice()) -> Work:  # noqa: B008
        yield from self._compiling.wait_for(attempt.recipe.method)
        yield from attempt.run(self._jobs.workers, choice)

    def begin(self, title: str, hole: Hole) -> None:
        attempt = Attempt.on(self._workspace, hole, self._workspace.recipe)
        self._title, self.region = title, 0
        self._start(
            attempt,
            self.work_on(attempt, None if self._workspace.preferences.let_me_pick else FusionChoice()),
            self._apply,
        )

    def remove(self, joins_stroke: bool = False) -> None:
        workspace, document = self._workspace, self._workspace.document
        if not document.extent(MASK).area:
            workspace.warning_posted.emit("Paint over what you want to remove first.")
            return
        hole = self.masked_hole()
        old = self._stack.retouch(hole.number)
        self.begin(f"Apply the mask of {old.title}" if old else "Remove", hole)
        self._joins_stroke = joins_stroke

    def try_again(self) -> None:
        """The same hole with a new seed, and the options as they are now."""
        last = self.attempt if self.picking else self.removal
        self._workspace.set_seed(later_seed(last.recipe.seed if last else 0, 1))
        self.fill_again("Try again")

    def fill_again(self, title: str = "Fill again", growth: int | None = None) -> None:
        """The hole that waits for a pick, or else the chosen removal's."""
        if self.picking and self.attempt:
            title, hole = self._title, self.attempt.hole
        else:
            assert self.removal is not None
            hole = Hole.of(self.removal, self._stack.box, self.attempt.hole.suggestions if self.attempt else ())
        self.begin(title, hole if growth is None else replace(hole, growth=growth))

    def recall(self) -> None:
        """Compute the chosen removal's candidates again. The photo stays as it is."""
        removal = self.removal
        assert removal is not None
        attempt = Attempt.on(self._workspace, Hole.of(removal, self._stack.box), removal.recipe)

        def refinish() -> None:
            choices = {region: choice_for(removal.recipe, region, self._stack.box) for region in attempt.regions}
            self._start(attempt, attempt.finish(choices, self._jobs.workers), keep)

        def keep() -> None:
            attempt.applied[removal.raster], self._last_applied = dict(attempt.finished), attempt
            self._come_to_rest()

        self._start(attempt, self.work_on(attempt, None), refinish)

    def after_running(self, then: Callable[[], object]) -> None:
        """Once the fill under way has ended, unless it is cancelled."""
        if self.running:
            self._workspace.status_posted.emit("Finishing the fill first…")
        self._slot.when_done(then)

    def after_applying_shown(self, then: Callable[[], object]) -> None:
        """Make the photo what the canvas shows: a candidate on show is applied first."""
        done = self.attempt.finished if self.attempt else {}
        others_wait = self.picking and any(region not in done for region in self._regions if region != self.region)
        if self.can_choose and self.focused and not others_wait:
            self.use_focused()
            self._slot.when_done(then)
        else:
            if self.state is State.APPLIED:
                self.show(None)
            then()

    def adopt(self, attempt: Attempt, title: str, stage: Stage | None = None) -> None:
        """Apply an attempt that ran elsewhere, or one of its stages."""
        if not (self.picking and attempt is self.attempt):
            self.cancel()
            self._title = title
            self._enter(State.PICKING, attempt)
        if stage and stage.preview.region in attempt.regions:
            self.region = stage.preview.region
            self.choose(stage.pick)
        else:
            self._apply()

    def choose(self, pick: int | None) -> None:
        """Upscale this candidate of the current region, or with None the fusion of those that are ticked."""
        attempt = self.attempt
        assert attempt is not None
        picks = {region: index for region, index in self._recipe(attempt).picks.items() if region != self.region}
        if pick is not None or attempt.recipe.model:  # left to itself, the method would take the model's fill
            picks[self.region] = FUSED if pick is None else pick
        attempt.recipe = replace(self._recipe(attempt), picks=picks)
        if attempt.applied:
            self._title = "Fuse again" if pick is None else f"Use candidate {pick + 1}"
        self._revise(attempt, [self.region])

    def use_focused(self) -> None:
        if self.focused:
            self.choose(self.focused.index)

    def toggle_focused(self) -> None:
        if self.focused:
            self.tick(self.focused.index, self.focused.index in self.unticked)

    def tick(self, index: int, ticked: bool) -> None:
        if attempt := self.attempt:
            excluded = set(self.unticked) - {index} if ticked else {*self.unticked, index}
            attempt.recipe = replace(attempt.recipe, excluded=attempt.recipe.excluded | {self.region: sorted(excluded)})
            self.changed.emit()

    @property
    def unticked(self) -> list[int]:
        return self.attempt.recipe.excluded.get(self.region, []) if self.attempt else []

    def begin_pinning(self) -> None:
        """A stroke on the label map outdates the job that follows the stroke before it."""
        self._upscale_slot.cancel()
        self._slot.stop()
        if self.running:
            self._enter(State.PINNING, self.attempt)
        elif self.removal:  # the layer may hold another removal's pins
            edits.replace_marking(self._workspace.document, PINS, self.removal.recipe.markings.get(PINS))

    def end_pinning(self, painted: Box) -> None:
        """Fuse again around the pins. They become one undo step with the result."""
        attempt, pins = self.attempt, self._workspace.document.run_lengths_of(PINS)
        if painted.area and attempt and attempt.removal:
            recipe = self._recipe(attempt)
            markings = {name: runs for name, runs in (recipe.markings | {PINS: pins}).items() if runs.box.area}
            self._title, attempt.recipe = "Paint candidate", replace(recipe, markings=markings)
            self._revise(attempt, attempt.regions_in(painted))
        elif self.state is State.PINNING:
            self.cancel()

    def cancel(self) -> None:
        self._upscale_slot.cancel()
        self._slot.stop()
        if self.state.is_under_way:
            self._workspace.document.abandon()
        self._come_to_rest()
        self._slot.cancel()

    def show(self, stage: Stage | None) -> None:
        """A candidate also starts to sharpen, so that the user judges what they would get."""
        self._upscale_slot.cancel()
        self.shown, attempt = stage, self.attempt
        if attempt and stage and self.focused and stage.fill is None and self.can_choose:
            work = attempt.sharpen(stage, self._jobs.workers)
            self._upscale_slot.start(work, lambda _: self.changed.emit())
        self.changed.emit()

    def go_to_region(self, region: int) -> None:
        self.region = region
        self.show(self.attempt.ranked(region)[0] if self.attempt and self.picking else None)

    def _recipe(self, attempt: Attempt) -> Recipe:
        """The attempt's recipe, with the picks and pins that the photo shows once it has been applied."""
        shown = self.removal.recipe if self.removal and self._is_revising else attempt.recipe
        return replace(attempt.recipe, picks=shown.picks, markings=shown.markings)

    def _revise(self, attempt: Attempt, regions: Iterable[int]) -> None:
        choices = {region: choice_for(attempt.recipe, region, self._stack.box) for region in regions}
        for region in choices:
            attempt.forget_fusion(region)
        self._start(attempt, attempt.finish(choices, self._jobs.workers), self._apply)

    def _start(self, attempt: Attempt, work: Work, then: Callable[[], None]) -> None:
        self._upscale_slot.cancel()
        self._enter(State.RUNNING, attempt)
        self._slot.start(work, lambda _: then(), self._take, self._fail)
        self._workspace.status_posted.emit("")
        self.progressed.emit(0.0)

    def _take(self, event: object) -> None:
        assert self.attempt is not None
        if isinstance(event, Progress):
            self.progressed.emit(event.fraction)
        elif isinstance(event, Notice):
            self._workspace.warning_posted.emit(event.text)
        elif isinstance(event, Finished):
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
            self._enter(State.PICKING, attempt)  # the candidates still wait for a choice that works
        else:
            self.cancel()
        self._workspace.failed.emit(message)

    def _apply(self) -> None:
        """Put the fills into the list of retouches, unless a region still waits for its pick."""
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
                self._come_to_rest()

    def _commit(self, attempt: Attempt, finished: dict[int, Finished], revises: bool) -> None:
        workspace, hole = self._workspace, attempt.hole
        raster = Raster.joined([done.raster for done in finished.values()])
        if self._joins_stroke:
            workspace.document.reopen_last_step()
        edits.replace_marking(workspace.document, PINS, attempt.recipe.markings.get(PINS))
        retouch = attempt.as_retouch(raster, self._stack)
        edits.apply_retouch(workspace.document, self._title, retouch, hole.uses_mask and not attempt.applied)
        attempt.applied = dict([*attempt.applied.items()][-KEPT_REVISIONS:]) | {raster: finished}
        self._last_applied, workspace.last_hole = attempt, hole.mask.on(hole.photo).view(bool)
        self.region = self.region if revises else 0  # the largest hole
        if workspace.chosen is not retouch:
            workspace.choose(retouch.number)
        workspace.status_posted.emit(f"{self._title}: done." if revises else f"Removed in {attempt.seconds:.2f} s.")

    def _come_to_rest(self) -> None:
        if self.attempt and self.attempt.applied:
            self.attempt.finished = {}
        self._joins_stroke = False
        self.shown, applied = None, None if self._applied is None else self._last_applied
        if applied and applied.regions and self.region not in applied.regions:
            self.region = applied.regions[0]
        self._enter(State.APPLIED if applied else State.IDLE, applied)

    def _enter(self, state: State, attempt: Attempt | None) -> None:
        assert self.state.leads_to(state), f"{self.state} does not lead to {state}"
        self.state, self.attempt = state, attempt
        self._slot.hold_lock(state.is_under_way)
        self.changed.emit()

    def _follow_history(self) -> None:
        if not self.state.is_under_way:
            self._upscale_slot.cancel()
            self._come_to_rest()

    def _forget(self) -> None:
        self._last_applied = None
        self.cancel()
