"""The fusion rules: the best candidate, the mean or median, and belief propagation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..pictures.roi import Estimate
from ..solvers.belief import MarkovField, energy, propagate
from .costs import stack


def most_coherent(candidates: Sequence[Estimate]) -> Estimate:
    """Return the candidate with the lowest mean patch error in the hole."""
    return min(candidates, key=lambda estimate: estimate.error)


def blend(candidates: Sequence[Estimate], average: Callable[..., np.ndarray]) -> Estimate:
    """Return the per-pixel `average` of the candidates: Le Meur 2013, eq. 8 for the mean and eq. 9 for the median."""
    return replace(most_coherent(candidates), rgba=average(stack(candidates), axis=0), name="Fused")


def fuse_by_belief_propagation(field: MarkovField, iterations: int) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the best labels so far and their energy after each iteration.

    Loopy belief propagation need not improve at every iteration.
    """
    lowest = np.inf
    for labels in propagate(field, iterations):
        if (reached := energy(field, labels)) < lowest:
            lowest, best = reached, labels
        yield best, lowest
