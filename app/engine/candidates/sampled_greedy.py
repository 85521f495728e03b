"""The ensemble's greedy fill: Criminisi's loop over a sampled search, in a few milliseconds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..pictures.roi import Estimate, Roi
from ..pictures.tones import CHANNELS, to_bytes
from ..runtime.compiler import kernel
from ..runtime.steps import Progress, Steps
from ..solvers.greedy.front import Front, close_patch, direction_bias, jitter, next_patch, open_front
from ..solvers.patches.matches import (
    Target,
    cheapest_in_dictionary,
    no_match,
    try_neighbours,
    try_offset,
    try_views,
)
from ..solvers.patches.matching import SearchParameters
from ..solvers.patches.query_patch import colour_shift, load_query
from ..solvers.patches.sources import Sources
from .variants import Variant

# The share of a patch's mean colour difference that is corrected. With all of it, colour casts spread through the hole.
COLOUR_SHIFT_SHARE = 0.6
FILLED_WEIGHT = 8  # of a known or filled pixel in matching
GUIDANCE_WEIGHT = 0.8  # the most that a pixel of a line in the guidance image has, as a share of that
PRIORITISED_SHARE = 0.3  # of the front gets a priority; all of it scores no better in LPIPS, and 0.15 a little worse
PATCHES_PER_CALL = 2048  # between chances to cancel; enough for a whole hole, unless the photo could not be reduced


class GuidanceImage(NamedTuple):
    """The ROI with the expected lines drawn across its hole. The greedy fill matches against it."""

    pixels: np.ndarray  # H×W×4 uint8
    pixel_weights: np.ndarray  # H×W uint8, from 0 to FILLED_WEIGHT

    @classmethod
    def of(cls, roi: Roi, rgba: np.ndarray, confidence: np.ndarray) -> "GuidanceImage":
        """Build it from the ROI's RGBA array and a `confidence` from 0 to 1 per pixel, which is 0 outside the hole."""
        return cls(to_bytes(rgba), np.rint(FILLED_WEIGHT * (roi.known + GUIDANCE_WEIGHT * confidence)).astype(np.uint8))


def sampled_greedy_fill(
    roi: Roi,
    guidance: GuidanceImage,
    sources: Sources,
    variant: Variant,
    likely_offsets: np.ndarray,
    try_count: int,
    search: SearchParameters,
    random: np.random.Generator,
) -> Steps[Estimate]:
    """Fill the ROI's hole greedily, trying a fixed sample of source offsets for each patch.

    The sample is `likely_offsets` (N×2: down, right) and `try_count` random ones. The views and the neighbours' offsets
    are tried too, and the best match is improved by a local search.
    """
    bias = direction_bias(roi, variant.rotation // 90).astype(np.float32) * jitter(roi, random, PRIORITISED_SHARE)
    front = open_front(
        replace(roi, pixels=guidance.pixels), sources.size, variant.priority, approximate=True, bias=bias
    )

    # Log-uniform lengths sample near sources densely and far ones sparsely.
    lengths = np.exp(random.uniform(np.log(sources.size), np.log(max(roi.level.known.shape) + 1), try_count))
    angles = random.uniform(0, 2 * np.pi, try_count)
    tries = np.rint([lengths * np.sin(angles), lengths * np.cos(angles)]).T
    tries = np.ascontiguousarray(np.vstack([likely_offsets, tries]), np.int32)
    pixel_weights, shift = guidance.pixel_weights.copy(), np.zeros(CHANNELS, np.float32)
    while not _fill(front, pixel_weights, sources, tries, roi.box[:2], search, shift):
        yield Progress(0)
    return Estimate(roi, roi.with_fill(front.pixels), front.offsets, variant.name)


@kernel
def _fill(
    front: Front,
    pixel_weights: np.ndarray,
    sources: Sources,
    tries: np.ndarray,
    corner: tuple[int, int],
    search: SearchParameters,
    shift: np.ndarray,
) -> bool:
    """Fill up to `PATCHES_PER_CALL` patches of `front` in place, and return whether the hole is full.

    `corner` is the ROI's (top, left) in the sources' picture. `shift` is scratch space for a patch's colour shift.
    """
    query, size = front.query, len(front.query.footprint)
    radius = size // 2
    for _ in range(PATCHES_PER_CALL):
        y, x = next_patch(front)
        if y < 0:
            return True
        weight = max(load_query(query, front.pixels, pixel_weights, y - radius, x - radius), 1)
        top, left = corner[0] + y - radius, corner[1] + x - radius
        target = Target(top, left, search.bias_tolerance / weight, search.noise * weight, search.locality)
        best = try_views(no_match(), sources, query, target)
        for index in range(len(tries)):
            best = try_offset(best, sources, query, target, tries[index])
        for row in range(y - radius, y + radius + 1, radius // 2 + 1):  # propagate the neighbours' offsets
            for column in range(x - radius, x + radius + 1, radius // 2 + 1):
                best = try_offset(best, sources, query, target, front.offsets[row, column])
        if best.cost == np.inf:
            best = cheapest_in_dictionary(sources, query, target)
        for _ in range(2):
            best = try_neighbours(best, sources, query, target, 1.0)

        down, right = best.down, best.right
        colour_shift(query, weight, sources.pixels, top + down, left + right, shift)
        for channel in range(3):
            shift[channel] = min(
                max(COLOUR_SHIFT_SHARE * shift[channel], -search.max_colour_shift), search.max_colour_shift
            )
        for row in range(size):
            for column in range(size):
                to_y, to_x = np.uintp(y - radius + row), np.uintp(x - radius + column)
                if front.unfilled[to_y, to_x]:
                    pixel_weights[to_y, to_x] = FILLED_WEIGHT
                    copied = sources.pixels[np.uintp(top + down + row), np.uintp(left + right + column)]
                    for channel in range(CHANNELS):
                        front.pixels[to_y, to_x, channel] = min(
                            max(np.int32(copied[channel] + shift[channel] + 0.5), 0), 255
                        )
        close_patch(front, y, x, down, right)
    return False
