"""Keeps a fill on its lines.

Along a line, the running mean of the picture must be the cross-section that the line has at its ends. It may
stray as far as it does there, so a pattern that crosses the line, or a ragged shore, is left as it is.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.masks import is_set_at
from app.engine.pictures.roi import Roi
from app.engine.pictures.tones import CHANNELS
from app.engine.runtime.compiler import kernel
from app.engine.steering.rectified_strips import ACROSS, HALF_WIDTH, OVERHANG, WINDOWS, Line, RectifiedStrip, sample

# Chosen by eye on shores and horizons, and for LPIPS on 190 holes.
TOLERANCES = 1.4, 4.0  # for each window, in times the wander at the ends
LEAST_TOLERANCE = 1.0  # grey levels
DISAGREEMENT = 0.25  # of the difference between the two ends is added to the leeway
VIEW_WIDENING = 5.0  # of the leeway, where a view leaves no doubt
SURE_TOLERANCE = 0.6  # of the line's contrast: the leeway at which its underdrawing counts half
FADE = np.clip((HALF_WIDTH - np.abs(ACROSS)) / 4, 0, 1).astype(np.float32)


class LineConstraint:
    """One line on one site."""

    def __init__(self, line: Line, roi: Roi, uncertainty: np.ndarray) -> None:
        strip, self.drawn = RectifiedStrip(line, roi.level), line.drawn
        entry, exit_ = strip.entry, strip.exit
        both, either = entry.seen & exit_.seen, entry.seen | exit_.seen
        crossed = (np.arange(len(strip.points)) - OVERHANG) / (len(strip.points) - 2 * OVERHANG - 1)  # of the hole
        shares = np.where(both, crossed.clip(0, 1)[:, None], exit_.seen)
        self._wanted = (entry.rgba + shares[..., None] * (exit_.rgba - entry.rgba)).astype(np.float32)
        self._contrast = np.ptp(self._wanted[0, either, :3], axis=0).max() + 1 if either.any() else 1
        self._fade = (FADE * either)[:, None]

        wander = np.reshape(TOLERANCES, (-1, 1)) * np.maximum(entry.wander, exit_.wander)
        difference = np.abs(exit_.rgba - entry.rgba)[:, :3].mean(axis=1) * both
        self._tolerances = (LEAST_TOLERANCE + wander + DISAGREEMENT * difference).astype(np.float32)
        self._places = strip.places - np.array([roi.box.left, roi.box.top], np.float32)
        uncertainties = sample(uncertainty, self._places[:, [HALF_WIDTH]])[:, 0]
        self._widening = 1 + VIEW_WIDENING * (1 - uncertainties)
        # A found line may be the chord of a curve, so it gives way altogether to a view that fits.
        self._say = np.ones_like(uncertainties) if line.drawn else uncertainties
        self._pixels, self._in_strip = _pixels_beside(strip, self._places, roi)

    @property
    def is_empty(self) -> bool:
        return not len(self._in_strip)

    def enforce(self, rgba: np.ndarray) -> None:
        """`rgba` must show the photo around the hole."""
        missing, change = self._wanted - sample(rgba, self._places), np.zeros_like(self._wanted)
        for window, tolerance in zip(WINDOWS, self._tolerances, strict=True):
            _add_excess(cv2.blur(missing - change, (1, window)), self._widening, tolerance, change)
        _add_at(rgba, *self._pixels, sample(change * self._fade * self._say[:, None, None], self._in_strip))

    def underdraw(self, rgba: np.ndarray, sureness: np.ndarray) -> None:
        """Draw the bare line into `rgba`, and note from 0 to 1 how sure each pixel is."""
        across = self._fade[:, 0] / (1 + np.square(self._tolerances[0] / (SURE_TOLERANCE * self._contrast)))
        sure = np.interp(self._in_strip[:, 0, 0], np.arange(len(ACROSS)), across)
        sure *= np.interp(self._in_strip[:, 0, 1], np.arange(len(self._say)), self._say)
        surer = sure > sureness[self._pixels]
        pixels = self._pixels[0][surer], self._pixels[1][surer]
        rgba[pixels], sureness[pixels] = sample(self._wanted, self._in_strip)[surer, 0], sure[surer]


class LineConstraints:
    def __init__(self, lines: Sequence[Line], roi: Roi, uncertainty: np.ndarray) -> None:
        self._roi = roi
        constraints = (
            LineConstraint(line, roi, uncertainty) for line in lines[::-1]
        )  # the likeliest has the last word
        self._constraints = [constraint for constraint in constraints if not constraint.is_empty]

    def enforced(self, rgba: np.ndarray, drawn_only: bool = False) -> np.ndarray:
        """The lanes with the photo around the hole, and the lines carried across it."""
        rgba = self._roi.with_fill(rgba)
        for constraint in self._constraints:
            if constraint.drawn or not drawn_only:
                constraint.enforce(rgba)
        return rgba

    def underdraw(self) -> tuple[np.ndarray, np.ndarray]:
        """The site with the bare lines drawn in its hole, and how sure each of their pixels is."""
        rgba, sureness = self._roi.rgba.copy(), np.zeros(self._roi.box.shape, np.float32)
        for constraint in self._constraints:
            constraint.underdraw(rgba, sureness)
        return rgba, sureness


def _pixels_beside(
    strip: RectifiedStrip, places: np.ndarray, roi: Roi
) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """The rows and columns of the hole's pixels that a ribbon covers, and their places in the ribbon."""
    steps, acrosses = np.nonzero(is_set_at(roi.hole, places))
    # The four pixels around each sample, since the samples of a slanted ribbon skip some.
    corners = places[steps, acrosses].astype(np.intp).clip(0, np.subtract(roi.box.shape[::-1], 2))
    around = (corners @ (1, roi.box.width))[:, None] + (0, 1, roi.box.width, roi.box.width + 1)
    pixels, first = np.unique(around, return_index=True)
    (rows, columns), steps = np.divmod(pixels, roi.box.width), steps[first // 4]
    right, down = columns - places[steps, HALF_WIDTH, 0], rows - places[steps, HALF_WIDTH, 1]
    normal_x, normal_y = strip.normals[steps].T
    across, along = right * normal_x + down * normal_y, steps + right * normal_y - down * normal_x
    near_hole = (along > OVERHANG - HALF_WIDTH) & (along < len(places) - OVERHANG + HALF_WIDTH)
    kept = roi.hole[rows, columns] & near_hole
    in_strip = np.column_stack([across + HALF_WIDTH, along])[kept, None].astype(np.float32)
    return (rows[kept], columns[kept]), in_strip


@kernel
def _add_excess(missing: np.ndarray, widening: np.ndarray, tolerance: np.ndarray, change: np.ndarray) -> None:
    """Add to `change` as much of what is missing as passes the leeway."""
    for along in range(missing.shape[0]):
        for across in range(missing.shape[1]):
            squares = 0.0
            for channel in range(CHANNELS):
                squares += missing[along, across, channel] ** 2
            share = max(1 - widening[along] * tolerance[across] / (math.sqrt(squares / CHANNELS) + 1e-3), 0)
            for channel in range(CHANNELS):
                change[along, across, channel] += share * missing[along, across, channel]


@kernel
def _add_at(rgba: np.ndarray, rows: np.ndarray, columns: np.ndarray, changes: np.ndarray) -> None:
    for index in range(len(rows)):
        for channel in range(CHANNELS):
            rgba[rows[index], columns[index], channel] += changes[index, 0, channel]
