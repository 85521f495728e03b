"""What every tool is handed, and what it may answer."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from app.document.rasterise import Point
from app.ui.screen.pyramid import DisplayPyramid
from app.ui.tools.context import ToolContext

WHITE, CHOSEN_COLOUR, OUTDATED_COLOUR = QColor("white"), QColor("#6cb4ff"), QColor("#d98a00")
SHADOW = QColor(0, 0, 0, 170)
SNAP = 8  # logical pixels within which a click hits a corner or a guide


class Pointer(NamedTuple):
    point: Point  # in the photo
    pressure: float
    erases: bool  # Alt, or the right button
    shift: bool
    scale: float  # logical pixels per photo pixel

    @property
    def pixel(self) -> tuple[int, int]:
        return math.floor(self.point[1]), math.floor(self.point[0])


def outline(painter: QPainter, path: QPainterPath, colour: QColor = WHITE, width: float = 1.2) -> None:
    """A line that shows on any photo."""
    painter.strokePath(path, QPen(SHADOW, width + 1.6))
    painter.strokePath(path, QPen(colour, width))


def hairline(painter: QPainter, path: QPainterPath, colour: QColor) -> None:
    """A line of one screen pixel, with a shadow. Qt draws it many times faster than a wider one."""
    painter.strokePath(path.translated(1, 1), QPen(SHADOW, 0))
    painter.strokePath(path, QPen(colour, 0))


def on_centres(points: Iterable[Point]) -> tuple[Point, ...]:
    """The pointer's points as the engine counts them, where a pixel's centre is whole."""
    return tuple((x - 0.5, y - 0.5) for x, y in points)


def polyline(points: Iterable[Point]) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(*point) for point in points]))
    return path


class Tool:
    options: tuple[str, ...] = ()  # the preferences that it heeds, which the options bar shows
    shows_pins = paints_photo = False
    steers = False  # while it is in hand the steering is tinted, and otherwise only outlined

    def __init__(self, context: ToolContext) -> None:
        self.workspace = context.workspace
        self.repaint: Callable[[QRectF | None], None] = lambda area: None  # an area of the photo, or all

    @property
    def hides_markings(self) -> bool:
        return False

    def is_available(self) -> bool:
        return self.workspace.editable

    def cursor(self, scale: float) -> Qt.CursorShape:
        return Qt.CursorShape.CrossCursor if self.is_available() else Qt.CursorShape.ArrowCursor

    def repaint_around(self, points: Iterable[Point]) -> None:
        """In a drag, repainting all of the view would take a core from the live fill."""
        self.repaint(polyline(points).boundingRect())

    def press(self, pointer: Pointer) -> None: ...

    def drag(self, pointer: Pointer) -> None: ...

    def release(self, pointer: Pointer) -> None: ...

    def hover(self, pointer: Pointer | None) -> None: ...

    def draw_in_photo(self, painter: QPainter, photo: DisplayPyramid, zoom: float) -> None:
        """In the photo's coordinates, clipped to it."""

    def draw(self, painter: QPainter, transform: QTransform) -> None: ...

    def confirm(self) -> bool:
        """Finish the gesture under way, on Enter or a double click. False if there is none."""
        return False

    def cancel(self) -> bool:
        """Drop the gesture under way. False if there is none."""
        return False
