"""Outlines of masks, as painter paths in photo coordinates."""

import functools
from collections.abc import Iterable

import cv2
import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath, QPolygonF, QTransform

from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.document.source_transform import to_source
from app.engine.pictures.views import translation

MAX_TRACE_SIZE = 1024  # pixels along the longer side, about a screen's worth; a larger mask is reduced first
MAX_CONTOURS = 600  # those with the most points are kept; a mask of scattered pixels has millions


@functools.lru_cache(64)
def mask_outline(mask: RunLengths) -> QPainterPath:
    """Return a mask's contours, simplified by Douglas-Peucker. The path is cached, so do not modify it."""
    if not mask.box.area:  # a stroke that is still being drawn
        return QPainterPath()
    step = -(-max(mask.box.shape) // MAX_TRACE_SIZE)
    values = cv2.dilate(mask.values(), np.ones((step, step), np.uint8), anchor=(0, 0))[::step, ::step]
    contours, _ = cv2.findContours(np.ascontiguousarray(values), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    simplified = (cv2.approxPolyDP(contour, 0.6, True)[:, 0] for contour in sorted(contours, key=len)[-MAX_CONTOURS:])
    return polygons_path((points + 0.5) * step + (mask.box.left, mask.box.top) for points in simplified)


def polygons_path(polygons: Iterable[np.ndarray]) -> QPainterPath:
    """Return a path of closed polygons, each given as N×2 (x, y)."""
    path = QPainterPath()
    for points in polygons:
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in points.tolist()]))
        path.closeSubpath()
    return path


def outline_of(retouch: Retouch) -> QPainterPath:
    """Return a retouch's outline. For a moved object, it includes both the old and the new position."""
    path = QPainterPath(mask_outline(retouch.mask))
    if retouch.kind is Kind.MOVE:
        path.addPath(path.translated(*retouch.recipe.offset[::-1]))
    return path


def source_transform_of(recipe: Recipe) -> QTransform:
    """Return the transform from a copy to its source, in photo coordinates."""
    return as_transform(translation(0.5, 0.5) @ to_source(recipe.offset, recipe.transform) @ translation(-0.5, -0.5))


def as_transform(homography: np.ndarray) -> QTransform:
    """Convert a 3×3 homography of (x, y, 1) columns."""
    return QTransform(*homography.T.ravel().tolist())
