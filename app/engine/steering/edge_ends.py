"""Detection of straight edges that enter the hole on one side and leave it on another.

From each pixel of the hole's boundary, rays are cast in all directions. A ray along which the colour gradient is strong
and consistently perpendicular is an *edge end*. Two edge ends that point away from each other and have matching colours
make a *chord*: the straight segment that joins them across the hole.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.masks import channel_sum, coords_of, dilate, erode, is_set_at
from ..pictures.polylines import unit
from ..pictures.pyramid import Level
from ..runtime.compiler import kernel
from .rectified_strips import sample

# Chosen by eye and for LPIPS on 190 holes: a false line does more harm than a missed one.
MAX_RAY_LENGTH = 22  # pixels
MIN_RAY_LENGTH = 7  # pixels of a ray that must be known
GRADIENT_NOISE = 1.0  # grey levels per pixel, in each channel
MIN_GRADIENT = 4.0  # grey levels per pixel
PRIOR_SAMPLES = 3  # zero-gradient samples added to each ray, so that a short one is not coherent by chance
MIN_SUPPORT = 0.45  # the summed length of the two edge ends, divided by the length of their chord
MIN_COHERENCE = 0.66  # see `Rays.coherence`
ABANDON_BELOW = 0.2  # a ray stops once its squared coherence falls below this; hardly any would recover
MAX_COLOUR_DIFFERENCE = 0.7  # between two edge ends on their more similar side, as a share of their contrast

ANGLE_COUNT = 96  # ray directions in a full turn
COLOUR_CHANNELS = 3
# RGB to opponent colours: grey, red-green and yellow-blue. Grey has the least weight, because ripples and shadows
# change brightness alone, whereas the borders of objects usually change hue too.
RGB_TO_OPPONENT = np.array([[0.33, 0.33, 0.33], [1, -1, 0], [0.6, 0.6, -1.2]], np.float32)
SIDE_OFFSET = 2  # pixels from an edge at which the colour of each side is sampled
MIN_END_SEPARATION = 3  # pixels; chord ends that are closer belong to the same edge end
MARGIN = 32  # pixels around the hole: room for a ray and the samples beside it
MAX_CONTRAST_RATIO = 3.0  # between two edge ends
MAX_EDGE_ENDS = 120  # only the strongest are paired


class Rays(NamedTuple):
    """Edge measurements per boundary point and direction. Each field is points×ANGLE_COUNT float32."""

    gradient: np.ndarray  # magnitude of the mean gradient perpendicular to the ray
    coherence: np.ndarray  # that magnitude divided by the RMS gradient along the ray, 0 to 1
    lengths: np.ndarray  # pixels: the length at which the ray is most coherent, and at which both are measured


class BoundaryEdges:
    """The gradients around the hole on a level, and the rays from its boundary. Points are (x, y) in `box`."""

    def __init__(self, level: Level) -> None:
        self.box = box = level.bounds.grown(MARGIN)
        colours = cv2.cvtColor(box.cut(level.pixels), cv2.COLOR_RGBA2RGB).astype(np.float32)
        self.pixels = cv2.transform(colours, RGB_TO_OPPONENT)
        self.hole, self.known = box.cut(level.hole), box.cut(level.known)
        self.valid = erode(self.known, 1)
        self.points = np.ascontiguousarray(coords_of(self.valid & dilate(self.hole, 2))[:, ::-1])
        self.rays = rays = Rays(*np.zeros((3, len(self.points), ANGLE_COUNT), np.float32))
        gradient_x, gradient_y = (
            cv2.Sobel(self.pixels, cv2.CV_32F, 1 - axis, axis, scale=1 / 8) * self.valid[..., None] for axis in range(2)
        )
        self.gradients, self.energy = (gradient_x, gradient_y), channel_sum(gradient_x**2 + gradient_y**2)
        _measure_rays(gradient_x, gradient_y, self.energy, self.valid, self.points, rays)

    def ray_scores(self, min_coherence: float) -> np.ndarray:
        """Return points×ANGLE_COUNT scores, which are 0 unless the ray runs along an edge."""
        rays = self.rays
        return rays.coherence**2 * rays.gradient * ((rays.coherence > min_coherence) & (rays.gradient > MIN_GRADIENT))


def find_chords(edges: BoundaryEdges) -> Iterator[np.ndarray]:
    """Return the chords that cross the hole, best first. Each is 2×2: its two ends as (x, y) on the edges' level."""
    box, pixels, hole, points, rays = edges.box, edges.pixels, edges.hole, edges.points, edges.rays
    ray_scores = edges.ray_scores(MIN_COHERENCE)
    best = ray_scores.max(axis=1, initial=0)
    edge_ends = np.argsort(-best, kind="stable")[: min(np.count_nonzero(best), MAX_EDGE_ENDS)]

    pairs = edge_ends[np.array(np.triu_indices(len(edge_ends), 1))]
    dx, dy = (points[pairs[0]] - points[pairs[1]]).T
    angles = (
        np.rint(np.arctan2(dy, dx) * ANGLE_COUNT / (2 * np.pi) + [[0], [ANGLE_COUNT / 2]]).astype(int) % ANGLE_COUNT
    )
    pair_scores = ray_scores[pairs, angles].prod(axis=0) * is_set_at(hole, points[pairs].mean(axis=0))
    pair_scores *= rays.lengths[pairs, angles].sum(axis=0) > MIN_SUPPORT * np.hypot(dx, dy)
    ranked = np.argsort(-pair_scores, kind="stable")[: np.count_nonzero(pair_scores)]
    chords, lengths = points[pairs.T[ranked]], rays.lengths[pairs, angles].T[ranked]
    return (chord + box[1::-1] for chord in _matching_chords(pixels, chords, lengths))


def _matching_chords(pixels: np.ndarray, chords: np.ndarray, lengths: np.ndarray) -> Iterator[np.ndarray]:
    """Yield, in order, the chords whose two ends have matching colours. Each edge end is used at most once."""
    while len(chords):
        if _are_one_edge(pixels, chords[0], lengths[0]):
            yield chords[0]
            dropped = (np.abs(chords[:, :, None] - chords[0]).max(axis=3) < MIN_END_SEPARATION).any(axis=(1, 2))
        else:
            dropped = (np.abs(chords[:, :, None] - chords[0]).max(axis=3) < MIN_END_SEPARATION).any(axis=2).all(axis=1)
        chords, lengths = chords[~dropped], lengths[~dropped]


def _are_one_edge(pixels: np.ndarray, chord: np.ndarray, lengths: np.ndarray) -> bool:
    """Return whether the edge ends of a chord have the same colour on at least one side of the edge.

    One side is enough: a shore may be rock at one end and sand at the other, but the water is the same.
    """
    along = unit(chord[0] - chord[1])
    side_offsets = SIDE_OFFSET * np.outer((-1, 0, 1), (-along[1], along[0]))
    ends = []
    for point, outwards, length in zip(chord, (along, -along), lengths, strict=True):
        coords = point + np.arange(length)[:, None, None] * outwards + side_offsets
        ends.append(sample(pixels, coords.astype(np.float32)).mean(axis=0))
    weaker, stronger = sorted(float(np.linalg.norm(np.ptp(end, axis=0))) for end in ends)
    difference = np.linalg.norm(ends[0] - ends[1], axis=1)[::2].min()
    return bool(difference < MAX_COLOUR_DIFFERENCE * weaker and stronger < MAX_CONTRAST_RATIO * weaker)


@kernel
def _measure_rays(
    gradient_x: np.ndarray,
    gradient_y: np.ndarray,
    energy: np.ndarray,
    valid: np.ndarray,
    points: np.ndarray,
    rays: Rays,
) -> None:
    """Fill `rays` in place by walking from each (x, y) point in each direction while the pixels are `valid`.

    The gradients are H×W×3 in opponent colours, and `energy` is their H×W sum of squares.
    """
    for angle in range(ANGLE_COUNT):
        cos, sin = math.cos(angle * 2 * math.pi / ANGLE_COUNT), math.sin(angle * 2 * math.pi / ANGLE_COUNT)
        for index in range(len(points)):
            grey = red = yellow = energy_sum = best = 0.0
            length = 0
            while length < MAX_RAY_LENGTH:
                x, y = (
                    np.uintp(int(points[index, 0] + length * cos + 0.5)),
                    np.uintp(int(points[index, 1] + length * sin + 0.5)),
                )
                if not valid[y, x]:
                    break
                grey += gradient_y[y, x, 0] * cos - gradient_x[y, x, 0] * sin
                red += gradient_y[y, x, 1] * cos - gradient_x[y, x, 1] * sin
                yellow += gradient_y[y, x, 2] * cos - gradient_x[y, x, 2] * sin
                energy_sum += energy[y, x]
                length += 1
                if length < MIN_RAY_LENGTH or length % 3 != MIN_RAY_LENGTH % 3:
                    continue
                edge_energy, total_energy = (
                    (grey**2 + red**2 + yellow**2) / length**2,
                    energy_sum / length + COLOUR_CHANNELS * GRADIENT_NOISE**2,
                )
                squared_coherence = edge_energy / total_energy * length / (length + PRIOR_SAMPLES)
                if edge_energy < ABANDON_BELOW * total_energy:
                    break
                # Keep the best length, since an edge may be short, like a rail between posts.
                if squared_coherence > best:
                    best, rays.gradient[index, angle], rays.lengths[index, angle] = (
                        squared_coherence,
                        math.sqrt(edge_energy),
                        length,
                    )
            rays.coherence[index, angle] = math.sqrt(best)
