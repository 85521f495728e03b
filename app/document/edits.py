"""Editing commands. Each changes a document in one undo step, unless it says otherwise."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.document.document import Document
from app.document.draft import Draft
from app.document.framing import NO_FRAMING, Framing
from app.document.model import MASK
from app.document.retouch import Retouch, title_of
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.document.steering import AddedPicture
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import components_touching, fill_holes, wide_blur
from app.engine.pictures.perspective import rotation
from app.engine.pictures.selection import Selection
from app.engine.pictures.steering import AREAS
from app.engine.pictures.views import project


def mark(document: Document, title: str, layer: str, selection: Selection, value: int = 1) -> None:
    """Set the selected pixels of a layer to `value`. `title` names the undo step."""
    with document.step(title):
        document.put(layer, selection.box, value, selection.mask)


def paint_and_erase(document: Document, title: str, painted: Selection, erased: Selection) -> None:
    """Add one selection to the mask and take another out of it, in one step."""
    with document.step(title):
        for selection, value in ((erased, 0), (painted, 1)):
            document.put(MASK, selection.box, value, selection.mask)


def add_to_mask(document: Document, title: str, mask: np.ndarray) -> None:
    """Add the True pixels of a canvas-sized boolean array to the mask."""
    mark(document, title, MASK, Selection(document.box, mask))


def grow_mask(document: Document, pixels: int) -> None:
    """Dilate the mask by a disc of radius `pixels`, or erode it if that is negative."""
    with document.step("Grow mask" if pixels > 0 else "Shrink mask"):
        document.put(MASK, *document.run_lengths_of(MASK).selection.grown(pixels, document.box))


def smooth_mask(document: Document, radius: int) -> None:
    """Round the mask's corners, and drop its specks and gaps of under about `radius` pixels."""
    box = document.extent(MASK).grown(radius).clipped(document.box)
    with document.step("Smooth mask"):
        document.put(MASK, box, wide_blur(document.layers[MASK][box.slices].astype(np.float32), radius / 2) > 0.5)


def move_mask(document: Document, down: int, right: int) -> None:
    """Shift the mask. What leaves the canvas is lost."""
    if (mask := document.run_lengths_of(MASK)).box.area:
        with document.step("Move mask"):
            replace_marking(document, MASK, mask._replace(box=mask.box.moved(down, right)))
            if (dust := document.notes.soft_dust).table:
                document.annotate(soft_dust=dust._replace(box=dust.box.moved(down, right)))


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
    """Remove the steering areas, the guides, the planes and the added pictures. The wrap stays."""
    with document.step("Clear steering"):
        for layer in AREAS:
            document.clear(layer)
        document.steer(guides=(), planes=(), pictures=())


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
    """Add margins to the photo as it is shown. What they need beyond the canvas is added to that, and masked."""
    framing = document.notes.framing
    if framing == NO_FRAMING:
        _add_margins(document, "Extend canvas", margins, framing)
        return
    left, top, right, bottom = np.roll(margins, -framing.turns).tolist()
    left, right = (right, left) if framing.is_mirrored else (left, right)
    crop, shift = framing.fitted_crop(document.box), np.array([[right - left, bottom - top]]) / 2
    # The crop turns about its centre, so that must move along the turned axes.
    across, down = np.rint(project(rotation(-framing.angle), shift) - shift)[0].astype(int).tolist()
    wider = Box(crop.top - top, crop.left - left, crop.bottom + bottom, crop.right + right).moved(down, across)
    _add_margins(document, "Extend canvas", framing.margins_for(wider, document.box), replace(framing, crop=wider))


def mask_corners(document: Document) -> None:
    """Extend the canvas until it holds the whole straightened crop, and mask what is added."""
    framing = replace(document.notes.framing, crop=(crop := document.notes.framing.crop or document.box))
    _add_margins(document, "Add the corners", framing.margins_for(crop, document.box), framing)


def frame(document: Document, title: str, framing: Framing) -> None:
    """Change the crop, the angle, the turn or the flip."""
    with document.step(title):
        document.annotate(framing=framing)


def _add_margins(document: Document, title: str, margins: Margins, framing: Framing) -> None:
    if not any(margins):
        frame(document, title, framing)
        return
    layers = {name: margins.around(layer) for name, layer in document.layers.items()}
    layers[MASK] = margins.around_mask(document.layers[MASK])
    retouches: dict[int, Retouch | None] = {each.number: each.extended(margins) for each in document.stack.retouches}
    with document.step(title):
        document.resize(layers, retouches, replace(document.notes, framing=framing).extended(margins))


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


def change_retouches(document: Document, title: str, retouches: Sequence[Retouch], **fields: Any) -> None:
    """Set fields, such as `hidden`, of those retouches in which they differ."""
    with document.step(title):
        for retouch in sorted(retouches, key=lambda each: -each.number):  # each may outdate those above it
            if (changed := retouch.with_fields(**fields)) is not retouch:
                document.put_retouch(retouch.number, changed)


def delete_retouch(document: Document, *retouches: Retouch) -> None:
    """Delete retouches. If the mask of one was being edited, clear the mask too."""
    with document.step(f"Delete {title_of(retouches)}"):
        for retouch in retouches:
            document.put_retouch(retouch.number, None)
            if document.notes.remasking == retouch.number:
                use_up_mask(document)


def take_out_part(document: Document, retouch: Retouch, row: int, column: int) -> None:
    """Take the connected part of a retouch that covers a pixel out of it. The rest is not computed again."""
    covered = retouch.mask.grown(retouch.recipe.growth, document.box)
    part = covered._replace(mask=components_touching(covered.mask, Selection.of_pixel(row, column).within(covered.box)))
    if not (rest := covered.without(part)).box.area:
        delete_retouch(document, retouch)
        return
    mask, raster = RunLengths.of(*retouch.mask.selection.without(part)), retouch.raster.within(rest)
    recipe = replace(retouch.recipe, picks={}, excluded={})  # they are by region, and the regions are others now
    apply_retouch(
        document, f"Take a spot out of {retouch.title}", replace(retouch, mask=mask, raster=raster, recipe=recipe)
    )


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
