"""The tool bar, the options bar and the status bar."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QMenu,
    QProgressBar,
    QSizePolicy,
    QStatusBar,
    QToolBar,
    QToolButton,
    QWidget,
)

from app.engine.catalogue import SENSITIVITY
from app.ui.control.masking import Masking
from app.ui.control.preferences import Preferences
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import STRETCH, Dial, ElidedLabel, action_button, button, label, row
from app.ui.tools.base import Tool

LARGEST_BRUSH = 2000


class _Bar(QToolBar):
    def __init__(self, name: str, icon_size: int) -> None:
        super().__init__(name.capitalize(), objectName=name, movable=False, iconSize=QSize(icon_size, icon_size))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)


class ToolBar(_Bar):
    """The steering tools share one button, to keep the default window simple."""

    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__("tools", 22)
        self.addActions(
            [actions[name] for name in ("brush", "eraser", "lasso", "polygon", "rectangle", "wand", "object")]
        )
        self.addSeparator()
        self._steer, menu = (
            QToolButton(toolTip="Steer the fill", accessibleName="Steer the fill", checkable=True),
            QMenu(self),
        )
        self._steering = [actions[name] for name in ("avoid", "source", "guide", "plane")]
        menu.addActions(self._steering)
        self._steer.setMenu(menu)
        self._steer.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.addWidget(self._steer)
        for action in self._steering:
            action.toggled.connect(self._show_steering)
        self._show_steering()

    def _show_steering(self) -> None:
        chosen = next((action for action in self._steering if action.isChecked()), None)
        self._steer.setChecked(chosen is not None)
        set_icon(self._steer, chosen.property("icon_name") if chosen else "tune-variant")


def _tick_for(action: QAction) -> QCheckBox:
    tick = QCheckBox(
        action.iconText(), checked=action.isChecked(), toolTip=action.toolTip(), accessibleName=action.iconText()
    )
    tick.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    tick.clicked.connect(action.trigger)
    action.toggled.connect(tick.setChecked)
    return tick


class OptionsBar(_Bar):
    def __init__(self, preferences: Preferences, actions: Mapping[str, QAction]) -> None:
        super().__init__("options", 18)
        self.brush_size = Dial("Size", 1, LARGEST_BRUSH, preferences.brush_size, " px", curve=3)
        self.tolerance = Dial("Tolerance", 0, 255, preferences.tolerance, curve=2)
        self.brush_size.changed.connect(partial(setattr, preferences, "brush_size"))
        self.tolerance.changed.connect(partial(setattr, preferences, "tolerance"))
        self._name, gap = label(style="heading"), QWidget()
        self._name.setContentsMargins(6, 0, 10, 0)
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(self._name)
        self._size_slot, self._tolerance_slot = (self.addWidget(self.brush_size), self.addWidget(self.tolerance))
        self._spotting_slot = self.addWidget(_tick_for(actions["remove_on_release"]))
        self.addWidget(gap)
        self.addActions([actions[name] for name in ("undo", "redo", "split", "save")])
        self.addSeparator()
        self.addWidget(_tick_for(actions["let_me_pick"]))
        self.remove = action_button(actions["remove"], primary=True)
        self.addWidget(self.remove)

    def show_tool(self, name: str, title: str, tool: Tool) -> None:
        self._name.setText(title)
        self._size_slot.setVisible(tool.has_size)
        self._tolerance_slot.setVisible(tool.has_tolerance)
        self._spotting_slot.setVisible(name == "brush")

    def resize_brush(self, direction: int) -> None:
        size = self.brush_size.number.value()
        self.brush_size.number.setValue(size + direction * max(round(size * (0.25 if direction > 0 else 0.2)), 1))


class DetectBar(QFrame):
    def __init__(self, masking: Masking) -> None:
        super().__init__(objectName="banner")
        self.sensitivity = Dial("Sensitivity", 0, 100, int(SENSITIVITY.default))
        self.sensitivity.changed.connect(masking.set_sensitivity)
        buttons = button("Cancel", masking.cancel), button("Add to mask", masking.accept, "primary")
        self.setLayout(row(label("Dust and scratches", "heading"), self.sensitivity, STRETCH, *buttons, margin=6))
        masking.detecting.connect(self.setVisible)
        self.hide()


class StatusBar(QStatusBar):
    """Shows the last message, or else the tool's hint."""

    def __init__(self, cancel: QAction) -> None:
        super().__init__(sizeGripEnabled=False)
        self.message, self.engine, self.facts = (ElidedLabel("quiet"), label(style="quiet"), label(style="quiet"))
        self.progress = QProgressBar(maximum=1000, textVisible=False, accessibleName="Progress", maximumWidth=160)
        self._cancel, self._hint = action_button(cancel), ""
        self._cancel.setStyleSheet("padding: 0 6px")
        self.setContentsMargins(8, 0, 8, 0)
        self.addWidget(self.message, 1)
        for widget in (self.engine, self.progress, self._cancel, self.facts):
            self.addPermanentWidget(widget)
        self.show_running(False)

    def set_hint(self, hint: str) -> None:
        if hint != self._hint:
            self._hint = hint
            self.say("")

    def say(self, text: str) -> None:
        self.message.setText(text or self._hint)

    def show_running(self, running: bool) -> None:
        self.progress.setVisible(running)
        self._cancel.setVisible(running)

    def show_progress(self, fraction: float) -> None:
        self.progress.setValue(round(1000 * fraction))
