"""Long-running work as generators, which yield events, return a result, and are cancelled by closing them."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class Event:
    """Anything that a run yields. Later releases may add kinds, so skip those you do not know."""


Steps = Generator[Event, None, Answer]  # Steps[X] yields events and returns an X


@dataclass(frozen=True, eq=False)
class Progress(Event):
    """The fraction of the work that is done."""

    fraction: float  # 0 to 1, never decreasing


def scale_progress(steps: Steps[Answer], start: float, stop: float) -> Steps[Answer]:
    """Return `steps` with its progress mapped from the range 0 to 1 onto the range `start` to `stop`."""
    return map_events(steps, lambda e: Progress(start + (stop - start) * e.fraction) if isinstance(e, Progress) else e)


def map_events(steps: Steps[Answer], change: Callable[[Event], Event | None]) -> Steps[Answer]:
    """Return `steps` with `change` applied to each event. An event is dropped if `change` returns None."""
    try:
        while True:
            if (event := change(next(steps))) is not None:
                yield event
    except StopIteration as end:
        return end.value
    finally:
        steps.close()


def run_to_end(steps: Steps[Answer]) -> Answer:
    """Exhaust `steps`, ignoring its events, and return its return value."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
