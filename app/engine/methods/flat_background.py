"""What `auto` does in screenshots and documents: a ground of one colour, with the rules that cross it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from app.engine.methods.base import Method
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import area_of, dilate
from app.engine.request import FusionChoice
from app.engine.runtime.steps import Steps
from app.engine.runtime.workers import Pool

# Shares of the rim. A photo's noise keeps its commonest colour far below the first, unless it is clipped.
LEAST_GROUND, MOST_STRAY = 0.6, 0.04


def flat_fill(pixels: np.ndarray, hole: np.ndarray, known: np.ndarray) -> np.ndarray | None:
    """None unless nearly all that touches the hole is the ground, or a level or upright rule that comes out again."""
    boundary = dilate(hole, 1) & known
    colours = pixels[boundary]
    if not len(colours):
        return None
    ground = np.sort(colours, axis=0)[len(colours) // 2]  # the commonest, if any is in the majority
    if (colours == ground).all(axis=1).mean() < LEAST_GROUND:
        return None
    stray = boundary & (pixels != ground).any(axis=2)
    filled, explained = np.broadcast_to(ground, pixels.shape).astype(pixels.dtype), np.zeros_like(stray)
    _carry_rules(pixels, hole, stray, filled, explained)
    _carry_rules(*(plane.swapaxes(0, 1) for plane in (pixels, hole, stray, filled, explained)))
    return filled if area_of(stray & ~explained) <= MOST_STRAY * len(colours) else None


def _carry_rules(
    pixels: np.ndarray, hole: np.ndarray, stray: np.ndarray, filled: np.ndarray, explained: np.ndarray
) -> None:
    """Along each row, between two ends of one colour."""
    rows, edges = np.nonzero(np.diff(hole, axis=1, prepend=False, append=False))
    for row, start, stop in zip(rows[::2], edges[::2], edges[1::2], strict=True):
        ends = [column for column in (start - 1, stop) if 0 <= column < hole.shape[1]]
        if len(ends) == 2 and stray[row, ends].all() and (pixels[row, ends[0]] == pixels[row, ends[1]]).all():
            filled[row, start:stop], explained[row, ends] = pixels[row, ends[0]], True


class FlatBackground(Method):
    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return 1

    def suits_scene(self) -> bool:
        self._filled = flat_fill(self.scene.pixels, self.scene.hole, self.scene.known)
        return self._filled is not None

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        yield from ()
        assert self._filled is not None
        scene, part = self.scene, self.scene.bounds.slices
        return Fill(scene.bounds.moved(scene.box.top, scene.box.left), scene.hole[part], self._filled[part])
