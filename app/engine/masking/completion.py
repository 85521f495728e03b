"""Mask completion: finds what belongs to a masked object but lies outside its mask.

Logistic models first locate the object under the mask, and then rate the pixels outside. Thin slivers along the outline
are returned for adding directly. Larger parts, shadows and reflections are returned as suggestions.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..pictures.masks import (
    area_of,
    blur,
    components_touching,
    connected_components,
    dilate,
    distance_transform,
    fill_holes,
    grow,
)
from ..pictures.selection import NO_SELECTION, Selection
from ..runtime.steps import Progress, Steps, run_to_end
from . import features, weights
from .extent_features import SEARCH_DISTANCE, inward_features, outward_features
from .missed_parts import MissedParts, Suggestion
from .object_crop import ObjectCrop, masked_objects
from .reflections import reflection_of
from .shadows import shadow_of

# Chosen with benchmarks/masking.py. Lengths are in object sizes: the square root of the masked region's area. Areas are
# multiples of that area. The arguments of `blur` and `grow` are in the crop's pixels.
RESOLUTION = 80  # crop pixels per object size
MARGIN = SEARCH_DISTANCE + 0.12  # of the crop around the mask
SLIVER_DISTANCE = 0.09  # how far from the mask a sliver may extend
SLIVER_THRESHOLD = 0.35  # probability above which a pixel belongs to a sliver
PART_LOW_THRESHOLD = 0.06  # probability down to which a part is grown
PART_HIGH_THRESHOLD = 0.25  # probability above which a pixel is evidence for its part
MIN_EVIDENCE = 5e-4  # that a part needs: its probability above PART_HIGH_THRESHOLD, summed over its area
# Mean object probability just inside the mask's outline: up to the first the mask is loose, from the second tight.
TIGHTNESS = (0.2, 0.45)
TIGHT_WEIGHT = 0.2  # scales the probabilities next to a tight mask
TIGHT_FADE = SLIVER_DISTANCE, 0.2  # distances from the mask between which that scaling fades out
MAX_PART_AREA = 0.35  # anything larger is a neighbouring object
SOFT_EDGE_REDUCTION = 4  # photo pixels per crop pixel, above which a blurred outline is wider than the mask's growth
MIN_SUGGESTION_AREA = 0.003  # anything smaller is not worth asking the user about
# The highest and the mean probability that a suggested part needs. They drop four in five false ones, and a sixth of
# what is rightly found.
MIN_PEAK_PROBABILITY, MIN_MEAN_PROBABILITY = 0.75, 0.24
MAX_PART_WIDTH = 0.6  # of the mask's; anything wider lies behind a thin object, as an iris does behind a hair
MAX_SHADOW_SHARE = 0.7  # a part with at least this share in the shadow is dropped, and only the shadow is suggested


def find_missed_parts(pixels: np.ndarray, mask: Selection) -> MissedParts:
    """Return the slivers, parts and shadows that `mask` missed of the objects under it in the photo `pixels`."""
    return run_to_end(missed_part_steps(pixels, mask))


def missed_part_steps(pixels: np.ndarray, mask: Selection) -> Steps[MissedParts]:
    """Do the work of `find_missed_parts` as a generator that can be cancelled between steps."""
    slivers, suggestions, objects = [], [], masked_objects(mask)
    for masked in objects:
        found = yield from _missed_parts_of(pixels, masked)
        slivers.append(found.additions)
        suggestions += [
            replace(suggestion, selection=suggestion.selection.without(mask)) for suggestion in found.suggestions
        ]
    # Relative to the largest object, so that a small fragment of the mask produces no suggestions.
    min_area = MIN_SUGGESTION_AREA * max((area_of(masked.mask) for masked in objects), default=0)
    suggestions = sorted(
        (part for part in suggestions if area_of(part.selection.mask) > min_area),
        key=lambda suggestion: -area_of(suggestion.selection.mask),
    )
    return MissedParts(Selection.joined(slivers).without(mask), tuple(suggestions))


def _missed_parts_of(pixels: np.ndarray, masked: Selection) -> Steps[MissedParts]:
    """Return the missed parts of one object. They may still overlap the mask, and a suggestion may be empty."""
    yield Progress(0)
    crop = object_crop(pixels, masked)
    if crop.mask.all() or crop.distance.max() < SLIVER_DISTANCE:  # there is no background to compare with
        return MissedParts()
    yield Progress(0)
    object_map = object_under(crop)  # the probability of the object; about 0 outside the mask
    yield Progress(0)
    feature_maps = outward_features(crop, object_map)
    yield Progress(0)
    slivers, parts = _slivers(crop, features.object_probability(feature_maps, weights.SLIVER)), []
    covered = Selection.joined([masked, crop.enlarged(slivers)])
    yield Progress(0)
    silhouette = crop.enlarged((blur(object_map, 1.3) > 0.5) | slivers)
    reflection = reflection_of(pixels, silhouette)
    shadow = NO_SELECTION if reflection.box.area else shadow_of(pixels, covered, silhouette)
    yield Progress(0)
    cast = crop.reduced(Selection.joined([shadow, reflection]))
    part_map = features.object_probability(feature_maps, weights.PART)
    for part in _parts(crop, part_map, object_map, crop.mask | slivers):
        beyond = part & ~grow(crop.mask | slivers, 1)
        # A part that is close to the mask, or too small to ask about, joins the slivers.
        if crop.distance[part].max() <= SLIVER_DISTANCE or area_of(beyond) < MIN_SUGGESTION_AREA * crop.size**2:
            slivers |= part
        elif cast[part].mean() < MAX_SHADOW_SHARE and _is_convincing(crop, part, part_map):
            parts.append(Suggestion(crop.enlarged(fill_holes(grow(part, 1)))))
    if crop.box.height > SOFT_EDGE_REDUCTION * crop.mask.shape[0]:
        slivers |= grow(slivers | (object_map > 0.4), 1)
    overlap = dilate(slivers, 1) & crop.mask  # so that no gap to the mask opens when they are scaled to the photo
    suggestions = (*parts, Suggestion(reflection), Suggestion(shadow, is_shadow=True))
    return MissedParts(crop.enlarged(slivers | overlap), suggestions)


def object_crop(pixels: np.ndarray, masked: Selection) -> ObjectCrop:
    """Return the crop on which one masked object is completed."""
    return ObjectCrop.around(pixels, masked, MARGIN, RESOLUTION)


def object_under(crop: ObjectCrop) -> np.ndarray:
    """Return the probability that each pixel of the crop is part of the object under the mask."""
    return blur(features.object_probability(inward_features(crop), weights.UNDER_MASK) * crop.mask, 0.7)


def _slivers(crop: ObjectCrop, probability: np.ndarray) -> np.ndarray:
    """Return the mask of probable object pixels that are close to the crop's mask and connected to it."""
    likely = (blur(probability, 0.7) > SLIVER_THRESHOLD) & (crop.distance <= SLIVER_DISTANCE)
    return components_touching(likely & ~crop.mask, dilate(crop.mask, 1))


def _parts(
    crop: ObjectCrop, probability: np.ndarray, object_map: np.ndarray, covered: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield a mask for each missed part that touches `covered`, found by hysteresis thresholding of `probability`.

    `object_map` is the result of `object_under`. A tight mask touches the object all round its outline, so touching is
    weak evidence of a missed part. The probabilities near such a mask are therefore scaled down.
    """
    tightness = float(object_map[crop.mask & ~grow(crop.mask, -2)].mean())
    weight = np.interp(crop.distance, TIGHT_FADE, (np.interp(tightness, TIGHTNESS, (1, TIGHT_WEIGHT)), 1)).astype(
        np.float32
    )
    probability = blur(probability * (~crop.mask & (crop.distance < SEARCH_DISTANCE)) * weight, 1)
    _, labels = connected_components(
        components_touching((probability > PART_LOW_THRESHOLD) & ~crop.mask, dilate(covered, 1))
    )
    evidence = np.bincount(labels.ravel(), (probability - PART_HIGH_THRESHOLD).clip(0).ravel()) / crop.size**2
    for number in 1 + np.flatnonzero(evidence[1:] > MIN_EVIDENCE):
        if area_of(part := labels == number) < MAX_PART_AREA * crop.size**2:
            yield part


def _is_convincing(crop: ObjectCrop, part: np.ndarray, probability: np.ndarray) -> bool:
    """Return whether a part is sure enough to suggest. A false suggestion is worse than none."""
    values = blur(probability * ~crop.mask, 1)[part]
    is_slim = distance_transform(part).max() < MAX_PART_WIDTH * crop.depth.max() * crop.size
    return bool(is_slim and values.max() > MIN_PEAK_PROBABILITY and values.mean() > MIN_MEAN_PROBABILITY)
