"""The base class of the tools, the pointer state that they receive, and shared drawing helpers."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from app.document.rasterise import Point
from app.ui.screen.pyramid import DisplayPyramid
from app.ui.tools.context import ToolContext

WHITE, CHOSEN_COLOUR, OUTDATED_COLOUR = QColor("white"), QColor("#6cb4ff"), QColor("#d98a00")
SHADOW, LIT_TINT = QColor(0, 0, 0, 170), QColor(108, 180, 255, 80)
PROTECT_COLOUR = QColor("#3d8bff")
HIT_RADIUS = 8  # logical pixels within which a click hits a corner or a guide
HANDLE_RADIUS = 4.5  # logical pixels


class Pointer(NamedTuple):
    """The state of the mouse or pen at one event."""

    point: Point  # (x, y) in photo pixels, with (0, 0) at the photo's top left corner
    pressure: float  # 0 to 1; a mouse gives 1
    erases: bool  # Alt or the right button is down
    shift: bool
    scale: float  # logical pixels per photo pixel

    @property
    def pixel(self) -> tuple[int, int]:
        """The (row, column) of the pixel under the pointer. It may lie outside the photo."""
        return math.floor(self.point[1]), math.floor(self.point[0])

    def is_near(self, point: Point) -> bool:
        """Return whether a click here hits a handle at a point of the photo."""
        return math.dist(self.point, point) * self.scale < HIT_RADIUS


def outline(painter: QPainter, path: QPainterPath, colour: QColor = WHITE, width: float = 1.2) -> None:
    """Stroke a path over a wider dark line, so that it shows on any photo."""
    painter.strokePath(path, QPen(SHADOW, width + 1.6))
    painter.strokePath(path, QPen(colour, width))


def hairline(painter: QPainter, path: QPainterPath, colour: QColor) -> None:
    """Stroke a path one screen pixel wide, with a drop shadow. Qt draws this many times faster than `outline`."""
    painter.strokePath(path.translated(1, 1), QPen(SHADOW, 0))
    painter.strokePath(path, QPen(colour, 0))


def to_engine_points(points: Iterable[Point]) -> tuple[Point, ...]:
    """Convert (x, y) pointer positions to the engine's convention, where pixel centres are at integers."""
    return tuple((x - 0.5, y - 0.5) for x, y in points)


def polyline(points: Iterable[Point]) -> QPainterPath:
    """Return an open path through (x, y) points."""
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(*point) for point in points]))
    return path


def with_handles(path: QPainterPath, points: Iterable[Point], transform: QTransform) -> QPainterPath:
    """Return a path of the photo in widget coordinates, with a handle at each of the points."""
    path = transform.map(path)
    for point in points:
        path.addEllipse(transform.map(QPointF(*point)), HANDLE_RADIUS, HANDLE_RADIUS)
    return path


def draw_tag(painter: QPainter, area: QRectF, text: str, colour: QColor) -> None:
    """Draw text in `colour` on a dark rounded rectangle."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(0, 0, 0, 170))
    painter.drawRoundedRect(area, 5, 5)
    painter.setPen(colour)
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)


def light_up(painter: QPainter, path: QPainterPath) -> None:
    """Draw a closed path as the thing under the pointer: outlined, and lightly tinted."""
    painter.fillPath(path, LIT_TINT)
    outline(painter, path, WHITE, 1.6)


class Tool:
    """The base of all tools; by itself it does nothing. The canvas calls its pointer and drawing methods."""

    options: tuple[str, ...] = ()  # names of the preferences that it uses, which the options bar shows
    usual_amount = 100  # per cent, until the user sets another for this tool
    shows_pins = False  # the canvas shows the pins while this tool is active
    paints_photo = False  # it changes the photo's pixels rather than a marking
    stays_in_mask = False  # it works only inside the mask, if there is one, which is then outlined and not tinted
    shows_whole_canvas = False  # and not only what is inside the crop
    steers = False  # the steering areas are tinted while this tool is active, and otherwise only outlined

    def __init__(self, context: ToolContext) -> None:
        self.workspace = context.workspace
        # Set by the canvas. Takes an area in photo coordinates, or None for the whole view.
        self.repaint: Callable[[QRectF | None], None] = lambda area: None

    @property
    def hides_markings(self) -> bool:
        """Whether the canvas should hide the mask and the steering areas at present."""
        return False

    @property
    def hint(self) -> str:
        """What the status bar says at present, if that differs from the tool's usual hint."""
        return ""

    def is_available(self) -> bool:
        """Return whether the tool may start a gesture."""
        return self.workspace.editable

    def cursor(self, scale: float) -> Qt.CursorShape:
        """Return the cursor to show at `scale` logical pixels per photo pixel."""
        return Qt.CursorShape.CrossCursor if self.is_available() else Qt.CursorShape.ArrowCursor

    def repaint_around(self, points: Iterable[Point]) -> None:
        """Repaint only the points' bounding box. In a drag, full repaints would take a core from the live preview."""
        self.repaint(polyline(points).boundingRect())

    def take_up(self) -> None:
        """Handle being chosen."""

    def put_down(self) -> None:
        """Handle the choice of another tool."""

    def resize(self, direction: int) -> bool:
        """Handle the keys for larger (1) and smaller (-1). Return False to leave them to the brush's size."""
        return False

    def press(self, pointer: Pointer) -> None:
        """Handle a press of the left or right button."""

    def drag(self, pointer: Pointer) -> None:
        """Handle a move while the button is down."""

    def release(self, pointer: Pointer) -> None:
        """Handle the release of the button, or a loss of focus while it is down."""

    def hover(self, pointer: Pointer | None) -> None:
        """Handle any move, with or without a button down. `pointer` is None when it leaves the canvas."""

    def draw_in_photo(self, painter: QPainter, photo: DisplayPyramid, zoom: float) -> None:
        """Draw with `painter` in photo coordinates, clipped to the photo. `zoom` is as in `Viewport`."""

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        """Draw on top of everything, in widget coordinates. `transform` maps the photo to the widget."""

    def confirm(self) -> bool:
        """Finish the gesture in progress, on Enter or a double click. Return whether there was one."""
        return False

    def take_back(self) -> bool:
        """Take back the last point, on Backspace. Return whether the tool is one that collects points."""
        return False

    def cancel(self) -> bool:
        """Discard the gesture in progress. Return whether there was one."""
        return False
