"""The eight EXIF orientations."""

import cv2
import numpy as np

QUARTER_TURNS = (5, 6, 7, 8)  # the orientations that swap width and height
_INVERSES = {6: 8, 8: 6}  # each of the others undoes itself


def upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Return a view of the pixels with an EXIF orientation (1 to 8) applied."""
    if orientation in QUARTER_TURNS:
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def as_stored(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Return a view of upright pixels as they were before an orientation was applied."""
    return upright(pixels, _INVERSES.get(orientation, orientation))


def stored_copy(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Return `as_stored` as a contiguous H×W×C array. OpenCV turns a large picture several times faster than NumPy."""
    turn = {3: cv2.ROTATE_180, 6: cv2.ROTATE_90_COUNTERCLOCKWISE, 8: cv2.ROTATE_90_CLOCKWISE}.get(orientation)
    return (
        np.ascontiguousarray(as_stored(pixels, orientation))
        if turn is None
        else np.atleast_3d(cv2.rotate(pixels, turn))
    )


def to_upright(orientation: int, shape: tuple[int, ...]) -> np.ndarray:
    """Return the 3×3 matrix from (x, y) in stored pixels to those in the upright picture, which has this shape."""
    matrix = np.eye(3)[[1, 0, 2]] if orientation in QUARTER_TURNS else np.eye(3)
    for axis, flipping in enumerate(((2, 3, 6, 7), (3, 4, 7, 8))):
        if orientation in flipping:
            matrix[axis] = shape[1 - axis] * matrix[2] - matrix[axis]
    return matrix
