"""Polylines, as N×2 (x, y) points."""

import numpy as np


def subdivided(points: np.ndarray, count: int) -> np.ndarray:
    """Return a polyline with each segment split evenly, so that it has over `count` points. Its corners stay."""
    parts = -(-count // (len(points) - 1))
    steps = np.arange((len(points) - 1) * parts + 1) / parts
    return np.column_stack([np.interp(steps, np.arange(len(points)), axis) for axis in points.T])


def unit(vectors: np.ndarray) -> np.ndarray:
    """Return 2-D vectors (on the last axis) scaled to length 1. Zero vectors stay zero."""
    return vectors / np.maximum(np.hypot(vectors[..., :1], vectors[..., 1:]), 1e-9)


def resampled(points: np.ndarray, step: float) -> np.ndarray:
    """Return an N×2 polyline resampled at equal steps of about `step`, keeping its first and last points."""
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    positions = np.linspace(0, along[-1], max(int(along[-1] / step), 1) + 1)
    return np.column_stack([np.interp(positions, along, points[:, axis]) for axis in range(2)])


def prolonged(points: np.ndarray, step: float, count: int, tangent_span: int) -> np.ndarray:
    """Return a polyline extended straight at each end by `count` points, `step` apart.

    The direction at each end is measured over its last `tangent_span` segments.
    """
    tangent_span, beyond = min(tangent_span, len(points) - 1), step * np.arange(1, count + 1)[:, None]
    before, after = unit(points[[0, -1]] - points[[tangent_span, -1 - tangent_span]])
    return np.vstack([(points[0] + beyond * before)[::-1], points, points[-1] + beyond * after])


def deviation(points: np.ndarray, start: np.ndarray, end: np.ndarray) -> float:
    """Return the greatest distance of N×2 points from the straight line through two others."""
    dx, dy = unit(end - start)
    return float(np.abs((points - start) @ (-dy, dx)).max())


def normals(points: np.ndarray) -> np.ndarray:
    """Return the unit normal at each point of an N×2 polyline."""
    padded = np.concatenate([points[:1], points, points[-1:]])
    return unit(padded[2:] - padded[:-2])[:, ::-1] * (-1, 1)
