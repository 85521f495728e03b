"""Where a retouch took its pixels and tones from: the corners of small squares, as N×2 rows and columns."""

from collections.abc import Iterable

import cv2
import numpy as np

from app.document.tile import Tile
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import coords_of, dilate
from app.engine.pictures.regions import BLOCK, occupied_blocks

SQUARE = BLOCK  # about a patch, which is how exactly a fill knows its sources
RIM = 3  # pixels
NOWHERE = np.zeros((0, 2), np.int32)


def joined(footprints: Iterable[np.ndarray]) -> np.ndarray:
    return np.concatenate([NOWHERE, *footprints]).astype(np.int32)


def under(tiles: Iterable[Tile], offset: tuple[int, int] = (0, 0)) -> np.ndarray:
    """Of what the cutouts cover, moved by `offset`."""
    return joined(_squares(tile.box.moved(*offset), tile.alpha > 0) for tile in tiles)


def around_boundary(box: Box, mask: np.ndarray) -> np.ndarray:
    """Of what borders on a mask, and so sets the tones inside it."""
    wider = Box.of(mask).grown(RIM).cut(mask)
    return _squares(box.grown(RIM), dilate(wider, RIM) & ~wider)


def sources_of(fill: Fill) -> np.ndarray:
    if fill.offsets is None:
        return NOWHERE
    sample = np.s_[::2, ::2]  # every source is a patch, so none is missed
    places = 2 * coords_of(fill.hole[sample]) + fill.box[:2] + fill.offsets[sample][fill.hole[sample]]
    squares = np.ascontiguousarray(places // SQUARE * SQUARE, np.int32)
    return np.unique(squares.view(np.int64)).view(np.int32).reshape(-1, 2)


def bounds(source_blocks: np.ndarray) -> Box:
    if not len(source_blocks):
        return EMPTY_BOX
    return Box(*source_blocks.min(axis=0).tolist(), *(source_blocks.max(axis=0) + SQUARE).tolist())


def meets(source_blocks: np.ndarray, tile: Tile) -> bool:
    corners = source_blocks - tile.box[:2]
    corners = corners[((corners > -SQUARE) & (corners < tile.box.shape)).all(axis=1)]
    (top, left), (bottom, right) = (corner.clip(0, tile.box.shape).T for corner in (corners, corners + SQUARE))
    sums = cv2.integral(tile.alpha)
    return bool((sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]).any())


def _squares(box: Box, mask: np.ndarray) -> np.ndarray:
    return coords_of(occupied_blocks(mask)) * SQUARE + box[:2]
