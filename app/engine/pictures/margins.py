"""Holes at a picture's border: the margins of an extended canvas, and transparent corners."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .box import Box
from .tones import full_scale, has_alpha


class Margins(NamedTuple):
    """The number of pixels added to each side of a picture."""

    left: int
    top: int
    right: int
    bottom: int

    def frame(self, picture: np.ndarray) -> Box:
        """Return the box of the extended canvas, in the coordinates of the original picture."""
        return Box(-self.top, -self.left, picture.shape[0] + self.bottom, picture.shape[1] + self.right)

    def around(self, picture: np.ndarray) -> np.ndarray:
        """Return the picture padded with zeros by these margins."""
        return self.frame(picture).cut(picture)

    def moved(self, points: Iterable[Sequence[float]]) -> tuple[tuple[float, float], ...]:
        """Return (x, y) points of the original picture in the coordinates of the extended canvas."""
        return tuple((x + self.left, y + self.top) for x, y in points)

    def kept_wrap(self, wrap: str) -> str:
        """Return the `wrap` value ("none", "x", "y" or "xy") without the axes along which a margin is added."""
        has_margin = {"x": self.left or self.right, "y": self.top or self.bottom}
        return "".join(axis for axis in "xy" if axis in wrap and not has_margin[axis]) or "none"

    def around_mask(self, mask: np.ndarray) -> np.ndarray:
        """Return a boolean mask padded with True by these margins."""
        return ~self.around(~mask)


NO_MARGINS = Margins(0, 0, 0, 0)


def transparent_area(pixels: np.ndarray) -> np.ndarray:
    """Return the mask of all pixels that are not fully opaque, which includes a rotated photo's soft edge."""
    return pixels[..., -1] < full_scale(pixels.dtype) if has_alpha(pixels) else np.zeros(pixels.shape[:2], bool)
