"""Ties each action to what it does, and to when it can."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QActionGroup, QGuiApplication

from app.document import edits
from app.document.model import MASK
from app.document.retouch import Retouch
from app.document.steering import CANDIDATE, REFERENCE
from app.engine.catalogue import METHODS
from app.ui.control.model_choice import choose_model, use_model
from app.ui.intents import Intents
from app.ui.menus import add_choices
from app.ui.parts import REMEMBERED_SWITCHES, Parts

Act = Callable[[], object]
Condition = Callable[[], object]
MASK_STEP = 2  # pixels
ZOOM_STEP = 2**0.5


class Bindings:
    def __init__(self, parts: Parts) -> None:
        self._parts, self._intents = parts, Intents(parts)
        self._conditions: dict[str, Condition] = {}
        for bind in (
            self._files,
            self._editing,
            self._filling,
            self._retouching,
            self._comparing,
            self._viewing,
            self._tools,
        ):
            bind()
        workspace, comparison = parts.workspace, parts.comparison
        changes = workspace.history_changed, workspace.state_changed, parts.remover.changed, parts.suggestions.changed
        for signal in (*changes, workspace.options_changed, comparison.listed, parts.inactive_photos.changed):
            signal.connect(self._enable)
        parts.pages.currentChanged.connect(self._enable)
        self._enable()

    def _bind(self, condition: Condition, interrupts: bool = True, **acts: Act) -> None:
        """Unless told otherwise, an action first drops a stroke or outline that is under way."""

        def trigger(act: Act) -> None:
            if interrupts:
                self._parts.canvas.drop_gesture()
                self._parts.banner.dismiss()  # it was about an earlier command
            if condition():
                act()

        for name, act in acts.items():
            self._conditions[name] = condition
            self._parts.actions[name].triggered.connect(lambda _=False, act=act: trigger(act))

    def _enable(self) -> None:
        actions = self._parts.actions
        for name, condition in self._conditions.items():
            actions[name].setEnabled(bool(condition()))
        self._intents.drop_idle_tool()

    def _is_open(self) -> bool:
        return self._parts.workspace.is_open

    def _is_editable(self) -> bool:
        return self._parts.workspace.editable and self._parts.view is self._parts.canvas

    def _can_fill_again(self) -> bool:
        workspace = self._parts.workspace
        return workspace.editable and workspace.chosen is not None and workspace.chosen.kind.needs_a_fill

    def _is_random(self) -> bool:
        return METHODS[self._parts.workspace.options.method].is_random

    def _files(self) -> None:
        parts, opening, saving = self._parts, self._parts.opening, self._parts.saving
        hand_out = self._intents.hand_out

        def after_fill(command: Callable[..., None], argument: object) -> Act:
            return partial(parts.remover.after_running, partial(command, argument))

        self._bind(
            lambda: True,
            open=opening.choose,
            sample=opening.open_sample,
            paste=lambda: opening.receive(QGuiApplication.clipboard().mimeData()),
            quit=parts.window.close,
            about=parts.dialogs.about,
            guide_page=partial(parts.manual.open, "guide.md"),
            keys_page=partial(parts.manual.open, "shortcuts.md"),
        )
        self._bind(self._is_open, next=after_fill(opening.step, 1), previous=after_fill(opening.step, -1))
        parts.filmstrip.chosen.connect(lambda path: after_fill(opening.go_to, path)())
        self._bind(
            lambda: parts.workspace.editable,
            texture=lambda: hand_out(opening.grow_texture),
            add_reference=partial(opening.add_picture, REFERENCE),
            add_candidate=partial(opening.add_picture, CANDIDATE),
        )
        writers: dict[str, Act] = {
            "save": saving.save,
            "save_as": saving.save_as,
            "export_retouches": saving.export_retouches,
            "export_layers": saving.export_layers,
            "export_doubled": lambda: saving.export_doubled(list((parts.remover.fills or {}).values())),
        }
        self._bind(self._is_open, True, **{name: partial(hand_out, write) for name, write in writers.items()})
        self._bind(self._is_open, save_project=partial(hand_out, saving.save_project, fills_live=False))
        self._bind(self._is_open, copy=partial(hand_out, saving.copy, "copied"))
        self._bind(
            lambda: not parts.exporting.running and (parts.exporting.due or parts.remover.attempt),
            export_all=partial(hand_out, parts.exporting.export_all, "exported"),
        )
        parts.submenus["recent"].aboutToShow.connect(self._intents.list_recent)
        self._choices("quality", "quality", {0: "The photo's own"} | {q: str(q) for q in (100, 95, 90, 80, 70)})
        for name in REMEMBERED_SWITCHES:
            parts.actions[name].toggled.connect(partial(setattr, parts.preferences, name))

    def _editing(self) -> None:
        workspace, masking = self._parts.workspace, self._parts.masking

        def edit(command: Callable[..., None], *arguments: object) -> Act:
            return lambda: command(workspace.document, *arguments)

        def position() -> int:
            return workspace.document.history.position

        self._bind(
            lambda: self._is_open() and (position() or not workspace.editable),
            interrupts=False,
            undo=self._intents.undo,
        )
        self._bind(
            lambda: workspace.editable and position() < len(workspace.document.history.steps),
            redo=self._intents.redo,
        )
        self._bind(
            self._is_editable,
            invert=edit(edits.invert_mask),
            clear_steering=edit(edits.clear_steering),
            wrap_x=edit(edits.switch_wrap, "x"),
            wrap_y=edit(edits.switch_wrap, "y"),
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
            lambda: workspace.editable and (workspace.document.extent(MASK).area or workspace.chosen),
            export_mask=masking.export_mask,
        )

    def _filling(self) -> None:
        parts, remover = self._parts, self._parts.remover
        self._bind(
            lambda: self._is_open() and not remover.running and parts.view is parts.canvas,
            False,
            remove=self._intents.enter,
        )
        remover.changed.connect(self._intents.warn_of_old_steering)
        self._bind(self._is_open, False, cancel=self._intents.escape)
        self._bind(
            lambda: parts.remover.has_stages,
            next_stage=partial(parts.fills.step, 1),
            previous_stage=partial(parts.fills.step, -1),
        )
        self._bind(lambda: remover.can_choose and remover.focused, use=remover.use_focused, tick=remover.toggle_focused)
        self._bind(lambda: remover.can_choose, fuse=partial(remover.choose, None))
        self._bind(
            lambda: self._is_random() and (self._can_fill_again() or remover.picking),
            try_again=partial(self._intents.fill_again, True),
        )
        self._bind(self._can_fill_again, fill_again=partial(self._intents.fill_again, False))
        self._bind(lambda: parts.suggestions.shown, accept_suggestions=parts.suggestions.accept)
        self._bind(lambda: True, False, complete_mask=self._intents.switch_completing)
        self._bind(lambda: True, use_model=partial(choose_model, parts.workspace, parts.dialogs))
        self._bind(lambda: parts.preferences.model, no_model=partial(use_model, parts.workspace, None))
        self._bind(lambda: True, False, live=parts.live.refresh)
        self._bind(self._is_editable, even_out=parts.retoucher.even_out)
        self._bind(lambda: remover.can_repeat and remover.attempt is None, recall=remover.recall)

    def _retouching(self) -> None:
        workspace, retoucher, intents = self._parts.workspace, self._parts.retoucher, self._intents

        def on_chosen(command: Callable[[Retouch], object]) -> Act:
            return lambda: workspace.chosen and command(workspace.chosen)

        self._bind(
            lambda: self._is_editable() and workspace.chosen,
            later=partial(intents.choose_neighbour, 1),
            earlier=partial(intents.choose_neighbour, -1),
            hide=on_chosen(retoucher.toggle_hidden),
            remask=on_chosen(intents.remask),
            delete=on_chosen(retoucher.delete),
        )
        self._bind(
            lambda: self._is_editable() and workspace.chosen and workspace.chosen.outdated_by,
            refresh=on_chosen(retoucher.refresh),
        )
        self._bind(lambda: self._is_editable() and workspace.document.stack.outdated, refresh_all=retoucher.refresh)

    def _comparing(self) -> None:
        parts, comparison = self._parts, self._parts.comparison
        self._bind(
            lambda: comparison.can_run,
            compare_methods=comparison.compare_methods,
            sweep=self._intents.sweep,
        )
        self._bind(lambda: comparison.can_run and self._is_random(), compare_seeds=comparison.compare_seeds)
        self._bind(lambda: parts.remover.can_choose, compare_candidates=comparison.compare_candidates)
        self._bind(lambda: parts.remover.has_stages, add_to_comparison=comparison.add_shown)
        self._bind(self._intents.label_map, label_map=self._intents.toggle_label_map)
        self._bind(lambda: comparison.entries, compare=lambda: comparison.wanted.emit(parts.view is parts.canvas))
        self._bind(lambda: parts.view is parts.compare_view, export_grid=self._intents.export_grid)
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
            spots=parts.canvas.update,
            zoom_in=lambda: parts.view.zoom_by(ZOOM_STEP),
            zoom_out=lambda: parts.view.zoom_by(1 / ZOOM_STEP),
            fit=lambda: parts.view.fit(),
            actual_size=lambda: parts.view.viewport.zoom_to(parts.view, 1.0),
            larger=partial(parts.options_bar.resize_brush, 1),
            smaller=partial(parts.options_bar.resize_brush, -1),
        )
        parts.actions["steering"].setChecked(True)
        parts.actions["steering"].toggled.connect(parts.canvas.show_steering)
        parts.actions["hide_panels"].setShortcutContext(Qt.ShortcutContext.WidgetShortcut)  # elsewhere Tab moves on
        parts.canvas.addAction(parts.actions["hide_panels"])
        parts.actions["light"].setChecked(parts.preferences.theme == "light")
        self._bind(lambda: True, overlay_colour=self._intents.choose_colour, light=self._intents.switch_theme)
        self._choices("opacity", "overlay_opacity", {share: f"{share}%" for share in (20, 35, 50, 75, 100)})

    def _tools(self) -> None:
        parts, group = self._parts, QActionGroup(self._parts.window)
        for name in parts.tools:
            group.addAction(parts.actions[name])
            needs_fill = {"pin": lambda: parts.remover.can_pin, "show_source": lambda: parts.remover.fills}
            self._bind(needs_fill.get(name, lambda: True), True, **{name: partial(self._intents.take_up, name)})
        parts.actions["brush"].trigger()

    def _choices(self, submenu: str, preference: str, titles: dict[int, str]) -> None:
        parts = self._parts
        choose = partial(setattr, parts.preferences, preference)
        add_choices(parts.submenus[submenu], titles, getattr(parts.preferences, preference), choose)
        parts.submenus[submenu].triggered.connect(lambda _: parts.canvas.update())
