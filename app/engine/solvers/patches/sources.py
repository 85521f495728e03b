"""The patches of a picture that may be copied."""

from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.masks import area_of, whole_patches
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.distance import CHUNK


class Sources(NamedTuple):
    """Patches are named by their top left corner."""

    pixels: np.ndarray  # H×W×4 uint8, padded on the right to the end of any patch's last chunk
    size: int
    whole: np.ndarray  # true at the corners of patches that hold usable pixels only
    dictionary: np.ndarray  # N×2: rows and columns of such corners, evenly spread


def evenly_spread(mask: np.ndarray, count: int) -> np.ndarray:
    """At most `count` set places of `mask`, as rows and columns; at least one if there is any."""
    stride = max(int(np.sqrt(area_of(mask) / count)), 1)
    places = np.argwhere(mask[::stride, ::stride]) * stride
    if not len(places):
        places = np.argwhere(mask)
    kept = np.linspace(0, len(places) - 1, min(count, len(places))).astype(np.intp)
    return np.ascontiguousarray(places[kept], np.int32)


def find_sources(pixels: np.ndarray, usable: np.ndarray, size: int, dictionary_size: int) -> Sources:
    """Patches of `size`, or of the first smaller size of which the picture offers some choice."""
    enough = min(16, area_of(usable) // 16 + 1)
    while area_of(whole := whole_patches(usable, size)) < enough and size > 1:
        size = max(size - 2, 1)
    if size % CHUNK:
        pixels = cv2.copyMakeBorder(pixels, 0, 0, 0, CHUNK, cv2.BORDER_CONSTANT)
    return Sources(pixels, size, whole, evenly_spread(whole, dictionary_size))


@kernel
def is_source(whole: np.ndarray, top: int, left: int) -> bool:
    return 0 <= top < whole.shape[0] and 0 <= left < whole.shape[1] and whole[np.uintp(top), np.uintp(left)]
