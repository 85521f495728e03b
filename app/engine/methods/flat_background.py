"""The fill that `auto` uses in screenshots and documents: a background of one colour, and the lines that cross it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import area_of, dilate
from ..request import FusionChoice
from ..runtime.steps import Steps
from ..runtime.workers import Pool
from ..steering.layouts import MIN_RADIUS, is_crossed_by_curve
from .base import Method

# Shares of the hole's boundary pixels.
LEAST_BACKGROUND = 0.6  # must have the background colour; noise keeps a photo far below this, unless it is clipped
MOST_UNEXPLAINED = 0.04  # may be neither background nor the end of a ruled line


def flat_fill(pixels: np.ndarray, hole: np.ndarray, known: np.ndarray) -> np.ndarray | None:
    """Return an array like `pixels` that has the background colour, with ruled lines continued across the hole.

    Returns None unless nearly every boundary pixel is background, or is on a horizontal or vertical line that comes out
    on the other side of the hole.
    """
    boundary = dilate(hole, 1) & known
    colours = pixels[boundary]
    if not len(colours):
        return None
    background = np.sort(colours, axis=0)[len(colours) // 2]  # the median is the majority colour, if there is one
    if (colours == background).all(axis=1).mean() < LEAST_BACKGROUND:
        return None
    foreground = boundary & (pixels != background).any(axis=2)
    filled, explained = np.broadcast_to(background, pixels.shape).astype(pixels.dtype), np.zeros_like(foreground)
    _continue_ruled_lines(pixels, hole, known, foreground, filled, explained)
    _continue_ruled_lines(*(plane.swapaxes(0, 1) for plane in (pixels, hole, known, foreground, filled, explained)))
    return filled if area_of(foreground & ~explained) <= MOST_UNEXPLAINED * len(colours) else None


def _continue_ruled_lines(
    pixels: np.ndarray,
    hole: np.ndarray,
    known: np.ndarray,
    foreground: np.ndarray,
    filled: np.ndarray,
    explained: np.ndarray,
) -> None:
    """Fill each horizontal run of the hole whose two ends are `foreground` pixels of the same colour.

    The pixels beyond them must have it too, or the ends belong to two lines that run the other way.

    Writes the run into `filled`, and sets its ends in `explained`.
    """
    rows, edges = np.nonzero(np.diff(hole, axis=1, prepend=False, append=False))
    for row, start, stop in zip(rows[::2], edges[::2], edges[1::2], strict=True):
        ends = [column for column in (start - 1, stop) if 0 <= column < hole.shape[1]]
        beyond = [column for column in (start - 2, stop + 1) if 0 <= column < hole.shape[1] and known[row, column]]
        if (
            len(ends) == 2
            and foreground[row, ends].all()
            and (pixels[row, ends + beyond] == pixels[row, ends[0]]).all()
        ):
            filled[row, start:stop], explained[row, ends] = pixels[row, ends[0]], True


class FlatBackground(Method):
    """Fills with the exact background colour and ruled lines that `flat_fill` finds."""

    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        """Return room to trace a curve, unless the hole is too small for one to matter."""
        return 2 if radius < MIN_RADIUS else int(max(32, radius))

    def suits_scene(self) -> bool:
        scene, near = self.scene, self.scene.bounds.grown(2).clipped(Box.of(self.scene.hole))
        pixels, hole, known = (plane[near.slices] for plane in (scene.pixels, scene.hole, scene.known))
        if (filled := flat_fill(pixels, hole, known)) is None:
            return False
        self._filled, colours = filled[scene.bounds.within(near).slices], pixels[dilate(hole, 1) & known]
        return bool((colours == colours[0]).all()) or not is_crossed_by_curve(scene)

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        yield from ()
        scene, part = self.scene, self.scene.bounds.slices
        return Fill(scene.bounds.moved(scene.box.top, scene.box.left), scene.hole[part], self._filled)
