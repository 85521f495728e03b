"""Finds the part of an object, or of its background, that lies under a click."""

import numpy as np

from app.engine.masking import cues
from app.engine.masking.closeup import Closeup
from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of, depth_inside, grow, joined_to, pieces_of, with_enclosed
from app.engine.pictures.shape import Shape

# Chosen on clicks into what selections had missed, and into the background that they had taken.
RESOLUTION, MARGIN = 100, 0.7
RIVALS_FROM, CORE = 0.55, 0.7  # sizes from the click; and the share of the mask's greatest depth
TOLL = 20  # in colour, for each size of a way's length
LEAD = 0.1  # by which the click's way must be the cheaper, as a logarithm
WIDEST = 90  # the range of colours in one part
LARGEST_CRUMB = 0.01  # square sizes
SMALLEST_SIZE, USUAL_SIZE = 60, 0.25  # pixels; and of the photo's shorter side, if nothing is masked yet


def part_at(pixels: np.ndarray, mask: Shape, row: int, column: int, adding: bool) -> Shape:
    """A part to add ends at the mask, and one to take away lies within it. Its scale is that of the mask."""
    size = max(np.sqrt(area_of(mask.mask)) or USUAL_SIZE * min(pixels.shape[:2]), SMALLEST_SIZE)
    click = Shape(Box(row, column, row + 1, column + 1), np.ones((1, 1), bool))
    closeup = Closeup.around(pixels, click, MARGIN, RESOLUTION, size)
    start = np.zeros(closeup.cover.shape, bool)
    start[tuple(np.subtract((row, column), closeup.box[:2]) * start.shape // closeup.box.shape)] = True
    start, masked = grow(start, 1), closeup.reduced(mask)
    away, depth = depth_inside(~start) / closeup.size, depth_inside(masked)
    rivals = away > min(RIVALS_FROM, 0.9 * away.max())
    if not adding:
        rivals = masked & (rivals | (depth > CORE * depth.max()) & (away > RIVALS_FROM / 3))
    # The part is what can be reached from the click across fewer edges than from anywhere well away from it.
    is_nearer = cues.path_cost(closeup, start, TOLL) + LEAD < cues.path_cost(closeup, rivals, TOLL)
    is_alike = cues.barrier(closeup, start) < np.log(WIDEST)
    part = joined_to(is_nearer & is_alike & (masked != adding) | start, start)
    part = with_enclosed(grow(part, 2 if adding else 1))
    return closeup.enlarged(part if adding else part | _crumbs(masked, part, closeup.size))


def _crumbs(masked: np.ndarray, taken: np.ndarray, size: float) -> np.ndarray:
    """The small pieces of the mask that taking a part would cut off."""
    count, pieces = pieces_of(left := masked & ~taken)
    is_small = np.bincount(pieces.ravel(), minlength=count) < LARGEST_CRUMB * size**2
    return grow(joined_to(is_small[pieces] & left, grow(taken, 1)), 1)
