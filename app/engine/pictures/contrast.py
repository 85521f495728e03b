"""Blending patches dulls a fill. This gives each size of feature the strength that it has around the hole."""

import itertools
from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, blur, dilate, resize, spread
from app.engine.pictures.site import Site
from app.engine.runtime.workers import Pool, Soon, in_order, in_rows

SIGMAS = (0.75, 1.5, 3.0, 6.0)  # of the blurs between which the bands lie
HALO_WINDOW = 13  # no pixel leaves the range of tones in this square around it, or edges would glow
SMALLEST_SHARED = 20_000  # pixels; less is done sooner by one thread
CELL = 4  # strengths are kept at this reduction

# Fitted with the values in tuning.py, but for the lowest gain: any lower, and a fill's strong edges look dull.
REACH = 1.8  # cells
FLOOR = 0.25  # grey levels
GAINS = 0.9, 2.2


def restore_contrast(site: Site, lanes: np.ndarray, shares: Sequence[float], doubt: np.ndarray, pool: Pool) -> None:
    """Make up these shares of each band's difference, finest first, as far as each pixel is in doubt.

    `lanes` must show the photo around the hole.
    """
    if not site.known.any():
        return
    grey, cells = cv2.cvtColor(lanes, cv2.COLOR_RGBA2GRAY), (len(lanes) // CELL, lanes.shape[1] // CELL)
    whole_cells = Box(0, 0, *cells).scaled(CELL).slices  # a whole ratio is reduced many times faster
    pool = pool if grey.size > SMALLEST_SHARED else None
    allowance = Soon(pool, _allowance, site, grey, doubt)
    blurs = [grey, *(blur(grey, sigma) for sigma in SIGMAS[: len(shares)])]
    bands = [finer - coarser for finer, coarser in itertools.pairwise(blurs)]
    sizes = [np.abs(band[whole_cells]) for band in bands]

    def strengths(where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        counted = where[whole_cells].astype(np.float32)
        sums = np.dstack([resize(size * counted, cells, cv2.INTER_AREA) for size in sizes])
        weights = resize(counted, cells, cv2.INTER_AREA)
        return blur(sums, REACH) / (blur(weights, REACH)[..., None] + np.float32(1e-6)), weights

    (around, coverage), (own, _) = in_order(pool, strengths, (site.known, site.hole))
    ratios = (spread(around, coverage > 0.5) + FLOOR) / (own + FLOOR)
    gains = ratios.clip(*GAINS) ** np.array(shares, np.float32) - 1
    changes = in_order(
        pool, lambda n: bands[n] * resize(gains[..., n], grey.shape, cv2.INTER_LINEAR), range(len(bands))
    )
    lowest, highest, share = allowance.result()

    def add_changes(rows: slice) -> None:
        change = np.clip(sum(each[rows] for each in changes), lowest[rows], highest[rows]) * share[rows]
        lanes[rows] += cv2.merge([change, change, change, np.zeros_like(change)])

    in_rows(pool, lanes, add_changes)


def _allowance(site: Site, grey: np.ndarray, doubt: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each pixel: the lowest change, the highest, and the share of it that is made, which fades at the rim."""
    window = np.ones((HALO_WINDOW, HALO_WINDOW), np.uint8)
    share = np.clip(1 - 2 * blur(site.known.astype(np.float32), 1.0), 0, 1) * site.hole * doubt
    return cv2.erode(grey, window) - grey, cv2.dilate(grey, window) - grey, share


def fineness(lanes: np.ndarray, where: np.ndarray) -> float:
    """The strength of the finest detail over that of detail a few times as large, well inside a mask."""
    grey, inside = cv2.cvtColor(lanes, cv2.COLOR_RGBA2GRAY), as_bytes(~dilate(~where, 4))
    fine, coarse = (cv2.mean(cv2.absdiff(grey, blur(grey, sigma)), inside)[0] for sigma in (0.5, 2.0))
    return float(fine / (coarse + 1e-6))
