"""The user's planes: corrected by the photo's own lines, and divided from each other where they meet."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, erode, is_set_at
from ..pictures.pyramid import Level
from .planes import plane_through, sides_of
from .rectified_strips import sample
from .segments import find_segments
from .vanishing_points import MIN_SEGMENTS, SegmentVotes

# A small rectangle whose corners are off by a pixel has its vanishing points off by degrees.
CORNER_ERROR = 1.5, 0.01  # the standard deviation of a drawn corner: pixels, plus a share of the rectangle's size
CORNER_TRIALS = 200
MEETING_TRIALS = 129  # lines between two rectangles' facing sides
# Beside the share of the segments that lie on their own plane's side of a line, its score has these terms:
EDGE_WEIGHT = 0.3  # for being an edge all along, unlike a row of windows
MIDDLE_WEIGHT = 0.02  # for lying in the middle, which decides where the photo shows nothing
CLEAR_GRADIENT = 4.0  # grey levels per pixel; a stronger edge counts little more


class DrawnPlanes:
    """The planes of rectangles (4×2 corners, x and y) in a scene. Their lines are measured on `level`.

    `centre` (x, y) and `radius` describe the hole. Within the class, points are in radii from that centre.
    """

    def __init__(self, rectangles: Sequence[np.ndarray], level: Level, centre: np.ndarray, radius: float) -> None:
        self._level, self._centre, self._radius = level, centre, radius
        self._votes = SegmentVotes(find_segments(level), centre, radius)
        self._corners = [(corners - centre) / radius for corners in rectangles]
        self._vanishing_points = [self._corrected_points(corners) for corners in self._corners]
        # For each two planes, the line that is positive on the side of the first. Overlapping rectangles have none.
        self._dividing_lines: dict[tuple[int, int], np.ndarray] = {}
        for first, second in itertools.combinations(range(len(rectangles)), 2):
            if (line := self._meeting_line(first, second)) is not None:
                self._dividing_lines |= {(first, second): line, (second, first): -line}

    def __len__(self) -> int:
        return len(self._corners)

    def plane(self, index: int) -> np.ndarray | None:
        """Return a plane as `planes` represents it, or None if the hole lies beyond its horizon."""
        line = np.cross(*self._vanishing_points[index])
        is_in_front = line[2] * (line @ (*self._corners[index].mean(axis=0), 1)) > 0
        return plane_through(*self._vanishing_points[index], self._centre, self._radius) if is_in_front else None

    def region(self, index: int, level: Level) -> np.ndarray:
        """Return the mask of a level's pixels that lie on a plane's own side of all the others."""
        return self._owns(index, self._normalised(level.to_scene(Box.of(level.known).coords()[..., ::-1])))

    def restricted(self, index: int, level: Level) -> Level:
        """Return a level on which only a plane's region is known or hole."""
        if not self._dividing_lines:
            return level
        region = self.region(index, level)
        hole = level.hole & region
        return replace(
            level, known=level.known & region, copyable=level.copyable & region, hole=hole, bounds=Box.around(hole)
        )

    def meetings(self) -> list[np.ndarray]:
        """Return a straight guide (2×2, x and y) across the scene wherever two planes meet."""
        guides = []
        for (first, second), line in self._dividing_lines.items():
            points = self._points_along(line)
            if first < second and len(points := points[self._owns(first, points, apart_from=second)]) > 1:
                guides.append(points[[0, -1], :2] * self._radius + self._centre)
        return guides

    def _normalised(self, points: np.ndarray) -> np.ndarray:
        """Convert …×2 points of the scene to homogeneous ones in radii from the centre."""
        return np.concatenate([(points - self._centre) / self._radius, np.ones((*points.shape[:-1], 1))], axis=-1)

    def _owns(self, index: int, points: np.ndarray, apart_from: int | None = None) -> np.ndarray:
        lines = [
            line for (first, second), line in self._dividing_lines.items() if first == index and second != apart_from
        ]
        return np.asarray((points @ np.reshape(lines, (-1, 3)).T >= 0).all(axis=-1))

    def _corrected_points(self, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a rectangle's two vanishing points: of those that its corners allow, the ones with most votes."""
        error = CORNER_ERROR[0] / self._radius + CORNER_ERROR[1] * np.ptp(corners, axis=0).max()
        errors = np.random.default_rng(0).normal(0, error, (CORNER_TRIALS, 4, 2))
        errors[0] = 0
        sides, votes, points = sides_of(corners + errors), self._votes, []
        for trials in np.cross(sides[:, :2], sides[:, 2:]).swapaxes(0, 1):
            best = votes.best_of(trials, votes.weights)
            points.append(best if area_of(votes.aim_at(best)) >= MIN_SEGMENTS else trials[0])
        return points[0], points[1]

    def _meeting_line(self, first: int, second: int) -> np.ndarray | None:
        """Return the line where two planes meet, positive on the side of the first, or None if they overlap.

        It lies between the rectangles' facing sides, and so passes through the vanishing point that they share.
        """
        shares = np.linspace(0, 1, MEETING_TRIALS)[:, None]
        pairs = list(itertools.product(self._facing_sides(first, second), self._facing_sides(second, first)))
        if not pairs:
            return None
        lines = np.vstack([(1 - shares) * own - shares * other for own, other in pairs])
        lines /= np.hypot(lines[:, :1], lines[:, 1:2]) + 1e-9
        votes, edge_shares = self._votes, self._edge_shares(lines)
        on_first, on_second = (
            np.any([votes.aim_at(point) for point in self._vanishing_points[index]], axis=0)
            for index in (first, second)
        )
        signed_weights = votes.weights * (on_first.astype(int) - on_second)
        scores = np.sign(lines @ votes.midpoints.T) @ signed_weights / (2 * np.abs(signed_weights).sum() + 1e-9)
        scores += EDGE_WEIGHT * np.square(edge_shares) - MIDDLE_WEIGHT * np.tile(
            np.abs(2 * shares[:, 0] - 1), len(pairs)
        )
        return lines[scores.argmax()]

    def _facing_sides(self, index: int, other: int) -> list[np.ndarray]:
        """Return those sides of a rectangle beyond which another's centre lies, as lines that are positive inside."""
        sides = sides_of(self._corners[index])
        own_centre, other_centre = ((*self._corners[each].mean(axis=0), 1) for each in (index, other))
        sides *= (np.sign(sides @ own_centre) / np.hypot(sides[:, 0], sides[:, 1]))[:, None]
        return list(sides[sides @ other_centre < 0])

    def _points_along(self, lines: np.ndarray) -> np.ndarray:
        """Return …×N×3 points along …×3 unit lines: a level's pixel apart, and as far each way as the scene is long."""
        reach = max(self._level.known.shape)
        steps = np.arange(-reach, reach)[:, None] * self._level.scale / self._radius
        a, b, c = np.moveaxis(lines[..., None, :], -1, 0)
        return np.stack([-a * c, -b * c, np.ones_like(c)], axis=-1) + steps * np.stack([-b, a, 0 * c], axis=-1)

    def _edge_shares(self, lines: np.ndarray) -> np.ndarray:
        """Return how much of each of N×3 unit lines is an edge of one sign, from 0 to 1, where the photo is known."""
        level, grey = self._level, cv2.cvtColor(self._level.pixels, cv2.COLOR_RGBA2GRAY)
        points = level.from_scene(self._points_along(lines)[..., :2] * self._radius + self._centre).astype(np.float32)
        across = sum(
            sample(cv2.Sobel(grey, cv2.CV_32F, 1 - axis, axis), points) * lines[:, [axis]] for axis in range(2)
        )
        is_known = is_set_at(erode(level.known, 2), points)
        return np.abs((np.tanh(across / (8 * CLEAR_GRADIENT)) * is_known).sum(axis=1)) / (
            is_known.sum(axis=1) + MIN_SEGMENTS
        )
