"""Restores the contrast that patch blending loses, by matching each frequency band's amplitude to the surroundings."""

import itertools
from collections.abc import Sequence

import cv2
import numpy as np

from ..runtime.workers import Pool, parallel_ranges, with_margin
from .masks import as_bytes, blur, downscale_mean, erode, pull_push
from .roi import Roi

BAND_SIGMAS = (0.75, 1.5, 3.0, 6.0)  # pixels: the Gaussian blurs that separate the bands
HALO_WINDOW = 13  # pixels; each pixel is clamped to the range of tones in a window of this side, to prevent halos
TASK_PIXELS = 1 << 17  # per task, so that its data stays in the CPU cache
MIN_TASK_ROWS = 128  # per task, so that its own rows outnumber those of the blur's margin
CELL = 4  # pixels; amplitudes and gains are computed for square cells of this side

# Fitted together with the values in tuning.py, except the lowest gain: below it, a fill's strong edges look dull.
AMPLITUDE_SIGMA = 1.6  # cells: the Gaussian over which amplitudes are averaged
AMPLITUDE_FLOOR = 0.25  # grey levels, added to both amplitudes so that their ratio is stable in flat areas
GAIN_LIMITS = 0.9, 2.2  # the lowest and highest gain of a band


def restore_contrast(
    roi: Roi, rgba: np.ndarray, strengths: Sequence[float], uncertainty: np.ndarray, pool: Pool
) -> None:
    """Scale the fill's luminance bands towards the amplitudes that they have around the hole, in place.

    The bands are differences of Gaussians. `strengths` has one exponent for each band's gain, finest first: 0 leaves
    the band alone, and 1 matches the surroundings. The H×W `uncertainty` multiplies the change at each pixel. `rgba`
    covers the ROI, and must hold the photo's pixels around the hole.
    """
    if not (roi.known.any() and any(strengths)):
        return
    grey, cell_rows = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY), len(rgba) // CELL
    bands = np.zeros((len(strengths), *grey.shape), np.float32)
    # Index 0 is for known pixels and 1 for the hole. Each cell has their coverage, then each band's masked amplitude.
    sums = np.empty((2, cell_rows, grey.shape[1] // CELL, 1 + len(strengths)), np.float32)
    rows_per_task = max(TASK_PIXELS // (CELL * grey.shape[1]), MIN_TASK_ROWS // CELL)

    def measure(start: int, stop: int) -> None:
        rows = slice(CELL * start, CELL * stop)
        around, inside = with_margin(rows, int(4 * BAND_SIGMAS[len(strengths) - 1]))
        blurs = [grey[rows], *(blur(grey[around], sigma)[inside] for sigma in BAND_SIGMAS[: len(strengths)])]
        for band, (finer, coarser) in zip(bands, itertools.pairwise(blurs), strict=True):
            np.subtract(finer, coarser, out=band[rows])
        amplitudes = np.abs(bands[:, rows])
        for total, where in zip(sums, (roi.known, roi.hole), strict=True):
            weights = where[rows].astype(np.float32)
            total[start:stop] = cv2.merge([downscale_mean(plane, CELL) for plane in (weights, *(amplitudes * weights))])

    def apply_gains(start: int, stop: int) -> None:
        rows, (around, inside) = slice(CELL * start, CELL * stop), with_margin(slice(start, stop), 1)
        part = np.s_[CELL * inside.start : CELL * inside.stop, : grey.shape[1]]
        change = np.zeros_like(grey[rows])
        for band, gain in zip(bands, gains, strict=True):
            change += band[rows] * cv2.resize(gain[around], None, fx=CELL, fy=CELL)[part]
        allowed = _limit_change(change, roi, grey, rows) * uncertainty[rows]
        rgba[rows] += cv2.merge([allowed, allowed, allowed, np.zeros_like(allowed)])

    # Rows beyond the last whole cell lie in the ROI's margin.
    parallel_ranges(pool, measure, cell_rows, rows_per_task)
    target, current = map(_local_amplitudes, sums)
    ratios = (pull_push(target, sums[0, ..., 0] > 0.5) + AMPLITUDE_FLOOR) / (current + AMPLITUDE_FLOOR)
    factors = ratios.clip(*GAIN_LIMITS) ** np.array(strengths, np.float32)
    gains = cv2.split(cv2.copyMakeBorder(factors - 1, 0, 0, 0, 1, cv2.BORDER_REPLICATE))
    parallel_ranges(pool, apply_gains, cell_rows, rows_per_task)


def _local_amplitudes(sums: np.ndarray) -> np.ndarray:
    """Return each band's local mean amplitude around each cell, by normalised convolution."""
    smooth = blur(sums, AMPLITUDE_SIGMA)
    return smooth[..., 1:] / (smooth[..., :1] + np.float32(1e-6))


def _limit_change(change: np.ndarray, roi: Roi, grey: np.ndarray, rows: slice) -> np.ndarray:
    """Return the `change` to some rows, clamped so that it makes no halo and faded out at the hole's boundary."""
    (around, inside), window = with_margin(rows, HALO_WINDOW // 2), np.ones((HALO_WINDOW, HALO_WINDOW), np.uint8)
    darkest, brightest = cv2.erode(grey[around], window)[inside], cv2.dilate(grey[around], window)[inside]
    fade = np.maximum(1 - 2 * blur(roi.known[around].astype(np.float32), 1.0)[inside], 0) * roi.hole[rows]
    return (np.clip(grey[rows] + change, darkest, brightest) - grey[rows]) * fade


def fineness(rgba: np.ndarray, where: np.ndarray) -> float:
    """Return the ratio of fine to coarser detail (high-pass at σ = 0.5 and 2 pixels), well inside the mask `where`."""
    grey, inside = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY), as_bytes(erode(where, 4))
    fine, coarse = (cv2.mean(cv2.absdiff(grey, blur(grey, sigma)), inside)[0] for sigma in (0.5, 2.0))
    return float(fine / (coarse + 1e-6))
