"""Padalkar, Joshi and Khatri 2015: simultaneous inpainting and super-resolution by self-learning.

The steps are those of the paper's Table 2.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.engine.events import Fused, Result, Upscaled
from app.engine.methods.paper import FullSizePaper
from app.engine.pictures.fill import Fill
from app.engine.pictures.site import Site
from app.engine.pictures.tones import LUMA
from app.engine.request import Choice
from app.engine.runtime.steps import Progress, Steps, spanning
from app.engine.runtime.workers import Pool, Soon, in_order
from app.engine.solvers.greedy.front import Priority, open_front
from app.engine.solvers.greedy.painter import Painter, Spot
from app.engine.solvers.patches.search import nearest_patches
from app.engine.solvers.patches.sources import Sources, find_sources
from app.engine.upscale.doubling import double_picture
from app.engine.upscale.learnt_pairs import PatchPairs, learn_pairs

SEARCHED = 150_000  # exemplars; every patch around a hole in a photo of the paper's size
CACHED = 4096  # enlarged exemplars, since neighbouring patches often find the same ones
PREVIEWS = 4
LEARNING_SHARE, FILLING_SHARE = 0.1, 0.9  # of the time, up to the end of each


class SelfLearning(FullSizePaper):
    slow_reduced_area = 30_000

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max(96, 2 * radius) if settings["reduction"] == 1 else max(96, 4 * radius))

    @staticmethod
    def concluding_share(settings: Mapping[str, Any]) -> float:
        return 0.5 if settings["doubled"] == "self-learnt" else 0.0

    @staticmethod
    def conclude(image: np.ndarray, fills: Sequence[Fill], settings: Mapping[str, Any], pool: Pool) -> Steps[Result]:
        if settings["doubled"] == "none":
            return Result(image)
        doubled = yield from double_picture(np.atleast_3d(image), fills, settings, pool)
        return Result(image, doubled.reshape(doubled.shape[:2] + image.shape[2:]))

    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        level, settings = self.levels[-1], self.settings
        sources = find_sources(level.pixels, level.usable, settings["patch"], SEARCHED)
        learning = learn_pairs(level, sources.size, settings["dictionary_size"])  # step 1
        pairs = yield from spanning(learning, 0, LEARNING_SHARE)
        site = Site.around_hole(level, sources.size + 2)
        painter = Painter(self.scene, site, open_front(site, sources.size, Priority.GRADIENT, bias=self.chance(site)))
        inpainting = _Inpainting(painter, sources, pairs, settings["exemplars"])
        yield from spanning(self._with_previews(inpainting, pool), LEARNING_SHARE, FILLING_SHARE)

        if level.scale > 1:
            draft = painter.draft("Reduced fill")
            yield Fused(draft.name, *self.picture(site, draft.lanes))
            return (yield from spanning(self.upscale(draft, pool), FILLING_SHARE, 1))
        fill = self.scene.to_fill(site.box, painter.lanes, painter.front.offsets)
        doubled = inpainting.doubled[self.scene.bounds.within(site.box).scaled(2).slices]
        return replace(fill, doubled=self.colours(doubled.copy()))

    def _with_previews(self, inpainting: "_Inpainting", pool: Pool) -> Steps[None]:
        painter, shown = inpainting.painter, 0
        for spot in painter.spots():  # steps 2 and 8
            inpainting.fill_patch(spot, pool)
            yield Progress(painter.progress.fraction)
            if (reached := int(PREVIEWS * painter.progress.fraction)) > shown:
                shown = reached
                yield Upscaled(f"{100 * shown // PREVIEWS}% filled", *self.picture(painter.site, painter.lanes))


class _Inpainting:
    """The fill in progress, at the picture's size and at twice that."""

    def __init__(self, painter: Painter, sources: Sources, pairs: PatchPairs, exemplar_count: int) -> None:
        self.painter, self._sources, self._pairs, self._exemplar_count = painter, sources, pairs, exemplar_count
        self.doubled = np.zeros((*painter.site.box.scaled(2).shape, painter.lanes.shape[2]), np.float32)
        self._enlarged_exemplar = functools.lru_cache(CACHED)(lambda corner: pairs.enlarge(painter.source(corner)))

    def fill_patch(self, spot: Spot, pool: Pool) -> None:
        estimate = Soon(pool, self._estimate_enlarged, spot)
        corners = self._find_exemplars()
        exemplars = in_order(pool, self._enlarged_exemplar, map(tuple, corners.tolist()))  # step 4a: Y_q1 … Y_qK
        best = _best_exemplar(exemplars, estimate.result())
        self._paste_enlarged(spot, exemplars[best])
        self.painter.paint(spot, self._pairs.reduce(exemplars[best]), corners[best])  # step 7: L_p

    def _find_exemplars(self) -> np.ndarray:
        """Step 3: the corners of y_q1 … y_qK, the patches nearest to the known pixels of y_p."""
        return nearest_patches(self._sources, self.painter.front.probe, self._exemplar_count).corners

    def _estimate_enlarged(self, spot: Spot) -> np.ndarray | None:
        """Step 4b: the luminance of Y_p, from the known pixels of y_p. None if it could decide nothing."""
        known = self.painter.filled(spot)
        if self._exemplar_count == 1 or not known.any():
            return None
        return self._pairs.enlarge_luminance(self.painter.lanes[spot.area] @ LUMA, known)

    def _paste_enlarged(self, spot: Spot, exemplar: np.ndarray) -> None:
        """Step 6: H_p takes its missing pixels from Y_q."""
        missing = self.painter.front.pending[spot.area].repeat(2, axis=0).repeat(2, axis=1)
        area = tuple(slice(2 * part.start, 2 * part.stop) for part in spot.area)
        self.doubled[area][missing] = exemplar[missing]


def _best_exemplar(exemplars: Sequence[np.ndarray], estimate: np.ndarray | None) -> int:
    """Step 5: which of Y_q1 … Y_qK is nearest to Y_p."""
    if estimate is None:
        return 0
    return int(np.argmin([np.square(exemplar @ LUMA - estimate).sum() for exemplar in exemplars]))
