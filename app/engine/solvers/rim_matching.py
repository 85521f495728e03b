"""Fills a small hole with the nearby places, turned or mirrored, whose rims are most like its own."""

import math
from typing import NamedTuple

import numpy as np

from ..pictures.masks import coords_of
from ..runtime.compiler import kernel

# Chosen for LPIPS on specks in the tuning photos, and for the strokes of lettering.
MATCH_COUNT = 16  # places that are averaged
SCREENING_SAMPLES = 12  # rim pixels by which most places are ruled out
SCREENING_MARGIN = 1.3  # times the worst kept cost, over which they are
BIAS_TOLERANCE = 0.85  # the share of a rim's mean difference that costs nothing
TURN_COST, DISTANCE_COST = 0.4, 0.006  # shares of the cost: for turning or mirroring, and for each pixel of distance
ERROR_POWER = 2.0  # a place's weight falls with this power of its cost
NOISE_COST = 1.0  # squared grey levels, added to each cost
# Averaging loses the grain, so a share of the weight goes to the best place first. It is greater where even that place
# leaves much of the rim's variance unexplained, as in film grain.
UNEXPLAINED_SHARES, BEST_SHARES = (0.35, 0.6), (0.15, 0.45)

# The eight ways to turn and mirror a square, as matrices on (down, right).
_TURNS = np.array([np.roll(np.diag([a, b]), c, axis=0) for c in (0, 1) for a in (1, -1) for b in (1, -1)])


class _Matches(NamedTuple):
    """The best places so far, in order."""

    costs: np.ndarray
    places: np.ndarray  # flat indices of their centres
    turns: np.ndarray


def clone_best_rims(
    rgba: np.ndarray, hole: np.ndarray, rim_weights: np.ndarray, centre: np.ndarray, is_source: np.ndarray
) -> np.ndarray:
    """Fill the hole of an RGBA array in place. Return the N×2 (down, right) from its pixels to their best sources.

    `rim_weights` is 0 except on the known pixels that are compared. `is_source` marks where the (row, column) `centre`
    may be moved to, with the hole and the rim about it in any of the turns. It must mark at least one pixel.
    """
    rim, inside = coords_of(rim_weights > 0), coords_of(hole)
    # An order that spreads the first few all round, since those do the screening.
    rim = rim[np.argsort(np.arange(len(rim)) * 0.618 % 1 - rim_weights[*rim.T])]
    turned_rim, turned_hole = ((_TURNS @ (coords - centre).T).transpose(0, 2, 1) for coords in (rim, inside))
    width, pixels = rgba.shape[1], rgba.reshape(-1, rgba.shape[2])
    matches = _Matches(np.full(MATCH_COUNT, np.inf), np.zeros(MATCH_COUNT, np.intp), np.zeros(MATCH_COUNT, np.intp))
    rim_steps, hole_steps = turned_rim @ (width, 1), turned_hole @ (width, 1)
    _search(pixels, np.ascontiguousarray(is_source), centre @ (width, 1), rim_steps, rim_weights[*rim.T], matches)

    costs, places, turns = (values[np.isfinite(matches.costs)] for values in matches)
    weights = (costs[0] / costs) ** ERROR_POWER
    unexplained = costs[0] / (rgba[*rim.T][:, :3].var(axis=0).sum() + NOISE_COST)
    best_share = np.interp(unexplained, UNEXPLAINED_SHARES, BEST_SHARES)
    weights = (1 - best_share) * weights / weights.sum() + best_share * (np.arange(len(costs)) == 0)
    values, on_rim = (
        np.einsum("m,mnc->nc", weights, pixels[places[:, None] + steps[turns]]) for steps in (hole_steps, rim_steps)
    )
    _add_rim_errors(values, inside, rgba[*rim.T] - on_rim, rim)
    rgba[*inside.T] = values
    return np.asarray(np.divmod(places[0], width) + turned_hole[turns[0]] - inside)


@kernel
def _search(
    pixels: np.ndarray, is_source: np.ndarray, centre: int, steps: np.ndarray, weights: np.ndarray, matches: _Matches
) -> None:
    width, count = is_source.shape[1], steps.shape[1]
    for place in range(is_source.size):
        row, column = divmod(place, width)
        if not is_source[row, column]:
            continue
        factor = 1 + DISTANCE_COST * math.hypot(row - centre // width, column - centre % width)
        for turn in range(len(steps)):
            scale, worst = factor + TURN_COST * (turn > 0), matches.costs[-1]
            first = _cost(pixels, centre, place, steps[0], steps[turn], weights, min(SCREENING_SAMPLES, count))
            if scale * first < SCREENING_MARGIN * worst:
                cost = scale * _cost(pixels, centre, place, steps[0], steps[turn], weights, count)
                if cost < worst:
                    _insert(matches, cost, place, turn)


@kernel
def _cost(
    pixels: np.ndarray, centre: int, place: int, own: np.ndarray, other: np.ndarray, weights: np.ndarray, count: int
) -> float:
    """Return the weighted mean squared difference of the first `count` pixels of two rims."""
    squares = red = green = blue = total = np.float32(0)
    for index in range(count):
        one, two, weight = np.uintp(centre + own[index]), np.uintp(place + other[index]), weights[index]
        r, g, b = pixels[one, 0] - pixels[two, 0], pixels[one, 1] - pixels[two, 1], pixels[one, 2] - pixels[two, 2]
        squares += weight * (r * r + g * g + b * b)
        red, green, blue, total = red + weight * r, green + weight * g, blue + weight * b, total + weight
    return float((squares - BIAS_TOLERANCE * (red * red + green * green + blue * blue) / total) / total + NOISE_COST)


@kernel
def _insert(matches: _Matches, cost: float, place: int, turn: int) -> None:
    rank = len(matches.costs) - 1
    while rank > 0 and matches.costs[rank - 1] > cost:
        matches.costs[rank], matches.places[rank] = matches.costs[rank - 1], matches.places[rank - 1]
        matches.turns[rank] = matches.turns[rank - 1]
        rank -= 1
    matches.costs[rank], matches.places[rank], matches.turns[rank] = cost, place, turn


@kernel
def _add_rim_errors(values: np.ndarray, coords: np.ndarray, errors: np.ndarray, rim: np.ndarray) -> None:
    """Add the errors at the rim's (row, column) to the values at `coords`, by Shepard's interpolation."""
    for index in range(len(coords)):
        red = green = blue = alpha = total = 0.0
        for other in range(len(rim)):
            down, right = coords[index, 0] - rim[other, 0], coords[index, 1] - rim[other, 1]
            weight, error = 1 / float(down * down + right * right) ** 2, errors[other]
            red, green, blue = red + weight * error[0], green + weight * error[1], blue + weight * error[2]
            alpha, total = alpha + weight * error[3], total + weight
        for channel, error_sum in enumerate((red, green, blue, alpha)):
            values[index, channel] += error_sum / total
