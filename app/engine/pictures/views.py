"""A view is the scene seen through a homography: mirrored, scaled, or slid along a plane in perspective."""

from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes

LEAST_WARP = 0.02  # a linear part nearer than this to the identity is a plain shift
NO_HOMOGRAPHIES = np.zeros((0, 3, 3))


class View(NamedTuple):
    homography: np.ndarray  # from (x, y) in the full-size scene to the place that the view shows there
    residual: np.ndarray  # on the coarsest level: 0 where the rim nearby agrees with the view, 1 where it does not

    @property
    def kind(self) -> str:
        if np.linalg.det(self.homography) < 0:
            return "mirrored"
        warp = np.abs(self.homography[:2, :2] / self.homography[2, 2] - np.eye(2)).max()
        return "perspective" if warp > LEAST_WARP else "shifted"


def to_full_size(scale: float) -> np.ndarray:
    """The homography from a level's pixels to the full-size scene's."""
    return np.array([[scale, 0, (scale - 1) / 2], [0, scale, (scale - 1) / 2], [0, 0, 1]])


def at_scale(homography: np.ndarray, scale: float) -> np.ndarray:
    """A homography of the full-size scene, as one of a level."""
    return to_full_size(1 / scale) @ homography @ to_full_size(scale)


def translation(right: float, down: float) -> np.ndarray:
    return np.array([[1.0, 0, right], [0, 1, down], [0, 0, 1]])


def resizing(shape: tuple[int, ...], new_shape: tuple[int, ...]) -> np.ndarray:
    """The homography from a picture's pixels to those of its copy at another size."""
    down, across = np.divide(new_shape[:2], shape[:2])
    return translation(-0.5, -0.5) @ np.diag([across, down, 1]) @ translation(0.5, 0.5)


def shifts(offsets: np.ndarray) -> np.ndarray:
    """A translation for each offset (down, right)."""
    return np.reshape([translation(right, down) for down, right in offsets], (-1, 3, 3))


def project(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where N×2 points (x, y) land, under one homography or each of many. Those past its horizon land far away."""
    rows = homography.reshape(-1, 3)
    moved = (rows[:, :2] @ points.T + rows[:, 2:]).reshape(*homography.shape[:-1], len(points))
    return np.swapaxes(moved[..., :2, :] / np.maximum(moved[..., 2:, :], 1e-6), -1, -2)


def warp(picture: np.ndarray, homography: np.ndarray, box: Box, interpolation: int) -> np.ndarray:
    """What a view shows in a box. Beyond the picture a mask is clear, and anything else repeats its border."""
    placed, flags = homography @ translation(box.left, box.top), interpolation | cv2.WARP_INVERSE_MAP
    if picture.dtype == bool:
        return cv2.warpPerspective(as_bytes(picture), placed, box.shape[::-1], None, flags).view(bool)
    return cv2.warpPerspective(picture, placed, box.shape[::-1], None, flags, cv2.BORDER_REPLICATE)
