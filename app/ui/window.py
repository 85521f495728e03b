"""The main window, which only puts the parts together."""

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from app.ui.bindings import Bindings
from app.ui.control.preferences import Preferences, save_preferences
from app.ui.panels.theme import application_icon, apply_theme
from app.ui.panels.widgets import column, row
from app.ui.parts import Parts
from app.ui.presenter import Presenter


class Window(QMainWindow):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(acceptDrops=True, windowIcon=application_icon())
        apply_theme(preferences.theme, self)
        self.parts = parts = Parts(self, preferences)
        self._bindings, self.presenter = Bindings(parts), Presenter(parts)
        self._may_close = False

        bars = parts.banner, parts.detect_bar, parts.spots_bar, parts.remask_bar
        middle, centre = column(*bars, parts.pages, parts.strip), QWidget()
        middle.setStretchFactor(parts.pages, 1)
        layout = row(middle, parts.side_panel)
        for each in (middle, layout):
            each.setSpacing(0)
        centre.setLayout(layout)
        self.setCentralWidget(centre)
        self.addToolBar(parts.options_bar)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, parts.tool_bar)
        self.setStatusBar(parts.status)
        if not self.restoreGeometry(QByteArray.fromBase64(preferences.geometry.encode())):
            self.resize(self.screen().availableSize() * 0.85)
        self.presenter.refresh()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.mimeData().hasUrls() or event.mimeData().hasImage())

    def dropEvent(self, event: QDropEvent) -> None:
        self.parts.opening.receive(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        """Closes at once. Threads are waited for after the window is gone."""
        workspace = self.parts.workspace
        workspace.settling.emit()
        if not self._may_close:
            self.parts.saving.once_safe(self._allow_closing)
        event.setAccepted(self._may_close)
        if self._may_close:
            workspace.jobs.cancel_all()
            self.parts.recovery.discard()
            workspace.preferences.geometry = bytes(self.saveGeometry().toBase64().data()).decode()
            save_preferences(workspace.preferences)

    def _allow_closing(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)  # for when the answer comes after a save
