"""Guesses, in a few milliseconds, where the rest of an object lies while a brush is still on its way over it."""

import numpy as np

from app.engine.pictures.masks import blur, components_touching, dilate, distance_transform, downscale_mean

# In brush diameters. Chosen by eye, on strokes over people.
RESOLUTION = 14  # pixels to one, roughly
RECENT, AHEAD, RING = 0.7, 0.6, (1.5, 3.0)
BINS = 12  # for each colour
LEAST_ODDS = 3  # of a colour under the brush against that colour in the ring


def predict_rest_of_object(pixels: np.ndarray, painted: np.ndarray, new: np.ndarray, diameter: float) -> np.ndarray:
    """What lies in the brush's way, and what goes on from under it in colours that are rare further off.

    `new` is the part of `painted` that the brush has only just reached.
    """
    step = min(max(round(diameter / RESOLUTION), 1), *painted.shape)
    small_painted, small_new = (downscale_mean(mask.astype(np.float32), step) > 0 for mask in (painted, new))
    to_paint, to_new = (distance_transform(~mask) * (step / diameter) for mask in (small_painted, small_new))
    recent, ring = small_painted & (to_new < RECENT), (to_paint > RING[0]) & (to_new < RING[1])
    bins = (downscale_mean(pixels, step)[..., :3].astype(np.intp) * BINS // 256) @ (BINS**2, BINS, 1)
    odds = (_shares(bins[recent]) / (_shares(bins[ring]) + 1 / BINS**3))[bins]
    is_alike = blur((odds > LEAST_ODDS).astype(np.float32), 1) > 0.4
    found = (to_new < AHEAD) & (to_new <= to_paint)
    if ring.any():
        found |= dilate(components_touching(is_alike, recent), 1)
    return np.pad(found.repeat(step, axis=1).repeat(step, axis=0), [(0, side % step) for side in new.shape], "edge")


def _shares(bins: np.ndarray) -> np.ndarray:
    """A histogram in which each colour also counts for its neighbours."""
    counts = np.bincount(bins, minlength=BINS**3).reshape(BINS, BINS, BINS) / max(len(bins), 1)
    likeness = np.exp(-np.square(np.subtract.outer(np.arange(BINS), np.arange(BINS))))
    for _ in range(3):
        counts = np.moveaxis(counts @ likeness, 0, 2)
    return counts.ravel()
