"""A finished fill, and the user's say in how it is made. Importing this compiles nothing."""

from dataclasses import dataclass

import numpy as np

from app.engine.box import Box
from app.engine.events import Event


@dataclass(frozen=True)
class Patch:
    """New pixels for the part of a photo where `hole` is set."""

    box: Box
    hole: np.ndarray
    pixels: np.ndarray
    offsets: np.ndarray | None = None  # from each pixel to its source, (down, right); zero if it has none
    doubled: np.ndarray | None = None  # the pixels at twice the size, if the method makes them

    def paste_into(self, photo: np.ndarray) -> None:
        np.copyto(photo[self.box.slices], self.pixels, where=self.hole[..., None])


@dataclass(frozen=True)
class Choice:
    """The user's say in a fusion."""

    pick: int | None = None  # this candidate, wherever nothing is pinned
    excluded: frozenset[int] = frozenset()
    pins: np.ndarray | None = None  # of the photo's size: 0, or 1 + the candidate to take there


@dataclass(frozen=True, eq=False)
class Filled(Event):
    """A region's finished pixels."""

    region: int
    patch: Patch
