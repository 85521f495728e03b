"""What a document is made of: its layers, the notes beside them, and the steps that changed them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.engine.pictures.box import Box

PHOTO, MASK, AVOID, SOURCE, FILLED, PINS = "photo", "mask", "avoid", "source", "filled", "pins"
# The layers beside the photo. FILLED is the last removal's mask; PINS holds 1 + the candidate pinned.
MARKINGS: dict[str, type] = {MASK: bool, AVOID: bool, SOURCE: bool, FILLED: bool, PINS: np.uint8}


@dataclass(frozen=True)
class Change:
    """Values for a box of a layer, or with no box for the whole layer at a new size."""

    layer: str
    box: Box | None
    values: np.ndarray


@dataclass(frozen=True)
class Recipe:
    """All that is needed, with the layers, to compute a removal's candidates again."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    picks: dict[int, int] = field(default_factory=dict)  # by region
    excluded: dict[int, list[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Notes:
    """The part of the work that is not pixels."""

    guides: tuple[tuple[tuple[float, float], ...], ...] = ()
    recipe: Recipe | None = None  # of the last removal
    plane: tuple[tuple[float, float], ...] | None = None  # its four corners
    origin: tuple[float, float] = (0, 0)  # x and y of the original's corner on an extended canvas


@dataclass(frozen=True)
class Step:
    """One edit. It holds the side that is not showing: the old values if done, the new ones if undone."""

    title: str
    changes: tuple[Change, ...]
    notes: Notes

    @property
    def size(self) -> int:
        return sum(change.values.nbytes for change in self.changes)


@dataclass
class Options:
    """How the next removal will be made."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # by method; only what the user changed
    grow: int = 3  # pixels: covers the soft edge of an object that was masked tightly

    def recipe(self, method: str) -> Recipe:
        return Recipe(method, self.seed, dict(self.settings.get(method, {})))
