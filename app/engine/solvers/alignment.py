"""Homography fitting on small squares of a picture, by the inverse compositional method (Baker and Matthews 2004).

Each square, called a cell, is compared with its warped image up to a constant brightness, and is weighted by how well
it fits (IRLS). The green channel serves as the grey value.
"""

import math
from typing import NamedTuple

import numpy as np

from ..pictures.pyramid import Level
from ..runtime.compiler import kernel

CELL = 6  # the side of a cell, in pixels
NOISE = 6.0  # squared grey levels by which two images of the same thing are expected to differ
DAMPING = 0.02  # on all parameters but the translation, since the first few cells determine only that
RADIUS_GROWTH = 1.5  # the factor on a seed's radius in each iteration
MAX_RESIDUAL = 0.6  # the overall residual above which a homography is not refined further
PARAMETERS = 8  # of a homography


class Cells(NamedTuple):
    """The N template squares to align."""

    centres: np.ndarray  # N×2: x and y
    values: np.ndarray  # N×3×CELL²: the grey value and its x and y derivatives, each less its mean
    variances: np.ndarray  # of each cell's grey values


class Workspace(NamedTuple):
    """The picture and the cells, with the kernels' scratch buffers."""

    pixels: np.ndarray
    copyable: np.ndarray
    cells: Cells
    samples: np.ndarray  # CELL²: the warped image of one cell
    equations: np.ndarray  # the normal equations, with the right-hand side as a last column
    jacobian: np.ndarray  # 2×PARAMETERS: how each parameter moves a cell in x and in y


def cut_cells(pixels: np.ndarray, corners: np.ndarray) -> Cells:
    """Return the cells at N×2 top left corners (row, column). Each needs a border of one known pixel."""
    steps = np.arange(-1, CELL + 1)
    grey = pixels[corners[:, 0, None, None] + steps[:, None], corners[:, 1, None, None] + steps, 1].astype(np.float32)
    across, down = (grey[:, 1:-1, 2:] - grey[:, 1:-1, :-2]) / 2, (grey[:, 2:, 1:-1] - grey[:, :-2, 1:-1]) / 2
    values = np.stack([grey[:, 1:-1, 1:-1], across, down], axis=1).reshape(len(corners), 3, CELL**2)
    values -= values.mean(axis=2, keepdims=True)
    return Cells(np.ascontiguousarray(corners[:, ::-1] + (CELL - 1) / 2), values, np.square(values[:, 0]).mean(axis=1))


def fit(level: Level, cells: Cells, homographies: np.ndarray, seeds: np.ndarray, rounds: int) -> np.ndarray:
    """Refine M×3×3 homographies of (x, y) in place, and return the M×N residuals of the cells under each.

    A residual runs from 0 for a perfect fit to 1. It is NaN if the cell was not reached or maps outside the copyable
    area. Each of the M `seeds` is (x, y, radius): only cells within the radius are used, and it grows with each
    iteration. `rounds` counts the iterations after it exceeds the cells' extent; with 0, the homographies are only
    evaluated.
    """
    equations, jacobian = np.zeros((PARAMETERS, PARAMETERS + 1)), np.zeros((2, PARAMETERS))
    work = Workspace(level.pixels, level.copyable, cells, np.zeros(CELL**2, np.float32), equations, jacobian)
    residuals = np.full((len(homographies), len(cells.centres)), np.nan, np.float32)
    span = float(np.ptp(cells.centres, axis=0).max()) + CELL
    _fit_each(work, homographies, seeds, span, rounds, residuals)
    return residuals


@kernel
def _fit_each(
    work: Workspace, homographies: np.ndarray, seeds: np.ndarray, span: float, rounds: int, residuals: np.ndarray
) -> None:
    for index in range(len(homographies)):
        x, y, radius, rounds_left = seeds[index, 0], seeds[index, 1], seeds[index, 2], rounds
        while True:
            overall_residual = _build_equations(work, homographies[index], x, y, radius, span, residuals[index])
            if overall_residual > MAX_RESIDUAL or rounds_left == 0:
                break
            _solve(work.equations)
            _compose_inverse(homographies[index], work.equations[:, PARAMETERS], x, y, span)
            radius, rounds_left = radius * RADIUS_GROWTH, rounds_left - (radius > span)


@kernel
def _sample(work: Workspace, homography: np.ndarray, cell: int) -> bool:
    """Write a cell's warped image, less its mean, into `work.samples`, by bilinear interpolation.

    Return False if the image lies outside the copyable area or beyond the homography's horizon.
    """
    x, y = work.cells.centres[cell, 0], work.cells.centres[cell, 1]
    depth = homography[2, 0] * x + homography[2, 1] * y + homography[2, 2]
    to_x = (homography[0, 0] * x + homography[0, 1] * y + homography[0, 2]) / depth
    to_y = (homography[1, 0] * x + homography[1, 1] * y + homography[1, 2]) / depth
    height, width = work.copyable.shape
    if not (depth > 0 and 0 <= to_x < width and 0 <= to_y < height):
        return False
    # Within one cell the homography is approximated as affine.
    x_by_x, x_by_y = (
        (homography[0, 0] - to_x * homography[2, 0]) / depth,
        (homography[0, 1] - to_x * homography[2, 1]) / depth,
    )
    y_by_x, y_by_y = (
        (homography[1, 0] - to_y * homography[2, 0]) / depth,
        (homography[1, 1] - to_y * homography[2, 1]) / depth,
    )
    half = (CELL - 1) / 2
    extent_x, extent_y = half * (abs(x_by_x) + abs(x_by_y)), half * (abs(y_by_x) + abs(y_by_y))
    if not (extent_x < to_x < width - 1.01 - extent_x and extent_y < to_y < height - 1.01 - extent_y):
        return False
    for corner in range(4):
        if not work.copyable[int(to_y + (corner // 2 * 2 - 1) * extent_y), int(to_x + (corner % 2 * 2 - 1) * extent_x)]:
            return False
    pixels, total = work.pixels, np.float32(0)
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
            work.samples[row * CELL + column] = upper + down * (lower - upper)
            total += upper + down * (lower - upper)
    for at in range(CELL**2):
        work.samples[at] -= total / np.float32(CELL**2)
    return True


@kernel
def _build_equations(
    work: Workspace, homography: np.ndarray, x: float, y: float, radius: float, span: float, residuals: np.ndarray
) -> float:
    """Build the normal equations of the cells within `radius` of (x, y), and write the cells' `residuals`.

    Return their overall residual, from 0 to 1, in which the well-fitting cells count most.
    """
    cells, equations, jacobian = work.cells, work.equations, work.jacobian
    for row in range(PARAMETERS):
        for column in range(PARAMETERS + 1):
            equations[row, column] = 0
    agreement = cell_count = 0.0
    for cell in range(len(residuals)):
        right, down = (cells.centres[cell, 0] - x) / span, (cells.centres[cell, 1] - y) / span
        residuals[cell] = np.nan
        if (right**2 + down**2) * span**2 > radius**2 or not _sample(work, homography, cell):
            continue
        error = variance = gradient_x = gradient_y = xx = xy = yy = np.float32(0)
        for at in range(CELL**2):
            sample, slope_x, slope_y = work.samples[at], cells.values[cell, 1, at], cells.values[cell, 2, at]
            residual = sample - cells.values[cell, 0, at]
            error, variance = error + residual * residual, variance + sample * sample
            gradient_x, gradient_y = gradient_x + slope_x * residual, gradient_y + slope_y * residual
            xx, xy, yy = xx + slope_x * slope_x, xy + slope_x * slope_y, yy + slope_y * slope_y
        total_variance = variance / CELL**2 + cells.variances[cell]
        residuals[cell] = min((error / CELL**2 + NOISE) / (total_variance + NOISE), 1.0)
        weight = (1 - residuals[cell]) ** 2 / (error / CELL**2 + NOISE + 0.05 * total_variance)
        cell_count, agreement = cell_count + 1, agreement + (1 - residuals[cell]) ** 2
        if weight == 0:  # true of most cells under a wrong homography
            continue

        # The parameters: two of translation, four of a linear map, and two of perspective.
        for axis in range(2):
            along = down if axis else right
            jacobian[axis, axis], jacobian[axis, 2 + 2 * axis], jacobian[axis, 3 + 2 * axis] = 1, right, down
            jacobian[axis, 6], jacobian[axis, 7] = -along * right, -along * down
        for row in range(PARAMETERS):
            by_x, by_y = weight * jacobian[0, row], weight * jacobian[1, row]
            equations[row, PARAMETERS] += by_x * gradient_x + by_y * gradient_y
            hessian_x, hessian_y = by_x * xx + by_y * xy, by_x * xy + by_y * yy
            for column in range(PARAMETERS):
                equations[row, column] += hessian_x * jacobian[0, column] + hessian_y * jacobian[1, column]
    for row in range(PARAMETERS):
        equations[row, row] += 1.0 if row < 2 else DAMPING
    return 1 - math.sqrt(agreement / max(cell_count, 1.0))


@kernel
def _solve(equations: np.ndarray) -> None:
    """Solve in place by Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting."""
    for pivot in range(PARAMETERS):
        for column in range(PARAMETERS, pivot - 1, -1):
            equations[pivot, column] /= equations[pivot, pivot]
        for row in range(PARAMETERS):
            factor = equations[row, pivot] * (row != pivot)
            for column in range(pivot, PARAMETERS + 1):
                equations[row, column] -= factor * equations[pivot, column]


@kernel
def _compose_inverse(homography: np.ndarray, step: np.ndarray, x: float, y: float, span: float) -> None:
    """Compose in place with the first-order inverse of `step`, a small warp about (x, y) in units of `span`."""
    for row in range(3):
        by_x, by_y = homography[row, 0], homography[row, 1]
        at_seed = by_x * x + by_y * y + homography[row, 2]
        homography[row, 0] -= (by_x * step[2] + by_y * step[4] + at_seed * step[6] / span) / span
        homography[row, 1] -= (by_x * step[3] + by_y * step[5] + at_seed * step[7] / span) / span
        homography[row, 2] = at_seed - by_x * step[0] - by_y * step[1] - homography[row, 0] * x - homography[row, 1] * y
