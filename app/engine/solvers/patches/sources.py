"""The patches of a picture that may be copied."""

from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.masks import area_of, evenly_spaced_coords, valid_patch_corners
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.distance import CHUNK


class SourceCosts(NamedTuple):
    """What an atlas adds to the price of a source. The maps are of its coarsest level."""

    octaves: int  # from the sources' level to that one
    factors: np.ndarray  # multiplies the cost of the patch around each pixel
    drops: np.ndarray  # for each row, the offset at which a source is at no distance
    views: np.ndarray  # N×2: the offset from any patch to its own place in each view


LOWEST_COST_FACTOR = 0.5  # no factor is lower, which lets a search skip most prices
NO_SOURCE_COSTS = SourceCosts(30, np.ones((1, 1), np.float32), np.zeros(1, np.int32), np.zeros((0, 2), np.int32))


class Sources(NamedTuple):
    """Patches are named by their top left corner."""

    pixels: np.ndarray  # H×W×4 uint8, padded on the right to the end of any patch's last chunk
    size: int
    whole: np.ndarray  # true at the corners of patches that hold usable pixels only
    dictionary: np.ndarray  # N×2: rows and columns of such corners, evenly spread
    source_costs: SourceCosts = NO_SOURCE_COSTS


def find_sources(
    pixels: np.ndarray,
    copyable: np.ndarray,
    size: int,
    dictionary_size: int,
    source_costs: SourceCosts = NO_SOURCE_COSTS,
    shrinks: bool = True,
) -> Sources:
    """Patches of `size`; or, if it `shrinks`, of the first smaller size of which the picture offers some choice."""
    enough = min(16, area_of(copyable) // 16 + 1)
    while area_of(whole := valid_patch_corners(copyable, size)) < enough and size > 1 and shrinks:
        size = max(size - 2, 1)
    if size % CHUNK:
        pixels = cv2.copyMakeBorder(pixels, 0, 0, 0, CHUNK, cv2.BORDER_CONSTANT)
    return Sources(pixels, size, whole, evenly_spaced_coords(whole, dictionary_size), source_costs)


@kernel
def is_source(whole: np.ndarray, top: int, left: int) -> bool:
    return 0 <= top < whole.shape[0] and 0 <= left < whole.shape[1] and whole[np.uintp(top), np.uintp(left)]
