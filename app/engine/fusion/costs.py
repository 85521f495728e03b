"""The terms of the fusion's energy, and the estimate that a labelling selects.

N is the number of hole pixels, in raster order, and L the number of candidates. Equations are from Le Meur 2013.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ..pictures.masks import copy_where
from ..pictures.roi import Estimate
from ..runtime.compiler import kernel

FORBIDDEN = 1e7  # above any sum of real costs, yet far from overflowing float32


def stack(candidates: Sequence[Estimate]) -> np.ndarray:
    """Return the candidates' RGBA arrays as one L×H×W×4 array."""
    return np.stack([estimate.rgba for estimate in candidates])


def disagreement(pictures: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Return the N×L unary costs of eq. 11: each candidate's squared distance to all others, over 3×3 pixels."""
    # Σ_n (a − b_n)² = L·(a − mean)² + Σ_n (b_n − mean)², which avoids the L² pairs.
    deviations = pictures - pictures.mean(axis=0)
    squares = np.einsum("lyxc,lyxc->lyx", deviations, deviations)
    costs = len(pictures) * squares + squares.sum(axis=0)
    return np.stack([cv2.boxFilter(cost, -1, (3, 3), normalize=False)[hole] for cost in costs], axis=1)


def seam_tables(pictures: np.ndarray | Sequence[np.ndarray], hole: np.ndarray, weight: float) -> np.ndarray:
    """Return the N×L×L pairwise costs of eq. 14, read as in the work that the paper takes it from.

    Each is `weight` times two candidates' squared difference at one pixel. A seam costs the sum for both of its sides.
    """
    hole_indices = np.flatnonzero(hole)
    colours = np.stack([picture.reshape(hole.size, -1).take(hole_indices, axis=0) for picture in pictures], axis=2)
    tables = np.zeros((len(colours), len(pictures), len(pictures)), np.float32)
    _add_squared_differences(colours, np.float32(weight), tables)
    return tables


def label_distance_table(count: int, weight: float) -> np.ndarray:
    """Return the 1×L×L pairwise costs of eq. 12, λ·(a − b)², halved since both ends of an edge add them."""
    labels = np.arange(count, dtype=np.float32)
    return (np.float32(weight / 2) * np.subtract.outer(labels, labels) ** 2)[None]


def compose(candidates: Sequence[Estimate], labels: np.ndarray) -> Estimate:
    """Return the estimate that takes each hole pixel, with its offset and origin, from the candidate labelled there."""
    roi = candidates[0].roi
    label_map = np.zeros(roi.box.shape, np.int32)  # pixels outside the hole come from the first candidate
    label_map[roi.hole] = labels
    rgba, offsets = np.empty_like(candidates[0].rgba), np.zeros((*roi.box.shape, 2), np.int32)
    origins = np.full(roi.box.shape, -1)
    for label, estimate in enumerate(candidates):
        copy_where(estimate.rgba, chosen := label_map == label, rgba)
        if estimate.offsets is not None:
            copy_where(estimate.offsets, chosen, offsets)
        if estimate.origins is not None:
            origins[chosen] = estimate.origins[chosen]
    return Estimate(roi, rgba, offsets, "Fused", origins=origins)


@kernel
def _add_squared_differences(colours: np.ndarray, weight: np.float32, tables: np.ndarray) -> None:
    """Add the weighted squared difference of each pair of candidates to `tables`. `colours` is N×C×L."""
    for node in range(colours.shape[0]):
        for channel in range(colours.shape[1]):
            for first in range(colours.shape[2]):
                value = colours[node, channel, first]
                for second in range(colours.shape[2]):
                    tables[node, first, second] += weight * (value - colours[node, channel, second]) ** 2
