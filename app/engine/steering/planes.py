"""Planes in perspective, from four corners given by the user or from the vanishing points of the scene's edges.

A plane is represented by its vanishing line (a, b, c), in full-size scene coordinates. On the plane, a·x + b·y + c is
positive and proportional to inverse depth, and hence to the apparent size of things.
"""

import itertools
from dataclasses import replace

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import as_bytes, erode, resize, zoomed_shape
from ..pictures.pyramid import Level
from ..pictures.selection import Selection
from ..pictures.tones import reduced_colours
from ..pictures.views import NO_HOMOGRAPHIES, at_scale, project, shifts, to_full_size, warp
from ..solvers.repeats import find_repeats
from .segments import segments_in

# Chosen for LPIPS on 135 holes in 45 photos of buildings.
MAX_SEGMENTS = 400
MIN_SUPPORT = 0.12  # share of the segments' total weight that must point at a vanishing point
TRIAL_SEGMENTS = 20  # the intersections of this many top-weighted segments are tried as vanishing points
ANGLE_TOLERANCE = np.radians(2.0)  # between a segment and the direction to its vanishing point
MIN_SEGMENTS = 6  # per vanishing point
MIN_CONVERGENCE = 0.04  # relative change of depth over one hole radius; with less, a plane is fronto-parallel
SURROUNDINGS, SEARCHED_SIDE = 2, 640  # of a hole, in its sides, and the pixels that they are reduced to
SCALE_RANGE = 0.4, 3.0  # apparent size relative to that at the hole; parts outside this range are not worth copying


def plane_of(corners: np.ndarray) -> np.ndarray:
    """Return the plane of a rectangle seen in perspective, from its 4×2 (x, y) corners in order around it."""
    points = np.column_stack([corners, np.ones(4)])
    sides = np.cross(points, np.roll(points, -1, axis=0))
    line = np.cross(*np.cross(sides[:2], sides[2:]))
    return line / (line @ points.mean(axis=0))


def find_planes(segments: np.ndarray, centre: np.ndarray, radius: float) -> list[np.ndarray]:
    """Return up to three planes that may pass through the hole. The arguments are those of `_vanishing_pairs`."""
    lines = (np.cross(*pair) for pair in _vanishing_pairs(segments, centre, radius))
    slopes = (line[:2] / (line[2] * radius) for line in lines)
    return [np.array([*slope, 1 - slope @ centre]) for slope in slopes]


def find_rectangles(pixels: np.ndarray, hole: Selection) -> list[np.ndarray]:
    """Return the 4×2 (x, y) corners of a rectangle at the hole, for each plane that may pass through it."""
    box = hole.box.grown(SURROUNDINGS * max(hole.box.shape)).clipped(Box.of(pixels))
    shape = zoomed_shape(box.shape, zoom := min(SEARCHED_SIDE / max(box.shape), 1))
    grey = cv2.cvtColor(reduced_colours(pixels[box.slices], shape), cv2.COLOR_RGB2GRAY)
    segments = segments_in(grey, resize(as_bytes(hole.within(box)), shape, cv2.INTER_NEAREST) == 0) / zoom
    centre, radius = np.array(hole.box.centre[::-1]), np.sqrt(hole.box.area) / 2
    rectangles = []
    for pair in _vanishing_pairs(segments + np.array([box.left, box.top]), centre, radius):
        # Its columns take the rectangle's axes to the vanishing points, and its middle to that of the hole.
        to_photo = np.column_stack([*(point / np.hypot(*point[:2]) for point in pair), (0, 0, 1)])
        # It stays well short of the horizon, and small enough for its handles to be on the photo.
        half_side = min(1, 0.4 / np.abs(to_photo[2, :2]).sum(), min(pixels.shape[:2]) / 6 / radius)
        rectangles.append(
            project(to_photo, half_side * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])) * radius + centre
        )
    return rectangles


def _vanishing_pairs(segments: np.ndarray, centre: np.ndarray, radius: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return two vanishing points for each plane (after Huang, Kang, Ahuja and Kopf 2014), in radii from the centre.

    `segments` is N×2×2: the (x, y) ends of each line segment. `centre` (x, y) and `radius` describe the hole. Up to
    three vanishing points are chosen greedily by the votes of the segments, of which long ones near the hole weigh
    most. Each is refined by IRLS, and each pair of them defines a plane.
    """
    ends = np.dstack([(segments - centre) / radius, np.ones((len(segments), 2))])
    midpoints, along = ends.mean(axis=1), ends[:, 1, :2] - ends[:, 0, :2]
    lengths = np.linalg.norm(along, axis=1)
    lines = np.cross(ends[:, 0], ends[:, 1]) / lengths[:, None]
    weights = lengths / (1 + np.square(midpoints[:, :2]).sum(axis=1) / 9)
    kept = np.argsort(-weights, kind="stable")[:MAX_SEGMENTS]
    midpoints, lengths, lines, weights = midpoints[kept], lengths[kept], lines[kept], weights[kept]
    points, min_support = [], MIN_SUPPORT * weights.sum()
    for _ in range(3):
        if np.count_nonzero(weights) < MIN_SEGMENTS:
            break
        strongest = np.argsort(-weights, kind="stable")[: min(TRIAL_SEGMENTS, np.count_nonzero(weights))]
        first, second = np.triu_indices(len(strongest), 1)
        trials = np.cross(lines[strongest[first]], lines[strongest[second]])
        point = trials[(_agreement(trials, lines, midpoints) @ weights).argmax()]
        for _ in range(2):
            irls_weights = (
                _agreement(point[None], lines, midpoints)[0]
                * weights
                * lengths
                / _squared_distances(point[None], midpoints)[0]
            )
            point = np.linalg.eigh((lines.T * irls_weights) @ lines)[1][:, 0]
        inliers = (_agreement(point[None], lines, midpoints, 2)[0] > 0) & (weights > 0)
        if np.count_nonzero(inliers) >= MIN_SEGMENTS and weights[inliers].sum() > min_support:
            points.append(point)
        weights = weights * ~inliers
    if len(points) == 1:
        points.append(np.array([1.0, 0, 0]))  # assume a floor seen by a level camera, whose horizon is horizontal
    pairs = []
    for pair in itertools.combinations(points, 2):
        a, b, c = np.cross(*pair)
        # Skip a plane that is fronto-parallel, or whose vanishing line crosses the hole.
        if MIN_CONVERGENCE * abs(c) < np.hypot(a, b) < abs(c):
            pairs.append(pair)
    return pairs


def _squared_distances(points: np.ndarray, midpoints: np.ndarray) -> np.ndarray:
    """Return the squared distance from each homogeneous point to each midpoint, times the point's w²."""
    dx, dy = (points[:, axis, None] - points[:, 2:] * midpoints[:, axis] for axis in range(2))
    return np.square(dx) + np.square(dy) + 1e-12


def _agreement(points: np.ndarray, lines: np.ndarray, midpoints: np.ndarray, slack: float = 1.0) -> np.ndarray:
    """Return points×segments votes: 1 if the segment aims at the point, falling to 0 at `slack` times the tolerance."""
    squared_sines = (np.square(points @ lines.T) + 1e-12) / _squared_distances(points, midpoints)
    return np.maximum(1 - squared_sines / (slack * ANGLE_TOLERANCE) ** 2, 0)


def in_plane_shifts(level: Level, plane: np.ndarray, count: int) -> np.ndarray:
    """Return up to `count` full-size homographies (N×3×3) that translate the plane within itself.

    The level is rectified to a fronto-parallel view, in which the offsets at which the hole's surroundings repeat are
    found.
    """
    a, b, c = plane @ to_full_size(level.scale)
    x, y = (level.bounds.left + level.bounds.right) / 2, (level.bounds.top + level.bounds.bottom) / 2
    if (at_hole := a * x + b * y + c) <= 0:
        return NO_HOMOGRAPHIES
    rectify = np.array([[1, 0, -x], [0, 1, -y], np.divide([a, b, c], at_hole)])  # has unit scale at the hole
    height, width = level.known.shape
    grid = np.vstack([np.mgrid[0:width:16j, 0:height:16j].reshape(2, -1).T, (x, y)])  # type: ignore[misc]
    scales = grid @ rectify[2, :2] + rectify[2, 2]
    limit = 0.75 * max(height, width)
    rectified_grid = project(rectify, grid[(scales > SCALE_RANGE[0]) & (scales < SCALE_RANGE[1])]).clip(-limit, limit)
    (left, top), (right, bottom) = (
        np.floor(rectified_grid.min(axis=0)).astype(int),
        np.ceil(rectified_grid.max(axis=0)).astype(int) + 1,
    )
    box, unrectify = Box(top, left, bottom, right), np.linalg.inv(rectify)

    known, copyable, hole = (
        warp(mask, unrectify, box, cv2.INTER_NEAREST) for mask in (level.known, level.copyable, level.hole)
    )
    if not hole.any():
        return NO_HOMOGRAPHIES
    known, pixels = erode(known, 1), warp(level.pixels, unrectify, box, cv2.INTER_LINEAR)
    rectified = replace(
        level, pixels=pixels, known=known, copyable=copyable & known, hole=hole, bounds=Box.around(hole)
    )
    return at_scale(unrectify @ shifts(find_repeats(rectified, count)) @ rectify, 1 / level.scale)
