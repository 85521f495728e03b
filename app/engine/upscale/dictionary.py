"""Super-resolution from the photo's own patch pairs (Le Meur 2012, section 4; 2013, section IV)."""

from dataclasses import dataclass

import numpy as np

from ..pictures.masks import area_of, evenly_spaced_coords, valid_patch_corners
from ..pictures.pyramid import Level
from ..pictures.roi import Estimate, Roi
from ..pictures.scene import Scene
from ..pictures.tones import to_bytes
from ..runtime.steps import Steps
from ..solvers.greedy.front import Priority, open_front
from ..solvers.greedy.greedy_fill import GreedyFill, TargetPatch
from ..solvers.patches.query_patch import load_query, new_query
from ..solvers.patches.search import Nearest, distances_to, nearest_patches, window_around, within_tolerance
from ..solvers.patches.sources import Sources, find_sources
from ..solvers.patches.stitching import boundary_cut, nlm_weights

NEIGHBOURHOOD = 24  # low-resolution pixels: the side of the window that is searched besides the dictionary

# For `continuity`. Chosen for LPIPS on other photos than those of docs/performance.md.
FEWEST_RANKED = 8  # of the dictionary's nearest patches are ranked against the sources in use
CONTINUED_COST_FACTOR = 0.6  # the factor on the cost of a source that is copied nearby already
LOCALITY = 0.1  # a cost grows by this share per pixel of distance, on the coarsest level


@dataclass(frozen=True)
class DictionaryParameters:
    """The options of `super_resolve`. Those that `ExemplarParameters` also has mean the same as there."""

    low_patch: int  # side of a low-resolution patch, in its own pixels
    high_patch: int  # side of a high-resolution patch
    dictionary_size: int  # patch pairs, evenly spread over the scene
    bhattacharyya: bool
    continuity: bool  # also try the sources that are in use nearby, at a lower cost
    neighbours: int = 1
    tolerance: float = 0.75
    decay: float = 1.0
    uses_confidence: bool = True
    poisson: bool = False
    blending: float = 1.0
    boundary_cut: bool = False  # stitch patches along a minimum-error cut instead of blending them


def super_resolve(
    scene: Scene, low: Estimate, level: Level, parameters: DictionaryParameters, reduction: int
) -> Steps[Estimate]:
    """Return the estimate on a finer `level`, filled greedily with patches looked up by their low-resolution version.

    `reduction` is the scale of the coarsest level.
    """
    pairs, size = _patch_pairs(low.roi.level, level, parameters)
    roi = Roi.around_hole(level, 3 * size + 2)
    greedy_fill = GreedyFill(
        scene, roi, open_front(roi, size, Priority.SPARSITY, uses_confidence=parameters.uses_confidence)
    )
    dictionary = _Dictionary(low, pairs, greedy_fill, parameters, LOCALITY * level.scale / reduction)
    for target_patch in greedy_fill.target_patches():
        corners, distances = dictionary.neighbours(target_patch)
        patch, target = greedy_fill.source(corners[0]), greedy_fill.rgba[target_patch.area]
        if len(corners) > 1:  # 2012, eq. 4
            patch = np.tensordot(nlm_weights(distances, parameters.decay), [greedy_fill.source(c) for c in corners], 1)
        if parameters.poisson:
            patch = greedy_fill.poisson_fused(target_patch, patch, anchored=True)
        overlap = (
            boundary_cut(patch, target, greedy_fill.filled(target_patch))
            if parameters.boundary_cut
            else 1 - parameters.blending
        )
        greedy_fill.paint(target_patch, patch, corners[distances.argmin()], overlap)
        yield greedy_fill.progress
    return greedy_fill.estimate()


class _Dictionary:
    """Finds the high-resolution sources for a target patch by matching the low-resolution fill under it."""

    def __init__(
        self, low: Estimate, pairs: Sources, greedy_fill: GreedyFill, parameters: DictionaryParameters, locality: float
    ) -> None:
        level = greedy_fill.roi.level
        self._low, self._pairs, self._greedy_fill, self._parameters, self._locality = (
            low,
            pairs,
            greedy_fill,
            parameters,
            locality,
        )
        self._zoom = low.roi.level.scale // level.scale
        self._partners = find_sources(level.pixels, level.copyable, greedy_fill.size, 1, allow_smaller=False)
        self._low_pixels, self._low_weights = to_bytes(low.rgba), (low.roi.known | low.roi.hole).view(np.uint8)
        self._low_query, self._neighbourhood = new_query(pairs.size), window_around(NEIGHBOURHOOD)

    def neighbours(self, target_patch: TargetPatch) -> Nearest:
        """Return the corners, on the finer level, of the patches to combine, and the distances for their weights."""
        parameters, pairs, box = self._parameters, self._pairs, self._low.roi.box
        top, left = (
            (edge + self._greedy_fill.size // 2) // self._zoom - pairs.size // 2 for edge in target_patch.corner
        )
        low_area = load_query(self._low_query, self._low_pixels, self._low_weights, top - box.top, left - box.left)
        count = max(parameters.neighbours, FEWEST_RANKED if parameters.continuity else 1)
        nearest = nearest_patches(
            pairs, self._low_query, count, (top, left), self._neighbourhood, pairs.dictionary, parameters.bhattacharyya
        )
        if parameters.continuity:
            return within_tolerance(
                self._by_continuity(target_patch, (top, left), nearest), parameters.neighbours, parameters.tolerance
            )

        low_corners, distances = within_tolerance(nearest, parameters.neighbours, parameters.tolerance)
        corners = self._partner_corners(target_patch, low_corners - (top, left))
        if len(corners) > 1:  # 2012, step 4: combine the distances of the low and the known high-resolution pixels
            areas = low_area + 1e-9, area_of(self._greedy_fill.filled(target_patch))
            distances = np.average([distances, self._high_distances(corners)], axis=0, weights=areas)
        return Nearest(corners, distances)

    def _by_continuity(self, target_patch: TargetPatch, low_corner: tuple[int, int], nearest: Nearest) -> Nearest:
        """Rank the nearest patches together with the sources in use here, by their distance at both resolutions.

        Matched at low resolution alone, a blurred fill finds blurred sources, and no two neighbours share one.
        """
        continued = self._offsets_in_use(target_patch, low_corner)
        offsets = np.vstack([nearest.corners - low_corner, continued])
        corners = self._partner_corners(target_patch, offsets)
        costs = distances_to(self._pairs, self._low_query, offsets + low_corner, self._parameters.bhattacharyya)
        costs += self._high_distances(corners)
        costs *= 1 + self._locality * self._zoom * np.hypot(*offsets.T)
        costs[len(nearest.corners) :] *= CONTINUED_COST_FACTOR
        order = np.argsort(costs, kind="stable")
        return Nearest(corners[order], costs[order])

    def _offsets_in_use(self, target_patch: TargetPatch, low_corner: tuple[int, int]) -> np.ndarray:
        """Return the distinct N×2 offsets, in low-resolution pixels, of the patches pasted here and of the low fill."""
        offsets = self._greedy_fill.front.offsets[target_patch.area][::3, ::3].reshape(-1, 2) // self._zoom
        if self._low.offsets is not None:
            top, left = np.subtract(low_corner, self._low.roi.box[:2])
            below = self._low.offsets[top : top + self._pairs.size : 2, left : left + self._pairs.size : 2]
            offsets = np.vstack([offsets, below.reshape(-1, 2)])
        return np.array(sorted(set(map(tuple, offsets.tolist()))))

    def _partner_corners(self, target_patch: TargetPatch, low_offsets: np.ndarray) -> np.ndarray:
        """Convert low-resolution offsets to the corners of the target patch's high-resolution sources."""
        return (target_patch.corner + self._zoom * low_offsets).astype(np.int32)

    def _high_distances(self, corners: np.ndarray) -> np.ndarray:
        """Return the distance from the target patch's known and filled pixels to each high-resolution source."""
        return distances_to(self._partners, self._greedy_fill.front.query, corners, self._parameters.bhattacharyya)


def _patch_pairs(low: Level, high: Level, parameters: DictionaryParameters) -> tuple[Sources, int]:
    """Return the low-resolution patches whose high-resolution partner is wholly copyable, and the partner's side.

    The side shrinks from `high_patch` until there is such a pair.
    """
    zoom = low.scale // high.scale
    for size in range(parameters.high_patch, 0, -2):
        sources = find_sources(low.pixels, low.copyable, min(parameters.low_patch, size), 1)
        # The partner may be centred on any of the zoom × zoom pixels under the low patch's centre.
        partners = valid_patch_corners(high.copyable, size + zoom - 1)
        partner_offset = zoom * (sources.size // 2) - size // 2
        rows, columns = (zoom * np.arange(length) + partner_offset for length in low.copyable.shape)
        inside = np.outer((rows >= 0) & (rows < len(partners)), (columns >= 0) & (columns < partners.shape[1]))
        whole = sources.valid_corners & inside & partners.take(rows, 0, mode="clip").take(columns, 1, mode="clip")
        if whole.any():
            break
    return sources._replace(
        valid_corners=whole, dictionary=evenly_spaced_coords(whole, parameters.dictionary_size)
    ), size
