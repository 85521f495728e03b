"""Lacuna's own method: many varied fills of the reduced picture, fused, then upscaled by patch voting."""

import operator
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from ..candidates.variants import Variant, variants_for
from ..fusion.consensus import consensus_of
from ..fusion.costs import seam_tables
from ..masking.boundary_outliers import find_boundary_outliers
from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import area_of, channel_sum, has_valid_patch, is_set_at
from ..pictures.polylines import deviation, resampled
from ..pictures.pyramid import Level
from ..pictures.roi import Estimate, Roi
from ..pictures.scene import Scene
from ..pictures.texture import textured_pyramid
from ..request import FusionChoice
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Deferred, Pool, cached_property
from ..solvers.belief import MarkovField, grid_neighbours
from ..steering.areas import composite, split_into_areas
from ..steering.scene_geometry import analyse_geometry
from ..steering.tuning import CONFINED_COLOUR_SHIFT, EFFORTS, Tuning, by_hole_radius, tuning_for
from ..upscale.guided import PATCH_SIZE, ROI_MARGIN, PreparedLevel
from .area_filler import AreaFiller, HoleSources
from .base import Pipeline

# Fitted with the values in tuning.py.
# In squares of the reduced radius. A thin stroke of more area is reduced once more, to save time.
LARGEST_STROKE_AREA = 7
SEAM_WEIGHT = 3.3  # of the pairwise term in the fusion
# Pairs are for small and for large holes. A large hole tends to lose its mid-size features, and to keep its grain.
LEVEL_TEXTURE_SHARES = 0.2, 0.8  # the share of a reduced level's texture channel that is measured on that level itself
CONTRAST_GAIN, FINE_CONTRAST_GAIN = (1.0, 1.8), (1.0, 0.5)  # factors on the `Tuning` fields of these names

CANDIDATES_PER_LAYOUT = 4  # there is at most one of another layout for this many, so that the default prevails
SMALLEST_PATCH = 5  # pixels; a level must have a copyable patch of this side, or the photo is reduced no further
MIN_BEND = 0.1  # in hole radii: how far a guide must stray from its chord to count as bent
LARGEST_REDUCED_AREA = 20_000  # pixels of hole; a long stroke is reduced further than its width requires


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

    def make_candidates(self, pool: Pool) -> Steps[None]:
        self._widened_scene = _without_outliers(self.scene, pool) if self.tuning.finds_boundary_outliers else self.scene
        yield Progress(0)
        self.levels = yield from self._build_pyramid(self._is_too_large, SMALLEST_PATCH, pool)
        roi = yield from self._analyse(pool)
        layouts = self._layouts_of_candidates(roi)
        plans = zip(layouts, variants_for(len(layouts), self._sources.geometry.kinds_of_source), strict=True)
        fills = [self._candidate(*plan, self.random(number)) for number, plan in enumerate(plans)]
        fills += [self._weighted_external(self._fillers_of(None)[0], name) for name in self.scene.external_fills]
        yield from self.collect_candidates(roi, fills, pool)

    def upscale_other(self, estimate: Estimate, pool: Pool) -> Steps[Fill]:
        """Upscale another method's reduced fill of the same scene, as if it were a candidate that was picked."""
        self._widened_scene, scale = self.scene, estimate.roi.level.scale
        self.levels = yield from self._build_pyramid(lambda level: level.scale < scale, 1, pool)
        roi = yield from self._analyse(pool)
        self._prepare_levels(None, pool)
        refinement = self._fillers_of(None)[0].refinement
        estimate = yield from refinement.match_external(estimate.moved_to(roi), self.random())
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

    def _analyse(self, pool: Pool) -> Steps[Roi]:
        """Analyse the scene geometry, and return the coarsest level's ROI."""
        yield Progress(0)
        geometry = yield from analyse_geometry(self._widened_scene, self.levels, self.tuning, pool)
        self._sources = HoleSources.of(self.levels[-1], geometry)
        self._fillers: dict[int | None, list[AreaFiller]] = {}  # by layout
        self._prepared_levels: dict[AreaFiller, list[Deferred[PreparedLevel]]] = {}
        yield Progress(0)
        return Roi.around_hole(self.levels[-1], ROI_MARGIN)

    def _fillers_of(self, layout: int | None) -> list[AreaFiller]:
        """Return a filler for each area of a layout. With None, the hole is undivided and has no lines."""
        if layout not in self._fillers:
            lines = [] if layout is None else self._sources.geometry.layouts[layout].lines
            self._fillers[layout] = [
                AreaFiller(area, self.levels[-1], self._sources, lines, self.tuning)
                for area in split_into_areas([line for line in lines if line.is_border], self.levels)
            ]
        return self._fillers[layout]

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
        layout = statistics.mode(self.candidates[index].layout for index in self.chosen_indices(choice))
        self._prepare_levels(layout, pool)  # overlaps with belief propagation, which uses one core
        fused = yield from super().fuse(choice, pool)
        if any(fused is estimate for estimate in self.candidates):
            return fused
        consensus = replace(fused, rgba=consensus_of(fused.peers)) if fused.peers else fused
        parts = []
        for filler in self._fillers_of(layout):
            part, target = filler.part_of(fused), filler.part_of(consensus).rgba
            parts.append((yield from filler.refinement.refine_fused(part, target, self.random(), pool)))
        return self._composite(layout, parts)

    def upscale(self, estimate: Estimate, pool: Pool) -> Steps[Fill]:
        layout, scene = estimate.layout, self._widened_scene
        self._prepare_levels(layout, pool)
        # The prepared levels are too large to keep for another fusion choice.
        fillers, prepared_levels, self._prepared_levels = self._fillers_of(layout), self._prepared_levels, {}
        parts = [filler.part_of(estimate) for filler in fillers]
        upscalers = [
            filler.upscaler(scene, part, self.random(), pool) for filler, part in zip(fillers, parts, strict=True)
        ]
        for number, level in enumerate(self._finer_levels):
            ends = np.linspace(1 / (2 * level.scale) ** 1.5, 1 / level.scale**1.5, len(fillers) + 1)
            for index, (filler, upscaler) in enumerate(zip(fillers, upscalers, strict=True)):
                enlarging = upscaler.enlarge(parts[index], level, prepared_levels[filler][number])
                parts[index] = yield from scale_progress(enlarging, *ends[index : index + 2].tolist())
            estimate = self._composite(layout, parts, soft=True)
            yield self.upscaled(estimate)
        assert estimate.offsets is not None
        return self.scene.to_fill(
            estimate.roi.box, estimate.rgba, self._sources.atlas.offsets_in_scene(estimate.roi, estimate.offsets)
        )

    def _composite(self, layout: int | None, parts: Sequence[Estimate], soft: bool = False) -> Estimate:
        areas = [filler.area for filler in self._fillers[layout]]
        return replace(composite(areas, parts, ROI_MARGIN, soft), layout=layout)

    @property
    def _finer_levels(self) -> list[Level]:
        """The levels that upscaling produces, coarsest first; the full-size level if the photo was not reduced."""
        return self.levels[-2::-1] or self.levels

    def _prepare_levels(self, layout: int | None, pool: Pool) -> None:
        """Start preparing the finer levels of each area of a layout, unless that has been done."""
        for filler in self._fillers_of(layout):
            if filler not in self._prepared_levels:
                self._prepared_levels[filler] = filler.prepare_levels(self._finer_levels, pool)

    @cached_property
    def _has_bent_guide(self) -> bool:
        guides = (resampled(guide, 2) for guide in self.scene.steering.guides)
        parts = (points[is_set_at(self.scene.hole, points)] for points in guides)
        return any(len(part) and deviation(part, part[0], part[-1]) > MIN_BEND * self.scene.radius for part in parts)

    def _is_too_large(self, level: Level) -> bool:
        """Return whether the hole on this level is still too wide, or too large in area, to make candidates on."""
        radius, hole, tuning = self.scene.radius, area_of(level.hole), self.tuning
        if hole > LARGEST_REDUCED_AREA:
            return True
        is_margin = sum(map(operator.eq, self.scene.bounds, Box.of(self.scene.hole))) >= 3  # it spans a whole side
        if is_margin and area_of(level.known) / 4 < tuning.min_source_area:
            return False
        target_radius = tuning.reduced_radius(radius, self._has_bent_guide)
        is_long = hole > LARGEST_STROKE_AREA * target_radius**2 and radius < 64
        return radius / level.scale > (target_radius / 2 if is_long else target_radius)

    def _layouts_of_candidates(self, roi: Roi) -> list[int]:
        """Return each candidate's layout. Spare candidates come last, so that they change no other one's number."""
        tuning, is_split = self.tuning, len(self._fillers_of(0)) > 1
        spare = max(tuning.spare_candidates, tuning.spare_if_split * is_split)
        count = _affordable_count(tuning.candidates - spare, roi)
        others = range(1, len(self._sources.geometry.layouts))[: count // CANDIDATES_PER_LAYOUT]
        layouts = [0] * (count - len(others)) + list(others)
        if self.settings["pick"] or self.scene.external_fills:  # `pick` numbers external fills after all of ours
            layouts += [0] * (_affordable_count(tuning.candidates, roi) - count)
        return layouts

    def _candidate(self, layout: int, variant: Variant, random: np.random.Generator) -> Steps[Estimate]:
        """Make one candidate, an area at a time."""
        parts = []
        for filler in self._fillers_of(layout):
            parts.append((yield from filler.candidate(variant, random)))
        name = self._sources.geometry.layouts[layout].name
        return replace(
            self._composite(layout, parts), name=f"{variant.size}×{variant.size} {name}" if name else variant.name
        )

    def _weighted_external(self, filler: AreaFiller, name: str) -> Steps[Estimate]:
        """Make a candidate of an external fill, with source offsets and consensus weights."""
        estimate = yield from self.external_candidate(filler.roi, name)
        estimate = yield from filler.refinement.match_external(estimate, self.random())
        return filler.prior.with_weights(estimate)


def _affordable_count(count: int, roi: Roi) -> int:
    """Return a number of candidates, or fewer if the reduced hole is still large, to bound time and memory."""
    return min(count, max(count * LARGEST_REDUCED_AREA // area_of(roi.hole), 2))


def _without_outliers(scene: Scene, pool: Pool) -> Scene:
    """Return the scene with its boundary outliers added to the hole, so that they are not continued or copied."""
    outliers = find_boundary_outliers(scene, pool)
    if not (outliers.any() and has_valid_patch(copyable := scene.copyable & ~outliers, PATCH_SIZE)):
        return scene
    return replace(scene, hole=scene.hole | outliers, known=scene.known & ~outliers, copyable=copyable)
