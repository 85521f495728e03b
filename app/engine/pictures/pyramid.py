"""A scene at full size and at each octave below it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import has_valid_patch
from app.engine.pictures.tones import CHANNELS
from app.engine.runtime.compiler import kernel
from app.engine.runtime.workers import Pool, parallel_ranges

WHOLE = 255  # the share of a pixel that is known throughout
BAND_PIXELS = 1 << 17  # per task; smaller ones cost more to hand over than to do


@dataclass(frozen=True)
class Level:
    """The surroundings of a hole at one scale. Pixels that are neither known nor hole play no part."""

    scale: int  # full-size pixels per pixel
    pixels: np.ndarray  # H×W×4 uint8, zero where nothing is known
    known: np.ndarray  # may be matched against
    copyable: np.ndarray  # may be copied, too
    hole: np.ndarray
    bounds: Box  # around everything that the full-size hole touches
    share: np.ndarray  # how much of each pixel is known, 0 to WHOLE
    touched: np.ndarray  # holds any part of the hole
    barred: np.ndarray | None  # holds any known pixel that may not be copied; None if there is none

    def to_scene(self, points: np.ndarray) -> np.ndarray:
        """Coordinates of this level as those of the full-size scene."""
        return (points + 0.5) * self.scale - 0.5

    def from_scene(self, points: np.ndarray) -> np.ndarray:
        return (points + 0.5) / self.scale - 0.5

    def halved(self, pool: Pool = None) -> Level:
        """The next octave down. A pixel is known when half of it is, which keeps the hole small."""
        shape = Box.of(self.pixels).reduced(2).shape
        pixels, share = np.empty((*shape, CHANNELS), np.uint8), np.empty(shape, np.uint8)

        def halve_rows(start: int, stop: int) -> None:
            rows, columns = min(stop, len(self.share) // 2) - start, self.share.shape[1] // 2
            if rows > 0 and columns:  # right wherever all four pixels are known, and several times faster
                even = self.pixels[2 * start : 2 * (start + rows), : 2 * columns]
                pixels[start : start + rows, :columns] = cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA)
            _average_known(self.pixels, self.share, pixels, share, start, stop)

        parallel_ranges(pool, halve_rows, shape[0], BAND_PIXELS // shape[1])
        known, bounds = share >= WHOLE // 2, self.bounds.reduced(2)
        touched, barred = np.zeros(shape, bool), None if self.barred is None else _any_of_four(self.barred)
        touched[bounds.slices] = _any_of_four(self.touched[bounds.scaled(2).slices])
        copyable = known if barred is None else known & ~barred
        return Level(self.scale * 2, pixels, known, copyable, touched & ~known, bounds, share, touched, barred)


def build_pyramid(level: Level, deeper: Callable[[Level], bool], patch: int, pool: Pool) -> list[Level]:
    """`level` and its halvings, finest first, while `deeper` holds and there is a hole and a patch left."""
    levels = [level]
    while deeper(levels[-1]):
        halved = levels[-1].halved(pool)
        if not (halved.hole.any() and has_valid_patch(halved.copyable & (halved.share == WHOLE), patch)):
            break
        levels.append(halved)
    return levels


def _any_of_four(mask: np.ndarray) -> np.ndarray:
    rows = np.zeros(Box.of(mask).reduced(2).shape * np.array((1, 2)), bool)
    rows[:, : mask.shape[1]] = mask[::2]
    rows[: len(mask) // 2, : mask.shape[1]] |= mask[1::2]
    return rows.view(np.uint16) != 0  # two booleans at a time


@kernel
def _average_known(
    pixels: np.ndarray, share: np.ndarray, halved: np.ndarray, halved_share: np.ndarray, start: int, stop: int
) -> None:
    """Set each halved pixel's share, and the mean of those that are not made of four known pixels."""
    height, width = share.shape
    for y in range(start, stop):
        upper, lower = np.uintp(2 * y), np.uintp(min(2 * y + 1, height - 1))
        for x in range(halved.shape[1]):
            left, right = np.uintp(2 * x), np.uintp(min(2 * x + 1, width - 1))
            first, second, third, fourth = (
                share[upper, left],
                share[upper, right],
                share[lower, left],
                share[lower, right],
            )
            total = first + second + third + fourth
            halved_share[y, x] = total // 4
            if total == 4 * WHOLE and upper != lower and left != right:
                continue
            for channel in range(CHANNELS):
                above = first * pixels[upper, left, channel] + second * pixels[upper, right, channel]
                below = third * pixels[lower, left, channel] + fourth * pixels[lower, right, channel]
                halved[y, x, channel] = (above + below) / max(total, 1) + 0.5
