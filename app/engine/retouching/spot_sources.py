"""The search for places to heal a spot from, by template matching of its surroundings."""

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import (
    area_of,
    as_bytes,
    blur,
    channel_sum,
    dilate,
    downscale_any,
    downscale_mean,
    grow,
    pull_push,
)
from ..pictures.tones import visible_colours

# Chosen on generated blemishes in portraits and textures. Lengths are in radii of the spot.
SEARCH_DISTANCE = 7
WORKING_RADIUS = 6  # pixels; a larger spot is searched for on a reduced copy
MAX_WORKING_SIDE = 200  # pixels, for a long stroke
SAMPLES_PER_STEP = 3  # along each side of a working pixel
RING_WIDTH = 0.7  # of the surroundings that must match
INTERIOR_WEIGHT = 1.5  # of the source's difference from a smooth fill, which rejects a source with a blemish of its own
TONE_WEIGHT = 0.15  # of the difference in mean colour, which healing corrects
GRAIN_WEIGHT = 12.0  # of the difference in the strength of the finest texture
DISTANCE_WEIGHT = 0.04  # relative cost for each radius of distance; light and focus change with it
NOISE = 1.0  # squared grey levels, added to every cost, so that distance decides in a flat area


def search_margin(radius: float) -> int:
    """Return the pixels of surroundings that `ranked_sources` needs around a spot of this inner radius."""
    return round(SEARCH_DISTANCE * max(radius, WORKING_RADIUS / 2))


def ranked_sources(
    pixels: np.ndarray, spot: np.ndarray, unusable: np.ndarray, radius: float, count: int
) -> list[tuple[int, int]]:
    """Return up to `count` offsets (down, right) from a spot to distinct sources, the best first.

    `pixels` is H×W×C, and the masks are H×W. No source meets the spot or `unusable`, or leaves the picture.
    """
    step = max(int(radius / WORKING_RADIUS), -(-max(Box.around(spot).shape) // MAX_WORKING_SIDE), 1)
    stride = max(min(step, *spot.shape) // SAMPLES_PER_STEP, 1)  # skipping pixels keeps their grain, and is quick
    factor, sampled = min(step, *spot.shape) // stride, np.s_[::stride, ::stride]
    step, colours = stride * factor, visible_colours(pixels[sampled]).astype(np.float32)
    grey = channel_sum(colours) / 3
    small, grain = (downscale_mean(each, factor) for each in (colours, np.abs(grey - blur(grey, 1.0))[..., None]))
    inside, barred = (Box.of(small).cut(downscale_any(mask[sampled], factor)) for mask in (spot, spot | unusable))
    ring = grow(inside, width := max(round(RING_WIDTH * radius / step), 2)) & ~barred
    if not (ring.any() and inside.any()):
        return []
    box = Box.around(inside).grown(width)
    ring, interior, expected = box.cut(ring), box.cut(inside), box.cut(pull_push(small, ~barred, membrane=True))
    padded, barred = (
        np.pad(small, ((width,) * 2, (width,) * 2, (0, 0)), "edge"),
        np.pad(barred, width, constant_values=1),
    )

    cost = _template_cost(padded, expected, ring / area_of(ring) + INTERIOR_WEIGHT * interior / area_of(interior))
    grain_inside = _sums(np.pad(grain[..., 0], width, "edge"), interior) / area_of(interior)
    cost += GRAIN_WEIGHT * np.square(grain_inside - np.median(box.cut(grain)[ring]))
    offsets = np.moveaxis(np.indices(cost.shape), 0, -1) - np.add(box[:2], width)
    cost = (cost + NOISE) * (1 + DISTANCE_WEIGHT * np.linalg.norm(offsets, axis=2) * step / max(radius, 1))
    cost[_sums(as_bytes(barred), dilate(interior, 1)) > 0.5] = np.inf
    best = _distinct_minima(cost, max(round(radius / step), 2), count)
    return [(int(down) * step, int(right) * step) for down, right in (offsets[place] for place in best)]


def _template_cost(picture: np.ndarray, template: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weighted mean squared difference at each position, with most of the mean difference taken out."""
    weights, cost = weights / weights.sum(), np.float32(0)
    centre = (template * weights[..., None]).sum(axis=(0, 1))  # subtracted first, to keep the sums' precision
    for found, wanted in zip(np.moveaxis(picture - centre, 2, 0), np.moveaxis(template - centre, 2, 0), strict=True):
        squares = _sums(np.square(found), weights) - 2 * _sums(found, weights * wanted) + (weights * wanted**2).sum()
        cost = cost + squares - (1 - TONE_WEIGHT) * np.square(_sums(found, weights))
    return np.maximum(cost, 0) / picture.shape[2]


def _sums(picture: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weighted sum at each position of the weights that lies wholly inside the picture."""
    return cv2.matchTemplate(picture.astype(np.float32), weights.astype(np.float32), cv2.TM_CCORR)


def _distinct_minima(cost: np.ndarray, distance: int, count: int) -> list[tuple[int, int]]:
    """Return the (row, column) of the lowest finite costs, by non-maximum suppression. Overwrites `cost`."""
    places: list[tuple[int, int]] = []
    while len(places) < count and np.isfinite(cost.min()):
        row, column = divmod(int(cost.argmin()), cost.shape[1])
        places.append((row, column))
        cost[Box(row, column, row + 1, column + 1).grown(distance).clipped(Box.of(cost)).slices] = np.inf
    return places
