"""The cues to where an object lies under its mask, and to where it goes on outside."""

import numpy as np

from app.engine.masking import cues
from app.engine.masking.closeup import Closeup
from app.engine.masking.cues import NEARBY, SAME_ROWS, VERY_NEAR, Cues
from app.engine.pictures.masks import blur, nearest_set

# Lengths are in sizes, and were chosen with benchmarks/masking.py.
REACH = 0.6  # the furthest that anything is looked for
GAP = 0.1  # from a pixel to the background that may explain it
NEAR = 0.2
ON_OUTLINE, BRUSH_MARGIN = (-0.04, 0.03), (0.05, 0.13)  # depths of an object's edge: a snug mask's, a brushed one's


def inward_cues(closeup: Closeup) -> Cues:
    """The last three say how closely the whole mask fits."""
    mask, distance = closeup.mask, closeup.distance
    level = closeup.depth - distance
    outside = lying_beyond(closeup, GAP)
    barrier, parallel = cues.barrier(closeup, outside), _edges_along_outline(closeup, level)

    def mean_between(picture: np.ndarray, depths: tuple[float, float]) -> float:
        band = (level >= depths[0]) & (level < depths[1])
        return float(picture[band].mean()) if band.any() else 0.0

    return {
        "unlike_nearby": cues.unlikeness(closeup, mask, outside & (distance < 3 * GAP), NEARBY),
        "barrier_from_outside": cues.barrier(closeup, ~mask),
        "texture": cues.texture(closeup),
        "middle": _middleness(closeup),
        "barrier_at_outline": mean_between(barrier, (0, 0.04)) - mean_between(barrier, (-GAP, -0.06)),
        "edges_at_outline": mean_between(parallel, ON_OUTLINE),
        "edges_further_in": mean_between(parallel, BRUSH_MARGIN),
    }


def outward_cues(closeup: Closeup, under: np.ndarray) -> Cues:
    """`under` is the belief in the object under the mask. What was cut off is joined to it, and to nothing else."""
    distance, judged = closeup.distance, closeup.distance < REACH
    sure = cues.surest(under, 0.8) & closeup.mask
    core = sure & (_middleness(closeup) > 0.6)
    beyond = lying_beyond(closeup, GAP) & (distance < REACH + GAP)
    afar = lying_beyond(closeup, REACH)
    return {
        "unlike_object": blur(cues.unlikeness(closeup, judged, sure, VERY_NEAR), 1),
        "unlike_afar": cues.unlikeness(closeup, judged, afar, (3, 25)),  # a long limb lies further out too
        "unlike_further_out": blur(cues.unlikeness(closeup, judged, beyond, (15, 15), further_out=GAP), 1),
        "unlike_rows": cues.unlikeness(closeup, judged, lying_beyond(closeup, NEAR), SAME_ROWS, further_out=GAP),
        "barrier_from_object": cues.barrier(closeup, sure),
        "barrier_from_near": cues.barrier(closeup, lying_beyond(closeup, NEAR)),
        "barrier_from_afar": cues.barrier(closeup, afar),
        "path_from_core": cues.path_cost(closeup, core if core.any() else sure, toll=25),
        "texture": cues.texture(closeup),
        "distance": np.log(distance + 0.03),
        "cut_nearby": _object_on_outline(closeup, under),
    }


def lying_beyond(closeup: Closeup, distance: float) -> np.ndarray:
    """The pixels that lie so far out, or the furthest that the photo has."""
    return closeup.distance >= min(distance, 0.8 * closeup.distance.max())


def _middleness(closeup: Closeup) -> np.ndarray:
    """1 along the middle of each limb of the mask, however thin."""
    return closeup.depth / (cues.highest_within(closeup.depth, GAP * closeup.size) + 1e-6)


def _edges_along_outline(closeup: Closeup, level: np.ndarray) -> np.ndarray:
    """From 1, where an edge runs with the mask's outline, to -1, where it runs across."""
    (out_x, out_y), (by_x, by_y) = cues.slopes(blur(level, 1)), cues.slopes(closeup.colours)
    length = np.hypot(out_x, out_y) + 1e-6
    out_x, out_y = (out_x / length)[..., None], (out_y / length)[..., None]
    outwards, sideways = cues.lengths(by_x * out_x + by_y * out_y), cues.lengths(by_x * out_y - by_y * out_x)
    return (outwards - sideways) / (outwards + sideways + 4)


def _object_on_outline(closeup: Closeup, under: np.ndarray) -> np.ndarray:
    """The share of the nearest stretch of the outline that cuts through the object."""
    outline, stretch = (closeup.mask & (closeup.depth * closeup.size < 2.1)).astype(np.float32), closeup.size / 16
    share = blur(under * outline, stretch) / (blur(outline, stretch) + 1e-6)
    return share.ravel()[nearest_set(closeup.mask)]
