"""Keeps the sheets that show a document in step with it."""

import time

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QColor

from app.document.model import AVOID, MARKINGS, MASK, PHOTO, PINS, SOURCE
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.colours import label_colour
from app.engine.pictures.masks import as_bytes, grow
from app.engine.pictures.selection import NO_SELECTION, Selection
from app.ui.control.workspace import Workspace
from app.ui.screen import spots
from app.ui.screen.display import packed
from app.ui.screen.pyramid import TILE, DisplayPyramid

SLICE = 0.008  # seconds of converting before the event loop gets a turn
STEERING_COLOURS = {SOURCE: QColor("#30d070"), AVOID: QColor("#ffb020")}
SPOTS = "spots"
HALO = 0.55  # how strongly the part that the mask will grow by is shown


class DocumentPyramids(QObject):
    """Large changes are converted a few tiles at a time."""

    changed = Signal(object)  # a Box of the photo

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._stale: dict[tuple[str, Box], None] = {}
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._catch_up)
        self._pin_colours = [packed(QColor(*label_colour(index))) for index in range(255)]
        self.extents = dict.fromkeys(MARKINGS, EMPTY_BOX)  # around each marking, and perhaps a little more
        self.photo = self.mask = self.steering = self.pins = DisplayPyramid(Box(0, 0, 1, 1))
        self.spots: DisplayPyramid | None = None  # shown in the photo's place
        self._slivers = NO_SELECTION
        workspace.opened.connect(self._start_over)
        workspace.layer_changed.connect(self._mark_stale)
        workspace.history_changed.connect(self._measure_extents)

    @property
    def settled(self) -> bool:
        return not self._stale

    def current_photo(self) -> DisplayPyramid | None:
        """The photo's sheet, unless it is behind."""
        return None if any(layer == PHOTO for layer, _ in self._stale) else self.photo

    def restyle(self) -> None:
        """After a change of the overlay's colour, or of how far the mask grows."""
        if self._workspace.is_open:
            self.mask = DisplayPyramid(self._workspace.document.box)
            self._mark_markings()

    def show_slivers(self, slivers: Selection) -> None:
        """In the paler rim."""
        old, self._slivers = self._slivers, slivers
        if self.photo.box == self._workspace.document.box:  # or else all is about to start over
            self._mark_stale(MASK, old.box.joined(slivers.box))

    def show_spots(self, shown: bool) -> None:
        """Also after a change of their strength."""
        box = self.photo.box
        self.spots = (self.spots or DisplayPyramid(box)) if shown else None
        self._mark_stale(SPOTS, box)
        self.changed.emit(box)

    def _start_over(self, photo: DisplayPyramid | None = None) -> None:
        box = self._workspace.document.box
        self._stale.clear()
        self.photo, self.mask, self.steering, self.pins = (
            photo or DisplayPyramid(box),
            DisplayPyramid(box),
            DisplayPyramid(box),
            DisplayPyramid(box),
        )
        self.extents = dict.fromkeys(MARKINGS, EMPTY_BOX)
        self._slivers, self.spots = NO_SELECTION, self.spots and DisplayPyramid(box)
        self._mark_stale(SPOTS, box)
        if photo is None:
            self._mark_stale(PHOTO, box)
        self._mark_markings()

    def _measure_extents(self) -> None:
        self.extents = {layer: self._workspace.document.extent(layer) for layer in MARKINGS}

    def _mark_markings(self) -> None:
        for layer in (MASK, AVOID, SOURCE, PINS):
            self._mark_stale(layer, self._workspace.document.extent(layer))
        self.changed.emit(self._workspace.document.box)

    def _mark_stale(self, layer: str, box: Box | None) -> None:
        if box is None:
            self._start_over()
        elif box.area and (layer in (PHOTO, MASK, AVOID, SOURCE, PINS) or (layer == SPOTS and self.spots)):
            box = box.grown(self._workspace.options.grow if layer == MASK else 0).clipped(self.photo.box)
            if layer in self.extents:
                self.extents[layer] = self.extents[layer].joined(box)
            self._stale |= dict.fromkeys((layer, tile) for tile in box.tiles(TILE))
            if not self._timer.isActive():
                self._catch_up()
            if layer == PHOTO:
                self._mark_stale(SPOTS, box.grown(spots.REACH))

    def _catch_up(self) -> None:
        workspace, deadline = self._workspace, time.perf_counter() + SLICE
        while self._stale and time.perf_counter() < deadline:
            layer, tile = next(iter(self._stale))
            del self._stale[layer, tile]
            if layer == PHOTO:
                self.photo.update(tile, workspace.display.convert(workspace.document.pixels[tile.slices]))
            elif layer == SPOTS:
                self._update_spots(tile)
            elif layer == PINS:
                pins = workspace.document.layers[PINS][tile.slices]
                self.pins.update(tile, _tinted(pins, self._pin_colours))
            elif layer == MASK:
                self.mask.update(tile, self._mask(tile))
            else:
                self.steering.update(tile, self._steering(tile))
            self.changed.emit(tile)
        if self._stale:
            self._timer.start()

    def _update_spots(self, tile: Box) -> None:
        if self.spots:
            workspace, around = self._workspace, tile.grown(spots.REACH).clipped(self.photo.box)
            shown = workspace.display.convert(workspace.document.pixels[around.slices])
            marks = spots.spots_shown(shown, workspace.preferences.spots_strength)
            self.spots.update(tile, marks[tile.within(around).slices])

    def _mask(self, tile: Box) -> np.ndarray:
        workspace, mask = self._workspace, self._workspace.document.layers[MASK]
        reach, colour = workspace.options.grow, QColor(workspace.preferences.overlay_colour)
        around = tile.grown(reach).clipped(self.photo.box)
        halo = grow(mask[around.slices] | self._slivers.within(around), reach)[tile.within(around).slices]
        return _tinted(as_bytes(halo) + as_bytes(mask[tile.slices]), [packed(colour, HALO), packed(colour)])

    def _steering(self, tile: Box) -> np.ndarray:
        source, avoid = (as_bytes(self._workspace.document.layers[name][tile.slices]) for name in STEERING_COLOURS)
        return _tinted(np.maximum(source, 2 * avoid), [packed(colour) for colour in STEERING_COLOURS.values()])


def _tinted(kinds: np.ndarray, colours: list[int]) -> np.ndarray:
    """Clear where the kind is 0."""
    return np.array([0, *colours], np.uint32).take(kinds)[..., None].view(np.uint8)
