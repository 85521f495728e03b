"""A tool's background search at the hole, for what it can offer the user."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QTimer

from app.document.model import MASK
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.tools.base import Tool

Found = TypeVar("Found")


class HoleSearch(Generic[Found]):
    """Runs `search` on the hole while a tool is in hand, and again when the hole changes. `found` is its result."""

    def __init__(self, tool: Tool, search: Callable[[RunLengths], Work]) -> None:
        self.found: list[Found] = []
        self.hole = NO_RUN_LENGTHS  # the mask, or else that of the chosen retouch
        self._tool, self._search, self._workspace = tool, search, tool.workspace
        self._slot, self._is_on = JobSlot(tool.workspace.jobs), False
        self._timer = QTimer(tool.workspace, singleShot=True, interval=0)  # a step may change several layers
        self._timer.timeout.connect(self._update)
        for signal in (tool.workspace.closing, tool.workspace.resized):
            signal.connect(self._forget)
        for signal in (tool.workspace.opened, tool.workspace.layer_changed, tool.workspace.chosen_changed):
            signal.connect(lambda *_: self._is_on and self._timer.start())

    def start(self) -> None:
        self._is_on = True
        self._update()

    def stop(self) -> None:
        self._is_on = False
        self._forget()

    def _forget(self) -> None:
        self._slot.cancel()
        self.found, self.hole = [], NO_RUN_LENGTHS

    def _update(self) -> None:
        if not (self._is_on and self._workspace.is_open):
            return
        document, chosen = self._workspace.document, self._workspace.chosen
        hole = chosen.mask if chosen and not document.extent(MASK).area else document.run_lengths_of(MASK)
        if hole != self.hole:
            self._forget()
            self.hole = hole
            self._tool.repaint(None)
            if hole.box.area:
                self._slot.start(self._search(hole), self._offer)

    def _offer(self, found: list[Found]) -> None:
        self.found = found
        if hint := self._tool.hint:
            self._workspace.status_posted.emit(hint)
        self._tool.repaint(None)
