"""The Find people and Find things tools, which show what was found and switch it over by a click."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QTransform

from app.engine.recognition.kinds import PERSON
from app.engine.recognition.thing import Thing
from app.ui.screen.outlines import mask_outline
from app.ui.tools.base import HIT_RADIUS, PROTECT_COLOUR, WHITE, Pointer, Tool, draw_tag, light_up, outline
from app.ui.tools.context import ToolContext

TAG_HEIGHT, TAG_PADDING = 22, 8  # logical pixels


class ThingPicker(Tool):
    """Starts a search when it is chosen. Alt-click keeps only one of a kind, and Shift-click switches a whole kind."""

    def __init__(self, context: ToolContext, all_kinds: bool) -> None:
        super().__init__(context)
        self._finder, self._all_kinds = context.finder, all_kinds
        self._paths: dict[Thing, QPainterPath] = {}
        self._hovered: Thing | None = None
        self._finder.changed.connect(lambda: self.repaint(None))

    @property
    def hint(self) -> str:
        return "" if self._finder.outlines else "Click the photo to search it, or choose another tool."

    def cursor(self, scale: float) -> Qt.CursorShape:
        return Qt.CursorShape.PointingHandCursor if self._hovered else Qt.CursorShape.ArrowCursor

    def take_up(self) -> None:
        self._finder.find(self._all_kinds, masks_bystanders=not self._all_kinds)

    def hover(self, pointer: Pointer | None) -> None:
        before, self._hovered = self._hovered, self._thing_under(pointer) if pointer else None
        if before is not self._hovered:
            self.repaint(None)

    def release(self, pointer: Pointer) -> None:
        if not self._finder.outlines:
            self._finder.find(self._all_kinds, masks_bystanders=not (self._all_kinds or self.workspace.chosen))

    def press(self, pointer: Pointer) -> None:
        if thing := self._thing_under(pointer):
            self._finder.keep_only(thing) if pointer.erases else self._finder.switch(thing, pointer.shift)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        found, going = self._finder.outlines, self._finder.going
        self._paths = {thing: self._paths.get(thing) or mask_outline(mask) for thing, mask in found.items()}
        for thing, path in self._paths.items():
            if thing not in going:
                outline(painter, transform.map(path), PROTECT_COLOUR if thing.kind == PERSON else WHITE, 1.6)
        if self._hovered and self._hovered in found:
            light_up(painter, path := transform.map(self._paths[self._hovered]))
            text = f"{self._hovered.kind.capitalize()} {'goes' if self._hovered in going else 'stays'}"
            tag = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 2 * TAG_PADDING, TAG_HEIGHT)
            bounds = path.boundingRect()
            tag.moveCenter(QPointF(bounds.center().x(), max(bounds.top() - TAG_HEIGHT, TAG_HEIGHT)))
            draw_tag(painter, tag, text, WHITE)

    def _thing_under(self, pointer: Pointer) -> Thing | None:
        return self._finder.thing_at(*pointer.pixel, round(HIT_RADIUS / pointer.scale))
