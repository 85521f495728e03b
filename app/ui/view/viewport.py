"""Zoom and pan. Views that share a viewport move together."""

from PySide6.QtCore import QObject, QPointF, Signal
from PySide6.QtGui import QTransform
from PySide6.QtWidgets import QWidget

from app.engine.pictures.box import Box
from app.ui.screen.pyramid import rectangle

ZOOM_LIMITS = (1 / 128, 64.0)
FIT_MARGIN = 12  # logical pixels
LARGEST_FIT = 8.0


class Viewport(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.zoom = 1.0  # device pixels per photo pixel, so that 100% is one to one at any scaling
        self.centre = QPointF()
        self.fitted: Box | None = None  # kept in view as the window changes, until the user moves
        self.limits = Box(0, 0, 1, 1)

    def transform(self, view: QWidget) -> QTransform:
        """From the photo to the view, with the photo's corner on a whole device pixel."""
        ratio = view.devicePixelRatioF()
        left = round(view.width() * ratio / 2 - self.centre.x() * self.zoom)
        top = round(view.height() * ratio / 2 - self.centre.y() * self.zoom)
        return QTransform(self.zoom / ratio, 0, 0, self.zoom / ratio, left / ratio, top / ratio)

    def to_photo(self, view: QWidget, position: QPointF) -> QPointF:
        return self.transform(view).inverted()[0].map(position)

    def fit(self, view: QWidget, box: Box) -> None:
        across, down = (
            max(side - 2 * FIT_MARGIN, 16) * view.devicePixelRatioF() for side in (view.width(), view.height())
        )
        self._move(min(across / box.width, down / box.height, LARGEST_FIT), rectangle(box).center())
        self.fitted = box

    def zoom_to(self, view: QWidget, zoom: float, position: QPointF | None = None) -> None:
        """What is under `position` stays there."""
        anchor = self.centre if position is None else self.to_photo(view, position)
        zoom = min(max(zoom, ZOOM_LIMITS[0]), ZOOM_LIMITS[1])
        self._move(zoom, anchor + (self.centre - anchor) * (self.zoom / zoom))

    def pan(self, view: QWidget, by: QPointF) -> None:
        self._move(self.zoom, self.centre - by * (view.devicePixelRatioF() / self.zoom))

    def centre_on(self, place: QPointF) -> None:
        self._move(self.zoom, place)

    def _move(self, zoom: float, centre: QPointF) -> None:
        limits = self.limits  # the photo cannot be pushed out of sight
        self.centre = QPointF(
            min(max(centre.x(), limits.left), limits.right), min(max(centre.y(), limits.top), limits.bottom)
        )
        self.zoom, self.fitted = zoom, None
        self.changed.emit()
