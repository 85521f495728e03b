"""Views and homographies. Homographies are 3×3, and act on (x, y) points."""

from typing import NamedTuple

import cv2
import numpy as np

from .box import Box
from .masks import as_bytes

SHIFT_TOLERANCE = 0.02  # a homography whose linear part is within this of the identity counts as a shift
NO_HOMOGRAPHIES = np.zeros((0, 3, 3))


class View(NamedTuple):
    """The scene seen through a homography: shifted, mirrored, scaled, or moved along a plane in perspective."""

    homography: np.ndarray  # from (x, y) in the full-size scene to the source point that the view shows there
    residual: np.ndarray  # over the coarsest level: 0 where the view matches the nearby hole boundary, up to 1

    @property
    def kind(self) -> str:
        """The type of the homography: "mirrored", "perspective" or "shifted"."""
        if np.linalg.det(self.homography) < 0:
            return "mirrored"
        deviation = np.abs(self.homography[:2, :2] / self.homography[2, 2] - np.eye(2)).max()
        return "perspective" if deviation > SHIFT_TOLERANCE else "shifted"


def to_full_size(scale: float) -> np.ndarray:
    """Return the homography from the pixels of the level at `scale` to those of the full-size scene."""
    return np.array([[scale, 0, (scale - 1) / 2], [0, scale, (scale - 1) / 2], [0, 0, 1]])


def at_scale(homography: np.ndarray, scale: float) -> np.ndarray:
    """Convert a homography of the full-size scene to one of the level at `scale`."""
    return to_full_size(1 / scale) @ homography @ to_full_size(scale)


def translation(right: float, down: float) -> np.ndarray:
    """Return the homography that adds `right` to x and `down` to y."""
    return np.array([[1.0, 0, right], [0, 1, down], [0, 0, 1]])


def resizing(shape: tuple[int, ...], new_shape: tuple[int, ...]) -> np.ndarray:
    """Return the homography from the pixels of a picture of `shape` to those of its copy resized to `new_shape`."""
    zoom_y, zoom_x = np.divide(new_shape[:2], shape[:2])
    return translation(-0.5, -0.5) @ np.diag([zoom_x, zoom_y, 1]) @ translation(0.5, 0.5)


def shifts(offsets: np.ndarray) -> np.ndarray:
    """Return N×3×3 translations for N×2 offsets (down, right)."""
    return np.reshape([translation(right, down) for down, right in offsets], (-1, 3, 3))


def project(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Apply one homography, or a stack of M, to N×2 points (x, y), and return N×2 or M×N×2 points.

    Points beyond a homography's horizon are mapped very far away.
    """
    rows = homography.reshape(-1, 3)
    moved = (rows[:, :2] @ points.T + rows[:, 2:]).reshape(*homography.shape[:-1], len(points))
    return np.swapaxes(moved[..., :2, :] / np.maximum(moved[..., 2:, :], 1e-6), -1, -2)


def warp(picture: np.ndarray, homography: np.ndarray, box: Box, interpolation: int) -> np.ndarray:
    """Return an image over `box` whose pixel at p is sampled from `picture` at `homography` · p.

    Outside the picture, a boolean mask is False and any other picture repeats its border.
    """
    placed, flags = homography @ translation(box.left, box.top), interpolation | cv2.WARP_INVERSE_MAP
    if picture.dtype == bool:
        return cv2.warpPerspective(as_bytes(picture), placed, box.shape[::-1], None, flags).view(bool)
    return cv2.warpPerspective(picture, placed, box.shape[::-1], None, flags, cv2.BORDER_REPLICATE)
