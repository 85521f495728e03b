"""Runs removals and revises them: the state behind the Remove button and the strip of stages."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.model import MASK, PINS, Recipe
from app.engine.catalogue import METHODS, later_seed
from app.engine.events import Candidate, Diagram, Notice
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.request import Choice
from app.engine.runtime.steps import Progress
from app.ui.control.attempt import Attempt, Finished, Hole, Stage
from app.ui.control.compiling import Compiling
from app.ui.control.jobs import Work
from app.ui.control.workspace import Workspace
from app.ui.screen.sheet import Sheet

LOCK = "removing"


class Remover(QObject):
    """An attempt is under way, waits for the user's pick, or has been applied and can be revised."""

    changed = Signal()
    progressed = Signal(float)
    staged = Signal(object)  # each Stage, as it arrives

    def __init__(self, workspace: Workspace, compiling: Compiling) -> None:
        super().__init__(workspace)
        self._workspace, self._jobs, self._compiling = workspace, workspace.jobs, compiling
        self._kept: Attempt | None = None  # the last one applied
        self._open: Attempt | None = None  # the one that holds the lock
        self._job = self._sharpening = 0
        self._title = ""
        self.region = 0
        self.shown: Stage | None = None
        workspace.settling.connect(self.cancel)
        workspace.closing.connect(self._forget)
        workspace.history_changed.connect(self._follow_history)

    @property
    def attempt(self) -> Attempt | None:
        return self._open or (self._kept if self.fills is not None else None)

    @property
    def fills(self) -> dict[int, Fill] | None:
        """The fills that the photo now shows, if the kept attempt made them."""
        applied = self._kept.applied if self._kept else []
        return next((fills for recipe, fills in applied if recipe is self._workspace.document.notes.recipe), None)

    @property
    def running(self) -> bool:
        return self._job in self._jobs.running

    @property
    def picking(self) -> bool:
        return self._open is not None and not self.running

    @property
    def can_choose(self) -> bool:
        attempt = self.attempt
        return attempt is not None and self.region in attempt.regions and not self.running and self._is_free

    @property
    def can_pin(self) -> bool:
        return self.attempt is not None and self.attempt is self._kept and bool(self.attempt.regions) and self._is_free

    @property
    def can_repeat(self) -> bool:
        return self._workspace.editable and self._workspace.document.notes.recipe is not None

    @property
    def focused(self) -> Candidate | None:
        return self.shown.preview if self.shown and isinstance(self.shown.preview, Candidate) else None

    @property
    def sheets(self) -> list[Sheet]:
        """What the canvas shows over the photo."""
        sheets, shown = ([done.sheet for done in self._open.finished.values()] if self._open else [], self.shown)
        if shown and self._open and isinstance(shown.preview, Diagram):
            pictures = [stage.sheet for stage in self._open.stages if not isinstance(stage.preview, Diagram)]
            sheets += pictures[-1:]
        return sheets + ([shown.sheet] if shown else [])

    @property
    def _is_free(self) -> bool:
        return self._workspace.is_locked_only_by(LOCK)

    def new_attempt(self, hole: Hole, recipe: Recipe) -> Attempt:
        workspace = self._workspace
        return Attempt.on(workspace.document, workspace.display, hole, recipe, METHODS[recipe.method].takes_pictures)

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
        workspace, waiting = self._workspace, self._open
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
            self._kept = attempt
            self._close()

        self._start(attempt, self.work_on(attempt, None), refinish)

    def adopt(self, attempt: Attempt, title: str, stage: Stage | None = None) -> None:
        """Apply an attempt that ran elsewhere, or one of its stages."""
        if attempt is not self._open:
            self.cancel()
            self._title, self._open = title, attempt
            self._workspace.lock(LOCK, True)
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

    def tick(self, index: int, ticked: bool) -> None:
        if attempt := self.attempt:
            excluded = set(self.unticked) - {index} if ticked else {*self.unticked, index}
            attempt.recipe = replace(attempt.recipe, excluded=attempt.recipe.excluded | {self.region: sorted(excluded)})
            self.changed.emit()

    @property
    def unticked(self) -> list[int]:
        return self.attempt.recipe.excluded.get(self.region, []) if self.attempt else []

    def follow_pins(self, painted: Box) -> None:
        """Fuse again around the pins. They become one undo step with the result."""
        attempt = self.attempt
        assert attempt is not None and attempt.removal is not None
        self._title, attempt.recipe = "Paint candidate", self._recipe(attempt)
        self._revise(attempt, [n for n in attempt.regions if attempt.removal.regions[n].box.clipped(painted).area])

    def interrupt(self) -> None:
        """Stop the job, but keep the step under way."""
        self._jobs.cancel(self._job)
        self._jobs.cancel(self._sharpening)

    def cancel(self) -> bool:
        """True if there was anything to cancel."""
        was_active = self._open is not None or self.shown is not None
        self.interrupt()
        if self._open is not None:
            self._workspace.document.abandon()
        self._close()
        return was_active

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
        return (
            replace(attempt.recipe, picks=shown.picks)
            if shown and attempt is self._kept and self.fills
            else attempt.recipe
        )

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
        choices = {region: self._choice(attempt.recipe, region, attempt is self._kept) for region in regions}
        for region in choices:
            attempt.forget_fusion(region)
        self._start(attempt, attempt.finish(choices, self._jobs.workers), self._apply)

    def _start(self, attempt: Attempt, work: Work, then: Callable[[], None]) -> None:
        self.interrupt()
        self._open = attempt
        self._job = self._jobs.start(work, lambda _: then(), self._take, self._fail)
        self._workspace.lock(LOCK, True)
        self.progressed.emit(0.0)
        self.changed.emit()

    def _take(self, event: object) -> None:
        assert self._open is not None
        if isinstance(event, Progress):
            self.progressed.emit(event.fraction)
        elif isinstance(event, Notice):
            self._workspace.warned.emit(event.text)
        elif isinstance(event, Finished):
            self._open.finished[event.region], self.shown = event, None
            self.changed.emit()
        elif isinstance(event, Stage):
            self._open.add(event)
            self.region, self.shown = event.preview.region, event
            self.staged.emit(event)
            self.changed.emit()

    def _fail(self, message: str) -> None:
        if self._open is not None and self._open.regions and not self._open.applied and self._open.seconds:
            self.changed.emit()  # the candidates still wait for a choice that works
        else:
            self.cancel()
        self._workspace.failed.emit(message)

    def _apply(self) -> None:
        attempt = self._open
        assert attempt is not None
        revises = attempt is self._kept and self.fills is not None
        earlier = self.fills if revises else attempt.applied[-1][1] if attempt.applied else {}
        fills = (earlier or {}) | {region: done.fill for region, done in attempt.finished.items()}
        if waiting := [region for region in attempt.regions if region not in fills]:
            self.go_to_region(waiting[0])
            return
        recipe, new = (
            replace(attempt.recipe),
            [done.fill for done in attempt.finished.values()] if revises else list(fills.values()),
        )
        try:
            edits.apply_removal(self._workspace.document, self._title, attempt.hole.shape, new, recipe, revises)
            attempt.applied = [*attempt.applied[-19:], (recipe, fills)]  # further back, `recall` serves
            self._kept, self._workspace.last_hole = attempt, attempt.hole.painted
            self.region = self.region if revises else 0  # the largest hole
            self._workspace.said.emit(f"{self._title}: done." if revises else f"Removed in {attempt.seconds:.2f} s.")
        finally:
            self._close()

    def _close(self) -> None:
        if self._open is not None and self._open.applied:
            self._open.finished = {}
        self._open = self.shown = None
        if self.attempt and self.attempt.regions and self.region not in self.attempt.regions:
            self.region = self.attempt.regions[0]
        self._workspace.lock(LOCK, False)
        self.changed.emit()

    def _follow_history(self) -> None:
        if self._open is None:
            self.show(None)

    def _forget(self) -> None:
        self.cancel()
        self._kept = None
