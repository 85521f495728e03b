import threading

import pytest
from PySide6.QtCore import QObject

from app.engine.runtime.steps import Progress
from app.ui.control.jobs.runner import Jobs, call
from app.ui.control.jobs.slot import JobSlot


@pytest.fixture
def jobs(qtbot):
    jobs = Jobs(owner := QObject())
    yield jobs
    jobs.cancel_all()
    jobs.wait()
    del owner


def endless(closed):
    try:
        while True:
            yield Progress(0)
    finally:
        closed.set()


def test_a_new_job_replaces_the_last_and_takes_over_what_waited(jobs, qtbot):
    slot, closed, log = JobSlot(jobs), threading.Event(), []
    slot.start(endless(closed), log.append, lambda _: log.append("event") if not log else None)
    qtbot.waitUntil(lambda: bool(log))
    slot.when_done(lambda: log.append("first"))
    slot.when_done(lambda: log.append("second"))
    slot.start(call(lambda: "result"), log.append)
    qtbot.waitUntil(lambda: not slot.running)
    assert closed.wait(10) and log == ["event", "result", "first", "second"]


def test_the_lock_lasts_through_the_handlers_of_a_chain_of_jobs(jobs, qtbot):
    slot, changes = JobSlot(jobs, locks=True), []
    jobs.lock_changed.connect(lambda: changes.append(bool(jobs.lock_holders)))
    slot.start(call(int), lambda _: slot.start(call(int), lambda _: changes.append("done")))
    slot.when_done(lambda: changes.append("waited"))
    qtbot.waitUntil(lambda: not slot.running)
    assert changes == [True, "done", False, "waited"]


def test_a_failure_or_a_cancel_unlocks_and_drops_what_waited(jobs, qtbot):
    slot, log = JobSlot(jobs, locks=True), []
    slot.start(call(int, "no number"), on_failed=log.append)
    slot.when_done(lambda: log.append("waited"))
    qtbot.waitUntil(lambda: not slot.running)
    assert len(log) == 1 and "no number" in log[0] and not jobs.lock_holders
    slot.start(endless(threading.Event()))
    slot.hold_lock(True)
    slot.when_done(lambda: log.append("waited"))
    assert slot.cancel() and not slot.cancel() and not jobs.lock_holders and len(log) == 1
