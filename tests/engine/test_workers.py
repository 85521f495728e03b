"""Running jobs side by side."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.engine.runtime import workers
from app.engine.runtime.steps import Progress, answer_of
from app.engine.runtime.turns import aside, in_turn, together
from app.engine.runtime.workers import side_by_side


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
        steps = side_by_side(pool, jobs)
        for _ in range(20):
            next(steps)
        steps.close()
    assert begun and sorted(closed) == sorted(begun)


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(workers, "core_count", lambda: 2)
    with ThreadPoolExecutor(1) as pool:
        yield pool


def test_a_job_goes_on_while_the_pool_works_for_an_earlier_one(pool):
    second_has_run, threads = threading.Event(), set()

    def first():
        answer = yield from aside(pool, second_has_run.wait, 10)
        threads.add(threading.current_thread())
        return answer

    def second():
        yield Progress(0)
        second_has_run.set()
        threads.add(threading.current_thread())
        return "second"

    assert answer_of(together(first(), second())) == [True, "second"]
    assert threads == {threading.current_thread()}


def test_calls_are_taken_back_from_a_busy_pool(pool):
    done = threading.Event()
    pool.submit(done.wait, 10)
    threads = answer_of(together(*(aside(pool, threading.current_thread) for _ in range(3))))
    done.set()
    assert threads == [threading.current_thread()] * 3


def test_a_failed_call_is_raised_and_closes_the_other_jobs(pool):
    closed = []

    def job(divisor):
        try:
            return (yield from aside(pool, divmod, 1, divisor))
        finally:
            closed.append(divisor)

    jobs = [job(0), job(1)]
    with pytest.raises(ZeroDivisionError):
        answer_of(together(*jobs))
    assert 0 in closed and all(job.gi_frame is None for job in jobs)


def test_stopping_jobs_in_turn_drops_the_calls_that_have_not_begun(pool):
    done, calls = threading.Event(), []
    pool.submit(done.wait, 10)
    steps = in_turn([aside(pool, calls.append, number) for number in range(3)])
    next(steps), next(steps)
    steps.close()
    done.set()
    pool.shutdown()
    assert calls == []
