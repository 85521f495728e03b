"""Turns detections into things: close crops, outlines, belongings, and masks at the photo's size."""

import itertools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..pictures.box import Box
from ..pictures.masks import connected_components, coords_of
from ..pictures.selection import NO_SELECTION, Selection
from ..runtime.steps import Progress, Steps
from ..runtime.workers import core_count
from .belongings import may_belong, outline_of, with_belongings
from .crop import Crop, Crops, Detection
from .kinds import CARRIED, PERSON, RIDDEN
from .outline import Masks, Outline
from .thing import Thing

# How much longer a crop may be than the smallest thing in it. The first that needs few enough crops is taken.
CROP_RATIOS = (2.5, 4, 6, 10, 16, 30, np.inf)
MAX_DUPLICATE_SHARE = 0.7  # an outline that lies further in a surer one of its kind is that thing, or a part of it
MIN_PASSENGER_SHARE, MAX_PASSENGER_AREA = 0.9, 0.2  # someone this far inside a thing, and this small, sits in it


def close_crops(
    crops: Crops, detections: Sequence[Detection], others: Sequence[Detection], max_count: int
) -> dict[Detection, Crop]:
    """Return a crop for each detection that holds its possible belongings too. Neighbours share one."""
    boxes = {
        each: Box.around_all([each.box, *(other.box for other in others if may_belong(other, each))])
        for each in detections
    }
    groups = next(groups for ratio in CROP_RATIOS if len(groups := _grouped(boxes, ratio)) <= max_count)
    return {each: crops.around(Box.around_all(map(boxes.__getitem__, group))) for group in groups for each in group}


def outline_things(pixels: np.ndarray, crops: dict[Detection, Crop], others: Sequence[Detection]) -> Steps[list[Thing]]:
    """Return the things for detections in their crops. `others` may become their belongings."""
    for done, crop in enumerate(distinct := dict.fromkeys(crops.values())):
        yield Progress(done / (len(distinct) + 1))
        crop.encode()
    outlines, masks = with_belongings(separate_outlines(crops), crops, others), {}
    with ThreadPoolExecutor(core_count()) as pool:
        enlarged = pool.map(lambda outline: outline.with_faint_parts().masks(pixels), outlines.values())
        for each, own in zip(outlines, enlarged, strict=True):
            yield Progress(len(distinct) / (len(distinct) + 1))
            masks[each] = own
    for first, second in itertools.combinations(masks, 2):
        if first.kind == second.kind and masks[first].tight.box.overlaps(masks[second].tight.box):
            masks[first], masks[second] = _parted(masks[first], masks[second], outlines[first], outlines[second])
    people = [own for each, own in masks.items() if each.kind == PERSON]
    masks |= {each: _behind(own, people) for each, own in masks.items() if each.kind not in {PERSON, *CARRIED, *RIDDEN}}
    found = {each: own for each, own in masks.items() if own.tight.box.area}
    return [Thing(each.kind, each.confidence, own, each.box, Box.of(pixels)) for each, own in found.items()]


def separate_outlines(crops: dict[Detection, Crop]) -> dict[Detection, Outline]:
    """Outline each detection in its crop, so that no two of a kind are the same thing.

    Where two boxes give one outline, the box that it fits worse is tried again without it, or else dropped.
    """
    outlines, kept = {each: outline_of(each, crop) for each, crop in crops.items()}, dict[Detection, Outline]()
    for each in sorted(crops, key=lambda each: -each.confidence * outlines[each].box.iou(each.box)):
        rivals = [kept[other] for other in kept if other.kind == each.kind and other.box.overlaps(each.box)]
        outline = outlines[each]
        if same := [rival for rival in rivals if outline.share_in(rival) > MAX_DUPLICATE_SHARE]:
            outline = crops[each].outline_in(each.box, tuple(rival.middle for rival in same))
            if any(outline.share_in(rival) > MAX_DUPLICATE_SHARE for rival in rivals) or not outline.area:
                continue
        kept[each] = outline
    return kept


def _grouped(boxes: dict[Detection, Box], ratio: float) -> list[list[Detection]]:
    """Group boxes, the smallest first, so that no group is over `ratio` times as long as its smallest."""
    groups: list[list[Detection]] = []
    for each in sorted(boxes, key=lambda each: max(boxes[each].shape)):
        for group in groups:
            joined = Box.around_all(map(boxes.__getitem__, [*group, each]))
            if max(joined.shape) <= ratio * max(boxes[group[0]].shape):
                group.append(each)
                break
        else:
            groups.append([each])
    return groups


def _behind(thing: Masks, people: Sequence[Masks]) -> Masks:
    """Return a thing's masks without the people in front of it. They are empty if SAM outlined one of those instead."""
    in_front = [
        person.tight
        for person in people
        if person.tight.share_in(thing.tight) < MIN_PASSENGER_SHARE
        or person.tight.area > MAX_PASSENGER_AREA * thing.tight.area
    ]
    hidden = Selection.joined([each for each in in_front if each.box.overlaps(thing.generous.box)])
    if thing.tight.share_in(hidden) > MAX_DUPLICATE_SHARE:
        return Masks(NO_SELECTION, NO_SELECTION)
    return Masks(*(each.without(hidden).trimmed() for each in thing))


def _parted(first: Masks, second: Masks, first_outline: Outline, second_outline: Outline) -> tuple[Masks, Masks]:
    """Give each patch that both tight masks claim to the one whose logits are higher there."""
    box, shared = first.tight.intersection(second.tight)
    if not shared.any():
        return first, second
    (count, labels), coords = connected_components(shared), coords_of(shared) + box[:2]
    first_logits, second_logits = (each.logits_at(coords).clip(0) for each in (first_outline, second_outline))
    goes_to_first = shared & (np.bincount(labels[shared], first_logits - second_logits, count) >= 0)[labels]
    return (
        first._replace(tight=first.tight.without(Selection(box, shared & ~goes_to_first))),
        second._replace(tight=second.tight.without(Selection(box, goes_to_first))),
    )
