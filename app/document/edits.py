"""The commands that change a document, each as one undo step."""

import numpy as np

from app.document.document import Document
from app.document.model import MASK, Notes
from app.document.retouch import Retouch
from app.document.run_lengths import RunLengths
from app.document.steering import AddedPicture
from app.engine.pictures.box import EMPTY_BOX
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import fill_holes
from app.engine.pictures.selection import Selection
from app.engine.pictures.steering import AREAS


def mark(document: Document, title: str, layer: str, shape: Selection, value: int = 1) -> None:
    with document.step(title):
        document.put(layer, shape.box, value, shape.mask)


def add_to_mask(document: Document, title: str, mask: np.ndarray) -> None:
    mark(document, title, MASK, Selection(document.box, mask))


def grow_mask(document: Document, pixels: int) -> None:
    with document.step("Grow mask" if pixels > 0 else "Shrink mask"):
        document.put(MASK, *document.run_lengths_of(MASK).selection.grown(pixels, document.box))


def invert_mask(document: Document) -> None:
    with document.step("Invert mask"):
        document.put(MASK, document.box, ~document.layers[MASK])


def fill_enclosed(document: Document) -> None:
    if (extent := document.extent(MASK)).area:
        mark(document, "Fill enclosed areas", MASK, Selection(extent, fill_holes(document.layers[MASK][extent.slices])))


def clear_mask(document: Document) -> None:
    with document.step("Clear mask"):
        document.clear(MASK)


def clear_steering(document: Document) -> None:
    with document.step("Clear steering"):
        for layer in AREAS:
            document.clear(layer)
        document.steer(guides=(), plane=None)


def switch_wrap(document: Document, axis: str) -> None:
    """Join the edges along "x" or "y", or part them."""
    wrap = "".join(each for each in "xy" if (each in document.notes.steering.wrap) != (each == axis))
    with document.step("Join the edges" if axis in wrap else "Part the edges"):
        document.steer(wrap=wrap or "none")


def add_picture(document: Document, picture: AddedPicture) -> None:
    with document.step(f"Add {picture.role} {picture.name}"):
        document.steer(pictures=(*document.notes.steering.pictures, picture))


def remove_picture(document: Document, picture: AddedPicture) -> None:
    with document.step(f"Take out {picture.role} {picture.name}"):
        document.steer(pictures=tuple(other for other in document.notes.steering.pictures if other is not picture))


def extend_canvas(document: Document, margins: Margins) -> None:
    """Enlarge the photo, and mask the new border."""
    layers = {name: margins.around(layer) for name, layer in document.layers.items()}
    layers[MASK] = margins.around_mask(document.layers[MASK])
    old = document.notes
    retouches = [retouch.extended(margins) for retouch in document.stack.retouches]
    notes = Notes(old.steering.extended(margins), margins.moved([old.origin])[0])
    with document.step("Extend canvas"):
        document.resize(layers, retouches, notes)


def apply_retouch(document: Document, title: str, retouch: Retouch, uses_mask: bool = False) -> None:
    """Add a retouch, or replace the one with its number. One that `uses_mask` leaves the mask empty."""
    with document.step(title):
        document.put_retouch(retouch.number, retouch)
        if uses_mask:
            document.clear(MASK)
            document.annotate(remasking=None)


def delete_retouch(document: Document, retouch: Retouch) -> None:
    with document.step(f"Delete {retouch.title}"):
        document.put_retouch(retouch.number, None)
        if document.notes.remasking == retouch.number:
            document.clear(MASK)
            document.annotate(remasking=None)


def remask(document: Document, retouch: Retouch | None) -> None:
    """Take a retouch's mask as the mask to change, or with None give that up."""
    with document.step(f"Change the mask of {retouch.title}" if retouch else "Keep the mask"):
        replace_marking(document, MASK, retouch.mask if retouch else None)
        document.annotate(remasking=retouch and retouch.number)


def replace_marking(document: Document, layer: str, runs: RunLengths | None) -> None:
    """As part of the step under way."""
    box = document.extent(layer).joined(runs.box.clipped(document.box) if runs else EMPTY_BOX)
    document.put(layer, box, box.within(runs.box).cut(runs.values()) if runs else 0)
