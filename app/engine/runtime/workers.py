"""Spreading work over a pool. Work is split by its size alone, so the thread count changes no pixel."""

import itertools
import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, wait
from typing import TypeVar

from app.engine.runtime.steps import Progress, Steps

Item = TypeVar("Item")
Answer = TypeVar("Answer")

Pool = Executor | None  # None works on the calling thread
HEARTBEAT = 0.03  # seconds between chances to cancel


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(pool: Pool, work: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
    """Yield each answer as its turn comes. Closing the iterator drops the work not yet begun."""
    items = list(items)
    return map(work, items) if pool is None or len(items) < 2 else pool.map(work, items)


def at_once(pool: Pool, first: Callable[[], Item], second: Callable[[], Answer]) -> tuple[Item, Answer]:
    """The answers of two different jobs, of which the second is the pool's."""
    if pool is None:
        return first(), second()
    future = pool.submit(second)
    return first(), future.result()


def in_bands(pool: Pool, work: Callable[[int, int], object], count: int, band: int) -> None:
    """Call `work(start, stop)` on equal parts of `range(count)`, none much longer than `band`."""
    parts = -(-count // max(band, 1))
    parts += parts > 1 and parts % 2  # an odd part would leave a core idle
    edges = [count * part // max(parts, 1) for part in range(parts + 1)]
    for _ in in_order(pool, lambda span: work(*span), itertools.pairwise(edges)):
        pass


def side_by_side(pool: Pool, jobs: Sequence[Steps[Answer]]) -> Generator[Answer | Progress, None, None]:
    """Run jobs at once and yield their answers in order, with progress in between.

    The jobs' own events are dropped. Closing the generator stops each at its next step.
    """
    if pool is None:
        for done, job in enumerate(jobs):
            try:
                while True:
                    next(job)
                    yield Progress(done / len(jobs))
            except StopIteration as end:
                yield end.value
        return

    stopped = threading.Event()

    def work_off(job: Steps[Answer]) -> Answer | None:
        try:
            while not stopped.is_set():
                next(job)
        except StopIteration as end:
            return end.value
        return None

    futures = [pool.submit(work_off, job) for job in jobs]
    try:
        for done, future in enumerate(futures):
            yield Progress(done / len(jobs))
            while not wait([future], HEARTBEAT).done:
                yield Progress(done / len(jobs))
            yield future.result()  # type: ignore[misc]  # None only once stopped
    finally:
        stopped.set()
