"""Outlines the markings, one screen pixel wide at any zoom, so that they show on a photo of their own colour."""

import cv2
import numpy as np
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QColor, QPainter, QTransform

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes
from app.ui.screen.display import as_image, packed
from app.ui.screen.pyramid import rectangle

CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
BORDER = 2  # pixels that are sampled beyond what is drawn, so that partial repaints meet
DARK = QColor("black")


def draw_edges(
    painter: QPainter, area: QRect, transform: QTransform, marking: np.ndarray, extent: Box, colour: QColor
) -> None:
    """A line of `colour` just inside the marking, and a dark one outside it. The cost follows `area` of the widget."""
    part = transform.mapRect(rectangle(extent)).toAlignedRect().adjusted(-1, -1, 1, 1) & area
    if not extent.area or part.isEmpty():
        return
    wider = part.adjusted(-BORDER, -BORDER, BORDER, BORDER)
    columns = np.floor((np.arange(wider.left(), wider.right() + 1) + 0.5 - transform.dx()) / transform.m11())
    rows = np.floor((np.arange(wider.top(), wider.bottom() + 1) + 0.5 - transform.dy()) / transform.m22())
    within = (rows >= 0) & (rows < marking.shape[0]), (columns >= 0) & (columns < marking.shape[1])
    if not (within[0].any() and within[1].any()):
        return
    rows, columns = rows[within[0]].astype(np.intp), columns[within[1]].astype(np.intp)
    seen, (top, left) = np.zeros((wider.height(), wider.width()), bool), (flags.argmax() for flags in within)
    seen[top : top + len(rows), left : left + len(columns)] = marking[rows, columns[0] : columns[-1] + 1].take(
        columns - columns[0], axis=1
    )
    shown = np.zeros(seen.shape, np.uint32)
    if (places := cv2.findNonZero(cv2.morphologyEx(as_bytes(seen), cv2.MORPH_GRADIENT, CROSS))) is not None:
        x, y = places.reshape(-1, 2).T
        shown[y, x] = np.where(seen[y, x], packed(colour), packed(DARK, 0.6))
        source = QRectF(BORDER, BORDER, part.width(), part.height())
        painter.drawImage(QRectF(part), as_image(shown[..., None].view(np.uint8)), source)
