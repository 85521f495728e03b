"""The upscaling that Le Meur's two papers share: a patch dictionary up to a factor of four, then PatchMatch."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from ..pictures.pyramid import Level
from ..pictures.roi import Estimate, Roi
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Pool
from ..steering.tuning import by_hole_radius
from ..upscale.approximate import match_and_vote
from ..upscale.back_projection import BackProjections
from ..upscale.dictionary import DictionaryParameters, super_resolve
from ..upscale.guided import ROI_MARGIN
from .paper import Paper, upscaling_span

DICTIONARY_ZOOM = 4  # both papers enlarge by this much at most
# The largest correction per pyramid level, in grey levels, for small and for large holes. Chosen by eye: more leaves
# a haze on a large fill's edges.
BACK_PROJECTION_LIMITS = 60.0, 12.0


class LeMeur(Paper):
    """The base class of the 2012 and 2013 methods, which differ in how they fill the reduced picture."""

    published_reduction = 4
    largest_reduced_area = 2900  # the largest hole in Table II of the 2013 paper, after reduction
    skips_first_level = False  # if true, the dictionary enlarges by a factor of four in one step

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max((settings["window"] // 2 + 6) * settings["reduction"], 2 * radius, 64))

    @property
    @abstractmethod
    def dictionary_parameters(self) -> DictionaryParameters:
        """The parameters for searching the dictionary and pasting its patches."""

    @property
    def uses_voting(self) -> bool:
        """Whether the patches from the dictionary are then blended by patch voting."""
        return bool(self.settings["stitching"] == "vote")

    def paper_upscaling(self, estimate: Estimate, pool: Pool) -> Steps[Estimate]:
        scene, levels = self.scene, self.levels[-2::-1]
        limit = by_hole_radius(scene.radius, *BACK_PROJECTION_LIMITS)
        back_projections = BackProjections(
            estimate, list(scene.external_fills.values()), scene.tones, limit, clamps_colours=True
        )
        if self.skips_first_level and len(levels) > 1:
            levels = levels[1:]
        for level in levels:
            start, stop = upscaling_span(estimate.roi.level, level)
            estimate = yield from scale_progress(self._enlarged(estimate, level, pool), start, stop)
            if self.settings["back_projection"]:
                yield Progress(stop)
                back_projections.advance_to(estimate.roi)
                back_projections.apply_internal(estimate.roi, estimate.rgba, pool)
                back_projections.apply_external(estimate.roi, estimate.rgba)
                estimate.roi.with_fill(estimate.rgba)
            if level.scale > 1:
                yield self.upscaled(estimate)
        yield Progress(1)
        estimate = self.last_step(estimate)
        yield self.upscaled(estimate)
        return estimate

    def last_step(self, estimate: Estimate) -> Estimate:
        """Apply the paper's finishing step, if it has one, to the full-size estimate."""
        return estimate

    def _enlarged(self, low: Estimate, level: Level, pool: Pool) -> Steps[Estimate]:
        """Upscale `low` to `level`: by the dictionary up to `DICTIONARY_ZOOM`, and by PatchMatch beyond that."""
        reduction, random = self.settings["reduction"], self.random(level.scale)
        if reduction // level.scale > DICTIONARY_ZOOM:
            estimate = low.enlarged_to(Roi.around_hole(level, ROI_MARGIN))
            return (yield from match_and_vote(self.scene, estimate, reduction, random, pool))
        estimate = yield from scale_progress(
            super_resolve(self.scene, low, level, self.dictionary_parameters, reduction), 0, 0.9
        )
        if self.uses_voting:
            estimate = estimate.moved_to(Roi.around_hole(level, ROI_MARGIN))
            estimate = yield from scale_progress(match_and_vote(self.scene, estimate, reduction, random, pool), 0.9, 1)
        return estimate
