"""The mean of the ensemble's candidates, in which each counts most where it is the likeliest.

Judged by its patches' errors alone, the smoothest candidate wins, and sky or shade eats into the hole. So an error is
set against the candidate's own contrast, and a candidate is also judged by how far it strays from the tones and the
contrast that the rim leads one to expect.
"""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from app.engine.pictures.masks import blur, channel_sum, downscale_mean, pull_push
from app.engine.pictures.roi import Estimate, Roi
from app.engine.pictures.tones import CHANNELS

# Chosen on generated holes in camera photos, for contrast at an unchanged LPIPS.
TRUST = 2.2  # a candidate's weight falls with this power of its faults
RELATIVE_POWER, NOISE = 0.7, 9.0  # of the variance that an error is divided by; and what is added to that first
STRAY_POWER, FREE_STRAY = 0.5, 50.0  # likewise for the squared distance from the expected tones
FEATURE_SIZE = 2.0  # pixels
CELL, SPAN = 3, 1.7  # all is judged on cells of this many pixels, and smoothed over this many cells
LAYERING = 3  # scenes lie in layers, so the rim reaches this much further sideways than up and down


class BoundaryPrior:
    """The rim's tones and contrast, stretched over the hole. They count as far as no view removes the `uncertainty`."""

    def __init__(self, roi: Roi, uncertainty: np.ndarray) -> None:
        self._uncertainty = _on_cells(uncertainty)
        rgba, known = pull_push(roi.rgba, roi.known), roi.known.astype(np.float32)
        seen = _on_cells(known)
        sums = np.dstack([_on_cells(rgba * known[..., None]), _on_cells(_variance(rgba) * known)])
        boundary = sums / (seen[..., None] + np.float32(1e-6))
        boundary[..., CHANNELS] **= 0.5
        tall = pull_push(boundary.repeat(LAYERING, axis=0), (seen > 0.5).repeat(LAYERING, axis=0), taut=True)
        expected = tall[LAYERING // 2 :: LAYERING]
        self._tones, self._contrast = expected[..., :CHANNELS].copy(), blur(expected[..., CHANNELS], SPAN) + 1

    def weighed(self, estimate: Estimate) -> Estimate:
        assert estimate.errors is not None
        variance = blur(_on_cells(_variance(estimate.rgba)), SPAN)
        relative_error = _on_cells(estimate.errors) / (variance + NOISE) ** RELATIVE_POWER
        stray = blur(channel_sum(np.square(_on_cells(estimate.rgba) - self._tones)), SPAN)
        contrast_gain = (np.sqrt(variance) + 1) / self._contrast
        surprise = (stray + FREE_STRAY) ** STRAY_POWER * np.maximum(contrast_gain, 1 / contrast_gain)
        fault = relative_error * surprise**self._uncertainty
        return replace(estimate, weights=_on_pixels(fault**-TRUST, estimate.roi))


def consensus_of(candidates: Sequence[Estimate]) -> np.ndarray:
    """Of drafts that an `BoundaryPrior` has weighed."""
    sums, totals = np.zeros_like(candidates[0].rgba), np.zeros(candidates[0].roi.box.shape, np.float32)
    for estimate in candidates:
        assert estimate.weights is not None
        cv2.accumulateProduct(estimate.rgba, cv2.merge([estimate.weights] * CHANNELS), sums)
        totals += estimate.weights
    return sums / totals[..., None]


def _on_cells(picture: np.ndarray) -> np.ndarray:
    """What lies beyond the last whole cell is in the site's margin."""
    return downscale_mean(picture, CELL)


def _on_pixels(cells: np.ndarray, roi: Roi) -> np.ndarray:
    enlarged = cv2.resize(cells, None, fx=CELL, fy=CELL)
    return cv2.copyMakeBorder(enlarged, 0, roi.box.height % CELL, 0, roi.box.width % CELL, cv2.BORDER_REPLICATE)


def _variance(rgba: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY)
    return np.square(grey - blur(grey, FEATURE_SIZE))
