"""The Mask menu."""

from app.document import edits
from app.models.catalogue import RECOGNITION_MODELS
from app.ui.menus import damage
from app.ui.menus.command import SEPARATOR, Command, Menu, on_document
from app.ui.menus.conditions import has_mask, is_editable, is_editing_on_canvas
from app.ui.parts import Parts

GROWTH_STEP, MAX_GROWTH = 2, 2000  # pixels
DIRECTIONS = {"left": (0, -1), "right": (0, 1), "up": (-1, 0), "down": (1, 0)}  # (down, right) on the screen


def _can_edit_mask(parts: Parts) -> bool:
    return is_editing_on_canvas(parts) and has_mask(parts)


def _can_export(parts: Parts) -> bool:
    return is_editable(parts) and (has_mask(parts) or parts.workspace.chosen is not None)


def _grow_by(parts: Parts) -> None:
    if pixels := parts.dialogs.pixels("Grow the mask; a negative number shrinks it.", 10, -MAX_GROWTH, MAX_GROWTH):
        edits.grow_mask(parts.workspace.document, pixels)


def _smooth(parts: Parts) -> None:
    if radius := parts.dialogs.pixels("Smooth the mask over this radius.", 8, 1, MAX_GROWTH):
        edits.smooth_mask(parts.workspace.document, radius)


def _nudge(direction: str) -> Command:
    def run(parts: Parts) -> None:
        edits.move_mask(parts.workspace.document, *parts.canvas.viewport.step_in_photo(*DIRECTIONS[direction]))

    tip = f"Move the mask {direction} by a pixel"
    return Command(f"mask_{direction}", f"Move {direction}", f"Ctrl+{direction.title()}", tip, run, _can_edit_mask)


def _follow_completion_switch(parts: Parts) -> None:
    parts.completer.restart()
    parts.suggestions.announce()


def _switch_recognition(parts: Parts) -> None:
    def switch(is_on: bool) -> None:
        parts.preferences.recognize = is_on
        parts.recognition.reset()
        parts.completer.restart()
        parts.workspace.options_changed.emit()

    if parts.recognition.is_on:
        switch(False)
    else:
        parts.actions["recognize"].setChecked(False)  # until the models are there
        parts.fetcher.require(RECOGNITION_MODELS, lambda: switch(True))


MENU = Menu(
    "&Mask",
    [
        Command(
            "grow",
            "Grow",
            "Ctrl+]",
            f"Grow the mask by {GROWTH_STEP} pixels",
            on_document(edits.grow_mask, GROWTH_STEP),
            _can_edit_mask,
        ),
        Command(
            "shrink",
            "Shrink",
            "Ctrl+[",
            f"Shrink the mask by {GROWTH_STEP} pixels",
            on_document(edits.grow_mask, -GROWTH_STEP),
            _can_edit_mask,
        ),
        Command("grow_by", "Grow or shrink by…", "", "Grow or shrink the mask by any amount", _grow_by, _can_edit_mask),
        Command("smooth", "Smooth…", "", "Round the mask's corners, and drop its specks", _smooth, _can_edit_mask),
        Menu("Move by a pixel", [*map(_nudge, DIRECTIONS)]),
        Command(
            "invert",
            "Invert",
            "Ctrl+I",
            "Mask all that is not masked",
            on_document(edits.invert_mask),
            is_editing_on_canvas,
        ),
        Command(
            "enclosed",
            "Fill enclosed areas",
            "Ctrl+E",
            "Mask all that the mask surrounds",
            on_document(edits.fill_enclosed),
            _can_edit_mask,
        ),
        Command("clear", "Clear", "Ctrl+D", "Empty the mask", on_document(edits.clear_mask), _can_edit_mask),
        Command(
            "clear_steering",
            "Clear steering",
            "",
            "Remove the protected, avoided and source areas, the guides, the planes and added pictures",
            on_document(edits.clear_steering),
            is_editing_on_canvas,
        ),
        SEPARATOR,
        Command(
            "complete_mask",
            "Complete the mask",
            "",
            "Add the edges of the object that the mask missed, and suggest its other parts and its shadow",
            _follow_completion_switch,
            interrupts=False,
            remembered=True,
        ),
        Command(
            "recognize",
            "Recognise things",
            "",
            "Use the models to select and complete whole things, and to spare the people who stay",
            _switch_recognition,
            checked=lambda parts: parts.recognition.is_on,
        ),
        SEPARATOR,
        Command(
            "transparency",
            "Select transparency",
            "",
            "Mask all that is not opaque",
            lambda parts: parts.masking.select_transparency(),
            is_editing_on_canvas,
        ),
        Command(
            "reuse",
            "Reuse last mask",
            "Ctrl+L",
            "Mask the place of the last removal, even if that was in another photo",
            lambda parts: parts.masking.reuse_last(),
            is_editing_on_canvas,
        ),
        SEPARATOR,
        *damage.ENTRIES,
        SEPARATOR,
        Command(
            "import_mask",
            "Import…",
            "",
            "Add a mask from a file; white means fill",
            lambda parts: parts.masking.import_mask(),
            is_editing_on_canvas,
        ),
        Command(
            "export_mask",
            "Export…",
            "",
            "Save the mask as a picture",
            lambda parts: parts.special_exports.mask(),
            _can_export,
        ),
    ],
)
