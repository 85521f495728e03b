"""Shih and Chang 2005: recursive blocks, filled by their mean or by interpolation.

The names are those of the paper's Fig. 2. The damaged image block (DIB) is divided into image blocks (IB), and each
of those into pixel blocks (PB).
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import cv2
import numpy as np

from ..events import Fused, Upscaled
from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import area_of
from ..pictures.regions import Region
from ..pictures.roi import Estimate, Roi
from ..pictures.scene import Scene
from ..pictures.tones import CHANNELS
from ..request import FusionChoice
from ..runtime.compiler import kernel
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Pool
from .paper import FullSizePaper

FULL_VARIANCE = 100.0  # squared grey levels that count as a variance of 100, so that only flat blocks stay undivided
SCATTERED_PIXELS_PER_EDGE = 8  # 2.8 with 90% of the pixels lost, 5 with 95%; a disc has 0.4 of its radius
SMALLEST_IB = 2  # the side of the smallest image block, in pixel blocks
BLOCKS_PER_CALL = 4096  # image blocks between chances to cancel
STACK_SIZE = 128  # image blocks: three for each level of the recursion, and one more
SQUARES, COUNT = CHANNELS, CHANNELS + 1  # indices of the planes of a DIB's `sums` that follow the RGBA channels


class Subdivision(FullSizePaper):
    """Quarters the picture until its blocks are flat, then fills each pixel block according to its damage."""

    slow_reduced_area = math.inf

    def __init__(self, scene: Scene, settings: Mapping[str, Any], seed: int, region: int) -> None:
        super().__init__(scene, settings, 0, region)  # the method is deterministic, so its upscaling ignores the seed

    @classmethod
    def suits_full_size(cls, region: Region) -> bool:
        """Also accept scattered pixels and thin lines of any total area, since the paper is meant for them."""
        hole = region.hole
        edges = area_of(hole[1:] != hole[:-1]) + area_of(hole[:, 1:] != hole[:, :-1])
        return super().suits_full_size(region) or area_of(hole) < SCATTERED_PIXELS_PER_EDGE * edges

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max(16, 2 * settings["block"], radius) if settings["reduction"] == 1 else max(64, 4 * radius))

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        scene, level, block = self.scene, self.levels[-1], self.settings["block"]
        roi = Roi.at(level, Box.of(level.pixels))
        rgba = scene.tones.to_rgba(scene.pixels) if level.scale == 1 else roi.rgba
        rgba = yield from scale_progress(self._inpaint(rgba, level.copyable), 0, 0.4)
        yield Upscaled("Blocks", *self.preview(roi, rgba))
        if self.settings["second_pass"]:  # fill the blocks' borders again, from the blocks' interiors
            rows, columns = (np.arange(length) % block for length in roi.box.shape)
            inside = np.outer(*((position > 0) & (position < max(block - 1, 2)) for position in (rows, columns)))
            rgba = yield from scale_progress(self._inpaint(rgba, level.copyable | (level.hole & inside)), 0.4, 0.8)
            yield Upscaled("Borders smoothed", *self.preview(roi, rgba))
        if level.scale > 1:
            yield Fused("Reduced fill", *self.preview(roi, rgba))
        return (yield from scale_progress(self.upscale(Estimate(roi, rgba), pool), 0.8, 1))

    def _inpaint(self, rgba: np.ndarray, known: np.ndarray) -> Steps[np.ndarray]:
        """Return a new RGBA array in which every pixel that is not `known` is filled."""
        settings, dib = self.settings, DamagedImageBlock.of(rgba, known, self.settings["block"])
        alpha, beta_1, beta_2 = (float(settings[f"{name}_threshold"]) for name in ("variance", "interpolation", "mean"))
        stack, pending = np.zeros((STACK_SIZE, 3), np.intp), 1
        stack[0] = 0, 0, max(1 << (max(dib.sums.shape[:2]) - 2).bit_length(), SMALLEST_IB)
        while pending := _sr_inpaint(dib, stack, pending, alpha, beta_1, beta_2):
            yield Progress(0)
        return dib.rgba


class Block(NamedTuple):
    """A square, in units of pixel blocks. It may extend beyond the picture."""

    top: int
    left: int
    side: int


class DamagedImageBlock(NamedTuple):
    """The whole picture (DIB), with the sums that give any block's mean and variance in constant time."""

    rgba: np.ndarray  # H×W×4, zero where a pixel is damaged and not yet filled
    known: np.ndarray
    pb_side: int  # in pixels
    sums: np.ndarray  # a summed-area table over the pixel blocks: the known pixels' channels, squares and count

    @classmethod
    def of(cls, rgba: np.ndarray, known: np.ndarray, pb_side: int) -> "DamagedImageBlock":
        rgba, blocks = cv2.copyTo(rgba, known.view(np.uint8)), Box.of(known).reduced(pb_side)
        squares = np.einsum("yxc,yxc->yx", rgba[..., :3], rgba[..., :3])
        means = [
            cv2.resize(blocks.scaled(pb_side).cut(plane), blocks.shape[::-1], interpolation=cv2.INTER_AREA)
            for plane in (rgba, squares, known.astype(np.float32))
        ]
        sums = np.dstack(means).astype(np.float64) * pb_side**2
        sums[..., COUNT] = sums[..., COUNT].round()
        sums = np.pad(sums.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0), (0, 0)))
        return cls(rgba, np.ascontiguousarray(known), pb_side, sums)


@kernel
def _sr_inpaint(
    dib: DamagedImageBlock, stack: np.ndarray, pending: int, alpha: float, beta_1: float, beta_2: float
) -> int:
    """Run Fig. 2's SR_Inpaint on up to `BLOCKS_PER_CALL` image blocks, and return how many are still pending.

    `stack` replaces the recursion: its first `pending` rows are blocks, as (top, left, side). Writes to `dib.rgba`.
    """
    rows, columns = dib.sums.shape[0] - 1, dib.sums.shape[1] - 1
    for _ in range(BLOCKS_PER_CALL):
        if not pending:
            break
        pending -= 1
        ib = Block(stack[pending, 0], stack[pending, 1], stack[pending, 2])
        if _var(dib, ib) > alpha and ib.side > SMALLEST_IB:
            pending = _push_quarters(stack, pending, ib)
            continue
        for top in range(ib.top, min(ib.top + ib.side, rows)):
            for left in range(ib.left, min(ib.left + ib.side, columns)):
                pb = Block(top, left, 1)
                damage = _damage_percent(dib, pb)
                if damage > beta_2 or damage == 100:
                    _fill_with_mean_colour(dib, pb, ib)
                elif damage > beta_1:
                    _fill_with_mean_colour(dib, pb, pb)
                elif damage > 0:
                    _interpolate(dib, pb)
    return pending


@kernel
def _push_quarters(stack: np.ndarray, pending: int, ib: Block) -> int:
    half = ib.side // 2
    for quarter in range(4):
        entry = stack[pending + quarter]
        entry[0], entry[1], entry[2] = ib.top + half * (quarter // 2), ib.left + half * (quarter % 2), half
    return pending + 4


@kernel
def _sum(dib: DamagedImageBlock, block: Block, plane: int) -> float:
    """Return the sum of one plane of `dib.sums` over a block, clipped to the picture."""
    sums, rows, columns = dib.sums, dib.sums.shape[0] - 1, dib.sums.shape[1] - 1
    top, bottom = min(block.top, rows), min(block.top + block.side, rows)
    left, right = min(block.left, columns), min(block.left + block.side, columns)
    return sums[bottom, right, plane] - sums[top, right, plane] - sums[bottom, left, plane] + sums[top, left, plane]


@kernel
def _var(dib: DamagedImageBlock, ib: Block) -> float:
    """var(IB): the variance of the known pixels' colours, from 0 to 100."""
    count = max(_sum(dib, ib, COUNT), 1.0)
    variance = _sum(dib, ib, SQUARES) / count
    for channel in range(3):
        variance -= (_sum(dib, ib, channel) / count) ** 2
    return min(100 * variance / 3 / FULL_VARIANCE, 100.0)


@kernel
def _pixels_of(dib: DamagedImageBlock, pb: Block) -> tuple[range, range]:
    """Return the rows and the columns of a pixel block, clipped to the picture."""
    (height, width), side = dib.known.shape, dib.pb_side
    top, left = pb.top * side, pb.left * side
    return range(top, min(top + side, height)), range(left, min(left + side, width))


@kernel
def _damage_percent(dib: DamagedImageBlock, pb: Block) -> float:
    """DamagePercent(PB)."""
    rows, columns = _pixels_of(dib, pb)
    area = len(rows) * len(columns)
    return 100.0 if _sum(dib, pb, COUNT) == 0 else 100 * (area - _sum(dib, pb, COUNT)) / area


@kernel
def _fill_with_mean_colour(dib: DamagedImageBlock, pb: Block, block: Block) -> None:
    """Fill(PB, MeanColor(block)). An image block with no known pixel takes the mean of its parent."""
    if _sum(dib, block, COUNT) == 0:
        side = 2 * block.side
        block = Block(block.top // side * side, block.left // side * side, side)
    rows, columns = _pixels_of(dib, pb)
    for channel in range(CHANNELS):
        mean = _sum(dib, block, channel) / max(_sum(dib, block, COUNT), 1.0)
        for y in rows:
            for x in columns:
                if not dib.known[y, x]:
                    dib.rgba[y, x, channel] = mean


@kernel
def _interpolate(dib: DamagedImageBlock, pb: Block) -> None:
    """Interpolate(PB): the inverse-distance mean of the nearest known pixel in each of four directions.

    A pixel that has none within a block's side takes the block's mean.
    """
    (height, width), rgba = dib.known.shape, dib.rgba
    rows, columns = _pixels_of(dib, pb)
    for y in rows:
        for x in columns:
            if dib.known[y, x]:
                continue
            total = 0.0
            for side in range(4):
                down, right = (side == 0) - (side == 1), (side == 2) - (side == 3)
                for distance in range(1, dib.pb_side + 1):
                    row, column = y + distance * down, x + distance * right
                    if 0 <= row < height and 0 <= column < width and dib.known[row, column]:
                        total += 1 / distance
                        for channel in range(CHANNELS):
                            rgba[y, x, channel] += rgba[row, column, channel] / distance
                        break
            for channel in range(CHANNELS):
                rgba[y, x, channel] = (
                    rgba[y, x, channel] / total if total else _sum(dib, pb, channel) / _sum(dib, pb, COUNT)
                )
