"""The folder that holds the fetched models."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from ..engine.recognition.loading import Networks
from .catalogue import DETECTOR, SEGMENTER, Model, ModelError


def models_folder() -> Path:
    """Return the folder that LACUNA_MODELS names, or else the one among the user's data."""
    return Path(
        os.environ.get("LACUNA_MODELS") or Path(platformdirs.user_data_dir("lacuna", appauthor=False), "models")
    )


def path_of(model: Model) -> Path:
    """Return where a model's file is, or will be."""
    return models_folder() / model.file_name


def partial_path_of(model: Model) -> Path:
    """Return where the part of a model that has been downloaded so far is kept."""
    return models_folder() / f"{model.file_name}.part"


def missing(models: Iterable[Model]) -> list[Model]:
    """Return those of the models that have no file of the right size. Their content is not read."""
    return [model for model in models if size_of(path_of(model)) != model.size]


def size_of(path: Path) -> int:
    """Return a file's size in bytes, or 0 if it cannot be found."""
    try:
        return path.stat().st_size
    except OSError:
        return 0


def is_intact(model: Model, path: Path) -> bool:
    """Return whether a file holds exactly this model."""
    return size_of(path) == model.size and _hash_of(path, path.stat().st_mtime_ns) == model.sha256


def checked_path(model: Model) -> Path:
    """Return a model's file. Raise ModelError if it is missing or damaged; a damaged one is deleted."""
    if is_intact(model, path := path_of(model)):
        return path
    with contextlib.suppress(OSError):
        path.unlink()
    raise ModelError(f"The model {model.title} is damaged or missing in {path.parent}, and must be fetched again.")


def installed_networks() -> Networks:
    """Return the recognition networks of the folder. They raise ModelError on first use if they are missing."""
    return _networks_in(models_folder())


def remove(model: Model) -> bool:
    """Delete a model and any partial download of it. Return whether there was either."""
    present = [path for path in (path_of(model), partial_path_of(model)) if path.exists()]
    for path in present:
        path.unlink()
    return bool(present)


@functools.lru_cache(1)
def _networks_in(folder: Path) -> Networks:
    """`folder` only serves as a cache key."""
    return Networks(functools.partial(checked_path, SEGMENTER), functools.partial(checked_path, DETECTOR))


@functools.lru_cache(8)
def _hash_of(path: Path, modified: int) -> str:
    """Return a file's SHA-256. `modified` only serves as a cache key."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
