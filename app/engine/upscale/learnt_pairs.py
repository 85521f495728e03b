"""Image-representative dictionaries of low- and high-resolution patches (Padalkar 2015, sections 2.1-2.3)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.engine.pictures.masks import area_of, evenly_spaced_coords, resize, valid_patch_corners
from app.engine.pictures.pyramid import Level
from app.engine.pictures.tones import LUMA
from app.engine.runtime.compiler import kernel
from app.engine.runtime.steps import Progress, Steps
from app.engine.solvers.patches.sources import find_sources
from app.engine.solvers.sparse_coding import sparse_code

VOTERS = 4000  # patches of the photo that look for their match; 40,000 gain 0.3 dB, in three times the time
VOTERS_PER_STEP = 250  # about 10 ms
SEARCHED = 8000  # patches of the coarser picture among which they look
DIRECT_MATCH = 1.5  # grey levels, root mean square: about the noise of a halved photo
FREE_MEAN = 1e3  # the length of the constant atom, which makes a patch's mean cost next to nothing


@dataclass(frozen=True)
class PatchPairs:
    """Of luminance. Colour is interpolated, as the eye resolves it less."""

    low: np.ndarray  # m²×N
    high: np.ndarray  # 4m²×N
    reduction: np.ndarray  # 2×2, eq. 4

    @cached_property
    def _atoms(self) -> tuple[np.ndarray, np.ndarray]:
        """The pairs as shapes of one length, so that the ℓ1 norm favours none; and what lets eq. 2 always be met."""
        mean, size = self.low.mean(axis=0), math.isqrt(len(self.low))
        length = np.linalg.norm(self.low - mean, axis=0) + 1  # flat atoms are mostly noise
        samples = np.eye(size**2, dtype=np.float32) / size  # dearer than any shape
        repeated = samples.reshape(size, size, -1).repeat(2, axis=0).repeat(2, axis=1).reshape(len(self.high), -1)
        low, high = (
            np.hstack([(pairs - mean) / length, singles, np.full((len(pairs), 1), FREE_MEAN, np.float32)])
            for pairs, singles in ((self.low, samples), (self.high, repeated))
        )
        return low, high

    def enlarge(self, patch: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """The 2m×2m lanes of an m×m patch, from its known pixels."""
        smooth = resize(patch, (2 * len(patch),) * 2, cv2.INTER_CUBIC)
        smooth[..., :3] += (self.enlarge_luminance(patch @ LUMA, known) - smooth @ LUMA)[..., None]
        return smooth

    def enlarge_luminance(self, patch: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """Section 2.2: the partner of a patch that is in the dictionary, or else eq. 1-3."""
        rows = np.arange(patch.size) if known is None else np.flatnonzero(known)
        signal, errors = patch.ravel().astype(np.float32), np.zeros(self.low.shape[1], np.float32)
        _add_squared_errors(np.ascontiguousarray(self.low), signal, rows, errors)
        if errors.min(initial=np.inf) <= len(rows) * DIRECT_MATCH**2:
            return self.high[:, errors.argmin()].reshape(2 * len(patch), -1)
        low, high = self._atoms
        used = np.flatnonzero(code := sparse_code(low if known is None else low[rows], signal[rows]))
        return (high[:, used] @ code[used]).reshape(2 * len(patch), -1)

    def reduce(self, patch: np.ndarray) -> np.ndarray:
        """Eq. 4."""
        size = len(patch) // 2
        return np.einsum("yaxbc,ab->yxc", patch.reshape(size, 2, size, 2, -1), self.reduction)


@kernel
def _add_squared_errors(atoms: np.ndarray, signal: np.ndarray, rows: np.ndarray, errors: np.ndarray) -> None:
    for row in rows:
        sample, samples = signal[row], atoms[row]
        for atom in range(len(errors)):
            errors[atom] += (samples[atom] - sample) ** 2


def learn_pairs(level: Level, size: int, count: int) -> Steps[PatchPairs]:
    """The `count` patches of the coarser picture that the photo's own patches match most often."""
    coarse = level.halved()
    whole = valid_patch_corners(level.copyable, 2 * size)[::2, ::2].copy()
    if not whole.any() or find_sources(coarse.pixels, coarse.copyable, size, 1).size < size:  # too small to learn from
        nothing = np.zeros((4 * size**2, 0), np.float32)
        return PatchPairs(nothing[: size**2], nothing, np.full((2, 2), 0.25, np.float32))

    voters, corners = (
        evenly_spaced_coords(valid_patch_corners(level.copyable, size), VOTERS),
        evenly_spaced_coords(whole, SEARCHED),
    )
    examples = _as_vectors(coarse.pixels, corners, size)
    half_squares = np.einsum("ns,ns->n", examples, examples) / 2
    votes = np.zeros(whole.shape, int)
    for start in range(0, len(voters), VOTERS_PER_STEP):
        yield Progress(start / len(voters))
        # ‖a − b‖² is least where a·b − ‖b‖²/2 is greatest, so one matrix product compares all with all.
        products = _as_vectors(level.pixels, voters[start : start + VOTERS_PER_STEP], size) @ examples.T
        np.add.at(votes, tuple(corners[(products - half_squares).argmax(axis=1)].T), 1)

    rows, columns = np.divmod(np.argsort(-votes, axis=None, kind="stable")[: min(count, area_of(votes))], len(votes[0]))
    low, high = _patches(coarse.pixels, rows, columns, size), _patches(level.pixels, 2 * rows, 2 * columns, 2 * size)
    return PatchPairs(low.T.copy(), high.T.copy(), fit_reduction(low, high, size))


def _as_vectors(pixels: np.ndarray, corners: np.ndarray, size: int) -> np.ndarray:
    """N×3m²: the colours of the patches at these corners, about mid-grey so that their products are exact."""
    windows = sliding_window_view(pixels[..., :3], (size, size), axis=(0, 1))[*corners.T]
    return windows.reshape(len(corners), -1) - np.float32(128)


def _patches(pixels: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int) -> np.ndarray:
    windows = sliding_window_view(pixels, (size, size), axis=(0, 1))[rows, columns]
    return np.einsum("ncyx,c->nyx", windows.astype(np.float32), LUMA).reshape(len(rows), -1)


def fit_reduction(low: np.ndarray, high: np.ndarray, size: int) -> np.ndarray:
    """Least squares for eq. 4, as a change to the plain mean so that flat pictures have an answer too."""
    quads = high.reshape(-1, size, 2, size, 2).transpose(0, 1, 3, 2, 4).reshape(-1, 4).astype(np.float64)
    means = quads.mean(axis=1)
    deviations = quads - means[:, None]
    change = np.linalg.solve(deviations.T @ deviations + np.eye(4), deviations.T @ (low.ravel() - means))
    return (0.25 + change).reshape(2, 2).astype(np.float32)
