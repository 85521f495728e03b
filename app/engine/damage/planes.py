"""The grey pictures in which marks are searched for. A mark is always bright in them; a dark one's is inverted."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.masks import blur, resize
from ..runtime.compiler import as_index, kernel

TEXTURE_CELL = 8  # pixels per cell of the texture map
TEXTURE_SIGMA = 1.0  # cells over which that map is blurred
MIN_TEXTURE = 1.0  # grey levels, added to it: below this, rounding and compression decide what shows
_ROOTS = np.rint(16 * np.sqrt(np.arange(256))).clip(0, 255).astype(np.uint8)


class Plane(NamedTuple):
    """A grey picture, and how rough it is from place to place."""

    values: np.ndarray  # H×W uint8
    texture: np.ndarray  # float32 for each cell: the typical difference of a pixel from its neighbours

    @classmethod
    def of(cls, values: np.ndarray) -> Plane:
        """Measure the texture of a uint8 picture. Square roots are averaged, so that a mark adds little to its own."""
        roots = cv2.LUT(cv2.absdiff(values, cv2.blur(values, (5, 5))), _ROOTS)
        cells = resize(roots, tuple(-(-side // TEXTURE_CELL) for side in values.shape), cv2.INTER_AREA)
        return cls(values, MIN_TEXTURE + np.square(blur(cells.astype(np.float32) / 16, TEXTURE_SIGMA)))

    def inverted(self) -> Plane:
        """Return the plane in which dark marks are bright."""
        return self._replace(values=~self.values)

    def texture_along(self, points: np.ndarray) -> np.ndarray:
        """Return the texture at N×2 (x, y) points."""
        cells = (points[:, ::-1] // TEXTURE_CELL).astype(np.intp).clip(0, np.subtract(self.texture.shape, 1))
        return self.texture[*cells.T]


def colourless_marks(rgb: np.ndarray, sign: int) -> np.ndarray:
    """Return the grey picture that shows white marks best, or for a sign of -1 black ones: both hide all colour."""
    red, green, blue = cv2.split(rgb)
    return np.asarray(cv2.min(cv2.min(red, green), blue) if sign > 0 else ~cv2.max(cv2.max(red, green), blue))


def colours_at(rgb: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the float32 colours of the pixels nearest to …×2 (x, y) points."""
    coords = np.rint(points[..., ::-1]).astype(np.intp).clip(0, np.subtract(rgb.shape[:2], 1))
    return np.asarray(rgb[coords[..., 0], coords[..., 1]], np.float32)


def profiles_along(plane: Plane, points: np.ndarray, directions: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Return the …×D values at D distances from each of …×2 (x, y) points, each in its own direction."""
    profiles = np.empty((points.size // 2, len(distances)), np.float32)
    starts, steps = (np.ascontiguousarray(vectors.reshape(-1, 2), np.float32) for vectors in (points, directions))
    _sample_profiles(plane, starts, steps, distances.astype(np.float32), profiles)
    return profiles.reshape(*points.shape[:-1], len(distances))


@kernel
def _sample_profiles(
    plane: Plane, points: np.ndarray, directions: np.ndarray, distances: np.ndarray, profiles: np.ndarray
) -> None:
    for index in range(len(points)):
        for column, distance in enumerate(distances):
            x, y = (
                points[index, 0] + distance * directions[index, 0],
                points[index, 1] + distance * directions[index, 1],
            )
            profiles[index, column] = value_at(plane, x, y)


@kernel
def clamped(plane: Plane, x: float, y: float) -> tuple[float, float]:
    """Return the nearest point that has a pixel on each side."""
    height, width = plane.values.shape
    return min(max(x, 0.0), width - 1.001), min(max(y, 0.0), height - 1.001)


@kernel
def value_at(plane: Plane, x: float, y: float) -> float:
    """Interpolate the plane bilinearly. Its border is replicated."""
    x, y = clamped(plane, x, y)
    column, row = as_index(x), as_index(y)
    right, down, values = x - column, y - row, plane.values
    above = (1 - right) * values[row, column] + right * values[row, column + 1]
    below = (1 - right) * values[row + 1, column] + right * values[row + 1, column + 1]
    return (1 - down) * above + down * below


@kernel
def texture_at(plane: Plane, x: float, y: float) -> float:
    """Return the texture at a point of the plane."""
    return plane.texture[as_index(y) // TEXTURE_CELL, as_index(x) // TEXTURE_CELL]


@kernel
def is_inside(plane: Plane, x: float, y: float) -> bool:
    """Return whether a point lies on the plane."""
    return 0 <= x < plane.values.shape[1] and 0 <= y < plane.values.shape[0]
