"""The brushes that paint the photo itself. Each stroke is a retouch."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen, QTransform

from app.document.document import Document
from app.document.model import MASK, PROTECT
from app.document.rasterise import Point
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import NO_RUN_LENGTHS
from app.document.stroke import Stroke
from app.engine.pictures.selection import Selection
from app.ui.control.editing.drag_preview import DragPreview
from app.ui.tools.base import Pointer, polyline
from app.ui.tools.brushes import RoundBrush
from app.ui.tools.context import ToolContext

PATH_COLOUR = QColor(0, 0, 0, 110)
OUTSIDE_MASK = (
    "This paints only inside the mask, if there is one, and never on a protected area. Ctrl+D clears the mask."
)


class HandBrush(RoundBrush):
    """A brush that makes one retouch of each stroke, and previews it meanwhile. By itself it is the Restore tool."""

    options: tuple[str, ...] = ("brush_size", "hardness", "hand_opacity")
    paints_photo = True

    def __init__(self, context: ToolContext, kind: Kind) -> None:
        super().__init__(context)
        self._retoucher, self._kind = context.retoucher, kind
        self._stroke: Stroke | None = None
        self._preview: DragPreview | None = None
        self._path: list[Point] = []  # of a stroke that has no preview
        self._within: Selection | None = None

    @property
    def has_preview(self) -> bool:
        """Whether the result can be shown before the stroke ends. Otherwise its path is."""
        return True

    @property
    def flow(self) -> float:
        """The share that each pass of the brush adds, from 0 to 1."""
        return 1.0

    def new_retouch(self, start: Point) -> Retouch:
        """Return the retouch of a stroke that begins at a point, still without its mask."""
        preferences, number = self.workspace.preferences, self.workspace.document.stack.next_number
        opacity = preferences.amount if "amount" in self.options else preferences.hand_opacity
        recipe = Recipe(feather=self.size / 2 * preferences.softness)
        return Retouch(number, self._kind, NO_RUN_LENGTHS, recipe, opacity=min(max(opacity, 1), 100))

    def apply(self, retouch: Retouch) -> None:
        """Compute the finished stroke, and put it into the document."""
        self._retoucher.make(self._kind.value, retouch)

    def begin(self, pointer: Pointer) -> bool:
        document, retouch = self.workspace.document, self.new_retouch(pointer.point)
        self._within = _open_area(document) if self.stays_in_mask else None
        self._stroke = Stroke(document.stack, retouch, self.size / 2, self.flow, self._within)
        self._preview = DragPreview(self.workspace, retouch, self._stroke.catch_up) if self.has_preview else None
        return True

    def travel(self, start: Point, end: Point) -> None:
        assert self._stroke is not None
        self._stroke.pass_along(start, end)
        if not self._preview:
            self._path += [start, (end[0] + 0.01, end[1])]  # a line of no length would not be drawn
            self.repaint(None)

    def paint(self, segments: list[Selection]) -> None:
        assert self._stroke is not None
        for segment in segments:
            self._stroke.add(segment)
        if self._preview:
            self._preview.follow()

    def finish(self) -> None:
        assert self._stroke is not None
        retouch, within = self._stroke.finished(), self._within
        is_outside = within is not None and not retouch.mask.selection.intersection(within).area
        self._end(keeps_preview=bool(retouch.mask.box.area) and not is_outside)
        if is_outside:
            self.workspace.warning_posted.emit(OUTSIDE_MASK)
        elif retouch.mask.box.area:
            self.apply(retouch)

    def abandon_stroke(self) -> None:
        self._end(keeps_preview=False)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self._path:
            painter.save()
            painter.setTransform(transform)
            pen = QPen(PATH_COLOUR, self.size, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
            painter.strokePath(polyline(self._path), pen)
            painter.restore()
        super().draw(painter, transform)

    def _end(self, keeps_preview: bool) -> None:
        if self._preview:
            self._preview.stop() if keeps_preview else self._preview.drop()
        self._stroke, self._preview, self._path, self._within = None, None, [], None
        self.repaint(None)


class ExposureBrush(HandBrush):
    """The Dodge or Burn tool."""

    options = ("brush_size", "hardness", "amount")
    stays_in_mask, usual_amount = True, 15  # about a third of a stop


class EvenOutBrush(HandBrush):
    """Evens out what each stroke covers. That needs a fill, and so comes when the stroke ends."""

    options = ExposureBrush.options

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context, Kind.EVEN_OUT)

    @property
    def has_preview(self) -> bool:
        return False

    def new_retouch(self, start: Point) -> Retouch:
        # The soft edge lies outside the stroke, so that all which the user covered is lifted in full.
        retouch = super().new_retouch(start)
        width = round(retouch.recipe.feather / 2)
        return replace(retouch, recipe=replace(self.workspace.recipe, growth=width), feather=width)


def _open_area(document: Document) -> Selection | None:
    """Return the mask, or else the canvas, without the protected area. Return None if nothing is left out."""
    mask = document.layers[MASK] if document.extent(MASK).area else None
    if document.extent(PROTECT).area:
        mask = ~document.layers[PROTECT] & (True if mask is None else mask)
    return None if mask is None else Selection(document.box, mask)
