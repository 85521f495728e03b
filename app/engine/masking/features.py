"""The measures that tell an object from its background, and the way in which they are weighed.

Each is a map over a closeup. Most are logarithms, so that a weighted sum multiplies their evidence; what is added
before the logarithm is the difference that noise alone makes.
"""

from collections.abc import Mapping

import cv2
import numpy as np

from app.engine.masking.object_crop import ObjectCrop
from app.engine.pictures.masks import blur
from app.engine.solvers.nearest import nearest_distances
from app.engine.solvers.paths import UNREACHED, barriers, path_costs

FeatureMaps = dict[str, np.ndarray | float]

EXAMPLES = 700  # twice as many find no better masks
GOLDEN = 0.6180339887  # its multiples spread examples evenly, and fall in step with no row
NOISE = 2.0  # a step in colour that costs a path nothing

# What a pixel pays, in colour, for each size that an example lies to its side, and above or below it.
NEARBY, VERY_NEAR = (20, 20), (80, 80)
SAME_ROWS = (3, 70)  # ground, walls and horizons run level


def object_probability(features: FeatureMaps, weights: Mapping[str, float]) -> np.ndarray:
    """The chance that each pixel belongs to the object, by logistic regression."""
    odds = weights["bias"] + sum(np.float32(weights[name]) * feature for name, feature in features.items())
    return (0.5 + 0.5 * np.tanh(odds / 2)).astype(np.float32)


def colour_distance(
    crop: ObjectCrop, judged: np.ndarray, examples: np.ndarray, fares: tuple[int, int], further_out: float | None = None
) -> np.ndarray:
    """How far each judged pixel's colour is from that of any example; or of any that lies so much further out."""

    def described(places: np.ndarray, rank: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(places, judged.shape[1])
        positions = columns * (fares[0] / crop.size), rows * (fares[1] / crop.size)
        return np.vstack([crop.colours.reshape(-1, 3)[places].T, *positions, rank], dtype=np.float32)

    points, chosen = np.flatnonzero(judged), np.flatnonzero(examples)
    if len(chosen) > EXAMPLES:
        chosen = chosen[(np.arange(EXAMPLES) * GOLDEN % 1 * len(chosen)).astype(np.intp)]
    ranks = crop.distance.ravel()
    lead = -np.inf if further_out is None else further_out
    distances = np.zeros(judged.shape, np.float32)
    distances[judged] = nearest_distances(described(points, ranks[points] + lead), described(chosen, ranks[chosen]))
    return np.log(distances + 3)


def barrier(crop: ObjectCrop, starts: np.ndarray) -> np.ndarray:
    """How much the colour must change on any way from the starts."""
    return np.log(barriers(crop.colours, starts) + 8)


def path_cost(
    crop: ObjectCrop, starts: np.ndarray, cost_factor: float, start_costs: np.ndarray | float = 0
) -> np.ndarray:
    """How many edges lie on the best way from the starts, which also pays `cost_factor` for each size of its length."""
    across, down = np.zeros((2, *starts.shape), np.float32)
    across[:, 1:], down[1:] = (lengths(np.diff(crop.colours, axis=axis)) for axis in (1, 0))
    across, down = (np.maximum(steps - NOISE, 0) + np.float32(cost_factor / crop.size) for steps in (across, down))
    return np.log(path_costs(across, down, np.where(starts, start_costs, UNREACHED)) + 6)


def texture(crop: ObjectCrop) -> np.ndarray:
    """Where colours change quickly, they are easily unlike all examples."""
    return np.log(blur(lengths(crop.colours - blur(crop.colours, 1.5)), 1.5) + 1)


def surest(chances: np.ndarray, level: float) -> np.ndarray:
    """The pixels that pass `level`; failing those, the best that there are."""
    return chances >= min(level, 0.85 * chances.max())


def lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...c,...c->...", vectors, vectors))


def highest_within(picture: np.ndarray, reach: float) -> np.ndarray:
    return cv2.dilate(picture, np.ones((2 * max(round(reach), 1) + 1,) * 2, np.uint8))


def slopes(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The change per pixel, to the right and downwards."""
    across, down = (cv2.Sobel(picture, cv2.CV_32F, dx, 1 - dx, ksize=1, scale=0.5) for dx in (1, 0))
    return across, down
