"""The panel beside the canvas: the fills, and under them the retouches and the method."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from app.ui.control.preferences.values import Preferences
from app.ui.panels.fills import FillsPanel
from app.ui.panels.frame import Split
from app.ui.panels.method_panel import MethodPanel
from app.ui.panels.retouch_list import RetouchPanel

TABS = 0.36, (150, 420)  # their share of the height, within limits in logical pixels
NARROWEST, LOWEST = 220, 110
LOWEST_FILLS = 170  # a row of each kind of card, and the buttons


class SidePanel(Split):
    def __init__(
        self, fills: FillsPanel, retouches: RetouchPanel, methods: MethodPanel, preferences: Preferences
    ) -> None:
        tabs = QTabWidget(documentMode=True, accessibleName="Retouches and method", minimumHeight=LOWEST)
        super().__init__(fills, tabs, preferences, "tabs_height", *TABS)
        self.tabs, self.methods, self.retouches = tabs, methods, retouches
        self.setMinimumWidth(NARROWEST)
        fills.setMinimumHeight(LOWEST_FILLS)
        tabs.addTab(retouches, "Retouches")
        tabs.addTab(methods, "Method")
        tabs.tabBar().setDrawBase(False)
        tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tabs.setCurrentIndex(preferences.side_tab)
        tabs.currentChanged.connect(partial(setattr, preferences, "side_tab"))
