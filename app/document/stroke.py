"""A hand stroke while it is being drawn: only what has changed is computed again."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.document.copying import copy_part
from app.document.retouch import Raster, Retouch
from app.document.run_lengths import RunLengths
from app.document.stack import Stack
from app.document.tile import SIDE, Tile
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.selection import Selection


class Stroke:
    def __init__(self, below: Stack, retouch: Retouch, radius: float) -> None:
        """`retouch` has the kind and the recipe, and as yet no mask. `radius` is the brush's."""
        self._below, self.retouch, self._radius = below, retouch, radius
        self._area = Selection(below.box, np.zeros(below.box.shape, bool))
        self._extent = self._behind = EMPTY_BOX
        self._tiles: dict[Box, Tile] = {}

    def add(self, shape: Selection) -> None:
        self._area.mask[shape.box.slices] |= shape.mask
        self._extent, self._behind = self._extent.joined(shape.box), self._behind.joined(shape.box)

    def catch_up(self) -> Callable[[], Raster] | None:
        """The work that brings the paint up to date, if there is any. Run one at a time, on any thread."""
        behind, self._behind = self._behind, EMPTY_BOX
        reach = max(self.retouch.recipe.feather, self._radius / 2 if self.retouch.kind.heals else 0)
        box = behind.grown(math.ceil(reach)).clipped(self._extent)
        return (lambda: self._repaint(box)) if behind.area else None

    def finished(self) -> Retouch:
        """With its whole mask, to be made in one piece."""
        return replace(self.retouch, mask=RunLengths.of(self._extent, self._area.mask[self._extent.slices]))

    def _repaint(self, box: Box) -> Raster:
        kind, recipe = self.retouch.kind, self.retouch.recipe
        alpha, pixels = copy_part(self._below, kind, self._area, box, recipe.offset, recipe.feather, self._radius)
        for cell in box.reduced(SIDE).scaled(SIDE).clipped(self._below.box).tiles(SIDE):
            shared, old = cell.clipped(box), self._tiles.get(cell)
            new, place = shared.within(box).slices, shared.within(cell).slices
            if alpha[new].any() and (old is None or kind.heals or not np.array_equal(alpha[new], old.alpha[place])):
                self._tiles[cell] = tile = Tile(
                    cell,
                    old.alpha.copy() if old else np.zeros(cell.shape, np.uint8),
                    old.pixels.copy() if old else np.zeros(cell.shape + pixels.shape[2:], pixels.dtype),
                )
                tile.alpha[place], tile.pixels[place] = alpha[new], pixels[new]
        return Raster(tuple(self._tiles.values()))
