"""The ensemble's upscaling: patch voting on each pyramid level, guided by the estimate of the coarser level."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.contrast import restore_contrast
from ..pictures.masks import area_of, copy_where
from ..pictures.pyramid import Level
from ..pictures.roi import Estimate, Roi
from ..pictures.scene import Scene
from ..pictures.tones import CHANNELS
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Deferred, Pool, parallel_map, parallel_rows
from ..solvers.patches.atlas import Atlas, Parts
from ..solvers.patches.matching import SearchParameters
from ..solvers.patches.voting import Voting
from ..solvers.seamless import blend_boundary
from ..steering.line_constraints import LineConstraints
from ..steering.rectified_strips import Line
from ..steering.tuning import Tuning, by_hole_radius
from .back_projection import BackProjections

# The largest correction per pyramid level, in grey levels, for small and for large holes. Chosen by eye: more leaves
# a haze on a large fill's edges.
BACK_PROJECTION_LIMITS = 60.0, 8.0

# Fitted with the values in tuning.py.
ROI_MARGIN = 14  # pixels of ROI around the hole: room for a patch and a stride
PATCH_SIZE = 8  # pixels: the side of a patch
WINDOW_SIGMAS = 0.19, 0.16  # of the voting window, in patch sides, for small and for large holes
REPEAT_COST = 0.16  # relative cost of each copy of a source beyond the first
SEARCH_RADIUS = 24  # pixels
# Pixels, on a level with more than `Tuning.max_inward_area` pixels of hole, whose structure is already fixed.
LARGE_LEVEL_SEARCH_RADIUS = 8
# Weights of hole pixels in matching. A known pixel has 16.
HOLE_WEIGHT = 4
INWARD_HOLE_WEIGHT = 8  # in the inward pass, before a match is pasted over the pixel
PASTE_WEIGHT = 10  # in the inward pass, after that
# The share of its lost contrast that each frequency band gets back, finest first.
CONTRAST_SHARES, FULL_SIZE_CONTRAST_SHARES = (0.4, 0.4, 0.4, 0.2), (0.38, 0.9, 1.05, 0.42)


class PreparedLevel(NamedTuple):
    """The data of a level that does not depend on the chosen estimate, and so can be computed during fusion."""

    roi: Roi
    uncertainty: np.ndarray
    constraints: LineConstraints

    @classmethod
    def of(cls, roi: Roi, atlas: Atlas, lines: Sequence[Line]) -> "PreparedLevel":
        roi.prepare()
        return cls(roi, uncertainty := atlas.uncertainty(roi), LineConstraints(lines, roi, uncertainty))


@dataclass
class GuidedUpscaler:
    """Upscales the `chosen` coarse estimate a level at a time, and back-projects each level onto it."""

    scene: Scene
    tuning: Tuning
    atlas: Atlas
    expected: np.ndarray  # the appearance that sources should have, as `AtlasLevel.expecting` takes it
    chosen: Estimate
    random: np.random.Generator
    pool: Pool

    def __post_init__(self) -> None:
        self._back_projections = BackProjections(
            self.chosen,
            list(self.scene.external_fills.values()),
            self.scene.tones,
            by_hole_radius(self.scene.radius, *BACK_PROJECTION_LIMITS),
        )
        self._window_sigma = by_hole_radius(self.scene.radius, *WINDOW_SIGMAS)

    def enlarge(self, coarse: Estimate, level: Level, prepared: Deferred[PreparedLevel]) -> Steps[Estimate]:
        """Return the estimate on a finer level, by matching and voting from the scaled offsets of `coarse`.

        At full size, a photo with alpha or over 8 bits gets its own alpha and precision back.
        """
        assert coarse.offsets is not None
        tuning, pool, back_projections = self.tuning, self.pool, self._back_projections
        is_large = area_of(level.hole[level.bounds.slices]) > tuning.max_inward_area
        parts = self.atlas.parts_in_use(coarse, level, LARGE_LEVEL_SEARCH_RADIUS + 2 * PATCH_SIZE if is_large else None)
        pending_atlas = Deferred(pool, self.atlas.at_level, level, parts)
        roi, _, constraints = prepared_level = prepared.result()
        enlarged = Deferred(pool, roi.enlarged_from, coarse.roi, coarse.rgba)
        first_guess = roi.offsets_from(coarse.roi, coarse.offsets)
        back_projections.advance_to(roi)
        yield Progress(0.1)
        rgba, atlas_level = enlarged.result(), pending_atlas.result().expecting(self.expected)
        voting = Voting(
            roi, atlas_level.sources(PATCH_SIZE), tuning.stride, first_guess, sources_corner=atlas_level.corner
        )
        yield Progress(0.2)

        def voted() -> np.ndarray:
            rgba = constraints.enforced(voting.vote(atlas_level.pixels, self._window_sigma, pool))
            back_projections.apply_external(roi, rgba)
            return rgba

        # Start from the coarse level's sources, which bring their finer detail.
        voting.match(rgba, HOLE_WEIGHT, self._search(level, 0), pool)
        if not is_large:
            yield Progress(0.3)
            voting.discourage_repeats(REPEAT_COST)
            voting.match_inwards(
                voted(),
                INWARD_HOLE_WEIGHT,
                self._search(level, SEARCH_RADIUS)._replace(paste_weight=PASTE_WEIGHT),
                pool,
            )
        for _ in range(tuning.fine_rounds):
            yield Progress(0.45)
            rgba = voted()
            yield Progress(0.45)
            voting.match(
                rgba, HOLE_WEIGHT, self._search(level, LARGE_LEVEL_SEARCH_RADIUS if is_large else SEARCH_RADIUS), pool
            )
        yield Progress(0.6)
        rgba = voting.vote(atlas_level.pixels, self._window_sigma, pool)
        yield Progress(0.75)

        offsets = Deferred(pool, voting.per_pixel, voting.grid.offsets)
        as_voted = rgba.copy() if level.scale == 1 and not self.scene.tones.fits_bytes else None
        rgba = yield from self._finished(prepared_level, rgba, 2 if is_large else len(FULL_SIZE_CONTRAST_SHARES))
        if as_voted is not None:
            rgba = self._in_full_precision(voting, parts, rgba - as_voted)
        return Estimate(roi, rgba, offsets.result())

    def _finished(self, prepared_level: PreparedLevel, rgba: np.ndarray, bands: int) -> Steps[np.ndarray]:
        """Blend the boundary of a voted RGBA array, back-project it, restore its contrast and enforce the lines.

        At full size only the painted lines are enforced, since a false straight one would show there.
        """
        (roi, uncertainty, constraints), is_full_size = prepared_level, prepared_level.roi.level.scale == 1
        blend_boundary(roi, rgba, self.tuning.max_seam_correction)
        rgba = roi.with_fill(rgba)
        extremes = parallel_map(self.pool, lambda extreme: extreme(extreme(rgba, axis=0), axis=0), (np.min, np.max))
        self._back_projections.apply_internal(roi, rgba, self.pool)
        yield Progress(0.85)
        is_coarse = 2 * roi.level.scale >= self.chosen.roi.level.scale
        contrast_gain = self.tuning.contrast_gain if is_coarse else self.tuning.fine_contrast_gain
        shares = [
            contrast_gain * share for share in (FULL_SIZE_CONTRAST_SHARES if is_full_size else CONTRAST_SHARES)[:bands]
        ]
        restore_contrast(roi, copy_where(roi.rgba, roi.known, rgba), shares, uncertainty, self.pool)
        yield Progress(0.95)
        darkest, brightest = (tuple(extreme.tolist()) for extreme in extremes)
        parallel_rows(self.pool, rgba, lambda rows: cv2.min(cv2.max(rgba[rows], darkest), brightest, rgba[rows]))
        rgba = constraints.enforced(rgba, painted_only=is_full_size)
        self._back_projections.apply_external(roi, rgba)
        return copy_where(roi.rgba, roi.known, rgba)

    def _in_full_precision(self, voting: Voting, parts: Parts, corrections: np.ndarray) -> np.ndarray:
        """Repeat the last vote on the photo's unquantised pixels and alpha, and add the colour `corrections`."""
        roi, tones, pixels = voting.roi, self.scene.tones, self.scene.pixels

        def read(box: Box) -> np.ndarray:
            part, rgba = pixels[box.slices], np.empty((*box.shape, CHANNELS), np.float32)
            parallel_rows(self.pool, rgba, lambda rows: np.copyto(rgba[rows], tones.to_rgba(part[rows])))
            return rgba

        rgba = voting.vote(self.atlas.draw(read, roi.level, parts), self._window_sigma, self.pool)
        rgba[..., :3] += corrections[..., :3]
        rgba[..., 3] = rgba[..., 3].round(3)  # a mean of opaque pixels is opaque
        return copy_where(tones.to_rgba(roi.box.cut(pixels)), ~roi.hole, rgba)

    def _search(self, level: Level, radius: int) -> SearchParameters:
        return self.tuning.search(self.random, radius, self.chosen.roi.level.scale // level.scale)
