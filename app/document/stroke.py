"""A hand stroke while it is being drawn: only what has changed is computed again."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.document.copying import copy_part
from app.document.cutout import SIDE, Cutout
from app.document.retouch import Paint, Retouch
from app.document.run_lengths import Runs
from app.document.stack import Stack
from app.engine.pictures.box import NOTHING, Box
from app.engine.pictures.shape import Shape


class Stroke:
    def __init__(self, below: Stack, retouch: Retouch, radius: float) -> None:
        """`retouch` has the kind and the recipe, and as yet no mask. `radius` is the brush's."""
        self._below, self.retouch, self._radius = below, retouch, radius
        self._area = Shape(below.box, np.zeros(below.box.shape, bool))
        self._extent = self._behind = NOTHING
        self._tiles: dict[Box, Cutout] = {}

    def add(self, shape: Shape) -> None:
        self._area.mask[shape.box.slices] |= shape.mask
        self._extent, self._behind = self._extent.joined(shape.box), self._behind.joined(shape.box)

    def catch_up(self) -> Callable[[], Paint] | None:
        """The work that brings the paint up to date, if there is any. Run one at a time, on any thread."""
        behind, self._behind = self._behind, NOTHING
        reach = max(self.retouch.recipe.feather, self._radius / 2 if self.retouch.kind.heals else 0)
        box = behind.grown(math.ceil(reach)).clipped(self._extent)
        return (lambda: self._repaint(box)) if behind.area else None

    def finished(self) -> Retouch:
        """With its whole mask, to be made in one piece."""
        return replace(self.retouch, mask=Runs.of(self._extent, self._area.mask[self._extent.slices]))

    def _repaint(self, box: Box) -> Paint:
        kind, recipe = self.retouch.kind, self.retouch.recipe
        cover, pixels = copy_part(self._below, kind, self._area, box, recipe.offset, recipe.feather, self._radius)
        for tile in box.reduced(SIDE).scaled(SIDE).clipped(self._below.box).tiles(SIDE):
            shared, old = tile.clipped(box), self._tiles.get(tile)
            new, place = shared.within(box).slices, shared.within(tile).slices
            if cover[new].any() and (old is None or kind.heals or not np.array_equal(cover[new], old.cover[place])):
                self._tiles[tile] = cutout = Cutout(
                    tile,
                    old.cover.copy() if old else np.zeros(tile.shape, np.uint8),
                    old.pixels.copy() if old else np.zeros(tile.shape + pixels.shape[2:], pixels.dtype),
                )
                cutout.cover[place], cutout.pixels[place] = cover[new], pixels[new]
        return Paint(tuple(self._tiles.values()))
