"""Super-resolution from the photo's own patch pairs (Le Meur 2012, section 4; 2013, section IV)."""

from dataclasses import dataclass

import numpy as np

from app.engine.pictures.masks import area_of, evenly_spread, whole_patches
from app.engine.pictures.pyramid import Level
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.tones import to_bytes
from app.engine.runtime.steps import Steps
from app.engine.solvers.greedy.front import Priority, open_front
from app.engine.solvers.greedy.painter import Painter, Spot
from app.engine.solvers.patches.probe import load_probe, new_probe
from app.engine.solvers.patches.search import Nearest, distances_to, nearest_patches, window_around, within_tolerance
from app.engine.solvers.patches.sources import Sources, find_sources
from app.engine.solvers.patches.stitching import boundary_cut, nlm_weights

NEIGHBOURHOOD = 24  # low-resolution pixels searched around each patch, besides the dictionary

# For `continuity`. Chosen for LPIPS on other photos than those of docs/performance.md.
FEWEST_RIVALS = 8  # of the dictionary's nearest patches
CONTINUED_COST = 0.6  # the factor on the cost of a source that is copied nearby already
LOCALITY = 0.1  # a cost grows by this share per pixel of distance, on the coarsest level


@dataclass(frozen=True)
class Upscaling:
    low_patch: int
    high_patch: int
    dictionary_size: int
    bhattacharyya: bool
    continuity: bool
    neighbours: int = 1
    tolerance: float = 0.75
    decay: float = 1.0
    uses_confidence: bool = True
    poisson: bool = False
    blending: float = 1.0
    boundary_cut: bool = False


def super_resolve(scene: Scene, low: Draft, level: Level, rules: Upscaling, reduction: int) -> Steps[Draft]:
    """The fill at a finer level: each of its patches is looked up by its low-resolution version.

    `reduction` is the scale of the coarsest level.
    """
    pairs, size = _patch_pairs(low.site.level, level, rules)
    site = Site.around_hole(level, 3 * size + 2)
    painter = Painter(scene, site, open_front(site, size, Priority.SPARSITY, uses_confidence=rules.uses_confidence))
    dictionary = _Dictionary(low, pairs, painter, rules, LOCALITY * level.scale / reduction)
    for spot in painter.spots():
        corners, distances = dictionary.neighbours(spot)
        patch, target = painter.source(corners[0]), painter.lanes[spot.area]
        if len(corners) > 1:  # 2012, eq. 4
            patch = np.tensordot(nlm_weights(distances, rules.decay), [painter.source(c) for c in corners], 1)
        if rules.poisson:
            patch = painter.poisson_fused(spot, patch, anchored=True)
        overlap = boundary_cut(patch, target, painter.filled(spot)) if rules.boundary_cut else 1 - rules.blending
        painter.paint(spot, patch, corners[distances.argmin()], overlap)
        yield painter.progress
    return painter.draft()


class _Dictionary:
    """Finds the high-resolution sources for a patch, by the low-resolution fill under it."""

    def __init__(self, low: Draft, pairs: Sources, painter: Painter, rules: Upscaling, locality: float) -> None:
        level = painter.site.level
        self._low, self._pairs, self._painter, self._rules, self._locality = low, pairs, painter, rules, locality
        self._zoom = low.site.level.scale // level.scale
        self._partners = find_sources(level.pixels, level.usable, painter.size, 1, shrinks=False)
        self._low_pixels, self._low_trust = to_bytes(low.lanes), (low.site.known | low.site.hole).view(np.uint8)
        self._low_probe, self._neighbourhood = new_probe(pairs.size), window_around(NEIGHBOURHOOD)

    def neighbours(self, spot: Spot) -> Nearest:
        """The corners of the patches to combine, in the finer level, and the distances that weigh them."""
        rules, pairs, box = self._rules, self._pairs, self._low.site.box
        top, left = ((edge + self._painter.size // 2) // self._zoom - pairs.size // 2 for edge in spot.corner)
        low_area = load_probe(self._low_probe, self._low_pixels, self._low_trust, top - box.top, left - box.left)
        count = max(rules.neighbours, FEWEST_RIVALS if rules.continuity else 1)
        nearest = nearest_patches(
            pairs, self._low_probe, count, (top, left), self._neighbourhood, pairs.dictionary, rules.bhattacharyya
        )
        if rules.continuity:
            return within_tolerance(self._by_continuity(spot, (top, left), nearest), rules.neighbours, rules.tolerance)

        low_corners, distances = within_tolerance(nearest, rules.neighbours, rules.tolerance)
        corners = self._partner_corners(spot, low_corners - (top, left))
        if len(corners) > 1:  # 2012, step 4: the low and the known high pixels together
            areas = low_area + 1e-9, area_of(self._painter.filled(spot))
            distances = np.average([distances, self._high_distances(corners)], axis=0, weights=areas)
        return Nearest(corners, distances)

    def _by_continuity(self, spot: Spot, low_corner: tuple[int, int], nearest: Nearest) -> Nearest:
        """Rank the nearest patches with those that continue what is copied here already, at both resolutions.

        By the low resolution alone, a blurred fill finds blurred sources, and no two neighbours share one.
        """
        continued = self._offsets_in_use(spot, low_corner)
        offsets = np.vstack([nearest.corners - low_corner, continued])
        corners = self._partner_corners(spot, offsets)
        costs = distances_to(self._pairs, self._low_probe, offsets + low_corner, self._rules.bhattacharyya)
        costs += self._high_distances(corners)
        costs *= 1 + self._locality * self._zoom * np.hypot(*offsets.T)
        costs[len(nearest.corners) :] *= CONTINUED_COST
        order = np.argsort(costs, kind="stable")
        return Nearest(corners[order], costs[order])

    def _offsets_in_use(self, spot: Spot, low_corner: tuple[int, int]) -> np.ndarray:
        """N×2, in low-resolution pixels: those of the patches pasted here, and of the low fill under them."""
        offsets = self._painter.front.offsets[spot.area][::3, ::3].reshape(-1, 2) // self._zoom
        if self._low.offsets is not None:
            top, left = np.subtract(low_corner, self._low.site.box[:2])
            below = self._low.offsets[top : top + self._pairs.size : 2, left : left + self._pairs.size : 2]
            offsets = np.vstack([offsets, below.reshape(-1, 2)])
        return np.array(sorted(set(map(tuple, offsets.tolist()))))

    def _partner_corners(self, spot: Spot, low_offsets: np.ndarray) -> np.ndarray:
        return (spot.corner + self._zoom * low_offsets).astype(np.int32)

    def _high_distances(self, corners: np.ndarray) -> np.ndarray:
        return distances_to(self._partners, self._painter.front.probe, corners, self._rules.bhattacharyya)


def _patch_pairs(low: Level, high: Level, rules: Upscaling) -> tuple[Sources, int]:
    """The low-resolution patches whose high-resolution partner is usable throughout, and that partner's size."""
    zoom = low.scale // high.scale
    for size in range(rules.high_patch, 0, -2):
        sources = find_sources(low.pixels, low.usable, min(rules.low_patch, size), 1)
        # The partner may be centred on any of the zoom × zoom pixels under the low patch's centre.
        partners = whole_patches(high.usable, size + zoom - 1)
        lead = zoom * (sources.size // 2) - size // 2
        rows, columns = (zoom * np.arange(length) + lead for length in low.usable.shape)
        inside = np.outer((rows >= 0) & (rows < len(partners)), (columns >= 0) & (columns < partners.shape[1]))
        whole = sources.whole & inside & partners.take(rows, 0, mode="clip").take(columns, 1, mode="clip")
        if whole.any():
            break
    return sources._replace(whole=whole, dictionary=evenly_spread(whole, rules.dictionary_size)), size
