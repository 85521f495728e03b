"""Incremental rendering of a hand stroke while it is being drawn."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.document.copying import copy_part
from app.document.model import HOLDOUT
from app.document.rasterise import Point
from app.document.retouch import Raster, Retouch
from app.document.run_lengths import RunLengths
from app.document.stack import Stack
from app.document.tile import FULL, SIDE, Tile
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.selection import Selection

FLOW_SPACING = 0.25  # of the brush's radius, between the dabs that count how often it has passed
HOLDOUT_MARGIN = 2.0  # radii around a stroke, in which healing looks at the mask


class Stroke:
    """A hand stroke in progress. Each update recomputes only the area that changed."""

    def __init__(
        self, below: Stack, retouch: Retouch, radius: float, flow: float = 1.0, within: Selection | None = None
    ) -> None:
        """`retouch` gives the kind and the recipe, and has no mask yet. `radius` is the brush's, in pixels.

        Each pass of the brush adds the share `flow` of what is still missing. Nothing outside `within` changes.
        """
        self._below, self.retouch, self._radius, self._flow, self._within = below, retouch, radius, flow, within
        self._area = Selection(below.box, np.zeros(below.box.shape, bool))
        self._passes = np.zeros(below.box.shape if flow < 1 else (0, 0), np.float32)
        self._extent = self._dirty = EMPTY_BOX
        self._tiles: dict[Box, Tile] = {}

    def add(self, selection: Selection) -> None:
        """Add a selection to the stroke's mask. Nothing is computed until `catch_up`."""
        self._area.mask[selection.box.slices] |= selection.mask
        self._extent, self._dirty = self._extent.joined(selection.box), self._dirty.joined(selection.box)

    def pass_along(self, start: Point, end: Point) -> None:
        """Count the brush's travel towards the flow. One crossing of a pixel by its centre is one pass."""
        length, radius = math.dist(start, end), max(self._radius, 1)
        count = math.ceil(length / (FLOW_SPACING * radius)) if self._flow < 1 else 0
        for x, y in np.linspace(start, end, count, endpoint=False):
            box = Box(int(y), int(x), int(y) + 1, int(x) + 1).grown(math.ceil(radius)).clipped(self._below.box)
            rows, columns = (np.arange(*ends) + 0.5 for ends in ((box.top, box.bottom), (box.left, box.right)))
            dab = (1 - np.add.outer(np.square(rows - y), np.square(columns - x)) / radius**2).clip(0)
            self._passes[box.slices] += dab * (length / count) / (4 / 3 * radius)  # the dab's integral along a diameter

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
        mask, recipe = RunLengths.of(self._extent, self._area.mask[self._extent.slices]), self.retouch.recipe
        box = self._extent.grown(math.ceil(HOLDOUT_MARGIN * self._radius) + 2).clipped(self._below.box)
        if self._extent.area and (self._flow < 1 or self._within):
            recipe = replace(recipe, markings={HOLDOUT: RunLengths.of(box, self._holdout(box))})
        return replace(self.retouch, mask=mask, recipe=recipe)

    def _holdout(self, box: Box) -> np.ndarray:
        held_back = np.zeros(box.shape, np.uint8)
        if self._flow < 1:  # never FULL, which stands for outside the mask
            held_back[...] = np.rint(FULL * (1 - self._flow) ** np.maximum(self._passes[box.slices], 1))
        if self._within:
            held_back[~self._within.within(box)] = FULL
        return held_back

    def _repaint(self, box: Box) -> Raster:
        """Recompute `box`, and return the whole raster. Tiles are immutable, so changed ones are replaced by copies."""
        kind, recipe = self.retouch.kind, self.retouch.recipe
        alpha, pixels = copy_part(self._below, kind, self._area, box, recipe, self._radius, self._holdout)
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
