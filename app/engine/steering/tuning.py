"""The ensemble's numbers that depend on the effort or the user's settings.

They were fitted together by an evolution strategy on 259 holes, in other photos than those of docs/performance.md:
for LPIPS, with smaller terms for contrast, detail and seams. The counts were set by hand against time, and the
limits on tinting by eye: LPIPS does not mind a haze.
"""

from dataclasses import dataclass, replace

import numpy as np

from app.engine.solvers.patches.matching import Search

FORGIVENESS = 0.38
LOYALTY = 1.15
CONFINED_TINT = 0.25  # with a source area, the share of each limit on tinting: just enough to hide the rim


@dataclass(frozen=True)
class Tuning:
    radius: float = 25.0  # of the reduced hole, at most, for a hole whose own is up to 64
    seeks_blemishes: bool = True
    candidates: int = 16
    spare_candidates: int = 0  # the last of those, which are made only where their numbers matter
    tries: int = 160  # random sources per patch of a candidate
    repeats: int = 26  # offsets at which the surroundings repeat
    views: int = 10
    rim_patches: int = 8  # whose matches are grown into views
    generations: int = 2  # of products of views
    search_area: int = 20_000  # pixels of the level on which views are sought
    lines: int = 4  # found unasked
    repair_rounds: int = 1  # of matching and voting on each candidate
    fine_rounds: int = 1  # on each finer octave, after the round from the rim inwards
    liveliness: float = 1.0  # scales the restoring of contrast on the two coarsest octaves
    fine_liveliness: float = 1.0  # and on the others
    coarse_rounds: int = 2  # of matching and voting on the fused picture
    scratch_rounds: int = 2  # likewise on a scratch, which has no candidates
    stride: int = 4  # between voting patches
    inward_area: int = 150_000  # pixels of hole; on larger octaves the structure is settled
    # The share by which a source's cost grows per reduced pixel of distance.
    locality: float = 0.038
    fine_locality: float = 0.075
    # In grey levels: how far a patch, the broad tones and a seam may be tinted to fit.
    largest_shift: float = 20.0
    largest_pull: float = 8.0
    largest_mend: float = 24.0

    def search(self, random: np.random.Generator, reach: int, zoom: int = 1) -> Search:
        """For a round of matching on a level `zoom` times as large as the coarsest."""
        seed, locality = int(random.integers(1 << 30)), self.fine_locality / zoom
        return Search(seed, reach, locality, FORGIVENESS, float(self.largest_shift), loyalty=LOYALTY)


def by_size(radius: float, small: float, large: float) -> float:
    """A value for a hole of this inner radius. Each octave blends again, so large holes must guard their contrast."""
    return float(np.interp(radius, (64, 160), (small, large)))


BALANCED = Tuning()
# On 290 holes of about this many pixels or fewer, the same LPIPS in three quarters of the time.
SPOT_AREA, FOR_SPOTS = 2500, replace(BALANCED, rim_patches=4, generations=1, spare_candidates=8)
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
FOR_GLIMPSES = replace(FAST, seeks_blemishes=False)
FOR_SKETCHES = replace(
    FOR_GLIMPSES, radius=22, candidates=1, fine_rounds=0, inward_area=0, liveliness=0.0, fine_liveliness=0.0
)
EFFORTS = {
    "sketch": FOR_SKETCHES,
    "glimpse": FOR_GLIMPSES,
    "fast": FAST,
    "balanced": BALANCED,
    "best": replace(
        BALANCED,
        liveliness=1.1,
        candidates=40,
        tries=1000,
        views=16,
        rim_patches=16,
        generations=2,
        search_area=50_000,
        lines=6,
        repair_rounds=2,
        coarse_rounds=4,
        scratch_rounds=8,
        fine_rounds=2,
        stride=3,
        inward_area=400_000,
    ),
}


def tuning_for(effort: str, hole_area: int) -> Tuning:
    return FOR_SPOTS if effort == "balanced" and hole_area <= SPOT_AREA else EFFORTS[effort]
