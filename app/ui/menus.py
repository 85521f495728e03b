"""Every action of the window: its name, keys, icon and tooltip, in the order of the menus."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from app.ui.panels.theme import set_icon


class Item(NamedTuple):
    name: str
    text: str
    keys: str  # between spaces
    tip: str
    icon: str = ""
    checkable: bool = False


class Submenu(NamedTuple):
    name: str
    text: str


def _tool(name: str, text: str, key: str, tip: str, icon: str) -> Item:
    return Item(name, text, key, tip, icon, checkable=True)


LINE = None
MENUS: dict[str, list[Item | Submenu | None]] = {
    "&File": [
        Item("open", "Open…", "Ctrl+O", "Open a photo or a project"),
        Submenu("recent", "Open recent"),
        Item("sample", "Open the sample", "", "A photo to try things on"),
        Item("next", "Next photo", "PgDown", "Go to the next photo; the work on this one is kept"),
        Item("previous", "Previous photo", "PgUp", "Go to the previous photo"),
        LINE,
        Item("save", "Save", "Ctrl+S", "Save; the first time, under a new name", "content-save-outline"),
        Item("save_as", "Save as…", "Ctrl+Shift+S", "Save under another name or in another format"),
        Item("save_project", "Save project", "Ctrl+Alt+S", "Keep the original, the retouches and the history"),
        LINE,
        Item("export_all", "Export all", "Ctrl+Shift+E", "Write each edited photo's result beside it"),
        Item("export_retouches", "Export the retouches alone…", "", "On transparency, as PNG or TIFF"),
        Item("export_layers", "Export as layers…", "", "As OpenRaster, for Krita or GIMP"),
        Item("export_doubled", "Export at twice the size…", "", "Enlarge with the self-learning method"),
        Submenu("quality", "Quality of lossy formats"),
        Item("strip_metadata", "Leave out location and camera data", "", "When saving a photo", checkable=True),
        LINE,
        Item("quit", "Quit", "Ctrl+Q", "Close Lacuna"),
    ],
    "&Edit": [
        Item("undo", "Undo", "Ctrl+Z", "Undo the last step", "undo"),
        Item("redo", "Redo", "Ctrl+Shift+Z Ctrl+Y", "Redo the step that was undone", "redo"),
        LINE,
        Item("copy", "Copy photo", "Ctrl+C", "Copy the photo to the clipboard"),
        Item("paste", "Paste as new photo", "Ctrl+V", "Open the picture or file on the clipboard"),
        LINE,
        Item("extend", "Extend canvas…", "", "Add a border, to be filled from the photo"),
        Item("texture", "Grow as texture…", "", "Make a larger texture from this picture"),
    ],
    "&Tools": [
        _tool("brush", "Brush", "B", "Paint over what should go", "brush"),
        _tool("eraser", "Eraser", "E", "Erase the mask and the steering areas", "eraser"),
        _tool("lasso", "Lasso", "L", "Draw around what should go", "lasso"),
        _tool("polygon", "Polygon", "P", "Click around what should go", "vector-polygon"),
        _tool("rectangle", "Rectangle", "R", "Mask a rectangle", "selection"),
        _tool("wand", "Magic wand", "W", "Mask an area of even colour", "auto-fix"),
        _tool("object", "Select object", "S", "Box, loop or scribble; then click to correct", "selection-search"),
        LINE,
        _tool("choose", "Choose a retouch", "Q", "Click a retouch to change it; or Ctrl-click", "cursor-default"),
        _tool("clone", "Clone", "Shift+S", "Paint a copy of another place", "stamper"),
        _tool("heal", "Heal", "J", "Paint a copy that takes the tones around it", "bandage"),
        _tool("patch", "Patch", "Shift+J", "Drag the masked area to the place to copy from", "select-drag"),
        _tool("move", "Move", "Shift+M", "Drag the masked object elsewhere", "cursor-move"),
        _tool("restore", "Restore", "Shift+Y", "Paint the original back", "history"),
        LINE,
        _tool("avoid", "Never copy from here", "A", "Paint what the fill must not use", "cancel"),
        _tool("source", "Only copy from here", "Shift+A", "Paint the only area that the fill may use", "target"),
        _tool("guide", "Guide line", "G", "Draw where an edge runs through the hole", "vector-line"),
        _tool(
            "plane", "Plane", "Shift+P", "Mark a rectangle on the wall or floor behind the object", "perspective-less"
        ),
        _tool("pin", "Paint candidate", "K", "Paint where the chosen candidate must be used", "brush-variant"),
        _tool("show_source", "Show the source", "I", "See where a part of the fill came from", "ray-start-arrow"),
        LINE,
        Item("larger", "Larger brush", "]", "Make the brush larger"),
        Item("smaller", "Smaller brush", "[", "Make the brush smaller"),
        Item(
            "aligned", "Aligned", "", "The source of Clone and Heal keeps its distance between strokes", checkable=True
        ),
    ],
    "&Mask": [
        Item("grow", "Grow", "Ctrl+]", "Grow the mask by 2 pixels"),
        Item("shrink", "Shrink", "Ctrl+[", "Shrink the mask by 2 pixels"),
        Item("invert", "Invert", "Ctrl+I", "Mask all that is not masked"),
        Item("enclosed", "Fill enclosed areas", "Ctrl+E", "Mask all that the mask surrounds"),
        Item("clear", "Clear", "Ctrl+D", "Empty the mask"),
        Item(
            "clear_steering", "Clear steering", "", "Remove the avoided area, the source area, the guides and the plane"
        ),
        LINE,
        Item("complete_mask", "Complete the mask", "", "Take in slivers, and offer parts and shadows", checkable=True),
        LINE,
        Item("transparency", "Select transparency", "", "Mask all that is not opaque"),
        Item("detect", "Find dust and scratches…", "Ctrl+Shift+D", "Propose a mask for small damage"),
        Item("reuse", "Reuse last mask", "Ctrl+L", "Mask what was last removed, even in another photo"),
        LINE,
        Item("import_mask", "Import…", "", "Add a mask from a file; white means fill"),
        Item("export_mask", "Export…", "", "Save the mask as a picture"),
    ],
    "F&ill": [
        Item("remove", "Remove", "Return Enter", "Fill the mask"),
        Item("even_out", "Even out", "Shift+Return Shift+Enter", "Lift a masked shadow or stain, and keep the texture"),
        Item("accept_suggestions", "Remove this too", "", "Fill again with what is outlined; Enter does it too"),
        Item("cancel", "Cancel", "Esc", "Stop what is under way"),
        Item("live", "Live", "Shift+L", "Show a quick fill while you paint and steer", checkable=True),
        Item("let_me_pick", "Let me pick", "", "Stop after the candidates and wait for my choice", checkable=True),
        Item("remove_on_release", "Remove on release", "", "Fill each stroke at once, for spotting", checkable=True),
        LINE,
        Item("next_stage", "Next candidate", "Right", "Show the next candidate or stage in place"),
        Item("previous_stage", "Previous candidate", "Left", "Show the previous candidate or stage in place"),
        Item("use", "Use this", "U", "Upscale the candidate that is shown; Enter does it too"),
        Item("tick", "Tick or untick", "X", "Leave the candidate that is shown out of the fusion, or put it back"),
        Item("fuse", "Fuse ticked", "F", "Fuse the ticked candidates", "call-merge"),
        Item("try_again", "Try again", "T", "Fill the chosen retouch with a new seed", "dice-multiple-outline"),
        Item("fill_again", "Fill again", "Shift+T", "Fill the chosen retouch with the present settings and steering"),
        Item(
            "recall",
            "Show its fills",
            "",
            "Compute the chosen removal's candidates again",
            "view-carousel-outline",
        ),
        LINE,
        Item("wrap_x", "Join left and right edges", "", "For a 360° photo or a tile", checkable=True),
        Item("wrap_y", "Join top and bottom edges", "", "For a tile", checkable=True),
        Item("add_reference", "Add reference photo…", "", "Another shot that shows what was behind", "image-plus"),
        Item("add_candidate", "Add candidate from file…", "", "A fill from another tool, at any size", "file-import"),
        Item("use_model", "Use a model…", "", "Let MI-GAN or LaMa invent what the photo does not show"),
        Item("no_model", "Use no model", "", "Fill from the photo alone"),
    ],
    "&Retouch": [
        Item("later", "Choose the one above", "Up", "Choose the next retouch up the list"),
        Item("earlier", "Choose the one below", "Down", "Choose the next retouch down the list"),
        LINE,
        Item("hide", "Hide or show", "H", "Hide the chosen retouch, or show it again"),
        Item("remask", "Change its mask", "Shift+E", "Change the chosen retouch's mask", "vector-square-edit"),
        Item("delete", "Delete", "Del Backspace", "Delete the chosen retouch", "delete-outline"),
        LINE,
        Item("refresh", "Refresh", "Shift+F5", "Make the chosen retouch again from the photo as it is now"),
        Item("refresh_all", "Refresh all", "F5", "Make all again that copied from an area that has changed", "refresh"),
    ],
    "&Compare": [
        Item("original", "Original", "Shift+O", "Show the original; or hold \\ or O", checkable=True),
        Item("split", "Before and after", "Y", "Split the view between original and result", "compare", True),
        Item("label_map", "Label map", "M", "Show which candidate each part of the fill came from"),
        LINE,
        Item(
            "compare_candidates", "Compare", "Shift+C", "The best ticked candidates side by side", "view-grid-outline"
        ),
        Item("compare_methods", "Compare methods", "Ctrl+M", "Run every method on this hole"),
        Item("compare_seeds", "Compare seeds", "", "Run this method with six seeds"),
        Item("sweep", "Sweep a setting…", "", "Run this method with several values of one setting"),
        Item("add_to_comparison", "Add to comparison", "V", "Add what the canvas shows; or Ctrl-click a card"),
        LINE,
        Item("compare", "Show comparison", "C", "Switch between the photo and the comparison", checkable=True),
        Item("export_grid", "Export grid…", "", "Save the comparison as a picture", "export-variant"),
    ],
    "&View": [
        Item("zoom_in", "Zoom in", "Ctrl++ Ctrl+=", "Zoom in"),
        Item("zoom_out", "Zoom out", "Ctrl+-", "Zoom out"),
        Item("fit", "Fit", "Ctrl+0", "Show the whole photo"),
        Item("actual_size", "100%", "Ctrl+1", "One pixel of the photo to one of the screen"),
        LINE,
        Item("spots", "Visualise spots", "Shift+D", "Show faint marks as white on black", checkable=True),
        Item("overlay_colour", "Mask colour…", "", "Choose the colour that shows the mask"),
        Submenu("opacity", "Mask opacity"),
        Item("steering", "Steering", "Shift+H", "Show the source area, avoided area, guides and plane", checkable=True),
        LINE,
        Item("side_panel", "Side panel", "F9", "Show the fills, the retouches and the method", checkable=True),
        Item("filmstrip", "Filmstrip", "F6", "Show the folder's photos", checkable=True),
        Item("navigator", "Navigator", "", "Show the whole photo in a corner while zoomed in", checkable=True),
        Item("hide_panels", "Hide all panels", "Tab", "Leave the photo the whole window", checkable=True),
        Item("light", "Light theme", "", "Switch between the dark and the light theme", checkable=True),
    ],
    "&Help": [
        Item("guide_page", "User guide", "F1", "How to mask, pick, steer and finish"),
        Item("keys_page", "Keys", "Shift+F1", "Every key of the window"),
        Item("about", "About Lacuna", "", "Version and credits"),
    ],
}


def build_menus(window: QMainWindow) -> tuple[dict[str, QAction], dict[str, QMenu]]:
    """The actions and the submenus, by name."""
    actions, submenus = {}, {}
    for title, items in MENUS.items():
        menu = window.menuBar().addMenu(title)
        menu.setToolTipsVisible(True)
        for item in items:
            if item is LINE:
                menu.addSeparator()
            elif isinstance(item, Submenu):
                submenus[item.name] = menu.addMenu(item.text)
            else:
                actions[item.name] = action = QAction(
                    item.text, window, checkable=item.checkable, iconVisibleInMenu=False
                )
                action.setShortcuts([QKeySequence(key) for key in item.keys.split()])
                keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText).replace("Return", "Enter")
                action.setToolTip(f"{item.tip} ({keys})" if keys else item.tip)
                if item.icon:
                    set_icon(action, item.icon)
                menu.addAction(action)
    return actions, submenus


def add_choices(menu: QMenu, titles: dict[int, str], current: int, choose: Callable[[int], object]) -> None:
    """Entries of which one is ticked."""
    group = QActionGroup(menu)
    for value, title in titles.items():
        action = group.addAction(title)
        action.setCheckable(True)
        action.setChecked(value == current)
        action.triggered.connect(lambda _=False, value=value: choose(value))
    menu.addActions(group.actions())
