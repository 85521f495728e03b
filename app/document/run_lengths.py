"""A mask or another marking, run-length encoded."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from app.engine.pictures.box import NOTHING, Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.shape import Shape


class Runs(NamedTuple):
    """A marking, kept as runs of equal values, so that it costs by its outline."""

    box: Box
    table: bytes  # int32 pairs of a length and a value, row after row

    @classmethod
    def of(cls, box: Box, values: np.ndarray) -> Runs:
        flat = values.ravel()
        starts = np.r_[: min(flat.size, 1), np.flatnonzero(flat[1:] != flat[:-1]) + 1]
        return cls(box, np.column_stack([np.diff(starts, append=flat.size), flat[starts]]).astype("<i4").tobytes())

    @property
    def pairs(self) -> np.ndarray:
        return np.frombuffer(self.table, "<i4").reshape(-1, 2)

    def values(self) -> np.ndarray:
        lengths, values = self.pairs.T
        return values.astype(np.uint8).repeat(lengths).reshape(self.box.shape)

    def on(self, photo: Box) -> np.ndarray:
        """The values at the photo's size."""
        return photo.within(self.box).cut(self.values())

    @property
    def shape(self) -> Shape:
        """As a mask."""
        return Shape(self.box, self.values().view(bool))

    def grown(self, pixels: int, photo: Box) -> Shape:
        return self.shape.grown(pixels, photo)

    def extended(self, margins: Margins) -> Runs:
        return self._replace(box=self.box.moved(margins.top, margins.left))


NO_RUNS = Runs(NOTHING, b"")
