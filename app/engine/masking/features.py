"""Per-pixel features that separate an object from its background, and the logistic model that combines them.

Each feature is a map over an `ObjectCrop`, whose weighted Lab is the unit of colour. Most are logarithms, so that a
weighted sum multiplies their evidence. The constant added before each logarithm is the level that noise alone reaches.
"""

from collections.abc import Mapping

import cv2
import numpy as np

from ..pictures.masks import blur
from ..solvers.nearest import nearest_distances
from ..solvers.paths import UNREACHED, barrier_distances, geodesic_distances
from .object_crop import ObjectCrop

FeatureMaps = dict[str, np.ndarray | float]

MAX_EXAMPLES = 700  # per nearest-neighbour search; twice as many find no better masks
GOLDEN_FRACTION = 0.6180339887  # its multiples modulo 1 spread the examples evenly, without aliasing with the rows
STEP_NOISE = 2.0  # Lab units of each step between neighbouring pixels that cost a path nothing

# Position weights for `colour_distance`: Lab units per object size of (horizontal, vertical) distance to an example.
NEARBY, VERY_NEAR = (20, 20), (80, 80)
SAME_ROWS = (3, 70)  # the ground, walls and horizons extend horizontally


def object_probability(features: FeatureMaps, weights: Mapping[str, float]) -> np.ndarray:
    """Return the float32 probability that each pixel belongs to the object, by logistic regression.

    `weights` has a coefficient for each feature, and a "bias".
    """
    log_odds = weights["bias"] + sum(np.float32(weights[name]) * feature for name, feature in features.items())
    return (0.5 + 0.5 * np.tanh(log_odds / 2)).astype(np.float32)


def colour_distance(
    crop: ObjectCrop,
    queries: np.ndarray,
    examples: np.ndarray,
    position_weights: tuple[int, int],
    further_out: float | None = None,
) -> np.ndarray:
    """Return the log distance from each `queries` pixel to the nearest `examples` pixel, in colour and position.

    Both are masks, and the result is constant outside `queries`. With `further_out`, an example counts only if it lies
    that many object sizes further from the crop's mask than the query does.
    """

    def descriptors(indices: np.ndarray, rank: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(indices, queries.shape[1])
        positions = columns * (position_weights[0] / crop.size), rows * (position_weights[1] / crop.size)
        return np.vstack([crop.colours.reshape(-1, 3)[indices].T, *positions, rank], dtype=np.float32)

    points, chosen = np.flatnonzero(queries), np.flatnonzero(examples)
    if len(chosen) > MAX_EXAMPLES:
        chosen = chosen[(np.arange(MAX_EXAMPLES) * GOLDEN_FRACTION % 1 * len(chosen)).astype(np.intp)]
    ranks = crop.distance.ravel()
    rank_offset = -np.inf if further_out is None else further_out
    distances = np.zeros(queries.shape, np.float32)
    distances[queries] = nearest_distances(
        descriptors(points, ranks[points] + rank_offset), descriptors(chosen, ranks[chosen])
    )
    return np.log(distances + 3)


def barrier(crop: ObjectCrop, seeds: np.ndarray) -> np.ndarray:
    """Return the log minimum barrier distance from the mask `seeds`: the least colour range along any path."""
    return np.log(barrier_distances(crop.colours, seeds) + 8)


def path_cost(
    crop: ObjectCrop, seeds: np.ndarray, length_cost: float, seed_costs: np.ndarray | float = 0
) -> np.ndarray:
    """Return the log geodesic distance from the mask `seeds`: the least sum of colour steps along any path.

    A path also costs `length_cost` per object size of its length, and the `seed_costs` of the pixel at which it starts.
    """
    across, down = np.zeros((2, *seeds.shape), np.float32)
    across[:, 1:], down[1:] = (lengths(np.diff(crop.colours, axis=axis)) for axis in (1, 0))
    across, down = (np.maximum(steps - STEP_NOISE, 0) + np.float32(length_cost / crop.size) for steps in (across, down))
    return np.log(geodesic_distances(across, down, np.where(seeds, seed_costs, UNREACHED)) + 6)


def texture(crop: ObjectCrop) -> np.ndarray:
    """Return the log local high-pass magnitude. Textured pixels tend to differ from all examples, object or not."""
    return np.log(blur(lengths(crop.colours - blur(crop.colours, 1.5)), 1.5) + 1)


def most_probable(probability: np.ndarray, threshold: float) -> np.ndarray:
    """Return the mask of pixels that reach `threshold`, which is lowered if need be so that the mask is not empty."""
    return probability >= min(threshold, 0.85 * probability.max())


def lengths(vectors: np.ndarray) -> np.ndarray:
    """Return the Euclidean norm along the last axis."""
    return np.sqrt(np.einsum("...c,...c->...", vectors, vectors))


def local_maximum(picture: np.ndarray, radius: float) -> np.ndarray:
    """Return the maximum over the square within `radius` pixels (at least 1) of each pixel."""
    return cv2.dilate(picture, np.ones((2 * max(round(radius), 1) + 1,) * 2, np.uint8))


def gradients(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the x and y derivatives per pixel, by central differences."""
    across, down = (cv2.Sobel(picture, cv2.CV_32F, dx, 1 - dx, ksize=1, scale=0.5) for dx in (1, 0))
    return across, down
