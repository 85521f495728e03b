"""Selects the thing that a click, a box, a loop or a scribble points at."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..pictures.box import Box
from ..pictures.masks import evenly_spaced_coords
from ..pictures.selection import NO_SELECTION, Selection
from .belongings import may_belong, outline_of, with_belongings
from .crop import Crop, Crops, Detection, Point
from .detecting import confident, detections_in
from .kinds import PERSON
from .outline import GENEROUS_LOGIT, Masks, Outline, best_in_box
from .outlining import close_crops, separate_outlines

# Chosen with the yardstick's street photos, and by eye on other things.
MAX_SAME_IOU = 0.85  # two answers that overlap more are one choice
QUALITY_TOLERANCE = 0.15  # the largest answer is preferred, among those whose quality is this near to the best
MAX_OBJECT_SHARE = 0.45  # of the view; a larger answer is the background
MAX_ENLARGEMENTS = 2  # of a close crop that turns out to cut its thing
MIN_FRAMED_IOU = 0.5  # of a drawn box with the things that it is meant for
MIN_FRAMED_SHARE = 0.85  # of such a thing's box that lies in the drawn one
MIN_PEER_SHARE = 0.3  # of the largest framed thing's area, for another of its kind to be meant too
BORDER_WIDTH = 0.03  # of a drawn area's shorter side
MAX_BORDER_SHARE = 0.5  # that a thing in the area may cover
MIN_STABILITY, STABILITY_TOLERANCE = 0.6, 0.2  # an answer below the first, or far below the most stable, is a guess
SCRIBBLE_POINTS = 6
MIN_SCRIBBLED_SHARE = 0.3  # of a scribble that lies on a thing that it is meant for
MIN_SCRIBBLE_LENGTH = 0.3  # of that thing's longer side; a shorter one marks a part


class Choice(NamedTuple):
    """One meaning of a click: a detected thing with its belongings, or one of SAM's own answers."""

    outline: Outline
    detection: Detection | None = None


def choice_at(view: Crop, detections: Sequence[Detection], point: Point, steps: int = 0) -> tuple[Choice, int]:
    """Return the likeliest meaning of a click, or that which is `steps` larger, and how many steps could be taken."""
    answers = sorted(view.outlines(inside=[point])[1:], key=lambda outline: -outline.area)
    objects = [outline for outline in answers if outline.share <= MAX_OBJECT_SHARE] or answers[-1:]
    good = max(outline.quality for outline in objects) - QUALITY_TOLERANCE
    likeliest = _detected_at(view, detections, point) or Choice(next(each for each in objects if each.quality >= good))
    choices = [likeliest]
    for outline in answers if steps else ():
        if outline.area and all(outline.iou(choice.outline) < MAX_SAME_IOU for choice in choices):
            choices.append(Choice(outline))
    choices.sort(key=lambda choice: choice.outline.area)
    start = next(place for place, choice in enumerate(choices) if choice is likeliest)
    place = min(max(start + steps, 0), len(choices) - 1)
    return choices[place], place - start


def masks_of(crops: Crops, choice: Choice, detections: Sequence[Detection], point: Point) -> Masks:
    """Outline a choice again from close by, and return its masks at the photo's size."""
    if choice.detection:
        return _detected_masks(crops, [choice.detection], detections)[0]
    outline = choice.outline
    for _ in range(1 + MAX_ENLARGEMENTS if outline.area else 0):
        is_cut = crops.of(outline.crop).cuts(outline.box)
        close = crops.around(outline.box, 1.0) if is_cut else crops.around(outline.box)
        if not is_cut and close.box.area > outline.crop.area / 2:  # it would show no more detail
            break
        answers, coarse = close.outlines(None if is_cut else outline.box, [point]), outline
        outline = max(answers, key=lambda answer: _agreement(answer, coarse))
    return outline.masks(crops.pixels)


def thing_within(crops: Crops, area: Selection) -> Selection:
    """Return the thing in a box or a filled loop, or the several of one kind that fill it together. It may be empty."""
    detections = detections_in([crops.around(area.box, 0.5)])
    framed = [each for each in confident(detections) if each.box.share_in(area.box) >= MIN_FRAMED_SHARE]
    if largest := max(framed, key=lambda each: each.box.area, default=None):
        framed = [e for e in framed if e.kind == largest.kind and e.box.area >= MIN_PEER_SHARE * largest.box.area]
    framed_iou = Box.around_all(each.box for each in framed).iou(area.box)
    outline = None if framed_iou >= MIN_FRAMED_IOU else _outline_within(crops.around(area.box), area)
    if framed_iou >= MIN_FRAMED_IOU or (framed and (outline is None or _is_among(outline, framed))):
        return Selection.joined([masks.generous for masks in _detected_masks(crops, framed, detections)])
    return outline.masks(crops.pixels).generous.intersection(area).trimmed() if outline else NO_SELECTION


def thing_along(crops: Crops, scribble: Selection) -> Selection:
    """Return the things that a scribble runs along, or else what SAM makes of points on it. It may be empty."""
    view, coords = crops.around(scribble.box, 0.6), evenly_spaced_coords(scribble.mask, 100) + scribble.box[:2]
    detections, length = detections_in([view, crops.whole]), max(scribble.box.shape)
    scribbled = [
        each
        for each in confident(detections)
        if each.box.overlaps(scribble.box)
        and length >= MIN_SCRIBBLE_LENGTH * max(each.box.shape)
        and (view.outline_in(each.box).logits_at(coords) > 0).mean() >= MIN_SCRIBBLED_SHARE
    ]
    if scribbled:
        return Selection.joined([masks.generous for masks in _detected_masks(crops, scribbled, detections)])
    points = coords[np.linspace(0, len(coords) - 1, SCRIBBLE_POINTS + 2)[1:-1].astype(int)]  # its ends often overshoot
    answers = [each for each in view.outlines(inside=list(map(tuple, points + 0.5))) if each.area]
    things = [each for each in answers if not view.cuts(each.box) and each.stability >= MIN_STABILITY]
    best = max(things, key=lambda each: each.quality + (each.logits_at(coords) > 0).mean(), default=None)
    return best.masks(crops.pixels).generous if best else NO_SELECTION


def _outline_within(view: Crop, area: Selection) -> Outline | None:
    """Return SAM's outline of a thing in an area, or None if it sees only the background.

    Given a loose box, SAM often outlines the ground around the thing. That answer is speckled, or runs along the
    area's border.
    """
    inner = area.grown(-max(round(BORDER_WIDTH * min(area.box.shape)), 1), view.box)
    border = evenly_spaced_coords(area.mask & ~inner.within(area.box), 200) + area.box[:2]
    for inside in ([], [area.box.centre]):
        answers = [each for each in view.outlines(area.box, inside) if each.stability >= MIN_STABILITY]
        if things := [each for each in answers if (each.logits_at(border) > GENEROUS_LOGIT).mean() <= MAX_BORDER_SHARE]:
            stable = max(each.stability for each in things) - STABILITY_TOLERANCE
            return best_in_box([each for each in things if each.stability >= stable], area.box)
    return None


def _is_among(outline: Outline, detections: Sequence[Detection]) -> bool:
    return outline.box.share_in(Box.around_all(each.box for each in detections)) >= MIN_FRAMED_SHARE


def _detected_at(view: Crop, detections: Sequence[Detection], point: Point) -> Choice | None:
    """Return the thing under a point. A person wins over what they carry, and otherwise the smaller thing wins."""
    row, column = map(int, point)
    here = [each for each in detections if each.box.contains(row, column)]
    near = [each for each in confident(detections) if each in here or any(may_belong(other, each) for other in here)]
    belongings = [other for other in detections if any(may_belong(other, each) for each in near)]
    outlines = with_belongings(separate_outlines(crops := dict.fromkeys(near, view)), crops, belongings)

    def rank(each: Detection) -> tuple[bool, float]:
        logit = outlines[each].logits_at(np.array([point]))[0]
        return each.kind == PERSON, logit if each.kind == PERSON else -outlines[each].area

    best = max((each for each in outlines if outlines[each].covers(*point)), key=rank, default=None)
    return best and Choice(outlines[best], best)


def _detected_masks(crops: Crops, wanted: Sequence[Detection], detections: Sequence[Detection]) -> list[Masks]:
    """Return the masks of detected things. People who touch them are outlined too, to keep their own bags."""
    close = close_crops(crops, wanted, detections, 1)
    crop, extent = close[wanted[0]], Box.around_all(each.box for each in wanted)
    neighbours = [each for each in confident(detections) if each.kind == PERSON and each.box.overlaps(extent)]
    close = dict.fromkeys(neighbours, crop) | close
    bodies = {each: outline_of(each, crop) for each in wanted} | separate_outlines(close)
    outlines = with_belongings(bodies, close, detections)
    return [outlines[each].masks(crops.pixels) for each in wanted]


def _agreement(answer: Outline, coarse: Outline) -> float:
    """Return the IoU of a new outline with an earlier one, within the earlier one's crop."""
    is_seen = np.isfinite(coarse.logits_at(answer.inner_coords()))
    shared = answer.share_in(coarse) * answer.area
    return shared / max(answer.area * (is_seen.mean() if len(is_seen) else 0) + coarse.area - shared, 1)
