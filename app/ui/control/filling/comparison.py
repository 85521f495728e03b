"""The state behind the compare view: stages and whole runs for one hole."""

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
from app.ui.control.filling.attempt import Attempt, FinishedRegion, Stage
from app.ui.control.filling.hole import Hole
from app.ui.control.filling.remover import Remover
from app.ui.control.filling.states import State
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace
from app.ui.screen.pyramid import DisplayPyramid

SEED_COUNT = 6  # runs in a comparison of seeds
MAX_CANDIDATES = 8  # only the best ticked ones are compared; more would be too small to judge
MAX_ENTRIES = 24


@dataclass(eq=False)
class Entry:
    """One result in the comparison: a stage of an attempt, or a whole run."""

    title: str
    attempt: Attempt
    stage: Stage | None = None  # None for a whole run
    status: str = "waiting"
    ready: bool = False
    pyramids: list[DisplayPyramid] = field(default_factory=list)

    @property
    def caption(self) -> str:
        """The entry's status, method, settings and seed, on one line."""
        recipe, info = self.attempt.recipe, METHODS[self.attempt.recipe.method]
        values = {info.setting(name): value for name, value in recipe.settings.items() if name != "table"}
        settings = [
            _setting_text(setting, value, info.name) for setting, value in (values | {SEED: recipe.seed}).items()
        ]
        return " · ".join([self.status, info.title, *settings])


def _setting_text(setting: Setting, value: Value, method: str) -> str:
    return f"{labels.setting_label(setting, method)} {labels.choice_label(setting, value, method)}"


class Comparison(QObject):
    """Holds the entries, computes them in the background, and applies the one that the user keeps."""

    listed = Signal()  # entries were added or removed
    updated = Signal()  # an entry's status or picture changed
    wanted = Signal(bool)  # the view should open (True) or close (False)

    def __init__(self, workspace: Workspace, remover: Remover) -> None:
        super().__init__(workspace)
        self._workspace, self._remover = workspace, remover
        self.entries: list[Entry] = []
        self._run_slot, self._upscale_slot, self._history_state = JobSlot(workspace.jobs), JobSlot(workspace.jobs), -1
        workspace.closing.connect(self.clear)
        workspace.history_changed.connect(self._follow_history)

    @property
    def can_run(self) -> bool:
        """Whether runs can start: the document is editable, and has a mask or a chosen removal."""
        workspace = self._workspace
        return workspace.editable and (self._remover.can_repeat or bool(workspace.document.extent(MASK).area))

    def add_shown(self) -> None:
        """Add the stage that the canvas shows, or else the attempt's last stage that is not a diagram."""
        attempt, stage = self._remover.attempt, self._remover.shown
        if attempt:
            self._add_stages(
                attempt, [stage] if stage else [s for s in attempt.stages if not isinstance(s.preview, Diagram)][-1:]
            )
            self._workspace.status_posted.emit(f"{len(self.entries)} in the comparison. Press C to see it.")

    def compare_candidates(self) -> None:
        """Open a new comparison of the current region's best ticked candidates."""
        attempt = self._remover.attempt
        assert attempt is not None
        ticked = [stage for stage in attempt.ranked(self._remover.region) if stage.pick not in self._remover.unticked]
        if not ticked:
            self._workspace.warning_posted.emit("Tick the candidates that you want to compare first.")
            return
        self.clear()
        self._add_stages(attempt, ticked[:MAX_CANDIDATES])
        self.wanted.emit(True)

    def compare_methods(self) -> None:
        """Open a new comparison with one run of each method."""
        methods = [info for name, info in METHODS.items() if name != "ensemble"]  # for objects, auto is the ensemble
        self._run([(info.title, self._workspace.recipe_for(info.name)) for info in methods])

    def compare_seeds(self) -> None:
        """Open a new comparison with runs of the current recipe, from the current seed onwards."""
        recipe = self._workspace.recipe
        seeds = [later_seed(recipe.seed, step) for step in range(SEED_COUNT)]
        self._run([(_setting_text(SEED, seed, recipe.method), replace(recipe, seed=seed)) for seed in seeds])

    def sweep(self, name: str, values: Sequence[Value]) -> None:
        """Open a new comparison with one run for each value of the setting `name`."""
        recipe = self._workspace.recipe
        setting = METHODS[recipe.method].setting(name)
        recipes = {value: replace(recipe, settings=recipe.settings | {name: value}) for value in values}
        self._run([(_setting_text(setting, value, recipe.method), recipes[value]) for value in values])

    def keep(self, entry: Entry) -> None:
        """Close the comparison and apply an entry to the photo."""
        if not self._remover.has_no_other_lock:
            self._workspace.warning_posted.emit("Not kept: finish or cancel what is under way on the photo first.")
            return
        self.clear()
        self._remover.adopt(entry.attempt, f"Keep {entry.title}", entry.stage)

    def drop(self, entry: Entry) -> None:
        """Remove an entry, and close the view if it was the last."""
        self.entries.remove(entry)
        self.listed.emit()
        if not self.entries:
            self.clear()

    def stop(self) -> None:
        """Cancel the current run, and remove the entries that are not ready."""
        self._run_slot.cancel()
        self.entries = [entry for entry in self.entries if entry.ready]
        self.listed.emit()

    def clear(self) -> None:
        """Remove all entries, cancel their jobs and close the view."""
        self.entries = []
        self._upscale_slot.cancel()
        self.stop()
        self.wanted.emit(False)

    def _follow_history(self) -> None:
        """Clear the comparison after any edit, except another fill of the same hole, which may be compared too."""
        attempt, state = self._remover.attempt, self._workspace.document.history.state
        if self.entries and state != self._history_state:
            is_same_hole = (
                self._remover.state is State.APPLYING
                and attempt
                and attempt.hole.number == self.entries[0].attempt.hole.number
                and attempt.hole.mask == self.entries[0].attempt.hole.mask
            )
            self.stop() if is_same_hole else self.clear()
        self._history_state = state

    def _add_stages(self, attempt: Attempt, stages: Sequence[Stage]) -> None:
        for stage in stages:
            if all(entry.stage is not stage for entry in self.entries):
                self.entries.append(Entry(attempt.title_of(stage), attempt, stage, "", True, [stage.pyramid]))
        del self.entries[:-MAX_ENTRIES]
        self.listed.emit()
        self._upscale_next()

    def _upscale_next(self) -> None:
        """Upscale the next coarse candidate, which would otherwise look worse than a poorer one at full size."""
        self._upscale_slot.cancel()
        coarse = []
        for entry in self.entries:
            if stage := entry.stage:
                is_coarse = isinstance(stage.preview, Candidate) and stage.fill is None
                is_coarse &= stage.preview.region in entry.attempt.regions
                entry.pyramids, entry.status = [stage.pyramid], "Sharpening…" if is_coarse else "Ready"
                coarse += [(entry.attempt, stage)] * is_coarse
        self.updated.emit()
        for attempt, stage in coarse[:1]:
            work = attempt.upscale(stage, self._workspace.jobs.workers)
            self._upscale_slot.start(work, lambda _: self._upscale_next())

    def _run(self, recipes: Sequence[tuple[str, Recipe]]) -> None:
        """Start a new comparison of (title, recipe) pairs on the mask, or without one on the chosen removal's hole."""
        workspace, document, removal = self._workspace, self._workspace.document, self._remover.removal
        if removal and not document.extent(MASK).area:
            hole = Hole.of(removal, document.box)
        else:
            hole = self._remover.masked_hole()
        self.clear()
        self.entries = [Entry(title, Attempt.on(workspace, hole, recipe)) for title, recipe in recipes[:MAX_ENTRIES]]
        self.listed.emit()
        self.wanted.emit(True)
        self._run_next()

    def _run_next(self) -> None:
        """Start the next waiting run. Runs go one at a time, so that their timings are comparable."""
        self.updated.emit()
        entry = next((entry for entry in self.entries if entry.status == "waiting"), None)
        if entry is None:
            return

        def on_event(event: object) -> None:
            if isinstance(event, Progress):
                entry.status = f"{event.fraction:.0%}"
            elif isinstance(event, Stage):
                entry.attempt.add(event)
            elif isinstance(event, FinishedRegion):
                entry.attempt.finished[event.region] = event
                entry.pyramids.append(event.pyramid)
            self.updated.emit()

        def end_handler(ready: bool) -> Callable[[object], None]:
            def record(result: object) -> None:
                entry.ready, entry.status = ready, f"{entry.attempt.seconds:.2f} s" if ready else str(result)
                self._run_next()

            return record

        entry.status = "0%"
        self._run_slot.start(self._remover.work_on(entry.attempt), end_handler(True), on_event, end_handler(False))
