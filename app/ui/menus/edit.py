"""The Edit menu."""

from functools import partial

from PySide6.QtGui import QGuiApplication

from app.document import edits
from app.document.retouch import title_of
from app.ui.menus import framing
from app.ui.menus.command import SEPARATOR, Command, Menu, in_turn
from app.ui.menus.conditions import has_mask, is_editable, is_editing_on_canvas, is_open
from app.ui.menus.enter_and_escape import cancel_work
from app.ui.parts import Parts


def _can_undo(parts: Parts) -> bool:
    return is_open(parts) and (parts.workspace.document.history.position > 0 or not is_editable(parts))


def _undo(parts: Parts) -> None:
    workspace, history = parts.workspace, parts.workspace.document.history
    if not cancel_work(parts) and history.position:  # the work under way is the last thing done
        workspace.go_to(history.position - 1)
        workspace.status_posted.emit(f"Undone: {history.steps[history.position].title}")


def _can_redo(parts: Parts) -> bool:
    return is_editable(parts) and (history := parts.workspace.document.history).position < len(history.steps)


def _redo(parts: Parts) -> None:
    workspace, history = parts.workspace, parts.workspace.document.history
    workspace.go_to(history.position + 1)
    workspace.status_posted.emit(f"Redone: {history.steps[history.position - 1].title}")


def _title(verb: str, offset: int, parts: Parts) -> str:
    """Return the verb with the title of the step at `offset` from the present position, if there is one."""
    if not is_open(parts):
        return verb
    history = parts.workspace.document.history
    index = history.position + offset
    return f"{verb} {history.steps[index].title}" if 0 <= index < len(history.steps) else verb


def _delete(parts: Parts) -> None:
    """Delete what the user is working on: a corner, the mask, or else the chosen retouch."""
    workspace, remover = parts.workspace, parts.remover
    if parts.view is parts.compare_view:
        for pane in parts.compare_view.marked[-1:]:
            parts.comparison.drop(pane.entry)
    elif parts.canvas.tool.take_back() or parts.canvas.cancel_gesture():
        pass
    elif remover.focused and remover.can_choose:
        remover.tick(remover.focused.index, False)
    elif workspace.editable and has_mask(parts):
        edits.clear_mask(workspace.document)
    elif workspace.editable and (retouches := [workspace.remasked] if workspace.remasked else workspace.all_chosen):
        parts.retoucher.delete(retouches)
        undo = {"Undo": parts.actions["undo"].trigger}  # a key is easily hit
        parts.banner.warn(f"Deleted {title_of(retouches)}.", undo)


def _crop(parts: Parts) -> None:
    parts.actions["crop"].trigger()


def _paste(parts: Parts) -> None:
    parts.opening.receive(QGuiApplication.clipboard().mimeData())


MENU = Menu(
    "&Edit",
    [
        Command(
            "undo",
            "Undo",
            "Ctrl+Z",
            "Undo the last step",
            _undo,
            _can_undo,
            "undo",
            interrupts=False,
            title=partial(_title, "Undo", -1),
        ),
        Command(
            "redo",
            "Redo",
            "Ctrl+Shift+Z Ctrl+Y",
            "Redo the step that was undone",
            _redo,
            _can_redo,
            "redo",
            title=partial(_title, "Redo", 0),
        ),
        SEPARATOR,
        Command(
            "take_away",
            "Delete",
            "Del Backspace",
            "Delete what you are working on: a corner, the mask, or else the chosen retouch",
            _delete,
            is_open,
            interrupts=False,
        ),
        Command(
            "copy",
            "Copy photo",
            "Ctrl+C",
            "Copy the photo to the clipboard",
            in_turn(lambda parts: parts.special_exports.copy(), "copied"),
            is_open,
            interrupts=False,
        ),
        Command(
            "paste",
            "Paste as new photo",
            "Ctrl+V",
            "Open the picture or file on the clipboard",
            _paste,
            interrupts=False,
        ),
        SEPARATOR,
        Command("begin_crop", "Crop and straighten", "", "Take up the Crop tool", _crop, is_editing_on_canvas),
        *framing.COMMANDS,
        SEPARATOR,
        Command(
            "extend",
            "Extend canvas…",
            "",
            "Add a border, to be filled from the photo",
            lambda parts: parts.masking.extend_canvas(),
            is_editing_on_canvas,
        ),
        Command(
            "texture",
            "Grow as texture…",
            "",
            "Make a larger texture from this picture",
            in_turn(lambda parts: parts.opening.grow_texture(), "grown"),
            is_editable,
            interrupts=False,
        ),
    ],
)
