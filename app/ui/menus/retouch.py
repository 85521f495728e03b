"""The Retouch menu, whose commands act on the chosen retouch."""

from functools import partial

from app.document import edits
from app.document.retouch import Retouch, title_of
from app.ui.menus.command import SEPARATOR, Command, Menu
from app.ui.menus.conditions import is_editing_on_canvas
from app.ui.parts import Parts
from app.ui.tools.catalogue import DEFAULT_TOOL, ToolGroup
from app.ui.tools.thing_picker import ThingPicker


def _has_chosen(parts: Parts) -> bool:
    return is_editing_on_canvas(parts) and parts.workspace.chosen is not None


def _chosen(parts: Parts) -> Retouch:
    assert parts.workspace.chosen is not None
    return parts.workspace.chosen


def _is_chosen_outdated(parts: Parts) -> bool:
    return _has_chosen(parts) and bool(_chosen(parts).outdated_by)


def _has_outdated(parts: Parts) -> bool:
    return is_editing_on_canvas(parts) and bool(parts.workspace.document.stack.outdated)


def _choose_neighbour(by: int, parts: Parts) -> None:
    retouches = parts.workspace.document.stack.retouches
    index = retouches.index(_chosen(parts)) + by
    parts.workspace.choose(retouches[min(max(index, 0), len(retouches) - 1)].number)


def _rename(parts: Parts) -> None:
    retouches = parts.workspace.all_chosen
    if name := parts.dialogs.text(title := f"Rename {title_of(retouches)}", "Name"):
        edits.change_retouches(parts.workspace.document, title, retouches, name=name)


def _change_mask(parts: Parts) -> None:
    edits.remask(parts.workspace.document, _chosen(parts))
    if parts.active_tool.group is not ToolGroup.MASKING or isinstance(parts.canvas.tool, ThingPicker):
        parts.actions[DEFAULT_TOOL].trigger()


MENU = Menu(
    "&Retouch",
    [
        Command(
            "later",
            "Choose the one above",
            "Up",
            "Choose the next retouch up the list",
            partial(_choose_neighbour, 1),
            _has_chosen,
        ),
        Command(
            "earlier",
            "Choose the one below",
            "Down",
            "Choose the next retouch down the list",
            partial(_choose_neighbour, -1),
            _has_chosen,
        ),
        SEPARATOR,
        Command(
            "hide",
            "Hide or show",
            "H",
            "Hide the chosen retouch, or show it again",
            lambda parts: parts.retoucher.toggle_hidden(parts.workspace.all_chosen),
            _has_chosen,
        ),
        Command("rename", "Rename…", "F2", "Give the chosen retouches a name", _rename, _has_chosen),
        Command(
            "next_source",
            "Try another source",
            "/",
            "Copy the chosen Heal, Clone or Patch from the next best place",
            lambda parts: parts.retoucher.try_another_source(_chosen(parts)),
            lambda parts: _has_chosen(parts) and _chosen(parts).kind.has_source,
        ),
        Command(
            "remask",
            "Change mask",
            "Shift+E",
            "Change the chosen retouch's mask",
            _change_mask,
            _has_chosen,
            "vector-square-edit",
        ),
        Command(
            "delete",
            "Delete",
            "",
            "Delete the chosen retouch",
            lambda parts: parts.retoucher.delete(parts.workspace.all_chosen),
            _has_chosen,
            "delete-outline",
        ),
        SEPARATOR,
        Command(
            "refresh",
            "Refresh",
            "Shift+F5",
            "Compute the chosen retouch again from the photo as it is now",
            lambda parts: parts.retoucher.refresh(_chosen(parts)),
            _is_chosen_outdated,
        ),
        Command(
            "refresh_all",
            "Refresh all",
            "F5",
            "Compute again each retouch that copied from an area that has changed",
            lambda parts: parts.retoucher.refresh(),
            _has_outdated,
            "refresh",
        ),
    ],
)
