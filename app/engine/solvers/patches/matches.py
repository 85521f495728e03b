"""What it costs to copy one patch from a source, and the cheapest source so far."""

import math
from typing import NamedTuple

import numpy as np

from app.engine.runtime.compiler import as_index, kernel
from app.engine.solvers.patches.distance import weighted_error
from app.engine.solvers.patches.probe import Probe
from app.engine.solvers.patches.sources import LOWEST_TOLL, Sources, is_source


class Target(NamedTuple):
    """The patch that wants a source, and how a source is priced for it."""

    top: int  # its corner in the level
    left: int
    forgiveness: float  # as `weighted_error` takes it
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
    best: Match, sources: Sources, probe: Probe, target: Target, down: int, right: int, handicap: float
) -> Match:
    """The source at this offset if it beats `best`, its cost multiplied by `handicap`; or else `best`."""
    top, left = target.top + down, target.left + right
    if (best.cost < np.inf and down == best.down and right == best.right) or not is_source(sources.whole, top, left):
        return best
    error = weighted_error(sources.pixels, top, left, probe.values, probe.weights, target.forgiveness) + target.noise
    if error * LOWEST_TOLL >= best.cost:  # most tries end here
        return best
    tolls = sources.tolls
    row, column = (
        np.uintp((top + sources.size // 2) >> tolls.octaves),
        np.uintp((left + sources.size // 2) >> tolls.octaves),
    )
    distance = math.sqrt((down - tolls.drops[row]) ** 2 + right**2)
    cost = handicap * error * tolls.factors[row, column] * (1 + target.locality * distance)
    return Match(cost, error, down, right) if cost < best.cost else best


@kernel
def cheaper_at(best: Match, sources: Sources, probe: Probe, target: Target, offset: np.ndarray) -> Match:
    return cheaper(best, sources, probe, target, as_index(offset[0]), as_index(offset[1]), 1.0)


@kernel
def cheapest_in_dictionary(sources: Sources, probe: Probe, target: Target) -> Match:
    """For when there is no source to start from."""
    best = no_match()
    for index in range(len(sources.dictionary)):
        down, right = sources.dictionary[index, 0] - target.top, sources.dictionary[index, 1] - target.left
        best = cheaper(best, sources, probe, target, down, right, 1.0)
    return best


@kernel
def cheaper_in_views(best: Match, sources: Sources, probe: Probe, target: Target) -> Match:
    for index in range(len(sources.tolls.views)):
        best = cheaper_at(best, sources, probe, target, sources.tolls.views[index])
    return best


@kernel
def slide(start: Match, sources: Sources, probe: Probe, target: Target, handicap: float) -> Match:
    """The cheapest source within a pixel of `start`."""
    best = start
    for step in range(9):
        best = cheaper(best, sources, probe, target, start.down + step // 3 - 1, start.right + step % 3 - 1, handicap)
    return best
