"""Spreading work over a pool. Work is split by its size alone, so the thread count changes no pixel.

The calling thread always works too, and takes back what the pool has not begun. Waking a thread costs as much as
many a task, and so nothing waits for a pool that is busy. For the same reason, two threads that both make many short
calls gain little: each call hands the GIL over. Give the pool long calls, and keep the short ones.
"""

import contextlib
import functools
import itertools
import os
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Executor, Future, wait
from typing import Any, Generic, TypeVar

from app.engine.runtime.steps import Progress, Steps

Item = TypeVar("Item")
Answer = TypeVar("Answer")

Pool = Executor | None  # None works on the calling thread
BAND_BYTES = 1 << 20  # smaller bands cost more to hand over than to do
POLL_INTERVAL = 0.03  # seconds between chances to cancel


class cached_property(functools.cached_property[Answer]):
    """Before Python 3.12, the standard one makes every instance of a class wait for the same lock."""

    def __init__(self, work: Callable[[Any], Answer]) -> None:
        super().__init__(work)
        self.lock = contextlib.nullcontext()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def helper_count() -> int:
    """The size for a pool."""
    return max(core_count() - 1, 1)


class Deferred(Generic[Answer]):
    """An answer that the pool works out meanwhile."""

    def __init__(self, pool: Pool, work: Callable[..., Answer], *arguments: Any) -> None:
        self._work = lambda: work(*arguments)
        self._future = pool.submit(self._work) if pool and core_count() > 1 else None

    def result(self) -> Answer:
        if self._future is None or self._future.cancel():
            answer = self._work()
            self._future = Future()
            self._future.set_result(answer)
        return self._future.result()


def parallel_map(pool: Pool, work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """The answer for each item. They are begun in their order, so the longest should come first."""
    numbered, answers = list(enumerate(items)), dict[int, Answer]()
    waiting = iter(numbered)

    def work_off() -> None:
        for number, item in waiting:
            answers[number] = work(item)

    helpers = _helpers(pool, work_off, len(numbered))
    work_off()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [answers[number] for number, _ in numbered]


def parallel_ranges(pool: Pool, work: Callable[[int, int], object], count: int, band: int) -> None:
    """Call `work(start, stop)` on equal parts of `range(count)`, none much longer than `band`."""
    parts = -(-count // max(band, 1))
    if parts == 1:
        work(0, count)
        return
    parts = min(parts + parts % 2, count)  # an odd part would leave a core idle, but none may be empty
    edges = [count * part // max(parts, 1) for part in range(parts + 1)]
    parallel_map(pool, lambda span: work(*span), itertools.pairwise(edges))


def parallel_rows(pool: Pool, picture: Any, work: Callable[[slice], object]) -> None:
    """Call `work` with each band of a picture's rows, which then stays in the cache from one step to the next."""
    parallel_ranges(
        pool, lambda start, stop: work(slice(start, stop)), len(picture), BAND_BYTES // max(picture[:1].nbytes, 1)
    )


def with_margin(rows: slice, margin: int) -> tuple[slice, slice]:
    """The rows that a filter reads for a band, and the band's place among them."""
    first = max(rows.start - margin, 0)
    return slice(first, rows.stop + margin), slice(rows.start - first, rows.stop - first)


def run_concurrently(pool: Pool, jobs: Sequence[Steps[Answer]]) -> Generator[Answer | Progress, None, None]:
    """Run jobs at once and yield their answers in order, with progress in between.

    The jobs' own events are dropped. Closing the generator stops each at its next step.
    """
    answers: list[Future[Answer]] = [Future() for _ in jobs]
    waiting, stopped = iter(list(zip(jobs, answers, strict=True))), threading.Event()

    def step_through() -> Generator[None, None, None]:
        for job, answer in waiting:
            try:
                while not stopped.is_set():
                    next(job)
                    yield
            except StopIteration as end:
                answer.set_result(end.value)
            except BaseException as error:
                answer.set_exception(error)
                raise
            finally:
                job.close()
            yield

    own_steps = step_through()
    _helpers(pool, lambda: sum(1 for _ in step_through()), len(jobs))
    try:
        for answer in answers:
            while not answer.done():
                if next(own_steps, stopped) is stopped:
                    wait([answer], POLL_INTERVAL)
                yield Progress(sum(map(Future.done, answers)) / len(jobs))
            yield answer.result()
    finally:
        stopped.set()
        own_steps.close()


def _helpers(pool: Pool, work_off: Callable[[], object], tasks: int) -> list[Future[object]]:
    return [pool.submit(work_off) for _ in range(min(core_count(), tasks) - 1)] if pool else []
