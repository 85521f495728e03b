"""The Edit menu's commands that turn, flip and uncrop the photo."""

from collections.abc import Callable
from functools import partial

from app.document import edits
from app.document.framing import Framing
from app.ui.menus.command import Command
from app.ui.menus.conditions import has_mask, is_editing_on_canvas
from app.ui.parts import Parts
from app.ui.tools.catalogue import DEFAULT_TOOL


def _command(name: str, text: str, keys: str, icon: str, change: Callable[[Framing], Framing]) -> Command:
    def run(parts: Parts) -> None:
        edits.frame(parts.workspace.document, text, change(parts.framer.framing))

    return Command(name, text, keys, f"{text}, without loss", run, is_editing_on_canvas, icon)


def _is_cropped(parts: Parts) -> bool:
    return is_editing_on_canvas(parts) and bool(parts.framer.framing.crop or parts.framer.framing.angle)


def _fill_corners(parts: Parts) -> None:
    had_mask = has_mask(parts)
    edits.mask_corners(parts.workspace.document)
    parts.actions[DEFAULT_TOOL].trigger()
    if had_mask:
        parts.workspace.warning_posted.emit("The corners are added to your mask. Enter fills all of it.")
    else:
        parts.remover.remove()


COMMANDS = [
    _command("turn_right", "Turn right", "Ctrl+R", "rotate-right", partial(Framing.turned, turns=1)),
    _command("turn_left", "Turn left", "Ctrl+Shift+R", "rotate-left", partial(Framing.turned, turns=-1)),
    _command("flip_across", "Flip left and right", "", "", partial(Framing.flipped, vertically=False)),
    _command("flip_down", "Flip up and down", "", "", partial(Framing.flipped, vertically=True)),
    Command(
        "fill_corners",
        "Fill the corners",
        "",
        "Keep the whole straightened photo, and fill its empty corners",
        _fill_corners,
        lambda parts: is_editing_on_canvas(parts) and parts.framer.has_empty_corners and not parts.workspace.remasked,
    ),
    Command(
        "uncrop", "Uncrop", "", "Take back the crop and the angle", lambda parts: parts.framer.reset(), _is_cropped
    ),
]
