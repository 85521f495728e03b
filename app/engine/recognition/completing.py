"""Completes a mask with what the networks know: whole things, their shadows, and the people to spare."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..masking.completion import missed_part_steps, object_crop, object_under
from ..masking.missed_parts import MissedParts, Suggestion
from ..masking.object_crop import masked_objects
from ..pictures.box import Box
from ..pictures.masks import inner_radius
from ..pictures.selection import NO_SELECTION, Selection
from ..runtime.steps import Progress, Steps
from .crop import Crops, Detection
from .detecting import MIN_CONFIDENCE, detections_in
from .extents import extents_of
from .intent import Intent, intents
from .kinds import PERSON
from .outline import GENEROUS_LOGIT
from .outlining import close_crops, outline_things
from .thing import Thing

MAX_ELONGATION = 25  # a stroke's length over its width, beyond which it is on a wire or a hair and needs no networks
MAX_DAB_SIZE, MAX_DAB_ASPECT_RATIO = 1 / 40, 1.8  # of the photo's longer side; nor does a small round one on a spot
SMALL_STROKE = 1 / 8  # of the photo's longer side; the detector looks at the surroundings of a shorter one too
SMALL_STROKE_MARGIN = 1.0  # in its longer sides
MAX_CROPS = 2  # for the detector and again for SAM, so that the search is over soon after the stroke
MIN_MASKED_CONFIDENCE = 0.5  # of a detection that the mask confirms, by holding most of its box
MIN_MASKED_SHARE = 0.5
MIN_CONFIRMED_SHARE = 0.5  # of a suggested part that must be in SAM's outline of the masked object
OVERSHOOT_RANGE = 0.01, 0.15  # distance from a thing, in square roots of its area
MAX_BACKGROUND_PROBABILITY = 0.4  # of being part of the object, by colour
FEET_SHARE = 1 / 6  # of a thing's height
MAX_FOREIGN_SHARE = 0.3  # of a suggestion that may lie on someone who stays


def complete_with_things(crops: Crops, mask: Selection, known: Sequence[Thing] | None) -> Steps[MissedParts]:
    """Return what a mask missed, and whom to spare. Things that are `known` already are not looked for again."""
    strokes = [stroke for stroke in masked_objects(mask) if not (_is_thin(stroke) or _is_dab(stroke, crops.photo))]
    if not (strokes or known):
        return (yield from missed_part_steps(crops.pixels, mask))
    things, far_people = (known, []) if known else (yield from _things_near(crops, strokes))
    by_stroke = [intents(stroke, things) for stroke in strokes]
    going = [
        thing for thing in things if thing.masks.tight.share_in(mask) == 1 or _asks(by_stroke, thing, Intent.REMOVE)
    ]
    retouched = [thing for thing in things if _asks(by_stroke, thing, Intent.RETOUCH)]
    staying = [thing for thing in things if thing.kind == PERSON and thing not in (*going, *retouched)]
    extents = yield from extents_of(crops.pixels, going, staying, mask)
    spared = Selection.joined([extents.spared, *(far.without(extents.additions) for far in far_people)])

    pairs = zip(strokes, by_stroke, strict=True)
    explained = [stroke for stroke, asked in pairs if set(asked.values()) - {Intent.SPARE}]
    by_colour = yield from missed_part_steps(crops.pixels, mask.without(Selection.joined(explained)))
    suggestions = [each for each in by_colour.suggestions if _is_credible(crops, each, strokes, spared)]
    return MissedParts(
        Selection.joined([extents.additions, by_colour.additions.without(spared)]).without(mask),
        tuple(replace(each, selection=each.selection.without(spared)) for each in suggestions),
        extents.shadows.without(mask),
        spared,
        Selection.joined([_overshoot(crops.pixels, stroke, going) for stroke in explained if going and not known]),
        extents.things,
    )


def _overshoot(pixels: np.ndarray, stroke: Selection, going: Sequence[Thing]) -> Selection:
    """Return the band of a stroke just outside the things that go, where the colours too say background.

    Real background is better than any fill. Nothing is left out near the feet, where a faint shadow may be meant.
    """
    photo = Box.of(pixels)
    things = Selection.joined([t.masks.generous for t in going if t.masks.generous.box.overlaps(stroke.box)])
    if not things.box.area or (crop := object_crop(pixels, stroke)).mask.all():
        return NO_SELECTION
    size, feet = np.sqrt(things.area), things.box.bottom - round(FEET_SHARE * things.box.height)
    band = stroke.intersection(things.grown(round(OVERSHOOT_RANGE[1] * size), photo))
    likely_object = crop.enlarged(object_under(crop) > MAX_BACKGROUND_PROBABILITY)
    needed = Selection.joined([things, likely_object]).grown(round(OVERSHOOT_RANGE[0] * size), photo)
    return band.intersection(Selection.filled(band.box._replace(bottom=feet))).without(needed)


def _things_near(crops: Crops, strokes: Sequence[Selection]) -> Steps[tuple[list[Thing], list[Selection]]]:
    """Return the things that the strokes may touch, and rough masks of all other people."""
    searched = [crops.whole]
    for stroke in strokes:
        is_seen = any(stroke.box.share_in(crop.box) == 1 for crop in searched[1:])
        if max(stroke.box.shape) < SMALL_STROKE * max(crops.photo.shape) and not is_seen and len(searched) <= MAX_CROPS:
            searched.append(crops.around(stroke.box, SMALL_STROKE_MARGIN))
    for crop in searched:
        yield Progress(0)
        crop.detections()
    detections = detections_in(searched)
    people = [each for each in detections if each.kind == PERSON and each.confidence >= MIN_CONFIDENCE]
    near = [
        each
        for each in detections
        if any(_is_masked(each, stroke) or (each in people and each.box.overlaps(stroke.box)) for stroke in strokes)
    ]
    things = yield from outline_things(crops.pixels, close_crops(crops, near, detections, MAX_CROPS), detections)
    far = []
    for person in (each for each in people if each not in near):
        yield Progress(0)
        crop = next(crop for crop in reversed(searched) if person.box.share_in(crop.box) == 1)
        far.append(crop.outline_in(person.box).selection(GENEROUS_LOGIT).without(Selection.joined(strokes)))
    return things, far


def _is_masked(detection: Detection, stroke: Selection) -> bool:
    """Return whether a stroke is long enough, and in the right place, to be meant for all of a detected thing."""
    box, shared = detection.box, detection.box.clipped(stroke.box)
    is_along = max(shared.height / box.height, shared.width / box.width) >= MIN_MASKED_SHARE
    fills_stroke = shared.area >= MIN_MASKED_SHARE * min(stroke.box.area, box.area)
    is_main = detection.kind == PERSON or shared.area >= MIN_MASKED_SHARE**2 * stroke.box.area
    return detection.confidence >= MIN_MASKED_CONFIDENCE and is_along and fills_stroke and is_main


def _is_credible(crops: Crops, suggestion: Suggestion, strokes: Sequence[Selection], spared: Selection) -> bool:
    """Return whether a suggestion from colours is clear of people and, unless a shadow, one object with the mask."""
    part = suggestion.selection
    if part.share_in(spared) > MAX_FOREIGN_SHARE or suggestion.is_shadow:
        return part.share_in(spared) <= MAX_FOREIGN_SHARE
    stroke = min(strokes, key=lambda stroke: stroke.box.joined(part.box).area - stroke.box.area)
    both = stroke.box.joined(part.box)
    outline = crops.around(both).outline_in(both).selection()
    return part.share_in(outline) >= MIN_CONFIRMED_SHARE and outline.share_in(stroke) >= MIN_CONFIRMED_SHARE


def _asks(by_stroke: Sequence[dict[Thing, Intent]], thing: Thing, intent: Intent) -> bool:
    return any(asked[thing] is intent for asked in by_stroke)


def _is_thin(stroke: Selection) -> bool:
    return stroke.area > MAX_ELONGATION * (2 * inner_radius(Box.of(stroke.mask).grown(1).cut(stroke.mask))) ** 2


def _is_dab(stroke: Selection, photo: Box) -> bool:
    return max(stroke.box.shape) <= min(MAX_DAB_SIZE * max(photo.shape), MAX_DAB_ASPECT_RATIO * min(stroke.box.shape))
