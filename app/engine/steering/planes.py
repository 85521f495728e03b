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
from .vanishing_points import SegmentVotes

# Chosen for LPIPS on 135 holes in 45 photos of buildings.
MIN_CONVERGENCE = 0.04  # relative change of depth over one hole radius; with less, a plane is fronto-parallel
SURROUNDINGS, SEARCHED_SIDE = 2, 640  # of a hole, in its sides, and the pixels that they are reduced to
SCALE_RANGE = 0.4, 3.0  # apparent size relative to that at the hole; parts outside this range are not worth copying


def sides_of(corners: np.ndarray) -> np.ndarray:
    """Return the …×4×3 homogeneous lines through the sides of …×4×2 (x, y) corners. Opposite sides are two apart."""
    points = np.concatenate([corners, np.ones_like(corners[..., :1])], axis=-1)
    return np.cross(points, np.roll(points, -1, axis=-2))


def plane_through(first: np.ndarray, second: np.ndarray, centre: np.ndarray, radius: float) -> np.ndarray:
    """Return the plane of two vanishing points of `SegmentVotes`, scaled to be positive at the hole's centre."""
    line = np.cross(first, second)
    slope = line[:2] / (line[2] * radius)
    return np.array([*slope, 1 - slope @ centre])


def find_planes(segments: np.ndarray, centre: np.ndarray, radius: float) -> list[np.ndarray]:
    """Return up to three planes that may pass through the hole. The arguments are those of `_vanishing_pairs`."""
    return [plane_through(*pair, centre, radius) for pair in _vanishing_pairs(segments, centre, radius)]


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
    """Return two vanishing points for each plane. The arguments and the points are those of `SegmentVotes`."""
    points = SegmentVotes(segments, centre, radius).strongest_points(3)
    if len(points) == 1:
        points.append(np.array([1.0, 0, 0]))  # assume a floor seen by a level camera, whose horizon is horizontal
    pairs = []
    for pair in itertools.combinations(points, 2):
        a, b, c = np.cross(*pair)
        # Skip a plane that is fronto-parallel, or whose vanishing line crosses the hole.
        if MIN_CONVERGENCE * abs(c) < np.hypot(a, b) < abs(c):
            pairs.append(pair)
    return pairs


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
