"""The Tools menu, which lists the records of `tools/catalogue.py`."""

from collections.abc import Callable
from functools import partial

from app.ui.menus.command import SEPARATOR, Command, Menu
from app.ui.menus.conditions import is_open
from app.ui.panels.widgets import LabelledSlider
from app.ui.parts import Parts
from app.ui.tools.catalogue import DEFAULT_TOOL, ToolEntry, ToolGroup, tools_in


def leave_tool_without_fill(parts: Parts) -> None:
    """Go back to the default tool if the one in hand works on a fill, and there is none."""
    if parts.active_tool.group is ToolGroup.ON_FILL and parts.remover.attempt is None:
        parts.actions[DEFAULT_TOOL].trigger()


def _take_up(entry: ToolEntry, parts: Parts) -> None:
    tool = parts.tools[entry.name]
    parts.options_bar.show_tool(entry, tool)
    parts.canvas.use(tool)
    parts.status.set_hint(tool.hint or entry.hint)


def _command(entry: ToolEntry) -> Command:
    def enabled(parts: Parts) -> object:
        return entry.enabled(parts.tool_context)

    return Command(
        entry.name, entry.text, entry.key, entry.tip, partial(_take_up, entry), enabled, entry.icon, is_tool=True
    )


def _resize_brush(direction: int, parts: Parts) -> None:
    if not parts.canvas.tool.resize(direction):
        parts.options_bar.resize_brush(direction)


def _stepper(name: str, text: str, key: str, slider: Callable[[Parts], LabelledSlider], step: int) -> Command:
    def run(parts: Parts) -> None:
        number = slider(parts).number
        number.setValue(number.value() + step)
        parts.status.show_message(f"{number.accessibleName()} {number.text()}")

    return Command(name, text, key, f"{text}, by {abs(step)}", run, is_open, interrupts=False)


def _hardness(parts: Parts) -> LabelledSlider:
    return parts.options_bar.hardness


def _copy_slider(name: str) -> Callable[[Parts], LabelledSlider]:
    return lambda parts: parts.options_bar.copy_options.sliders[name]


MENU = Menu(
    "&Tools",
    [
        *(entry for group in ToolGroup for entry in (*map(_command, tools_in(group)), SEPARATOR)),
        Command(
            "larger",
            "Larger brush",
            "]",
            "Make the brush larger, or select more of a thing",
            partial(_resize_brush, 1),
            is_open,
            interrupts=False,
        ),
        Command(
            "smaller",
            "Smaller brush",
            "[",
            "Make the brush smaller, or select a part of a thing",
            partial(_resize_brush, -1),
            is_open,
            interrupts=False,
        ),
        _stepper("harder", "Harder brush", "Shift+]", _hardness, 25),
        _stepper("softer", "Softer brush", "Shift+[", _hardness, -25),
        Menu(
            "Clone and Heal",
            [
                _stepper("scale_up", "Enlarge the copy", "Alt+]", _copy_slider("scale"), 2),
                _stepper("scale_down", "Reduce the copy", "Alt+[", _copy_slider("scale"), -2),
                _stepper("turn_copy_right", "Turn the copy right", "Alt+.", _copy_slider("angle"), 1),
                _stepper("turn_copy_left", "Turn the copy left", "Alt+,", _copy_slider("angle"), -1),
                Command("aligned", "Aligned", "", "Let each stroke go on from the last one's source", remembered=True),
            ],
        ),
    ],
)
