"""Run-length encoding of masks and other markings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.selection import Selection


class RunLengths(NamedTuple):
    """A run-length encoded marking inside a box. Its size grows with the marking's outline, not its area."""

    box: Box
    table: bytes  # little-endian int32 (length, value) pairs, in row-major order

    @classmethod
    def of(cls, box: Box, values: np.ndarray) -> RunLengths:
        """Encode `values`, a bool or uint8 array of the box's shape."""
        flat = values.ravel()
        starts = np.r_[: min(flat.size, 1), np.flatnonzero(flat[1:] != flat[:-1]) + 1]
        return cls(box, np.column_stack([np.diff(starts, append=flat.size), flat[starts]]).astype("<i4").tobytes())

    @property
    def pairs(self) -> np.ndarray:
        """The table as a read-only N×2 array of (length, value)."""
        return np.frombuffer(self.table, "<i4").reshape(-1, 2)

    def values(self) -> np.ndarray:
        """Decode to a uint8 array of the box's shape."""
        lengths, values = self.pairs.T
        return values.astype(np.uint8).repeat(lengths).reshape(self.box.shape)

    def on(self, photo: Box) -> np.ndarray:
        """Decode to a uint8 array that covers `photo`, with zeros outside the marking's box."""
        return photo.within(self.box).cut(self.values())

    @property
    def selection(self) -> Selection:
        """The decoded mask. The values must be 0 or 1."""
        return Selection(self.box, self.values().view(bool))

    def grown(self, pixels: int, photo: Box) -> Selection:
        """Decode to a selection, dilated by `pixels` (eroded if negative) and clipped to `photo`."""
        return self.selection.grown(pixels, photo)

    def extended(self, margins: Margins) -> RunLengths:
        """Return the marking in the coordinates of a canvas with these margins added."""
        return self._replace(box=self.box.moved(margins.top, margins.left)) if self.box.area else self


NO_RUN_LENGTHS = RunLengths(EMPTY_BOX, b"")
