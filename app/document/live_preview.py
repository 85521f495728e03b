"""The live preview: a quick fill of the visible area at screen resolution. It is never part of the document.

Pictures here are in the display's format, H×W×4 uint8 BGRA.
"""

from __future__ import annotations

import functools
import math
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from app.document.recipe import Recipe
from app.document.run_lengths import RunLengths
from app.document.steering import StoredSteering
from app.engine.catalogue import EFFORT, METHODS
from app.engine.events import Filled
from app.engine.masking.stroke_prediction import predict_rest_of_object
from app.engine.pictures.box import Box
from app.engine.pictures.masks import (
    area_of,
    blur,
    copy_where,
    dilate,
    downscale_any,
    downscale_mean,
    grow,
    has_valid_patch,
    largest_magnitude,
    resize,
    wide_blur,
)
from app.engine.pictures.selection import Selection
from app.engine.pictures.steering import AREAS, Steering
from app.engine.pictures.wrap import Wrap
from app.engine.request import steered_request
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool

# Lengths and areas are in preview pixels. The values were chosen by eye, on strokes over people.
LOOKAHEAD = 8  # margin filled around newly masked pixels, so that a slow brush moves over finished fill
SEARCH_MARGIN = 160  # margin around a hole in which sources are sought
SOURCE_SIDE = 16  # side of the smallest source square: the engine's minimum, plus what downscaling may remove
REDUCED_HOLE_AREA = 6000  # hole area that a reduced preview aims for; it is filled in about 20 ms
MISMATCH_RANGE = (20.0, 40.0)  # grey levels of difference; an earlier fill is kept below it and replaced above it
MISMATCH_SIGMA = 4.0  # of the Gaussian that smooths that difference and the blend weights
# Distance from newly masked pixels, in brush diameters, up to which the predicted rest of the object is filled too.
# Filling all of it sometimes takes twice as long, and is no better.
PREDICTION_DISTANCE = 1.0


def is_quick(recipe: Recipe) -> bool:
    """Return whether the recipe's method has an effort setting, and so can run fast enough to follow the pointer."""
    return EFFORT in METHODS[recipe.method].settings


def _quick(recipe: Recipe) -> Recipe:
    """Return the recipe, switched to `auto` if its own method is too slow."""
    return recipe if is_quick(recipe) else replace(recipe, method="auto", settings={})


class Frame(NamedTuple):
    """A rectangle of the photo, downscaled by the integer factor `scale`."""

    box: Box  # in the downscaled photo's coordinates
    scale: int

    def part_for(self, box: Box) -> Box:
        """Convert a box of the photo to the frame's coordinates, rounded outwards and clipped to the frame."""
        return box.reduced(self.scale).clipped(self.box).within(self.box)

    def in_photo(self, part: Box) -> Box:
        """Convert a box from the frame's coordinates to the photo's."""
        return part.moved(*self.box[:2]).scaled(self.scale)

    def reduced(self, selection: Selection, part: Box, growth: int = 0) -> np.ndarray:
        """Return the mask of the pixels in `part` that a selection touches, once grown by `growth` photo pixels."""
        pad = -(-growth // self.scale)
        wider = part.grown(pad)
        return grow(downscale_any(selection.within(self.in_photo(wider)), self.scale), pad)[part.within(wider).slices]

    def steering(self, stored: StoredSteering) -> Steering:
        """Return the steering in the frame's pixels, without the wrap and pictures, which need the whole photo."""
        in_photo = self.box.scaled(self.scale)
        points = replace(stored.geometry(), wrap=Wrap()).cropped(in_photo, in_photo).downscaled(self.scale)
        return points.with_areas({name: _marked(self, marking) for name, marking in stored.areas.items()})


@functools.lru_cache(len(AREAS))
def _marked(frame: Frame, marking: RunLengths) -> np.ndarray:
    """Return a marking as a boolean mask of the frame."""
    marked = np.zeros(frame.box.shape, bool)
    if (part := frame.part_for(marking.box)).area:
        marked[part.slices] = frame.reduced(marking.selection, part)
    return marked


class Piece(NamedTuple):
    """Filled pixels for a selection in the frame's coordinates. `pixels` covers the selection's box."""

    selection: Selection
    pixels: np.ndarray


@dataclass(frozen=True)
class LivePreview:
    """The state of the live preview. All arrays cover the frame.

    The methods that take a recipe return a `Piece` and change nothing; `take` applies the piece.
    """

    frame: Frame
    photo: np.ndarray  # the frame as the screen shows it
    pixels: np.ndarray  # valid only where `filled`
    filled: np.ndarray  # bool: pixels that have a fill; may extend beyond `wanted`
    wanted: np.ndarray  # bool: the hole
    brush: int = 1  # diameter, in photo pixels

    @classmethod
    def of(cls, frame: Frame, photo: np.ndarray) -> LivePreview:
        """Return an empty preview, with nothing masked or filled."""
        return cls(frame, photo, np.zeros(photo.shape, np.uint8), *np.zeros((2, *frame.box.shape), bool))

    @property
    def pending(self) -> Selection:
        """The part of the hole that has no fill yet."""
        return Selection.of(self.wanted & ~self.filled)

    def snapshot(self, brush: int) -> LivePreview:
        """Return a preview with its own copy of `wanted`, for a job that runs while the user keeps painting."""
        return replace(self, wanted=self.wanted.copy(), brush=brush)

    def take(self, piece: Piece) -> None:
        """Paste a piece into `pixels` and mark it as filled, in place."""
        slices = piece.selection.box.slices
        copy_where(piece.pixels, piece.selection.mask, self.pixels[slices])
        self.filled[slices] |= piece.selection.mask

    def shown(self, part: Box) -> tuple[np.ndarray, np.ndarray]:
        """Return the pixels in a part of the frame, and the mask of those to display."""
        return self.pixels[part.slices], self.wanted[part.slices] & self.filled[part.slices]

    def fill_newly_masked(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Fill the newly masked pixels, leaving those that are already filled unchanged.

        In mid-stroke, the unmasked rest of the object must not be continued into the hole. So it is predicted, and
        treated as hole near the brush and as avoided further away. Existing fill is continued but not used as a source,
        because its texture would repeat.
        """
        pending, steering = self.pending, self.frame.steering(recipe.steering)
        part, _ = self._surroundings(pending.box, steering)
        steering = steering.cropped(part, Box.of(self.photo))
        new, filled, photo = pending.within(part), self.filled[part.slices], self.photo[part.slices]
        to_fill, picture = grow(new, LOOKAHEAD) & ~filled, copy_where(self.pixels[part.slices], filled, photo.copy())
        diameter = self.brush / self.frame.scale
        rest = predict_rest_of_object(photo, self.wanted[part.slices], new, diameter) & ~filled
        copyable = _copyable(photo, steering) & ~(to_fill | filled)
        rest &= has_valid_patch(copyable & ~rest, SOURCE_SIDE)  # ignore it if it would leave no source
        hole = to_fill | (rest & dilate(new, round(PREDICTION_DISTANCE * diameter)))
        if has_valid_patch(copyable, SOURCE_SIDE):  # deep inside a large mask, earlier fill is the only source
            restricted = steering.restricted(avoid=rest & ~hole, source=~filled)
        else:
            restricted = steering
        _check_source_is_in_view(photo, hole, steering)
        selection, pixels = yield from _fill(picture, hole, restricted, _quick(recipe), "live_stroke", pool)
        selection = selection.moved(*part[:2])
        return Piece(Selection(selection.box, Selection(part, to_fill).within(selection.box)), pixels)

    def fill_all(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Fill the whole hole from the photo alone, ignoring earlier fills."""
        steering = self.frame.steering(recipe.steering)
        _check_source_is_in_view(self.photo, self.wanted, steering)
        return (yield from _fill(self.photo, self.wanted, steering, recipe, "fast", pool))

    def fill_all_reduced(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Fill the whole hole at a resolution low enough to follow a drag, and upscale the result."""
        factor, frame = math.ceil(math.sqrt(area_of(self.wanted) / REDUCED_HOLE_AREA)), self.frame
        steering = frame.steering(recipe.steering)
        near, factor = self._surroundings(Box.around(self.wanted), steering, factor)
        box = near.moved(*frame.box[:2]).grown(1 - factor).reduced(factor)
        part = box.scaled(factor).within(frame.box)
        if not (box.area and self.wanted[part.slices].any()):
            return (yield from self.fill_all(recipe, pool))
        photo, hole = downscale_mean(self.photo[part.slices], factor), downscale_any(self.wanted[part.slices], factor)
        steering = steering.cropped(part, Box.of(self.photo)).downscaled(factor)
        _check_source_is_in_view(photo, hole, steering)
        selection, pixels = yield from _fill(photo, hole, steering, recipe, "live_drag", pool)
        target = selection.box.scaled(factor).moved(*part[:2])
        return Piece(Selection(target, self.wanted[target.slices]), resize(pixels, target.shape, cv2.INTER_CUBIC))

    def replace_mismatches(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Fill the whole hole again, and blend the result in only where it differs strongly from the current fill.

        This removes the places where a stroke's fill mistook the object for background.
        """
        selection, new = yield from self.fill_all(_quick(recipe), pool)
        old = copy_where(self.pixels[selection.box.slices], selection.mask, new.copy()).astype(np.float32)
        difference = largest_magnitude(blur(new - old, MISMATCH_SIGMA))
        weight = np.clip((difference - MISMATCH_RANGE[0]) / (MISMATCH_RANGE[1] - MISMATCH_RANGE[0]), 0, 1)
        weight = wide_blur(cv2.dilate(weight, np.ones((4 * LOOKAHEAD + 1,) * 2, np.uint8)), MISMATCH_SIGMA)
        return Piece(selection, np.rint(old + (new - old) * weight[..., None]).astype(np.uint8))

    def _surroundings(self, box: Box, steering: Steering, factor: int = 1) -> tuple[Box, int]:
        """Return the part of the frame that filling `box` needs, and the factor by which it may be downscaled.

        The part is extended until it contains a source that the steering allows. The factor is the largest, up to
        `factor`, at which such a source remains.
        """
        margin, whole = SEARCH_MARGIN, Box.of(self.photo)
        part = near = box.grown(margin).clipped(whole)
        if not steering.areas:
            return near, factor
        copyable = Selection.of(_copyable(self.photo, steering) & ~self.wanted)
        if not copyable.box.area:
            return near, factor
        while factor > 1 and not has_valid_patch(copyable.mask, factor * SOURCE_SIDE):
            factor -= 1
        while part != whole and not has_valid_patch(copyable.within(part), factor * SOURCE_SIDE):
            margin *= 2
            part = box.grown(margin).clipped(whole)
        return near.joined(part.clipped(copyable.box)), factor


def _copyable(photo: np.ndarray, steering: Steering) -> np.ndarray:
    """Return the mask of the pixels that may be copied: not fully transparent, and allowed by the steering."""
    copyable = photo[..., 3] > 0
    if steering.source is not None:
        copyable &= steering.source
    for excluded in (steering.avoid, steering.protect):
        if excluded is not None:
            copyable &= ~excluded
    return copyable


def _check_source_is_in_view(photo: np.ndarray, hole: np.ndarray, steering: Steering) -> None:
    from app.engine.surroundings import has_source_patch  # loads numba, which would delay the window's start

    if steering.source is not None and not has_source_patch(_copyable(photo, steering) & ~hole):
        raise ValueError("Too little of the source area is in view at this zoom.")


def _fill(
    picture: np.ndarray, hole: np.ndarray, steering: Steering, recipe: Recipe, effort: str, pool: Pool
) -> Steps[Piece]:
    """Fill a hole in a BGRA picture with the recipe's method. `effort` applies if the method has that setting."""
    from app.engine.removal import Removal

    selection, is_opaque = Selection.of(hole), picture[::8, ::8, 3].min() == 255
    image = cv2.cvtColor(picture, cv2.COLOR_BGRA2RGB if is_opaque else cv2.COLOR_BGRA2RGBA)
    steering = steering.supported_by(METHODS[recipe.method])
    request = steered_request(image, hole, recipe.method, recipe.seed, recipe.settings, steering)
    if is_quick(recipe):  # set after validation, which accepts only the efforts offered to users
        request = replace(request, settings=request.settings | {"effort": effort, "pick": 0})
    filled = image[selection.box.slices].copy()
    with closing(Removal(request).steps(pool)) as events:
        for event in events:
            if isinstance(event, Filled):
                replace(event.fill, box=event.fill.box.within(selection.box)).paste_into(filled)
            yield Progress(0)
    return Piece(selection, cv2.cvtColor(filled, cv2.COLOR_RGB2BGRA if is_opaque else cv2.COLOR_RGBA2BGRA))
