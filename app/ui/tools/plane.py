"""The tool that lays a rectangle on a wall or floor, to tell the fill its perspective."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF, QTransform

from app.document.rasterise import Point
from app.engine.catalogue import METHODS
from app.engine.pictures.checks import check_plane
from app.ui.tools.base import SNAP, Pointer, Tool, hairline, on_centres, outline, polyline
from app.ui.tools.context import ToolContext
from app.ui.tools.outlines import box_corners

PLANE_COLOUR, CROOKED_COLOUR = QColor("#b58cff"), QColor("#ff5050")
CELLS = 4  # of the grid, along each side
HANDLE = 4.5  # logical pixels


class PlaneTool(Tool):
    steers = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._corners: list[Point] = []  # of the plane being drawn or changed
        self._held: int | None = None  # the corner under the button
        self._is_box = False

    @property
    def _stored(self) -> list[Point]:
        return [(x + 0.5, y + 0.5) for x, y in self.workspace.document.notes.steering.plane or ()]

    def press(self, pointer: Pointer) -> None:
        if pointer.erases:
            self.cancel()
            self._store("Delete plane", None)
            return
        near = [index for index, corner in enumerate(self._stored) if _is_near(pointer, corner)]
        if near and not self._corners:
            self._corners, self._held = self._stored, near[0]
        else:
            self._corners, self._held = [*self._corners, pointer.point], len(self._corners)
        self.repaint(None)

    def drag(self, pointer: Pointer) -> None:
        if self._held is None:
            return
        before = list(self._corners)
        self._is_box |= len(self._corners) == 1 and not _is_near(pointer, self._corners[0])
        if self._is_box:
            self._corners = box_corners([self._corners[0], pointer.point])[:4]
        elif len(self._corners) > 1:
            self._corners[self._held] = pointer.point
        if _is_plane(self._corners):
            self.workspace.preview_steering(plane=on_centres(self._corners))
        self.repaint_around(before + self._corners)

    def release(self, pointer: Pointer) -> None:
        corners, self._held = self._corners, None
        if len(corners) < 4:
            return
        self.cancel()
        if not _is_plane(corners):
            self.workspace.warning_posted.emit("The four corners must go round the rectangle in order, with no dent.")
        elif corners != self._stored:
            self._store("Set plane", on_centres(corners))
            if not (method := METHODS[self.workspace.options.method]).takes_plane:
                self.workspace.warning_posted.emit(f"{method.title} does not use the plane. Automatic and Ensemble do.")

    def cancel(self) -> bool:
        corners, self._corners, self._held, self._is_box = self._corners, [], None, False
        self.workspace.preview_steering()
        self.repaint(None)
        return bool(corners)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        corners = self._corners or self._stored
        is_plane = _is_plane(corners)
        colour = PLANE_COLOUR if is_plane or len(corners) < 4 else CROOKED_COLOUR
        if is_plane:
            hairline(painter, transform.map(_grid(corners)), colour)
        path = transform.map(polyline(corners + corners[: len(corners) // 4]))
        for corner in corners:
            path.addEllipse(transform.map(QPointF(*corner)), HANDLE, HANDLE)
        outline(painter, path, colour)

    def _store(self, title: str, plane: tuple[Point, ...] | None) -> None:
        if self.is_available():
            with self.workspace.document.step(title):
                self.workspace.document.steer(plane=plane)


def _is_near(pointer: Pointer, corner: Point) -> bool:
    return math.dist(pointer.point, corner) * pointer.scale < SNAP


def _is_plane(corners: Sequence[Point]) -> bool:
    try:
        check_plane(corners)
    except ValueError:
        return False
    return True


def _grid(corners: Sequence[Point]) -> QPainterPath:
    """Equal cells in perspective, which the user lines up with the photo's own edges."""
    square, perspective = QPainterPath(), QTransform()
    for share in np.arange(1, CELLS) / CELLS:
        square.addPath(polyline([(share, 0), (share, 1)]))
        square.addPath(polyline([(0, share), (1, share)]))
    QTransform.squareToQuad(QPolygonF([QPointF(*corner) for corner in corners]), perspective)
    return perspective.map(square)
