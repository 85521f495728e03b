"""Homographies for the hand tools: that of a drawn plane, and resampling through one.

Points are (x, y), with pixel centres at integers.
"""

import cv2
import numpy as np

from .box import EMPTY_BOX, Box
from .masks import blur
from .tones import full_scale, has_alpha, saturate_cast
from .views import project, translation

KERNEL_RADIUS = 2  # pixels that bicubic interpolation reads on each side
MIN_BLURRED_REDUCTION = 1.2  # a smaller reduction aliases too little to see


def rotation(degrees: float) -> np.ndarray:
    """Return the 3×3 homography that turns clockwise on the screen, about the origin."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def plane_to_photo(corners: np.ndarray) -> np.ndarray:
    """Return the homography from a rectangle at the origin to 4×2 corners in order around it.

    The rectangle has their mean side lengths, and their handedness. Its x axis runs along their more level sides.
    """
    sides = np.roll(corners, -1, axis=0) - corners
    if abs(sides[0, 0]) / np.hypot(*sides[0]) < abs(sides[1, 0]) / np.hypot(*sides[1]):
        return plane_to_photo(np.roll(corners, -1, axis=0))
    width, height = np.hypot(*sides.T).reshape(2, 2).mean(axis=0)
    height *= np.sign(np.linalg.det(sides[:2]))
    rectangle = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32)
    return cv2.getPerspectiveTransform(rectangle, corners.astype(np.float32))


def corners_of(box: Box) -> np.ndarray:
    """Return the 4×2 outer corners of a box's pixels, clockwise from the top left."""
    top, left, bottom, right = box
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)]) - 0.5


def projected_box(homography: np.ndarray, box: Box, limits: Box) -> Box:
    """Return the part of `limits` that `resampled` reads for a box. It is empty if the box meets the horizon."""
    corners = corners_of(box)
    if (corners @ homography[2, :2] + homography[2, 2] <= 0).any():
        return EMPTY_BOX
    points = project(homography, corners)[:, ::-1].clip(np.subtract(limits[:2], 9), np.add(limits[2:], 9))
    margin = KERNEL_RADIUS + round(2 * _blur_for(homography, box))
    bounds = Box(*np.floor(points.min(axis=0)).astype(int).tolist(), *np.ceil(points.max(axis=0)).astype(int).tolist())
    return bounds.grown(margin + 1).clipped(limits)


def resampled(picture: np.ndarray, picture_box: Box, homography: np.ndarray, box: Box) -> np.ndarray:
    """Return `box` of a warped H×W×C picture, which covers `picture_box`. `homography` leads to the picture."""
    if not has_alpha(picture) or (picture[..., -1] == full_scale(picture.dtype)).all():
        return _warped(picture, picture_box, homography, box)
    weighted = picture.astype(np.float32)  # by alpha, so that no colour comes out from under transparency
    weighted[..., :-1] *= weighted[..., -1:]
    warped = _warped(weighted, picture_box, homography, box)
    warped[..., :-1] /= np.maximum(warped[..., -1:], 1e-6)
    warped[..., -1] = warped[..., -1].clip(0, full_scale(picture.dtype))
    return warped if picture.dtype.kind == "f" else saturate_cast(warped, picture.dtype)


def resampled_mask(mask: np.ndarray, mask_box: Box, homography: np.ndarray, box: Box) -> np.ndarray:
    """As `resampled`, for a boolean mask, which is false beyond its box."""
    local, flags = _between(mask_box, homography, box), cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(mask.view(np.uint8), local, box.shape[::-1], flags=flags).view(bool)


def _warped(picture: np.ndarray, picture_box: Box, homography: np.ndarray, box: Box) -> np.ndarray:
    sigma, flags = _blur_for(homography, box), cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    smooth, local = blur(picture, sigma) if sigma else picture, _between(picture_box, homography, box)
    warped = cv2.warpPerspective(smooth, local, box.shape[::-1], flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return warped.reshape(box.shape + picture.shape[2:])


def _between(source: Box, homography: np.ndarray, target: Box) -> np.ndarray:
    return translation(-source.left, -source.top) @ homography @ translation(target.left, target.top)


def _blur_for(homography: np.ndarray, box: Box) -> float:
    """Return the sigma that prevents aliasing where the homography reduces, or 0."""
    centre = np.array(box.centre[::-1])
    here, right, below = project(homography, np.add(centre, [(0, 0), (1, 0), (0, 1)]))
    reduction = min(np.sqrt(abs(np.linalg.det([right - here, below - here]))), 16)
    return 0.4 * float(np.sqrt(reduction**2 - 1)) if reduction > MIN_BLURRED_REDUCTION else 0.0
