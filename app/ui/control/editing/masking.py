"""Mask commands that need a file, a dialog or a background job."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.draft import Draft
from app.document.model import MASK
from app.document.run_lengths import RunLengths
from app.engine.catalogue import SENSITIVITY
from app.engine.masking.detection import Detection
from app.engine.pictures.box import Box
from app.engine.pictures.margins import transparent_area
from app.engine.pictures.selection import Selection
from app.files.disk import check_size
from app.files.mask_files import INVERT_HINT, MaskSizeError, covers_most, read_mask
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work, call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.recognizing.recognition import Recognition
from app.ui.control.workspace import Workspace


class Masking(QObject):
    """Selects, imports and detects masks. The document is locked while a job computes one.

    Dust detection makes a proposal, which stays a draft until `accept` or `cancel`.
    """

    detecting = Signal(bool)  # whether a proposal is waiting for the user's decision

    def __init__(self, workspace: Workspace, prompts: Prompts, compiling: Compiling, recognition: Recognition) -> None:
        super().__init__(workspace)
        self._workspace, self._prompts, self._compiling = workspace, prompts, compiling
        self._recognition, self._slot = recognition, JobSlot(workspace.jobs, locks=True)
        self._detection: Detection | None = None
        self._proposal: tuple[Draft, Selection] | None = None  # all that was found, and the soft dust in it
        self._sensitivity = int(SENSITIVITY.default)
        workspace.interrupting.connect(self.cancel)

    def select(self, title: str, work: Work, value: int = 1) -> None:
        """Run `work`, and add the `Selection` it returns to the mask (`value` 1) or subtract it (`value` 0)."""

        def mark(selection: Selection) -> None:
            self.cancel()
            edits.mark(self._workspace.document, title, MASK, selection, value)

        self._start(work, mark)

    def select_object(self, marked: Selection, is_scribble: bool, value: int) -> None:
        """Segment the object under a scribble or inside an outline, and apply it as `select` does."""
        cues = self._recognition.best

        def work() -> Work:
            yield from self._compiling.wait_for("auto")
            return cues.object_along(marked) if is_scribble else cues.object_within(marked)

        self.select("Select object", work(), value)

    def select_part(self, row: int, column: int, value: int) -> None:
        """Segment the part of an object at a clicked pixel, and apply it as `select` does."""
        pixels, mask = self._workspace.document.pixels, self._workspace.document.run_lengths_of(MASK)

        def work() -> Work:
            yield from self._compiling.wait_for("auto")
            from app.engine.masking.click_selection import part_at

            return part_at(pixels, mask.selection, row, column, adding=bool(value))

        self.select("Add a part" if value else "Take a part away", work(), value)

    def import_mask(self, path: Path | None = None, scale: bool = False) -> None:
        """Add a mask file to the mask, asking for the file if `path` is None.

        A file of the wrong size is resized if `scale` is true. Otherwise the user is asked first.
        """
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

    def select_transparency(self) -> None:
        """Add the photo's transparent pixels to the mask."""
        self._add(
            "Select transparency", transparent_area(self._workspace.document.pixels), "The photo has no transparency."
        )

    def reuse_last(self) -> None:
        """Add the last removal's mask, which may come from another photo of the same size."""
        last = self._workspace.last_hole
        if last is not None and last.shape != self._workspace.document.box.shape:
            self._workspace.warning_posted.emit(f"The last mask was for a photo of {last.shape[1]}×{last.shape[0]}.")
        else:
            self._add("Reuse last mask", np.zeros(0) if last is None else last, "Nothing has been removed yet.")

    def extend_canvas(self) -> None:
        """Ask for margins, add them to the canvas and mask them."""
        document = self._workspace.document
        shown = Box(0, 0, *document.notes.framing.shape_of(document.box))
        if (margins := self._prompts.margins(shown)) and any(margins):
            check_size(document.path or Path("The photo"), *margins.frame(document.pixels).shape[::-1])
            before = document.box
            edits.extend_canvas(document, margins)
            masked, uncropped = "The new border is masked. Press Enter to fill it.", "The crop has been widened."
            self._workspace.status_posted.emit(uncropped if document.box == before else masked)

    def detect(self) -> None:
        """Search the photo for dust and scratches, and propose them as a mask."""

        def keep(detection: Detection) -> None:
            self._detection = detection
            self.detecting.emit(True)
            self.set_sensitivity(self._sensitivity)

        self._workspace.status_posted.emit("Looking for dust and scratches…")
        self._start(call(Detection.of, self._workspace.document.pixels), keep)

    def set_sensitivity(self, sensitivity: int) -> None:
        """Set the detector's sensitivity, and recompute the proposal if there is one."""

        def mark(detection: Detection) -> tuple[np.ndarray, Selection]:
            sharp, soft = detection.marked(sensitivity)
            return sharp | soft, Selection.of(soft & ~sharp)

        def propose(result: tuple[np.ndarray, Selection]) -> None:
            (found, soft_dust), draft = result, self._workspace.begin_draft()
            draft.put(MASK, draft.box, 1, found)
            self._proposal = draft, soft_dust
            self._workspace.status_posted.emit(f"{np.count_nonzero(found) / found.size:.2%} of the photo is marked.")

        self._sensitivity = sensitivity
        if self._detection is not None:
            self._start(call(mark, self._detection), propose)

    def accept(self) -> bool:
        """Add the proposal to the mask, once it is computed for this sensitivity. Return whether there is one."""
        if is_proposing := self._detection is not None:
            self._slot.when_done(self._commit_proposal)
        return is_proposing

    def cancel(self) -> bool:
        """Stop the job, discard any proposal and unlock the document. Return whether there was anything to stop."""
        if self._proposal:
            self._proposal[0].drop()
        self._detection = self._proposal = None
        if was_active := self._slot.cancel():
            self.detecting.emit(False)
        return was_active

    def _commit_proposal(self) -> None:
        document = self._workspace.document
        try:
            if self._proposal:
                draft, soft_dust = self._proposal
                with document.step("Find dust and scratches"):
                    draft.write()
                    all_soft_dust = Selection.joined([document.notes.soft_dust.selection, soft_dust])
                    document.annotate(soft_dust=RunLengths.of(*all_soft_dust))
        finally:
            self.cancel()

    def _add(self, title: str, mask: np.ndarray, empty_warning: str) -> None:
        if mask.any():
            edits.add_to_mask(self._workspace.document, title, mask)
        else:
            self._workspace.warning_posted.emit(empty_warning)

    def _start(self, work: Work, then: Callable[[Any], None]) -> None:
        def fail(message: str) -> None:
            self.cancel()
            self._workspace.failed.emit(message)

        self._slot.start(work, then, on_failed=fail)
        self._slot.hold_lock(True)  # released by `cancel`, which `accept` also calls
