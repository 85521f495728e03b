"""Lifts the shadows of sensor dust whose depth is known, by giving back the share of the light that they took."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..pictures.box import Box
from ..pictures.tones import colour_count, with_colours

MAX_LOSS = 0.4  # of log brightness, at level 255; one level is then a third of a grey level in a bright sky
TILE_SIDE = 256  # pixels


class Shadows(NamedTuple):
    """How much light dust took from each pixel of a box of the photo."""

    box: Box
    levels: np.ndarray  # uint8

    @classmethod
    def of(cls, levels: np.ndarray) -> Shadows:
        """Return the shadows in a map of the whole photo, trimmed."""
        box = Box.around(levels)
        return cls(box, np.ascontiguousarray(levels[box.slices]))

    def lift_in(self, pixels: np.ndarray) -> None:
        """Lift the shadows in an H×W×C photo, in place."""
        for tile in self.box.tiles(TILE_SIDE):
            if (levels := self.levels[tile.within(self.box).slices]).any():
                pixels[tile.slices] = lifted(pixels[tile.slices], levels)


def lifted(pixels: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return an H×W×C picture without the shadows that have these levels."""
    gains = np.exp(levels * np.float32(MAX_LOSS / 255))[..., None]
    return np.where(levels[..., None] > 0, with_colours(pixels, pixels[..., : colour_count(pixels)] * gains), pixels)
