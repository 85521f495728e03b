"""The fill that `auto` uses for specks: each is cloned from the nearby places that best fit its rim."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.grain import GRAIN_REACH, restore_grain
from ..pictures.masks import as_bytes, copy_where, distance_transform, pull_push
from ..request import FusionChoice
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Pool
from ..solvers.rim_matching import clone_best_rims
from .base import Method

MAX_SIDE = 24  # pixels of one speck's box; two that overlap fit
RIM_WIDTH = 4  # pixels
RIM_FALLOFF = 2.0  # a rim pixel's weight falls with this power of its distance from the speck
SEARCH_RADIUS = 40  # pixels


class _Speck(NamedTuple):
    window: Box  # the part of the scene that is searched; the other fields cover it
    hole: np.ndarray
    rim_weights: np.ndarray
    centre: np.ndarray  # (row, column)
    is_source: np.ndarray


def are_specks(hole: np.ndarray) -> bool:
    """Return whether each connected part of a mask is small enough."""
    return max(hole.shape) <= MAX_SIDE or all(max(box.shape) <= MAX_SIDE for box in _parts(hole)[1])


def _parts(hole: np.ndarray) -> tuple[np.ndarray, list[Box]]:
    """Return the labels of a mask's connected parts, from 1, and their boxes."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(as_bytes(hole))
    return labels, [Box(top, left, top + height, left + width) for left, top, width, height, _ in stats[1:].tolist()]


class Specks(Method):
    """Fills small holes one by one. A letter's stroke stays whole, since a like one is found turned or mirrored."""

    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return SEARCH_RADIUS + RIM_WIDTH

    def suits_scene(self) -> bool:
        """Return whether each speck has a rim, and a place to copy from."""
        labels, boxes = _parts(self.scene.hole)
        self._specks = [self._speck(labels, number, box) for number, box in enumerate(boxes, 1)]
        return all(speck.rim_weights.any() and speck.is_source.any() for speck in self._specks)

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        scene = self.scene
        rgba, offsets = scene.tones.to_rgba(scene.pixels), np.zeros((*scene.hole.shape, 2), np.int32)
        for done, (window, hole, *arguments) in enumerate(self._specks):
            yield Progress(done / len(self._specks))
            part = np.ascontiguousarray(rgba[window.slices])
            offsets[window.slices][hole] = clone_best_rims(part, hole, *arguments)
            rgba[window.slices] = part
        near = scene.bounds.grown(GRAIN_REACH).clipped(Box.of(rgba))
        part, known, hole = (plane[near.slices].copy() for plane in (rgba, scene.known, scene.hole))
        # What is neither known nor filled may hold anything, and must not count as grain.
        part = part if (known | hole).all() else copy_where(part, known | hole, pull_push(part, known | hole))
        restore_grain(part, part, known, hole)
        part[..., 3] = part[..., 3].round(2)  # opaque stays opaque
        return scene.to_fill(near, part, offsets[near.slices])

    def _speck(self, labels: np.ndarray, number: int, box: Box) -> _Speck:
        window = box.grown(SEARCH_RADIUS + RIM_WIDTH).clipped(Box.of(labels))
        hole, near = labels[window.slices] == number, box.grown(RIM_WIDTH).clipped(window).within(window)
        distance, rim_weights = distance_transform(~hole[near.slices]), np.zeros(hole.shape, np.float32)
        is_rim = self.scene.known[window.slices][near.slices] & (distance <= RIM_WIDTH)
        rim_weights[near.slices] = is_rim / np.maximum(distance, 1) ** RIM_FALLOFF
        side = 2 * (max(box.shape) // 2 + RIM_WIDTH) + 1  # of a square that holds it in every turn
        copyable, square = as_bytes(self.scene.copyable[window.slices]), np.ones((side, side), np.uint8)
        is_source = cv2.erode(copyable, square, borderType=cv2.BORDER_CONSTANT, borderValue=0).view(bool)
        return _Speck(window, hole, rim_weights, np.array(box.within(window).centre, np.intp), is_source)
