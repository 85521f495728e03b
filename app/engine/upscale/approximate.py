"""Approximate search from matches that are nearly right, as Le Meur 2013 proposes in section V-E (Barnes 2009)."""

from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.contrast import restore_contrast
from app.engine.pictures.masks import as_bytes, resize
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft
from app.engine.pictures.tones import limit_chroma_change
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool
from app.engine.solvers.patches.matching import Search
from app.engine.solvers.patches.sources import find_sources
from app.engine.solvers.patches.voting import Voting
from app.engine.solvers.seamless import mend_rim
from app.engine.steering.tuning import BALANCED, CONFINED_TINT
from app.engine.upscale.guided import HOLE_TRUST, SHARES, SIZE

BELL_WIDTH = 0.17  # between the ensemble's widths for small and for large holes
REACHES = 0, 2  # of the rounds: the same sources, then those next to them; a wider search scores no better
LARGEST_CHROMA_CHANGE = 12.0  # grey levels; chosen by eye, as the most that leaves orange rock orange beside a blue sky
# In pixels, chosen for the fewest seams. Without jitter, a border between two areas has square steps.
JITTER, JITTER_WAVELENGTH = 3.0, 8


def match_and_vote(scene: Scene, draft: Draft, reduction: int, random: np.random.Generator, pool: Pool) -> Steps[Draft]:
    """Improve the draft's sources by PatchMatch, and make each pixel a weighted mean of the patches that cover it.

    `reduction` is the scale of the coarsest level.
    """
    searches = [BALANCED.search(random, reach, reduction // draft.site.level.scale) for reach in REACHES]
    yield Progress(0)
    return (yield from _voted(scene, _jittered(draft, random), searches, pool))


def vote(scene: Scene, draft: Draft, pool: Pool) -> Steps[Draft]:
    """Blend the draft's sources where they meet, each tinted towards the draft's colours."""
    return _voted(scene, draft, [Search()], pool)


def _voted(scene: Scene, draft: Draft, searches: Sequence[Search], pool: Pool) -> Steps[Draft]:
    """The draft after a round of matching and voting for each search; at full size, in the photo's precision."""
    site, level, lanes, tint = draft.site, draft.site.level, draft.lanes, CONFINED_TINT if scene.confined else 1.0
    yield Progress(0)
    used = draft.source_box(site.hole).joined(site.box).grown(2 * SIZE).clipped(Box.of(level.usable))
    sources = find_sources(np.ascontiguousarray(level.pixels[used.slices]), level.usable[used.slices], SIZE, 128)
    voting = Voting(site, sources, BALANCED.stride, draft.offsets, page_corner=used[:2])
    for done, search in enumerate(searches):
        yield Progress(0.1 + 0.35 * done)
        voting.match(lanes, HOLE_TRUST, search._replace(largest_shift=tint * BALANCED.largest_shift), pool)
        limit_chroma_change(voting.grid.shifts, LARGEST_CHROMA_CHANGE)
        yield Progress(0.3 + 0.35 * done)
        lanes = voting.vote(sources.pixels, BELL_WIDTH, pool)

    yield Progress(0.8)
    is_deep = level.scale == 1 and scene.pixels.dtype != np.uint8
    if is_deep:
        lost_in_bytes = voting.vote(scene.tones.to_lanes(scene.pixels[used.slices]), BELL_WIDTH, pool) - lanes
    mend_rim(site, lanes, tint * BALANCED.largest_mend)
    yield Progress(0.85)
    restore_contrast(site, site.with_fill(lanes), SHARES, np.ones(site.box.shape, np.float32), pool)
    yield Progress(0.95)
    if is_deep:
        lanes[site.hole] += lost_in_bytes[site.hole]
    lanes[..., 3] = lanes[..., 3].round(3)  # a mean of opaque pixels is opaque
    return Draft(site, lanes, voting.per_pixel(voting.grid.offsets))


def _jittered(draft: Draft, random: np.random.Generator) -> Draft:
    """The draft with the borders between its sources displaced by smooth noise (after Lefebvre and Hoppe 2005).

    A pixel changes only by the difference between its new source and its old, so an edge that both show stays straight.
    """
    assert draft.offsets is not None
    site, level = draft.site, draft.site.level
    noise = JITTER * random.standard_normal((*site.box.reduced(JITTER_WAVELENGTH).shape, 2), np.float32)
    offsets = _sampled(draft.offsets, Box.of(draft.offsets).places(), resize(noise, site.box.shape))
    places, usable = site.box.places(), as_bytes(level.usable)
    (old, was_usable), (new, is_usable) = (
        [_sampled(plane, places, each) for plane in (level.pixels, usable)] for each in (draft.offsets, offsets)
    )
    change = cv2.subtract(new, old, np.zeros_like(draft.lanes), was_usable & is_usable, cv2.CV_32F)
    return Draft(site, cv2.add(draft.lanes, change, change), offsets)


def _sampled(picture: np.ndarray, places: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The nearest pixel to each place plus its offset, both in rows and columns."""
    rows, columns = cv2.split(cv2.add(places, offsets, dtype=cv2.CV_32F))
    return cv2.remap(picture, columns, rows, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
