"""The round brush, and the tools that paint a marking with it."""

import itertools
import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from app.document.draft import Draft
from app.document.model import MASK, PINS
from app.document.rasterise import Point, stroke
from app.engine.pictures.colours import label_colour
from app.engine.pictures.selection import Selection
from app.engine.pictures.steering import AREAS
from app.ui.tools.base import WHITE, Pointer, Tool, outline
from app.ui.tools.context import ToolContext

MAX_SEGMENT_LENGTH = 256  # pixels; a long diagonal is split, so that its cost follows its area and not its box
MIN_OUTLINE_DIAMETER = 6  # logical pixels; a smaller brush gets a crosshair cursor too


class RoundBrush(Tool):
    """The base of the brushes: rasterises the pointer's path into segments for `paint`.

    Pen pressure scales the diameter, and Shift-click draws a straight line from the end of the last stroke.
    """

    options: tuple[str, ...] = ("brush_size",)

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.is_painting = False
        self.hovered: Point | None = None
        self._last_point: Point | None = None  # where painting last reached
        for signal in (self.workspace.closing, self.workspace.resized):
            signal.connect(self._forget_last_point)

    @property
    def size(self) -> int:
        """The diameter at full pressure, in photo pixels."""
        return max(self.workspace.preferences.brush_size, 1)

    def begin(self, pointer: Pointer) -> bool:
        """Prepare for a stroke. Return False if this press starts none."""
        raise NotImplementedError

    def paint(self, segments: list[Selection]) -> None:
        """Apply newly rasterised segments of the stroke."""
        raise NotImplementedError

    def travel(self, start: Point, end: Point) -> None:
        """Take note of the path that the next segments follow."""

    def finish(self) -> None:
        """Commit the stroke."""
        raise NotImplementedError

    def abandon_stroke(self) -> None:
        """Take the cancelled stroke off the screen."""
        raise NotImplementedError

    def cursor(self, scale: float) -> Qt.CursorShape:
        outline_suffices = self.is_available() and self.size * scale >= MIN_OUTLINE_DIAMETER
        return Qt.CursorShape.BlankCursor if outline_suffices else super().cursor(scale)

    def press(self, pointer: Pointer) -> None:
        start = self._last_point if pointer.shift and self._last_point else pointer.point
        self.is_painting = self.begin(pointer if pointer.erases else pointer._replace(point=start))
        if self.is_painting:
            self._last_point = start
            self.drag(pointer)

    def drag(self, pointer: Pointer) -> None:
        if not (self.is_painting and self._last_point):
            return
        document, (x, y), (to_x, to_y) = self.workspace.document, self._last_point, pointer.point
        count = int(math.hypot(to_x - x, to_y - y) // max(MAX_SEGMENT_LENGTH, self.size)) + 1
        ends = [(x + (to_x - x) * index / count, y + (to_y - y) * index / count) for index in range(count + 1)]
        diameter = max(self.size * pointer.pressure, 1)
        self.travel(self._last_point, pointer.point)
        segments = (stroke(start, end, diameter, document.box) for start, end in itertools.pairwise(ends))
        shown = document.notes.framing.bounds(document.box)  # nothing is painted unseen, beyond the crop
        self.paint([segment for segment in segments if segment.box.overlaps(shown)])
        self._last_point = pointer.point

    def release(self, pointer: Pointer) -> None:
        was_painting, self.is_painting = self.is_painting, False
        if was_painting:
            self.finish()

    def cancel(self) -> bool:
        was_painting, self.is_painting = self.is_painting, False
        if was_painting:
            self.abandon_stroke()
        return was_painting

    def hover(self, pointer: Pointer | None) -> None:
        for centre in filter(None, (self.hovered, pointer and pointer.point)):
            self.repaint(QRectF(centre[0] - self.size / 2, centre[1] - self.size / 2, self.size, self.size))
        self.hovered = pointer.point if pointer else None

    def colour(self) -> QColor:
        """Return the colour of the brush's outline."""
        return WHITE

    def disc(self) -> QPainterPath:
        """Return the brush's circle in photo coordinates, or an empty path if the pointer is off the canvas."""
        path = QPainterPath()
        if self.hovered:
            path.addEllipse(QPointF(*self.hovered), self.size / 2, self.size / 2)
        return path

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self.is_available():
            outline(painter, transform.map(self.disc()), self.colour())

    def _forget_last_point(self) -> None:
        self._last_point = None


class Brush(RoundBrush):
    """Paints or erases marking layers. `title` names the undo step."""

    _draft: Draft  # of the latest stroke

    def __init__(self, context: ToolContext, title: str, layers: Sequence[str], value: int = 1) -> None:
        super().__init__(context)
        self._title, self._layers = title, layers
        self._value = self._stroke_value = value
        self.steers = any(layer in AREAS for layer in layers)

    def begin(self, pointer: Pointer) -> bool:
        self._stroke_value, self._draft = 0 if pointer.erases else self._value, self.begin_draft()
        return True

    def begin_draft(self) -> Draft:
        """Return the draft that the stroke is painted into."""
        return self.workspace.begin_draft()

    def paint(self, segments: list[Selection]) -> None:
        for (box, mask), layer in itertools.product(segments, self._layers):
            self._draft.put(layer, box, self._stroke_value, mask)

    def finish(self) -> None:
        self._draft.commit(self._title if self._stroke_value else "Erase")

    def abandon_stroke(self) -> None:
        self._draft.drop()


class Eraser(Brush):
    """Erases the mask and all steering areas at once."""

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Erase", [MASK, *AREAS], value=0)


class MaskBrush(Brush):
    """Paints the mask, and starts a removal after each stroke if *Remove on release* is ticked."""

    options = ("brush_size", "remove_on_release")

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Brush", [MASK])
        self._remover = context.remover

    def finish(self) -> None:
        document = self.workspace.document
        has_painted = self._stroke_value and self._draft.painted.area
        super().finish()
        if has_painted and self.workspace.preferences.remove_on_release and not document.notes.remasking:
            self._remover.remove(joins_stroke=True)


class PinBrush(Brush):
    """Paints pins: the parts of the hole where the last viewed candidate must be used.

    A pin's value is the candidate's index plus 1, and 0 means unpinned.
    """

    shows_pins = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, "Paint candidate", [PINS], value=0)
        self._remover = context.remover

    def is_available(self) -> bool:
        return self._remover.can_pin

    def colour(self) -> QColor:
        stage = self._remover.painted_with
        return QColor(*label_colour(stage.number - 1)) if stage else WHITE

    def begin(self, pointer: Pointer) -> bool:
        stage = self._remover.painted_with
        self._value = stage.pick + 1 if stage and stage.pick is not None else 0
        if not (self._value or pointer.erases):
            self.workspace.warning_posted.emit("Click the candidate that you want to paint with first.")
            return False
        return super().begin(pointer)

    def begin_draft(self) -> Draft:
        return self._remover.begin_pinning()

    def paint(self, segments: list[Selection]) -> None:
        if attempt := self._remover.attempt:
            super().paint([Selection(box, mask & attempt.hole.selection.within(box)) for box, mask in segments])

    def finish(self) -> None:
        self._remover.end_pinning()

    def abandon_stroke(self) -> None:
        self._remover.cancel()
