"""The query patch: the patch being matched, laid out once for many fast comparisons."""

import functools
from typing import NamedTuple

import numpy as np

from ...pictures.tones import CHANNELS
from ...runtime.compiler import kernel
from .distance import CHUNK, set_query_pixel, weighted_difference


class QueryPatch(NamedTuple):
    """A reusable buffer for one patch and its weights, in the layout that `weighted_error` takes."""

    values: np.ndarray  # size×columns×4 int16, the columns padded to a multiple of CHUNK
    weights: np.ndarray  # the same layout; zero in the padding
    footprint: np.ndarray  # size×size: the weight of each position in a patch, 0-7


def new_query(size: int, rounded: bool = False) -> QueryPatch:
    """Return an empty query patch. Its footprint is uniform or, if `rounded`, falls off towards the corners."""
    layout = (size, -(-size // CHUNK) * CHUNK, CHANNELS)
    return QueryPatch(np.zeros(layout, np.int16), np.zeros(layout, np.int16), _footprint(size, rounded))


@functools.cache
def _footprint(size: int, rounded: bool) -> np.ndarray:
    return (
        np.rint(7 * np.outer(gaussian_window(size, 0.4), gaussian_window(size, 0.4)))
        if rounded
        else np.ones((size, size))
    ).astype(np.int16)


@functools.cache
def gaussian_window(size: int, relative_sigma: float) -> np.ndarray:
    """Return a 1-D Gaussian window of height 1 over `size` pixels, with σ = `relative_sigma` × `size`."""
    return np.exp(-0.5 * ((np.arange(size) - (size - 1) / 2) / (relative_sigma * size)) ** 2).astype(np.float32)


@kernel
def load_query(query: QueryPatch, pixels: np.ndarray, pixel_weights: np.ndarray, top: int, left: int) -> int:
    """Load the patch of uint8 `pixels` at (top, left) into `query`, and return its total weight.

    A pixel's weight is `pixel_weights` (0-18) times the footprint.
    """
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
    """Write into `shift` the RGB offset that gives the patch at (top, left) the query's weighted mean colour.

    `weight` is the query's total weight, as `load_query` returns it.
    """
    red, green, blue = weighted_difference(picture, top, left, query.values, query.weights)
    shift[0], shift[1], shift[2] = -red / weight, -green / weight, -blue / weight
