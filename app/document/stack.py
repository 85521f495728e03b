"""The photo as the original plus an ordered list of retouches."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.document.framing import NO_FRAMING, Framing
from app.document.retouch import Retouch
from app.engine.pictures.box import Box
from app.engine.pictures.views import translation
from app.files.photo import Photo


@dataclass(frozen=True, eq=False)
class Stack:
    """The original on its canvas, with retouches composited over it. It is immutable, so any thread may read it."""

    original: np.ndarray
    box: Box  # of the canvas
    corner: tuple[int, int] = (0, 0)  # the original's row and column on an extended canvas
    retouches: tuple[Retouch, ...] = ()  # in ascending order of number, bottom first
    framing: Framing = NO_FRAMING  # of the finished photo; `render` works on the canvas, and ignores it

    @property
    def next_number(self) -> int:
        return self.retouches[-1].number + 1 if self.retouches else 1

    @property
    def outdated(self) -> list[Retouch]:
        """The retouches whose sources have changed since they were computed."""
        return [retouch for retouch in self.retouches if retouch.outdated_by]

    @property
    def is_edited(self) -> bool:
        """Whether the photo may differ from the original."""
        return bool(self.retouches) or self.box != Box.of(self.original) or self.framing != NO_FRAMING

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is the same for stacks that render the same picture from one original."""
        shown = [(r.shown.checksum, r.raster.box, r.opacity) for r in self.retouches if r.strength]
        framing = [] if self.framing == NO_FRAMING else [vars(self.framing)]
        return hashlib.sha256(json.dumps([self.box, self.corner, shown, *framing]).encode()).hexdigest()[:32]

    def retouch(self, number: int | None) -> Retouch | None:
        """Return the retouch with this number, or None."""
        return next((retouch for retouch in reversed(self.retouches) if retouch.number == number), None)

    def below(self, number: int) -> Stack:
        """Return the stack with only the retouches numbered lower than `number`."""
        return replace(self, retouches=tuple(retouch for retouch in self.retouches if retouch.number < number))

    def only_in(self, box: Box) -> Stack:
        """Return the stack with only the visible retouches whose bounding box overlaps `box`."""
        return replace(self, retouches=tuple(r for r in self.retouches if box.overlaps(r.raster.box) and r.strength))

    def changed(self, retouches: Mapping[int, Retouch | None]) -> Stack:
        """Return the stack with these retouches added or replaced by number. A value of None deletes one."""
        by_number = {retouch.number: retouch for retouch in self.retouches} | dict(retouches)
        return replace(self, retouches=tuple(filter(None, map(by_number.get, sorted(by_number)))))

    def with_retouch(self, number: int, new: Retouch | None) -> Stack:
        """Return the stack with a retouch added, replaced or (with None) deleted.

        Later retouches keep their pixels, but are marked as outdated if their sources changed.
        """
        old = self.retouch(number)
        later = {r.number: r.after_change_below(number, old, new) for r in self.retouches if r.number > number}
        return self.changed({number: new} | later)

    def render(self, box: Box) -> np.ndarray:
        """Composite any box of the canvas into a new array. Pixels beyond the canvas are zero."""
        picture = box.moved(-self.corner[0], -self.corner[1]).cut(self.original)
        for retouch in self.only_in(box).retouches:
            for tile in retouch.shown.tiles:
                if tile.box.overlaps(box):
                    tile.blend_into(picture, box, retouch.strength)
        return picture

    def on_canvas(self, original: Photo, pixels: np.ndarray) -> Photo:
        """Return the photo that was read, with pixels that cover the canvas in place of its own."""
        return original.edited(pixels, translation(*self.corner[::-1]))

    def covered(self, box: Box) -> np.ndarray:
        """Return the mask of the pixels in `box` that a visible retouch covers."""
        covered = np.zeros(box.shape, bool)
        for retouch in self.only_in(box).retouches:
            shared = retouch.raster.box.clipped(box)
            covered[shared.within(box).slices] |= retouch.raster.alpha_of(shared) > 0
        return covered

    def blank(self, box: Box) -> np.ndarray:
        """Return the mask of the pixels in `box` that have no content: beyond the canvas, or in an unfilled margin."""
        inside = Box.of(self.original).moved(*self.corner).clipped(box)
        blank = np.zeros(box.shape, bool) if inside == box else ~self.covered(box)
        blank[inside.within(box).slices] = False
        return blank

    def lies_on_border(self, retouch: Retouch) -> bool:
        """Return whether a retouch is the first to cover some of a margin that was added to the canvas."""
        below = self.below(retouch.number)
        return any((below.blank(tile.box) & (tile.alpha > 0)).any() for tile in retouch.raster.tiles)

    def topmost_at(self, row: int, column: int, radius: int = 0) -> Retouch | None:
        """Return the topmost retouch within `radius` pixels of a point, or None.

        Hidden retouches are found too, so that they can be shown again, but visible ones take priority.
        """
        near = Box(row, column, row + 1, column + 1).grown(radius)
        found = [r for r in self.retouches if r.raster.box.overlaps(near) and r.raster.alpha_of(near).any()]
        return max(found, key=lambda retouch: (not retouch.hidden, retouch.number), default=None)
