"""What Enter and Esc do, which depends on what is under way."""

from functools import partial

from app.document import edits
from app.document.retouch import Kind
from app.ui.control.filling.separate_removals import remove_separately
from app.ui.menus.conditions import has_mask
from app.ui.parts import Parts
from app.ui.tools.catalogue import DEFAULT_TOOL


def enter(parts: Parts) -> None:
    """Finish the most recent thing that the user began: a gesture, a review, a pick, or else the mask."""
    parts.banner.dismiss()
    parts.canvas.setFocus()  # which confirms a number that is being typed
    if parts.picture_adder.running:
        parts.picture_adder.when_done(partial(enter, parts))
    elif parts.pointing.is_selecting:
        parts.pointing.when_selected(partial(enter, parts))
    elif parts.finder.running or parts.damage_review.running:
        pass  # the user has yet to see what would go
    elif parts.canvas.tool.shows_whole_canvas:
        parts.canvas.finish_gesture()
        parts.framer.finish()
        parts.actions[DEFAULT_TOOL].trigger()
    elif (
        parts.canvas.tool.confirm()
        or parts.canvas.cancel_gesture()
        or parts.retoucher.finish_fade()
        or parts.damage_review.remove()
    ):
        pass
    elif _wants_the_same_hole(parts):
        parts.remover.fill_again("Fill again", parts.changed_options.growth)
    elif parts.remover.can_choose and parts.remover.focused:
        parts.remover.use_focused()
    elif parts.remover.picking:
        parts.actions["fuse"].trigger()
    elif parts.workspace.editable:
        _use_mask(parts)


def escape(parts: Parts) -> None:
    """Leave the most recent thing that the user began, and nothing else."""
    if parts.compare_view.is_flipping:
        parts.compare_view.set_flipping(False)
        return
    if parts.view is parts.compare_view:
        parts.comparison.stop()
        parts.comparison.wanted.emit(False)
        return
    showed_a_stage = parts.remover.shown is not None
    parts.banner.dismiss()
    if cancel_work(parts) or parts.special_exports.cancel() or parts.suggestions.dismiss():
        return
    if parts.live.dismiss() or showed_a_stage or parts.exporting.cancel():
        return
    if parts.workspace.remasked:
        edits.remask(parts.workspace.document, None)
    elif parts.canvas.tool.shows_whole_canvas:
        parts.actions[DEFAULT_TOOL].trigger()
    elif parts.workspace.outlined:
        parts.workspace.choose()
    elif parts.active_tool.name == "heal":
        parts.clone_source.forget()


def cancel_work(parts: Parts) -> bool:
    """Cancel a gesture, or else any job on the document and all waiting commands. Return whether there was any."""
    was_busy = not parts.workspace.editable or bool(parts.workspace.draft.retouches)
    if parts.canvas.cancel_gesture():
        return True
    had_commands, was_opening = parts.queue.cancel(), parts.opening.cancel()
    parts.workspace.interrupting.emit()
    if was_busy and not was_opening:
        parts.workspace.status_posted.emit("Cancelled.")
    return was_busy or had_commands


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
    elif len(parts.finder.going) > 1 and not (remasked or parts.preferences.let_me_pick):
        _remove_found(parts)
    else:
        parts.remover.remove()


def _remove_found(parts: Parts) -> None:
    workspace, hole = parts.workspace, parts.completer.masked_hole()
    work = remove_separately(workspace.document.stack, hole, workspace.recipe, workspace.model, workspace.jobs.workers)
    parts.retoucher.make_several(work, workspace.options.method)
