"""Tools that draw a line or an outline, and act on it when it is finished."""

from PySide6.QtGui import QPainter, QTransform

from app.document import edits, rasterise
from app.document.model import MASK
from app.document.rasterise import Point
from app.engine.pictures.selection import Selection
from app.ui.tools.base import Pointer, Tool, outline, polyline, with_handles
from app.ui.tools.context import ToolContext


class Lasso(Tool):
    """Masks the inside of a freehand outline. It is also the base of the other tools that collect points."""

    title = "Lasso"  # names the undo step

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.points: list[Point] = []
        self.value = 1  # 1 adds to the mask, and 0 subtracts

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
            self.apply(points)
        return bool(points)

    def cancel(self) -> bool:
        points, self.points = self.points, []
        self.repaint(None)
        return bool(points)

    def corners(self, points: list[Point]) -> list[Point]:
        """Return the vertices of the line that is drawn for the collected points."""
        return [*points, *points[:1]]

    def selection(self, points: list[Point]) -> Selection:
        """Return the area that the points enclose."""
        return rasterise.polygon(self.corners(points), self.workspace.document.box)

    def apply(self, points: list[Point]) -> None:
        """Apply the finished gesture to the document."""
        edits.mark(self.workspace.document, self.title, MASK, self.selection(points), self.value)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self.points:
            outline(painter, transform.map(polyline(self.corners(self.points))))


def box_corners(points: list[Point]) -> list[Point]:
    """Return the closed outline (five points) of the rectangle that the first and last points span."""
    (left, top), (right, bottom) = points[0], points[-1]
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


class Rectangle(Lasso):
    """Masks the rectangle that a drag spans."""

    title = "Rectangle"

    def corners(self, points: list[Point]) -> list[Point]:
        return box_corners(points)

    def selection(self, points: list[Point]) -> Selection:
        return rasterise.rectangle(points[0], points[-1], self.workspace.document.box)


class Polygon(Lasso):
    """Masks a polygon, one click for each corner. A corner can be dragged, and a click on the first closes it."""

    title = "Polygon"
    _hovered: Point | None = None
    _held: int | None = None  # the index of the corner that is pressed
    _closes = False  # it is the first, and has not moved

    def press(self, pointer: Pointer) -> None:
        self._held = next((index for index, corner in enumerate(self.points) if pointer.is_near(corner)), None)
        self._closes = self._held == 0 and len(self.points) > 2
        if self._held is None:
            self.value = self.value if self.points else int(not pointer.erases)
            self._held, self.points = len(self.points), [*self.points, pointer.point]

    def take_back(self) -> bool:
        self.points, self._held = self.points[:-1], None
        self.repaint(None)
        return True

    def drag(self, pointer: Pointer) -> None:
        if self._held is not None and self.points and not (self._closes and pointer.is_near(self.points[0])):
            self.points[self._held], self._closes = pointer.point, False

    def release(self, pointer: Pointer) -> None:
        if self._closes:
            self.confirm()
        self._held, self._closes = None, False

    def hover(self, pointer: Pointer | None) -> None:
        self._hovered = pointer.point if pointer else None
        if self.points:
            self.repaint(None)

    def corners(self, points: list[Point]) -> list[Point]:
        loose_end = self._hovered if points is self.points and self._held is None else None
        return [*points, loose_end or points[0]]

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self.points:
            outline(painter, with_handles(polyline(self.corners(self.points)), self.points, transform))
