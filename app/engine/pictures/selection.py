"""A mask stored only within a box of the photo."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .box import EMPTY_BOX, Box
from .masks import area_of, grow


class Selection(NamedTuple):
    """A boolean `mask` that covers `box` of the photo. Everything outside the box is unselected."""

    box: Box
    mask: np.ndarray

    @classmethod
    def of(cls, mask: np.ndarray) -> Selection:
        """Return the selection of a mask of the whole photo, trimmed to its bounding box."""
        return cls(Box.of(mask), mask).trimmed()

    @classmethod
    def joined(cls, selections: Sequence[Selection]) -> Selection:
        """Return the union of the selections."""
        box = Box.around_all(selection.box for selection in selections)
        mask = np.zeros(box.shape, bool)
        for selection in selections:
            mask[selection.box.within(box).slices] |= selection.mask
        return cls(box, mask)

    @classmethod
    def filled(cls, box: Box) -> Selection:
        """Return the selection of a whole box."""
        return cls(box, np.ones(box.shape, bool))

    @classmethod
    def of_pixel(cls, row: int, column: int) -> Selection:
        """Return the selection of one pixel."""
        return cls.filled(Box(row, column, row + 1, column + 1))

    @property
    def area(self) -> int:
        return area_of(self.mask)

    def contains(self, row: int, column: int) -> bool:
        """Return whether a pixel of the photo is selected."""
        return self.box.contains(row, column) and bool(self.mask[row - self.box.top, column - self.box.left])

    def intersection(self, other: Selection) -> Selection:
        """Return what both select. It is not trimmed."""
        box = self.box.clipped(other.box)
        return Selection(box, self.within(box) & other.within(box))

    def share_in(self, other: Selection) -> float:
        """Return the share of this selection that `other` selects too."""
        return self.intersection(other).area / max(self.area, 1) if self.box.overlaps(other.box) else 0.0

    def within(self, box: Box) -> np.ndarray:
        """Return a copy of the mask over any other box of the photo."""
        return box.within(self.box).cut(self.mask)

    def moved(self, down: int, right: int) -> Selection:
        """Return the selection translated by `down` rows and `right` columns."""
        return Selection(self.box.moved(down, right), self.mask)

    def trimmed(self) -> Selection:
        """Return the selection cropped to its bounding box, which has no area if nothing is set."""
        tight = Box.around(self.mask)
        return Selection(tight.moved(self.box.top, self.box.left), self.mask[tight.slices])

    def without(self, other: Selection) -> Selection:
        """Return the selection with `other` subtracted, trimmed."""
        return Selection(self.box, self.mask & ~other.within(self.box)).trimmed()

    def grown(self, pixels: int, photo: Box) -> Selection:
        """Return the selection dilated by a disc of radius `pixels`, or eroded if that is negative, within `photo`."""
        box = self.box.grown(abs(pixels) + 1).clipped(photo)
        return Selection(box, grow(self.within(box), pixels))


NO_SELECTION = Selection(EMPTY_BOX, np.zeros((0, 0), bool))
