"""What stands out from the hole's surroundings is dear to copy, so that plain background is taken where it will do."""

from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.masks import blur, dilate, distance_transform
from app.engine.pictures.pyramid import Level
from app.engine.steering.rectified_strips import HALF_WIDTH, Line

BINS = 16  # per colour
NEAR = 12.0  # coarse pixels from the hole, at which a colour counts a quarter as much as on the rim
LINE_REACH = 60  # coarse pixels beyond the hole

# Fitted with the values in tuning.py.
RARE = 0.028  # a colour is rare if less than this share of the surroundings is like it
SPREAD = 2.0  # coarse pixels, about a patch
SPECKLE = 0.17  # the share of a patch that may be rare for free, so that foliage keeps its highlights
COST_FACTOR = 1.8

# A colour is foreign if hardly anything on the rim itself is even roughly like it. Set on a red block beside a new
# border, which a higher toll keeps out no better. LPIPS is unchanged.
FOREIGN, ROUGHLY, FOREIGN_COST_FACTOR = 0.002, 2.5, 4.0  # a share of the rim; bins; and the toll
PATCH = 8  # coarse pixels; a patch pays for a foreign corner too, from which the next would carry on


def saliency_costs(level: Level, lines: Sequence[Line]) -> np.ndarray:
    """For each pixel of the coarsest level, the factor on the cost of copying the patch around it."""
    red, green, blue, _ = cv2.split(level.pixels // (256 // BINS))
    bins = ((red.astype(np.uint16) * BINS + green) * BINS + blue).astype(np.intp)
    nearness = level.known / np.square(1 + np.square(distance_transform(~level.hole) / NEAR))
    boundary = bins[dilate(level.hole, 1) & level.known]
    rare = _scarcity(np.bincount(bins.ravel(), nearness.ravel(), BINS**3), 1.0, RARE).take(bins) * level.known
    foreign = _scarcity(np.bincount(boundary, minlength=BINS**3), ROUGHLY, FOREIGN).take(bins) * level.known
    wanted = [line.on(level, LINE_REACH).astype(np.int32) for line in lines]  # however rare their colours
    for scarce in (rare, foreign):
        cv2.polylines(scarce, wanted, False, 0, 2 * HALF_WIDTH)
    without_specks = cv2.erode(foreign, np.ones((2, 2), np.uint8))
    source_costs = 1 + np.float32(FOREIGN_COST_FACTOR) * cv2.dilate(without_specks, np.ones((PATCH, PATCH), np.uint8))
    return source_costs * (1 + np.float32(COST_FACTOR) * np.maximum(blur(rare, SPREAD) - np.float32(SPECKLE), 0))


def _scarcity(histogram: np.ndarray, tolerance: float, scarce_share: float) -> np.ndarray:
    """For each bin: 1 if nothing within about `tolerance` bins was counted, and a quarter at `scarce_share`."""
    shares = histogram.reshape(BINS, BINS, BINS) / max(histogram.sum(), 1e-9)
    likeness = np.exp(-0.5 * np.square(np.subtract.outer(np.arange(BINS), np.arange(BINS)) / tolerance))
    for _ in range(3):
        shares = np.moveaxis(shares @ likeness, 0, 2)
    return np.square((scarce_share / (scarce_share + shares)).astype(np.float32))
