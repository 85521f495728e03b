"""The loop shared by the papers' greedy methods, which differ in how they choose and paste each patch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...pictures.masks import area_of
from ...pictures.roi import Estimate, Roi
from ...pictures.scene import Scene
from ...pictures.tones import LUMA, to_bytes
from ...runtime.steps import Progress
from ..patches.query_patch import load_query
from ..patches.stitching import poisson_fuse
from .front import Front, close_patch, next_patch


def luminance(rgba: np.ndarray) -> np.ndarray:
    """Return a uint8 RGBA array with the luminance in all three colour channels. Alpha is kept."""
    grey = rgba.astype(np.float32)
    grey[..., :3] = (grey @ LUMA)[..., None]
    return to_bytes(grey)


class TargetPatch(NamedTuple):
    """The patch to fill next."""

    y: int  # the centre, in ROI coordinates
    x: int
    area: tuple[slice, slice]  # in ROI coordinates
    corner: tuple[int, int]  # (top, left), in level coordinates


class GreedyFill:
    """A greedy fill in progress. The caller iterates over `target_patches`, and paints or postpones each.

    `rgba` holds the float32 result so far, and `front.pixels` the bytes that are matched: grey if `by_luminance`.
    """

    def __init__(self, scene: Scene, roi: Roi, front: Front, by_luminance: bool = False) -> None:
        self.scene, self.roi, self.front = scene, roi, front
        self.size = len(front.query.footprint)
        self._to_matched_bytes = luminance if by_luminance else to_bytes
        self.rgba = scene.tones.to_rgba(roi.box.cut(scene.pixels)) if self._is_full_size else roi.rgba.copy()
        self.rgba[~roi.known] = 0
        # Poisson blending takes boundary values only from the fill and from pixels that may be copied.
        self._valid_boundary = roi.hole | (roi.box.cut(roi.level.copyable) if scene.has_source_area else roi.known)
        self._total = self._remaining = max(area_of(roi.hole), 1)

    @property
    def _is_full_size(self) -> bool:
        return self.roi.level.scale == 1

    @property
    def progress(self) -> Progress:
        return Progress(1 - self._remaining / self._total)

    def target_patches(self) -> Iterator[TargetPatch]:
        """Yield the patch of highest priority, with `front.query` loaded from it, until the hole is full."""
        front, radius, box = self.front, self.size // 2, self.roi.box
        while (centre := next_patch(front))[0] >= 0:
            top, left = centre[0] - radius, centre[1] - radius
            load_query(front.query, front.pixels, front.filled, top, left)
            yield TargetPatch(
                *centre, np.s_[top : top + self.size, left : left + self.size], (box.top + top, box.left + left)
            )

    def source(self, corner: np.ndarray | tuple[int, ...]) -> np.ndarray:
        """Return the level's patch at a top left corner as float32 RGBA; at full size, in the photo's precision."""
        area = np.s_[corner[0] : corner[0] + self.size, corner[1] : corner[1] + self.size]
        if self._is_full_size and self.scene.pixels.dtype != np.uint8:
            return self.scene.tones.to_rgba(self.scene.pixels[area])
        return self.roi.level.pixels[area].astype(np.float32)

    def filled(self, target_patch: TargetPatch) -> np.ndarray:
        """Return the mask of the patch's known or filled pixels."""
        return self.front.filled[target_patch.area].view(bool)

    def poisson_fused(self, target_patch: TargetPatch, patch: np.ndarray, anchored: bool = False) -> np.ndarray:
        """Return `patch` with its colours shifted by Poisson blending to meet the filled pixels.

        If `anchored`, it keeps its own colours along its unfilled border, so no colour shift spreads to the next patch.
        """
        target, free = self.rgba[target_patch.area], self.front.unfilled[target_patch.area]
        fixed = self.filled(target_patch) & self._valid_boundary[target_patch.area]
        if anchored:
            border = free.copy()
            border[1:-1, 1:-1] = False
            target, fixed, free = np.where(border[..., None], patch, target), fixed | border, free & ~border
        return poisson_fuse(patch, target, fixed, free)

    def paint(
        self, target_patch: TargetPatch, patch: np.ndarray, source: np.ndarray, overlap: np.ndarray | float = 0.0
    ) -> None:
        """Paste `patch` into the target's unfilled pixels, and record `source` as the corner that it came from.

        Hole pixels that were filled earlier are blended with it, at the opacity `overlap`.
        """
        unfilled, rgba = self.front.unfilled[target_patch.area], self.rgba[target_patch.area]
        opacity = np.where(unfilled, np.float32(1), self.roi.hole[target_patch.area] * np.float32(overlap))
        rgba += opacity[..., None] * (patch - rgba)
        self.front.pixels[target_patch.area] = self._to_matched_bytes(rgba)
        self._remaining -= area_of(unfilled)
        close_patch(
            self.front,
            target_patch.y,
            target_patch.x,
            int(source[0]) - target_patch.corner[0],
            int(source[1]) - target_patch.corner[1],
        )

    def postpone(self, target_patch: TargetPatch) -> None:
        """Halve the priorities within this patch, so that other patches may be filled first."""
        rows, columns = target_patch.area
        self.front.bias[target_patch.area] /= 2
        self.front.stale[:] = rows.start, columns.start, rows.stop, columns.stop

    def estimate(self, name: str = "") -> Estimate:
        """Return the fill with its source offsets."""
        return Estimate(self.roi, self.roi.with_fill(self.rgba), self.front.offsets, name)
