"""Image-representative dictionaries of low- and high-resolution patches (Padalkar 2015, sections 2.1-2.3)."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.engine.pictures.masks import area_of, resize, whole_patches
from app.engine.pictures.pyramid import Level
from app.engine.pictures.tones import LUMA
from app.engine.runtime.steps import Progress, Steps
from app.engine.solvers.patches.probe import load_probe, new_probe
from app.engine.solvers.patches.search import NO_PLACES, nearest_patches
from app.engine.solvers.patches.sources import evenly_spread, find_sources
from app.engine.solvers.sparse_coding import sparse_code

VOTERS = 4000  # patches of the photo that look for their match; ten for each atom that is kept
SEARCHED = 8000  # patches of the coarser picture among which they look
FREE_MEAN = 1e3  # the length of the constant atom, which makes a patch's mean cost next to nothing


@dataclass(frozen=True)
class PatchPairs:
    """Of luminance. Colour is interpolated, as the eye resolves it less."""

    low: np.ndarray  # m²×N
    high: np.ndarray  # 4m²×N
    reduction: np.ndarray  # 2×2, eq. 4

    def enlarge(self, patch: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """Eq. 1-3: the 2m×2m lanes of an m×m patch, from its known pixels."""
        rows = slice(None) if known is None else known.ravel()
        code = sparse_code(self.low[rows], (patch @ LUMA).ravel()[rows])
        smooth = resize(patch, (2 * len(patch),) * 2, cv2.INTER_CUBIC)
        smooth[..., :3] += ((self.high @ code).reshape(smooth.shape[:2]) - smooth @ LUMA)[..., None]
        return smooth

    def reduce(self, patch: np.ndarray) -> np.ndarray:
        """Eq. 4."""
        size = len(patch) // 2
        return np.einsum("yaxbc,ab->yxc", patch.reshape(size, 2, size, 2, -1), self.reduction)


def learn_pairs(level: Level, size: int, count: int) -> Steps[PatchPairs]:
    """The `count` patches of the coarser picture that the photo's own patches match most often."""
    coarse = level.halved()
    whole = whole_patches(level.usable, 2 * size)[::2, ::2].copy()
    sources = find_sources(coarse.pixels, coarse.usable, size, 1)._replace(
        whole=whole, dictionary=evenly_spread(whole, SEARCHED)
    )
    votes, probe, trust = np.zeros(whole.shape, int), new_probe(size), level.usable.view(np.uint8)
    voters = (
        evenly_spread(whole_patches(level.usable, size), VOTERS) if whole.any() and sources.size == size else NO_PLACES
    )
    for done, (top, left) in enumerate(voters):
        load_probe(probe, level.pixels, trust, int(top), int(left))
        votes[tuple(nearest_patches(sources, probe, 1).corners[0])] += 1
        if done % 64 == 0:
            yield Progress(done / len(voters))

    # Single samples, enlarged by repetition, stand in where a picture is too small to learn from.
    low = np.eye(size**2, dtype=np.float32)
    high = low.reshape(-1, size, size).repeat(2, axis=1).repeat(2, axis=2).reshape(size**2, -1)
    reduction = np.full((2, 2), 0.25, np.float32)
    if len(voters):
        ranked = np.argsort(-votes, axis=None, kind="stable")[: min(count, area_of(votes))]
        rows, columns = np.divmod(ranked, len(votes[0]))
        learnt_low, learnt_high = (
            _patches(coarse.pixels, rows, columns, size),
            _patches(level.pixels, 2 * rows, 2 * columns, 2 * size),
        )
        reduction = _fit_reduction(learnt_low, learnt_high, size)
        mean = learnt_low.mean(axis=1, keepdims=True)
        length = np.linalg.norm(learnt_low - mean, axis=1, keepdims=True) + 1  # flat atoms are mostly noise
        # The single samples stay, at a price, so that every patch can be met exactly.
        low = np.vstack([(learnt_low - mean) / length, low / size])
        high = np.vstack([(learnt_high - mean) / length, high / size])
    low, high = (np.vstack([atoms, np.full_like(atoms[:1], FREE_MEAN)]).T.copy() for atoms in (low, high))
    return PatchPairs(low, high, reduction)


def _patches(pixels: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int) -> np.ndarray:
    windows = sliding_window_view(pixels, (size, size), axis=(0, 1))[rows, columns]
    return np.einsum("ncyx,c->nyx", windows.astype(np.float32), LUMA).reshape(len(rows), -1)


def _fit_reduction(low: np.ndarray, high: np.ndarray, size: int) -> np.ndarray:
    """Least squares for eq. 4, as a change to the plain mean so that flat pictures have an answer too."""
    quads = high.reshape(-1, size, 2, size, 2).transpose(0, 1, 3, 2, 4).reshape(-1, 4).astype(np.float64)
    means = quads.mean(axis=1)
    deviations = quads - means[:, None]
    change = np.linalg.solve(deviations.T @ deviations + np.eye(4), deviations.T @ (low.ravel() - means))
    return (0.25 + change).reshape(2, 2).astype(np.float32)
