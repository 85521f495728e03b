"""Splits a mask into regions that are filled one by one, so that cost follows the holes' area."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of, as_bytes, dilate, inner_radius
from app.engine.runtime.workers import cached_property

BLOCK = 8  # the mask is surveyed in blocks of this many pixels
LONGEST_UNCUT = 64  # blocks; cutting anything shorter saves no time
WIDEST_CUT = 8  # blocks; a wider hole would show the cut as a seam


@dataclass(frozen=True)
class Region:
    """A group of nearby holes, or one stretch of a long thin one."""

    box: Box
    hole: np.ndarray  # of the box's shape

    @cached_property
    def radius(self) -> float:
        return inner_radius(Box.of(self.hole).grown(1).cut(self.hole))


def find_regions(mask: np.ndarray) -> list[Region]:
    """The regions of a boolean mask, largest first. Each masked pixel is in exactly one."""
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
        for place, piece in _cut_up(group, blocks[group.slices] & (labels[group.slices] == label)):
            box = place.scaled(BLOCK)
            hole = box.cut(masked) & piece.repeat(BLOCK, axis=0).repeat(BLOCK, axis=1)
            tight = Box.around(hole)
            regions.append(Region(tight.moved(box.top + extent.top, box.left + extent.left), hole[tight.slices]))
    return largest_first(regions)


def largest_first(regions: list[Region]) -> list[Region]:
    return sorted(regions, key=lambda region: -area_of(region.hole))


def occupied_blocks(mask: np.ndarray) -> np.ndarray:
    rows = np.zeros((-(-mask.shape[0] // BLOCK), -(-mask.shape[1] // BLOCK) * BLOCK), bool)
    for phase in range(BLOCK):
        lines = mask[phase::BLOCK]
        rows[: len(lines), : mask.shape[1]] |= lines
    return rows.view(np.uint64) != 0  # eight booleans at a time


def _cut_up(place: Box, blocks: np.ndarray) -> Iterator[tuple[Box, np.ndarray]]:
    """Halve a long shape where it is thinnest, again and again."""
    tight = Box.around(blocks)
    place, blocks = tight.moved(place.top, place.left), blocks[tight.slices]
    upright = place.height >= place.width
    lines = blocks if upright else blocks.T
    if len(lines) > LONGEST_UNCUT:
        third = len(lines) // 3
        cut = third + int(lines[third:-third].sum(axis=1).argmin())
        edges = np.flatnonzero(np.diff(lines[cut], prepend=False, append=False))
        if np.diff(edges)[::2].max(initial=0) <= WIDEST_CUT:
            whole = Box.of(blocks)
            first = whole._replace(bottom=cut) if upright else whole._replace(right=cut)
            second = whole._replace(top=cut) if upright else whole._replace(left=cut)
            for half in (first, second):
                yield from _cut_up(half.moved(place.top, place.left), blocks[half.slices])
            return
    yield place, blocks
