"""The bar above the canvas."""

import math
import time
from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.ui.panels.bars import FixedBar
from app.ui.panels.copy_options import CopyOptionsButton
from app.ui.panels.crop_options import CropOptions
from app.ui.panels.widgets import SHORT_TRACK, LabelledSlider, check_box_for, label, set_primary, text_button
from app.ui.tools.base import Tool
from app.ui.tools.catalogue import ToolEntry
from app.ui.tools.context import ToolContext

LARGEST_BRUSH = 2000  # diameter in photo pixels
SIZE_TRACK = 90  # length of the size slider in logical pixels, so that Clone's options fit a window 960 wide
OWN_OPTIONS = "brush_size", "amount"  # which each tool keeps for itself
SECOND_DIGIT_TIME = 0.6  # seconds within which a second digit joins the first


class OptionsBar(FixedBar):
    """The bar above the canvas: the current tool's options, the commonest commands, and Remove."""

    def __init__(self, context: ToolContext, actions: Mapping[str, QAction]) -> None:
        super().__init__("options", 18)
        preferences = context.workspace.preferences
        self._preferences, self._last_digit = preferences, (0, -math.inf)  # with the time at which it was typed
        self._shown: tuple[str, Tool] | None = None
        self.brush_size = LabelledSlider(
            "Size", 1, LARGEST_BRUSH, preferences.brush_size, " px", curve=3, track=SIZE_TRACK
        )
        self.tolerance = LabelledSlider("Tolerance", 0, 255, preferences.tolerance, curve=2)
        self.hardness = LabelledSlider("Hardness", 0, 100, preferences.hardness, "%", track=SHORT_TRACK)
        self.opacity = LabelledSlider("Opacity", 1, 100, preferences.hand_opacity, "%", track=SHORT_TRACK)
        self.amount = LabelledSlider("Amount", 1, 100, preferences.amount, "%", track=SHORT_TRACK)
        self._sliders = {
            "brush_size": self.brush_size,
            "tolerance": self.tolerance,
            "hardness": self.hardness,
            "hand_opacity": self.opacity,
            "amount": self.amount,
        }
        for preference, slider in self._sliders.items():
            slider.changed.connect(partial(setattr, preferences, preference))
            slider.changed.connect(lambda _: self._keep_own_options())
        self._title, spacer = label(style="heading"), QWidget()
        self._title.setContentsMargins(6, 0, 10, 0)
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(self._title)
        self.copy_options = CopyOptionsButton(context.clone_source, actions["aligned"])
        self.crop_options = CropOptions(context.framer, actions)
        others = {
            "copy_options": self.copy_options,
            "crop_options": self.crop_options,
            "remove_on_release": check_box_for(actions["remove_on_release"]),
        }
        self._option_actions = {name: self.addWidget(control) for name, control in (self._sliders | others).items()}
        self.addWidget(spacer)
        self.addActions([actions[name] for name in ("undo", "redo", "split")])
        self.open, self.export, self.remove = (text_button(actions[name]) for name in ("open", "export", "remove"))
        self._fill_options = [self.addWidget(self.open)]
        self.addWidget(self.export)
        self.addSeparator()
        self._fill_options += [self.addWidget(check_box_for(actions[name])) for name in ("live", "let_me_pick")]
        self.addWidget(self.remove)
        self.setFixedHeight(self.sizeHint().height())  # so that a change of tool does not move the canvas

    def show_tool(self, entry: ToolEntry, tool: Tool) -> None:
        """Show a tool's title, and only the options that it uses, with its own size and amount."""
        self._keep_own_options()
        own, self._shown = {"amount": tool.usual_amount} | self._preferences.by_tool.get(entry.name, {}), None
        for option in own.keys() & OWN_OPTIONS:
            self._sliders[option].number.setValue(own[option])
            setattr(self._preferences, option, self._sliders[option].number.value())
        self._shown = entry.name, tool
        self._title.setText(entry.text)
        for check_box in self._fill_options:
            check_box.setVisible(not tool.paints_photo)  # the hand tools' options need the room
        for preference, action in self._option_actions.items():
            action.setVisible(preference in tool.options)

    def show_primary(self, name: str) -> None:
        """Give the accent to the button of the command "remove" or "export", or with any other name to neither."""
        set_primary(self.remove, name == "remove")
        set_primary(self.export, name == "export")

    def resize_brush(self, direction: int) -> None:
        """Make the brush one step larger (`direction` 1) or smaller (-1). A step is a factor of 1.25."""
        size = self.brush_size.number.value()
        self.brush_size.number.setValue(size + direction * max(round(size * (0.25 if direction > 0 else 0.2)), 1))

    def type_digit(self, digit: int) -> None:
        """Set the opacity or amount as Photoshop does: 4 gives 40%, 0 gives 100%, and 4 then 5 gives 45%."""
        first, typed_at = self._last_digit
        is_second = time.monotonic() - typed_at < SECOND_DIGIT_TIME
        self._last_digit = (0, -math.inf) if is_second else (digit, time.monotonic())
        for name in ("hand_opacity", "amount"):
            if self._option_actions[name].isVisible():
                self._sliders[name].number.setValue((10 * first + digit if is_second else 10 * digit) or 100)

    def _keep_own_options(self) -> None:
        if self._shown:
            name, tool = self._shown
            own = {option: getattr(self._preferences, option) for option in OWN_OPTIONS if option in tool.options}
            self._preferences.by_tool |= {name: own} if own else {}
