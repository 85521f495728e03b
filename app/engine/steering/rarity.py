"""What stands out from the hole's surroundings is dear to copy, so that plain background is taken where it will do."""

from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.masks import blur, depth_inside
from app.engine.pictures.pyramid import Level
from app.engine.steering.ribbons import HALF_WIDTH, Line

BINS = 16  # per colour
NEAR = 12.0  # coarse pixels from the hole, at which a colour counts a quarter as much as on the rim
LINE_REACH = 60  # coarse pixels beyond the hole

# Fitted with the values in tuning.py.
RARE = 0.028  # a colour is rare if less than this share of the surroundings is like it
SPREAD = 2.0  # coarse pixels, about a patch
SPECKLE = 0.17  # the share of a patch that may be rare for free, so that foliage keeps its highlights
TOLL = 1.8


def rarity_tolls(level: Level, lines: Sequence[Line]) -> np.ndarray:
    """For each pixel of the coarsest level, the factor on the cost of copying the patch around it."""
    red, green, blue, _ = cv2.split(level.pixels // (256 // BINS))
    bins = ((red.astype(np.uint16) * BINS + green) * BINS + blue).astype(np.intp)
    weights = level.known / np.square(1 + np.square(depth_inside(~level.hole) / NEAR))
    shares = np.bincount(bins.ravel(), weights.ravel(), BINS**3).reshape(BINS, BINS, BINS) / weights.sum()
    likeness = np.exp(-0.5 * np.square(np.subtract.outer(np.arange(BINS), np.arange(BINS))))
    for _ in range(3):
        shares = np.moveaxis(shares @ likeness, 0, 2)
    rarity = np.square((RARE / (RARE + shares)).astype(np.float32)).take(bins)
    for line in lines:  # what a line is made of is wanted, however rare
        points = line.on(level, LINE_REACH)
        cv2.polylines(rarity, [points.astype(np.int32)], False, 0, 2 * HALF_WIDTH)
    return 1 + np.float32(TOLL) * np.maximum(blur(rarity * level.known, SPREAD) - np.float32(SPECKLE), 0)
