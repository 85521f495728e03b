"""Selects the object inside a loose area, or along a scribble. An object is what its surroundings cannot explain.

A missed part spoils a removal, and some background does not, so whatever is in doubt is taken.
"""

from dataclasses import replace

import cv2
import numpy as np

from app.engine.masking import features, weights
from app.engine.masking.extent_features import REACH, lying_beyond, outward_features
from app.engine.masking.features import NEARBY, SAME_ROWS, FeatureMaps
from app.engine.masking.object_crop import ObjectCrop
from app.engine.pictures.box import Box
from app.engine.pictures.masks import (
    area_of,
    blur,
    components_touching,
    connected_components,
    fill_holes,
    grow,
    inner_radius,
    wide_blur,
)
from app.engine.pictures.selection import Selection

# Chosen with benchmarks/masking.py, to cover nine objects in ten whole with the least background.
RESOLUTION, SCRIBBLE_RESOLUTION = 140, 120
UNCERTAINTY = 0.27  # the belief from which a pixel is taken
SCRIBBLE_UNCERTAINTY = 0.2
STRAY = 0.65  # of the barrier that parts most of a scribble from the background
SMALLEST_PIECE = 0.03  # of the largest piece's weight
MARGIN, NEAR = 0.3, 0.09  # sizes of surroundings: all that are looked at, and those that adjoin the area
LEAST_OUTSIDE = 0.03  # of the area; with less around it, the photo's own frame stands for the background
FAINTEST = 4.0  # the change of colour that an object makes at least
SCRIBBLE_SLENDERNESS = 20  # its length over its width


def is_scribble(area: Selection) -> bool:
    """A thin line, rather than a box or a filled loop."""
    return np.hypot(*area.box.shape) > SCRIBBLE_SLENDERNESS * 2 * inner_radius(np.pad(area.mask, 1))


def object_at(pixels: np.ndarray, marked: Selection) -> Selection:
    """From whatever was drawn: an area, the outline of one, or a scribble."""
    if not marked.mask.any():
        raise ValueError("the area is empty: mark the object that is to be selected")
    area = marked._replace(mask=fill_holes(marked.mask))
    return object_along(pixels, marked) if is_scribble(area) else object_within(pixels, area)


def object_within(pixels: np.ndarray, area: Selection) -> Selection:
    """If nothing stands out, the area itself."""
    crop = area_crop(pixels, area)
    if not _holds_something(crop):
        if area_of(area.mask) == Box.of(pixels).area:
            raise ValueError("the area is the whole photo, and nothing in it stands out: mark the object alone")
        return area
    first_guess = features.object_probability(first_features(crop), weights.AREA_FIRST) * crop.mask
    chances = features.object_probability(second_features(crop, first_guess), weights.AREA_SECOND) * crop.mask
    if not (taken := blur(chances, crop.size / 130) > UNCERTAINTY).any():
        return area
    count, pieces = connected_components(taken)
    heft = np.bincount(pieces[taken], chances[taken], count)
    found = crop.enlarged((heft > SMALLEST_PIECE * heft.max())[pieces])
    return Selection(found.box, found.mask & area.within(found.box))


def object_along(pixels: np.ndarray, scribble: Selection) -> Selection:
    crop = scribble_crop(pixels, scribble)
    chances = features.object_probability(scribble_features(crop), weights.SCRIBBLE)
    taken = (blur(chances * (crop.distance < REACH), 1) > SCRIBBLE_UNCERTAINTY) | crop.mask
    return Selection.joined([scribble, crop.enlarged(grow(components_touching(taken, crop.mask), 1))])


def area_crop(pixels: np.ndarray, area: Selection) -> ObjectCrop:
    crop = ObjectCrop.around(pixels, area, MARGIN, RESOLUTION)
    if area_of(~crop.mask) >= LEAST_OUTSIDE * area_of(crop.mask):
        return crop
    inner = Box.of(crop.cover).grown(-1)
    return replace(crop, cover=crop.cover * Selection(inner, np.ones(inner.shape, bool)).within(inner.grown(1)))


def scribble_crop(pixels: np.ndarray, scribble: Selection) -> ObjectCrop:
    return ObjectCrop.around(pixels, scribble, REACH + 0.12, SCRIBBLE_RESOLUTION, size=np.hypot(*scribble.box.shape))


def first_features(crop: ObjectCrop) -> FeatureMaps:
    """From the surroundings alone."""
    area, depth = crop.mask, crop.depth
    return {
        "unlike_nearby": features.colour_distance(crop, area, ~area & (crop.distance < NEAR), NEARBY),
        "unlike_rows": features.colour_distance(crop, area, ~area, SAME_ROWS),
        "barrier_from_outside": features.barrier(crop, ~area),
        "texture": features.texture(crop),
        "depth": depth / depth.max(),
        "clear_of_outline": np.minimum(depth / NEAR, 1),
    }


def second_features(crop: ObjectCrop, guess: np.ndarray) -> FeatureMaps:
    """From what a first guess makes of the object and the background."""
    area, smooth, smoother = crop.mask, blur(guess, crop.size / 90), blur(guess, crop.size / 55)
    sure, background = features.surest(smooth, 0.82), (smooth < 0.15) & (crop.distance < NEAR)
    # The area was drawn to fit, so most of its rows and columns hold some of the object, however faint.
    best_in_line = smoother / (np.minimum(smoother.max(axis=0), smoother.max(axis=1, keepdims=True)) + 0.1)
    return {
        "best_in_line": best_in_line,
        "unlike_background": features.colour_distance(crop, area, background, (10, 60)),
        "unlike_object": features.colour_distance(crop, area, sure, (30, 30)),
        "barrier_from_outside": features.barrier(crop, ~area),
        "path_from_sure": features.path_cost(crop, sure, cost_factor=35),
        "path_from_likely": features.path_cost(crop, area, cost_factor=60, start_costs=60 * (1 - smooth)),
        "guess_nearby": smoother,
        "guess_around": wide_blur(guess, crop.size / 10),
        "best_nearby": features.highest_within(smooth, crop.size / 60),
        "clear_of_outline": np.minimum(crop.depth / NEAR, 1),
    }


def scribble_features(crop: ObjectCrop) -> FeatureMaps:
    """A scribble strays onto the background too. Nothing parts those stretches of it from the distance."""
    parted = np.exp(features.barrier(crop, lying_beyond(crop, 0.7 * REACH))) * crop.mask
    return outward_features(crop, (parted > STRAY * np.quantile(parted[crop.mask], 0.75)).astype(np.float32))


def _holds_something(crop: ObjectCrop) -> bool:
    if not crop.mask.any():
        return False
    colours = cv2.blur(crop.colours, (3, 3))
    return bool(features.lengths(colours[crop.mask] - colours[~crop.mask].mean(axis=0)).max() > FAINTEST)
