"""The lines that cross a hole: the user's guides, found borders, and straight edges detected in the photo.

Throughout, `levels` is the scene's pyramid, from full size to coarsest.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ..pictures.masks import is_set_at, runs_of
from ..pictures.polylines import resampled, unit
from ..pictures.pyramid import Level
from .edge_ends import BoundaryEdges, find_chords
from .rectified_strips import (
    ACROSS,
    HALF_WIDTH,
    CrossSection,
    Line,
    RectifiedStrip,
    normals,
    prolonged,
)

MIN_GUIDE_CORRELATION = 0.6  # between a guide's two ends; with less, they are not one edge, and it stays as drawn
MIN_SEPARATION = 4  # between two lines, in pixels of the coarsest level
GUIDE_SIGMA = 2  # pixels: the Gaussian along a guide that smooths out hand tremor
OFFSET_FACTORS = np.linspace(0.25, 1.5, 6)  # multiples of a line's length in the hole plus CLEARANCE
CLEARANCE = 7  # pixels: about one patch
MAX_SNAP = 3  # pixels of each level by which a line's two ends may be shifted relative to each other
MIN_STEP_SHARE = 0.6  # of the gradients across a line must have one sign, or it runs along a band and has two edges
RIDGE_PARTS = np.abs(ACROSS) <= 3, ACROSS < -4, ACROSS > 4  # of a cross-section: its middle, and its two sides
MIN_RIDGE_HEIGHT = 2.5  # times the difference between its sides plus their noise; a step has 0.5


def drawn_lines(guides: Sequence[np.ndarray], levels: Sequence[Level]) -> list[Line]:
    """Return a smoothed and aligned border for each part of a guide (N×2, x and y) that lies in the hole."""
    lines = []
    for guide in guides:
        points = prolonged(resampled(guide, 1), 1, 3 * GUIDE_SIGMA, 3 * GUIDE_SIGMA)
        smoothed = cv2.GaussianBlur(points, (1, 0), 0, sigmaY=GUIDE_SIGMA)[3 * GUIDE_SIGMA : -3 * GUIDE_SIGMA]
        stretches = _stretches_in_hole(smoothed, levels[0], is_painted=True)
        lines += [_snapped(_classified(stretch, levels[-1]), levels, MIN_GUIDE_CORRELATION) for stretch in stretches]
    return lines


def found_borders(points: np.ndarray, levels: Sequence[Level]) -> list[Line]:
    """Return an aligned border for each part in the hole of a polyline (N×2, x and y on the coarsest level)."""
    stretches = _stretches_in_hole(resampled(levels[-1].to_scene(points), 1), levels[0], is_painted=True)
    return [_snapped(_classified(stretch, levels[-1]), levels) for stretch in stretches]


def find_straight_lines(edges: BoundaryEdges, levels: Sequence[Level], count: int) -> list[Line]:
    """Detect up to `count` straight lines across the hole, best first. None runs along an earlier one."""
    lines: list[Line] = []
    coarsest = levels[-1]
    for chord in find_chords(edges):
        for stretch in _stretches_in_hole(resampled(coarsest.to_scene(chord), 1), levels[0], is_painted=False):
            if not any(_distances(stretch, line)[1:3].max() < MIN_SEPARATION * coarsest.scale for line in lines):
                lines.append(_snapped(stretch, levels))
            if len(lines) == count:
                return lines
    return lines


def clear_of(lines: Sequence[Line], others: Sequence[Line], level: Level) -> list[Line]:
    """Return those of `lines` that neither run along one of the `others`, nor end near one. `level` is the coarsest."""

    def is_near(line: Line, other: Line) -> bool:
        distances = _distances(line, other) / level.scale
        return bool(distances[1:3].max() < MIN_SEPARATION or distances[::3].min() < HALF_WIDTH)

    return [line for line in lines if not any(is_near(line, other) for other in others)]


def offsets_along(lines: Sequence[Line], level: Level) -> np.ndarray:
    """Return N×2 source offsets (down, right) on `level` that are parallel to the lines.

    They map a line onto itself, which a random search seldom achieves.
    """
    chords = np.reshape([line.inside[-1] - line.inside[0] for line in lines], (-1, 1, 2))[..., ::-1] / level.scale
    offsets = (chords + CLEARANCE * unit(chords)) * np.r_[OFFSET_FACTORS, -OFFSET_FACTORS][:, None]
    return np.rint(offsets).reshape(-1, 2).astype(int)


def _stretches_in_hole(points: np.ndarray, level: Level, is_painted: bool) -> list[Line]:
    """Return a line for each run of full-size (x, y) `points` in the hole, ignoring very short runs."""
    runs = runs_of(is_set_at(level.hole, points))
    return [Line(points, start, stop, is_painted) for start, stop in runs if stop - start > 2 * MAX_SNAP]


def _distances(line: Line, other: Line) -> np.ndarray:
    """Return the distances to `other` from four points of `line`: at 0, 1/4, 3/4 and 1 of its part in the hole."""
    points = line.inside[[0, len(line.inside) // 4, -len(line.inside) // 4, -1]]
    return np.linalg.norm(points[:, None] - other.inside, axis=2).min(axis=1)


def _classified(line: Line, level: Level) -> Line:
    """Return the line marked as a ridge if it is one at each end that can be measured on `level`."""
    strip, verdicts = RectifiedStrip(line, level), []
    for section in (strip.entry, strip.exit):
        middle, *sides = (section.rgba[section.valid & part, :3] for part in RIDGE_PARTS)
        if len(middle) and all(map(len, sides)):
            first, second = (side.mean(axis=0) for side in sides)
            height = np.linalg.norm(middle - (first + second) / 2, axis=1).max()
            noise = np.median(section.deviations[0, section.valid])
            verdicts.append(height > MIN_RIDGE_HEIGHT * (np.linalg.norm(first - second) + noise + 1))
    return line._replace(is_ridge=bool(verdicts) and all(verdicts))


def _gradients(section: CrossSection) -> np.ndarray:
    """Return the differences between neighbouring samples of a cross-section, as N×4: R, G, B and their norm.

    The norm lets two edges correlate even if their colours differ.
    """
    gradients = np.diff(section.rgba[:, :3], axis=0) * (section.valid[1:] & section.valid[:-1])[:, None]
    return np.column_stack([gradients, np.linalg.norm(gradients, axis=1)])


def _snapped(line: Line, levels: Sequence[Level], min_correlation: float = 0.0) -> Line:
    """Return the line shifted sideways, coarse to fine, so that the cross-sections at its two ends align.

    The shift between the ends is the peak of the cross-correlation of their gradients, refined with a parabola. A
    straight line, or one along a single edge, is also centred on the strongest gradient nearby. A level whose
    normalised peak is under `min_correlation` is skipped.
    """
    sideways, ramp = (
        normals(line.points),
        np.interp(np.arange(len(line.points)), (line.start, line.stop), (-0.5, 0.5)),
    )
    between = ACROSS[:-1] + 0.5  # the gradients lie between the samples
    for level in levels[::-1]:
        strip = RectifiedStrip(line, level)
        entry, exit_ = _gradients(strip.entry), _gradients(strip.exit)
        products, lags = entry @ exit_.T, np.arange(-MAX_SNAP - 1, MAX_SNAP + 2)
        correlation = np.array([products.trace(lag) for lag in lags.tolist()])
        best = 1 + int((correlation[1:-1] / (1 + 0.25 * np.abs(lags[1:-1]))).argmax())
        before, peak, after = correlation[best - 1 : best + 2]
        if peak <= max(before, after, min_correlation * np.linalg.norm(entry) * np.linalg.norm(exit_)):
            continue
        lag = lags[best] + (after - before) / (2 * (2 * peak - before - after))
        gradients = [
            np.column_stack([np.interp(between + shift, between, channel) for channel in end.T])
            for end, shift in ((entry, -lag / 2), (exit_, lag / 2))
        ]
        aligned = (gradients[0] + gradients[1]) * np.exp(-0.5 * np.square(between / MAX_SNAP))[:, None]
        is_step = np.linalg.norm(aligned[:, :3].sum(axis=0)) > MIN_STEP_SHARE * aligned[:, 3].sum()
        edge_offset = between[aligned[:, 3].argmax()] if is_step or not line.is_painted else 0
        line = line._replace(points=line.points + level.scale * (edge_offset + lag * ramp)[:, None] * sideways)
    return line
