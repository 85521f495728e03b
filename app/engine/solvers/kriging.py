"""Edge-directed interpolation: kriging, with an anisotropic covariance taken from the structure tensor."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.masks import blur
from ..pictures.tones import CHANNELS
from ..runtime.compiler import kernel
from ..runtime.workers import Pool, parallel_ranges
from .patches.search import window_around

# Fitted by an evolution strategy for LPIPS and PSNR, on 32 photos with 50 to 90% of their pixels lost.
BLOCK = 3  # the side, in pixels, of a block that shares one system of equations
NEIGHBOURS = 8  # known pixels per system
RANGE = 1.75  # of the covariance, in pixels
NUGGET = 1e-3  # added to the diagonal of the covariance matrix
TENSOR_SIGMA = 1.5  # pixels of blur on the structure tensor
TENSOR_FLOOR = 1.5  # added to twice each eigenvalue, which keeps flat areas isotropic
STRETCH_POWER, MAX_STRETCH = 0.44, 3.0  # the anisotropy is this power of the eigenvalue ratio, up to MAX_STRETCH
SMOOTHNESS = 0.83  # 0 gives an exponential covariance, 1 a Matérn covariance of order 3/2

SEARCH_RADIUS = 12  # the radius, in pixels, of the search for neighbours
BAND_PIXELS = 20_000  # per parallel task
_SPIRAL = window_around(2 * SEARCH_RADIUS + 1)


class System(NamedTuple):
    """The kriging equations of one block, for K known pixels nearby."""

    coords: np.ndarray  # 2×K: the neighbours' offsets, across and along the edge
    weights: np.ndarray  # 4×K: the neighbours' deviations from the mean, which `_solve` turns into weights
    mean: np.ndarray  # of the neighbours, per channel
    matrix: np.ndarray  # K×K covariances between the neighbours
    row: np.ndarray  # K covariances between the neighbours and the pixel being predicted


def interpolate(estimate: np.ndarray, known: np.ndarray, wanted: np.ndarray, phase: int, pool: Pool) -> np.ndarray:
    """Return a copy of `estimate` with the `wanted` pixels interpolated from the `known` ones.

    `estimate` is float32 H×W×4. It supplies the known values, and the edges to interpolate along. `phase` shifts the
    grid of blocks up and left by that many pixels.
    """
    result, (height, width) = estimate.copy(), known.shape

    def predict_rows(start: int, stop: int) -> None:
        top, bottom = start * BLOCK - phase, min(stop * BLOCK - phase, height)
        first = max(top - SEARCH_RADIUS, 0)
        metrics = _edge_metrics(estimate[first : bottom + SEARCH_RADIUS])
        shapes = (2, NEIGHBOURS), (CHANNELS, NEIGHBOURS), CHANNELS, (NEIGHBOURS, NEIGHBOURS), NEIGHBOURS
        system = System(*(np.zeros(shape, np.float32) for shape in shapes))
        _predict(result, known, wanted, metrics, first, _SPIRAL, system, top, bottom, -phase)

    parallel_ranges(
        pool, predict_rows, -(-(height + phase) // BLOCK), max(BAND_PIXELS // width, 8 * SEARCH_RADIUS) // BLOCK
    )
    return result


def _edge_metrics(rgba: np.ndarray) -> np.ndarray:
    """Return H×W×4: each pixel's flattened 2×2 matrix for `_transform_offset`, from the structure tensor."""
    across, down = (cv2.Sobel(rgba, -1, 1 - axis, axis, ksize=3, scale=1 / 8) for axis in (0, 1))
    pairs = (across, across), (down, down), (across, down)
    xx, yy, xy = (blur(np.einsum("yxc,yxc->yx", first, second), TENSOR_SIGMA) for first, second in pairs)
    gap, angle = np.hypot(xx - yy, 2 * xy), np.arctan2(2 * xy, xx - yy) / 2
    eigenvalue_ratio = (xx + yy + gap + TENSOR_FLOOR) / (np.maximum(xx + yy - gap, 0) + TENSOR_FLOOR)
    stretch, cos, sin = (np.minimum(eigenvalue_ratio**STRETCH_POWER, MAX_STRETCH), np.cos(angle), np.sin(angle))
    return cv2.merge([sin * stretch, cos * stretch, cos / stretch, -sin / stretch]) / np.float32(RANGE)


@kernel
def _transform_offset(metric: np.ndarray, down: int, right: int) -> tuple[np.float32, np.float32]:
    """Map an offset in pixels to distances across and along the edge, in units of the covariance's range."""
    return np.float32(metric[0] * down + metric[1] * right), np.float32(metric[2] * down + metric[3] * right)


@kernel
def _covariances(system: System, count: int, across: np.float32, along: np.float32, row: np.ndarray) -> None:
    """Write into `row` the covariance between a transformed offset and each of the first `count` neighbours."""
    for k in range(count):
        distance = math.sqrt((system.coords[0, k] - across) ** 2 + (system.coords[1, k] - along) ** 2)
        decay = 1 / (1 + distance / 4)  # its fourth power approximates exp(−distance), at a fraction of the cost
        row[k] = decay**4 * (1 + SMOOTHNESS * distance * decay)


@kernel
def _gather_neighbours(
    system: System, rgba: np.ndarray, known: np.ndarray, spiral: np.ndarray, metric: np.ndarray, y: int, x: int
) -> int:
    """Load the known pixels nearest to (y, x) into `system`, and return their number."""
    count = 0
    for step in range(len(spiral)):
        row, column = y + spiral[step, 0], x + spiral[step, 1]
        if 0 <= row < known.shape[0] and 0 <= column < known.shape[1] and known[row, column]:
            system.coords[0, count], system.coords[1, count] = _transform_offset(metric, row - y, column - x)
            for channel in range(CHANNELS):
                system.weights[channel, count] = rgba[row, column, channel]
            count += 1
            if count == NEIGHBOURS:
                break
    for channel in range(CHANNELS):
        total = 0.0
        for k in range(count):
            total += system.weights[channel, k]
        system.mean[channel] = total / max(count, 1)
        for k in range(count):
            system.weights[channel, k] -= system.mean[channel]
    return count


@kernel
def _solve(system: System, count: int) -> None:
    """Solve for the weights in place by Gaussian elimination. The matrix is positive definite: no pivoting."""
    matrix, weights = system.matrix, system.weights
    for k in range(count):
        _covariances(system, count, system.coords[0, k], system.coords[1, k], matrix[k])
        matrix[k, k] += NUGGET
    for k in range(count):
        for below in range(k + 1, count):
            factor = matrix[k, below] / matrix[k, k]
            for at in range(below, count):
                matrix[below, at] -= factor * matrix[k, at]
            for channel in range(CHANNELS):
                weights[channel, below] -= factor * weights[channel, k]
    for k in range(count - 1, -1, -1):
        for channel in range(CHANNELS):
            for at in range(k + 1, count):
                weights[channel, k] -= matrix[k, at] * weights[channel, at]
            weights[channel, k] /= matrix[k, k]


@kernel
def _predict(
    rgba: np.ndarray,
    known: np.ndarray,
    wanted: np.ndarray,
    metrics: np.ndarray,
    metrics_top: int,
    spiral: np.ndarray,
    system: System,
    first_top: int,
    bottom: int,
    first_left: int,
) -> None:
    """Interpolate the `wanted` pixels of a band of blocks in place. `metrics` starts at row `metrics_top`."""
    height, width = known.shape
    for top in range(first_top, bottom, BLOCK):
        for left in range(first_left, width, BLOCK):
            centre_y, centre_x = (min(max(top + BLOCK // 2, 0), height - 1), min(max(left + BLOCK // 2, 0), width - 1))
            metric, count = metrics[centre_y - metrics_top, centre_x], -1
            for y in range(max(top, 0), min(top + BLOCK, height)):
                for x in range(max(left, 0), min(left + BLOCK, width)):
                    if wanted[y, x] and count < 0:
                        count = _gather_neighbours(system, rgba, known, spiral, metric, centre_y, centre_x)
                        _solve(system, count)
                    if wanted[y, x] and count > 0:
                        across, along = _transform_offset(metric, y - centre_y, x - centre_x)
                        _covariances(system, count, across, along, system.row)
                        for channel in range(CHANNELS):
                            total = system.mean[channel]
                            for k in range(count):
                                total += system.row[k] * system.weights[channel, k]
                            rgba[y, x, channel] = total
