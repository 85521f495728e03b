"""The whole photo in a corner of the canvas, while the canvas shows only a part of it."""

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPainterPath, QPaintEvent, QTransform
from PySide6.QtWidgets import QWidget

from app.ui.screen.pyramid import rectangle
from app.ui.tools.base import outline
from app.ui.view.canvas import Canvas

SHARE, LARGEST, MARGIN = 0.22, 200, 10  # of the canvas's sides; and logical pixels
LEAST_OVERHANG = 1.15  # the photo's size on screen over the canvas's


class Navigator(QWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas, accessibleName="Navigator", toolTip="Click or drag to go there")
        self._canvas, self._allowed = canvas, True
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        canvas.viewport.changed.connect(self._follow)
        canvas.resized.connect(self._follow)
        canvas.pyramids.changed.connect(lambda _: self.update())
        self.hide()

    def allow(self, allowed: bool) -> None:
        self._allowed = allowed
        self._follow()

    def paintEvent(self, event: QPaintEvent) -> None:
        canvas, transform = self._canvas, self._transform()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().dark())
            painter.setTransform(transform)
            zoom = transform.m11() * self.devicePixelRatioF()
            canvas.pyramids.photo.draw(painter, rectangle(canvas.viewport.limits), zoom)
            painter.resetTransform()
            frame, seen = QPainterPath(), canvas.viewport.transform(canvas).inverted()[0].mapRect(QRectF(canvas.rect()))
            frame.addRect(transform.mapRect(seen))
            outline(painter, frame)
            painter.setPen(self.palette().placeholderText().color())
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._canvas.viewport.centre_on(self._transform().inverted()[0].map(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Not for the canvas."""

    def _transform(self) -> QTransform:
        scale = self.width() / self._canvas.viewport.limits.width
        return QTransform.fromScale(scale, scale)

    def _follow(self) -> None:
        canvas, photo = self._canvas, rectangle(self._canvas.viewport.limits)
        shown = canvas.viewport.transform(canvas).mapRect(photo)
        overhang = max(shown.width() / max(canvas.width(), 1), shown.height() / max(canvas.height(), 1))
        room = (QSizeF(canvas.size()) * SHARE).boundedTo(QSizeF(LARGEST, LARGEST))
        self.resize(photo.size().scaled(room, Qt.AspectRatioMode.KeepAspectRatio).expandedTo(QSizeF(8, 8)).toSize())
        self.move(canvas.width() - self.width() - MARGIN, canvas.height() - self.height() - MARGIN)
        self.setVisible(self._allowed and overhang > LEAST_OVERHANG)
        self.update()
