"""Feature maps for an object's extent: where it lies under its mask, and where it continues outside.

The keys match those in weights.py. An "unlike_" feature is a `colour_distance` to some set of pixels, a "barrier_from_"
feature is a minimum barrier distance, and a "path_from_" feature is a geodesic distance.
"""

import numpy as np

from ..pictures.masks import blur, nearest_set_pixel
from . import features
from .features import NEARBY, SAME_ROWS, VERY_NEAR, FeatureMaps
from .object_crop import ObjectCrop

# Lengths are in object sizes (see ObjectCrop), and were chosen with benchmarks/masking.py.
SEARCH_DISTANCE = 0.6  # the furthest from the mask that an object is followed
BACKGROUND_GAP = 0.1  # kept between a pixel and the background that it is compared with
NEAR_DISTANCE = 0.2  # from the mask, where the near background starts
TIGHT_EDGE_DEPTHS = (-0.04, 0.03)  # range of depths inside a tight mask at which the object's edge lies
BRUSHED_EDGE_DEPTHS = (0.05, 0.13)  # the same for a loosely brushed mask


def inward_features(crop: ObjectCrop) -> FeatureMaps:
    """Return the features that separate object from background under the mask.

    The last three are scalars that measure how tightly the whole mask fits.
    """
    mask, distance = crop.mask, crop.distance
    signed_depth = crop.depth - distance
    outside = pixels_beyond(crop, BACKGROUND_GAP)
    barrier, parallel = features.barrier(crop, outside), _edges_along_outline(crop, signed_depth)

    def mean_between(picture: np.ndarray, depths: tuple[float, float]) -> float:
        band = (signed_depth >= depths[0]) & (signed_depth < depths[1])
        return float(picture[band].mean()) if band.any() else 0.0

    return {
        "unlike_nearby": features.colour_distance(crop, mask, outside & (distance < 3 * BACKGROUND_GAP), NEARBY),
        "barrier_from_outside": features.barrier(crop, ~mask),
        "texture": features.texture(crop),
        "middle": _relative_depth(crop),
        "barrier_at_outline": mean_between(barrier, (0, 0.04)) - mean_between(barrier, (-BACKGROUND_GAP, -0.06)),
        "edges_at_outline": mean_between(parallel, TIGHT_EDGE_DEPTHS),
        "edges_further_in": mean_between(parallel, BRUSHED_EDGE_DEPTHS),
    }


def outward_features(crop: ObjectCrop, under: np.ndarray) -> FeatureMaps:
    """Return the features that show where the object continues outside the mask.

    `under` is the probability of the object under the mask. A missed part resembles that object and is connected to it,
    but does not continue into the background further out.
    """
    distance, queries = crop.distance, crop.distance < SEARCH_DISTANCE
    certain = features.most_probable(under, 0.8) & crop.mask
    core = certain & (_relative_depth(crop) > 0.6)
    beyond = pixels_beyond(crop, BACKGROUND_GAP) & (distance < SEARCH_DISTANCE + BACKGROUND_GAP)
    far = pixels_beyond(crop, SEARCH_DISTANCE)
    return {
        "unlike_object": blur(features.colour_distance(crop, queries, certain, VERY_NEAR), 1),
        # A long limb also lies further out than its own pixels, so compare with the far background as well.
        "unlike_afar": features.colour_distance(crop, queries, far, (3, 25)),
        "unlike_further_out": blur(
            features.colour_distance(crop, queries, beyond, (15, 15), further_out=BACKGROUND_GAP), 1
        ),
        "unlike_rows": features.colour_distance(
            crop, queries, pixels_beyond(crop, NEAR_DISTANCE), SAME_ROWS, further_out=BACKGROUND_GAP
        ),
        "barrier_from_object": features.barrier(crop, certain),
        "barrier_from_near": features.barrier(crop, pixels_beyond(crop, NEAR_DISTANCE)),
        "barrier_from_afar": features.barrier(crop, far),
        "path_from_core": features.path_cost(crop, core if core.any() else certain, length_cost=25),
        "texture": features.texture(crop),
        "distance": np.log(distance + 0.03),
        "cut_nearby": _object_on_outline(crop, under),
    }


def pixels_beyond(crop: ObjectCrop, distance: float) -> np.ndarray:
    """Return the pixels at least `distance` object sizes from the mask, or the outermost if the crop is smaller."""
    return crop.distance >= min(distance, 0.8 * crop.distance.max())


def _relative_depth(crop: ObjectCrop) -> np.ndarray:
    """Return the depth in the mask relative to its local maximum: 1 on the medial axis of each limb, however thin."""
    return crop.depth / (features.local_maximum(crop.depth, BACKGROUND_GAP * crop.size) + 1e-6)


def _edges_along_outline(crop: ObjectCrop, signed_depth: np.ndarray) -> np.ndarray:
    """Return edge orientation per pixel: near 1 if parallel to the mask's outline, and near -1 if perpendicular."""
    (normal_x, normal_y), (gradient_x, gradient_y) = (
        features.gradients(blur(signed_depth, 1)),
        features.gradients(crop.colours),
    )
    length = np.hypot(normal_x, normal_y) + 1e-6
    normal_x, normal_y = (normal_x / length)[..., None], (normal_y / length)[..., None]
    along_normal, along_tangent = (
        features.lengths(gradient_x * normal_x + gradient_y * normal_y),
        features.lengths(gradient_x * normal_y - gradient_y * normal_x),
    )
    return (along_normal - along_tangent) / (along_normal + along_tangent + 4)


def _object_on_outline(crop: ObjectCrop, under: np.ndarray) -> np.ndarray:
    """Return, for each pixel outside the mask, the share of the nearest part of the outline that lies on the object."""
    outline, sigma = (crop.mask & (crop.depth * crop.size < 2.1)).astype(np.float32), crop.size / 16
    share = blur(under * outline, sigma) / (blur(outline, sigma) + 1e-6)
    return share.ravel()[nearest_set_pixel(crop.mask)]
