"""How closely a fill keeps to the photo's own patches (the coherence of Wexler 2007)."""

import numpy as np

from app.engine.pictures.site import Draft
from app.engine.solvers.patches.matching import FULL_TRUST, Search
from app.engine.solvers.patches.sources import Sources
from app.engine.solvers.patches.voting import Voting

STRIDE = 3


def incoherence(draft: Draft, sources: Sources) -> np.ndarray:
    """For each pixel of the site, the error of the patches around it against their best sources."""
    voting = Voting(draft.site, sources, STRIDE, draft.offsets)
    search = Search(reach=4 if draft.offsets is not None else 64, forgiveness=0.5)
    for seed in range(1 if draft.offsets is not None else 4):  # a fill from elsewhere has no sources yet
        voting.match(draft.lanes, FULL_TRUST // 2, search._replace(seed=seed), None)
    return voting.incoherence()
