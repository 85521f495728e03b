"""Long work is a generator, which reports as it goes and is cancelled by closing it."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class Event:
    """Anything that a run yields. Later releases may add kinds, so skip those you do not know."""


Steps = Generator[Event, None, Answer]


@dataclass(frozen=True, eq=False)
class Progress(Event):
    fraction: float  # 0 to 1, never falling


def scale_progress(steps: Steps[Answer], start: float, stop: float) -> Steps[Answer]:
    """`steps`, with its progress mapped onto a part of a longer run."""
    return map_events(steps, lambda e: Progress(start + (stop - start) * e.fraction) if isinstance(e, Progress) else e)


def map_events(steps: Steps[Answer], change: Callable[[Event], Event | None]) -> Steps[Answer]:
    """`steps` with each event changed, or dropped where `change` gives None."""
    try:
        while True:
            if (event := change(next(steps))) is not None:
                yield event
    except StopIteration as end:
        return end.value
    finally:
        steps.close()


def run_to_end(steps: Steps[Answer]) -> Answer:
    """Run to the end, heeding no event."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
