"""The source of the chosen Clone, Heal or Patch, which a tool shows and lets the user drag."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from app.document.copying import copy_raster
from app.document.rasterise import Point
from app.document.retouch import Retouch
from app.ui.control.editing.drag_preview import DragPreview, RasterJob
from app.ui.screen.outlines import mask_outline, source_transform_of
from app.ui.tools.base import HANDLE_RADIUS, Pointer, outline
from app.ui.tools.context import ToolContext

SOURCE_COLOUR = QColor("#ffb020")


class SourceHandle:
    """Draws the source's outline, with a line from the retouch. A drag shows the result, and ends as one undo step."""

    def __init__(self, context: ToolContext) -> None:
        self._workspace, self._retoucher = context.workspace, context.retoucher
        self._drag: tuple[Retouch, Point, DragPreview] | None = None  # the retouch as it was, and where the drag began
        self._offset = self._previewed_offset = 0, 0

    @property
    def retouch(self) -> Retouch | None:
        """The chosen retouch as it is being dragged, or None if it has no source to show."""
        if self._drag:
            return replace(self._drag[0], recipe=replace(self._drag[0].recipe, offset=self._offset))
        chosen = self._workspace.chosen
        return chosen if chosen and chosen.kind.has_source and not (chosen.hidden or self._workspace.remasked) else None

    def is_under(self, pointer: Pointer, anywhere: bool) -> bool:
        """Return whether the pointer is on the handle, or with `anywhere` inside the source."""
        if (retouch := self.retouch) is None:
            return False
        to_source = source_transform_of(retouch.recipe)
        handle, area = to_source.map(QPointF(*retouch.raster.middle)), to_source.map(mask_outline(retouch.mask))
        return pointer.is_near((handle.x(), handle.y())) or (anywhere and area.contains(QPointF(*pointer.point)))

    def grab(self, pointer: Pointer) -> None:
        """Begin to drag the source."""
        retouch = self.retouch
        assert retouch is not None
        self._offset = self._previewed_offset = retouch.recipe.offset
        self._drag = retouch, pointer.point, DragPreview(self._workspace, retouch, self._next_work)

    def drag(self, pointer: Pointer) -> bool:
        """Follow the pointer. Return whether the source is being dragged."""
        if self._drag:
            retouch, (x, y), preview = self._drag
            down, right = retouch.recipe.offset
            self._offset = down + round(pointer.point[1] - y), right + round(pointer.point[0] - x)
            preview.follow()
        return self._drag is not None

    def release(self) -> None:
        """Apply the new source, if it has moved."""
        if self._drag and (moved := self.retouch) and moved.recipe.offset != self._drag[0].recipe.offset:
            (_, _, preview), self._drag = self._drag, None
            preview.stop()
            self._retoucher.make(f"Move the source of {moved.title}", moved)
        self.cancel()

    def cancel(self) -> bool:
        """Give up the drag. Return whether there was one."""
        drag, self._drag = self._drag, None
        if drag:
            drag[2].drop()
        return drag is not None

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        """Draw in widget coordinates. `transform` maps the photo to the widget."""
        if retouch := self.retouch:
            to_source, middle = source_transform_of(retouch.recipe) * transform, QPointF(*retouch.raster.middle)
            path, start, handle = (
                to_source.map(mask_outline(retouch.mask)),
                transform.map(middle),
                to_source.map(middle),
            )
            # The line stops short, so that it does not cover the repair.
            length = math.hypot((handle - start).x(), (handle - start).y())
            gap = min(retouch.mask.box.shape) / 2 * math.sqrt(abs(transform.determinant()))
            link = QPainterPath(start + (handle - start) * min(gap / max(length, 1), 1))
            link.lineTo(handle)
            link.addEllipse(handle, HANDLE_RADIUS, HANDLE_RADIUS)
            path.addPath(link)
            outline(painter, path, SOURCE_COLOUR)

    def _next_work(self) -> RasterJob | None:
        previous, self._previewed_offset = self._previewed_offset, self._offset
        if previous == self._offset or (retouch := self.retouch) is None:
            return None
        below = self._workspace.document.stack.below(retouch.number)
        area = retouch.mask.grown(retouch.recipe.growth, below.box)
        return partial(copy_raster, below, retouch.kind, area, retouch.recipe)
