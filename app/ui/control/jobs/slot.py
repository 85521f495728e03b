"""A control's handle on its one job: to start, replace, await or cancel it, and lock the document meanwhile."""

from collections.abc import Callable
from functools import partial
from typing import Any

from app.ui.control.jobs.runner import Job, Jobs, Work, ignore


class JobSlot:
    """Holds at most one job. Starting another replaces it.

    A slot that `locks` keeps the document from being edited while its job runs, until the job's last handler has
    returned. A handler that starts the next job keeps the lock without a gap.
    """

    def __init__(self, jobs: Jobs, locks: bool = False) -> None:
        self._jobs, self._locks = jobs, locks
        self.job: Job | None = None
        self._holds_lock = self._is_in_handler = False
        self._callbacks: list[Callable[[], object]] = []

    @property
    def running(self) -> bool:
        return self.job in self._jobs.running

    @property
    def is_working(self) -> bool:
        """Whether a job is running, or its last handler is, which may be waiting for an answer in a dialog."""
        return self.running or self._is_in_handler

    @property
    def is_active(self) -> bool:
        """Whether a job is running, or the lock is held without one."""
        return self.running or self._holds_lock

    def start(
        self,
        work: Work,
        on_done: Callable[[Any], None] = ignore,
        on_event: Callable[[Any], None] = ignore,
        on_failed: Callable[[str], None] | None = None,
        writes: bool = False,
    ) -> None:
        """Start a job as `Jobs.start` does, replacing the current one. `when_done` callbacks carry over to it."""
        self._stop_job()
        on_failed = on_failed or self._jobs.failed.emit
        self.job = self._jobs.start(work, partial(self._end, on_done), on_event, partial(self._fail, on_failed), writes)
        self._update_lock()

    def when_done(self, then: Callable[[], object]) -> None:
        """Call `then` once the job has succeeded, or now if none is running. A failure or a cancel drops it."""
        if self.is_working:
            self._callbacks.append(then)
        else:
            then()

    def hold_lock(self, held: bool) -> None:
        """Hold or release the lock between jobs, for example while a result waits for the user's decision."""
        self._holds_lock = held
        self._update_lock()

    def stop(self) -> None:
        """Stop the job, but keep a held lock and the `when_done` callbacks for the next one."""
        self._stop_job()
        self._update_lock()

    def cancel(self) -> bool:
        """Stop the job, drop the `when_done` callbacks and release the lock. Return whether the slot was active."""
        was_active, self._callbacks, self._holds_lock = self.is_active, [], False
        self.stop()
        return was_active

    def _stop_job(self) -> None:
        if self.job:
            self._jobs.cancel(self.job)
        self.job = None

    def _end(self, handler: Callable[[Any], None], result: Any) -> None:
        self.job, self._is_in_handler = None, True  # the job's handlers may hold large pictures
        try:
            handler(result)
        finally:
            self._is_in_handler = False
            self._update_lock()
        while self._callbacks and not self.running:
            self._callbacks.pop(0)()

    def _fail(self, handler: Callable[[str], None], message: str) -> None:
        self._callbacks = []
        self._end(handler, message)

    def _update_lock(self) -> None:
        self._jobs.set_lock(self, self._locks and self.is_active)
