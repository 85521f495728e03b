"""Scores candidates by a generalised additive model: each feature adds to the log odds by its own fitted curve."""

from collections.abc import Mapping, Sequence

import numpy as np

Features = dict[str, np.ndarray]  # each has one value for each candidate
Curves = Mapping[str, tuple[Sequence[float], Sequence[float]]]  # for each feature: some values, and what they add


def log_odds(features: Features, curves: Curves) -> np.ndarray:
    """Return each candidate's log odds of being damage. A curve is linear between its points, and level beyond them."""
    return np.asarray(sum(np.interp(features[name], *curve) for name, curve in curves.items()))


def commonness(strengths: np.ndarray, sizes: np.ndarray, unit: float) -> np.ndarray:
    """Return, for each candidate, the log of the total size of those that are nearly as strong or stronger, in units.

    What fills a picture, such as print, stars or the joints of a wall, is part of it.
    """
    order = np.argsort(strengths)
    totals = np.cumsum(sizes[order][::-1])[::-1]
    return np.log(totals[np.searchsorted(strengths[order], 0.75 * strengths)] / unit)
