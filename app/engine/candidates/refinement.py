"""Refines coarse estimates by patch voting, so that they consist of whole patches. Upscaling preserves the result."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..pictures.contrast import restore_contrast
from ..pictures.masks import as_bytes, blur, copy_where, resize
from ..pictures.roi import Estimate, Roi
from ..pictures.texture import likely_texture
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Pool, cached_property
from ..solvers.patches.atlas import AtlasLevel
from ..solvers.patches.matching import KNOWN_WEIGHT
from ..solvers.patches.voting import Voting
from ..solvers.seamless import poisson_correction
from ..steering.line_constraints import LineConstraints
from ..steering.tuning import Tuning

# Fitted with the values in tuning.py.
PATCH_SIZE = 7  # pixels
HOLE_WEIGHT = 3  # of a hole pixel in matching; a known pixel has 16
# Strides and search radii are in pixels. A voting window's standard deviation is in patch sides.
CANDIDATE_STRIDE, CANDIDATE_SEARCH_RADIUS, CANDIDATE_WINDOW_SIGMA = 3, 4, 0.25
CANDIDATE_SHIFT_SHARE = 0.5  # of the usual limit, since the greedy fill has shifted its patches' colours already
STRIDE, SEARCH_RADIUS, WINDOW_SIGMA = 2, 28, 0.21  # for a fused estimate; the stride also for an external fill
REPEAT_COST = 0.18  # relative cost of each copy of a source beyond the first
CONTRAST_SHARES = 0.7, 0.8, 0.7, 0.4  # of its lost contrast that each frequency band gets back, finest first
CONSENSUS_PULL = 0.62  # the share of the low-frequency difference from the consensus that each round removes
TEXTURE_PULL = 0.5  # the factor on that share for the texture channel

EXTERNAL_ROUNDS, EXTERNAL_SEARCH_RADIUS = 4, 64  # a wide search, since an external fill has no offsets to start from


@dataclass(frozen=True)
class Refinement:
    """Patch voting on the coarsest level's ROI: for candidates, external fills and the fused estimate."""

    roi: Roi
    atlas_level: AtlasLevel
    constraints: LineConstraints
    uncertainty: np.ndarray
    tuning: Tuning

    @cached_property
    def _candidate_voting(self) -> Voting:
        return Voting(self.roi, self.atlas_level.sources(PATCH_SIZE), CANDIDATE_STRIDE, None)

    def refine_candidate(self, estimate: Estimate, random: np.random.Generator) -> Steps[Estimate]:
        """Return a greedy fill with its seams blended by voting, and with `errors` from the first round of matching."""
        voting = self._candidate_voting.starting_from(estimate.offsets)
        for done in range(self.tuning.refinement_rounds):
            search = self.tuning.search(random, CANDIDATE_SEARCH_RADIUS)
            voting.match(
                estimate.rgba,
                HOLE_WEIGHT,
                search._replace(max_colour_shift=CANDIDATE_SHIFT_SHARE * search.max_colour_shift),
                None,
            )
            # Only painted lines are enforced. For the others, the greedy fill's guidance image is enough.
            rgba = self.constraints.enforced(
                voting.vote(self.atlas_level.pixels, CANDIDATE_WINDOW_SIGMA, None), painted_only=True
            )
            estimate = replace(estimate, rgba=rgba, errors=estimate.errors if done else voting.incoherence())
            yield Progress(0)
        if self.tuning.refinement_rounds > 1:
            rgba += poisson_correction(
                voting, rgba, self.atlas_level, CANDIDATE_WINDOW_SIGMA, self.tuning.max_seam_correction
            )
        return replace(estimate, offsets=voting.per_pixel(voting.grid.offsets))

    def match_external(self, estimate: Estimate, random: np.random.Generator) -> Steps[Estimate]:
        """Return an external fill with offsets and `errors`. Its colours stay; its texture channel is set in place."""
        estimate.rgba[estimate.roi.hole, 3] = likely_texture(estimate.roi, estimate.rgba)[estimate.roi.hole]
        voting = Voting(estimate.roi, self.atlas_level.sources(PATCH_SIZE), STRIDE, estimate.offsets)
        for _ in range(EXTERNAL_ROUNDS):
            voting.match(estimate.rgba, KNOWN_WEIGHT, self.tuning.search(random, EXTERNAL_SEARCH_RADIUS), None)
            yield Progress(0)
        return replace(estimate, offsets=voting.per_pixel(voting.grid.offsets), errors=voting.incoherence())

    def refine_fused(
        self, fused: Estimate, consensus: np.ndarray, random: np.random.Generator, pool: Pool
    ) -> Steps[Estimate]:
        """Return the fused estimate after voting, Poisson correction and contrast restoration.

        Its low frequencies are pulled towards `consensus`. Pixels that come from an external fill stay unchanged.
        """
        roi, rgba, tuning = fused.roi, fused.rgba.copy(), self.tuning
        voting = Voting(roi, self.atlas_level.sources(PATCH_SIZE), STRIDE, fused.offsets)
        self._pull(roi, rgba, consensus, CONSENSUS_PULL)
        for _ in range(tuning.coarse_rounds):
            voting.discourage_repeats(REPEAT_COST)
            voting.match(self.constraints.enforced(rgba), HOLE_WEIGHT, tuning.search(random, SEARCH_RADIUS), pool)
            rgba = voting.vote(self.atlas_level.pixels, WINDOW_SIGMA, pool)
            self._pull(roi, rgba, consensus, CONSENSUS_PULL)
            yield Progress(0)
        rgba = roi.with_fill(rgba)
        rgba = self.constraints.enforced(
            rgba + poisson_correction(voting, rgba, self.atlas_level, WINDOW_SIGMA, tuning.max_seam_correction)
        )
        restore_contrast(roi, rgba, [tuning.contrast_gain * share for share in CONTRAST_SHARES], self.uncertainty, pool)
        if fused.origins is not None:
            copy_where(fused.rgba, fused.origins >= 0, rgba)
        return replace(fused, rgba=rgba, offsets=voting.per_pixel(voting.grid.offsets))

    def _pull(self, roi: Roi, rgba: np.ndarray, target: np.ndarray, share: float) -> None:
        """Move the hole's low frequencies towards those of `target`, in place. They are computed at quarter size."""
        difference = cv2.subtract(target, rgba, dst=np.zeros_like(rgba), mask=as_bytes(roi.hole))
        low = blur(resize(difference, roi.box.reduced(4).shape, cv2.INTER_AREA), 0.8) * np.float32(share)
        low[..., :3] = low[..., :3].clip(-self.tuning.max_consensus_shift, self.tuning.max_consensus_shift)
        low[..., 3] *= TEXTURE_PULL
        rgba += resize(low, rgba.shape, cv2.INTER_LINEAR)
