"""Traces the one wire or fibre that the user clicked, or drew along."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import distance_transform, evenly_spaced_coords
from ..pictures.polylines import resampled
from ..pictures.selection import NO_SELECTION, Selection
from ..pictures.tones import visible_colours
from .candidates import LINE, MIN_SIDE, View, views_of
from .extents import line_find
from .finds import DamageKind, selection_of
from .line_seeds import X, Y, find_seeds
from .models import MODELS
from .planes import TEXTURE_CELL, Plane, colourless_marks

# Chosen on drawn wires, and so that clicks on people and their surroundings take no line.
MIN_SCORES = {DamageKind.WIRES: -3.0, DamageKind.SCRATCHES: 1.0, DamageKind.FIBRES: 1.0}
CLICK_REACH = 3  # pixels beyond the marked area
STROKE_REACH = 0.03  # of a stroke's length, by which it may miss its line
MIN_SHARE_ALONG = 0.75  # of a stroke must run along the line
SEED_REACH = 40  # pixels of a plane around the marked area, from which lines are traced
TRIAL_MARGIN = 160  # pixels; the whole photo is read only if a line passes the area in a crop with this margin
FINER_ZOOM_GAIN = 1.03  # a coarser trace must be so much longer
MIN_TRIAL_LENGTH = 30  # pixels


class _Line(NamedTuple):
    path: np.ndarray
    zoom: int
    scores: dict[DamageKind, float]  # those that pass
    distance: float  # the mean, from the marked points

    @property
    def extent(self) -> float:
        return float(np.ptp(self.path, axis=0).max())


def line_under(pixels: np.ndarray, marked: Selection, slack: float = 0) -> Selection:
    """Return the whole line at a click or along a stroke, or else nothing. It may be `slack` pixels further off."""
    photo = Box.of(pixels)
    reach = CLICK_REACH + slack + STROKE_REACH * np.hypot(*marked.box.shape)
    reach += float(distance_transform(np.pad(marked.mask, 1)).max())
    points = (evenly_spaced_coords(marked.mask, 60) + marked.box[:2])[:, ::-1]
    trial = marked.box.grown(TRIAL_MARGIN + int(reach)).clipped(photo)
    if min(trial.shape) < MIN_SIDE:
        return NO_SELECTION
    if trial.area < photo.area / 4:
        nearby = _lines_along(visible_colours(pixels[trial.slices]), points - (trial.left, trial.top), reach)
        if not any(line.extent > MIN_TRIAL_LENGTH for line in nearby):
            return NO_SELECTION
    rgb = visible_colours(pixels)
    lines, grey = _lines_along(rgb, points, reach), Plane.of(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY))
    finds = {
        find: line
        for line in lines
        if line.scores and (find := line_find(rgb, grey, line.path, line.zoom, line.scores))
    }
    if not finds:
        return NO_SELECTION
    nearest = min(line.distance for line in finds.values())
    same = [find for find, line in finds.items() if line.distance < nearest + 1 + line.zoom / 2]  # at several zooms
    longest = max(same, key=lambda find: finds[find].extent * FINER_ZOOM_GAIN ** -finds[find].zoom)
    return selection_of([longest], photo).trimmed()


def _lines_along(rgb: np.ndarray, points: np.ndarray, reach: float) -> Iterator[_Line]:
    """Yield each line that passes near most of N×2 (x, y) points."""
    for view in (view for sign in (-1, 1) for view in views_of(rgb, colourless_marks(rgb, sign), sign)):
        for found in view.lines(_seeds_near(view, points, reach)):
            by_kind = {model.kind: model.scores(found) for model in MODELS if model.shape == LINE}
            for row, path in enumerate(found.paths):
                distances = np.linalg.norm(resampled(path, 2)[:, None] - points, axis=2).min(axis=0)
                if np.mean(distances < reach + view.zoom[0]) >= MIN_SHARE_ALONG:
                    scores = {kind: float(odds[row]) for kind, odds in by_kind.items() if odds[row] > MIN_SCORES[kind]}
                    yield _Line(path, view.zoom[0], scores, float(distances.mean()))


def _seeds_near(view: View, points: np.ndarray, reach: float) -> np.ndarray:
    points, reach = points / view.zoom[0], reach / view.zoom[0] + SEED_REACH
    cells = (
        Box.around_coords(points[:, ::-1]).grown(int(reach)).clipped(Box.of(view.plane.values)).reduced(TEXTURE_CELL)
    )
    box = cells.scaled(TEXTURE_CELL)
    seeds = find_seeds(Plane(view.plane.values[box.slices].copy(), view.plane.texture[cells.slices].copy()), 3)
    seeds[:, [X, Y]] += box.left, box.top
    return seeds[np.linalg.norm(seeds[:, None, [X, Y]] - points, axis=2).min(axis=1, initial=np.inf) < reach]
