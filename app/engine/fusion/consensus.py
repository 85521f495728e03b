"""The consensus: a weighted mean of the ensemble's candidates, with per-pixel weights for plausibility.

Weighted by patch error alone, the smoothest candidate wins, and sky or shadow spreads into the hole. So the error is
taken relative to the candidate's own contrast, and a candidate is also penalised for deviating from the tones and the
contrast that are interpolated from the hole's boundary.
"""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..pictures.masks import blur, channel_sum, downscale_mean, pull_push
from ..pictures.roi import Estimate, Roi
from ..pictures.tones import CHANNELS

# Chosen on generated holes in camera photos, for contrast at an unchanged LPIPS.
PENALTY_POWER = 2.2  # a candidate's weight falls with this power of its penalty
VARIANCE_POWER = 0.7  # the patch error is divided by this power of the local variance
VARIANCE_FLOOR = 9.0  # squared grey levels, added to that variance first
TONE_ERROR_POWER = 0.5  # the penalty grows with this power of the squared distance from the expected tones
TONE_ERROR_FLOOR = 50.0  # squared grey levels, added to that distance first
DETAIL_SIGMA = 2.0  # pixels; the variance is that of the detail which this blur removes
CELL_SIDE = 3  # pixels: the side of the cells on which everything is measured
SMOOTHING_SIGMA = 1.7  # cells: the blur that smooths the measurements
ANISOTROPY = 3  # scenes tend to have horizontal layers, so the boundary is extended this many times further sideways


class BoundaryPrior:
    """The tones and contrast expected in the hole, interpolated from its boundary by pull-push.

    `uncertainty` (0 to 1 per ROI pixel) is the prior's exponent, so it has no effect where a view predicts the content.
    """

    def __init__(self, roi: Roi, uncertainty: np.ndarray) -> None:
        self._uncertainty = _on_cells(uncertainty)
        rgba, known = pull_push(roi.rgba, roi.known), roi.known.astype(np.float32)
        known_share = _on_cells(known)
        sums = np.dstack([_on_cells(rgba * known[..., None]), _on_cells(_variance(rgba) * known)])
        boundary = sums / (known_share[..., None] + np.float32(1e-6))
        boundary[..., CHANNELS] **= 0.5
        stretched = pull_push(
            boundary.repeat(ANISOTROPY, axis=0), (known_share > 0.5).repeat(ANISOTROPY, axis=0), membrane=True
        )
        expected = stretched[ANISOTROPY // 2 :: ANISOTROPY]
        self._tones, self._contrast = (
            expected[..., :CHANNELS].copy(),
            blur(expected[..., CHANNELS], SMOOTHING_SIGMA) + 1,
        )

    def with_weights(self, estimate: Estimate) -> Estimate:
        """Return the estimate with its per-pixel consensus `weights`. It must have `errors`."""
        assert estimate.errors is not None
        variance = blur(_on_cells(_variance(estimate.rgba)), SMOOTHING_SIGMA)
        relative_error = _on_cells(estimate.errors) / (variance + VARIANCE_FLOOR) ** VARIANCE_POWER
        tone_error = blur(channel_sum(np.square(_on_cells(estimate.rgba) - self._tones)), SMOOTHING_SIGMA)
        contrast_ratio = (np.sqrt(variance) + 1) / self._contrast
        prior_penalty = (tone_error + TONE_ERROR_FLOOR) ** TONE_ERROR_POWER * np.maximum(
            contrast_ratio, 1 / contrast_ratio
        )
        penalty = relative_error * prior_penalty**self._uncertainty
        return replace(estimate, weights=_on_pixels(penalty**-PENALTY_POWER, estimate.roi))


def consensus_of(candidates: Sequence[Estimate]) -> np.ndarray:
    """Return the weighted mean RGBA array of candidates that have their weights from `BoundaryPrior.with_weights`."""
    sums, totals = np.zeros_like(candidates[0].rgba), np.zeros(candidates[0].roi.box.shape, np.float32)
    for estimate in candidates:
        assert estimate.weights is not None
        cv2.accumulateProduct(estimate.rgba, cv2.merge([estimate.weights] * CHANNELS), sums)
        totals += estimate.weights
    return sums / totals[..., None]


def _on_cells(picture: np.ndarray) -> np.ndarray:
    """Return the mean of each whole cell. The rows and columns that this drops lie in the ROI's margin."""
    return downscale_mean(picture, CELL_SIDE)


def _on_pixels(cells: np.ndarray, roi: Roi) -> np.ndarray:
    """Interpolate per-cell values to the ROI's pixels."""
    enlarged = cv2.resize(cells, None, fx=CELL_SIDE, fy=CELL_SIDE)
    return cv2.copyMakeBorder(
        enlarged, 0, roi.box.height % CELL_SIDE, 0, roi.box.width % CELL_SIDE, cv2.BORDER_REPLICATE
    )


def _variance(rgba: np.ndarray) -> np.ndarray:
    """Return the squared high-pass of the grey image, whose local mean is the local variance."""
    grey = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY)
    return np.square(grey - blur(grey, DETAIL_SIGMA))
