"""A reduced copy of a masked object and its surroundings, on which segmentation has a fixed cost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, as_bytes, distance_transform, resize, zoomed_shape
from ..pictures.regions import find_regions
from ..pictures.selection import NO_SELECTION, Selection
from ..pictures.tones import MIN_SAMPLES, reduced_colours

MIN_OBJECT_RADIUS = 4  # photo pixels; dust and scratches have no parts and no shadow
MAX_OBJECTS = 12  # only the largest are examined, so that a mask of many spots stays fast
CHROMA_WEIGHT = 2  # of a and b in Lab; light and shade change an object's lightness more than its chroma


@dataclass(frozen=True, eq=False)
class ObjectCrop:
    """A reduced crop of the photo around a selection.

    Lengths in this package are measured in *object sizes*, which makes them independent of resolution. One object size
    is the square root of the selection's area, unless another length is given to `around`.
    """

    box: Box  # the cropped area, in the photo's pixels
    rgb: np.ndarray  # H×W×3 float32, 0 to 255
    mask_fraction: np.ndarray  # H×W float32: the share of each pixel that is masked
    size: float  # one object size, in the crop's pixels

    @classmethod
    def around(
        cls, pixels: np.ndarray, selection: Selection, margin: float, resolution: int, size: float = 0
    ) -> ObjectCrop:
        """Crop the photo `margin` object sizes around a selection, at up to `resolution` pixels per object size.

        `size`, if not 0, sets the object size in the photo's pixels.
        """
        size = size or np.sqrt(area_of(selection.mask))
        box, zoom = selection.box.grown(int(margin * size) + 2).clipped(Box.of(pixels)), min(resolution / size, 1)
        small_shape = zoomed_shape(box.shape, zoom)
        rgb = reduced_colours(pixels[box.slices], small_shape)
        return cls(box, rgb.astype(np.float32), _mask_fraction(selection, box, small_shape), float(size * zoom))

    @cached_property
    def mask(self) -> np.ndarray:
        """The selection as a boolean mask. The threshold is half the local maximum, so that sub-pixel lines survive."""
        return self.mask_fraction > cv2.dilate(self.mask_fraction, np.ones((3, 3), np.uint8)) / 2

    @cached_property
    def colours(self) -> np.ndarray:
        """The crop in CIE Lab, H×W×3 float32, with a and b scaled by CHROMA_WEIGHT."""
        return cv2.cvtColor(self.rgb / 255, cv2.COLOR_RGB2Lab) * np.array([1, CHROMA_WEIGHT, CHROMA_WEIGHT], np.float32)

    @cached_property
    def depth(self) -> np.ndarray:
        """Each pixel's distance inside the mask, in object sizes; 0 outside."""
        return distance_transform(self.mask) / np.float32(self.size)

    @cached_property
    def distance(self) -> np.ndarray:
        """Each pixel's distance from the mask, in object sizes; 0 inside."""
        return distance_transform(~self.mask) / np.float32(self.size)

    def reduced(self, selection: Selection) -> np.ndarray:
        """Return another selection of the photo as a boolean mask of the crop."""
        return _mask_fraction(selection, self.box, self.mask_fraction.shape) > 0.5

    def enlarged(self, mask: np.ndarray) -> Selection:
        """Return a boolean mask of the crop as a selection of the photo, its outline smoothed and biased outwards."""
        if not mask.any():
            return NO_SELECTION
        part = Box.around(mask).grown(1).clipped(Box.of(mask))
        zooms = np.divide(self.box.shape, mask.shape).tolist()
        box = Box(*(round(edge * zoom) for edge, zoom in zip(part, zooms * 2, strict=True)))
        smooth = resize(as_bytes(mask[part.slices]) * np.uint8(255), box.shape, cv2.INTER_LINEAR)
        return Selection(box.moved(self.box.top, self.box.left), smooth > 100).trimmed()


def masked_objects(mask: Selection) -> list[Selection]:
    """Split the mask into its largest regions, leaving out the thin ones."""
    regions = [region for region in find_regions(mask.mask)[:MAX_OBJECTS] if region.radius >= MIN_OBJECT_RADIUS]
    return [Selection(region.box.moved(mask.box.top, mask.box.left), region.hole) for region in regions]


def _mask_fraction(selection: Selection, box: Box, small_shape: tuple[int, ...]) -> np.ndarray:
    """Return the selected share of each pixel, after `box` of the photo is reduced to `small_shape`."""
    marked, step = as_bytes(selection.within(box)), int(box.height / small_shape[0] / MIN_SAMPLES)
    if step > 1 and min(marked.shape) >= step:  # reducing by a whole factor is many times faster
        marked = cv2.resize(marked * np.uint8(255), None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
        return resize(marked.astype(np.float32) / 255, small_shape, cv2.INTER_AREA)
    return resize(marked.astype(np.float32), small_shape, cv2.INTER_AREA)
