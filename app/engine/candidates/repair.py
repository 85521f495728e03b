"""Makes a coarse fill one of whole patches. What is shown after this is kept by the upscaling."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from app.engine.pictures.contrast import restore_contrast
from app.engine.pictures.masks import as_bytes, blur, copy_where, resize
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.texture import likely_texture
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool, cached_property
from app.engine.solvers.patches.atlas import Page
from app.engine.solvers.patches.matching import FULL_TRUST
from app.engine.solvers.patches.voting import Voting
from app.engine.solvers.seamless import level_steps
from app.engine.steering.tracks import Tracks
from app.engine.steering.tuning import Tuning

# Fitted with the values in tuning.py.
SIZE = 7
HOLE_TRUST = 3  # a known pixel has 16
OWN_STRIDE, OWN_REACH, OWN_WIDTH = 3, 4, 0.25  # for a candidate; the width is of the bell under which a patch votes
OWN_TINT = 0.5  # of the usual limit, since the greedy fill has tinted its patches already
STRIDE, REACH, WIDTH = 2, 28, 0.21  # for a fusion
REPEAT_PRICE = 0.18  # of each copy of a source beyond the first
CONTRAST_SHARES = 0.7, 0.8, 0.7, 0.4  # as `restore_contrast` takes them
CONSENSUS_PULL = 0.62
TEXTURE_PULL = 0.5  # of the colours'

GIVEN_ROUNDS, GIVEN_REACH = 4, 64  # a fill from elsewhere has no sources yet


@dataclass(frozen=True)
class Repair:
    site: Site
    page: Page
    tracks: Tracks
    doubt: np.ndarray
    tuning: Tuning

    @cached_property
    def _own_voting(self) -> Voting:
        return Voting(self.site, self.page.sources(SIZE), OWN_STRIDE, None)

    def candidate(self, draft: Draft, random: np.random.Generator) -> Steps[Draft]:
        """With the seams between its patches blended, and rated by how much they needed it."""
        voting = self._own_voting.starting_from(draft.offsets)
        for done in range(self.tuning.repair_rounds):
            search = self.tuning.search(random, OWN_REACH)
            voting.match(draft.lanes, HOLE_TRUST, search._replace(largest_shift=OWN_TINT * search.largest_shift), None)
            # The greedy fill has followed an underdrawing of the found lines, which is enough.
            lanes = self.tracks.enforced(voting.vote(self.page.pixels, OWN_WIDTH, None), drawn_only=True)
            draft = replace(draft, lanes=lanes, errors=draft.errors if done else voting.incoherence())
            yield Progress(0)
        if self.tuning.repair_rounds > 1:
            lanes += level_steps(voting, lanes, self.page, OWN_WIDTH, self.tuning.largest_mend)
        return replace(draft, offsets=voting.per_pixel(voting.grid.offsets))

    def given(self, draft: Draft, random: np.random.Generator) -> Steps[Draft]:
        """A fill from elsewhere keeps its colours. It gains a texture lane, sources and a rating."""
        draft.lanes[draft.site.hole, 3] = likely_texture(draft.site, draft.lanes)[draft.site.hole]
        voting = Voting(draft.site, self.page.sources(SIZE), STRIDE, draft.offsets)
        for _ in range(GIVEN_ROUNDS):
            voting.match(draft.lanes, FULL_TRUST, self.tuning.search(random, GIVEN_REACH), None)
            yield Progress(0)
        return replace(draft, offsets=voting.per_pixel(voting.grid.offsets), errors=voting.incoherence())

    def fused(self, fused: Draft, consensus: np.ndarray, random: np.random.Generator, pool: Pool) -> Steps[Draft]:
        """With the broad tones of the consensus. The parts of a given fill stay as they are."""
        site, lanes, tuning = fused.site, fused.lanes.copy(), self.tuning
        voting = Voting(site, self.page.sources(SIZE), STRIDE, fused.offsets)
        self._pull(site, lanes, consensus, CONSENSUS_PULL)
        for _ in range(tuning.coarse_rounds):
            voting.discourage_repeats(REPEAT_PRICE)
            voting.match(self.tracks.enforced(lanes), HOLE_TRUST, tuning.search(random, REACH), pool)
            lanes = voting.vote(self.page.pixels, WIDTH, pool)
            self._pull(site, lanes, consensus, CONSENSUS_PULL)
            yield Progress(0)
        lanes = site.with_fill(lanes)
        lanes = self.tracks.enforced(lanes + level_steps(voting, lanes, self.page, WIDTH, tuning.largest_mend))
        restore_contrast(site, lanes, [tuning.liveliness * share for share in CONTRAST_SHARES], self.doubt, pool)
        if fused.origins is not None:
            copy_where(fused.lanes, fused.origins >= 0, lanes)
        return replace(fused, lanes=lanes, offsets=voting.per_pixel(voting.grid.offsets))

    def _pull(self, site: Site, lanes: np.ndarray, guide: np.ndarray, share: float) -> None:
        """Move the low frequencies towards the guide's. They are found at a quarter of the size."""
        difference = cv2.subtract(guide, lanes, dst=np.zeros_like(lanes), mask=as_bytes(site.hole))
        low = blur(resize(difference, site.box.reduced(4).shape, cv2.INTER_AREA), 0.8) * np.float32(share)
        low[..., :3] = low[..., :3].clip(-self.tuning.largest_pull, self.tuning.largest_pull)
        low[..., 3] *= TEXTURE_PULL
        lanes += resize(low, lanes.shape, cv2.INTER_LINEAR)
