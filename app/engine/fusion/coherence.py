"""Scores how closely a fill matches the photo's own patches (the coherence of Wexler 2007)."""

import numpy as np

from ..pictures.roi import Estimate
from ..solvers.patches.matching import KNOWN_WEIGHT, SearchParameters
from ..solvers.patches.sources import Sources
from ..solvers.patches.voting import Voting

STRIDE = 3  # pixels between the patches that are scored


def incoherence(estimate: Estimate, sources: Sources) -> np.ndarray:
    """Return, for each pixel of the ROI, the mean error of the patches around it against their best sources."""
    voting = Voting(estimate.roi, sources, STRIDE, estimate.offsets)
    search = SearchParameters(reach=4 if estimate.offsets is not None else 64, bias_tolerance=0.5)
    for seed in range(1 if estimate.offsets is not None else 4):  # an external fill has no offsets to start from
        voting.match(estimate.rgba, KNOWN_WEIGHT // 2, search._replace(seed=seed), None)
    return voting.incoherence()
