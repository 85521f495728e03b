"""Keeps the display pyramids of the photo and its markings up to date with the document and its draft."""

import time

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QColor, QPainterPath

from app.document.model import AVOID, MARKINGS, MASK, PHOTO, PINS, PROTECT, SOURCE
from app.document.run_lengths import RunLengths
from app.engine.masking.missed_parts import MissedParts
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.colours import label_colour
from app.engine.pictures.masks import as_bytes, dilate, grow
from app.engine.pictures.selection import Selection
from app.ui.control.workspace import Workspace
from app.ui.screen import spots
from app.ui.screen.display import pack_colour
from app.ui.screen.outlines import mask_outline
from app.ui.screen.pyramid import TILE, DisplayPyramid, rectangle
from app.ui.tools.base import PROTECT_COLOUR

TIME_SLICE = 0.008  # seconds of converting tiles before returning to the event loop
STEERING_COLOURS = {SOURCE: QColor("#30d070"), AVOID: QColor("#ffb020"), PROTECT: PROTECT_COLOUR}
SPOTS = "spots"  # the key of the *Visualise spots* view, beside those of the document's layers
GROWTH_OPACITY = 0.55  # of the band that the mask will grow by, relative to the mask's own


class DocumentPyramids(QObject):
    """The display pyramids of the photo, the mask, the steering areas and the pins.

    Changed tiles are converted in short time slices on the GUI thread, so that a large change does not block input.
    """

    changed = Signal(object)  # the Box of the photo to repaint

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._stale: dict[tuple[str, Box], None] = {}  # an ordered set of (layer, tile)
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._convert_stale_tiles)
        self._pin_numbers: list[int] = []  # the candidates' numbers, by index
        self.extents = dict.fromkeys(MARKINGS, EMPTY_BOX)  # a box around each marking, not always tight
        self.photo = self.mask = self.steering = self.pins = DisplayPyramid(Box(0, 0, 1, 1))
        self.spots: DisplayPyramid | None = None  # shown instead of the photo, while Visualise spots is on
        self._missed = MissedParts()
        self.grazed_outline = QPainterPath()  # of the spared people whom the mask touches
        workspace.opened.connect(self._rebuild)
        workspace.layer_changed.connect(self._mark_stale)
        workspace.history_changed.connect(self._measure_extents)

    @property
    def settled(self) -> bool:
        """Whether all tiles are up to date."""
        return not self._stale

    def current_photo(self) -> DisplayPyramid | None:
        """Return the photo's pyramid, or None while any of its tiles is stale."""
        return None if any(layer == PHOTO for layer, _ in self._stale) else self.photo

    def restyle(self) -> None:
        """Redraw the markings after a change of the mask's colour or of how far it grows."""
        if self._workspace.is_open:
            self.mask = DisplayPyramid(self._workspace.document.box)
            self._mark_markings_stale()

    def show_missed(self, missed: MissedParts) -> None:
        """Show what is added to the mask unasked as part of its paler band, and no mask on the people it spares."""
        workspace, old, self._missed = self._workspace, self._missed, missed
        old_outline, self.grazed_outline = self.grazed_outline, QPainterPath()
        if self.photo.box != workspace.document.box:  # the pyramids are about to be rebuilt
            return
        touched = missed.spared.box.clipped(workspace.draft.extent(MASK).grown(workspace.options.grow))
        if touched.area:
            self.grazed_outline = _outline_near(missed.spared, workspace.draft.layer(MASK), touched)
        boxes = (box for each in (old, missed) for box in (each.additions.box, each.shadows.box))
        self._mark_stale(MASK, Box.around_all(boxes))
        if not (old_outline.isEmpty() and self.grazed_outline.isEmpty()):
            self._mark_stale(MASK, workspace.draft.extent(MASK))
            self.changed.emit(self.photo.box)

    def colour_pins(self, numbers: list[int]) -> None:
        """Give the pins the colours of the candidates with these numbers, in the order of their indices."""
        if numbers != self._pin_numbers:
            self._pin_numbers = numbers
            self._mark_stale(PINS, self.extents[PINS])

    def show_spots(self, shown: bool) -> None:
        """Turn the *Visualise spots* view on or off. Call it again to apply a new strength."""
        box = self.photo.box
        self.spots = (self.spots or DisplayPyramid(box)) if shown else None
        self._mark_stale(SPOTS, box)
        self.changed.emit(box)

    def _rebuild(self, photo: DisplayPyramid | None = None) -> None:
        """Start new pyramids for the document. `photo` is the photo's own, if it has been built already."""
        box = self._workspace.document.box
        self._stale.clear()
        self.photo, self.mask, self.steering, self.pins = (
            photo or DisplayPyramid(box),
            DisplayPyramid(box),
            DisplayPyramid(box),
            DisplayPyramid(box),
        )
        self.extents = dict.fromkeys(MARKINGS, EMPTY_BOX)
        self._missed, self.spots = MissedParts(), self.spots and DisplayPyramid(box)
        self._mark_stale(SPOTS, box)
        if photo is None:
            self._mark_stale(PHOTO, box)
        self._mark_markings_stale()

    def _measure_extents(self) -> None:
        self.extents = {layer: self._workspace.document.extent(layer) for layer in MARKINGS}

    def _mark_markings_stale(self) -> None:
        for layer in MARKINGS:
            self._mark_stale(layer, self._workspace.draft.extent(layer))
        self.changed.emit(self._workspace.document.box)

    def _mark_stale(self, layer: str, box: Box | None) -> None:
        """Queue the tiles of a layer that `box` touches for conversion. None rebuilds all pyramids."""
        if box is None:
            self._rebuild()
        elif box.area and (layer in (PHOTO, *MARKINGS) or (layer == SPOTS and self.spots)):
            box = box.grown(self._workspace.options.grow if layer == MASK else 0).clipped(self.photo.box)
            if layer in self.extents:
                self.extents[layer] = self.extents[layer].joined(box)
            self._stale |= dict.fromkeys((layer, tile) for tile in box.tiles(TILE))
            if not self._timer.isActive():
                self._convert_stale_tiles()
            if layer == PHOTO:
                self._mark_stale(SPOTS, box.grown(spots.REACH))

    def _convert_stale_tiles(self) -> None:
        workspace, deadline = self._workspace, time.perf_counter() + TIME_SLICE
        while self._stale and time.perf_counter() < deadline:
            layer, tile = next(iter(self._stale))
            del self._stale[layer, tile]
            if layer == PHOTO:
                self.photo.update(tile, workspace.display.convert(workspace.draft.pixels(tile)))
            elif layer == SPOTS:
                self._update_spots(tile)
            elif layer == PINS:
                pins = workspace.draft.layer(PINS)[tile.slices]
                numbers = [*self._pin_numbers, *range(len(self._pin_numbers) + 1, int(pins.max()) + 1)]
                self.pins.update(tile, _colourise(pins, [pack_colour(QColor(*label_colour(n - 1))) for n in numbers]))
            elif layer == MASK:
                self.mask.update(tile, self._mask_overlay(tile))
            else:
                self.steering.update(tile, self._steering_overlay(tile))
            self.changed.emit(tile)
        if self._stale:
            self._timer.start()

    def _update_spots(self, tile: Box) -> None:
        if self.spots:
            workspace, padded = self._workspace, tile.grown(spots.REACH).clipped(self.photo.box)
            shown = workspace.display.convert(workspace.draft.pixels(padded))
            marks = spots.spots_view(shown, workspace.preferences.spots_strength)
            self.spots.update(tile, marks[tile.within(padded).slices])

    def _mask_overlay(self, tile: Box) -> np.ndarray:
        """Return a tile of the mask in its colour, with the growth and the additions paler."""
        workspace, mask = self._workspace, self._workspace.draft.layer(MASK)
        growth, colour = workspace.options.grow, QColor(workspace.preferences.overlay_colour)
        padded = tile.grown(growth).clipped(self.photo.box)
        added = self._missed.additions.within(padded) | self._missed.shadows.within(padded)
        grown = grow(mask[padded.slices] | added, growth)[tile.within(padded).slices]
        levels = (as_bytes(grown) + as_bytes(mask[tile.slices])) * ~self._missed.spared.within(tile)
        return _colourise(levels, [pack_colour(colour, GROWTH_OPACITY), pack_colour(colour)])

    def _steering_overlay(self, tile: Box) -> np.ndarray:
        """Return a tile of the steering areas in their colours, each later one on top."""
        areas = (as_bytes(self._workspace.draft.layer(name)[tile.slices]) for name in STEERING_COLOURS)
        indices = np.max([np.uint8(number) * area for number, area in enumerate(areas, 1)], axis=0)
        return _colourise(indices, [pack_colour(colour) for colour in STEERING_COLOURS.values()])


def _outline_near(spared: Selection, mask: np.ndarray, box: Box) -> QPainterPath:
    """Return those of the spared people's contours that meet the H×W mask, which they can only do within `box`."""
    path, met = QPainterPath(), Selection(box, spared.within(box) & dilate(mask[box.slices], 1)).trimmed()
    for contour in mask_outline(RunLengths.of(*spared)).toSubpathPolygons() if met.box.area else ():
        if contour.boundingRect().intersects(rectangle(met.box)):
            path.addPolygon(contour)
    return path


def _colourise(indices: np.ndarray, colours: list[int]) -> np.ndarray:
    """Map H×W indices to H×W×4 uint8 display pixels: 0 is transparent, and i is the packed `colours[i - 1]`."""
    return np.array([0, *colours], np.uint32).take(indices)[..., None].view(np.uint8)
