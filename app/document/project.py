"""The contents of a project file, and checks of their consistency. See docs/files.md."""

from dataclasses import dataclass

import numpy as np

from app.document.model import PHOTO, Change, Notes, Options, Step
from app.document.retouch import Retouch
from app.document.steering import CANDIDATE, REFERENCE
from app.engine.pictures.box import Box
from app.files.photo import Photo

FORMAT, VERSION = "lacuna-project", 2
MANIFEST = "manifest.json"
PICTURE_KEYS = {REFERENCE: "references", CANDIDATE: "candidates"}  # the manifest's key for each role


@dataclass(frozen=True)
class Project:
    """A snapshot of a document and its options, as a project file stores it."""

    path: str  # where the photo came from, or ""
    original: Photo
    shape: tuple[int, int]  # height and width of the canvas, which may have been extended
    retouches: tuple[Retouch, ...]
    layers: tuple[Change, ...]  # the markings that are not empty
    notes: Notes
    steps: tuple[Step, ...]
    position: int  # how many of the steps are done
    options: Options
    recovers: str = ""  # in a recovery file, the project that the work belongs to, if any


def check_history(project: Project, markings: dict[str, type], with_photo: bool = False) -> None:
    """Raise ValueError unless every layer, and every undo and redo, can be applied.

    `markings` gives each layer's dtype. `with_photo` adds the photo layer that version 1 had.
    """
    pixels = project.original.pixels
    layouts: dict[str, tuple[object, tuple[int, ...]]] = {name: (dtype, ()) for name, dtype in markings.items()}
    layouts |= {PHOTO: (pixels.dtype, pixels.shape[2:])} if with_photo else {}

    def check(change: Change, shape: tuple[int, ...]) -> None:
        whole, (dtype, channels) = Box(0, 0, *shape), layouts[change.layer]
        box = whole if change.box is None else change.box
        if box.clipped(whole) != box or change.values.shape != box.shape + channels or change.values.dtype != dtype:
            raise ValueError(f"a picture does not fit the layer {change.layer!r}")

    if not 0 <= project.position <= len(project.steps):
        raise ValueError("its place in the history is outside the history")
    for change in project.layers:
        if change.box is None:
            raise ValueError("a layer has no box")
        check(change, project.shape)
    for steps in (reversed(project.steps[: project.position]), project.steps[project.position :]):
        shape = project.shape
        for step in steps:
            if resized := [change for change in step.changes if change.box is None]:
                shape = resized[0].values.shape[:2]
                if len(resized) != len(step.changes) or {change.layer for change in resized} != set(layouts):
                    raise ValueError("a step resizes only some layers")
            for change in step.changes:
                check(change, shape)


def check_retouches(project: Project) -> None:
    """Raise ValueError unless all retouches, also in the history, are numbered consistently and have valid tiles."""
    pixels, numbers = project.original.pixels, [retouch.number for retouch in project.retouches]
    in_history = [(number, retouch) for step in project.steps for number, retouch in step.retouches.items() if retouch]
    if numbers != sorted(set(numbers)) or any(number != retouch.number for number, retouch in in_history):
        raise ValueError("its retouches are out of order")
    for retouch in (*project.retouches, *(retouch for _, retouch in in_history)):
        for tile in retouch.raster.tiles:
            layouts = [(array.shape, array.dtype) for array in (tile.alpha, tile.pixels)]
            if layouts != [(tile.box.shape, np.uint8), (tile.box.shape + pixels.shape[2:], pixels.dtype)]:
                raise ValueError(f"a picture does not fit {retouch.title}")
