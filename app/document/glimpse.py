"""A glimpse is a hasty fill of what is on screen, at the screen's resolution. It is never part of the document."""

from __future__ import annotations

import functools
import math
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from app.document.model import AVOID, SOURCE
from app.document.recipe import Recipe, Runs
from app.engine.catalogue import EFFORT, METHODS
from app.engine.events import Filled
from app.engine.masking.remainder import remainder
from app.engine.pictures.box import Box
from app.engine.pictures.masks import (
    area_of,
    as_bytes,
    blur,
    copy_where,
    dilate,
    grow,
    has_whole_patch,
    reduced_by,
    resize,
    strength_of,
    wide_blur,
)
from app.engine.pictures.shape import Shape
from app.engine.request import make_request
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool

# In the glimpse's pixels. Chosen by eye, on strokes over people.
AHEAD = 8  # what lies this near to new paint is filled with it, so that a slow brush finds its way ready
SURROUNDINGS = 160
SOURCE_SIDE = 16  # of a square to copy from: the engine's least, and what reducing may take off it
SKETCH_AREA = 6000  # of a hole that is filled in about 20 ms
GHOST, GHOST_SIGMA = (20.0, 40.0), 4.0  # grey levels: from where an earlier part is kept to where it is replaced
NEAR = 1.0  # brush diameters; filling all of an object's rest takes twice as long at times, and is no better

Limits = dict[str, np.ndarray]  # the SOURCE area and the one to AVOID, where there are any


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

    def reduced(self, shape: Shape, part: Box, growth: int = 0) -> np.ndarray:
        """The pixels of a part that the shape touches, once it has grown by this many of the photo's."""
        reach = -(-growth // self.scale)
        wider = part.grown(reach)
        marked = as_bytes(shape.within(self.in_photo(wider))) * np.uint8(255)
        return grow(reduced_by(marked, self.scale) > 0, reach)[part.within(wider).slices]

    def points(self, points: tuple[tuple[float, float], ...], part: Box) -> np.ndarray:
        return (np.array(points) + 0.5) / self.scale - 0.5 - part.moved(*self.box[:2])[1::-1]


@functools.lru_cache(4)  # a source area and an avoided one, for a glimpse and its sketch
def _marked(frame: Frame, runs: Runs) -> np.ndarray:
    marked = np.zeros(frame.box.shape, bool)
    if (part := frame.part_for(runs.box)).area:
        marked[part.slices] = frame.reduced(runs.shape, part)
    return marked


class Piece(NamedTuple):
    """New pixels for some of a frame."""

    shape: Shape
    pixels: np.ndarray


@dataclass(frozen=True)
class Glimpse:
    frame: Frame
    photo: np.ndarray  # the frame as the screen shows it
    pixels: np.ndarray  # meaningful where `filled`, which may reach beyond what is `wanted`
    filled: np.ndarray
    wanted: np.ndarray
    brush: int = 1  # its diameter, in the photo's pixels

    @classmethod
    def of(cls, frame: Frame, photo: np.ndarray) -> Glimpse:
        return cls(frame, photo, np.zeros(photo.shape, np.uint8), *np.zeros((2, *frame.box.shape), bool))

    @property
    def pending(self) -> Shape:
        return Shape.of(self.wanted & ~self.filled)

    def snapshot(self, brush: int) -> Glimpse:
        """For a job, during which the user paints on."""
        return replace(self, wanted=self.wanted.copy(), brush=brush)

    def take(self, piece: Piece) -> None:
        place = piece.shape.box.slices
        copy_where(piece.pixels, piece.shape.mask, self.pixels[place])
        self.filled[place] |= piece.shape.mask

    def shown(self, part: Box) -> tuple[np.ndarray, np.ndarray]:
        """The pixels, and which of them are to be seen."""
        return self.pixels[part.slices], self.wanted[part.slices] & self.filled[part.slices]

    def continued(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Fills the new paint, and changes nothing that is filled already.

        A stroke under way has the rest of the object beside it, which must not be continued, and so counts as hole,
        or further off is avoided. What is filled already is continued, but not copied, or its texture would repeat.
        """
        pending = self.pending
        part, _ = self._surroundings(pending.box, recipe)
        new, filled, photo = pending.within(part), self.filled[part.slices], self.photo[part.slices]
        reached, picture = grow(new, AHEAD) & ~filled, copy_where(self.pixels[part.slices], filled, photo.copy())
        diameter = self.brush / self.frame.scale
        rest = remainder(photo, self.wanted[part.slices], new, diameter) & ~filled
        copyable = self._allowed(part, recipe) & ~(reached | filled)
        rest &= has_whole_patch(copyable & ~rest, SOURCE_SIDE)  # or nothing would be left to copy
        hole = reached | (rest & dilate(new, round(NEAR * diameter)))
        has_photo_left = has_whole_patch(copyable, SOURCE_SIDE)  # deep in a large mask, it has not
        limits = {SOURCE: ~filled, AVOID: rest & ~hole} if has_photo_left else {}
        shape, pixels = yield from self._piece(part, picture, hole, limits, _quick(recipe), "glimpse", pool)
        return Piece(Shape(shape.box, Shape(part, reached).within(shape.box)), pixels)

    def renewed(self, recipe: Recipe, pool: Pool, effort: str = "fast") -> Steps[Piece]:
        """Fills all that is wanted, from the photo alone."""
        return self._piece(Box.of(self.photo), self.photo, self.wanted, {}, recipe, effort, pool)

    def sketched(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """As `renewed`, but small enough to keep up with a drag, and enlarged."""
        zoom, frame = math.ceil(math.sqrt(area_of(self.wanted) / SKETCH_AREA)), self.frame
        near, zoom = self._surroundings(Box.around(self.wanted), recipe, zoom)
        box = near.moved(*frame.box[:2]).grown(1 - zoom).reduced(zoom)
        part = box.scaled(zoom).within(frame.box)
        if not (box.area and self.wanted[part.slices].any()):
            return (yield from self.renewed(recipe, pool))
        sketch = Glimpse.of(Frame(box, frame.scale * zoom), reduced_by(self.photo[part.slices], zoom))
        sketch.wanted[...] = reduced_by(as_bytes(self.wanted[part.slices]) * np.uint8(255), zoom) > 0
        shape, pixels = yield from sketch.renewed(recipe, pool, "sketch")
        place = shape.box.scaled(zoom).moved(*part[:2])
        return Piece(Shape(place, self.wanted[place.slices]), resize(pixels, place.shape, cv2.INTER_CUBIC))

    def without_ghosts(self, recipe: Recipe, pool: Pool) -> Steps[Piece]:
        """Changes only what is far from a fill of the whole mask: the object, where it passed for background."""
        shape, new = yield from self.renewed(_quick(recipe), pool)
        old = copy_where(self.pixels[shape.box.slices], shape.mask, new.copy()).astype(np.float32)
        difference = strength_of(blur(new - old, GHOST_SIGMA))
        share = np.clip((difference - GHOST[0]) / (GHOST[1] - GHOST[0]), 0, 1)
        share = wide_blur(cv2.dilate(share, np.ones((4 * AHEAD + 1,) * 2, np.uint8)), GHOST_SIGMA)
        return Piece(shape, np.rint(old + (new - old) * share[..., None]).astype(np.uint8))

    def _surroundings(self, box: Box, recipe: Recipe, zoom: int = 1) -> tuple[Box, int]:
        """They reach out to what the user's limits leave to copy. Also how far, up to `zoom`, that may be reduced."""
        margin, whole = SURROUNDINGS, Box.of(self.photo)
        part = near = box.grown(margin).clipped(whole)
        if not recipe.markings.keys() & {SOURCE, AVOID}:
            return near, zoom
        copyable = Shape.of(self._allowed(whole, recipe) & ~self.wanted)
        if not copyable.box.area:
            return near, zoom
        while zoom > 1 and not has_whole_patch(copyable.mask, zoom * SOURCE_SIDE):
            zoom -= 1
        while part != whole and not has_whole_patch(copyable.within(part), zoom * SOURCE_SIDE):
            margin *= 2
            part = box.grown(margin).clipped(whole)
        return near.joined(part.clipped(copyable.box)), zoom

    def _allowed(self, part: Box, recipe: Recipe) -> np.ndarray:
        """What may be copied, but for the mask."""
        allowed = self.photo[part.slices][..., 3] > 0
        if runs := recipe.markings.get(SOURCE):
            allowed &= _marked(self.frame, runs)[part.slices]
        if runs := recipe.markings.get(AVOID):
            allowed &= ~_marked(self.frame, runs)[part.slices]
        return allowed

    def _piece(
        self, part: Box, picture: np.ndarray, hole: np.ndarray, limits: Limits, recipe: Recipe, effort: str, pool: Pool
    ) -> Steps[Piece]:
        from app.engine.removal import Removal
        from app.engine.surroundings import holds_a_source

        frame, info, shape, limits = self.frame, METHODS[recipe.method], Shape.of(hole), dict(limits)
        if runs := recipe.markings.get(SOURCE):
            limits[SOURCE] = _marked(frame, runs)[part.slices] & limits.get(SOURCE, True)
            if not holds_a_source(self._allowed(part, recipe) & ~hole):
                raise ValueError("Too little of the source area is in view at this zoom.")
        if runs := recipe.markings.get(AVOID):
            limits[AVOID] = _marked(frame, runs)[part.slices] | limits.get(AVOID, False)
        is_opaque = picture[::8, ::8, 3].min() == 255
        request = make_request(
            cv2.cvtColor(picture, cv2.COLOR_BGRA2RGB if is_opaque else cv2.COLOR_BGRA2RGBA),
            hole,
            recipe.method,
            recipe.seed,
            guides=[frame.points(guide, part) for guide in recipe.guides],
            plane=frame.points(recipe.plane, part) if recipe.plane and info.takes_plane else None,
            **limits,
            **recipe.settings,
        )
        if is_quick(recipe):  # past the checks, which know only the efforts that users may ask for
            request = replace(request, settings=request.settings | {"effort": effort, "pick": 0})
        filled = request.image[shape.box.slices].copy()
        with closing(Removal(request).steps(pool)) as events:
            for event in events:
                if isinstance(event, Filled):
                    replace(event.fill, box=event.fill.box.within(shape.box)).paste_into(filled)
                yield Progress(0)
        pixels = cv2.cvtColor(filled, cv2.COLOR_RGB2BGRA if is_opaque else cv2.COLOR_RGBA2BGRA)
        return Piece(Shape(shape.box.moved(*part[:2]), shape.mask), pixels)
