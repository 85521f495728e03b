"""The ensemble's greedy fill: Criminisi's loop over a sampled search, in a few milliseconds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine.candidates.variants import Variant
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.tones import LANES, to_bytes
from app.engine.runtime.compiler import kernel
from app.engine.runtime.steps import Progress, Steps
from app.engine.solvers.greedy.front import Front, close_patch, jitter, leaning, next_patch, open_front
from app.engine.solvers.patches.matches import (
    Target,
    cheaper_at,
    cheaper_in_views,
    cheapest_in_dictionary,
    no_match,
    slide,
)
from app.engine.solvers.patches.matching import Search
from app.engine.solvers.patches.probe import colour_shift, load_probe
from app.engine.solvers.patches.sources import Sources

TINT = 0.6  # of a patch's colour difference is made up; with all of it, tints run on through the hole
FILLED_TRUST = 8
UNDERDRAWN_TRUST = 0.8  # of that
RATED_SHARE = 0.3  # of the front gets a priority; all of it scores no better in LPIPS, and 0.15 a little worse
PATCHES_PER_CALL = 2048  # all of a reduced hole, unless the photo could not be reduced


class Underdrawing(NamedTuple):
    """What is taken to lie in the hole before it is filled."""

    pixels: np.ndarray  # the site
    trust: np.ndarray  # of each pixel, up to FILLED_TRUST

    @classmethod
    def of(cls, site: Site, lanes: np.ndarray, sureness: np.ndarray) -> "Underdrawing":
        return cls(to_bytes(lanes), np.rint(FILLED_TRUST * (site.known + UNDERDRAWN_TRUST * sureness)).astype(np.uint8))


def quick_fill(
    site: Site,
    underdrawing: Underdrawing,
    sources: Sources,
    variant: Variant,
    likely_offsets: np.ndarray,
    try_count: int,
    search: Search,
    random: np.random.Generator,
) -> Steps[Draft]:
    bias = leaning(site, variant.rotation // 90).astype(np.float32) * jitter(site, random, RATED_SHARE)
    front = open_front(replace(site, pixels=underdrawing.pixels), sources.size, variant.priority, hasty=True, bias=bias)

    # Log-uniform lengths try near sources densely and far ones thinly.
    lengths = np.exp(random.uniform(np.log(sources.size), np.log(max(site.level.known.shape) + 1), try_count))
    angles = random.uniform(0, 2 * np.pi, try_count)
    tries = np.rint([lengths * np.sin(angles), lengths * np.cos(angles)]).T
    tries = np.ascontiguousarray(np.vstack([likely_offsets, tries]), np.int32)
    trust, shift = underdrawing.trust.copy(), np.zeros(LANES, np.float32)
    while not _fill(front, trust, sources, tries, site.box[:2], search, shift):
        yield Progress(0)
    return Draft(site, site.with_fill(front.pixels), front.offsets, variant.name)


@kernel
def _fill(
    front: Front,
    trust: np.ndarray,
    sources: Sources,
    tries: np.ndarray,
    corner: tuple[int, int],
    search: Search,
    shift: np.ndarray,
) -> bool:
    """Fill some more patches. True once the hole is full."""
    probe, size = front.probe, len(front.probe.shape)
    radius = size // 2
    for _ in range(PATCHES_PER_CALL):
        y, x = next_patch(front)
        if y < 0:
            return True
        weight = max(load_probe(probe, front.pixels, trust, y - radius, x - radius), 1)
        top, left = corner[0] + y - radius, corner[1] + x - radius
        target = Target(top, left, search.forgiveness / weight, search.noise * weight, search.locality)
        best = cheaper_in_views(no_match(), sources, probe, target)
        for index in range(len(tries)):
            best = cheaper_at(best, sources, probe, target, tries[index])
        for row in range(y - radius, y + radius + 1, radius // 2 + 1):  # carry on what the neighbours copy
            for column in range(x - radius, x + radius + 1, radius // 2 + 1):
                best = cheaper_at(best, sources, probe, target, front.offsets[row, column])
        if best.cost == np.inf:
            best = cheapest_in_dictionary(sources, probe, target)
        for _ in range(2):
            best = slide(best, sources, probe, target, 1.0)

        down, right = best.down, best.right
        colour_shift(probe, weight, sources.pixels, top + down, left + right, shift)
        for lane in range(3):
            shift[lane] = min(max(TINT * shift[lane], -search.largest_shift), search.largest_shift)
        for row in range(size):
            for column in range(size):
                to_y, to_x = np.uintp(y - radius + row), np.uintp(x - radius + column)
                if front.pending[to_y, to_x]:
                    trust[to_y, to_x] = FILLED_TRUST
                    copied = sources.pixels[np.uintp(top + down + row), np.uintp(left + right + column)]
                    for lane in range(LANES):
                        front.pixels[to_y, to_x, lane] = min(max(np.int32(copied[lane] + shift[lane] + 0.5), 0), 255)
        close_patch(front, y, x, down, right)
    return False
