"""The cost of copying a patch from a source, and kernels that keep the cheapest source so far."""

import math
from typing import NamedTuple

import numpy as np

from ...pictures.tones import CHANNELS
from ...runtime.compiler import as_index, kernel
from .distance import weighted_error
from .query_patch import QueryPatch
from .sources import LOWEST_COST_FACTOR, Sources, is_source


class Target(NamedTuple):
    """The position of the patch being matched, and the parameters of its cost."""

    top: int  # the corner, in the coordinates of the sources
    left: int
    bias_tolerance: float  # as `weighted_error` takes it
    noise: float  # added to every error
    locality: float  # the relative increase in cost per pixel of distance


class Match(NamedTuple):
    """A source for a target patch, with its cost."""

    cost: float  # infinite while there is no source
    error: float  # the weighted error plus noise, before any cost factor
    down: int  # the offset from the target to the source
    right: int


@kernel
def no_match() -> Match:
    """Return the match of infinite cost that a search starts from."""
    return Match(np.inf, np.inf, 0, 0)


@kernel
def try_source(
    best: Match, sources: Sources, query: QueryPatch, target: Target, down: int, right: int, penalty: float
) -> Match:
    """Return the match at the offset (down, right) if it is valid and cheaper than `best`, or else `best`.

    Its cost is `penalty` × error × the source's cost factor × (1 + locality × distance) × a factor for an unexpected
    appearance.
    """
    top, left = target.top + down, target.left + right
    if (best.cost < np.inf and down == best.down and right == best.right) or not is_source(
        sources.valid_corners, top, left
    ):
        return best
    error = weighted_error(sources.pixels, top, left, query.values, query.weights, target.bias_tolerance) + target.noise
    if error * LOWEST_COST_FACTOR >= best.cost:  # most sources are rejected here
        return best
    source_costs = sources.source_costs
    row, column = (
        np.uintp((top + sources.size // 2) >> source_costs.log2_zoom),
        np.uintp((left + sources.size // 2) >> source_costs.log2_zoom),
    )
    distance = math.sqrt((down - source_costs.row_offsets[row]) ** 2 + right**2)
    cost = penalty * error * source_costs.factors[row, column] * (1 + target.locality * distance)
    if cost < best.cost:
        cost *= _appearance_factor(sources, target, source_costs.appearance[row, column])
    return Match(cost, error, down, right) if cost < best.cost else best


@kernel
def _appearance_factor(sources: Sources, target: Target, appearance: np.ndarray) -> float:
    """Return a cost factor, 1 or more, for how far a source's appearance is from that expected at the target."""
    expected, log2_zoom = sources.source_costs.expected, sources.source_costs.log2_zoom
    row = np.uintp(min(max((target.top + sources.size // 2) >> log2_zoom, 0), expected.shape[0] - 1))
    column = np.uintp(min(max((target.left + sources.size // 2) >> log2_zoom, 0), expected.shape[1] - 1))
    deviation = 0.0
    for channel in range(CHANNELS):
        deviation += (
            expected[row, column, CHANNELS + channel] * (appearance[channel] - expected[row, column, channel]) ** 2
        )
    return 1 + max(deviation - sources.source_costs.free_deviation, 0.0)


@kernel
def try_offset(best: Match, sources: Sources, query: QueryPatch, target: Target, offset: np.ndarray) -> Match:
    """Return the cheaper of `best` and the source at `offset`, which is (down, right)."""
    return try_source(best, sources, query, target, as_index(offset[0]), as_index(offset[1]), 1.0)


@kernel
def cheapest_in_dictionary(sources: Sources, query: QueryPatch, target: Target) -> Match:
    """Return the cheapest of the dictionary's sources: the fallback when there is no match to start from."""
    best = no_match()
    for index in range(len(sources.dictionary)):
        down, right = sources.dictionary[index, 0] - target.top, sources.dictionary[index, 1] - target.left
        best = try_source(best, sources, query, target, down, right, 1.0)
    return best


@kernel
def try_views(best: Match, sources: Sources, query: QueryPatch, target: Target) -> Match:
    """Return the cheapest of `best` and the sources at the target's own position in each view."""
    for index in range(len(sources.source_costs.view_offsets)):
        best = try_offset(best, sources, query, target, sources.source_costs.view_offsets[index])
    return best


@kernel
def try_neighbours(start: Match, sources: Sources, query: QueryPatch, target: Target, penalty: float) -> Match:
    """Return the cheapest of `start` and its eight neighbours, whose costs are multiplied by `penalty`."""
    best = start
    for step in range(9):
        best = try_source(best, sources, query, target, start.down + step // 3 - 1, start.right + step % 3 - 1, penalty)
    return best
