"""The pages with their notices floating over them, and the panels that can be resized around them."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QSplitter, QWidget

from app.ui.control.preferences.values import Preferences
from app.ui.panels.widgets import column


class WithNotices(QWidget):
    """A notice lies over the top of the page, and so never moves the photo."""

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
            self._place()
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place()

    def _place(self) -> None:
        layout, width = self._column, self.width()
        layout.invalidate()
        height = layout.heightForWidth(width) if layout.hasHeightForWidth() else layout.sizeHint().height()
        self._notices.setGeometry(0, 0, width, max(height, 0))


class Split(QSplitter):
    """A main part and a panel. The panel takes its usual share until the user drags it to a size, which is kept."""

    def __init__(
        self, main: QWidget, panel: QWidget, preferences: Preferences, key: str, share: float, limits: tuple[int, int]
    ) -> None:
        """`key` names the preference, and ends in the side that is set. `limits` bound the usual size."""
        super().__init__(Qt.Orientation.Horizontal if key.endswith("width") else Qt.Orientation.Vertical)
        self._preferences, self._key, self._share, self._limits = preferences, key, share, limits
        self.setChildrenCollapsible(False)
        self.setHandleWidth(4)
        for part in (main, panel):  # what a panel holds must not push the photo about
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self.addWidget(part)
        self.setStretchFactor(0, 1)
        self.splitterMoved.connect(lambda *_: setattr(preferences, key, self.sizes()[1]))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        whole = (
            self.width() if self.orientation() == Qt.Orientation.Horizontal else self.height()
        ) - self.handleWidth()
        usual = min(max(round(self._share * whole), self._limits[0]), self._limits[1])
        size = min(getattr(self._preferences, self._key) or usual, round(0.8 * whole))
        self.setSizes([whole - size, size])
