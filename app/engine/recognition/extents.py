"""Divides the photo between the things that go and the people who stay, shadows and reflections included."""

from collections.abc import Sequence

import numpy as np

from ..masking.missed_parts import MissedParts
from ..masking.reflections import reflection_of
from ..masking.shadows import shadow_of_thing
from ..pictures.box import Box
from ..pictures.masks import connected_components
from ..pictures.selection import NO_SELECTION, Selection
from ..runtime.steps import Progress, Steps
from .thing import Thing

MARGIN = 0.03  # around a person who stays, in their heights; an outline can miss fingers and hair by this much
MAX_SPARED_SHADOWS = 4  # those of the largest people; each takes about 40 ms to find
MAX_OCCUPIED_SHARE = 0.3  # of a reflection that may lie on something which is not wholly within it


def extents_of(
    pixels: np.ndarray, going: Sequence[Thing], staying: Sequence[Thing], mask: Selection | None = None
) -> Steps[MissedParts]:
    """Return the things that go with their reflections, their shadows, and the people to spare.

    Where outlines meet, a thing that goes has what it surely covers, and a person who stays has what they surely do.
    What is in doubt goes, unless it lies outside the user's `mask`.
    """
    sure_going, maybe_going = (Selection.joined([thing.masks[kind] for thing in going]) for kind in range(2))
    sure_staying, maybe_staying = (Selection.joined([thing.masks[kind] for thing in staying]) for kind in range(2))
    claimed = maybe_going if mask is None else maybe_going.intersection(mask)
    spared = Selection.joined([sure_staying.without(sure_going), maybe_staying.without(claimed)])
    everyone, shadows, solids = [*going, *staying], [], []
    near = _people_near(staying, maybe_going.box.joined((mask or NO_SELECTION).box))
    staying_shadows = {person: _shadow(pixels, person, everyone) for person in near[:MAX_SPARED_SHADOWS]}
    main_parts = [(shadow.area, _main_part(shadow)) for shadow in staying_shadows.values()] if going else []
    for done, thing in enumerate(going):
        yield Progress(done / len(going))
        reflection = _reflection(pixels, thing, everyone)
        solids.append(Selection.joined([thing.masks.generous, reflection]).without(spared))
        shadow = NO_SELECTION if reflection.box.area else _shadow(pixels, thing, everyone)
        # Where two shadows overlap, the larger has usually run on into its neighbour.
        foreign = (part for area, part in main_parts if area < shadow.area)
        shadows.append(shadow.without(Selection.joined([spared, *foreign])))
    taken, things = Selection.joined(solids), tuple(map(Selection.joined, zip(solids, shadows, strict=True)))
    hole, photo = Selection.joined([*things, mask or NO_SELECTION]), Box.of(pixels)
    surroundings = [_surroundings(person, staying_shadows.get(person, NO_SELECTION), hole, photo) for person in near]
    spared = Selection.joined([spared, *surroundings])
    return MissedParts(taken, shadows=Selection.joined(shadows).without(taken), spared=spared, things=things)


def _people_near(people: Sequence[Thing], hole: Box) -> list[Thing]:
    """Return those whom a fill of the hole may copy from, the largest first."""
    near = [person for person in people if hole.area and person.masks.tight.box.overlaps(hole.grown(max(hole.shape)))]
    return sorted(near, key=lambda person: -person.masks.tight.box.area)


def _surroundings(person: Thing, shadow: Selection, hole: Selection, photo: Box) -> Selection:
    """Return what else of a person who stays must not be copied: a margin, and their shadow.

    It keeps clear of the hole, whose fill needs the background next to it.
    """
    margin = round(MARGIN * max(person.own_box.shape))
    area = Selection.joined([person.masks.generous.grown(margin, photo), shadow])
    nearby_hole = hole.intersection(Selection.filled(area.box.grown(2 * margin))).trimmed()
    return area.without(nearby_hole.grown(2 * margin, photo)) if nearby_hole.box.area else area


def _main_part(shadow: Selection) -> Selection:
    if not shadow.box.area:
        return shadow
    labels = connected_components(shadow.mask)[1]
    return shadow._replace(mask=labels == np.bincount(labels[shadow.mask]).argmax())


def _shadow(pixels: np.ndarray, thing: Thing, everyone: list[Thing]) -> Selection:
    others = [other.masks.tight for other in everyone if other is not thing]
    return shadow_of_thing(pixels, thing.masks.generous, thing.masks.tight, others)


def _reflection(pixels: np.ndarray, thing: Thing, everyone: list[Thing]) -> Selection:
    """Return a thing's reflection, unless the match is with someone in front. The detector may report it as a thing."""
    reflection = reflection_of(pixels, thing.masks.tight)
    others = (other.masks.tight for other in everyone if other is not thing)
    is_occupied = any(
        other.share_in(reflection) < 0.5 and reflection.share_in(other) > MAX_OCCUPIED_SHARE for other in others
    )
    return NO_SELECTION if is_occupied else reflection
