"""Exhaustive search for the K patches nearest to a query patch."""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.compiler import as_index, kernel
from .distance import squared_error
from .query_patch import QueryPatch
from .sources import Sources, is_source

BINS = 16  # histogram bins per colour channel; a 5×5 patch has too few pixels for more
NO_COORDS = np.zeros((0, 2), np.int32)  # an empty list of offsets or corners


class Nearest(NamedTuple):
    """The patches that a search found, nearest first."""

    corners: np.ndarray  # K×2: (top, left)
    distances: np.ndarray  # squared grey levels per known sample, a sample being one colour channel of a pixel


def window_around(side: int) -> np.ndarray:
    """Return the N×2 offsets (down, right) of a square window, shortest first, so ties go to the closer source."""
    offsets = np.mgrid[:side, :side].reshape(2, -1).T - side // 2
    return np.ascontiguousarray(offsets[np.argsort(np.square(offsets).sum(axis=1), kind="stable")], np.int32)


def nearest_patches(
    sources: Sources,
    query: QueryPatch,
    count: int,
    corner: tuple[int, int] = (0, 0),
    offsets: np.ndarray = NO_COORDS,
    extra_corners: np.ndarray = NO_COORDS,
    bhattacharyya: bool = False,
) -> Nearest:
    """Return up to `count` sources nearest to `query`, among those at `offsets` from `corner` and at `extra_corners`.

    If no offset leads to a source and there are no extra corners, the dictionary is searched. With `bhattacharyya`,
    each distance is weighted by the difference between the colour histograms.
    """
    corners, distances = np.zeros((count, 2), np.int32), np.full(count, np.inf, np.float32)
    histograms = np.zeros((2, 3 * BINS), np.float32)
    _search(sources, query, offsets, *corner, bhattacharyya, histograms, corners, distances)
    if distances[0] == np.inf and not len(extra_corners):
        extra_corners = sources.dictionary
    if len(extra_corners):
        _search(sources, query, extra_corners, 0, 0, bhattacharyya, histograms, corners, distances)
    found = int(np.searchsorted(distances, np.inf))
    return Nearest(corners[:found], distances[:found])


def distances_to(sources: Sources, query: QueryPatch, corners: np.ndarray, bhattacharyya: bool) -> np.ndarray:
    """Return the distance from `query` to the patch at each of N×2 corners; infinite if it is not a source."""
    distances, histograms = np.empty(len(corners), np.float32), np.empty((2, 3 * BINS), np.float32)
    _measure_distances(sources, query, corners.astype(np.int32), bhattacharyya, histograms, distances)
    return distances


@kernel
def has_patch_within(
    pixels: np.ndarray, query: QueryPatch, likely_corner: np.ndarray, corners: np.ndarray, limit: float
) -> bool:
    """Return whether Σ w·d² is under `limit` for the patch at `likely_corner`, or at any of the N×2 `corners`."""
    if squared_error(pixels, likely_corner[0], likely_corner[1], query.values, query.weights) < limit:
        return True
    start, stop = _most_known_rows(query)
    part_values, part_weights = query.values[start:stop], query.weights[start:stop]
    for index in range(len(corners)):
        top, left = corners[index, 0], corners[index, 1]
        if squared_error(pixels, top + start, left, part_values, part_weights) >= limit:
            continue
        if squared_error(pixels, top, left, query.values, query.weights) < limit:
            return True
    return False


@kernel
def _count_colours(picture: np.ndarray, top: int, left: int, query: QueryPatch, histogram: np.ndarray) -> None:
    """Write the red, green and blue histograms of a patch end to end, counting only the query's known pixels."""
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
    """Write the query's colours into the first histogram. Return its number of known samples, at least 1."""
    _count_colours(query.values, 0, 0, query, histograms[0])
    samples = 0.0
    for at in range(3 * BINS):
        samples += histograms[0, at]
    return max(samples, 1.0)


@kernel
def _bhattacharyya_weight(
    sources: Sources, top: int, left: int, query: QueryPatch, histograms: np.ndarray, samples: float
) -> float:
    """Return the factor of Le Meur 2012, eq. 3: 1 for a patch with the query's histogram, rising to 2."""
    _count_colours(sources.pixels, top, left, query, histograms[1])
    overlap = np.float32(0)
    for at in range(3 * BINS):
        overlap += math.sqrt(histograms[0, at] * histograms[1, at])
    return 1 + math.sqrt(max(1 - float(overlap) / samples, 0.0))


@kernel
def _measure_distances(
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
        if is_source(sources.valid_corners, top, left):
            weight = _bhattacharyya_weight(sources, top, left, query, histograms, samples) if bhattacharyya else 1.0
            distances[index] = weight * squared_error(sources.pixels, top, left, query.values, query.weights) / samples


@kernel
def _most_known_rows(query: QueryPatch) -> tuple[int, int]:
    """Return the start and stop of the run of a third of the query's rows that has the most known pixels."""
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
    offsets: np.ndarray,
    base_top: int,
    base_left: int,
    bhattacharyya: bool,
    histograms: np.ndarray,
    corners: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Merge the sources at `offsets` from the base into the sorted `corners` and `distances`, in place."""
    samples, last = _count_query(query, histograms), len(distances) - 1
    start, stop = _most_known_rows(query)
    part_values, part_weights = query.values[start:stop], query.weights[start:stop]
    for index in range(len(offsets)):
        top, left = base_top + offsets[index, 0], base_left + offsets[index, 1]
        if not is_source(sources.valid_corners, top, left):
            continue
        if squared_error(sources.pixels, top + start, left, part_values, part_weights) > distances[last] * samples:
            continue  # partial distance elimination: those rows alone rule out most patches
        distance = squared_error(sources.pixels, top, left, query.values, query.weights) / samples
        if bhattacharyya and distance < distances[last]:  # the weight is at least 1, so most can skip it
            distance *= _bhattacharyya_weight(sources, top, left, query, histograms, samples)
        if np.float32(distance) < distances[last]:
            _insert(corners, distances, top, left, distance)


@kernel
def _insert(corners: np.ndarray, distances: np.ndarray, top: int, left: int, distance: float) -> None:
    """Insert a patch into the sorted `corners` and `distances`, unless it is there already. The last drops out."""
    for at in range(len(distances)):
        if distances[at] < np.inf and corners[at, 0] == top and corners[at, 1] == left:
            return
    at = len(distances) - 1
    while at > 0 and distances[at - 1] > np.float32(distance):
        distances[at], corners[at, 0], corners[at, 1] = (distances[at - 1], corners[at - 1, 0], corners[at - 1, 1])
        at -= 1
    distances[at], corners[at, 0], corners[at, 1] = distance, top, left


def within_tolerance(nearest: Nearest, count: int, tolerance: float) -> Nearest:
    """Return up to `count` neighbours within (1 + α) times the least distance: the adaptive K, for α = `tolerance`."""
    kept = min(count, int(np.searchsorted(nearest.distances, (1 + tolerance) * nearest.distances[0], "right")))
    return Nearest(nearest.corners[: max(kept, 1)], nearest.distances[: max(kept, 1)])
