"""The ensemble's numbers that depend on the effort or the user's settings.

They were fitted together by an evolution strategy on 98 holes of our own, for LPIPS with smaller terms for
PSNR, detail, seams and time. The limits on tinting were set by eye instead: LPIPS does not mind a haze.
"""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Tuning:
    radius: float = 17.5  # of the reduced hole, at most, for a hole whose own is up to 64
    candidates: int = 16
    tries: int = 750  # random sources per patch of a candidate
    repeats: int = 26  # offsets at which the surroundings repeat
    coarse_rounds: int = 4  # of matching and voting on the fused picture
    stride: int = 4  # between voting patches
    inward_area: int = 150_000  # pixels of hole; on larger octaves the structure is settled
    # The share by which a source's cost grows per reduced pixel of distance.
    locality: float = 0.026
    fine_locality: float = 0.087
    # In grey levels: how far a patch, the broad tones and a seam may be tinted to fit.
    largest_shift: float = 20.0
    largest_pull: float = 8.0
    largest_mend: float = 24.0


def by_size(radius: float, small: float, large: float) -> float:
    """A value for a hole of this inner radius. Each octave blends again, so large holes must guard their contrast."""
    return float(np.interp(radius, (64, 160), (small, large)))


BALANCED = Tuning()
EFFORTS = {
    "fast": replace(BALANCED, radius=11, candidates=4, tries=200, repeats=0, coarse_rounds=1, inward_area=20_000),
    "balanced": BALANCED,
    "best": replace(BALANCED, candidates=40, tries=1500, coarse_rounds=6, stride=3, inward_area=400_000),
}
