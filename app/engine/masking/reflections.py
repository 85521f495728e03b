"""Detection of an object's reflection in water or on a shiny floor: its own picture, upside down below it."""

import itertools

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import grow, pull_push, resize, zoomed_shape
from ..pictures.selection import NO_SELECTION, Selection
from ..pictures.tones import reduced_colours

# Chosen so that no pedestrian on dry ground in the yardstick has one. Lengths are in the object's heights.
HEIGHT = 64  # pixels that the object is reduced to
GAPS = np.linspace(-0.1, 0.3, 9)  # between the object's foot and its reflection's
STRETCHES = (0.8, 0.9, 1.0, 1.15)
MIN_VISIBLE_SHARE = 0.4  # of the reflection's height that must be in the photo
MIN_CORRELATION = 0.6
RIPPLE_SIGMA = 1.0, 2.0  # reduced pixels across and down, over which ripples are averaged
RIPPLE_WIDTH = 3  # reduced pixels by which they may displace the outline


def reflection_of(pixels: np.ndarray, silhouette: Selection) -> Selection:
    """Return the object's reflection, or an empty selection if it has none."""
    height, margin = silhouette.box.height, max(silhouette.box.shape) // 5
    top, left, bottom, right = silhouette.box
    box = Box(top, left - margin, bottom + round((GAPS[-1] + STRETCHES[-1]) * height), right + margin)
    box = box.clipped(Box.of(pixels))
    if box.bottom - bottom < MIN_VISIBLE_SHARE * height or height < HEIGHT / 2:
        return NO_SELECTION
    shape = zoomed_shape(box.shape, HEIGHT / height)
    rgb = reduced_colours(pixels[box.slices], shape).astype(np.float32)
    alpha = resize(silhouette.within(box).astype(np.float32), shape, cv2.INTER_AREA)
    edges, best, best_correlation = _vertical_edges(rgb), None, MIN_CORRELATION
    for gap, stretch in itertools.product(GAPS, STRETCHES):
        flip = np.array([[1, 0, 0], [0, -stretch, (1 + gap + stretch) * HEIGHT - 1]])
        mirrored, mirrored_alpha = (cv2.warpAffine(each, flip, shape[::-1]) for each in (rgb, alpha))
        near = grow(mirrored_alpha > 0.5, RIPPLE_WIDTH) & ~grow(alpha > 0.1, RIPPLE_WIDTH)
        if np.count_nonzero(near.any(axis=1)) < MIN_VISIBLE_SHARE * HEIGHT:
            continue
        ground = pull_push(rgb, ~(near | (alpha > 0.1)))
        expected, seen = _vertical_edges(mirrored_alpha[..., None] * (mirrored - ground))[near], edges[near]
        correlation = (expected * seen).sum() / (np.linalg.norm(expected) * np.linalg.norm(seen) + 1e-6)
        if correlation > best_correlation:
            best, best_correlation = mirrored_alpha, correlation
    if best is None:
        return NO_SELECTION
    reach = grow(best > 0.1, RIPPLE_WIDTH).astype(np.float32)
    return Selection(box, resize(reach, box.shape, cv2.INTER_LINEAR) > 0.5).trimmed()


def _vertical_edges(picture: np.ndarray) -> np.ndarray:
    """Return the horizontal gradient, which a horizon, a shore or ripples do not have."""
    return np.gradient(cv2.GaussianBlur(picture, (0, 0), RIPPLE_SIGMA[0], sigmaY=RIPPLE_SIGMA[1]), axis=1)
