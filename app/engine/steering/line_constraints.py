"""Constraints that make a fill continue the lines that cross its hole.

A *cross-section* is the mean colour profile across a line, measured just outside the hole. The fill, averaged along the
line, must stay near a linear blend of the cross-sections at its two ends. It may deviate by about as much as the photo
does at those ends, so a pattern that crosses the line, or a ragged shore, is left as it is. The work is done in a
`RectifiedStrip`.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..pictures.masks import is_set_at
from ..pictures.roi import Roi
from ..pictures.tones import CHANNELS
from ..runtime.compiler import kernel
from .rectified_strips import ACROSS, HALF_WIDTH, OVERHANG, WINDOWS, Line, RectifiedStrip, sample

# Chosen by eye on shores and horizons, and for LPIPS on 190 holes.
# Multiples of the photo's RMS deviation from its cross-section: for the running mean, then for single pixels.
TOLERANCE_FACTORS = 1.4, 4.0
BASE_TOLERANCE = 1.0  # grey levels
END_DIFFERENCE_SHARE = 0.25  # share of the colour difference between the two ends that is added to the tolerance
VIEW_WIDENING = 5.0  # where a view fits perfectly, the tolerance grows by this multiple of itself
HALF_CONFIDENCE_TOLERANCE = 0.6  # the tolerance, as a share of the line's contrast, that halves its confidence
SIDE_FADE = np.clip((HALF_WIDTH - np.abs(ACROSS)) / 4, 0, 1).astype(np.float32)  # falls to 0 at the strip's sides


class LineConstraint:
    """The constraint of one line on one ROI.

    `uncertainty` covers the ROI: from 0, where a view is expected to fit the hole, rising to 1 where none is.
    """

    def __init__(self, line: Line, roi: Roi, uncertainty: np.ndarray) -> None:
        strip, self.is_painted = RectifiedStrip(line, roi.level), line.is_painted
        entry, exit_ = strip.entry, strip.exit
        # For each column of the strip: whether the ends had enough copyable samples.
        valid_at_both, valid_at_either = entry.valid & exit_.valid, entry.valid | exit_.valid
        # 0 where the line enters the hole, and 1 where it leaves.
        progress = (np.arange(len(strip.points)) - OVERHANG) / (len(strip.points) - 2 * OVERHANG - 1)
        exit_weights = np.where(valid_at_both, progress.clip(0, 1)[:, None], exit_.valid)
        self._target = (entry.rgba + exit_weights[..., None] * (exit_.rgba - entry.rgba)).astype(np.float32)
        self._contrast = np.ptp(self._target[0, valid_at_either, :3], axis=0).max() + 1 if valid_at_either.any() else 1
        self._fade = (SIDE_FADE * valid_at_either)[:, None]

        variation = np.reshape(TOLERANCE_FACTORS, (-1, 1)) * np.maximum(entry.deviations, exit_.deviations)
        difference = np.abs(exit_.rgba - entry.rgba)[:, :3].mean(axis=1) * valid_at_both
        self._tolerances = (BASE_TOLERANCE + variation + END_DIFFERENCE_SHARE * difference).astype(np.float32)
        self._coords = strip.coords - np.array([roi.box.left, roi.box.top], np.float32)
        uncertainties = sample(uncertainty, self._coords[:, [HALF_WIDTH]])[:, 0]
        self._widening = 1 + VIEW_WIDENING * (1 - uncertainties)
        # A straight line may cut across a curved edge, so unless it is painted it fades out as a view fits better.
        self._strength = np.ones_like(uncertainties) if line.is_painted else uncertainties
        self._pixels, self._strip_coords = _hole_pixels_under(strip, self._coords, roi)

    @property
    def is_empty(self) -> bool:
        return not len(self._strip_coords)

    def enforce(self, rgba: np.ndarray) -> None:
        """Correct the hole's pixels in place wherever they deviate from the target by more than the tolerance.

        `rgba` covers the ROI, and must hold the photo around the hole.
        """
        residual, change = self._target - sample(rgba, self._coords), np.zeros_like(self._target)
        for window, tolerance in zip(WINDOWS, self._tolerances, strict=True):
            _add_excess(cv2.blur(residual - change, (1, window)), self._widening, tolerance, change)
        _add_at(rgba, *self._pixels, sample(change * self._fade * self._strength[:, None, None], self._strip_coords))

    def draw_guidance(self, rgba: np.ndarray, confidence: np.ndarray) -> None:
        """Draw the target colours into `rgba` where they are more confident than `confidence` (0 to 1).

        Both arrays cover the ROI, and are changed in place.
        """
        confidence_across = self._fade[:, 0] / (
            1 + np.square(self._tolerances[0] / (HALF_CONFIDENCE_TOLERANCE * self._contrast))
        )
        line_confidence = np.interp(self._strip_coords[:, 0, 0], np.arange(len(ACROSS)), confidence_across)
        line_confidence *= np.interp(self._strip_coords[:, 0, 1], np.arange(len(self._strength)), self._strength)
        is_better = line_confidence > confidence[self._pixels]
        pixels = self._pixels[0][is_better], self._pixels[1][is_better]
        rgba[pixels], confidence[pixels] = (
            sample(self._target, self._strip_coords)[is_better, 0],
            line_confidence[is_better],
        )


class LineConstraints:
    """The constraints of all lines on one ROI. `lines` are in order of priority, highest first."""

    def __init__(self, lines: Sequence[Line], roi: Roi, uncertainty: np.ndarray) -> None:
        self._roi = roi
        # Reversed, so that `enforced` applies the first line last, and it prevails.
        constraints = (LineConstraint(line, roi, uncertainty) for line in lines[::-1] if _touches(line, roi))
        self._constraints = [constraint for constraint in constraints if not constraint.is_empty]

    def enforced(self, rgba: np.ndarray, painted_only: bool = False) -> np.ndarray:
        """Return `rgba` with the photo restored around the hole and the lines enforced inside it.

        `rgba` is changed in place if it is contiguous float32, so use the return value. `painted_only` skips
        the other lines.
        """
        rgba = self._roi.with_fill(rgba)
        for constraint in self._constraints:
            if constraint.is_painted or not painted_only:
                constraint.enforce(rgba)
        return rgba

    def draw_guidance(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the ROI's RGBA with the lines' target colours in its hole, and an H×W confidence from 0 to 1."""
        rgba, confidence = self._roi.rgba.copy(), np.zeros(self._roi.box.shape, np.float32)
        for constraint in self._constraints:
            constraint.draw_guidance(rgba, confidence)
        return rgba, confidence


def _touches(line: Line, roi: Roi) -> bool:
    """Return whether a line runs through or along the ROI's part of the hole."""
    points = roi.level.from_scene(line.inside[:: roi.level.scale]) - roi.box[1::-1]
    return bool(is_set_at(roi.hole, points[:, None] + np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])).any())


def _hole_pixels_under(
    strip: RectifiedStrip, coords: np.ndarray, roi: Roi
) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """Return the (rows, columns) of the hole pixels under a strip, and their N×1×2 (across, along) in the strip.

    `coords` holds the (x, y) of the strip's samples in the ROI.
    """
    steps, strip_columns = np.nonzero(is_set_at(roi.hole, coords))
    # The four pixels around each sample, since the samples of a slanted strip skip some.
    corners = coords[steps, strip_columns].astype(np.intp).clip(0, np.subtract(roi.box.shape[::-1], 2))
    around = (corners @ (1, roi.box.width))[:, None] + (0, 1, roi.box.width, roi.box.width + 1)
    pixels, first = np.unique(around, return_index=True)
    (rows, columns), steps = np.divmod(pixels, roi.box.width), steps[first // 4]
    dx, dy = columns - coords[steps, HALF_WIDTH, 0], rows - coords[steps, HALF_WIDTH, 1]
    normal_x, normal_y = strip.normals[steps].T
    across, along = dx * normal_x + dy * normal_y, steps + dx * normal_y - dy * normal_x
    near_hole = (along > OVERHANG - HALF_WIDTH) & (along < len(coords) - OVERHANG + HALF_WIDTH)
    kept = roi.hole[rows, columns] & near_hole
    strip_coords = np.column_stack([across + HALF_WIDTH, along])[kept, None].astype(np.float32)
    return (rows[kept], columns[kept]), strip_coords


@kernel
def _add_excess(residual: np.ndarray, widening: np.ndarray, tolerance: np.ndarray, change: np.ndarray) -> None:
    """Soft-threshold `residual` by the tolerance, and add the result to `change` in place.

    The threshold applies to each sample's RMS over the channels. `widening` varies along the strip, and `tolerance`
    across it.
    """
    for along in range(residual.shape[0]):
        for across in range(residual.shape[1]):
            squares = 0.0
            for channel in range(CHANNELS):
                squares += residual[along, across, channel] ** 2
            share = max(1 - widening[along] * tolerance[across] / (math.sqrt(squares / CHANNELS) + 1e-3), 0)
            for channel in range(CHANNELS):
                change[along, across, channel] += share * residual[along, across, channel]


@kernel
def _add_at(rgba: np.ndarray, rows: np.ndarray, columns: np.ndarray, changes: np.ndarray) -> None:
    for index in range(len(rows)):
        for channel in range(CHANNELS):
            rgba[rows[index], columns[index], channel] += changes[index, 0, channel]
