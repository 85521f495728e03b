"""A mask or another marking, run-length encoded."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.selection import Selection


class RunLengths(NamedTuple):
    """A marking, kept as runs of equal values, so that it costs by its outline."""

    box: Box
    table: bytes  # int32 pairs of a length and a value, row after row

    @classmethod
    def of(cls, box: Box, values: np.ndarray) -> RunLengths:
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
    def selection(self) -> Selection:
        """As a mask."""
        return Selection(self.box, self.values().view(bool))

    def grown(self, pixels: int, photo: Box) -> Selection:
        return self.selection.grown(pixels, photo)

    def extended(self, margins: Margins) -> RunLengths:
        return self._replace(box=self.box.moved(margins.top, margins.left))


NO_RUN_LENGTHS = RunLengths(EMPTY_BOX, b"")
