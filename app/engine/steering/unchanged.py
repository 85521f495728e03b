"""Tells whether another picture of the scene still shows the thing that is to be removed."""

import numpy as np

from ..pictures.box import Box
from ..pictures.masks import blur, dilate
from ..pictures.scene import Scene

UNCHANGED_NOTICE = "{} still shows what is under the mask, and is not used for it."
RING_WIDTH = 12  # pixels around the hole, in which the two pictures' noise and misalignment are measured
# Grey levels. The lower is above JPEG noise after the blur; more than the upper is never noise, but another picture.
THRESHOLD_LIMITS = 10, 30
MIN_CHANGED_SHARE = 0.02  # of the hole; a wire of 1 pixel under a brush of 40 takes more


def is_unchanged(scene: Scene, rgba: np.ndarray, covered: np.ndarray | None = None) -> bool:
    """Return whether a picture differs from the photo no more in the hole than around it.

    `rgba` is the picture, aligned with the scene, in its tones. `covered` is where it has pixels, if not all.
    """
    near = scene.bounds.grown(RING_WIDTH).clipped(Box.of(scene.hole)).slices
    photo = np.nan_to_num(scene.tones.to_rgba(scene.pixels[near]))
    difference = np.abs(blur(rgba[near] - photo, 1)).max(axis=2)
    hole, ring = scene.hole[near], dilate(scene.hole[near], RING_WIDTH) & scene.known[near]
    if covered is not None:
        hole, ring = hole & covered[near], ring & covered[near]
    if not (hole.any() and ring.any()):
        return False
    threshold = np.clip(2 * np.quantile(difference[ring], 0.98), *THRESHOLD_LIMITS)
    return bool(np.mean(difference[hole] > threshold) < MIN_CHANGED_SHARE)
