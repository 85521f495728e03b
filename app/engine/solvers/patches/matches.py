"""What it costs to copy one patch from a source, and the cheapest source so far."""

import math
from typing import NamedTuple

import numpy as np

from app.engine.runtime.compiler import as_index, kernel
from app.engine.solvers.patches.distance import weighted_error
from app.engine.solvers.patches.query_patch import QueryPatch
from app.engine.solvers.patches.sources import LOWEST_COST_FACTOR, Sources, is_source


class Target(NamedTuple):
    """The patch that wants a source, and how a source is priced for it."""

    top: int  # its corner in the level
    left: int
    bias_tolerance: float  # as `weighted_error` takes it
    noise: float  # error that any match is taken to have
    locality: float  # cost grows by this share per pixel of distance


class Match(NamedTuple):
    cost: float  # infinite while there is no source
    error: float  # the cost before distance and handicap
    down: int  # from the target to the source
    right: int


@kernel
def no_match() -> Match:
    return Match(np.inf, np.inf, 0, 0)


@kernel
def cheaper(
    best: Match, sources: Sources, query: QueryPatch, target: Target, down: int, right: int, penalty: float
) -> Match:
    """The source at this offset if it beats `best`, its cost multiplied by `penalty`; or else `best`."""
    top, left = target.top + down, target.left + right
    if (best.cost < np.inf and down == best.down and right == best.right) or not is_source(sources.whole, top, left):
        return best
    error = weighted_error(sources.pixels, top, left, query.values, query.weights, target.bias_tolerance) + target.noise
    if error * LOWEST_COST_FACTOR >= best.cost:  # most tries end here
        return best
    source_costs = sources.source_costs
    row, column = (
        np.uintp((top + sources.size // 2) >> source_costs.octaves),
        np.uintp((left + sources.size // 2) >> source_costs.octaves),
    )
    distance = math.sqrt((down - source_costs.drops[row]) ** 2 + right**2)
    cost = penalty * error * source_costs.factors[row, column] * (1 + target.locality * distance)
    return Match(cost, error, down, right) if cost < best.cost else best


@kernel
def cheaper_at(best: Match, sources: Sources, query: QueryPatch, target: Target, offset: np.ndarray) -> Match:
    return cheaper(best, sources, query, target, as_index(offset[0]), as_index(offset[1]), 1.0)


@kernel
def cheapest_in_dictionary(sources: Sources, query: QueryPatch, target: Target) -> Match:
    """For when there is no source to start from."""
    best = no_match()
    for index in range(len(sources.dictionary)):
        down, right = sources.dictionary[index, 0] - target.top, sources.dictionary[index, 1] - target.left
        best = cheaper(best, sources, query, target, down, right, 1.0)
    return best


@kernel
def cheaper_in_views(best: Match, sources: Sources, query: QueryPatch, target: Target) -> Match:
    for index in range(len(sources.source_costs.views)):
        best = cheaper_at(best, sources, query, target, sources.source_costs.views[index])
    return best


@kernel
def slide(start: Match, sources: Sources, query: QueryPatch, target: Target, penalty: float) -> Match:
    """The cheapest source within a pixel of `start`."""
    best = start
    for step in range(9):
        best = cheaper(best, sources, query, target, start.down + step // 3 - 1, start.right + step % 3 - 1, penalty)
    return best
