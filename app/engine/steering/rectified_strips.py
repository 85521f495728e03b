"""The strip of picture along a polyline, resampled so that the line runs straight.

In a strip, rows run along the line and columns across it. All points are (x, y).
"""

from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.masks import is_set_at
from ..pictures.polylines import normals, prolonged
from ..pictures.pyramid import Level

HALF_WIDTH = 7  # of a strip, in pixels of any level: a little under one patch
OVERHANG = 20  # pixels by which a strip extends beyond each end of the hole; the cross-sections are measured there
WINDOWS = 7, 1  # running-mean lengths in pixels: one averages out texture, and one keeps a clean line's detail
MIN_SAMPLES = 4  # valid samples that a column of a cross-section needs
MAX_REMAP_ROWS = 32_000  # just under the size limit of `cv2.remap`
ACROSS = np.arange(-HALF_WIDTH, HALF_WIDTH + 1)  # each column's signed distance from the line


def sample(picture: np.ndarray, coords: np.ndarray) -> np.ndarray:
    """Sample a picture bilinearly at H×W×2 float32 (x, y) coordinates, as float32. The border is replicated."""
    if len(coords) > MAX_REMAP_ROWS:
        return np.concatenate([sample(picture, coords[:MAX_REMAP_ROWS]), sample(picture, coords[MAX_REMAP_ROWS:])])
    return np.asarray(cv2.remap(picture, coords, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE), np.float32)


class Line(NamedTuple):
    """A polyline that crosses the hole once."""

    points: np.ndarray  # N×2: x and y in the full-size scene, a pixel apart
    start: int  # points[start:stop] lie in the hole
    stop: int
    is_painted: bool  # at full size, as a guide or a found border is; a detected straight line only steers the patches
    is_ridge: bool = False  # it runs along a thin structure, such as a rail, whose two sides are alike

    @property
    def inside(self) -> np.ndarray:
        return self.points[self.start : self.stop]

    @property
    def is_border(self) -> bool:
        """Whether it splits the hole into areas."""
        return self.is_painted and not self.is_ridge

    def on(self, level: Level, overhang: int) -> np.ndarray:
        """Return points about a pixel apart on `level`: the part in the hole, and `overhang` more at each end."""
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
    """The mean colour profile across a line, measured beyond one of its ends.

    It is built from along×across×4 `samples` and their validity mask. `rgba` is across×4, and the attribute `valid`
    marks the columns that had enough valid samples.
    """

    def __init__(self, samples: np.ndarray, valid: np.ndarray) -> None:
        counts = valid.sum(axis=0, dtype=np.float32)
        self._samples, self._valid, self._counts = samples, valid[..., None], np.maximum(counts, 1)
        self.rgba = (samples * self._valid).sum(axis=0) / self._counts[:, None]
        self.valid = counts >= MIN_SAMPLES

    @property
    def deviations(self) -> np.ndarray:
        """The RMS deviation of the running mean from `rgba`, per window and column (len(WINDOWS)×across).

        It is small along a clean edge, and large in a pattern.
        """
        residuals = (self._samples - self.rgba) * self._valid
        squares = [np.square(cv2.blur(residuals, (1, window))).sum(axis=0) for window in WINDOWS]
        return np.sqrt(np.mean(squares, axis=2) / self._counts)


class RectifiedStrip:
    """The sampling grid along a line on one level, and the cross-sections where it enters and exits the hole.

    `points` and `normals` are N×2. `coords` is N×len(ACROSS)×2: the (x, y) on the level of each sample.
    """

    def __init__(self, line: Line, level: Level) -> None:
        self.points = line.on(level, OVERHANG)
        self.normals = normals(self.points)
        self.coords = (self.points[:, None] + ACROSS[:, None] * self.normals[:, None]).astype(np.float32)
        ends = np.concatenate([self.coords[:OVERHANG], self.coords[-OVERHANG:]])
        samples = sample(level.pixels, ends)
        valid = is_set_at(level.copyable, ends + 0.5) & is_set_at(level.copyable, ends - 0.5)
        self.entry, self.exit = (CrossSection(samples[end], valid[end]) for end in np.s_[:OVERHANG, OVERHANG:])
