"""Periodic patterns, such as a halftone screen or a weave, found by autocorrelation."""

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import as_bytes, coords_of, dilate, local_mean

MIN_PEAK = 0.5  # normalised autocorrelation; above that of lines of text
MIN_AMPLITUDE = 1.5  # grey levels; above dithering

# For carrying a fine pattern across a thin hole. Lengths are in pixels.
TILE_SIDE = 128  # each tile has its own periods, since a page has print beside its pictures, and cloth has folds
MAX_SHIFT = 20  # enough to reach across the widest scratch
TONE_SIGMA = 4.0  # the blur that separates the tones from the pattern
MAX_PERIODS = 32  # the shortest are used
ERROR_FLOOR = 100.0  # squared grey levels, at which a period has a quarter of its weight
FALLOFF_POWER = 3  # a period's weight falls with this power of its length, since dots change size with the tone


def find_periods(values: np.ndarray, known: np.ndarray, max_shift: int) -> np.ndarray:
    """Return the N×2 shifts (down, right) at which H×W values repeat, shortest first. They must be 0 where unknown.

    The autocorrelation is then far higher than at half the shift, unlike that of grain or of straight edges.
    """
    sums, counts = (_autocorrelation(plane, max_shift) for plane in (values, known))
    correlation = np.maximum(sums / np.maximum(counts, counts[max_shift, max_shift] / 8 + 1), 0)
    halves = max_shift + np.trunc(np.arange(-max_shift, max_shift + 1) / 2).astype(int)
    rise = correlation - correlation[np.ix_(halves, halves)]
    limit = max(MIN_PEAK * correlation[max_shift, max_shift], MIN_AMPLITUDE**2)
    if rise.max() <= limit:
        return np.zeros((0, 2), int)
    shifts = coords_of((correlation > limit) & (correlation >= cv2.dilate(correlation, None))) - max_shift
    return shifts[np.argsort(np.hypot(*shifts.T), kind="stable")][1:]


def _autocorrelation(plane: np.ndarray, max_shift: int) -> np.ndarray:
    """Return the sums of products for each shift up to `max_shift`, with that of no shift in the middle."""
    padded = np.zeros([cv2.getOptimalDFTSize(side + 2 * max_shift) for side in plane.shape], np.float32)
    padded[Box.of(plane).slices] = plane
    spectrum, shifts = cv2.dft(padded), np.arange(-max_shift, max_shift + 1)
    sums = cv2.idft(cv2.mulSpectrums(spectrum, spectrum, 0, conjB=True), flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)
    return sums[np.ix_(shifts, shifts)]


def continue_patterns(rgba: np.ndarray, known: np.ndarray, hole: np.ndarray) -> None:
    """Redraw the hole of an RGBA array in place wherever it lies in a periodic pattern, in step with the pattern.

    A pixel becomes the weighted mean of the known ones that lie whole periods away. A period weighs more where the
    known pixels nearby repeat at it, so a line across the pattern is continued along itself.
    """
    grey, weights = cv2.cvtColor(rgba, cv2.COLOR_RGBA2GRAY), known.astype(np.float32)
    for tile in Box.around(hole).tiles(TILE_SIDE):
        if not (box := Box.around(hole[tile.slices]).moved(*tile[:2])).area:
            continue
        around = box.grown(MAX_SHIFT)
        values, is_known = around.cut(grey), around.cut(weights)
        tones = local_mean(values, is_known, TONE_SIGMA)
        is_near = is_known * dilate(around.cut(hole), MAX_SHIFT)
        sums, totals = 1e-15 * rgba[box.slices], np.full((*box.shape, 1), 1e-15, np.float32)
        for down, right in find_periods((values - tones) * is_near, is_near, MAX_SHIFT)[:MAX_PERIODS].tolist():
            moved = around.moved(down, right)
            errors = local_mean(np.square(moved.cut(grey) - values), is_known * moved.cut(weights), TONE_SIGMA)
            likeness = np.float32(np.hypot(down, right) ** -FALLOFF_POWER) / np.square(errors / ERROR_FLOOR + 1)
            weight = (likeness[box.within(around).slices] * box.moved(down, right).cut(weights))[..., None]
            sums, totals = sums + weight * box.moved(down, right).cut(rgba), totals + weight
        cv2.copyTo(sums / totals, as_bytes(hole[box.slices]), rgba[box.slices])
