"""The Plane tool, which marks a rectangle on a wall or floor to give the fill its perspective."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QColor, QPainter, QTransform

from app.document.model import MASK
from app.document.rasterise import Point
from app.document.run_lengths import RunLengths
from app.engine.catalogue import METHODS
from app.engine.pictures.box import Box
from app.engine.pictures.checks import check_plane
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.tools.base import WHITE, Pointer, Tool, hairline, outline, polyline, to_engine_points, with_handles
from app.ui.tools.context import ToolContext
from app.ui.tools.outlines import box_corners
from app.ui.tools.plane_grid import edge_middles, grid, with_edge_at

PLANE_COLOUR, INVALID_COLOUR = QColor("#b58cff"), QColor("#ff5050")
FOUND_HINT = "This plane was found. Enter takes it over, and ] shows any other. Or click four corners of your own."
MIN_CORNER_SINE = 0.005  # about 0.3°, far above rounding and below any corner that is meant


class PlaneTool(Tool):
    """Sets the plane by four clicks or by dragging a box. Alt-click deletes it.

    Corners and edges can then be dragged. While there is no plane, it offers those that it finds at the hole.
    """

    steers = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._corners: list[Point] = []  # of the plane being drawn or changed
        self._dragged_corner: int | None = None  # an index into `_corners`
        self._is_box = False  # the first press became a drag, which spans all four corners
        self._pulled: tuple[list[Point], int] | None = None  # the corners before an edge was pulled, and its index
        self._found: list[list[Point]] = []  # the first is on offer
        self._search = JobSlot(self.workspace.jobs)
        for signal in (self.workspace.closing, self.workspace.resized):
            signal.connect(self.put_down)

    @property
    def hint(self) -> str:
        return FOUND_HINT if self._offered else ""

    @property
    def _offered(self) -> list[Point]:
        return self._found[0] if self._found and not (self._corners or self._stored_corners) else []

    @property
    def _hole(self) -> RunLengths:
        """The mask, or else that of the chosen retouch."""
        document, chosen = self.workspace.document, self.workspace.chosen
        return chosen.mask if chosen and not document.extent(MASK).area else document.run_lengths_of(MASK)

    @property
    def _hole_box(self) -> Box:
        extent, chosen = self.workspace.document.extent(MASK), self.workspace.chosen
        return chosen.mask.box if chosen and not extent.area else extent

    def take_up(self) -> None:
        def offer(rectangles: list[np.ndarray]) -> None:
            corners = ([(x + 0.5, y + 0.5) for x, y in rectangle.tolist()] for rectangle in rectangles)
            self._found = list(filter(_is_valid_plane, corners))
            self.workspace.status_posted.emit(self.hint)
            self.repaint(None)

        if self.workspace.is_open and not self._stored_corners and (hole := self._hole).box.area:
            self._search.start(call(_find, self.workspace.document.pixels, hole), offer)

    def put_down(self) -> None:
        self._search.cancel()
        self._found = []

    def resize(self, direction: int) -> bool:
        self._found = self._found[direction:] + self._found[:direction]
        self.repaint(None)
        return True

    def confirm(self) -> bool:
        if offered := self._offered:
            self._store("Set plane", to_engine_points(offered))
        return bool(offered)

    @property
    def _stored_corners(self) -> list[Point]:
        """The corners of the document's plane, converted to pointer coordinates. Empty if it has none."""
        return [(x + 0.5, y + 0.5) for x, y in self.workspace.document.notes.steering.plane or ()]

    def press(self, pointer: Pointer) -> None:
        if pointer.erases:
            self.cancel()
            self._store("Delete plane", None)
            return
        shown = [] if self._corners else self._stored_corners or self._offered
        handles = [*shown, *edge_middles(shown)] if shown else []
        near = next((index for index, handle in enumerate(handles) if pointer.is_near(handle)), None)
        if near is not None:
            self._corners, self._dragged_corner = list(shown), near % 4
            self._pulled = (shown, near % 4) if near >= 4 else None
        else:
            self._corners, self._dragged_corner = [*self._corners, pointer.point], len(self._corners)
        self.repaint(None)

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
            self.workspace.preview_steering(plane=to_engine_points(self._corners))
        grids = (grid(corners, self._hole_box) for corners in (before, self._corners) if _is_valid_plane(corners))
        for path in (polyline(before + self._corners), *grids):
            self.repaint(path.boundingRect())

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
        self._pulled = None
        self.workspace.preview_steering()
        self.repaint(None)
        return bool(corners)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        corners = self._corners or self._stored_corners or self._offered
        is_valid = _is_valid_plane(corners)
        colour = WHITE if self._offered else PLANE_COLOUR if is_valid or len(corners) < 4 else INVALID_COLOUR
        if is_valid:
            hairline(painter, transform.map(grid(corners, self._hole_box)), colour)
        handles = corners + edge_middles(corners) if is_valid else corners
        outline(painter, with_handles(polyline(corners + corners[: len(corners) // 4]), handles, transform), colour)

    def _store(self, title: str, plane: tuple[Point, ...] | None) -> None:
        if self.is_available():
            with self.workspace.document.step(title):
                self.workspace.document.steer(plane=plane)


def _find(pixels: np.ndarray, hole: RunLengths) -> list[np.ndarray]:
    from app.engine.steering.planes import find_rectangles  # loads numba, which would delay the window's start

    return find_rectangles(pixels, hole.selection)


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
