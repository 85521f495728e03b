"""The Compare menu."""

from app.engine.catalogue import METHODS
from app.engine.events import LabelMap
from app.ui.control.filling.attempt import Stage
from app.ui.menus.command import SEPARATOR, Command, Menu
from app.ui.menus.conditions import has_random_method, is_open
from app.ui.parts import Parts


def _can_run(parts: Parts) -> bool:
    return parts.comparison.can_run


def _is_comparing(parts: Parts) -> bool:
    return parts.view is parts.compare_view


def _show_original(parts: Parts) -> None:
    parts.canvas.show_original(parts.actions["original"].isChecked())


def _show_split(parts: Parts) -> None:
    parts.canvas.show_split(parts.actions["split"].isChecked())


def _label_map(parts: Parts) -> Stage | None:
    cards = parts.fills.stages.cards if parts.remover.has_stages else []
    return next((card.stage for card in cards if isinstance(card.stage.preview, LabelMap)), None)


def _toggle_label_map(parts: Parts) -> None:
    stage = _label_map(parts)
    parts.remover.show(None if parts.remover.shown is stage else stage)


def _sweep(parts: Parts) -> None:
    info, options = METHODS[parts.workspace.options.method], parts.workspace.options
    if chosen := parts.dialogs.sweep(info, info.resolve(options.settings.get(info.name, {}))):
        parts.comparison.sweep(chosen)


def _export_grid(parts: Parts) -> None:
    parts.special_exports.comparison(parts.compare_view.grab_grid)


MENU = Menu(
    "&Compare",
    [
        Command(
            "original",
            "Original",
            "Shift+O",
            "Show the original; or hold \\ or O",
            _show_original,
            is_open,
            interrupts=False,
            switch=True,
        ),
        Command(
            "split",
            "Before and after",
            "Y",
            "Split the view between original and result",
            _show_split,
            is_open,
            "compare",
            interrupts=False,
            switch=True,
        ),
        Command(
            "label_map",
            "Label map",
            "M",
            "Show which candidate each part of the fill came from",
            _toggle_label_map,
            _label_map,
        ),
        SEPARATOR,
        Command(
            "compare_candidates",
            "Compare",
            "Shift+C",
            "Show all candidates side by side",
            lambda parts: parts.comparison.compare_candidates(),
            lambda parts: parts.remover.can_choose,
            "view-grid-outline",
        ),
        Command(
            "compare_methods",
            "Compare methods",
            "Ctrl+M",
            "Run every method on this hole",
            lambda parts: parts.comparison.compare_methods(),
            _can_run,
        ),
        Command(
            "compare_seeds",
            "Compare variations",
            "",
            "Run this method with five seeds",
            lambda parts: parts.comparison.compare_seeds(),
            lambda parts: _can_run(parts) and has_random_method(parts),
        ),
        Command(
            "sweep",
            "Sweep settings…",
            "Shift+W",
            "Run this method with several values of one or two settings",
            _sweep,
            _can_run,
        ),
        Command(
            "add_to_comparison",
            "Add to comparison",
            "V",
            "Add what the canvas shows; or Ctrl-click a card",
            lambda parts: parts.comparison.add_shown(),
            lambda parts: parts.remover.has_stages,
        ),
        SEPARATOR,
        Command(
            "compare",
            "Show comparison",
            "C",
            "Switch between the photo and the comparison",
            lambda parts: parts.comparison.wanted.emit(not _is_comparing(parts)),
            lambda parts: parts.comparison.entries,
            checked=_is_comparing,
        ),
        Command(
            "flip",
            "Flip two at 100%",
            "Shift+F",
            "Show the two results that you clicked last in turn, in the same place",
            lambda parts: parts.compare_view.set_flipping(not parts.compare_view.is_flipping),
            _is_comparing,
            switch=True,
        ),
        Command("outline_hole", "Outline the hole", "", "Outline the hole in the comparison", remembered=True),
        Command(
            "export_grid",
            "Export grid…",
            "",
            "Save the comparison as a picture",
            _export_grid,
            _is_comparing,
            "export-variant",
        ),
    ],
)
