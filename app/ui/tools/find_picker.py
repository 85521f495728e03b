"""The tool that is in hand while finds are reviewed."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from app.engine.damage.finds import Find
from app.engine.pictures.polylines import normals
from app.ui.control.editing.damage_review import DamageReview
from app.ui.tools.base import CHOSEN_COLOUR, HIT_RADIUS, WHITE, Pointer, Tool, hairline, outline, polyline
from app.ui.tools.context import ToolContext

HINT = "A click drops a find, or keeps it. Press . and , to step through them at 100%, and Enter to remove them."
KEPT_COLOUR, DROPPED_COLOUR = QColor("#ffe14d"), QColor("#9aa0a6")
RING_GAP = 5  # logical pixels between a find and its ring or its rails
MAX_RAIL_POINTS = 100
MIN_LINE_LENGTH = 3  # times a find's radius; anything shorter gets a ring


class FindPicker(Tool):
    """Marks each find so that it shows at any zoom and is not covered, and switches the one that is clicked."""

    def __init__(self, context: ToolContext, review: DamageReview) -> None:
        super().__init__(context)
        self._review = review
        self._hovered: Find | None = None
        review.changed.connect(lambda: self.repaint(None))

    @property
    def hint(self) -> str:
        return HINT

    def is_available(self) -> bool:
        return self._review.is_open

    def cursor(self, scale: float) -> Qt.CursorShape:
        return Qt.CursorShape.PointingHandCursor if self._hovered else Qt.CursorShape.ArrowCursor

    def put_down(self) -> None:
        """Hand the finds over to the tool that the user has chosen instead."""
        self._hovered = None
        self._review.add_to_mask()

    def hover(self, pointer: Pointer | None) -> None:
        before, self._hovered = self._hovered, self._find_under(pointer) if pointer else None
        if before is not self._hovered:
            self.repaint(None)

    def press(self, pointer: Pointer) -> None:
        if find := self._find_under(pointer):
            self._review.switch(find)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        review, kept = self._review, self._review.kept
        view = transform.inverted()[0].mapRect(painter.viewport())
        marks = {True: QPainterPath(), False: QPainterPath()}
        for find in review.listed:
            box = find.box
            if (
                box.left <= view.right()
                and view.left() <= box.right
                and box.top <= view.bottom()
                and view.top() <= box.bottom
            ):
                marks[find in kept].addPath(_mark(find, transform))
        hairline(painter, marks[True], KEPT_COLOUR)
        hairline(painter, marks[False], DROPPED_COLOUR)
        if self._hovered:
            outline(painter, _mark(self._hovered, transform), WHITE, 1.8)
        if review.current and review.current in review.listed:
            outline(
                painter,
                _mark(review.current, transform),
                CHOSEN_COLOUR if review.current in kept else DROPPED_COLOUR,
                1.8,
            )

    def _find_under(self, pointer: Pointer) -> Find | None:
        return self._review.find_at(pointer.point[0] - 0.5, pointer.point[1] - 0.5, HIT_RADIUS / pointer.scale)


def _mark(find: Find, transform: QTransform) -> QPainterPath:
    """Return a ring around a spot, or a rail on each side of a line, in widget coordinates."""
    scale, path = abs(transform.determinant()) ** 0.5, QPainterPath()
    size = max(find.box.shape) / 2 - 2
    if size < MIN_LINE_LENGTH * find.radius:
        radius, (row, column) = size * scale + RING_GAP, find.box.centre
        path.addEllipse(QPointF(column, row), radius / scale, radius / scale)
    else:
        for points in (points[:: max(len(points) // MAX_RAIL_POINTS, 1)] + 0.5 for points in find.paths):
            aside = normals(points) * (find.radius + RING_GAP / scale)
            path.addPath(polyline([*(points + aside).tolist(), *(points - aside)[::-1].tolist(), (points + aside)[0]]))
    return transform.map(path)
