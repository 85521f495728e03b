"""Selection of the part of an object, or of its background, under a click, by geodesic segmentation."""

import numpy as np

from ..pictures.masks import (
    area_of,
    components_touching,
    connected_components,
    distance_transform,
    fill_holes,
    grow,
)
from ..pictures.selection import Selection
from . import features
from .object_crop import ObjectCrop

# Chosen on clicks into parts that selections had missed, and into background that they had included.
RESOLUTION = 100  # crop pixels per object size (see ObjectCrop)
MARGIN = 0.7  # object sizes around the click
OUTER_SEED_DISTANCE = 0.55  # object sizes from the click, beyond which pixels are seeds of what is not the part
CORE_DEPTH = 0.7  # when subtracting, pixels deeper than this share of the mask's greatest depth are such seeds too
LENGTH_COST = 20  # Lab units per object size of a path's length
LOG_MARGIN = 0.1  # by which the path from the click must be cheaper than that from the other seeds
MAX_BARRIER = 90  # Lab units: limits the range of colours within one part
MAX_FRAGMENT_AREA = 0.01  # square object sizes
MIN_OBJECT_SIZE = 60  # pixels
DEFAULT_OBJECT_SIZE = 0.25  # share of the photo's shorter side, used while nothing is masked


def part_at(pixels: np.ndarray, mask: Selection, row: int, column: int, adding: bool) -> Selection:
    """Return the part at (`row`, `column`) of the photo, to add to `mask` or to subtract from it.

    A part to add stops at the mask, and a part to subtract lies within it, apart from a thin margin. The mask's area
    sets the scale of the search.
    """
    size = max(np.sqrt(area_of(mask.mask)) or DEFAULT_OBJECT_SIZE * min(pixels.shape[:2]), MIN_OBJECT_SIZE)
    click = Selection.of_pixel(row, column)
    crop = ObjectCrop.around(pixels, click, MARGIN, RESOLUTION, size)
    seed = np.zeros(crop.mask_fraction.shape, bool)
    seed[tuple(np.subtract((row, column), crop.box[:2]) * seed.shape // crop.box.shape)] = True
    seed, masked = grow(seed, 1), crop.reduced(mask)
    distance, depth = distance_transform(~seed) / crop.size, distance_transform(masked)
    outer = distance > min(OUTER_SEED_DISTANCE, 0.9 * distance.max())
    if not adding:
        outer = masked & (outer | (depth > CORE_DEPTH * depth.max()) & (distance > OUTER_SEED_DISTANCE / 3))
    # The part is what is geodesically nearer to the click than to the outer seeds.
    is_nearer = features.path_cost(crop, seed, LENGTH_COST) + LOG_MARGIN < features.path_cost(crop, outer, LENGTH_COST)
    is_alike = features.barrier(crop, seed) < np.log(MAX_BARRIER)
    part = components_touching(is_nearer & is_alike & (masked != adding) | seed, seed)
    part = fill_holes(grow(part, 2 if adding else 1))
    return crop.enlarged(part if adding else part | _fragments(masked, part, crop.size))


def _fragments(masked: np.ndarray, removed: np.ndarray, size: float) -> np.ndarray:
    """Return the small fragments of the mask that subtracting `removed` would leave next to it."""
    count, labels = connected_components(remaining := masked & ~removed)
    is_small = np.bincount(labels.ravel(), minlength=count) < MAX_FRAGMENT_AREA * size**2
    return grow(components_touching(is_small[labels] & remaining, grow(removed, 1)), 1)
