"""The commands that take several parts of the window, or whose meaning depends on what is under way."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from app.document import edits
from app.document.model import MASK, SOURCE
from app.document.retouch import Kind, Retouch
from app.engine.catalogue import METHODS
from app.engine.events import LabelMap
from app.ui.control.attempt import Stage
from app.ui.control.states import State
from app.ui.panels.bars import MASKING_TOOLS
from app.ui.panels.theme import apply_theme
from app.ui.parts import Parts


class Intents:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    def take_up(self, name: str) -> None:
        parts, tool = self._parts, self._parts.tools[name]
        parts.canvas.use(tool)
        parts.options_bar.show_tool(parts.actions[name].text(), tool)
        parts.status.set_hint(tool.hint)

    def drop_idle_tool(self) -> None:
        """The tools that work on a fill give way to the brush once there is none."""
        actions = self._parts.actions
        if any(actions[name].isChecked() for name in ("pin", "show_source")) and self._parts.remover.attempt is None:
            actions["brush"].trigger()

    def list_recent(self) -> None:
        menu = self._parts.submenus["recent"]
        menu.clear()
        for name in self._parts.preferences.recent:
            menu.addAction(name.replace("&", "&&"), partial(self._parts.opening.open, Path(name)))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def undo(self) -> None:
        workspace, history = self._parts.workspace, self._parts.workspace.document.history
        if not self._cancel() and history.position:  # the work under way is the last thing done
            workspace.go_to(history.position - 1)
            workspace.status_posted.emit(f"Undone: {history.steps[history.position].title}")

    def redo(self) -> None:
        workspace, history = self._parts.workspace, self._parts.workspace.document.history
        workspace.go_to(history.position + 1)
        workspace.status_posted.emit(f"Redone: {history.steps[history.position - 1].title}")

    def choose_neighbour(self, by: int) -> None:
        workspace = self._parts.workspace
        retouches = workspace.document.stack.retouches
        place = retouches.index(workspace.chosen) + by
        workspace.choose(retouches[min(max(place, 0), len(retouches) - 1)].number)

    def remask(self, retouch: Retouch) -> None:
        parts = self._parts
        edits.remask(parts.workspace.document, retouch)
        if not any(parts.actions[name].isChecked() for name in MASKING_TOOLS):
            parts.actions["brush"].trigger()

    def fill_again(self, with_new_seed: bool) -> None:
        remover, chosen = self._parts.remover, self._parts.workspace.chosen
        if remover.picking or remover.removal:
            remover.try_again() if with_new_seed else remover.fill_again()
        elif chosen:
            self._parts.retoucher.fill_again(chosen, with_new_seed)

    def hand_out(self, write: Callable[[], object], verb: str = "saved", fills_live: bool = True) -> None:
        """Save, copy or export what the canvas shows. A key that did nothing would pass for one that did."""
        workspace = self._parts.workspace

        def write_if_free() -> None:
            if workspace.editable:
                write()
            else:
                workspace.warning_posted.emit(f"Not {verb}: finish or cancel what is under way first.")

        remover, live = self._parts.remover, self._parts.live
        live.dismiss()  # only Enter replaces a fill that the user has
        if fills_live and live.has_mask and workspace.editable:  # a glimpse is not fit to keep
            self.enter()
        remover.after_running(partial(remover.after_applying_shown, write_if_free))

    def enter(self) -> None:
        """Enter finishes whatever is nearest to hand."""
        parts = self._parts
        parts.banner.dismiss()
        parts.canvas.setFocus()  # which confirms a number that is being typed
        if parts.canvas.tool.confirm() or parts.masking.accept():
            pass
        elif self._wants_the_same_hole():
            parts.remover.fill_again("Fill again", parts.changed_options.growth)
        elif parts.remover.can_choose and parts.remover.focused:
            parts.remover.use_focused()
        elif parts.remover.picking:
            parts.actions["fuse"].trigger()
        elif parts.workspace.editable and not parts.canvas.drop_gesture():
            self._use_mask()

    def _wants_the_same_hole(self) -> bool:
        """After a change of the method or a setting, or of anything that shows live, with no new mask."""
        remover, workspace = self._parts.remover, self._parts.workspace
        is_free = remover.can_repeat and not (workspace.document.extent(MASK).area or workspace.remasked)
        return (self._parts.changed_options.any or self._parts.live.removal is not None) and (
            remover.picking or is_free
        )

    def _use_mask(self) -> None:
        parts, remasked = self._parts, self._parts.workspace.remasked
        if remasked and not parts.workspace.document.extent(MASK).area:
            parts.workspace.warning_posted.emit(
                f"The mask is empty. Paint it, or press Del to delete {remasked.title}."
            )
        elif parts.suggestions.shown:
            parts.suggestions.accept()
        elif remasked and remasked.kind is not Kind.REMOVAL:
            parts.retoucher.apply_mask(remasked)
        else:
            parts.remover.remove()

    def _cancel(self) -> bool:
        parts = self._parts
        was_busy = not parts.workspace.editable
        if parts.canvas.drop_gesture() or parts.opening.cancel():
            return True
        parts.workspace.interrupting.emit()
        if was_busy:
            parts.workspace.status_posted.emit("Cancelled.")
        return was_busy

    def escape(self) -> None:
        parts = self._parts
        if parts.view is parts.compare_view:
            parts.comparison.stop()
            parts.comparison.wanted.emit(False)
            return
        showed_a_stage = parts.remover.shown is not None
        if not (parts.suggestions.dismiss() or self._cancel() or parts.live.dismiss() or showed_a_stage):
            edits.remask(parts.workspace.document, None) if parts.workspace.remasked else parts.workspace.choose(None)
        parts.banner.dismiss()

    def warn_of_old_steering(self) -> None:
        """A source area or a plane rules the whole photo, and is easily forgotten once its own removal is done."""
        parts, attempt = self._parts, self._parts.remover.attempt
        if not (attempt and attempt.hole.uses_mask and parts.remover.state is State.APPLYING and not attempt.applied):
            return
        steering = attempt.recipe.steering
        earlier = [r.recipe.steering for r in attempt.stack.retouches if r.number != attempt.hole.number]
        source = steering.areas.get(SOURCE)
        old = {
            "source area": source and any(other.areas.get(SOURCE) == source for other in earlier),
            "plane": steering.plane and any(other.plane == steering.plane for other in earlier),
        }
        if names := [name for name, is_old in old.items() if is_old]:
            text = f"This fill was steered by the {' and the '.join(names)} of an earlier one."
            parts.banner.warn(text, {"Clear it and fill again": self._fill_unsteered})

    def _fill_unsteered(self) -> None:
        if self._parts.remover.can_repeat:
            edits.clear_steering(self._parts.workspace.document)
            self._parts.remover.fill_again()

    def switch_completing(self) -> None:
        self._parts.completer.restart()
        self._parts.suggestions.announce()

    def label_map(self) -> Stage | None:
        cards = self._parts.fills.stages.cards if self._parts.remover.has_stages else []
        return next((card.stage for card in cards if isinstance(card.stage.preview, LabelMap)), None)

    def toggle_label_map(self) -> None:
        remover, stage = self._parts.remover, self.label_map()
        remover.show(None if remover.shown is stage else stage)

    def sweep(self) -> None:
        if chosen := self._parts.dialogs.sweep(METHODS[self._parts.workspace.options.method].settings):
            self._parts.comparison.sweep(*chosen)

    def export_grid(self) -> None:
        source = self._parts.workspace.document.name_source
        if path := self._parts.dialogs.file_to_write("Export grid", source.with_name(f"{source.stem}-comparison.png")):
            self._parts.compare_view.export(path)

    def choose_colour(self) -> None:
        self._parts.preferences.overlay_colour = self._parts.dialogs.colour(self._parts.preferences.overlay_colour)
        self._parts.pyramids.restyle()

    def switch_theme(self) -> None:
        self._parts.preferences.theme = "light" if self._parts.actions["light"].isChecked() else "dark"
        apply_theme(self._parts.preferences.theme, self._parts.window)
