"""Exhaustive search for the K patches nearest to a probe."""

import math
from typing import NamedTuple

import numpy as np

from app.engine.runtime.compiler import as_index, kernel
from app.engine.solvers.patches.distance import squared_error
from app.engine.solvers.patches.query_patch import QueryPatch
from app.engine.solvers.patches.sources import Sources, is_source

BINS = 16  # per colour; a 5×5 patch has too few pixels for more
NO_PLACES = np.zeros((0, 2), np.int32)


class Nearest(NamedTuple):
    """Nearest first."""

    corners: np.ndarray  # K×2
    distances: np.ndarray  # per known sample, in squared grey levels


def window_around(side: int) -> np.ndarray:
    """The offsets of a square search window, nearest first, so that ties go to the nearer source."""
    offsets = np.mgrid[:side, :side].reshape(2, -1).T - side // 2
    return np.ascontiguousarray(offsets[np.argsort(np.square(offsets).sum(axis=1), kind="stable")], np.int32)


def nearest_patches(
    sources: Sources,
    query: QueryPatch,
    count: int,
    corner: tuple[int, int] = (0, 0),
    offsets: np.ndarray = NO_PLACES,
    places: np.ndarray = NO_PLACES,
    bhattacharyya: bool = False,
) -> Nearest:
    """Search at `offsets` from `corner`, and at `places`; in the dictionary if neither holds a source."""
    corners, distances = np.zeros((count, 2), np.int32), np.full(count, np.inf, np.float32)
    histograms = np.zeros((2, 3 * BINS), np.float32)
    _search(sources, query, offsets, *corner, bhattacharyya, histograms, corners, distances)
    if distances[0] == np.inf and not len(places):
        places = sources.dictionary
    if len(places):
        _search(sources, query, places, 0, 0, bhattacharyya, histograms, corners, distances)
    found = int(np.searchsorted(distances, np.inf))
    return Nearest(corners[:found], distances[:found])


def distances_to(sources: Sources, query: QueryPatch, corners: np.ndarray, bhattacharyya: bool) -> np.ndarray:
    """Of the patches at these N×2 corners, in their order; infinite for one that is no source."""
    distances, histograms = np.empty(len(corners), np.float32), np.empty((2, 3 * BINS), np.float32)
    _measure(sources, query, corners.astype(np.int32), bhattacharyya, histograms, distances)
    return distances


@kernel
def has_patch_within(
    pixels: np.ndarray, query: QueryPatch, likely: np.ndarray, corners: np.ndarray, limit: float
) -> bool:
    """Whether Σ w·d² is under `limit` for the patch at the `likely` corner, or at any of the N×2 others."""
    if squared_error(pixels, likely[0], likely[1], query.values, query.weights) < limit:
        return True
    start, stop = _fullest_rows(query)
    some_values, some_weights = query.values[start:stop], query.weights[start:stop]
    for index in range(len(corners)):
        top, left = corners[index, 0], corners[index, 1]
        if squared_error(pixels, top + start, left, some_values, some_weights) >= limit:
            continue
        if squared_error(pixels, top, left, query.values, query.weights) < limit:
            return True
    return False


@kernel
def _count_colours(picture: np.ndarray, top: int, left: int, query: QueryPatch, histogram: np.ndarray) -> None:
    for at in range(len(histogram)):
        histogram[at] = 0
    for row in range(len(query.footprint)):
        for column in range(len(query.footprint)):
            if query.weights[row, column, 0]:
                for channel in range(3):
                    value = picture[np.uintp(top + row), np.uintp(left + column), channel]
                    histogram[np.uintp(channel * BINS + value * BINS // 256)] += 1


@kernel
def _count_query(query: QueryPatch, histograms: np.ndarray) -> float:
    """Put the probe's colours into the first histogram. Returns the number of its known samples, or 1."""
    _count_colours(query.values, 0, 0, query, histograms[0])
    samples = 0.0
    for at in range(3 * BINS):
        samples += histograms[0, at]
    return max(samples, 1.0)


@kernel
def _bhattacharyya_weight(
    sources: Sources, top: int, left: int, query: QueryPatch, histograms: np.ndarray, samples: float
) -> float:
    """Le Meur 2012, eq. 3: from 1 for a patch with the probe's colours, to 2."""
    _count_colours(sources.pixels, top, left, query, histograms[1])
    overlap = np.float32(0)
    for at in range(3 * BINS):
        overlap += math.sqrt(histograms[0, at] * histograms[1, at])
    return 1 + math.sqrt(max(1 - float(overlap) / samples, 0.0))


@kernel
def _measure(
    sources: Sources,
    query: QueryPatch,
    corners: np.ndarray,
    bhattacharyya: bool,
    histograms: np.ndarray,
    distances: np.ndarray,
) -> None:
    samples = _count_query(query, histograms)
    for index in range(len(corners)):
        top, left, distances[index] = as_index(corners[index, 0]), as_index(corners[index, 1]), np.inf
        if is_source(sources.whole, top, left):
            weight = _bhattacharyya_weight(sources, top, left, query, histograms, samples) if bhattacharyya else 1.0
            distances[index] = weight * squared_error(sources.pixels, top, left, query.values, query.weights) / samples


@kernel
def _fullest_rows(query: QueryPatch) -> tuple[int, int]:
    """The start and stop of the third of a probe's rows that has the most known pixels."""
    size = len(query.footprint)
    count, start, most = max((size + 1) // 3, 1), 0, -1
    for first in range(size - count + 1):
        known = 0
        for row in range(first, first + count):
            for column in range(size):
                known += query.weights[row, column, 0]
        if known > most:
            start, most = first, known
    return start, start + count


@kernel
def _search(
    sources: Sources,
    query: QueryPatch,
    places: np.ndarray,
    base_top: int,
    base_left: int,
    bhattacharyya: bool,
    histograms: np.ndarray,
    corners: np.ndarray,
    distances: np.ndarray,
) -> None:
    samples, last = _count_query(query, histograms), len(distances) - 1
    start, stop = _fullest_rows(query)
    some_values, some_weights = query.values[start:stop], query.weights[start:stop]
    for index in range(len(places)):
        top, left = base_top + places[index, 0], base_left + places[index, 1]
        if not is_source(sources.whole, top, left):
            continue
        if squared_error(sources.pixels, top + start, left, some_values, some_weights) > distances[last] * samples:
            continue  # partial distance elimination: most patches are too far off in those rows alone
        distance = squared_error(sources.pixels, top, left, query.values, query.weights) / samples
        if bhattacharyya and distance < distances[last]:  # the weight is at least 1, so most need none
            distance *= _bhattacharyya_weight(sources, top, left, query, histograms, samples)
        if np.float32(distance) < distances[last]:
            _insert(corners, distances, top, left, distance)


@kernel
def _insert(corners: np.ndarray, distances: np.ndarray, top: int, left: int, distance: float) -> None:
    for at in range(len(distances)):
        if distances[at] < np.inf and corners[at, 0] == top and corners[at, 1] == left:
            return
    at = len(distances) - 1
    while at > 0 and distances[at - 1] > np.float32(distance):
        distances[at], corners[at, 0], corners[at, 1] = (distances[at - 1], corners[at - 1, 0], corners[at - 1, 1])
        at -= 1
    distances[at], corners[at, 0], corners[at, 1] = distance, top, left


def within_tolerance(nearest: Nearest, count: int, tolerance: float) -> Nearest:
    """The adaptive K: neighbours no further than (1 + α) times the nearest."""
    kept = min(count, int(np.searchsorted(nearest.distances, (1 + tolerance) * nearest.distances[0], "right")))
    return Nearest(nearest.corners[: max(kept, 1)], nearest.distances[: max(kept, 1)])
