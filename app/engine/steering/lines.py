"""The lines that cross a hole: the user's guides, and edges that enter it on one side and leave on another."""

from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.masks import is_set_at
from app.engine.pictures.pyramid import Level
from app.engine.steering.edge_ends import find_chords
from app.engine.steering.rectified_strips import (
    ACROSS,
    CrossSection,
    Line,
    RectifiedStrip,
    normals,
    prolonged,
    resampled,
    unit,
)

APART = 4  # coarse pixels between two lines
STEADYING = 4  # pixels along a guide over which the shake of a hand is smoothed
SLIDES, CLEARANCE = np.linspace(0.25, 1.5, 6), 7  # in lengths of the line and of a patch's pixels more
SNAP = 3  # pixels of each level by which the ends may be moved to meet


def drawn_lines(guides: Sequence[np.ndarray], levels: Sequence[Level]) -> list[Line]:
    """Each stretch of a guide that lies in the hole."""
    lines = []
    for guide in guides:
        points = prolonged(resampled(guide, 1), 1, 3 * STEADYING, 3 * STEADYING)
        steady = cv2.GaussianBlur(points, (1, 0), 0, sigmaY=STEADYING)[3 * STEADYING : -3 * STEADYING]
        lines += [_snapped(stretch, levels) for stretch in _stretches_in_hole(steady, levels[0], drawn=True)]
    return lines


def find_lines(levels: Sequence[Level], taken: Sequence[Line], count: int) -> list[Line]:
    """Up to `count` lines that join two stubs, and keep clear of those `taken`."""
    lines, coarsest = list(taken), levels[-1]
    for chord in find_chords(coarsest) if count else ():
        for stretch in _stretches_in_hole(resampled(coarsest.to_scene(chord), 1), levels[0], drawn=False):
            apart = APART * coarsest.scale
            is_twin = any(_distances(stretch, line)[1:3].max() < apart for line in lines)
            if not (is_twin or any(_distances(stretch, line)[::3].min() < apart for line in taken)):
                lines.append(_snapped(stretch, levels))
            if len(lines) == len(taken) + count:
                return lines[len(taken) :]
    return lines[len(taken) :]


def offsets_along(lines: Sequence[Line], level: Level) -> np.ndarray:
    """Offsets (down, right) that slide each line in itself. A random search seldom hits one."""
    chords = np.reshape([line.inside[-1] - line.inside[0] for line in lines], (-1, 1, 2))[..., ::-1] / level.scale
    slides = (chords + CLEARANCE * unit(chords)) * np.r_[SLIDES, -SLIDES][:, None]
    return np.rint(slides).reshape(-1, 2).astype(int)


def _stretches_in_hole(points: np.ndarray, level: Level, drawn: bool) -> list[Line]:
    edges = np.flatnonzero(np.diff(is_set_at(level.hole, points), prepend=False, append=False)).reshape(-1, 2)
    return [Line(points, start, stop, drawn) for start, stop in edges.tolist() if stop - start > 2 * SNAP]


def _distances(line: Line, other: Line) -> np.ndarray:
    """To the other line, from one end, from two places between, and from the other end."""
    probes = line.inside[[0, len(line.inside) // 4, -len(line.inside) // 4, -1]]
    return np.linalg.norm(probes[:, None] - other.inside, axis=2).min(axis=1)


def _slopes(section: CrossSection) -> np.ndarray:
    """Of each colour, and their steepness, by which edges of different colours meet too."""
    slopes = np.diff(section.rgba[:, :3], axis=0) * (section.seen[1:] & section.seen[:-1])[:, None]
    return np.column_stack([slopes, np.linalg.norm(slopes, axis=1)])


def _snapped(line: Line, levels: Sequence[Level]) -> Line:
    """Moved sideways, level by level, until both ends lie alike on the structure; if found, on its edge."""
    sideways, shares = (
        normals(line.points),
        np.interp(np.arange(len(line.points)), (line.start, line.stop), (-0.5, 0.5)),
    )
    between = ACROSS[:-1] + 0.5  # where the slopes lie
    for level in levels[::-1]:
        strip = RectifiedStrip(line, level)
        entry, exit_ = _slopes(strip.entry), _slopes(strip.exit)
        products, lags = entry @ exit_.T, np.arange(-SNAP - 1, SNAP + 2)
        agreement = np.array([products.trace(lag) for lag in lags.tolist()])
        best = 1 + int((agreement[1:-1] / (1 + 0.25 * np.abs(lags[1:-1]))).argmax())
        before, peak, after = agreement[best - 1 : best + 2]
        if peak <= max(before, after, 0):
            continue
        lag = lags[best] + (after - before) / (2 * (2 * peak - before - after))
        strength = np.interp(between - lag / 2, between, entry[:, 3]) + np.interp(
            between + lag / 2, between, exit_[:, 3]
        )
        middle = between[(strength * np.exp(-0.5 * np.square(between / SNAP))).argmax()] * (not line.drawn)
        line = line._replace(points=line.points + level.scale * (middle + lag * shares)[:, None] * sideways)
    return line
