"""Selection of the object inside a loosely drawn area, or along a scribble.

Logistic models rate each pixel by how much it differs from the surroundings (see features.py). A missed part spoils a
removal, whereas some extra background does not, so the thresholds favour including uncertain pixels.
"""

from dataclasses import replace

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import (
    area_of,
    blur,
    components_touching,
    connected_components,
    grow,
    inner_radius,
    wide_blur,
)
from ..pictures.selection import Selection
from . import features, weights
from .extent_features import SEARCH_DISTANCE, outward_features, pixels_beyond
from .features import NEARBY, SAME_ROWS, FeatureMaps
from .object_crop import ObjectCrop

# Chosen with benchmarks/masking.py, to cover nine objects in ten whole with the least background.
AREA_RESOLUTION = 140  # crop pixels per object size (see ObjectCrop)
SCRIBBLE_RESOLUTION = 120  # the same for a scribble, whose object size is the diagonal of its box
AREA_THRESHOLD = 0.27  # probability above which a pixel is selected
SCRIBBLE_THRESHOLD = 0.2
MIN_BARRIER_SHARE = 0.65  # a scribble is on the object where its barrier exceeds this share of its upper quartile
MIN_COMPONENT_SHARE = 0.03  # of the largest component's summed probability
MARGIN = 0.3  # object sizes of surroundings in the crop
NEAR_DISTANCE = 0.09  # object sizes: the width of the band next to the area's outline
MIN_OUTSIDE_SHARE = 0.03  # of the area; with less around it, the crop's border is used as background
MIN_CONTRAST = 4.0  # Lab units by which some pixel of the area must differ from the mean of the surroundings
SCRIBBLE_ASPECT_RATIO = 20  # length divided by width, above which a drawing is a scribble


def is_scribble(area: Selection, min_aspect_ratio: float = SCRIBBLE_ASPECT_RATIO) -> bool:
    """Return whether the selection is a thin line, rather than a box or a filled loop."""
    return np.hypot(*area.box.shape) > min_aspect_ratio * 2 * inner_radius(np.pad(area.mask, 1))


def object_within(pixels: np.ndarray, area: Selection) -> Selection:
    """Return the object inside `area`, or the area itself if nothing in it stands out.

    The first pass compares the area with its surroundings. The second uses the object and background that the first
    found.
    """
    crop = area_crop(pixels, area)
    if not _has_contrast(crop):
        if area_of(area.mask) == Box.of(pixels).area:
            raise ValueError("the area is the whole photo, and nothing in it stands out: mark the object alone")
        return area
    first_guess = features.object_probability(first_features(crop), weights.AREA_FIRST) * crop.mask
    probability = features.object_probability(second_features(crop, first_guess), weights.AREA_SECOND) * crop.mask
    if not (selected := blur(probability, crop.size / 130) > AREA_THRESHOLD).any():
        return area
    count, labels = connected_components(selected)
    masses = np.bincount(labels[selected], probability[selected], count)
    found = crop.enlarged((masses > MIN_COMPONENT_SHARE * masses.max())[labels])
    return Selection(found.box, found.mask & area.within(found.box))


def object_along(pixels: np.ndarray, scribble: Selection) -> Selection:
    """Return the scribble together with the probable object pixels that are connected to it."""
    crop = scribble_crop(pixels, scribble)
    probability = features.object_probability(scribble_features(crop), weights.SCRIBBLE)
    selected = (blur(probability * (crop.distance < SEARCH_DISTANCE), 1) > SCRIBBLE_THRESHOLD) | crop.mask
    return Selection.joined([scribble, crop.enlarged(grow(components_touching(selected, crop.mask), 1))])


def area_crop(pixels: np.ndarray, area: Selection) -> ObjectCrop:
    """Return the crop for an area. If the area leaves almost no background, the crop's border is unmasked."""
    crop = ObjectCrop.around(pixels, area, MARGIN, AREA_RESOLUTION)
    if area_of(~crop.mask) >= MIN_OUTSIDE_SHARE * area_of(crop.mask):
        return crop
    inner = Box.of(crop.mask_fraction).grown(-1)
    return replace(
        crop, mask_fraction=crop.mask_fraction * Selection(inner, np.ones(inner.shape, bool)).within(inner.grown(1))
    )


def scribble_crop(pixels: np.ndarray, scribble: Selection) -> ObjectCrop:
    """Return the crop for a scribble, with the diagonal of its box as the object size."""
    return ObjectCrop.around(
        pixels, scribble, SEARCH_DISTANCE + 0.12, SCRIBBLE_RESOLUTION, size=np.hypot(*scribble.box.shape)
    )


def first_features(crop: ObjectCrop) -> FeatureMaps:
    """Return the features of the first pass, which compare each pixel of the area with the surroundings alone."""
    area, depth = crop.mask, crop.depth
    return {
        "unlike_nearby": features.colour_distance(crop, area, ~area & (crop.distance < NEAR_DISTANCE), NEARBY),
        "unlike_rows": features.colour_distance(crop, area, ~area, SAME_ROWS),
        "barrier_from_outside": features.barrier(crop, ~area),
        "texture": features.texture(crop),
        "depth": depth / depth.max(),
        "clear_of_outline": np.minimum(depth / NEAR_DISTANCE, 1),
    }


def second_features(crop: ObjectCrop, guess: np.ndarray) -> FeatureMaps:
    """Return the features of the second pass. `guess` is the first pass's probability map."""
    area, smooth, smoother = crop.mask, blur(guess, crop.size / 90), blur(guess, crop.size / 55)
    certain, background = features.most_probable(smooth, 0.82), (smooth < 0.15) & (crop.distance < NEAR_DISTANCE)
    # The area was drawn to fit, so most of its rows and columns hold some of the object, however faint.
    best_in_line = smoother / (np.minimum(smoother.max(axis=0), smoother.max(axis=1, keepdims=True)) + 0.1)
    return {
        "best_in_line": best_in_line,
        "unlike_background": features.colour_distance(crop, area, background, (10, 60)),
        "unlike_object": features.colour_distance(crop, area, certain, (30, 30)),
        "barrier_from_outside": features.barrier(crop, ~area),
        "path_from_sure": features.path_cost(crop, certain, length_cost=35),
        "path_from_likely": features.path_cost(crop, area, length_cost=60, seed_costs=60 * (1 - smooth)),
        "guess_nearby": smoother,
        "guess_around": wide_blur(guess, crop.size / 10),
        "best_nearby": features.local_maximum(smooth, crop.size / 60),
        "clear_of_outline": np.minimum(crop.depth / NEAR_DISTANCE, 1),
    }


def scribble_features(crop: ObjectCrop) -> FeatureMaps:
    """Return the features that show how far the object extends from a scribble.

    A scribble may run onto the background. Those parts have a low barrier distance from the far background, and are not
    counted as object.
    """
    barrier = np.exp(features.barrier(crop, pixels_beyond(crop, 0.7 * SEARCH_DISTANCE))) * crop.mask
    return outward_features(
        crop, (barrier > MIN_BARRIER_SHARE * np.quantile(barrier[crop.mask], 0.75)).astype(np.float32)
    )


def _has_contrast(crop: ObjectCrop) -> bool:
    """Return whether any pixel of the area differs noticeably from the mean colour of the surroundings."""
    if not crop.mask.any():
        return False
    colours = cv2.blur(crop.colours, (3, 3))
    return bool(features.lengths(colours[crop.mask] - colours[~crop.mask].mean(axis=0)).max() > MIN_CONTRAST)
