"""A probe is the patch being matched, laid out once for many fast comparisons."""

import functools
from typing import NamedTuple

import numpy as np

from app.engine.pictures.tones import CHANNELS
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.distance import CHUNK, set_query_pixel, weighted_drift


class QueryPatch(NamedTuple):
    values: np.ndarray
    weights: np.ndarray
    footprint: np.ndarray  # size×size: how much each pixel of a patch counts, 0-7


def new_query(size: int, rounded: bool = False) -> QueryPatch:
    """A square patch, or one whose weight falls off towards its corners."""
    layout = (size, -(-size // CHUNK) * CHUNK, CHANNELS)
    return QueryPatch(np.zeros(layout, np.int16), np.zeros(layout, np.int16), _patch_shape(size, rounded))


@functools.cache
def _patch_shape(size: int, rounded: bool) -> np.ndarray:
    return (np.rint(7 * np.outer(bell(size, 0.4), bell(size, 0.4))) if rounded else np.ones((size, size))).astype(
        np.int16
    )


@functools.cache
def bell(size: int, width: float) -> np.ndarray:
    """A Gaussian of height 1 over `size` pixels, whose deviation is `width` times the size."""
    return np.exp(-0.5 * ((np.arange(size) - (size - 1) / 2) / (width * size)) ** 2).astype(np.float32)


@kernel
def load_query(query: QueryPatch, pixels: np.ndarray, pixel_weights: np.ndarray, top: int, left: int) -> int:
    """Take the patch at a corner, weighting each pixel by `pixel_weights` (0-18). Returns the total weight."""
    total = 0
    size = len(query.footprint)
    for row in range(size):
        y = np.uintp(top + row)  # unsigned indices spare numba's test for negative ones
        for column in range(size):
            x = np.uintp(left + column)
            weight = pixel_weights[y, x] * query.footprint[row, column]
            total += weight
            set_query_pixel(query.values[row, column], query.weights[row, column], pixels[y, x], weight)
    return total


@kernel
def colour_shift(query: QueryPatch, weight: int, picture: np.ndarray, top: int, left: int, shift: np.ndarray) -> None:
    """Write into `shift` what must be added to a patch's colours to give it the mean of a probe of this `weight`."""
    red, green, blue = weighted_drift(picture, top, left, query.values, query.weights)
    shift[0], shift[1], shift[2] = -red / weight, -green / weight, -blue / weight
