"""The main window."""

from PySide6.QtCore import QByteArray, QEvent, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow

from app.ui.control.preferences.file import PreferenceFile
from app.ui.menus.bar import MenuBar, make_actions
from app.ui.panels.frame import Split
from app.ui.panels.theme import application_icon, apply_theme
from app.ui.parts import Parts
from app.ui.presenter import Presenter

# Default panel sizes, as (share of the window, (minimum, maximum) in logical pixels).
# They leave the canvas 55% of any window from 960×540 up.
SIDE_PANEL_WIDTH, FILMSTRIP_HEIGHT = (0.23, (240, 420)), (0.085, (56, 100))
MIN_WINDOW_SIZE = 640, 400  # width and height, in logical pixels
FILMSTRIP_MIN_SCREEN_HEIGHT = 700  # logical pixels; on a lower screen, the filmstrip starts hidden


class Window(QMainWindow):
    """Lays out the `Parts`, and handles dropped files and closing."""

    def __init__(self, preference_file: PreferenceFile) -> None:
        super().__init__(acceptDrops=True, windowIcon=application_icon())
        self._preference_file, preferences = preference_file, preference_file.preferences
        apply_theme(preferences.theme, self)
        self.parts = parts = Parts(self, preferences, make_actions(self, preferences))
        self._menu_bar, self.presenter = MenuBar(parts), Presenter(parts)
        parts.closing.allowed.connect(self.close)

        middle = Split(parts.pages, parts.filmstrip, preferences, "filmstrip_height", *FILMSTRIP_HEIGHT)
        self.setCentralWidget(split := Split(middle, parts.side_panel, preferences, "side_width", *SIDE_PANEL_WIDTH))
        parts.side_panel.widened.connect(split.widen_panel)
        self.setMinimumSize(*MIN_WINDOW_SIZE)
        self.addToolBar(parts.options_bar)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, parts.tool_bar)
        self.setStatusBar(parts.status)
        if not self.restoreGeometry(QByteArray.fromBase64(preferences.geometry.encode())):
            self.resize(self.screen().availableSize() * 0.85)
            if self.screen().size().height() < FILMSTRIP_MIN_SCREEN_HEIGHT:
                parts.actions["filmstrip"].setChecked(False)
        self.presenter.refresh()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.mimeData().hasUrls() or event.mimeData().hasImage())

    def dropEvent(self, event: QDropEvent) -> None:
        self.parts.opening.receive(event.mimeData())

    def changeEvent(self, event: QEvent) -> None:
        """Look for files that other programs have changed, when the user comes back to the window."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.parts.keeper.flush()
            self.parts.folder_state.refresh()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Close once `Closing` allows it. `launch` waits for the threads after the window has gone."""
        parts = self.parts
        if not parts.closing.is_allowed:
            parts.closing.request()
        event.setAccepted(parts.closing.is_allowed)
        if parts.closing.is_allowed:
            parts.workspace.jobs.cancel_all()
            parts.opening.read_ahead.start(None)
            parts.store.unlock_all_but()
            parts.preferences.geometry = bytes(self.saveGeometry().toBase64().data()).decode()
            self._preference_file.save()
