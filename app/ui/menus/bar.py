"""Builds the menu bar from the menus' records, and keeps each action enabled and ticked."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMenuBar

from app.ui.control.preferences.values import Preferences
from app.ui.menus import compare, edit, file, fill, help_pages, mask, retouch, tools, view
from app.ui.menus.command import SEPARATOR, Command, Menu, Submenu
from app.ui.panels.theme import set_icon
from app.ui.parts import Parts
from app.ui.tools.catalogue import DEFAULT_TOOL

MENUS = tuple(module.MENU for module in (file, edit, tools, mask, fill, retouch, compare, view, help_pages))
COMMANDS = {command.name: command for menu in MENUS for command in menu.commands}


def make_actions(window: QMainWindow, preferences: Preferences) -> dict[str, QAction]:
    """Return an action for each command, by name. They do nothing until `MenuBar` connects them."""
    actions, tool_group = {}, QActionGroup(window)
    for name, command in COMMANDS.items():
        actions[name] = action = QAction(command.text, window, checkable=command.is_checkable, iconVisibleInMenu=False)
        action.setShortcuts([QKeySequence(key) for key in command.keys.split()])
        _set_tip(action, command.tip)
        if command.text.endswith("…"):  # which older versions of Qt leave on a button
            action.setIconText(action.iconText().removesuffix("…"))
        if command.icon:
            set_icon(action, command.icon)
        if command.is_tool:
            tool_group.addAction(action)
        if command.remembered:
            action.setChecked(getattr(preferences, name))
            action.toggled.connect(partial(setattr, preferences, name))
    return actions


def _set_tip(action: QAction, tip: str) -> None:
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText).replace("Return", "Enter")
    action.setToolTip(f"{tip} ({keys})" if keys else tip)


class MenuBar:
    """Fills the window's menu bar, and connects each action to its command."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        for menu in MENUS:
            self._add_menu(menu, parts.window.menuBar())
        for name, command in COMMANDS.items():
            parts.actions[name].triggered.connect(lambda _=False, command=command: self._run(command))
        workspace = parts.workspace
        for signal in (
            workspace.history_changed,
            workspace.state_changed,
            workspace.chosen_changed,
            workspace.options_changed,
            parts.remover.changed,
            parts.suggestions.changed,
            parts.damage_review.changed,
            parts.comparison.listed,
            parts.fetcher.installed,
            parts.folder_state.changed,
            parts.pages.currentChanged,
        ):
            signal.connect(self._update_actions)
        parts.actions["hide_panels"].setShortcutContext(Qt.ShortcutContext.WidgetShortcut)  # elsewhere Tab moves on
        parts.canvas.addAction(parts.actions["hide_panels"])
        parts.actions[DEFAULT_TOOL].trigger()
        self._update_actions()

    def _add_menu(self, menu: Menu, parent: QMenuBar | QMenu) -> None:
        widget = parent.addMenu(menu.title)
        widget.setToolTipsVisible(True)
        for entry in menu.entries:
            if entry is SEPARATOR:
                widget.addSeparator()
            elif isinstance(entry, Menu):
                self._add_menu(entry, widget)
            elif isinstance(entry, Submenu):
                submenu = widget.addMenu(entry.text)
                submenu.aboutToShow.connect(partial(self._populate, entry, submenu))
            else:
                widget.addAction(self._parts.actions[entry.name])

    def _populate(self, entry: Submenu, submenu: QMenu) -> None:
        submenu.clear()
        entry.populate(self._parts, submenu)

    def _run(self, command: Command) -> None:
        if command.run is None:
            return
        if command.interrupts:
            self._parts.canvas.cancel_gesture()
            self._parts.retoucher.finish_fade()
            self._parts.framer.finish()
            self._parts.banner.dismiss()  # it was about an earlier command
        if command.enabled(self._parts):  # cancelling the gesture may have changed that
            command.run(self._parts)

    def _update_actions(self) -> None:
        parts = self._parts
        for name, command in COMMANDS.items():
            parts.actions[name].setEnabled(bool(command.enabled(parts)))
            if command.title:
                parts.actions[name].setText((title := command.title(parts)).replace("&", "&&"))
                _set_tip(parts.actions[name], title)
            if command.checked:
                parts.actions[name].setChecked(bool(command.checked(parts)))
        tools.leave_tool_without_fill(parts)
