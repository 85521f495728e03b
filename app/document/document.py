"""The open photo, its retouches and its markings. Every edit is part of a step, and so can be undone."""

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
from app.files.captions import natural_wrap
from app.files.photo import Photo

NOTES, HISTORY = "notes", "history"  # announced like layers
NEIGHBOURHOOD = 512  # pixels


class Document:
    def __init__(self, original: Photo, path: Path | None = None) -> None:
        self.original, self.path = original, path
        self.stack = Stack(original.pixels, Box.of(original.pixels))
        self.pixels = original.pixels.copy()  # the stack, rendered
        self.layers = _empty_markings(self.box.shape)
        self.notes = Notes(StoredSteering(wrap=natural_wrap(original.metadata.xmp, original.pixels.shape)))
        self.history = History()
        self.saved = SavedFiles(picture_state=self.history.state)
        # Told the layer and the box that changed; no box means that the size changed too.
        self.listener: Callable[[str, Box | None], None] = lambda layer, box: None
        self._touched = dict.fromkeys(self.layers, EMPTY_BOX)  # around all that was ever marked
        self._unmeasured: set[str] = set()  # the layers whose box may be larger than what is marked
        if (no_data := original.no_data()) is not None:
            self._swap_change(Change(AVOID, None, no_data))
        # What the step under way has replaced.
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
        """What suggested file names start from."""
        return self.path or Path.home() / "untitled.png"

    @property
    def steering(self) -> StoredSteering:
        """All that steers the next fill: the notes' steering, with the areas that are marked."""
        return replace(
            self.notes.steering, areas={name: self.run_lengths_of(name) for name in AREAS if self.extent(name).area}
        )

    @property
    def unsaved(self) -> bool:
        return self.saved.would_lose(self.history.state)

    @property
    def is_edited(self) -> bool:
        """False if the photo is certain to equal the original."""
        return bool(self.stack.retouches) or self.box != Box.of(self.original.pixels)

    @property
    def is_in_mid_step(self) -> bool:
        return bool(self._pending or self._retouches_before)

    @property
    def pending_box(self) -> Box:
        """Around all that the step under way has marked."""
        return Box.around_all(change.box or self.box for change in self._pending)

    def extent(self, layer: str) -> Box:
        """The box around what is marked in a layer."""
        if layer in self._unmeasured:
            touched = self._touched[layer]
            self._touched[layer] = Box.around(self.layers[layer][touched.slices]).moved(touched.top, touched.left)
            self._unmeasured.remove(layer)
        return self._touched[layer]

    def run_lengths_of(self, layer: str) -> RunLengths:
        """A marking's copy, at the cost of what is marked."""
        extent = self.extent(layer)
        return RunLengths.of(extent, self.layers[layer][extent.slices])

    def put(self, layer: str, box: Box, values: np.ndarray | int, where: np.ndarray | None = None) -> None:
        """Write into a box of a marking."""
        old = self.layers[layer][box.slices]
        new = np.full(old.shape, values, old.dtype)
        if where is not None:
            new = copy_where(new, where, old.copy())
        if not np.array_equal(new, old):
            self._pending.append(self._swap_change(Change(layer, box, new)))
            self.listener(layer, box)

    def clear(self, layer: str) -> None:
        self.put(layer, self.extent(layer), 0)

    def put_retouch(self, number: int, new: Retouch | None) -> None:
        """Add, replace or delete a retouch. Later ones keep their pixels, and note whether that outdates them."""
        old = self.stack.retouch(number)
        later = (retouch for retouch in self.stack.retouches if retouch.number > number)
        told = {r.number: noted for r in later if (noted := r.told_of(number, old, new)) is not r}
        self._retouches_before = self._swap_retouches({number: new} | told) | self._retouches_before
        self._redraw(old, new)

    def annotate(self, **notes: object) -> None:
        self.notes = replace(self.notes, **notes)  # type: ignore[arg-type]
        self.listener(NOTES, EMPTY_BOX)

    def steer(self, **changes: Any) -> None:
        """Change fields of the notes' steering, as part of the step under way."""
        self.annotate(steering=replace(self.notes.steering, **changes))

    def resize(self, layers: dict[str, np.ndarray], retouches: list[Retouch], notes: Notes) -> None:
        """Replace everything. This must be the only edit of its step."""
        changes = tuple(Change(name, None, values) for name, values in layers.items())
        before = self._swap_step(Step("", changes, notes, {retouch.number: retouch for retouch in retouches}))
        self._pending, self._retouches_before, self._notes_before = list(before.changes), before.retouches, before.notes

    def reopen_last_step(self) -> None:
        """The step under way takes in the one before it."""
        step = self.history.take_last()
        self._pending[:0], self._notes_before = step.changes, step.notes
        self._retouches_before |= step.retouches

    def commit(self, title: str) -> None:
        """End the step under way. One that changed nothing leaves no trace."""
        changes = [merged for layer in self.layers if (merged := self._merged(layer))]
        retouches = {n: old for n, old in self._retouches_before.items() if old is not self.stack.retouch(n)}
        if changes or retouches or self.notes != self._notes_before:
            self.history.add(Step(title, tuple(changes), self._notes_before, retouches))
        self._pending, self._retouches_before, self._notes_before = [], {}, self.notes
        self.listener(HISTORY, EMPTY_BOX)

    def abandon(self) -> None:
        """Take back the step under way."""
        self._swap_step(Step("", tuple(reversed(self._pending)), self._notes_before, self._retouches_before))
        self._pending, self._retouches_before = [], {}

    @contextlib.contextmanager
    def step(self, title: str) -> Iterator[None]:
        try:
            yield
            self.commit(title)
        except BaseException:
            self.abandon()
            raise

    def go_to(self, position: int) -> None:
        self.abandon()
        self.history.go_to(position, self._swap_step)
        self.listener(HISTORY, EMPTY_BOX)

    def to_project(self, options: Options) -> Project:
        """A snapshot, which later edits leave alone."""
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
        document = cls(project.original, Path(project.path) if project.path else None)
        document.layers, document.notes = _empty_markings(project.shape), project.notes
        document.stack = replace(document.stack, retouches=project.retouches)
        document._render_all()
        document._swap_step(Step("", project.layers, project.notes))
        document.history = History(project.steps, project.position)
        document.saved = SavedFiles()
        return document

    def _swap_change(self, change: Change) -> Change:
        """Apply a change and return its reverse. Arrays that a step holds are never written to."""
        name, box = change.layer, change.box
        self._unmeasured.add(name)
        if box is None:
            old, self.layers[name] = self.layers[name], change.values.copy()
            self._touched[name] = Box.of(change.values)
            return Change(name, None, old)
        old = self.layers[name][box.slices].copy()
        self.layers[name][box.slices] = change.values
        self._touched[name] = self._touched[name].joined(box)
        return Change(name, box, old)

    def _swap_retouches(self, retouches: Mapping[int, Retouch | None]) -> dict[int, Retouch | None]:
        present = {retouch.number: retouch for retouch in self.stack.retouches}
        self.stack = self.stack.changed(retouches)
        return {number: present.get(number) for number in retouches}

    def _swap_step(self, step: Step) -> Step:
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
        left, top = map(int, self.notes.origin)
        self.stack = replace(self.stack, box=Box.of(next(iter(self.layers.values()))), corner=(top, left))
        self.pixels = self.stack.render(self.box)
        self.listener(PHOTO, None)

    def _redraw(self, *versions: Retouch | None) -> None:
        """Render again where two versions of a retouch differ."""
        old, new = ({(tile, r.strength) for tile in r.raster.tiles} if r and r.strength else set() for r in versions)
        for area, boxes in _neighbourhoods({tile.box.clipped(self.box) for tile, _ in old ^ new}):
            nearby = self.stack.only_in(area)
            for box in boxes:
                self.pixels[box.slices] = nearby.render(box)
            self.listener(PHOTO, area)

    def _merged(self, layer: str) -> Change | None:
        """One box of old values for all the pending changes to a layer."""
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


def _neighbourhoods(boxes: Iterable[Box]) -> list[tuple[Box, list[Box]]]:
    """Boxes that lie close together, with the box around them. Each search and each announcement has its price."""
    groups: dict[tuple[int, int], list[Box]] = {}
    for box in boxes:
        groups.setdefault((box.top // NEIGHBOURHOOD, box.left // NEIGHBOURHOOD), []).append(box)
    return [(Box.around_all(group), group) for group in groups.values()]
