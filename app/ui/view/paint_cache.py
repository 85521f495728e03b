"""Keeps the picture under a tool's marks during a drag.

Qt paints with the GIL held. Drawing every sheet again at each move would keep the live fill waiting.
"""

from collections.abc import Callable

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtWidgets import QWidget


class PaintCache:
    def __init__(self, widget: QWidget, paint: Callable[[QPainter, QRect], None]) -> None:
        self._widget, self._paint = widget, paint
        self._picture, self._stale = QPixmap(), QRect()

    def mark_stale(self, area: QRect) -> None:
        self._stale |= area

    def drop(self) -> None:
        self._picture = QPixmap()

    def draw(self, painter: QPainter) -> None:
        ratio = self._widget.devicePixelRatioF()
        if self._picture.size() != (size := self._widget.size() * ratio):
            self._picture, self._stale = QPixmap(size), self._widget.rect()
            self._picture.setDevicePixelRatio(ratio)
        if not self._stale.isEmpty():
            with QPainter(self._picture) as on_picture:
                on_picture.setFont(painter.font())
                on_picture.setClipRect(self._stale)
                self._paint(on_picture, self._stale & self._widget.rect())
            self._stale = QRect()
        painter.drawPixmap(0, 0, self._picture)
