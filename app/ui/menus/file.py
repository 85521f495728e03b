"""The File menu. Its commands wait their turn in the queue, so none of them interrupts a stroke."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu

from app.document import edits
from app.ui.menus.command import SEPARATOR, Command, Menu, Submenu, in_turn, preference_choices
from app.ui.menus.conditions import is_open
from app.ui.parts import Parts

QUALITIES = {0: "The photo's own"} | {quality: str(quality) for quality in (100, 95, 90, 80, 70)}
FileCommand = partial(Command, interrupts=False)


def _list_recent(parts: Parts, menu: QMenu) -> None:
    for name in parts.preferences.recent:
        menu.addAction(name.replace("&", "&&"), partial(parts.opening.open, Path(name)))
    if menu.isEmpty():
        menu.addAction("Nothing yet").setEnabled(False)


def _export(all_edited: bool, parts: Parts) -> None:
    parts.queue.submit(partial(parts.exporting.start, all_edited), "exported", parts.exporting.must_wait)


def _export_doubled(parts: Parts) -> None:
    """Export with the chosen removal's own detail, unless it is faded, hidden or partly covered."""
    removal, retouches = parts.remover.removal, parts.workspace.document.stack.retouches
    is_covered = removal and any(
        other.number > removal.number and other.strength and other.raster.box.overlaps(removal.raster.box)
        for other in retouches
    )
    fills = parts.remover.fills if removal and removal.strength == 1 and not is_covered else None
    parts.special_exports.doubled(list((fills or {}).values()))


def _revert(parts: Parts) -> None:
    if set(parts.folder_state.selected) - {parts.folder_state.open_path}:
        parts.workspace.warning_posted.emit("Revert works on one photo at a time. Click the one that you mean.")
        return
    edits.revert(parts.workspace.document)
    parts.workspace.status_posted.emit("Back to the original. Ctrl+Z brings the work back.")


def _has_file(parts: Parts) -> bool:
    return parts.folder_state.open_path is not None


def _show_in_folder(parts: Parts) -> None:
    if path := parts.folder_state.open_path:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.parent)))


MENU = Menu(
    "&File",
    [
        FileCommand("open", "Open…", "Ctrl+O", "Open a photo or a project", lambda parts: parts.opening.choose()),
        Submenu("Open recent", _list_recent),
        FileCommand(
            "kept_work",
            "Kept work…",
            "",
            "List all work that Lacuna keeps, to open or forget it",
            in_turn(lambda parts: parts.dialogs.kept_work(parts.kept_work), "listed"),
        ),
        FileCommand(
            "sample", "Open the sample", "", "Open a photo to try things on", lambda parts: parts.opening.open_sample()
        ),
        SEPARATOR,
        FileCommand(
            "next", "Next photo", "PgDown", "Go to the next photo", lambda parts: parts.opening.step(1), is_open
        ),
        FileCommand(
            "previous",
            "Previous photo",
            "PgUp",
            "Go to the previous photo",
            lambda parts: parts.opening.step(-1),
            is_open,
        ),
        FileCommand(
            "select_photos",
            "Select all photos",
            "Ctrl+Shift+A",
            "Select all photos in the filmstrip, to export or repair them",
            lambda parts: parts.filmstrip.list.selectAll(),
            is_open,
        ),
        FileCommand(
            "edited_only",
            "Edited only",
            "",
            "Show only the photos with a retouch or a mask in the filmstrip",
            lambda parts: parts.folder_state.show_edited_only(parts.actions["edited_only"].isChecked()),
            switch=True,
        ),
        FileCommand("show_in_folder", "Show in folder", "", "Open the photo's folder", _show_in_folder, _has_file),
        SEPARATOR,
        FileCommand(
            "save",
            "Save",
            "Ctrl+S",
            "Save the photo; the first time, under a new name",
            in_turn(lambda parts: parts.saving.save(), "saved"),
            is_open,
            "content-save-outline",
        ),
        FileCommand(
            "save_as",
            "Save as…",
            "Ctrl+Shift+S",
            "Save under another name or in another format",
            in_turn(lambda parts: parts.saving.save_as(), "saved"),
            is_open,
        ),
        FileCommand(
            "save_project",
            "Save project",
            "Ctrl+Alt+S",
            "Save the original, the retouches and the history in one file, to take elsewhere",
            in_turn(lambda parts: parts.saving.save_project(), "saved"),
            is_open,
        ),
        Submenu("Quality when saving", preference_choices("quality", QUALITIES)),
        FileCommand(
            "strip_metadata", "Leave out location and camera data", "", "Save photos without them", remembered=True
        ),
        SEPARATOR,
        FileCommand(
            "export",
            "Export…",
            "Ctrl+Alt+E",
            "Write this photo or the selected ones, in any folder, format and size",
            partial(_export, False),
            is_open,
        ),
        FileCommand(
            "export_all", "Export all…", "Ctrl+Shift+E", "Export all edited photos", partial(_export, True), is_open
        ),
        FileCommand(
            "export_retouches",
            "Export the retouches alone…",
            "",
            "Write the retouched pixels on transparency, as PNG or TIFF",
            in_turn(lambda parts: parts.special_exports.retouches(), "exported"),
            is_open,
        ),
        FileCommand(
            "export_layers",
            "Export as layers…",
            "",
            "Write an OpenRaster file with a layer for each retouch, for Krita or GIMP",
            in_turn(lambda parts: parts.special_exports.layers(), "exported"),
            is_open,
        ),
        FileCommand(
            "export_doubled",
            "Export at twice the size…",
            "",
            "Enlarge the photo with the self-learning method",
            in_turn(_export_doubled, "exported"),
            is_open,
        ),
        SEPARATOR,
        FileCommand(
            "revert",
            "Revert",
            "",
            "Go back to the original, as a step that can be undone",
            in_turn(_revert, "reverted"),
            is_open,
        ),
        FileCommand(
            "forget",
            "Forget the work…",
            "",
            "Delete the work that is kept for this photo or the selected ones",
            in_turn(lambda parts: parts.kept_work.forget_selected(), "forgotten"),
            is_open,
        ),
        SEPARATOR,
        FileCommand("quit", "Quit", "Ctrl+Q", "Close Lacuna; the work is kept", lambda parts: parts.window.close()),
    ],
)
