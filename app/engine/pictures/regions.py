"""Splits a mask into regions that are filled separately, so that the cost depends on the holes' area."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..runtime.workers import cached_property
from .box import Box
from .masks import area_of, as_bytes, dilate, inner_radius

BLOCK = 8  # pixels; holes are grouped on a grid of square blocks of this side
MAX_UNCUT_LENGTH = 64  # blocks; cutting anything shorter saves no time
MAX_CUT_WIDTH = 8  # blocks; a wider hole would show the cut as a seam


@dataclass(frozen=True)
class Region:
    """A group of nearby holes, or one section of a long thin hole."""

    box: Box
    hole: np.ndarray  # boolean, of the box's shape

    @cached_property
    def radius(self) -> float:
        """The radius of the largest disc that fits in the hole, in pixels."""
        return inner_radius(Box.of(self.hole).grown(1).cut(self.hole))


def find_regions(mask: np.ndarray) -> list[Region]:
    """Return the regions of a boolean mask, largest first. Each masked pixel is in exactly one."""
    extent = Box.around(mask)
    if not extent.area:
        return []
    masked = mask[extent.slices]
    blocks = occupied_blocks(masked)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(as_bytes(dilate(blocks, 1)))
    regions = []
    for label in range(1, count):
        left, top, width, height = map(int, stats[label, :4])
        group = Box(top, left, top + height, left + width)
        for piece_box, piece in _split_long_group(group, blocks[group.slices] & (labels[group.slices] == label)):
            box = piece_box.scaled(BLOCK)
            hole = box.cut(masked) & piece.repeat(BLOCK, axis=0).repeat(BLOCK, axis=1)
            tight = Box.around(hole)
            regions.append(Region(tight.moved(box.top + extent.top, box.left + extent.left), hole[tight.slices]))
    return largest_first(regions)


def largest_first(regions: list[Region]) -> list[Region]:
    """Return the regions sorted by decreasing hole area."""
    return sorted(regions, key=lambda region: -area_of(region.hole))


def occupied_blocks(mask: np.ndarray) -> np.ndarray:
    """Return a mask with one element per BLOCK×BLOCK block, set if the block has any set pixel."""
    rows = np.zeros((-(-mask.shape[0] // BLOCK), -(-mask.shape[1] // BLOCK) * BLOCK), bool)
    for phase in range(BLOCK):
        lines = mask[phase::BLOCK]
        rows[: len(lines), : mask.shape[1]] |= lines
    return rows.view(np.uint64) != 0  # eight booleans at a time


def _split_long_group(box: Box, blocks: np.ndarray) -> Iterator[tuple[Box, np.ndarray]]:
    """Split a long group of blocks recursively, at the thinnest line of its middle third.

    Yields each piece's box and mask, in units of blocks.
    """
    tight = Box.around(blocks)
    box, blocks = tight.moved(box.top, box.left), blocks[tight.slices]
    is_tall = box.height >= box.width
    lines = blocks if is_tall else blocks.T
    if len(lines) > MAX_UNCUT_LENGTH:
        third = len(lines) // 3
        cut = third + int(lines[third:-third].sum(axis=1).argmin())
        edges = np.flatnonzero(np.diff(lines[cut], prepend=False, append=False))
        if np.diff(edges)[::2].max(initial=0) <= MAX_CUT_WIDTH:
            whole = Box.of(blocks)
            first = whole._replace(bottom=cut) if is_tall else whole._replace(right=cut)
            second = whole._replace(top=cut) if is_tall else whole._replace(left=cut)
            for half in (first, second):
                yield from _split_long_group(half.moved(box.top, box.left), blocks[half.slices])
            return
    yield box, blocks
