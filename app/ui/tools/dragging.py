"""The tools that drag the masked area: to the place to copy from, with the object, or as a mask alone."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QPainter, QTransform

from app.document import edits
from app.document.copying import copy_raster, radius_of
from app.document.model import HOLDOUT, MASK, PROTECT
from app.document.rasterise import Point
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.document.tile import FULL
from app.engine.pictures.selection import Selection
from app.ui.control.editing.drag_preview import DragPreview, RasterJob
from app.ui.control.workspace import Workspace
from app.ui.screen.outlines import mask_outline
from app.ui.tools.base import Pointer, outline
from app.ui.tools.context import ToolContext
from app.ui.tools.outlines import Lasso

# The feather at hardness 0, as a fraction of the area's inner radius. It lies outside the mask, where a wider one
# would show a double image.
MAX_FEATHER = 0.3


class Drag:
    """One drag of the masked area, from the press to the release."""

    def __init__(self, workspace: Workspace, kind: Kind, start: Point) -> None:
        document, mask = workspace.document, workspace.document.run_lengths_of(MASK)
        feather = MAX_FEATHER * workspace.preferences.softness * radius_of(mask.grown(0, document.box))
        recipe = workspace.recipe if kind is Kind.MOVE else Recipe()
        recipe = replace(recipe, growth=workspace.options.grow + round(feather), feather=feather)
        if (protected := document.run_lengths_of(PROTECT)).box.area:
            recipe = replace(recipe, markings={HOLDOUT: RunLengths.of(protected.box, protected.values() * FULL)})
        self.retouch = Retouch(document.stack.next_number, kind, mask, recipe)
        self.outline, self.drag_preview = mask_outline(mask), DragPreview(workspace, self.retouch, self._next_work)
        self._below, self._start, self._previewed_offset = document.stack, start, (0, 0)
        self._area: Selection = mask.grown(recipe.growth, document.box)

    def go_to(self, point: Point, straight: bool) -> None:
        """Set the retouch's offset from the pointer's position. `straight` keeps it horizontal or vertical."""
        down, right = _offset(self._start, point, straight)
        if self.retouch.kind is Kind.PATCH:  # keep the whole source inside the photo
            box, photo = self.retouch.mask.box, self._below.box
            down = min(max(down, -box.top), photo.bottom - box.bottom)
            right = min(max(right, -box.left), photo.right - box.right)
        self.retouch = replace(self.retouch, recipe=replace(self.retouch.recipe, offset=(down, right)))
        self.drag_preview.follow()

    def _next_work(self) -> RasterJob | None:
        """Return the job that renders the preview at the current offset, or None if that has not changed."""
        kind, recipe = self.retouch.kind, self.retouch.recipe
        previous, self._previewed_offset = self._previewed_offset, recipe.offset
        return None if previous == recipe.offset else partial(copy_raster, self._below, kind, self._area, recipe)


class AreaDragger(Lasso):
    """The Patch or Move tool: drags the masked area. Outside the mask it is a lasso, as in Photoshop."""

    options = ("hardness",)
    paints_photo = True

    def __init__(self, context: ToolContext, kind: Kind) -> None:
        super().__init__(context)
        self._retoucher, self._kind = context.retoucher, kind
        self._drag: Drag | None = None

    @property
    def hides_markings(self) -> bool:
        return self._drag is not None

    def press(self, pointer: Pointer) -> None:
        document = self.workspace.document
        if document.box.contains(*pointer.pixel) and document.layers[MASK][pointer.pixel] and not pointer.erases:
            self._drag = Drag(self.workspace, self._kind, pointer.point)
            self.repaint(None)
        else:
            super().press(pointer)

    def drag(self, pointer: Pointer) -> None:
        super().drag(pointer)
        if self._drag:
            self._drag.go_to(pointer.point, pointer.shift)
            self.repaint(None)

    def confirm(self) -> bool:
        drag = self._drag
        if drag is None or drag.retouch.recipe.offset == (0, 0):
            return super().confirm() or drag is not None
        self._drag = None
        drag.drag_preview.stop()
        self.repaint(None)
        self._retoucher.make(self._kind.value, drag.retouch, uses_mask=True)
        return True

    def cancel(self) -> bool:
        drag, self._drag = self._drag, None
        if drag:
            drag.drag_preview.drop()
        return super().cancel() or drag is not None

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        super().draw(painter, transform)
        if self._drag:
            down, right = self._drag.retouch.recipe.offset
            outline(painter, transform.map(self._drag.outline.translated(right, down)))


class MaskMover(Lasso):
    """Moves the whole mask by a drag. Its outline shows where it will be."""

    _is_straight = False

    def drag(self, pointer: Pointer) -> None:
        self._is_straight = pointer.shift
        super().drag(pointer)

    def apply(self, points: list[Point]) -> None:
        edits.move_mask(self.workspace.document, *_offset(points[0], points[-1], self._is_straight))

    def press(self, pointer: Pointer) -> None:
        super().press(pointer)
        self._outline = mask_outline(self.workspace.document.run_lengths_of(MASK))

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        if self.points:
            down, right = _offset(self.points[0], self.points[-1], self._is_straight)
            outline(painter, transform.map(self._outline.translated(right, down)))


def _offset(start: Point, end: Point, straight: bool) -> tuple[int, int]:
    """Return (down, right) in whole pixels. If `straight`, the lesser is 0."""
    down, right = round(end[1] - start[1]), round(end[0] - start[0])
    return ((down, 0) if abs(down) > abs(right) else (0, right)) if straight else (down, right)
