"""Running jobs side by side."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.engine.runtime import workers
from app.engine.runtime.steps import Progress
from app.engine.runtime.workers import Deferred, run_concurrently


def test_stopping_closes_every_job_that_has_begun():
    begun, closed = [], []

    def endless(number):
        begun.append(number)
        try:
            while not threading.Event().wait(0.001):
                yield Progress(0)
        finally:
            closed.append(number)

    jobs = [endless(number) for number in range(4)]
    with ThreadPoolExecutor(1) as pool:
        steps = run_concurrently(pool, jobs)
        for _ in range(20):
            next(steps)
        steps.close()
    assert begun and sorted(closed) == sorted(begun)


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(workers, "core_count", lambda: 2)
    with ThreadPoolExecutor(1) as pool:
        yield pool


def test_a_deferred_call_is_taken_back_from_a_busy_pool(pool):
    done = threading.Event()
    pool.submit(done.wait, 10)
    thread = Deferred(pool, threading.current_thread).result()
    done.set()
    assert thread is threading.current_thread()


def test_a_failed_job_is_raised(pool):
    def job(divisor):
        yield Progress(0)
        return 1 // divisor

    with pytest.raises(ZeroDivisionError):
        list(run_concurrently(pool, [job(1), job(0)]))
