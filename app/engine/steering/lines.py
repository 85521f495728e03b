"""The lines that cross a hole: guides drawn by the user, and straight edges detected in the photo.

Throughout, `levels` is the scene's pyramid, from full size to coarsest.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ..pictures.masks import is_set_at
from ..pictures.pyramid import Level
from .edge_ends import find_chords
from .rectified_strips import (
    ACROSS,
    CrossSection,
    Line,
    RectifiedStrip,
    normals,
    prolonged,
    resampled,
    unit,
)

MIN_SEPARATION = 4  # between two lines, in pixels of the coarsest level
GUIDE_SIGMA = 4  # pixels: the Gaussian along a guide that smooths out hand tremor
OFFSET_FACTORS = np.linspace(0.25, 1.5, 6)  # multiples of a line's length in the hole plus CLEARANCE
CLEARANCE = 7  # pixels: about one patch
MAX_SNAP = 3  # pixels of each level by which a line's two ends may be shifted relative to each other


def drawn_lines(guides: Sequence[np.ndarray], levels: Sequence[Level]) -> list[Line]:
    """Return a smoothed and aligned line for each part of a guide (N×2, x and y) that lies in the hole."""
    lines = []
    for guide in guides:
        points = prolonged(resampled(guide, 1), 1, 3 * GUIDE_SIGMA, 3 * GUIDE_SIGMA)
        smoothed = cv2.GaussianBlur(points, (1, 0), 0, sigmaY=GUIDE_SIGMA)[3 * GUIDE_SIGMA : -3 * GUIDE_SIGMA]
        lines += [_snapped(stretch, levels) for stretch in _stretches_in_hole(smoothed, levels[0], drawn=True)]
    return lines


def find_lines(levels: Sequence[Level], existing: Sequence[Line], count: int) -> list[Line]:
    """Detect up to `count` straight lines across the hole, best first.

    A line is skipped if its middle runs along an earlier one, or if either end is near one of the `existing` lines.
    """
    lines, coarsest = list(existing), levels[-1]
    for chord in find_chords(coarsest) if count else ():
        for stretch in _stretches_in_hole(resampled(coarsest.to_scene(chord), 1), levels[0], drawn=False):
            separation = MIN_SEPARATION * coarsest.scale
            is_duplicate = any(_distances(stretch, line)[1:3].max() < separation for line in lines)
            if not (is_duplicate or any(_distances(stretch, line)[::3].min() < separation for line in existing)):
                lines.append(_snapped(stretch, levels))
            if len(lines) == len(existing) + count:
                return lines[len(existing) :]
    return lines[len(existing) :]


def offsets_along(lines: Sequence[Line], level: Level) -> np.ndarray:
    """Return N×2 source offsets (down, right) on `level` that are parallel to the lines.

    They map a line onto itself, which a random search seldom achieves.
    """
    chords = np.reshape([line.inside[-1] - line.inside[0] for line in lines], (-1, 1, 2))[..., ::-1] / level.scale
    offsets = (chords + CLEARANCE * unit(chords)) * np.r_[OFFSET_FACTORS, -OFFSET_FACTORS][:, None]
    return np.rint(offsets).reshape(-1, 2).astype(int)


def _stretches_in_hole(points: np.ndarray, level: Level, drawn: bool) -> list[Line]:
    """Return a line for each run of full-size (x, y) `points` in the hole, ignoring very short runs."""
    runs = np.flatnonzero(np.diff(is_set_at(level.hole, points), prepend=False, append=False)).reshape(-1, 2)
    return [Line(points, start, stop, drawn) for start, stop in runs.tolist() if stop - start > 2 * MAX_SNAP]


def _distances(line: Line, other: Line) -> np.ndarray:
    """Return the distances to `other` from four points of `line`: at 0, 1/4, 3/4 and 1 of its part in the hole."""
    points = line.inside[[0, len(line.inside) // 4, -len(line.inside) // 4, -1]]
    return np.linalg.norm(points[:, None] - other.inside, axis=2).min(axis=1)


def _gradients(section: CrossSection) -> np.ndarray:
    """Return the differences between neighbouring samples of a cross-section, as N×4: R, G, B and their norm.

    The norm lets two edges correlate even if their colours differ.
    """
    gradients = np.diff(section.rgba[:, :3], axis=0) * (section.valid[1:] & section.valid[:-1])[:, None]
    return np.column_stack([gradients, np.linalg.norm(gradients, axis=1)])


def _snapped(line: Line, levels: Sequence[Level]) -> Line:
    """Return the line shifted sideways, coarse to fine, so that the cross-sections at its two ends align.

    The shift between the ends is the peak of the cross-correlation of their gradients, refined with a parabola. A
    detected line is also centred on the strongest gradient nearby.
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
        if peak <= max(before, after, 0):
            continue
        lag = lags[best] + (after - before) / (2 * (2 * peak - before - after))
        strength = np.interp(between - lag / 2, between, entry[:, 3]) + np.interp(
            between + lag / 2, between, exit_[:, 3]
        )
        edge_offset = between[(strength * np.exp(-0.5 * np.square(between / MAX_SNAP))).argmax()] * (not line.drawn)
        line = line._replace(points=line.points + level.scale * (edge_offset + lag * ramp)[:, None] * sideways)
    return line
