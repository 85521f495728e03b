"""The panel beside the canvas."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from app.ui.control.preferences.values import Preferences
from app.ui.panels.fills import FillsPanel
from app.ui.panels.frame import Split
from app.ui.panels.method_panel import MethodPanel
from app.ui.panels.retouch_list import RetouchPanel

DEFAULT_TABS_HEIGHT = 0.36, (150, 420)  # fraction of the panel's height, and (min, max) in logical pixels
MIN_PANEL_WIDTH, MIN_TABS_HEIGHT = 220, 110  # logical pixels
MIN_FILLS_HEIGHT = 170  # logical pixels for a row of each kind of card, and the buttons


class SidePanel(Split):
    """The Fills panel above the Retouches and Method tabs, with a splitter between them."""

    def __init__(
        self, fills: FillsPanel, retouches: RetouchPanel, methods: MethodPanel, preferences: Preferences
    ) -> None:
        tabs = QTabWidget(documentMode=True, accessibleName="Retouches and method", minimumHeight=MIN_TABS_HEIGHT)
        super().__init__(fills, tabs, preferences, "tabs_height", *DEFAULT_TABS_HEIGHT)
        self.tabs, self.methods, self.retouches = tabs, methods, retouches
        self.setMinimumWidth(MIN_PANEL_WIDTH)
        fills.setMinimumHeight(MIN_FILLS_HEIGHT)
        tabs.addTab(retouches, "Retouches")
        tabs.addTab(methods, "Method")
        tabs.tabBar().setDrawBase(False)
        tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tabs.setCurrentIndex(preferences.side_tab)
        tabs.currentChanged.connect(partial(setattr, preferences, "side_tab"))
