"""Detection of a scene's straight edges with OpenCV's line segment detector (LSD)."""

import cv2
import numpy as np

from ..pictures.masks import dilate, is_set_at
from ..pictures.pyramid import Level

DETECTOR_SCALE = 0.8  # the detector's own default, which smooths away the aliasing of a slanted edge
MIN_LENGTH = 7  # pixels; the direction of a shorter segment is too uncertain
CLEARANCE = 2  # pixels to keep from unknown areas, whose outline would be detected as an edge


def find_segments(level: Level) -> np.ndarray:
    """Return N×2×2 segments: the two ends of each, as (x, y) in the full-size scene.

    The ends are ordered so that the brighter side is always on the same side of the segment.
    """
    return level.to_scene(segments_in(cv2.cvtColor(level.pixels, cv2.COLOR_RGBA2GRAY), level.known))


def segments_in(grey: np.ndarray, known: np.ndarray) -> np.ndarray:
    """As `find_segments`, for the known part of an H×W uint8 picture, and in its coordinates."""
    if min(known.shape) < MIN_LENGTH:
        return np.zeros((0, 2, 2))
    found, *_ = cv2.createLineSegmentDetector(cv2.LSD_REFINE_NONE, DETECTOR_SCALE).detect(grey)
    segments = np.reshape([] if found is None else found, (-1, 2, 2))
    long_enough = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) >= MIN_LENGTH
    return segments[long_enough & ~is_set_at(dilate(~known, CLEARANCE), segments.mean(axis=1))]
