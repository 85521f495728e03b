"""Continues the edges that enter a hole through it: as smooth curves, corners and T-junctions.

Two edges are joined if they look alike and are nearly co-circular, which is how people group contours (Geisler, Perry,
Super and Gallogly 2001). Points are (x, y) in the box of the `BoundaryEdges`, and lengths are in its pixels.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..pictures.masks import area_of, is_set_at
from ..pictures.polylines import deviation, resampled, unit
from .edge_ends import BoundaryEdges
from .edge_tracing import TracedEdge, straightened, trace_edges
from .plain_areas import plain_outlines

# A border's cost is a sum of squares, to which each of these values adds 1. Chosen by eye on the tuning photos.
ASYMMETRY = 0.9  # radians between the angles that its two edges make with their chord
TURN = 2.4  # radians by which it turns
# Between its edges, as a share of their contrast: on the more similar side, and on the other, which may be background.
COLOUR_DIFFERENCES = 0.45, 1.2
STRETCH = 2.5  # its hidden length over its traced length
PROMINENCE = 1.6  # of its weaker edge; the cost grows as the prominence falls
LOOSE_BEND = 0.45  # radians by which a single edge bends that is continued straight
LOOSE_COST = 0.75  # for having a single edge
OUTLINE_COST = 0.85  # for joining a plain area's outlines, so that a good pair of traced edges comes first
OUTLINE_SHAPE_SHARE = 0.3  # of the cost of its shape counts, since the area must end somewhere
MAX_COST = 2.0
CLEAN_COST = 0.35  # a cheaper border has no clutter beside it, so even a slight bend in it is real

CHORD_WEIGHT = 0.5  # beside a plain area's outline, in the direction in which its border starts
MAX_VISIBLE = 4, 0.2  # pixels, plus a share of a border, that may cross the known photo, which does not show it
CORNER_TURNS = 0.5, 2.6  # radians: the range in which two edges may meet in a corner
LIKELY_CORNER_TURN, MAX_CORNER_BEND = 0.8, 0.12  # radians; edges that turn more, and bend less, do so by default
MAX_STRAIGHT_DEVIATION = 1.0  # pixels from the line through its ends in the hole, within which a border is straight
MIN_SEPARATION = 3.0  # pixels between two borders


class Border(NamedTuple):
    """The continuation through the hole of one edge, or of two that are joined."""

    edges: tuple[TracedEdge, ...]
    hidden: np.ndarray  # N×2, about a pixel apart, from the first edge on
    cost: float
    is_corner: bool = False
    ends_at_frame: bool = False  # it runs on to the edge of the photo, or of an avoided area

    @property
    def points(self) -> np.ndarray:
        """The whole polyline: the first edge, the hidden part, and any second edge."""
        return np.vstack([self.edges[0].points[:-1], self.hidden, *(edge.points[-2::-1] for edge in self.edges[1:])])

    @property
    def bends(self) -> bool:
        """Whether it is a curve, a corner or ragged, or meets another border in a T-junction."""
        if len(self.edges) == 1:
            return not self.ends_at_frame
        if self.edges[0].plain_area:  # ragged, or a pair of traced edges would have come first
            return True
        return deviation(self.points, self.hidden[0], self.hidden[-1]) > MAX_STRAIGHT_DEVIATION

    def reshaped(self) -> Border:
        """Return a corner as a curve, and a curve as a corner if its edges can meet in one. Otherwise return `self`."""
        if len(self.edges) == 1 or self.edges[0].plain_area or not _can_meet(*_angles(*self.edges)):
            return self
        return self._replace(hidden=(_curve if self.is_corner else _corner)(*self.edges), is_corner=not self.is_corner)


def find_borders(edges: BoundaryEdges) -> list[Border]:
    """Return borders that do not cross. Pairs of edges are joined greedily by cost, and then the rest are continued."""
    traced, borders = trace_edges(edges), list[Border]()
    pairs = filter(None, itertools.starmap(_joined, itertools.combinations(traced, 2)))
    outlines = filter(None, itertools.starmap(_joined_outlines, itertools.combinations(plain_outlines(edges), 2)))
    for border in sorted([*pairs, *outlines], key=lambda each: each.cost):
        visible = area_of(is_set_at(edges.valid, border.hidden))
        is_hidden = visible <= MAX_VISIBLE[0] + MAX_VISIBLE[1] * len(border.hidden)
        if is_hidden and _distances(border.hidden, borders).min() >= MIN_SEPARATION:
            borders.append(border)
    taken = np.vstack([np.zeros((0, 2)), *(edge.points for border in borders for edge in border.edges)])
    borders = [border if border.cost < CLEAN_COST else _straight_if_shown(edges, border) for border in borders]
    for edge in sorted(traced, key=lambda each: -each.prominence):
        is_loose = np.linalg.norm(taken - edge.points[-1], axis=1).min(initial=np.inf) >= MIN_SEPARATION
        if is_loose and (continued := _continued(edges, edge, borders)):
            borders.append(continued)
    return borders


def _joined(first: TracedEdge, second: TracedEdge) -> Border | None:
    """Return the border that joins two edges, or None if it costs too much."""
    span = math.dist(first.points[-1], second.points[-1])
    if first.gradient @ second.gradient >= 0 or span < MIN_SEPARATION:  # they face each other, so their sides swap
        return None
    leaving, arriving = _angles(first, second)
    alike, unlike = sorted(map(math.dist, first.sides, second.sides[::-1]))
    contrast = min(first.contrast, second.contrast)
    terms = (
        alike / contrast / COLOUR_DIFFERENCES[0],
        unlike / contrast / COLOUR_DIFFERENCES[1],
        PROMINENCE / min(first.prominence, second.prominence),
    )
    if (cost := _shape_cost(first, second, span) + math.hypot(*terms) ** 2) > MAX_COST:
        return None
    is_corner = abs(leaving + arriving) > LIKELY_CORNER_TURN and max(first.bend, second.bend) < MAX_CORNER_BEND
    is_corner = is_corner and _can_meet(leaving, arriving)
    return Border((first, second), (_corner if is_corner else _curve)(first, second), cost, is_corner)


def _joined_outlines(first: TracedEdge, second: TracedEdge) -> Border | None:
    """Return the border that joins two outlines of the same plain area. Their other sides need not be alike."""
    chord = second.points[-1] - first.points[-1]
    if first.plain_area != -second.plain_area or (span := math.hypot(*chord)) < MIN_SEPARATION:
        return None
    # A ragged outline's direction says little, so it is turned towards the chord.
    first = first._replace(direction=unit(first.direction + CHORD_WEIGHT * unit(chord)))
    second = second._replace(direction=unit(second.direction - CHORD_WEIGHT * unit(chord)))
    cost = OUTLINE_COST + OUTLINE_SHAPE_SHARE * _shape_cost(first, second, span)
    return Border((first, second), _curve(first, second), cost) if cost <= MAX_COST else None


def _shape_cost(first: TracedEdge, second: TracedEdge, span: float) -> float:
    leaving, arriving = _angles(first, second)
    stretch = span / (first.length + second.length)
    return math.hypot((leaving - arriving) / ASYMMETRY, (leaving + arriving) / TURN, stretch / STRETCH) ** 2


def _straight_if_shown(edges: BoundaryEdges, border: Border) -> Border:
    """Return a border of two edges as a straight one, if the photo shows that line beyond both its ends."""
    chord = border.hidden[[0, -1]]
    direction = unit(chord[1] - chord[0])
    first, second = straightened(edges, border.edges[0], direction), straightened(edges, border.edges[1], -direction)
    return Border((first, second), resampled(chord, 1), border.cost) if first and second else border


def _continued(edges: BoundaryEdges, edge: TracedEdge, borders: Sequence[Border]) -> Border | None:
    """Return an edge continued straight to another border or to the frame, or None if it reaches the known photo."""
    cost = LOOSE_COST + (PROMINENCE / edge.prominence) ** 2 + (edge.bend / LOOSE_BEND) ** 2
    if cost > MAX_COST:
        return None
    ray = edge.points[-1] + np.arange(int(STRETCH * edge.length * (MAX_COST - cost) ** 0.5))[:, None] * edge.direction
    in_hole, distances = is_set_at(edges.hole, ray), _distances(ray, borders)
    stops = np.flatnonzero((distances < 1) | (~in_hole & (np.cumsum(in_hole) > 0)))
    if not len(stops) or area_of(in_hole[: (stop := int(stops[0]))]) < MIN_SEPARATION:
        return None
    meets_border = distances[stop] < 1
    if np.median(distances[:stop]) < MIN_SEPARATION or (not meets_border and is_set_at(edges.known, ray[stop])):
        return None
    return Border((edge,), ray[: stop + 1], cost + (stop / edge.length / STRETCH) ** 2, ends_at_frame=not meets_border)


def _distances(points: np.ndarray, borders: Sequence[Border]) -> np.ndarray:
    """Return the distance from each of N×2 points to the nearest border's hidden part; infinite if there is none."""
    hidden = np.vstack([np.zeros((0, 2)), *(border.hidden for border in borders)])
    return np.linalg.norm(points[:, None] - hidden, axis=2).min(axis=1, initial=np.inf)


def _angles(first: TracedEdge, second: TracedEdge) -> tuple[float, float]:
    """Return the turns, in radians, from the first edge onto the chord, and from the chord onto the second edge."""
    chord = complex(*(second.points[-1] - first.points[-1]))
    return cmath.phase(chord / complex(*first.direction)), cmath.phase(-complex(*second.direction) / chord)


def _can_meet(leaving: float, arriving: float) -> bool:
    return leaving * arriving > 0 and CORNER_TURNS[0] < abs(leaving + arriving) < CORNER_TURNS[1]


def _curve(first: TracedEdge, second: TracedEdge) -> np.ndarray:
    """Return a cubic Bézier curve between two edges. It is close to a circular arc if they are co-circular."""
    start, end, turn = first.points[-1], second.points[-1], sum(map(abs, _angles(first, second)))
    handle = math.dist(start, end) / (3 * math.cos(turn / 4) ** 2)
    controls = np.array([start, start + handle * first.direction, end + handle * second.direction, end])
    progress, powers = np.linspace(0, 1, 33)[:, None], np.arange(4)
    return resampled(((1, 3, 3, 1) * progress**powers * (1 - progress) ** powers[::-1]) @ controls, 1)


def _corner(first: TracedEdge, second: TracedEdge) -> np.ndarray:
    """Return two edges continued straight to where they meet."""
    start, end, (leaving, arriving) = first.points[-1], second.points[-1], _angles(first, second)
    corner = start + first.direction * math.dist(start, end) * math.sin(arriving) / math.sin(leaving + arriving)
    return np.vstack([resampled(np.array([start, corner]), 1), resampled(np.array([corner, end]), 1)[1:]])
