"""A mask that covers only the part of the photo where it is set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.pictures.box import NOTHING, Box
from app.engine.pictures.masks import grow


class Shape(NamedTuple):
    box: Box
    mask: np.ndarray

    @classmethod
    def of(cls, mask: np.ndarray) -> Shape:
        """From a mask of the whole photo."""
        return cls(Box.of(mask), mask).trimmed()

    @classmethod
    def joined(cls, shapes: Sequence[Shape]) -> Shape:
        box = Box.around_all(shape.box for shape in shapes)
        mask = np.zeros(box.shape, bool)
        for shape in shapes:
            mask[shape.box.within(box).slices] |= shape.mask
        return cls(box, mask)

    def within(self, box: Box) -> np.ndarray:
        """The mask over any other box of the photo."""
        return box.within(self.box).cut(self.mask)

    def moved(self, down: int, right: int) -> Shape:
        return Shape(self.box.moved(down, right), self.mask)

    def trimmed(self) -> Shape:
        """In the tightest box, which has no area if nothing is set."""
        tight = Box.around(self.mask)
        return Shape(tight.moved(self.box.top, self.box.left), self.mask[tight.slices])

    def without(self, other: Shape) -> Shape:
        return Shape(self.box, self.mask & ~other.within(self.box)).trimmed()

    def grown(self, pixels: int, photo: Box) -> Shape:
        """Or shrunk, if `pixels` is negative."""
        box = self.box.grown(abs(pixels) + 1).clipped(photo)
        return Shape(box, grow(self.within(box), pixels))


EMPTY = Shape(NOTHING, np.zeros((0, 0), bool))
