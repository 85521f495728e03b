"""What the compare view holds: stages and whole runs for one hole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from PySide6.QtCore import QObject, Signal

from app.document.model import MASK
from app.document.recipe import Recipe
from app.engine.catalogue import METHODS, SEED, later_seed
from app.engine.events import Candidate, Diagram
from app.engine.runtime.steps import Progress
from app.engine.settings import Setting, Value
from app.ui.control import labels
from app.ui.control.filling.attempt import Attempt, Finished, Stage
from app.ui.control.filling.hole import Hole
from app.ui.control.filling.remover import Remover
from app.ui.control.filling.states import State
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace
from app.ui.screen.pyramid import DisplayPyramid

SEEDS = 6
CANDIDATES = 8  # the best of those ticked; more would be too small to judge
MOST_ENTRIES = 24


@dataclass(eq=False)
class Entry:
    title: str
    attempt: Attempt
    stage: Stage | None = None  # none for a whole run
    status: str = "waiting"
    ready: bool = False
    pyramids: list[DisplayPyramid] = field(default_factory=list)

    @property
    def caption(self) -> str:
        recipe, info = self.attempt.recipe, METHODS[self.attempt.recipe.method]
        values = {info.setting(name): value for name, value in recipe.settings.items() if name != "table"}
        settings = [_described(setting, value, info.name) for setting, value in (values | {SEED: recipe.seed}).items()]
        return " · ".join([self.status, info.title, *settings])


def _described(setting: Setting, value: Value, method: str) -> str:
    return f"{labels.setting_label(setting, method)} {labels.choice_label(setting, value, method)}"


class Comparison(QObject):
    listed = Signal()  # entries came or went
    updated = Signal()
    wanted = Signal(bool)  # the view should open or close

    def __init__(self, workspace: Workspace, remover: Remover) -> None:
        super().__init__(workspace)
        self._workspace, self._remover = workspace, remover
        self.entries: list[Entry] = []
        self._run_slot, self._upscale_slot, self._state = JobSlot(workspace.jobs), JobSlot(workspace.jobs), -1
        workspace.closing.connect(self.clear)
        workspace.history_changed.connect(self._follow_history)

    @property
    def can_run(self) -> bool:
        workspace = self._workspace
        return workspace.editable and (self._remover.can_repeat or bool(workspace.document.extent(MASK).area))

    def add_shown(self) -> None:
        """The stage that the canvas shows, or else the result."""
        attempt, stage = self._remover.attempt, self._remover.shown
        if attempt:
            self._add_stages(
                attempt, [stage] if stage else [s for s in attempt.stages if not isinstance(s.preview, Diagram)][-1:]
            )
            self._workspace.status_posted.emit(f"{len(self.entries)} in the comparison. Press C to see it.")

    def compare_candidates(self) -> None:
        attempt = self._remover.attempt
        assert attempt is not None
        self.clear()
        self._add_stages(
            attempt,
            [s for s in attempt.ranked(self._remover.region) if s.pick not in self._remover.unticked][:CANDIDATES],
        )
        self.wanted.emit(True)

    def compare_methods(self) -> None:
        methods = [info for name, info in METHODS.items() if name != "ensemble"]  # for objects, auto is the ensemble
        self._run([(info.title, self._workspace.recipe_for(info.name)) for info in methods])

    def compare_seeds(self) -> None:
        recipe = self._workspace.recipe
        seeds = [later_seed(recipe.seed, step) for step in range(SEEDS)]
        self._run([(_described(SEED, seed, recipe.method), replace(recipe, seed=seed)) for seed in seeds])

    def sweep(self, name: str, values: Sequence[Value]) -> None:
        recipe = self._workspace.recipe
        setting = METHODS[recipe.method].setting(name)
        recipes = {value: replace(recipe, settings=recipe.settings | {name: value}) for value in values}
        self._run([(_described(setting, value, recipe.method), recipes[value]) for value in values])

    def keep(self, entry: Entry) -> None:
        self.clear()
        self._remover.adopt(entry.attempt, f"Keep {entry.title}", entry.stage)

    def drop(self, entry: Entry) -> None:
        self.entries.remove(entry)
        self.listed.emit()
        if not self.entries:
            self.clear()

    def stop(self) -> None:
        """Drop what has not finished."""
        self._run_slot.cancel()
        self.entries = [entry for entry in self.entries if entry.ready]
        self.listed.emit()

    def clear(self) -> None:
        self.entries = []
        self._upscale_slot.cancel()
        self.stop()
        self.wanted.emit(False)

    def _follow_history(self) -> None:
        """Entries outlast other fills of their hole, so that those can be compared too, but no other edit."""
        attempt, state = self._remover.attempt, self._workspace.document.history.state
        if self.entries and state != self._state:
            lands = (
                self._remover.state is State.APPLYING
                and attempt
                and attempt.hole.number == self.entries[0].attempt.hole.number
                and attempt.hole.mask == self.entries[0].attempt.hole.mask
            )
            self.stop() if lands else self.clear()
        self._state = state

    def _add_stages(self, attempt: Attempt, stages: Sequence[Stage]) -> None:
        for stage in stages:
            if all(entry.stage is not stage for entry in self.entries):
                self.entries.append(Entry(attempt.title_of(stage), attempt, stage, "", True, [stage.pyramid]))
        del self.entries[:-MOST_ENTRIES]
        self.listed.emit()
        self._sharpen_next()

    def _sharpen_next(self) -> None:
        """A blurred candidate would lose to a worse one at full size."""
        self._upscale_slot.cancel()
        blurred = []
        for entry in self.entries:
            if stage := entry.stage:
                is_blurred = isinstance(stage.preview, Candidate) and stage.fill is None
                is_blurred &= stage.preview.region in entry.attempt.regions
                entry.pyramids, entry.status = [stage.pyramid], "Sharpening…" if is_blurred else "Ready"
                blurred += [(entry.attempt, stage)] * is_blurred
        self.updated.emit()
        for attempt, stage in blurred[:1]:
            work = attempt.sharpen(stage, self._workspace.jobs.workers)
            self._upscale_slot.start(work, lambda _: self._sharpen_next())

    def _run(self, recipes: Sequence[tuple[str, Recipe]]) -> None:
        workspace, document, removal = self._workspace, self._workspace.document, self._remover.removal
        if removal and not document.extent(MASK).area:
            hole = Hole.of(removal, document.box)
        else:
            hole = self._remover.masked_hole()
        self.clear()
        self.entries = [Entry(title, Attempt.on(workspace, hole, recipe)) for title, recipe in recipes[:MOST_ENTRIES]]
        self.listed.emit()
        self.wanted.emit(True)
        self._run_next()

    def _run_next(self) -> None:
        """One at a time, so that their times compare."""
        self.updated.emit()
        entry = next((entry for entry in self.entries if entry.status == "waiting"), None)
        if entry is None:
            return

        def take(event: object) -> None:
            if isinstance(event, Progress):
                entry.status = f"{event.fraction:.0%}"
            elif isinstance(event, Stage):
                entry.attempt.add(event)
            elif isinstance(event, Finished):
                entry.attempt.finished[event.region] = event
                entry.pyramids.append(event.pyramid)
            self.updated.emit()

        def end(ready: bool) -> Callable[[object], None]:
            def note(answer: object) -> None:
                entry.ready, entry.status = ready, f"{entry.attempt.seconds:.2f} s" if ready else str(answer)
                self._run_next()

            return note

        entry.status = "0%"
        self._run_slot.start(self._remover.work_on(entry.attempt), end(True), take, end(False))
