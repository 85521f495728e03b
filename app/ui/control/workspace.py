"""The open document and the user's options, with signals for all that shows them."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from app.document.document import HISTORY, NOTES, Document
from app.document.model import MASK, Options
from app.document.recipe import Recipe
from app.document.retouch import Retouch
from app.document.run_lengths import NO_RUN_LENGTHS
from app.engine.catalogue import METHODS
from app.engine.pictures.box import Box
from app.engine.runtime.workers import Deferred
from app.ui.control.jobs.runner import Jobs
from app.ui.control.preferences.values import Preferences
from app.ui.screen.display import Display
from app.ui.screen.pyramid import DisplayPyramid


@dataclass(frozen=True)
class Opened:
    """A document made ready to show, which is work for another thread."""

    document: Document
    display: Display
    photo: DisplayPyramid
    original: Deferred[DisplayPyramid]  # not needed until there is a retouch, so the photo does not wait for it

    @classmethod
    def of(cls, document: Document) -> Opened:
        display = Display(document.original.metadata.icc)
        photo, pixels = DisplayPyramid.of(document.box, document.pixels, display.convert), document.original.pixels
        original = Deferred(ThreadPoolExecutor(1), DisplayPyramid.of, Box.of(pixels), pixels, display.convert)
        return cls(document, display, photo, original)


class Workspace(QObject):
    interrupting = Signal()  # whatever is under way on the document must stop
    closing = Signal()  # the document is about to be replaced
    opened = Signal(object)  # with the photo's Sheet
    layer_changed = Signal(str, object)
    resized = Signal()
    notes_changed = Signal()
    history_changed = Signal()
    chosen_changed = Signal()
    options_changed = Signal()
    setting_edited = Signal()  # a setting was changed by its own control, which needs no rebuilding
    history_moved = Signal()  # through the history: an undo or a redo
    drag_changed = Signal()
    state_changed = Signal()  # locked, unlocked or saved
    status_posted = Signal(str)  # for the status bar
    warning_posted = Signal(str)  # for the banner, as is `failed`
    failed = Signal(str)

    document: Document
    display: Display
    _original: Deferred[DisplayPyramid]

    def __init__(self, preferences: Preferences, parent: QObject) -> None:
        super().__init__(parent)
        self.preferences, self.jobs = preferences, Jobs(self)
        self.is_open = False
        self.last_hole: np.ndarray | None = None  # outlives the document, for the next photo of a series
        self.soft_dust = NO_RUN_LENGTHS  # the part of the mask that was found to be no more than that
        self._chosen: int | None = None
        self._highest = 0  # the number of the newest retouch
        self._dragged_steering: dict[str, Any] = {}
        self.jobs.failed.connect(self.failed)
        self.jobs.lock_changed.connect(self.state_changed)

    @property
    def options(self) -> Options:
        return self.preferences.options

    @property
    def recipe(self) -> Recipe:
        return self.recipe_for(self.options.method)

    @property
    def original(self) -> DisplayPyramid:
        return self._original.result()

    @property
    def dragged_recipe(self) -> Recipe:
        recipe = self.recipe
        return replace(recipe, steering=replace(recipe.steering, **self._dragged_steering))

    @property
    def is_dragging_steering(self) -> bool:
        return bool(self._dragged_steering)

    @property
    def model(self) -> Path | None:
        """The ONNX file that the user chose."""
        return Path(self.preferences.model) if self.preferences.model else None

    @property
    def outlined(self) -> Retouch | None:
        """The retouch that the user chose."""
        return self.document.stack.retouch(self._chosen) if self.is_open and self._chosen else None

    @property
    def chosen(self) -> Retouch | None:
        """The retouch that commands act on: the newest, until the user chooses another."""
        retouches = self.document.stack.retouches if self.is_open else ()
        return self.outlined or (retouches[-1] if retouches else None)

    @property
    def remasked(self) -> Retouch | None:
        """The retouch whose mask the user is changing."""
        return self.document.stack.retouch(self.document.notes.remasking)

    @property
    def editable(self) -> bool:
        """False while some job works from the document as it is."""
        return self.is_open and not self.jobs.lock_holders

    @property
    def completes_mask(self) -> bool:
        """A retouch's mask that the user is changing is taken as they leave it."""
        return self.preferences.complete_mask and not self.document.notes.remasking

    def recipe_for(self, method: str) -> Recipe:
        """With the options and the steering as they are now."""
        document, options = self.document, self.options
        return Recipe(
            method,
            options.seed,
            dict(options.settings.get(method, {})),
            steering=document.steering,
            model=Path(self.preferences.model).name if METHODS[method].takes_pictures else "",
            growth=options.grow,
        )

    def preview_steering(self, **steering: Any) -> None:
        """The `guides` or the `plane` as they would be if the drag under way ended now. With neither, there is none."""
        if steering or self._dragged_steering:
            self._dragged_steering = steering
            self.drag_changed.emit()

    def set_seed(self, seed: int) -> None:
        self.options.seed = seed
        self.options_changed.emit()

    def choose(self, number: int | None) -> None:
        if number != self._chosen:
            self._chosen = number
            self.chosen_changed.emit()

    def is_locked_only_by(self, holder: object) -> bool:
        """Return whether a photo is open and nothing but `holder` locks it."""
        return self.is_open and self.jobs.lock_holders <= {holder}

    def go_to(self, position: int) -> None:
        """Undo or redo up to a place in the history."""
        self.interrupting.emit()
        if self.editable:
            self.document.go_to(position)
            self.history_moved.emit()

    def show(self, opened: Opened) -> None:
        self.interrupting.emit()
        self.closing.emit()
        self._chosen, self._highest = None, opened.document.stack.next_number - 1
        self.soft_dust = NO_RUN_LENGTHS
        self.document, self.display, self._original = opened.document, opened.display, opened.original
        self.document.listener, self.is_open = self._announce, True
        self.opened.emit(opened.photo)
        for signal in (self.options_changed, self.notes_changed, self.history_changed):
            signal.emit()

    def _announce(self, layer: str, box: Box | None) -> None:
        if layer == HISTORY:  # a retouch that has just arrived is the one to work on
            highest, self._highest = self._highest, self.document.stack.next_number - 1
            self._chosen = None if self._highest > highest or not self.outlined else self._chosen
        if (layer == HISTORY and not self.document.extent(MASK).area) or (layer == MASK and box is None):
            self.soft_dust = NO_RUN_LENGTHS
        if layer in (NOTES, HISTORY):
            (self.notes_changed if layer == NOTES else self.history_changed).emit()
            return
        self.layer_changed.emit(layer, box)
        if box is None:
            self.resized.emit()
