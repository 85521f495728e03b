"""Traces the strongest edges outwards from the hole, to measure where each enters it, how it runs and how it looks.

Points are (x, y) in the box of the `BoundaryEdges`, and lengths are in its pixels. E is the number of edges.
"""

import math
from typing import NamedTuple

import numpy as np

from ..pictures.masks import is_set_at
from ..pictures.polylines import normals, unit
from .edge_ends import ANGLE_COUNT, BoundaryEdges
from .rectified_strips import sample

# Chosen by eye on the tuning photos.
MAX_EDGES = 16
MIN_COHERENCE = 0.55  # of the ray from which a trace starts; less than a straight line needs
MIN_PROMINENCE = 1.2  # a weaker edge is part of a texture
MIN_SEPARATION = 1.75  # between two traces
MAX_LEAD_IN = 6  # from the start of a trace, within which it must enter the hole
STEP, MAX_STEPS, MIN_STEPS, MIN_CURVED_STEPS = (
    1.5,
    16,
    5,
    9,
)  # a trace of fewer steps than the last is taken as straight
STEERING = 0.35  # the share of a step's sideways correction that turns the trace
MIN_GRADIENT_SHARE = 0.3  # of the gradient at its start, below which a trace ends
MIN_STRAIGHT_SHARE = 0.5  # of a trace's gradient, that the outer half of a straight edge in its place must have
SEARCH_OFFSETS = np.linspace(-1.5, 1.5, 7)  # across a trace: where the edge is sought at each step
SIDE_OFFSETS = np.array([-4.5, -3, 3, 4.5])  # across it: where its sides are measured
FIT_FALLOFF = 16.0  # from the hole, where a point has half its weight in the fitted curve
GRADIENT_NOISE = 1.5  # grey levels per pixel


class TracedEdge(NamedTuple):
    """An edge that enters the hole. Its colours are opponent colours."""

    points: np.ndarray  # N×2, smoothed, running towards the hole
    direction: np.ndarray  # a unit vector: the tangent at the last point
    bend: float  # radians by which it turns over its length
    gradient: np.ndarray  # its mean colour gradient, from its first side to its second
    sides: np.ndarray  # 2×3: the mean colour on each side
    contrast: float  # between the sides, or for a thin line between it and them
    prominence: float  # its gradient over the typical gradient beside it
    plain_area: int = 0  # the number of the plain area whose outline it is, if any; its sign tells the side

    @property
    def length(self) -> float:
        return STEP * (len(self.points) - 1)


def trace_edges(edges: BoundaryEdges) -> list[TracedEdge]:
    """Return the prominent edges that enter the hole, strongest first."""
    points, directions = _best_rays(edges)
    traces, traced = list[np.ndarray](), list[TracedEdge]()
    for trace, gradients in zip(*_followed(edges, points, directions), strict=True) if len(points) else ():
        is_edge = gradients > MIN_GRADIENT_SHARE * gradients[:MIN_STEPS].mean()
        is_edge[0] = True  # the first correction may reach the pixels next to the hole, which have no gradient
        if (count := int(np.append(is_edge, False).argmin())) < MIN_STEPS:
            continue
        if any(np.linalg.norm(trace[MIN_STEPS - 1] - other, axis=1).min() < STEP * 2 / 3 for other in traces):
            continue
        traces.append(trace[:count])
        edge = measured_edge(edges, trace[:count])
        if edge.prominence > MIN_PROMINENCE and _enters_hole(edges, edge.points[-1], edge.direction):
            traced.append(edge)
    return traced


def _enters_hole(edges: BoundaryEdges, points: np.ndarray, directions: np.ndarray) -> np.ndarray:
    ahead = points[..., None, :] + np.arange(1, MAX_LEAD_IN + 1)[:, None] * directions[..., None, :]
    return np.asarray(is_set_at(edges.hole, ahead).any(axis=-1))


def _best_rays(edges: BoundaryEdges) -> tuple[np.ndarray, np.ndarray]:
    """Return the E×2 points and outward directions of the best rays, by non-maximum suppression."""
    scores, chosen = edges.ray_scores(MIN_COHERENCE), list[int]()
    angles = scores.argmax(axis=1) * (2 * np.pi / ANGLE_COUNT)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    best = scores.max(axis=1) * _enters_hole(edges, edges.points, -directions)
    while len(chosen) < MAX_EDGES and best.any():
        chosen.append(index := int(best.argmax()))
        best[np.hypot(*(edges.points - edges.points[index]).T) < MIN_SEPARATION] = 0
    return edges.points[chosen].astype(float), directions[chosen]


def _followed(edges: BoundaryEdges, points: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Follow the ridge of each ray's colour gradient. Return the E×MAX_STEPS×2 points, and the gradient at each."""
    along_rays = points[:, None] + np.arange(MIN_STEPS + 1)[:, None] * directions[:, None]
    colours, traces, strengths = _gradients_across(edges, along_rays, directions).mean(axis=1), [], []
    for step in range(MAX_STEPS):
        sideways = directions[:, ::-1] * (-1, 1)
        gradients = _gradients_across(edges, points[:, None] + SEARCH_OFFSETS[:, None] * sideways[:, None], directions)
        responses = np.einsum("esc,ec->es", gradients, colours).clip(0)
        weights = responses**4 + 1e-6  # a high power, so that the weighted mean lies at the peak
        corrections = (weights @ SEARCH_OFFSETS / weights.sum(axis=1))[:, None] * sideways
        traces.append(points + corrections)
        strengths.append(responses.max(axis=1))
        if step:  # the first correction only finds the edge
            directions = unit(directions + STEERING / STEP * corrections)
        points = traces[-1] + STEP * directions
    stacked = np.stack(traces, axis=1)
    return stacked, np.column_stack(strengths) * is_set_at(edges.valid, stacked)


def _gradients_across(edges: BoundaryEdges, points: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Return the E×N×3 colour gradients at E×N×2 points, perpendicular to each of E directions."""
    gradient_x, gradient_y = (sample(gradient, points.astype(np.float32)) for gradient in edges.gradients)
    return gradient_y * directions[:, :1, None] - gradient_x * directions[:, 1:, None]


def measured_edge(edges: BoundaryEdges, trace: np.ndarray) -> TracedEdge:
    """Fit a parabola to an N×2 trace that runs outwards, and measure the edge along it."""
    along = STEP * np.arange(len(trace))
    powers, weights = np.vander(along, 3 if len(trace) >= MIN_CURVED_STEPS else 2), 1 / (1 + along / FIT_FALLOFF)
    points = (powers @ np.linalg.lstsq(powers * weights[:, None], trace * weights[:, None])[0])[::-1]
    sideways = normals(points)
    tangents = sideways[:, ::-1] * (1, -1)
    gradient = _gradients_across(edges, trace[::-1, None], tangents).mean(axis=(0, 1))
    beside = (points[:, None] + SIDE_OFFSETS[:, None] * sideways[:, None]).astype(np.float32)
    samples = np.dstack([sample(edges.pixels, beside), np.sqrt(sample(edges.energy, beside))]).reshape(-1, 2, 2, 4)
    is_valid = is_set_at(edges.valid, beside).reshape(-1, 2, 2, 1) + 1e-6
    sides, strength = (samples * is_valid).sum(axis=(0, 2)) / is_valid.sum(axis=(0, 2)), float(np.linalg.norm(gradient))
    return TracedEdge(
        points,
        tangents[-1],
        bend=float(np.arccos(np.clip(tangents[0] @ tangents[-1], -1, 1))),
        gradient=gradient,
        sides=sides[:, :3],
        contrast=max(float(np.linalg.norm(sides[0, :3] - sides[1, :3])), 2 * strength),
        prominence=strength / math.sqrt((sides[:, 3] + GRADIENT_NOISE).prod()),
    )


def straightened(edges: BoundaryEdges, edge: TracedEdge, direction: np.ndarray) -> TracedEdge | None:
    """Return an edge as a straight one that enters the hole in `direction`, or None if the photo does not show that.

    Clutter leads a trace astray, and its bend would then be carried through the hole.
    """
    points = edge.points[-1] - STEP * np.arange(MAX_STEPS)[::-1, None] * direction
    beside = points + SEARCH_OFFSETS[1:-1, None, None] * (-direction[1], direction[0])
    gradients = _gradients_across(edges, beside[:, : MAX_STEPS // 2 + 1], direction[None]).mean(axis=1)
    is_shown = (gradients @ edge.gradient).max() > MIN_STRAIGHT_SHARE * (edge.gradient @ edge.gradient)
    return edge._replace(points=points, direction=direction, bend=0.0) if is_shown else None
