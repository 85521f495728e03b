"""A reduced copy of a masked object and its surroundings, on which masks are found at a fixed cost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of, as_bytes, distance_transform, resize, zoomed_shape
from app.engine.pictures.selection import NO_SELECTION, Selection
from app.engine.pictures.tones import visible_colours

SAMPLES = 3  # each way, that a pixel of a closeup is averaged from at least
CHROMA_WEIGHT = 2  # light and shade change an object's lightness more than its colour


@dataclass(frozen=True, eq=False)
class ObjectCrop:
    """Its lengths are in *sizes*. Unless told, one size is the root of the mask's area."""

    box: Box  # of the photo
    rgb: np.ndarray  # floats, 0 to 255
    cover: np.ndarray  # the share of each pixel that is masked
    size: float  # in its own pixels

    @classmethod
    def around(
        cls, pixels: np.ndarray, shape: Selection, margin: float, resolution: int, size: float = 0
    ) -> ObjectCrop:
        """With `margin` sizes of surroundings, and at most `resolution` pixels to a size."""
        size = size or np.sqrt(area_of(shape.mask))
        box, zoom = shape.box.grown(int(margin * size) + 2).clipped(Box.of(pixels)), min(resolution / size, 1)
        small, stride = zoomed_shape(box.shape, zoom), max(int(1 / zoom / SAMPLES), 1)
        rgb = resize(visible_colours(pixels[box.slices][stride // 2 :: stride, stride // 2 :: stride]), small)
        return cls(box, rgb.astype(np.float32), _cover(shape, box, small), float(size * zoom))

    @cached_property
    def mask(self) -> np.ndarray:
        """A mask that is thinner than a pixel keeps its line."""
        return self.cover > cv2.dilate(self.cover, np.ones((3, 3), np.uint8)) / 2

    @cached_property
    def colours(self) -> np.ndarray:
        """CIE Lab."""
        return cv2.cvtColor(self.rgb / 255, cv2.COLOR_RGB2Lab) * np.array([1, CHROMA_WEIGHT, CHROMA_WEIGHT], np.float32)

    @cached_property
    def depth(self) -> np.ndarray:
        """How far each pixel lies inside the mask."""
        return distance_transform(self.mask) / np.float32(self.size)

    @cached_property
    def distance(self) -> np.ndarray:
        """How far each pixel lies outside the mask."""
        return distance_transform(~self.mask) / np.float32(self.size)

    def reduced(self, shape: Selection) -> np.ndarray:
        """Another mask of the photo, at this scale."""
        return _cover(shape, self.box, self.cover.shape) > 0.5

    def enlarged(self, mask: np.ndarray) -> Selection:
        """A mask of this scale, in the photo. Its outline is rounded, and errs outwards."""
        if not mask.any():
            return NO_SELECTION
        part = Box.around(mask).grown(1).clipped(Box.of(mask))
        zooms = np.divide(self.box.shape, mask.shape).tolist()
        box = Box(*(round(edge * zoom) for edge, zoom in zip(part, zooms * 2, strict=True)))
        smooth = resize(as_bytes(mask[part.slices]) * np.uint8(255), box.shape, cv2.INTER_LINEAR)
        return Selection(box.moved(self.box.top, self.box.left), smooth > 100).trimmed()


def _cover(shape: Selection, box: Box, small: tuple[int, ...]) -> np.ndarray:
    marked, step = as_bytes(shape.within(box)), int(box.height / small[0] / SAMPLES)
    if step > 1 and min(marked.shape) >= step:  # reducing by a whole factor is many times faster
        marked = cv2.resize(marked * np.uint8(255), None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
        return resize(marked.astype(np.float32) / 255, small, cv2.INTER_AREA)
    return resize(marked.astype(np.float32), small, cv2.INTER_AREA)
