"""Pins: parts of a hole in which the user has painted a candidate's own full-size pixels."""

from dataclasses import replace

import numpy as np

from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import distance_transform, inner_radius

# The band outside a pin, over which it fades into the rest of the fill: a share of the hole's inner radius, and its
# limits in pixels. A narrower one shows as a line; a wider one as a double image.
BAND_SHARE, BAND_LIMITS = 0.08, (4, 16)


def with_pinned(fill: Fill, candidate: Fill, pinned: np.ndarray) -> Fill:
    """Return `fill` with exactly the candidate's pixels where `pinned` is true, and unchanged beyond a narrow band.

    Both fills, and the mask `pinned`, cover the same box.
    """
    band = float(np.clip(BAND_SHARE * inner_radius(np.pad(fill.hole, 1)), *BAND_LIMITS))
    part = Box.around(pinned).grown(int(band) + 1).clipped(Box.of(pinned)).slices
    weight = np.maximum(1 - distance_transform(~pinned[part]) / np.float32(band), 0)[..., None]
    pixels, offsets = fill.pixels.copy(), fill.offsets
    mixed = pixels[part] * (1 - weight) + candidate.pixels[part] * weight
    pixels[part] = np.where(weight == 1, candidate.pixels[part], mixed if pixels.dtype.kind == "f" else np.rint(mixed))
    if offsets is not None:
        offsets = offsets.copy()
        np.copyto(offsets[part], 0 if candidate.offsets is None else candidate.offsets[part], where=weight > 0.5)
    return replace(fill, pixels=pixels, offsets=offsets, doubled=None)
