"""The distance from many points to the nearest of some hundred examples, by comparing all with all."""

import numpy as np

from app.engine.runtime.compiler import kernel

FURTHEST = 100.0  # the answer where no example is nearer
BATCH = 1024  # points, which stay in the first-level cache while every example passes


def nearest_distances(points: np.ndarray, examples: np.ndarray) -> np.ndarray:
    """Both are 6×N: five coordinates, and a rank. An example counts only for the points that it outranks."""
    squares = np.full(points.shape[1], FURTHEST**2, np.float32)
    _lower_to_nearest(np.ascontiguousarray(points), np.ascontiguousarray(examples.T), squares)
    return np.sqrt(squares)


@kernel
def _lower_to_nearest(points: np.ndarray, examples: np.ndarray, squares: np.ndarray) -> None:
    for start in range(0, len(squares), BATCH):
        batch = range(np.uint64(start), np.uint64(min(start + BATCH, len(squares))))  # unsigned, so it is vectorised
        for number in range(len(examples)):
            first, second, third, fourth, fifth, rank = examples[number]
            for point in batch:
                square = (points[0, point] - first) ** 2 + (points[1, point] - second) ** 2
                square += (points[2, point] - third) ** 2 + (points[3, point] - fourth) ** 2
                square += (points[4, point] - fifth) ** 2
                square = square if rank > points[5, point] else np.float32(FURTHEST**2)
                squares[point] = np.fmin(squares[point], square)  # min() would become a slow masked store
