"""Finds the part of an object, or of its background, that lies under a click."""

import numpy as np

from app.engine.masking import features
from app.engine.masking.object_crop import ObjectCrop
from app.engine.pictures.box import Box
from app.engine.pictures.masks import (
    area_of,
    components_touching,
    connected_components,
    distance_transform,
    fill_holes,
    grow,
)
from app.engine.pictures.selection import Selection

# Chosen on clicks into what selections had missed, and into the background that they had taken.
RESOLUTION, MARGIN = 100, 0.7
RIVALS_FROM, CORE = 0.55, 0.7  # sizes from the click; and the share of the mask's greatest depth
COST_FACTOR = 20  # in colour, for each size of a way's length
LEAD = 0.1  # by which the click's way must be the cheaper, as a logarithm
WIDEST = 90  # the range of colours in one part
LARGEST_CRUMB = 0.01  # square sizes
SMALLEST_SIZE, USUAL_SIZE = 60, 0.25  # pixels; and of the photo's shorter side, if nothing is masked yet


def part_at(pixels: np.ndarray, mask: Selection, row: int, column: int, adding: bool) -> Selection:
    """A part to add ends at the mask, and one to take away lies within it. Its scale is that of the mask."""
    size = max(np.sqrt(area_of(mask.mask)) or USUAL_SIZE * min(pixels.shape[:2]), SMALLEST_SIZE)
    click = Selection(Box(row, column, row + 1, column + 1), np.ones((1, 1), bool))
    crop = ObjectCrop.around(pixels, click, MARGIN, RESOLUTION, size)
    start = np.zeros(crop.cover.shape, bool)
    start[tuple(np.subtract((row, column), crop.box[:2]) * start.shape // crop.box.shape)] = True
    start, masked = grow(start, 1), crop.reduced(mask)
    away, depth = distance_transform(~start) / crop.size, distance_transform(masked)
    rivals = away > min(RIVALS_FROM, 0.9 * away.max())
    if not adding:
        rivals = masked & (rivals | (depth > CORE * depth.max()) & (away > RIVALS_FROM / 3))
    # The part is what can be reached from the click across fewer edges than from anywhere well away from it.
    is_nearer = features.path_cost(crop, start, COST_FACTOR) + LEAD < features.path_cost(crop, rivals, COST_FACTOR)
    is_alike = features.barrier(crop, start) < np.log(WIDEST)
    part = components_touching(is_nearer & is_alike & (masked != adding) | start, start)
    part = fill_holes(grow(part, 2 if adding else 1))
    return crop.enlarged(part if adding else part | _crumbs(masked, part, crop.size))


def _crumbs(masked: np.ndarray, taken: np.ndarray, size: float) -> np.ndarray:
    """The small pieces of the mask that taking a part would cut off."""
    count, pieces = connected_components(left := masked & ~taken)
    is_small = np.bincount(pieces.ravel(), minlength=count) < LARGEST_CRUMB * size**2
    return grow(components_touching(is_small[pieces] & left, grow(taken, 1)), 1)
