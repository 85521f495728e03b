"""Makes a coarse fill one of whole patches. What is shown after this is kept by the upscaling."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from app.engine.pictures.contrast import restore_contrast
from app.engine.pictures.masks import as_bytes, blur, copy_where, resize
from app.engine.pictures.roi import Estimate, Roi
from app.engine.pictures.texture import likely_texture
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool, cached_property
from app.engine.solvers.patches.atlas import AtlasLevel
from app.engine.solvers.patches.matching import KNOWN_WEIGHT
from app.engine.solvers.patches.voting import Voting
from app.engine.solvers.seamless import poisson_correction
from app.engine.steering.line_constraints import LineConstraints
from app.engine.steering.tuning import Tuning

# Fitted with the values in tuning.py.
SIZE = 7
HOLE_WEIGHT = 3  # a known pixel has 16
OWN_STRIDE, OWN_REACH, OWN_WIDTH = 3, 4, 0.25  # for a candidate; the width is of the bell under which a patch votes
OWN_TINT = 0.5  # of the usual limit, since the greedy fill has tinted its patches already
STRIDE, REACH, WIDTH = 2, 28, 0.21  # for a fusion
REPEAT_PRICE = 0.18  # of each copy of a source beyond the first
CONTRAST_SHARES = 0.7, 0.8, 0.7, 0.4  # as `restore_contrast` takes them
CONSENSUS_PULL = 0.62
TEXTURE_PULL = 0.5  # of the colours'

GIVEN_ROUNDS, GIVEN_REACH = 4, 64  # a fill from elsewhere has no sources yet


@dataclass(frozen=True)
class Refinement:
    roi: Roi
    atlas_level: AtlasLevel
    constraints: LineConstraints
    uncertainty: np.ndarray
    tuning: Tuning

    @cached_property
    def _own_voting(self) -> Voting:
        return Voting(self.roi, self.atlas_level.sources(SIZE), OWN_STRIDE, None)

    def candidate(self, estimate: Estimate, random: np.random.Generator) -> Steps[Estimate]:
        """With the seams between its patches blended, and rated by how much they needed it."""
        voting = self._own_voting.starting_from(estimate.offsets)
        for done in range(self.tuning.refinement_rounds):
            search = self.tuning.search(random, OWN_REACH)
            voting.match(
                estimate.rgba, HOLE_WEIGHT, search._replace(max_colour_shift=OWN_TINT * search.max_colour_shift), None
            )
            # The greedy fill has followed an underdrawing of the found lines, which is enough.
            rgba = self.constraints.enforced(voting.vote(self.atlas_level.pixels, OWN_WIDTH, None), drawn_only=True)
            estimate = replace(estimate, rgba=rgba, errors=estimate.errors if done else voting.incoherence())
            yield Progress(0)
        if self.tuning.refinement_rounds > 1:
            rgba += poisson_correction(voting, rgba, self.atlas_level, OWN_WIDTH, self.tuning.max_seam_correction)
        return replace(estimate, offsets=voting.per_pixel(voting.grid.offsets))

    def given(self, estimate: Estimate, random: np.random.Generator) -> Steps[Estimate]:
        """A fill from elsewhere keeps its colours. It gains a texture lane, sources and a rating."""
        estimate.rgba[estimate.roi.hole, 3] = likely_texture(estimate.roi, estimate.rgba)[estimate.roi.hole]
        voting = Voting(estimate.roi, self.atlas_level.sources(SIZE), STRIDE, estimate.offsets)
        for _ in range(GIVEN_ROUNDS):
            voting.match(estimate.rgba, KNOWN_WEIGHT, self.tuning.search(random, GIVEN_REACH), None)
            yield Progress(0)
        return replace(estimate, offsets=voting.per_pixel(voting.grid.offsets), errors=voting.incoherence())

    def fused(self, fused: Estimate, consensus: np.ndarray, random: np.random.Generator, pool: Pool) -> Steps[Estimate]:
        """With the broad tones of the consensus. The parts of a given fill stay as they are."""
        roi, rgba, tuning = fused.roi, fused.rgba.copy(), self.tuning
        voting = Voting(roi, self.atlas_level.sources(SIZE), STRIDE, fused.offsets)
        self._pull(roi, rgba, consensus, CONSENSUS_PULL)
        for _ in range(tuning.coarse_rounds):
            voting.discourage_repeats(REPEAT_PRICE)
            voting.match(self.constraints.enforced(rgba), HOLE_WEIGHT, tuning.search(random, REACH), pool)
            rgba = voting.vote(self.atlas_level.pixels, WIDTH, pool)
            self._pull(roi, rgba, consensus, CONSENSUS_PULL)
            yield Progress(0)
        rgba = roi.with_fill(rgba)
        rgba = self.constraints.enforced(
            rgba + poisson_correction(voting, rgba, self.atlas_level, WIDTH, tuning.max_seam_correction)
        )
        restore_contrast(roi, rgba, [tuning.contrast_gain * share for share in CONTRAST_SHARES], self.uncertainty, pool)
        if fused.origins is not None:
            copy_where(fused.rgba, fused.origins >= 0, rgba)
        return replace(fused, rgba=rgba, offsets=voting.per_pixel(voting.grid.offsets))

    def _pull(self, roi: Roi, rgba: np.ndarray, guide: np.ndarray, share: float) -> None:
        """Move the low frequencies towards the guide's. They are found at a quarter of the size."""
        difference = cv2.subtract(guide, rgba, dst=np.zeros_like(rgba), mask=as_bytes(roi.hole))
        low = blur(resize(difference, roi.box.reduced(4).shape, cv2.INTER_AREA), 0.8) * np.float32(share)
        low[..., :3] = low[..., :3].clip(-self.tuning.max_consensus_shift, self.tuning.max_consensus_shift)
        low[..., 3] *= TEXTURE_PULL
        rgba += resize(low, rgba.shape, cv2.INTER_LINEAR)
