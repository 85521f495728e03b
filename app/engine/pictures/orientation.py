"""The eight EXIF orientations."""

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
