"""Tools that paint a layer."""

import itertools
import math
from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from app.document.model import FILLED, PINS
from app.document.selection import Point, stroke
from app.engine.pictures.colours import label_colour
from app.ui.control.remover import Remover
from app.ui.control.workspace import Workspace
from app.ui.tools.base import WHITE, Pointer, Tool, outline

LONGEST_PIECE = 256  # pixels; a long diagonal is painted in pieces, to cost by its area
SMALLEST_OUTLINE = 6  # logical pixels; under this a crosshair shows where the brush is


class Brush(Tool):
    has_size = True

    def __init__(
        self,
        workspace: Workspace,
        title: str,
        layer: str,
        hint: str,
        value: int = 1,
        on_stroke: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(workspace)
        self.hint, self._title, self._layer, self._value, self._on_stroke = (hint, title, layer, value, on_stroke)
        self._painting: int | None = None  # the value, while a button is down
        self._end: tuple[Point, object] | None = None  # of the last stroke, and its document
        self._hovered: Point | None = None

    @property
    def _size(self) -> int:
        return max(self.workspace.preferences.brush_size, 1)

    def cursor(self, scale: float) -> Qt.CursorShape:
        outlined = self.is_available() and self._size * scale >= SMALLEST_OUTLINE
        return Qt.CursorShape.BlankCursor if outlined else super().cursor(scale)

    def press(self, pointer: Pointer) -> None:
        self._painting = 0 if pointer.erases else self._value
        if not (pointer.shift and self._end and self._end[1] == id(self.workspace.document)):
            self._end = pointer.point, id(self.workspace.document)
        self.drag(pointer)

    def drag(self, pointer: Pointer) -> None:
        if self._painting is None or self._end is None:
            return
        document, (x, y), (to_x, to_y) = self.workspace.document, self._end[0], pointer.point
        pieces = int(math.hypot(to_x - x, to_y - y) // max(LONGEST_PIECE, self._size)) + 1
        ends = [(x + (to_x - x) * piece / pieces, y + (to_y - y) * piece / pieces) for piece in range(pieces + 1)]
        for start, end in itertools.pairwise(ends):
            box, mask = stroke(start, end, max(self._size * pointer.pressure, 1), document.box)
            if self._layer == PINS:
                mask &= document.layers[FILLED][box.slices]
            document.put(self._layer, box, self._painting, mask)
        self._end = pointer.point, id(document)

    def release(self, pointer: Pointer) -> None:
        painted, self._painting = self._painting, None
        if painted is not None:
            self.finish(painted)

    def finish(self, painted: int) -> None:
        self.workspace.document.commit(self._title if painted else "Erase")
        if painted:
            self._on_stroke()

    def cancel(self) -> bool:
        painted, self._painting = self._painting, None
        if painted is not None:
            self.workspace.document.abandon()
        return painted is not None

    def hover(self, pointer: Pointer | None) -> None:
        for place in filter(None, (self._hovered, pointer and pointer.point)):
            self.repaint(QRectF(place[0] - self._size / 2, place[1] - self._size / 2, self._size, self._size))
        self._hovered = pointer.point if pointer else None

    def colour(self) -> QColor:
        return WHITE

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self._hovered and self.is_available():
            path = QPainterPath()
            path.addEllipse(QPointF(*self._hovered), self._size / 2, self._size / 2)
            outline(painter, transform.map(path), self.colour())


class PinBrush(Brush):
    """Paints where the last candidate looked at must be used."""

    shows_pins = True

    def __init__(self, workspace: Workspace, remover: Remover) -> None:
        hint = "Click a candidate, then paint where it is right. Alt or the right button frees a part again."
        super().__init__(workspace, "Paint candidate", PINS, hint, value=0)
        self._remover = remover
        remover.changed.connect(self._follow_focus)

    def _follow_focus(self) -> None:
        if self._remover.attempt is None:
            self._value = 0
        elif self._remover.focused and not self._remover.running:
            self._value = self._remover.focused.index + 1

    def is_available(self) -> bool:
        return self._remover.can_pin

    def colour(self) -> QColor:
        return QColor(*label_colour(self._value - 1)) if self._value else WHITE

    def press(self, pointer: Pointer) -> None:
        if self._value or pointer.erases:
            self._remover.begin_pinning()
            super().press(pointer)
        else:
            self.workspace.warned.emit("Click the candidate that you want to paint with first.")

    def finish(self, painted: int) -> None:
        self._remover.end_pinning(self.workspace.document.pending_box)

    def cancel(self) -> bool:
        if was_painting := super().cancel():
            self._remover.cancel()
        return was_painting
