"""The state behind the compare view: results for one hole, which stay until the photo changes elsewhere."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.document.model import MASK, PINS
from app.document.recipe import Recipe
from app.document.run_lengths import NO_RUN_LENGTHS
from app.engine.catalogue import METHODS, later_seed
from app.engine.events import Diagram
from app.engine.settings import Value
from app.ui.control import setting_words
from app.ui.control.filling.attempt import Attempt
from app.ui.control.filling.entries import Entry, FusedEntry, RunEntry, StageEntry
from app.ui.control.filling.hole import Hole
from app.ui.control.filling.remover import Remover
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

SEED_COUNT = 5  # runs in a comparison of seeds, which with the photo make two rows of three
MAX_RUNS = 25  # of a sweep
MAX_AT_ONCE = 6  # attempts computed together: one for each method, so that a slow one holds up no other


class Comparison(QObject):
    """Holds the entries, computes them in the background, and applies the one that the user keeps."""

    listed = Signal()  # entries were added or removed
    updated = Signal()  # an entry's status or picture changed
    wanted = Signal(bool)  # the view should open (True) or close (False)
    options_taken = Signal()  # the options were set to those of a kept entry

    def __init__(self, workspace: Workspace, remover: Remover, compiling: Compiling) -> None:
        super().__init__(workspace)
        self._workspace, self._remover, self._compiling = workspace, remover, compiling
        self.entries: list[Entry] = []
        self.columns = 0  # of a sweep of two settings; 0 leaves the layout to the view
        self._kept: Entry | None = None
        self._jobs: dict[Entry, JobSlot] = {}  # running
        self._failed: set[Entry] = set()
        self._mask = NO_RUN_LENGTHS  # the document's, when the comparison began
        remover.changed.connect(self.updated)
        workspace.closing.connect(self.clear)
        workspace.history_changed.connect(self._follow_history)
        workspace.history_moved.connect(self._forget_kept)

    @property
    def can_run(self) -> bool:
        """Whether runs can start: there is a mask or a chosen removal, and nothing else is under way."""
        workspace, remover = self._workspace, self._remover
        has_hole = workspace.is_open and (remover.removal is not None or bool(workspace.document.extent(MASK).area))
        return has_hole and (workspace.editable or (remover.picking and remover.has_no_other_lock))

    def title_of(self, entry: Entry) -> str:
        """Return what sets an entry apart from the others."""
        if not entry.has_recipe:
            return entry.name
        recipes = [attempt.recipe for attempt in {other.attempt for other in self.entries if other.has_recipe}]
        parts = [*setting_words.differences(entry.attempt.recipe, recipes), *filter(None, [entry.name])]
        return " · ".join(parts or setting_words.described(entry.attempt.recipe))

    def is_kept(self, entry: Entry) -> bool:
        """Return whether the photo holds this entry, or soon will."""
        remover, removal = self._remover, self._remover.removal
        if entry.attempt is not remover.attempt or not entry.has_recipe:
            return False
        if entry.region is None or not (removal and remover.shows_its_fills):
            return entry is self._kept
        picked = entry.attempt.picked(removal.recipe, entry.region)
        is_same_pick = entry.is_result_of(picked, removal.recipe.excluded.get(entry.region, []))
        return is_same_pick and PINS not in removal.recipe.markings

    def add_shown(self) -> None:
        """Add the stage that the canvas shows, or else the attempt's last stage that is not a diagram."""
        if (attempt := self._remover.attempt) is None:
            return
        pictures = [stage for stage in attempt.stages if not isinstance(stage.preview, Diagram)]
        stage = self._remover.shown or pictures[-1]
        if not self.entries:
            self._begin([StageEntry(attempt, stage)])
        elif not any(isinstance(entry, StageEntry) and entry.stage is stage for entry in self.entries):
            self._list([*self.entries, StageEntry(attempt, stage)])
        self._workspace.status_posted.emit("Added to the comparison. Press C to see it.")

    def compare_candidates(self) -> None:
        """Open a new comparison of all the current region's candidates, the best first, and of their fusion."""
        attempt, region = self._remover.attempt, self._remover.region
        assert attempt is not None
        candidates = attempt.ranked(region)
        fused = [FusedEntry(attempt, region)] if len(self._remover.unticked) < len(candidates) else []
        self._begin([*(StageEntry(attempt, stage) for stage in candidates), *fused])
        self.wanted.emit(True)

    def compare_methods(self) -> None:
        """Open a new comparison with one run of each method."""
        self._run([self._workspace.recipe_for(name) for name in METHODS if name != "ensemble"])  # auto covers it

    def compare_seeds(self) -> None:
        """Open a new comparison with runs of the current recipe, from the current seed onwards."""
        recipe = self._workspace.recipe
        self._run([replace(recipe, seed=later_seed(recipe.seed, step)) for step in range(SEED_COUNT)])

    def sweep(self, values: Mapping[str, Sequence[Value]]) -> None:
        """Open a new comparison with a run for each combination of the values of one or two settings, by name."""
        recipe, names = self._workspace.recipe, list(values)[::-1]  # the first varies along each row
        combinations = [
            dict(zip(names, chosen, strict=True)) for chosen in itertools.product(*map(values.__getitem__, names))
        ]
        recipes = [replace(recipe, settings=recipe.settings | combination) for combination in combinations]
        self._run(recipes[:MAX_RUNS], len(values[names[-1]]) if len(names) == 2 else 0)

    def keep(self, entry: Entry) -> None:
        """Apply an entry to the photo, and take its method and settings as the options. The comparison stays."""
        workspace, recipe, options = self._workspace, entry.attempt.recipe, self._workspace.options
        if not self._remover.has_no_other_lock:
            workspace.warning_posted.emit("Not kept: finish or cancel what is under way on the photo first.")
            return
        options.method, options.seed, options.settings[recipe.method] = (
            recipe.method,
            recipe.seed,
            dict(recipe.settings),
        )
        workspace.options_changed.emit()
        self.options_taken.emit()
        self._kept = entry
        self._remover.adopt(entry.attempt, f"Keep {self.title_of(entry)}", entry.region, entry.pick)
        self.updated.emit()

    def drop(self, entry: Entry) -> None:
        """Remove an entry, and close the view if no other could be kept."""
        self.columns, others = 0, [other for other in self.entries if other is not entry]
        self._list(others) if any(other.has_recipe for other in others) else self.clear()

    def stop(self) -> None:
        """Remove the runs that have not ended."""
        for entry in [entry for entry in self.entries if not entry.is_ready]:
            self.drop(entry)

    def clear(self) -> None:
        """Remove all entries, cancel their jobs and close the view."""
        self._list([])
        self.wanted.emit(False)

    def compute(self) -> None:
        """Start the jobs that the entries need for the wanted resolution, one at a time for each attempt."""
        upscaled = self._workspace.preferences.upscaled
        needy = [entry for entry in self.entries if entry.needs_work(upscaled) and entry not in self._failed]
        for entry in self._jobs.keys() - set(needy):
            self._jobs.pop(entry).cancel()
        for entry in self.entries:
            if entry not in self._failed and entry not in self._jobs:
                entry.status = ("Upscaling…" if entry.is_ready else "Waiting…") if entry in needy else ""
        for entry in sorted(needy, key=lambda entry: entry.is_ready):  # those with nothing to show come first
            if len(self._jobs) < MAX_AT_ONCE and all(other.attempt is not entry.attempt for other in self._jobs):
                self._jobs[entry] = slot = JobSlot(self._workspace.jobs)
                on_done, on_event = partial(self._note_done, entry), partial(self._note_event, entry)
                slot.start(self._work(entry), on_done, on_event, partial(self._note_failure, entry))
        self.updated.emit()

    def _work(self, entry: Entry) -> Work:
        yield from self._compiling.wait_for(entry.attempt.recipe.method)
        yield from entry.work(self._workspace.jobs.workers)

    def _note_event(self, entry: Entry, event: object) -> None:
        before = entry.status
        entry.take(event)
        if entry.status != before:
            self.updated.emit()

    def _note_done(self, entry: Entry, _: None) -> None:
        entry.is_ready = True
        del self._jobs[entry]
        self.compute()

    def _note_failure(self, entry: Entry, message: str) -> None:
        entry.status = message
        self._failed.add(entry)
        del self._jobs[entry]
        self.compute()

    def _run(self, recipes: Sequence[Recipe], columns: int = 0) -> None:
        """Open a new comparison of recipes on the mask, or without one on the chosen removal's hole."""
        workspace, document, removal = self._workspace, self._workspace.document, self._remover.removal
        has_mask = document.extent(MASK).area
        hole = Hole.of(removal, document.box) if removal and not has_mask else self._remover.masked_hole()
        attempts = [Attempt.on(workspace, replace(hole, earlier=None), recipe) for recipe in recipes]
        pixels = None if attempts[0].pixels is None else document.pixels.copy()  # keeping one changes the document's
        self._begin([RunEntry(replace(attempt, pixels=pixels)) for attempt in attempts], columns)
        self.wanted.emit(True)

    def _begin(self, entries: list[Entry], columns: int = 0) -> None:
        self.columns, self._kept, self._mask = columns, None, self._workspace.document.run_lengths_of(MASK)
        self._list([*entries, Entry(entries[0].attempt)])

    def _list(self, entries: list[Entry]) -> None:
        self.entries, self._failed = entries, self._failed & set(entries)
        self.listed.emit()
        self.compute()

    def _forget_kept(self) -> None:
        self._kept = None
        self.updated.emit()

    def _follow_history(self) -> None:
        """Clear the comparison after any edit, except one that only fills the same hole again or undoes that."""
        if not self.entries:
            return
        document, attempt = self._workspace.document, self.entries[0].attempt
        retouch, mask = document.stack.retouch(attempt.hole.number), document.run_lengths_of(MASK)
        masks = {entry.attempt.hole.mask for entry in self.entries}
        is_same_hole = mask == self._mask or (not mask.box.area and retouch is not None and retouch.mask in masks)
        is_same_retouch = retouch is None or retouch.mask in masks or retouch is attempt.stack.retouch(retouch.number)
        if not (is_same_hole and is_same_retouch and attempt.is_valid_for(document.stack)):
            self.clear()
