"""The panel beside the canvas."""

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QTabWidget

from app.ui.control.preferences.values import Preferences
from app.ui.panels.fills import FillsPanel
from app.ui.panels.finds import FindsPanel
from app.ui.panels.frame import Split
from app.ui.panels.method_panel import MethodPanel
from app.ui.panels.retouch_list import RetouchPanel

DEFAULT_TABS_HEIGHT = 0.31, (150, 420)  # fraction of the panel's height, and (min, max) in logical pixels
MIN_PANEL_WIDTH, MIN_TABS_HEIGHT = 220, 110  # logical pixels
MIN_FILLS_HEIGHT = 250  # logical pixels for a row of each kind of card, and the buttons
SETTINGS_WIDTH, MIN_WINDOW_WIDTH_FOR_BOTH = 330, 1200  # logical pixels; the table of rows needs that much


class SidePanel(Split):
    """The Fills panel above the Retouches and Method tabs, with a splitter between them.

    While the settings are open in a wide window, the two stand side by side, so that both can be read.
    """

    widened = Signal(int)  # the logical pixels that it needs beyond its usual width

    def __init__(
        self,
        fills: FillsPanel,
        finds: FindsPanel,
        retouches: RetouchPanel,
        methods: MethodPanel,
        preferences: Preferences,
    ) -> None:
        tabs = QTabWidget(documentMode=True, accessibleName="Retouches and method", minimumHeight=MIN_TABS_HEIGHT)
        pages = QStackedWidget()
        super().__init__(pages, tabs, preferences, "tabs_height", *DEFAULT_TABS_HEIGHT)
        self.tabs, self.methods, self.retouches = tabs, methods, retouches
        self.setMinimumWidth(MIN_PANEL_WIDTH)
        self._pages = pages
        for page in (fills, finds):
            pages.addWidget(page)
        pages.setMinimumHeight(MIN_FILLS_HEIGHT)
        tabs.addTab(retouches, "Retouches")
        tabs.addTab(methods, "Method")
        tabs.tabBar().setDrawBase(False)
        tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tabs.setCurrentIndex(preferences.side_tab)
        tabs.currentChanged.connect(partial(setattr, preferences, "side_tab"))
        tabs.tabBarClicked.connect(self._drop_focus)
        for signal in (tabs.currentChanged, methods.settings_toggled):
            signal.connect(self._arrange)

    def show_finds(self, shown: bool) -> None:
        """Show the Finds panel in place of the Fills panel, or the other way round."""
        self._pages.setCurrentIndex(int(shown))

    def place_handle(self) -> None:
        if self.orientation() == Qt.Orientation.Horizontal:
            self.setSizes([self.width() - self.handleWidth() - SETTINGS_WIDTH, SETTINGS_WIDTH])
        else:
            super().place_handle()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        QTimer.singleShot(0, self, self._arrange)

    def _remember(self) -> None:
        if self.orientation() == Qt.Orientation.Vertical:
            super()._remember()

    def _drop_focus(self) -> None:
        """Keep Qt from passing the focus to a field of the next tab, which would then swallow the user's keys."""
        if focused := self.tabs.focusWidget():
            focused.clearFocus()

    def _arrange(self) -> None:
        shows_settings = self.tabs.currentWidget() is self.methods and self.methods.disclosure.isChecked()
        is_beside = shows_settings and self.window().width() >= MIN_WINDOW_WIDTH_FOR_BOTH
        if is_beside != (self.orientation() == Qt.Orientation.Horizontal):
            self.setOrientation(Qt.Orientation.Horizontal if is_beside else Qt.Orientation.Vertical)
            self.widened.emit(SETTINGS_WIDTH * is_beside)
            self.place_handle()
