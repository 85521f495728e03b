"""The geometry of a drawn plane on the screen: its grid, and pulling its edges along it."""

from collections.abc import Sequence

import cv2
import numpy as np
from PySide6.QtGui import QPainterPath

from app.document.rasterise import Point
from app.engine.pictures.box import Box
from app.engine.pictures.perspective import corners_of
from app.engine.pictures.views import project
from app.ui.tools.base import polyline

UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)
CELLS = 4  # along each side of the rectangle
MAX_CELLS = 48  # beyond each side
MAX_ENLARGEMENT = 8.0  # of a cell over those of the rectangle; nearer the camera, the plane ends behind it
MIN_SIDE = 0.05  # of a pulled rectangle, in its former sides


def grid(corners: Sequence[Point], hole: Box) -> QPainterPath:
    """Return a grid of equal cells in the plane's perspective. It runs on from the rectangle across the hole."""
    to_photo, reach, path = _to_photo(corners), MAX_CELLS / CELLS, QPainterPath()
    covered = np.vstack([UNIT_SQUARE, project(np.linalg.inv(to_photo), corners_of(hole)) if hole.area else UNIT_SQUARE])
    covered = covered.clip(-reach, 1 + reach) * CELLS
    ends = zip(np.floor(covered.min(axis=0) + 1e-3), np.ceil(covered.max(axis=0) - 1e-3), strict=True)
    nodes = np.stack(np.meshgrid(*(np.arange(first, last + 1) / CELLS for first, last in ends)), axis=2)
    for line in (*nodes, *nodes.swapaxes(0, 1)):
        path.addPath(polyline(project(to_photo, line[_is_in_front(to_photo, line)]).tolist()))
    return path


def edge_middles(corners: Sequence[Point]) -> list[Point]:
    """Return the middle of each edge, the first being that from corner 0 to corner 1."""
    return [(x, y) for x, y in project(_to_photo(corners), (UNIT_SQUARE + np.roll(UNIT_SQUARE, -1, 0)) / 2).tolist()]


def with_edge_at(corners: Sequence[Point], edge: int, point: Point) -> list[Point] | None:
    """Return the corners with an edge moved along the plane until it meets a point, or None if it cannot."""
    to_photo, square = _to_photo(np.roll(corners, -edge, axis=0).tolist()), UNIT_SQUARE.astype(float)
    square[:2, 1] = min(project(np.linalg.inv(to_photo), np.array([point]))[0, 1], 1 - MIN_SIDE)
    if not (_is_in_front(to_photo, square).all() and square.min() > -MAX_CELLS):
        return None
    return [(x, y) for x, y in np.roll(project(to_photo, square), edge, axis=0).tolist()]


def _to_photo(corners: Sequence[Point]) -> np.ndarray:
    return cv2.getPerspectiveTransform(UNIT_SQUARE, np.array(corners, np.float32))


def _is_in_front(to_photo: np.ndarray, points: np.ndarray) -> np.ndarray:
    depths, own = (each @ to_photo[2, :2] + to_photo[2, 2] for each in (points, UNIT_SQUARE))
    return depths > own.min() / MAX_ENLARGEMENT
