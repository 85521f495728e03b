"""Our own method: many varied fills of the reduced picture, fused, then upscaled by patch voting."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import cv2
import numpy as np

from app.engine.candidates.quick import Variant, quick_fill
from app.engine.candidates.repeats import find_repeats
from app.engine.fusion.costs import seam_tables, stack
from app.engine.methods.base import Pipeline
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import area_of, spread
from app.engine.pictures.pyramid import Level, octaves
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.texture import add_own_texture, add_texture
from app.engine.runtime.steps import Progress, Steps, spanning
from app.engine.runtime.workers import Pool
from app.engine.solvers.belief import Field, grid_neighbours
from app.engine.solvers.greedy.front import Priority
from app.engine.solvers.patches.matching import Search
from app.engine.solvers.patches.sources import find_sources
from app.engine.upscale.guided import FORGIVENESS, MARGIN, GuidedUpscaler
from app.engine.upscale.tuning import EFFORTS, Tuning, by_size

# Fitted with the values in tuning.py.
SIZES = (7, 7, 9, 5)
RADIUS_GROWTH = 0.45  # a larger hole hides more things, so its reduced radius grows with this power
TRUST = 1.5  # a candidate's weight in the consensus falls with this power of its error
SEAM_WEIGHT = 1.8
OWN_TEXTURE = 0.2, 0.6  # for small and for large holes

LARGEST_REDUCED_AREA = 20_000  # pixels of hole; a long stroke is reduced further than its width asks
CONFINED_TINT = 0.25  # with a source area, just enough to hide the rim


class Ensemble(Pipeline):
    proposing_share = 0.45
    repaints_guides = True

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        """Far enough for a building's repeats; beyond 900 pixels, a wider view only costs time."""
        return int(max(64, min((4 if settings["effort"] == "fast" else 9) * radius, max(900, 3 * radius))))

    @cached_property
    def tuning(self) -> Tuning:
        tuning, locality = EFFORTS[self.settings["effort"]], self.settings["locality"]
        tint = self.settings["adaptation"] * (CONFINED_TINT if self.scene.confined else 1)
        limits = {name: tint * getattr(tuning, name) for name in ("largest_shift", "largest_pull", "largest_mend")}
        return replace(
            tuning, locality=locality * tuning.locality, fine_locality=locality * tuning.fine_locality, **limits
        )

    def propose(self, pool: Pool) -> Steps[None]:
        tuning = self.tuning
        self.levels = self.steered = yield from _textured_octaves(self.scene, self._is_too_large, pool)
        if (guided := self.scene.guided) is not None:
            coarsest = self.levels[-1].scale
            steered = yield from _textured_octaves(guided, lambda level: level.scale < coarsest, pool)
            if len(steered) == len(self.levels):  # unless the guides leave too little of the hole to reduce
                self.steered = [
                    replace(level, bounds=plain.bounds) for level, plain in zip(steered, self.levels, strict=True)
                ]
        level = self.steered[-1]
        site = Site.around_hole(level, MARGIN)
        sources = {size: find_sources(level.pixels, level.usable, size, 128) for size in SIZES}
        repeats = find_repeats(Site.around_hole(self.levels[-1], MARGIN), tuning.repeats)  # of the photo alone
        search = Search(locality=tuning.locality, forgiveness=FORGIVENESS, largest_shift=tuning.largest_shift)
        # Where the picture could not be reduced enough, fewer candidates keep time and memory in bounds.
        count = min(tuning.candidates, max(tuning.candidates * LARGEST_REDUCED_AREA // area_of(site.hole), 2))
        fills = [
            quick_fill(site, sources[variant.size], variant, repeats, tuning.tries, search, self.random(number))
            for number, variant in enumerate(itertools.islice(_variants(), count))
        ]
        fills += [self._given(site, name, picture) for name, picture in self.scene.extras.items()]
        yield from self.gather(site, fills, pool)

    def field(self, drafts: Sequence[Draft]) -> Field:
        """A label costs its distance from the consensus, and a change of label the seam that it makes."""
        pictures, hole = stack(drafts), drafts[0].site.hole
        deviations = pictures - self._consensus(drafts)
        costs = [cv2.blur(squares, (3, 3))[hole] for squares in np.einsum("lyxc,lyxc->lyx", deviations, deviations)]
        return Field(grid_neighbours(hole), np.stack(costs, axis=1), seam_tables(pictures, hole, SEAM_WEIGHT))

    def upscale(self, draft: Draft, pool: Pool) -> Steps[Fill]:
        upscaler = GuidedUpscaler(self.scene, self.tuning, self.steered, self.random(), pool)
        consensus = self._consensus(draft.peers) if draft.peers else draft.lanes
        # The guides' bands were known to the candidates, and are part of the hole again from here on.
        draft = replace(draft, site=Site.around_hole(self.levels[-1], MARGIN))
        draft = yield from upscaler.settle(draft, consensus)
        for level in self.levels[-2::-1] or self.levels:
            draft = yield from spanning(
                upscaler.enlarge(draft, level), 1 / (2 * level.scale) ** 1.5, 1 / level.scale**1.5
            )
            yield self.upscaled(draft)
        return self.scene.to_fill(draft.site.box, draft.lanes, draft.offsets)

    def colours(self, lanes: np.ndarray) -> np.ndarray:
        """Previews are opaque, since the fourth lane holds texture."""
        if self.scene.tones.has_alpha:
            lanes = np.dstack([lanes[..., :3], np.full(lanes.shape[:2], 255, np.float32)])
        return super().colours(lanes)

    def _is_too_large(self, level: Level) -> bool:
        radius = self.scene.radius
        wanted = self.tuning.radius * max(radius / 64, 1) ** RADIUS_GROWTH
        return radius / level.scale > wanted or area_of(level.hole) > LARGEST_REDUCED_AREA

    def _consensus(self, drafts: Sequence[Draft]) -> np.ndarray:
        """The candidates' mean, in which each counts most where it keeps best to the photo's patches."""
        errors = np.stack([draft.errors for draft in drafts if draft.errors is not None])
        weights = (errors.min(axis=0) / errors) ** np.float32(TRUST)
        return np.einsum("lyxc,lyx->yxc", stack(drafts), weights / weights.sum(axis=0))

    def _given(self, site: Site, name: str, picture: np.ndarray) -> Steps[Draft]:
        """A small fill from elsewhere has no grain of its own, so it takes that of the rim."""
        draft = yield from self.given(site, name, self.scene.tones.to_lanes(picture))
        draft.lanes[..., 3:] = spread(site.lanes[..., 3:], site.known)
        return draft


def _textured_octaves(scene: Scene, deeper: Callable[[Level], bool], pool: Pool) -> Steps[list[Level]]:
    full_size = scene.level(pool)
    add_texture(full_size, pool)
    yield Progress(0)
    levels = octaves(full_size, deeper, min(SIZES), pool)
    for level in levels[1:]:
        add_own_texture(level, by_size(scene.radius, *OWN_TEXTURE))
    return levels


def _variants() -> Iterator[Variant]:
    """Every fourth follows the picture's repeats. The periods differ, so that few variants come twice."""
    for number in itertools.count():
        priority = (Priority.SPARSITY, Priority.TENSOR)[number // 2 % 2]
        yield Variant(
            SIZES[(number + number // 4) % 4],
            priority,
            (number + number // 4 * 2 + number // 8) % 4,
            repeats=number % 4 == 1,
        )
