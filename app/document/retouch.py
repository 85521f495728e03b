"""One removal or hand stroke: its mask, its pixels and its recipe."""

from __future__ import annotations

import functools
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np

from app.document import source_blocks
from app.document.recipe import Recipe
from app.document.run_lengths import RunLengths
from app.document.tile import FULL, Tile, split_into_tiles
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import area_of, as_bytes, distance_transform

UNSEEN = 0  # the look of a retouch that is absent, hidden or elsewhere


class Kind(Enum):
    """The values are the titles. Projects store the names."""

    REMOVAL = "Removal"
    EVEN_OUT = "Even out"
    CLONE = "Clone"
    HEAL = "Heal"
    PATCH = "Patch"
    MOVE = "Move"
    RESTORE = "Restore"

    @property
    def needs_a_fill(self) -> bool:
        return self in (Kind.REMOVAL, Kind.EVEN_OUT, Kind.MOVE)

    @property
    def heals(self) -> bool:
        """What it copies takes the tones around its new place."""
        return self in (Kind.HEAL, Kind.PATCH, Kind.MOVE)


@dataclass(frozen=True, eq=False)
class Raster:
    """What a retouch lays on the photo. Hiding or fading the retouch leaves this as it is."""

    tiles: tuple[Tile, ...] = ()
    sources: np.ndarray = field(default_factory=lambda: source_blocks.NOWHERE)

    @classmethod
    def of_fill(cls, fill: Fill) -> Raster:
        sources = source_blocks.joined(
            [source_blocks.sources_of(fill), source_blocks.around_boundary(fill.box, fill.hole)]
        )
        return cls(tuple(split_into_tiles(fill.box, as_bytes(fill.hole) * np.uint8(FULL), fill.pixels)), sources)

    @classmethod
    def joined(cls, parts: Sequence[Raster]) -> Raster:
        """The parts must not cover the same pixels."""
        tiles = tuple(tile for part in parts for tile in part.tiles)
        return cls(tiles, source_blocks.joined(part.sources for part in parts))

    @cached_property
    def box(self) -> Box:
        return Box.around_all(tile.box for tile in self.tiles)

    @cached_property
    def size(self) -> int:
        return self.sources.nbytes + sum(tile.alpha.nbytes + tile.pixels.nbytes for tile in self.tiles)

    @cached_property
    def middle(self) -> tuple[float, float]:
        """The x and y of a covered pixel, well inside the largest cutout."""
        if not self.tiles:
            return 0, 0
        largest = max(self.tiles, key=lambda tile: (area_of(tile.alpha), -math.dist(tile.box, self.box)))
        depth = distance_transform(np.pad(largest.alpha > 0, 1))
        row, column = np.unravel_index(depth.argmax(), depth.shape)
        return largest.box.left + int(column) - 0.5, largest.box.top + int(row) - 0.5

    @cached_property
    def checksum(self) -> int:
        arrays = (array for tile in self.tiles for array in (tile.alpha, tile.pixels))
        return functools.reduce(lambda total, array: zlib.crc32(np.ascontiguousarray(array).data, total), arrays, 0)

    @cached_property
    def _sources_box(self) -> Box:
        return source_blocks.bounds(self.sources)

    def draws_on(self, other: Raster) -> bool:
        near = other.tiles if self._sources_box.overlaps(other.box) else ()
        return any(self._sources_box.overlaps(tile.box) and source_blocks.meets(self.sources, tile) for tile in near)

    def alpha_of(self, box: Box) -> np.ndarray:
        alpha = np.zeros(box.shape, np.uint8)
        for tile in self.tiles:
            if tile.box.overlaps(box):
                shared = tile.box.clipped(box)
                alpha[shared.within(box).slices] |= tile.alpha[shared.within(tile.box).slices]
        return alpha


@dataclass(frozen=True, eq=False)
class Retouch:
    number: int  # from 1. It names the retouch through all its revisions, and higher numbers lie on top.
    kind: Kind
    mask: RunLengths  # as the user drew it
    recipe: Recipe
    raster: Raster = field(default_factory=Raster)
    opacity: int = 100  # per cent
    hidden: bool = False
    # For each earlier retouch that has changed where this one copied from: the look that it had then.
    outdated_by: dict[int, int] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"{self.kind.value} {self.number}"

    @property
    def strength(self) -> float:
        return 0.0 if self.hidden else self.opacity / 100

    def with_raster(self, raster: Raster) -> Retouch:
        """With pixels that were made from the photo as it is now."""
        return replace(self, raster=raster, outdated_by={})

    def told_of(self, number: int, old: Retouch | None, new: Retouch | None) -> Retouch:
        """This retouch once an earlier one has changed. If that one changes back, this is up to date again."""
        now = self._look_of(new)
        then = self.outdated_by[number] if number in self.outdated_by else self._look_of(old)
        others = {other: look for other, look in self.outdated_by.items() if other != number}
        outdated_by = others if then == now else others | {number: then}
        return self if outdated_by == self.outdated_by else replace(self, outdated_by=outdated_by)

    def extended(self, margins: Margins) -> Retouch:
        corner = margins.top, margins.left
        raster = Raster(
            tuple(tile.moved(*corner) for tile in self.raster.tiles),
            self.raster.sources + np.array(corner, np.int32),
        )
        return replace(self, mask=self.mask.extended(margins), recipe=self.recipe.extended(margins), raster=raster)

    def _look_of(self, earlier: Retouch | None) -> int:
        seen = earlier and earlier.strength and self.raster.draws_on(earlier.raster)
        return earlier.raster.checksum << 8 | earlier.opacity if earlier and seen else UNSEEN
