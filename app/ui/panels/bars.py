"""The tool bar, and the bars that show in the status bar in some modes."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QMenu,
    QProgressBar,
    QToolBar,
    QToolButton,
)

from app.ui.control.preferences.values import Preferences
from app.ui.control.recognizing.model_fetcher import ModelFetcher
from app.ui.control.workspace import Workspace
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import (
    STRETCH,
    ElidedLabel,
    LabelledSlider,
    action_button,
    button,
    label,
    row,
)
from app.ui.tools.catalogue import ToolGroup, tools_in
from app.ui.view.document_pyramids import DocumentPyramids

MIN_HEIGHT_FOR_HAND_TOOLS = 635  # logical pixels of the tool bar, in which all its buttons fit


class FixedBar(QToolBar):
    """A fixed tool bar without a context menu."""

    def __init__(self, name: str, icon_size: int) -> None:
        super().__init__(name.capitalize(), objectName=name, movable=False, iconSize=QSize(icon_size, icon_size))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)


class ToolGroupButton(QToolButton):
    """One button with a menu of several tools, to keep the default window simple."""

    def __init__(self, title: str, icon: str, tools: list[QAction]) -> None:
        super().__init__(toolTip=title, accessibleName=title, checkable=True)
        self._icon, self._tools, menu = icon, tools, QMenu(self, toolTipsVisible=True)
        menu.addActions(tools)
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        for tool in tools:
            tool.toggled.connect(self._show_tool)
        self._show_tool()

    def _show_tool(self) -> None:
        chosen = next((tool for tool in self._tools if tool.isChecked()), None)
        self.setChecked(chosen is not None)
        set_icon(self, chosen.property("icon_name") if chosen else self._icon)


class ToolBar(FixedBar):
    """The masking tools, the hand tools, and a group button for the steering tools. A low bar groups the hand tools."""

    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__("tools", 22)
        grouped = {group: [actions[entry.name] for entry in tools_in(group)] for group in ToolGroup}
        self.addActions(grouped[ToolGroup.MASKING])
        self.addSeparator()
        self._hand_tools = [self.addWidget(action_button(tool, text=False)) for tool in grouped[ToolGroup.BY_HAND]]
        tones = grouped[ToolGroup.TONES]
        self._hand_tools.append(self.addWidget(ToolGroupButton("Even out, dodge, burn and restore", "blur", tones)))
        by_hand = grouped[ToolGroup.BY_HAND] + tones
        self._hand_group = self.addWidget(ToolGroupButton("Retouch by hand", "bandage", by_hand))
        self.addSeparator()
        self.addWidget(ToolGroupButton("Steer the fill", "tune-variant", grouped[ToolGroup.STEERING]))
        for place in self._hand_tools:
            if isinstance(tool_button := self.widgetForAction(place), QToolButton):
                tool_button.setIconSize(self.iconSize())
                tool_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        has_room = self.height() >= MIN_HEIGHT_FOR_HAND_TOOLS
        self._hand_group.setVisible(not has_room)
        for tool in self._hand_tools:
            tool.setVisible(has_room)


class SpotsBar(QFrame):
    """The strength control, shown while *Visualise spots* is on."""

    def __init__(self, preferences: Preferences, pyramids: DocumentPyramids, action: QAction) -> None:
        super().__init__(objectName="banner")
        self.strength, close = (
            LabelledSlider("Strength", 0, 100, preferences.spots_strength),
            button("Close", action.trigger),
        )
        self.strength.changed.connect(partial(setattr, preferences, "spots_strength"))
        self.strength.changed.connect(lambda _: pyramids.show_spots(action.isChecked()))
        self.setLayout(row(label("Spots", "heading"), self.strength, STRETCH, close))
        action.toggled.connect(pyramids.show_spots)
        action.toggled.connect(self.setVisible)
        self.hide()


class DownloadBar(QFrame):
    """The progress of fetching models, with a button that stops it."""

    def __init__(self, fetcher: ModelFetcher) -> None:
        super().__init__(objectName="banner")
        self.progress, self.stop = (
            QProgressBar(textVisible=False, accessibleName="Download"),
            button("Stop", fetcher.cancel),
        )
        self.setLayout(row(label("Fetching the models. You can go on working."), self.progress, self.stop))
        fetcher.progressed.connect(lambda fraction: self.progress.setValue(round(100 * fraction)))
        fetcher.changed.connect(lambda: self.setVisible(fetcher.running))
        self.hide()


class RemaskBar(QFrame):
    """Apply and Cancel, shown while the user edits the mask of an existing retouch."""

    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        super().__init__(objectName="banner")
        self._workspace, self._text = workspace, ElidedLabel()
        buttons = button("Cancel", actions["cancel"].trigger), button("Apply", actions["remove"].trigger, "primary")
        self.setLayout(row(self._text, *buttons))
        workspace.notes_changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        retouch = self._workspace.remasked
        self._text.setText(f"This is the mask of {retouch.title}. Change it, then press Enter." if retouch else "")
        self.setVisible(retouch is not None)
