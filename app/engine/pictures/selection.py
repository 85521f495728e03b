"""A mask that covers only the part of the photo where it is set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.masks import grow


class Selection(NamedTuple):
    box: Box
    mask: np.ndarray

    @classmethod
    def of(cls, mask: np.ndarray) -> Selection:
        """From a mask of the whole photo."""
        return cls(Box.of(mask), mask).trimmed()

    @classmethod
    def joined(cls, shapes: Sequence[Selection]) -> Selection:
        box = Box.around_all(shape.box for shape in shapes)
        mask = np.zeros(box.shape, bool)
        for shape in shapes:
            mask[shape.box.within(box).slices] |= shape.mask
        return cls(box, mask)

    def within(self, box: Box) -> np.ndarray:
        """The mask over any other box of the photo."""
        return box.within(self.box).cut(self.mask)

    def moved(self, down: int, right: int) -> Selection:
        return Selection(self.box.moved(down, right), self.mask)

    def trimmed(self) -> Selection:
        """In the tightest box, which has no area if nothing is set."""
        tight = Box.around(self.mask)
        return Selection(tight.moved(self.box.top, self.box.left), self.mask[tight.slices])

    def without(self, other: Selection) -> Selection:
        return Selection(self.box, self.mask & ~other.within(self.box)).trimmed()

    def grown(self, pixels: int, photo: Box) -> Selection:
        """Or shrunk, if `pixels` is negative."""
        box = self.box.grown(abs(pixels) + 1).clipped(photo)
        return Selection(box, grow(self.within(box), pixels))


NO_SELECTION = Selection(EMPTY_BOX, np.zeros((0, 0), bool))
