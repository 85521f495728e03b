"""The ensemble's parameters that depend on the effort or on the user's settings.

They were fitted together as benchmarks/fit_ensemble.py does, on other photos than those of docs/performance.md. The
objective is LPIPS, with smaller terms for contrast, detail and seams. The counts were set by hand against run time.
The limits on colour shifts were set by eye, because LPIPS is insensitive to haze.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..solvers.patches.matching import SearchParameters

BIAS_TOLERANCE = 0.38  # share of a uniform colour difference between two patches that matching ignores
RANDOM_SEARCH_PENALTY = 1.15  # cost factor for a source that no neighbouring patch shares
RADIUS_GROWTH = 0.2  # the reduced hole's radius grows with this power of the full-size one; 0.45 breaks up fronds
CONFINED_COLOUR_SHIFT = 0.25  # scales the colour shift limits when there is a source area: just enough to hide the seam


@dataclass(frozen=True)
class Tuning:
    """The parameters of one effort. The defaults are those of "balanced"."""

    radius: float = 25.0  # pixels: the hole is reduced to this inner radius or less; more if its own is over 64
    bent_guide_factor: float = 2.0  # on that radius if a guide bends, since patches must fit its bays and corners
    min_source_area: int = 5000  # reduced pixels beside a new margin; in less, no patch is clear of a sitter's head
    finds_boundary_outliers: bool = True
    candidates: int = 16
    spare_candidates: int = 0  # how many of those are skipped unless there is a `pick` or an external fill
    spare_if_split: int = 8  # the same, where borders split the hole
    tries: int = 160  # random sources per patch of a candidate
    repeats: int = 26  # offsets at which the surroundings repeat
    views: int = 10  # homographies to copy through, at most
    boundary_patches: int = 8  # patches whose matches initialise views
    product_rounds: int = 2  # rounds of multiplying the best views together
    search_area: int = 20_000  # pixels: the size limit of the level on which views are searched for
    lines: int = 4  # detected automatically, at most
    other_layouts: int = 1  # at most; each gets one of the last candidates that are not spare
    refinement_rounds: int = 1  # of matching and voting on each candidate
    fine_rounds: int = 1  # of matching and voting on each finer level, after the pass from the boundary inwards
    contrast_gain: float = 1.0  # scales contrast restoration on the two coarsest levels
    fine_contrast_gain: float = 1.0  # scales it on the other levels
    coarse_rounds: int = 2  # of matching and voting on the fused picture
    scratch_rounds: int = 2  # of matching and voting on a scratch, which has no candidates
    stride: int = 4  # pixels between voting patches
    max_inward_area: int = (
        150_000  # pixels of hole; a level with more skips the inward pass, as its structure is settled
    )
    # The share by which a source's cost grows per coarse pixel of distance: in the greedy fills, and in later matching.
    locality: float = 0.038
    fine_locality: float = 0.075
    # Limits on colour shifts, in grey levels.
    max_colour_shift: float = 20.0  # of a source patch, to fit its target
    max_consensus_shift: float = 8.0  # of the fused fill's low frequencies, towards the candidates' consensus
    max_seam_correction: float = 24.0  # to hide a seam

    def reduced_radius(self, radius: float, has_bent_guide: bool = False) -> float:
        """Return the inner radius, in pixels, to which a hole of this radius is reduced at least."""
        return float(
            self.radius * (self.bent_guide_factor if has_bent_guide else 1) * max(radius / 64, 1) ** RADIUS_GROWTH
        )

    def search(self, random: np.random.Generator, reach: int, zoom: int = 1) -> SearchParameters:
        """Return the parameters of one PatchMatch round on a level `zoom` times as large as the coarsest.

        `reach` is the radius of the random search, in pixels. A seed is drawn from `random`.
        """
        seed, locality = int(random.integers(1 << 30)), self.fine_locality / zoom
        return SearchParameters(
            seed,
            reach,
            locality,
            BIAS_TOLERANCE,
            float(self.max_colour_shift),
            random_search_penalty=RANDOM_SEARCH_PENALTY,
        )


def by_hole_radius(radius: float, small: float, large: float) -> float:
    """Interpolate from `small` to `large` as the hole's inner radius goes from 64 to 160 pixels.

    A large hole is blended again at each of its many pyramid levels, so it needs other values to keep its contrast.
    """
    return float(np.interp(radius, (64, 160), (small, large)))


# Half the candidates would save a fifth of the time, but add 0.004 to LPIPS and halve the choice. Views and lines
# take half of a spot's time, but without them a spot on an edge is filled worse.
BALANCED = Tuning()
# On 290 holes of up to about SMALL_HOLE_AREA, FOR_SMALL_HOLES gave the same LPIPS in three quarters of the time.
SMALL_HOLE_AREA = 2500  # pixels
FOR_SMALL_HOLES = replace(BALANCED, boundary_patches=4, product_rounds=1, spare_candidates=8)
FAST = replace(
    BALANCED,
    radius=11,
    min_source_area=0,
    bent_guide_factor=1.0,
    candidates=4,
    spare_if_split=0,
    tries=200,
    repeats=0,
    views=0,
    lines=0,
    coarse_rounds=1,
    scratch_rounds=1,
    max_inward_area=20_000,
)
# A live preview's hole extends well beyond the stroke. With a single candidate, misplaced fragments would remain.
FOR_LIVE_STROKES = replace(FAST, finds_boundary_outliers=False)
# A reduced live preview is shown only briefly, and too blurred for fine detail to matter.
FOR_LIVE_DRAGS = replace(
    FOR_LIVE_STROKES,
    radius=22,
    candidates=1,
    fine_rounds=0,
    max_inward_area=0,
    contrast_gain=0.0,
    fine_contrast_gain=0.0,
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
        product_rounds=2,
        search_area=50_000,
        lines=6,
        other_layouts=3,
        refinement_rounds=2,
        coarse_rounds=4,
        scratch_rounds=8,
        fine_rounds=2,
        stride=3,
        max_inward_area=400_000,
    ),
}


def tuning_for(effort: str, hole_area: int) -> Tuning:
    """Return the tuning for an effort and a hole's area in pixels. "balanced" does less work on a small hole."""
    return FOR_SMALL_HOLES if effort == "balanced" and hole_area <= SMALL_HOLE_AREA else EFFORTS[effort]
