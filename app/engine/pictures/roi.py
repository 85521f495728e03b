"""The region of interest (ROI) that a fill writes to, and an estimate of the fill on it."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from ..runtime.workers import cached_property
from .box import EMPTY_BOX, Box
from .masks import as_bytes, nearest_set_pixel
from .pyramid import Level


@dataclass(frozen=True)
class Roi:
    """A crop of a level to the hole and a margin around it.

    The margin may extend beyond the level, where it is zero and not known, so that kernels need no bounds checks.
    """

    level: Level
    box: Box  # in the level's pixels
    pixels: np.ndarray  # H×W×4 uint8; this and the masks are the level's, cropped to `box`
    known: np.ndarray
    hole: np.ndarray

    @classmethod
    def around_hole(cls, level: Level, margin: int) -> Roi:
        """Return the ROI of the level's hole, with `margin` pixels on every side."""
        return cls.at(level, level.bounds.grown(margin))

    @classmethod
    def at(cls, level: Level, box: Box) -> Roi:
        """Return the ROI that covers `box` of the level."""
        return cls(level, box, box.cut(level.pixels), box.cut(level.known), box.cut(level.hole))

    def with_fill(self, rgba: np.ndarray) -> np.ndarray:
        """Return float32 RGBA with the fill `rgba` in the hole and the photo's pixels where they are known.

        Every other pixel repeats the nearest of those. A contiguous float32 `rgba` is changed in place.
        """
        rgba = cv2.copyTo(self.rgba, as_bytes(self.known), np.ascontiguousarray(rgba, np.float32))
        gaps, nearest = self._gaps
        pixels = rgba.view(f"V{rgba.strides[1]}").ravel()  # one item per pixel, which copies many times faster
        pixels[gaps] = pixels[nearest]
        return rgba

    def prepare(self) -> None:
        """Compute in advance the cached arrays that `with_fill` needs."""
        _ = self.rgba, self._gaps

    @cached_property
    def rgba(self) -> np.ndarray:
        """The pixels as float32 RGBA. The array is cached, so copy it before changing it."""
        return self.pixels.astype(np.float32)

    @cached_property
    def other_areas(self) -> np.ndarray:
        """The mask of the level's known and hole pixels that are neither here, since they lie beyond a border."""
        return (self.box.cut(self.level.known) | self.box.cut(self.level.hole)) & ~(self.known | self.hole)

    @cached_property
    def _gaps(self) -> tuple[np.ndarray, np.ndarray]:
        """The flat indices of the pixels that are neither known nor hole, and of the nearest known or hole pixels."""
        defined = self.known | self.hole
        gaps = np.flatnonzero(~defined)
        if not gaps.size or not defined.any():
            return gaps, gaps
        return gaps, nearest_set_pixel(defined).ravel()[gaps]

    def offsets_from(self, coarse: Roi, offsets: np.ndarray) -> np.ndarray:
        """Return the H×W×2 offsets of a coarser ROI, scaled and upsampled (nearest neighbour) onto this one."""
        zoom = coarse.level.scale // self.level.scale
        coarse_box = self.box.reduced(zoom)
        part = coarse_box.within(coarse.box).cut(offsets) * zoom
        return part.repeat(zoom, axis=1).repeat(zoom, axis=0)[self.box.within(coarse_box.scaled(zoom)).slices]

    def enlarged_from(self, coarse: Roi, picture: np.ndarray) -> np.ndarray:
        """Return a picture that covers a coarser ROI, resampled bilinearly onto this one."""
        zoom = self.level.scale / coarse.level.scale
        left = (self.box.left + 0.5) * zoom - 0.5 - coarse.box.left
        top = (self.box.top + 0.5) * zoom - 0.5 - coarse.box.top
        flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
        transform = np.array([[zoom, 0, left], [0, zoom, top]])
        return cv2.warpAffine(picture, transform, self.box.shape[::-1], None, flags, cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Estimate:
    """An ROI with its hole filled, at any pyramid level."""

    roi: Roi
    rgba: np.ndarray  # H×W×4 float32, over the whole ROI
    offsets: np.ndarray | None = None  # H×W×2 int32: from each filled pixel to its source, (down, right)
    name: str = ""
    errors: np.ndarray | None = None  # a candidate's incoherence around each pixel
    weights: np.ndarray | None = None  # its weight in the ensemble's consensus at each pixel
    origins: np.ndarray | None = None  # the index of the reference photo or external fill at each pixel, or -1
    peers: tuple[Estimate, ...] = ()  # the candidates that it was fused from
    number: int = 0  # a candidate's, as the user sees it; 0 numbers it by its place
    layout: int | None = None  # the index of the ensemble's layout that it follows, if any

    @property
    def error(self) -> float:
        """The mean of `errors` over the hole, or 0 if there are none."""
        return 0.0 if self.errors is None else cv2.mean(self.errors, as_bytes(self.roi.hole))[0]

    def moved_to(self, roi: Roi) -> Estimate:
        """Return the same fill on another ROI of the same hole and scale. Errors, weights and peers are dropped."""
        part = roi.box.within(self.roi.box)
        offsets, origins = (None if plane is None else part.cut(plane) for plane in (self.offsets, self.origins))
        return Estimate(roi, roi.with_fill(part.cut(self.rgba)), offsets, self.name, origins=origins)

    def enlarged_to(self, roi: Roi) -> Estimate:
        """Return the fill interpolated onto a finer ROI, with its offsets scaled."""
        assert self.offsets is not None
        return Estimate(roi, roi.enlarged_from(self.roi, self.rgba), roi.offsets_from(self.roi, self.offsets))

    def source_box(self, where: np.ndarray) -> Box:
        """Return the bounding box of the sources that the ROI's pixels in the mask `where` are copied from."""
        assert self.offsets is not None
        if not (box := Box.around(where)).area:
            return EMPTY_BOX
        sources = cv2.split(box.moved(*self.roi.box[:2]).coords() + self.offsets[box.slices])
        (top, bottom), (left, right) = (cv2.minMaxLoc(axis, as_bytes(where[box.slices]))[:2] for axis in sources)
        return Box(int(top), int(left), int(bottom) + 1, int(right) + 1)
