"""Compiles the kernels ahead of their first use. Run as a module, it fills the cache for other processes."""

import os
import sys
from pathlib import Path

import numpy as np

from app.engine.catalogue import METHODS, compile_group
from app.engine.events import quietly
from app.engine.masking.leftovers import leftover_steps
from app.engine.pictures.shape import Shape
from app.engine.removal import Removal
from app.engine.request import make_request
from app.engine.runtime.compiler import cache_folder
from app.engine.runtime.steps import Steps


def exercise(group: str) -> Steps[None]:
    """Small jobs that call every kernel of a group."""
    picture = np.random.default_rng(0).integers(0, 256, (96, 96, 3), np.uint8)
    blob, line = np.zeros((2, 96, 96), bool)
    blob[8:48, 8:48], line[70:73, 20:60] = True, True
    if group == "everyday":
        yield from quietly(leftover_steps(picture, Shape.of(blob)))
    for method in (name for name in METHODS if compile_group(name) == group):
        image = picture.astype(np.uint16) if method == "ensemble" else picture  # deep pixels vote as floats
        yield from quietly(Removal(make_request(image, blob | line, method)).steps(None))


def marker(group: str) -> Path | None:
    """The file that says that a group is in the cache."""
    folder = cache_folder()
    return folder and folder / f"{group}.compiled"


if __name__ == "__main__":
    if sys.argv[1] != "everyday" and hasattr(os, "nice"):
        os.nice(10)
    for _ in exercise(sys.argv[1]):
        pass
    if done := marker(sys.argv[1]):
        done.touch()
