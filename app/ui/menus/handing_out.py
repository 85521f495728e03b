"""Makes the photo what the canvas shows, before it is saved, copied or exported."""

from functools import partial

from app.ui.menus.command import Handler
from app.ui.menus.enter_and_escape import enter
from app.ui.parts import Parts


def with_shown_photo(write: Handler, verb: str = "saved", fills_live_mask: bool = True) -> Handler:
    """Return a handler that applies what the canvas shows, and then runs `write`. `verb` names it in a refusal."""

    def write_if_editable(parts: Parts) -> None:
        if parts.workspace.editable:
            write(parts)
        else:
            parts.workspace.warning_posted.emit(f"Not {verb}: finish or cancel what is under way first.")

    def run(parts: Parts) -> None:
        parts.live.dismiss()  # only Enter replaces a fill that the user has
        if fills_live_mask and parts.live.has_mask and parts.workspace.editable:  # a live preview is not fit to keep
            enter(parts)
        parts.remover.after_running(partial(parts.remover.after_applying_shown, partial(write_if_editable, parts)))

    return run
