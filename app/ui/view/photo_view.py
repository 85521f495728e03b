"""A widget that shows display pyramids through a viewport, and that the user can zoom and pan."""

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFocusEvent,
    QImage,
    QInputDevice,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from app.ui.screen.display import FORMAT
from app.ui.screen.pyramid import DisplayPyramid, rectangle
from app.ui.view.viewport import Viewport

WHEEL_ZOOM = 1.25  # zoom factor per notch of the wheel
CHEQUER_SIZE = 8  # logical pixels


def _chequerboard() -> QBrush:
    image = QImage(2, 2, QImage.Format.Format_RGB32)
    image.fill(QColor("#cccccc"))
    for corner in (0, 1):
        image.setPixelColor(corner, corner, QColor("#999999"))
    return QBrush(image.scaled(2 * CHEQUER_SIZE, 2 * CHEQUER_SIZE))


def clip_on_screen(painter: QPainter, area: QRectF) -> None:
    """Narrow a transformed painter's clip to an area of its widget."""
    painter.setWorldMatrixEnabled(False)
    painter.setClipRect(area, Qt.ClipOperation.IntersectClip)
    painter.setWorldMatrixEnabled(True)


class PhotoView(QWidget):
    """The base of the document's view and the compare panes: handles zoom and pan, and draws the background.

    Subclasses draw in `draw_photo` and `draw_on_top`, and set `transparent` if the photo has alpha.
    """

    def __init__(self, viewport: Viewport) -> None:
        super().__init__()
        self.viewport, self.transparent = viewport, False
        self.space_held = False
        self.panned_from: QPointF | None = None  # the pointer's last position, during a pan
        self._chequerboard = _chequerboard()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        viewport.changed.connect(self.update)

    def draw_photo(self, painter: QPainter, visible: QRectF) -> None:
        """Draw the `visible` part of the photo. `painter` is in photo coordinates, clipped to the photo."""

    def draw_on_top(self, painter: QPainter, area: QRect) -> None:
        """Draw overlays in widget coordinates. `area` is the part of the widget that is being repainted."""

    def pans_with(self, button: Qt.MouseButton) -> bool:
        """Return whether a drag with this button pans the view."""
        return True

    def show_cursor(self) -> None:
        """Set the cursor to match the current state."""
        self.setCursor(Qt.CursorShape.OpenHandCursor if self.panned_from is None else Qt.CursorShape.ClosedHandCursor)

    def draw_chequerboard(self, painter: QPainter, area: QRectF) -> None:
        """Fill an area, in photo coordinates, with the chequerboard if the photo has alpha."""
        if self.transparent:
            self._chequerboard.setTransform(painter.transform().inverted()[0])
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)
            painter.fillRect(area, self._chequerboard)

    def draw_fill(self, painter: QPainter, pyramid: DisplayPyramid, visible: QRectF) -> None:
        """Draw a fill over the photo. Where the fill is transparent, the chequerboard shows instead of the photo."""
        if pyramid.cover:
            pyramid.cover.shifts = pyramid.shifts
            layer = QImage(self.size() * self.devicePixelRatioF(), FORMAT)
            layer.setDevicePixelRatio(self.devicePixelRatioF())
            layer.fill(0)
            with QPainter(layer) as layer_painter:
                layer_painter.setTransform(painter.transform())
                pyramid.cover.draw(layer_painter, visible, self.viewport.zoom)
                layer_painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
                self.draw_chequerboard(layer_painter, visible)
            painter.setWorldMatrixEnabled(False)
            painter.drawImage(0, 0, layer)
            painter.setWorldMatrixEnabled(True)
        pyramid.draw(painter, visible, self.viewport.zoom)

    def paint(self, painter: QPainter, area: QRect) -> None:
        """Paint `area` of the widget: the background, the photo, and then the overlays."""
        painter.fillRect(area, self.palette().color(QPalette.ColorRole.Dark))
        transform, photo = self.viewport.transform(self), rectangle(self.viewport.limits)
        visible = transform.inverted()[0].mapRect(QRectF(area.adjusted(-1, -1, 1, 1))) & photo
        painter.save()
        painter.setTransform(transform)
        if self.viewport.cropped is None:
            painter.setClipRect(photo, Qt.ClipOperation.IntersectClip)
        else:  # it is upright on the screen, where a rectangle clips fastest
            clip_on_screen(painter, self.viewport.photo_on(self))
        self.draw_chequerboard(painter, visible)
        self.draw_photo(painter, visible)
        painter.restore()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.draw_on_top(painter, area)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.paint(painter, event.rect())

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.viewport.fitted:
            self.viewport.fit(self, self.viewport.fitted)

    def wheelEvent(self, event: QWheelEvent) -> None:
        is_touchpad = (
            event.phase() != Qt.ScrollPhase.NoScrollPhase or event.deviceType() == QInputDevice.DeviceType.TouchPad
        )
        if is_touchpad and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.viewport.pan(
                self, QPointF(event.angleDelta()) / 2 if event.pixelDelta().isNull() else QPointF(event.pixelDelta())
            )
        else:
            self.viewport.zoom_to(
                self, self.viewport.zoom * WHEEL_ZOOM ** (event.angleDelta().y() / 120), event.position()
            )

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.viewport.zoom_to(self, self.viewport.zoom * (1 + event.value()), event.position())
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.pans_with(event.button()):
            self.panned_from = event.position()
            self.show_cursor()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.panned_from is not None:
            self.viewport.pan(self, event.position() - self.panned_from)
            self.panned_from = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.panned_from = None
        self.show_cursor()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.isAutoRepeat() or not self.set_key_held(event.key(), True):
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.isAutoRepeat() or not self.set_key_held(event.key(), False):
            super().keyReleaseEvent(event)

    def set_key_held(self, key: int, held: bool) -> bool:
        """Record the press or release of a key that acts while it is held. Return whether it is such a key."""
        if key == Qt.Key.Key_Space:
            self.space_held = held
            self.show_cursor()
        return key == Qt.Key.Key_Space

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """Forget held keys and buttons, whose release will go to another widget."""
        self.space_held, self.panned_from = False, None
        self.show_cursor()
