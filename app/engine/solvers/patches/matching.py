"""PatchMatch (Barnes 2009) for a grid of overlapping patches over the hole."""

import math
from typing import NamedTuple

import numpy as np

from app.engine.runtime.compiler import as_index, kernel
from app.engine.runtime.randomness import scramble
from app.engine.solvers.patches.distance import weighted_error
from app.engine.solvers.patches.probe import Probe, colour_shift, load_probe
from app.engine.solvers.patches.sources import Sources, is_source

FULL_TRUST = 16


class Grid(NamedTuple):
    """The patch of node (i, j) has its corner at `stride` × (i, j) of the site."""

    stride: int
    top: int  # the site's corner in its level
    left: int
    active: np.ndarray  # the patch touches the hole
    offsets: np.ndarray  # to its source, (down, right)
    errors: np.ndarray  # per unit of weight
    shifts: np.ndarray  # added to the source's lanes


class Search(NamedTuple):
    """What one round tries, and how it scores a try."""

    seed: int = 0
    reach: int = 0  # of the random tries around the best source; 0 keeps any valid source as it is
    locality: float = 0.0  # cost grows by this share per pixel of distance
    forgiveness: float = 0.0  # the share of a uniform colour difference that does not count
    largest_shift: float = 0.0  # that difference is added to the source, up to this much
    noise: float = 10.0  # error that any match is taken to have, per unit of weight
    loyalty: float = 1.0  # scales the cost of a source that no neighbour shares
    paste_trust: int = 0  # if not 0, each match is painted at once and so guides the next


@kernel
def match_patches(
    grid: Grid,
    before: np.ndarray,
    nodes: np.ndarray,
    rows: tuple[int, int],
    pixels: np.ndarray,
    trust: np.ndarray,
    sources: Sources,
    probe: Probe,
    search: Search,
    best: np.ndarray,
) -> None:
    """Improve the sources of `nodes`, in their order.

    Other threads own the grid outside `rows`, so neighbours there are read from `before` the round.
    """
    for index in range(len(nodes)):
        i, j = as_index(nodes[index, 0]), as_index(nodes[index, 1])
        y, x = i * grid.stride, j * grid.stride
        weight = max(load_probe(probe, pixels, trust, y, x), 1)
        top, left = grid.top + y, grid.left + x
        terms = (top, left, search.forgiveness / weight, search.noise * weight, search.locality)
        best[0] = np.inf
        _consider(sources, probe, terms, as_index(grid.offsets[i, j, 0]), as_index(grid.offsets[i, j, 1]), 1.0, best)
        if search.reach or best[0] == np.inf:
            for side in range(4):
                row, column = i + (side == 0) - (side == 1), j + (side == 2) - (side == 3)
                if 0 <= row < grid.active.shape[0] and 0 <= column < grid.active.shape[1]:
                    offsets = grid.offsets if rows[0] <= row < rows[1] else before
                    _consider(
                        sources,
                        probe,
                        terms,
                        as_index(offsets[row, column, 0]),
                        as_index(offsets[row, column, 1]),
                        1.0,
                        best,
                    )
            _try_at_random(sources, probe, terms, search, scramble(search.seed + (i << 15) + j), best)

        down, right = int(best[1]), int(best[2])
        grid.offsets[i, j, 0], grid.offsets[i, j, 1], grid.errors[i, j] = down, right, best[3] / weight
        shift = grid.shifts[i, j]
        colour_shift(probe, sources.pixels, top + down, left + right, shift)
        for lane in range(3):
            shift[lane] = min(max(shift[lane], -search.largest_shift), search.largest_shift)
        if search.paste_trust:
            _paste(
                pixels,
                trust,
                y,
                x,
                sources.pixels,
                top + down,
                left + right,
                shift,
                len(probe.shape),
                search.paste_trust,
            )


@kernel
def _try_at_random(sources: Sources, probe: Probe, terms: tuple, search: Search, state: int, best: np.ndarray) -> None:
    if best[0] == np.inf:  # nothing to start from
        for index in range(len(sources.dictionary)):
            down, right = sources.dictionary[index, 0] - terms[0], sources.dictionary[index, 1] - terms[1]
            _consider(sources, probe, terms, down, right, 1.0, best)
    reach = max(search.reach, 2)
    while reach > 1:
        for around_best in range(2):
            state = scramble(state)
            down = ((state & 0x7FFF) * (2 * reach + 1) >> 15) - reach + around_best * int(best[1])
            right = ((state >> 16) * (2 * reach + 1) >> 15) - reach + around_best * int(best[2])
            _consider(sources, probe, terms, down, right, search.loyalty, best)
        reach //= 2
    down, right = int(best[1]), int(best[2])
    for step in range(9):
        _consider(sources, probe, terms, down + step // 3 - 1, right + step % 3 - 1, search.loyalty, best)


@kernel
def _consider(
    sources: Sources, probe: Probe, terms: tuple, down: int, right: int, handicap: float, best: np.ndarray
) -> None:
    """Keep an offset in `best` (cost, down, right, error) if it beats the one there."""
    top, left, forgiveness, noise, locality = terms
    if best[0] < np.inf and down == best[1] and right == best[2]:
        return
    if is_source(sources.whole, top + down, left + right):
        error = weighted_error(sources.pixels, top + down, left + right, probe.values, probe.weights, forgiveness)
        cost = handicap * (error + noise) * (1 + locality * math.sqrt(down * down + right * right))
        if cost < best[0]:
            best[0], best[1], best[2], best[3] = cost, down, right, error + noise


@kernel
def _paste(
    pixels: np.ndarray,
    trust: np.ndarray,
    y: int,
    x: int,
    source: np.ndarray,
    top: int,
    left: int,
    shift: np.ndarray,
    size: int,
    new_trust: int,
) -> None:
    for row in range(size):
        for column in range(size):
            if 0 < trust[y + row, x + column] < new_trust:
                trust[y + row, x + column] = new_trust
                for lane in range(4):
                    value = source[top + row, left + column, lane] + shift[lane]
                    pixels[y + row, x + column, lane] = min(max(value + 0.5, 0), 255)
