"""Data terms of the fill priority: how early the patch around a pixel (y, x) of the front should be filled.

`pixels` is H×W×4 uint8, and `filled` is non-zero where it is known or filled.
"""

import math

import numpy as np

from ...runtime.compiler import kernel
from ..patches.distance import squared_error
from ..patches.query_patch import QueryPatch, load_query

TENSOR_ETA, TENSOR_ALPHA = 8.0, 0.01  # Le Meur 2013, eq. 3
TENSOR_UNIT = 8.0  # grey levels per unit of gradient; with 1, eq. 3 saturates on nearly every pixel of a photo
SPARSITY_DECAY = 25.0  # of the similarity weights, in squared grey levels: a deviation of 5, about a photo's noise
FLOOR = 1e-3  # the least data term, which keeps flat areas ordered by their confidence


@kernel
def _gradient(pixels: np.ndarray, filled: np.ndarray, y: int, x: int, channel: int) -> tuple[float, float]:
    """Return the gradient (down, across) of the 2×2 block at (y, x), or zeros if part of it is missing."""
    if not (filled[y, x] and filled[y + 1, x] and filled[y, x + 1] and filled[y + 1, x + 1]):
        return 0.0, 0.0
    diagonal = float(pixels[y + 1, x + 1, channel]) - float(pixels[y, x, channel])
    antidiagonal = float(pixels[y + 1, x, channel]) - float(pixels[y, x + 1, channel])
    return (diagonal + antidiagonal) / 2, (diagonal - antidiagonal) / 2


@kernel
def tensor_term(pixels: np.ndarray, filled: np.ndarray, y: int, x: int) -> float:
    """Return the structure tensor term (Le Meur 2013, eq. 2-3): high where nearby gradients share a direction."""
    yy = xx = xy = total = 0.0
    for row in range(y - 2, y + 2):
        for column in range(x - 2, x + 2):
            weight = (2.5 - abs(row + 0.5 - y)) * (2.5 - abs(column + 0.5 - x))  # G_σ for σ = 1.2, on 4×4
            total += weight
            for channel in range(3):
                down, across = _gradient(pixels, filled, row, column, channel)
                yy += weight * down * down
                xx += weight * across * across
                xy += weight * down * across
    eigenvalue_gap_squared = ((xx - yy) ** 2 + 4 * xy * xy) / (total * TENSOR_UNIT**2) ** 2
    return TENSOR_ALPHA + (1 - TENSOR_ALPHA) * math.exp(-TENSOR_ETA / (eigenvalue_gap_squared + 1e-9))


@kernel
def gradient_term(pixels: np.ndarray, filled: np.ndarray, y: int, x: int) -> float:
    """Return the strongest isophote nearby, projected on the normal of the front (Criminisi 2004)."""
    normal_y = normal_x = 0.0
    for step in range(-1, 2):
        normal_y += float(filled[y + 1, x + step]) - float(filled[y - 1, x + step])
        normal_x += float(filled[y + step, x + 1]) - float(filled[y + step, x - 1])
    strongest = 0.0
    for row in range(y - 2, y + 2):
        for column in range(x - 2, x + 2):
            for channel in range(3):
                down, across = _gradient(pixels, filled, row, column, channel)
                strongest = max(strongest, abs(down * normal_x - across * normal_y))
    return FLOOR + strongest / (255 * max(math.sqrt(normal_y**2 + normal_x**2), 1.0))


@kernel
def variation_term(pixels: np.ndarray, filled: np.ndarray, y: int, x: int, radius: int) -> float:
    """Return the standard deviation of the filled colours within `radius`, over 255 (for Dang 2013)."""
    variance = 0.0
    for channel in range(3):
        count = total = squares = 0.0
        for row in range(y - radius, y + radius + 1):
            for column in range(x - radius, x + radius + 1):
                if filled[row, column]:
                    value = float(pixels[row, column, channel])
                    count, total, squares = count + 1, total + value, squares + value * value
        variance += max(squares - total * total / max(count, 1.0), 0.0) / max(count, 1.0)
    return FLOOR + math.sqrt(variance / 3) / 255


@kernel
def sparsity_term(
    pixels: np.ndarray, filled: np.ndarray, missing_counts: np.ndarray, query: QueryPatch, y: int, x: int, steps: int
) -> float:
    """Return the sparsity term (Le Meur 2013, eq. 4): high where few nearby patches resemble this one.

    It searches `steps` patch radii each way, and overwrites `query`. `missing_counts` is as in `Front`.
    """
    radius = len(query.footprint) // 2
    top, left, stride = y - radius, x - radius, max(radius, 1)
    samples = 3.0 * max(load_query(query, pixels, filled, top, left), 1)
    last_row, last_column = pixels.shape[0] - len(query.footprint), pixels.shape[1] - query.values.shape[1]
    valid, total, squares, nearest = 0, 0.0, 0.0, 1e9
    for row in range(top - steps * stride, top + steps * stride + 1, stride):
        for column in range(left - steps * stride, left + steps * stride + 1, stride):
            if (
                not (0 <= row <= last_row and 0 <= column <= last_column)
                or missing_counts[row + radius, column + radius]
            ):
                continue
            distance = squared_error(pixels, row, column, query.values, query.weights) / samples
            valid += 1
            # Weights are kept relative to the nearest patch so far, so that they cannot all underflow.
            weight = math.exp(-min(abs(distance - nearest) / SPARSITY_DECAY, 30.0))
            if distance < nearest:
                total, squares, nearest = total * weight + 1, squares * weight * weight + 1, distance
            else:
                total, squares = total + weight, squares + weight * weight
    if valid == 0:
        return FLOOR
    return math.sqrt(squares) / total * math.sqrt(valid / (2 * steps + 1) ** 2)
