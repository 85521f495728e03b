"""Prediction, within a few milliseconds, of the rest of an object while the user is still brushing over it."""

import numpy as np

from ..pictures.masks import blur, components_touching, dilate, distance_transform, downscale_mean

# Chosen by eye, on strokes over people. Lengths are in brush diameters.
RESOLUTION = 14  # working pixels per brush diameter, roughly
RECENT_DISTANCE = 0.7  # the object's colours are sampled from the painted pixels this close to the newest ones
AHEAD_DISTANCE = 0.6  # pixels this far ahead of the brush are included whatever their colour
RING = (1.5, 3.0)  # the background is sampled beyond RING[0] from all paint, and within RING[1] of the newest
BINS = 12  # per colour channel
MIN_LIKELIHOOD_RATIO = 3  # a colour's frequency under the brush, divided by its frequency in the ring


def predict_rest_of_object(pixels: np.ndarray, painted: np.ndarray, new: np.ndarray, diameter: float) -> np.ndarray:
    """Return an H×W mask of the pixels just ahead of the brush, and of connected ones in the object's colours.

    Those colours are found by histogram back-projection. `pixels` is uint8, `painted` masks the stroke so far, and
    `new` is the part of it that the brush has only just reached. `diameter` is the brush's, in pixels.
    """
    step = min(max(round(diameter / RESOLUTION), 1), *painted.shape)
    small_painted, small_new = (downscale_mean(mask.astype(np.float32), step) > 0 for mask in (painted, new))
    to_paint, to_new = (distance_transform(~mask) * (step / diameter) for mask in (small_painted, small_new))
    recent, ring = small_painted & (to_new < RECENT_DISTANCE), (to_paint > RING[0]) & (to_new < RING[1])
    bins = (downscale_mean(pixels, step)[..., :3].astype(np.intp) * BINS // 256) @ (BINS**2, BINS, 1)
    likelihood_ratio = (_histogram(bins[recent]) / (_histogram(bins[ring]) + 1 / BINS**3))[bins]
    is_alike = blur((likelihood_ratio > MIN_LIKELIHOOD_RATIO).astype(np.float32), 1) > 0.4
    found = (to_new < AHEAD_DISTANCE) & (to_new <= to_paint)
    if ring.any():
        found |= dilate(components_touching(is_alike, recent), 1)
    return np.pad(found.repeat(step, axis=1).repeat(step, axis=0), [(0, side % step) for side in new.shape], "edge")


def _histogram(bins: np.ndarray) -> np.ndarray:
    """Return the normalised histogram of flat colour bin indices, smoothed over neighbouring bins."""
    counts = np.bincount(bins, minlength=BINS**3).reshape(BINS, BINS, BINS) / max(len(bins), 1)
    gaussian = np.exp(-np.square(np.subtract.outer(np.arange(BINS), np.arange(BINS))))
    for _ in range(3):
        counts = np.moveaxis(counts @ gaussian, 0, 2)
    return counts.ravel()
