"""Refines a shift-map by graph-cut expansion moves (Dang 2013, eq. 2-5).

A shift-map is an N×2 int32 array: for each hole pixel, the offset (down, right) to its source.
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime.compiler import as_index, kernel
from ..solvers.belief import SIDES
from ..solvers.max_flow import minimum_cut
from ..solvers.patches.sources import is_source

PRECISION = 4  # costs are whole numbers of quarter grey levels
INFINITE = 1 << 40


class Seams(NamedTuple):
    """The inputs of a shift-map's energy. The picture and its masks are padded by two pixels."""

    pixels: np.ndarray  # H×W×4 uint8; unknown pixels repeat the nearest known one, so gradients can be read
    known: np.ndarray
    allowed: np.ndarray  # eq. 3: where a shift may point
    places: np.ndarray  # N×2: the rows and columns of the hole's pixels
    neighbours: np.ndarray  # N×4 node numbers, -1 for none
    colour_weight: float  # β
    gradient_weight: float  # γ


def expand(seams: Seams, shifts: np.ndarray, proposed: np.ndarray) -> np.ndarray:
    """Return the best shift-map in which each pixel keeps its shift or takes the proposed one.

    The cut minimises an upper bound on the energy that is exact for `shifts`, so the energy cannot rise.
    """
    capacity, terminal = np.zeros(seams.neighbours.shape, np.int64), np.zeros(len(shifts), np.int64)
    _build_graph(seams, shifts, proposed, capacity, terminal)
    _, moved = minimum_cut(seams.neighbours, capacity, terminal)
    return np.where(moved[:, None], proposed, shifts)


@kernel
def _difference(seams: Seams, y: int, x: int, other_y: int, other_x: int) -> float:
    """Return β·‖I − I′‖ + γ·‖∇I − ∇I′‖ between two pixels."""
    pixels, colour, gradient = seams.pixels, 0, 0
    for channel in range(4):
        colour += (as_index(pixels[y, x, channel]) - as_index(pixels[other_y, other_x, channel])) ** 2
        for down in range(2):
            right = 1 - down
            here = as_index(pixels[y + down, x + right, channel]) - as_index(pixels[y - down, x - right, channel])
            there = as_index(pixels[other_y + down, other_x + right, channel]) - as_index(
                pixels[other_y - down, other_x - right, channel]
            )
            gradient += (here - there) ** 2
    return seams.colour_weight * math.sqrt(colour) + seams.gradient_weight * math.sqrt(gradient) / 2


@kernel
def _seam(seams: Seams, node: int, side: int, own: np.ndarray, theirs: np.ndarray) -> int:
    """Return the seam cost (eq. 4-5) between a node and its neighbour on `side`, given the shift of each."""
    if own[0] == theirs[0] and own[1] == theirs[1]:
        return 0
    y, x = seams.places[node, 0], seams.places[node, 1]
    cost = 0.0
    for _ in range(2):
        cost += _difference(seams, y + own[0], x + own[1], y + theirs[0], x + theirs[1])
        y, x = y + SIDES[side][0], x + SIDES[side][1]
    return int(PRECISION * cost)


@kernel
def _boundary(seams: Seams, node: int, shift: np.ndarray) -> int:
    """Return a node's seam cost with known pixels. Half of eq. 5 would read the hole, so the other counts twice."""
    cost = 0.0
    for down, right in SIDES:
        y, x = seams.places[node, 0] + down, seams.places[node, 1] + right
        if seams.known[y, x]:
            cost += 2 * _difference(seams, y, x, y + shift[0], x + shift[1])
    return int(PRECISION * cost)


@kernel
def shift_energy(seams: Seams, shifts: np.ndarray) -> int:
    """Return the energy of eq. 2, times `PRECISION`. All shifts must be allowed, so that the data term is zero."""
    total = 0
    for node in range(len(shifts)):
        total += _boundary(seams, node, shifts[node])
        for side in range(1, 4, 2):
            other = seams.neighbours[node, side]
            if other >= 0:
                total += _seam(seams, node, side, shifts[node], shifts[other])
    return total


@kernel
def _may_take(seams: Seams, node: int, shifts: np.ndarray) -> bool:
    """Return whether the node's shift points at an allowed pixel (eq. 3)."""
    return is_source(
        seams.allowed,
        as_index(seams.places[node, 0] + shifts[node, 0]),
        as_index(seams.places[node, 1] + shifts[node, 1]),
    )


@kernel
def _build_graph(
    seams: Seams, shifts: np.ndarray, proposed: np.ndarray, capacity: np.ndarray, terminal: np.ndarray
) -> None:
    """Write an expansion move's edge and terminal capacities, by the construction of Kolmogorov and Zabih 2004.

    A node on the sink's side of the cut takes the proposed shift.
    """
    for node in range(len(shifts)):
        allowed = _may_take(seams, node, proposed)
        old, new = shifts[node], proposed[node] if allowed else shifts[node]
        terminal[node] += _boundary(seams, node, new) - _boundary(seams, node, old) if allowed else INFINITE
        for side in range(1, 4, 2):
            other = as_index(seams.neighbours[node, side])
            if other < 0:
                continue
            their_old, their_new = (
                shifts[other],
                proposed[other] if _may_take(seams, other, proposed) else shifts[other],
            )
            neither, both = _seam(seams, node, side, old, their_old), _seam(seams, node, side, new, their_new)
            only_theirs, only_own = (_seam(seams, node, side, old, their_new), _seam(seams, node, side, new, their_old))
            # A cut needs a submodular term. Raising the two mixed costs makes it so, and keeps an upper bound.
            deficit = max(neither + both - only_theirs - only_own, 0)
            only_theirs, only_own = only_theirs + deficit // 2, only_own + deficit - deficit // 2
            # Split the term so that a pair with no seam either way adds no terminal capacity, which saves much flow.
            own_share = min(max(0, both - only_theirs), only_own - neither)
            terminal[node] += own_share
            terminal[other] += both - neither - own_share
            capacity[node, side] = only_theirs - both + own_share
            capacity[other, side ^ 1] = only_own - neither - own_share
