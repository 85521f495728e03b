"""The open document and the user's options, with signals that report their changes."""

from __future__ import annotations

import copy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from app.document.document import HISTORY, NOTES, Document
from app.document.draft import Draft
from app.document.model import MASK, PHOTO, Options
from app.document.recipe import Recipe
from app.document.retouch import Retouch
from app.engine.catalogue import METHODS
from app.engine.pictures.box import Box
from app.engine.runtime.workers import Deferred
from app.files.paths import file_path
from app.store.open_record import OpenRecord
from app.ui.control.jobs.runner import Jobs
from app.ui.control.preferences.values import Preferences
from app.ui.screen.display import Display
from app.ui.screen.pyramid import DisplayPyramid


@dataclass(frozen=True)
class Opened:
    """A record's document with its display pyramids, ready for `Workspace.show`."""

    record: OpenRecord
    display: Display
    photo: DisplayPyramid
    original: Deferred[DisplayPyramid]  # built in the background: not needed until there is a retouch

    @classmethod
    def of(cls, record: OpenRecord) -> Opened:
        """Build the document's pyramids. This is slow, so call it off the GUI thread."""
        document = record.document
        display = Display(document.original.profile)
        photo, pixels = DisplayPyramid.of(document.box, document.pixels, display.convert), document.original.pixels
        original = Deferred(ThreadPoolExecutor(1), DisplayPyramid.of, Box.of(pixels), pixels, display.convert)
        return cls(record, display, photo, original)


class Workspace(QObject):
    """The state that all controls share: the document, the preferences, the jobs and the chosen retouch.

    `record`, `document`, `draft`, `display` and `original` exist only once `is_open` is true.
    """

    interrupting = Signal()  # all work in progress on the document must stop
    closing = Signal()  # the document is about to be replaced
    opened = Signal(object)  # the photo's DisplayPyramid
    layer_changed = Signal(str, object)  # the layer's name, and the Box that changed or None after a resize
    resized = Signal()
    notes_changed = Signal()
    history_changed = Signal()
    chosen_changed = Signal()
    options_changed = Signal()
    setting_edited = Signal()  # a setting was changed in its own widget, so the panel needs no rebuilding
    history_moved = Signal()  # an undo or a redo
    drag_changed = Signal()  # a guide or a plane is being dragged; see `preview_steering`
    state_changed = Signal()  # locked or unlocked
    status_posted = Signal(str)  # for the status bar
    warning_posted = Signal(str)  # for the banner
    failed = Signal(str)  # for the banner

    record: OpenRecord
    document: Document
    draft: Draft  # what the canvas shows: the document, with any gesture in progress
    display: Display
    _original: Deferred[DisplayPyramid]

    def __init__(self, preferences: Preferences, parent: QObject) -> None:
        super().__init__(parent)
        self.preferences, self.jobs = preferences, Jobs(self)
        self.is_open = False
        self.last_hole: np.ndarray | None = None  # H×W bool; the last removal's mask, kept for reuse on the next photo
        self._chosen_numbers: tuple[int, ...] = ()  # ascending
        self._newest_number = 0  # the number of the newest retouch
        self._remasking: int | None = None  # as last drawn
        self._dragged_steering: dict[str, Any] = {}
        self.jobs.failed.connect(self.failed)
        self.jobs.lock_changed.connect(self.state_changed)

    @property
    def options(self) -> Options:
        return self.preferences.options

    @property
    def recipe(self) -> Recipe:
        """The recipe that a fill started now would use."""
        return self.recipe_for(self.options.method)

    @property
    def original(self) -> DisplayPyramid:
        """The display pyramid of the unretouched photo. Blocks until it is built."""
        return self._original.result()

    @property
    def dragged_recipe(self) -> Recipe:
        """`recipe`, with the steering that the user is painting or dragging."""
        return replace(self.recipe, steering=replace(self.draft.steering, **self._dragged_steering))

    @property
    def is_dragging_steering(self) -> bool:
        return bool(self._dragged_steering)

    @property
    def model(self) -> Path | None:
        """The ONNX file that the user chose."""
        return file_path(self.preferences.model) if self.preferences.model else None

    @property
    def all_outlined(self) -> list[Retouch]:
        """The retouches that the user chose explicitly, from the bottom up. The canvas outlines them."""
        retouches = self.document.stack.retouches if self.is_open and self._chosen_numbers else ()
        return [retouch for retouch in retouches if retouch.number in self._chosen_numbers]

    @property
    def outlined(self) -> Retouch | None:
        """The topmost of those."""
        return next(reversed(self.all_outlined), None)

    @property
    def all_chosen(self) -> list[Retouch]:
        """The retouches for the commands that can act on several."""
        return self.all_outlined or list(filter(None, [self.chosen]))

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
        """Whether a photo is open and no job has locked it."""
        return self.is_open and not self.jobs.lock_holders

    @property
    def completes_mask(self) -> bool:
        """Whether to search for parts that the mask missed. Never for a retouch's own mask, or for a new border."""
        document, stack = self.document, self.document.stack
        extent, original = document.extent(MASK), Box.of(stack.original).moved(*stack.corner)
        is_border = extent.area and extent.share_in(original) < 1 and extent.share_in(stack.box.grown(-1)) < 1
        return self.preferences.complete_mask and not (document.notes.remasking or is_border)

    def recipe_for(self, method: str) -> Recipe:
        """Return a recipe for `method` with the current options and steering."""
        document, options = self.document, self.options
        return Recipe(
            method,
            options.seed,
            dict(options.settings.get(method, {})),
            steering=document.steering,
            model=Path(self.preferences.model).name if METHODS[method].takes_pictures else "",
            growth=options.grow,
        )

    def begin_draft(self) -> Draft:
        """Drop the current draft, and return a new one. It is dropped in turn by any step, undo or redo."""
        self.draft.drop()
        self.draft = Draft(self.document)
        return self.draft

    def preview_steering(self, **steering: Any) -> None:
        """Set the `guides` or `planes` that the current drag would give. Call it with neither when the drag ends."""
        if steering or self._dragged_steering:
            self._dragged_steering = steering
            self.drag_changed.emit()

    def set_seed(self, seed: int) -> None:
        """Set the seed of the next fill, and emit `options_changed`."""
        self.options.seed = seed
        self.options_changed.emit()

    def choose(self, *numbers: int) -> None:
        """Choose the retouches that commands act on, by ascending number. With none, go back to the newest."""
        if numbers != self._chosen_numbers:
            self._chosen_numbers = numbers
            self.chosen_changed.emit()

    def is_locked_only_by(self, holder: object) -> bool:
        """Return whether a photo is open and nothing but `holder` locks it."""
        return self.is_open and self.jobs.lock_holders <= {holder}

    def go_to(self, position: int) -> None:
        """Stop any work in progress, then undo or redo to a position in the history."""
        self.interrupting.emit()
        if self.editable:
            self.document.go_to(position)
            self.history_moved.emit()

    def show(self, opened: Opened) -> None:
        """Replace the open document, stopping any work on the old one."""
        self.interrupting.emit()
        self.closing.emit()
        if self.is_open:
            self.draft.drop()
        self.record, self.document = opened.record, opened.record.document
        self.preferences.options = copy.deepcopy(opened.record.options) or self.options
        self.draft, self.display, self._original = Draft(self.document), opened.display, opened.original
        self._chosen_numbers, self._newest_number = (), self.document.stack.next_number - 1
        self.document.listener, self.is_open = self._on_document_change, True
        self._remasking = None
        self.opened.emit(opened.photo)
        self._follow_remasking()
        for signal in (self.options_changed, self.notes_changed, self.history_changed):
            signal.emit()

    def _follow_remasking(self) -> None:
        """Redraw a retouch when the user begins or stops changing its mask, since the draft hides it meanwhile."""
        before, self._remasking = self._remasking, self.document.notes.remasking
        for retouch in map(self.document.stack.retouch, {before} ^ {self._remasking}):
            if retouch:
                self.layer_changed.emit(PHOTO, retouch.raster.box)

    def _on_document_change(self, layer: str, box: Box | None) -> None:
        """Turn a change that the document reports into signals. `box` is None if the canvas was resized."""
        if layer == HISTORY:  # drop the user's choice if that retouch has gone, or a new one was added
            previous, self._newest_number = self._newest_number, self.document.stack.next_number - 1
            kept = () if self._newest_number > previous else self.all_outlined
            self._chosen_numbers = tuple(retouch.number for retouch in kept)
        if layer == HISTORY or box is None:
            self.draft.drop()
        if layer == NOTES:
            self._follow_remasking()
        if layer in (NOTES, HISTORY):
            (self.notes_changed if layer == NOTES else self.history_changed).emit()
            return
        self.layer_changed.emit(layer, box)
        if box is None:
            self.resized.emit()
