"""The weighted mean of a grid's overlapping patches."""

import functools

import numpy as np

from app.engine.pictures.tones import CHANNELS
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.matching import PatchGrid
from app.engine.solvers.patches.query_patch import bell

STRIP = 64  # rows blended at a time, which stay in the processor's cache


def blend_rows(
    grid: PatchGrid,
    weights: np.ndarray,
    size: int,
    width: float,
    source: np.ndarray,
    rgba: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Write these rows of the site's `rgba`. A patch counts by its weight, under a bell of `width`."""
    window, source_rows = _bell_in_rgba(size, width), source.reshape(len(source), -1)
    shift, across = np.empty(window.shape[1], np.float32), np.empty(rgba.shape[1], np.float32)
    for top in range(start, stop, STRIP):
        strip = rgba[top : min(top + STRIP, stop)]
        strip.fill(0)
        _add_patches(grid, weights, window, source_rows, strip.reshape(len(strip), -1), top, shift)
        _divide_by_weights(grid, weights, bell(size, width), strip, top, across, np.zeros(strip.shape[:2], np.float32))


@functools.cache
def _bell_in_rgba(size: int, width: float) -> np.ndarray:
    return np.outer(bell(size, width), bell(size, width).repeat(CHANNELS))


@kernel
def _node_rows(grid: PatchGrid, size: int, top: int, height: int) -> range:
    """Those whose patches reach into a strip of the site."""
    return range(max((top - size) // grid.stride + 1, 0), min((top + height - 1) // grid.stride + 1, len(grid.active)))


@kernel
def _add_patches(
    grid: PatchGrid,
    weights: np.ndarray,
    window: np.ndarray,
    source: np.ndarray,
    strip: np.ndarray,
    strip_top: int,
    shift: np.ndarray,
) -> None:
    """Rows hold their lanes end to end."""
    size, length = window.shape
    for i in _node_rows(grid, size, strip_top, len(strip)):
        for j in range(weights.shape[1]):
            if not grid.active[i, j]:
                continue
            y, x, weight = i * grid.stride, j * grid.stride, weights[i, j]
            top, left = grid.top + y + grid.offsets[i, j, 0], grid.left + x + grid.offsets[i, j, 1]
            for at in range(length):
                shift[at] = grid.shifts[i, j, at % CHANNELS]
            here, there = np.uintp(x * CHANNELS), np.uintp(left * CHANNELS)
            for row in range(max(strip_top - y, 0), min(strip_top + len(strip) - y, size)):
                copied, summed, bell_row = source[top + row], strip[y + row - strip_top], window[row]
                for at in range(np.uintp(length)):
                    summed[here + at] += weight * bell_row[at] * (np.float32(copied[there + at]) + shift[at])


@kernel
def _divide_by_weights(
    grid: PatchGrid,
    weights: np.ndarray,
    profile: np.ndarray,
    strip: np.ndarray,
    strip_top: int,
    across: np.ndarray,
    totals: np.ndarray,
) -> None:
    """A bell is separable, so a row of nodes is summed across once, and then spread down."""
    size = len(profile)
    for i in _node_rows(grid, size, strip_top, len(strip)):
        for x in range(len(across)):
            across[x] = 0
        for j in range(weights.shape[1]):
            for column in range(size * grid.active[i, j]):
                across[np.uintp(j * grid.stride + column)] += weights[i, j] * profile[column]
        top = i * grid.stride - strip_top
        for y in range(max(top, 0), min(top + size, len(strip))):
            share, total = profile[y - top], totals[y]
            for x in range(len(across)):
                total[x] += share * across[x]
    for y in range(len(strip)):
        for x in range(len(across)):
            unit = np.float32(1) / (totals[y, x] + np.float32(1e-37))
            for channel in range(CHANNELS):
                strip[y, x, channel] *= unit
