"""The image pyramid of a scene: its full-size level, and successive halvings that average only known pixels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ..runtime.compiler import kernel
from ..runtime.workers import Pool, parallel_ranges
from .box import Box
from .masks import has_valid_patch
from .tones import CHANNELS

FULL_COVERAGE = 255  # the coverage (`Level.share`) of a pixel that is entirely known
BAND_PIXELS = 1 << 17  # per task; a smaller band costs more to dispatch than to process


@dataclass(frozen=True)
class Level:
    """A scene at one pyramid level. Its masks are H×W. Pixels that are neither known nor hole are ignored."""

    scale: int  # the size of one pixel, in full-size pixels
    pixels: np.ndarray  # H×W×4 uint8, zero where nothing is known
    known: np.ndarray  # may be matched against
    copyable: np.ndarray  # known, and may be copied as well
    hole: np.ndarray
    bounds: Box  # the bounding box of `touched`
    share: np.ndarray  # uint8 coverage: how much of each pixel is known, from 0 to FULL_COVERAGE
    touched: np.ndarray  # pixels that contain any part of the full-size hole
    uncopyable: np.ndarray | None  # pixels that contain a known but uncopyable full-size pixel; None if there are none

    def to_scene(self, points: np.ndarray) -> np.ndarray:
        """Convert this level's pixel coordinates to those of the full-size scene."""
        return (points + 0.5) * self.scale - 0.5

    def from_scene(self, points: np.ndarray) -> np.ndarray:
        """Convert the full-size scene's pixel coordinates to those of this level."""
        return (points + 0.5) / self.scale - 0.5

    def halved(self, pool: Pool = None) -> Level:
        """Return the next coarser level. A pixel is known if at least half of it is, which keeps the hole small."""
        shape = Box.of(self.pixels).reduced(2).shape
        pixels, coverage = np.empty((*shape, CHANNELS), np.uint8), np.empty(shape, np.uint8)

        def halve_rows(start: int, stop: int) -> None:
            rows, columns = min(stop, len(self.share) // 2) - start, self.share.shape[1] // 2
            if rows > 0 and columns:  # correct wherever all four pixels are known, and several times faster
                even = self.pixels[2 * start : 2 * (start + rows), : 2 * columns]
                pixels[start : start + rows, :columns] = cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA)
            _average_known(self.pixels, self.share, pixels, coverage, start, stop)

        parallel_ranges(pool, halve_rows, shape[0], BAND_PIXELS // shape[1])
        known, bounds = coverage >= FULL_COVERAGE // 2, self.bounds.reduced(2)
        touched, uncopyable = np.zeros(shape, bool), None if self.uncopyable is None else _any_of_four(self.uncopyable)
        touched[bounds.slices] = _any_of_four(self.touched[bounds.scaled(2).slices])
        copyable = known if uncopyable is None else known & ~uncopyable
        return Level(self.scale * 2, pixels, known, copyable, touched & ~known, bounds, coverage, touched, uncopyable)


def build_pyramid(level: Level, should_halve: Callable[[Level], bool], patch: int, pool: Pool) -> list[Level]:
    """Return `level` and its successive halvings, finest first.

    A level is halved while `should_halve(level)` is true, and the result still has a hole and a fully known, copyable
    patch of side `patch`.
    """
    levels = [level]
    while should_halve(levels[-1]):
        halved = levels[-1].halved(pool)
        if not (halved.hole.any() and has_valid_patch(halved.copyable & (halved.share == FULL_COVERAGE), patch)):
            break
        levels.append(halved)
    return levels


def _any_of_four(mask: np.ndarray) -> np.ndarray:
    """Return a mask at half size, rounded up, that is set wherever its 2×2 block has a set pixel."""
    rows = np.zeros(Box.of(mask).reduced(2).shape * np.array((1, 2)), bool)
    rows[:, : mask.shape[1]] = mask[::2]
    rows[: len(mask) // 2, : mask.shape[1]] |= mask[1::2]
    return rows.view(np.uint16) != 0  # two booleans at a time


@kernel
def _average_known(
    pixels: np.ndarray, coverage: np.ndarray, halved: np.ndarray, halved_coverage: np.ndarray, start: int, stop: int
) -> None:
    """Write rows `start` to `stop` of the halved coverage, and of the coverage-weighted mean of each 2×2 block.

    Blocks of four fully known pixels are skipped in `halved`, since the caller has already averaged them.
    """
    height, width = coverage.shape
    for y in range(start, stop):
        upper, lower = np.uintp(2 * y), np.uintp(min(2 * y + 1, height - 1))
        for x in range(halved.shape[1]):
            left, right = np.uintp(2 * x), np.uintp(min(2 * x + 1, width - 1))
            first, second, third, fourth = (
                coverage[upper, left],
                coverage[upper, right],
                coverage[lower, left],
                coverage[lower, right],
            )
            total = first + second + third + fourth
            halved_coverage[y, x] = total // 4
            if total == 4 * FULL_COVERAGE and upper != lower and left != right:
                continue
            for channel in range(CHANNELS):
                above = first * pixels[upper, left, channel] + second * pixels[upper, right, channel]
                below = third * pixels[lower, left, channel] + fourth * pixels[lower, right, channel]
                halved[y, x, channel] = (above + below) / max(total, 1) + 0.5
