"""The open photo with its retouches and markings. Every edit belongs to an undo step."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from app.document.history import History
from app.document.model import AVOID, MARKINGS, MASK, PHOTO, Change, Notes, Options, Step
from app.document.project import Project
from app.document.retouch import Retouch
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.document.stack import Stack
from app.document.steering import StoredSteering
from app.document.validation import check_box, check_notes, check_retouch
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.masks import copy_where
from app.engine.pictures.steering import AREAS
from app.files.captions import default_wrap
from app.files.paths import file_path
from app.files.photo import Photo

NOTES, HISTORY = "notes", "history"  # passed to the listener in place of a layer's name
REDRAW_CELL = 512  # side, in pixels, of the grid cells in which changed tiles are redrawn together


class Document:
    """A photo being edited: its stack of retouches, its marking layers, its notes and its undo history.

    It changes only inside `with document.step(title)`, so that between two events it is always whole and can be saved.
    What a gesture shows before it ends is a `Draft`.
    """

    def __init__(self, original: Photo, path: Path | None = None) -> None:
        self.original, self.path = original, path
        self.stack = Stack(original.pixels, Box.of(original.pixels))
        self.pixels = original.pixels.copy()  # the stack, rendered
        self.layers = empty_markings(self.box.shape)
        self.notes = Notes(StoredSteering(wrap=default_wrap(original.metadata.xmp, original.pixels.shape)))
        self.history = History()
        # Called with the layer and the box that changed. A box of None means that the size changed too.
        self.listener: Callable[[str, Box | None], None] = lambda layer, box: None
        self._bounds = dict.fromkeys(self.layers, EMPTY_BOX)  # per layer, a box that contains all marked pixels
        self._loose_bounds: set[str] = set()  # layers whose box in `_bounds` may not be tight
        self._layer_copies: dict[str, Change] = {}  # made by `to_project`, and good until the layer changes
        if (no_data := original.no_data()) is not None:
            self._swap_change(Change(AVOID, None, no_data))
        self._is_in_step = False
        # The old values that the open step has replaced.
        self._pending: list[Change] = []
        self._retouches_before: dict[int, Retouch | None] = {}
        self._notes_before = self.notes

    @property
    def box(self) -> Box:
        return self.stack.box

    @property
    def photo(self) -> Photo:
        """The finished photo."""
        return self.notes.framing.finished(self.stack.on_canvas(self.original, self.pixels))

    @property
    def name_source(self) -> Path:
        """The path from which suggested file names are derived."""
        return self.path or Path.home() / "untitled.png"

    @property
    def steering(self) -> StoredSteering:
        """The steering for the next fill: that of the notes, plus the layers of its areas."""
        return replace(
            self.notes.steering, areas={name: self.run_lengths_of(name) for name in AREAS if self.extent(name).area}
        )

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

    @contextlib.contextmanager
    def step(self, title: str, joins_last: bool = False) -> Iterator[None]:
        """Make the edits of a `with` block one undo step, unless they change nothing.

        If the block raises, or leaves what a project file could not hold (a ValueError), the edits are reverted.
        With `joins_last`, a single undo reverts both this step and the one before it.
        """
        assert not self._is_in_step, "steps do not nest"
        self._is_in_step = True
        try:
            yield
            if self.notes.soft_dust.table and not self.extent(MASK).area:
                self.annotate(soft_dust=NO_RUN_LENGTHS)
            self._check_open_step(title)
            self._add_to_history(title, joins_last)
        except BaseException:
            self._swap_step(Step("", tuple(reversed(self._pending)), self._notes_before, self._retouches_before))
            raise
        finally:
            self._is_in_step, self._pending, self._retouches_before, self._notes_before = False, [], {}, self.notes
        self.listener(HISTORY, EMPTY_BOX)

    def put(self, layer: str, box: Box, values: np.ndarray | int, where: np.ndarray | None = None) -> None:
        """Write `values` into a box of a layer.

        `where` is an optional boolean mask of the box's shape; only its True pixels are written.
        """
        self._require_step()
        if (new := overwritten(self.layers[layer][box.slices], values, where)) is not None:
            self._pending.append(self._swap_change(Change(layer, box, new)))
            self.listener(layer, box)

    def clear(self, layer: str) -> None:
        """Erase a layer."""
        self.put(layer, self.extent(layer), 0)

    def put_retouch(self, number: int, new: Retouch | None) -> None:
        """Add, replace or (with None) delete a retouch, as `Stack.with_retouch` does."""
        self._require_step()
        old, unchanged = self.stack.retouch(number), set(self.stack.retouches)
        changed = {r.number: r for r in self.stack.with_retouch(number, new).retouches if r not in unchanged}
        self._retouches_before = self._swap_retouches({number: new} | changed) | self._retouches_before
        self._redraw(old, new)

    def annotate(self, **notes: object) -> None:
        """Change fields of the notes."""
        self._require_step()
        self._set_notes(replace(self.notes, **notes))  # type: ignore[arg-type]
        self.listener(NOTES, EMPTY_BOX)

    def steer(self, **changes: Any) -> None:
        """Change fields of the notes' steering."""
        self.annotate(steering=replace(self.notes.steering, **changes))

    def resize(self, layers: dict[str, np.ndarray], retouches: dict[int, Retouch | None], notes: Notes) -> None:
        """Replace all layers, retouches and notes for a new canvas size. This must be its step's only edit."""
        self._require_step()
        changes = tuple(Change(name, None, values) for name, values in layers.items())
        before = self._swap_step(Step("", changes, notes, retouches))
        self._pending, self._retouches_before, self._notes_before = list(before.changes), before.retouches, before.notes

    def go_to(self, position: int) -> None:
        """Undo or redo until `position` steps are done."""
        assert not self._is_in_step
        self.history.go_to(position, self._swap_step)
        self.listener(HISTORY, EMPTY_BOX)

    def to_project(self, options: Options) -> Project:
        """Return a snapshot for saving, which later edits do not affect."""
        for name in self.layers.keys() - self._layer_copies.keys():
            box = self.extent(name)
            self._layer_copies[name] = Change(name, box, self.layers[name][box.slices].copy())
        return Project(
            path=str(self.path or ""),
            original=self.original,
            shape=self.box.shape,
            retouches=self.stack.retouches,
            layers=tuple(layer for name in self.layers if (layer := self._layer_copies[name]).values.size),
            notes=self.notes,
            steps=tuple(self.history.steps),
            position=self.history.position,
            options=copy.deepcopy(options),
        )

    @classmethod
    def from_project(cls, project: Project) -> Document:
        """Restore a document, including its undo history, from a project."""
        document = cls(project.original, file_path(project.path) if project.path else None)
        document.layers, document.notes = empty_markings(project.shape), project.notes
        document.stack = replace(document.stack, retouches=project.retouches)
        document._render_all()
        document._swap_step(Step("", project.layers, project.notes))
        document.history = History(project.steps, project.position)
        return document

    def _set_notes(self, notes: Notes) -> None:
        """The stack gets their framing too, since other threads write the photo from it alone."""
        self.notes, self.stack = notes, replace(self.stack, framing=notes.framing)

    def _require_step(self) -> None:
        if not self._is_in_step:
            raise RuntimeError("a document changes only inside a step")

    def _check_open_step(self, title: str) -> None:
        try:
            check_box(self.box)
            check_notes(self.notes)
            for retouch in self.stack.retouches:
                if retouch.number in self._retouches_before:
                    check_retouch(retouch, self.original.pixels)
        except ValueError as error:
            raise ValueError(f"{title} was not done: {error}") from error

    def _add_to_history(self, title: str, joins_last: bool) -> None:
        if joins_last:
            last = self.history.take_last()
            self._pending[:0], self._notes_before = last.changes, last.notes
            self._retouches_before |= last.retouches
        changes = [merged for layer in self.layers if (merged := self._merged(layer))]
        retouches = {n: old for n, old in self._retouches_before.items() if old is not self.stack.retouch(n)}
        if changes or retouches or self.notes != self._notes_before:
            self.history.add(Step(title, tuple(changes), self._notes_before, retouches))

    def _swap_change(self, change: Change) -> Change:
        """Apply a change and return its inverse. The change's own array is never written to."""
        name, box = change.layer, change.box
        self._loose_bounds.add(name)
        self._layer_copies.pop(name, None)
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
        self._set_notes(step.notes)
        self._notes_before = step.notes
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

    def _redraw(self, old: Retouch | None, new: Retouch | None) -> None:
        """Re-render the tiles in which the old and the new version of a retouch differ."""
        for area, boxes in changed_tiles(old, new, self.box):
            nearby = self.stack.only_in(area)
            for box in boxes:
                self.pixels[box.slices] = nearby.render(box)
            self.listener(PHOTO, area)

    def _merged(self, layer: str) -> Change | None:
        """Merge the open step's changes to a layer into one box of old values; None if there are none."""
        changes = [change for change in self._pending if change.layer == layer]
        if len(changes) < 2:
            return changes[0] if changes else None
        box = Box.around_all(change.box or EMPTY_BOX for change in changes)
        old = self.layers[layer][box.slices].copy()
        for change in reversed(changes):
            old[(change.box or EMPTY_BOX).within(box).slices] = change.values
        return Change(layer, box, old)


def empty_markings(shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Return a blank array of this (rows, columns) for each marking layer."""
    return {name: np.zeros(shape, dtype) for name, dtype in MARKINGS.items()}


def overwritten(old: np.ndarray, values: np.ndarray | int, where: np.ndarray | None) -> np.ndarray | None:
    """Return a copy of `old` with `values` written where `where` is true or None, or None if nothing changes."""
    new = np.full(old.shape, values, old.dtype)
    if where is not None:
        new = copy_where(new, where, old.copy())
    return None if np.array_equal(new, old) else new


def changed_tiles(old: Retouch | None, new: Retouch | None, canvas: Box) -> list[tuple[Box, list[Box]]]:
    """Return the boxes in which two versions of a retouch differ, grouped by grid cell, with each group's bounding box.

    Searching the stack and notifying a listener once per group is cheaper than once per box.
    """
    before, after = ({(t, r.strength) for t in r.shown.tiles} if r and r.strength else set() for r in (old, new))
    groups: dict[tuple[int, int], list[Box]] = {}
    for box in {tile.box.clipped(canvas) for tile, _ in before ^ after}:
        groups.setdefault((box.top // REDRAW_CELL, box.left // REDRAW_CELL), []).append(box)
    return [(Box.around_all(group), group) for group in groups.values()]
