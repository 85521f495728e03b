"""Fits a homography to small squares of a picture, by the inverse compositional method (Baker and Matthews 2004).

Each square, a cell, may differ from its image by a constant, and counts by how well it fits. Green stands for grey.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.pictures.pyramid import Level
from app.engine.runtime.compiler import kernel

CELL = 6  # pixels square
NOISE = 6.0  # squared grey levels by which two shots of one thing differ anyway
STIFFNESS = 0.02  # damps all but the shift, which alone the first few cells can tell
GROWTH = 1.5  # of the reach, in each round
GIVE_UP = 0.6  # the misfit at which a guess is not worth another round
PARAMETERS = 8


class Cells(NamedTuple):
    centres: np.ndarray  # N×2: x and y
    values: np.ndarray  # N×3×CELL²: grey, its slope across and its slope down, each less its mean
    variances: np.ndarray


class Fitting(NamedTuple):
    """A picture, and room for the work."""

    pixels: np.ndarray
    copyable: np.ndarray
    cells: Cells
    samples: np.ndarray
    equations: np.ndarray  # the normal equations, with the right side as a last column
    motions: np.ndarray  # 2×PARAMETERS: how each parameter moves a cell across and down


def cut_cells(pixels: np.ndarray, corners: np.ndarray) -> Cells:
    """The cells with these top left corners (row, column). Each needs a known pixel all round."""
    steps = np.arange(-1, CELL + 1)
    grey = pixels[corners[:, 0, None, None] + steps[:, None], corners[:, 1, None, None] + steps, 1].astype(np.float32)
    across, down = (grey[:, 1:-1, 2:] - grey[:, 1:-1, :-2]) / 2, (grey[:, 2:, 1:-1] - grey[:, :-2, 1:-1]) / 2
    values = np.stack([grey[:, 1:-1, 1:-1], across, down], axis=1).reshape(len(corners), 3, CELL**2)
    values -= values.mean(axis=2, keepdims=True)
    return Cells(np.ascontiguousarray(corners[:, ::-1] + (CELL - 1) / 2), values, np.square(values[:, 0]).mean(axis=1))


def fit(level: Level, cells: Cells, homographies: np.ndarray, seeds: np.ndarray, rounds: int) -> np.ndarray:
    """Improve N×3×3 homographies in place, and give each cell's misfit under each: 0 to 1, or NaN if out of sight.

    A seed is (x, y, reach): at first only the cells within reach of that point count, and then more and more.
    """
    equations, motions = np.zeros((PARAMETERS, PARAMETERS + 1)), np.zeros((2, PARAMETERS))
    fitting = Fitting(level.pixels, level.copyable, cells, np.zeros(CELL**2, np.float32), equations, motions)
    residuals = np.full((len(homographies), len(cells.centres)), np.nan, np.float32)
    span = float(np.ptp(cells.centres, axis=0).max()) + CELL
    _fit_each(fitting, homographies, seeds, span, rounds, residuals)
    return residuals


@kernel
def _fit_each(
    fitting: Fitting, homographies: np.ndarray, seeds: np.ndarray, span: float, rounds: int, residuals: np.ndarray
) -> None:
    for index in range(len(homographies)):
        x, y, reach, rounds_left = seeds[index, 0], seeds[index, 1], seeds[index, 2], rounds
        while True:
            best = _gather(fitting, homographies[index], x, y, reach, span, residuals[index])
            if best > GIVE_UP or rounds_left == 0:
                break
            _solve(fitting.equations)
            _undo_motion(homographies[index], fitting.equations[:, PARAMETERS], x, y, span)
            reach, rounds_left = reach * GROWTH, rounds_left - (reach > span)


@kernel
def _sample(fitting: Fitting, homography: np.ndarray, cell: int) -> bool:
    """Read a cell's image, less its mean. False if it is out of sight, or warped beyond sense."""
    x, y = fitting.cells.centres[cell, 0], fitting.cells.centres[cell, 1]
    depth = homography[2, 0] * x + homography[2, 1] * y + homography[2, 2]
    to_x = (homography[0, 0] * x + homography[0, 1] * y + homography[0, 2]) / depth
    to_y = (homography[1, 0] * x + homography[1, 1] * y + homography[1, 2]) / depth
    height, width = fitting.copyable.shape
    if not (depth > 0 and 0 <= to_x < width and 0 <= to_y < height):
        return False
    # Across one cell the homography is affine.
    x_by_x, x_by_y = (
        (homography[0, 0] - to_x * homography[2, 0]) / depth,
        (homography[0, 1] - to_x * homography[2, 1]) / depth,
    )
    y_by_x, y_by_y = (
        (homography[1, 0] - to_y * homography[2, 0]) / depth,
        (homography[1, 1] - to_y * homography[2, 1]) / depth,
    )
    half = (CELL - 1) / 2
    reach_x, reach_y = half * (abs(x_by_x) + abs(x_by_y)), half * (abs(y_by_x) + abs(y_by_y))
    if not (reach_x < to_x < width - 1.01 - reach_x and reach_y < to_y < height - 1.01 - reach_y):
        return False
    for corner in range(4):
        if not fitting.copyable[
            int(to_y + (corner // 2 * 2 - 1) * reach_y), int(to_x + (corner % 2 * 2 - 1) * reach_x)
        ]:
            return False
    pixels, total = fitting.pixels, np.float32(0)
    for row in range(CELL):
        for column in range(CELL):
            at_x = np.float32(to_x + x_by_x * (column - half) + x_by_y * (row - half))
            at_y = np.float32(to_y + y_by_x * (column - half) + y_by_y * (row - half))
            left, top = np.uint32(np.int32(at_x)), np.uint32(np.int32(at_y))
            right, bottom = left + np.uint32(1), top + np.uint32(1)
            across, down = at_x - np.float32(left), at_y - np.float32(top)
            upper, lower = np.float32(pixels[top, left, 1]), np.float32(pixels[bottom, left, 1])
            upper += across * (np.float32(pixels[top, right, 1]) - upper)
            lower += across * (np.float32(pixels[bottom, right, 1]) - lower)
            fitting.samples[row * CELL + column] = upper + down * (lower - upper)
            total += upper + down * (lower - upper)
    for at in range(CELL**2):
        fitting.samples[at] -= total / np.float32(CELL**2)
    return True


@kernel
def _gather(
    fitting: Fitting, homography: np.ndarray, x: float, y: float, reach: float, span: float, residuals: np.ndarray
) -> float:
    """Set up the equations for the cells within reach of (x, y). Returns their misfit, the good ones counting most."""
    cells, equations, motions = fitting.cells, fitting.equations, fitting.motions
    for row in range(PARAMETERS):
        for column in range(PARAMETERS + 1):
            equations[row, column] = 0
    agreeing = seen = 0.0
    for cell in range(len(residuals)):
        right, down = (cells.centres[cell, 0] - x) / span, (cells.centres[cell, 1] - y) / span
        residuals[cell] = np.nan
        if (right**2 + down**2) * span**2 > reach**2 or not _sample(fitting, homography, cell):
            continue
        error = variance = pull_x = pull_y = xx = xy = yy = np.float32(0)
        for at in range(CELL**2):
            sample, slope_x, slope_y = fitting.samples[at], cells.values[cell, 1, at], cells.values[cell, 2, at]
            residual = sample - cells.values[cell, 0, at]
            error, variance = error + residual * residual, variance + sample * sample
            pull_x, pull_y = pull_x + slope_x * residual, pull_y + slope_y * residual
            xx, xy, yy = xx + slope_x * slope_x, xy + slope_x * slope_y, yy + slope_y * slope_y
        spread = variance / CELL**2 + cells.variances[cell]
        residuals[cell] = min((error / CELL**2 + NOISE) / (spread + NOISE), 1.0)
        weight = (1 - residuals[cell]) ** 2 / (error / CELL**2 + NOISE + 0.05 * spread)
        seen, agreeing = seen + 1, agreeing + (1 - residuals[cell]) ** 2
        if weight == 0:  # as for most cells of a wrong guess
            continue

        # The parameters: a shift, a linear map, and two of perspective.
        for axis in range(2):
            along = down if axis else right
            motions[axis, axis], motions[axis, 2 + 2 * axis], motions[axis, 3 + 2 * axis] = 1, right, down
            motions[axis, 6], motions[axis, 7] = -along * right, -along * down
        for row in range(PARAMETERS):
            by_x, by_y = weight * motions[0, row], weight * motions[1, row]
            equations[row, PARAMETERS] += by_x * pull_x + by_y * pull_y
            stiff_x, stiff_y = by_x * xx + by_y * xy, by_x * xy + by_y * yy
            for column in range(PARAMETERS):
                equations[row, column] += stiff_x * motions[0, column] + stiff_y * motions[1, column]
    for row in range(PARAMETERS):
        equations[row, row] += 1.0 if row < 2 else STIFFNESS
    return 1 - math.sqrt(agreeing / max(seen, 1.0))


@kernel
def _solve(equations: np.ndarray) -> None:
    """Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix."""
    for pivot in range(PARAMETERS):
        for column in range(PARAMETERS, pivot - 1, -1):
            equations[pivot, column] /= equations[pivot, pivot]
        for row in range(PARAMETERS):
            factor = equations[row, pivot] * (row != pivot)
            for column in range(pivot, PARAMETERS + 1):
                equations[row, column] -= factor * equations[pivot, column]


@kernel
def _undo_motion(homography: np.ndarray, step: np.ndarray, x: float, y: float, span: float) -> None:
    """Compose with the inverse, to first order, of a small motion that is given about (x, y) in units of `span`."""
    for row in range(3):
        by_x, by_y = homography[row, 0], homography[row, 1]
        at_seed = by_x * x + by_y * y + homography[row, 2]
        homography[row, 0] -= (by_x * step[2] + by_y * step[4] + at_seed * step[6] / span) / span
        homography[row, 1] -= (by_x * step[3] + by_y * step[5] + at_seed * step[7] / span) / span
        homography[row, 2] = at_seed - by_x * step[0] - by_y * step[1] - homography[row, 0] * x - homography[row, 1] * y
