"""Turns a mask, or a list of kinds, into all that a removal needs."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..masking.missed_parts import MissedParts
from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.selection import NO_SELECTION, Selection
from ..retouching.even_out import even_out_shade
from ..runtime.steps import Steps
from .kinds import BYSTANDER, PERSON
from .recognizer import Recognizer
from .thing import Thing

GROWTH = 3  # pixels, as the window's default; covers the soft edge of a recognised thing


class Plan(NamedTuple):
    """What to fill, which part of that is only shade, and whom to protect."""

    hole: np.ndarray  # H×W booleans
    shade: Selection = NO_SELECTION
    spared: Selection = NO_SELECTION

    @classmethod
    def of(cls, mask: np.ndarray, missed: MissedParts) -> "Plan":
        """Return the plan for an H×W mask with what is added unasked. Only recognised things are grown."""
        photo = Box.of(mask)
        things = Selection.joined([missed.additions, *missed.things]).without(missed.shadows).grown(GROWTH, photo)
        solid = mask & ~missed.overshoot.within(photo) | things.within(photo)
        shade = missed.shadows.grown(GROWTH, photo)
        shade = Selection(shade.box, shade.mask & ~solid[shade.box.slices])
        return cls(solid | shade.within(photo), shade, missed.spared)

    def protected(self, given: np.ndarray | None) -> np.ndarray | None:
        """Return the H×W area to protect: the spared people, and the user's own area if there is one."""
        if not self.spared.box.area:
            return given
        return self.spared.within(Box.of(self.hole)) | (False if given is None else given)

    def with_shade_lifted(self, photo: np.ndarray, filled: np.ndarray, protect: np.ndarray | None) -> np.ndarray:
        """Return the filled H×W×C picture with the photo's own texture back in the shade, where that works."""
        if (box := Box.around(self.hole)).area and self.shade.box.area:
            fill = Fill(box, self.hole[box.slices], filled[box.slices])
            shade = self.shade if protect is None else self.shade.without(Selection.of(protect))
            even_out_shade(photo, fill, shade).paste_into(filled)
        return filled


def is_meant(thing: Thing, kinds: Collection[str]) -> bool:
    """Return whether a thing is of one of the kinds, among which may be BYSTANDER."""
    return thing.kind in kinds or (BYSTANDER in kinds and thing.kind == PERSON and not thing.is_subject)


def things_of_kinds(recognizer: Recognizer, kinds: Collection[str]) -> Steps[MissedParts]:
    """Find the things of these kinds with their shadows and reflections, and the people to spare."""
    from .extents import extents_of  # loads numba, which would delay a command's start

    things: Sequence[Thing] = yield from recognizer.find(kinds)
    going = [thing for thing in things if is_meant(thing, kinds)]
    staying = [thing for thing in things if thing.kind == PERSON and thing not in going]
    return (yield from extents_of(recognizer.pixels, going, staying))
