"""Healing: matches the tones of a copied area to its new surroundings.

The difference between target and source along the area's boundary is interpolated over the area as a membrane, as in
Pérez, Gangnet and Blake 2003, section 2. In that method, a dark object that only touches the boundary bleeds into the
area. Here such parts of the boundary are rejected as outliers.
"""

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import as_bytes, dilate, distance_transform, pull_push, resize, wide_blur
from ..pictures.tones import colour_count, full_scale, valid_pixels, with_colours

WORKING_RADIUS = 6  # pixels: the area is reduced to about this radius, which averages out texture but keeps the tones
OBJECT_RADIUS = 16  # the working radius when an object must be separated from the background around it
BOUNDARY_WIDTH = 2  # working pixels
TOLERANCE = 24.0  # grey levels; along the boundary, shading changes by less than this, and an edge by more
# The spatial sigma of each mean shift iteration, in radii of the area. The first spans both sides of a stroke, and the
# last follows a gradient.
MEAN_SHIFT_SIGMAS = (2.0, 2.0, 1.0, 0.5)
PRIOR_WEIGHT = 0.02  # of the previous, wider estimate; it holds wherever the samples have less weight than this
OBJECT_MARGIN = 0.5  # share of the radius: the depth inside the area from which an object fully keeps its colours
CONTEXT_RADII = 3  # radii of surroundings that callers should supply; anything further away has no visible effect


def healed(
    source: np.ndarray, target: np.ndarray, area: np.ndarray, blank: np.ndarray, radius: float, holds_object: bool
) -> np.ndarray:
    """Return `source` shifted to the tones that `target` has around the mask `area`. Both are H×W×C, of one type.

    `blank` masks the pixels where either picture has no content. `radius` is that of the largest disc in the area, in
    pixels. With `holds_object`, only the background within the area is shifted, and the object keeps its colours.
    """
    step, colours = (
        max(int(radius / (OBJECT_RADIUS if holds_object else WORKING_RADIUS)), 1),
        np.s_[..., : colour_count(source)],
    )
    invalid = blank | ~(valid_pixels(source) & valid_pixels(target))
    inside, small_invalid = (_reduced(as_bytes(mask) * np.float32(1), step) > 0 for mask in (area, invalid))
    boundary, radius = dilate(inside, BOUNDARY_WIDTH) & ~inside & ~small_invalid, max(radius / step, BOUNDARY_WIDTH)
    if not boundary.any():
        return source
    small_target, small_source = (
        np.where(small_invalid[..., None], 0, _reduced(p, step)[colours]).astype(np.float32) for p in (target, source)
    )
    grey_level, difference = np.float32(_grey_level(small_target[boundary], source.dtype)), small_target - small_source
    change = pull_push(
        difference, _boundary_inliers(difference[boundary] / grey_level, boundary, radius), membrane=True
    )
    if holds_object:
        change *= _background_share(small_source / grey_level, inside, boundary, radius)[..., None]
    change = resize(change, Box.of(change).scaled(step).shape, cv2.INTER_LINEAR)[Box.of(source).slices]
    return with_colours(source, source[colours] + change)


def _reduced(picture: np.ndarray, step: int) -> np.ndarray:
    """Downscale by the whole factor `step`, padding the border. This is many times faster than a fractional factor."""
    small = Box.of(picture).reduced(step)
    bottom, right = np.subtract(small.scaled(step).shape, picture.shape[:2]).tolist()
    padded = cv2.copyMakeBorder(picture, 0, bottom, 0, right, cv2.BORDER_REPLICATE)
    return resize(padded, small.shape, cv2.INTER_AREA).reshape(small.shape + picture.shape[2:])


def _grey_level(boundary_tones: np.ndarray, dtype: np.dtype) -> float:
    """Return one 8-bit grey level in the picture's units. For floats, the boundary is assumed to be mid-grey."""
    return max(float(np.abs(boundary_tones).mean()), 1e-12) / 128 if dtype.kind == "f" else full_scale(dtype) / 255


def _boundary_inliers(differences: np.ndarray, boundary: np.ndarray, radius: float) -> np.ndarray:
    """Return the mask of boundary pixels whose difference is near the local mode, which is found by mean shift.

    `differences` is N×C in grey levels, one row per boundary pixel. The mean shift starts from a weighted median that
    favours small differences, since people choose a source that resembles the result that they want. If no pixel
    qualifies, the whole boundary is returned.
    """

    def average(values: np.ndarray, weights: np.ndarray, sigma: float) -> np.ndarray:
        weighted = np.zeros((*boundary.shape, values.shape[1] + 1), np.float32)
        weighted[boundary] = np.column_stack([values * weights, weights])
        sums = wide_blur(weighted, sigma)[boundary]
        return sums[:, :-1] / (sums[:, -1:] + 1e-30)

    smoothed = average(differences, np.ones((len(differences), 1)), 1.0)
    median_weights = 1 / (1 + np.abs(smoothed).mean(axis=1) / (2 * TOLERANCE))
    mode = np.quantile(smoothed, 0.5, axis=0, weights=median_weights, method="inverted_cdf")
    for sigma_in_radii in MEAN_SHIFT_SIGMAS:
        weight = 1 / np.square(1 + np.square(smoothed - mode).mean(axis=1, keepdims=True) / (TOLERANCE / 2) ** 2)
        prior = PRIOR_WEIGHT if sigma_in_radii < MEAN_SHIFT_SIGMAS[0] else 1e-20
        mode = average((smoothed * weight + mode * prior) / (weight + prior), weight + prior, sigma_in_radii * radius)
    # An unsmoothed pixel may deviate twice as far.
    deviation = np.maximum(abs(smoothed - mode), abs(differences - mode) / 2)
    inliers = boundary.copy()
    inliers[boundary] = np.square(deviation).mean(axis=1) < TOLERANCE**2
    return inliers if inliers.any() else boundary


def _background_share(tones: np.ndarray, inside: np.ndarray, boundary: np.ndarray, radius: float) -> np.ndarray:
    """Return an H×W weight: 1 at the boundary and for pixels that resemble it, falling to 0 on the object."""
    dissimilarity = np.square(tones - pull_push(tones, boundary)).mean(axis=2) / TOLERANCE**2
    return np.maximum(
        1 / (1 + np.square(dissimilarity)), 1 - np.square(distance_transform(inside) / (OBJECT_MARGIN * radius))
    )
