"""Jobs that take turns on the calling thread, and leave their long compiled calls to the pool.

Two threads that both run Python gain nothing, since they hand the GIL over at every call into NumPy or OpenCV. Here
one thread runs all the Python, and goes on with another job while the pool works for the first.
"""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from app.engine.runtime.steps import Answer, Progress, Steps
from app.engine.runtime.workers import Pool, Soon


@dataclass(frozen=True, eq=False)
class _Waiting(Progress):
    call: Soon[Any]


def aside(pool: Pool, work: Callable[..., Answer], *arguments: Any) -> Steps[Answer]:
    """The answer of a call that releases the GIL. The job's turn ends here."""
    call = Soon(pool, work, *arguments)
    try:
        yield _Waiting(0, call)
        return call.result()
    finally:
        call.cancel()


def in_turn(jobs: Sequence[Steps[Answer]]) -> Generator[Answer | Progress, None, None]:
    """Yield the jobs' answers in order, with progress in between. Their own events are dropped."""
    new, answers = list(range(len(jobs))), dict[int, Answer]()
    waiting: dict[int, Soon[Any]] = {}

    def take_turn(number: int) -> Generator[Progress, None, None]:
        try:
            while not (isinstance(event := next(jobs[number]), _Waiting) and event.call.is_with_pool):
                yield Progress(len(answers) / len(jobs))
            waiting[number] = event.call
        except StopIteration as end:
            answers[number] = end.value
        yield Progress(len(answers) / len(jobs))

    def next_turn() -> int:
        """New jobs feed the pool. Then the first that can go on, or else the one that the pool would serve last."""
        if new:
            return new.pop(0)
        ready = [number for number, call in waiting.items() if not call.is_with_pool]
        number = min(ready) if ready else min(reversed(waiting), key=lambda each: waiting[each].is_running)
        del waiting[number]
        return number

    try:
        for number in range(len(jobs)):
            while number not in answers:
                yield from take_turn(next_turn())
            yield answers[number]
    finally:
        for job in jobs:
            job.close()


def together(*jobs: Steps[Any]) -> Steps[list[Any]]:
    """The answers of jobs that run in turn, during which progress stands still."""
    answers = []
    with closing(in_turn(jobs)) as steps:
        for step in steps:
            answers += [] if isinstance(step, Progress) else [step]
            yield Progress(0)
    return answers
