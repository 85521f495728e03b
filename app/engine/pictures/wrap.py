"""A picture whose opposite edges are neighbours: a 360° photo, or a tile. A box on it may pass those edges."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.regions import BLOCK, Region, largest_first
from app.engine.pictures.selection import Selection

LEAST_OVERHANG = 32  # pixels that a box may pass a hole which goes all the way round: a few patches


class Wrap(NamedTuple):
    """Which edges of a photo join. The default is an ordinary photo."""

    down: bool = False
    across: bool = False

    @classmethod
    def named(cls, axes: str) -> Wrap:
        return cls("y" in axes, "x" in axes)

    @property
    def name(self) -> str:
        """The value of the `wrap` argument: "none", "x", "y" or "xy"."""
        return "x" * self.across + "y" * self.down or "none"

    def shifts(self, photo: Box) -> list[tuple[int, int]]:
        """Down and right: to the photo itself, and to each of its copies that touch it."""
        steps = [(0, -side, side) if joins else (0,) for joins, side in zip(self, photo.shape, strict=True)]
        return list(itertools.product(*steps))  # type: ignore[arg-type]

    def around(self, box: Box, margin: int, photo: Box) -> Box:
        """`box` and its margin, up to the edges that do not join, and to about once round where they do."""
        down, across = (
            max((side - taken) // 2, LEAST_OVERHANG) for side, taken in zip(photo.shape, box.shape, strict=True)
        )
        top, bottom = (box.top - down, box.bottom + down) if self.down else (0, photo.bottom)
        left, right = (box.left - across, box.right + across) if self.across else (0, photo.right)
        return box.grown(margin).clipped(Box(top, left, bottom, right))

    def cut(self, picture: np.ndarray, box: Box) -> np.ndarray:
        """The part of a picture in a box that `around` gave. It is a copy only if it passes an edge."""
        if box.clipped(Box.of(picture)) == box:
            return picture[box.slices]
        rows, columns = np.arange(box.top, box.bottom), np.arange(box.left, box.right)
        return picture[rows[:, None] % picture.shape[0], columns % picture.shape[1]]

    def nearest(self, points: np.ndarray, box: Box, photo: Box) -> np.ndarray:
        """N×2 points (x, y), moved together to the copy of the photo in which they are nearest to a box."""
        sides, middle = np.array(photo.shape[::-1]), np.array([box.left + box.right, box.top + box.bottom]) / 2
        return points + np.rint((middle - points.mean(axis=0)) / sides) * sides * self[::-1]

    def copies(self, points: np.ndarray, box: Box, photo: Box) -> list[np.ndarray]:
        """The nearest copy of a line of points, and any other that reaches into a box."""
        nearest = self.nearest(points, box, photo)
        (left, top), (right, bottom) = nearest.min(axis=0).astype(int), nearest.max(axis=0).astype(int) + 1
        extent, shifts = Box(top, left, bottom, right), self.shifts(photo)[1:]
        return [nearest, *(nearest + shift[::-1] for shift in shifts if extent.moved(*shift).overlaps(box))]

    def joined(self, regions: Sequence[Region], photo: Box) -> list[Region]:
        """With those that face one another across an edge made one."""
        shifts, inland, groups = self.shifts(photo)[1:], [], list[list[Region]]()

        def face(first: Region, second: Region) -> bool:
            return any(first.box.grown(BLOCK).overlaps(second.box.moved(*shift)) for shift in shifts)

        for region in regions:
            if any(region.box.grown(BLOCK).overlaps(photo.moved(*shift)) for shift in shifts):
                met = [group for group in groups if any(face(region, other) for other in group)]
                groups = [group for group in groups if not any(group is other for other in met)]
                groups.append([region, *itertools.chain(*met)])
            else:
                inland.append(region)
        return largest_first(inland + [self._in_one_piece(group, photo) for group in groups])

    def folded(self, fill: Fill, photo: Box) -> Fill:
        """The same fill inside the photo. One that passed an edge then spans the photo."""
        if not any(self):
            return fill
        rows, columns = np.arange(fill.box.top, fill.box.bottom), np.arange(fill.box.left, fill.box.right)
        rows, columns = rows % photo.height, columns % photo.width
        box = Box(int(rows.min()), int(columns.min()), int(rows.max()) + 1, int(columns.max()) + 1)

        def laid_out(plane: np.ndarray, zoom: int = 1) -> np.ndarray:
            whole = np.zeros(box.scaled(zoom).shape + plane.shape[2:], plane.dtype)
            places = (rows - box.top, columns - box.left)
            whole[np.ix_(*((zoom * axis[:, None] + np.arange(zoom)).ravel() for axis in places))] = plane
            return whole

        offsets, doubled = fill.offsets, None if fill.doubled is None else laid_out(fill.doubled, 2)
        if offsets is not None:
            places = np.dstack(np.meshgrid(rows, columns, indexing="ij"))
            offsets = laid_out(((places + offsets) % photo.shape - places).astype(offsets.dtype))
        return replace(
            fill, box=box, hole=laid_out(fill.hole), pixels=laid_out(fill.pixels), offsets=offsets, doubled=doubled
        )

    def _in_one_piece(self, group: Sequence[Region], photo: Box) -> Region:
        """Cut open where the holes leave the widest gap, or else where they are thinnest."""
        shape = Selection.joined([Selection(region.box, region.hole) for region in group])
        for axis in np.flatnonzero(self):
            side, box = photo.shape[axis], shape.box
            if box.shape[axis] + 2 * BLOCK > side:
                box = box._replace(left=0, right=side) if axis else box._replace(top=0, bottom=side)
                mask = shape.within(box)
                start = _end_of_widest_gap(mask.sum(axis=1 - axis))
                shape = Selection(
                    box.moved(*((0, start) if axis else (start, 0))), np.roll(mask, -start, axis)
                ).trimmed()
        return Region(*shape)


def _end_of_widest_gap(counts: np.ndarray) -> int:
    """On a ring of counts, where the longest run of zeros ends. With no zero, the middle of the lowest counts."""
    taken = np.flatnonzero(counts > counts.min())
    if not len(taken):
        return 0
    gaps = np.diff(taken, prepend=taken[-1] - len(counts))
    return int(taken[gaps.argmax()] - (gaps.max() // 2 if counts.min() else 0)) % len(counts)
