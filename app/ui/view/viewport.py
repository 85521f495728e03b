"""Zoom and pan. Views that share a viewport move together."""

from PySide6.QtCore import QObject, QPointF, QRectF, Signal
from PySide6.QtGui import QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from app.engine.pictures.box import Box
from app.ui.screen.pyramid import rectangle

ZOOM_LIMITS = (1 / 128, 64.0)
FIT_MARGIN = 12  # logical pixels
MAX_FIT_ZOOM = 8.0  # fitting a small box zooms in no further than this


class Viewport(QObject):
    """The zoom and centre that map photo coordinates to a widget's."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.zoom = 1.0  # device pixels per photo pixel, so that 100% is one to one at any scaling
        self.centre = QPointF()  # the point of the photo at the middle of the view
        self.fitted: Box | None = None  # fitted again at each resize, until the user zooms or pans
        self.limits = Box(0, 0, 1, 1)  # the photo's box
        self.orientation = QTransform()  # how the photo is turned and mirrored
        self.cropped: QPolygonF | None = None  # the part of the photo that shows, unless all does

    @property
    def shown(self) -> QPolygonF:
        """The corners of the part of the photo that shows."""
        return QPolygonF(rectangle(self.limits)) if self.cropped is None else self.cropped

    def scale(self, view: QWidget) -> float:
        """Return the logical pixels per photo pixel."""
        return self.zoom / view.devicePixelRatioF()

    def transform(self, view: QWidget) -> QTransform:
        """Return the transform from the photo to the view, with the photo's corner on a whole device pixel."""
        ratio, centre = view.devicePixelRatioF(), self.orientation.map(self.centre)
        left = round(view.width() * ratio / 2 - centre.x() * self.zoom)
        top = round(view.height() * ratio / 2 - centre.y() * self.zoom)
        return self.orientation * QTransform(self.zoom / ratio, 0, 0, self.zoom / ratio, left / ratio, top / ratio)

    def photo_on(self, view: QWidget) -> QRectF:
        """Return the bounds in the view of the part of the photo that shows."""
        return self.transform(view).map(self.shown).boundingRect()

    def step_in_photo(self, down: int, right: int) -> tuple[int, int]:
        """Return the photo's (down, right) that is nearest to a step on the screen."""
        step = self.orientation.inverted()[0].map(QPointF(right, down))
        return round(step.y()), round(step.x())

    def to_photo(self, view: QWidget, position: QPointF) -> QPointF:
        """Convert a position in the view to photo coordinates."""
        return self.transform(view).inverted()[0].map(position)

    def fit(self, view: QWidget, box: Box) -> None:
        """Zoom and centre so that a box of the photo just fits in the view."""
        width, height = (
            max(side - 2 * FIT_MARGIN, 16) * view.devicePixelRatioF() for side in (view.width(), view.height())
        )
        bounds = self.orientation.map(self.shown if box == self.limits else QPolygonF(rectangle(box))).boundingRect()
        zoom = min(width / bounds.width(), height / bounds.height(), MAX_FIT_ZOOM)
        self._move(zoom, self.orientation.inverted()[0].map(bounds.center()))
        self.fitted = box

    def zoom_to(self, view: QWidget, zoom: float, position: QPointF | None = None) -> None:
        """Set the zoom, keeping the point at `position` in the view still. The default is the view's centre."""
        anchor = self.centre if position is None else self.to_photo(view, position)
        zoom = min(max(zoom, ZOOM_LIMITS[0]), ZOOM_LIMITS[1])
        self._move(zoom, anchor + (self.centre - anchor) * (self.zoom / zoom))

    def pan(self, view: QWidget, by: QPointF) -> None:
        """Move the photo by an offset in logical pixels."""
        self._move(self.zoom, self.centre - self.orientation.inverted()[0].map(by) / self.scale(view))

    def centre_on(self, point: QPointF) -> None:
        """Put a point of the photo at the middle of the view."""
        self._move(self.zoom, point)

    def _move(self, zoom: float, centre: QPointF) -> None:
        limits = self.shown.boundingRect()  # the centre stays on the photo, so that it cannot be panned out of sight
        self.centre = QPointF(
            min(max(centre.x(), limits.left()), limits.right()), min(max(centre.y(), limits.top()), limits.bottom())
        )
        self.zoom, self.fitted = zoom, None
        self.changed.emit()


class FillingViewport(Viewport):
    """A viewport for views of one size. The photo fills them where it is large enough, and is centred otherwise."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._view_size = 0.0, 0.0  # width and height in device pixels

    def follow(self, view: QWidget) -> None:
        """Take note of the views' size."""
        self._note_size(view)
        self.fit(view, self.fitted) if self.fitted else self.centre_on(self.centre)

    def fit(self, view: QWidget, box: Box) -> None:
        self._note_size(view)
        super().fit(view, box)

    def _note_size(self, view: QWidget) -> None:
        self._view_size = view.width() * view.devicePixelRatioF(), view.height() * view.devicePixelRatioF()

    def _move(self, zoom: float, centre: QPointF) -> None:
        def clamped(wanted: float, view_side: float, photo_side: int) -> float:
            reach = min(view_side / zoom, photo_side) / 2
            return min(max(wanted, reach), photo_side - reach)

        width, height = self._view_size
        x, y = clamped(centre.x(), width, self.limits.width), clamped(centre.y(), height, self.limits.height)
        super()._move(zoom, QPointF(x, y))
