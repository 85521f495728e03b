"""Interpolation that follows edges: kriging, with the covariance steered by the structure tensor."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.masks import blur
from app.engine.pictures.tones import CHANNELS
from app.engine.runtime.compiler import kernel
from app.engine.runtime.workers import Pool, parallel_ranges
from app.engine.solvers.patches.search import window_around

# Fitted by an evolution strategy for LPIPS and PSNR, on 32 photos with 50 to 90% of their pixels lost.
BLOCK = 3  # pixels square that share one system
NEIGHBOURS = 8
RANGE = 1.75  # pixels
NUGGET = 1e-3
TENSOR_SIGMA, TENSOR_FLOOR = 1.5, 1.5
STRETCH_POWER, MOST_STRETCH = 0.44, 3.0
SMOOTHNESS = 0.83  # 0 is an exponential covariance, 1 is Matérn's of order 3/2

REACH = 12  # pixels searched for neighbours
BAND_PIXELS = 20_000
_SPIRAL = window_around(2 * REACH + 1)


class System(NamedTuple):
    """The equations of one block."""

    places: np.ndarray  # 2×K: the known pixels nearby, across and along the edge
    weights: np.ndarray  # 4×K: their deviations from the mean, then the solution
    mean: np.ndarray
    matrix: np.ndarray  # K×K
    row: np.ndarray


def interpolate(estimate: np.ndarray, known: np.ndarray, wanted: np.ndarray, phase: int, pool: Pool) -> np.ndarray:
    """A better estimate of the wanted pixels, from the known ones and along this estimate's edges.

    `phase` moves the grid of blocks.
    """
    result, (height, width) = estimate.copy(), known.shape

    def predict_rows(start: int, stop: int) -> None:
        top, bottom = start * BLOCK - phase, min(stop * BLOCK - phase, height)
        first = max(top - REACH, 0)
        frames = _steering(estimate[first : bottom + REACH])
        shapes = (2, NEIGHBOURS), (CHANNELS, NEIGHBOURS), CHANNELS, (NEIGHBOURS, NEIGHBOURS), NEIGHBOURS
        system = System(*(np.zeros(shape, np.float32) for shape in shapes))
        _predict(result, known, wanted, frames, first, _SPIRAL, system, top, bottom, -phase)

    parallel_ranges(pool, predict_rows, -(-(height + phase) // BLOCK), max(BAND_PIXELS // width, 8 * REACH) // BLOCK)
    return result


def _steering(rgba: np.ndarray) -> np.ndarray:
    """Per pixel, the 2×2 matrix that turns and stretches an offset into units of the covariance's range."""
    across, down = (cv2.Sobel(rgba, -1, 1 - axis, axis, ksize=3, scale=1 / 8) for axis in (0, 1))
    pairs = (across, across), (down, down), (across, down)
    xx, yy, xy = (blur(np.einsum("yxc,yxc->yx", first, second), TENSOR_SIGMA) for first, second in pairs)
    gap, angle = np.hypot(xx - yy, 2 * xy), np.arctan2(2 * xy, xx - yy) / 2
    eigenvalue_ratio = (xx + yy + gap + TENSOR_FLOOR) / (np.maximum(xx + yy - gap, 0) + TENSOR_FLOOR)
    stretch, cos, sin = (np.minimum(eigenvalue_ratio**STRETCH_POWER, MOST_STRETCH), np.cos(angle), np.sin(angle))
    return cv2.merge([sin * stretch, cos * stretch, cos / stretch, -sin / stretch]) / np.float32(RANGE)


@kernel
def _steered(frame: np.ndarray, down: int, right: int) -> tuple[np.float32, np.float32]:
    return np.float32(frame[0] * down + frame[1] * right), np.float32(frame[2] * down + frame[3] * right)


@kernel
def _covariances(system: System, count: int, across: np.float32, along: np.float32, row: np.ndarray) -> None:
    for k in range(count):
        distance = math.sqrt((system.places[0, k] - across) ** 2 + (system.places[1, k] - along) ** 2)
        decay = 1 / (1 + distance / 4)  # its fourth power stands for exp(−distance), at a fraction of the cost
        row[k] = decay**4 * (1 + SMOOTHNESS * distance * decay)


@kernel
def _gather(
    system: System, rgba: np.ndarray, known: np.ndarray, spiral: np.ndarray, frame: np.ndarray, y: int, x: int
) -> int:
    """Take in the known pixels nearest to (y, x), and say how many there are."""
    count = 0
    for step in range(len(spiral)):
        row, column = y + spiral[step, 0], x + spiral[step, 1]
        if 0 <= row < known.shape[0] and 0 <= column < known.shape[1] and known[row, column]:
            system.places[0, count], system.places[1, count] = _steered(frame, row - y, column - x)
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
    """Gaussian elimination, which needs no pivoting on a positive definite matrix."""
    matrix, weights = system.matrix, system.weights
    for k in range(count):
        _covariances(system, count, system.places[0, k], system.places[1, k], matrix[k])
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
    frames: np.ndarray,
    frames_top: int,
    spiral: np.ndarray,
    system: System,
    first_top: int,
    bottom: int,
    first_left: int,
) -> None:
    height, width = known.shape
    for top in range(first_top, bottom, BLOCK):
        for left in range(first_left, width, BLOCK):
            centre_y, centre_x = (min(max(top + BLOCK // 2, 0), height - 1), min(max(left + BLOCK // 2, 0), width - 1))
            frame, count = frames[centre_y - frames_top, centre_x], -1
            for y in range(max(top, 0), min(top + BLOCK, height)):
                for x in range(max(left, 0), min(left + BLOCK, width)):
                    if wanted[y, x] and count < 0:
                        count = _gather(system, rgba, known, spiral, frame, centre_y, centre_x)
                        _solve(system, count)
                    if wanted[y, x] and count > 0:
                        across, along = _steered(frame, y - centre_y, x - centre_x)
                        _covariances(system, count, across, along, system.row)
                        for channel in range(CHANNELS):
                            total = system.mean[channel]
                            for k in range(count):
                                total += system.row[k] * system.weights[channel, k]
                            rgba[y, x, channel] = total
