"""Healing: matches the tones of a copied area to its new surroundings.

The difference between target and source along the area's boundary is interpolated over the area as a membrane, as in
Pérez, Gangnet and Blake 2003, section 2. In that method, a dark object that only touches the boundary bleeds into the
area. Here such parts of the boundary are rejected as outliers, and what reaches in from them is left as it is.
"""

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import (
    as_bytes,
    blur,
    components_touching,
    dilate,
    distance_transform,
    nearest_set_pixel,
    pull_push,
    resize,
    wide_blur,
)
from ..pictures.tones import colour_count, full_scale, valid_pixels, with_colours

WORKING_RADIUS = 16  # pixels that the area is reduced to; with fewer, the boundary lies too far out and a step shows
BOUNDARY_WIDTH = 2  # working pixels
TOLERANCE = 24.0  # grey levels; along the boundary, shading changes by less than this, and an edge by more
MAX_SHADING_STEP = 20.0  # grey levels over two working pixels along the boundary; a larger one is an edge
# The spatial sigma of each mean shift iteration, in radii of the area. The first spans both sides of a stroke, and the
# last follows a gradient.
MEAN_SHIFT_SIGMAS = (2.0, 2.0, 1.0, 0.5)
PRIOR_WEIGHT = 0.02  # of the previous, wider estimate; it holds wherever the samples have less weight than this
LIKENESS_SCALE = 150.0  # grey levels from the area's own colour at which a vote counts half; it settles a tie
# Where the other side begins and is whole: by the harmonic measure of its boundary, which is 0.5 on a straight edge
# across the area, and by the way from this side's colour to its own.
NEARNESS_RANGE, LIKENESS_RANGE = (0.2, 0.35), (0.1, 0.5)
FADE_RANGE = 0.4, 0.9  # of the same measure
CORE_RANGE = 0.6, 0.85  # depths in radii, from which the area is healed whatever side it looks like
OBJECT_MARGIN = 0.5  # share of the radius: the depth inside the area from which an object fully keeps its colours
CONTEXT_RADII = 3  # radii of surroundings that callers should supply; anything further away has no visible effect


def healed(
    source: np.ndarray, target: np.ndarray, area: np.ndarray, blank: np.ndarray, radius: float, holds_object: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return `source` shifted to the tones that `target` has around the mask `area`, and the H×W share of it to use.

    Both pictures are H×W×C, of one type. `blank` masks the pixels where either has no content. `radius` is that of the
    largest disc in the area, in pixels. With `holds_object`, only the background within the area is shifted.
    """
    step, colours = max(int(radius / WORKING_RADIUS), 1), np.s_[..., : colour_count(source)]
    invalid, share = blank | ~(valid_pixels(source) & valid_pixels(target)), np.ones(area.shape, np.float32)
    inside, small_invalid = (_reduced(as_bytes(mask) * np.float32(1), step) > 0 for mask in (area, invalid))
    boundary, radius = dilate(inside, BOUNDARY_WIDTH) & ~inside & ~small_invalid, max(radius / step, BOUNDARY_WIDTH)
    if not boundary.any():
        return source, share
    small_target, small_source = (
        np.where(small_invalid[..., None], 0, _reduced(p, step)[colours]).astype(np.float32) for p in (target, source)
    )
    grey_level, difference = np.float32(_grey_level(small_target[boundary], source.dtype)), small_target - small_source
    unlikeness = np.abs(small_target[boundary] - np.median(small_target[inside], axis=0)).mean(axis=1) / grey_level
    inliers = _boundary_inliers(difference / grey_level, boundary, radius, 1 / (1 + unlikeness / LIKENESS_SCALE))
    change = pull_push(difference, inliers, membrane=True)
    if holds_object:
        change *= _background_share(small_source / grey_level, inside, boundary, radius)[..., None]
    elif (boundary & ~inliers).any():
        outside_core = np.interp(distance_transform(inside) / radius, CORE_RANGE, (1, 0)).astype(np.float32)
        kept = outside_core * _other_side(small_target / grey_level, inside, inliers, boundary)
        share -= _enlarged(kept, step, source)
    return with_colours(source, source[colours] + _enlarged(change, step, source)), share


def _other_side(tones: np.ndarray, inside: np.ndarray, inliers: np.ndarray, boundary: np.ndarray) -> np.ndarray:
    """Return how far each pixel belongs to what lies across an edge, such as the hair beside a forehead, from 0 to 1.

    It must have that side's colour, be joined to it, and lie near its part of the boundary. So a blemish still goes,
    and so does the end of a wire. `tones` is the H×W×C target in grey levels.
    """
    outliers = boundary & ~inliers
    nearness = pull_push(outliers[..., None].astype(np.float32), boundary, membrane=True)[..., 0]
    own, other = (pull_push(tones, known) for known in (inliers, outliers))
    contrast = np.square(other - own).mean(axis=2)
    likeness = ((tones - own) * (other - own)).mean(axis=2) / (contrast + 1)
    is_joined = components_touching((likeness > LIKENESS_RANGE[1]) & (inside | boundary), outliers)
    across = np.interp(nearness, NEARNESS_RANGE, (0, 1)) * np.interp(likeness, LIKENESS_RANGE, (0, 1))
    # With no edge in the target, it is the source that does not fit there, and it fades out.
    has_edge, fade = (contrast / TOLERANCE**2 - 0.5).clip(0, 1), np.interp(nearness, FADE_RANGE, (0, 1))
    return blur((has_edge * across * dilate(is_joined, 2) + (1 - has_edge) * fade).astype(np.float32), 0.6)


def _enlarged(small: np.ndarray, step: int, picture: np.ndarray) -> np.ndarray:
    """Undo `_reduced`, to the size of `picture`."""
    return resize(small, Box.of(small).scaled(step).shape, cv2.INTER_LINEAR)[Box.of(picture).slices]


def _reduced(picture: np.ndarray, step: int) -> np.ndarray:
    """Downscale by the whole factor `step`, padding the border. This is many times faster than a fractional factor."""
    small = Box.of(picture).reduced(step)
    bottom, right = np.subtract(small.scaled(step).shape, picture.shape[:2]).tolist()
    padded = cv2.copyMakeBorder(picture, 0, bottom, 0, right, cv2.BORDER_REPLICATE)
    return resize(padded, small.shape, cv2.INTER_AREA).reshape(small.shape + picture.shape[2:])


def _grey_level(boundary_tones: np.ndarray, dtype: np.dtype) -> float:
    """Return one 8-bit grey level in the picture's units. For floats, the boundary is assumed to be mid-grey."""
    return max(float(np.abs(boundary_tones).mean()), 1e-12) / 128 if dtype.kind == "f" else full_scale(dtype) / 255


def _boundary_inliers(difference: np.ndarray, boundary: np.ndarray, radius: float, votes: np.ndarray) -> np.ndarray:
    """Return the mask of boundary pixels whose difference is near the local mode, which is found by mean shift.

    `difference` is H×W×C in grey levels. The mean shift starts from the median, weighted by each boundary pixel's
    `votes`. Shading may lead far from the mode, so all that no edge parts from it counts too. If no pixel qualifies,
    the whole boundary is returned.
    """

    def average(values: np.ndarray, weights: np.ndarray, sigma: float) -> np.ndarray:
        weighted = np.zeros((*boundary.shape, values.shape[1] + 1), np.float32)
        weighted[boundary] = np.column_stack([values * weights, weights])
        sums = wide_blur(weighted, sigma)[boundary]
        return sums[:, :-1] / (sums[:, -1:] + 1e-30)

    differences = difference[boundary]
    smoothed = average(differences, np.ones((len(differences), 1)), max(radius / 12, 1.0))
    mode = np.quantile(smoothed, 0.5, axis=0, weights=votes, method="inverted_cdf")
    for sigma_in_radii in MEAN_SHIFT_SIGMAS:
        weight = 1 / np.square(1 + np.square(smoothed - mode).mean(axis=1, keepdims=True) / (TOLERANCE / 2) ** 2)
        prior = PRIOR_WEIGHT if sigma_in_radii < MEAN_SHIFT_SIGMAS[0] else 1e-20
        mode = average((smoothed * weight + mode * prior) / (weight + prior), weight + prior, sigma_in_radii * radius)
    # An unsmoothed pixel may deviate twice as far.
    deviation = np.maximum(abs(smoothed - mode), abs(differences - mode) / 2)
    inliers = boundary.copy()
    inliers[boundary] = np.square(deviation).mean(axis=1) < TOLERANCE**2
    extended = np.zeros_like(difference)
    extended[boundary] = (smoothed + differences) / 2  # an edge that only touches the boundary shows across its width
    extended = extended.reshape(-1, difference.shape[2])[nearest_set_pixel(boundary)]
    steps = cv2.morphologyEx(extended, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).reshape(extended.shape)
    is_edge = dilate(boundary & (np.square(steps).mean(axis=2) > MAX_SHADING_STEP**2), 1)
    inliers |= components_touching(boundary & ~is_edge, inliers)
    return inliers if inliers.any() else boundary


def _background_share(tones: np.ndarray, inside: np.ndarray, boundary: np.ndarray, radius: float) -> np.ndarray:
    """Return an H×W weight: 1 at the boundary and for pixels that resemble it, falling to 0 on the object."""
    dissimilarity = np.square(tones - pull_push(tones, boundary)).mean(axis=2) / TOLERANCE**2
    return np.maximum(
        1 / (1 + np.square(dissimilarity)), 1 - np.square(distance_transform(inside) / (OBJECT_MARGIN * radius))
    )
