"""The commands that change a document, each as one undo step."""

from collections.abc import Sequence

import numpy as np

from app.document.document import Document
from app.document.model import AVOID, FILLED, MASK, PHOTO, PINS, SOURCE, Recipe
from app.document.selection import Shape, grown, with_enclosed
from app.engine.masking.framing import Margins
from app.engine.pictures.fill import Fill


def mark(document: Document, title: str, layer: str, shape: Shape, value: int = 1) -> None:
    with document.step(title):
        document.put(layer, shape.box, value, shape.mask)


def add_to_mask(document: Document, title: str, mask: np.ndarray) -> None:
    mark(document, title, MASK, Shape(document.box, mask))


def grow_mask(document: Document, pixels: int) -> None:
    with document.step("Grow mask" if pixels > 0 else "Shrink mask"):
        document.put(MASK, *grown(document.layers[MASK], document.extent(MASK), pixels))


def invert_mask(document: Document) -> None:
    with document.step("Invert mask"):
        document.put(MASK, document.box, ~document.layers[MASK])


def fill_enclosed(document: Document) -> None:
    if (extent := document.extent(MASK)).area:
        mark(document, "Fill enclosed areas", MASK, Shape(extent, with_enclosed(document.layers[MASK][extent.slices])))


def clear_mask(document: Document) -> None:
    with document.step("Clear mask"):
        document.clear(MASK)


def clear_steering(document: Document) -> None:
    with document.step("Clear steering"):
        document.clear(AVOID)
        document.clear(SOURCE)
        document.annotate(guides=(), plane=None)


def extend_canvas(document: Document, margins: Margins) -> None:
    """Enlarge the photo, and mask the new border."""
    layers = {name: margins.around(layer) for name, layer in document.layers.items()}
    layers[MASK] = margins.around_mask(document.layers[MASK])
    notes = document.notes
    guides, plane = tuple(map(margins.moved, notes.guides)), notes.plane and margins.moved(notes.plane)
    with document.step("Extend canvas"):
        document.resize(layers)
        document.annotate(guides=guides, plane=plane, recipe=None, origin=margins.moved([notes.origin])[0])


def apply_removal(
    document: Document, title: str, hole: Shape, fills: Sequence[Fill], recipe: Recipe, revises: bool
) -> None:
    """Paste the fills. A new removal uses up its mask and the pins; one that `revises` the last leaves them."""
    with document.step(title):
        for fill in fills:
            document.put(PHOTO, fill.box, fill.pixels, fill.hole)
        if not revises:
            document.put(MASK, hole.box, 0, hole.mask)
            document.clear(PINS)
            document.clear(FILLED)
            document.put(FILLED, hole.box, hole.mask)
        document.annotate(recipe=recipe)
