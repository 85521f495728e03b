"""Detection of sensor dust: faint, soft, colourless dark discs, which show only where the photo is smooth.

At each of several scales, blobs are found with a difference of Gaussians. A soft disc on a quadratic background is
fitted to each by least squares. Its score is its depth, divided by the fit's residual and other signs of a false
detection. *Relief* is the magnitude of the high-pass log brightness.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..pictures.box import Box
from ..pictures.masks import blur, resize, wide_blur
from .finds import LOWEST_SCORE, DamageKind, Find

# Chosen with benchmarks/damage.py. A spot's depth is the share of the light that it blocks.
RADII = np.geomspace(6.5, 46, 8)  # pixels: the spot radii that are searched for, measured at half depth
WORKING_RADIUS = 3.0  # pixels; for each radius, the photo is reduced until a spot has this one
FIT_RADIUS = 7  # reduced pixels: the radius of the window in which the model is fitted
MIN_DEPTH = 0.012
MAX_DEPTH = 0.2
NOISE = 0.0005  # added to the fit's residual in the score's denominator
COLOUR_SHIFT_WEIGHT = 0.25  # in that denominator, of the spot's change of colour
CLUTTER_WEIGHT = 0.25  # in that denominator, of the relief around the spot
CLUTTER_SIGMA = 4  # spot radii over which that relief is averaged
MAX_ROUGHNESS = 0.01  # the mean relief at the finest scale, above which dust is not visible
MAX_RELIEF = 0.02  # relief is clipped to this, which limits the influence of edges
SHAPE_TERMS = slice(1, 5)  # the model's terms for small errors in the disc's position, radius and softness
SUPPRESSION_CELL = 4  # pixels per cell of the grid used for non-maximum suppression
THRESHOLD = 4.3  # the score that a spot must exceed at a sensitivity of 50; at 100 it is half that
CROWD_CELL = 150  # pixels per cell of the grid on which weak spots are counted
CROWD_PENALTY = 0.007  # a score is divided by 1 plus this for each weak spot in the 3×3 cells around it
MASK_RADIUS_FACTOR = 1.6  # the masked radius divided by the radius at half depth, to cover the soft edge
LOG_OFFSET = 12  # grey levels added before the logarithm, so that noise in the shadows is not amplified


class DustSpot(NamedTuple):
    """A possible dust spot. Its centre and its radius at half depth are in the photo's pixels."""

    score: float  # its depth relative to the noise and clutter around it
    x: float
    y: float
    radius: float

    @property
    def as_find(self) -> Find:
        """The find that covers the spot's soft edge too. Its score halves from a sensitivity of 50 to one of 100."""
        odds, centre = -LOWEST_SCORE * math.log2(self.score / THRESHOLD), (self.x - 0.5, self.y - 0.5)
        return Find({DamageKind.SENSOR_DUST: odds}, (np.array([centre, centre]),), MASK_RADIUS_FACTOR * self.radius)


def find_sensor_dust(rgb: np.ndarray) -> list[Find]:
    """Return the dust in a uint8 photo that some sensitivity may accept."""
    return [spot.as_find for spot in find_spots(rgb) if spot.score > THRESHOLD / 2]


def find_spots(rgb: np.ndarray) -> list[DustSpot]:
    """Return the possible spots of an RGB picture, after non-maximum suppression across scales."""
    taken, kept = np.zeros(np.floor_divide(rgb.shape[:2], SUPPRESSION_CELL) + 1, np.uint8), []
    for spot in sorted(_spots_of_each_size(rgb), reverse=True):
        column, row = int(spot.x / SUPPRESSION_CELL), int(spot.y / SUPPRESSION_CELL)
        if not taken[row, column]:  # a spot is found at several sizes
            cv2.circle(taken, (column, row), round(spot.radius / SUPPRESSION_CELL), 1, cv2.FILLED)
            kept.append(spot)
    return _discounted_in_crowds(kept, Box.of(rgb))


def _discounted_in_crowds(spots: list[DustSpot], photo: Box) -> list[DustSpot]:
    """Lower the scores of spots that have many weak spots (below THRESHOLD) around them.

    A mottled cloud holds many blobs that nearly pass for dust, and by chance a few that do.
    """
    weak_counts = np.zeros(photo.reduced(CROWD_CELL).shape, np.float32)
    cells = [(int(spot.y / CROWD_CELL), int(spot.x / CROWD_CELL)) for spot in spots]
    for spot, cell in zip(spots, cells, strict=True):
        weak_counts[cell] += spot.score < THRESHOLD
    divisors = 1 + CROWD_PENALTY * cv2.boxFilter(
        weak_counts, -1, (3, 3), normalize=False, borderType=cv2.BORDER_CONSTANT
    )
    return [spot._replace(score=spot.score / float(divisors[cell])) for spot, cell in zip(spots, cells, strict=True)]


def _spots_of_each_size(rgb: np.ndarray) -> Iterator[DustSpot]:
    """Yield the spots at each of RADII, including duplicates across scales."""
    (height, width), roughness = rgb.shape[:2], None
    for radius in RADII:
        shape = round(height * WORKING_RADIUS / radius), round(width * WORKING_RADIUS / radius)
        if min(shape) <= FIT_RADIUS:
            return
        rgb = resize(rgb, shape).astype(np.float32)
        log_brightness = cv2.log(cv2.transform(rgb, np.full((1, 3), 1 / 3)) + LOG_OFFSET)
        relief = np.minimum(np.abs(log_brightness - blur(log_brightness, WORKING_RADIUS / 2)), MAX_RELIEF)
        roughness = wide_blur(relief, 2 * WORKING_RADIUS) if roughness is None else resize(roughness, shape)
        coords = np.nonzero(_dark_blobs(log_brightness) & (roughness < MAX_ROUGHNESS))
        # Averaging square roots keeps a single edge from dominating.
        clutter = np.square(wide_blur(np.sqrt(relief), CLUTTER_SIGMA * WORKING_RADIUS)[coords])
        for score, row, column in zip(_scores(rgb, coords, clutter).tolist(), *coords, strict=True):
            if score > THRESHOLD / 2:
                yield DustSpot(score, (column + 0.5) * width / shape[1], (row + 0.5) * height / shape[0], radius)


def _dark_blobs(log_brightness: np.ndarray) -> np.ndarray:
    """Return a mask of the centres of dark blobs of about WORKING_RADIUS, excluding the picture's border."""
    dip, inner = (
        blur(log_brightness, WORKING_RADIUS) - blur(log_brightness, WORKING_RADIUS / 2),
        Box.of(log_brightness).grown(-2),
    )
    is_dip = (dip > MIN_DEPTH / 4) & (dip == cv2.dilate(dip, np.ones((5, 5), np.uint8)))
    return np.pad(is_dip[inner.slices], 2)


@functools.cache
def disc_terms(radius: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the model's 11 terms at each pixel of a square with this radius, and the distances in spot radii.

    The terms are the dark disc, the four SHAPE_TERMS, and a quadratic background.
    """
    y, x = np.mgrid[-radius : radius + 1, -radius : radius + 1] / WORKING_RADIUS
    distance = np.hypot(x, y)
    disc = 1 / (1 + np.exp((distance - 1) / 0.2))
    edge = disc * (1 - disc)
    terms = [-disc, edge * x, edge * y, edge, edge * (distance - 1), np.ones_like(x), x, y, x * x, x * y, y * y]
    return np.stack(terms, axis=2).astype(np.float32), distance


@functools.cache
def _model() -> tuple[np.ndarray, np.ndarray]:
    """Return the mask of the round fitting window, and the design matrix (its pixels × 11 terms)."""
    terms, distance = disc_terms(FIT_RADIUS)
    inside = distance <= (FIT_RADIUS + 0.5) / WORKING_RADIUS
    return inside, terms[inside]


@functools.cache
def depth_filter() -> np.ndarray:
    """Return the linear filter that gives the least-squares depth of a disc on a quadratic background."""
    inside, terms = _model()
    kernel = np.zeros(inside.shape, np.float32)
    kernel[inside] = np.linalg.pinv(np.delete(terms, SHAPE_TERMS, axis=1))[0]
    return kernel


def _scores(rgb: np.ndarray, coords: tuple[np.ndarray, ...], clutter: np.ndarray) -> np.ndarray:
    """Fit the model at each of `coords` (rows, columns) and return the scores: 0 where the depth is out of range."""
    inside, terms = _model()
    padded = cv2.copyMakeBorder(rgb, *[FIT_RADIUS] * 4, cv2.BORDER_REFLECT)
    windows = sliding_window_view(padded, inside.shape, axis=(0, 1))[coords][..., inside]
    colour = windows.mean(axis=2)
    brightness, grey = colour.mean(axis=1) + LOG_OFFSET, windows.mean(axis=1)
    residual = np.abs(grey - grey @ np.linalg.pinv(terms).T @ terms.T).mean(axis=1) / brightness
    losses = windows @ depth_filter()[inside]
    depth = losses.mean(axis=1) / brightness
    colour_shift = np.ptp(losses - depth[:, None] * (colour + LOG_OFFSET), axis=1) / brightness
    return (
        depth
        / (NOISE + residual + COLOUR_SHIFT_WEIGHT * colour_shift + CLUTTER_WEIGHT * clutter)
        * ((depth > MIN_DEPTH) & (depth < MAX_DEPTH))
    )
