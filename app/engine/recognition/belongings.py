"""Decides which bags, umbrellas and bicycles go with which person."""

from collections.abc import Mapping, Sequence

from ..pictures.masks import area_of, grow
from .crop import Crop, Detection
from .kinds import CARRIED, PERSON, RIDDEN, WHEELED
from .outline import GENEROUS_LOGIT, Outline

# Chosen by eye on street photos. Lengths are in heights of the person's box.
SURE = 0.5  # the confidence from which a carried thing may lie mostly outside its owner's box
MIN_SHARE_IN_BOX = 0.4  # of a less sure one
MIN_RIDDEN_CONFIDENCE = 0.8
REACH = 0.03  # by which the boxes may be apart
MAX_CARRIED_SIDE = 1.0  # which an umbrella or a pram comes near
MAX_BELOW_FEET = 0.25  # for a carried thing; a pram in front of its owner is lower in the picture
RIDDEN_FOOT_RANGE = -0.06, 0.6  # how far its foot is below the person's; a higher one is parked behind them
MAX_RIDDEN_HEIGHT = 1.6
MAX_RIDER_OFFSET = 0.35  # from its middle, in its widths; someone at one end only stands beside it
MAX_SHARE_IN_OTHERS = 0.6  # a thing that lies this far inside another person's outline is theirs
CONTACT_CELLS = 2


def may_belong(thing: Detection, person: Detection) -> bool:
    """Return whether the kinds and the boxes allow that the person carries, pushes or rides the thing."""
    height = person.box.height
    below_feet = (thing.box.bottom - person.box.bottom) / height
    if person.kind != PERSON or not thing.box.overlaps(person.box.grown(round(REACH * height))):
        return False
    if thing.kind in CARRIED:
        is_likely = thing.confidence >= SURE or thing.box.share_in(person.box) >= MIN_SHARE_IN_BOX
        return is_likely and max(thing.box.shape) <= MAX_CARRIED_SIDE * height and below_feet <= MAX_BELOW_FEET
    is_over_it = abs(person.box.centre[1] - thing.box.centre[1]) <= MAX_RIDER_OFFSET * thing.box.width
    is_as_near = RIDDEN_FOOT_RANGE[0] <= below_feet <= RIDDEN_FOOT_RANGE[1]
    is_likely = thing.kind in RIDDEN and thing.confidence >= MIN_RIDDEN_CONFIDENCE
    return is_likely and is_over_it and is_as_near and thing.box.height <= MAX_RIDDEN_HEIGHT * height


def with_belongings(
    bodies: Mapping[Detection, Outline], crops: Mapping[Detection, Crop], others: Sequence[Detection]
) -> dict[Detection, Outline]:
    """Return the outlines, with each of the `others` joined to the person whom it touches most, if any."""
    outlines = dict(bodies)
    for thing in sorted(others, key=lambda thing: -thing.box.area):  # a pram first, and then what lies in it
        owners = [each for each in bodies if may_belong(thing, each) and thing.box.overlaps(crops[each].box)]
        views = {person: outline_of(thing, crops[person]) for person in owners}
        contacts = {person: _contact(view, outlines[person]) for person, view in views.items()}
        if any(contacts.values()):
            view = views[owner := max(contacts, key=contacts.__getitem__)]
            neighbours = (body for each, body in outlines.items() if each.kind == PERSON and each is not owner)
            if all(
                view.share_in(body) <= max(MAX_SHARE_IN_OTHERS, view.share_in(outlines[owner])) for body in neighbours
            ):
                outlines[owner] = outlines[owner].joined(view)
    return outlines


def outline_of(detection: Detection, crop: Crop) -> Outline:
    """Return a detected thing's own outline. That of a bicycle includes the inside of its wheels."""
    outline = crop.outline_in(detection.box)
    return outline.without_gaps() if detection.kind in WHEELED else outline


def _contact(thing: Outline, body: Outline) -> float:
    """Return the area of a thing that lies on or next to a body in the same crop, in the photo's pixels."""
    touching = (thing.logits > GENEROUS_LOGIT) & grow(body.logits > 0, CONTACT_CELLS)
    return area_of(touching) * body.crop.area / touching.size
