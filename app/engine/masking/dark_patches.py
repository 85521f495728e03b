"""Detection of a hard shadow of any shape, as a stable dark region that begins at an object's foot.

The regions are those of a threshold that rises, as for MSER (Matas 2002). They need the object's exact outline.
"""

import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, connected_components, distance_transform, grow
from .ground import Ground, foot_of

# Chosen by eye on street photos. Lengths are in object sizes, and tones are log brightness.
FOOT_REACH = 0.14  # within which a shadow begins; a foot in mid-stride is off the ground
THRESHOLD_STEP = 0.04
MIN_CONTRAST = 0.16
MAX_GROWTH = 1.45  # of a region's area over two steps of the threshold
MAX_CHROMA_SHIFT = 0.35  # of the contrast; the sky makes a shadow bluer, but grass is not dark paving
MAX_DARK_SHARE = 0.2  # of the ground beside a shadow that may be as dark
AREA_RANGE = 0.006, 0.35  # in square object sizes
MAX_RISE = 0.3  # of the object's height, by which a shadow reaches above its foot
MAX_LIFT = 0.07  # of that height, by which its lowest point is above the foot; anything higher lies behind
MAX_HIDDEN_EDGE = 0.45  # share of its outline along the legs; a dark background between them has more
MAX_OPEN_EDGE = 0.06  # share of its outline along the crop's border; a road or a building's shade has more


def dark_patches(ground: Ground, other_feet: np.ndarray) -> np.ndarray:
    """Return the crop's mask of the shadows at the object's foot. A part nearer to `other_feet` is left to those."""
    size, colours = ground.crop.size, ground.log_colours(0.7)
    tones, feet = colours.mean(axis=2), foot_of(ground.body)
    start = grow(feet, round(FOOT_REACH * size)) & ground.visible
    found = np.zeros(tones.shape, bool)
    if not start.any():
        return found
    darkest, brightest = np.quantile(tones[start], (0.02, 0.9))
    for threshold in np.arange(darkest, brightest, THRESHOLD_STEP):
        _, labels = connected_components((tones < threshold) & ground.visible)
        _, wider = connected_components((tones < threshold + 2 * THRESHOLD_STEP) & ground.visible)
        areas, wider_areas = np.bincount(labels.ravel()), np.bincount(wider.ravel())
        for number in np.setdiff1d(labels[start], 0):
            if AREA_RANGE[0] <= areas[number] / size**2 <= AREA_RANGE[1]:
                patch = labels == number
                is_stable = wider_areas[wider.ravel()[patch.argmax()]] <= MAX_GROWTH * areas[number]
                found |= patch & (is_stable and _is_shadow(ground, patch, colours))
    if (found & grow(other_feet, round(FOOT_REACH * size))).any():
        found &= distance_transform(~feet) <= distance_transform(~other_feet)
    return found


def _is_shadow(ground: Ground, patch: np.ndarray, colours: np.ndarray) -> bool:
    body, bounds, around = Box.around(ground.body), Box.around(patch), grow(patch, 4) & ~grow(patch, 1) & ground.visible
    if bounds.top < body.bottom - MAX_RISE * body.height or bounds.bottom < body.bottom - MAX_LIFT * body.height:
        return False
    edge, open_length = grow(patch, 1) & ~patch, area_of(patch) - area_of(patch[1:-1, 1:-1])
    is_bounded = open_length <= MAX_OPEN_EDGE * area_of(edge) and ground.visible[edge].mean() >= 1 - MAX_HIDDEN_EDGE
    if not (is_bounded and around.any()):
        return False
    dark, lit = np.median(colours[patch], axis=0), np.median(colours[around], axis=0)
    contrast, shift = float((lit - dark).mean()), lit - dark
    is_neutral = np.abs(shift - contrast).max() <= MAX_CHROMA_SHIFT * contrast
    is_rare = ground.dark_share(patch, dark.mean(), lit.mean()) <= MAX_DARK_SHARE
    return bool(contrast >= MIN_CONTRAST and is_neutral and is_rare)
