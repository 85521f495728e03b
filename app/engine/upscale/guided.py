"""The ensemble's upscaling: at each octave, patches of the photo vote under the guidance of the last."""

from dataclasses import dataclass

import cv2
import numpy as np

from app.engine.pictures.masks import area_of, as_bytes, blur, depth_inside, resize
from app.engine.pictures.pyramid import Level
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.texture import restore_grain
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool
from app.engine.solvers.patches.matching import Search
from app.engine.solvers.patches.sources import find_sources
from app.engine.solvers.patches.voting import Voting
from app.engine.upscale.seamless import level_steps, mend_rim
from app.engine.upscale.tuning import Tuning, by_size

# Fitted with the values in tuning.py.
MARGIN = 14  # of a site: room for a patch and a stride
COARSE_SIZE, COARSE_WIDTH = 7, 0.29  # a patch's side, and the width of the bell under which it votes
SIZE, WIDTHS = 8, (0.215, 0.15)  # for small and for large holes
REACH, SETTLED_REACH = 28, 8
LOYALTY = 1.13
CONSENSUS_PULL, GUIDE_PULL = 0.73, 0.38
SHARPENING = 0.14
FORGIVENESS = 0.42
HOLE_TRUST, GUIDE_TRUST, PASTE_TRUST = 6, 9, 10  # a known pixel has 16
TEXTURE_PULL = 0.5  # of the colours'

# Chosen on 68 holes that a straight edge runs into. A firmer hold costs the patterns that cross a guide.
BAND_PULL = 0.5
GUIDE_TOLERANCE = 15.0  # grey levels


@dataclass
class GuidedUpscaler:
    scene: Scene
    tuning: Tuning
    steered: list[Level]  # each octave with the guides' bands as known pixels, if there are guides
    random: np.random.Generator
    pool: Pool

    @property
    def _width(self) -> float:
        return by_size(self.scene.radius, *WIDTHS)

    def settle(self, fused: Draft, consensus: np.ndarray) -> Steps[Draft]:
        """Make the fused picture one of whole patches, with the broad tones that the candidates agree on."""
        site, lanes, tuning = fused.site, fused.lanes.copy(), self.tuning
        level = site.level
        voting = Voting(site, find_sources(level.pixels, level.usable, COARSE_SIZE, 64), 2, fused.offsets)
        self._pull(site, lanes, consensus, CONSENSUS_PULL)
        for _ in range(tuning.coarse_rounds + 3 * (fused.offsets is None)):
            voting.match(self._steer(site, lanes), HOLE_TRUST, self._search(level, REACH), self.pool)
            lanes = voting.vote(level.pixels, COARSE_WIDTH, self.pool)
            self._pull(site, lanes, consensus, CONSENSUS_PULL)
            yield Progress(0)
        lanes = site.with_fill(lanes)
        lanes += level_steps(voting, lanes, COARSE_WIDTH, tuning.largest_mend)
        return Draft(site, lanes, voting.per_pixel(voting.grid.offsets))

    def enlarge(self, coarse: Draft, level: Level) -> Steps[Draft]:
        """The fill at a finer level. At full size its lanes are the photo's own: alpha, in whole precision."""
        assert coarse.offsets is not None
        tuning, pool, last = self.tuning, self.pool, level.scale == 1
        site = Site.around_hole(level, MARGIN)
        guide = site.enlarged_from(coarse.site, coarse.lanes)
        sources = find_sources(level.pixels, level.usable, SIZE, 64)
        voting = Voting(site, sources, tuning.stride, site.offsets_from(coarse.site, coarse.offsets))
        settled = area_of(site.hole) > tuning.inward_area
        yield Progress(0.2)

        voting.match(guide, HOLE_TRUST, self._search(level, 0), pool)  # the same sources, with their finer detail
        lanes = voting.vote(level.pixels, self._width, pool)
        if not settled:
            voting.match_inwards(
                self._steer(site, lanes),
                GUIDE_TRUST,
                self._search(level, REACH)._replace(paste_trust=PASTE_TRUST),
                pool,
            )
            lanes = voting.vote(level.pixels, self._width, pool)
        yield Progress(0.45)
        voting.match(lanes, HOLE_TRUST, self._search(level, SETTLED_REACH if settled else REACH), pool)
        lanes = voting.vote(level.pixels, self._width, pool)
        yield Progress(0.75)

        voted = lanes.copy() if last and not self.scene.tones.fits_bytes else None
        if last:
            restore_grain(lanes, site.known | site.hole)
        else:
            lanes = cv2.addWeighted(lanes, 1 + SHARPENING, blur(lanes, 1), -SHARPENING, 0)
        self._pull(site, lanes, guide, GUIDE_PULL)
        self._enforce_guides(site, lanes)
        mend_rim(site, lanes, tuning.largest_mend)
        lanes = site.with_fill(lanes) if voted is None else self._in_whole_precision(voting, lanes - voted)
        return Draft(site, lanes, voting.per_pixel(voting.grid.offsets))

    def _in_whole_precision(self, voting: Voting, corrections: np.ndarray) -> np.ndarray:
        photo = self.scene.tones.to_lanes(self.scene.pixels)
        lanes = voting.vote(photo, self._width, self.pool)
        lanes[..., :3] += corrections[..., :3]
        lanes[..., 3] = lanes[..., 3].round(3)  # a mean of opaque pixels is opaque
        return np.where(voting.site.hole[..., None], lanes, voting.site.box.cut(photo))

    def _steer(self, site: Site, lanes: np.ndarray) -> np.ndarray:
        """The target to match, drawn towards the guides' bands. The votes then paint the bands anew."""
        if self.scene.guided is None:
            return lanes
        level = self.steered[site.level.scale.bit_length() - 1]
        band = site.box.cut(level.known) & site.hole
        lanes[band, :3] += BAND_PULL * (site.box.cut(level.pixels)[band, :3] - lanes[band, :3])
        return lanes

    def _enforce_guides(self, site: Site, lanes: np.ndarray) -> None:
        """Where no patch of the photo could follow a guide, as round a bend, its turned band stays."""
        if self.scene.guided is not None and site.level.scale == 1:
            known, misfit = site.box.cut(self.steered[0].known), site.box.cut(self.steered[0].pixels) - lanes
            core = np.minimum(depth_inside(known) / 6, 1) * site.hole
            missed = blur(np.abs(misfit[..., :3]).mean(axis=2) * core, 3) / GUIDE_TOLERANCE - 1
            lanes[..., :3] += (core * missed.clip(0, 1))[..., None] * misfit[..., :3]

    def _search(self, level: Level, reach: int) -> Search:
        tuning = self.tuning
        locality = tuning.fine_locality * level.scale / self.steered[-1].scale
        return Search(
            int(self.random.integers(1 << 30)),
            reach,
            locality,
            FORGIVENESS,
            float(tuning.largest_shift),
            loyalty=LOYALTY,
        )

    def _pull(self, site: Site, lanes: np.ndarray, guide: np.ndarray, share: float) -> None:
        """Move the low frequencies towards the guide's. They are found at a quarter of the size."""
        difference = cv2.subtract(guide, lanes, dst=np.zeros_like(lanes), mask=as_bytes(site.hole))
        low = blur(resize(difference, site.box.reduced(4).shape, cv2.INTER_AREA), 0.8) * np.float32(share)
        low[..., :3] = low[..., :3].clip(-self.tuning.largest_pull, self.tuning.largest_pull)
        low[..., 3] *= TEXTURE_PULL
        lanes += resize(low, lanes.shape, cv2.INTER_LINEAR)
