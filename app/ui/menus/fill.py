"""The Fill menu."""

from functools import partial

from app.document import edits
from app.document.steering import CANDIDATE, REFERENCE
from app.models.catalogue import FILL_MODELS, Model
from app.models.folder import path_of
from app.ui.control.filling.model_choice import choose_model, load_model, use_model
from app.ui.menus.command import SEPARATOR, Command, Menu, on_document
from app.ui.menus.conditions import has_random_method, is_editable, is_editing_on_canvas, is_open
from app.ui.menus.enter_and_escape import enter, escape
from app.ui.parts import Parts


def _can_remove(parts: Parts) -> bool:
    return is_open(parts) and not parts.remover.running and parts.view is parts.canvas


def _has_stages(parts: Parts) -> bool:
    return parts.remover.has_stages or parts.view is parts.compare_view


def _step(by: int, parts: Parts) -> None:
    parts.compare_view.flip() if parts.view is parts.compare_view else parts.fills.step(by)


def _follow_resolution(parts: Parts) -> None:
    parts.remover.show(parts.remover.shown)
    parts.comparison.compute()


def _can_choose(parts: Parts) -> bool:
    return parts.remover.can_choose


def _shows_candidate(parts: Parts) -> bool:
    return parts.remover.can_choose and parts.remover.focused is not None


def _can_fill_again(parts: Parts) -> bool:
    chosen = parts.workspace.chosen
    return is_editable(parts) and chosen is not None and chosen.kind.needs_a_fill


def _can_try_again(parts: Parts) -> bool:
    return has_random_method(parts) and (_can_fill_again(parts) or parts.remover.picking)


def _can_recall(parts: Parts) -> bool:
    return parts.remover.can_repeat and parts.remover.attempt is None


def _fill_again(parts: Parts, with_new_seed: bool = False) -> None:
    remover, chosen = parts.remover, parts.workspace.chosen
    if remover.picking or remover.removal:
        remover.try_again() if with_new_seed else remover.fill_again()
    elif chosen:
        parts.retoucher.fill_again(chosen, with_new_seed)


def _wrap_command(axis: str, text: str, tip: str) -> Command:
    def wraps(parts: Parts) -> bool:
        return is_open(parts) and axis in parts.workspace.document.notes.steering.wrap

    return Command(
        f"wrap_{axis}", text, "", tip, on_document(edits.switch_wrap, axis), is_editing_on_canvas, checked=wraps
    )


def _model_command(model: Model) -> Command:
    def run(parts: Parts) -> None:
        parts.fetcher.require([model], partial(load_model, parts.workspace, path_of(model)))

    return Command(f"use_{model.name}", f"Use {model.title}", "", "Let it invent what the photo does not show", run)


MENU = Menu(
    "F&ill",
    [
        Command("remove", "Remove", "Return Enter", "Fill the mask", enter, _can_remove, interrupts=False),
        Command(
            "even_out",
            "Even out",
            "Shift+Return Shift+Enter",
            "Lift a masked shadow or stain, and keep the texture",
            lambda parts: parts.retoucher.even_out(),
            is_editing_on_canvas,
        ),
        Command(
            "accept_suggestions",
            "Remove this too",
            "",
            "Fill again, with the outlined parts added to the mask; Enter does it too",
            lambda parts: parts.suggestions.accept(),
            lambda parts: parts.suggestions.shown,
        ),
        Command("cancel", "Cancel", "Esc", "Stop what is under way", escape, is_open, interrupts=False),
        Command(
            "live",
            "Live",
            "Shift+L",
            "Show a quick fill while you paint and steer",
            lambda parts: parts.live.refresh(),
            interrupts=False,
            remembered=True,
        ),
        Command("let_me_pick", "Let me pick", "", "Stop after the candidates and wait for my choice", remembered=True),
        Command(
            "remove_on_release", "Remove on release", "", "Fill each stroke at once, for spotting", remembered=True
        ),
        SEPARATOR,
        Command(
            "next_stage",
            "Next candidate",
            "Right",
            "Show the next candidate or stage on the photo",
            partial(_step, 1),
            _has_stages,
        ),
        Command(
            "previous_stage",
            "Previous candidate",
            "Left",
            "Show the previous candidate or stage on the photo",
            partial(_step, -1),
            _has_stages,
        ),
        Command(
            "upscaled",
            "Upscaled",
            "Shift+U",
            "Show the candidates upscaled, or at the low resolution that they are made at",
            _follow_resolution,
            interrupts=False,
            remembered=True,
        ),
        Command("fold_similar", "Fold similar fills", "", "Give fills that look alike one card", remembered=True),
        Command(
            "use",
            "Use this",
            "U",
            "Apply the candidate that is shown; Enter does it too",
            lambda parts: parts.remover.use_focused(),
            _shows_candidate,
        ),
        Command(
            "tick",
            "Tick or untick",
            "X",
            "Leave the candidate that is shown out of the fusion, or put it back",
            lambda parts: parts.remover.toggle_focused(),
            _shows_candidate,
        ),
        Command(
            "fuse",
            "Combine ticked",
            "F",
            "Combine the best parts of the ticked candidates",
            lambda parts: parts.remover.choose(None),
            _can_choose,
            "call-merge",
        ),
        Command(
            "try_again",
            "Try again",
            "T",
            "Make another fill for the chosen retouch, with a new seed",
            partial(_fill_again, with_new_seed=True),
            _can_try_again,
            "dice-multiple-outline",
        ),
        Command(
            "fill_again",
            "Fill again",
            "Shift+T",
            "Fill the chosen retouch with the present settings and steering",
            _fill_again,
            _can_fill_again,
        ),
        Command(
            "recall",
            "Show its fills",
            "",
            "Compute the chosen removal's candidates again",
            lambda parts: parts.remover.recall(),
            _can_recall,
            "view-carousel-outline",
        ),
        SEPARATOR,
        _wrap_command("x", "Join left and right edges", "Fill across these edges, for a 360° photo or a tile"),
        _wrap_command("y", "Join top and bottom edges", "Fill across these edges, for a tile"),
        Command(
            "add_reference",
            "Add reference photo…",
            "",
            "Copy from another shot that shows what was behind the object",
            lambda parts: parts.picture_adder.add(REFERENCE),
            is_editable,
            "image-plus",
        ),
        Command(
            "add_candidate",
            "Add candidate from file…",
            "",
            "Add another tool's fill of this photo, at any size, to the candidates",
            lambda parts: parts.picture_adder.add(CANDIDATE),
            is_editable,
            "file-import",
        ),
        *map(_model_command, FILL_MODELS.values()),
        Command(
            "use_model",
            "Use a model…",
            "",
            "Choose the ONNX file of MI-GAN or LaMa yourself",
            lambda parts: choose_model(parts.workspace, parts.dialogs),
        ),
        Command(
            "no_model",
            "Use no model",
            "",
            "Fill from the photo alone",
            lambda parts: use_model(parts.workspace, None),
            lambda parts: parts.preferences.model,
        ),
    ],
)
