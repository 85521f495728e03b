"""A glimpse is a hasty fill of what is on screen, at the screen's resolution. It is never part of the document."""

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

# In the glimpse's pixels. Chosen by eye, on strokes over people.
AHEAD = 8  # what lies this near to new paint is filled with it, so that a slow brush finds its way ready
SURROUNDINGS = 160
SOURCE_SIDE = 16  # of a square to copy from: the engine's least, and what reducing may take off it
SKETCH_AREA = 6000  # of a hole that is filled in about 20 ms
GHOST, GHOST_SIGMA = (20.0, 40.0), 4.0  # grey levels: from where an earlier part is kept to where it is replaced
NEAR = 1.0  # brush diameters; filling all of an object's rest takes twice as long at times, and is no better


def is_quick(recipe: Recipe) -> bool:
    """Whether its method can keep up with a pointer."""
    return EFFORT in METHODS[recipe.method].settings


def _quick(recipe: Recipe) -> Recipe:
    return recipe if is_quick(recipe) else replace(recipe, method="auto", settings={})


class Frame(NamedTuple):
    """A part of the photo at some reduction."""

    box: Box  # in reduced pixels
    scale: int

    def part_for(self, box: Box) -> Box:
        """The part of the frame that a box of the photo touches."""
        return box.reduced(self.scale).clipped(self.box).within(self.box)

    def in_photo(self, part: Box) -> Box:
        return part.moved(*self.box[:2]).scaled(self.scale)

    def reduced(self, shape: Selection, part: Box, growth: int = 0) -> np.ndarray:
        """The pixels of a part that the shape touches, once it has grown by this many of the photo's."""
        reach = -(-growth // self.scale)
        wider = part.grown(reach)
        return grow(downscale_any(shape.within(self.in_photo(wider)), self.scale), reach)[part.within(wider).slices]

    def steering(self, stored: StoredSteering) -> Steering:
        """Return the steering in the frame's pixels, without the wrap and pictures, which need the whole photo."""
        in_photo = self.box.scaled(self.scale)
        points = replace(stored.without_areas(), wrap=Wrap()).cropped(in_photo, in_photo).downscaled(self.scale)
        return points.with_areas({name: _marked(self, runs) for name, runs in stored.areas.items()})


@functools.lru_cache(len(AREAS))
def _marked(frame: Frame, runs: RunLengths) -> np.ndarray:
    marked = np.zeros(frame.box.shape, bool)
    if (part := frame.part_for(runs.box)).area:
        marked[part.slices] = frame.reduced(runs.selection, part)
    return marked


class Piece(NamedTuple):
    """New pixels for some of a frame."""

    selection: Selection
    pixels: np.ndarray


@dataclass(frozen=True)
class LivePreview:
    frame: Frame
    photo: np.ndarray  # the frame as the screen shows it
    pixels: np.ndarray  # meaningful where `filled`, which may reach beyond what is `wanted`
    filled: np.ndarray
    wanted: np.ndarray
    brush: int = 1  # its diameter, in the photo's pixels

    @classmethod
    def of(cls, frame: Frame, photo: np.ndarray) -> LivePreview:
        return cls(frame, photo, np.zeros(photo.shape, np.uint8), *np.zeros((2, *frame.box.shape), bool))

    @property
    def pending(self) -> Selection:
        return Selection.of(self.wanted & ~self.filled)

    def snapshot(self, brush: int) -> LivePreview:
        """For a job, during which the user paints on."""
        return replace(self, wanted=self.wanted.copy(), brush=brush)

    def take(self, piece: Piece) -> None:
        place = piece.selection.box.slices
        copy_where(piece.pixels, piece.selection.mask, self.pixels[place])
        self.filled[place] |= piece.selection.mask

    def shown(self, part: Box) -> tuple[np.ndarray, np.ndarray]:
        """The pixels, and which of them are to be seen."""
        return self.pixels[part.slices], self.wanted[part.slices] & self.filled[part.slices]

    def fill_new_paint(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Fills the new paint, and changes nothing that is filled already.

        A stroke under way has the rest of the object beside it, which must not be continued, and so counts as hole,
        or further off is avoided. What is filled already is continued, but not copied, or its texture would repeat.
        """
        pending, steering = self.pending, self.frame.steering(recipe.steering)
        part, _ = self._surroundings(pending.box, steering)
        steering = steering.cropped(part, Box.of(self.photo))
        new, filled, photo = pending.within(part), self.filled[part.slices], self.photo[part.slices]
        reached, picture = grow(new, AHEAD) & ~filled, copy_where(self.pixels[part.slices], filled, photo.copy())
        diameter = self.brush / self.frame.scale
        rest = predict_rest_of_object(photo, self.wanted[part.slices], new, diameter) & ~filled
        copyable = _copyable(photo, steering) & ~(reached | filled)
        rest &= has_valid_patch(copyable & ~rest, SOURCE_SIDE)  # or nothing would be left to copy
        hole = reached | (rest & dilate(new, round(NEAR * diameter)))
        if has_valid_patch(copyable, SOURCE_SIDE):  # deep in a large mask, only the fill is left to copy
            limited = steering.restricted(avoid=rest & ~hole, source=~filled)
        else:
            limited = steering
        _check_source_is_in_view(photo, hole, steering)
        shape, pixels = yield from _fill(picture, hole, limited, _quick(recipe), "live_stroke", pool)
        shape = shape.moved(*part[:2])
        return Piece(Selection(shape.box, Selection(part, reached).within(shape.box)), pixels)

    def fill_all(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Fills all that is wanted, from the photo alone."""
        steering = self.frame.steering(recipe.steering)
        _check_source_is_in_view(self.photo, self.wanted, steering)
        return (yield from _fill(self.photo, self.wanted, steering, recipe, "fast", pool))

    def fill_all_reduced(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """As `fill_all`, but small enough to keep up with a drag, and enlarged."""
        zoom, frame = math.ceil(math.sqrt(area_of(self.wanted) / SKETCH_AREA)), self.frame
        steering = frame.steering(recipe.steering)
        near, zoom = self._surroundings(Box.around(self.wanted), steering, zoom)
        box = near.moved(*frame.box[:2]).grown(1 - zoom).reduced(zoom)
        part = box.scaled(zoom).within(frame.box)
        if not (box.area and self.wanted[part.slices].any()):
            return (yield from self.fill_all(recipe, pool))
        photo, hole = downscale_mean(self.photo[part.slices], zoom), downscale_any(self.wanted[part.slices], zoom)
        steering = steering.cropped(part, Box.of(self.photo)).downscaled(zoom)
        _check_source_is_in_view(photo, hole, steering)
        shape, pixels = yield from _fill(photo, hole, steering, recipe, "live_drag", pool)
        place = shape.box.scaled(zoom).moved(*part[:2])
        return Piece(Selection(place, self.wanted[place.slices]), resize(pixels, place.shape, cv2.INTER_CUBIC))

    def replace_mismatches(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Changes only what is far from a fill of the whole mask: the object, where it passed for background."""
        shape, new = yield from self.fill_all(_quick(recipe), pool)
        old = copy_where(self.pixels[shape.box.slices], shape.mask, new.copy()).astype(np.float32)
        difference = largest_magnitude(blur(new - old, GHOST_SIGMA))
        share = np.clip((difference - GHOST[0]) / (GHOST[1] - GHOST[0]), 0, 1)
        share = wide_blur(cv2.dilate(share, np.ones((4 * AHEAD + 1,) * 2, np.uint8)), GHOST_SIGMA)
        return Piece(shape, np.rint(old + (new - old) * share[..., None]).astype(np.uint8))

    def _surroundings(self, box: Box, steering: Steering, zoom: int = 1) -> tuple[Box, int]:
        """They reach out to what the user's limits leave to copy. Also how far, up to `zoom`, that may be reduced."""
        margin, whole = SURROUNDINGS, Box.of(self.photo)
        part = near = box.grown(margin).clipped(whole)
        if not steering.areas:
            return near, zoom
        copyable = Selection.of(_copyable(self.photo, steering) & ~self.wanted)
        if not copyable.box.area:
            return near, zoom
        while zoom > 1 and not has_valid_patch(copyable.mask, zoom * SOURCE_SIDE):
            zoom -= 1
        while part != whole and not has_valid_patch(copyable.within(part), zoom * SOURCE_SIDE):
            margin *= 2
            part = box.grown(margin).clipped(whole)
        return near.joined(part.clipped(copyable.box)), zoom


def _copyable(photo: np.ndarray, steering: Steering) -> np.ndarray:
    """Return the mask of what the steering allows to be copied, in a picture of the display's format."""
    copyable = photo[..., 3] > 0
    if steering.source is not None:
        copyable &= steering.source
    return copyable if steering.avoid is None else copyable & ~steering.avoid


def _check_source_is_in_view(photo: np.ndarray, hole: np.ndarray, steering: Steering) -> None:
    from app.engine.surroundings import holds_a_source  # loads numba, which would delay the window's start

    if steering.source is not None and not holds_a_source(_copyable(photo, steering) & ~hole):
        raise ValueError("Too little of the source area is in view at this zoom.")


def _fill(
    picture: np.ndarray, hole: np.ndarray, steering: Steering, recipe: Recipe, effort: str, pool: Pool
) -> Steps[Piece]:
    """Fill a hole in a picture of the display's format, with the recipe's method at this effort."""
    from app.engine.removal import Removal

    shape, is_opaque = Selection.of(hole), picture[::8, ::8, 3].min() == 255
    image = cv2.cvtColor(picture, cv2.COLOR_BGRA2RGB if is_opaque else cv2.COLOR_BGRA2RGBA)
    steering = steering.supported_by(METHODS[recipe.method])
    request = steered_request(image, hole, recipe.method, recipe.seed, recipe.settings, steering)
    if is_quick(recipe):  # past the checks, which know only the efforts that users may ask for
        request = replace(request, settings=request.settings | {"effort": effort, "pick": 0})
    filled = image[shape.box.slices].copy()
    with closing(Removal(request).steps(pool)) as events:
        for event in events:
            if isinstance(event, Filled):
                replace(event.fill, box=event.fill.box.within(shape.box)).paste_into(filled)
            yield Progress(0)
    return Piece(shape, cv2.cvtColor(filled, cv2.COLOR_RGB2BGRA if is_opaque else cv2.COLOR_RGBA2BGRA))
