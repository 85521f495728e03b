"""The open photo with its retouches and markings. Every edit belongs to an undo step."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from app.document.history import History
from app.document.model import AVOID, MARKINGS, PHOTO, Change, Notes, Options, Step
from app.document.project import Project
from app.document.retouch import Retouch
from app.document.run_lengths import RunLengths
from app.document.saved import SavedFiles
from app.document.stack import Stack
from app.document.steering import StoredSteering
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.masks import copy_where
from app.engine.pictures.steering import AREAS
from app.files.captions import default_wrap
from app.files.photo import Photo

NOTES, HISTORY = "notes", "history"  # passed to the listener in place of a layer's name
REDRAW_CELL = 512  # side, in pixels, of the grid cells in which changed tiles are redrawn together


class Document:
    """A photo being edited: its stack of retouches, its marking layers, its notes and its undo history.

    Edits accumulate in an open undo step until `commit` or `abandon`. The `step` context manager calls one of them.
    """

    def __init__(self, original: Photo, path: Path | None = None) -> None:
        self.original, self.path = original, path
        self.stack = Stack(original.pixels, Box.of(original.pixels))
        self.pixels = original.pixels.copy()  # the stack, rendered
        self.layers = _empty_markings(self.box.shape)
        self.notes = Notes(StoredSteering(wrap=default_wrap(original.metadata.xmp, original.pixels.shape)))
        self.history = History()
        self.saved = SavedFiles(picture_state=self.history.state)
        # Called with the layer and the box that changed. A box of None means that the size changed too.
        self.listener: Callable[[str, Box | None], None] = lambda layer, box: None
        self._bounds = dict.fromkeys(self.layers, EMPTY_BOX)  # per layer, a box that contains all marked pixels
        self._loose_bounds: set[str] = set()  # layers whose box in `_bounds` may not be tight
        if (no_data := original.no_data()) is not None:
            self._swap_change(Change(AVOID, None, no_data))
        # The old values that the open undo step has replaced.
        self._pending: list[Change] = []
        self._retouches_before: dict[int, Retouch | None] = {}
        self._notes_before = self.notes

    @property
    def box(self) -> Box:
        return self.stack.box

    @property
    def photo(self) -> Photo:
        return Photo(self.pixels, self.original.metadata)

    @property
    def name_source(self) -> Path:
        """The path from which suggested file names are derived."""
        return self.path or Path.home() / "untitled.png"

    @property
    def steering(self) -> StoredSteering:
        """The steering for the next fill: that of the notes, plus the avoid and source layers."""
        return replace(
            self.notes.steering, areas={name: self.run_lengths_of(name) for name in AREAS if self.extent(name).area}
        )

    @property
    def unsaved(self) -> bool:
        return self.saved.would_lose(self.history.state)

    @property
    def is_edited(self) -> bool:
        """Whether the photo may differ from the original."""
        return bool(self.stack.retouches) or self.box != Box.of(self.original.pixels)

    @property
    def has_open_step(self) -> bool:
        """Whether the open undo step has changed a marking or a retouch."""
        return bool(self._pending or self._retouches_before)

    @property
    def pending_box(self) -> Box:
        """The bounding box of the open undo step's changes to markings."""
        return Box.around_all(change.box or self.box for change in self._pending)

    def extent(self, layer: str) -> Box:
        """Return the tight bounding box of a layer's marked pixels."""
        if layer in self._loose_bounds:
            bounds = self._bounds[layer]
            self._bounds[layer] = Box.around(self.layers[layer][bounds.slices]).moved(bounds.top, bounds.left)
            self._loose_bounds.remove(layer)
        return self._bounds[layer]

    def run_lengths_of(self, layer: str) -> RunLengths:
        """Return a run-length encoded copy of a layer, cropped to its marked pixels."""
        extent = self.extent(layer)
        return RunLengths.of(extent, self.layers[layer][extent.slices])

    def put(self, layer: str, box: Box, values: np.ndarray | int, where: np.ndarray | None = None) -> None:
        """Write `values` into a box of a layer, as part of the open undo step.

        `where` is an optional boolean mask of the box's shape; only its True pixels are written.
        """
        old = self.layers[layer][box.slices]
        new = np.full(old.shape, values, old.dtype)
        if where is not None:
            new = copy_where(new, where, old.copy())
        if not np.array_equal(new, old):
            self._pending.append(self._swap_change(Change(layer, box, new)))
            self.listener(layer, box)

    def clear(self, layer: str) -> None:
        """Erase a layer, as part of the open undo step."""
        self.put(layer, self.extent(layer), 0)

    def put_retouch(self, number: int, new: Retouch | None) -> None:
        """Add, replace or (with None) delete a retouch, as part of the open undo step.

        Later retouches keep their pixels, but are marked as outdated if their sources changed.
        """
        old = self.stack.retouch(number)
        later = (retouch for retouch in self.stack.retouches if retouch.number > number)
        updated = {r.number: revised for r in later if (revised := r.after_change_below(number, old, new)) is not r}
        self._retouches_before = self._swap_retouches({number: new} | updated) | self._retouches_before
        self._redraw(old, new)

    def annotate(self, **notes: object) -> None:
        """Change fields of the notes, as part of the open undo step."""
        self.notes = replace(self.notes, **notes)  # type: ignore[arg-type]
        self.listener(NOTES, EMPTY_BOX)

    def steer(self, **changes: Any) -> None:
        """Change fields of the notes' steering, as part of the open undo step."""
        self.annotate(steering=replace(self.notes.steering, **changes))

    def resize(self, layers: dict[str, np.ndarray], retouches: list[Retouch], notes: Notes) -> None:
        """Replace all layers, retouches and notes for a new canvas size. This must be its undo step's only edit."""
        changes = tuple(Change(name, None, values) for name, values in layers.items())
        before = self._swap_step(Step("", changes, notes, {retouch.number: retouch for retouch in retouches}))
        self._pending, self._retouches_before, self._notes_before = list(before.changes), before.retouches, before.notes

    def reopen_last_step(self) -> None:
        """Merge the last committed step into the open one, so that a single undo reverts both."""
        step = self.history.take_last()
        self._pending[:0], self._notes_before = step.changes, step.notes
        self._retouches_before |= step.retouches

    def commit(self, title: str) -> None:
        """Close the open undo step, and add it to the history unless it changed nothing."""
        changes = [merged for layer in self.layers if (merged := self._merged(layer))]
        retouches = {n: old for n, old in self._retouches_before.items() if old is not self.stack.retouch(n)}
        if changes or retouches or self.notes != self._notes_before:
            self.history.add(Step(title, tuple(changes), self._notes_before, retouches))
        self._pending, self._retouches_before, self._notes_before = [], {}, self.notes
        self.listener(HISTORY, EMPTY_BOX)

    def abandon(self) -> None:
        """Revert and discard the open undo step."""
        self._swap_step(Step("", tuple(reversed(self._pending)), self._notes_before, self._retouches_before))
        self._pending, self._retouches_before = [], {}

    @contextlib.contextmanager
    def step(self, title: str) -> Iterator[None]:
        """Commit the edits of a `with` block as one undo step, or revert them if it raises."""
        try:
            yield
            self.commit(title)
        except BaseException:
            self.abandon()
            raise

    def go_to(self, position: int) -> None:
        """Abandon the open undo step, then undo or redo until `position` steps are done."""
        self.abandon()
        self.history.go_to(position, self._swap_step)
        self.listener(HISTORY, EMPTY_BOX)

    def to_project(self, options: Options) -> Project:
        """Return a snapshot for saving, which later edits do not affect."""
        boxes = {name: self.extent(name) for name in self.layers}
        layers = tuple(
            Change(name, box, self.layers[name][box.slices].copy()) for name, box in boxes.items() if box.area
        )
        return Project(
            path=str(self.path or ""),
            original=self.original,
            shape=self.box.shape,
            retouches=self.stack.retouches,
            layers=layers,
            notes=self.notes,
            steps=tuple(self.history.steps),
            position=self.history.position,
            options=copy.deepcopy(options),
        )

    @classmethod
    def from_project(cls, project: Project) -> Document:
        """Restore a document, including its undo history, from a project."""
        document = cls(project.original, Path(project.path) if project.path else None)
        document.layers, document.notes = _empty_markings(project.shape), project.notes
        document.stack = replace(document.stack, retouches=project.retouches)
        document._render_all()
        document._swap_step(Step("", project.layers, project.notes))
        document.history = History(project.steps, project.position)
        document.saved = SavedFiles()
        return document

    def _swap_change(self, change: Change) -> Change:
        """Apply a change and return its inverse. The change's own array is never written to."""
        name, box = change.layer, change.box
        self._loose_bounds.add(name)
        if box is None:
            old, self.layers[name] = self.layers[name], change.values.copy()
            self._bounds[name] = Box.of(change.values)
            return Change(name, None, old)
        old = self.layers[name][box.slices].copy()
        self.layers[name][box.slices] = change.values
        self._bounds[name] = self._bounds[name].joined(box)
        return Change(name, box, old)

    def _swap_retouches(self, retouches: Mapping[int, Retouch | None]) -> dict[int, Retouch | None]:
        """Set retouches by number, and return those that they replace."""
        present = {retouch.number: retouch for retouch in self.stack.retouches}
        self.stack = self.stack.changed(retouches)
        return {number: present.get(number) for number in retouches}

    def _swap_step(self, step: Step) -> Step:
        """Apply a step, notify the listener, and return the inverse step."""
        changes, retouches = tuple(map(self._swap_change, step.changes)), self._swap_retouches(step.retouches)
        reverse = Step(step.title, changes, self.notes, retouches)
        self.notes = self._notes_before = step.notes
        if any(change.box is None for change in changes):
            self._render_all()
        else:
            for change in changes:
                self.listener(change.layer, change.box)
            for number, old in retouches.items():
                self._redraw(old, step.retouches[number])
        self.listener(NOTES, EMPTY_BOX)
        return reverse

    def _render_all(self) -> None:
        """Render the whole canvas, taking its size from the layers and the original's position from the notes."""
        left, top = map(int, self.notes.origin)
        self.stack = replace(self.stack, box=Box.of(next(iter(self.layers.values()))), corner=(top, left))
        self.pixels = self.stack.render(self.box)
        self.listener(PHOTO, None)

    def _redraw(self, *versions: Retouch | None) -> None:
        """Re-render the tiles in which the old and the new version of a retouch differ."""
        old, new = ({(tile, r.strength) for tile in r.raster.tiles} if r and r.strength else set() for r in versions)
        for area, boxes in _grouped_by_cell({tile.box.clipped(self.box) for tile, _ in old ^ new}):
            nearby = self.stack.only_in(area)
            for box in boxes:
                self.pixels[box.slices] = nearby.render(box)
            self.listener(PHOTO, area)

    def _merged(self, layer: str) -> Change | None:
        """Merge the open undo step's changes to a layer into one box of old values; None if there are none."""
        changes = [change for change in self._pending if change.layer == layer]
        if len(changes) < 2:
            return changes[0] if changes else None
        box = Box.around_all(change.box or EMPTY_BOX for change in changes)
        old = self.layers[layer][box.slices].copy()
        for change in reversed(changes):
            old[(change.box or EMPTY_BOX).within(box).slices] = change.values
        return Change(layer, box, old)


def _empty_markings(shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    return {name: np.zeros(shape, dtype) for name, dtype in MARKINGS.items()}


def _grouped_by_cell(boxes: Iterable[Box]) -> list[tuple[Box, list[Box]]]:
    """Group boxes by grid cell, and return each group's bounding box and members.

    Searching the stack and notifying the listener once per group is cheaper than once per box.
    """
    groups: dict[tuple[int, int], list[Box]] = {}
    for box in boxes:
        groups.setdefault((box.top // REDRAW_CELL, box.left // REDRAW_CELL), []).append(box)
    return [(Box.around_all(group), group) for group in groups.values()]
