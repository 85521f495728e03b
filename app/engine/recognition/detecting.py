"""Finds things of every size, by running the detector on tiles and merging what it reports."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ..pictures.box import Box
from .crop import DETECTOR_AREA, Crop, Detection
from .kinds import PERSON

# Chosen with the yardstick's `everyone` and `distant`.
MIN_CONFIDENCE = 0.7  # of a thing that is reported
MAX_IOU = 0.65  # of two boxes that are different things
MIN_RELIABLE_SIZE = 0.12  # share of a crop's side; the box of anything smaller is better taken from a closer crop
TILE_OVERLAP = 0.15  # share of a tile's side
MIN_TILED_AREA = 2.5 * DETECTOR_AREA  # in a smaller photo the detector sees nearly all detail at once


def tiles_of(photo: Box) -> Iterator[Box]:
    """Yield four overlapping tiles of a photo, in one row if it is a panorama, or none if it is small."""
    if photo.area < MIN_TILED_AREA:
        return
    is_long = max(photo.shape) > 3 * min(photo.shape)
    counts = np.where(np.equal(photo.shape, max(photo.shape)), 4, 1) if is_long else np.array([2, 2])
    shape = np.ceil(photo.shape / (counts - (counts - 1) * TILE_OVERLAP)).astype(int)
    starts = (np.linspace(0, room, n).astype(int).tolist() for room, n in zip(photo.shape - shape, counts, strict=True))
    for top, left in itertools.product(*starts):
        yield Box(top, left, top + int(shape[0]), left + int(shape[1]))


def detections_in(crops: Iterable[Crop]) -> list[Detection]:
    """Return the detections of several crops with each thing once, as the crop that shows it best has it."""
    ranked = []
    for crop in crops:
        for each in (each for each in crop.detections() if not crop.cuts(each.box)):
            size = max(each.box.shape) / max(crop.box.shape)
            ranked.append((each.confidence + 0.1 * min(size / MIN_RELIABLE_SIZE, 1), each))
    kept: list[Detection] = []
    for _, each in sorted(ranked, key=lambda pair: -pair[0]):
        if not any(_is_duplicate(each, other) for other in kept):
            kept.append(each)
    return kept


def confident(detections: Iterable[Detection]) -> list[Detection]:
    """Return those that are sure enough to count as things of their own."""
    return [each for each in detections if each.confidence >= MIN_CONFIDENCE]


def _is_duplicate(new: Detection, kept: Detection) -> bool:
    """The detector often gives one thing several kinds, but does not take a person for anything else."""
    return (new.kind == PERSON) == (kept.kind == PERSON) and new.box.iou(kept.box) > MAX_IOU
