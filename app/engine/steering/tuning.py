"""The ensemble's numbers that depend on the effort or the user's settings.

They were fitted together by an evolution strategy on 259 holes, in other photos than those of docs/performance.md:
for LPIPS, with smaller terms for contrast, detail and seams. The counts were set by hand against time, and the
limits on tinting by eye: LPIPS does not mind a haze.
"""

from dataclasses import dataclass, replace

import numpy as np

from app.engine.solvers.patches.matching import SearchParameters

BIAS_TOLERANCE = 0.38
RANDOM_SEARCH_PENALTY = 1.15
CONFINED_COLOUR_SHIFT = 0.25  # with a source area, the share of each limit on tinting: just enough to hide the rim


@dataclass(frozen=True)
class Tuning:
    radius: float = 25.0  # of the reduced hole, at most, for a hole whose own is up to 64
    finds_boundary_outliers: bool = True
    candidates: int = 16
    spare_candidates: int = 0  # the last of those, which are made only where their numbers matter
    tries: int = 160  # random sources per patch of a candidate
    repeats: int = 26  # offsets at which the surroundings repeat
    views: int = 10
    boundary_patches: int = 8  # whose matches are grown into views
    generations: int = 2  # of products of views
    search_area: int = 20_000  # pixels of the level on which views are sought
    lines: int = 4  # found unasked
    refinement_rounds: int = 1  # of matching and voting on each candidate
    fine_rounds: int = 1  # on each finer octave, after the round from the rim inwards
    contrast_gain: float = 1.0  # scales the restoring of contrast on the two coarsest octaves
    fine_contrast_gain: float = 1.0  # and on the others
    coarse_rounds: int = 2  # of matching and voting on the fused picture
    scratch_rounds: int = 2  # likewise on a scratch, which has no candidates
    stride: int = 4  # between voting patches
    inward_area: int = 150_000  # pixels of hole; on larger octaves the structure is settled
    # The share by which a source's cost grows per reduced pixel of distance.
    locality: float = 0.038
    fine_locality: float = 0.075
    # In grey levels: how far a patch, the broad tones and a seam may be tinted to fit.
    max_colour_shift: float = 20.0
    max_consensus_shift: float = 8.0
    max_seam_correction: float = 24.0

    def search(self, random: np.random.Generator, reach: int, zoom: int = 1) -> SearchParameters:
        """For a round of matching on a level `zoom` times as large as the coarsest."""
        seed, locality = int(random.integers(1 << 30)), self.fine_locality / zoom
        return SearchParameters(
            seed,
            reach,
            locality,
            BIAS_TOLERANCE,
            float(self.max_colour_shift),
            random_search_penalty=RANDOM_SEARCH_PENALTY,
        )


def by_size(radius: float, small: float, large: float) -> float:
    """A value for a hole of this inner radius. Each octave blends again, so large holes must guard their contrast."""
    return float(np.interp(radius, (64, 160), (small, large)))


BALANCED = Tuning()
# On 290 holes of about this many pixels or fewer, the same LPIPS in three quarters of the time.
SPOT_AREA, FOR_SPOTS = 2500, replace(BALANCED, boundary_patches=4, generations=1, spare_candidates=8)
FAST = replace(
    BALANCED,
    radius=11,
    candidates=4,
    tries=200,
    repeats=0,
    views=0,
    lines=0,
    coarse_rounds=1,
    scratch_rounds=1,
    inward_area=20_000,
)
# The live fill's own. A glimpse's hole reaches well beyond the paint; with one candidate, it would keep stray scraps.
# A sketch is gone in a moment, and is shown too soft for fine detail to matter.
FOR_LIVE_STROKES = replace(FAST, finds_boundary_outliers=False)
FOR_LIVE_DRAGS = replace(
    FOR_LIVE_STROKES, radius=22, candidates=1, fine_rounds=0, inward_area=0, contrast_gain=0.0, fine_contrast_gain=0.0
)
EFFORTS = {
    "live_drag": FOR_LIVE_DRAGS,
    "live_stroke": FOR_LIVE_STROKES,
    "fast": FAST,
    "balanced": BALANCED,
    "best": replace(
        BALANCED,
        contrast_gain=1.1,
        candidates=40,
        tries=1000,
        views=16,
        boundary_patches=16,
        generations=2,
        search_area=50_000,
        lines=6,
        refinement_rounds=2,
        coarse_rounds=4,
        scratch_rounds=8,
        fine_rounds=2,
        stride=3,
        inward_area=400_000,
    ),
}


def tuning_for(effort: str, hole_area: int) -> Tuning:
    return FOR_SPOTS if effort == "balanced" and hole_area <= SPOT_AREA else EFFORTS[effort]
