"""The outline of a mask, as a path in the photo's coordinates."""

import functools

import cv2
import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath, QPolygonF

from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths

FINEST = 1024  # pixels along the mask's longer side; about a screen's worth
MOST_LOOPS = 600  # the longest; a mask of lost pixels has millions


@functools.lru_cache(64)
def traced(mask: RunLengths) -> QPainterPath:
    """The path is shared: leave it as it is."""
    step, path = -(-max(mask.box.shape) // FINEST), QPainterPath()
    if not mask.box.area:  # a stroke that is still being drawn
        return path
    values = cv2.dilate(mask.values(), np.ones((step, step), np.uint8), anchor=(0, 0))[::step, ::step]
    loops, _ = cv2.findContours(np.ascontiguousarray(values), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    for loop in sorted(loops, key=len)[-MOST_LOOPS:]:
        points = (cv2.approxPolyDP(loop, 0.6, True)[:, 0] + 0.5) * step + (mask.box.left, mask.box.top)
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in points.tolist()]))
        path.closeSubpath()
    return path


def outline_of(retouch: Retouch) -> QPainterPath:
    """For a moved object, both of its places."""
    path = QPainterPath(traced(retouch.mask))
    if retouch.kind is Kind.MOVE:
        path.addPath(path.translated(*retouch.recipe.offset[::-1]))
    return path
