"""What a removal fills, and which place in the list of retouches it takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.document.model import MASK, SHADE
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.engine.masking.missed_parts import MissedParts, Suggestion
from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.engine.runtime.steps import Steps
from app.ui.control.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Hole:
    number: int
    mask: RunLengths
    growth: int
    photo: Box
    shade: RunLengths = NO_RUN_LENGTHS  # the part that is only darkened, and may keep its texture
    suggestions: tuple[Suggestion, ...] = ()
    uses_mask: bool = False  # the document's, which applying the removal then empties
    needs_search: bool = False  # its leftovers are yet to be found

    @classmethod
    def masked(cls, workspace: Workspace, missed_parts: MissedParts | None) -> Hole:
        document, remasked = workspace.document, workspace.remasked
        mask, growth = document.run_lengths_of(MASK), workspace.options.grow
        if remasked and remasked.kind is Kind.REMOVAL:
            return replace(cls.of(remasked, document.box), mask=mask, growth=growth, uses_mask=True)
        hole = cls(document.stack.next_number, mask, growth, document.box, workspace.soft_dust, uses_mask=True)
        return hole.completed(missed_parts) if missed_parts else replace(hole, needs_search=workspace.completes_mask)

    @classmethod
    def of(cls, retouch: Retouch, photo: Box, suggestions: tuple[Suggestion, ...] = ()) -> Hole:
        recipe = retouch.recipe
        return cls(
            retouch.number, retouch.mask, recipe.growth, photo, recipe.markings.get(SHADE, NO_RUN_LENGTHS), suggestions
        )

    @property
    def box(self) -> Box:
        return self.mask.box.grown(self.growth).clipped(self.photo)

    @cached_property
    def selection(self) -> Selection:
        """First asked for off the GUI thread."""
        return self.mask.grown(self.growth, self.photo)

    def search(self, pixels: np.ndarray) -> Steps[MissedParts]:
        from app.engine.masking.completion import missed_part_steps  # loads numba, which would delay the window's start

        return (yield from missed_part_steps(pixels, self.mask.selection.without(self.shade.selection)))

    def completed(self, missed_parts: MissedParts) -> Hole:
        return replace(
            self, mask=self._mask_with([missed_parts.slivers]), suggestions=missed_parts.suggestions, needs_search=False
        )

    def accepting(self, suggestions: Sequence[Suggestion]) -> Hole:
        """The same removal's hole, with these offers in it."""
        shadows = [
            suggestion.selection.grown(self.growth, self.photo) for suggestion in suggestions if suggestion.is_shadow
        ]
        parts = [
            suggestion.selection.grown(self.growth, self.photo)
            for suggestion in suggestions
            if not suggestion.is_shadow
        ]
        shade = Selection.joined(shadows).without(Selection.joined([self.selection, *parts]))
        return replace(
            self,
            mask=self._mask_with([suggestion.selection for suggestion in suggestions]),
            shade=RunLengths.of(*Selection.joined([self.shade.selection, shade])),
            suggestions=tuple(suggestion for suggestion in self.suggestions if suggestion not in suggestions),
            uses_mask=False,
        )

    def _mask_with(self, shapes: Sequence[Selection]) -> RunLengths:
        return RunLengths.of(*Selection.joined([self.mask.selection, *shapes]))
