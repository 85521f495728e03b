"""The outlines of what is on offer, each with a tag to click."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform
from PySide6.QtWidgets import QWidget

from app.document.run_lengths import RunLengths
from app.engine.masking.missed_parts import Suggestion
from app.ui.control.filling.suggestions import Suggestions
from app.ui.screen.outlines import traced
from app.ui.tools.base import outline

SUGGESTION_COLOUR = QColor("#ffe14d")
QUESTION = "Remove this too?"
TAG_HEIGHT, PADDING = 24, 8  # logical pixels


def draw_tag(painter: QPainter, area: QRectF, text: str, colour: QColor) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(0, 0, 0, 170))
    painter.drawRoundedRect(area, 5, 5)
    painter.setPen(colour)
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)


class SuggestionMarks:
    def __init__(self, view: QWidget, suggestions: Suggestions) -> None:
        self._view, self._suggestions = view, suggestions
        self._outlines: dict[Suggestion, QPainterPath] = {}
        suggestions.changed.connect(self._trace)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        for path in self._outlines.values():
            outline(painter, transform.map(path), SUGGESTION_COLOUR)
        for area in self.tags(transform).values():
            draw_tag(painter, area, self._text, SUGGESTION_COLOUR)

    def suggestion_at(self, position: QPointF, transform: QTransform) -> Suggestion | None:
        return next((suggestion for suggestion, area in self.tags(transform).items() if area.contains(position)), None)

    def tags(self, transform: QTransform) -> dict[Suggestion, QRectF]:
        """Each lies under its outline, or above it where there is no room."""
        view, tags = QRectF(self._view.rect()), dict[Suggestion, QRectF]()
        width = self._view.fontMetrics().horizontalAdvance(self._text) + 2 * PADDING
        for suggestion, path in self._outlines.items():
            bounds = transform.mapRect(path.boundingRect())
            if bounds.intersects(view):
                left = max(min(bounds.center().x() - width / 2, view.width() - width), 0)
                fits_below = bounds.bottom() + PADDING + TAG_HEIGHT <= view.height()
                top = bounds.bottom() + PADDING if fits_below else max(bounds.top() - PADDING - TAG_HEIGHT, 0)
                area = QRectF(left, top, width, TAG_HEIGHT)
                while any(area.intersects(other) for other in tags.values()):
                    area.translate(0, (TAG_HEIGHT + 2) * (1 if fits_below else -1))
                tags[suggestion] = area
        return tags

    @property
    def _text(self) -> str:
        return f"{QUESTION}  Enter" if len(self._outlines) == 1 else QUESTION

    def _trace(self) -> None:
        self._outlines = {
            suggestion: traced(RunLengths.of(*suggestion.selection)) for suggestion in self._suggestions.shown
        }
        self._view.update()
