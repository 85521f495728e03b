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

from app.document import footprint
from app.document.cutout import FULL, Cutout, cut_out
from app.document.recipe import Recipe
from app.document.run_lengths import Runs
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import area_of, as_bytes, depth_inside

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
class Paint:
    """What a retouch lays on the photo. Hiding or fading the retouch leaves this as it is."""

    cutouts: tuple[Cutout, ...] = ()
    sources: np.ndarray = field(default_factory=lambda: footprint.NOWHERE)

    @classmethod
    def of_fill(cls, fill: Fill) -> Paint:
        sources = footprint.joined([footprint.sources_of(fill), footprint.rim_of(fill.box, fill.hole)])
        return cls(tuple(cut_out(fill.box, as_bytes(fill.hole) * np.uint8(FULL), fill.pixels)), sources)

    @classmethod
    def joined(cls, parts: Sequence[Paint]) -> Paint:
        """The parts must not cover the same pixels."""
        cutouts = tuple(cutout for part in parts for cutout in part.cutouts)
        return cls(cutouts, footprint.joined(part.sources for part in parts))

    @cached_property
    def box(self) -> Box:
        return Box.around_all(cutout.box for cutout in self.cutouts)

    @cached_property
    def size(self) -> int:
        return self.sources.nbytes + sum(cutout.cover.nbytes + cutout.pixels.nbytes for cutout in self.cutouts)

    @cached_property
    def middle(self) -> tuple[float, float]:
        """The x and y of a covered pixel, well inside the largest cutout."""
        if not self.cutouts:
            return 0, 0
        largest = max(self.cutouts, key=lambda cutout: (area_of(cutout.cover), -math.dist(cutout.box, self.box)))
        depth = depth_inside(np.pad(largest.cover > 0, 1))
        row, column = np.unravel_index(depth.argmax(), depth.shape)
        return largest.box.left + int(column) - 0.5, largest.box.top + int(row) - 0.5

    @cached_property
    def checksum(self) -> int:
        arrays = (array for cutout in self.cutouts for array in (cutout.cover, cutout.pixels))
        return functools.reduce(lambda total, array: zlib.crc32(np.ascontiguousarray(array).data, total), arrays, 0)

    @cached_property
    def _sources_box(self) -> Box:
        return footprint.bounds(self.sources)

    def draws_on(self, other: Paint) -> bool:
        near = other.cutouts if self._sources_box.overlaps(other.box) else ()
        return any(self._sources_box.overlaps(cutout.box) and footprint.meets(self.sources, cutout) for cutout in near)

    def cover_of(self, box: Box) -> np.ndarray:
        cover = np.zeros(box.shape, np.uint8)
        for cutout in self.cutouts:
            if cutout.box.overlaps(box):
                shared = cutout.box.clipped(box)
                cover[shared.within(box).slices] |= cutout.cover[shared.within(cutout.box).slices]
        return cover


@dataclass(frozen=True, eq=False)
class Retouch:
    number: int  # from 1. It names the retouch through all its revisions, and higher numbers lie on top.
    kind: Kind
    mask: Runs  # as the user drew it
    recipe: Recipe
    paint: Paint = field(default_factory=Paint)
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

    def repainted(self, paint: Paint) -> Retouch:
        """With pixels that were made from the photo as it is now."""
        return replace(self, paint=paint, outdated_by={})

    def told_of(self, number: int, old: Retouch | None, new: Retouch | None) -> Retouch:
        """This retouch once an earlier one has changed. If that one changes back, this is up to date again."""
        now = self._look_of(new)
        then = self.outdated_by[number] if number in self.outdated_by else self._look_of(old)
        others = {other: look for other, look in self.outdated_by.items() if other != number}
        outdated_by = others if then == now else others | {number: then}
        return self if outdated_by == self.outdated_by else replace(self, outdated_by=outdated_by)

    def extended(self, margins: Margins) -> Retouch:
        corner = margins.top, margins.left
        paint = Paint(
            tuple(cutout.moved(*corner) for cutout in self.paint.cutouts),
            self.paint.sources + np.array(corner, np.int32),
        )
        return replace(self, mask=self.mask.extended(margins), recipe=self.recipe.extended(margins), paint=paint)

    def _look_of(self, earlier: Retouch | None) -> int:
        seen = earlier and earlier.strength and self.paint.draws_on(earlier.paint)
        return earlier.paint.checksum << 8 | earlier.opacity if earlier and seen else UNSEEN
