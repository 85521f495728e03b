"""The exemplar-based fill of Le Meur 2012 (section 3) and 2013 (section III-A), with all their options."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.engine.pictures.masks import evenly_spread
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.tones import limit_chroma_change, to_bytes
from app.engine.runtime.steps import Steps
from app.engine.solvers.greedy.front import Priority, open_front
from app.engine.solvers.greedy.painter import Painter, Spot, luminance
from app.engine.solvers.patches.probe import load_probe, new_probe
from app.engine.solvers.patches.search import (
    NO_PLACES,
    Nearest,
    has_patch_within,
    nearest_patches,
    window_around,
    within_tolerance,
)
from app.engine.solvers.patches.sources import Sources, find_sources
from app.engine.solvers.patches.stitching import nlm_weights, nmf_weights

WHOLE_PICTURE = 0  # as a search window
FALLBACK_SOURCES = 10_000  # searched where the window holds none; every patch of a picture of 100×100
COHERENCE_SOURCES = 1500  # patches that stand for the photo in eq. 6; 10,000 score no better, in twice the time
COHERENCE_TRIES = 3  # nearest patches tried against the coherence constraint
MOST_POSTPONEMENTS = 2  # then the nearest is taken anyway, so that the fill always ends
SIMILAR = 4  # the size of a k-coherence set, which the paper leaves open

Proposal = tuple[np.ndarray, np.ndarray]  # a patch to paste, and the corner of its main source


@dataclass(frozen=True)
class Rules:
    """The defaults give Criminisi's plain fill."""

    size: int
    priority: Priority
    uses_confidence: bool = True
    window: int = WHOLE_PICTURE
    bhattacharyya: bool = False
    by_luminance: bool = False
    neighbours: int = 1
    tolerance: float = 0.75  # Le Meur 2012, section 3.2
    nmf: bool = False
    decay: float = 1.0
    k_coherence: bool = False
    coherence: float = 0.0
    poisson: bool = False
    blending: float = 1.0
    chroma_limit: float = 255.0  # grey levels by which fusion and blending may change a copied pixel's chroma


def exemplar_fill(scene: Scene, site: Site, rules: Rules, name: str, bias: np.ndarray | None = None) -> Steps[Draft]:
    """`bias` multiplies each pixel's priority."""
    level = site.level
    matched = replace(site, pixels=luminance(site.pixels)) if rules.by_luminance else site
    sources = find_sources(
        luminance(level.pixels) if rules.by_luminance else level.pixels, level.usable, rules.size, FALLBACK_SOURCES
    )
    front = open_front(matched, sources.size, rules.priority, uses_confidence=rules.uses_confidence, bias=bias)
    painter = Painter(scene, site, front, rules.by_luminance)
    window = window_around(rules.window) if rules.window != WHOLE_PICTURE else NO_PLACES
    postponed = np.zeros(site.box.shape, np.uint8)
    count = rules.neighbours + (COHERENCE_TRIES - 1 if rules.coherence else 0)
    samples = sources._replace(dictionary=evenly_spread(sources.whole, COHERENCE_SOURCES))
    similar = _SimilaritySets(painter, sources) if rules.k_coherence else None

    for spot in painter.spots():
        offsets = np.vstack([window, similar.around(spot)]) if similar else window
        nearest = nearest_patches(sources, front.probe, count, spot.corner, offsets, bhattacharyya=rules.bhattacharyya)
        proposals = _proposals(painter, spot, nearest, rules)
        patch, source = next(proposals)
        if rules.coherence:
            coherent = _first_coherent(painter, spot, itertools.chain([(patch, source)], proposals), samples, rules)
            if coherent is None and postponed[spot.y, spot.x] < MOST_POSTPONEMENTS:
                postponed[spot.area] += 1
                painter.postpone(spot)
                continue
            patch, source = coherent or (patch, source)
        if similar:
            similar.note(spot, source)
        painter.paint(spot, patch, source, overlap=1 - rules.blending)
        yield painter.progress
    draft = painter.draft(name)
    if rules.chroma_limit < 255:
        _limit_tints(draft, rules.chroma_limit)
    return draft


def _limit_tints(draft: Draft, limit: float) -> None:
    """Bring each pixel back towards its source, where a patch was tinted across the border between two colours."""
    site = draft.site
    copied = site.level.pixels[*(site.box.places() + draft.offsets)[site.hole].T]
    tints = draft.lanes[site.hole] - copied
    draft.lanes[site.hole] = copied + limit_chroma_change(tints, limit)


class _SimilaritySets:
    """K-coherence: for each filled pixel, its source and the patches most like that source, anywhere."""

    def __init__(self, painter: Painter, sources: Sources) -> None:
        self._painter, self._sources, self._probe = painter, sources, new_probe(sources.size)
        self._offsets = np.zeros((*painter.site.box.shape, SIMILAR, 2), np.int32)
        self._trust = painter.site.level.usable.view(np.uint8)

    def note(self, spot: Spot, source: np.ndarray) -> None:
        load_probe(self._probe, self._sources.pixels, self._trust, int(source[0]), int(source[1]))
        similar = nearest_patches(self._sources, self._probe, SIMILAR).corners
        self._offsets[spot.area][self._painter.front.pending[spot.area], : len(similar)] = similar - spot.corner

    def around(self, spot: Spot) -> np.ndarray:
        """The offsets that carry on the sets of the eight patches around this one."""
        step = self._painter.size // 2 + 1
        rows, columns = (slice(centre - step, centre + step + 1, step) for centre in (spot.y, spot.x))
        return self._offsets[rows, columns].reshape(-1, 2)


def _first_coherent(
    painter: Painter, spot: Spot, proposals: Iterable[Proposal], sources: Sources, rules: Rules
) -> Proposal | None:
    """Le Meur 2013, eq. 5-6: the pixels about to be pasted must lie close to some patch of the photo."""
    probe, pending = new_probe(painter.size), painter.front.pending[spot.area].astype(np.uint8)
    for patch, source in proposals:
        samples = 3 * load_probe(probe, luminance(patch) if rules.by_luminance else to_bytes(patch), pending, 0, 0)
        if has_patch_within(sources.pixels, probe, source, sources.dictionary, samples * rules.coherence**2):
            return patch, source
    return None


def _proposals(painter: Painter, spot: Spot, nearest: Nearest, rules: Rules) -> Iterator[Proposal]:
    """Best first."""
    for first in range(min(len(nearest.corners), COHERENCE_TRIES)):
        rest = Nearest(nearest.corners[first:], nearest.distances[first:])
        corners, distances = within_tolerance(rest, rules.neighbours, rules.tolerance)
        patch = painter.source(corners[0])
        if len(corners) > 1:  # Le Meur 2013, eq. 7
            patches, known = np.stack([painter.source(corner) for corner in corners]), painter.filled(spot)
            if rules.nmf:
                target = painter.lanes[spot.area][known].ravel()
                weights = nmf_weights(patches[:, known].reshape(len(corners), target.size), target)
            else:
                weights = nlm_weights(distances, rules.decay)
            patch = np.tensordot(weights, patches, 1)
        yield painter.poisson_fused(spot, patch) if rules.poisson else patch, corners[0]
