"""Gets the kernels ready at start. They compile in another process, where they cannot hold up the window."""

import threading
import time

from PySide6.QtCore import QObject, Signal

from app.engine.catalogue import compile_group
from app.engine.events import Notice
from app.engine.runtime.steps import Progress
from app.ui.control.jobs.runner import Jobs, Work
from app.ui.control.jobs.slot import JobSlot

POLL = 0.03  # seconds
WAITING = {
    "default": "Preparing the engine. This takes a moment, the first time only.",
    "papers": "Preparing the papers' methods, the first time only.",
}


class Compiling(QObject):
    status_posted = Signal(str)

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(jobs)
        self.slot = JobSlot(jobs)
        self._ready = {group: threading.Event() for group in WAITING}

    def start(self) -> None:
        self.slot.start(self._prepare(), lambda _: self.status_posted.emit(""), self._report)

    def wait_for(self, method: str) -> Work:
        ready = self._ready[compile_group(method)]
        while not ready.wait(POLL):
            yield Progress(0)

    def _report(self, event: object) -> None:
        if isinstance(event, Notice):
            self.status_posted.emit(event.text)

    def _prepare(self) -> Work:
        try:
            from app.engine import warmup  # slow to import, so not on the GUI thread
            from app.engine.runtime.compiler import compiling_elsewhere, marker

            for group, ready in self._ready.items():
                if not ((done := marker(group)) and done.exists()):
                    yield Notice(WAITING[group])
                with compiling_elsewhere(group) as process, compiling_elsewhere("greedy"):
                    while process and process.poll() is None:
                        time.sleep(POLL)
                        yield Progress(0)
                if group == "default":
                    yield from warmup.exercise(group)  # loads them
                ready.set()
        finally:
            for ready in self._ready.values():
                ready.set()
