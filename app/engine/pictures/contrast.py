"""Blending patches dulls a fill. This gives each size of feature the strength that it has around the hole."""

import itertools
from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.masks import as_bytes, blur, downscale_mean, erode, pull_push
from app.engine.pictures.roi import Roi
from app.engine.runtime.workers import Pool, parallel_ranges, with_margin

SIGMAS = (0.75, 1.5, 3.0, 6.0)  # of the blurs between which the bands lie
HALO_WINDOW = 13  # no pixel leaves the range of tones in this square around it, or edges would glow
TASK_PIXELS, FEWEST_ROWS = 1 << 17, 128  # these stay in the cache, and outnumber the margin's
CELL = 4  # strengths are kept at this reduction

# Fitted with the values in tuning.py, but for the lowest gain: any lower, and a fill's strong edges look dull.
REACH = 1.8  # cells
FLOOR = 0.25  # grey levels
GAINS = 0.9, 2.2


def restore_contrast(roi: Roi, rgba: np.ndarray, shares: Sequence[float], uncertainty: np.ndarray, pool: Pool) -> None:
    """Make up these shares of each band's difference, finest first, as far as each pixel is in doubt.

    `rgba` must show the photo around the hole.
    """
    if not (roi.known.any() and any(shares)):
        return
    grey, rows_of_cells = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY), len(rgba) // CELL
    bands = np.zeros((len(shares), *grey.shape), np.float32)
    # For the known pixels and for the hole: each cell's share of them, and each band's size in them.
    sums = np.empty((2, rows_of_cells, grey.shape[1] // CELL, 1 + len(shares)), np.float32)
    rows_per_task = max(TASK_PIXELS // (CELL * grey.shape[1]), FEWEST_ROWS // CELL)

    def measure(start: int, stop: int) -> None:
        rows = slice(CELL * start, CELL * stop)
        around, inside = with_margin(rows, int(4 * SIGMAS[len(shares) - 1]))
        blurs = [grey[rows], *(blur(grey[around], sigma)[inside] for sigma in SIGMAS[: len(shares)])]
        for band, (finer, coarser) in zip(bands, itertools.pairwise(blurs), strict=True):
            np.subtract(finer, coarser, out=band[rows])
        sizes = np.abs(bands[:, rows])
        for total, where in zip(sums, (roi.known, roi.hole), strict=True):
            counted = where[rows].astype(np.float32)
            total[start:stop] = cv2.merge([downscale_mean(plane, CELL) for plane in (counted, *(sizes * counted))])

    def change(start: int, stop: int) -> None:
        rows, (around, inside) = slice(CELL * start, CELL * stop), with_margin(slice(start, stop), 1)
        part = np.s_[CELL * inside.start : CELL * inside.stop, : grey.shape[1]]
        wanted = np.zeros_like(grey[rows])
        for band, gain in zip(bands, gains, strict=True):
            wanted += band[rows] * cv2.resize(gain[around], None, fx=CELL, fy=CELL)[part]
        allowed = _allowed(wanted, roi, grey, rows) * uncertainty[rows]
        rgba[rows] += cv2.merge([allowed, allowed, allowed, np.zeros_like(allowed)])

    # Rows beyond the last whole cell lie in the site's margin.
    parallel_ranges(pool, measure, rows_of_cells, rows_per_task)
    known, own = map(_strengths, sums)
    ratios = (pull_push(known, sums[0, ..., 0] > 0.5) + FLOOR) / (own + FLOOR)
    factors = ratios.clip(*GAINS) ** np.array(shares, np.float32)
    gains = cv2.split(cv2.copyMakeBorder(factors - 1, 0, 0, 0, 1, cv2.BORDER_REPLICATE))
    parallel_ranges(pool, change, rows_of_cells, rows_per_task)


def _strengths(sums: np.ndarray) -> np.ndarray:
    """Each band's mean size around each cell."""
    smooth = blur(sums, REACH)
    return smooth[..., 1:] / (smooth[..., :1] + np.float32(1e-6))


def _allowed(change: np.ndarray, roi: Roi, grey: np.ndarray, rows: slice) -> np.ndarray:
    """As much of a change to some rows as makes no halo, faded at the rim."""
    (around, inside), window = with_margin(rows, HALO_WINDOW // 2), np.ones((HALO_WINDOW, HALO_WINDOW), np.uint8)
    darkest, brightest = cv2.erode(grey[around], window)[inside], cv2.dilate(grey[around], window)[inside]
    share = np.maximum(1 - 2 * blur(roi.known[around].astype(np.float32), 1.0)[inside], 0) * roi.hole[rows]
    return (np.clip(grey[rows] + change, darkest, brightest) - grey[rows]) * share


def fineness(rgba: np.ndarray, where: np.ndarray) -> float:
    """The strength of the finest detail over that of detail a few times as large, well inside a mask."""
    grey, inside = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY), as_bytes(erode(where, 4))
    fine, coarse = (cv2.mean(cv2.absdiff(grey, blur(grey, sigma)), inside)[0] for sigma in (0.5, 2.0))
    return float(fine / (coarse + 1e-6))
