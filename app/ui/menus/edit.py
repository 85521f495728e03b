"""The Edit menu."""

from PySide6.QtGui import QGuiApplication

from app.ui.menus.command import SEPARATOR, Command, Menu, in_turn
from app.ui.menus.conditions import is_editable, is_editing_on_canvas, is_open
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


def _paste(parts: Parts) -> None:
    parts.opening.receive(QGuiApplication.clipboard().mimeData())


MENU = Menu(
    "&Edit",
    [
        Command("undo", "Undo", "Ctrl+Z", "Undo the last step", _undo, _can_undo, "undo", interrupts=False),
        Command("redo", "Redo", "Ctrl+Shift+Z Ctrl+Y", "Redo the step that was undone", _redo, _can_redo, "redo"),
        SEPARATOR,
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
