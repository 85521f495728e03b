"""The File menu."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from app.ui.menus.command import SEPARATOR, Command, Menu, Submenu, preference_choices
from app.ui.menus.conditions import is_open
from app.ui.menus.handing_out import with_shown_photo
from app.ui.parts import Parts

QUALITIES = {0: "The photo's own"} | {quality: str(quality) for quality in (100, 95, 90, 80, 70)}


def _list_recent(parts: Parts, menu: QMenu) -> None:
    for name in parts.preferences.recent:
        menu.addAction(name.replace("&", "&&"), partial(parts.opening.open, Path(name)))
    if menu.isEmpty():
        menu.addAction("Nothing yet").setEnabled(False)


def _step(by: int, parts: Parts) -> None:
    parts.remover.after_running(partial(parts.opening.step, by))


def _can_export_all(parts: Parts) -> bool:
    return not parts.exporting.running and bool(parts.exporting.due or parts.remover.attempt)


def _export_doubled(parts: Parts) -> None:
    parts.saving.export_doubled(list((parts.remover.fills or {}).values()))


MENU = Menu(
    "&File",
    [
        Command("open", "Open…", "Ctrl+O", "Open a photo or a project", lambda parts: parts.opening.choose()),
        Submenu("Open recent", _list_recent),
        Command(
            "sample", "Open the sample", "", "Open a photo to try things on", lambda parts: parts.opening.open_sample()
        ),
        Command(
            "next",
            "Next photo",
            "PgDown",
            "Go to the next photo; the work on this one is kept",
            partial(_step, 1),
            is_open,
        ),
        Command("previous", "Previous photo", "PgUp", "Go to the previous photo", partial(_step, -1), is_open),
        SEPARATOR,
        Command(
            "save",
            "Save",
            "Ctrl+S",
            "Save the photo; the first time, under a new name",
            with_shown_photo(lambda parts: parts.saving.save()),
            is_open,
            "content-save-outline",
        ),
        Command(
            "save_as",
            "Save as…",
            "Ctrl+Shift+S",
            "Save under another name or in another format",
            with_shown_photo(lambda parts: parts.saving.save_as()),
            is_open,
        ),
        Command(
            "save_project",
            "Save project",
            "Ctrl+Alt+S",
            "Save the original, the retouches and the history in one file",
            with_shown_photo(lambda parts: parts.saving.save_project(), fills_live_mask=False),
            is_open,
        ),
        SEPARATOR,
        Command(
            "export_all",
            "Export all",
            "Ctrl+Shift+E",
            "Write each edited photo's result beside it",
            with_shown_photo(lambda parts: parts.exporting.export_all(), "exported"),
            _can_export_all,
        ),
        Command(
            "export_retouches",
            "Export the retouches alone…",
            "",
            "Write the retouched pixels on transparency, as PNG or TIFF",
            with_shown_photo(lambda parts: parts.saving.export_retouches()),
            is_open,
        ),
        Command(
            "export_layers",
            "Export as layers…",
            "",
            "Write an OpenRaster file with a layer for each retouch, for Krita or GIMP",
            with_shown_photo(lambda parts: parts.saving.export_layers()),
            is_open,
        ),
        Command(
            "export_doubled",
            "Export at twice the size…",
            "",
            "Enlarge the photo with the self-learning method",
            with_shown_photo(_export_doubled),
            is_open,
        ),
        Submenu("Quality of lossy formats", preference_choices("quality", QUALITIES)),
        Command(
            "strip_metadata", "Leave out location and camera data", "", "Save photos without them", remembered=True
        ),
        SEPARATOR,
        Command("quit", "Quit", "Ctrl+Q", "Close Lacuna", lambda parts: parts.window.close()),
    ],
)
