"""Planes in perspective: from four corners that the user gave, or from the vanishing points of the scene's edges.

A plane is its vanishing line (a, b, c): a·x + b·y + c is positive on it, and falls with the distance from the camera.
"""

import itertools
from dataclasses import replace

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import erode
from app.engine.pictures.pyramid import Level
from app.engine.pictures.views import NO_HOMOGRAPHIES, at_scale, project, shifts, to_full_size, warp
from app.engine.solvers.repeats import find_repeats

# Chosen for LPIPS on 135 holes in 45 photos of buildings.
MOST_SEGMENTS = 400
LEAST_SUPPORT = 0.12  # of their length, for a vanishing point
TRIALS = 20  # the longest segments, whose crossings are tried as vanishing points
TOLERANCE = np.radians(2.0)
FEWEST_SEGMENTS = 6
LEAST_CONVERGENCE = 0.04  # change of depth across a hole's radius
SIZES = 0.4, 3.0  # of things on the plane against their size at the hole; others are not worth copying


def plane_of(corners: np.ndarray) -> np.ndarray:
    """The plane of a rectangle, from its (x, y) corners in order."""
    points = np.column_stack([corners, np.ones(4)])
    sides = np.cross(points, np.roll(points, -1, axis=0))
    line = np.cross(*np.cross(sides[:2], sides[2:]))
    return line / (line @ points.mean(axis=0))


def find_planes(segments: np.ndarray, centre: np.ndarray, radius: float) -> list[np.ndarray]:
    """The likeliest planes at `centre`, from N×2×2 segments (after Huang, Kang, Ahuja and Kopf 2014)."""
    ends = np.dstack([(segments - centre) / radius, np.ones((len(segments), 2))])
    middles, along = ends.mean(axis=1), ends[:, 1, :2] - ends[:, 0, :2]
    lengths = np.linalg.norm(along, axis=1)
    lines = np.cross(ends[:, 0], ends[:, 1]) / lengths[:, None]
    weights = lengths / (1 + np.square(middles[:, :2]).sum(axis=1) / 9)
    kept = np.argsort(-weights, kind="stable")[:MOST_SEGMENTS]
    middles, lengths, lines, weights = middles[kept], lengths[kept], lines[kept], weights[kept]
    points, least_support = [], LEAST_SUPPORT * weights.sum()
    for _ in range(3):
        if np.count_nonzero(weights) < FEWEST_SEGMENTS:
            break
        strongest = np.argsort(-weights, kind="stable")[: min(TRIALS, np.count_nonzero(weights))]
        first, second = np.triu_indices(len(strongest), 1)
        trials = np.cross(lines[strongest[first]], lines[strongest[second]])
        point = trials[(_agreement(trials, lines, middles) @ weights).argmax()]
        for _ in range(2):
            trust = (
                _agreement(point[None], lines, middles)[0]
                * weights
                * lengths
                / _squared_distances(point[None], middles)[0]
            )
            point = np.linalg.eigh((lines.T * trust) @ lines)[1][:, 0]
        agreeing = (_agreement(point[None], lines, middles, 2)[0] > 0) & (weights > 0)
        if np.count_nonzero(agreeing) >= FEWEST_SEGMENTS and weights[agreeing].sum() > least_support:
            points.append(point)
        weights = weights * ~agreeing
    if len(points) == 1:
        points.append(np.array([1.0, 0, 0]))  # a floor, seen by a level camera
    planes = []
    for pair in itertools.combinations(points, 2):
        a, b, c = np.cross(*pair)
        if LEAST_CONVERGENCE * abs(c) < np.hypot(a, b) < abs(c):  # neither face on, nor with its horizon in the hole
            slope = np.array([a, b]) / (c * radius)
            planes.append(np.array([*slope, 1 - slope @ centre]))
    return planes


def _squared_distances(points: np.ndarray, middles: np.ndarray) -> np.ndarray:
    right, down = (points[:, axis, None] - points[:, 2:] * middles[:, axis] for axis in range(2))
    return np.square(right) + np.square(down) + 1e-12


def _agreement(points: np.ndarray, lines: np.ndarray, middles: np.ndarray, slack: float = 1.0) -> np.ndarray:
    """For each point and segment: 1 if the segment aims at the point, falling to 0 at the tolerance."""
    squared_sines = (np.square(points @ lines.T) + 1e-12) / _squared_distances(points, middles)
    return np.maximum(1 - squared_sines / (slack * TOLERANCE) ** 2, 0)


def slides(level: Level, plane: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` homographies that slide the plane in itself, to where the hole's surroundings repeat."""
    a, b, c = plane @ to_full_size(level.scale)
    x, y = (level.bounds.left + level.bounds.right) / 2, (level.bounds.top + level.bounds.bottom) / 2
    if (at_hole := a * x + b * y + c) <= 0:
        return NO_HOMOGRAPHIES
    flatten = np.array([[1, 0, -x], [0, 1, -y], np.divide([a, b, c], at_hole)])  # keeps the size of things at the hole
    height, width = level.known.shape
    places = np.vstack([np.mgrid[0:width:16j, 0:height:16j].reshape(2, -1).T, (x, y)])  # type: ignore[misc]
    sizes = places @ flatten[2, :2] + flatten[2, 2]
    limit = 0.75 * max(height, width)
    flat = project(flatten, places[(sizes > SIZES[0]) & (sizes < SIZES[1])]).clip(-limit, limit)
    (left, top), (right, bottom) = np.floor(flat.min(axis=0)).astype(int), np.ceil(flat.max(axis=0)).astype(int) + 1
    box, unflatten = Box(top, left, bottom, right), np.linalg.inv(flatten)

    known, copyable, hole = (
        warp(mask, unflatten, box, cv2.INTER_NEAREST) for mask in (level.known, level.copyable, level.hole)
    )
    if not hole.any():
        return NO_HOMOGRAPHIES
    known, pixels = erode(known, 1), warp(level.pixels, unflatten, box, cv2.INTER_LINEAR)
    face_on = replace(level, pixels=pixels, known=known, copyable=copyable & known, hole=hole, bounds=Box.around(hole))
    return at_scale(unflatten @ shifts(find_repeats(face_on, count)) @ flatten, 1 / level.scale)
