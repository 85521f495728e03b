"""The Plane tool, which marks a rectangle on a wall or floor to give the fill its perspective."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QColor, QPainter, QTransform

from app.document.rasterise import Point, depth_inside
from app.document.run_lengths import RunLengths
from app.engine.catalogue import METHODS
from app.engine.pictures.checks import check_plane
from app.ui.control.jobs.runner import call
from app.ui.tools.base import (
    HIT_RADIUS,
    WHITE,
    Pointer,
    Tool,
    hairline,
    outline,
    polyline,
    to_engine_points,
    with_handles,
)
from app.ui.tools.context import ToolContext
from app.ui.tools.hole_search import HoleSearch
from app.ui.tools.outlines import box_corners
from app.ui.tools.plane_grid import edge_middles, grid, with_edge_at

PLANE_COLOUR, INVALID_COLOUR = QColor("#b58cff"), QColor("#ff5050")
FOUND_HINT = "This plane was found. Enter takes it over, and ] shows any other. Or click four corners of your own."
MIN_CORNER_SINE = 0.005  # about 0.3°, far above rounding and below any corner that is meant


class PlaneTool(Tool):
    """Sets a plane by four clicks or by dragging a box. With Shift it is added to the others. Alt-click deletes one.

    Corners and edges can then be dragged. While there is no plane, it offers those that it finds at the hole.
    """

    steers = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._corners: list[Point] = []  # of the plane being drawn or changed
        self._dragged_corner: int | None = None  # an index into `_corners`
        self._kept: list[list[Point]] = []  # the stored planes that stay beside it
        self._is_box = False  # the first press became a drag, which spans all four corners
        self._pulled: tuple[list[Point], int] | None = None  # the corners before an edge was pulled, and its index
        self._search = HoleSearch[list[Point]](self, lambda hole: call(_find, self.workspace.document.pixels, hole))

    @property
    def hint(self) -> str:
        return FOUND_HINT if self._offered else ""

    @property
    def _offered(self) -> list[Point]:
        return self._search.found[0] if self._search.found and not (self._corners or self._stored) else []

    def take_up(self) -> None:
        self._search.start()

    def put_down(self) -> None:
        self._search.stop()

    def resize(self, direction: int) -> bool:
        self._search.found = self._search.found[direction:] + self._search.found[:direction]
        self.repaint(None)
        return True

    def confirm(self) -> bool:
        if offered := self._offered:
            self._store("Set plane", [offered])
        return bool(offered)

    @property
    def _stored(self) -> list[list[Point]]:
        """The corners of the document's planes, converted to pointer coordinates."""
        return [[(x + 0.5, y + 0.5) for x, y in plane] for plane in self.workspace.document.notes.steering.planes]

    @property
    def _shown(self) -> list[list[Point]]:
        return [*self._kept, self._corners] if self._corners else self._stored or list(filter(None, [self._offered]))

    def press(self, pointer: Pointer) -> None:
        if pointer.erases:
            self.cancel()
            self._delete(pointer)
            return
        if not self._corners:
            self._kept = self._stored if pointer.shift else []
        if self._corners or pointer.shift or not self._grab_handle(pointer):
            self._corners, self._dragged_corner = [*self._corners, pointer.point], len(self._corners)
        self.repaint(None)

    def _delete(self, pointer: Pointer) -> None:
        """Delete the plane under the pointer, or the only one wherever it is."""
        planes = self._stored
        nearest = max(planes, key=lambda plane: depth_inside(plane, pointer.point), default=None)
        if nearest and (len(planes) == 1 or depth_inside(nearest, pointer.point) * pointer.scale > -HIT_RADIUS):
            self._store("Delete plane", [plane for plane in planes if plane is not nearest])

    def _grab_handle(self, pointer: Pointer) -> bool:
        """Start to drag a plane's corner or edge, and return whether there is one under the pointer."""
        for plane in self._shown:
            for index, handle in enumerate([*plane, *edge_middles(plane)]):
                if pointer.is_near(handle):
                    self._kept = [other for other in self._stored if other != plane]
                    self._corners, self._dragged_corner = list(plane), index % 4
                    self._pulled = (plane, index % 4) if index >= 4 else None
                    return True
        return False

    def drag(self, pointer: Pointer) -> None:
        if self._dragged_corner is None:
            return
        before = list(self._corners)
        self._is_box |= len(self._corners) == 1 and not pointer.is_near(self._corners[0])
        if self._pulled:
            self._corners = with_edge_at(*self._pulled, pointer.point) or self._corners
        elif self._is_box:
            self._corners = box_corners([self._corners[0], pointer.point])[:4]
        elif len(self._corners) > 1:
            self._corners[self._dragged_corner] = pointer.point
        if _is_valid_plane(self._corners):
            self.workspace.preview_steering(planes=tuple(map(to_engine_points, self._shown)))
        grids = (
            grid(corners, self._search.hole.box) for corners in (before, self._corners) if _is_valid_plane(corners)
        )
        for path in (polyline(before + self._corners), *grids):
            self.repaint(path.boundingRect())

    def release(self, pointer: Pointer) -> None:
        corners, self._dragged_corner = self._corners, None
        if len(corners) < 4:
            return
        self.cancel()
        if not _is_valid_plane(corners):
            self.workspace.warning_posted.emit("The four corners must go round the rectangle in order, with no dent.")
        elif corners not in self._stored:
            is_added = len(self._kept) == len(self._stored) > 0
            self._store("Add plane" if is_added else "Set plane", [*self._kept, corners])
            if not (method := METHODS[self.workspace.options.method]).takes_plane:
                self.workspace.warning_posted.emit(f"{method.title} does not use the plane. Automatic and Ensemble do.")

    def take_back(self) -> bool:
        if self._dragged_corner is None:
            self._corners = self._corners[:-1]
            self.repaint(None)
        return True

    def cancel(self) -> bool:
        corners, self._corners, self._dragged_corner, self._is_box = self._corners, [], None, False
        self._pulled = None
        self.workspace.preview_steering()
        self.repaint(None)
        return bool(corners)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        for corners in self._shown:
            self._draw_plane(painter, transform, corners)

    def _draw_plane(self, painter: QPainter, transform: QTransform, corners: list[Point]) -> None:
        is_valid = _is_valid_plane(corners)
        colour = WHITE if self._offered else PLANE_COLOUR if is_valid or len(corners) < 4 else INVALID_COLOUR
        if is_valid:
            hairline(painter, transform.map(grid(corners, self._search.hole.box)), colour)
        handles = corners + edge_middles(corners) if is_valid else corners
        outline(painter, with_handles(polyline(corners + corners[: len(corners) // 4]), handles, transform), colour)

    def _store(self, title: str, planes: Sequence[list[Point]]) -> None:
        if self.is_available():
            with self.workspace.document.step(title):
                self.workspace.document.steer(planes=tuple(map(to_engine_points, planes)))


def _find(pixels: np.ndarray, hole: RunLengths) -> list[list[Point]]:
    from app.engine.steering.planes import find_rectangles  # loads numba, which would delay the window's start

    rectangles = find_rectangles(pixels, hole.selection)
    return list(filter(_is_valid_plane, ([(x + 0.5, y + 0.5) for x, y in each.tolist()] for each in rectangles)))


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
