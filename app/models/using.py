"""Models for the Python functions and the commands, which fetch what they lack."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from ..engine.recognition.loading import Networks
from ..engine.runtime.steps import Steps, run_to_end
from .catalogue import FILL_MODELS, RECOGNITION_MODELS, Model, described
from .fetching import fetch
from .folder import installed_networks, is_intact, models_folder, path_of

Runner = Callable[[Steps[None]], object]


def provide(models: Sequence[Model], run: Runner = run_to_end) -> None:
    """Fetch those of the models that are missing or damaged, and say so on stderr. `run` drives the download."""
    if lacking := [model for model in models if not is_intact(model, path_of(model))]:
        print(f"lacuna: fetching {described(lacking)} into {models_folder()}", file=sys.stderr)
        run(fetch(lacking))


def provided_networks() -> Networks:
    """Return the recognition networks, after fetching them if need be."""
    provide(RECOGNITION_MODELS)
    return installed_networks()


def fill_model_named(model: object) -> Model | None:
    """Return the fill model that a string names, unless a file in the working folder has that name."""
    is_name = isinstance(model, str) and model in FILL_MODELS and not Path(model).is_file()
    return FILL_MODELS[str(model)] if is_name else None
