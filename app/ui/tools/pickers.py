"""Tools that act on what is under one click."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from app.document import edits, rasterise
from app.document.rasterise import Point
from app.document.retouch import Kind, Retouch
from app.engine.pictures.masks import coords_of
from app.engine.pictures.selection import Selection
from app.ui.control.jobs.runner import call
from app.ui.screen.outlines import outline_of
from app.ui.tools.base import HIT_RADIUS, OUTDATED_COLOUR, WHITE, Pointer, Tool, outline
from app.ui.tools.context import ToolContext
from app.ui.tools.source_handle import SOURCE_COLOUR, SourceHandle

DOT_RADIUS = 3  # logical pixels, of the dot that marks each retouch


class Chooser(Tool):
    """Marks each retouch with a dot, and chooses the one that is clicked. It also handles Ctrl-click in any tool."""

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._source_handle = SourceHandle(context)
        self._hovered: Retouch | None = None

    def cursor(self, scale: float) -> Qt.CursorShape:
        return Qt.CursorShape.PointingHandCursor if self._hovered else Qt.CursorShape.ArrowCursor

    def press(self, pointer: Pointer) -> None:
        if self._source_handle.is_under(pointer, anywhere=self._retouch_under(pointer) is None):
            self._source_handle.grab(pointer)
        else:
            self.choose_at(pointer)

    def choose_at(self, pointer: Pointer) -> None:
        """Choose the retouch under the pointer. With Shift, add it to those that are chosen, or take it out.

        With Alt, take the spot under the pointer out of its retouch instead.
        """
        retouch = self._retouch_under(pointer)
        if pointer.erases and retouch and retouch.kind is not Kind.MOVE and not self.workspace.remasked:
            self._take_out_spot(retouch, pointer)
            return
        others = {each.number for each in self.workspace.all_outlined} if pointer.shift else set()
        self.workspace.choose(*sorted(others ^ {retouch.number} if retouch else others))

    def drag(self, pointer: Pointer) -> None:
        if self._source_handle.drag(pointer):
            self.repaint(None)

    def release(self, pointer: Pointer) -> None:
        self._source_handle.release()

    def cancel(self) -> bool:
        self.repaint(None)
        return self._source_handle.cancel()

    def hover(self, pointer: Pointer | None) -> None:
        before, self._hovered = self._hovered, self._retouch_under(pointer) if pointer else None
        if before is not self._hovered:
            self.repaint(None)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        retouches = self.workspace.document.stack.retouches
        if self._hovered and self._hovered in retouches:
            outline(painter, transform.map(outline_of(self._hovered)))
        painter.setPen(QColor("black"))
        for retouch in retouches:
            painter.setBrush(OUTDATED_COLOUR if retouch.outdated_by else WHITE)
            painter.drawEllipse(transform.map(QPointF(*retouch.raster.middle)), DOT_RADIUS, DOT_RADIUS)
        self._source_handle.draw(painter, transform)

    def _take_out_spot(self, retouch: Retouch, pointer: Pointer) -> None:
        near = Selection.of_pixel(*pointer.pixel).box.grown(round(HIT_RADIUS / pointer.scale))
        covered = coords_of(retouch.raster.alpha_of(near) > 0) + near[:2]
        if len(covered):
            nearest = covered[np.square(covered - pointer.pixel).sum(axis=1).argmin()]
            edits.take_out_part(self.workspace.document, retouch, *nearest.tolist())

    def _retouch_under(self, pointer: Pointer) -> Retouch | None:
        stack = self.workspace.document.stack
        return stack.topmost_at(*pointer.pixel) or stack.topmost_at(*pointer.pixel, round(HIT_RADIUS / pointer.scale))


class MagicWand(Tool):
    """Masks the connected area whose colour is within the tolerance of the clicked pixel's."""

    options = ("tolerance",)

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._masking = context.masking

    def press(self, pointer: Pointer) -> None:
        document = self.workspace.document
        if document.box.contains(*pointer.pixel):
            work = call(rasterise.magic_wand, document.pixels, *pointer.pixel, self.workspace.preferences.tolerance)
            self._masking.select("Magic wand", work, int(not pointer.erases))


class SourceFinder(Tool):
    """Shows where the fill under the pointer was copied from. A click avoids that source and fills again."""

    options = ("brush_size",)

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._remover = context.remover
        self.link: tuple[Point, Point] | None = None  # (x, y) of the pointer and of its source

    def is_available(self) -> bool:
        return super().is_available() and self._remover.fills is not None

    def hover(self, pointer: Pointer | None) -> None:
        self.link = None
        for fill in (self._remover.fills or {}).values() if pointer and self.is_available() else ():
            assert pointer is not None
            if fill.offsets is not None and fill.box.contains(*pointer.pixel):
                row, column = np.subtract(pointer.pixel, (fill.box.top, fill.box.left))
                down, right = fill.offsets[row, column].tolist()
                if fill.hole[row, column] and (down or right):
                    self.link = pointer.point, (pointer.point[0] + right, pointer.point[1] + down)
        self.repaint(None)

    def press(self, pointer: Pointer) -> None:
        self.hover(pointer)
        if self.link:
            workspace, source, self.link = self.workspace, self.link[1], None
            disc = rasterise.stroke(source, source, workspace.preferences.brush_size, workspace.document.box)
            self._remover.avoid_source(disc)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self.link:
            target, source = (QPointF(*point) for point in self.link)
            radius, path = self.workspace.preferences.brush_size / 2, QPainterPath(target)
            path.lineTo(source)
            path.addEllipse(source, radius, radius)
            outline(painter, transform.map(path), SOURCE_COLOUR, 1.8)
