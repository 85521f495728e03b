"""Lacuna's own method: many varied fills of the reduced picture, fused, then upscaled by patch voting."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from ..candidates.refinement import Refinement
from ..candidates.sampled_greedy import GuidanceImage, sampled_greedy_fill
from ..candidates.variants import Variant, variants_for
from ..fusion.consensus import BoundaryPrior, consensus_of
from ..fusion.costs import seam_tables
from ..masking.boundary_outliers import find_boundary_outliers
from ..pictures.fill import Fill
from ..pictures.masks import area_of, channel_sum, has_valid_patch
from ..pictures.pyramid import Level
from ..pictures.roi import Estimate, Roi
from ..pictures.scene import Scene
from ..pictures.texture import textured_pyramid
from ..request import FusionChoice
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Deferred, Pool, cached_property
from ..solvers.belief import MarkovField, grid_neighbours
from ..solvers.patches.atlas import Atlas
from ..solvers.patches.matching import SearchParameters
from ..steering.line_constraints import LineConstraints
from ..steering.saliency import saliency_costs
from ..steering.scene_geometry import analyse_geometry
from ..steering.tuning import BIAS_TOLERANCE, CONFINED_COLOUR_SHIFT, EFFORTS, Tuning, by_hole_radius, tuning_for
from ..upscale.guided import PATCH_SIZE, ROI_MARGIN, GuidedUpscaler, PreparedLevel
from .base import Pipeline

# Fitted with the values in tuning.py.
RADIUS_GROWTH = 0.2  # the reduced hole's radius grows with this power of the full-size one; 0.45 breaks up fronds
# In squares of the reduced radius. A thin stroke of more area is reduced once more, to save time.
LARGEST_STROKE_AREA = 7
SEAM_WEIGHT = 3.3  # of the pairwise term in the fusion
# Pairs are for small and for large holes. A large hole tends to lose its mid-size features, and to keep its grain.
LEVEL_TEXTURE_SHARES = 0.2, 0.8  # the share of a reduced level's texture channel that is measured on that level itself
CONTRAST_GAIN, FINE_CONTRAST_GAIN = (1.0, 1.8), (1.0, 0.5)  # factors on the `Tuning` fields of these names

SMALLEST_PATCH = 5  # pixels; a level must have a copyable patch of this side, or the photo is reduced no further
LARGEST_REDUCED_AREA = 20_000  # pixels of hole; a long stroke is reduced further than its width requires
# A candidate that prefers views searches the scene itself little, and only where the views fail.
VIEW_TRIES = 100  # random sources per patch
VIEW_LOCALITY = 0.16  # relative cost per pixel of distance
OFF_VIEW_COST_FACTOR = 4.0  # on sources outside the preferred views
# On sources outside the views of the user's plane. It prefers the plane, yet sky and trees beside it can be copied.
OFF_PLANE_COST_FACTOR = 2.5
SMALLEST_POOLED_AREA = 100_000  # pixels; a smaller level is not prepared in the pool, since its time is mostly Python's


class Ensemble(Pipeline):
    """Greedy candidates on the coarsest level, fused by belief propagation and upscaled by `GuidedUpscaler`."""

    candidates_share = 0.45
    follows_guides = True
    has_texture_channel = True

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        """Return a margin wide enough for a building's repeats. Beyond 900 pixels, more only costs time."""
        return int(max(64, min((9 if EFFORTS[settings["effort"]].repeats else 4) * radius, max(900, 3 * radius))))

    @cached_property
    def tuning(self) -> Tuning:
        """The effort's parameters, adjusted for the user's settings and the hole's size."""
        tuning, locality = tuning_for(self.settings["effort"], area_of(self.scene.hole)), self.settings["locality"]
        adaptation = self.settings["adaptation"] * (CONFINED_COLOUR_SHIFT if self.scene.has_source_area else 1)
        limits = {
            name: adaptation * getattr(tuning, name)
            for name in (
                "max_colour_shift",
                "max_consensus_shift",
                "max_seam_correction",
                "contrast_gain",
                "fine_contrast_gain",
            )
        }
        limits["contrast_gain"] *= by_hole_radius(self.scene.radius, *CONTRAST_GAIN)
        limits["fine_contrast_gain"] *= by_hole_radius(self.scene.radius, *FINE_CONTRAST_GAIN)
        limits |= {name: locality * getattr(tuning, name) for name in ("locality", "fine_locality")}
        return replace(
            tuning, views=tuning.views * self.settings["warping"], lines=tuning.lines * self.settings["lines"], **limits
        )

    @cached_property
    def _prior(self) -> BoundaryPrior:
        return BoundaryPrior(self._refinement.roi, self._refinement.uncertainty)

    def make_candidates(self, pool: Pool) -> Steps[None]:
        self._widened_scene = _without_outliers(self.scene, pool) if self.tuning.finds_boundary_outliers else self.scene
        yield Progress(0)
        self.levels = yield from self._build_pyramid(self._is_too_large, SMALLEST_PATCH, pool)
        roi, guidance = yield from self._prepare_sources(pool)
        variants = enumerate(variants_for(self._candidate_count(roi), self.geometry.kinds_of_source))
        fills = [self._candidate(roi, guidance, variant, self.random(number)) for number, variant in variants]
        fills += [self._weighted_external(roi, name) for name in self.scene.external_fills]
        yield from self.collect_candidates(roi, fills, pool)

    def upscale_other(self, estimate: Estimate, pool: Pool) -> Steps[Fill]:
        """Upscale another method's reduced fill of the same scene, as if it were a candidate that was picked."""
        self._widened_scene, scale = self.scene, estimate.roi.level.scale
        self.levels = yield from self._build_pyramid(lambda level: level.scale < scale, 1, pool)
        roi, _ = yield from self._prepare_sources(pool)
        self._prepared_levels = self._prepare_levels(pool)
        estimate = yield from self._refinement.match_external(estimate.moved_to(roi), self.random())
        return (yield from self.upscale(estimate, pool))

    def _build_pyramid(self, should_halve: Callable[[Level], bool], patch: int, pool: Pool) -> Steps[list[Level]]:
        """Build the pyramid with a texture channel, finest first, halving for as long as `should_halve` is true."""
        return textured_pyramid(
            self._widened_scene,
            should_halve,
            patch,
            by_hole_radius(self._widened_scene.radius, *LEVEL_TEXTURE_SHARES),
            pool,
        )

    def _prepare_sources(self, pool: Pool) -> Steps[tuple[Roi, GuidanceImage]]:
        """Analyse the scene geometry, and set up the atlas and the refinement.

        Returns the coarsest level's ROI, and its guidance image with the lines drawn across the hole.
        """
        yield Progress(0)
        self.geometry = yield from analyse_geometry(self._widened_scene, self.levels, self.tuning, pool)
        yield Progress(0)
        level, views = self.levels[-1], self.geometry.views
        roi = Roi.around_hole(level, ROI_MARGIN)
        self.atlas = Atlas(
            level,
            views,
            saliency_costs(level, self.geometry.lines),
            OFF_PLANE_COST_FACTOR if self.geometry.follows_plane else 1,
        )
        atlas_level, uncertainty = (
            Deferred(pool, self.atlas.at_level, level, self.atlas.all_parts(level)),
            self.atlas.uncertainty(roi),
        )
        constraints = LineConstraints(self.geometry.lines, roi, uncertainty)
        guidance = GuidanceImage.of(roi, *constraints.draw_guidance())
        self._refinement = Refinement(roi, atlas_level.result(), constraints, uncertainty, self.tuning)
        return roi, guidance

    def field(self, candidates: Sequence[Estimate]) -> MarkovField:
        """Build the field: the unary cost is the squared distance from the consensus, the pairwise cost the seam."""
        hole, consensus = candidates[0].roi.hole, consensus_of(candidates)
        hole_indices = np.flatnonzero(hole)
        squares = (channel_sum(np.square(estimate.rgba - consensus)) for estimate in candidates)
        costs = np.stack([cv2.blur(square, (3, 3)).take(hole_indices) for square in squares], axis=1)
        return MarkovField(
            grid_neighbours(hole), costs, seam_tables([estimate.rgba for estimate in candidates], hole, SEAM_WEIGHT)
        )

    def fuse(self, choice: FusionChoice, pool: Pool) -> Steps[Estimate]:
        self._prepared_levels = self._prepare_levels(pool)  # overlaps with belief propagation, which uses one core
        fused = yield from super().fuse(choice, pool)
        if any(fused is estimate for estimate in self.candidates):
            return fused
        consensus = consensus_of(fused.peers) if fused.peers else fused.rgba
        return (yield from self._refinement.refine_fused(fused, consensus, self.random(), pool))

    def upscale(self, estimate: Estimate, pool: Pool) -> Steps[Fill]:
        upscaler = GuidedUpscaler(self._widened_scene, self.tuning, self.atlas, estimate, self.random(), pool)
        for level, prepared in zip(
            self._finer_levels, self._prepared_levels or self._prepare_levels(pool), strict=True
        ):
            span = 1 / (2 * level.scale) ** 1.5, 1 / level.scale**1.5
            estimate = yield from scale_progress(upscaler.enlarge(estimate, level, prepared), *span)
            yield self.upscaled(estimate)
        assert estimate.offsets is not None
        self._prepared_levels = []  # too large to keep for another fusion choice
        return self.scene.to_fill(
            estimate.roi.box, estimate.rgba, self.atlas.offsets_in_scene(estimate.roi, estimate.offsets)
        )

    @property
    def _finer_levels(self) -> list[Level]:
        """The levels that upscaling produces, coarsest first; the full-size level if the photo was not reduced."""
        return self.levels[-2::-1] or self.levels

    def _prepare_levels(self, pool: Pool) -> list[Deferred[PreparedLevel]]:
        """Start preparing each of the finer levels, the large ones in the pool."""
        return [
            Deferred(
                pool if level.bounds.area > SMALLEST_POOLED_AREA else None,
                PreparedLevel.of,
                level,
                self.atlas,
                self.geometry.lines,
            )
            for level in self._finer_levels
        ]

    def _is_too_large(self, level: Level) -> bool:
        """Return whether the hole on this level is still too wide, or too large in area, to make candidates on."""
        radius = self.scene.radius
        target_radius = self.tuning.radius * max(radius / 64, 1) ** RADIUS_GROWTH
        is_long = (
            area_of(level.hole) > LARGEST_STROKE_AREA * target_radius**2
            and target_radius / 2 < radius / level.scale
            and radius < 64
        )
        return radius / level.scale > target_radius or is_long or area_of(level.hole) > LARGEST_REDUCED_AREA

    def _candidate_count(self, roi: Roi) -> int:
        """Return the number of candidates: fewer if the reduced hole is still large, to bound time and memory."""
        count = self.tuning.candidates
        if not (self.settings["pick"] or self.scene.external_fills):  # `pick` numbers external fills after all of ours
            count -= self.tuning.spare_candidates
        return min(count, max(count * LARGEST_REDUCED_AREA // area_of(roi.hole), 2))

    def _candidate(
        self, roi: Roi, guidance: GuidanceImage, variant: Variant, random: np.random.Generator
    ) -> Steps[Estimate]:
        """Make one candidate: a greedy fill, refined by patch voting, with its consensus weights."""
        tuning, sources = self.tuning, self._refinement.atlas_level.sources(variant.size)
        tries, locality = tuning.tries, tuning.locality
        if variant.prefers == "repeats":
            tries, locality = 0, 0.0
        elif variant.prefers:
            tries, locality = VIEW_TRIES, VIEW_LOCALITY
            kinds = {"mirrored"} if variant.prefers == "mirrored" else {"perspective", "shifted"}
            sources = self.atlas.favouring(sources, kinds, OFF_VIEW_COST_FACTOR)
        search = SearchParameters(
            locality=locality, bias_tolerance=BIAS_TOLERANCE, max_colour_shift=float(tuning.max_colour_shift)
        )
        likely_offsets = np.vstack([self.geometry.repeats, self.geometry.line_offsets])
        estimate = yield from sampled_greedy_fill(
            roi, guidance, sources, variant, likely_offsets, tries, search, random
        )
        estimate = yield from self._refinement.refine_candidate(estimate, random)
        return self._prior.with_weights(estimate) if tuning.candidates > 1 else estimate

    def _weighted_external(self, roi: Roi, name: str) -> Steps[Estimate]:
        """Make a candidate of an external fill, with source offsets and consensus weights."""
        estimate = yield from self.external_candidate(roi, name)
        estimate = yield from self._refinement.match_external(estimate, self.random())
        return self._prior.with_weights(estimate)


def _without_outliers(scene: Scene, pool: Pool) -> Scene:
    """Return the scene with its boundary outliers added to the hole, so that they are not continued or copied."""
    outliers = find_boundary_outliers(scene, pool)
    if not (outliers.any() and has_valid_patch(copyable := scene.copyable & ~outliers, PATCH_SIZE)):
        return scene
    return replace(scene, hole=scene.hole | outliers, known=scene.known & ~outliers, copyable=copyable)
