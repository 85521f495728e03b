"""Short, clear stretches of thin bright lines, from which whole lines are traced."""

import math

import numpy as np

from ..runtime.compiler import as_index, kernel
from .planes import Plane, texture_at, value_at

SIDE = 2.0  # pixels from a line's middle at which its background is read
HALF_LENGTH = 6  # pixels of a seed, each way
DIRECTIONS = 16  # in half a turn
# Contrasts over the texture, below which hardly another drawn line is traced.
MIN_POINT_STRENGTH = 1.5
MIN_SEED_STRENGTH = 1.1
X, Y, HEADING, OPACITY, STRENGTH = range(5)  # the columns of a table of seeds

_HEADINGS = np.arange(DIRECTIONS) * np.pi / DIRECTIONS
_STEPS = np.array([-6, -4, -2, 2, 4, 6])
_OFFSETS = np.rint(np.dstack([np.outer(part(_HEADINGS), _STEPS) for part in (np.sin, np.cos)])).astype(np.intp)


def find_seeds(plane: Plane, spacing: int) -> np.ndarray:
    """Return a table of the seeds on every `spacing`-th row and column of a plane, the strongest first."""
    seeds = np.empty((plane.values.size // (2 * spacing) + 1, 5))
    seeds = seeds[: _scan(plane, _OFFSETS, spacing, seeds)]
    return seeds[np.argsort(-seeds[:, STRENGTH], kind="stable")]


@kernel
def _scan(plane: Plane, offsets: np.ndarray, spacing: int, seeds: np.ndarray) -> int:
    """Write the seeds into `seeds`, and return their number."""
    values, count, margin = plane.values, 0, HALF_LENGTH
    for row in range(margin, values.shape[0] - margin):
        down = 0 if row % spacing == 0 else 1  # the direction across which a line must peak
        first, step = (margin, 1) if down == 0 else (-(-margin // spacing) * spacing, spacing)
        for column in range(first, values.shape[1] - margin, step):
            right, value = 1 - down, as_index(values[row, column])
            beside = max(values[row - 2 * down, column - 2 * right], values[row + 2 * down, column + 2 * right])
            if (
                value - as_index(beside) > MIN_POINT_STRENGTH * texture_at(plane, column, row)
                and value > values[row - down, column - right]
                and value >= values[row + down, column + right]
                and count < len(seeds)
            ):
                _measure(plane, column, row, _brightest_heading(values, offsets, row, column), seeds[count])
                count += seeds[count, STRENGTH] > MIN_SEED_STRENGTH
    return count


@kernel
def _brightest_heading(values: np.ndarray, offsets: np.ndarray, row: int, column: int) -> float:
    best, best_total = 0, -1
    for direction in range(len(offsets)):
        total = 0
        for step in range(offsets.shape[1]):
            total += as_index(values[row + offsets[direction, step, 0], column + offsets[direction, step, 1]])
        if total > best_total:
            best, best_total = direction, total
    return best * math.pi / len(offsets)


@kernel
def _measure(plane: Plane, x: float, y: float, heading: float, seed: np.ndarray) -> None:
    """Write a seed. Its strength is that of its weaker half, so that a speck or a corner has none."""
    right, down = math.cos(heading), math.sin(heading)
    weakest, contrast, headroom = 255.0, 0.0, 0.0
    for sign in (-1, 1):
        clear_contrast = 0.0
        for step in range(2, HALF_LENGTH + 1, 2):
            at_x, at_y = x + sign * step * right, y + sign * step * down
            middle = value_at(plane, at_x, at_y)
            one = value_at(plane, at_x - SIDE * down, at_y + SIDE * right)
            other = value_at(plane, at_x + SIDE * down, at_y - SIDE * right)
            clear_contrast += (middle - max(one, other)) / (HALF_LENGTH // 2)
            contrast += middle - (one + other) / 2
            headroom += 256 - (one + other) / 2
        weakest = min(weakest, clear_contrast)
    seed[X], seed[Y], seed[HEADING] = x, y, heading
    seed[OPACITY], seed[STRENGTH] = contrast / headroom, weakest / texture_at(plane, x, y)
