"""Start-up compilation of the numba kernels, in other processes so that the window stays responsive."""

import threading
import time

from PySide6.QtCore import QObject, Signal

from app.engine.catalogue import compile_group
from app.engine.events import Notice
from app.engine.runtime.steps import Progress
from app.ui.control.jobs.runner import Jobs, Work
from app.ui.control.jobs.slot import JobSlot

POLL_INTERVAL = 0.03  # seconds
WAIT_MESSAGES = {  # by kernel group, in the order of compilation
    "default": "Preparing the engine. This takes a moment, the first time only.",
    "damage": "Preparing the search for dust and wires, the first time only.",
    "papers": "Preparing the papers' methods, the first time only.",
}


class Compiling(QObject):
    """Prepares each group of kernels in turn, and lets jobs wait for the group that they need."""

    status_posted = Signal(str)

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(jobs)
        self.slot = JobSlot(jobs)
        self._ready = {group: threading.Event() for group in WAIT_MESSAGES}

    def start(self) -> None:
        """Start compiling the kernels that are not cached, and loading the default group."""
        self.slot.start(self._prepare(), lambda _: self.status_posted.emit(""), self._report)

    def wait_for(self, method: str) -> Work:
        """Yield until a method's kernels are ready, so that the waiting job can still be cancelled."""
        return self._wait_for_group(compile_group(method))

    def wait_for_damage(self) -> Work:
        """Yield until the kernels that find damage are ready, and those of the default method."""
        return self._wait_for_group("damage")

    def _wait_for_group(self, group: str) -> Work:
        while not self._ready[group].wait(POLL_INTERVAL):
            yield Progress(0)

    def _report(self, event: object) -> None:
        if isinstance(event, Notice):
            self.status_posted.emit(event.text)

    def _prepare(self) -> Work:
        try:
            from app.engine import warmup  # slow to import, so not on the GUI thread
            from app.engine.runtime.compiler import compiling_elsewhere, is_compiled

            for group, ready in self._ready.items():
                if not is_compiled(group):
                    yield Notice(WAIT_MESSAGES[group])
                with compiling_elsewhere(group) as process, compiling_elsewhere("greedy"):
                    while process and process.poll() is None:
                        time.sleep(POLL_INTERVAL)
                        yield Progress(0)
                if is_compiled(group):  # a job loads the kernels that it needs, and need not wait for the rest
                    ready.set()
                if group == "default":
                    yield from warmup.exercise(group)  # loads the cached kernels into this process
                ready.set()
        finally:
            for ready in self._ready.values():
                ready.set()
