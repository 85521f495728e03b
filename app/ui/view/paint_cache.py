"""Caches what the canvas shows under a tool's overlay during a drag.

Qt paints with the GIL held, so drawing every pyramid again at each move would stall the live preview.
"""

from collections.abc import Callable

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtWidgets import QWidget


class PaintCache:
    """A pixmap of a widget's content. `paint(painter, area)` is called only for the parts that are stale."""

    def __init__(self, widget: QWidget, paint: Callable[[QPainter, QRect], None]) -> None:
        self._widget, self._paint = widget, paint
        self._pixmap, self._stale = QPixmap(), QRect()

    def mark_stale(self, area: QRect) -> None:
        """Invalidate an area, in widget coordinates."""
        self._stale |= area

    def drop(self) -> None:
        """Free the pixmap. The next `draw` paints all of it again."""
        self._pixmap = QPixmap()

    def draw(self, painter: QPainter) -> None:
        """Bring the stale area up to date, and draw the pixmap."""
        ratio = self._widget.devicePixelRatioF()
        if self._pixmap.size() != (size := self._widget.size() * ratio):
            self._pixmap, self._stale = QPixmap(size), self._widget.rect()
            self._pixmap.setDevicePixelRatio(ratio)
        if not self._stale.isEmpty():
            with QPainter(self._pixmap) as pixmap_painter:
                pixmap_painter.setFont(painter.font())
                pixmap_painter.setClipRect(self._stale)
                self._paint(pixmap_painter, self._stale & self._widget.rect())
            self._stale = QRect()
        painter.drawPixmap(0, 0, self._pixmap)
