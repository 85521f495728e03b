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
from app.engine.solvers.greedy.painter import Painter
from app.engine.solvers.patches.probe import load_probe, new_probe
from app.engine.solvers.patches.search import distances_to, nearest_patches, window_around, within_tolerance
from app.engine.solvers.patches.sources import Sources, find_sources
from app.engine.solvers.patches.stitching import boundary_cut, nlm_weights

NEIGHBOURHOOD = 24  # low-resolution pixels searched around each patch, besides the dictionary


@dataclass(frozen=True)
class Upscaling:
    low_patch: int
    high_patch: int
    dictionary_size: int
    bhattacharyya: bool
    neighbours: int = 1
    tolerance: float = 0.75
    decay: float = 1.0
    uses_confidence: bool = True
    poisson: bool = False
    blending: float = 1.0
    boundary_cut: bool = False


def super_resolve(scene: Scene, low: Draft, level: Level, rules: Upscaling) -> Steps[Draft]:
    """The fill at a finer level: each of its patches is looked up by its low-resolution version."""
    zoom = low.site.level.scale // level.scale
    pairs, size = _patch_pairs(low.site.level, level, rules)
    site = Site.around_hole(level, 3 * size + 2)
    painter = Painter(scene, site, open_front(site, size, Priority.SPARSITY, uses_confidence=rules.uses_confidence))
    partners = find_sources(level.pixels, level.usable, size, 1, shrinks=False)
    low_pixels, low_probe = to_bytes(low.lanes), new_probe(pairs.size)
    low_trust = (low.site.known | low.site.hole).view(np.uint8)
    nearby, low_box = window_around(NEIGHBOURHOOD), low.site.box

    for spot in painter.spots():
        top, left = ((edge + size // 2) // zoom - pairs.size // 2 for edge in spot.corner)
        samples = 3 * load_probe(low_probe, low_pixels, low_trust, top - low_box.top, left - low_box.left)
        nearest = nearest_patches(
            pairs, low_probe, rules.neighbours, (top, left), nearby, pairs.dictionary, rules.bhattacharyya
        )
        corners, distances = within_tolerance(nearest, rules.neighbours, rules.tolerance)
        corners = (spot.corner + zoom * (corners - (top, left))).astype(np.int32)
        patches, target, known = (
            np.stack([painter.source(c) for c in corners]),
            painter.lanes[spot.area],
            painter.filled(spot),
        )
        patch, main = patches[0], 0
        if len(patches) > 1:  # 2012, steps 4 and 5: weights from the low and the known high pixels together
            high_distances = distances_to(partners, painter.front.probe, corners, rules.bhattacharyya)
            joint = np.average([distances, high_distances], axis=0, weights=(samples + 1e-9, 3 * area_of(known)))
            patch, main = np.tensordot(nlm_weights(joint, rules.decay), patches, 1), int(joint.argmin())
        if rules.poisson:
            patch = painter.poisson_fused(spot, patch)
        painter.paint(
            spot, patch, corners[main], boundary_cut(patch, target, known) if rules.boundary_cut else 1 - rules.blending
        )
        yield painter.progress
    return painter.draft()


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
