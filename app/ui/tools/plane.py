"""The Plane tool, which marks a rectangle on a wall or floor to give the fill its perspective."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF, QTransform

from app.document.rasterise import Point
from app.engine.catalogue import METHODS
from app.engine.pictures.checks import check_plane
from app.ui.tools.base import HIT_RADIUS, Pointer, Tool, hairline, outline, polyline, to_engine_points
from app.ui.tools.context import ToolContext
from app.ui.tools.outlines import box_corners

PLANE_COLOUR, INVALID_COLOUR = QColor("#b58cff"), QColor("#ff5050")
GRID_CELLS = 4  # along each side
HANDLE_RADIUS = 4.5  # logical pixels
MIN_CORNER_SINE = 0.005  # about 0.3°, far above rounding and below any corner that is meant


class PlaneTool(Tool):
    """Sets the plane by four clicks or by dragging a box. Corners can then be dragged, and Alt-click deletes it."""

    steers = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._corners: list[Point] = []  # of the plane being drawn or changed
        self._dragged_corner: int | None = None  # an index into `_corners`
        self._is_box = False  # the first press became a drag, which spans all four corners

    @property
    def _stored_corners(self) -> list[Point]:
        """The corners of the document's plane, converted to pointer coordinates. Empty if it has none."""
        return [(x + 0.5, y + 0.5) for x, y in self.workspace.document.notes.steering.plane or ()]

    def press(self, pointer: Pointer) -> None:
        if pointer.erases:
            self.cancel()
            self._store("Delete plane", None)
            return
        near = [index for index, corner in enumerate(self._stored_corners) if _is_near(pointer, corner)]
        if near and not self._corners:
            self._corners, self._dragged_corner = self._stored_corners, near[0]
        else:
            self._corners, self._dragged_corner = [*self._corners, pointer.point], len(self._corners)
        self.repaint(None)

    def drag(self, pointer: Pointer) -> None:
        if self._dragged_corner is None:
            return
        before = list(self._corners)
        self._is_box |= len(self._corners) == 1 and not _is_near(pointer, self._corners[0])
        if self._is_box:
            self._corners = box_corners([self._corners[0], pointer.point])[:4]
        elif len(self._corners) > 1:
            self._corners[self._dragged_corner] = pointer.point
        if _is_valid_plane(self._corners):
            self.workspace.preview_steering(plane=to_engine_points(self._corners))
        self.repaint_around(before + self._corners)

    def release(self, pointer: Pointer) -> None:
        corners, self._dragged_corner = self._corners, None
        if len(corners) < 4:
            return
        self.cancel()
        if not _is_valid_plane(corners):
            self.workspace.warning_posted.emit("The four corners must go round the rectangle in order, with no dent.")
        elif corners != self._stored_corners:
            self._store("Set plane", to_engine_points(corners))
            if not (method := METHODS[self.workspace.options.method]).takes_plane:
                self.workspace.warning_posted.emit(f"{method.title} does not use the plane. Automatic and Ensemble do.")

    def take_back(self) -> bool:
        if self._dragged_corner is None:
            self._corners = self._corners[:-1]
            self.repaint(None)
        return True

    def cancel(self) -> bool:
        corners, self._corners, self._dragged_corner, self._is_box = self._corners, [], None, False
        self.workspace.preview_steering()
        self.repaint(None)
        return bool(corners)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        corners = self._corners or self._stored_corners
        is_valid = _is_valid_plane(corners)
        colour = PLANE_COLOUR if is_valid or len(corners) < 4 else INVALID_COLOUR
        if is_valid:
            hairline(painter, transform.map(_grid(corners)), colour)
        path = transform.map(polyline(corners + corners[: len(corners) // 4]))
        for corner in corners:
            path.addEllipse(transform.map(QPointF(*corner)), HANDLE_RADIUS, HANDLE_RADIUS)
        outline(painter, path, colour)

    def _store(self, title: str, plane: tuple[Point, ...] | None) -> None:
        if self.is_available():
            with self.workspace.document.step(title):
                self.workspace.document.steer(plane=plane)


def _is_near(pointer: Pointer, corner: Point) -> bool:
    return math.dist(pointer.point, corner) * pointer.scale < HIT_RADIUS


def _is_valid_plane(corners: Sequence[Point]) -> bool:
    """Return whether the corners form a convex quadrilateral, with no three nearly in a line."""
    try:
        points = check_plane(corners)
    except ValueError:
        return False
    dx, dy = (np.roll(points, -1, axis=0) - points).T
    lengths = np.hypot(dx, dy)
    sines = (dx * np.roll(dy, -1) - dy * np.roll(dx, -1)) / (lengths * np.roll(lengths, -1))
    return bool(np.abs(sines).min() > MIN_CORNER_SINE)


def _grid(corners: Sequence[Point]) -> QPainterPath:
    """Return a grid of equal cells in the plane's perspective, for lining up with the photo's own edges."""
    square, perspective = QPainterPath(), QTransform()
    for fraction in np.arange(1, GRID_CELLS) / GRID_CELLS:
        square.addPath(polyline([(fraction, 0), (fraction, 1)]))
        square.addPath(polyline([(0, fraction), (1, fraction)]))
    QTransform.squareToQuad(QPolygonF([QPointF(*corner) for corner in corners]), perspective)
    return perspective.map(square)
