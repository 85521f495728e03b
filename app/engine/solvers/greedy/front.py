"""The front of a greedy fill: which pixels are left, and which patch comes next (Criminisi 2004)."""

from enum import IntEnum
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.masks import as_bytes
from app.engine.pictures.roi import Roi
from app.engine.runtime.compiler import kernel
from app.engine.solvers.greedy.priority import gradient_term, sparsity_term, tensor_term, variation_term
from app.engine.solvers.patches.query_patch import QueryPatch, new_query

LEAN = 0.6  # across the hole; enough to change the order, too little to overrule structure
JITTER = 0.6  # the range of a random factor on the priorities; its size hardly moves LPIPS
SPARSITY_STEPS = 2  # patch radii each way; 4 is slower, and costs 0.01 in LPIPS


class Priority(IntEnum):
    CONFIDENCE = 0  # no data term: the hole is peeled like an onion
    TENSOR = 1
    SPARSITY = 2
    GRADIENT = 3
    VARIATION = 4
    RASTER = 5


class Front(NamedTuple):
    pixels: np.ndarray  # the site as filled so far, uint8
    filled: np.ndarray  # 1 where known or filled
    unfilled: np.ndarray  # true where still to fill
    offsets: np.ndarray  # from each filled pixel to its source
    confidence: np.ndarray  # the mean over the patch around each pixel
    gaps: np.ndarray  # how many pixels of that patch are not filled
    bias: np.ndarray  # multiplies each pixel's priority; where it is zero, the data term is not worked out
    priority: np.ndarray  # zero off the front
    row_best: np.ndarray  # each row's highest priority
    stale: np.ndarray  # the box in which the priorities are out of date
    query: QueryPatch
    term: int  # a Priority
    uses_confidence: bool
    reach: int  # from a painted patch's centre: how far priorities are worked out again


def direction_bias(roi: Roi, turns: int) -> np.ndarray:
    """A bias on the priority that makes a fill set out from the top, or from a side some quarter turns on.

    It is one row or one column. Turning the picture, as Le Meur 2013 does, only breaks ties another way, and real
    priorities rarely tie.
    """
    rows = np.arange(roi.box.height)[:, None] / roi.level.bounds.height
    columns = np.arange(roi.box.width) / roi.level.bounds.width
    along = (rows, columns, -rows, -columns)[turns]
    return np.exp(np.clip(LEAN * (along.mean() - along), -3, 3))


def jitter(roi: Roi, random: np.random.Generator, share: float = 1.0) -> np.ndarray:
    """A bias on the priority that sends a fill another way. It is zero on all but a `share` of the pixels."""
    luck = random.random(roi.box.shape, np.float32) / np.float32(share)
    return (1 + JITTER * (luck - 0.5)) * (luck < 1)


def open_front(
    roi: Roi,
    size: int,
    term: Priority,
    *,
    uses_confidence: bool = True,
    approximate: bool = False,
    bias: np.ndarray | None = None,
) -> Front:
    """The front for patches of odd `size`. The site needs a margin of `size` + 2.

    A `approximate` one leaves stale the priorities that a patch changes only a little.
    """
    radius = size // 2
    sight = radius + SPARSITY_STEPS * max(radius, 1) if term == Priority.SPARSITY else max(radius, 2)  # of one priority
    filled, shape = as_bytes(roi.known).copy(), roi.box.shape
    count = cv2.boxFilter(filled, cv2.CV_32F, (size, size), normalize=False, borderType=cv2.BORDER_CONSTANT)
    return Front(
        pixels=roi.pixels.copy(),
        filled=filled,
        unfilled=roi.hole.copy(),
        offsets=np.zeros((*shape, 2), np.int32),
        confidence=count / np.float32(size**2),
        gaps=(size**2 - count).astype(np.int32),
        bias=np.ones(shape, np.float32) if bias is None else np.ascontiguousarray(bias, np.float32),
        priority=np.zeros(shape, np.float32),
        row_best=np.zeros(shape[0], np.float32),
        stale=np.array([0, 0, *shape]),
        query=new_query(size),
        term=int(term),
        uses_confidence=uses_confidence,
        reach=radius + (2 if approximate else sight),
    )


@kernel
def _priority(front: Front, y: int, x: int) -> float:
    pixels, filled = front.pixels, front.filled
    data = 1.0
    if front.bias[y, x] == 0:
        data = 0.0
    elif front.term == Priority.TENSOR.value:
        data = tensor_term(pixels, filled, y, x)
    elif front.term == Priority.SPARSITY.value:
        data = sparsity_term(pixels, filled, front.gaps, front.query, y, x, SPARSITY_STEPS)
    elif front.term == Priority.GRADIENT.value:
        data = gradient_term(pixels, filled, y, x)
    elif front.term == Priority.VARIATION.value:
        data = variation_term(pixels, filled, y, x, len(front.query.footprint) // 2)
    return max(data * front.bias[y, x] * (front.confidence[y, x] if front.uses_confidence else 1.0), 1e-25)


@kernel
def next_patch(front: Front) -> tuple[int, int]:
    """The centre of the most urgent patch, the first in reading order among equals; (-1, -1) when done."""
    filled, priority = front.filled, front.priority
    for y in range(max(front.stale[0], 0), min(front.stale[2], filled.shape[0])):
        for x in range(max(front.stale[1], 0), min(front.stale[3], filled.shape[1])):
            if not front.unfilled[y, x]:
                priority[y, x] = 0
            elif front.term == Priority.RASTER.value:
                priority[y, x] = 1
            elif filled[y - 1, x] or filled[y + 1, x] or filled[y, x - 1] or filled[y, x + 1]:
                priority[y, x] = _priority(front, y, x)
            else:
                priority[y, x] = 1e-30  # off the front, yet reached in the end if the hole touches nothing known
        best = np.int32(0)
        for x in range(priority.shape[1]):  # positive floats sort as their bits do, and integers are vectorised
            best = max(best, np.float32(priority[y, x]).view(np.int32))
        front.row_best[y] = np.int32(best).view(np.float32)

    y = x = 0
    for row in range(len(front.row_best)):
        if front.row_best[row] > front.row_best[y]:
            y = row
    if front.row_best[y] == 0:
        return -1, -1
    while front.priority[y, x] != front.row_best[y]:
        x += 1
    return y, x


@kernel
def close_patch(front: Front, y: int, x: int, down: int, right: int) -> None:
    """Note that the patch around (y, x) has been painted from the given offset."""
    radius = len(front.query.footprint) // 2
    inherited = front.confidence[y, x] / np.float32(len(front.query.footprint) ** 2)
    for row in range(y - radius, y + radius + 1):
        painted = 0  # in this row, of the patch around `column`
        for column in range(x - 2 * radius, x + 2 * radius + 1):
            if column <= x:
                painted += front.unfilled[row, np.uintp(column + radius)]
            if painted:
                for near_row in range(row - radius, row + radius + 1):
                    front.confidence[np.uintp(near_row), np.uintp(column)] += inherited * np.float32(painted)
                    front.gaps[np.uintp(near_row), np.uintp(column)] -= painted
            if column >= x:
                painted -= front.unfilled[row, np.uintp(column - radius)]
        for column in range(x - radius, x + radius + 1):
            if front.unfilled[row, column]:
                front.unfilled[row, column], front.filled[row, column] = False, 1
                front.offsets[row, column, 0], front.offsets[row, column, 1] = down, right
    front.stale[0], front.stale[1] = y - front.reach, x - front.reach
    front.stale[2], front.stale[3] = y + front.reach + 1, x + front.reach + 1
