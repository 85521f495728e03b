"""What a removal fills, and which place in the list of retouches it takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.document.model import MASK, SHADE
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import NO_RUNS, Runs
from app.engine.masking.finds import Leftovers, Offer
from app.engine.pictures.box import Box
from app.engine.pictures.shape import Shape
from app.engine.runtime.steps import Steps
from app.ui.control.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Hole:
    number: int
    mask: Runs
    growth: int
    photo: Box
    shade: Runs = NO_RUNS  # the part that is only darkened, and may keep its texture
    offers: tuple[Offer, ...] = ()
    uses_mask: bool = False  # the document's, which applying the removal then empties
    needs_search: bool = False  # its leftovers are yet to be found

    @classmethod
    def masked(cls, workspace: Workspace, leftovers: Leftovers | None) -> Hole:
        document, remasked = workspace.document, workspace.remasked
        mask, growth = document.runs_of(MASK), workspace.options.grow
        if remasked and remasked.kind is Kind.REMOVAL:
            return replace(cls.of(remasked, document.box), mask=mask, growth=growth, uses_mask=True)
        hole = cls(document.stack.next_number, mask, growth, document.box, workspace.soft_dust, uses_mask=True)
        return hole.completed(leftovers) if leftovers else replace(hole, needs_search=workspace.completes_mask)

    @classmethod
    def of(cls, retouch: Retouch, photo: Box, offers: tuple[Offer, ...] = ()) -> Hole:
        recipe = retouch.recipe
        return cls(retouch.number, retouch.mask, recipe.growth, photo, recipe.markings.get(SHADE, NO_RUNS), offers)

    @property
    def box(self) -> Box:
        return self.mask.box.grown(self.growth).clipped(self.photo)

    @cached_property
    def shape(self) -> Shape:
        """First asked for off the GUI thread."""
        return self.mask.grown(self.growth, self.photo)

    def search(self, pixels: np.ndarray) -> Steps[Leftovers]:
        from app.engine.masking.leftovers import leftover_steps  # loads numba, which would delay the window's start

        return (yield from leftover_steps(pixels, self.mask.shape.without(self.shade.shape)))

    def completed(self, leftovers: Leftovers) -> Hole:
        return replace(self, mask=self._mask_with([leftovers.slivers]), offers=leftovers.offers, needs_search=False)

    def accepting(self, offers: Sequence[Offer]) -> Hole:
        """The same removal's hole, with these offers in it."""
        shadows = [offer.shape.grown(self.growth, self.photo) for offer in offers if offer.is_shadow]
        parts = [offer.shape.grown(self.growth, self.photo) for offer in offers if not offer.is_shadow]
        shade = Shape.joined(shadows).without(Shape.joined([self.shape, *parts]))
        return replace(
            self,
            mask=self._mask_with([offer.shape for offer in offers]),
            shade=Runs.of(*Shape.joined([self.shade.shape, shade])),
            offers=tuple(offer for offer in self.offers if offer not in offers),
            uses_mask=False,
        )

    def _mask_with(self, shapes: Sequence[Shape]) -> Runs:
        return Runs.of(*Shape.joined([self.mask.shape, *shapes]))
