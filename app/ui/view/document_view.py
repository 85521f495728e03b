"""Draws the open photo with its markings, its previews and the overlay of the tool."""

from enum import Enum
from pathlib import Path

from PySide6.QtCore import QMargins, QPointF, QRect, QRectF, QSize, Signal
from PySide6.QtGui import QPainter, QPainterPath, QPaintEvent, QPolygonF, QResizeEvent, QTransform

from app.document.model import MASK, PINS
from app.engine.pictures.box import Box
from app.engine.pictures.tones import has_alpha
from app.ui.control.filling.live import Live
from app.ui.control.filling.suggestions import Suggestions
from app.ui.screen.outlines import as_transform, outline_of
from app.ui.screen.pyramid import box_around, rectangle
from app.ui.tools.base import CHOSEN_COLOUR, PROTECT_COLOUR, WHITE, Tool, draw_tag, outline, polyline
from app.ui.tools.context import ToolContext
from app.ui.tools.guide import GUIDE_COLOUR
from app.ui.tools.plane import PLANE_COLOUR
from app.ui.view.document_pyramids import STEERING_COLOURS, DocumentPyramids
from app.ui.view.marking_edges import draw_edges
from app.ui.view.paint_cache import PaintCache
from app.ui.view.photo_view import PhotoView, clip_on_screen
from app.ui.view.suggestion_marks import SuggestionMarks
from app.ui.view.viewport import Viewport

SPLIT_GRIP = 8  # logical pixels: the radius of the split line's handle. A press this near to the line drags it.
REPAINT_MARGIN = QMargins() + 7  # logical pixels by which an outline or a handle reaches beyond its point


class MaskView(Enum):
    """How the mask shows. The values are for the status bar."""

    TINT = "The mask is tinted."
    OUTLINE = "The mask is outlined."
    HIDDEN = "The mask is hidden until it changes."


class DocumentView(PhotoView):
    """The view of the open photo, with the before/after split. `Canvas` adds the input to it."""

    resized = Signal()

    def __init__(self, context: ToolContext, suggestions: Suggestions, live: Live, pyramids: DocumentPyramids) -> None:
        workspace, remover = context.workspace, context.remover
        super().__init__(Viewport(workspace))
        self._paint_cache = PaintCache(self, self.paint)
        self._workspace, self._remover, self.pyramids = workspace, remover, pyramids
        self._live, self._pointing, self._framer = live, context.pointing, context.framer
        self.tool, self.suggestion_marks = Tool(context), SuggestionMarks(self, suggestions)
        self.split: float | None = None  # the before/after line's x, as a fraction of the widget's width
        self.original_held = self._original_shown = False
        self.shows_steering, self.mask_view = True, MaskView.TINT
        self._last_layout = QSize(), QPointF()  # at the last resize: the window's size, and the view's centre in it
        # The zoom and centre at which the user left each photo, or None if it was fitted.
        self._saved_views: dict[Path | None, tuple[float, QPointF] | None] = {}
        self.setAccessibleName("Photo")
        workspace.layer_changed.connect(self._reveal_mask)
        workspace.closing.connect(self._save_view)
        workspace.opened.connect(self._restore_view)
        workspace.resized.connect(self.fit)
        for signal in (workspace.notes_changed, workspace.chosen_changed, remover.changed):
            signal.connect(self.update)
        self._framer.changed.connect(self._follow_framing)
        pyramids.changed.connect(self._repaint_box)
        live.changed.connect(self._repaint_box)
        for signal in (self.viewport.changed, self.resized):
            signal.connect(self._report_view)

    def fit(self) -> None:
        """Zoom to show the whole photo."""
        if self._workspace.is_open:
            document = self._workspace.document
            self.viewport.limits, self.transparent = document.box, has_alpha(document.pixels)
            self._orient()
            self.viewport.fit(self, document.box)

    def zoom_by(self, factor: float) -> None:
        self.viewport.zoom_to(self, self.viewport.zoom * factor)

    def bring_into_view(self, box: Box) -> None:
        """Centre a box of the photo unless all of it is in view, and zoom out if it is too large for that."""
        on_screen = self.viewport.transform(self).mapRect(rectangle(box.clipped(self.viewport.limits)))
        if on_screen.width() > self.width() or on_screen.height() > self.height():
            self.viewport.fit(self, box)
        elif not QRectF(self.rect()).contains(on_screen):
            self.viewport.centre_on(rectangle(box).center())

    def is_dragging(self) -> bool:
        """Return whether the tool is being dragged."""
        return False

    def show_split(self, shown: bool) -> None:
        """Turn the before/after split on, at the middle of the view, or off."""
        self.split = 0.5 if shown else None
        self.update()

    def show_original(self, shown: bool) -> None:
        """Show the original photo in place of the retouched one, or stop doing so."""
        self._original_shown = shown
        self.update()

    def show_steering(self, shown: bool) -> None:
        """Show or hide the steering's outlines. They always show while a steering tool is active."""
        self.shows_steering = shown
        self.update()

    def show_mask(self, view: MaskView) -> None:
        """Change how the mask shows."""
        self.mask_view = view
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep a zoomed or panned photo still on screen when a panel is dragged or hidden."""
        super().resizeEvent(event)
        (window_size, old_centre), centre = self._last_layout, self.mapTo(self.window(), QRectF(self.rect()).center())
        self._last_layout = self.window().size(), centre
        if window_size == self.window().size() and not self.viewport.fitted:
            self.viewport.pan(self, old_centre - centre)
        self.resized.emit()

    def update(self) -> None:  # type: ignore[override]
        """Schedule a full repaint, and invalidate the paint cache."""
        self._paint_cache.mark_stale(self.rect())
        super().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self._workspace.is_dragging_steering:
                self._paint_cache.draw(painter)
            else:
                self._paint_cache.drop()
                self.paint(painter, event.rect())
            if self._workspace.is_open:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self.tool.draw(painter, self.viewport.transform(self))

    def draw_photo(self, painter: QPainter, visible: QRectF) -> None:
        if not self._workspace.is_open:
            return
        zoom = self.viewport.zoom
        (self.pyramids.spots or self.pyramids.photo).draw(painter, visible, zoom)
        if not self.tool.hides_markings:
            painter.setOpacity(self._workspace.preferences.overlay_opacity / 100)
            if self.tool.steers:
                self.pyramids.steering.draw(painter, visible, zoom)
            if self.mask_view is MaskView.TINT and not self.tool.stays_in_mask:
                self.pyramids.mask.draw(painter, visible, zoom)
            painter.setOpacity(1)
        for pyramid in filter(None, (self._live.pyramid, *self._remover.pyramids)):
            self.draw_fill(painter, pyramid, visible)
        if self.tool.shows_pins and self.is_dragging():  # afterwards a tint would hide the result
            painter.setOpacity(0.3)
            self.pyramids.pins.draw(painter, visible, zoom)
            painter.setOpacity(1)
        painter.save()
        self.tool.draw_in_photo(painter, self.pyramids.photo, zoom)
        painter.restore()
        if not (self.original_held or self._original_shown):
            if self.split is None:
                return
            clip_on_screen(painter, QRectF(0, 0, self.split * self.width(), self.height()))
        painter.fillRect(visible, self.palette().dark())
        self.draw_chequerboard(painter, visible)
        origin = QPointF(*self._workspace.document.notes.origin)
        painter.translate(origin)
        self._workspace.original.draw(painter, visible.translated(-origin), zoom)

    def draw_on_top(self, painter: QPainter, area: QRect) -> None:
        if not self._workspace.is_open:
            return
        transform = self.viewport.transform(self)
        notes, from_engine = self._workspace.document.notes, QTransform.fromTranslate(0.5, 0.5) * transform
        steering_shows = self.shows_steering or self.tool.steers
        for guide in notes.steering.guides if steering_shows else ():
            outline(painter, from_engine.map(polyline(guide)), GUIDE_COLOUR, 2)
        for plane in notes.steering.planes if steering_shows else ():
            outline(painter, from_engine.map(polyline([*plane, plane[0]])), PLANE_COLOUR)
        outline_colours = dict(STEERING_COLOURS) if steering_shows else {}
        outline_colours |= {} if self._remover.pyramids or self.mask_view is MaskView.HIDDEN else {MASK: WHITE}
        outline_colours |= {PINS: WHITE} if self.tool.shows_pins else {}
        for layer, colour in {} if self.tool.hides_markings or self.original_held else outline_colours.items():
            draw_edges(
                painter, area, transform, self._workspace.draft.layer(layer), self.pyramids.extents[layer], colour
            )
        if not (notes.remasking or self._remover.shown or self.tool.paints_photo):
            for chosen in [self._live.removal] if self._live.removal else self._workspace.all_outlined:
                outline(painter, transform.map(outline_of(chosen)), CHOSEN_COLOUR)
        if not (self.original_held or self._original_shown):
            self.suggestion_marks.draw(painter, transform)
            if not self._remover.pyramids:
                outline(painter, transform.map(self.pyramids.grazed_outline), PROTECT_COLOUR, 1.6)
        if self.original_held or self._original_shown:
            self._draw_top_tag(painter, "Original", self.width() / 2)
        elif self.split is not None:
            x, path = self.split * self.width(), QPainterPath()
            path.addPolygon(QPolygonF([QPointF(x, 0), QPointF(x, self.height())]))
            path.addEllipse(QPointF(x, self.height() / 2), SPLIT_GRIP, SPLIT_GRIP)
            outline(painter, path)
            self._draw_top_tag(painter, "Before", x - 44)
            self._draw_top_tag(painter, "After", x + 44)

    def _orient(self) -> bool:
        """Give the viewport the photo's framing. Return whether that changes it."""
        framing, viewport = self._framer.framing, self.viewport
        before, is_cropped = (viewport.orientation, viewport.cropped), framing.crop or framing.angle
        corners = QPolygonF([QPointF(x, y) for x, y in framing.corners(self._framer.crop).tolist()])
        viewport.orientation = as_transform(framing.orientation)
        viewport.cropped = corners if is_cropped and not self.tool.shows_whole_canvas else None
        return before != (viewport.orientation, viewport.cropped)

    def _follow_framing(self) -> None:
        if self._workspace.is_open and self._orient():
            self.fit()
        self.update()

    def _reveal_mask(self, layer: str) -> None:
        if layer == MASK and self.mask_view is MaskView.HIDDEN:  # so that nobody paints unseen
            self.show_mask(MaskView.TINT)

    def _report_view(self) -> None:
        """Tell the live preview and the selection tool which part of the photo is visible."""
        view = box_around(self.viewport.transform(self).inverted()[0].mapRect(QRectF(self.rect())))
        self._live.set_view(view.clipped(self.viewport.limits), self.viewport.zoom)
        self._pointing.set_view(view.clipped(self.viewport.limits))

    def _save_view(self) -> None:
        if self._workspace.is_open and (path := self._workspace.document.path):
            self._saved_views[path] = None if self.viewport.fitted else (self.viewport.zoom, self.viewport.centre)

    def _restore_view(self) -> None:
        self.fit()
        if saved := self._saved_views.get(self._workspace.document.path):
            self.viewport.zoom_to(self, saved[0])
            self.viewport.centre_on(saved[1])

    def _draw_top_tag(self, painter: QPainter, text: str, centre: float) -> None:
        draw_tag(painter, QRectF(centre - 36, 18, 72, 24), text, WHITE)

    def _repaint_box(self, box: Box) -> None:
        """Repaint a box of the photo whose content has changed."""
        self._paint_cache.mark_stale(area := self._on_screen(rectangle(box)))
        super().update(area)

    def _repaint_tool(self, area: QRectF | None) -> None:
        """Repaint the tool's overlay in an area of the photo, keeping the paint cache. None repaints everything."""
        if area is None:
            self.update()
        else:
            super().update(self._on_screen(area))

    def _on_screen(self, area: QRectF) -> QRect:
        return self.viewport.transform(self).mapRect(area).toAlignedRect() + REPAINT_MARGIN
