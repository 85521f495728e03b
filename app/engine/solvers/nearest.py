"""Brute-force nearest-neighbour distances from many points to a few hundred examples."""

import numpy as np

from ..runtime.compiler import kernel

MAX_DISTANCE = 100.0  # returned where no example is nearer
BATCH = 1024  # points per pass over the examples; so many stay in the first-level cache


def nearest_distances(points: np.ndarray, examples: np.ndarray) -> np.ndarray:
    """Return each point's Euclidean distance to its nearest example, at most MAX_DISTANCE.

    Both arrays are 6×N float32: five coordinates and a rank. An example counts only for the points of lower rank.
    """
    squares = np.full(points.shape[1], MAX_DISTANCE**2, np.float32)
    _lower_to_nearest(np.ascontiguousarray(points), np.ascontiguousarray(examples.T), squares)
    return np.sqrt(squares)


@kernel
def _lower_to_nearest(points: np.ndarray, examples: np.ndarray, squares: np.ndarray) -> None:
    """Lower the squared distances `squares` in place. Here `examples` is transposed, to N×6."""
    for start in range(0, len(squares), BATCH):
        batch = range(np.uint64(start), np.uint64(min(start + BATCH, len(squares))))  # unsigned, so it is vectorised
        for number in range(len(examples)):
            first, second, third, fourth, fifth, rank = examples[number]
            for point in batch:
                square = (points[0, point] - first) ** 2 + (points[1, point] - second) ** 2
                square += (points[2, point] - third) ** 2 + (points[3, point] - fourth) ** 2
                square += (points[4, point] - fifth) ** 2
                square = square if rank > points[5, point] else np.float32(MAX_DISTANCE**2)
                squares[point] = np.fmin(squares[point], square)  # min() would become a slow masked store
