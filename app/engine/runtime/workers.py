"""Parallel work on a thread pool. Work is split by its size alone, so the thread count changes no pixel.

The calling thread always works too, and runs any task that the pool has not started. Waking a thread costs as much as a
typical small task, so nothing waits for a busy pool. For the same reason, two threads that both make many short calls
gain little: each call hands over the GIL. Give long calls to the pool, and make short ones on the calling thread.
"""

import contextlib
import functools
import itertools
import os
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Executor, Future, wait
from typing import Any, Generic, TypeVar

from .steps import Progress, Steps

Item = TypeVar("Item")
Answer = TypeVar("Answer")

Pool = Executor | None  # with None, all work runs on the calling thread
BAND_BYTES = 1 << 20  # per task; a smaller band costs more to dispatch than to process
POLL_INTERVAL = 0.03  # seconds between chances to cancel


class cached_property(functools.cached_property[Answer]):
    """A `functools.cached_property` without the lock that all instances of a class share before Python 3.12."""

    def __init__(self, work: Callable[[Any], Answer]) -> None:
        super().__init__(work)
        self.lock = contextlib.nullcontext()


def core_count() -> int:
    """Return the number of CPU cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def helper_count() -> int:
    """Return the number of threads for a pool: one per core besides the calling thread's, and at least one."""
    return max(core_count() - 1, 1)


class Deferred(Generic[Answer]):
    """A call of `work(*arguments)` that runs on the pool while the caller does something else."""

    def __init__(self, pool: Pool, work: Callable[..., Answer], *arguments: Any) -> None:
        self._work = lambda: work(*arguments)
        self._future = pool.submit(self._work) if pool and core_count() > 1 else None

    def result(self) -> Answer:
        """Return the call's result. If the pool has not started the call, it runs on this thread."""
        if self._future is None or self._future.cancel():
            value = self._work()
            self._future = Future()
            self._future.set_result(value)
        return self._future.result()


def parallel_map(pool: Pool, work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """Return `work(item)` for each item. Items are started in order, so the slowest should come first."""
    numbered, results = list(enumerate(items)), dict[int, Answer]()
    queue = iter(numbered)

    def drain_queue() -> None:
        for number, item in queue:
            results[number] = work(item)

    helpers = _start_helpers(pool, drain_queue, len(numbered))
    drain_queue()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[number] for number, _ in numbered]


def parallel_ranges(pool: Pool, work: Callable[[int, int], object], count: int, band: int) -> None:
    """Call `work(start, stop)` on equal parts of `range(count)`, none much longer than `band`."""
    parts = -(-count // max(band, 1))
    if parts == 1:
        work(0, count)
        return
    parts = min(parts + parts % 2, count)  # an odd number would leave a core idle, but no part may be empty
    edges = [count * part // max(parts, 1) for part in range(parts + 1)]
    parallel_map(pool, lambda span: work(*span), itertools.pairwise(edges))


def parallel_rows(pool: Pool, picture: Any, work: Callable[[slice], object]) -> None:
    """Call `work` with a slice for each band of a picture's rows. A band is small enough to stay in the CPU cache."""
    parallel_ranges(
        pool, lambda start, stop: work(slice(start, stop)), len(picture), BAND_BYTES // max(picture[:1].nbytes, 1)
    )


def with_margin(rows: slice, margin: int) -> tuple[slice, slice]:
    """Return `rows` grown by `margin` for a filter to read, and the slice that crops its output back to `rows`."""
    first = max(rows.start - margin, 0)
    return slice(first, rows.stop + margin), slice(rows.start - first, rows.stop - first)


def run_concurrently(pool: Pool, jobs: Sequence[Steps[Answer]]) -> Generator[Answer | Progress, None, None]:
    """Run jobs concurrently, and yield their return values in order, with `Progress` events in between.

    The jobs' own events are dropped. Closing the generator stops each job at its next step.
    """
    futures: list[Future[Answer]] = [Future() for _ in jobs]
    queue, stopped = iter(list(zip(jobs, futures, strict=True))), threading.Event()

    def step_through() -> Generator[None, None, None]:
        for job, future in queue:
            try:
                while not stopped.is_set():
                    next(job)
                    yield
            except StopIteration as end:
                future.set_result(end.value)
            except BaseException as error:
                future.set_exception(error)
                raise
            finally:
                job.close()
            yield

    own_steps = step_through()
    _start_helpers(pool, lambda: sum(1 for _ in step_through()), len(jobs))
    try:
        for done, future in enumerate(futures):
            while not future.done():
                if next(own_steps, stopped) is stopped:
                    wait([future], POLL_INTERVAL)
                yield Progress(done / len(jobs))
            yield future.result()
    finally:
        stopped.set()
        own_steps.close()


def _start_helpers(pool: Pool, drain_queue: Callable[[], object], tasks: int) -> list[Future[object]]:
    """Submit `drain_queue` once for each extra thread that `tasks` tasks can keep busy."""
    return [pool.submit(drain_queue) for _ in range(min(core_count(), tasks) - 1)] if pool else []
