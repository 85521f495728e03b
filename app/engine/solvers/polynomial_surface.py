"""A robust fit of a low-degree polynomial surface to smooth illumination, which ignores marks on it."""

from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import largest_magnitude, resize

DEGREE = 6  # degree 4 cannot follow the ring around a narrow hot spot
# The prior standard deviation of each degree's terms, in grey levels at the edge of the fitted box. It keeps them
# small where there are no samples, as beyond the edge of the photo.
PRIOR_DEVIATIONS = np.array([1e4, 100, 50, 5, 15, 1, 3])
CORRELATED_SAMPLES = 20  # samples that count as one independent one, since neighbours' errors are correlated
ROUNDS = 5  # of outlier rejection
OUTLIER_DEVIATIONS = 3.0  # standard deviations beyond which a sample is rejected
MIN_DEVIATION = 0.3  # the least standard deviation, in grey levels: that of rounding alone
STEP = 8  # pixels between the points at which `over` evaluates the polynomial
MAD_TO_DEVIATION = 1.48  # from median absolute deviation to standard deviation, for Gaussian noise

_POWERS = np.array([(total - down, down) for total in range(DEGREE + 1) for down in range(total + 1)])


class PolynomialSurface(NamedTuple):
    """A polynomial in row and column for each channel, with the uncertainty of its fit."""

    centre: np.ndarray  # of the fitted box: row and column
    half_size: np.ndarray  # half the height and width of that box
    coefficients: np.ndarray  # terms × channels
    covariance: np.ndarray  # of the coefficients

    def at(self, coords: np.ndarray) -> np.ndarray:
        """Return the N×4 values at N×2 coordinates (row, column)."""
        return _terms((coords - self.centre) / self.half_size) @ self.coefficients

    def uncertainty_at(self, coords: np.ndarray) -> np.ndarray:
        """Return the standard deviation at N×2 coordinates (row, column). It grows fast beyond the samples."""
        terms = _terms((coords - self.centre) / self.half_size)
        return np.sqrt((np.einsum("pi,ij->pj", terms, self.covariance) * terms).sum(axis=1))

    def over(self, box: Box) -> np.ndarray:
        """Return the surface over `box` as a float32 RGBA array, interpolated from a coarse grid."""
        coarse = box.reduced(STEP).grown(1)
        coords = (np.mgrid[coarse.top : coarse.bottom, coarse.left : coarse.right].reshape(2, -1).T + 0.5) * STEP - 0.5
        rgba = self.at(coords).reshape(*coarse.shape, -1).astype(np.float32)
        return resize(rgba, coarse.scaled(STEP).shape, cv2.INTER_LINEAR)[box.within(coarse.scaled(STEP)).slices]


class SurfaceFit(NamedTuple):
    """A fitted surface, and how well it explains the samples."""

    surface: PolynomialSurface
    deviation: float  # the inliers' standard deviation in their worst channel, in grey levels
    inliers: np.ndarray  # for each sample: true if it is an inlier


def fit_surface(coords: np.ndarray, rgba: np.ndarray, box: Box, max_deviation: float) -> SurfaceFit | None:
    """Fit a surface, for use all over `box`, to the N×4 samples `rgba` at N×2 coordinates (row, column).

    Each round rejects outliers and solves a ridge regression on the rest. Return None if the inliers' standard
    deviation does not fall to `max_deviation` grey levels.
    """
    half_size = np.divide(box.shape, 2)
    centre = box[:2] + half_size
    terms, background = _terms((coords - centre) / half_size), np.median(rgba, axis=0)
    residuals = rgba = rgba - background
    inliers = np.ones(len(rgba), bool)
    for iteration in range(ROUNDS):
        deviation = max(MAD_TO_DEVIATION * float(np.median(np.abs(residuals[inliers]), axis=0).max()), MIN_DEVIATION)
        inliers = largest_magnitude(residuals) <= OUTLIER_DEVIATIONS * deviation
        if not inliers.any() or (iteration and deviation > max_deviation * (ROUNDS - 1) / iteration):
            return None
        ridge = CORRELATED_SAMPLES * (deviation / PRIOR_DEVIATIONS[_POWERS.sum(axis=1)]) ** 2
        inlier_terms = terms[inliers]
        gram = cv2.mulTransposed(inlier_terms, aTa=True)  # `@` would start BLAS's threads, which then busy-wait
        inverse = np.linalg.inv(gram + np.diag(ridge))
        coefficients = inverse @ (inlier_terms.T @ rgba[inliers])
        residuals = rgba - terms @ coefficients
    coefficients[0] += background
    covariance = CORRELATED_SAMPLES * deviation**2 * inverse
    return SurfaceFit(PolynomialSurface(centre, half_size, coefficients, covariance), deviation, inliers)


def _terms(coords: np.ndarray) -> np.ndarray:
    """Return the N×terms monomials of N×2 normalised coordinates."""
    down, across = (np.vander(axis, DEGREE + 1, increasing=True) for axis in coords.T)
    return across[:, _POWERS[:, 0]] * down[:, _POWERS[:, 1]]
