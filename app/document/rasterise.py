"""Rasterise the shapes that the masking tools draw into selections.

Points are (x, y), with pixel centres at half-integers. `photo` is the canvas's box, to which results are clipped.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.engine.pictures.tones import ToneMap

Point = tuple[float, float]
SUBPIXEL_BITS = 4  # fractional bits of the fixed-point vertices passed to OpenCV


def _bounds(points: np.ndarray, margin: float, photo: Box) -> Box:
    (left, top), (right, bottom) = np.floor(points.min(axis=0) - margin), np.ceil(points.max(axis=0) + margin)
    return Box(int(top), int(left), int(bottom), int(right)).clipped(photo)


def stroke(start: Point, end: Point, diameter: float, photo: Box) -> Selection:
    """Select a line segment with round caps. However thin it is, it marks the pixels along its path."""
    ends = np.array([start, end], np.float32)
    if diameter < 2:
        ends[...] = np.floor(ends) + 0.5
    box = _bounds(ends, diameter / 2 + 1, photo)
    (x, y), (dx, dy) = ends[0], ends[1] - ends[0]
    rows = np.arange(box.top, box.bottom, dtype=np.float32)[:, None] + (0.5 - y)
    columns = np.arange(box.left, box.right, dtype=np.float32) + (0.5 - x)
    length_squared = max(dx * dx + dy * dy, np.float32(1e-9))
    along = (columns * (dx / length_squared) + rows * (dy / length_squared)).clip(0, 1)
    return Selection(box, np.square(columns - along * dx) + np.square(rows - along * dy) <= max(diameter / 2, 0.5) ** 2)


def polygon(points: Sequence[Point], photo: Box) -> Selection:
    """Select the interior of a polygon with sub-pixel vertices."""
    corners = np.array(points)
    box = _bounds(corners, 0, photo)
    mask = np.zeros(box.shape, np.uint8)
    if box.area:
        fixed_point = np.rint((corners - (box.left + 0.5, box.top + 0.5)) * 2**SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(mask, [fixed_point], 1, shift=SUBPIXEL_BITS)
    return Selection(box, mask.view(bool))


def line(points: Sequence[Point], width: float, photo: Box) -> Selection:
    """Select an open polyline that is `width` pixels thick."""
    box = _bounds(np.array(points), width / 2 + 1, photo)
    mask = np.zeros(box.shape, np.uint8)
    if box.area:
        cv2.polylines(mask, [(np.floor(points) - (box.left, box.top)).astype(np.int32)], False, 1, math.ceil(width))
    return Selection(box, mask.view(bool))


def rectangle(start: Point, end: Point, photo: Box) -> Selection:
    """Select the rectangle between two opposite corners, rounded to whole pixels."""
    box = _bounds(np.rint([start, end]), 0, photo)
    return Selection(box, np.ones(box.shape, bool))


def magic_wand(pixels: np.ndarray, row: int, column: int, tolerance: int) -> Selection:
    """Select the 8-connected pixels that are within `tolerance` grey levels of the clicked one in every channel."""
    rgba = ToneMap.nominal(pixels).to_rgba_bytes(pixels)
    clicked = rgba[row, column].astype(float)
    alike = cv2.inRange(rgba, tuple(clicked - tolerance), tuple(clicked + tolerance))
    _, _, _, (left, top, width, height) = cv2.floodFill(alike, None, (column, row), 1, flags=8)
    box = Box(top, left, top + height, left + width)
    return Selection(box, alike[box.slices] == 1)


def depth_inside(corners: Sequence[Point], point: Point) -> float:
    """Return a point's distance from a polygon's outline, which is negative outside it."""
    return cv2.pointPolygonTest(np.array(corners, np.float32), point, True)
