"""The upscaling that Le Meur's two papers share: a dictionary for two octaves, and approximate search beyond."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from app.engine.methods.paper import Paper, upscaling_span
from app.engine.pictures.pyramid import Level
from app.engine.pictures.roi import Estimate, Roi
from app.engine.runtime.steps import Progress, Steps, scale_progress
from app.engine.runtime.workers import Pool
from app.engine.steering.tuning import by_size
from app.engine.upscale.approximate import match_and_vote
from app.engine.upscale.back_projection import BackProjections
from app.engine.upscale.dictionary import DictionaryParameters, super_resolve
from app.engine.upscale.guided import MARGIN

DICTIONARY_ZOOM = 4  # both papers enlarge by this much at most
# Grey levels per octave, for small and for large holes. Chosen by eye: more leaves a haze on a large fill's edges.
BACK_PROJECTION_LIMITS = 60.0, 12.0


class LeMeur(Paper):
    published_reduction = 4
    largest_reduced_area = 2900  # the largest hole in Table II of 2013, reduced
    skips_an_octave = False  # if true, the dictionary enlarges by a factor of four in one step

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max((settings["window"] // 2 + 6) * settings["reduction"], 2 * radius, 64))

    @property
    @abstractmethod
    def upscaling(self) -> DictionaryParameters:
        """How the dictionary is searched, and how its patches are pasted."""

    @property
    def votes(self) -> bool:
        """Whether the patches that the dictionary found are then blended by a vote."""
        return bool(self.settings["stitching"] == "vote")

    def own_upscaling(self, estimate: Estimate, pool: Pool) -> Steps[Estimate]:
        scene, levels = self.scene, self.levels[-2::-1]
        limit = by_size(scene.radius, *BACK_PROJECTION_LIMITS)
        holds = BackProjections(estimate, list(scene.given.values()), scene.tones, limit, guards_colours=True)
        if self.skips_an_octave and len(levels) > 1:
            levels = levels[1:]
        for level in levels:
            start, stop = upscaling_span(estimate.roi.level, level)
            estimate = yield from scale_progress(self._enlarged(estimate, level, pool), start, stop)
            if self.settings["back_projection"]:
                yield Progress(stop)
                holds.descend(estimate.roi)
                holds.apply_own(estimate.roi, estimate.rgba, pool)
                holds.apply_given(estimate.roi, estimate.rgba)
                estimate.roi.with_fill(estimate.rgba)
            if level.scale > 1:
                yield self.upscaled(estimate)
        yield Progress(1)
        estimate = self.last_step(estimate)
        yield self.upscaled(estimate)
        return estimate

    def last_step(self, estimate: Estimate) -> Estimate:
        """What the paper does to the full-size fill."""
        return estimate

    def _enlarged(self, low: Estimate, level: Level, pool: Pool) -> Steps[Estimate]:
        reduction, random = self.settings["reduction"], self.random(level.scale)
        if reduction // level.scale > DICTIONARY_ZOOM:
            estimate = low.enlarged_to(Roi.around_hole(level, MARGIN))
            return (yield from match_and_vote(self.scene, estimate, reduction, random, pool))
        estimate = yield from scale_progress(super_resolve(self.scene, low, level, self.upscaling, reduction), 0, 0.9)
        if self.votes:
            estimate = estimate.moved_to(Roi.around_hole(level, MARGIN))
            estimate = yield from scale_progress(match_and_vote(self.scene, estimate, reduction, random, pool), 0.9, 1)
        return estimate
