"""The part of a level that a fill writes to: the hole and a margin around it."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.masks import as_bytes, nearest_set_pixel
from app.engine.pictures.pyramid import Level
from app.engine.runtime.workers import cached_property


@dataclass(frozen=True)
class Roi:
    """The margin may reach outside the level, so kernels need not test a patch's bounds."""

    level: Level
    box: Box  # in the level's pixels
    pixels: np.ndarray
    known: np.ndarray
    hole: np.ndarray

    @classmethod
    def around_hole(cls, level: Level, margin: int) -> Roi:
        return cls.at(level, level.bounds.grown(margin))

    @classmethod
    def at(cls, level: Level, box: Box) -> Roi:
        return cls(level, box, box.cut(level.pixels), box.cut(level.known), box.cut(level.hole))

    def with_fill(self, rgba: np.ndarray) -> np.ndarray:
        """Float lanes that show the fill in the hole, the photo around it, and no gap anywhere.

        Float lanes are changed in place.
        """
        rgba = cv2.copyTo(self.rgba, as_bytes(self.known), np.ascontiguousarray(rgba, np.float32))
        gaps, nearest = self._gaps
        pixels = rgba.view(f"V{rgba.strides[1]}").ravel()  # one item to a pixel, which is copied many times faster
        pixels[gaps] = pixels[nearest]
        return rgba

    def prepare(self) -> None:
        """Work out now what `with_fill` would on first use."""
        _ = self.rgba, self._gaps

    @cached_property
    def rgba(self) -> np.ndarray:
        return self.pixels.astype(np.float32)

    @cached_property
    def _gaps(self) -> tuple[np.ndarray, np.ndarray]:
        """The flat indices of the pixels that are neither known nor hole, and of the nearest that are."""
        shown = self.known | self.hole
        gaps = np.flatnonzero(~shown)
        if not gaps.size or not shown.any():
            return gaps, gaps
        return gaps, nearest_set_pixel(shown).ravel()[gaps]

    def offsets_from(self, coarse: Roi, offsets: np.ndarray) -> np.ndarray:
        """A coarser site's offsets, scaled to this one."""
        zoom = coarse.level.scale // self.level.scale
        cover = self.box.reduced(zoom)
        part = cover.within(coarse.box).cut(offsets) * zoom
        return part.repeat(zoom, axis=1).repeat(zoom, axis=0)[self.box.within(cover.scaled(zoom)).slices]

    def enlarged_from(self, coarse: Roi, picture: np.ndarray) -> np.ndarray:
        """A picture that lies on a coarser site, resampled onto this one."""
        zoom = self.level.scale / coarse.level.scale
        left = (self.box.left + 0.5) * zoom - 0.5 - coarse.box.left
        top = (self.box.top + 0.5) * zoom - 0.5 - coarse.box.top
        flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
        transform = np.array([[zoom, 0, left], [0, zoom, top]])
        return cv2.warpAffine(picture, transform, self.box.shape[::-1], None, flags, cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Estimate:
    """A fill of one site."""

    roi: Roi
    rgba: np.ndarray  # float32, the whole site
    offsets: np.ndarray | None = None  # H×W×2 int32: from each filled pixel to its source, (down, right)
    name: str = ""
    errors: np.ndarray | None = None  # a candidate's incoherence around each pixel
    weights: np.ndarray | None = None  # its say in the ensemble's consensus at each pixel
    origins: np.ndarray | None = None  # which reference photo or given fill each pixel shows, or -1
    peers: tuple[Estimate, ...] = ()  # the candidates that it was fused from, if the user pinned none

    @property
    def error(self) -> float:
        return 0.0 if self.errors is None else cv2.mean(self.errors, as_bytes(self.roi.hole))[0]

    def moved_to(self, roi: Roi) -> Estimate:
        """The same fill on another site around the same hole, at the same scale."""
        part = roi.box.within(self.roi.box)
        offsets, origins = (None if plane is None else part.cut(plane) for plane in (self.offsets, self.origins))
        return Estimate(roi, roi.with_fill(part.cut(self.rgba)), offsets, self.name, origins=origins)

    def enlarged_to(self, roi: Roi) -> Estimate:
        """The fill interpolated onto a finer site, with its offsets scaled."""
        assert self.offsets is not None
        return Estimate(roi, roi.enlarged_from(self.roi, self.rgba), roi.offsets_from(self.roi, self.offsets))

    def source_box(self, where: np.ndarray) -> Box:
        """Around the pixels that a part of the site copies."""
        assert self.offsets is not None
        if not (box := Box.around(where)).area:
            return EMPTY_BOX
        sources = cv2.split(box.moved(*self.roi.box[:2]).places() + self.offsets[box.slices])
        (top, bottom), (left, right) = (cv2.minMaxLoc(axis, as_bytes(where[box.slices]))[:2] for axis in sources)
        return Box(int(top), int(left), int(bottom) + 1, int(right) + 1)
