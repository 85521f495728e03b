"""What each action does, and when it can."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QActionGroup, QGuiApplication
from PySide6.QtWidgets import QAbstractSpinBox

from app.document import edits
from app.document.model import MASK
from app.engine.catalogue import METHODS
from app.engine.events import LabelMap
from app.ui.control.attempt import Stage
from app.ui.panels.theme import apply_theme
from app.ui.parts import REMEMBERED_SWITCHES, Parts

Act = Callable[[], object]
Condition = Callable[[], object]
MASK_STEP = 2  # pixels
ZOOM_STEP = 2**0.5


class Bindings:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._conditions: dict[str, Condition] = {}
        for bind in (self._files, self._editing, self._filling, self._comparing, self._viewing, self._tools):
            bind()
        workspace, comparison = parts.workspace, parts.comparison
        for signal in (workspace.history_changed, workspace.state_changed, parts.remover.changed, comparison.listed):
            signal.connect(self._enable)
        parts.pages.currentChanged.connect(self._enable)
        self._enable()

    def _bind(self, condition: Condition, interrupts: bool = True, **acts: Act) -> None:
        """Unless told otherwise, an action first drops a stroke or outline that is under way."""

        def trigger(act: Act) -> None:
            if interrupts:
                self._parts.canvas.drop_gesture()
            if condition():
                act()

        for name, act in acts.items():
            self._conditions[name] = condition
            self._parts.actions[name].triggered.connect(lambda _=False, act=act: trigger(act))

    def _enable(self) -> None:
        actions = self._parts.actions
        for name, condition in self._conditions.items():
            actions[name].setEnabled(bool(condition()))
        if any(actions[name].isChecked() for name in ("pin", "show_source")) and self._parts.remover.attempt is None:
            actions["brush"].trigger()

    def _is_open(self) -> bool:
        return self._parts.workspace.is_open

    def _is_editable(self) -> bool:
        return self._parts.workspace.editable and self._parts.view is self._parts.canvas

    def _files(self) -> None:
        parts, opening, saving = self._parts, self._parts.opening, self._parts.saving
        self._bind(
            lambda: True,
            open=opening.choose,
            sample=opening.open_sample,
            paste=lambda: opening.receive(QGuiApplication.clipboard().mimeData()),
            quit=parts.window.close,
            about=parts.dialogs.about,
        )
        self._bind(self._is_open, next=partial(opening.step, 1), previous=partial(opening.step, -1), copy=saving.copy)
        self._bind(
            lambda: parts.workspace.editable,
            save_as=saving.save_as,
            save_project=saving.save_project,
            export_doubled=lambda: saving.export_doubled(list((parts.remover.fills or {}).values())),
            texture=opening.grow_texture,
            add_reference=partial(opening.attach, "references"),
            add_candidate=partial(opening.attach, "candidates"),
        )
        self._bind(self._is_open, save=self._save)
        parts.submenus["recent"].aboutToShow.connect(self._list_recent)
        self._choices("quality", "quality", {0: "The photo's own"} | {q: str(q) for q in (100, 95, 90, 80, 70)})
        for name in REMEMBERED_SWITCHES:
            parts.actions[name].toggled.connect(partial(setattr, parts.preferences, name))

    def _editing(self) -> None:
        workspace, masking = self._parts.workspace, self._parts.masking

        def edit(command: Callable[..., None], *arguments: int) -> Act:
            return lambda: command(workspace.document, *arguments)

        def position() -> int:
            return workspace.document.history.position

        def undo() -> None:
            if not self._cancel():  # the work under way is the last thing done
                workspace.go_to(position() - 1)

        self._bind(lambda: self._is_open() and (position() or not workspace.editable), interrupts=False, undo=undo)
        self._bind(
            lambda: workspace.editable and position() < len(workspace.document.history.steps),
            redo=lambda: workspace.go_to(position() + 1),
        )
        self._bind(
            self._is_editable,
            invert=edit(edits.invert_mask),
            clear_steering=edit(edits.clear_steering),
            transparency=masking.select_transparency,
            detect=masking.detect,
            reuse=masking.reuse_last,
            import_mask=masking.import_mask,
            extend=masking.extend_canvas,
        )
        self._bind(
            lambda: self._is_editable() and workspace.document.extent(MASK).area,
            grow=edit(edits.grow_mask, MASK_STEP),
            shrink=edit(edits.grow_mask, -MASK_STEP),
            enclosed=edit(edits.fill_enclosed),
            clear=edit(edits.clear_mask),
        )
        self._bind(
            lambda: workspace.editable and (workspace.document.extent(MASK).area or workspace.document.notes.recipe),
            export_mask=masking.export_mask,
        )

    def _filling(self) -> None:
        parts, remover = self._parts, self._parts.remover
        self._bind(
            lambda: self._is_open() and not remover.running and parts.view is parts.canvas, False, remove=self._enter
        )
        self._bind(self._is_open, False, cancel=self._escape)
        self._bind(
            self._has_stages, next_stage=partial(parts.strip.step, 1), previous_stage=partial(parts.strip.step, -1)
        )
        self._bind(lambda: remover.can_choose and remover.focused, use=self._use, tick=self._tick)
        self._bind(lambda: remover.can_choose, fuse=partial(remover.choose, None))
        self._bind(lambda: remover.can_repeat or remover.picking, try_again=remover.try_again)
        self._bind(lambda: remover.can_repeat, fill_again=remover.fill_again)
        self._bind(lambda: remover.can_repeat and remover.attempt is None, recall=remover.recall)

    def _comparing(self) -> None:
        parts, comparison = self._parts, self._parts.comparison
        self._bind(
            lambda: comparison.can_run,
            compare_methods=comparison.compare_methods,
            compare_seeds=comparison.compare_seeds,
            sweep=self._sweep,
        )
        self._bind(lambda: parts.remover.can_choose, compare_candidates=comparison.compare_candidates)
        self._bind(self._has_stages, add_to_comparison=comparison.add_shown)
        self._bind(self._label_map, label_map=self._toggle_label_map)
        self._bind(lambda: comparison.entries, compare=lambda: comparison.wanted.emit(parts.view is parts.canvas))
        self._bind(lambda: parts.view is parts.compare_view, export_grid=self._export_grid)
        self._bind(
            self._is_open,
            False,
            original=lambda: parts.canvas.show_original(parts.actions["original"].isChecked()),
            split=lambda: parts.canvas.show_split(parts.actions["split"].isChecked()),
        )

    def _viewing(self) -> None:
        parts = self._parts
        self._bind(
            self._is_open,
            False,
            zoom_in=lambda: parts.view.zoom_by(ZOOM_STEP),
            zoom_out=lambda: parts.view.zoom_by(1 / ZOOM_STEP),
            fit=lambda: parts.view.fit(),
            actual_size=lambda: parts.view.viewport.zoom_to(parts.view, 1.0),
            larger=partial(parts.options_bar.resize_brush, 1),
            smaller=partial(parts.options_bar.resize_brush, -1),
        )
        parts.actions["light"].setChecked(parts.preferences.theme == "light")
        self._bind(lambda: True, overlay_colour=self._choose_colour, light=self._switch_theme)
        self._choices("opacity", "overlay_opacity", {share: f"{share}%" for share in (20, 35, 50, 75, 100)})

    def _tools(self) -> None:
        parts, group = self._parts, QActionGroup(self._parts.window)
        for name in parts.tools:
            group.addAction(parts.actions[name])
            needs_fill = {"pin": lambda: parts.remover.can_pin, "show_source": lambda: parts.remover.fills}
            self._bind(needs_fill.get(name, lambda: True), True, **{name: partial(self._take_up, name)})
        parts.actions["brush"].trigger()

    def _take_up(self, name: str) -> None:
        parts, tool = self._parts, self._parts.tools[name]
        parts.canvas.use(tool)
        parts.options_bar.show_tool(name, parts.actions[name].text(), tool)
        parts.status.set_hint(tool.hint)

    def _choices(self, submenu: str, preference: str, titles: dict[int, str]) -> None:
        parts, group = self._parts, QActionGroup(self._parts.window)
        for value, title in titles.items():
            action = group.addAction(title)
            action.setCheckable(True)
            action.setChecked(getattr(parts.preferences, preference) == value)
            action.triggered.connect(lambda _=False, value=value: setattr(parts.preferences, preference, value))
        group.triggered.connect(lambda _: parts.canvas.update())
        parts.submenus[submenu].addActions(group.actions())

    def _list_recent(self) -> None:
        menu = self._parts.submenus["recent"]
        menu.clear()
        for name in self._parts.preferences.recent:
            menu.addAction(name.replace("&", "&&"), partial(self._parts.opening.open, Path(name)))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def _save(self) -> None:
        """A key that did nothing would leave the user believing that the work is saved."""
        if self._parts.workspace.editable:
            self._parts.saving.save()
        else:
            self._parts.workspace.warned.emit("Not saved: finish or cancel what is under way first.")

    def _enter(self) -> None:
        """Enter finishes whatever is nearest to hand."""
        parts = self._parts
        if isinstance(typing := parts.window.focusWidget(), QAbstractSpinBox) and typing.lineEdit().isModified():
            typing.interpretText()
            parts.canvas.setFocus()
        elif parts.canvas.tool.confirm() or parts.masking.accept():
            pass
        elif parts.remover.can_choose and parts.remover.focused:
            self._use()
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

    def _escape(self) -> None:
        parts = self._parts
        if parts.view is parts.compare_view:
            parts.comparison.stop()
            parts.comparison.wanted.emit(False)
        else:
            self._cancel()
            parts.banner.dismiss()

    def _has_stages(self) -> bool:
        remover = self._parts.remover
        return bool(remover.attempt and remover.attempt.stages) and not remover.running

    def _use(self) -> None:
        if focused := self._parts.remover.focused:
            self._parts.remover.choose(focused.index)

    def _tick(self) -> None:
        remover = self._parts.remover
        if focused := remover.focused:
            remover.tick(focused.index, focused.index in remover.unticked)

    def _label_map(self) -> Stage | None:
        cards = self._parts.strip.stages.cards if self._has_stages() else []
        return next((card.stage for card in cards if isinstance(card.stage.preview, LabelMap)), None)

    def _toggle_label_map(self) -> None:
        remover, stage = self._parts.remover, self._label_map()
        remover.show(None if remover.shown is stage else stage)

    def _sweep(self) -> None:
        if chosen := self._parts.dialogs.sweep(METHODS[self._parts.workspace.options.method].settings):
            self._parts.comparison.sweep(*chosen)

    def _export_grid(self) -> None:
        source = self._parts.workspace.document.name_source
        if path := self._parts.dialogs.file_to_write("Export grid", source.with_name(f"{source.stem}-comparison.png")):
            self._parts.compare_view.export(path)

    def _choose_colour(self) -> None:
        self._parts.preferences.overlay_colour = self._parts.dialogs.colour(self._parts.preferences.overlay_colour)
        self._parts.sheets.restyle()

    def _switch_theme(self) -> None:
        self._parts.preferences.theme = "light" if self._parts.actions["light"].isChecked() else "dark"
        apply_theme(self._parts.preferences.theme, self._parts.window)
