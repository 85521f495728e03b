"""Restores the grain that averaging takes out of a small fill."""

import numpy as np

from .masks import blur, copy_where, dilate

GRAIN_SIGMA = 1.5  # pixels; grain is what this blur removes
MOST_GRAIN_GAIN = 2.0
GRAIN_LIMIT = 3.0  # in median amplitudes of the grain; stronger detail is an edge, and is clipped
GRAIN_REACH = 6  # pixels around the hole in which it is measured


def restore_grain(rgba: np.ndarray, photo: np.ndarray, known: np.ndarray, hole: np.ndarray) -> None:
    """Amplify the fine detail of `rgba` in place to match the grain around the hole, which averaging has lost.

    `photo` holds the known pixels. Amplitudes are medians, so that edges do not count.
    """
    picture = copy_where(photo, known, rgba.copy())
    fine = picture - blur(picture, GRAIN_SIGMA)
    strength, around = np.abs(fine[..., :3]).sum(axis=2), dilate(hole, GRAIN_REACH) & known
    if around.any():
        grain = np.median(strength[around])
        gain = np.clip(grain / (np.median(strength[hole]) + 1e-3), 1, MOST_GRAIN_GAIN)
        limit = GRAIN_LIMIT * grain / 3
        rgba[..., :3] += np.float32(gain - 1) * fine[..., :3].clip(-limit, limit)
