"""What a project file holds, and the checks that its parts fit together. See docs/files.md."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.engine.box import Box
from app.files.photo import Photo

PHOTO, MASK, AVOID, SOURCE, FILLED, PINS = "photo", "mask", "avoid", "source", "filled", "pins"
# The layers beside the photo. FILLED is the last removal's mask; PINS holds 1 + the candidate pinned.
MARKINGS: dict[str, type] = {MASK: bool, AVOID: bool, SOURCE: bool, FILLED: bool, PINS: np.uint8}


@dataclass(frozen=True)
class Change:
    """Values for a box of a layer, or with no box for the whole layer at a new size."""

    layer: str
    box: Box | None
    values: np.ndarray


@dataclass(frozen=True)
class Recipe:
    """All that is needed, with the layers, to compute a removal's candidates again."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    picks: dict[int, int] = field(default_factory=dict)  # by region
    excluded: dict[int, list[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Notes:
    """The part of the work that is not pixels."""

    guides: tuple[tuple[tuple[float, float], ...], ...] = ()
    recipe: Recipe | None = None  # of the last removal
    origin: tuple[float, float] = (0, 0)  # x and y of the original's corner on an extended canvas


@dataclass(frozen=True)
class Step:
    """One edit. It holds the side that is not showing: the old values if done, the new ones if undone."""

    title: str
    changes: tuple[Change, ...]
    notes: Notes

    @property
    def size(self) -> int:
        return sum(change.values.nbytes for change in self.changes)


@dataclass
class Options:
    """How the next removal will be made."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # by method; only what the user changed
    grow: int = 3  # pixels: covers the soft edge of an object that was masked tightly

    def recipe(self, method: str) -> Recipe:
        return Recipe(method, self.seed, dict(self.settings.get(method, {})))


@dataclass(frozen=True)
class Project:
    path: str  # where the photo came from, or ""
    original: Photo
    shape: tuple[int, int]  # now, which the canvas's extension may have changed
    layers: tuple[Change, ...]  # how each now differs from the original, or from empty
    notes: Notes
    steps: tuple[Step, ...]
    position: int  # how many of the steps are done
    options: Options
    references: dict[str, np.ndarray]
    candidates: dict[str, np.ndarray]


def check_project(project: Project) -> None:
    """Raise ValueError unless every layer, and every undo and redo, can be applied."""
    if not 0 <= project.position <= len(project.steps):
        raise ValueError("its place in the history is outside the history")
    for change in project.layers:
        if change.box is None:
            raise ValueError("a layer has no box")
        _check_change(project, change, project.shape)
    for steps in (reversed(project.steps[: project.position]), project.steps[project.position :]):
        shape = project.shape
        for step in steps:
            if resized := [change for change in step.changes if change.box is None]:
                shape = resized[0].values.shape[:2]
                if len(resized) != len(step.changes) or {c.layer for c in resized} != {PHOTO, *MARKINGS}:
                    raise ValueError("a step resizes only some layers")
            for change in step.changes:
                _check_change(project, change, shape)


def _check_change(project: Project, change: Change, shape: tuple[int, ...]) -> None:
    whole, pixels = Box(0, 0, *shape), project.original.pixels
    box = whole if change.box is None else change.box
    dtype, channels = (pixels.dtype, pixels.shape[2:]) if change.layer == PHOTO else (MARKINGS[change.layer], ())
    if box.clipped(whole) != box or change.values.shape != box.shape + channels or change.values.dtype != dtype:
        raise ValueError(f"a picture does not fit the layer {change.layer!r}")
