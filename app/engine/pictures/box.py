"""Rectangles of pixels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np


class Box(NamedTuple):
    """A rectangle of rows `top` to `bottom` and columns `left` to `right`. `bottom` and `right` are exclusive."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, picture: np.ndarray) -> Box:
        """Return the box of a whole picture."""
        return cls(0, 0, picture.shape[0], picture.shape[1])

    @classmethod
    def around(cls, mask: np.ndarray) -> Box:
        """Return the bounding box of a mask's set pixels, or an empty box if there are none."""
        rows = np.flatnonzero(mask.any(axis=1))
        if not rows.size:
            return cls(0, 0, 0, 0)
        columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
        return cls(int(rows[0]), int(columns[0]), int(rows[-1]) + 1, int(columns[-1]) + 1)

    @classmethod
    def around_coords(cls, coords: np.ndarray) -> Box:
        """Return the bounding box of N×2 (row, column) coordinates. N must be at least 1."""
        rows, columns = coords.T
        return cls(int(rows.min()), int(columns.min()), int(rows.max()) + 1, int(columns.max()) + 1)

    @classmethod
    def around_all(cls, boxes: Iterable[Box]) -> Box:
        """Return the bounding box of all the boxes that are not empty."""
        edges = list(zip(*(box for box in boxes if box.top < box.bottom and box.left < box.right), strict=True))
        return cls(min(edges[0]), min(edges[1]), max(edges[2]), max(edges[3])) if edges else EMPTY_BOX

    @property
    def height(self) -> int:
        return max(self.bottom - self.top, 0)

    @property
    def width(self) -> int:
        return max(self.right - self.left, 0)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def area(self) -> int:
        return self.height * self.width

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    @property
    def centre(self) -> tuple[float, float]:
        """The (row, column) halfway between the edges."""
        return (self.top + self.bottom) / 2, (self.left + self.right) / 2

    def share_in(self, other: Box) -> float:
        """Return the share of this box's area that lies in `other`."""
        return self.clipped(other).area / max(self.area, 1)

    def iou(self, other: Box) -> float:
        """Return the area of the boxes' intersection over that of their union."""
        shared = self.clipped(other).area
        return shared / max(self.area + other.area - shared, 1)

    def contains(self, row: int, column: int) -> bool:
        """Return whether the box contains a pixel."""
        return self.top <= row < self.bottom and self.left <= column < self.right

    def overlaps(self, other: Box) -> bool:
        """Return whether the boxes intersect. Touching edges do not count."""
        return (
            self.top < other.bottom and other.top < self.bottom and self.left < other.right and other.left < self.right
        )

    def grown(self, margin: int) -> Box:
        """Return the box with `margin` pixels added on every side."""
        return Box(self.top - margin, self.left - margin, self.bottom + margin, self.right + margin)

    def moved(self, down: int, right: int) -> Box:
        """Return the box translated by `down` rows and `right` columns."""
        return Box(self.top + down, self.left + right, self.bottom + down, self.right + right)

    def within(self, outer: Box) -> Box:
        """Return this box relative to the top left corner of `outer`."""
        return self.moved(-outer.top, -outer.left)

    def scaled(self, factor: int) -> Box:
        """Return the same area in a picture `factor` times larger."""
        return Box(*(edge * factor for edge in self))

    def reduced(self, factor: int) -> Box:
        """Return the box that covers this one in a picture `factor` times smaller."""
        return Box(self.top // factor, self.left // factor, -(-self.bottom // factor), -(-self.right // factor))

    def clipped(self, other: Box) -> Box:
        """Return the intersection with `other`, which has no area if they do not overlap."""
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Box(top, left, max(bottom, top), max(right, left))

    def joined(self, other: Box) -> Box:
        """Return the bounding box of both boxes. An empty box is ignored."""
        if not (self.area and other.area):
            return self if self.area else other
        top, left = min(self.top, other.top), min(self.left, other.left)
        return Box(top, left, max(self.bottom, other.bottom), max(self.right, other.right))

    def tiles(self, side: int) -> Iterator[Box]:
        """Yield the side×side tiles of the box in raster order, clipped to it."""
        for top in range(self.top, self.bottom, side):
            for left in range(self.left, self.right, side):
                yield Box(top, left, top + side, left + side).clipped(self)

    def coords(self) -> np.ndarray:
        """Return each pixel's (row, column), as H×W×2 int32."""
        coords = np.empty((*self.shape, 2), np.int32)
        coords[..., 0], coords[..., 1] = np.ogrid[self.slices]
        return coords

    def cut(self, picture: np.ndarray) -> np.ndarray:
        """Return a copy of this part of `picture`, padded with zeros where the box extends beyond it."""
        part = np.zeros(self.shape + picture.shape[2:], picture.dtype)
        inside = self.clipped(Box.of(picture))
        part[inside.within(self).slices] = picture[inside.slices]
        return part


EMPTY_BOX = Box(0, 0, 0, 0)
