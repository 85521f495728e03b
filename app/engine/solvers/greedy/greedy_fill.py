"""A greedy fill in progress. The papers' methods differ in how they choose and paste each patch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.engine.pictures.masks import area_of
from app.engine.pictures.roi import Estimate, Roi
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import LUMA, to_bytes
from app.engine.runtime.steps import Progress
from app.engine.solvers.greedy.front import Front, close_patch, next_patch
from app.engine.solvers.patches.query_patch import load_query
from app.engine.solvers.patches.stitching import poisson_fuse


def luminance(rgba: np.ndarray) -> np.ndarray:
    """Byte lanes that hold the luminance three times, and the alpha."""
    grey = rgba.astype(np.float32)
    grey[..., :3] = (grey @ LUMA)[..., None]
    return to_bytes(grey)


class TargetPatch(NamedTuple):
    """The patch whose turn it is."""

    y: int  # its centre on the site
    x: int
    area: tuple[slice, slice]  # on the site
    corner: tuple[int, int]  # in the level


class GreedyFill:
    def __init__(self, scene: Scene, roi: Roi, front: Front, by_luminance: bool = False) -> None:
        self.scene, self.roi, self.front = scene, roi, front
        self.size = len(front.query.footprint)
        self._as_matched = luminance if by_luminance else to_bytes
        self.rgba = scene.tones.to_rgba(roi.box.cut(scene.pixels)) if self._is_full_size else roi.rgba.copy()
        self.rgba[~roi.known] = 0
        # Colour may flow into a patch from the fill and from what may be copied, but from nowhere else.
        self._lends_colour = roi.hole | (roi.box.cut(roi.level.copyable) if scene.confined else roi.known)
        self._total = self._left = max(area_of(roi.hole), 1)

    @property
    def _is_full_size(self) -> bool:
        return self.roi.level.scale == 1

    @property
    def progress(self) -> Progress:
        return Progress(1 - self._left / self._total)

    def target_patches(self) -> Iterator[TargetPatch]:
        """The most urgent patch, with the front's probe loaded from it, until the hole is full."""
        front, radius, box = self.front, self.size // 2, self.roi.box
        while (centre := next_patch(front))[0] >= 0:
            top, left = centre[0] - radius, centre[1] - radius
            load_query(front.query, front.pixels, front.filled, top, left)
            yield TargetPatch(
                *centre, np.s_[top : top + self.size, left : left + self.size], (box.top + top, box.left + left)
            )

    def source(self, corner: np.ndarray | tuple[int, ...]) -> np.ndarray:
        """The lanes of a patch of the level; at full size, in the photo's whole precision."""
        area = np.s_[corner[0] : corner[0] + self.size, corner[1] : corner[1] + self.size]
        if self._is_full_size and self.scene.pixels.dtype != np.uint8:
            return self.scene.tones.to_rgba(self.scene.pixels[area])
        return self.roi.level.pixels[area].astype(np.float32)

    def filled(self, target_patch: TargetPatch) -> np.ndarray:
        return self.front.filled[target_patch.area].view(bool)

    def poisson_fused(self, target_patch: TargetPatch, patch: np.ndarray, anchored: bool = False) -> np.ndarray:
        """The patch, tinted to meet the filled pixels.

        An `anchored` one keeps its own colours along its unfilled border, and so hands no tint on to the next.
        """
        target, free = self.rgba[target_patch.area], self.front.unfilled[target_patch.area]
        fixed = self.filled(target_patch) & self._lends_colour[target_patch.area]
        if anchored:
            border = free.copy()
            border[1:-1, 1:-1] = False
            target, fixed, free = np.where(border[..., None], patch, target), fixed | border, free & ~border
        return poisson_fuse(patch, target, fixed, free)

    def paint(
        self, target_patch: TargetPatch, patch: np.ndarray, source: np.ndarray, overlap: np.ndarray | float = 0.0
    ) -> None:
        """Fill the spot's missing pixels. Those filled earlier take the share `overlap` of the patch."""
        unfilled, rgba = self.front.unfilled[target_patch.area], self.rgba[target_patch.area]
        share = np.where(unfilled, np.float32(1), self.roi.hole[target_patch.area] * np.float32(overlap))
        rgba += share[..., None] * (patch - rgba)
        self.front.pixels[target_patch.area] = self._as_matched(rgba)
        self._left -= area_of(unfilled)
        close_patch(
            self.front,
            target_patch.y,
            target_patch.x,
            int(source[0]) - target_patch.corner[0],
            int(source[1]) - target_patch.corner[1],
        )

    def postpone(self, target_patch: TargetPatch) -> None:
        """Halve the priority of the front in this patch."""
        rows, columns = target_patch.area
        self.front.bias[target_patch.area] /= 2
        self.front.stale[:] = rows.start, columns.start, rows.stop, columns.stop

    def estimate(self, name: str = "") -> Estimate:
        return Estimate(self.roi, self.roi.with_fill(self.rgba), self.front.offsets, name)
