"""The cues to where an object lies under its mask, and to where it goes on outside."""

import numpy as np

from app.engine.masking import features
from app.engine.masking.features import NEARBY, SAME_ROWS, VERY_NEAR, FeatureMaps
from app.engine.masking.object_crop import ObjectCrop
from app.engine.pictures.masks import blur, nearest_set_pixel

# Lengths are in sizes, and were chosen with benchmarks/masking.py.
REACH = 0.6  # the furthest that anything is looked for
GAP = 0.1  # from a pixel to the background that may explain it
NEAR = 0.2
ON_OUTLINE, BRUSH_MARGIN = (-0.04, 0.03), (0.05, 0.13)  # depths of an object's edge: a snug mask's, a brushed one's


def inward_features(crop: ObjectCrop) -> FeatureMaps:
    """The last three say how closely the whole mask fits."""
    mask, distance = crop.mask, crop.distance
    level = crop.depth - distance
    outside = lying_beyond(crop, GAP)
    barrier, parallel = features.barrier(crop, outside), _edges_along_outline(crop, level)

    def mean_between(picture: np.ndarray, depths: tuple[float, float]) -> float:
        band = (level >= depths[0]) & (level < depths[1])
        return float(picture[band].mean()) if band.any() else 0.0

    return {
        "unlike_nearby": features.colour_distance(crop, mask, outside & (distance < 3 * GAP), NEARBY),
        "barrier_from_outside": features.barrier(crop, ~mask),
        "texture": features.texture(crop),
        "middle": _middleness(crop),
        "barrier_at_outline": mean_between(barrier, (0, 0.04)) - mean_between(barrier, (-GAP, -0.06)),
        "edges_at_outline": mean_between(parallel, ON_OUTLINE),
        "edges_further_in": mean_between(parallel, BRUSH_MARGIN),
    }


def outward_features(crop: ObjectCrop, under: np.ndarray) -> FeatureMaps:
    """`under` is the belief in the object under the mask. What was cut off is joined to it, and to nothing else."""
    distance, judged = crop.distance, crop.distance < REACH
    sure = features.surest(under, 0.8) & crop.mask
    core = sure & (_middleness(crop) > 0.6)
    beyond = lying_beyond(crop, GAP) & (distance < REACH + GAP)
    afar = lying_beyond(crop, REACH)
    return {
        "unlike_object": blur(features.colour_distance(crop, judged, sure, VERY_NEAR), 1),
        "unlike_afar": features.colour_distance(crop, judged, afar, (3, 25)),  # a long limb lies further out too
        "unlike_further_out": blur(features.colour_distance(crop, judged, beyond, (15, 15), further_out=GAP), 1),
        "unlike_rows": features.colour_distance(crop, judged, lying_beyond(crop, NEAR), SAME_ROWS, further_out=GAP),
        "barrier_from_object": features.barrier(crop, sure),
        "barrier_from_near": features.barrier(crop, lying_beyond(crop, NEAR)),
        "barrier_from_afar": features.barrier(crop, afar),
        "path_from_core": features.path_cost(crop, core if core.any() else sure, cost_factor=25),
        "texture": features.texture(crop),
        "distance": np.log(distance + 0.03),
        "cut_nearby": _object_on_outline(crop, under),
    }


def lying_beyond(crop: ObjectCrop, distance: float) -> np.ndarray:
    """The pixels that lie so far out, or the furthest that the photo has."""
    return crop.distance >= min(distance, 0.8 * crop.distance.max())


def _middleness(crop: ObjectCrop) -> np.ndarray:
    """1 along the middle of each limb of the mask, however thin."""
    return crop.depth / (features.highest_within(crop.depth, GAP * crop.size) + 1e-6)


def _edges_along_outline(crop: ObjectCrop, level: np.ndarray) -> np.ndarray:
    """From 1, where an edge runs with the mask's outline, to -1, where it runs across."""
    (out_x, out_y), (by_x, by_y) = features.slopes(blur(level, 1)), features.slopes(crop.colours)
    length = np.hypot(out_x, out_y) + 1e-6
    out_x, out_y = (out_x / length)[..., None], (out_y / length)[..., None]
    outwards, sideways = features.lengths(by_x * out_x + by_y * out_y), features.lengths(by_x * out_y - by_y * out_x)
    return (outwards - sideways) / (outwards + sideways + 4)


def _object_on_outline(crop: ObjectCrop, under: np.ndarray) -> np.ndarray:
    """The share of the nearest stretch of the outline that cuts through the object."""
    outline, stretch = (crop.mask & (crop.depth * crop.size < 2.1)).astype(np.float32), crop.size / 16
    share = blur(under * outline, stretch) / (blur(outline, stretch) + 1e-6)
    return share.ravel()[nearest_set_pixel(crop.mask)]
