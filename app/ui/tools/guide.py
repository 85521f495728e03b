"""The Guide tool, which draws and bends the borders that a fill follows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QPainter, QTransform

from app.document.rasterise import Point
from app.document.run_lengths import RunLengths
from app.engine.pictures.masks import is_set_at
from app.engine.pictures.polylines import subdivided
from app.engine.recognition.loading import Networks
from app.models.folder import installed_networks
from app.ui.control.jobs.runner import Work
from app.ui.tools.base import HIT_RADIUS, WHITE, Pointer, outline, polyline, to_engine_points, with_handles
from app.ui.tools.context import ToolContext
from app.ui.tools.hole_search import HoleSearch
from app.ui.tools.outlines import Lasso

GUIDE_COLOUR = QColor("#35d6ff")
FOUND_HINT = "The white borders were found. Click or drag a handle to take one as a guide, or draw your own."
HANDLE_PLACES = 0.25, 0.5, 0.75  # along a guide's part in the hole
SAME_BORDER_SHARE = 0.02  # of a found border's extent, within which a guide runs along it
MIN_BENT_POINTS = 64  # a straight guide gets this many points, so that it can bend


class Handle(NamedTuple):
    """A place at which a guide can be dragged."""

    guide: tuple[Point, ...]  # as the document has it, or would have it
    points: np.ndarray  # N×2: the same line in pointer coordinates, in short segments
    shares: np.ndarray  # of the drag that each point follows

    @property
    def point(self) -> Point:
        x, y = self.points[self.shares.argmax()].tolist()
        return x, y


class GuidePen(Lasso):
    """Draws a guide, straight with Shift. A handle bends one, and Alt-click deletes those near the pointer.

    It offers the borders that it finds through the hole. One becomes a guide when its handle is clicked or dragged.
    """

    steers = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._recognition = context.recognition
        self._search = HoleSearch[np.ndarray](self, self._find)
        self._held: tuple[Handle, Point] | None = None  # with the point at which it was pressed
        self._cached_handles: tuple[object, list[Handle]] = None, []

    @property
    def hint(self) -> str:
        return FOUND_HINT if self._offered else ""

    @property
    def _guides(self) -> tuple[tuple[Point, ...], ...]:
        return self.workspace.document.notes.steering.guides

    @property
    def _offered(self) -> list[tuple[Point, ...]]:
        """The found borders, but for those that a guide already stands for."""
        found = (border for border in self._search.found if not any(_follows(guide, border) for guide in self._guides))
        return [tuple(map(tuple, border.tolist())) for border in found]

    @property
    def _handles(self) -> list[Handle]:
        key = guides, hole = [*self._guides, *self._offered], self._search.hole
        if key != self._cached_handles[0]:
            self._cached_handles = key, [handle for guide in guides for handle in _handles_of(guide, hole)]
        return self._cached_handles[1]

    def take_up(self) -> None:
        self._search.start()

    def put_down(self) -> None:
        self._search.stop()

    def press(self, pointer: Pointer) -> None:
        if pointer.erases:
            radius = HIT_RADIUS / pointer.scale + 1
            self._store("Delete guide", [each for each in self._guides if _distance(each, pointer.point) > radius])
            return
        super().press(pointer)
        if not pointer.shift and (
            handle := next((each for each in self._handles if pointer.is_near(each.point)), None)
        ):
            self._held, self.points = (handle, pointer.point), list(map(tuple, handle.points.tolist()))

    def drag(self, pointer: Pointer) -> None:
        if not self.points:
            return
        before = self.points
        if self._held:
            handle, start = self._held
            bent = handle.points + handle.shares[:, None] * np.subtract(pointer.point, start)
            self.points = list(map(tuple, bent.tolist()))
        else:
            self.points = [*(before[:1] if pointer.shift else before), pointer.point]
        self.repaint_around([*before, *self.points] if self._held or pointer.shift else self.points[-2:])
        if len(set(self.points)) > 1:
            self.workspace.preview_steering(guides=self._guides_after_drag())

    def confirm(self) -> bool:
        guides, handle, points = self._guides_after_drag(), self._held and self._held[0], self.points
        if not self.cancel():
            return False
        if not handle:
            self._store("Draw guide", guides if len(set(points)) > 1 else self._guides)
        elif handle.guide not in self._guides:
            self._store("Take border", guides)
        elif not np.array_equal(points, handle.points):
            self._store("Bend guide", guides)
        return True

    def cancel(self) -> bool:
        self._held = None
        self.workspace.preview_steering()
        return super().cancel()

    def corners(self, points: list[Point]) -> list[Point]:
        return points

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        super().draw(painter, transform)
        if self.points:
            return
        for border in self._offered:
            outline(painter, transform.map(polyline(border).translated(0.5, 0.5)))
        for handle in self._handles:
            colour = GUIDE_COLOUR if handle.guide in self._guides else WHITE
            outline(painter, with_handles(polyline([]), [handle.point], transform), colour)

    def _guides_after_drag(self) -> tuple[tuple[Point, ...], ...]:
        """Return the document's guides with the one that is being drawn or bent."""
        guide = to_engine_points(self.points)
        if not self._held:
            return *self._guides, guide
        old = self._held[0].guide
        return *(each for each in self._guides if each != old), (old[0], *guide[1:-1], old[-1])

    def _store(self, title: str, guides: Sequence[tuple[Point, ...]]) -> None:
        if self.is_available():
            with self.workspace.document.step(title):
                self.workspace.document.steer(guides=tuple(guides))

    def _find(self, hole: RunLengths) -> Work:
        return _finding(self.workspace.document.pixels, hole, installed_networks() if self._recognition.is_on else None)


def _finding(pixels: np.ndarray, hole: RunLengths, networks: Networks | None) -> Work:
    from app.engine.guide_search import find_guides  # loads numba, which would delay the window's start

    return (yield from find_guides(pixels, hole.selection, networks))


def _handles_of(guide: tuple[Point, ...], hole: RunLengths) -> list[Handle]:
    """Return a guide's handles. They bend its part in the hole, or all of it if it has no such part."""
    points = subdivided(np.array(guide) + 0.5, MIN_BENT_POINTS)
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    box, mask = hole.selection
    hidden = along[is_set_at(mask, points - 0.5 - box[1::-1])] if box.area else along
    start, stop = (hidden if len(hidden) > 1 else along)[[0, -1]]
    # A raised cosine, so that the guide leaves the hole in the same direction as before.
    ramps = (np.interp(along, (start, start + place * (stop - start), stop), (0, 1, 0)) for place in HANDLE_PLACES)
    return [Handle(guide, points, np.sin(np.pi / 2 * ramp) ** 2) for ramp in ramps]


def _follows(guide: Sequence[Point], border: np.ndarray) -> bool:
    """Return whether a guide comes near both end quarters of an N×2 border, however it runs between them."""
    quarter, tolerance = len(border) // 4 + 1, SAME_BORDER_SHARE * np.ptp(border, axis=0).max()
    return all(
        min(_distance(guide, point) for point in end[::3].tolist()) < tolerance
        for end in (border[:quarter], border[-quarter:])
    )


def _distance(guide: Sequence[Point], point: Point) -> float:
    """Return the shortest distance from a point to a polyline."""
    segments, offsets = np.diff(guide, axis=0), np.subtract(point, guide[:-1])
    along = ((offsets * segments).sum(axis=1) / np.maximum(np.square(segments).sum(axis=1), 1e-9)).clip(0, 1)
    return float(np.linalg.norm(offsets - along[:, None] * segments, axis=1).min(initial=np.inf))
