"""Padalkar, Joshi and Khatri 2015: simultaneous inpainting and super-resolution by self-learning.

The steps are those of the paper's Table 2.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..events import Fused, Result, Upscaled
from ..pictures.fill import Fill
from ..pictures.roi import Roi
from ..pictures.tones import LUMA
from ..request import FusionChoice
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Deferred, Pool, parallel_map
from ..solvers.greedy.front import Priority, open_front
from ..solvers.greedy.greedy_fill import GreedyFill, TargetPatch
from ..solvers.patches.search import nearest_patches
from ..solvers.patches.sources import Sources, find_sources
from ..upscale.doubling import double_picture
from ..upscale.learnt_pairs import PatchPairs, learn_pairs
from .paper import FullSizePaper

MOST_EXEMPLARS = 150_000  # enough for every patch around a hole in a photo of the paper's size
CACHE_SIZE = 4096  # enlarged exemplars, since neighbouring patches often find the same ones
PREVIEW_COUNT = 4  # shown in the course of a fill
LEARNING_END, FILLING_END = 0.1, 0.9  # the progress at the end of learning, and at the end of filling


class SelfLearning(FullSizePaper):
    """A greedy fill that compares exemplars at twice the size, and so also yields a fill at that size."""

    slow_reduced_area = 30_000

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max(96, 2 * radius) if settings["reduction"] == 1 else max(96, 4 * radius))

    @staticmethod
    def postprocess_share(settings: Mapping[str, Any]) -> float:
        return 0.5 if settings["doubled"] == "self-learnt" else 0.0

    @staticmethod
    def postprocess(image: np.ndarray, fills: Sequence[Fill], settings: Mapping[str, Any], pool: Pool) -> Steps[Result]:
        if settings["doubled"] == "none":
            return Result(image)
        doubled = yield from double_picture(np.atleast_3d(image), fills, settings, pool)
        return Result(image, doubled.reshape(doubled.shape[:2] + image.shape[2:]))

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        level, settings = self.levels[-1], self.settings
        sources = find_sources(level.pixels, level.copyable, settings["patch"], MOST_EXEMPLARS)
        learning = learn_pairs(level, sources.size, settings["dictionary_size"])  # step 1
        pairs = yield from scale_progress(learning, 0, LEARNING_END)
        roi = Roi.around_hole(level, sources.size + 2)
        greedy_fill = GreedyFill(
            self.scene, roi, open_front(roi, sources.size, Priority.GRADIENT, bias=self.priority_noise(roi))
        )
        inpainting = _Inpainting(greedy_fill, sources, pairs, settings["exemplars"])
        yield from scale_progress(self._with_previews(inpainting, pool), LEARNING_END, FILLING_END)

        if level.scale > 1:
            estimate = greedy_fill.estimate("Reduced fill")
            yield Fused(estimate.name, *self.preview(roi, estimate.rgba))
            return (yield from scale_progress(self.upscale(estimate, pool), FILLING_END, 1))
        fill = self.scene.to_fill(roi.box, greedy_fill.rgba, greedy_fill.front.offsets)
        doubled = inpainting.doubled[self.scene.bounds.within(roi.box).scaled(2).slices]
        return replace(fill, doubled=self.colours(doubled.copy()))

    def _with_previews(self, inpainting: "_Inpainting", pool: Pool) -> Steps[None]:
        """Fill every patch in priority order, yielding progress and `PREVIEW_COUNT` previews."""
        greedy_fill, shown = inpainting.greedy_fill, 0
        for target_patch in greedy_fill.target_patches():  # steps 2 and 8
            inpainting.fill_patch(target_patch, pool)
            yield Progress(greedy_fill.progress.fraction)
            if (reached := int(PREVIEW_COUNT * greedy_fill.progress.fraction)) > shown:
                shown = reached
                yield Upscaled(
                    f"{100 * shown // PREVIEW_COUNT}% filled", *self.preview(greedy_fill.roi, greedy_fill.rgba)
                )


class _Inpainting:
    """The fill in progress, at the picture's size and at twice that."""

    def __init__(self, greedy_fill: GreedyFill, sources: Sources, pairs: PatchPairs, exemplar_count: int) -> None:
        self.greedy_fill, self._sources, self._pairs, self._exemplar_count = greedy_fill, sources, pairs, exemplar_count
        self.doubled = np.zeros((*greedy_fill.roi.box.scaled(2).shape, greedy_fill.rgba.shape[2]), np.float32)
        self._enlarged_exemplar = functools.lru_cache(CACHE_SIZE)(
            lambda corner: pairs.enlarge(greedy_fill.source(corner))
        )

    def fill_patch(self, target_patch: TargetPatch, pool: Pool) -> None:
        """Fill one target patch at both sizes (steps 3 to 7)."""
        estimate = Deferred(pool, self._estimate_enlarged, target_patch)
        corners = self._find_exemplars()
        exemplars = parallel_map(pool, self._enlarged_exemplar, map(tuple, corners.tolist()))  # step 4a: Y_q1 … Y_qK
        best = _best_exemplar(exemplars, estimate.result())
        self._paste_enlarged(target_patch, exemplars[best])
        self.greedy_fill.paint(target_patch, self._pairs.reduce(exemplars[best]), corners[best])  # step 7: L_p

    def _find_exemplars(self) -> np.ndarray:
        """Step 3: return the corners of y_q1 … y_qK, the patches nearest to the known pixels of y_p."""
        return nearest_patches(self._sources, self.greedy_fill.front.query, self._exemplar_count).corners

    def _estimate_enlarged(self, target_patch: TargetPatch) -> np.ndarray | None:
        """Step 4b: estimate the luminance of Y_p from the known pixels of y_p.

        Returns None if there is only one exemplar to choose from, or no known pixel.
        """
        known = self.greedy_fill.filled(target_patch)
        if self._exemplar_count == 1 or not known.any():
            return None
        return self._pairs.enlarge_luminance(self.greedy_fill.rgba[target_patch.area] @ LUMA, known)

    def _paste_enlarged(self, target_patch: TargetPatch, exemplar: np.ndarray) -> None:
        """Step 6: copy the missing pixels of H_p from Y_q."""
        missing = self.greedy_fill.front.unfilled[target_patch.area].repeat(2, axis=0).repeat(2, axis=1)
        area = tuple(slice(2 * part.start, 2 * part.stop) for part in target_patch.area)
        self.doubled[area][missing] = exemplar[missing]


def _best_exemplar(exemplars: Sequence[np.ndarray], estimate: np.ndarray | None) -> int:
    """Step 5: return the index of the exemplar among Y_q1 … Y_qK that is nearest to Y_p."""
    if estimate is None:
        return 0
    return int(np.argmin([np.square(exemplar @ LUMA - estimate).sum() for exemplar in exemplars]))
