"""The exports that are not the finished photo: its retouches, its layers, its mask, and more."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtGui import QGuiApplication

from app.document.layer_export import write_layers, write_retouches
from app.document.model import MASK
from app.engine.catalogue import METHODS
from app.engine.pictures.fill import Fill
from app.files.disk import unused_name
from app.files.formats import edited_name, suffixes_of
from app.files.mask_files import write_mask
from app.files.photo import Photo
from app.files.writer import write_photo
from app.store.identity import Stamp, stamp_of
from app.store.store import Store
from app.ui.control.command_queue import CommandQueue
from app.ui.control.files.saving import report_saved
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace
from app.ui.screen.display import as_image

Writer = Callable[[], list[str] | None]  # writes a file, and returns messages about what it lacks


class SpecialExports:
    """Each command asks for a name and writes one file from a snapshot. The queue waits until it is written."""

    def __init__(self, workspace: Workspace, queue: CommandQueue, store: Store, prompts: Prompts) -> None:
        self._workspace, self._store, self._prompts = workspace, store, prompts
        self._slot, self._enlarging_slot = JobSlot(workspace.jobs), JobSlot(workspace.jobs)
        queue.wait_for(self._slot)
        queue.wait_for(self._enlarging_slot)

    def retouches(self) -> None:
        """Write the retouched pixels on transparency."""
        document, strip = self._workspace.document, self._workspace.preferences.strip_metadata
        kinds = ("TIFF", "PNG") if document.pixels.dtype.kind == "f" else ("PNG", "TIFF")
        if path := self._ask_name("Export the retouches alone", "-retouches", kinds):
            self._write(path, partial(write_retouches, path, document.stack, document.original, strip))

    def layers(self) -> None:
        """Write the original and one layer for each retouch."""
        document, strip = self._workspace.document, self._workspace.preferences.strip_metadata
        if path := self._ask_name("Export as layers", "-layers", ("Photoshop", "OpenRaster")):
            self._write(path, partial(write_layers, path, document.stack, document.original, strip))

    def mask(self) -> None:
        """Write the mask or, if it is empty, the chosen retouch's grown mask."""
        document, source = self._workspace.document, self._workspace.document.name_source
        if path := self._prompts.file_to_write("Export mask", source.with_name(f"{source.stem}.mask.png")):
            chosen = None if document.extent(MASK).area else self._workspace.chosen
            mask, growth = (chosen.mask, chosen.recipe.growth) if chosen else (document.run_lengths_of(MASK), 0)
            self._write(path, partial(write_mask, path, mask.grown(growth, document.box).within(document.box)))

    def comparison(self, grab: Callable[[], np.ndarray]) -> None:
        """Write the picture of the compare view that `grab` returns."""
        source = self._workspace.document.name_source
        if path := self._prompts.file_to_write("Export grid", source.with_name(f"{source.stem}-comparison.png")):
            self._write(path, partial(write_photo, path, Photo(grab())))

    def doubled(self, fills: list[Fill]) -> None:
        """Write the photo at twice the size, with the detail that the self-learning method made for these fills."""
        from app.engine.upscale.doubling import double_picture  # loads numba, which would delay the window's start

        workspace, document, preferences = self._workspace, self._workspace.document, self._workspace.preferences
        suggested = edited_name(document.name_source)
        if path := self._prompts.file_to_write("Export at twice the size", suggested.with_stem(f"{suggested.stem}-2x")):
            agreed, quality, strip = stamp_of(path), preferences.quality or None, preferences.strip_metadata
            stack, canvas = document.stack, document.stack.on_canvas(document.original, document.pixels)

            def write(pixels: np.ndarray) -> None:
                photo = stack.framing.scaled_for(stack.box, pixels).finished(canvas.edited(pixels))
                self._replace(path, agreed, partial(write_photo, path, photo, quality, strip))

            settings = METHODS["self-learning"].resolve(workspace.options.settings.get("self-learning", {}))
            workspace.status_posted.emit(f"Enlarging for {path.name}… Esc cancels.")
            work = double_picture(document.pixels.copy(), fills, settings, workspace.jobs.workers)
            self._enlarging_slot.start(work, write)

    def copy(self) -> None:
        """Put the photo on the clipboard."""
        shown = self._workspace.display.convert(self._workspace.document.photo.pixels)
        QGuiApplication.clipboard().setImage(as_image(shown).copy())
        self._workspace.status_posted.emit("Copied the photo, as 8-bit sRGB.")

    def cancel(self) -> bool:
        """Stop enlarging. Return whether that was under way."""
        if was_running := self._enlarging_slot.cancel():
            self._workspace.status_posted.emit("Cancelled. Not exported.")
        return was_running

    def _ask_name(self, title: str, ending: str, kinds: Sequence[str]) -> Path | None:
        source = self._workspace.document.name_source
        suggested = unused_name(source.with_name(f"{source.stem}{ending}{suffixes_of(kinds[0])[0]}"))
        return self._prompts.name_to_write(title, suggested, kinds)

    def _write(self, path: Path, write: Writer) -> None:
        """Write a file that the user has just named."""
        self._replace(path, stamp_of(path), write)

    def _replace(self, path: Path, agreed: Stamp | None, write: Writer) -> None:
        def work() -> list[str]:
            self._store.prepare_to_replace(path, agreed)
            return write() or []

        self._workspace.status_posted.emit(f"Saving {path.name}…")
        self._slot.start(call(work), partial(report_saved, self._workspace, path), writes=True)
