"""Scrolls a view while a drag is at its edge."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QTimer

from app.ui.view.photo_view import PhotoView

INTERVAL = 30  # milliseconds
EDGE_WIDTH = 12  # logical pixels inside the view at which scrolling begins, since a screen may end there
SPEED, MAX_STEP = 0.4, 40  # the step is this share of the pointer's distance past that, up to so many logical pixels


class EdgeScroller:
    """Pans towards the pointer until the photo ends, and calls `scrolled` after each step."""

    def __init__(self, view: PhotoView, scrolled: Callable[[], None]) -> None:
        self._view, self._scrolled, self._position = view, scrolled, QPointF()
        self._timer = QTimer(view, interval=INTERVAL)
        self._timer.timeout.connect(self._scroll)

    def follow(self, position: QPointF) -> None:
        """Take note of where the drag is, in the view's coordinates."""
        self._position = position
        if not self._timer.isActive():
            self._timer.start()

    def stop(self) -> None:
        self._timer.stop()

    def _scroll(self) -> None:
        view, position = self._view, self._position
        photo = view.viewport.photo_on(view)
        step = QPointF(
            _step(position.x(), view.width(), photo.left(), photo.right()),
            _step(position.y(), view.height(), photo.top(), photo.bottom()),
        )
        if step.isNull():
            self.stop()
        else:
            view.viewport.pan(view, step)
            self._scrolled()


def _step(position: float, length: int, photo_start: float, photo_end: float) -> int:
    """Return the pan along one axis. It is no more than what is left of the photo beyond that edge."""
    before = min(SPEED * (EDGE_WIDTH - position), -photo_start, MAX_STEP)
    after = min(SPEED * (position - length + EDGE_WIDTH), photo_end - length, MAX_STEP)
    return round(max(before, 0) - max(after, 0))
