"""The patches of a picture that may be copied."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of, places_of, whole_patches
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.distance import CHUNK


class Tolls(NamedTuple):
    """What an atlas adds to the price of a source. The maps are of its coarsest level."""

    octaves: int  # from the sources' level to that one
    factors: np.ndarray  # multiplies the cost of the patch around each pixel
    drops: np.ndarray  # for each row, the offset at which a source is at no distance
    views: np.ndarray  # N×2: the offset from any patch to its own place in each view


LOWEST_TOLL = 0.5  # no factor is lower, which lets a search skip most prices
NO_TOLLS = Tolls(30, np.ones((1, 1), np.float32), np.zeros(1, np.int32), np.zeros((0, 2), np.int32))


class Sources(NamedTuple):
    """Patches are named by their top left corner."""

    pixels: np.ndarray  # H×W×4 uint8, padded on the right to the end of any patch's last chunk
    size: int
    whole: np.ndarray  # true at the corners of patches that hold usable pixels only
    dictionary: np.ndarray  # N×2: rows and columns of such corners, evenly spread
    tolls: Tolls = NO_TOLLS


def evenly_spread(mask: np.ndarray, count: int) -> np.ndarray:
    """At most `count` set places of `mask`, as rows and columns; at least one if there is any."""
    stride = max(int(np.sqrt(area_of(mask) / count)), 1)
    places = places_of(mask[::stride, ::stride]) * stride
    if not len(places):
        places = places_of(mask)
    kept = np.linspace(0, len(places) - 1, min(count, len(places))).astype(np.intp)
    return np.ascontiguousarray(places[kept], np.int32)


def find_sources(
    pixels: np.ndarray,
    usable: np.ndarray,
    size: int,
    dictionary_size: int,
    tolls: Tolls = NO_TOLLS,
    shrinks: bool = True,
    within: Sequence[Box] = (),
) -> Sources:
    """Patches of `size`; or, if it `shrinks`, of the first smaller size of which the picture offers some choice.

    They lie `within` these boxes, or anywhere.
    """
    parts = [box.slices for box in within or [Box.of(usable)]]
    whole, enough = np.zeros(usable.shape, bool), min(16, sum(area_of(usable[part]) for part in parts) // 16 + 1)
    while True:
        for part in parts:
            whole[part] = whole_patches(usable[part], size)
        if size == 1 or not shrinks or area_of(whole) >= enough:
            break
        size = max(size - 2, 1)
    if size % CHUNK:
        pixels = cv2.copyMakeBorder(pixels, 0, 0, 0, CHUNK, cv2.BORDER_CONSTANT)
    return Sources(pixels, size, whole, evenly_spread(whole, dictionary_size), tolls)


@kernel
def is_source(whole: np.ndarray, top: int, left: int) -> bool:
    return 0 <= top < whole.shape[0] and 0 <= left < whole.shape[1] and whole[np.uintp(top), np.uintp(left)]
