"""The job runner. A job is a generator run off the GUI thread; it ends exactly once: done, failed or cancelled."""

import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, Qt, QThreadPool, Signal

from app.engine.runtime.steps import Progress
from app.engine.runtime.workers import core_count
from app.files.log import explain

Work = Generator[Any, None, Any]  # yields events, and returns the job's result
PROGRESS_INTERVAL = 0.03  # seconds between progress reports; more would only keep the GUI thread busy
MAX_JOBS = 16  # jobs that can run at once; most are waiting for the workers, or stopping after a cancel


class PoolExecutor(Executor):
    """A `QThreadPool` wrapped as the `Executor` that the engine expects."""

    def __init__(self, threads: int) -> None:
        self.pool = QThreadPool()
        self.pool.setMaxThreadCount(threads)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def run() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function(*arguments, **keywords))
                except BaseException as error:
                    future.set_exception(error)

        self.pool.start(run)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self.pool.waitForDone()


def ignore(_: Any) -> None:
    """Do nothing. This is the default handler."""


@dataclass(eq=False)
class Job:
    """A running generator's handlers. `on_done` is given its return value, and `on_failed` a message."""

    on_done: Callable[[Any], None]
    on_event: Callable[[Any], None]
    on_failed: Callable[[str], None]
    cancellable: bool = True
    cancelled: threading.Event = field(default_factory=threading.Event)


class Jobs(QObject):
    """Runs generators on other threads. Handlers are called on the GUI thread, and never after a cancel."""

    failed = Signal(str)  # for jobs with no handler of their own
    lock_changed = Signal()
    ended = Signal()  # a job was cancelled, or its last handler has returned
    _reported = Signal(object, str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.workers, self._drivers, self._writer = PoolExecutor(core_count()), PoolExecutor(MAX_JOBS), PoolExecutor(1)
        self.running: frozenset[Job] = frozenset()
        self.lock_holders: frozenset[object] = frozenset()  # the document cannot be edited while there are any
        self._reported.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        work: Work,
        on_done: Callable[[Any], None] = ignore,
        on_event: Callable[[Any], None] = ignore,
        on_failed: Callable[[str], None] | None = None,
        writes: bool = False,
    ) -> Job:
        """Start a job. Those that write files run one after another, and cannot be cancelled."""
        job = Job(on_done, on_event, on_failed or self.failed.emit, not writes)
        self.running |= {job}
        (self._writer if writes else self._drivers).submit(self._drive, job, work)
        return job

    def cancel(self, job: Job) -> None:
        """Stop a job at its next yield and drop its undelivered events, unless it writes files."""
        if job.cancellable:
            self.running -= {job}
            job.cancelled.set()
            self.ended.emit()

    def cancel_all(self) -> None:
        """Cancel every job that does not write files."""
        for job in self.running:
            self.cancel(job)

    def set_lock(self, holder: object, locked: bool) -> None:
        """Take or release `holder`'s lock on the document."""
        if locked != (holder in self.lock_holders):
            self.lock_holders ^= {holder}
            self.lock_changed.emit()

    def wait(self) -> None:
        """Block until every thread is idle. Call it once the window is hidden."""
        for executor in (self._drivers, self._writer, self.workers):
            executor.shutdown()

    def _drive(self, job: Job, work: Work) -> None:
        """Step a job's generator on a background thread, posting its events and outcome to the GUI thread."""
        last_progress = 0.0
        try:
            while not job.cancelled.is_set():
                event = next(work)
                if isinstance(event, Progress):
                    if time.monotonic() - last_progress < PROGRESS_INTERVAL:
                        continue
                    last_progress = time.monotonic()
                self._reported.emit(job, "event", [event])
            work.close()
        except StopIteration as end:
            self._reported.emit(job, "done", [end.value])
        except Exception as error:
            self._reported.emit(job, "failed", [explain(error)])

    def _deliver(self, job: Job, kind: str, wrapped: list[Any]) -> None:
        """Call a handler on the GUI thread. Its argument is wrapped in a list, so that Qt does not convert it."""
        if job not in self.running:
            return
        if kind == "event":
            job.on_event(wrapped[0])
            return
        self.running -= {job}
        try:
            (job.on_done if kind == "done" else job.on_failed)(wrapped[0])
        finally:
            self.ended.emit()


def call(function: Callable[..., Any], *arguments: Any) -> Work:
    """Wrap a function call as a job that yields no events."""
    yield from ()
    return function(*arguments)
