"""Running jobs side by side."""

import threading
from concurrent.futures import ThreadPoolExecutor

from app.engine.runtime.steps import Progress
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
