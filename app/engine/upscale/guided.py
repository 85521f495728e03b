"""The ensemble's upscaling: at each octave, patches of the photo vote under the guidance of the last."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.contrast import restore_contrast
from app.engine.pictures.masks import area_of, copy_where
from app.engine.pictures.pyramid import Level
from app.engine.pictures.roi import Estimate, Roi
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import CHANNELS
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Deferred, Pool, parallel_map, parallel_rows
from app.engine.solvers.patches.atlas import Atlas, Parts
from app.engine.solvers.patches.matching import SearchParameters
from app.engine.solvers.patches.voting import Voting
from app.engine.solvers.seamless import blend_boundary
from app.engine.steering.line_constraints import LineConstraints
from app.engine.steering.rectified_strips import Line
from app.engine.steering.tuning import Tuning, by_size
from app.engine.upscale.back_projection import BackProjections

# Grey levels per octave, for small and for large holes. Chosen by eye: more leaves a haze on a large fill's edges.
HOLD_LIMITS = 60.0, 8.0

# Fitted with the values in tuning.py.
MARGIN = 14  # of a site: room for a patch and a stride
SIZE, WIDTHS = 8, (0.19, 0.16)  # for small and for large holes
FINE_PRICE = 0.16  # of each copy of a source beyond the first
REACH, SETTLED_REACH = 24, 8
HOLE_WEIGHT, GUIDE_WEIGHT, PASTE_WEIGHT = 4, 8, 10  # a known pixel has 16
# How much of its lost contrast each band of detail gets back, finest first.
SHARES, LAST_SHARES = (0.4, 0.4, 0.4, 0.2), (0.35, 0.8, 0.8, 0.4)


class PreparedLevel(NamedTuple):
    """What a level needs whichever picture is chosen, so that it can be made ready meanwhile."""

    roi: Roi
    uncertainty: np.ndarray
    constraints: LineConstraints

    @classmethod
    def of(cls, level: Level, atlas: Atlas, lines: Sequence[Line]) -> "PreparedLevel":
        roi = Roi.around_hole(level, MARGIN)
        roi.prepare()
        return cls(roi, uncertainty := atlas.uncertainty(roi), LineConstraints(lines, roi, uncertainty))


@dataclass
class GuidedUpscaler:
    scene: Scene
    tuning: Tuning
    atlas: Atlas
    chosen: Estimate
    random: np.random.Generator
    pool: Pool

    def __post_init__(self) -> None:
        self._holds = BackProjections(
            self.chosen, list(self.scene.given.values()), self.scene.tones, by_size(self.scene.radius, *HOLD_LIMITS)
        )
        self._width = by_size(self.scene.radius, *WIDTHS)

    def enlarge(self, coarse: Estimate, level: Level, prepared: Deferred[PreparedLevel]) -> Steps[Estimate]:
        """The fill at a finer level. At full size its lanes are the photo's own: alpha, in whole precision."""
        assert coarse.offsets is not None
        tuning, pool, holds = self.tuning, self.pool, self._holds
        settled = area_of(level.hole[level.bounds.slices]) > tuning.inward_area
        parts = self.atlas.parts_in_use(coarse, level, SETTLED_REACH + 2 * SIZE if settled else None)
        drawing = Deferred(pool, self.atlas.at_level, level, parts)
        roi, _, constraints = octave = prepared.result()
        enlarged = Deferred(pool, roi.enlarged_from, coarse.roi, coarse.rgba)
        first_guess = roi.offsets_from(coarse.roi, coarse.offsets)
        holds.descend(roi)
        yield Progress(0.1)
        rgba, atlas_level = enlarged.result(), drawing.result()
        voting = Voting(roi, atlas_level.sources(SIZE), tuning.stride, first_guess, sources_corner=atlas_level.corner)
        yield Progress(0.2)

        def voted() -> np.ndarray:
            rgba = constraints.enforced(voting.vote(atlas_level.pixels, self._width, pool))
            holds.apply_given(roi, rgba)
            return rgba

        # The same sources first, with their finer detail.
        voting.match(rgba, HOLE_WEIGHT, self._search(level, 0), pool)
        if not settled:
            yield Progress(0.3)
            voting.discourage_repeats(FINE_PRICE)
            voting.match_inwards(
                voted(), GUIDE_WEIGHT, self._search(level, REACH)._replace(paste_weight=PASTE_WEIGHT), pool
            )
        for _ in range(tuning.fine_rounds):
            yield Progress(0.45)
            rgba = voted()
            yield Progress(0.45)
            voting.match(rgba, HOLE_WEIGHT, self._search(level, SETTLED_REACH if settled else REACH), pool)
        yield Progress(0.6)
        rgba = voting.vote(atlas_level.pixels, self._width, pool)
        yield Progress(0.75)

        offsets = Deferred(pool, voting.per_pixel, voting.grid.offsets)
        as_voted = rgba.copy() if level.scale == 1 and not self.scene.tones.fits_bytes else None
        rgba = yield from self._finished(octave, rgba, 2 if settled else len(LAST_SHARES))
        if as_voted is not None:
            rgba = self._in_whole_precision(voting, parts, rgba - as_voted)
        return Estimate(roi, rgba, offsets.result())

    def _finished(self, octave: PreparedLevel, rgba: np.ndarray, bands: int) -> Steps[np.ndarray]:
        """What the vote left to do. A found line only steers: painted at full size, a wrong one would show."""
        (roi, uncertainty, constraints), last = octave, octave.roi.level.scale == 1
        blend_boundary(roi, rgba, self.tuning.max_seam_correction)
        rgba = roi.with_fill(rgba)
        extremes = parallel_map(self.pool, lambda extreme: extreme(extreme(rgba, axis=0), axis=0), (np.min, np.max))
        self._holds.apply_own(roi, rgba, self.pool)
        yield Progress(0.85)
        is_coarse = 2 * roi.level.scale >= self.chosen.roi.level.scale
        contrast_gain = self.tuning.contrast_gain if is_coarse else self.tuning.fine_contrast_gain
        shares = [contrast_gain * share for share in (LAST_SHARES if last else SHARES)[:bands]]
        restore_contrast(roi, copy_where(roi.rgba, roi.known, rgba), shares, uncertainty, self.pool)
        yield Progress(0.95)
        darkest, brightest = (tuple(extreme.tolist()) for extreme in extremes)
        parallel_rows(self.pool, rgba, lambda rows: cv2.min(cv2.max(rgba[rows], darkest), brightest, rgba[rows]))
        rgba = constraints.enforced(rgba, drawn_only=last)
        self._holds.apply_given(roi, rgba)
        return copy_where(roi.rgba, roi.known, rgba)

    def _in_whole_precision(self, voting: Voting, parts: Parts, corrections: np.ndarray) -> np.ndarray:
        roi, tones, pixels = voting.roi, self.scene.tones, self.scene.pixels

        def read(box: Box) -> np.ndarray:
            part, rgba = pixels[box.slices], np.empty((*box.shape, CHANNELS), np.float32)
            parallel_rows(self.pool, rgba, lambda rows: np.copyto(rgba[rows], tones.to_rgba(part[rows])))
            return rgba

        rgba = voting.vote(self.atlas.draw(read, roi.level, parts), self._width, self.pool)
        rgba[..., :3] += corrections[..., :3]
        rgba[..., 3] = rgba[..., 3].round(3)  # a mean of opaque pixels is opaque
        return copy_where(tones.to_rgba(roi.box.cut(pixels)), ~roi.hole, rgba)

    def _search(self, level: Level, reach: int) -> SearchParameters:
        return self.tuning.search(self.random, reach, self.chosen.roi.level.scale // level.scale)
