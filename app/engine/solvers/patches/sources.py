"""The patches of a picture that may be copied."""

from typing import NamedTuple

import cv2
import numpy as np

from ...pictures.masks import area_of, evenly_spaced_coords, valid_patch_corners
from ...pictures.tones import CHANNELS
from ...runtime.compiler import kernel
from .distance import CHUNK


class SourceCosts(NamedTuple):
    """An atlas's terms in the cost of a source. The maps are at the resolution of its coarsest level."""

    log2_zoom: int  # pyramid levels from the sources' level to the coarsest
    factors: np.ndarray  # multiplies the cost of the patch centred on each pixel
    row_offsets: np.ndarray  # for each row: the vertical offset of its view's strip, which is not counted as distance
    view_offsets: np.ndarray  # N×2: the offset from any patch to its own position in each view
    appearance: np.ndarray  # H×W×4: that of the patch centred on each pixel; see `steering.appearance`
    expected: np.ndarray  # H×W×8, for the target centred on each pixel: its appearance, then each channel's cost
    free_deviation: float = 0.0  # how much of the sum of those costs is waived


LOWEST_COST_FACTOR = 0.5  # a lower bound on the factors, which lets a search reject most sources by error alone
# A factor of 1 everywhere: the zoom is so large that every pixel maps to the one entry.
NO_SOURCE_COSTS = SourceCosts(
    30,
    np.ones((1, 1), np.float32),
    np.zeros(1, np.int32),
    np.zeros((0, 2), np.int32),
    np.zeros((1, 1, CHANNELS), np.float32),
    np.zeros((1, 1, 2 * CHANNELS), np.float32),
)


class Sources(NamedTuple):
    """A picture with its copyable size×size patches, which are identified by their top left corners."""

    pixels: np.ndarray  # H×W×4 uint8, padded on the right to the end of any patch's last chunk
    size: int
    valid_corners: np.ndarray  # true at the corners of patches that hold only copyable pixels
    dictionary: np.ndarray  # N×2 (row, column): an evenly spread sample of those corners
    source_costs: SourceCosts = NO_SOURCE_COSTS


def find_sources(
    pixels: np.ndarray,
    copyable: np.ndarray,
    size: int,
    dictionary_size: int,
    source_costs: SourceCosts = NO_SOURCE_COSTS,
    allow_smaller: bool = True,
) -> Sources:
    """Return the patches that lie wholly in the mask `copyable`, with a dictionary of at most `dictionary_size`.

    If `allow_smaller`, the patch size is reduced until there are enough to choose from, so read it from the result.
    """
    enough = min(16, area_of(copyable) // 16 + 1)
    while area_of(valid := valid_patch_corners(copyable, size)) < enough and size > 1 and allow_smaller:
        size = max(size - 2, 1)
    if size % CHUNK:
        pixels = cv2.copyMakeBorder(pixels, 0, 0, 0, CHUNK, cv2.BORDER_CONSTANT)
    return Sources(pixels, size, valid, evenly_spaced_coords(valid, dictionary_size), source_costs)


@kernel
def is_source(valid: np.ndarray, top: int, left: int) -> bool:
    """Return whether (top, left) is within the mask `valid`, usually `Sources.whole`, and set in it."""
    return 0 <= top < valid.shape[0] and 0 <= left < valid.shape[1] and valid[np.uintp(top), np.uintp(left)]
