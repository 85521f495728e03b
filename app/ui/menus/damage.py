"""The commands of the Mask menu that find damage, and review it."""

from app.engine.damage.finds import DAMAGE_KINDS, DamageKind
from app.ui.menus.command import Command, Menu, in_turn
from app.ui.menus.conditions import is_editing_on_canvas
from app.ui.parts import Parts

SELECT_FIRST = "Select the photos in the filmstrip first: Ctrl-click some, or press Ctrl+Shift+A for all."


def _can_search(parts: Parts) -> bool:
    return is_editing_on_canvas(parts) and not parts.workspace.remasked


def _has_finds(parts: Parts) -> bool:
    return bool(parts.damage_review.listed)


def _switch_current(parts: Parts) -> None:
    if current := parts.damage_review.current:
        parts.damage_review.switch(current)


def _repair_selected(parts: Parts) -> None:
    if len(paths := parts.folder_state.selected) < 2:
        parts.workspace.warning_posted.emit(SELECT_FIRST)
    elif sensitivities := parts.dialogs.damage_kinds(len(paths), parts.damage_review.sensitivities):
        parts.damage_review.sensitivities |= sensitivities
        parts.series_repair.start(paths, sensitivities)


ENTRIES: list[Command | Menu] = [
    Command(
        "detect",
        "Find dust and scratches…",
        "Ctrl+Shift+D",
        "Find specks, hot pixels, fibres, scratches and sensor dust, to review and remove",
        lambda parts: parts.damage_review.start(DAMAGE_KINDS),
        _can_search,
    ),
    Command(
        "wires",
        "Find wires…",
        "Ctrl+Shift+W",
        "Find the wires, to review and remove",
        lambda parts: parts.damage_review.start([DamageKind.WIRES]),
        _can_search,
    ),
    Menu(
        "Finds",
        [
            Command(
                "next_find",
                "Next find",
                ".",
                "Look at the next find at 100%",
                lambda parts: parts.damage_review.step(1),
                _has_finds,
                "chevron-right",
            ),
            Command(
                "previous_find",
                "Previous find",
                ",",
                "Look at the previous find at 100%",
                lambda parts: parts.damage_review.step(-1),
                _has_finds,
                "chevron-left",
            ),
            Command(
                "switch_find",
                "Drop or keep",
                "Shift+X",
                "Drop the find that you are looking at, or keep it again",
                _switch_current,
                lambda parts: parts.damage_review.current,
            ),
        ],
    ),
    Command(
        "repair_selected",
        "Repair the selected photos…",
        "",
        "Find and repair damage in each photo that is selected in the filmstrip, and the sensor dust that they share",
        in_turn(_repair_selected, "repaired"),
        _can_search,
        interrupts=False,
    ),
]
