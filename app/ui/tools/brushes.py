"""The round brush, and the tools that paint a marking with it."""

import itertools
import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from app.document.model import AVOID, MASK, PINS, SOURCE
from app.document.rasterise import Point, stroke
from app.engine.pictures.colours import label_colour
from app.engine.pictures.selection import Selection
from app.ui.tools.base import WHITE, Pointer, Tool, outline
from app.ui.tools.context import ToolContext

LONGEST_PIECE = 256  # pixels; a long diagonal is painted in pieces, to cost by its area
SMALLEST_OUTLINE = 6  # logical pixels; under this a crosshair shows where the brush is


class RoundBrush(Tool):
    """Turns the pointer's path into shapes. Pen pressure sets the size, and Shift-click draws a straight line."""

    options: tuple[str, ...] = ("brush_size",)

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.is_painting = False
        self.hovered: Point | None = None
        self._end: tuple[Point, object] | None = None  # of the last stroke, and its document

    @property
    def size(self) -> int:
        return max(self.workspace.preferences.brush_size, 1)

    def begin(self, pointer: Pointer) -> bool:
        """False if this press starts no stroke."""
        raise NotImplementedError

    def paint(self, shapes: list[Selection]) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        raise NotImplementedError

    def drop(self) -> None:
        self.workspace.document.abandon()

    def cursor(self, scale: float) -> Qt.CursorShape:
        outlined = self.is_available() and self.size * scale >= SMALLEST_OUTLINE
        return Qt.CursorShape.BlankCursor if outlined else super().cursor(scale)

    def press(self, pointer: Pointer) -> None:
        goes_on = self._end if pointer.shift and self._end and self._end[1] == id(self.workspace.document) else None
        start = goes_on[0] if goes_on else pointer.point
        self.is_painting = self.begin(pointer if pointer.erases else pointer._replace(point=start))
        if self.is_painting:
            self._end = start, id(self.workspace.document)
            self.drag(pointer)

    def drag(self, pointer: Pointer) -> None:
        if not (self.is_painting and self._end):
            return
        document, (x, y), (to_x, to_y) = self.workspace.document, self._end[0], pointer.point
        pieces = int(math.hypot(to_x - x, to_y - y) // max(LONGEST_PIECE, self.size)) + 1
        ends = [(x + (to_x - x) * piece / pieces, y + (to_y - y) * piece / pieces) for piece in range(pieces + 1)]
        diameter = max(self.size * pointer.pressure, 1)
        self.paint([stroke(start, end, diameter, document.box) for start, end in itertools.pairwise(ends)])
        self._end = pointer.point, id(document)

    def release(self, pointer: Pointer) -> None:
        was_painting, self.is_painting = self.is_painting, False
        if was_painting:
            self.finish()

    def cancel(self) -> bool:
        was_painting, self.is_painting = self.is_painting, False
        if was_painting:
            self.drop()
        return was_painting

    def hover(self, pointer: Pointer | None) -> None:
        for place in filter(None, (self.hovered, pointer and pointer.point)):
            self.repaint(QRectF(place[0] - self.size / 2, place[1] - self.size / 2, self.size, self.size))
        self.hovered = pointer.point if pointer else None

    def colour(self) -> QColor:
        return WHITE

    def disc(self) -> QPainterPath:
        path = QPainterPath()
        if self.hovered:
            path.addEllipse(QPointF(*self.hovered), self.size / 2, self.size / 2)
        return path

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self.is_available():
            outline(painter, transform.map(self.disc()), self.colour())


class Brush(RoundBrush):
    """Paints a marking."""

    def __init__(self, context: ToolContext, title: str, layer: str) -> None:
        super().__init__(context)
        self._title, self._layer = title, layer
        self._value = self._painting = 1
        self.steers = layer in (AVOID, SOURCE)

    def begin(self, pointer: Pointer) -> bool:
        self._painting = 0 if pointer.erases else self._value
        return True

    def paint(self, shapes: list[Selection]) -> None:
        for box, mask in shapes:
            self.workspace.document.put(self._layer, box, self._painting, mask)

    def finish(self) -> None:
        self.workspace.document.commit(self._title if self._painting else "Erase")


class Eraser(RoundBrush):
    steers = True

    def begin(self, pointer: Pointer) -> bool:
        return True

    def paint(self, shapes: list[Selection]) -> None:
        for (box, mask), layer in itertools.product(shapes, (MASK, AVOID, SOURCE)):
            self.workspace.document.put(layer, box, 0, mask)

    def finish(self) -> None:
        self.workspace.document.commit("Erase")


class MaskBrush(Brush):
    options = ("brush_size", "remove_on_release")

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Brush", MASK)
        self._remover = context.remover

    def finish(self) -> None:
        document = self.workspace.document
        has_painted = self._painting and document.is_in_mid_step
        super().finish()
        if has_painted and self.workspace.preferences.remove_on_release and not document.notes.remasking:
            self._remover.remove(joins_stroke=True)


class PinBrush(Brush):
    """Paints where the last candidate looked at must be used."""

    shows_pins = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Paint candidate", PINS)
        self._remover, self._value = context.remover, 0
        context.remover.changed.connect(self._follow_focus)

    def _follow_focus(self) -> None:
        if self._remover.attempt is None:
            self._value = 0
        elif self._remover.focused and not self._remover.running:
            self._value = self._remover.focused.index + 1

    def is_available(self) -> bool:
        return self._remover.can_pin

    def colour(self) -> QColor:
        return QColor(*label_colour(self._value - 1)) if self._value else WHITE

    def begin(self, pointer: Pointer) -> bool:
        if not (self._value or pointer.erases):
            self.workspace.warning_posted.emit("Click the candidate that you want to paint with first.")
            return False
        self._remover.begin_pinning()
        return super().begin(pointer)

    def paint(self, shapes: list[Selection]) -> None:
        if attempt := self._remover.attempt:
            super().paint([Selection(box, mask & attempt.hole.selection.within(box)) for box, mask in shapes])

    def finish(self) -> None:
        self._remover.end_pinning(self.workspace.document.pending_box)

    def drop(self) -> None:
        super().drop()
        self._remover.cancel()
