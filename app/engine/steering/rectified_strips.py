"""The picture straightened along a line, and its cross-section where the line meets the hole."""

from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.masks import is_set_at
from app.engine.pictures.pyramid import Level

HALF_WIDTH = 7  # pixels of any level: a little under a patch each way
OVERHANG = 20  # pixels beyond each end, from which the cross-section is taken
WINDOWS = 7, 1  # pixels along the line: one over which texture averages out, and one for a clean line's detail
FEWEST_SAMPLES = 4
MOST_ROWS = 32_000  # that OpenCV samples at a time
ACROSS = np.arange(-HALF_WIDTH, HALF_WIDTH + 1)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.hypot(vectors[..., :1], vectors[..., 1:]), 1e-9)


def resampled(points: np.ndarray, step: float) -> np.ndarray:
    """A line's points at equal steps of about this length, from its first to its last."""
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    places = np.linspace(0, along[-1], max(int(along[-1] / step), 1) + 1)
    return np.column_stack([np.interp(places, along, points[:, axis]) for axis in range(2)])


def prolonged(points: np.ndarray, step: float, count: int, reach: int) -> np.ndarray:
    """With `count` more steps at each end, in the direction of the last `reach` there."""
    reach, beyond = min(reach, len(points) - 1), step * np.arange(1, count + 1)[:, None]
    before, after = unit(points[[0, -1]] - points[[reach, -1 - reach]])
    return np.vstack([(points[0] + beyond * before)[::-1], points, points[-1] + beyond * after])


def normals(points: np.ndarray) -> np.ndarray:
    padded = np.concatenate([points[:1], points, points[-1:]])
    return unit(padded[2:] - padded[:-2])[:, ::-1] * (-1, 1)


def sample(picture: np.ndarray, places: np.ndarray) -> np.ndarray:
    """A picture's lanes at H×W places (x, y), as floats."""
    if len(places) > MOST_ROWS:
        return np.concatenate([sample(picture, places[:MOST_ROWS]), sample(picture, places[MOST_ROWS:])])
    return np.asarray(cv2.remap(picture, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE), np.float32)


class Line(NamedTuple):
    points: np.ndarray  # N×2: x and y in the full-size scene, a pixel apart
    start: int  # of the stretch that lies in the hole
    stop: int
    drawn: bool  # by the user

    @property
    def inside(self) -> np.ndarray:
        return self.points[self.start : self.stop]

    def on(self, level: Level, overhang: int) -> np.ndarray:
        """Its points a pixel apart on a level, with this many beyond each end of the hole."""
        count = max((self.stop - self.start) // level.scale, 2)
        beyond, last = level.scale * np.arange(1, overhang + 1), self.stop - 1
        steps: np.ndarray = np.concatenate(
            [self.start - beyond[::-1], np.linspace(self.start, last, count), last + beyond]
        )
        points = prolonged(self.points, beyond[-1], 1, WINDOWS[0] * level.scale)
        knots = np.arange(-1, len(self.points) + 1)
        knots[[0, -1]] = -beyond[-1], len(self.points) - 1 + beyond[-1]
        return level.from_scene(np.column_stack([np.interp(steps, knots, axis) for axis in points.T]))


class CrossSection:
    """Across a line, beyond one of its ends."""

    def __init__(self, samples: np.ndarray, seen: np.ndarray) -> None:
        counts = seen.sum(axis=0, dtype=np.float32)
        self._samples, self._seen, self._counts = samples, seen[..., None], np.maximum(counts, 1)
        self.rgba = (samples * self._seen).sum(axis=0) / self._counts[:, None]
        self.seen = counts >= FEWEST_SAMPLES

    @property
    def wander(self) -> np.ndarray:
        """How far each window's mean strays from the lanes: little along an edge, much in a pattern."""
        strays = (self._samples - self.rgba) * self._seen
        squares = [np.square(cv2.blur(strays, (1, window))).sum(axis=0) for window in WINDOWS]
        return np.sqrt(np.mean(squares, axis=2) / self._counts)


class RectifiedStrip:
    def __init__(self, line: Line, level: Level) -> None:
        self.points = line.on(level, OVERHANG)
        self.normals = normals(self.points)
        self.places = (self.points[:, None] + ACROSS[:, None] * self.normals[:, None]).astype(np.float32)
        ends = np.concatenate([self.places[:OVERHANG], self.places[-OVERHANG:]])
        samples = sample(level.pixels, ends)
        seen = is_set_at(level.copyable, ends + 0.5) & is_set_at(level.copyable, ends - 0.5)
        self.entry, self.exit = (CrossSection(samples[end], seen[end]) for end in np.s_[:OVERHANG, OVERHANG:])
