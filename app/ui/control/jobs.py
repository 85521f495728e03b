"""Work off the GUI thread. A job is a generator; it ends exactly once, as done, failed or cancelled."""

import itertools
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
from app.ui.control.background_throttle import BackgroundThrottle

Work = Generator[Any, None, Any]
PROGRESS_INTERVAL = 0.03  # seconds; more reports would only keep the GUI thread busy
DRIVERS = 16  # jobs at once, most of them waiting on the workers or winding down


class PoolExecutor(Executor):
    """A QThreadPool behind the interface that the engine takes."""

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


def _ignore(_: Any) -> None:
    pass


@dataclass
class Job:
    on_done: Callable[[Any], None]
    on_event: Callable[[Any], None]
    on_failed: Callable[[str], None]
    cancellable: bool = True
    cancelled: threading.Event = field(default_factory=threading.Event)


class Jobs(QObject):
    """Handlers are called on the GUI thread, and never once their job is cancelled."""

    failed = Signal(str)  # for jobs with no handler of their own
    _reported = Signal(int, str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.workers, self._drivers, self._writer = (PoolExecutor(core_count()), PoolExecutor(DRIVERS), PoolExecutor(1))
        self.throttle = BackgroundThrottle()
        self._jobs: dict[int, Job] = {}
        self._numbers = itertools.count(1)
        self._reported.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        work: Work,
        on_done: Callable[[Any], None] = _ignore,
        on_event: Callable[[Any], None] = _ignore,
        on_failed: Callable[[str], None] | None = None,
        writes: bool = False,
    ) -> int:
        """Returns the job's number. Jobs that write files run in order, and to their end."""
        number = next(self._numbers)
        self._jobs[number] = job = Job(on_done, on_event, on_failed or self.failed.emit, not writes)
        (self._writer if writes else self._drivers).submit(self._drive, number, work, job.cancelled)
        return number

    @property
    def running(self) -> set[int]:
        return set(self._jobs)

    def cancel(self, number: int) -> None:
        if number in self._jobs and self._jobs[number].cancellable:
            self._jobs.pop(number).cancelled.set()

    def cancel_all(self) -> None:
        for number in list(self._jobs):
            self.cancel(number)

    def wait(self) -> None:
        """Until every thread is idle. Call it once the window is hidden."""
        for executor in (self._drivers, self._writer, self.workers):
            executor.shutdown()

    def _drive(self, number: int, work: Work, cancelled: threading.Event) -> None:
        reported = 0.0
        try:
            while not cancelled.is_set():
                event = next(work)
                if isinstance(event, Progress):
                    if time.monotonic() - reported < PROGRESS_INTERVAL:
                        continue
                    reported = time.monotonic()
                self._reported.emit(number, "event", [event])
            work.close()
        except StopIteration as end:
            self._reported.emit(number, "done", [end.value])
        except Exception as error:
            self._reported.emit(number, "failed", [explain(error)])

    def _deliver(self, number: int, kind: str, parcel: list[Any]) -> None:
        job = self._jobs.get(number) if kind == "event" else self._jobs.pop(number, None)
        if job is not None:
            {"event": job.on_event, "done": job.on_done, "failed": job.on_failed}[kind](parcel[0])


def call(function: Callable[..., Any], *arguments: Any) -> Work:
    """A plain call as a job."""
    yield from ()
    return function(*arguments)
