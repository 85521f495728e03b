"""What Enter and Esc do, which depends on what is under way."""

from app.document import edits
from app.document.retouch import Kind
from app.ui.menus.conditions import has_mask
from app.ui.parts import Parts


def enter(parts: Parts) -> None:
    """Finish the most recent thing that the user began: a gesture, a proposal, a pick, or else the mask."""
    parts.banner.dismiss()
    parts.canvas.setFocus()  # which confirms a number that is being typed
    if parts.canvas.tool.confirm() or parts.masking.accept():
        pass
    elif _wants_the_same_hole(parts):
        parts.remover.fill_again("Fill again", parts.changed_options.growth)
    elif parts.remover.can_choose and parts.remover.focused:
        parts.remover.use_focused()
    elif parts.remover.picking:
        parts.actions["fuse"].trigger()
    elif parts.workspace.editable and not parts.canvas.cancel_gesture():
        _use_mask(parts)


def escape(parts: Parts) -> None:
    """Leave the most recent thing that the user began, and nothing else."""
    if parts.view is parts.compare_view:
        parts.comparison.stop()
        parts.comparison.wanted.emit(False)
        return
    showed_a_stage = parts.remover.shown is not None
    if not (parts.suggestions.dismiss() or cancel_work(parts) or parts.live.dismiss() or showed_a_stage):
        edits.remask(parts.workspace.document, None) if parts.workspace.remasked else parts.workspace.choose(None)
    parts.banner.dismiss()


def cancel_work(parts: Parts) -> bool:
    """Cancel a gesture, or else any job on the document. Return whether there was one."""
    was_busy = not parts.workspace.editable
    if parts.canvas.cancel_gesture() or parts.opening.cancel():
        return True
    parts.workspace.interrupting.emit()
    if was_busy:
        parts.workspace.status_posted.emit("Cancelled.")
    return was_busy


def _wants_the_same_hole(parts: Parts) -> bool:
    """Return whether the user has changed a setting, or anything that shows live, and has painted no new mask."""
    has_changes = parts.changed_options.any or parts.live.removal is not None
    can_repeat = parts.remover.can_repeat and not (has_mask(parts) or parts.workspace.remasked)
    return has_changes and (parts.remover.picking or can_repeat)


def _use_mask(parts: Parts) -> None:
    remasked = parts.workspace.remasked
    if remasked and not has_mask(parts):
        parts.workspace.warning_posted.emit(f"The mask is empty. Paint it, or press Del to delete {remasked.title}.")
    elif parts.suggestions.shown:
        parts.suggestions.accept()
    elif remasked and remasked.kind is not Kind.REMOVAL:
        parts.retoucher.apply_mask(remasked)
    else:
        parts.remover.remove()
