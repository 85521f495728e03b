"""Validation of the pictures, masks and points that callers pass. Each ValueError names the wrong argument."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

ASPECT_TOLERANCE = 0.02  # fraction of the width; other tools round their sizes to multiples of 8
MAX_COORDINATE = 1e6  # pixels; a limit is needed because a guide is sampled along its whole length


def check_picture(name: str, picture: Any) -> np.ndarray:
    """Return a valid picture as H×W×C, without copying it."""
    if not isinstance(picture, np.ndarray):
        raise ValueError(f"{name} is a {type(picture).__name__}: must be a NumPy array")
    if picture.dtype not in (np.uint8, np.uint16, np.float32):
        raise ValueError(f"{name} has type {picture.dtype}: must be uint8, uint16 or float32")
    if picture.ndim not in (2, 3) or not picture.size or np.atleast_3d(picture).shape[2] > 4:
        raise ValueError(f"{name} has shape {picture.shape}: must be H×W, or H×W×C with 1 to 4 channels")
    return np.atleast_3d(np.asarray(picture))


def _size_text(picture: np.ndarray) -> str:
    return f"{picture.shape[1]}×{picture.shape[0]}"


def check_mask(name: str, mask: Any, image: np.ndarray) -> np.ndarray:
    """Return a mask of the image's size as H×W booleans, true where it is non-zero."""
    mask = np.asarray(mask)
    mask = mask[..., 0] if mask.ndim == 3 and mask.shape[2] == 1 else mask
    if mask.ndim != 2 or mask.dtype.kind not in "biuf":
        raise ValueError(f"{name} has shape {mask.shape} and type {mask.dtype}: must be H×W numbers or booleans")
    if mask.shape != image.shape[:2]:
        raise ValueError(f"{name} is {_size_text(mask)} but the image is {_size_text(image)}: they must be of one size")
    return mask if mask.dtype == bool else mask != 0


def check_list(name: str, items: Any) -> list[Any]:
    """Return an iterable other than a string as a list. None gives an empty list."""
    if items is not None and (isinstance(items, str) or not isinstance(items, Iterable)):
        raise ValueError(f"{name}={items!r}: must be a list")
    return [] if items is None else list(items)


def check_pictures(kind: str, pictures: Any) -> dict[str, np.ndarray]:
    """Return a list or mapping of pictures as H×W×C arrays by name. Those of a list are named "<kind> 1" and so on."""
    if isinstance(pictures, np.ndarray) and pictures.ndim < 4:
        raise ValueError(f"{kind}s is one array: must be a list of pictures")
    if not isinstance(pictures, Mapping):
        pictures = {f"{kind} {number}": picture for number, picture in enumerate(check_list(f"{kind}s", pictures), 1)}
    return {str(name): check_picture(name, picture) for name, picture in pictures.items()}


def _as_points(points: Any) -> np.ndarray:
    """Return `points` as a float array, or an empty array if they cannot be converted."""
    try:
        return np.array(points, float)
    except (TypeError, ValueError):
        return np.empty(0)


def check_plane(plane: Any) -> np.ndarray:
    """Return a plane's corners as 4×2 (x, y) floats. They must form a convex quadrilateral, in order."""
    corners = _as_points(plane)
    if corners.shape != (4, 2) or not np.abs(corners).max() < MAX_COORDINATE:
        raise ValueError(f"plane={plane!r}: must be four (x, y) points")
    dx, dy = (np.roll(corners, -1, axis=0) - corners).T
    cross_products = dx * np.roll(dy, -1) - dy * np.roll(dx, -1)
    if not ((cross_products > 0).all() or (cross_products < 0).all()):
        raise ValueError(f"plane={plane!r}: the corners must go round a rectangle in order, with no three in a line")
    return corners


def check_guide(guide: Any) -> np.ndarray:
    """Return a guide as N×2 (x, y) floats. It needs at least two different points."""
    points = _as_points(guide)
    is_line = points.ndim == 2 and points.shape[1] == 2 and len(points) >= 2
    if not (is_line and np.abs(points).max() < MAX_COORDINATE and np.ptp(points, axis=0).any()):
        raise ValueError(f"guides holds {guide!r}: each must be a list of two or more different (x, y) points")
    return points


def has_same_aspect(picture: np.ndarray, shape: tuple[int, ...]) -> bool:
    """Return whether `picture` has the aspect ratio of (rows, columns), allowing for rounding."""
    zoom = picture.shape[0] / shape[0]
    return abs(picture.shape[1] - zoom * shape[1]) <= ASPECT_TOLERANCE * picture.shape[1] + 1


def check_same_aspect(name: str, picture: np.ndarray, image: np.ndarray) -> None:
    """Raise ValueError unless `picture` has the aspect ratio of `image`."""
    if not has_same_aspect(picture, image.shape):
        raise ValueError(f"{name} is {_size_text(picture)}, not the shape of the {_size_text(image)} photo at any size")
