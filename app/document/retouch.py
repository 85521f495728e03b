"""A retouch: one removal or hand stroke, with its mask, its recipe and its raster."""

from __future__ import annotations

import functools
import itertools
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any

import cv2
import numpy as np

from app.document import source_blocks
from app.document.recipe import Recipe
from app.document.run_lengths import RunLengths
from app.document.tile import FULL, Tile, alpha_ramp, split_into_tiles
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import area_of, as_bytes, distance_transform
from app.engine.pictures.selection import Selection

NO_EFFECT = 0  # fingerprint of an earlier retouch that is absent, invisible or clear of the source blocks


class Kind(Enum):
    """The tool that made a retouch. The values are display titles; projects store the member names."""

    REMOVAL = "Removal"
    EVEN_OUT = "Even out"
    CLONE = "Clone"
    HEAL = "Heal"
    PATCH = "Patch"
    MOVE = "Move"
    RESTORE = "Restore"
    DODGE = "Dodge"
    BURN = "Burn"
    FLAT_FIELD = "Sensor dust"  # lifts the shadows that a series of photos shares

    @property
    def needs_a_fill(self) -> bool:
        return self in (Kind.REMOVAL, Kind.EVEN_OUT, Kind.MOVE)

    @property
    def has_source(self) -> bool:
        """Whether it copies from one other place, which can be changed afterwards."""
        return self in (Kind.CLONE, Kind.HEAL, Kind.PATCH)

    @property
    def heals(self) -> bool:
        """Whether the copied pixels are adjusted to the tones around their destination."""
        return self in (Kind.HEAL, Kind.PATCH, Kind.MOVE)


@dataclass(frozen=True, eq=False)
class Raster:
    """The pixels that a retouch composites onto the photo, and the source blocks that they depend on.

    The retouch's opacity and visibility are not part of it.
    """

    tiles: tuple[Tile, ...] = ()
    sources: np.ndarray = field(default_factory=lambda: source_blocks.NOWHERE)

    @classmethod
    def of_fill(cls, fill: Fill) -> Raster:
        """Return a raster that is fully opaque in the fill's hole."""
        sources = source_blocks.joined(
            [source_blocks.sources_of(fill), source_blocks.around_boundary(fill.box, fill.hole)]
        )
        return cls(tuple(split_into_tiles(fill.box, as_bytes(fill.hole) * np.uint8(FULL), fill.pixels)), sources)

    @classmethod
    def joined(cls, parts: Sequence[Raster]) -> Raster:
        """Combine rasters into one. They must not cover the same pixels."""
        tiles = tuple(tile for part in parts for tile in part.tiles)
        return cls(tiles, source_blocks.joined(part.sources for part in parts))

    @cached_property
    def box(self) -> Box:
        return Box.around_all(tile.box for tile in self.tiles)

    @cached_property
    def size(self) -> int:
        """The memory that the arrays take, in bytes."""
        return self.sources.nbytes + sum(tile.alpha.nbytes + tile.pixels.nbytes for tile in self.tiles)

    @cached_property
    def middle(self) -> tuple[float, float]:
        """The (x, y) centre of the pixel that lies deepest inside the largest tile's covered area."""
        if not self.tiles:
            return 0, 0
        largest = max(self.tiles, key=lambda tile: (area_of(tile.alpha), -math.dist(tile.box, self.box)))
        depth = distance_transform(np.pad(largest.alpha > 0, 1))
        row, column = np.unravel_index(depth.argmax(), depth.shape)
        return largest.box.left + int(column) - 0.5, largest.box.top + int(row) - 0.5

    @cached_property
    def checksum(self) -> int:
        """A CRC-32 of all tiles' alpha and pixels."""
        arrays = (array for tile in self.tiles for array in (tile.alpha, tile.pixels))
        return functools.reduce(lambda total, array: zlib.crc32(np.ascontiguousarray(array).data, total), arrays, 0)

    @cached_property
    def _sources_box(self) -> Box:
        return source_blocks.bounds(self.sources)

    def within(self, area: Selection) -> Raster:
        """Return the part of the raster that lies in a selection."""
        parts = (split_into_tiles(tile.box, tile.alpha * area.within(tile.box), tile.pixels) for tile in self.tiles)
        return Raster(tuple(itertools.chain.from_iterable(parts)), self.sources)

    def feathered(self, width: int) -> Raster:
        """Return the raster fading in over `width` pixels from its edge."""
        box = self.box.grown(1)
        ramp = alpha_ramp(distance_transform(self.alpha_of(box) > 0), width)
        faded = (cv2.multiply(tile.alpha, ramp[tile.box.within(box).slices], scale=1 / FULL) for tile in self.tiles)
        tiles = (replace(tile, alpha=alpha) for tile, alpha in zip(self.tiles, faded, strict=True))
        return replace(self, tiles=tuple(tiles))

    def looks_like(self, other: Raster) -> bool:
        """Return whether both cover the same pixels with the same values, however they are split into tiles."""

        def flattened(raster: Raster) -> np.ndarray:
            template = raster.tiles[0].pixels
            picture = np.zeros(self.box.shape + template.shape[2:], template.dtype)
            for tile in raster.tiles:
                tile.blend_into(picture, self.box)
            return picture

        return self.box == other.box and (not self.tiles or np.array_equal(flattened(self), flattened(other), True))

    def depends_on(self, other: Raster) -> bool:
        """Return whether `other` covers any pixel of this raster's source blocks."""
        near = other.tiles if self._sources_box.overlaps(other.box) else ()
        return any(self._sources_box.overlaps(tile.box) and source_blocks.meets(self.sources, tile) for tile in near)

    def alpha_of(self, box: Box) -> np.ndarray:
        """Return the uint8 alpha over any box of the canvas."""
        alpha = np.zeros(box.shape, np.uint8)
        for tile in self.tiles:
            if tile.box.overlaps(box):
                shared = tile.box.clipped(box)
                alpha[shared.within(box).slices] |= tile.alpha[shared.within(tile.box).slices]
        return alpha


@dataclass(frozen=True, eq=False)
class Retouch:
    """One immutable, non-destructive edit in the stack."""

    number: int  # from 1; identifies the retouch across revisions, and higher numbers lie on top
    kind: Kind
    mask: RunLengths  # as the user drew it
    recipe: Recipe
    raster: Raster = field(default_factory=Raster)
    opacity: int = 100  # per cent
    hidden: bool = False
    # The earlier retouches that have changed this one's sources since it was computed. Maps each one's number to the
    # fingerprint that it had at that time.
    outdated_by: dict[int, int] = field(default_factory=dict)
    feather: int = 0  # pixels over which the raster fades in; unlike the recipe's, it needs no recomputing
    name: str = ""  # given by the user

    @property
    def title(self) -> str:
        return self.name or f"{self.kind.value} {self.number}"

    @cached_property
    def shown(self) -> Raster:
        """The raster as it is composited, with the feather."""
        return _feathered(self.raster, self.feather) if self.feather and self.raster.tiles else self.raster

    @property
    def strength(self) -> float:
        """The effective opacity from 0 to 1, which is 0 while hidden."""
        return 0.0 if self.hidden else self.opacity / 100

    def with_fields(self, **fields: Any) -> Retouch:
        """Return the retouch with these fields. If it has them already it is `self`, which makes no undo step."""
        is_same = all(getattr(self, name) == value for name, value in fields.items())
        return self if is_same else replace(self, **fields)

    def with_raster(self, raster: Raster) -> Retouch:
        """Return the retouch with a freshly computed raster, and so no longer outdated."""
        return replace(self, raster=raster, outdated_by={})

    def after_change_below(self, number: int, old: Retouch | None, new: Retouch | None) -> Retouch:
        """Return the retouch with `outdated_by` updated for a change of the earlier retouch `number`.

        Reverting that change makes this retouch up to date again. Return `self` if there is nothing to update.
        """
        current = self._fingerprint_of(new)
        recorded = self.outdated_by[number] if number in self.outdated_by else self._fingerprint_of(old)
        others = {other: fingerprint for other, fingerprint in self.outdated_by.items() if other != number}
        outdated_by = others if recorded == current else others | {number: recorded}
        return self if outdated_by == self.outdated_by else replace(self, outdated_by=outdated_by)

    def extended(self, margins: Margins) -> Retouch:
        """Return the retouch in the coordinates of a canvas with these margins added."""
        corner = margins.top, margins.left
        raster = Raster(
            tuple(tile.moved(*corner) for tile in self.raster.tiles),
            self.raster.sources + np.array(corner, np.int32),
        )
        return replace(self, mask=self.mask.extended(margins), recipe=self.recipe.extended(margins), raster=raster)

    def _fingerprint_of(self, earlier: Retouch | None) -> int:
        """Return a hash of an earlier retouch's pixels and opacity, or NO_EFFECT if it does not affect this one."""
        has_effect = earlier and earlier.strength and self.raster.depends_on(earlier.raster)
        return earlier.shown.checksum << 8 | earlier.opacity if earlier and has_effect else NO_EFFECT


def title_of(retouches: Sequence[Retouch]) -> str:
    """Return the title of one retouch, or the number of several."""
    return retouches[0].title if len(retouches) == 1 else f"{len(retouches)} retouches"


_feathered = functools.lru_cache(8)(Raster.feathered)  # so that a fade does not feather again at each step
