"""Mask commands that need a file, a dialog or a background job."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject

from app.document import edits
from app.document.model import MASK
from app.engine.pictures.box import Box
from app.engine.pictures.margins import transparent_area
from app.engine.pictures.selection import Selection
from app.files.disk import check_size
from app.files.mask_files import INVERT_HINT, MaskFile, MaskSizeError, covers_most
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work, call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.recognizing.recognition import Recognition
from app.ui.control.workspace import Workspace


class Masking(QObject):
    """Selects and imports masks. The document is locked while a job computes one."""

    def __init__(self, workspace: Workspace, prompts: Prompts, compiling: Compiling, recognition: Recognition) -> None:
        super().__init__(workspace)
        self._workspace, self._prompts, self._compiling = workspace, prompts, compiling
        self._recognition, self._slot = recognition, JobSlot(workspace.jobs, locks=True)
        workspace.interrupting.connect(self.cancel)

    def select(self, title: str, work: Work, value: int = 1) -> None:
        """Run `work`, and add the `Selection` it returns to the mask (`value` 1) or subtract it (`value` 0)."""

        def mark(selection: Selection) -> None:
            edits.mark(self._workspace.document, title, MASK, selection, value)

        self._slot.start(work, mark)

    def select_object(self, marked: Selection, stroke: Selection, is_scribble: bool, value: int) -> None:
        """Segment the object under a scribble or inside an outline, and apply it as `select` does.

        `stroke` is the way that the pointer went. If that follows a wire, the wire is meant.
        """
        cues = self._recognition.best

        def work() -> Work:
            yield from self._compiling.wait_for_damage()
            if stroke.box.area and (wire := cues.line_under(stroke)).box.area:
                return wire
            return cues.object_along(marked) if is_scribble else cues.object_within(marked)

        self.select("Select object", work(), value)

    def select_part(self, row: int, column: int, slack: float, value: int) -> None:
        """Segment the wire within `slack` of a clicked pixel, or else the part of an object, as `select` does."""
        cues, mask = self._recognition.best, self._workspace.document.run_lengths_of(MASK)

        def work() -> Work:
            yield from self._compiling.wait_for_damage()
            from app.engine.masking.click_selection import part_at

            if (wire := cues.line_under(Selection.of_pixel(row, column), slack)).box.area:
                return wire
            return part_at(cues.pixels, mask.selection, row, column, adding=bool(value))

        self.select("Add a part" if value else "Take a part away", work(), value)

    def import_mask(self, path: Path | None = None, scale: bool = False) -> None:
        """Add a mask file to the mask, asking for the file if `path` is None.

        A file of the wrong size is resized if `scale` is true. Otherwise the user is asked first.
        """
        document = self._workspace.document
        if (path := path or self._prompts.picture_to_open("Import mask", document.path)) is None:
            return

        def read() -> tuple[np.ndarray, list[str]] | MaskSizeError:
            try:
                return MaskFile.read(path).fitted(replace(document.original, pixels=document.pixels), scale)
            except MaskSizeError as error:
                return error

        def add(result: tuple[np.ndarray, list[str]] | MaskSizeError) -> None:
            if isinstance(result, MaskSizeError):
                if self._prompts.confirm(f"{result}.", "Scale the mask"):
                    self.import_mask(path, scale=True)
                return
            mask, notices = result
            self._add("Import mask", mask, f"{path.name} marks nothing. White means fill.")
            if notices := notices + [f"{INVERT_HINT} (Mask › Invert)"] * covers_most(mask):
                self._workspace.warning_posted.emit(" ".join(notices))

        self._slot.start(call(read), add)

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

    def cancel(self) -> bool:
        """Stop the job. Return whether there was one."""
        return self._slot.cancel()

    def _add(self, title: str, mask: np.ndarray, empty_warning: str) -> None:
        if mask.any():
            edits.add_to_mask(self._workspace.document, title, mask)
        else:
            self._workspace.warning_posted.emit(empty_warning)
