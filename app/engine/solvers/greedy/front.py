"""The fill front of a greedy fill: which pixels remain, and which patch comes next (Criminisi 2004)."""

from enum import IntEnum
from typing import NamedTuple

import cv2
import numpy as np

from ...pictures.masks import as_bytes
from ...pictures.roi import Roi
from ...runtime.compiler import kernel
from ..patches.query_patch import QueryPatch, new_query
from .priority import gradient_term, sparsity_term, tensor_term, variation_term

DIRECTION_STRENGTH = 0.6  # change in log priority across the hole; too small to override structure
JITTER_RANGE = 0.6  # the range of a random factor on the priorities; its size hardly affects LPIPS
SPARSITY_STEPS = 2  # the sparsity term's search radius, in patch radii; 4 is slower, and 0.01 worse in LPIPS


class Priority(IntEnum):
    """The data term that orders the patches."""

    CONFIDENCE = 0  # no data term, which gives onion-peel order
    TENSOR = 1  # `tensor_term`
    SPARSITY = 2  # `sparsity_term`
    GRADIENT = 3  # `gradient_term`
    VARIATION = 4  # `variation_term`
    RASTER = 5  # reading order


class Front(NamedTuple):
    """The state of a greedy fill. The maps cover the ROI and are updated in place."""

    pixels: np.ndarray  # H×W×4 uint8: the ROI as filled so far
    filled: np.ndarray  # uint8: 1 where known or filled
    unfilled: np.ndarray  # true where still to fill
    offsets: np.ndarray  # H×W×2: (down, right) from each filled pixel to its source
    confidence: np.ndarray  # the mean confidence of the patch around each pixel
    missing_counts: np.ndarray  # the number of pixels in that patch that are neither known nor filled
    bias: np.ndarray  # multiplies each pixel's priority; where it is zero, the data term is not computed
    priority: np.ndarray  # positive exactly where still to fill, and tiny behind the front
    row_best: np.ndarray  # each row's highest priority
    stale: np.ndarray  # (top, left, bottom, right) of the box whose priorities are out of date
    query: QueryPatch  # the buffer for the patch being matched
    term: int  # a Priority value
    uses_confidence: bool
    update_radius: int  # pixels from a painted patch's centre within which priorities are recomputed


def direction_bias(roi: Roi, turns: int) -> np.ndarray:
    """Return a priority bias that starts the fill from the top, left, bottom or right, for `turns` of 0 to 3.

    It is one row or one column, which broadcasts over the ROI. Rotating the picture, as Le Meur 2013 does, only breaks
    ties another way, and real priorities rarely tie.
    """
    rows = np.arange(roi.box.height)[:, None] / roi.level.bounds.height
    columns = np.arange(roi.box.width) / roi.level.bounds.width
    position = (rows, columns, -rows, -columns)[turns]
    return np.exp(np.clip(DIRECTION_STRENGTH * (position.mean() - position), -3, 3))


def jitter(roi: Roi, random: np.random.Generator, share: float = 1.0) -> np.ndarray:
    """Return a random priority bias over the ROI, which varies the fill order. Only a `share` of it is non-zero."""
    uniform = random.random(roi.box.shape, np.float32) / np.float32(share)
    return (1 + JITTER_RANGE * (uniform - 0.5)) * (uniform < 1)


def open_front(
    roi: Roi,
    size: int,
    term: Priority,
    *,
    uses_confidence: bool = True,
    approximate: bool = False,
    bias: np.ndarray | None = None,
) -> Front:
    """Return the initial front for patches of odd `size`. The ROI needs a margin of `size` + 2.

    If `approximate`, the priorities that a painted patch changes only slightly are not recomputed.
    """
    radius = size // 2
    # The radius of the area that one pixel's priority depends on.
    sight = radius + SPARSITY_STEPS * max(radius, 1) if term == Priority.SPARSITY else max(radius, 2)
    filled, shape = as_bytes(roi.known).copy(), roi.box.shape
    count = cv2.boxFilter(filled, cv2.CV_32F, (size, size), normalize=False, borderType=cv2.BORDER_CONSTANT)
    return Front(
        pixels=roi.pixels.copy(),
        filled=filled,
        unfilled=roi.hole.copy(),
        offsets=np.zeros((*shape, 2), np.int32),
        confidence=count / np.float32(size**2),
        missing_counts=(size**2 - count).astype(np.int32),
        bias=np.ones(shape, np.float32) if bias is None else np.ascontiguousarray(bias, np.float32),
        priority=np.zeros(shape, np.float32),
        row_best=np.zeros(shape[0], np.float32),
        stale=np.array([0, 0, *shape]),
        query=new_query(size),
        term=int(term),
        uses_confidence=uses_confidence,
        update_radius=radius + (2 if approximate else sight),
    )


@kernel
def _priority(front: Front, y: int, x: int) -> float:
    """Return the positive priority of a front pixel: its data term times its bias and, optionally, its confidence."""
    pixels, filled = front.pixels, front.filled
    data_term = 1.0
    if front.bias[y, x] == 0:
        data_term = 0.0
    elif front.term == Priority.TENSOR.value:
        data_term = tensor_term(pixels, filled, y, x)
    elif front.term == Priority.SPARSITY.value:
        data_term = sparsity_term(pixels, filled, front.missing_counts, front.query, y, x, SPARSITY_STEPS)
    elif front.term == Priority.GRADIENT.value:
        data_term = gradient_term(pixels, filled, y, x)
    elif front.term == Priority.VARIATION.value:
        data_term = variation_term(pixels, filled, y, x, len(front.query.footprint) // 2)
    return max(data_term * front.bias[y, x] * (front.confidence[y, x] if front.uses_confidence else 1.0), 1e-25)


@kernel
def next_patch(front: Front) -> tuple[int, int]:
    """Update the stale priorities, and return the centre (y, x) of the next patch, or (-1, -1) when done.

    That is the pixel of highest priority, and the first in reading order among equals.
    """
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
                priority[y, x] = 1e-30  # not zero, so that a hole that touches nothing known is still filled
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
    """Record that the patch around (y, x) has been painted from the offset (down, right).

    The newly filled pixels inherit the patch's confidence. The caller writes `front.pixels`.
    """
    radius = len(front.query.footprint) // 2
    inherited = front.confidence[y, x] / np.float32(len(front.query.footprint) ** 2)
    for row in range(y - radius, y + radius + 1):
        painted = 0  # a running count of this row's new pixels within `radius` of `column`
        for column in range(x - 2 * radius, x + 2 * radius + 1):
            if column <= x:
                painted += front.unfilled[row, np.uintp(column + radius)]
            if painted:
                for near_row in range(row - radius, row + radius + 1):
                    front.confidence[np.uintp(near_row), np.uintp(column)] += inherited * np.float32(painted)
                    front.missing_counts[np.uintp(near_row), np.uintp(column)] -= painted
            if column >= x:
                painted -= front.unfilled[row, np.uintp(column - radius)]
        for column in range(x - radius, x + radius + 1):
            if front.unfilled[row, column]:
                front.unfilled[row, column], front.filled[row, column] = False, 1
                front.offsets[row, column, 0], front.offsets[row, column, 1] = down, right
    front.stale[0], front.stale[1] = y - front.update_radius, x - front.update_radius
    front.stale[2], front.stale[3] = y + front.update_radius + 1, x + front.update_radius + 1
