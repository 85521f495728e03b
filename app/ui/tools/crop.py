"""The Crop tool, which also straightens."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from app.document.rasterise import Point
from app.engine.pictures.box import Box
from app.engine.pictures.perspective import rotation
from app.engine.pictures.views import project
from app.ui.screen.outlines import polygons_path
from app.ui.tools.base import HIT_RADIUS, WHITE, Pointer, Tool, hairline, outline, polyline, with_handles
from app.ui.tools.context import ToolContext

DIMMING = QColor(0, 0, 0, 140)
MIN_SIDE = 8  # pixels
MIN_LEVEL_LENGTH = 20  # logical pixels of a line to straighten by
BISECTIONS = 16  # find the edge of the canvas to under a pixel


class CropTool(Tool):
    """A drag moves an edge, a corner or the whole crop. With Alt, it draws along what should be level or upright."""

    options = ("crop_options",)
    paints_photo = shows_whole_canvas = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._framer = context.framer
        self._drag: tuple[Point, Box, np.ndarray] | None = None  # where it began, the crop then, and the edges it holds
        self._line: list[Point] = []
        self._is_on_edge = False

    def cursor(self, scale: float) -> Qt.CursorShape:
        return Qt.CursorShape.PointingHandCursor if self._is_on_edge else Qt.CursorShape.SizeAllCursor

    def hover(self, pointer: Pointer | None) -> None:
        self._is_on_edge = bool(pointer and not self._edges_at(pointer).all())

    def press(self, pointer: Pointer) -> None:
        if pointer.erases:
            self._line = [pointer.point] * 2
        else:
            self._drag = pointer.point, self._framer.crop, self._edges_at(pointer)

    def drag(self, pointer: Pointer) -> None:
        if self._line:
            self._line[1] = pointer.point
            self.repaint(None)
        elif self._drag:
            start, crop, edges = self._drag
            ratio = self._framer.ratio or (max(crop.shape) / min(crop.shape) if pointer.shift else 0)
            dragged = self._dragged(crop, edges, self._upright(np.subtract(pointer.point, start)), ratio)
            self._framer.cancel() if dragged == crop else self._framer.crop_to(dragged)  # a click changes nothing

    def release(self, pointer: Pointer) -> None:
        line, self._line, self._drag = self._line, [], None
        if line and math.dist(*line) * pointer.scale >= MIN_LEVEL_LENGTH:
            x, y = project(self._framer.framing.orientation, np.diff(line, axis=0))[0]
            self._framer.straighten(self._framer.shown_angle - ((math.degrees(math.atan2(y, x)) + 45) % 90 - 45))
        self._framer.finish()
        self.repaint(None)

    def cancel(self) -> bool:
        was_dragging, self._line, self._drag = bool(self._line or self._drag), [], None
        if was_dragging:
            self._framer.cancel()
        return was_dragging

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        corners = self._framer.framing.corners(self._framer.crop)
        frame, outside, thirds = polygons_path([corners]), QPainterPath(), QPainterPath()
        outside.addRect(QRectF(painter.viewport()))
        outside.addPath(transform.map(frame))
        painter.fillPath(outside, DIMMING)
        ends = np.roll(corners, -1, axis=0)
        for share in (1 / 3, 2 / 3):
            points = corners + share * (ends - corners)
            opposite = np.roll(ends + share * (corners - ends), 2, axis=0)
            for side in range(2):
                thirds.addPath(polyline([tuple(points[side]), tuple(opposite[side])]))
        hairline(painter, transform.map(thirds), WHITE)
        outline(painter, with_handles(frame, map(tuple, np.vstack([corners, (corners + ends) / 2])), transform))
        outline(painter, transform.map(polyline(self._line)))

    def _upright(self, vector: np.ndarray) -> np.ndarray:
        """Return an (x, y) of the canvas along the crop's own axes."""
        return project(rotation(self._framer.framing.angle), vector[None])[0]

    def _edges_at(self, pointer: Pointer) -> np.ndarray:
        """Return which edges a drag from here moves, as 2×2: the near and far ones, by (x, y). Inside, all do."""
        crop, reach = self._framer.crop, 2 * HIT_RADIUS / pointer.scale
        place, half = self._upright(np.subtract(pointer.point, crop.centre[::-1])), np.divide(crop.shape[::-1], 2)
        inner = np.maximum(half - reach, half / 2)
        edges = np.array([place < -inner, place > inner])
        return edges if edges.any() else ~edges

    def _dragged(self, crop: Box, edges: np.ndarray, shift: np.ndarray, ratio: float) -> Box:
        """Return the crop with its edges moved as far towards the pointer as the canvas allows."""
        framing, canvas, reached = self._framer.framing, self.workspace.document.box, np.zeros(2)
        for axis in np.eye(2):  # one after the other, so that it slides along the canvas's edge
            share, step = 0.0, 1.0
            for _ in range(BISECTIONS):
                trial = self._moved(crop, edges, reached + min(share + step, 1) * shift * axis, ratio)
                share, step = share if any(framing.margins_for(trial, canvas)) else min(share + step, 1), step / 2
            reached += share * shift * axis
        return self._moved(crop, edges, reached, ratio)

    def _moved(self, crop: Box, edges: np.ndarray, shift: np.ndarray, ratio: float) -> Box:
        size, side = np.array(crop.shape[::-1], float), edges[1].astype(int) - edges[0]
        new_size = np.maximum(size + side * shift, np.minimum(size, MIN_SIDE))
        if ratio and side.any():
            shape = new_size if side.all() else size  # a corner can turn the crop between upright and wide
            aspect = np.array([ratio, 1] if shape[0] >= shape[1] else [1, ratio])
            new_size = aspect * (new_size / aspect)[side != 0].min()
        new_size = np.rint(new_size).clip(1)
        moved_by = shift if edges.all() else side * (new_size - size) / 2
        centre = crop.centre[::-1] + project(rotation(-self._framer.framing.angle), moved_by[None])[0]
        (left, top), (width, height) = np.rint([centre - new_size / 2, new_size]).astype(int).tolist()
        return Box(top, left, top + height, left + width)
