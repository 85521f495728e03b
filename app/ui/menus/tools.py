"""The Tools menu, which lists the records of `tools/catalogue.py`."""

from functools import partial

from app.ui.menus.command import SEPARATOR, Command, Menu
from app.ui.menus.conditions import is_open
from app.ui.parts import Parts
from app.ui.tools.catalogue import DEFAULT_TOOL, ToolEntry, ToolGroup, tools_in


def leave_tool_without_fill(parts: Parts) -> None:
    """Go back to the default tool if the one in hand works on a fill, and there is none."""
    if parts.active_tool.group is ToolGroup.ON_FILL and parts.remover.attempt is None:
        parts.actions[DEFAULT_TOOL].trigger()


def _take_up(entry: ToolEntry, parts: Parts) -> None:
    tool = parts.tools[entry.name]
    parts.options_bar.show_tool(entry.text, tool)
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
        Command(
            "aligned",
            "Aligned",
            "",
            "Keep the distance from Clone's and Heal's source between strokes",
            remembered=True,
        ),
    ],
)
