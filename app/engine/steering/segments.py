"""The straight edges of a scene."""

import cv2
import numpy as np

from app.engine.pictures.masks import dilate, is_set_at
from app.engine.pictures.pyramid import Level

SCALE = 0.8  # the detector's own default, which smooths away the stairs of a slanted edge
SHORTEST = 7  # pixels; the direction of a shorter edge is too uncertain
CLEARANCE = 2  # pixels from what is not known, whose outline would be taken for an edge


def find_segments(level: Level) -> np.ndarray:
    """N×2×2: the two ends of each, as (x, y) of the full-size scene. The brighter side is always on the same hand."""
    if min(level.known.shape) < SHORTEST:
        return np.zeros((0, 2, 2))
    grey = cv2.cvtColor(level.pixels, cv2.COLOR_RGBA2GRAY)
    found, *_ = cv2.createLineSegmentDetector(cv2.LSD_REFINE_NONE, SCALE).detect(grey)
    segments = np.reshape([] if found is None else found, (-1, 2, 2))
    long_enough = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) >= SHORTEST
    return level.to_scene(segments[long_enough & ~is_set_at(dilate(~level.known, CLEARANCE), segments.mean(axis=1))])
