"""Tools that draw a line or an outline, and act on it when it is finished."""

import math

import numpy as np
from PySide6.QtGui import QPainter, QTransform

from app.document import edits, rasterise
from app.document.model import MASK
from app.document.rasterise import Point
from app.engine.pictures.selection import Selection
from app.ui.tools.base import SNAP, Pointer, Tool, on_centres, outline, polyline
from app.ui.tools.context import ToolContext


class Lasso(Tool):
    title = "Lasso"

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.points: list[Point] = []
        self.value = 1

    def press(self, pointer: Pointer) -> None:
        self.points, self.value = [pointer.point], int(not pointer.erases)

    def drag(self, pointer: Pointer) -> None:
        if self.points:
            self.points.append(pointer.point)
            self.repaint(None)

    def release(self, pointer: Pointer) -> None:
        self.confirm()

    def confirm(self) -> bool:
        points = self.points
        if self.cancel() and len(set(points)) > 1 and self.is_available():
            self.act(points)
        return bool(points)

    def cancel(self) -> bool:
        points, self.points = self.points, []
        self.repaint(None)
        return bool(points)

    def corners(self, points: list[Point]) -> list[Point]:
        return [*points, *points[:1]]

    def shape(self, points: list[Point]) -> Selection:
        return rasterise.polygon(self.corners(points), self.workspace.document.box)

    def act(self, points: list[Point]) -> None:
        edits.mark(self.workspace.document, self.title, MASK, self.shape(points), self.value)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self.points:
            outline(painter, transform.map(polyline(self.corners(self.points))))


def box_corners(points: list[Point]) -> list[Point]:
    (left, top), (right, bottom) = points[0], points[-1]
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


class Rectangle(Lasso):
    title = "Rectangle"

    def corners(self, points: list[Point]) -> list[Point]:
        return box_corners(points)

    def shape(self, points: list[Point]) -> Selection:
        return rasterise.rectangle(points[0], points[-1], self.workspace.document.box)


class Polygon(Lasso):
    title = "Polygon"
    _hovered: Point | None = None

    def press(self, pointer: Pointer) -> None:
        if not self.points:
            super().press(pointer)
        elif len(self.points) > 2 and math.dist(pointer.point, self.points[0]) * pointer.scale < SNAP:
            self.confirm()
        else:
            self.points.append(pointer.point)

    def drag(self, pointer: Pointer) -> None: ...

    def release(self, pointer: Pointer) -> None: ...

    def hover(self, pointer: Pointer | None) -> None:
        self._hovered = pointer.point if pointer else None
        if self.points:
            self.repaint(None)

    def corners(self, points: list[Point]) -> list[Point]:
        under_way = points is self.points and self._hovered
        return [*points, under_way or points[0]]


class GuidePen(Lasso):
    steers = True

    def press(self, pointer: Pointer) -> None:
        if not pointer.erases:
            super().press(pointer)
            return
        document, (x, y) = self.workspace.document, pointer.point
        with document.step("Delete guide"):
            reach = SNAP / pointer.scale + 1
            document.steer(
                guides=tuple(g for g in document.notes.steering.guides if _distance(np.array(g), (x, y)) > reach)
            )

    def drag(self, pointer: Pointer) -> None:
        if not self.points:
            return
        changed = self.points if pointer.shift else self.points[-1:]
        self.repaint_around([*changed, pointer.point])
        self.points = [*(self.points[:1] if pointer.shift else self.points), pointer.point]
        if len(set(self.points)) > 1:
            self.workspace.preview_steering(guides=self._guides_with(self.points))

    def cancel(self) -> bool:
        self.workspace.preview_steering()
        return super().cancel()

    def corners(self, points: list[Point]) -> list[Point]:
        return points

    def act(self, points: list[Point]) -> None:
        document = self.workspace.document
        with document.step("Draw guide"):
            document.steer(guides=self._guides_with(points))

    def _guides_with(self, points: list[Point]) -> tuple[tuple[Point, ...], ...]:
        return *self.workspace.document.notes.steering.guides, on_centres(points)


def _distance(line: np.ndarray, point: Point) -> float:
    steps, offsets = np.diff(line, axis=0), point - line[:-1]
    along = ((offsets * steps).sum(axis=1) / np.maximum(np.square(steps).sum(axis=1), 1e-9)).clip(0, 1)
    return float(np.linalg.norm(offsets - along[:, None] * steps, axis=1).min(initial=np.inf))
