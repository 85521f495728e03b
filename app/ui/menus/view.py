"""The View menu."""

from functools import partial

from PySide6.QtCore import QPointF

from app.document import edits
from app.engine.pictures.sphere import is_sphere
from app.engine.pictures.wrap import Wrap
from app.ui.menus.command import SEPARATOR, Command, Menu, Submenu, preference_choices
from app.ui.menus.conditions import is_editing_on_canvas, is_open
from app.ui.panels.theme import apply_theme
from app.ui.parts import Parts
from app.ui.screen.pyramid import rectangle
from app.ui.view.document_view import MaskView

ZOOM_STEP = 2**0.5
OPACITIES = {percent: f"{percent}%" for percent in (20, 35, 50, 75, 100)}

ViewCommand = partial(Command, enabled=is_open, interrupts=False)  # a stroke goes on while the view changes


def _zoom_to_actual_size(parts: Parts) -> None:
    """Zoom to 100% at the pointer if that is on the photo, and otherwise at the chosen retouch."""
    canvas, viewport, chosen = parts.canvas, parts.view.viewport, parts.workspace.chosen
    position = canvas.pointer_position if parts.view is canvas else None
    if position is not None and rectangle(viewport.limits).contains(viewport.to_photo(canvas, position)):
        viewport.zoom_to(canvas, 1.0, position)
        return
    viewport.zoom_to(parts.view, 1.0)
    if chosen and parts.view is canvas:
        viewport.centre_on(QPointF(*chosen.raster.middle))


def _choose_mask_colour(parts: Parts) -> None:
    parts.preferences.overlay_colour = parts.dialogs.colour(parts.preferences.overlay_colour)
    parts.pyramids.restyle()


def _cycle_mask_view(parts: Parts) -> None:
    views = list(MaskView)
    parts.canvas.show_mask(view := views[(views.index(parts.canvas.mask_view) + 1) % len(views)])
    parts.status.show_message(view.value)


def _toggle_steering(parts: Parts) -> None:
    parts.canvas.show_steering(not parts.canvas.shows_steering)


def _pole_command(direction: str) -> Command:
    def shows_sphere(parts: Parts) -> bool:
        if not is_editing_on_canvas(parts):
            return False
        document = parts.workspace.document
        return is_sphere(document.box, Wrap.named(document.notes.steering.wrap))

    def paint(parts: Parts) -> None:
        if (changes := parts.dialogs.paint_pole(parts.workspace, direction == "down")) and parts.workspace.editable:
            edits.paint_and_erase(parts.workspace.document, "Brush", *changes)

    tip = f"In a 360° photo, paint the mask in the view straight {direction}"
    return Command(f"look_{direction}", f"Look straight {direction}…", "", tip, paint, shows_sphere)


def _is_light(parts: Parts) -> bool:
    return parts.preferences.theme == "light"


def _switch_theme(parts: Parts) -> None:
    parts.preferences.theme = "dark" if _is_light(parts) else "light"
    apply_theme(parts.preferences.theme, parts.window)


MENU = Menu(
    "&View",
    [
        ViewCommand("zoom_in", "Zoom in", "Ctrl++ Ctrl+=", "Zoom in", lambda parts: parts.view.zoom_by(ZOOM_STEP)),
        ViewCommand("zoom_out", "Zoom out", "Ctrl+-", "Zoom out", lambda parts: parts.view.zoom_by(1 / ZOOM_STEP)),
        ViewCommand("fit", "Fit", "Ctrl+0", "Show the whole photo", lambda parts: parts.view.fit()),
        ViewCommand(
            "actual_size", "100%", "Ctrl+1", "Show each pixel of the photo as one of the screen", _zoom_to_actual_size
        ),
        _pole_command("down"),
        _pole_command("up"),
        SEPARATOR,
        ViewCommand("spots", "Visualise spots", "Shift+D", "Show faint marks as white on black", switch=True),
        ViewCommand("mask_view", "Mask as tint, outline or hidden", "D", "Change how the mask shows", _cycle_mask_view),
        Command("overlay_colour", "Mask colour…", "", "Choose the colour that shows the mask", _choose_mask_colour),
        Submenu("Mask opacity", preference_choices("overlay_opacity", OPACITIES)),
        ViewCommand(
            "steering",
            "Steering",
            "Shift+H",
            "Show the source area, avoided area, guides and planes",
            _toggle_steering,
            checked=lambda parts: parts.canvas.shows_steering,
        ),
        SEPARATOR,
        Command("side_panel", "Side panel", "F9", "Show the fills, the retouches and the method", remembered=True),
        Command("filmstrip", "Filmstrip", "F6", "Show the folder's photos", remembered=True),
        Command("navigator", "Navigator", "", "Show the whole photo in a corner while zoomed in", remembered=True),
        Command("hide_panels", "Hide all panels", "Tab", "Give the photo the whole window", switch=True),
        Command(
            "light", "Light theme", "", "Switch between the dark and the light theme", _switch_theme, checked=_is_light
        ),
    ],
)
