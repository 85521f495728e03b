"""Pictures whose opposite edges join, such as 360° photos and tiles. A box may extend beyond those edges."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .box import Box
from .fill import Fill
from .regions import BLOCK, Region, largest_first
from .selection import Selection

MIN_WRAP_MARGIN = 32  # pixels, a few patches: the margin allowed even around a hole that goes all the way round


class Wrap(NamedTuple):
    """Which edges of a photo join. The default is an ordinary photo."""

    down: bool = False  # the top and bottom edges join
    across: bool = False  # the left and right edges join

    @classmethod
    def named(cls, axes: str) -> Wrap:
        """Return the wrap for a value of the `wrap` argument: "none", "x", "y" or "xy"."""
        return cls("y" in axes, "x" in axes)

    @property
    def name(self) -> str:
        """The value of the `wrap` argument: "none", "x", "y" or "xy"."""
        return "x" * self.across + "y" * self.down or "none"

    def shifts(self, photo: Box) -> list[tuple[int, int]]:
        """Return the (down, right) offsets of the photo itself, first, and of each periodic copy that touches it."""
        steps = [(0, -side, side) if joins else (0,) for joins, side in zip(self, photo.shape, strict=True)]
        return list(itertools.product(*steps))  # type: ignore[arg-type]

    def around(self, box: Box, margin: int, photo: Box) -> Box:
        """Return `box` grown by `margin`, clipped at edges that do not wrap, and to about one period otherwise."""
        margin_y, margin_x = (
            max((side - length) // 2, MIN_WRAP_MARGIN) for side, length in zip(photo.shape, box.shape, strict=True)
        )
        top, bottom = (box.top - margin_y, box.bottom + margin_y) if self.down else (0, photo.bottom)
        left, right = (box.left - margin_x, box.right + margin_x) if self.across else (0, photo.right)
        return box.grown(margin).clipped(Box(top, left, bottom, right))

    def cut(self, picture: np.ndarray, box: Box) -> np.ndarray:
        """Return the part of a picture in a box from `around`. It is a view, or a copy if the box crosses an edge."""
        if box.clipped(Box.of(picture)) == box:
            return picture[box.slices]
        rows, columns = np.arange(box.top, box.bottom), np.arange(box.left, box.right)
        return picture[rows[:, None] % picture.shape[0], columns % picture.shape[1]]

    def nearest(self, points: np.ndarray, box: Box, photo: Box) -> np.ndarray:
        """Return N×2 points (x, y), shifted together by whole periods to lie nearest to `box`."""
        sides, middle = np.array(photo.shape[::-1]), np.array([box.left + box.right, box.top + box.bottom]) / 2
        return points + np.rint((middle - points.mean(axis=0)) / sides) * sides * self[::-1]

    def copies(self, points: np.ndarray, box: Box, photo: Box) -> list[np.ndarray]:
        """Return the periodic copy of a polyline that is nearest to `box`, and any others that overlap the box."""
        nearest = self.nearest(points, box, photo)
        (left, top), (right, bottom) = nearest.min(axis=0).astype(int), nearest.max(axis=0).astype(int) + 1
        extent, shifts = Box(top, left, bottom, right), self.shifts(photo)[1:]
        return [nearest, *(nearest + shift[::-1] for shift in shifts if extent.moved(*shift).overlaps(box))]

    def joined(self, regions: Sequence[Region], photo: Box) -> list[Region]:
        """Return the regions, largest first, with those that meet across a wrapping edge merged."""
        shifts, interior, groups = self.shifts(photo)[1:], [], list[list[Region]]()

        def meet_across_edge(first: Region, second: Region) -> bool:
            return any(first.box.grown(BLOCK).overlaps(second.box.moved(*shift)) for shift in shifts)

        for region in regions:
            if any(region.box.grown(BLOCK).overlaps(photo.moved(*shift)) for shift in shifts):
                adjacent = [group for group in groups if any(meet_across_edge(region, other) for other in group)]
                groups = [group for group in groups if not any(group is other for other in adjacent)]
                groups.append([region, *itertools.chain(*adjacent)])
            else:
                interior.append(region)
        return largest_first(interior + [self._merge_group(group, photo) for group in groups])

    def folded(self, fill: Fill, photo: Box) -> Fill:
        """Return the fill wrapped into the photo's bounds. If it crossed an edge, its box then spans that axis."""
        if not any(self):
            return fill
        rows, columns = np.arange(fill.box.top, fill.box.bottom), np.arange(fill.box.left, fill.box.right)
        rows, columns = rows % photo.height, columns % photo.width
        box = Box(int(rows.min()), int(columns.min()), int(rows.max()) + 1, int(columns.max()) + 1)

        def fold(plane: np.ndarray, zoom: int = 1) -> np.ndarray:
            whole = np.zeros(box.scaled(zoom).shape + plane.shape[2:], plane.dtype)
            coords = (rows - box.top, columns - box.left)
            whole[np.ix_(*((zoom * axis[:, None] + np.arange(zoom)).ravel() for axis in coords))] = plane
            return whole

        offsets, doubled = fill.offsets, None if fill.doubled is None else fold(fill.doubled, 2)
        if offsets is not None:
            coords = np.dstack(np.meshgrid(rows, columns, indexing="ij"))
            offsets = fold(((coords + offsets) % photo.shape - coords).astype(offsets.dtype))
        return replace(fill, box=box, hole=fold(fill.hole), pixels=fold(fill.pixels), offsets=offsets, doubled=doubled)

    def _merge_group(self, group: Sequence[Region], photo: Box) -> Region:
        """Merge regions into one, whose box may cross a wrapping edge.

        Its box starts after the widest gap between the holes or, if they go all the way round, where they are thinnest.
        """
        selection = Selection.joined([Selection(region.box, region.hole) for region in group])
        for axis in np.flatnonzero(self):
            side, box = photo.shape[axis], selection.box
            if box.shape[axis] + 2 * BLOCK > side:
                box = box._replace(left=0, right=side) if axis else box._replace(top=0, bottom=side)
                mask = selection.within(box)
                start = _end_of_widest_gap(mask.sum(axis=1 - axis))
                selection = Selection(
                    box.moved(*((0, start) if axis else (start, 0))), np.roll(mask, -start, axis)
                ).trimmed()
        return Region(*selection)


def _end_of_widest_gap(counts: np.ndarray) -> int:
    """Return the index just after the longest run of zeros in the circular array `counts`.

    If there is no zero, return the middle of the longest run of the minimum.
    """
    occupied = np.flatnonzero(counts > counts.min())
    if not len(occupied):
        return 0
    gaps = np.diff(occupied, prepend=occupied[-1] - len(counts))
    return int(occupied[gaps.argmax()] - (gaps.max() // 2 if counts.min() else 0)) % len(counts)
