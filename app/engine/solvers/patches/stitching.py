"""Ways to combine patches, and to hide the seam where one is pasted."""

import numpy as np

from ...runtime.compiler import kernel

RELAXATION = 1.7  # near the best over-relaxation factor for squares of 10 to 20 pixels
TOLERANCE = 0.02  # grey levels of error at which the relaxation stops
NMF_ITERATIONS = 50


def nlm_weights(distances: np.ndarray, decay: float) -> np.ndarray:
    """Return non-local means weights, exp(−distance / decay) normalised to a sum of 1 (Le Meur 2012, eq. 2)."""
    weights = np.exp((distances.min() - distances) / np.float32(decay))
    return weights / weights.sum()


def nmf_weights(neighbours: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Return non-negative weights that rebuild `target` from the rows of `neighbours`, by NMF updates.

    The updates are multiplicative, so both inputs are first made positive.
    """
    neighbours, target = np.maximum(neighbours, 0) + 1.0, np.maximum(target, 0) + 1.0
    gram, correlations = neighbours @ neighbours.T, neighbours @ target
    weights = np.full(len(neighbours), 1 / len(neighbours), np.float32)
    for _ in range(NMF_ITERATIONS if target.size else 0):
        weights *= correlations / (gram @ weights)
    return weights


def poisson_fuse(patch: np.ndarray, target: np.ndarray, fixed: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Return `patch` with its `free` pixels Poisson-blended to meet `target` at the `fixed` ones (Pérez 2003)."""
    correction = np.where(fixed[..., None], target - patch, np.float32(0))
    _relax(correction, np.ascontiguousarray(fixed), np.ascontiguousarray(free))
    return np.where(free[..., None], patch + correction, patch)


@kernel
def _relax(correction: np.ndarray, fixed: np.ndarray, free: np.ndarray) -> None:
    """Solve Laplace's equation in place on the `free` pixels, by successive over-relaxation.

    The `fixed` pixels are Dirichlet boundaries, and those that are neither are Neumann boundaries.
    """
    height, width = free.shape
    for _ in range(20 * (height + width)):
        largest_change = 0.0
        for y in range(height):
            for x in range(width):
                if not free[y, x]:
                    continue
                above, below, before, after = (
                    max(y - 1, 0),
                    min(y + 1, height - 1),
                    max(x - 1, 0),
                    min(x + 1, width - 1),
                )
                up = above != y and (fixed[above, x] or free[above, x])
                down = below != y and (fixed[below, x] or free[below, x])
                left = before != x and (fixed[y, before] or free[y, before])
                right = after != x and (fixed[y, after] or free[y, after])
                count = int(up) + int(down) + int(left) + int(right)
                for channel in range(correction.shape[2] if count else 0):
                    vertical = up * correction[above, x, channel] + down * correction[below, x, channel]
                    horizontal = left * correction[y, before, channel] + right * correction[y, after, channel]
                    change = (vertical + horizontal) / count - correction[y, x, channel]
                    correction[y, x, channel] += RELAXATION * change
                    largest_change = max(largest_change, abs(change))
        if largest_change < TOLERANCE / max(height, width):
            return


def boundary_cut(patch: np.ndarray, target: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Return the mask of filled pixels that `patch` should replace: a minimum error cut (Efros and Freeman 2001).

    Each side is cut in turn (left, right, top, bottom), if at least two whole columns or rows are filled there.
    """
    error = np.linalg.norm(patch - target, axis=2)
    overlaps, kept = np.zeros((2, *filled.shape), bool)
    for turns in (0, 2, 1, 3):
        width = int(np.rot90(filled, turns).all(axis=0).argmin())
        if width >= 2:
            seam = np.empty(len(filled), np.intp)
            cheapest_seam(np.rot90(error, turns)[:, :width].copy(), seam)
            np.rot90(overlaps, turns)[:, :width] = True
            np.rot90(kept, turns)[...] |= np.arange(len(filled)) <= seam[:, None]
    return overlaps & ~kept


@kernel
def cheapest_seam(error: np.ndarray, seam: np.ndarray) -> None:
    """Write into `seam` each row's column on the connected vertical path of least error. Overwrite `error`."""
    height, width = error.shape
    for y in range(1, height):
        for x in range(width):
            error[y, x] += min(error[y - 1, max(x - 1, 0)], error[y - 1, x], error[y - 1, min(x + 1, width - 1)])
    first, last = 0, width - 1
    for y in range(height - 1, -1, -1):
        seam[y] = first
        for x in range(first, last + 1):
            if error[y, x] < error[y, seam[y]]:
                seam[y] = x
        first, last = max(seam[y] - 1, 0), min(seam[y] + 1, width - 1)
