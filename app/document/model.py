"""The parts of a document: marking layers, notes, undo steps and options."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from app.document.framing import NO_FRAMING, Framing
from app.document.rasterise import Point
from app.document.retouch import Retouch
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.document.steering import StoredSteering
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins

PHOTO, MASK, AVOID, SOURCE, PROTECT, PINS = "photo", "mask", "avoid", "source", "protect", "pins"
SHADE, SPARED = "shade", "spared"  # markings that only recipes hold: shadows, and the people protected unasked
HOLDOUT = "holdout"  # a recipe's marking of how much of a copy is held back, 0 to 255, by flow, mask or protection
LOSS = "loss"  # a recipe's marking of how much light sensor dust took, in the levels of `flat_field.Shadows`
# The dtype of each marking layer. In PINS, 0 is unpinned and n pins the candidate of index n - 1.
MARKINGS: dict[str, type] = {MASK: bool, AVOID: bool, SOURCE: bool, PROTECT: bool, PINS: np.uint8}


@dataclass(frozen=True)
class Change:
    """Values for a box of a layer. If `box` is None, they replace the whole layer and may change its size."""

    layer: str
    box: Box | None
    values: np.ndarray


@dataclass(frozen=True)
class Notes:
    """The undoable state of a document other than its layers and retouches."""

    steering: StoredSteering = field(default_factory=StoredSteering)  # without its areas, which are layers
    origin: Point = (0, 0)  # (x, y) of the original's top left corner on an extended canvas
    remasking: int | None = None  # the number of the retouch whose mask the user is changing
    soft_dust: RunLengths = NO_RUN_LENGTHS  # the part of the mask that was detected as such, and is filled as shade
    framing: Framing = NO_FRAMING

    def extended(self, margins: Margins) -> "Notes":
        """Return the notes in the coordinates of a canvas with these margins added."""
        return replace(
            self,
            steering=self.steering.extended(margins),
            origin=margins.moved([self.origin])[0],
            soft_dust=self.soft_dust.extended(margins),
            framing=self.framing.extended(margins),
        )


@dataclass(frozen=True)
class Step:
    """One undo step. It holds the values from before the edit while done, and those from after it while undone."""

    title: str
    changes: tuple[Change, ...]
    notes: Notes
    retouches: dict[int, Retouch | None] = field(default_factory=dict)  # by number; None means absent


@dataclass
class Options:
    """The method and settings for the next removal."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # by method; only what the user changed
    grow: int = 3  # mask growth in pixels; covers the soft edge of a tightly masked object
