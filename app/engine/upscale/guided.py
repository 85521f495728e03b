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
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.tones import LANES
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool, Soon, in_order, in_rows
from app.engine.solvers.patches.atlas import Atlas, Parts
from app.engine.solvers.patches.matching import Search
from app.engine.solvers.patches.voting import Voting
from app.engine.solvers.seamless import mend_rim
from app.engine.steering.ribbons import Line
from app.engine.steering.tracks import Tracks
from app.engine.steering.tuning import Tuning, by_size
from app.engine.upscale.holding import Holds

# Grey levels per octave, for small and for large holes. Chosen by eye: more leaves a haze on a large fill's edges.
HOLD_LIMITS = 60.0, 8.0

# Fitted with the values in tuning.py.
MARGIN = 14  # of a site: room for a patch and a stride
SIZE, WIDTHS = 8, (0.19, 0.16)  # for small and for large holes
FINE_PRICE = 0.16  # of each copy of a source beyond the first
REACH, SETTLED_REACH = 24, 8
HOLE_TRUST, GUIDE_TRUST, PASTE_TRUST = 4, 8, 10  # a known pixel has 16
# How much of its lost contrast each band of detail gets back, finest first.
SHARES, LAST_SHARES = (0.4, 0.4, 0.4, 0.2), (0.35, 0.8, 0.8, 0.4)


class Octave(NamedTuple):
    """What a level needs whichever picture is chosen, so that it can be made ready meanwhile."""

    site: Site
    doubt: np.ndarray
    tracks: Tracks

    @classmethod
    def of(cls, level: Level, atlas: Atlas, lines: Sequence[Line]) -> "Octave":
        site = Site.around_hole(level, MARGIN)
        site.prepare()
        return cls(site, doubt := atlas.doubt(site), Tracks(lines, site, doubt))


@dataclass
class GuidedUpscaler:
    scene: Scene
    tuning: Tuning
    atlas: Atlas
    chosen: Draft
    random: np.random.Generator
    pool: Pool

    def __post_init__(self) -> None:
        self._holds = Holds(
            self.chosen, list(self.scene.given.values()), self.scene.tones, by_size(self.scene.radius, *HOLD_LIMITS)
        )
        self._width = by_size(self.scene.radius, *WIDTHS)

    def enlarge(self, coarse: Draft, level: Level, prepared: Soon[Octave]) -> Steps[Draft]:
        """The fill at a finer level. At full size its lanes are the photo's own: alpha, in whole precision."""
        assert coarse.offsets is not None
        tuning, pool, holds = self.tuning, self.pool, self._holds
        settled = area_of(level.hole[level.bounds.slices]) > tuning.inward_area
        parts = self.atlas.parts_in_use(coarse, level, SETTLED_REACH + 2 * SIZE if settled else None)
        drawing = Soon(pool, self.atlas.page, level, parts)
        site, _, tracks = octave = prepared.result()
        enlarged = Soon(pool, site.enlarged_from, coarse.site, coarse.lanes)
        first_guess = site.offsets_from(coarse.site, coarse.offsets)
        holds.descend(site)
        yield Progress(0.1)
        lanes, page = enlarged.result(), drawing.result()
        voting = Voting(site, page.sources(SIZE), tuning.stride, first_guess, page_corner=page.corner)
        yield Progress(0.2)

        def voted() -> np.ndarray:
            lanes = tracks.enforced(voting.vote(page.pixels, self._width, pool))
            holds.apply_given(site, lanes)
            return lanes

        # The same sources first, with their finer detail.
        voting.match(lanes, HOLE_TRUST, self._search(level, 0), pool)
        if not settled:
            yield Progress(0.3)
            voting.discourage_repeats(FINE_PRICE)
            voting.match_inwards(
                voted(), GUIDE_TRUST, self._search(level, REACH)._replace(paste_trust=PASTE_TRUST), pool
            )
        for _ in range(tuning.fine_rounds):
            yield Progress(0.45)
            lanes = voted()
            yield Progress(0.45)
            voting.match(lanes, HOLE_TRUST, self._search(level, SETTLED_REACH if settled else REACH), pool)
        yield Progress(0.6)
        lanes = voting.vote(page.pixels, self._width, pool)
        yield Progress(0.75)

        offsets = Soon(pool, voting.per_pixel, voting.grid.offsets)
        as_voted = lanes.copy() if level.scale == 1 and not self.scene.tones.fits_bytes else None
        lanes = yield from self._finished(octave, lanes, 2 if settled else len(LAST_SHARES))
        if as_voted is not None:
            lanes = self._in_whole_precision(voting, parts, lanes - as_voted)
        return Draft(site, lanes, offsets.result())

    def _finished(self, octave: Octave, lanes: np.ndarray, bands: int) -> Steps[np.ndarray]:
        """What the vote left to do. A found line only steers: painted at full size, a wrong one would show."""
        (site, doubt, tracks), last = octave, octave.site.level.scale == 1
        mend_rim(site, lanes, self.tuning.largest_mend)
        lanes = site.with_fill(lanes)
        extremes = in_order(self.pool, lambda extreme: extreme(extreme(lanes, axis=0), axis=0), (np.min, np.max))
        self._holds.apply_own(site, lanes, self.pool)
        yield Progress(0.85)
        is_coarse = 2 * site.level.scale >= self.chosen.site.level.scale
        liveliness = self.tuning.liveliness if is_coarse else self.tuning.fine_liveliness
        shares = [liveliness * share for share in (LAST_SHARES if last else SHARES)[:bands]]
        restore_contrast(site, copy_where(site.lanes, site.known, lanes), shares, doubt, self.pool)
        yield Progress(0.95)
        darkest, brightest = (tuple(extreme.tolist()) for extreme in extremes)
        in_rows(self.pool, lanes, lambda rows: cv2.min(cv2.max(lanes[rows], darkest), brightest, lanes[rows]))
        lanes = tracks.enforced(lanes, drawn_only=last)
        self._holds.apply_given(site, lanes)
        return copy_where(site.lanes, site.known, lanes)

    def _in_whole_precision(self, voting: Voting, parts: Parts, corrections: np.ndarray) -> np.ndarray:
        site, tones, pixels = voting.site, self.scene.tones, self.scene.pixels

        def read(box: Box) -> np.ndarray:
            part, lanes = pixels[box.slices], np.empty((*box.shape, LANES), np.float32)
            in_rows(self.pool, lanes, lambda rows: np.copyto(lanes[rows], tones.to_lanes(part[rows])))
            return lanes

        lanes = voting.vote(self.atlas.draw(read, site.level, parts), self._width, self.pool)
        lanes[..., :3] += corrections[..., :3]
        lanes[..., 3] = lanes[..., 3].round(3)  # a mean of opaque pixels is opaque
        return copy_where(tones.to_lanes(site.box.cut(pixels)), ~site.hole, lanes)

    def _search(self, level: Level, reach: int) -> Search:
        return self.tuning.search(self.random, reach, self.chosen.site.level.scale // level.scale)
