"""The events that a removal yields while it runs."""

from dataclasses import dataclass, field

import numpy as np

from .pictures.box import Box
from .pictures.fill import Fill
from .runtime.steps import Answer, Event, Steps, map_events

MODEL = "Model"  # the title of the candidate that a neural network makes


@dataclass(frozen=True, eq=False)
class Notice(Event):
    """A message for the user, such as a warning that the run will be slow."""

    text: str


@dataclass(frozen=True, eq=False)
class MethodChosen(Event):
    """The kind of hole that `auto` classified a region as. It is yielded before the region is filled."""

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
    error: float  # mean distance of its patches from the photo's; the lowest is the most coherent
    number: int = 0  # from 1; that of its row of settings, which holds when other rows are switched off


@dataclass(frozen=True, eq=False)
class Diagram(Preview):
    """A preview that visualises data instead of the photo: uint8 RGBA, transparent outside the hole."""


@dataclass(frozen=True, eq=False)
class LabelMap(Diagram):
    """A diagram of which candidate each pixel is taken from."""

    labels: np.ndarray = field(repr=False)  # candidate indices, -1 outside the hole
    energy: float  # of this labelling, which belief propagation minimises
    iteration: int = 1  # of belief propagation, counted from 1


@dataclass(frozen=True, eq=False)
class Fused(Preview):
    """The low-resolution fill that will be upscaled."""


@dataclass(frozen=True, eq=False)
class Upscaled(Preview):
    """The fill at one pyramid level during upscaling."""


@dataclass(frozen=True, eq=False)
class Result(Event):
    """The filled image. It is the last event of a run."""

    image: np.ndarray = field(repr=False)
    doubled: np.ndarray | None = field(default=None, repr=False)  # at twice the size, if that was asked for


def without_previews(steps: Steps[Answer]) -> Steps[Answer]:
    """Return `steps` with its `Preview` events dropped."""
    return map_events(steps, lambda event: None if isinstance(event, Preview) else event)


@dataclass(frozen=True, eq=False)
class Filled(Event):
    """A region's finished pixels."""

    region: int
    fill: Fill
