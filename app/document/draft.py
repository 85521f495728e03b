"""What a gesture shows before it is committed."""

from dataclasses import replace

import numpy as np

from app.document.document import Document, changed_tiles, overwritten
from app.document.model import PHOTO
from app.document.retouch import Retouch
from app.document.run_lengths import RunLengths
from app.document.steering import StoredSteering
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.steering import AREAS


class Draft:
    """Changes to a document's markings, or to its retouches, that are on screen but not in the document.

    Only its owner commits it, so nothing half-done can enter another step or a saved file. It reports its changes to
    the document's listener. Once dropped, it shows the document as it is, and ignores further changes.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        self._layers: dict[str, np.ndarray] = {}  # copies of the layers that it has changed
        self._boxes: dict[str, Box] = {}  # around its changes to each of those
        self.retouches: dict[int, Retouch] = {}  # by number; shown in place of the document's, if it has them
        self.is_dropped = False

    @property
    def box(self) -> Box:
        """The canvas."""
        return self._document.box

    @property
    def painted(self) -> Box:
        """The bounding box of its changes to markings."""
        return Box.around_all(self._boxes.values())

    @property
    def steering(self) -> StoredSteering:
        """The document's steering, with the draft's steering areas."""
        areas = {name: area for name in AREAS if (area := self.run_lengths_of(name)).box.area}
        return replace(self._document.notes.steering, areas=areas)

    def layer(self, name: str) -> np.ndarray:
        """Return a marking layer as it is shown. Do not write to it."""
        return self._layers.get(name, self._document.layers[name])

    def extent(self, name: str) -> Box:
        """Return a box around a layer's marked pixels. It is not tight where the draft has erased."""
        return self._document.extent(name).joined(self._boxes.get(name, EMPTY_BOX))

    def run_lengths_of(self, name: str) -> RunLengths:
        """Return a run-length encoded copy of a layer as it is shown, cropped to its marked pixels."""
        extent, layer = self.extent(name), self.layer(name)
        if name in self._layers:
            extent = Box.around(layer[extent.slices]).moved(extent.top, extent.left)
        return RunLengths.of(extent, layer[extent.slices])

    def pixels(self, box: Box) -> np.ndarray:
        """Return a box of the photo as it is shown, without a retouch whose mask is being changed. Read it only."""
        document, remasking = self._document, self._document.notes.remasking
        changes: dict[int, Retouch | None] = {remasking: None} if remasking else {}
        changes |= self.retouches
        return document.stack.only_in(box).changed(changes).render(box) if changes else document.pixels[box.slices]

    def put(self, name: str, box: Box, values: np.ndarray | int, where: np.ndarray | None = None) -> None:
        """Show a change to a layer, with the arguments of `Document.put`."""
        if self.is_dropped or (new := overwritten(self.layer(name)[box.slices], values, where)) is None:
            return
        if name not in self._layers:  # zeros cost nothing until they are written, so only the marked box is copied
            layer, marked = self._document.layers[name], self._document.extent(name).slices
            self._layers[name] = np.zeros(layer.shape, layer.dtype)
            self._layers[name][marked] = layer[marked]
        self._layers[name][box.slices] = new
        self._boxes[name] = self._boxes.get(name, EMPTY_BOX).joined(box)
        self._document.listener(name, box)

    def show_retouch(self, retouch: Retouch) -> None:
        """Show a new retouch, or another version of one."""
        if not self.is_dropped:
            shown = self.retouches.get(retouch.number) or self._document.stack.retouch(retouch.number)
            self.retouches[retouch.number] = retouch
            self._report_difference(shown, retouch)

    def write(self) -> None:
        """Write the draft into the document's open step."""
        for name, box in self._boxes.items():
            self._document.put(name, box, self._layers[name][box.slices])
        for number in sorted(self.retouches, reverse=True):  # from the top, since each may outdate those above it
            self._document.put_retouch(number, self.retouches[number])

    def commit(self, title: str) -> None:
        """Make the draft an undo step of its own, and drop it."""
        try:
            if not self.is_dropped:
                with self._document.step(title):
                    self.write()
        finally:
            self.drop()

    def drop(self) -> None:
        """Stop showing the changes."""
        layers, boxes, retouches = self._layers, self._boxes, self.retouches
        self._layers, self._boxes, self.retouches, self.is_dropped = {}, {}, {}, True
        for name, box in boxes.items():
            layer = self._document.layers[name]
            if layer.shape == layers[name].shape and not np.array_equal(layer[box.slices], layers[name][box.slices]):
                self._document.listener(name, box)
        for number, retouch in retouches.items():
            self._report_difference(retouch, self._document.stack.retouch(number))

    def _report_difference(self, old: Retouch | None, new: Retouch | None) -> None:
        for area, _ in changed_tiles(old, new, self._document.box):
            self._document.listener(PHOTO, area)
