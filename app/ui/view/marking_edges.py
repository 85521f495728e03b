"""Outlines the markings at the same screen width at any zoom, so that they show on a photo of their own colour."""

import cv2
import numpy as np
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QColor, QPainter, QTransform

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes
from app.ui.screen.display import as_image, pack_colour
from app.ui.screen.pyramid import rectangle

CROSS_KERNEL = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
SAMPLE_MARGIN = 2  # logical pixels sampled beyond what is drawn, so that partial repaints join up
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
    columns = np.floor((np.arange(padded.left(), padded.right() + 1) + 0.5 - transform.dx()) / transform.m11())
    rows = np.floor((np.arange(padded.top(), padded.bottom() + 1) + 0.5 - transform.dy()) / transform.m22())
    in_photo = (rows >= 0) & (rows < marking.shape[0]), (columns >= 0) & (columns < marking.shape[1])
    if not (in_photo[0].any() and in_photo[1].any()):
        return
    rows, columns = rows[in_photo[0]].astype(np.intp), columns[in_photo[1]].astype(np.intp)
    sampled, (top, left) = np.zeros((padded.height(), padded.width()), bool), (flags.argmax() for flags in in_photo)
    sampled[top : top + len(rows), left : left + len(columns)] = marking[rows, columns[0] : columns[-1] + 1].take(
        columns - columns[0], axis=1
    )
    edges = np.zeros(sampled.shape, np.uint32)
    if (
        coordinates := cv2.findNonZero(cv2.morphologyEx(as_bytes(sampled), cv2.MORPH_GRADIENT, CROSS_KERNEL))
    ) is not None:
        x, y = coordinates.reshape(-1, 2).T
        edges[y, x] = np.where(sampled[y, x], pack_colour(colour), pack_colour(OUTER_COLOUR, 0.6))
        source = QRectF(SAMPLE_MARGIN, SAMPLE_MARGIN, part.width(), part.height())
        painter.drawImage(QRectF(part), as_image(edges[..., None].view(np.uint8)), source)
