"""The commands on the mask that need more than one call: files, questions, or work off the GUI thread."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.model import MASK
from app.document.selection import Shape
from app.engine.catalogue import SENSITIVITY
from app.engine.masking.damage import damage_mask, damage_scores
from app.engine.masking.framing import transparent_area
from app.files.disk import check_size
from app.files.mask_files import INVERT_HINT, MaskSizeError, covers_most, read_mask, write_mask
from app.ui.control.jobs import Work, call
from app.ui.control.questions import Questions
from app.ui.control.workspace import Workspace

LOCK = "masking"


class Masking(QObject):
    detecting = Signal(bool)

    def __init__(self, workspace: Workspace, questions: Questions) -> None:
        super().__init__(workspace)
        self._workspace, self._questions = workspace, questions
        self._job, self._active = 0, False
        self._scores: np.ndarray | None = None
        self._sensitivity = int(SENSITIVITY.default)
        workspace.settling.connect(self.cancel)

    def select(self, title: str, work: Work, value: int = 1) -> None:
        """Mark the Shape that some work returns."""

        def mark(shape: Shape) -> None:
            self.cancel()
            edits.mark(self._workspace.document, title, MASK, shape, value)

        self._start(work, mark)

    def import_mask(self, path: Path | None = None, scale: bool = False) -> None:
        document = self._workspace.document
        if (path := path or self._questions.picture_to_open("Import mask", document.path)) is None:
            return

        def read() -> np.ndarray | MaskSizeError:
            try:
                return read_mask(path, document.pixels.shape, scale)
            except MaskSizeError as error:
                return error

        def add(mask: np.ndarray | MaskSizeError) -> None:
            self.cancel()
            if isinstance(mask, MaskSizeError):
                if self._questions.confirm(f"{mask}.", "Scale the mask"):
                    self.import_mask(path, scale=True)
                return
            self._add("Import mask", mask, f"{path.name} marks nothing. White means fill.")
            if covers_most(mask):
                self._workspace.warned.emit(f"{INVERT_HINT} (Mask › Invert)")

        self._start(call(read), add)

    def export_mask(self) -> None:
        workspace, document = self._workspace, self._workspace.document
        source = document.name_source
        if path := self._questions.file_to_write("Export mask", source.with_name(f"{source.stem}.mask.png")):
            chosen = None if document.extent(MASK).area else workspace.chosen
            mask, growth = (chosen.mask, chosen.recipe.growth) if chosen else (document.runs_of(MASK), 0)
            work = call(write_mask, path, mask.grown(growth, document.box).within(document.box))
            workspace.jobs.start(work, lambda _: workspace.said.emit(f"Saved {path}"), writes=True)

    def select_transparency(self) -> None:
        self._add(
            "Select transparency", transparent_area(self._workspace.document.pixels), "The photo has no transparency."
        )

    def reuse_last(self) -> None:
        last = self._workspace.last_hole
        if last is not None and last.shape != self._workspace.document.box.shape:
            self._workspace.warned.emit(f"The last mask was for a photo of {last.shape[1]}×{last.shape[0]}.")
        else:
            self._add("Reuse last mask", np.zeros(0) if last is None else last, "Nothing has been removed yet.")

    def extend_canvas(self) -> None:
        document = self._workspace.document
        if (margins := self._questions.margins(document.box)) and any(margins):
            check_size(document.path or Path("The photo"), *margins.frame(document.pixels).shape[::-1])
            edits.extend_canvas(document, margins)
            self._workspace.said.emit("The new border is masked. Press Enter to fill it.")

    def detect(self) -> None:
        def offer(scores: np.ndarray) -> None:
            self._scores = scores
            self.detecting.emit(True)
            self.set_sensitivity(self._sensitivity)

        self._workspace.said.emit("Looking for dust and scratches…")
        self._start(call(damage_scores, self._workspace.document.pixels), offer)

    def set_sensitivity(self, sensitivity: int) -> None:
        def propose(found: np.ndarray) -> None:
            document = self._workspace.document
            document.abandon()
            document.put(MASK, document.box, 1, found)
            self._workspace.said.emit(f"{np.count_nonzero(found) / found.size:.2%} of the photo is marked.")

        self._sensitivity = sensitivity
        if self._scores is not None:
            self._start(call(damage_mask, self._scores, sensitivity), propose)

    def accept(self) -> bool:
        """Keep the proposed damage in the mask. True if there was a proposal."""
        if proposed := self._scores is not None:
            self._workspace.document.commit("Find dust and scratches")
            self.cancel()
        return proposed

    def cancel(self) -> bool:
        was_active, self._active, self._scores = self._active, False, None
        if was_active:
            self._workspace.jobs.cancel(self._job)
            self._workspace.document.abandon()
            self._workspace.lock(LOCK, False)
            self.detecting.emit(False)
        return was_active

    def _add(self, title: str, mask: np.ndarray, if_empty: str) -> None:
        if mask.any():
            edits.add_to_mask(self._workspace.document, title, mask)
        else:
            self._workspace.warned.emit(if_empty)

    def _start(self, work: Work, then: Callable[[Any], None]) -> None:
        def fail(message: str) -> None:
            self.cancel()
            self._workspace.failed.emit(message)

        self._workspace.jobs.cancel(self._job)
        self._active, self._job = True, self._workspace.jobs.start(work, then, on_failed=fail)
        self._workspace.lock(LOCK, True)
