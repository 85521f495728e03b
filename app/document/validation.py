"""The rules that a document must keep. A step is checked by them when it is committed, and a project when it is read.

Each function raises ValueError if a rule is broken.
"""

import math
from collections.abc import Iterable

import numpy as np

from app.document.framing import MAX_ANGLE
from app.document.model import HOLDOUT, LOSS, PHOTO, PINS, Change, Notes
from app.document.project import Project
from app.document.rasterise import Point
from app.document.recipe import BLEND_MODES, Recipe
from app.document.retouch import Retouch
from app.document.run_lengths import RunLengths
from app.document.source_transform import SCALE_RANGE
from app.document.steering import StoredSteering
from app.engine.catalogue import METHODS, SEED, WRAP
from app.engine.pictures.box import Box
from app.engine.pictures.checks import check_plane
from app.files.disk import MAX_PIXELS

MAX_COORDINATE = 1 << 30  # pixels; coordinates are stored as int32
MAX_EDGE_WIDTH = 5000  # limit on growth and feather, in pixels; the window allows less


def check_project(project: Project, markings: dict[str, type]) -> None:
    """Check the present state and every step of a project. `markings` gives each layer's dtype."""
    check_history(project, markings)
    numbers = [retouch.number for retouch in project.retouches]
    in_history = [(number, retouch) for step in project.steps for number, retouch in step.retouches.items() if retouch]
    if numbers != sorted(set(numbers)) or any(number != retouch.number for number, retouch in in_history):
        raise ValueError("its retouches are out of order")
    for retouch in {*project.retouches, *(retouch for _, retouch in in_history)}:
        check_retouch(retouch, project.original.pixels)
    for notes in (project.notes, *(step.notes for step in project.steps)):
        check_notes(notes)


def check_history(project: Project, markings: dict[str, type], with_photo: bool = False) -> None:
    """Check that every layer, and every undo and redo, can be applied.

    `markings` gives each layer's dtype. `with_photo` adds the photo layer that version 1 had.
    """
    pixels = project.original.pixels
    layouts: dict[str, tuple[object, tuple[int, ...]]] = {name: (dtype, ()) for name, dtype in markings.items()}
    layouts |= {PHOTO: (pixels.dtype, pixels.shape[2:])} if with_photo else {}

    def check(change: Change, shape: tuple[int, ...]) -> None:
        whole, (dtype, channels) = Box(0, 0, *shape), layouts[change.layer]
        box = whole if change.box is None else change.box
        check_box(box)
        if box.clipped(whole) != box or change.values.shape != box.shape + channels or change.values.dtype != dtype:
            raise ValueError(f"a picture does not fit the layer {change.layer!r}")

    check_box(Box(0, 0, *project.shape))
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


def check_retouch(retouch: Retouch, original: np.ndarray) -> None:
    """Check a retouch's numbers, mask and recipe, and that its tiles have the original's type and channels."""
    _check_range(retouch.number, 1, MAX_COORDINATE)
    _check_range(retouch.opacity, 0, 100)
    _check_range(retouch.feather, 0, MAX_EDGE_WIDTH)
    _check_run_lengths(retouch.mask)
    _check_recipe(retouch.recipe)
    for tile in retouch.raster.tiles:
        check_box(tile.box)
        layouts = [(array.shape, array.dtype) for array in (tile.alpha, tile.pixels)]
        if layouts != [(tile.box.shape, np.uint8), (tile.box.shape + original.shape[2:], original.dtype)]:
            raise ValueError(f"a picture does not fit {retouch.title}")


def check_notes(notes: Notes) -> None:
    """Check the original's position, the steering, the soft dust and the framing."""
    _check_range(notes.framing.angle, -MAX_ANGLE, MAX_ANGLE)
    _check_range(notes.framing.turns, 0, 3)
    if notes.framing.crop:
        check_box(notes.framing.crop)
    for value in notes.origin:
        _check_range(value, 0, MAX_COORDINATE)
    _check_steering(notes.steering)
    if notes.soft_dust.table:
        _check_run_lengths(notes.soft_dust)


def check_box(box: Box) -> None:
    """Check that a box has pixels, and no more than a photo may have."""
    for edge in box:
        _check_range(edge, -MAX_COORDINATE, MAX_COORDINATE)
    if not box.area:
        raise ValueError("a part of it has no pixels")
    if box.area > MAX_PIXELS:
        raise ValueError(f"{box.width}×{box.height} is over the limit of {MAX_PIXELS // 10**6} megapixels")


def _check_recipe(recipe: Recipe) -> None:
    SEED.check(recipe.seed)
    for name, value in recipe.settings.items():
        METHODS[recipe.method].setting(name).check(value)
    for name, marking in recipe.markings.items():
        _check_run_lengths(marking, highest=255 if name in (PINS, HOLDOUT, LOSS) else 1)
    _check_steering(recipe.steering)
    for width in (recipe.growth, recipe.feather):
        _check_range(width, 0, MAX_EDGE_WIDTH)
    for distance in recipe.offset:
        _check_range(distance, -MAX_COORDINATE, MAX_COORDINATE)
    if recipe.blend not in BLEND_MODES:
        raise ValueError(f"{recipe.blend!r:.40} is no blend mode")
    if transform := recipe.transform:
        _check_range(transform.scale, *SCALE_RANGE)
        _check_steering(StoredSteering(planes=(transform.plane,) if transform.plane else ()))


def _check_steering(steering: StoredSteering) -> None:
    WRAP.check(steering.wrap)
    for area in steering.areas.values():
        _check_run_lengths(area)
    for guide in steering.guides:
        _check_finite(guide)
    for plane in steering.planes:
        check_plane(plane)
    for picture in steering.pictures:
        for margin in picture.margins:
            _check_range(margin, 0, MAX_COORDINATE)


def _check_run_lengths(marking: RunLengths, highest: int = 1) -> None:
    check_box(marking.box)
    lengths, values = marking.pairs.T
    if lengths.sum(dtype=np.int64) != marking.box.area or marking.pairs.min() < 0 or values.max() > highest:
        raise ValueError("a mask does not fit its box")


def _check_finite(points: Iterable[Point]) -> None:
    if not all(math.isfinite(x + y) for x, y in points):
        raise ValueError("a number is not finite")


def _check_range(value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise ValueError(f"{value} is not from {lowest} to {highest}")
