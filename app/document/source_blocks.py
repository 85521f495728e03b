"""Source blocks: the small squares of the photo that a retouch took its pixels and tones from.

They are kept as an N×2 array of top left corners (row, column), and show which changes outdate the retouch.
"""

from collections.abc import Iterable

import cv2
import numpy as np

from app.document.tile import Tile
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import coords_of, dilate
from app.engine.pictures.regions import BLOCK, occupied_blocks
from app.engine.pictures.views import project

BLOCK_SIDE = BLOCK  # side in pixels; about one patch, which is how precisely a fill knows its sources
BOUNDARY_WIDTH = 3  # pixels
NOWHERE = np.zeros((0, 2), np.int32)


def joined(parts: Iterable[np.ndarray]) -> np.ndarray:
    """Concatenate arrays of source blocks as int32, keeping duplicates."""
    return np.concatenate([NOWHERE, *parts]).astype(np.int32)


def under(tiles: Iterable[Tile], offset: tuple[int, int] = (0, 0)) -> np.ndarray:
    """Return the blocks that the tiles cover, shifted by `offset` (down, right)."""
    return joined(_blocks_of(tile.box.moved(*offset), tile.alpha > 0) for tile in tiles)


def projected(tiles: Iterable[Tile], homography: np.ndarray) -> np.ndarray:
    """Return the blocks that the tiles' pixels are mapped to by a homography of (x, y)."""
    coordinates = joined(2 * coords_of(tile.alpha[::2, ::2] > 0) + tile.box[:2] for tile in tiles)
    return _blocks_at(project(homography, coordinates[:, ::-1])[:, ::-1])


def around_boundary(box: Box, mask: np.ndarray) -> np.ndarray:
    """Return the blocks in a thin band outside a mask, which sets the tones inside it. `mask` covers `box`."""
    wider = Box.of(mask).grown(BOUNDARY_WIDTH).cut(mask)
    return _blocks_of(box.grown(BOUNDARY_WIDTH), dilate(wider, BOUNDARY_WIDTH) & ~wider)


def sources_of(fill: Fill) -> np.ndarray:
    """Return the blocks that a fill copied from; none if it has no offsets."""
    if fill.offsets is None:
        return NOWHERE
    sample = np.s_[::2, ::2]  # sources are whole patches, so subsampling misses none
    return _blocks_at(2 * coords_of(fill.hole[sample]) + fill.box[:2] + fill.offsets[sample][fill.hole[sample]])


def bounds(source_blocks: np.ndarray) -> Box:
    """Return the bounding box of the blocks."""
    if not len(source_blocks):
        return EMPTY_BOX
    return Box(*source_blocks.min(axis=0).tolist(), *(source_blocks.max(axis=0) + BLOCK_SIDE).tolist())


def meets(source_blocks: np.ndarray, tile: Tile) -> bool:
    """Return whether any block contains a pixel that the tile covers, using an integral image of its alpha."""
    corners = source_blocks - tile.box[:2]
    corners = corners[((corners > -BLOCK_SIDE) & (corners < tile.box.shape)).all(axis=1)]
    (top, left), (bottom, right) = (corner.clip(0, tile.box.shape).T for corner in (corners, corners + BLOCK_SIDE))
    sums = cv2.integral(tile.alpha)
    return bool((sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]).any())


def _blocks_of(box: Box, mask: np.ndarray) -> np.ndarray:
    """Return the blocks that contain a True pixel of `mask`, on a grid aligned with `box`."""
    return coords_of(occupied_blocks(mask)) * BLOCK_SIDE + box[:2]


def _blocks_at(coordinates: np.ndarray) -> np.ndarray:
    """Return the distinct blocks that contain N×2 (row, column)."""
    corners = np.ascontiguousarray(coordinates // BLOCK_SIDE * BLOCK_SIDE, np.int32)
    return np.unique(corners.view(np.int64)).view(np.int32).reshape(-1, 2)
