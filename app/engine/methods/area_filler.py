"""The ensemble's work on one area of a hole: its candidates, the refinement of their fusion, and its upscaling."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..candidates.refinement import Refinement
from ..candidates.sampled_greedy import GuidanceImage, sampled_greedy_fill
from ..candidates.variants import Variant
from ..fusion.consensus import BoundaryPrior
from ..pictures.pyramid import Level
from ..pictures.roi import Estimate
from ..pictures.scene import Scene
from ..runtime.steps import Steps
from ..runtime.workers import Deferred, Pool, cached_property
from ..solvers.patches.atlas import Atlas, AtlasLevel
from ..solvers.patches.matching import SearchParameters
from ..steering.areas import Area
from ..steering.line_constraints import LineConstraints
from ..steering.lines import offsets_along
from ..steering.rectified_strips import Line
from ..steering.saliency import saliency_costs
from ..steering.scene_geometry import SceneGeometry
from ..steering.tuning import BIAS_TOLERANCE, Tuning
from ..upscale.guided import ROI_MARGIN, GuidedUpscaler, PreparedLevel

# A candidate that prefers views searches the scene itself little, and only where the views fail.
VIEW_TRIES = 100  # random sources per patch
VIEW_LOCALITY = 0.16  # relative cost per pixel of distance
OFF_VIEW_COST_FACTOR = 4.0  # on sources outside the preferred views
SMALLEST_POOLED_AREA = 100_000  # pixels; a smaller level is not prepared in the pool, since its time is mostly Python's


class HoleSources(NamedTuple):
    """What all areas of a hole may copy from."""

    geometry: SceneGeometry
    atlas: Atlas
    atlas_level: AtlasLevel  # the whole atlas, on the coarsest level

    @classmethod
    def of(cls, level: Level, geometry: SceneGeometry) -> HoleSources:
        """Lay out the scene and its views on the coarsest `level`."""
        source_costs = saliency_costs(level, geometry.layouts[0].lines)
        atlas = Atlas(level, geometry.views, source_costs, geometry.appearance.of_sources)
        return cls(geometry, atlas, atlas.at_level(level, atlas.all_parts(level)))


class AreaFiller:
    """An area's sources and constraints on the coarsest `level`."""

    def __init__(self, area: Area, level: Level, sources: HoleSources, lines: Sequence[Line], tuning: Tuning) -> None:
        self.area, self.roi, self._lines, self._tuning = area, area.roi(level, ROI_MARGIN), lines, tuning
        self._likely_offsets = np.vstack([sources.geometry.repeats, offsets_along(lines, level)])
        self._atlas, uncertainty = sources.atlas, sources.atlas.uncertainty(self.roi)
        self._expected = sources.geometry.appearance.expected(self.roi, uncertainty, lines)
        constraints = LineConstraints(lines, self.roi, uncertainty)
        self._guidance = GuidanceImage.of(self.roi, *constraints.draw_guidance())
        atlas_level = sources.atlas_level.expecting(self._expected)
        self.refinement = Refinement(self.roi, atlas_level, constraints, uncertainty, tuning)

    @cached_property
    def prior(self) -> BoundaryPrior:
        return BoundaryPrior(self.roi, self.refinement.uncertainty)

    def part_of(self, estimate: Estimate) -> Estimate:
        """Return the area's part of a coarse estimate of the whole hole."""
        return self.area.part_of(estimate, self.roi)

    def candidate(self, variant: Variant, random: np.random.Generator) -> Steps[Estimate]:
        """Make one candidate: a greedy fill, refined by patch voting, with its consensus weights."""
        tuning, sources = self._tuning, self.refinement.atlas_level.sources(variant.size)
        tries, locality = tuning.tries, tuning.locality
        if variant.prefers == "repeats":
            tries, locality = 0, 0.0
        elif variant.prefers:
            tries, locality = VIEW_TRIES, VIEW_LOCALITY
            kinds = {"mirrored"} if variant.prefers == "mirrored" else {"perspective", "shifted"}
            sources = self._atlas.favouring(sources, kinds, OFF_VIEW_COST_FACTOR)
        search = SearchParameters(
            locality=locality, bias_tolerance=BIAS_TOLERANCE, max_colour_shift=float(tuning.max_colour_shift)
        )
        estimate = yield from sampled_greedy_fill(
            self.roi, self._guidance, sources, variant, self._likely_offsets, tries, search, random
        )
        estimate = yield from self.refinement.refine_candidate(estimate, random)
        return self.prior.with_weights(estimate) if tuning.candidates > 1 else estimate

    def prepare_levels(self, levels: Sequence[Level], pool: Pool) -> list[Deferred[PreparedLevel]]:
        """Start preparing the levels that upscaling will produce, the large ones in the pool."""

        def prepare(level: Level) -> PreparedLevel:
            return PreparedLevel.of(self.area.roi(level, ROI_MARGIN), self._atlas, self._lines)

        return [
            Deferred(pool if level.bounds.area > SMALLEST_POOLED_AREA else None, prepare, level) for level in levels
        ]

    def upscaler(self, scene: Scene, chosen: Estimate, random: np.random.Generator, pool: Pool) -> GuidedUpscaler:
        """Return the upscaler for the area's part of the chosen coarse estimate."""
        return GuidedUpscaler(scene, self._tuning, self._atlas, self._expected, chosen, random, pool)
