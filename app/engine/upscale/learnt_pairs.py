"""Image-representative dictionaries of low- and high-resolution patches (Padalkar 2015, sections 2.1-2.3)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..pictures.masks import area_of, evenly_spaced_coords, resize, valid_patch_corners
from ..pictures.pyramid import Level
from ..pictures.tones import LUMA
from ..runtime.compiler import kernel
from ..runtime.steps import Progress, Steps
from ..solvers.patches.sources import find_sources
from ..solvers.sparse_coding import sparse_code

VOTERS = 4000  # patches of the photo that look for their match; 40,000 gain 0.3 dB, in three times the time
VOTERS_PER_STEP = 250  # about 10 ms
SEARCHED_PATCHES = 8000  # patches of the half-size picture among which they search
DIRECT_MATCH_ERROR = 1.5  # grey levels, root mean square: about the noise of a halved photo
# Each sample of the constant atom; so large that a patch's mean adds almost nothing to the ℓ1 norm.
CONSTANT_ATOM_VALUE = 1e3


@dataclass(frozen=True)
class PatchPairs:
    """N pairs of m×m and 2m×2m luminance patches, as columns. Colour is interpolated, as the eye resolves it less."""

    low: np.ndarray  # m²×N
    high: np.ndarray  # 4m²×N
    reduction: np.ndarray  # 2×2, eq. 4

    @cached_property
    def _atoms(self) -> tuple[np.ndarray, np.ndarray]:
        """The low- and high-resolution dictionaries for sparse coding.

        The pairs are centred and normalised, so that the ℓ1 norm favours none. Unit impulses and a constant atom are
        appended, so that eq. 2 always has a solution.
        """
        mean, size = self.low.mean(axis=0), math.isqrt(len(self.low))
        length = np.linalg.norm(self.low - mean, axis=0) + 1  # the 1 damps flat atoms, which are mostly noise
        samples = np.eye(size**2, dtype=np.float32) / size  # short, so they cost more than any learnt atom
        repeated = samples.reshape(size, size, -1).repeat(2, axis=0).repeat(2, axis=1).reshape(len(self.high), -1)
        low, high = (
            np.hstack([(pairs - mean) / length, impulses, np.full((len(pairs), 1), CONSTANT_ATOM_VALUE, np.float32)])
            for pairs, impulses in ((self.low, samples), (self.high, repeated))
        )
        return low, high

    def enlarge(self, patch: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """Return the 2m×2m RGBA array for an m×m one: learnt luminance from the `known` pixels, and bicubic colour."""
        smooth = resize(patch, (2 * len(patch),) * 2, cv2.INTER_CUBIC)
        smooth[..., :3] += (self.enlarge_luminance(patch @ LUMA, known) - smooth @ LUMA)[..., None]
        return smooth

    def enlarge_luminance(self, patch: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
        """Enlarge an m×m luminance patch from its `known` pixels, by default all (section 2.2).

        A patch that is in the dictionary gives its partner. Any other is sparse-coded by eq. 1-3.
        """
        rows = np.arange(patch.size) if known is None else np.flatnonzero(known)
        signal, errors = patch.ravel().astype(np.float32), np.zeros(self.low.shape[1], np.float32)
        _add_squared_errors(np.ascontiguousarray(self.low), signal, rows, errors)
        if errors.min(initial=np.inf) <= len(rows) * DIRECT_MATCH_ERROR**2:
            return self.high[:, errors.argmin()].reshape(2 * len(patch), -1)
        low, high = self._atoms
        used = np.flatnonzero(code := sparse_code(low if known is None else low[rows], signal[rows]))
        return (high[:, used] @ code[used]).reshape(2 * len(patch), -1)

    def reduce(self, patch: np.ndarray) -> np.ndarray:
        """Reduce a 2m×2m×C patch to m×m×C with the learnt 2×2 kernel (eq. 4)."""
        size = len(patch) // 2
        return np.einsum("yaxbc,ab->yxc", patch.reshape(size, 2, size, 2, -1), self.reduction)


@kernel
def _add_squared_errors(atoms: np.ndarray, signal: np.ndarray, rows: np.ndarray, errors: np.ndarray) -> None:
    """Add each atom's squared distance from `signal`, over the given `rows`, to `errors`."""
    for row in rows:
        sample, samples = signal[row], atoms[row]
        for atom in range(len(errors)):
            errors[atom] += (samples[atom] - sample) ** 2


def learn_pairs(level: Level, size: int, count: int) -> Steps[PatchPairs]:
    """Learn up to `count` pairs: the half-size patches that the level's own patches match most often, with partners."""
    coarse = level.halved()
    valid_corners = valid_patch_corners(level.copyable, 2 * size)[::2, ::2].copy()
    # The picture may be too small to learn from.
    if not valid_corners.any() or find_sources(coarse.pixels, coarse.copyable, size, 1).size < size:
        empty = np.zeros((4 * size**2, 0), np.float32)
        return PatchPairs(empty[: size**2], empty, np.full((2, 2), 0.25, np.float32))

    voters, corners = (
        evenly_spaced_coords(valid_patch_corners(level.copyable, size), VOTERS),
        evenly_spaced_coords(valid_corners, SEARCHED_PATCHES),
    )
    examples = _as_vectors(coarse.pixels, corners, size)
    half_squares = np.einsum("ns,ns->n", examples, examples) / 2
    votes = np.zeros(valid_corners.shape, int)
    for start in range(0, len(voters), VOTERS_PER_STEP):
        yield Progress(start / len(voters))
        # ‖a − b‖² is least where a·b − ‖b‖²/2 is greatest, so one matrix product compares all with all.
        products = _as_vectors(level.pixels, voters[start : start + VOTERS_PER_STEP], size) @ examples.T
        np.add.at(votes, tuple(corners[(products - half_squares).argmax(axis=1)].T), 1)

    rows, columns = np.divmod(np.argsort(-votes, axis=None, kind="stable")[: min(count, area_of(votes))], len(votes[0]))
    low, high = _patches(coarse.pixels, rows, columns, size), _patches(level.pixels, 2 * rows, 2 * columns, 2 * size)
    return PatchPairs(low.T.copy(), high.T.copy(), fit_reduction(low, high, size))


def _as_vectors(pixels: np.ndarray, corners: np.ndarray, size: int) -> np.ndarray:
    """Return the RGB patches at these corners as an N×3m² array, centred on mid-grey so that products are exact."""
    windows = sliding_window_view(pixels[..., :3], (size, size), axis=(0, 1))[*corners.T]
    return windows.reshape(len(corners), -1) - np.float32(128)


def _patches(pixels: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int) -> np.ndarray:
    """Return the luminance patches at these corners as an N×size² array."""
    windows = sliding_window_view(pixels, (size, size), axis=(0, 1))[rows, columns]
    return np.einsum("ncyx,c->nyx", windows.astype(np.float32), LUMA).reshape(len(rows), -1)


def fit_reduction(low: np.ndarray, high: np.ndarray, size: int) -> np.ndarray:
    """Fit the 2×2 kernel of eq. 4 by least squares, regularised towards the plain mean for flat pictures."""
    quads = high.reshape(-1, size, 2, size, 2).transpose(0, 1, 3, 2, 4).reshape(-1, 4).astype(np.float64)
    means = quads.mean(axis=1)
    deviations = quads - means[:, None]
    change = np.linalg.solve(deviations.T @ deviations + np.eye(4), deviations.T @ (low.ravel() - means))
    return (0.25 + change).reshape(2, 2).astype(np.float32)
