"""The window's layout: notices that float over a page, and resizable panels."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QSplitter, QWidget

from app.ui.control.preferences.values import Preferences
from app.ui.panels.widgets import column


class WithNotices(QWidget):
    """A page with notices laid over its top edge, so that showing one never moves the photo."""

    def __init__(self, page: QWidget, notices: Sequence[QWidget]) -> None:
        super().__init__()
        self.setLayout(column(page))
        self._notices, self._column = QWidget(self), column(*notices)
        self._column.setSpacing(1)
        self._column.setSizeConstraint(self._column.SizeConstraint.SetNoConstraint)
        self._notices.setLayout(self._column)
        for notice in notices:
            notice.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.ShowToParent, QEvent.Type.HideToParent, QEvent.Type.LayoutRequest):
            self._position_notices()
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._position_notices()

    def _position_notices(self) -> None:
        layout, width = self._column, self.width()
        layout.invalidate()
        height = layout.heightForWidth(width) if layout.hasHeightForWidth() else layout.sizeHint().height()
        self._notices.setGeometry(0, 0, width, max(height, 0))


class Split(QSplitter):
    """A splitter between a main part and a panel. The panel has a default size until the user drags it."""

    def __init__(
        self, main: QWidget, panel: QWidget, preferences: Preferences, key: str, share: float, limits: tuple[int, int]
    ) -> None:
        """Put `panel` beside `main` if `key` ends in "width", and otherwise below it.

        `key` names the preference that stores the dragged size. The default size is the fraction `share` of the
        splitter, clamped to `limits` in logical pixels.
        """
        super().__init__(Qt.Orientation.Horizontal if key.endswith("width") else Qt.Orientation.Vertical)
        self._preferences, self._key, self._share, self._limits = preferences, key, share, limits
        self.setChildrenCollapsible(False)
        self.setHandleWidth(4)
        for part in (main, panel):  # a change in a panel's contents must not move the photo
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self.addWidget(part)
        self.setStretchFactor(0, 1)
        self.splitterMoved.connect(lambda *_: setattr(preferences, key, self.sizes()[1]))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        total = (
            self.width() if self.orientation() == Qt.Orientation.Horizontal else self.height()
        ) - self.handleWidth()
        default = min(max(round(self._share * total), self._limits[0]), self._limits[1])
        size = min(getattr(self._preferences, self._key) or default, round(0.8 * total))
        self.setSizes([total - size, size])
