"""Polylines, as N×2 (x, y) points."""

import numpy as np


def subdivided(points: np.ndarray, count: int) -> np.ndarray:
    """Return a polyline with each segment split evenly, so that it has over `count` points. Its corners stay."""
    parts = -(-count // (len(points) - 1))
    steps = np.arange((len(points) - 1) * parts + 1) / parts
    return np.column_stack([np.interp(steps, np.arange(len(points)), axis) for axis in points.T])
