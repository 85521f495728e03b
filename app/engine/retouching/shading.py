"""Finds the shading in a photo, given a fill of the same place.

The photo less the fill is the shading, plus all that the fill got wrong. Two things tell them apart. Shading follows
the outline that was drawn around it and deepens inwards, so it survives averaging along that outline. And where the
fill is smooth it is also right, so there all that remains is shading too.
"""

import numpy as np

from app.engine.pictures.masks import distance_transform, pull_push, wide_blur

# Chosen on generated shadows, under close and loose masks, in photos other than the benchmark's. Lengths are in radii.
ALIGNMENTS = 2  # rounds of moving the outline to where the shading really starts
SLOPE_SPAN, ALONG_OUTLINE, DAMPING = 0.2, 0.8, 1.0
SMOOTHEST = 0.003  # the variance of a fill that is as trustworthy as any
OWN_TEXTURE = 3.0  # how much the fine texture of the photo counts against a place, beside that of the fill
OWN_COLOUR = 0.5  # the share of the shading's measured tint that is believed
UNSEEN = 0.003  # an error of the fill that does not show: half a grey level
UNCERTAINTY = 40  # what remains counts once it has this many times the fill's own energy


def shading_of(own: np.ndarray, filled: np.ndarray, hole: np.ndarray, radius: float) -> np.ndarray:
    """The pictures are H×W×C floats, in which a difference of 1 is large. The answer is to be taken off `own`."""
    excess, depth = (own - filled) * hole[..., None], distance_transform(hole)
    reach = radius / 4 + 1
    trust = hole / (_variance(filled, reach, reach) + OWN_TEXTURE * _variance(own, 2, reach) + SMOOTHEST)
    for _ in range(ALIGNMENTS):
        profile = _profile(excess, depth, trust, radius)[0]
        depth = (depth + _shift(excess.mean(axis=2), profile, depth, trust, radius)).clip(0) * hole
    profile, tint = _profile(excess, depth, trust, radius)
    by_depth = _at(profile, depth)[..., None] * tint
    features = filled - pull_push(filled, ~hole, taut=True) if not hole.all() else filled  # no fill misses a gradient
    return by_depth + _certain_part((excess - by_depth) * hole[..., None], features * hole[..., None], radius)


def _variance(picture: np.ndarray, size: float, reach: float) -> np.ndarray:
    """Of the features up to `size`, around each pixel."""
    grey = picture.mean(axis=2)
    return wide_blur(np.square(grey - wide_blur(grey, size)), reach)


def _at(profile: np.ndarray, depth: np.ndarray) -> np.ndarray:
    return np.interp(depth, np.arange(len(profile)), profile).astype(np.float32)


def _profile(excess: np.ndarray, depth: np.ndarray, trust: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """The grey shading at each whole depth, and its factor in each channel."""
    rings = np.rint(depth).astype(np.intp).ravel()
    weights = np.bincount(rings, trust.ravel())
    sums = np.stack([np.bincount(rings, (trust * channel).ravel()) for channel in np.moveaxis(excess, 2, 0)], axis=1)
    depths = np.arange(len(weights))[:, None]
    widths = 0.4 + 0.04 * depths + 0.15 * depths**2 / radius  # a fill is less sure further in, and shading flatter
    nearness = np.exp(-0.5 * np.square((depths - depths.T) / widths))
    means = nearness @ sums / (nearness @ weights + 1e-9)[:, None]
    means[0] = 0
    sign = np.sign(means.mean(axis=1) @ weights)
    profile = sign * _rising(sign * means.mean(axis=1), weights).clip(0)
    profile[0] = 0
    tint = (profile * weights) @ means / (np.square(profile) @ weights + 1e-9)
    return profile, (1 + OWN_COLOUR * (tint - 1)).astype(np.float32)


def _rising(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Nearly the isotonic regression: the largest so far, of the least mean of any run from each place on."""
    sums, totals = (np.r_[0, np.cumsum(terms)] for terms in (values * weights, weights))
    run_weights = totals[1:] - totals[:-1, None]
    means = np.where(run_weights > 0, (sums[1:] - sums[:-1, None]) / np.maximum(run_weights, 1e-9), np.inf).min(axis=1)
    return np.maximum.accumulate(np.where(np.isfinite(means), means, 0))


def _shift(excess: np.ndarray, profile: np.ndarray, depth: np.ndarray, trust: np.ndarray, radius: float) -> np.ndarray:
    """How much deeper each part of the outline lies than it seems: one step of Lucas and Kanade 1981."""
    span = max(SLOPE_SPAN * radius, 1)
    slope = (_at(profile, depth + span) - _at(profile, depth - span)) / (2 * span)
    pull = wide_blur(trust * slope * (excess - _at(profile, depth)), ALONG_OUTLINE * radius)
    stiffness = wide_blur(trust * slope * slope, ALONG_OUTLINE * radius)
    return (pull / (stiffness + DAMPING * stiffness[trust > 0].mean() + 1e-12)).clip(-2 * span, 2 * span)


def _certain_part(remainder: np.ndarray, features: np.ndarray, radius: float) -> np.ndarray:
    """A Wiener filter, octave by octave, that takes the fill's own features as the measure of its errors."""
    finer = remainder, features
    certain, sigma = np.zeros_like(remainder), 0.5
    while sigma < 2 * radius:
        sigma *= 2
        coarser = wide_blur(remainder, sigma), wide_blur(features, sigma)
        band, own_band = (fine - coarse for fine, coarse in zip(finer, coarser, strict=True))
        energy, uncertainty = (wide_blur(np.square(part).mean(axis=2), 2 * sigma) for part in (band, own_band))
        certain += band * (1 - UNCERTAINTY * (uncertainty - UNSEEN**2).clip(0) / (energy + 1e-9)).clip(0, 1)[..., None]
        finer = coarser
    return certain
