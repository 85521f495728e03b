"""The commands on the mask that need more than one call: files, questions, or work off the GUI thread."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.model import MASK
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.engine.catalogue import SENSITIVITY
from app.engine.masking.detection import Detection
from app.engine.pictures.margins import transparent_area
from app.engine.pictures.selection import Selection
from app.files.disk import check_size
from app.files.mask_files import INVERT_HINT, MaskSizeError, covers_most, read_mask, write_mask
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work, call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace


class Masking(QObject):
    detecting = Signal(bool)

    def __init__(self, workspace: Workspace, prompts: Prompts, compiling: Compiling) -> None:
        super().__init__(workspace)
        self._workspace, self._prompts, self._compiling = workspace, prompts, compiling
        self._slot = JobSlot(workspace.jobs, locks=True)
        self._detection: Detection | None = None
        self._soft_dust = NO_RUN_LENGTHS
        self._sensitivity = int(SENSITIVITY.default)
        workspace.interrupting.connect(self.cancel)

    def select(self, title: str, work: Work, value: int = 1) -> None:
        """Mark the Shape that some work returns."""

        def mark(shape: Selection) -> None:
            self.cancel()
            edits.mark(self._workspace.document, title, MASK, shape, value)

        self._start(work, mark)

    def select_object(self, marked: Selection, is_scribble: bool, value: int) -> None:
        pixels = self._workspace.document.pixels

        def work() -> Work:
            yield from self._compiling.wait_for("auto")
            from app.engine.masking import objects  # loads numba, which would delay the window's start

            return (objects.object_along if is_scribble else objects.object_within)(pixels, marked)

        self.select("Select object", work(), value)

    def select_part(self, row: int, column: int, value: int) -> None:
        pixels, mask = self._workspace.document.pixels, self._workspace.document.run_lengths_of(MASK)

        def work() -> Work:
            yield from self._compiling.wait_for("auto")
            from app.engine.masking.click_selection import part_at

            return part_at(pixels, mask.selection, row, column, adding=bool(value))

        self.select("Add a part" if value else "Take a part away", work(), value)

    def import_mask(self, path: Path | None = None, scale: bool = False) -> None:
        document = self._workspace.document
        if (path := path or self._prompts.picture_to_open("Import mask", document.path)) is None:
            return

        def read() -> np.ndarray | MaskSizeError:
            try:
                return read_mask(path, document.pixels.shape, scale, document.original.orientation)
            except MaskSizeError as error:
                return error

        def add(mask: np.ndarray | MaskSizeError) -> None:
            self.cancel()
            if isinstance(mask, MaskSizeError):
                if self._prompts.confirm(f"{mask}.", "Scale the mask"):
                    self.import_mask(path, scale=True)
                return
            self._add("Import mask", mask, f"{path.name} marks nothing. White means fill.")
            if covers_most(mask):
                self._workspace.warning_posted.emit(f"{INVERT_HINT} (Mask › Invert)")

        self._start(call(read), add)

    def export_mask(self) -> None:
        workspace, document = self._workspace, self._workspace.document
        source = document.name_source
        if path := self._prompts.file_to_write("Export mask", source.with_name(f"{source.stem}.mask.png")):
            chosen = None if document.extent(MASK).area else workspace.chosen
            mask, growth = (chosen.mask, chosen.recipe.growth) if chosen else (document.run_lengths_of(MASK), 0)
            work = call(write_mask, path, mask.grown(growth, document.box).within(document.box))
            workspace.jobs.start(work, lambda _: workspace.status_posted.emit(f"Saved {path}"), writes=True)

    def select_transparency(self) -> None:
        self._add(
            "Select transparency", transparent_area(self._workspace.document.pixels), "The photo has no transparency."
        )

    def reuse_last(self) -> None:
        last = self._workspace.last_hole
        if last is not None and last.shape != self._workspace.document.box.shape:
            self._workspace.warning_posted.emit(f"The last mask was for a photo of {last.shape[1]}×{last.shape[0]}.")
        else:
            self._add("Reuse last mask", np.zeros(0) if last is None else last, "Nothing has been removed yet.")

    def extend_canvas(self) -> None:
        document = self._workspace.document
        if (margins := self._prompts.margins(document.box)) and any(margins):
            check_size(document.path or Path("The photo"), *margins.frame(document.pixels).shape[::-1])
            edits.extend_canvas(document, margins)
            self._workspace.status_posted.emit("The new border is masked. Press Enter to fill it.")

    def detect(self) -> None:
        def suggestion(detection: Detection) -> None:
            self._detection = detection
            self.detecting.emit(True)
            self.set_sensitivity(self._sensitivity)

        self._workspace.status_posted.emit("Looking for dust and scratches…")
        self._start(call(Detection.of, self._workspace.document.pixels), suggestion)

    def set_sensitivity(self, sensitivity: int) -> None:
        def mark(detection: Detection) -> tuple[np.ndarray, RunLengths]:
            sharp, soft = detection.marked(sensitivity)
            return sharp | soft, RunLengths.of(*Selection.of(soft & ~sharp))

        def propose(answer: tuple[np.ndarray, RunLengths]) -> None:
            document, (found, self._soft_dust) = self._workspace.document, answer
            document.abandon()
            document.put(MASK, document.box, 1, found)
            self._workspace.status_posted.emit(f"{np.count_nonzero(found) / found.size:.2%} of the photo is marked.")

        self._sensitivity = sensitivity
        if self._detection is not None:
            self._start(call(mark, self._detection), propose)

    def accept(self) -> bool:
        """Keep the proposed damage in the mask. True if there was a proposal."""
        if proposed := self._detection is not None:
            self._workspace.soft_dust = self._soft_dust
            self._workspace.document.commit("Find dust and scratches")
            self.cancel()
        return proposed

    def cancel(self) -> bool:
        """Stop a selection or drop a proposal. Return whether there was one."""
        self._detection = None
        if was_active := self._slot.is_active:
            self._workspace.document.abandon()
            self._slot.cancel()
            self.detecting.emit(False)
        return was_active

    def _add(self, title: str, mask: np.ndarray, if_empty: str) -> None:
        if mask.any():
            edits.add_to_mask(self._workspace.document, title, mask)
        else:
            self._workspace.warning_posted.emit(if_empty)

    def _start(self, work: Work, then: Callable[[Any], None]) -> None:
        def fail(message: str) -> None:
            self.cancel()
            self._workspace.failed.emit(message)

        self._slot.start(work, then, on_failed=fail)
        self._slot.hold_lock(True)  # until `cancel`, which a proposal's acceptance calls too
