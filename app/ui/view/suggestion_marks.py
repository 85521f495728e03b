"""Draws the suggestions, the missed parts and shadows that the user may remove too."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform
from PySide6.QtWidgets import QWidget

from app.document.run_lengths import RunLengths
from app.engine.masking.missed_parts import Suggestion
from app.ui.control.filling.suggestions import Suggestions
from app.ui.screen.outlines import mask_outline
from app.ui.tools.base import draw_tag, outline

SUGGESTION_COLOUR = QColor("#ffe14d")
QUESTION = "Remove this too?"
TAG_HEIGHT, TAG_PADDING = 24, 8  # logical pixels


class SuggestionMarks:
    """The outline of each suggestion on the canvas, with a tag that accepts it when clicked."""

    def __init__(self, view: QWidget, suggestions: Suggestions) -> None:
        self._view, self._suggestions = view, suggestions
        self._outlines: dict[Suggestion, QPainterPath] = {}
        suggestions.changed.connect(self._trace_outlines)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        """Draw the outlines and their tags. `transform` maps the photo to the widget."""
        for path in self._outlines.values():
            outline(painter, transform.map(path), SUGGESTION_COLOUR)
        for area in self.tags(transform).values():
            draw_tag(painter, area, self._text, SUGGESTION_COLOUR)

    def suggestion_at(self, position: QPointF, transform: QTransform) -> Suggestion | None:
        """Return the suggestion whose tag is at a position in the widget, if any."""
        return next((suggestion for suggestion, area in self.tags(transform).items() if area.contains(position)), None)

    def tags(self, transform: QTransform) -> dict[Suggestion, QRectF]:
        """Return the tag's rectangle for each visible suggestion, in widget coordinates.

        A tag lies under its outline, or above it if there is no room, and is shifted so as not to overlap another.
        """
        view, tags = QRectF(self._view.rect()), dict[Suggestion, QRectF]()
        width = self._view.fontMetrics().horizontalAdvance(self._text) + 2 * TAG_PADDING
        for suggestion, path in self._outlines.items():
            bounds = transform.mapRect(path.boundingRect())
            if bounds.intersects(view):
                left = max(min(bounds.center().x() - width / 2, view.width() - width), 0)
                fits_below = bounds.bottom() + TAG_PADDING + TAG_HEIGHT <= view.height()
                top = bounds.bottom() + TAG_PADDING if fits_below else max(bounds.top() - TAG_PADDING - TAG_HEIGHT, 0)
                area = QRectF(left, top, width, TAG_HEIGHT)
                while any(area.intersects(other) for other in tags.values()):
                    area.translate(0, (TAG_HEIGHT + 2) * (1 if fits_below else -1))
                tags[suggestion] = area
        return tags

    @property
    def _text(self) -> str:
        return f"{QUESTION}  Enter" if len(self._outlines) == 1 else QUESTION

    def _trace_outlines(self) -> None:
        self._outlines = {
            suggestion: mask_outline(RunLengths.of(*suggestion.selection)) for suggestion in self._suggestions.shown
        }
        self._view.update()
