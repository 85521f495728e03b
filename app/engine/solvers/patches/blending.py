"""The weighted mean of a grid's overlapping patches."""

import functools

import numpy as np

from ...pictures.tones import CHANNELS
from ...runtime.compiler import kernel
from .matching import PatchGrid
from .query_patch import gaussian_window

BLOCK_ROWS = 64  # rows blended at a time, which stay in the processor's cache


def blend_rows(
    grid: PatchGrid,
    weights: np.ndarray,
    size: int,
    relative_sigma: float,
    source: np.ndarray,
    rgba: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Write rows `start` to `stop` of the ROI's `rgba`: the weighted mean of the grid's patches of `source`.

    Each patch has its node's weight times a Gaussian window whose σ is `relative_sigma` × `size`.
    """
    window, source_rows = _rgba_window(size, relative_sigma), source.reshape(len(source), -1)
    shift, row_weights = np.empty(window.shape[1], np.float32), np.empty(rgba.shape[1], np.float32)
    for top in range(start, stop, BLOCK_ROWS):
        block = rgba[top : min(top + BLOCK_ROWS, stop)]
        block.fill(0)
        _add_patches(grid, weights, window, source_rows, block.reshape(len(block), -1), top, shift)
        _divide_by_weights(
            grid,
            weights,
            gaussian_window(size, relative_sigma),
            block,
            top,
            row_weights,
            np.zeros(block.shape[:2], np.float32),
        )


@functools.cache
def _rgba_window(size: int, relative_sigma: float) -> np.ndarray:
    """Return the 2-D Gaussian window as size×(size·4), with each value repeated for the channels."""
    return np.outer(gaussian_window(size, relative_sigma), gaussian_window(size, relative_sigma).repeat(CHANNELS))


@kernel
def _node_rows(grid: PatchGrid, size: int, top: int, height: int) -> range:
    """Return the rows of the grid whose patches overlap these rows of the ROI."""
    return range(max((top - size) // grid.stride + 1, 0), min((top + height - 1) // grid.stride + 1, len(grid.active)))


@kernel
def _add_patches(
    grid: PatchGrid,
    weights: np.ndarray,
    window: np.ndarray,
    source: np.ndarray,
    block: np.ndarray,
    block_top: int,
    shift: np.ndarray,
) -> None:
    """Add the weighted, colour-shifted patches to `block`. Its rows and those of `source` are flattened to W·4."""
    size, length = window.shape
    for i in _node_rows(grid, size, block_top, len(block)):
        for j in range(weights.shape[1]):
            if not grid.active[i, j]:
                continue
            y, x, weight = i * grid.stride, j * grid.stride, weights[i, j]
            top, left = grid.top + y + grid.offsets[i, j, 0], grid.left + x + grid.offsets[i, j, 1]
            for at in range(length):
                shift[at] = grid.shifts[i, j, at % CHANNELS]
            block_start, source_start = np.uintp(x * CHANNELS), np.uintp(left * CHANNELS)
            for row in range(max(block_top - y, 0), min(block_top + len(block) - y, size)):
                source_row, block_row, window_row = source[top + row], block[y + row - block_top], window[row]
                for at in range(np.uintp(length)):
                    block_row[block_start + at] += (
                        weight * window_row[at] * (np.float32(source_row[source_start + at]) + shift[at])
                    )


@kernel
def _divide_by_weights(
    grid: PatchGrid,
    weights: np.ndarray,
    profile: np.ndarray,
    block: np.ndarray,
    block_top: int,
    row_weights: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Divide `block` in place by each pixel's total weight. `totals` must start at zero.

    The window is separable, so each row of nodes is summed horizontally once, and then spread vertically.
    """
    size = len(profile)
    for i in _node_rows(grid, size, block_top, len(block)):
        for x in range(len(row_weights)):
            row_weights[x] = 0
        for j in range(weights.shape[1]):
            for column in range(size * grid.active[i, j]):
                row_weights[np.uintp(j * grid.stride + column)] += weights[i, j] * profile[column]
        top = i * grid.stride - block_top
        for y in range(max(top, 0), min(top + size, len(block))):
            share, total = profile[y - top], totals[y]
            for x in range(len(row_weights)):
                total[x] += share * row_weights[x]
    for y in range(len(block)):
        for x in range(len(row_weights)):
            normaliser = np.float32(1) / (totals[y, x] + np.float32(1e-37))
            for channel in range(CHANNELS):
                block[y, x, channel] *= normaliser
