"""The brushes that paint the photo itself: clone, heal and restore."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QTransform

from app.document.rasterise import Point
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.document.stroke import Stroke
from app.engine.pictures.box import EMPTY_BOX
from app.engine.pictures.selection import Selection
from app.ui.control.editing.drag_preview import DragPreview
from app.ui.screen.pyramid import DisplayPyramid
from app.ui.tools.base import Pointer, outline
from app.ui.tools.brushes import RoundBrush
from app.ui.tools.context import ToolContext

CROSS = 6  # logical pixels from the middle of the source's mark to each end


class HandBrush(RoundBrush):
    options: tuple[str, ...] = ("brush_size", "hardness", "hand_opacity")
    paints_photo = True

    def __init__(self, context: ToolContext, kind: Kind) -> None:
        super().__init__(context)
        self._retoucher, self._kind = context.retoucher, kind
        self._under_way: tuple[Stroke, DragPreview] | None = None

    def begin(self, pointer: Pointer) -> bool:
        workspace, stack, radius = self.workspace, self.workspace.document.stack, self.size / 2
        recipe = Recipe(feather=radius * workspace.preferences.softness, offset=self.offset_at(pointer.point))
        opacity = min(max(workspace.preferences.hand_opacity, 1), 100)
        retouch = Retouch(stack.next_number, self._kind, RunLengths(EMPTY_BOX, b""), recipe, opacity=opacity)
        stroke = Stroke(stack, retouch, radius)
        self._under_way = stroke, DragPreview(workspace, retouch, stroke.catch_up)
        return True

    def offset_at(self, point: Point) -> tuple[int, int]:
        return 0, 0

    def paint(self, shapes: list[Selection]) -> None:
        assert self._under_way is not None
        stroke, drag_preview = self._under_way
        for shape in shapes:
            stroke.add(shape)
        drag_preview.follow()

    def finish(self) -> None:
        assert self._under_way is not None
        (stroke, drag_preview), self._under_way = self._under_way, None
        drag_preview.stop()
        if (retouch := stroke.finished()).mask.box.area:
            self._retoucher.make(self._kind.value, retouch)

    def drop(self) -> None:
        assert self._under_way is not None
        (_, drag_preview), self._under_way = self._under_way, None
        drag_preview.stop()
        super().drop()


class CopyBrush(HandBrush):
    options = (*HandBrush.options, "aligned")

    def __init__(self, context: ToolContext, kind: Kind) -> None:
        super().__init__(context, kind)
        self._source = context.clone_source
        self._choosing = False  # Alt is down

    def begin(self, pointer: Pointer) -> bool:
        if pointer.erases:
            self._source.set(pointer.point if self.workspace.document.box.holds(*pointer.pixel) else self._source.point)
            self.repaint(None)
        elif self._source.point is None:
            self.workspace.warning_posted.emit("Alt-click or right-click the place to copy from first.")
        else:
            self._source.offset = self.offset_at(pointer.point)
            return super().begin(pointer)
        return False

    def offset_at(self, point: Point) -> tuple[int, int]:
        source = self._source
        if source.offset and (self.is_painting or self.workspace.preferences.aligned):
            return source.offset
        x, y = source.point or point
        return round(y - point[1]), round(x - point[0])

    def release(self, pointer: Pointer) -> None:
        super().release(pointer)
        self.repaint(None)  # the source's mark may jump back

    def hover(self, pointer: Pointer | None) -> None:
        before = self._source_place()
        super().hover(pointer)
        self._choosing = bool(pointer and pointer.erases)
        reach = CROSS / pointer.scale if pointer else 0
        for place in filter(None, (before, self._source_place())):
            self.repaint(QRectF(place.x() - reach, place.y() - reach, 2 * reach, 2 * reach) if pointer else None)

    def draw_in_photo(self, painter: QPainter, photo: DisplayPyramid, zoom: float) -> None:
        """The source shows under the pointer, so that it can be lined up before the click."""
        if self.hovered and self._source.point and self.is_available() and not (self.is_painting or self._choosing):
            (down, right), disc = self.offset_at(self.hovered), self.disc()
            painter.setClipPath(disc, Qt.ClipOperation.IntersectClip)
            painter.translate(-right, -down)
            photo.draw(painter, disc.boundingRect().translated(right, down), zoom)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        super().draw(painter, transform)
        if (place := self._source_place()) is not None:
            middle, cross = transform.map(place), QPainterPath()
            for arm in (QPointF(CROSS, 0), QPointF(0, CROSS)):
                cross.moveTo(middle - arm)
                cross.lineTo(middle + arm)
            outline(painter, cross)

    def _source_place(self) -> QPointF | None:
        if not (self.hovered and self._source.point):
            return None
        down, right = self.offset_at(self.hovered)
        return QPointF(self.hovered[0] + right, self.hovered[1] + down)
