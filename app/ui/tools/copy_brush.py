"""The Clone and Heal tools."""

import math
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QTransform

from app.document.rasterise import Point
from app.document.recipe import DARKEN, LIGHTEN, Recipe
from app.document.retouch import Kind, Retouch
from app.ui.screen.outlines import source_transform_of
from app.ui.screen.pyramid import DisplayPyramid
from app.ui.tools.base import Pointer, outline
from app.ui.tools.context import ToolContext
from app.ui.tools.hand_brushes import HandBrush
from app.ui.tools.source_handle import SourceHandle

CROSSHAIR_ARM = 6  # logical pixels from the centre of the source's crosshair to each tip
_Mode = QPainter.CompositionMode
COMPOSITIONS = {LIGHTEN: _Mode.CompositionMode_Lighten, DARKEN: _Mode.CompositionMode_Darken}


class CopyBrush(HandBrush):
    """Alt-click sets the source, and aligned strokes go on from the first. Without a source, Heal finds its own."""

    options = (*HandBrush.options, "copy_options")
    stays_in_mask = True

    def __init__(self, context: ToolContext, kind: Kind) -> None:
        super().__init__(context, kind)
        self._source, self._handle = context.clone_source, SourceHandle(context)
        self._is_setting_source = self._is_on_handle = False
        self._source.changed.connect(lambda: self.repaint(None))
        self.workspace.history_changed.connect(lambda: self.repaint(None))

    @property
    def has_preview(self) -> bool:
        return self._source.point is not None

    @property
    def flow(self) -> float:
        return self._source.options.flow / 100

    @property
    def hint(self) -> str:
        is_set = self._kind is Kind.HEAL and self._source.point
        return "Paint. The copy takes the tones around it. Esc forgets the source." if is_set else ""

    def cursor(self, scale: float) -> Qt.CursorShape:
        return Qt.CursorShape.SizeAllCursor if self._is_on_handle else super().cursor(scale)

    def new_retouch(self, start: Point) -> Retouch:
        retouch = super().new_retouch(start)
        return replace(retouch, recipe=replace(self._recipe_at(start), feather=retouch.recipe.feather))

    def apply(self, retouch: Retouch) -> None:
        super().apply(retouch) if self._source.point else self._retoucher.heal_spot(retouch)

    def begin(self, pointer: Pointer) -> bool:
        source = self._source
        if pointer.erases:
            source.set(pointer.point if self.workspace.document.box.contains(*pointer.pixel) else source.point)
        elif self._shows_handle and self._handle.is_under(pointer, anywhere=False):
            self._handle.grab(pointer)
        elif source.point is None and self._kind is Kind.CLONE:
            self.workspace.warning_posted.emit("Alt-click or right-click the place to copy from first.")
        else:
            source.anchor = source.anchor if source.anchor and self.workspace.preferences.aligned else pointer.point
            return super().begin(pointer)
        return False

    def drag(self, pointer: Pointer) -> None:
        self.repaint(None) if self._handle.drag(pointer) else super().drag(pointer)

    def release(self, pointer: Pointer) -> None:
        self._handle.release()
        super().release(pointer)

    def cancel(self) -> bool:
        return self._handle.cancel() or super().cancel()

    def hover(self, pointer: Pointer | None) -> None:
        before, was_on_canvas = self._source_position(), self.hovered is not None
        super().hover(pointer)
        self._is_setting_source = bool(pointer and pointer.erases)
        self._is_on_handle = bool(pointer and self._shows_handle and self._handle.is_under(pointer, anywhere=False))
        if not (pointer and was_on_canvas):
            self.repaint(None)
            return
        reach = CROSSHAIR_ARM / pointer.scale
        for position in filter(None, (before, self._source_position())):
            self.repaint(QRectF(position.x() - reach, position.y() - reach, 2 * reach, 2 * reach))

    def draw_in_photo(self, painter: QPainter, photo: DisplayPyramid, zoom: float) -> None:
        """Preview the source inside the brush's circle, so that it can be lined up before the click."""
        is_idle = self.is_available() and not (self.is_painting or self._is_setting_source or self._is_on_handle)
        if self.hovered and self._source.point and is_idle:
            recipe, disc = self._recipe_at(self.hovered), self.disc()
            to_source = source_transform_of(recipe)
            area = to_source.map(disc).boundingRect()
            painter.setClipPath(disc, Qt.ClipOperation.IntersectClip)
            painter.setCompositionMode(COMPOSITIONS.get(recipe.blend, _Mode.CompositionMode_SourceOver))
            painter.setTransform(to_source.inverted()[0], combine=True)
            photo.draw(painter, area, zoom * self.size / max(math.sqrt(area.width() * area.height()), 1e-3))

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self._shows_handle and self.hovered:  # so that the result can be judged by pointing away
            self._handle.draw(painter, transform)
        if not self._is_on_handle:
            super().draw(painter, transform)
        if (position := self._source_position()) is not None:
            centre, cross = transform.map(position), QPainterPath()
            for arm in (QPointF(CROSSHAIR_ARM, 0), QPointF(0, CROSSHAIR_ARM)):
                cross.moveTo(centre - arm)
                cross.lineTo(centre + arm)
            outline(painter, cross)

    @property
    def _shows_handle(self) -> bool:
        """It would be in the way of strokes from a source that the user has set, unless they chose the retouch."""
        return not self.is_painting and (self._source.point is None or self.workspace.outlined is not None)

    def _recipe_at(self, point: Point) -> Recipe:
        return self._source.recipe_from(point, self.is_painting or self.workspace.preferences.aligned)

    def _source_position(self) -> QPointF | None:
        if not (self.hovered and self._source.point):
            return None
        return source_transform_of(self._recipe_at(self.hovered)).map(QPointF(*self.hovered))
