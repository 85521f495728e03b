"""`lacuna models`: list, fetch and remove the pretrained models. Other commands get theirs here too."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from app.commands.console import follow
from app.engine.runtime.steps import Steps
from app.files.paths import file_path
from app.models.catalogue import MODELS, RECOGNITION_MODELS, Model, ModelError, described
from app.models.fetching import fetch
from app.models.folder import is_intact, missing, models_folder, partial_path_of, path_of, remove, size_of
from app.models.using import fill_model_named, provide


def run(options: Namespace) -> None:
    """Carry out the action on the named models."""
    if unknown := [name for name in options.names if name not in MODELS]:
        raise ValueError(f"there is no model {unknown[0]!r}; there are {', '.join(MODELS)}")
    if options.source and options.action != "fetch":
        raise ValueError("--from goes with fetch")
    named = [MODELS[name] for name in options.names]
    if options.action == "remove":
        for model in named or RECOGNITION_MODELS:
            print(f"{model.title}: {'removed' if remove(model) else 'was not there'}")
        return
    if options.action == "fetch":
        named = named or list(RECOGNITION_MODELS)
        _show_download(fetch(named, options.source))
    for model in named or MODELS.values():
        print(f"{model.name:<6} {described([model]):<38} {model.purpose:<22} {_state_of(model)}")
    print(f"Folder: {models_folder()}")


def provide_for(options: Namespace) -> None:
    """Fetch the models that the flags of `fill` or `batch` need, and replace a model's name by its file."""
    named = fill_model_named(options.model)
    needed = [*(RECOGNITION_MODELS if options.recognize or options.remove else ()), *filter(None, [named])]
    _ask_at_terminal(missing(needed))
    provide(needed, _show_download)
    options.model = path_of(named) if named else None if options.model is None else file_path(options.model)


def _ask_at_terminal(models: Sequence[Model]) -> None:
    if models and sys.stdin and sys.stdin.isatty() and sys.stderr.isatty():
        print(
            f"This needs {described(models)}. No photo is sent. Download? [Y/n] ", end="", file=sys.stderr, flush=True
        )
        if sys.stdin.readline().strip().lower() not in ("", "y", "yes"):
            raise ModelError("Nothing was downloaded. `lacuna models fetch --from DIR` takes the models from a folder.")


def _show_download(steps: Steps[None]) -> None:
    follow(steps, "Fetching")


def _state_of(model: Model) -> str:
    if path_of(model).exists():
        return "installed" if is_intact(model, path_of(model)) else "damaged"
    fetched = size_of(partial_path_of(model))
    return f"{fetched / model.size:.0%} fetched" if fetched else "not installed"
