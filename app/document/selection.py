"""The shapes that the masking tools make. Points are (x, y), with pixel centres at halves."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, grow, resize
from app.engine.pictures.tones import Tones

Point = tuple[float, float]
GRABCUT_SIDE = 400  # pixels; finer detail is lost in the mask's growth anyway
SUBPIXEL_BITS = 4


class Shape(NamedTuple):
    box: Box
    mask: np.ndarray

    def within(self, box: Box) -> np.ndarray:
        """The mask over any other box of the photo."""
        return box.within(self.box).cut(self.mask)


def _bounds(points: np.ndarray, margin: float, photo: Box) -> Box:
    (left, top), (right, bottom) = np.floor(points.min(axis=0) - margin), np.ceil(points.max(axis=0) + margin)
    return Box(int(top), int(left), int(bottom), int(right)).clipped(photo)


def stroke(start: Point, end: Point, diameter: float, photo: Box) -> Shape:
    """A line with round ends. However thin, it marks the pixels that it passes."""
    ends = np.array([start, end], np.float32)
    if diameter < 2:
        ends[...] = np.floor(ends) + 0.5
    box = _bounds(ends, diameter / 2 + 1, photo)
    (x, y), (across, down) = ends[0], ends[1] - ends[0]
    rows = np.arange(box.top, box.bottom, dtype=np.float32)[:, None] + (0.5 - y)
    columns = np.arange(box.left, box.right, dtype=np.float32) + (0.5 - x)
    length = max(across * across + down * down, np.float32(1e-9))
    along = (columns * (across / length) + rows * (down / length)).clip(0, 1)
    return Shape(
        box, np.square(columns - along * across) + np.square(rows - along * down) <= max(diameter / 2, 0.5) ** 2
    )


def polygon(points: Sequence[Point], photo: Box) -> Shape:
    corners = np.array(points)
    box = _bounds(corners, 0, photo)
    mask = np.zeros(box.shape, np.uint8)
    if box.area:
        fixed_point = np.rint((corners - (box.left + 0.5, box.top + 0.5)) * 2**SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(mask, [fixed_point], 1, shift=SUBPIXEL_BITS)
    return Shape(box, mask.view(bool))


def rectangle(start: Point, end: Point, photo: Box) -> Shape:
    box = _bounds(np.rint([start, end]), 0, photo)
    return Shape(box, np.ones(box.shape, bool))


def _colour_bytes(pixels: np.ndarray) -> np.ndarray:
    lanes = Tones.nominal(pixels).to_byte_lanes(pixels)
    return cv2.cvtColor(lanes, cv2.COLOR_RGBA2RGB)


def magic_wand(pixels: np.ndarray, row: int, column: int, tolerance: int) -> Shape:
    """The connected pixels within `tolerance` grey levels of the one clicked, in every channel."""
    lanes = Tones.nominal(pixels).to_byte_lanes(pixels)
    clicked = lanes[row, column].astype(float)
    alike = cv2.inRange(lanes, tuple(clicked - tolerance), tuple(clicked + tolerance))
    _, _, _, (left, top, width, height) = cv2.floodFill(alike, None, (column, row), 1, flags=8)
    box = Box(top, left, top + height, left + width)
    return Shape(box, alike[box.slices] == 1)


def tighten(pixels: np.ndarray, loose: Shape) -> Shape:
    """The object inside a loose outline, by GrabCut. If none stands out, the outline itself."""
    box = loose.box.grown(max(loose.box.shape) // 4 + 4).clipped(Box.of(pixels))
    inside = loose.within(box)
    zoom = min(1.0, GRABCUT_SIDE / max(box.shape))
    small = tuple(max(round(side * zoom), 1) for side in box.shape)
    labels = resize(as_bytes(inside), small, cv2.INTER_NEAREST) * np.uint8(cv2.GC_PR_FGD)
    if min(np.count_nonzero(labels), np.count_nonzero(labels == 0)) < 16:  # too few to model either side
        return loose
    cv2.setRNGSeed(0)
    colours = resize(_colour_bytes(pixels[box.slices]), small)
    cv2.grabCut(colours, labels, None, np.zeros((1, 65)), np.zeros((1, 65)), 4, cv2.GC_INIT_WITH_MASK)
    found = resize((labels == cv2.GC_PR_FGD).astype(np.float32), box.shape, cv2.INTER_LINEAR) > 0.3
    return Shape(box, with_enclosed(found) & inside) if found.any() else loose


def with_enclosed(mask: np.ndarray) -> np.ndarray:
    """The mask and all that it surrounds."""
    outside = np.pad(as_bytes(mask), 1)
    cv2.floodFill(outside, None, (0, 0), 2)
    return outside[1:-1, 1:-1] != 2


def grown(mask: np.ndarray, extent: Box, pixels: int) -> Shape:
    """The marked part of a mask, grown or shrunk."""
    box = extent.grown(abs(pixels) + 1).clipped(Box.of(mask))
    return Shape(box, grow(mask[box.slices], pixels))
