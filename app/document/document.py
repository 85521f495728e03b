"""The open photo and its layers. Every edit goes through `put` or `resize`, and so can be undone."""

from __future__ import annotations

import contextlib
import copy
import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.document.history import History
from app.document.model import MARKINGS, PHOTO, Change, Notes, Options, Step
from app.document.project import Project
from app.engine.pictures.box import Box
from app.engine.pictures.masks import copy_where
from app.files.photo import Photo

NOTHING = Box(0, 0, 0, 0)
NOTES, HISTORY = "notes", "history"  # announced like layers


class Document:
    def __init__(self, original: Photo, path: Path | None = None) -> None:
        self.original, self.path = original, path
        self.layers = {PHOTO: original.pixels.copy(), **_empty_markings(original.pixels.shape[:2])}
        self.notes, self.history = Notes(), History()
        self.references: dict[str, np.ndarray] = {}
        self.candidates: dict[str, np.ndarray] = {}
        self.saved_state: int | None = self.history.state
        # Told the layer and the box that changed; no box means that the size changed too.
        self.listener: Callable[[str, Box | None], None] = lambda layer, box: None
        self._touched = dict.fromkeys(self.layers, NOTHING)  # around all that was ever edited
        self._pending: list[Change] = []
        self._notes_before = self.notes

    @property
    def pixels(self) -> np.ndarray:
        return self.layers[PHOTO]

    @property
    def box(self) -> Box:
        return Box.of(self.pixels)

    @property
    def photo(self) -> Photo:
        return Photo(self.pixels, self.original.metadata)

    @property
    def name_source(self) -> Path:
        """What suggested file names start from."""
        return self.path or Path.home() / "untitled.png"

    @property
    def unsaved(self) -> bool:
        return self.history.state != self.saved_state

    @property
    def is_edited(self) -> bool:
        """False if the photo is certain to equal the original."""
        return bool(self._touched[PHOTO].area) or self.box != Box.of(self.original.pixels)

    @property
    def pending_box(self) -> Box:
        """Around all that the step under way has changed."""
        return functools.reduce(Box.joined, (change.box or self.box for change in self._pending), NOTHING)

    def extent(self, layer: str) -> Box:
        """The box around what is marked in a layer."""
        touched = self._touched[layer]
        self._touched[layer] = Box.around(self.layers[layer][touched.slices]).moved(touched.top, touched.left)
        return self._touched[layer]

    def copy_of(self, layer: str) -> np.ndarray:
        """A marking's copy, at the cost of what is marked."""
        values, extent = np.zeros(self.box.shape, self.layers[layer].dtype), self.extent(layer)
        values[extent.slices] = self.layers[layer][extent.slices]
        return values

    def put(self, layer: str, box: Box, values: np.ndarray | int, where: np.ndarray | None = None) -> None:
        """Write into a box of a layer, as part of the step under way."""
        old = self.layers[layer][box.slices]
        new = np.full(old.shape, values, old.dtype)
        if where is not None:
            new = copy_where(new, where, old.copy())
        if not np.array_equal(new, old, equal_nan=old.dtype.kind == "f"):
            self._pending.append(self._swap_change(Change(layer, box, new)))
            self.listener(layer, box)

    def clear(self, layer: str) -> None:
        self.put(layer, self.extent(layer), 0)

    def annotate(self, **notes: object) -> None:
        self.notes = replace(self.notes, **notes)  # type: ignore[arg-type]
        self.listener(NOTES, NOTHING)

    def resize(self, layers: dict[str, np.ndarray]) -> None:
        """Replace every layer. This must be the first edit of its step."""
        self._pending += [self._swap_change(Change(name, None, layers[name])) for name in self.layers]
        self.listener(PHOTO, None)

    def commit(self, title: str) -> None:
        """End the step under way. One that changed nothing leaves no trace."""
        changes = [merged for layer in self.layers if (merged := self._merged(layer))]
        if changes or self.notes != self._notes_before:
            self.history.add(Step(title, tuple(changes), self._notes_before))
        self._pending, self._notes_before = [], self.notes
        self.listener(HISTORY, NOTHING)

    def abandon(self) -> None:
        """Take back the step under way."""
        self._swap_step(Step("", tuple(reversed(self._pending)), self._notes_before))
        self._pending = []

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
        self.listener(HISTORY, NOTHING)

    def to_project(self, options: Options) -> Project:
        """A snapshot, which later edits leave alone."""
        boxes = {name: self._touched[name] if name == PHOTO else self.extent(name) for name in self.layers}
        layers = tuple(
            Change(name, box, self.layers[name][box.slices].copy()) for name, box in boxes.items() if box.area
        )
        return Project(
            path=str(self.path or ""),
            original=self.original,
            shape=self.box.shape,
            layers=layers,
            notes=self.notes,
            steps=tuple(self.history.steps),
            position=self.history.position,
            options=copy.deepcopy(options),
            references=dict(self.references),
            candidates=dict(self.candidates),
        )

    @classmethod
    def from_project(cls, project: Project) -> Document:
        document = cls(project.original, Path(project.path) if project.path else None)
        if project.shape != document.box.shape:
            document.layers = {PHOTO: Box(0, 0, *project.shape).cut(document.pixels), **_empty_markings(project.shape)}
        document._swap_step(Step("", project.layers, project.notes))
        document.history = History(project.steps, project.position)
        document.saved_state = document.history.state
        document.references, document.candidates = project.references, project.candidates
        return document

    def _swap_change(self, change: Change) -> Change:
        """Apply a change and return its reverse. Arrays that a step holds are never written to."""
        name, box = change.layer, change.box
        if box is None:
            old, self.layers[name], self._touched[name] = (
                self.layers[name],
                change.values.copy(),
                Box.of(change.values),
            )
            return Change(name, None, old)
        old = self.layers[name][box.slices].copy()
        self.layers[name][box.slices] = change.values
        self._touched[name] = self._touched[name].joined(box)
        return Change(name, box, old)

    def _swap_step(self, step: Step) -> Step:
        reverse = Step(step.title, tuple(map(self._swap_change, step.changes)), self.notes)
        self.notes = self._notes_before = step.notes
        resized = any(change.box is None for change in step.changes)
        for layer, box in [(PHOTO, None)] if resized else [(change.layer, change.box) for change in step.changes]:
            self.listener(layer, box)
        self.listener(NOTES, NOTHING)
        return reverse

    def _merged(self, layer: str) -> Change | None:
        """One box of old values for all the pending changes to a layer."""
        changes = [change for change in self._pending if change.layer == layer]
        if len(changes) < 2 or changes[0].box is None:
            return changes[0] if changes else None
        box = functools.reduce(Box.joined, (change.box or NOTHING for change in changes))
        old = self.layers[layer][box.slices].copy()
        for change in reversed(changes):
            old[(change.box or NOTHING).within(box).slices] = change.values
        return Change(layer, box, old)


def _empty_markings(shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    return {name: np.zeros(shape, dtype) for name, dtype in MARKINGS.items()}
