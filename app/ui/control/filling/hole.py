"""The area that a removal fills, and the removal's position in the stack."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.document.copying import radius_of
from app.document.model import MASK, SHADE
from app.document.retouch import Kind, Raster, Retouch
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.engine.masking.missed_parts import MissedParts, Suggestion
from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.engine.runtime.steps import Steps
from app.ui.control.workspace import Workspace

# The old fill is made anew this near to a change of the mask, so that it can join the new part: a share of the hole's
# inner radius, and its limits in pixels, which span one to a few patches.
BAND_SHARE, BAND_LIMITS = 0.15, (8, 32)


@dataclass(frozen=True, eq=False)
class Hole:
    """A removal's mask, with its growth, shade and suggestions."""

    number: int  # of the retouch that the removal adds or replaces
    mask: RunLengths  # before growth
    growth: int  # pixels by which the mask is dilated
    photo: Box  # the whole canvas
    shade: RunLengths = NO_RUN_LENGTHS  # the part that is only darkened, and may keep its texture
    suggestions: tuple[Suggestion, ...] = ()
    uses_mask: bool = False  # made from the document's mask, which is cleared when the removal is applied
    needs_search: bool = False  # the search for missed parts has yet to run
    earlier: Retouch | None = None  # the removal before its mask changed; its fill stays away from the change

    @classmethod
    def masked(cls, workspace: Workspace, missed_parts: MissedParts | None) -> Hole:
        """Return the hole for the document's mask, completed with `missed_parts` if they are known.

        If the user is editing an existing removal's mask, the hole replaces that removal and is not completed.
        """
        document, remasked = workspace.document, workspace.remasked
        mask, growth = document.run_lengths_of(MASK), workspace.options.grow
        if remasked and remasked.kind is Kind.REMOVAL:
            old, new = remasked.recipe, workspace.recipe
            is_current = (old.method, old.settings) == (new.method, new.settings) and not remasked.outdated_by
            hole = replace(cls.of(remasked, document.box), mask=mask, growth=growth, uses_mask=True)
            return replace(hole, earlier=remasked if is_current else None)
        hole = cls(document.stack.next_number, mask, growth, document.box, document.notes.soft_dust, uses_mask=True)
        return hole.completed(missed_parts) if missed_parts else replace(hole, needs_search=workspace.completes_mask)

    @classmethod
    def of(cls, retouch: Retouch, photo: Box, suggestions: tuple[Suggestion, ...] = ()) -> Hole:
        """Return the hole of an existing removal, to fill it again."""
        recipe = retouch.recipe
        return cls(
            retouch.number, retouch.mask, recipe.growth, photo, recipe.markings.get(SHADE, NO_RUN_LENGTHS), suggestions
        )

    @property
    def box(self) -> Box:
        """The bounding box of the grown mask."""
        return self.mask.box.grown(self.growth).clipped(self.photo)

    @cached_property
    def selection(self) -> Selection:
        """What is to be filled: the grown mask, or its part near the change. It is first read off the GUI thread."""
        if self.earlier is None:
            return self._grown_mask
        box = self.box.joined(self.earlier.raster.box.clipped(self.photo))
        new, old = self._grown_mask.within(box), self.earlier.raster.alpha_of(box) > 0
        band = int(np.clip(BAND_SHARE * radius_of(self._grown_mask), *BAND_LIMITS))
        return Selection(box, new & Selection(box, new ^ old).grown(band, self.photo).within(box)).trimmed()

    @cached_property
    def kept(self) -> Raster:
        """The part of the earlier fill that stays."""
        return self.earlier.raster.within(self._grown_mask.without(self.selection)) if self.earlier else Raster()

    @cached_property
    def _grown_mask(self) -> Selection:
        return self.mask.grown(self.growth, self.photo)

    def search(self, pixels: np.ndarray) -> Steps[MissedParts]:
        """Search the photo for the parts that the mask, without its shade, has missed."""
        from app.engine.masking.completion import missed_part_steps  # loads numba, which would delay the window's start

        return (yield from missed_part_steps(pixels, self.mask.selection.without(self.shade.selection)))

    def completed(self, missed_parts: MissedParts) -> Hole:
        """Return the hole with the slivers added to its mask, and the suggestions attached."""
        return replace(
            self, mask=self._mask_with([missed_parts.slivers]), suggestions=missed_parts.suggestions, needs_search=False
        )

    def accepting(self, suggestions: Sequence[Suggestion]) -> Hole:
        """Return the same removal's hole with these suggestions added to its mask. Shadows also become shade."""
        shadows = [each.selection.grown(self.growth, self.photo) for each in suggestions if each.is_shadow]
        parts = [each.selection.grown(self.growth, self.photo) for each in suggestions if not each.is_shadow]
        shade = Selection.joined(shadows).without(Selection.joined([self.selection, *parts]))
        return replace(
            self,
            mask=self._mask_with([each.selection for each in suggestions]),
            shade=RunLengths.of(*Selection.joined([self.shade.selection, shade])),
            suggestions=tuple(each for each in self.suggestions if each not in suggestions),
            uses_mask=False,
        )

    def _mask_with(self, selections: Sequence[Selection]) -> RunLengths:
        return RunLengths.of(*Selection.joined([self.mask.selection, *selections]))
