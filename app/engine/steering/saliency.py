"""Per-pixel cost multipliers that penalise salient sources, so that a fill prefers plain background.

A colour is salient if it is rare: if little of the hole's surroundings resembles it.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ..pictures.masks import blur, distance_transform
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


def saliency_costs(level: Level, lines: Sequence[Line]) -> np.ndarray:
    """Return an H×W multiplier, 1 or more, on the cost of copying the patch around each pixel of the coarsest level."""
    red, green, blue, _ = cv2.split(level.pixels // (256 // BINS))
    bins = ((red.astype(np.uint16) * BINS + green) * BINS + blue).astype(np.intp)
    weights = level.known / np.square(1 + np.square(distance_transform(~level.hole) / FALLOFF_DISTANCE))
    rare = _rarity(np.bincount(bins.ravel(), weights.ravel(), BINS**3)).take(bins) * level.known
    # A line has to be continued, however rare its colours are.
    cv2.polylines(rare, [line.on(level, LINE_OVERHANG).astype(np.int32) for line in lines], False, 0, 2 * HALF_WIDTH)
    return 1 + np.float32(RARE_COST_FACTOR) * np.maximum(blur(rare, RARE_SIGMA) - np.float32(RARE_ALLOWANCE), 0)


def _rarity(histogram: np.ndarray) -> np.ndarray:
    """Return a score per colour bin: 1 if nothing in or next to it was counted, and 1/4 at RARE_SHARE."""
    shares = histogram.reshape(BINS, BINS, BINS) / max(histogram.sum(), 1e-9)
    gaussian = np.exp(-0.5 * np.square(np.subtract.outer(np.arange(BINS), np.arange(BINS))))
    for _ in range(3):
        shares = np.moveaxis(shares @ gaussian, 0, 2)
    return np.square((RARE_SHARE / (RARE_SHARE + shares)).astype(np.float32))
