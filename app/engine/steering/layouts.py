"""Layouts: the different sets of lines that a fill may follow through one hole."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..pictures.masks import is_set_at, sample_coords
from ..pictures.pyramid import Level, build_pyramid
from ..pictures.scene import Scene
from ..pictures.views import View, at_scale, project
from .borders import Border, find_borders
from .edge_ends import BoundaryEdges
from .lines import clear_of, find_straight_lines, found_borders
from .rectified_strips import Line, sample
from .tuning import BALANCED

MIN_RADIUS = 9  # pixels; plain patches can carry any structure across a smaller hole
MIN_OUTLINE_LENGTH = 24  # coarse pixels that are traced at an outline's two ends together; more than in a letter
MIN_OUTLINE_BEND = 0.2  # radians, over that length
SURE_COST = 1.2  # of a border that is followed unasked. On the tuning photos, dearer ones add about 0.007 to LPIPS.
PREDICTED_RESIDUAL = 0.4  # along a border; a view that fits better there knows more than the border's ends do
REPEATING_RESIDUAL = 0.65  # over the hole; in a scene that repeats, alike edges mostly belong to different things


class Layout(NamedTuple):
    """Lines through the hole, in order of priority."""

    name: str  # what tells it from the default layout, in a candidate's title
    lines: list[Line]


class FoundLines:
    """The borders and up to `count` straight lines that cross the hole. With a count of 0, nothing is looked for."""

    def __init__(self, levels: Sequence[Level], count: int) -> None:
        self._levels, self._straight, self._borders = levels, [], []
        if count:
            edges = BoundaryEdges(levels[-1])
            self._straight, self._borders = find_straight_lines(edges, levels, count), find_borders(edges)
            self._corner = np.array(edges.box[1::-1])

    def layouts(self, drawn: Sequence[Line], views: Sequence[View], other_count: int) -> list[Layout]:
        """Return the default layout, and then up to `other_count` others. With `drawn` borders there are no others.

        Found borders split the hole only if one of them bends. Along a straight border, copied patches do as well, and
        keep its ragged outline.
        """
        found = [
            border
            for border in self._borders
            if self._view_residual(border.hidden + self._corner, views) > PREDICTED_RESIDUAL
        ]
        sure = _if_any_bends([border for border in found if border.cost < SURE_COST and not border.ends_at_frame])
        if sure and self._view_residual(sample_coords(self._levels[-1].hole, 50)[:, ::-1], views) < REPEATING_RESIDUAL:
            sure = _if_any_bends([border for border in sure if border.cost < SURE_COST / 2])
        reshaped = [border.reshaped() for border in sure]
        has_new_corner = any(new.is_corner > old.is_corner for new, old in zip(reshaped, sure, strict=True))
        others = {
            "corner" if has_new_corner else "curve": reshaped,
            "more borders": _if_any_bends(found),
            "no borders": [],
        }
        choices = {"": sure}
        for name, borders in others.items():
            is_new = not any(_are_same(borders, earlier) for earlier in choices.values())
            if is_new and len(choices) <= other_count and not drawn:
                choices[name] = borders
        return [Layout(name, self._lines(borders, drawn)) for name, borders in choices.items()]

    def _view_residual(self, points: np.ndarray, views: Sequence[View]) -> float:
        """Return the mean residual of the best view that covers each of N×2 points (x, y) on the coarsest level."""
        coarsest, best = self._levels[-1], np.ones(len(points))
        for view in views:
            is_covered = is_set_at(coarsest.copyable, project(at_scale(view.homography, coarsest.scale), points))
            np.minimum(best, sample(view.residual, points.astype(np.float32)[None])[0], out=best, where=is_covered)
        return float(best.mean())

    def _lines(self, borders: Sequence[Border], drawn: Sequence[Line]) -> list[Line]:
        """Return the drawn borders, then the found ones, then the straight lines. Each keeps clear of those before."""
        found = [line for border in borders for line in found_borders(border.points + self._corner, self._levels)]
        lines = [*drawn, *clear_of(found, drawn, self._levels[-1])]
        return lines + clear_of(self._straight, lines, self._levels[-1])


def is_crossed_by_curve(scene: Scene) -> bool:
    """Return whether a long, clean outline enters a scene's hole, bends there and comes out again."""
    if scene.radius < MIN_RADIUS:
        return False
    levels = build_pyramid(scene.level(), lambda level: scene.radius / level.scale > BALANCED.radius, 1, None)
    return any(map(_is_curved_outline, find_borders(BoundaryEdges(levels[-1]))))


def _is_curved_outline(border: Border) -> bool:
    """The edges themselves must bend, or the lines of a table would be joined round its corners."""
    length, bend = np.sum([(edge.length, edge.bend) for edge in border.edges], axis=0)
    is_clean = border.cost < SURE_COST and not border.edges[0].plain_area
    return bool(is_clean and border.bends and length > MIN_OUTLINE_LENGTH and bend > MIN_OUTLINE_BEND)


def _if_any_bends(borders: list[Border]) -> list[Border]:
    return borders if any(border.bends for border in borders) else []


def _are_same(first: Sequence[Border], second: Sequence[Border]) -> bool:
    return {id(border) for border in first} == {id(border) for border in second}
