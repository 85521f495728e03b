"""The area that a removal fills, and the removal's position in the stack."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.document.copying import radius_of
from app.document.model import MASK, SHADE, SPARED
from app.document.retouch import Kind, Raster, Retouch
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.engine.masking.missed_parts import MissedParts, Suggestion
from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.engine.recognition.recognizer import ColourCues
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
    spared: RunLengths = NO_RUN_LENGTHS  # the people who are protected unasked
    things: tuple[Selection, ...] = ()  # the recognised things in it
    uses_mask: bool = False  # made from the document's mask, which is cleared when the removal is applied
    searcher: ColourCues | None = None  # set while the search for missed parts has yet to run
    earlier: Retouch | None = None  # the removal before its mask changed; its fill stays away from the change

    @classmethod
    def masked(cls, workspace: Workspace, missed_parts: MissedParts | None, searcher: ColourCues) -> Hole:
        """Return the hole for the document's mask, completed with `missed_parts` if they are known, or else later.

        If the user is editing an existing removal's mask, the hole replaces that removal and is not completed.
        """
        document, remasked = workspace.document, workspace.remasked
        mask, growth = document.run_lengths_of(MASK), workspace.options.grow
        if remasked and remasked.kind is Kind.REMOVAL:
            old, new = remasked.recipe, workspace.recipe
            is_current = (old.method, old.settings) == (new.method, new.settings) and not remasked.outdated_by
            hole = replace(cls.of(remasked, document.box), mask=mask, growth=growth, uses_mask=True)
            added = mask.selection.without(remasked.mask.selection)  # painting over someone now means it
            spared = RunLengths.of(*hole.spared.selection.without(added.grown(growth, document.box)))
            return replace(hole, spared=spared, earlier=remasked if is_current else None)
        hole = cls(document.stack.next_number, mask, growth, document.box, document.notes.soft_dust, uses_mask=True)
        if missed_parts:
            return hole.completed(missed_parts)
        return replace(hole, searcher=searcher) if workspace.completes_mask or searcher.found else hole

    @classmethod
    def of(cls, retouch: Retouch, photo: Box, suggestions: tuple[Suggestion, ...] = ()) -> Hole:
        """Return the hole of an existing removal, to fill it again."""
        shade, spared = (retouch.recipe.markings.get(name, NO_RUN_LENGTHS) for name in (SHADE, SPARED))
        return cls(retouch.number, retouch.mask, retouch.recipe.growth, photo, shade, suggestions, spared)

    @property
    def markings(self) -> dict[str, RunLengths]:
        """The shade and the spared people, as a recipe holds them."""
        return {name: marking for name, marking in {SHADE: self.shade, SPARED: self.spared}.items() if marking.box.area}

    @property
    def box(self) -> Box:
        """The bounding box of the grown mask."""
        return self.mask.box.grown(self.growth).clipped(self.photo)

    @property
    def grazes_people(self) -> bool:
        """Whether the grown mask reaches someone who is spared."""
        return self.spared.box.overlaps(self.box) and bool(self.selection.intersection(self.spared.selection).area)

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

    def search(self) -> Steps[MissedParts]:
        """Search the photo for the parts that the mask, without its shade, has missed."""
        assert self.searcher is not None
        return self.searcher.missed_parts(self.mask.selection.without(self.shade.selection))

    def searched(self) -> Steps[Hole]:
        """Search, and return the completed hole."""
        return self.completed((yield from self.search()))

    def completed(self, missed: MissedParts) -> Hole:
        """Return the hole with all that is added unasked, without what it spares, and with the suggestions attached."""
        mask = self.mask.selection.without(Selection.joined([missed.overshoot, missed.spared]))
        if not mask.box.area:  # it lies wholly on someone, so it is meant for them
            return replace(self, searcher=None)
        hole = replace(self, mask=RunLengths.of(*mask), spared=RunLengths.of(*missed.spared), things=missed.things)
        return replace(hole._with([missed.additions], [missed.shadows]), suggestions=missed.suggestions, searcher=None)

    def accepting(self, suggestions: Sequence[Suggestion]) -> Hole:
        """Return the same removal's hole with these suggestions added to its mask."""
        parts, shadows = ([each.selection for each in suggestions if each.is_shadow == kind] for kind in (False, True))
        others = tuple(each for each in self.suggestions if each not in suggestions)
        return replace(self._with(parts, shadows), suggestions=others, uses_mask=False)

    def _with(self, parts: Sequence[Selection], shadows: Sequence[Selection]) -> Hole:
        """Return the hole with parts and shadows added to its mask. The shadows also become shade."""
        solid, shadow, shade = Selection.joined([self.mask.selection, *parts]), Selection.joined(shadows), self.shade
        if shadow.box.area:
            new_shade = shadow.grown(self.growth, self.photo).without(solid.grown(self.growth, self.photo))
            shade = RunLengths.of(*Selection.joined([shade.selection, new_shade]))
        return replace(self, mask=RunLengths.of(*Selection.joined([solid, shadow])), shade=shade)
