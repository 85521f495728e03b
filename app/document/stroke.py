"""Incremental rendering of a hand stroke while it is being drawn."""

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
    """A clone, heal or restore stroke in progress. Each update recomputes only the area that changed."""

    def __init__(self, below: Stack, retouch: Retouch, radius: float) -> None:
        """`retouch` gives the kind and the recipe, and has no mask yet. `radius` is the brush's, in pixels."""
        self._below, self.retouch, self._radius = below, retouch, radius
        self._area = Selection(below.box, np.zeros(below.box.shape, bool))
        self._extent = self._dirty = EMPTY_BOX
        self._tiles: dict[Box, Tile] = {}

    def add(self, selection: Selection) -> None:
        """Add a selection to the stroke's mask. Nothing is computed until `catch_up`."""
        self._area.mask[selection.box.slices] |= selection.mask
        self._extent, self._dirty = self._extent.joined(selection.box), self._dirty.joined(selection.box)

    def catch_up(self) -> Callable[[], Raster] | None:
        """Return a function that computes the up-to-date raster, or None if nothing was added since the last call.

        The functions may run on any thread, but only one at a time.
        """
        dirty, self._dirty = self._dirty, EMPTY_BOX
        margin = max(self.retouch.recipe.feather, self._radius / 2 if self.retouch.kind.heals else 0)
        box = dirty.grown(math.ceil(margin)).clipped(self._extent)
        return (lambda: self._repaint(box)) if dirty.area else None

    def finished(self) -> Retouch:
        """Return the retouch with the stroke's whole mask. Its raster is still to be computed, in one pass."""
        return replace(self.retouch, mask=RunLengths.of(self._extent, self._area.mask[self._extent.slices]))

    def _repaint(self, box: Box) -> Raster:
        """Recompute `box`, and return the whole raster. Tiles are immutable, so changed ones are replaced by copies."""
        kind, recipe = self.retouch.kind, self.retouch.recipe
        alpha, pixels = copy_part(self._below, kind, self._area, box, recipe.offset, recipe.feather, self._radius)
        for cell in box.reduced(SIDE).scaled(SIDE).clipped(self._below.box).tiles(SIDE):
            shared, old = cell.clipped(box), self._tiles.get(cell)
            in_box, in_cell = shared.within(box).slices, shared.within(cell).slices
            if alpha[in_box].any() and (
                old is None or kind.heals or not np.array_equal(alpha[in_box], old.alpha[in_cell])
            ):
                self._tiles[cell] = tile = Tile(
                    cell,
                    old.alpha.copy() if old else np.zeros(cell.shape, np.uint8),
                    old.pixels.copy() if old else np.zeros(cell.shape + pixels.shape[2:], pixels.dtype),
                )
                tile.alpha[in_cell], tile.pixels[in_cell] = alpha[in_box], pixels[in_box]
        return Raster(tuple(self._tiles.values()))
