"""Runs removals and revises them: the state behind the Remove button and the strip of stages."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.model import MASK, PINS, Recipe
from app.engine.catalogue import later_seed
from app.engine.events import Candidate, Diagram, Notice
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.request import Choice
from app.engine.runtime.steps import Progress
from app.ui.control.attempt import Attempt, Finished, Hole, Stage
from app.ui.control.compiling import Compiling
from app.ui.control.jobs import Work
from app.ui.control.states import State
from app.ui.control.workspace import Workspace
from app.ui.screen.sheet import Sheet

LOCK = "removing"


class Remover(QObject):
    """Only `_enter` changes `state` and `attempt`, and it takes or gives up the lock to match."""

    changed = Signal()
    progressed = Signal(float)
    staged = Signal(object)  # each Stage, as it arrives

    def __init__(self, workspace: Workspace, compiling: Compiling) -> None:
        super().__init__(workspace)
        self._workspace, self._jobs, self._compiling = workspace, workspace.jobs, compiling
        self.state = State.IDLE
        self.attempt: Attempt | None = None  # in every state but IDLE
        self._last_applied: Attempt | None = None  # outlasts an undo, so that a redo brings its candidates back
        self._job = self._sharpening = 0
        self._title = ""
        self.region = 0
        self.shown: Stage | None = None
        workspace.settling.connect(self.cancel)
        workspace.closing.connect(self._forget)
        workspace.history_changed.connect(self._follow_history)

    @property
    def fills(self) -> dict[int, Fill] | None:
        """Those that the photo now shows, if the attempt last applied made them."""
        applied = self._last_applied.applied if self._last_applied else []
        return next((fills for recipe, fills in applied if recipe is self._workspace.document.notes.recipe), None)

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
        return self.attempt is self._last_applied and bool(self._regions) and self._is_free

    @property
    def can_repeat(self) -> bool:
        return self._workspace.editable and self._workspace.document.notes.recipe is not None

    @property
    def focused(self) -> Candidate | None:
        return self.shown.preview if self.shown and isinstance(self.shown.preview, Candidate) else None

    @property
    def sheets(self) -> list[Sheet]:
        """What the canvas shows over the photo."""
        sheets, shown = [], self.shown
        if self.attempt and self.state.is_under_way:
            sheets += [done.sheet for done in self.attempt.finished.values()]
            if shown and isinstance(shown.preview, Diagram):
                sheets += [stage.sheet for stage in self.attempt.stages if not isinstance(stage.preview, Diagram)][-1:]
        return sheets + ([shown.sheet] if shown else [])

    @property
    def _regions(self) -> list[int]:
        return self.attempt.regions if self.attempt else []

    @property
    def _is_revising(self) -> bool:
        """The photo shows fills of the present attempt."""
        return self.attempt is self._last_applied and self.fills is not None

    @property
    def _is_free(self) -> bool:
        return self._workspace.is_locked_only_by(LOCK)

    def new_attempt(self, hole: Hole, recipe: Recipe) -> Attempt:
        workspace = self._workspace
        return Attempt.on(workspace.document, workspace.display, hole, recipe)

    def work_on(self, attempt: Attempt, choice: Choice | None = Choice()) -> Work:  # noqa: B008
        yield from self._compiling.wait_for(attempt.recipe.method)
        yield from attempt.run(self._jobs.workers, choice)

    def remove(self) -> None:
        workspace = self._workspace
        if not workspace.document.extent(MASK).area:
            workspace.warned.emit("Paint over what you want to remove first.")
            return
        self._begin("Remove", self.new_attempt(Hole(workspace.document, workspace.options.grow), workspace.recipe))

    def try_again(self) -> None:
        """The last hole with a new seed, and the options as they are now."""
        workspace, waiting = self._workspace, self.attempt if self.picking else None
        last = waiting.recipe if waiting else workspace.document.notes.recipe
        workspace.options.seed = later_seed(last.seed if last else 0, 1)
        workspace.options_changed.emit()
        if waiting:
            self._begin(self._title, self.new_attempt(waiting.hole, workspace.recipe))
        else:
            self.fill_again("Try again")

    def fill_again(self, title: str = "Fill again") -> None:
        self._begin(title, self.new_attempt(Hole(self._workspace.document, 0, again=True), self._workspace.recipe))

    def recall(self) -> None:
        """Compute the last removal's candidates again, as after opening a project. The photo stays as it is."""
        document = self._workspace.document
        recipe = document.notes.recipe
        assert recipe is not None
        attempt = self.new_attempt(Hole(document, 0, again=True), recipe)

        def refinish() -> None:
            choices = {region: self._choice(recipe, region, True) for region in attempt.regions}
            self._start(attempt, attempt.finish(choices, self._jobs.workers), keep)

        def keep() -> None:
            attempt.applied.append((recipe, {region: done.fill for region, done in attempt.finished.items()}))
            self._last_applied = attempt
            self._come_to_rest()

        self._start(attempt, self.work_on(attempt, None), refinish)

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
        attempt.recipe = replace(self._recipe(attempt), picks=picks if pick is None else picks | {self.region: pick})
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
        self._stop_jobs()
        if self.running:
            self._enter(State.PINNING, self.attempt)

    def end_pinning(self, painted: Box) -> None:
        """Fuse again around the pins. They become one undo step with the result."""
        attempt = self.attempt
        if painted.area and attempt and attempt.removal:
            self._title, attempt.recipe = "Paint candidate", self._recipe(attempt)
            self._revise(attempt, [n for n in attempt.regions if attempt.removal.regions[n].box.clipped(painted).area])
        elif self.state is State.PINNING:
            self.cancel()

    def cancel(self) -> None:
        self._stop_jobs()
        if self.state.is_under_way:
            self._workspace.document.abandon()
        self._come_to_rest()

    def show(self, stage: Stage | None) -> None:
        """A candidate also starts to sharpen, so that the user judges what they would get."""
        self._jobs.cancel(self._sharpening)
        self.shown, attempt = stage, self.attempt
        if attempt and stage and self.focused and stage.fill is None and self.can_choose:

            def sharpen(event: object) -> None:
                if isinstance(event, Finished):
                    stage.fill, stage.sheet = event.fill, event.sheet
                    self.changed.emit()

            work = attempt.finish({self.region: Choice(stage.pick)}, self._jobs.workers)
            self._sharpening = self._jobs.start(work, on_event=sharpen)
        self.changed.emit()

    def go_to_region(self, region: int) -> None:
        self.region = region
        self.show(self.attempt.ranked(region)[0] if self.attempt and self.picking else None)

    def _recipe(self, attempt: Attempt) -> Recipe:
        """The attempt's recipe, with the picks that the photo shows once it has been applied."""
        shown = self._workspace.document.notes.recipe
        return replace(attempt.recipe, picks=shown.picks) if shown and self._is_revising else attempt.recipe

    def _choice(self, recipe: Recipe, region: int, with_pins: bool) -> Choice:
        document = self._workspace.document
        pins = document.copy_of(PINS) if with_pins and document.extent(PINS).area else None
        return Choice(recipe.picks.get(region), frozenset(recipe.excluded.get(region, ())), pins)

    def _begin(self, title: str, attempt: Attempt) -> None:
        self._title, self.region = title, 0
        self._start(
            attempt, self.work_on(attempt, None if self._workspace.preferences.let_me_pick else Choice()), self._apply
        )

    def _revise(self, attempt: Attempt, regions: Iterable[int]) -> None:
        choices = {region: self._choice(attempt.recipe, region, attempt is self._last_applied) for region in regions}
        for region in choices:
            attempt.forget_fusion(region)
        self._start(attempt, attempt.finish(choices, self._jobs.workers), self._apply)

    def _start(self, attempt: Attempt, work: Work, then: Callable[[], None]) -> None:
        self._stop_jobs()
        self._job = self._jobs.start(work, lambda _: then(), self._take, self._fail)
        self._enter(State.RUNNING, attempt)
        self.progressed.emit(0.0)

    def _stop_jobs(self) -> None:
        self._jobs.cancel(self._job)
        self._jobs.cancel(self._sharpening)

    def _take(self, event: object) -> None:
        assert self.attempt is not None
        if isinstance(event, Progress):
            self.progressed.emit(event.fraction)
        elif isinstance(event, Notice):
            self._workspace.warned.emit(event.text)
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
        """Write the fills into the photo, unless a region still waits for its pick."""
        attempt, revises = self.attempt, self._is_revising
        assert attempt is not None
        earlier = self.fills if revises else attempt.applied[-1][1] if attempt.applied else {}
        finished = {region: done.fill for region, done in attempt.finished.items()}
        fills = (earlier or {}) | finished
        if waiting := [region for region in attempt.regions if region not in fills]:
            self._enter(State.PICKING, attempt)
            self.go_to_region(waiting[0])
            return
        recipe, new = replace(attempt.recipe), list((finished if revises else fills).values())
        self._enter(State.APPLYING, attempt)
        try:
            edits.apply_removal(self._workspace.document, self._title, attempt.hole.shape, new, recipe, revises)
            attempt.applied = [*attempt.applied[-19:], (recipe, fills)]  # further back, `recall` serves
            self._last_applied, self._workspace.last_hole = attempt, attempt.hole.painted
            self.region = self.region if revises else 0  # the largest hole
            self._workspace.said.emit(f"{self._title}: done." if revises else f"Removed in {attempt.seconds:.2f} s.")
        finally:
            self._come_to_rest()

    def _come_to_rest(self) -> None:
        if self.attempt and self.attempt.applied:
            self.attempt.finished = {}
        self.shown, applied = None, None if self.fills is None else self._last_applied
        if applied and applied.regions and self.region not in applied.regions:
            self.region = applied.regions[0]
        self._enter(State.APPLIED if applied else State.IDLE, applied)

    def _enter(self, state: State, attempt: Attempt | None) -> None:
        assert self.state.leads_to(state), f"{self.state} does not lead to {state}"
        self.state, self.attempt = state, attempt
        self._workspace.lock(LOCK, state.is_under_way)
        self.changed.emit()

    def _follow_history(self) -> None:
        if not self.state.is_under_way:
            self._stop_jobs()
            self._come_to_rest()

    def _forget(self) -> None:
        self._last_applied = None
        self.cancel()
