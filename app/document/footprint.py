"""Where a retouch took its pixels and tones from: the corners of small squares, as N×2 rows and columns."""

from collections.abc import Iterable

import cv2
import numpy as np

from app.document.cutout import Cutout
from app.engine.pictures.box import NOTHING, Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import dilate, places_of
from app.engine.pictures.regions import BLOCK, occupied_blocks

SQUARE = BLOCK  # about a patch, which is how exactly a fill knows its sources
RIM = 3  # pixels
NOWHERE = np.zeros((0, 2), np.int32)


def joined(footprints: Iterable[np.ndarray]) -> np.ndarray:
    return np.concatenate([NOWHERE, *footprints]).astype(np.int32)


def under(cutouts: Iterable[Cutout], offset: tuple[int, int] = (0, 0)) -> np.ndarray:
    """Of what the cutouts cover, moved by `offset`."""
    return joined(_squares(cutout.box.moved(*offset), cutout.cover > 0) for cutout in cutouts)


def rim_of(box: Box, mask: np.ndarray) -> np.ndarray:
    """Of what borders on a mask, and so sets the tones inside it."""
    wider = Box.of(mask).grown(RIM).cut(mask)
    return _squares(box.grown(RIM), dilate(wider, RIM) & ~wider)


def sources_of(fill: Fill) -> np.ndarray:
    if fill.offsets is None:
        return NOWHERE
    sample = np.s_[::2, ::2]  # every source is a patch, so none is missed
    places = 2 * places_of(fill.hole[sample]) + fill.box[:2] + fill.offsets[sample][fill.hole[sample]]
    squares = np.ascontiguousarray(places // SQUARE * SQUARE, np.int32)
    return np.unique(squares.view(np.int64)).view(np.int32).reshape(-1, 2)


def bounds(footprint: np.ndarray) -> Box:
    if not len(footprint):
        return NOTHING
    return Box(*footprint.min(axis=0).tolist(), *(footprint.max(axis=0) + SQUARE).tolist())


def meets(footprint: np.ndarray, cutout: Cutout) -> bool:
    corners = footprint - cutout.box[:2]
    corners = corners[((corners > -SQUARE) & (corners < cutout.box.shape)).all(axis=1)]
    (top, left), (bottom, right) = (corner.clip(0, cutout.box.shape).T for corner in (corners, corners + SQUARE))
    sums = cv2.integral(cutout.cover)
    return bool((sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]).any())


def _squares(box: Box, mask: np.ndarray) -> np.ndarray:
    return places_of(occupied_blocks(mask)) * SQUARE + box[:2]
