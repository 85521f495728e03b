"""The view straight down or up in a 360° photo, whose stored (equirectangular) projection is torn apart there."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from .box import Box
from .masks import as_bytes, coords_of
from .selection import NO_SELECTION, Selection
from .wrap import Wrap

MAX_WIDTH = 32_766  # pixels: the limit of `cv2.remap`


def is_sphere(photo: Box, wrap: Wrap) -> bool:
    """Return whether a photo shows all directions: its sides join, and it is twice as wide as it is high."""
    return wrap == Wrap(across=True) and abs(photo.width - 2 * photo.height) <= 1 and photo.width <= MAX_WIDTH


class PolarView(NamedTuple):
    """A square picture centred on a pole. Points are (x, y), with pixel centres at integers.

    A point at the angle θ from the pole lies focal·tan(k·θ)/k from the centre. With k = 1 that is a camera's
    perspective, in which lines stay straight. With k = 1/2 it is stereographic, and reaches beyond the horizon.
    """

    photo: Box
    looks_down: bool
    angle: float  # radians from the pole to the middle of the view's sides
    k: float = 1.0
    zoom: float = 1.0  # the view's resolution at the pole, over the photo's along a meridian

    @property
    def box(self) -> Box:
        side = 2 * math.ceil(self._focal * math.tan(self.k * self.angle) / self.k)
        return Box(0, 0, side, side)

    @property
    def _focal(self) -> float:
        return self.zoom * self.photo.height / math.pi

    def to_photo(self, points: np.ndarray) -> np.ndarray:
        """Convert …×2 points of the view to the photo."""
        x, y = np.moveaxis(points - (self.box.width - 1) / 2, -1, 0)
        from_pole = np.arctan(self.k * np.hypot(x, y) / self._focal) / (self.k * math.pi)
        turn = np.arctan2(-x, y if self.looks_down else -y) / (2 * math.pi) % 1
        down = 1 - from_pole if self.looks_down else from_pole
        return np.stack([turn * self.photo.width - 0.5, down * self.photo.height - 0.5], axis=-1)

    def from_photo(self, points: np.ndarray) -> np.ndarray:
        """Convert …×2 points of the photo to the view. Those that it cannot show lie far outside it."""
        turn, down = np.moveaxis((points + 0.5) / np.array(self.photo.shape[::-1], points.dtype), -1, 0)
        from_pole = math.pi * (1 - down if self.looks_down else down)
        radius, turn = self._focal * np.tan(np.minimum(self.k * from_pole, 1.55)) / self.k, 2 * math.pi * turn
        x, y = -radius * np.sin(turn), radius * np.cos(turn)
        return np.stack([x, y if self.looks_down else -y], axis=-1) + (self.box.width - 1) / 2

    def shown(self, picture: np.ndarray) -> np.ndarray:
        """Return the view of a mask or of an H×W×C picture of the photo's size."""
        points = self.to_photo(points_of(self.box))
        rows = np.arange(int(points[..., 1].min()) - 3, int(points[..., 1].max()) + 4)
        points[..., 1] -= rows[0]
        # Rows beyond a pole repeat the last, since OpenCV would wrap them round to the other pole.
        return remapped(picture.take(rows, axis=0, mode="clip"), points, cv2.BORDER_WRAP)

    def selection_of(self, mask: np.ndarray) -> Selection:
        """Return a mask of the view as a selection in the photo."""
        if not mask.any():
            return NO_SELECTION
        rows, margin = self.to_photo(coords_of(mask)[:, ::-1].astype(float))[:, 1], math.ceil(1 / self.zoom) + 1
        box = Box(int(rows.min()), 0, int(rows.max()), self.photo.width).grown(margin).clipped(self.photo)
        coverage = remapped(as_bytes(mask) * np.uint8(255), self.from_photo(points_of(box)), cv2.BORDER_CONSTANT)
        return Selection(box, coverage > 127).trimmed()


def points_of(box: Box) -> np.ndarray:
    """Return the (x, y) of each pixel of a box, as H×W×2 float32."""
    return box.coords()[..., ::-1].astype(np.float32)


def remapped(picture: np.ndarray, points: np.ndarray, border: int, is_nearest: bool = False) -> np.ndarray:
    """Sample a picture bicubically at H×W×2 points. A boolean mask, or with `is_nearest`, gives the nearest pixel.

    Floats are sampled bilinearly, since nothing would clip the overshoot beside a lamp.
    """
    source = as_bytes(picture) if picture.dtype == bool else picture
    interpolation = {"b": cv2.INTER_NEAREST, "f": cv2.INTER_LINEAR}.get(picture.dtype.kind, cv2.INTER_CUBIC)
    interpolation = cv2.INTER_NEAREST if is_nearest else interpolation
    result = cv2.remap(source, points.astype(np.float32), None, interpolation, None, border)
    return result.view(picture.dtype).reshape(points.shape[:2] + picture.shape[2:])
