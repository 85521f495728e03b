"""Estimation of the shading in a photo, given a fill of the same area.

The photo minus the fill is the shading plus the fill's errors. Two assumptions separate them. First, shading follows
the outline that was drawn around it and grows stronger inwards, so it can be modelled as a monotonic *profile* over the
*depth*, which is the distance inside that outline. Second, a fill is accurate where it is smooth, so there the
remaining difference is shading too.
"""

import numpy as np

from ..pictures.masks import distance_transform, pull_push, wide_blur

# Chosen on generated shadows, under tight and loose masks, in photos other than the benchmark's.
ALIGNMENT_ROUNDS = 2  # iterations that move the outline to where the shading really starts
SLOPE_SPAN = 0.2  # hole radii each way over which the profile's slope is measured
ALIGNMENT_SIGMA = 0.8  # hole radii: the window of the alignment
DAMPING = 1.0  # regularises the alignment, as a multiple of its mean Hessian
VARIANCE_FLOOR = 0.003  # added to the local variance, so that all smoother areas get about the same weight
PHOTO_VARIANCE_WEIGHT = 3.0  # of the photo's fine texture in that variance, relative to the fill's texture
COLOUR_SHARE = 0.5  # share of the shading's measured colour cast that is used; the rest is taken to be neutral
INVISIBLE_ERROR = 0.003  # an error of the fill that does not show: half a grey level
ERROR_ENERGY_FACTOR = 40  # the remainder counts as shading where its energy exceeds this multiple of the fill's


def shading_of(original: np.ndarray, filled: np.ndarray, hole: np.ndarray, radius: float) -> np.ndarray:
    """Return the H×W×C shading to subtract from `original`, so that its tones in the hole match those of `filled`.

    Both pictures are H×W×C floats, scaled so that a difference of 1 is large; logarithms give multiplicative shading.
    `radius` is the hole's inner radius in pixels.
    """
    difference, depth = (original - filled) * hole[..., None], distance_transform(hole)
    sigma = radius / 4 + 1
    weight = hole / (
        _variance(filled, sigma, sigma) + PHOTO_VARIANCE_WEIGHT * _variance(original, 2, sigma) + VARIANCE_FLOOR
    )
    for _ in range(ALIGNMENT_ROUNDS):
        profile = _profile(difference, depth, weight, radius)[0]
        depth = (depth + _depth_correction(difference.mean(axis=2), profile, depth, weight, radius)).clip(0) * hole
    profile, channel_factors = _profile(difference, depth, weight, radius)
    by_depth = _profile_at(profile, depth)[..., None] * channel_factors
    # Any fill gets a smooth gradient right, so only the detail on top of that can be in error.
    fill_detail = filled - pull_push(filled, ~hole, membrane=True) if not hole.all() else filled
    return by_depth + _wiener_filtered((difference - by_depth) * hole[..., None], fill_detail * hole[..., None], radius)


def _variance(picture: np.ndarray, detail_sigma: float, window_sigma: float) -> np.ndarray:
    """Return the variance, in a Gaussian window of `window_sigma`, of the grey detail finer than `detail_sigma`."""
    grey = picture.mean(axis=2)
    return wide_blur(np.square(grey - wide_blur(grey, detail_sigma)), window_sigma)


def _profile_at(profile: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Interpolate the profile at fractional depths."""
    return np.interp(depth, np.arange(len(profile)), profile).astype(np.float32)


def _profile(
    difference: np.ndarray, depth: np.ndarray, weight: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the monotonic grey shading at each whole depth, and the factor that scales it for each channel."""
    rings = np.rint(depth).astype(np.intp).ravel()
    ring_weights = np.bincount(rings, weight.ravel())
    sums = np.stack(
        [np.bincount(rings, (weight * channel).ravel()) for channel in np.moveaxis(difference, 2, 0)], axis=1
    )
    depths = np.arange(len(ring_weights))[:, None]
    # Smooth more at greater depths, where the fill is less reliable and the shading is flatter.
    widths = 0.4 + 0.04 * depths + 0.15 * depths**2 / radius
    gaussian = np.exp(-0.5 * np.square((depths - depths.T) / widths))
    means = gaussian @ sums / (gaussian @ ring_weights + 1e-9)[:, None]
    means[0] = 0
    sign = np.sign(means.mean(axis=1) @ ring_weights)
    profile = sign * _isotonic(sign * means.mean(axis=1), ring_weights).clip(0)
    profile[0] = 0
    channel_factors = (profile * ring_weights) @ means / (np.square(profile) @ ring_weights + 1e-9)
    return profile, (1 + COLOUR_SHARE * (channel_factors - 1)).astype(np.float32)


def _isotonic(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Approximate weighted isotonic regression: the running maximum of the least mean of any run from each index."""
    sums, totals = (np.r_[0, np.cumsum(terms)] for terms in (values * weights, weights))
    run_weights = totals[1:] - totals[:-1, None]
    means = np.where(run_weights > 0, (sums[1:] - sums[:-1, None]) / np.maximum(run_weights, 1e-9), np.inf).min(axis=1)
    return np.maximum.accumulate(np.where(np.isfinite(means), means, 0))


def _depth_correction(
    difference: np.ndarray, profile: np.ndarray, depth: np.ndarray, weight: np.ndarray, radius: float
) -> np.ndarray:
    """Return the correction to each pixel's depth that best fits the profile: one step of Lucas and Kanade 1981."""
    span = max(SLOPE_SPAN * radius, 1)
    slope = (_profile_at(profile, depth + span) - _profile_at(profile, depth - span)) / (2 * span)
    gradient = wide_blur(weight * slope * (difference - _profile_at(profile, depth)), ALIGNMENT_SIGMA * radius)
    hessian = wide_blur(weight * slope * slope, ALIGNMENT_SIGMA * radius)
    return (gradient / (hessian + DAMPING * hessian[weight > 0].mean() + 1e-12)).clip(-2 * span, 2 * span)


def _wiener_filtered(remainder: np.ndarray, fill_detail: np.ndarray, radius: float) -> np.ndarray:
    """Return the part of `remainder` that is too strong to be an error of the fill.

    This is a Wiener filter on each octave band, with the noise estimated from the energy of `fill_detail` in that band.
    """
    finer = remainder, fill_detail
    filtered, sigma = np.zeros_like(remainder), 0.5
    while sigma < 2 * radius:
        sigma *= 2
        coarser = wide_blur(remainder, sigma), wide_blur(fill_detail, sigma)
        band, fill_band = (fine - coarse for fine, coarse in zip(finer, coarser, strict=True))
        energy, fill_energy = (wide_blur(np.square(part).mean(axis=2), 2 * sigma) for part in (band, fill_band))
        filtered += (
            band
            * (1 - ERROR_ENERGY_FACTOR * (fill_energy - INVISIBLE_ERROR**2).clip(0) / (energy + 1e-9)).clip(0, 1)[
                ..., None
            ]
        )
        finer = coarser
    return filtered
