"""Works out what a painted mask means: which things go, who stays, and where it marks only a part."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ..pictures.masks import distance_transform, grow
from ..pictures.selection import Selection
from .kinds import PERSON
from .thing import Thing

# Chosen with the yardstick's `behind` and `rough`, and on strokes over parts. A thing's cover is the share of it that
# is masked, and its span the share of its length. Its aim is the share of the stroke's core that lies on it.
FULL_COVER = 0.9  # from which a thing goes, whatever else the stroke holds
MIN_SPAN = 0.75
MIN_COVER_AND_AIM = ((0.5, 0.25), (0.2, 0.6))  # either pair will do: a hasty stroke, or a line down the middle
MIN_PART_AIM = 0.5  # the same share of the stroke's surroundings also tells something in front of the thing
CORE_DEPTH = 0.5  # of the stroke's greatest depth
WORKING_SIDE = 256  # pixels along the stroke's longer side


class Intent(Enum):
    """What one stroke asks for one thing."""

    REMOVE = auto()
    RETOUCH = auto()  # the stroke is on it, as on a logo or a spot, so the fill must copy from the thing
    SPARE = auto()


def intents(stroke: Selection, things: Sequence[Thing]) -> dict[Thing, Intent]:
    """Return what a connected part of the mask asks for each thing."""
    box = stroke.box.grown(max(stroke.box.shape) // 16 + 2)
    step = -(-max(box.shape) // WORKING_SIDE)
    marked = stroke.within(box)[::step, ::step]
    depth = distance_transform(marked)
    core, surroundings = depth >= CORE_DEPTH * depth.max(), grow(marked, 4) & ~marked
    insides = {thing: thing.masks.tight.within(box)[::step, ::step] for thing in things}
    aims = {thing: float(inside[core].mean()) for thing, inside in insides.items()}
    covers = {thing: _cover_and_span(thing, stroke) for thing in things}
    removed = [thing for thing in things if covers[thing][0] >= FULL_COVER]
    # A thing that is masked in part goes only if the stroke is more for it than for all others. People come first.
    for thing in sorted(things, key=lambda thing: (thing.kind != PERSON, -aims[thing])):
        (cover, span), aim = covers[thing], aims[thing]
        is_enough = span >= MIN_SPAN and any(cover >= least[0] and aim >= least[1] for least in MIN_COVER_AND_AIM)
        has_rival = any(aims[other] > aim or other.kind == PERSON != thing.kind for other in removed)
        removed += [thing] if is_enough and not has_rival else []

    def intent_for(thing: Thing) -> Intent:
        if thing in removed:
            return Intent.REMOVE
        if any(other.kind == PERSON for other in removed):
            return Intent.SPARE
        # A thing that surrounds the stroke lies behind what goes, as a shirt does behind a tie.
        share = max(insides[thing][surroundings].mean(), 0 if removed else aims[thing])
        return Intent.RETOUCH if share >= MIN_PART_AIM else Intent.SPARE

    return {thing: intent_for(thing) for thing in things}


def _cover_and_span(thing: Thing, stroke: Selection) -> tuple[float, float]:
    """Return the shares of a thing's area and length that the stroke covers. Belongings that stick out do not count."""
    body = thing.masks.tight.intersection(Selection.filled(thing.own_box)).trimmed()
    covered, axis = body.intersection(stroke).trimmed(), int(np.argmax(body.box.shape))
    return covered.area / max(body.area, 1), covered.box.shape[axis] / max(body.box.shape[axis], 1)
