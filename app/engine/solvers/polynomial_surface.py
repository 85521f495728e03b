"""Smooth light as a polynomial of low degree, fitted so that marks on it have no say."""

from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import largest_magnitude, resize

DEGREE = 6  # 4 misses the ring around a narrow hot spot
# Each degree's terms are expected to be this many grey levels, at the edge of the box that it is fitted for. That
# keeps them small where the samples say nothing, as beyond the edge of the photo.
LIKELY_SIZES = np.array([1e4, 100, 50, 5, 15, 1, 3])
SAMPLES_PER_OPINION = 20  # neighbouring samples do not err independently
ROUNDS, OUTLIER = 5, 3.0  # in deviations
FINEST = 0.3  # grey levels: the deviation that rounding alone gives
STEP = 8  # pixels between the points at which it is worked out
MAD_TO_DEVIATION = 1.48

_POWERS = np.array([(total - down, down) for total in range(DEGREE + 1) for down in range(total + 1)])


class PolynomialSurface(NamedTuple):
    centre: np.ndarray  # row and column
    reach: np.ndarray  # to the edges of the box that it is fitted for, down and across
    weights: np.ndarray  # terms × lanes
    covariance: np.ndarray  # of the weights

    def at(self, places: np.ndarray) -> np.ndarray:
        return _terms((places - self.centre) / self.reach) @ self.weights

    def uncertainty_at(self, places: np.ndarray) -> np.ndarray:
        """Its standard deviation, which grows fast beyond the samples."""
        terms = _terms((places - self.centre) / self.reach)
        return np.sqrt((np.einsum("pi,ij->pj", terms, self.covariance) * terms).sum(axis=1))

    def over(self, box: Box) -> np.ndarray:
        """As lanes."""
        coarse = box.reduced(STEP).grown(1)
        places = (np.mgrid[coarse.top : coarse.bottom, coarse.left : coarse.right].reshape(2, -1).T + 0.5) * STEP - 0.5
        rgba = self.at(places).reshape(*coarse.shape, -1).astype(np.float32)
        return resize(rgba, coarse.scaled(STEP).shape, cv2.INTER_LINEAR)[box.within(coarse.scaled(STEP)).slices]


class SurfaceFit(NamedTuple):
    light: PolynomialSurface
    deviation: float  # of the samples that it explains, in their worst lane
    explained: np.ndarray  # for each sample


def fit_surface(places: np.ndarray, rgba: np.ndarray, box: Box, coarsest: float) -> SurfaceFit | None:
    """To N samples, at rows and columns, for use all over `box`. None if their deviation from it is over `coarsest`."""
    reach = np.divide(box.shape, 2)
    centre = box[:2] + reach
    terms, ground = _terms((places - centre) / reach), np.median(rgba, axis=0)
    misses = rgba = rgba - ground
    explained = np.ones(len(rgba), bool)
    for done in range(ROUNDS):
        deviation = max(MAD_TO_DEVIATION * float(np.median(np.abs(misses[explained]), axis=0).max()), FINEST)
        explained = largest_magnitude(misses) <= OUTLIER * deviation
        if not explained.any() or (done and deviation > coarsest * (ROUNDS - 1) / done):
            return None
        stiffness = SAMPLES_PER_OPINION * (deviation / LIKELY_SIZES[_POWERS.sum(axis=1)]) ** 2
        kept = terms[explained]
        gram = cv2.mulTransposed(kept, aTa=True)  # `@` would wake BLAS's threads, which then spin on our cores
        inverse = np.linalg.inv(gram + np.diag(stiffness))
        weights = inverse @ (kept.T @ rgba[explained])
        misses = rgba - terms @ weights
    weights[0] += ground
    covariance = SAMPLES_PER_OPINION * deviation**2 * inverse
    return SurfaceFit(PolynomialSurface(centre, reach, weights, covariance), deviation, explained)


def _terms(places: np.ndarray) -> np.ndarray:
    down, across = (np.vander(axis, DEGREE + 1, increasing=True) for axis in places.T)
    return across[:, _POWERS[:, 0]] * down[:, _POWERS[:, 1]]
