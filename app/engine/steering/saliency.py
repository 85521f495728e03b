"""Per-pixel cost multipliers that penalise salient sources, so that a fill prefers plain background.

Saliency is measured with colour histograms. A colour is *rare* if little of the hole's surroundings resembles it, and
*foreign* if almost nothing on the hole's boundary resembles it even roughly.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ..pictures.masks import blur, dilate, distance_transform
from ..pictures.pyramid import Level
from .rectified_strips import HALF_WIDTH, Line

BINS = 16  # per colour channel
FALLOFF_DISTANCE = 12.0  # coarse pixels from the hole, at which a colour has a quarter of its weight on the boundary
LINE_OVERHANG = 60  # coarse pixels beyond the hole, over which a line is exempt from the penalty

# Fitted with the values in tuning.py.
RARE_SHARE = 0.028  # a colour is rare if less than this share of the surroundings resembles it
RARE_SIGMA = 2.0  # coarse pixels: the blur that averages the rare pixels over about a patch
RARE_ALLOWANCE = 0.17  # share of a patch that may be rare at no cost, so that foliage keeps its highlights
RARE_COST_FACTOR = 1.8

# Chosen on a red block beside a new border, which a higher cost factor keeps out no better. They do not affect LPIPS.
FOREIGN_SHARE = 0.002  # a colour is foreign if less than this share of the boundary resembles it
FOREIGN_SIGMA = 2.5  # histogram bins within which colours resemble each other
FOREIGN_COST_FACTOR = 4.0
PATCH_SIZE = 8  # coarse pixels; even a foreign corner is penalised, since the next patch would continue it


def saliency_costs(level: Level, lines: Sequence[Line]) -> np.ndarray:
    """Return an H×W multiplier, 1 or more, on the cost of copying the patch around each pixel of the coarsest level."""
    red, green, blue, _ = cv2.split(level.pixels // (256 // BINS))
    bins = ((red.astype(np.uint16) * BINS + green) * BINS + blue).astype(np.intp)
    weights = level.known / np.square(1 + np.square(distance_transform(~level.hole) / FALLOFF_DISTANCE))
    boundary = bins[dilate(level.hole, 1) & level.known]
    rare = _scarcity(np.bincount(bins.ravel(), weights.ravel(), BINS**3), 1.0, RARE_SHARE).take(bins) * level.known
    foreign = _scarcity(np.bincount(boundary, minlength=BINS**3), FOREIGN_SIGMA, FOREIGN_SHARE).take(bins) * level.known
    # A line has to be continued, however rare its colours are.
    exempt = [line.on(level, LINE_OVERHANG).astype(np.int32) for line in lines]
    for scarce in (rare, foreign):
        cv2.polylines(scarce, exempt, False, 0, 2 * HALF_WIDTH)
    despeckled = cv2.erode(foreign, np.ones((2, 2), np.uint8))
    costs = 1 + np.float32(FOREIGN_COST_FACTOR) * cv2.dilate(despeckled, np.ones((PATCH_SIZE, PATCH_SIZE), np.uint8))
    return costs * (
        1 + np.float32(RARE_COST_FACTOR) * np.maximum(blur(rare, RARE_SIGMA) - np.float32(RARE_ALLOWANCE), 0)
    )


def _scarcity(histogram: np.ndarray, sigma: float, scarce_share: float) -> np.ndarray:
    """Return a score per colour bin: 1 if nothing within about `sigma` bins was counted, and 1/4 at `scarce_share`."""
    shares = histogram.reshape(BINS, BINS, BINS) / max(histogram.sum(), 1e-9)
    gaussian = np.exp(-0.5 * np.square(np.subtract.outer(np.arange(BINS), np.arange(BINS)) / sigma))
    for _ in range(3):
        shares = np.moveaxis(shares @ gaussian, 0, 2)
    return np.square((scarce_share / (scarce_share + shares)).astype(np.float32))
