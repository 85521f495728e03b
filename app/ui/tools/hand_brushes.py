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

CROSSHAIR_ARM = 6  # logical pixels from the centre of the source's crosshair to each tip


class HandBrush(RoundBrush):
    """A brush that makes one retouch of each stroke, and previews it meanwhile. By itself it is the Restore tool."""

    options: tuple[str, ...] = ("brush_size", "hardness", "hand_opacity")
    paints_photo = True

    def __init__(self, context: ToolContext, kind: Kind) -> None:
        super().__init__(context)
        self._retoucher, self._kind = context.retoucher, kind
        self._active_stroke: tuple[Stroke, DragPreview] | None = None

    def begin(self, pointer: Pointer) -> bool:
        workspace, stack, radius = self.workspace, self.workspace.document.stack, self.size / 2
        recipe = Recipe(feather=radius * workspace.preferences.softness, offset=self.offset_at(pointer.point))
        opacity = min(max(workspace.preferences.hand_opacity, 1), 100)
        retouch = Retouch(stack.next_number, self._kind, RunLengths(EMPTY_BOX, b""), recipe, opacity=opacity)
        stroke = Stroke(stack, retouch, radius)
        self._active_stroke = stroke, DragPreview(workspace, retouch, stroke.catch_up)
        return True

    def offset_at(self, point: Point) -> tuple[int, int]:
        """Return the (down, right) offset in pixels from `point` to the place that it copies from."""
        return 0, 0

    def paint(self, segments: list[Selection]) -> None:
        assert self._active_stroke is not None
        stroke, drag_preview = self._active_stroke
        for segment in segments:
            stroke.add(segment)
        drag_preview.follow()

    def finish(self) -> None:
        assert self._active_stroke is not None
        (stroke, drag_preview), self._active_stroke = self._active_stroke, None
        drag_preview.stop()
        if (retouch := stroke.finished()).mask.box.area:
            self._retoucher.make(self._kind.value, retouch)
        else:
            drag_preview.drop()

    def abandon_stroke(self) -> None:
        assert self._active_stroke is not None
        (_, drag_preview), self._active_stroke = self._active_stroke, None
        drag_preview.drop()


class CopyBrush(HandBrush):
    """The Clone or Heal tool. Alt-click sets the source; with *Aligned*, later strokes keep the first one's offset."""

    options = (*HandBrush.options, "aligned")

    def __init__(self, context: ToolContext, kind: Kind) -> None:
        super().__init__(context, kind)
        self._source = context.clone_source
        self._is_setting_source = False  # Alt is down

    def begin(self, pointer: Pointer) -> bool:
        if pointer.erases:
            self._source.set(
                pointer.point if self.workspace.document.box.contains(*pointer.pixel) else self._source.point
            )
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
        self.repaint(None)  # without Aligned, the crosshair jumps back to the source point

    def hover(self, pointer: Pointer | None) -> None:
        before = self._source_position()
        super().hover(pointer)
        self._is_setting_source = bool(pointer and pointer.erases)
        radius = CROSSHAIR_ARM / pointer.scale if pointer else 0
        for position in filter(None, (before, self._source_position())):
            self.repaint(
                QRectF(position.x() - radius, position.y() - radius, 2 * radius, 2 * radius) if pointer else None
            )

    def draw_in_photo(self, painter: QPainter, photo: DisplayPyramid, zoom: float) -> None:
        """Preview the source inside the brush's circle, so that it can be lined up before the click."""
        if (
            self.hovered
            and self._source.point
            and self.is_available()
            and not (self.is_painting or self._is_setting_source)
        ):
            (down, right), disc = self.offset_at(self.hovered), self.disc()
            painter.setClipPath(disc, Qt.ClipOperation.IntersectClip)
            painter.translate(-right, -down)
            photo.draw(painter, disc.boundingRect().translated(right, down), zoom)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        super().draw(painter, transform)
        if (position := self._source_position()) is not None:
            centre, cross = transform.map(position), QPainterPath()
            for arm in (QPointF(CROSSHAIR_ARM, 0), QPointF(0, CROSSHAIR_ARM)):
                cross.moveTo(centre - arm)
                cross.lineTo(centre + arm)
            outline(painter, cross)

    def _source_position(self) -> QPointF | None:
        if not (self.hovered and self._source.point):
            return None
        down, right = self.offset_at(self.hovered)
        return QPointF(self.hovered[0] + right, self.hovered[1] + down)
