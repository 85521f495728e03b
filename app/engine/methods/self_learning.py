"""Padalkar, Joshi and Khatri 2015: simultaneous inpainting and super-resolution by self-learning."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from app.engine.events import Notice, Result, Upscaled
from app.engine.methods.base import Method
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import resize
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Site
from app.engine.pictures.tones import LUMA, readable
from app.engine.request import Choice
from app.engine.runtime.steps import Progress, Steps, spanning
from app.engine.runtime.workers import Pool, in_order, side_by_side
from app.engine.solvers.greedy.front import Priority, open_front
from app.engine.solvers.greedy.painter import Painter, Spot
from app.engine.solvers.patches.search import nearest_patches
from app.engine.solvers.patches.sources import find_sources
from app.engine.upscale.learnt_pairs import PatchPairs, learn_pairs

SEARCHED = 150_000  # exemplars; every patch around a hole in a photo of the paper's size
PREVIEWS = 4
COMFORTABLE_DOUBLING = 2_000_000  # pixels, some 80,000 patches to solve


class SelfLearning(Method):
    """The steps are those of the paper's Table 2."""

    comfortable_area = 30_000

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max(96, 2 * radius))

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
        level = self.scene.level()
        sources = find_sources(level.pixels, level.usable, self.settings["patch"], SEARCHED)
        pairs = yield from spanning(learn_pairs(level, sources.size, self.settings["dictionary_size"]), 0, 0.1)  # 1
        site = Site.around_hole(level, sources.size + 2)
        painter = Painter(self.scene, site, open_front(site, sources.size, Priority.GRADIENT, bias=self.chance(site)))
        doubled = np.zeros((*site.box.scaled(2).shape, painter.lanes.shape[2]), np.float32)

        @functools.lru_cache(4096)
        def enlarged(corner: tuple[int, ...]) -> np.ndarray:
            return pairs.enlarge(painter.source(np.array(corner)))

        shown = 0
        for spot in painter.spots():  # 2
            corners = nearest_patches(sources, painter.front.probe, self.settings["exemplars"]).corners  # 3
            exemplars = in_order(pool, enlarged, map(tuple, corners.tolist()))  # 4a
            best = self._best_at_double_size(painter, spot, pairs, exemplars)  # 4b, 5
            missing = painter.front.pending[spot.area].repeat(2, axis=0).repeat(2, axis=1)
            area = tuple(slice(2 * part.start, 2 * part.stop) for part in spot.area)
            doubled[area][missing] = exemplars[best][missing]  # 6
            painter.paint(spot, pairs.reduce(exemplars[best]), corners[best])  # 7
            yield Progress(0.1 + 0.9 * painter.progress.fraction)
            if (reached := int(PREVIEWS * painter.progress.fraction)) > shown:
                shown = reached
                yield Upscaled(f"{100 * shown // PREVIEWS}% filled", *self.picture(site, painter.lanes))

        fill = self.scene.to_fill(site.box, painter.lanes, painter.front.offsets)
        return replace(fill, doubled=self.colours(doubled[self.scene.bounds.within(site.box).scaled(2).slices].copy()))

    @staticmethod
    def _best_at_double_size(painter: Painter, spot: Spot, pairs: PatchPairs, exemplars: list[np.ndarray]) -> int:
        known = painter.filled(spot)
        if len(exemplars) == 1 or not known.any():
            return 0
        estimate = pairs.enlarge(painter.lanes[spot.area], known) @ LUMA
        return int(np.argmin([np.square(exemplar @ LUMA - estimate).sum() for exemplar in exemplars]))


def double_picture(
    image: np.ndarray, fills: Sequence[Fill], settings: Mapping[str, Any], pool: Pool
) -> Steps[np.ndarray]:
    """A filled picture at twice the size: the fills as they were learnt, the rest bicubic or self-learnt."""
    doubled = resize(image, Box.of(image).scaled(2).shape, cv2.INTER_CUBIC)
    known = readable(image)
    if settings["doubled"] == "self-learnt" and known.any():
        if known.size > COMFORTABLE_DOUBLING:
            yield Notice("Self-learning a photo this large at twice the size takes minutes; bicubic is instant.")
        scene = Scene(Box.of(image), image, np.zeros_like(known), known, known)
        yield from _self_learn(scene, doubled, settings, pool)
    for fill in fills:
        if fill.doubled is not None:
            Fill(fill.box.scaled(2), fill.hole.repeat(2, axis=0).repeat(2, axis=1), fill.doubled).paste_into(doubled)
    return doubled


def _self_learn(scene: Scene, doubled: np.ndarray, settings: Mapping[str, Any], pool: Pool) -> Steps[None]:
    """Enlarge overlapping patches and keep the middle of each, where it is best determined."""
    size, height, width = settings["patch"], *scene.box.shape
    pairs = yield from spanning(learn_pairs(scene.level(), size, settings["dictionary_size"]), 0, 0.1)
    padded, stride = cv2.copyMakeBorder(scene.pixels, 1, size, 1, size, cv2.BORDER_REPLICATE), size - 2

    def enlarge_row(top: int) -> Steps[None]:
        lanes = scene.tones.to_lanes(np.atleast_3d(padded[top : top + size]))
        middles = []
        for left in range(0, width, stride):
            middles.append(pairs.enlarge(lanes[:, left : left + size].copy())[2:-2, 2:-2])
            yield Progress(0)
        rows = doubled[2 * top : 2 * (top + stride)]
        rows[...] = scene.tones.from_lanes(np.hstack(middles))[: len(rows), : 2 * width]

    for answer in side_by_side(pool, [enlarge_row(top) for top in range(0, height, stride)]):
        if isinstance(answer, Progress):
            yield Progress(0.1 + 0.9 * answer.fraction)
