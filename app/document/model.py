"""What a document is made of: its markings, the notes beside them, and the steps that changed them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.document.rasterise import Point
from app.document.retouch import Retouch
from app.document.steering import StoredSteering
from app.engine.pictures.box import Box

PHOTO, MASK, AVOID, SOURCE, PINS = "photo", "mask", "avoid", "source", "pins"
SHADE = "shade"  # no layer: only a recipe holds it
MARKINGS: dict[str, type] = {MASK: bool, AVOID: bool, SOURCE: bool, PINS: np.uint8}  # PINS: 1 + the candidate


@dataclass(frozen=True)
class Change:
    """Values for a box of a layer, or with no box for the whole layer at a new size."""

    layer: str
    box: Box | None
    values: np.ndarray


@dataclass(frozen=True)
class Notes:
    """The part of the work that is not pixels."""

    steering: StoredSteering = field(default_factory=StoredSteering)  # without its areas, which are layers
    origin: Point = (0, 0)  # of the original's corner on an extended canvas
    remasking: int | None = None  # the number of the retouch whose mask the user is changing


@dataclass(frozen=True)
class Step:
    """One edit. It holds the side that is not showing: the old values if done, the new ones if undone."""

    title: str
    changes: tuple[Change, ...]
    notes: Notes
    retouches: dict[int, Retouch | None] = field(default_factory=dict)  # by number; None where there is none


@dataclass
class Options:
    """How the next removal will be made."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # by method; only what the user changed
    grow: int = 3  # pixels: covers the soft edge of an object that was masked tightly
