"""Vanishing points, by the votes of line segments (after Huang, Kang, Ahuja and Kopf 2014).

Points are homogeneous, and measured in hole radii from the hole's centre.
"""

import numpy as np

# Chosen for LPIPS on 135 holes in 45 photos of buildings.
MAX_SEGMENTS = 400
MIN_SUPPORT = 0.12  # share of the segments' total weight that must point at a vanishing point
TRIAL_SEGMENTS = 20  # the intersections of this many top-weighted segments are tried as vanishing points
ANGLE_TOLERANCE = np.radians(2.0)  # between a segment and the direction to its vanishing point
MIN_SEGMENTS = 6  # per vanishing point


class SegmentVotes:
    """Line segments with weights, of which long ones near the hole have most.

    `segments` is N×2×2: the (x, y) ends of each. `centre` (x, y) and `radius` describe the hole.
    """

    def __init__(self, segments: np.ndarray, centre: np.ndarray, radius: float) -> None:
        ends = np.dstack([(segments - centre) / radius, np.ones((len(segments), 2))])
        midpoints, lengths = ends.mean(axis=1), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        lines = np.cross(ends[:, 0], ends[:, 1]) / lengths[:, None]
        weights = lengths / (1 + np.square(midpoints[:, :2]).sum(axis=1) / 9)
        kept = np.argsort(-weights, kind="stable")[:MAX_SEGMENTS]
        self.midpoints, self.weights, self._lengths, self._lines = (
            each[kept] for each in (midpoints, weights, lengths, lines)
        )

    def strongest_points(self, count: int) -> list[np.ndarray]:
        """Return up to `count` vanishing points, chosen greedily. A segment votes for one of them only."""
        points, weights = [], self.weights
        for _ in range(count):
            if np.count_nonzero(weights) < MIN_SEGMENTS:
                break
            strongest = np.argsort(-weights, kind="stable")[: min(TRIAL_SEGMENTS, np.count_nonzero(weights))]
            first, second = np.triu_indices(len(strongest), 1)
            point = self.best_of(np.cross(self._lines[strongest[first]], self._lines[strongest[second]]), weights)
            inliers = self.aim_at(point) & (weights > 0)
            if np.count_nonzero(inliers) >= MIN_SEGMENTS and weights[inliers].sum() > MIN_SUPPORT * self.weights.sum():
                points.append(point)
            weights = weights * ~inliers
        return points

    def best_of(self, trials: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the one of N×3 points that has most votes under these weights, refined by IRLS."""
        point = trials[(self._agreement(trials) @ weights).argmax()]
        for _ in range(2):
            irls_weights = self._agreement(point[None])[0] * weights * self._lengths
            irls_weights /= self._squared_distances(point[None])[0]
            point = np.linalg.eigh((self._lines.T * irls_weights) @ self._lines)[1][:, 0]
        return point

    def aim_at(self, point: np.ndarray) -> np.ndarray:
        """Return whether each segment aims at a point, within twice the tolerance."""
        return self._agreement(point[None], 2)[0] > 0

    def _squared_distances(self, points: np.ndarray) -> np.ndarray:
        """Return the squared distance from each point to each midpoint, times the point's w²."""
        dx, dy = (points[:, axis, None] - points[:, 2:] * self.midpoints[:, axis] for axis in range(2))
        return np.square(dx) + np.square(dy) + 1e-12

    def _agreement(self, points: np.ndarray, slack: float = 1.0) -> np.ndarray:
        """Return points×segments votes: 1 if the segment aims at the point, falling to 0 at `slack` tolerances."""
        squared_sines = (np.square(points @ self._lines.T) + 1e-12) / self._squared_distances(points)
        return np.maximum(1 - squared_sines / (slack * ANGLE_TOLERANCE) ** 2, 0)
