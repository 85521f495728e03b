"""Shih and Chang 2005: recursive blocks, filled by their mean or by interpolation (the paper's Fig. 2)."""

from collections.abc import Mapping
from typing import Any

import cv2
import numpy as np

from app.engine.events import Upscaled
from app.engine.methods.base import Method
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.request import Choice
from app.engine.runtime.compiler import kernel
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool

FULL_VARIANCE = 100.0  # squared grey levels that count as a variance of 100, so that only flat blocks stay undivided


class Subdivision(Method):
    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max(16, 2 * settings["block"], radius))

    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        scene, block = self.scene, self.settings["block"]
        lanes = scene.tones.to_lanes(scene.pixels)
        lanes = self._inpaint(lanes, scene.usable)
        yield Upscaled("Blocks", self.colours(lanes), scene.box, self.region)
        if self.settings["second_pass"]:  # the blocks' borders are lost again, and filled from their insides
            yield Progress(0.5)
            rows, columns = (np.arange(length) % block for length in scene.box.shape)
            inside = np.outer(*((place > 0) & (place < max(block - 1, 2)) for place in (rows, columns)))
            lanes = self._inpaint(lanes, scene.usable | (scene.hole & inside))
            yield Upscaled("Borders smoothed", self.colours(lanes), scene.box, self.region)
        return scene.to_fill(Box.of(lanes), lanes)

    def _inpaint(self, lanes: np.ndarray, known: np.ndarray) -> np.ndarray:
        block, settings = self.settings["block"], self.settings
        lanes = cv2.copyTo(lanes, known.view(np.uint8))
        counts, sums = _block_sums(known.astype(np.float32)[..., None], block), _block_sums(lanes, block)
        squares = _block_sums(np.einsum("yxc,yxc->yx", lanes[..., :3], lanes[..., :3])[..., None], block)
        damage = 100 * (1 - counts / _block_sums(np.ones((*known.shape, 1), np.float32), block))
        image_means, _ = self._image_blocks(*(_block_sums(part, 2) for part in (counts, sums, squares)))
        own_mean = (damage <= settings["mean_threshold"]) & (counts > 0)
        means = np.where(own_mean, sums / np.maximum(counts, 1), _doubled(image_means, counts))
        interpolated = own_mean & (damage <= settings["interpolation_threshold"])
        _fill_blocks(lanes, np.ascontiguousarray(known), means.astype(np.float32), interpolated[..., 0].copy(), block)
        return lanes

    def _image_blocks(self, counts: np.ndarray, sums: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, the mean of the image block in which the recursion has it, and whether it goes on."""
        means = sums / np.maximum(counts, 1)
        variance = (squares / np.maximum(counts, 1) - np.square(means[..., :3]).sum(axis=2, keepdims=True)) / 3
        divides = np.minimum(100 * variance / FULL_VARIANCE, 100) > self.settings["variance_threshold"]
        if counts.size == 1:
            return means, divides
        parents = self._image_blocks(*(_block_sums(part, 2) for part in (counts, sums, squares)))
        parent_means, parent_divides = (_doubled(part, counts) for part in parents)
        reached = parent_divides & (counts > 0)  # a block with nothing left keeps its parent's mean
        return np.where(reached, means, parent_means), reached & divides


def _block_sums(picture: np.ndarray, block: int) -> np.ndarray:
    blocks = Box.of(picture).reduced(block)
    means = cv2.resize(blocks.scaled(block).cut(picture), blocks.shape[::-1], interpolation=cv2.INTER_AREA)
    return np.atleast_3d(means) * np.float32(block**2)


def _doubled(cells: np.ndarray, like: np.ndarray) -> np.ndarray:
    return cells.repeat(2, axis=0).repeat(2, axis=1)[: like.shape[0], : like.shape[1]]


@kernel
def _fill_blocks(lanes: np.ndarray, known: np.ndarray, means: np.ndarray, interpolated: np.ndarray, block: int) -> None:
    """Bilinear interpolation weighs the nearest known pixel in each of the four directions by its nearness."""
    height, width = known.shape
    for y in range(height):
        for x in range(width):
            if known[y, x]:
                continue
            total = 0.0
            for side in range(4 if interpolated[y // block, x // block] else 0):
                down, right = (side == 0) - (side == 1), (side == 2) - (side == 3)
                for distance in range(1, block + 1):
                    row, column = y + distance * down, x + distance * right
                    if 0 <= row < height and 0 <= column < width and known[row, column]:
                        total += 1 / distance
                        for lane in range(lanes.shape[2]):
                            lanes[y, x, lane] += lanes[row, column, lane] / distance
                        break
            for lane in range(lanes.shape[2]):
                lanes[y, x, lane] = lanes[y, x, lane] / total if total else means[y // block, x // block, lane]
