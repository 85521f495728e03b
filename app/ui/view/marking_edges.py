"""Outlines the markings at the same screen width at any zoom, so that they show on a photo of their own colour."""

import cv2
import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QColor, QPainter, QTransform

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes
from app.ui.screen.display import as_image, pack_colour
from app.ui.screen.pyramid import box_around, rectangle

CROSS_KERNEL = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
SAMPLE_MARGIN = 2  # logical pixels sampled beyond what is drawn, so that partial repaints join up
MAX_SAMPLED_SIDE = 32_000  # pixels; OpenCV's limit
OUTER_COLOUR = QColor("black")


def draw_edges(
    painter: QPainter, area: QRect, transform: QTransform, marking: np.ndarray, extent: Box, colour: QColor
) -> None:
    """Draw a one-pixel line of `colour` just inside a marking's boundary, and a dark one just outside.

    `marking` is an H×W mask of the photo that is set only within `extent`, and `transform` maps the photo to the
    widget. The edges are the morphological gradient of the mask sampled at the widget's pixels, so the cost depends on
    the repainted `area` and not on the photo's size.
    """
    part = transform.mapRect(rectangle(extent)).toAlignedRect().adjusted(-1, -1, 1, 1) & area
    if not extent.area or part.isEmpty():
        return
    padded = part.adjusted(-SAMPLE_MARGIN, -SAMPLE_MARGIN, SAMPLE_MARGIN, SAMPLE_MARGIN)
    sampled = _sampled(marking, padded, transform)
    edges = np.zeros(sampled.shape, np.uint32)
    if (
        coordinates := cv2.findNonZero(cv2.morphologyEx(as_bytes(sampled), cv2.MORPH_GRADIENT, CROSS_KERNEL))
    ) is not None:
        x, y = coordinates.reshape(-1, 2).T
        edges[y, x] = np.where(sampled[y, x], pack_colour(colour), pack_colour(OUTER_COLOUR, 0.6))
        source = QRectF(SAMPLE_MARGIN, SAMPLE_MARGIN, part.width(), part.height())
        painter.drawImage(QRectF(part), as_image(edges[..., None].view(np.uint8)), source)


def _sampled(marking: np.ndarray, area: QRect, transform: QTransform) -> np.ndarray:
    """Return whether the marking is set at the centre of each pixel in an area of the widget."""
    to_photo = transform.inverted()[0]
    box = box_around(to_photo.mapRect(QRectF(area))).clipped(Box.of(marking))
    if not box.area:
        return np.zeros((area.height(), area.width()), bool)
    step = -(-max(box.shape) // MAX_SAMPLED_SIDE)
    first = to_photo.map(QPointF(area.left() + 0.5, area.top() + 0.5)) - QPointF(box.left, box.top)
    matrix = np.array([[to_photo.m11(), to_photo.m21(), first.x()], [to_photo.m12(), to_photo.m22(), first.y()]]) / step
    matrix[:, 2] -= 0.5
    visible, flags = marking[box.slices][::step, ::step].view(np.uint8), cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(visible, matrix, (area.width(), area.height()), flags=flags) > 0
