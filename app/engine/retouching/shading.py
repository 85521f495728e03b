"""Estimation of the shading in a photo, given a fill of the same area.

The photo minus the fill is the shading plus the fill's errors. Two assumptions separate them. First, shading follows
the outline that was drawn around it and grows stronger inwards, so it can be modelled as a monotonic *profile* over the
*depth*, which is the distance inside that outline. Second, a fill is accurate where it is smooth, so there the
remaining difference is shading too.
"""

import numpy as np

from ..pictures.masks import dilate, distance_transform, local_mean, pull_push, wide_blur

# Chosen on generated shadows, under tight and loose masks, in photos other than the benchmark's.
ALIGNMENT_ROUNDS = 2  # iterations that move the outline to where the shading really starts
SLOPE_SPAN = 0.2  # hole radii each way over which the profile's slope is measured
ALIGNMENT_SIGMA = 0.8  # hole radii: the window of the alignment
DAMPING = 1.0  # regularises the alignment, as a multiple of its mean Hessian
VARIANCE_FLOOR = 0.003  # added to the local variance, so that all smoother areas get about the same weight
PHOTO_VARIANCE_WEIGHT = 3.0  # of the photo's fine texture in that variance, relative to the fill's texture
COLOUR_SHARE = 0.5  # share of the shading's colour cast by the fill that is used; the rest is taken to be neutral
MIN_SLOPE_SHARE, MIN_RIM_LENGTH = 0.12, 20  # of the steepest slope, and in pixels, for a rim that can be measured
MIN_STEP_SHARE, SUPPORT_RANGE = 0.3, (0.5, 0.7)  # of the rim's large steps, and the share of the rim that has one
PLATEAUS = 1.0, 0.85, 0.7  # shares of the profile's depth at which it may level off
VARIATION_TOLERANCE = 0.04  # of what the best trial gains
IRLS_ROUNDS = 4
STRENGTH_INFORMATION, COLOUR_INFORMATION = 40, 10  # inverse variances at which the rim counts as much as the fill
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
    trials = []  # several, since a fill's errors can mislead the alignment and deepen the profile
    for _ in range(1 + ALIGNMENT_ROUNDS):
        profile, channel_factors = _profile(difference, depth, weight, radius)
        grey, limits = _profile_at(profile, depth), np.multiply(PLATEAUS, abs(profile[-1]), dtype=np.float32)
        trials += [_fitted_to_rim(original, grey.clip(-limit, limit), channel_factors) for limit in limits]
        depth = (depth + _depth_correction(difference.mean(axis=2), profile, depth, weight, radius)).clip(0) * hole
    by_depth = _mean_of_best(original, trials)
    # Any fill gets a smooth gradient right, so only the detail on top of that can be in error.
    fill_detail = filled - pull_push(filled, ~hole, membrane=True) if not hole.all() else filled
    remainder = _wiener_filtered((difference - by_depth) * hole[..., None], fill_detail * hole[..., None], radius)
    is_bright = by_depth[hole].mean() > 0 and not hole.all()
    return (by_depth + remainder) * (_brightness_support(original, hole, radius) if is_bright else 1)


def _brightness_support(original: np.ndarray, hole: np.ndarray, radius: float) -> np.float32:
    """Return how far the rim bears out that the hole is too bright, from 0 to 1.

    Flare is brighter than its rim all round. A neck is brighter only than its collar, with which a fill has covered it.
    """
    grey, rim = original.mean(axis=2), dilate(hole, 1) & ~hole
    inside, outside = (local_mean(grey, side, radius / 2 + 1)[rim] for side in (hole, ~hole))
    steps = inside - outside
    return np.float32(np.interp((steps > MIN_STEP_SHARE * np.quantile(steps, 0.9)).mean(), SUPPORT_RANGE, (0, 1)))


def _fitted_to_rim(original: np.ndarray, grey: np.ndarray, by_fill: np.ndarray) -> np.ndarray:
    """Return the H×W grey shading scaled for each channel, by the picture's own steps as far as they tell.

    The picture's gradients are regressed on the shading's, by IRLS. That is exact at a sharp rim, whatever the fill.
    At a soft one, the factors `by_fill` hold.
    """
    slopes, steps = _differences(grey[..., None]), _differences(original)
    on_rim = np.abs(slopes[:, 0]) > MIN_SLOPE_SHARE * np.abs(slopes).max(initial=0)
    by_fill = by_rim = 1 + COLOUR_SHARE * (by_fill - 1)
    slopes, steps, information = slopes[on_rim], steps[on_rim], 0.0
    for _ in range(IRLS_ROUNDS if len(slopes) >= MIN_RIM_LENGTH else 0):
        errors = np.square(steps - slopes * by_rim).mean(axis=1, keepdims=True)
        weights = 1 / (errors + np.median(errors) + 1e-9)
        information = (weights * slopes**2).sum()
        by_rim = (weights * np.sign(slopes) * steps).sum(axis=0) / (weights * np.abs(slopes)).sum()
    strength = 1 + (by_rim.mean() - 1) * information / (information + STRENGTH_INFORMATION)
    colour_share = information / (information + COLOUR_INFORMATION)
    cast = (1 - colour_share) * (by_fill - 1) + colour_share * (by_rim - by_rim.mean())
    return grey[..., None] * (strength + cast).astype(np.float32)


def _mean_of_best(original: np.ndarray, trials: list[np.ndarray]) -> np.ndarray:
    """Return the mean of the shadings that leave about the least total variation, as the true one does."""
    variations = np.array([np.abs(_differences(original - shading)).sum() for shading in trials])
    gain = abs(np.abs(_differences(original)).sum() - variations.min())
    weights = np.exp((variations.min() - variations) / (VARIATION_TOLERANCE * gain + 1e-9))
    return np.average(trials, axis=0, weights=weights).astype(np.float32)


def _differences(picture: np.ndarray) -> np.ndarray:
    """Return the N×C differences between all vertical and all horizontal neighbours."""
    return np.concatenate([np.diff(picture, axis=axis).reshape(-1, picture.shape[2]) for axis in range(2)])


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
    return profile, channel_factors.astype(np.float32)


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
