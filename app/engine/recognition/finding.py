"""Finds all things in a photo, with no hint."""

from collections.abc import Collection

from ..runtime.memory import release_free_memory
from ..runtime.steps import Progress, Steps, scale_progress
from .crop import Crops, Detection
from .detecting import confident, detections_in, tiles_of
from .kinds import PERSON
from .outlining import close_crops, outline_things
from .subjects import with_subjects
from .thing import Thing

MAX_CLOSE_CROPS = 3  # these and the tiles keep a 24 MP photo under five seconds on two cores
MAX_SECOND_LOOKS = 2
SMALL_SIZE = 0.08  # share of the photo's longer side, under which a thing gets a second look from close by
SECOND_LOOK_MARGIN = 0.3
MIN_HINT_CONFIDENCE = 0.5  # of a detection that is worth a second look
DETECTING_SHARE = 0.65  # of the time


def find_things(crops: Crops, kinds: Collection[str] | None) -> Steps[list[Thing]]:
    """Return the things of these kinds, or with None of all kinds, the largest first. People are always among them."""

    def is_wanted(detection: Detection) -> bool:
        return kinds is None or detection.kind in (PERSON, *kinds)

    searched = [crops.whole, *map(crops.of, tiles_of(crops.photo))]
    for done, crop in enumerate(searched):
        yield Progress(DETECTING_SHARE * done / (len(searched) + MAX_SECOND_LOOKS))
        crop.detections()
    small = [
        each
        for each in filter(is_wanted, detections_in(searched))
        if each.confidence >= MIN_HINT_CONFIDENCE and max(each.box.shape) < SMALL_SIZE * max(crops.photo.shape)
    ]
    for group in dict.fromkeys(close_crops(crops, small, [], MAX_SECOND_LOOKS).values()) if len(searched) > 1 else ():
        yield Progress(DETECTING_SHARE)
        searched.append(crop := crops.around(group.box, SECOND_LOOK_MARGIN))
        crop.detections()
    detections = detections_in(searched)
    close = close_crops(crops, list(filter(is_wanted, confident(detections))), detections, MAX_CLOSE_CROPS)
    things = yield from scale_progress(outline_things(crops.pixels, close, detections), DETECTING_SHARE, 1)
    release_free_memory()
    return sorted(with_subjects(crops.pixels, things), key=lambda thing: -thing.masks.tight.area)
