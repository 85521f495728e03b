"""A greedy fill in progress. The papers' methods differ in how they choose and paste each patch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.engine.pictures.masks import area_of
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.tones import LUMA, to_bytes
from app.engine.runtime.steps import Progress
from app.engine.solvers.greedy.front import Front, close_patch, next_patch
from app.engine.solvers.patches.probe import load_probe
from app.engine.solvers.patches.stitching import poisson_fuse


def luminance(lanes: np.ndarray) -> np.ndarray:
    """Byte lanes that hold the luminance three times, and the alpha."""
    grey = lanes.astype(np.float32)
    grey[..., :3] = (grey @ LUMA)[..., None]
    return to_bytes(grey)


class Spot(NamedTuple):
    """The patch whose turn it is."""

    y: int  # its centre on the site
    x: int
    area: tuple[slice, slice]  # on the site
    corner: tuple[int, int]  # in the level


class Painter:
    def __init__(self, scene: Scene, site: Site, front: Front, by_luminance: bool = False) -> None:
        self.scene, self.site, self.front = scene, site, front
        self.size = len(front.probe.shape)
        self._as_matched = luminance if by_luminance else to_bytes
        self.lanes = scene.tones.to_lanes(site.box.cut(scene.pixels)) if self._is_full_size else site.lanes.copy()
        self.lanes[~site.known] = 0
        # Colour may flow into a patch from the fill and from what may be copied, but from nowhere else.
        self._lends_colour = site.hole | (site.box.cut(site.level.usable) if scene.confined else site.known)
        self._total = self._left = max(area_of(site.hole), 1)

    @property
    def _is_full_size(self) -> bool:
        return self.site.level.scale == 1

    @property
    def progress(self) -> Progress:
        return Progress(1 - self._left / self._total)

    def spots(self) -> Iterator[Spot]:
        """The most urgent patch, with the front's probe loaded from it, until the hole is full."""
        front, radius, box = self.front, self.size // 2, self.site.box
        while (centre := next_patch(front))[0] >= 0:
            top, left = centre[0] - radius, centre[1] - radius
            load_probe(front.probe, front.pixels, front.filled, top, left)
            yield Spot(*centre, np.s_[top : top + self.size, left : left + self.size], (box.top + top, box.left + left))

    def source(self, corner: np.ndarray | tuple[int, ...]) -> np.ndarray:
        """The lanes of a patch of the level; at full size, in the photo's whole precision."""
        area = np.s_[corner[0] : corner[0] + self.size, corner[1] : corner[1] + self.size]
        if self._is_full_size and self.scene.pixels.dtype != np.uint8:
            return self.scene.tones.to_lanes(self.scene.pixels[area])
        return self.site.level.pixels[area].astype(np.float32)

    def filled(self, spot: Spot) -> np.ndarray:
        return self.front.filled[spot.area].view(bool)

    def poisson_fused(self, spot: Spot, patch: np.ndarray, anchored: bool = False) -> np.ndarray:
        """The patch, tinted to meet the filled pixels.

        An `anchored` one keeps its own colours along its unfilled border, and so hands no tint on to the next.
        """
        target, free = self.lanes[spot.area], self.front.pending[spot.area]
        fixed = self.filled(spot) & self._lends_colour[spot.area]
        if anchored:
            border = free.copy()
            border[1:-1, 1:-1] = False
            target, fixed, free = np.where(border[..., None], patch, target), fixed | border, free & ~border
        return poisson_fuse(patch, target, fixed, free)

    def paint(self, spot: Spot, patch: np.ndarray, source: np.ndarray, overlap: np.ndarray | float = 0.0) -> None:
        """Fill the spot's missing pixels. Those filled earlier take the share `overlap` of the patch."""
        pending, lanes = self.front.pending[spot.area], self.lanes[spot.area]
        share = np.where(pending, np.float32(1), self.site.hole[spot.area] * np.float32(overlap))
        lanes += share[..., None] * (patch - lanes)
        self.front.pixels[spot.area] = self._as_matched(lanes)
        self._left -= area_of(pending)
        close_patch(self.front, spot.y, spot.x, int(source[0]) - spot.corner[0], int(source[1]) - spot.corner[1])

    def postpone(self, spot: Spot) -> None:
        """Halve the priority of the front in this patch."""
        rows, columns = spot.area
        self.front.bias[spot.area] /= 2
        self.front.stale[:] = rows.start, columns.start, rows.stop, columns.stop

    def draft(self, name: str = "") -> Draft:
        return Draft(self.site, self.site.with_fill(self.lanes), self.front.offsets, name)
