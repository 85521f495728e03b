"""Finds straight edges that run into the hole on one side and out of it on another. Each end is a stub."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.masks import channel_sum, coords_of, dilate, erode, is_set_at
from app.engine.pictures.pyramid import Level
from app.engine.runtime.compiler import kernel
from app.engine.steering.rectified_strips import sample, unit

# Chosen by eye and for LPIPS on 190 holes: a false line does more harm than a missed one.
LENGTH, SHORTEST = 22, 7  # pixels of a stub that are looked at, and that must be in sight
NOISE, LEAST_STEEPNESS = 1.0, 4.0  # grey levels per pixel
LUCK = 3  # samples of no edge are added to each stub, so that a short one is not clear by chance
LEAST_SUPPORT = 0.45  # the two stubs' length over that of the gap between them
LEAST_CLARITY = 0.66
HOPELESS = 0.2  # a ray whose slopes agree less than this is followed no further; hardly any would recover
LARGEST_DIFFERENCE = 0.7  # between the stubs' colours on their more alike side, as a share of their contrast

ANGLES = 96
COLOURS = 3
# Brightness counts less than hue: ripples and shade are of brightness alone, and the borders of things rarely are.
OPPONENTS = np.array([[0.33, 0.33, 0.33], [1, -1, 0], [0.6, 0.6, -1.2]], np.float32)
BESIDE = 2  # pixels from an edge, where its colours are read
APART = 3  # pixels between the ends of two lines
MOST_POINTS = 120


class Rays(NamedTuple):
    """From each point of the rim, in each direction."""

    steepness: np.ndarray  # of the mean slope across the ray
    clarity: np.ndarray  # the share of all slopes along the ray that is that mean, up to 1
    lengths: np.ndarray  # of the clearest part


def find_chords(level: Level) -> Iterator[np.ndarray]:
    """The two ends (x, y) of each edge that crosses the hole, the likeliest first."""
    box = level.bounds.grown(LENGTH + BESIDE + 4)
    pixels = cv2.transform(cv2.cvtColor(box.cut(level.pixels), cv2.COLOR_RGBA2RGB).astype(np.float32), OPPONENTS)
    hole, in_sight = box.cut(level.hole), erode(box.cut(level.known), 1)
    points = np.ascontiguousarray(coords_of(in_sight & dilate(hole, 2))[:, ::-1])
    rays = Rays(*np.zeros((3, len(points), ANGLES), np.float32))
    across, down = (cv2.Sobel(pixels, cv2.CV_32F, 1 - axis, axis, scale=1 / 8) for axis in range(2))
    energy = channel_sum(across**2 + down**2)
    _follow_rays(across, down, energy, in_sight, points, rays)
    merits = rays.clarity**2 * rays.steepness * ((rays.clarity > LEAST_CLARITY) & (rays.steepness > LEAST_STEEPNESS))
    best = merits.max(axis=1, initial=0)
    stubs = np.argsort(-best, kind="stable")[: min(np.count_nonzero(best), MOST_POINTS)]

    pairs = stubs[np.array(np.triu_indices(len(stubs), 1))]
    right, below = (points[pairs[0]] - points[pairs[1]]).T
    angles = np.rint(np.arctan2(below, right) * ANGLES / (2 * np.pi) + [[0], [ANGLES / 2]]).astype(int) % ANGLES
    merit = merits[pairs, angles].prod(axis=0) * is_set_at(hole, points[pairs].mean(axis=0))
    merit *= rays.lengths[pairs, angles].sum(axis=0) > LEAST_SUPPORT * np.hypot(right, below)
    ranked = np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)]
    chords, lengths = points[pairs.T[ranked]], rays.lengths[pairs, angles].T[ranked]
    return (chord + box[1::-1] for chord in _true_edges(pixels, chords, lengths))


def _true_edges(pixels: np.ndarray, chords: np.ndarray, lengths: np.ndarray) -> Iterator[np.ndarray]:
    """The chords whose two stubs are one edge. A stub serves once."""
    while len(chords):
        if _are_one_edge(pixels, chords[0], lengths[0]):
            yield chords[0]
            spent = (np.abs(chords[:, :, None] - chords[0]).max(axis=3) < APART).any(axis=(1, 2))
        else:
            spent = (np.abs(chords[:, :, None] - chords[0]).max(axis=3) < APART).any(axis=2).all(axis=1)
        chords, lengths = chords[~spent], lengths[~spent]


def _are_one_edge(pixels: np.ndarray, chord: np.ndarray, lengths: np.ndarray) -> bool:
    """One side will do: a shore may be rock here and sand there, but the water is the same."""
    along = unit(chord[0] - chord[1])
    beside = BESIDE * np.outer((-1, 0, 1), (-along[1], along[0]))
    ends = []
    for point, outwards, length in zip(chord, (along, -along), lengths, strict=True):
        places = point + np.arange(length)[:, None, None] * outwards + beside
        ends.append(sample(pixels, places.astype(np.float32)).mean(axis=0))
    contrast = min(np.linalg.norm(np.ptp(end, axis=0)) for end in ends)
    return bool(np.linalg.norm(ends[0] - ends[1], axis=1)[::2].min() < LARGEST_DIFFERENCE * contrast)


@kernel
def _follow_rays(
    across: np.ndarray, down: np.ndarray, energy: np.ndarray, in_sight: np.ndarray, points: np.ndarray, rays: Rays
) -> None:
    for angle in range(ANGLES):
        cos, sin = math.cos(angle * 2 * math.pi / ANGLES), math.sin(angle * 2 * math.pi / ANGLES)
        for index in range(len(points)):
            grey = red = yellow = squares = best = 0.0
            length = 0
            while length < LENGTH:
                x, y = (
                    np.uintp(int(points[index, 0] + length * cos + 0.5)),
                    np.uintp(int(points[index, 1] + length * sin + 0.5)),
                )
                if not in_sight[y, x]:
                    break
                grey += down[y, x, 0] * cos - across[y, x, 0] * sin
                red += down[y, x, 1] * cos - across[y, x, 1] * sin
                yellow += down[y, x, 2] * cos - across[y, x, 2] * sin
                squares += energy[y, x]
                length += 1
                if length < SHORTEST or length % 3 != SHORTEST % 3:
                    continue
                steady, total = (grey**2 + red**2 + yellow**2) / length**2, squares / length + COLOURS * NOISE**2
                clarity = steady / total * length / (length + LUCK)
                if steady < HOPELESS * total:
                    break
                if clarity > best:  # a rail may soon end at its post
                    best, rays.steepness[index, angle], rays.lengths[index, angle] = clarity, math.sqrt(steady), length
            rays.clarity[index, angle] = math.sqrt(best)
