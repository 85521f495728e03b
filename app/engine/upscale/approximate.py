"""Upscaling by PatchMatch (Barnes 2009) from the coarser level's matches, as Le Meur 2013 proposes in section V-E."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.contrast import restore_contrast
from ..pictures.masks import as_bytes, resize
from ..pictures.roi import Estimate
from ..pictures.scene import Scene
from ..pictures.tones import limit_chroma_change
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Pool
from ..solvers.patches.matching import SearchParameters
from ..solvers.patches.sources import find_sources
from ..solvers.patches.voting import Voting
from ..solvers.seamless import blend_boundary
from ..steering.tuning import BALANCED, CONFINED_COLOUR_SHIFT
from .guided import CONTRAST_SHARES, HOLE_WEIGHT, PATCH_SIZE

WINDOW_SIGMA = 0.17  # of the voting window, in patch sides; between the ensemble's values for small and large holes
SEARCH_RADII = 0, 2  # pixels, per round: the same sources, then their neighbours; a wider search scores no better
LARGEST_CHROMA_CHANGE = 12.0  # grey levels; chosen by eye, as the most that leaves orange rock orange beside a blue sky
# In pixels, chosen for the fewest seams. Without jitter, a border between two areas has square steps.
JITTER, JITTER_WAVELENGTH = 3.0, 8


def match_and_vote(
    scene: Scene, estimate: Estimate, reduction: int, random: np.random.Generator, pool: Pool
) -> Steps[Estimate]:
    """Improve the estimate's offsets by PatchMatch, and make each pixel a weighted mean of the patches over it.

    `reduction` is the scale of the coarsest level.
    """
    searches = [BALANCED.search(random, radius, reduction // estimate.roi.level.scale) for radius in SEARCH_RADII]
    yield Progress(0)
    return (yield from _voted(scene, _jittered(estimate, random), searches, pool))


def vote(scene: Scene, estimate: Estimate, pool: Pool) -> Steps[Estimate]:
    """Blend the estimate's sources by patch voting without a search, shifting each towards the estimate's colours."""
    return _voted(scene, estimate, [SearchParameters()], pool)


def _voted(scene: Scene, estimate: Estimate, searches: Sequence[SearchParameters], pool: Pool) -> Steps[Estimate]:
    """Run a round of matching and voting for each search, then blend the boundary and restore the contrast.

    At full size, the result keeps the precision of a photo of over 8 bits.
    """
    roi, level, rgba, shift_share = (
        estimate.roi,
        estimate.roi.level,
        estimate.rgba,
        CONFINED_COLOUR_SHIFT if scene.has_source_area else 1.0,
    )
    yield Progress(0)
    used = estimate.source_box(roi.hole).joined(roi.box).grown(2 * PATCH_SIZE).clipped(Box.of(level.copyable))
    sources = find_sources(
        np.ascontiguousarray(level.pixels[used.slices]), level.copyable[used.slices], PATCH_SIZE, 128
    )
    voting = Voting(roi, sources, BALANCED.stride, estimate.offsets, sources_corner=used[:2])
    for done, search in enumerate(searches):
        yield Progress(0.1 + 0.35 * done)
        voting.match(rgba, HOLE_WEIGHT, search._replace(max_colour_shift=shift_share * BALANCED.max_colour_shift), pool)
        limit_chroma_change(voting.grid.shifts, LARGEST_CHROMA_CHANGE)
        yield Progress(0.3 + 0.35 * done)
        rgba = voting.vote(sources.pixels, WINDOW_SIGMA, pool)

    yield Progress(0.8)
    is_deep = level.scale == 1 and scene.pixels.dtype != np.uint8
    if is_deep:
        quantisation_error = voting.vote(scene.tones.to_rgba(scene.pixels[used.slices]), WINDOW_SIGMA, pool) - rgba
    blend_boundary(roi, rgba, shift_share * BALANCED.max_seam_correction)
    yield Progress(0.85)
    restore_contrast(roi, roi.with_fill(rgba), CONTRAST_SHARES, np.ones(roi.box.shape, np.float32), pool)
    yield Progress(0.95)
    if is_deep:
        rgba[roi.hole] += quantisation_error[roi.hole]
    rgba[..., 3] = rgba[..., 3].round(3)  # a mean of opaque pixels is opaque
    return Estimate(roi, rgba, voting.per_pixel(voting.grid.offsets))


def _jittered(estimate: Estimate, random: np.random.Generator) -> Estimate:
    """Return the estimate with the borders between its sources displaced by smooth noise.

    This follows Lefebvre and Hoppe 2005. A pixel changes only by the difference between its new source and its old,
    so an edge that both show stays straight.
    """
    assert estimate.offsets is not None
    roi, level = estimate.roi, estimate.roi.level
    noise = JITTER * random.standard_normal((*roi.box.reduced(JITTER_WAVELENGTH).shape, 2), np.float32)
    offsets = _sampled(estimate.offsets, Box.of(estimate.offsets).coords(), resize(noise, roi.box.shape))
    coordinates, copyable = roi.box.coords(), as_bytes(level.copyable)
    (old, was_copyable), (new, is_copyable) = (
        [_sampled(plane, coordinates, each) for plane in (level.pixels, copyable)]
        for each in (estimate.offsets, offsets)
    )
    change = cv2.subtract(new, old, np.zeros_like(estimate.rgba), was_copyable & is_copyable, cv2.CV_32F)
    return Estimate(roi, cv2.add(estimate.rgba, change, change), offsets)


def _sampled(picture: np.ndarray, coordinates: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Sample `picture` at `coordinates` plus `offsets` by nearest neighbour. Both are H×W×2, as (row, column)."""
    rows, columns = cv2.split(cv2.add(coordinates, offsets, dtype=cv2.CV_32F))
    return cv2.remap(picture, columns, rows, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
