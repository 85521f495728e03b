"""The commands that take several parts of the window, or whose meaning depends on what is under way."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QAbstractSpinBox

from app.engine.catalogue import METHODS
from app.engine.events import LabelMap
from app.ui.control.attempt import Stage
from app.ui.panels.theme import apply_theme
from app.ui.parts import Parts


class Intents:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    def take_up(self, name: str) -> None:
        parts, tool = self._parts, self._parts.tools[name]
        parts.canvas.use(tool)
        parts.options_bar.show_tool(name, parts.actions[name].text(), tool)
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
        workspace = self._parts.workspace
        if not self._cancel():  # the work under way is the last thing done
            workspace.go_to(workspace.document.history.position - 1)

    def save(self) -> None:
        """A key that did nothing would leave the user believing that the work is saved."""
        if self._parts.workspace.editable:
            self._parts.saving.save()
        else:
            self._parts.workspace.warned.emit("Not saved: finish or cancel what is under way first.")

    def enter(self) -> None:
        """Enter finishes whatever is nearest to hand."""
        parts = self._parts
        if isinstance(typing := parts.window.focusWidget(), QAbstractSpinBox) and typing.lineEdit().isModified():
            typing.interpretText()
            parts.canvas.setFocus()
        elif parts.canvas.tool.confirm() or parts.masking.accept():
            pass
        elif parts.remover.can_choose and parts.remover.focused:
            parts.remover.use_focused()
        elif parts.remover.picking:
            parts.actions["fuse"].trigger()
        elif parts.workspace.editable and not parts.canvas.drop_gesture():
            parts.remover.remove()

    def _cancel(self) -> bool:
        parts = self._parts
        was_busy = not parts.workspace.editable
        if parts.canvas.drop_gesture() or parts.opening.cancel():
            return True
        parts.workspace.settling.emit()
        if was_busy:
            parts.workspace.said.emit("Cancelled.")
        return was_busy

    def escape(self) -> None:
        parts = self._parts
        if parts.view is parts.compare_view:
            parts.comparison.stop()
            parts.comparison.wanted.emit(False)
        else:
            self._cancel()
            parts.banner.dismiss()

    def label_map(self) -> Stage | None:
        cards = self._parts.strip.stages.cards if self._parts.remover.has_stages else []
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
        self._parts.sheets.restyle()

    def switch_theme(self) -> None:
        self._parts.preferences.theme = "light" if self._parts.actions["light"].isChecked() else "dark"
        apply_theme(self._parts.preferences.theme, self._parts.window)
