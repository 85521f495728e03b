"""What a project file holds, and the checks that its parts fit together. See docs/files.md."""

from dataclasses import dataclass

import numpy as np

from app.document.model import MARKINGS, PHOTO, Change, Notes, Options, Step
from app.engine.pictures.box import Box
from app.files.photo import Photo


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
