"""Finds what belongs to a masked object and lies outside its mask."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.engine.masking import features, weights
from app.engine.masking.extent_features import REACH, inward_features, outward_features
from app.engine.masking.missed_parts import MissedParts, Suggestion
from app.engine.masking.object_crop import ObjectCrop
from app.engine.masking.shadows import shadow_of
from app.engine.pictures.masks import area_of, blur, components_touching, connected_components, dilate, fill_holes, grow
from app.engine.pictures.regions import find_regions
from app.engine.pictures.selection import Selection
from app.engine.runtime.steps import Progress, Steps, run_to_end

# Chosen with benchmarks/masking.py. Lengths are in sizes.
RESOLUTION, MARGIN = 80, REACH + 0.12
SLIVER_REACH, SLIVER_UNCERTAINTY = 0.09, 0.35
PART_UNCERTAINTY = 0.06  # the belief out to which a part is followed
PART_SURE, LEAST_EVIDENCE = 0.25, 5e-4  # a part needs this much belief above that level, summed over square sizes
SNUG, SNUG_TRUST = (0.2, 0.45), 0.2  # shares of the outline that lie on the object; what a cut then counts
SNUG_REACH = SLIVER_REACH, 0.2  # out to where that holds, and where it has worn off
LARGEST_PART = 0.35  # square sizes; anything larger is a neighbour
SOFT_EDGE_FROM = 4  # photo pixels to one of the closeup, from which a soft edge outreaches the usual growth
SMALLEST_SUGGESTION = 0.003  # square sizes; less is not worth a question
MOSTLY = 0.7  # of a part that is only a shadow
THINNEST = 4  # pixels of radius; dust and scratches have no parts, and no shadow
MOST_OBJECTS = 12  # the largest are looked at, so that a mask of many spots is not held up


def find_missed_parts(pixels: np.ndarray, mask: Selection) -> MissedParts:
    return run_to_end(missed_part_steps(pixels, mask))


def missed_part_steps(pixels: np.ndarray, mask: Selection) -> Steps[MissedParts]:
    slivers, suggestions, objects = [], [], _objects(mask)
    for masked in objects:
        found = yield from _missed_parts_of(pixels, masked)
        slivers.append(found.slivers)
        suggestions += [
            replace(suggestion, selection=suggestion.selection.without(mask)) for suggestion in found.suggestions
        ]
    least = SMALLEST_SUGGESTION * max(
        (area_of(masked.mask) for masked in objects), default=0
    )  # a crumb makes no offers
    suggestions = sorted(
        (o for o in suggestions if area_of(o.selection.mask) > least),
        key=lambda suggestion: -area_of(suggestion.selection.mask),
    )
    return MissedParts(Selection.joined(slivers).without(mask), tuple(suggestions))


def _missed_parts_of(pixels: np.ndarray, masked: Selection) -> Steps[MissedParts]:
    yield Progress(0)
    crop = object_crop(pixels, masked)
    if crop.mask.all() or crop.distance.max() < SLIVER_REACH:  # there is no background to compare with
        return MissedParts()
    yield Progress(0)
    under = object_under(crop)
    yield Progress(0)
    evidence = outward_features(crop, under)
    yield Progress(0)
    slivers, parts = _slivers(crop, features.object_probability(evidence, weights.SLIVER)), []
    covered = Selection.joined([masked, crop.enlarged(slivers)])
    yield Progress(0)
    shadow = shadow_of(pixels, covered, crop.enlarged((blur(under, 1.3) > 0.5) | slivers))
    yield Progress(0)
    shaded = crop.reduced(shadow)
    for part in _parts(crop, features.object_probability(evidence, weights.PART), under, crop.mask | slivers):
        beyond = part & ~grow(crop.mask | slivers, 1)
        if crop.distance[part].max() <= SLIVER_REACH or area_of(beyond) < SMALLEST_SUGGESTION * crop.size**2:
            slivers |= part
        elif shaded[part].mean() < MOSTLY:
            parts.append(Suggestion(crop.enlarged(fill_holes(grow(part, 1)))))
    if crop.box.height > SOFT_EDGE_FROM * len(under):
        slivers |= grow(slivers | (under > 0.4), 1)
    overlap = dilate(slivers, 1) & crop.mask  # so that no gap opens as they are enlarged
    return MissedParts(crop.enlarged(slivers | overlap), (*parts, Suggestion(shadow, is_shadow=True)))


def object_crop(pixels: np.ndarray, masked: Selection) -> ObjectCrop:
    return ObjectCrop.around(pixels, masked, MARGIN, RESOLUTION)


def object_under(crop: ObjectCrop) -> np.ndarray:
    return blur(features.object_probability(inward_features(crop), weights.UNDER_MASK) * crop.mask, 0.7)


def _objects(mask: Selection) -> list[Selection]:
    regions = [region for region in find_regions(mask.mask)[:MOST_OBJECTS] if region.radius >= THINNEST]
    return [Selection(region.box.moved(mask.box.top, mask.box.left), region.hole) for region in regions]


def _slivers(crop: ObjectCrop, chances: np.ndarray) -> np.ndarray:
    likely = (blur(chances, 0.7) > SLIVER_UNCERTAINTY) & (crop.distance <= SLIVER_REACH)
    return components_touching(likely & ~crop.mask, dilate(crop.mask, 1))


def _parts(crop: ObjectCrop, chances: np.ndarray, under: np.ndarray, covered: np.ndarray) -> Iterator[np.ndarray]:
    """A snug mask cuts its object all round, so there a cut says less about a missed part."""
    snugness = float(under[crop.mask & ~grow(crop.mask, -2)].mean())
    trust = np.interp(crop.distance, SNUG_REACH, (np.interp(snugness, SNUG, (1, SNUG_TRUST)), 1)).astype(np.float32)
    chances = blur(chances * (~crop.mask & (crop.distance < REACH)) * trust, 1)
    _, pieces = connected_components(components_touching((chances > PART_UNCERTAINTY) & ~crop.mask, dilate(covered, 1)))
    evidence = np.bincount(pieces.ravel(), (chances - PART_SURE).clip(0).ravel()) / crop.size**2
    for number in 1 + np.flatnonzero(evidence[1:] > LEAST_EVIDENCE):
        if area_of(part := pieces == number) < LARGEST_PART * crop.size**2:
            yield part
