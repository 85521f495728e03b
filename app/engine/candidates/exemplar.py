"""The exemplar-based fill of Le Meur 2012 (section 3) and 2013 (section III-A), with all their options."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..pictures.masks import evenly_spaced_coords
from ..pictures.roi import Estimate, Roi
from ..pictures.scene import Scene
from ..pictures.tones import limit_chroma_change, to_bytes
from ..runtime.steps import Steps
from ..solvers.greedy.front import Priority, open_front
from ..solvers.greedy.greedy_fill import GreedyFill, TargetPatch, luminance
from ..solvers.patches.query_patch import load_query, new_query
from ..solvers.patches.search import (
    NO_COORDS,
    Nearest,
    has_patch_within,
    nearest_patches,
    window_around,
    within_tolerance,
)
from ..solvers.patches.sources import Sources, find_sources
from ..solvers.patches.stitching import nlm_weights, nmf_weights

WHOLE_PICTURE = 0  # as a search window
FALLBACK_SOURCES = 10_000  # patches searched where the window has none; all those of a 100×100 picture
COHERENCE_SOURCES = 1500  # patches sampled from the photo for eq. 6; 10,000 score no better, in twice the time
COHERENCE_TRIES = 3  # nearest patches tried against the coherence constraint
MOST_POSTPONEMENTS = 2  # per patch; then the nearest source is taken anyway, so that the fill always ends
SIMILARITY_SET_SIZE = 4  # the size of a k-coherence set, which the paper leaves open

Proposal = tuple[np.ndarray, np.ndarray]  # a patch to paste, and the corner of its main source


@dataclass(frozen=True)
class ExemplarParameters:
    """The options of `exemplar_fill`. The defaults give Criminisi's plain fill."""

    size: int  # side of a patch, in pixels
    priority: Priority
    uses_confidence: bool = True  # multiply the priority by Criminisi's confidence term
    window: int = WHOLE_PICTURE  # side of the search window, in pixels
    bhattacharyya: bool = False  # weight the SSD by the Bhattacharyya distance
    by_luminance: bool = False  # match on luminance instead of colour
    neighbours: int = 1  # K: the most patches that are combined
    tolerance: float = 0.75  # combine only patches within 1 + this times the best distance (2012, section 3.2)
    nmf: bool = False  # weight them by non-negative matrix factorisation instead of non-local means
    decay: float = 1.0  # h of the non-local means weights
    k_coherence: bool = False  # also search the similarity sets of the neighbours' sources
    coherence: float = 0.0  # the coherence threshold, in grey levels RMS; 0 turns the test off
    poisson: bool = False  # paste by Poisson fusion
    blending: float = 1.0  # α: the weight of a new patch where it overlaps pixels filled earlier
    chroma_limit: float = 255.0  # grey levels by which fusion and blending may change a copied pixel's chroma


def exemplar_fill(
    scene: Scene, roi: Roi, parameters: ExemplarParameters, name: str, bias: np.ndarray | None = None
) -> Steps[Estimate]:
    """Fill the ROI's hole patch by patch in priority order. `bias` multiplies each pixel's priority."""
    level = roi.level
    matched = replace(roi, pixels=luminance(roi.pixels)) if parameters.by_luminance else roi
    sources = find_sources(
        luminance(level.pixels) if parameters.by_luminance else level.pixels,
        level.copyable,
        parameters.size,
        FALLBACK_SOURCES,
    )
    front = open_front(
        matched, sources.size, parameters.priority, uses_confidence=parameters.uses_confidence, bias=bias
    )
    greedy_fill = GreedyFill(scene, roi, front, parameters.by_luminance)
    window = window_around(parameters.window) if parameters.window != WHOLE_PICTURE else NO_COORDS
    postponed = np.zeros(roi.box.shape, np.uint8)
    count = parameters.neighbours + (COHERENCE_TRIES - 1 if parameters.coherence else 0)
    samples = sources._replace(dictionary=evenly_spaced_coords(sources.valid_corners, COHERENCE_SOURCES))
    similar = _SimilaritySets(greedy_fill, sources) if parameters.k_coherence else None

    for target_patch in greedy_fill.target_patches():
        offsets = np.vstack([window, similar.around(target_patch)]) if similar else window
        nearest = nearest_patches(
            sources, front.query, count, target_patch.corner, offsets, bhattacharyya=parameters.bhattacharyya
        )
        proposals = _proposals(greedy_fill, target_patch, nearest, parameters)
        patch, source = next(proposals)
        if parameters.coherence:
            coherent = _first_coherent(
                greedy_fill, target_patch, itertools.chain([(patch, source)], proposals), samples, parameters
            )
            if coherent is None and postponed[target_patch.y, target_patch.x] < MOST_POSTPONEMENTS:
                postponed[target_patch.area] += 1
                greedy_fill.postpone(target_patch)
                continue
            patch, source = coherent or (patch, source)
        if similar:
            similar.record(target_patch, source)
        greedy_fill.paint(target_patch, patch, source, overlap=1 - parameters.blending)
        yield greedy_fill.progress
    estimate = greedy_fill.estimate(name)
    if parameters.chroma_limit < 255:
        _limit_colour_shifts(estimate, parameters.chroma_limit)
    return estimate


def _limit_colour_shifts(estimate: Estimate, limit: float) -> None:
    """Limit each filled pixel's chroma difference from its source, in place.

    Poisson fusion and blending make large differences where a patch lies across the border between two colours.
    """
    roi = estimate.roi
    copied = roi.level.pixels[*(roi.box.coords() + estimate.offsets)[roi.hole].T]
    shifts = estimate.rgba[roi.hole] - copied
    estimate.rgba[roi.hole] = copied + limit_chroma_change(shifts, limit)


class _SimilaritySets:
    """K-coherence: for each filled pixel, its source and the patches most like that source, anywhere."""

    def __init__(self, greedy_fill: GreedyFill, sources: Sources) -> None:
        self._greedy_fill, self._sources, self._query = greedy_fill, sources, new_query(sources.size)
        self._offsets = np.zeros((*greedy_fill.roi.box.shape, SIMILARITY_SET_SIZE, 2), np.int32)
        self._pixel_weights = greedy_fill.roi.level.copyable.view(np.uint8)

    def record(self, target_patch: TargetPatch, source: np.ndarray) -> None:
        """Record the similarity set of `source` for the patch's unfilled pixels. Call it before painting them."""
        load_query(self._query, self._sources.pixels, self._pixel_weights, int(source[0]), int(source[1]))
        similar = nearest_patches(self._sources, self._query, SIMILARITY_SET_SIZE).corners
        self._offsets[target_patch.area][self._greedy_fill.front.unfilled[target_patch.area], : len(similar)] = (
            similar - target_patch.corner
        )

    def around(self, target_patch: TargetPatch) -> np.ndarray:
        """Return the N×2 offsets recorded at the patch's centre and at eight points just outside it."""
        step = self._greedy_fill.size // 2 + 1
        rows, columns = (slice(centre - step, centre + step + 1, step) for centre in (target_patch.y, target_patch.x))
        return self._offsets[rows, columns].reshape(-1, 2)


def _first_coherent(
    greedy_fill: GreedyFill,
    target_patch: TargetPatch,
    proposals: Iterable[Proposal],
    sources: Sources,
    parameters: ExemplarParameters,
) -> Proposal | None:
    """Return the first proposal whose new pixels are close to some patch of the photo (2013, eq. 5-6), or None."""
    query, unfilled = new_query(greedy_fill.size), greedy_fill.front.unfilled[target_patch.area].astype(np.uint8)
    for patch, source in proposals:
        samples = 3 * load_query(
            query, luminance(patch) if parameters.by_luminance else to_bytes(patch), unfilled, 0, 0
        )
        if has_patch_within(sources.pixels, query, source, sources.dictionary, samples * parameters.coherence**2):
            return patch, source
    return None


def _proposals(
    greedy_fill: GreedyFill, target_patch: TargetPatch, nearest: Nearest, parameters: ExemplarParameters
) -> Iterator[Proposal]:
    """Yield up to `COHERENCE_TRIES` patches to paste, best first. Each leaves out one more of the nearest sources."""
    for first in range(min(len(nearest.corners), COHERENCE_TRIES)):
        rest = Nearest(nearest.corners[first:], nearest.distances[first:])
        corners, distances = within_tolerance(rest, parameters.neighbours, parameters.tolerance)
        patch = greedy_fill.source(corners[0])
        if len(corners) > 1:  # Le Meur 2013, eq. 7
            patches, known = (
                np.stack([greedy_fill.source(corner) for corner in corners]),
                greedy_fill.filled(target_patch),
            )
            if parameters.nmf:
                target = greedy_fill.rgba[target_patch.area][known].ravel()
                weights = nmf_weights(patches[:, known].reshape(len(corners), target.size), target)
            else:
                weights = nlm_weights(distances, parameters.decay)
            patch = np.tensordot(weights, patches, 1)
        yield greedy_fill.poisson_fused(target_patch, patch) if parameters.poisson else patch, corners[0]
