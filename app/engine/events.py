"""What a run reports as it goes."""

from dataclasses import dataclass, field

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.runtime.steps import Answer, Event, Steps, map_events

MODEL = "Model"  # the title of a network's candidate


@dataclass(frozen=True, eq=False)
class Notice(Event):
    """Something that the user should know, such as a slow run ahead."""

    text: str


@dataclass(frozen=True, eq=False)
class MethodChosen(Event):
    """Reports which kind of hole `auto` took a region for, before it fills the region."""

    region: int  # which group of holes, counted from 0
    kind: str  # such as "object" or "scratch"; docs/methods.md lists them, and later releases may add more


@dataclass(frozen=True, eq=False)
class Preview(Event):
    """A picture of one stage, often reduced, that covers `box` of the photo."""

    title: str
    image: np.ndarray = field(repr=False)  # H×W×C, in the photo's type and channels
    box: Box  # (top, left, bottom, right); may pass the photo's far edges by part of a reduced pixel
    region: int  # which group of holes, counted from 0


@dataclass(frozen=True, eq=False)
class Candidate(Preview):
    """One low-resolution fill."""

    index: int  # counted from 0
    error: float  # how far its patches are from the photo's own; the lowest is the most coherent


@dataclass(frozen=True, eq=False)
class Diagram(Preview):
    """A preview whose image is not of the photo: uint8 RGBA, clear outside the hole."""


@dataclass(frozen=True, eq=False)
class LabelMap(Diagram):
    """Which candidate each pixel is taken from."""

    labels: np.ndarray = field(repr=False)  # candidate indices, -1 outside the hole
    energy: float


@dataclass(frozen=True, eq=False)
class Fused(Preview):
    """The one low-resolution fill that is upscaled."""


@dataclass(frozen=True, eq=False)
class Upscaled(Preview):
    """The fill at one octave on its way to full size."""


@dataclass(frozen=True, eq=False)
class Result(Event):
    """The last event."""

    image: np.ndarray = field(repr=False)
    doubled: np.ndarray | None = field(default=None, repr=False)  # at twice the size, if that was asked for


def without_previews(steps: Steps[Answer]) -> Steps[Answer]:
    """`steps` without its previews."""
    return map_events(steps, lambda event: None if isinstance(event, Preview) else event)


@dataclass(frozen=True, eq=False)
class Filled(Event):
    """A region's finished pixels."""

    region: int
    fill: Fill
