"""Editing commands. Each changes a document in one undo step, unless it says otherwise."""

import numpy as np

from app.document.document import Document
from app.document.draft import Draft
from app.document.model import MASK
from app.document.retouch import Retouch
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.document.steering import AddedPicture
from app.engine.pictures.box import EMPTY_BOX
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import fill_holes
from app.engine.pictures.selection import Selection
from app.engine.pictures.steering import AREAS


def mark(document: Document, title: str, layer: str, selection: Selection, value: int = 1) -> None:
    """Set the selected pixels of a layer to `value`. `title` names the undo step."""
    with document.step(title):
        document.put(layer, selection.box, value, selection.mask)


def add_to_mask(document: Document, title: str, mask: np.ndarray) -> None:
    """Add the True pixels of a canvas-sized boolean array to the mask."""
    mark(document, title, MASK, Selection(document.box, mask))


def grow_mask(document: Document, pixels: int) -> None:
    """Dilate the mask by a disc of radius `pixels`, or erode it if that is negative."""
    with document.step("Grow mask" if pixels > 0 else "Shrink mask"):
        document.put(MASK, *document.run_lengths_of(MASK).selection.grown(pixels, document.box))


def invert_mask(document: Document) -> None:
    """Swap the masked and the unmasked pixels of the whole canvas."""
    with document.step("Invert mask"):
        document.put(MASK, document.box, ~document.layers[MASK])


def fill_enclosed(document: Document) -> None:
    """Add to the mask all areas that it encloses."""
    if (extent := document.extent(MASK)).area:
        mark(document, "Fill enclosed areas", MASK, Selection(extent, fill_holes(document.layers[MASK][extent.slices])))


def clear_mask(document: Document) -> None:
    """Erase the mask, leaving the other markings."""
    with document.step("Clear mask"):
        document.clear(MASK)


def clear_steering(document: Document) -> None:
    """Remove the steering areas, the guides, the plane and the added pictures. The wrap stays."""
    with document.step("Clear steering"):
        for layer in AREAS:
            document.clear(layer)
        document.steer(guides=(), plane=None, pictures=())


def switch_wrap(document: Document, axis: str) -> None:
    """Toggle whether the photo wraps around along `axis`, which is "x" or "y"."""
    wrap = "".join(each for each in "xy" if (each in document.notes.steering.wrap) != (each == axis))
    with document.step("Join the edges" if axis in wrap else "Part the edges"):
        document.steer(wrap=wrap or "none")


def add_picture(document: Document, picture: AddedPicture) -> None:
    """Add a reference or a candidate to the steering."""
    with document.step(f"Add {picture.role} {picture.name}"):
        document.steer(pictures=(*document.notes.steering.pictures, picture))


def remove_picture(document: Document, picture: AddedPicture) -> None:
    """Remove a reference or a candidate from the steering."""
    with document.step(f"Take out {picture.role} {picture.name}"):
        document.steer(pictures=tuple(other for other in document.notes.steering.pictures if other is not picture))


def extend_canvas(document: Document, margins: Margins) -> None:
    """Add margins to the canvas, and mask them."""
    layers = {name: margins.around(layer) for name, layer in document.layers.items()}
    layers[MASK] = margins.around_mask(document.layers[MASK])
    with document.step("Extend canvas"):
        document.resize(
            layers, {r.number: r.extended(margins) for r in document.stack.retouches}, document.notes.extended(margins)
        )


def revert(document: Document) -> None:
    """Return to the original, with no retouch, marking or added picture."""
    fresh = Document(document.original)
    with document.step("Revert"):
        if document.box != fresh.box:
            document.resize(fresh.layers, {retouch.number: None for retouch in document.stack.retouches}, fresh.notes)
            return
        for retouch in reversed(document.stack.retouches):
            document.put_retouch(retouch.number, None)
        for layer in document.layers:
            replace_marking(document, layer, fresh.run_lengths_of(layer))
        document.annotate(**vars(fresh.notes))


def apply_retouch(document: Document, title: str, retouch: Retouch, uses_mask: bool = False) -> None:
    """Add a retouch, or replace the one with its number. `uses_mask` also clears the mask and ends remasking."""
    with document.step(title):
        document.put_retouch(retouch.number, retouch)
        if uses_mask:
            use_up_mask(document)


def delete_retouch(document: Document, retouch: Retouch) -> None:
    """Delete a retouch. If its mask was being edited, clear the mask too."""
    with document.step(f"Delete {retouch.title}"):
        document.put_retouch(retouch.number, None)
        if document.notes.remasking == retouch.number:
            use_up_mask(document)


def remask(document: Document, retouch: Retouch | None) -> None:
    """Load a retouch's mask into the mask layer for editing. With None, cancel that and clear the mask."""
    with document.step(f"Change the mask of {retouch.title}" if retouch else "Keep the mask"):
        replace_marking(document, MASK, retouch.mask if retouch else None)
        document.annotate(remasking=retouch and retouch.number, soft_dust=NO_RUN_LENGTHS)


def use_up_mask(document: Document) -> None:
    """Clear the mask and end remasking, as part of the open step."""
    document.clear(MASK)
    document.annotate(remasking=None)


def replace_marking(target: Document | Draft, layer: str, marking: RunLengths | None) -> None:
    """Replace a layer's contents, or clear it with None, in a draft or as part of the open step."""
    box = target.extent(layer).joined(marking.box.clipped(target.box) if marking else EMPTY_BOX)
    target.put(layer, box, box.within(marking.box).cut(marking.values()) if marking and marking.box.area else 0)
