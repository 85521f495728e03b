"""Background search for the parts that the mask missed, so that Remove need not wait for it."""

from PySide6.QtCore import QObject, QTimer, Signal

from app.document.model import MASK
from app.engine.masking.missed_parts import MissedParts
from app.ui.control.filling.hole import Hole
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.recognizing.recognition import Recognition
from app.ui.control.workspace import Workspace

SEARCH_DELAY = 200  # milliseconds without an edit, so that quick successive strokes start no search


class Completer(QObject):
    """Searches for missed parts whenever the user pauses, and caches them until the mask or the photo changes."""

    found = Signal(object)  # the MissedParts, which are empty once they are discarded

    def __init__(self, workspace: Workspace, compiling: Compiling, recognition: Recognition) -> None:
        super().__init__(workspace)
        self._workspace, self._compiling, self._recognition = workspace, compiling, recognition
        self._missed_parts: MissedParts | None = None  # for the current mask; None until a search has finished
        self._slot = JobSlot(workspace.jobs)
        self._timer = QTimer(self, singleShot=True, interval=SEARCH_DELAY)
        self._timer.timeout.connect(self._search)
        workspace.layer_changed.connect(lambda layer, _: self.forget() if layer == MASK else None)
        recognition.changed.connect(self.forget)
        for signal in (workspace.history_changed, workspace.state_changed):
            signal.connect(self._search_soon)

    @property
    def settled(self) -> bool:
        """Whether no search is scheduled. One may still be running."""
        return not self._timer.isActive()

    def masked_hole(self) -> Hole:
        """Stop searching and return the hole for the current mask. Without a result, its attempt searches again."""
        self._stop()
        return Hole.masked(self._workspace, self._missed_parts, self._recognition.for_strokes)

    def forget(self) -> None:
        """Stop searching and discard the cached result."""
        self._stop()
        if self._missed_parts is not None:
            self._missed_parts = None
            self.found.emit(MissedParts())

    def restart(self) -> None:
        """Discard the cached result and schedule a new search."""
        self.forget()
        self._search_soon()

    @property
    def _is_wanted(self) -> bool:
        workspace = self._workspace
        return workspace.editable and workspace.completes_mask and bool(workspace.document.extent(MASK).area)

    def _stop(self) -> None:
        self._timer.stop()
        self._slot.cancel()

    def _search_soon(self) -> None:
        if self._missed_parts is None and self._is_wanted:
            self._timer.start()

    def _search(self) -> None:
        if not self._is_wanted or self._missed_parts is not None:
            return
        hole = self.masked_hole()

        def work() -> Work:
            yield from self._compiling.wait_for("auto")
            return (yield from hole.search())

        def keep(missed_parts: MissedParts) -> None:
            self._missed_parts = missed_parts
            self.found.emit(missed_parts)

        self._slot.start(work(), keep)
