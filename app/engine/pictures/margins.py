"""Holes that come from the picture's frame: a larger canvas, and transparent corners."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.tones import full_scale, has_alpha


class Margins(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    def frame(self, picture: np.ndarray) -> Box:
        return Box(-self.top, -self.left, picture.shape[0] + self.bottom, picture.shape[1] + self.right)

    def around(self, picture: np.ndarray) -> np.ndarray:
        """The picture with these margins of zeros."""
        return self.frame(picture).cut(picture)

    def moved(self, points: Iterable[Sequence[float]]) -> tuple[tuple[float, float], ...]:
        """Where (x, y) points of the picture lie once it has these margins."""
        return tuple((x + self.left, y + self.top) for x, y in points)

    def kept_wrap(self, wrap: str) -> str:
        """Edges no longer join once a border lies between them."""
        parted = {"x": self.left or self.right, "y": self.top or self.bottom}
        return "".join(axis for axis in "xy" if axis in wrap and not parted[axis]) or "none"

    def around_mask(self, mask: np.ndarray) -> np.ndarray:
        """The mask with these margins set."""
        return ~self.around(~mask)


def transparent_area(pixels: np.ndarray) -> np.ndarray:
    """All that is less than opaque, so that the soft edge of a rotated photo goes too."""
    return pixels[..., -1] < full_scale(pixels.dtype) if has_alpha(pixels) else np.zeros(pixels.shape[:2], bool)
