"""The navigator: an overview of the whole photo in a corner of the canvas."""

import math

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPainterPath, QPaintEvent, QTransform
from PySide6.QtWidgets import QWidget

from app.ui.screen.pyramid import rectangle
from app.ui.tools.base import outline
from app.ui.view.canvas import Canvas

MAX_FRACTION = 0.22  # the navigator's largest size, as a fraction of the canvas's width and height
MAX_SIDE, CORNER_MARGIN = 200, 10  # logical pixels
MIN_OVERFLOW = 1.15  # the navigator shows once the photo on screen is this many times as wide or high as the canvas


class Navigator(QWidget):
    """A thumbnail of the photo with a frame around the visible part. A click or drag on it pans the canvas."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas, accessibleName="Navigator", toolTip="Click or drag to go there")
        self._canvas, self._allowed = canvas, True
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        canvas.viewport.changed.connect(self._follow_canvas)
        canvas.resized.connect(self._follow_canvas)
        canvas.pyramids.changed.connect(lambda _: self.update())
        self.hide()

    def allow(self, allowed: bool) -> None:
        """Set whether the navigator may show. Even then it shows only while the photo overflows the canvas."""
        self._allowed = allowed
        self._follow_canvas()

    def paintEvent(self, event: QPaintEvent) -> None:
        canvas, transform = self._canvas, self._transform()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().dark())
            painter.setTransform(transform)
            zoom = math.sqrt(abs(transform.determinant())) * self.devicePixelRatioF()
            canvas.pyramids.photo.draw(painter, rectangle(canvas.viewport.limits), zoom)
            painter.resetTransform()
            frame, from_canvas = QPainterPath(), canvas.viewport.transform(canvas).inverted()[0] * transform
            frame.addRect(from_canvas.mapRect(QRectF(canvas.rect())))
            outline(painter, frame)
            painter.setPen(self.palette().placeholderText().color())
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._canvas.viewport.centre_on(self._transform().inverted()[0].map(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Consume the release, so that it does not reach the canvas."""

    def _transform(self) -> QTransform:
        viewport = self._canvas.viewport
        bounds = viewport.orientation.map(viewport.shown).boundingRect()
        scale = self.width() / bounds.width()
        return viewport.orientation * QTransform.fromScale(scale, scale).translate(-bounds.left(), -bounds.top())

    def _follow_canvas(self) -> None:
        canvas, shown = self._canvas, self._canvas.viewport.photo_on(self._canvas)
        overflow = max(shown.width() / max(canvas.width(), 1), shown.height() / max(canvas.height(), 1))
        max_size = (QSizeF(canvas.size()) * MAX_FRACTION).boundedTo(QSizeF(MAX_SIDE, MAX_SIDE))
        self.resize(shown.size().scaled(max_size, Qt.AspectRatioMode.KeepAspectRatio).expandedTo(QSizeF(8, 8)).toSize())
        self.move(canvas.width() - self.width() - CORNER_MARGIN, canvas.height() - self.height() - CORNER_MARGIN)
        self.setVisible(self._allowed and overflow > MIN_OVERFLOW)
        self.update()
