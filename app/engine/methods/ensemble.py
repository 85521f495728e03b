"""Our own method: many varied fills of the reduced picture, fused, then upscaled by patch voting."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from app.engine.candidates.quick import Underdrawing, quick_fill
from app.engine.candidates.repair import Repair
from app.engine.candidates.variants import Variant, variants_for
from app.engine.fusion.consensus import Expectation, consensus_of
from app.engine.fusion.costs import seam_tables
from app.engine.masking.blemishes import find_blemishes
from app.engine.methods.base import Pipeline
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import area_of, has_whole_patch, sum_of_lanes
from app.engine.pictures.pyramid import Level
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.texture import textured_octaves
from app.engine.request import Choice
from app.engine.runtime.steps import Progress, Steps, spanning
from app.engine.runtime.workers import Pool, Soon, cached_property
from app.engine.solvers.belief import Field, grid_neighbours
from app.engine.solvers.patches.atlas import Atlas
from app.engine.solvers.patches.matching import Search
from app.engine.steering.rarity import rarity_tolls
from app.engine.steering.survey import survey
from app.engine.steering.tracks import Tracks
from app.engine.steering.tuning import CONFINED_TINT, EFFORTS, FORGIVENESS, Tuning, by_size, tuning_for
from app.engine.upscale.guided import MARGIN, SIZE, GuidedUpscaler, Octave

# Fitted with the values in tuning.py.
RADIUS_GROWTH = 0.2  # the reduced radius grows with this power of the hole's; with 0.45, fronds break into scraps
LONGEST = 7  # squares of that radius; a thin stroke of more area is reduced once more, for time
SEAM_WEIGHT = 3.3
# For small and for large holes. A large one loses its mid-size features, and keeps its grain.
OWN_TEXTURE = 0.2, 0.8
LIVELINESS, FINE_LIVELINESS = (1.0, 1.8), (1.0, 0.5)

SMALLEST_PATCH = 5  # a level must offer this much to copy, or the photo is reduced no further
LARGEST_REDUCED_AREA = 20_000  # pixels of hole; a long stroke is reduced further than its width asks
# A candidate that prefers views searches little, and only where they fail.
VIEW_TRIES, VIEW_LOCALITY, VIEW_FAVOUR = 100, 0.16, 4.0
PLANE_FAVOUR = 2.5  # enough to prefer the user's plane, while sky and trees beside it can still be copied
SMALLEST_SHARED = 100_000  # pixels of an octave that the pool prepares; a smaller one is mostly Python


class Ensemble(Pipeline):
    proposing_share = 0.45
    follows_guides = True
    has_texture_lane = True

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        """Far enough for a building's repeats; beyond 900 pixels, a wider view only costs time."""
        return int(max(64, min((9 if EFFORTS[settings["effort"]].repeats else 4) * radius, max(900, 3 * radius))))

    @cached_property
    def tuning(self) -> Tuning:
        tuning, locality = tuning_for(self.settings["effort"], area_of(self.scene.hole)), self.settings["locality"]
        tint = self.settings["adaptation"] * (CONFINED_TINT if self.scene.confined else 1)
        limits = {
            name: tint * getattr(tuning, name)
            for name in ("largest_shift", "largest_pull", "largest_mend", "liveliness", "fine_liveliness")
        }
        limits["liveliness"] *= by_size(self.scene.radius, *LIVELINESS)
        limits["fine_liveliness"] *= by_size(self.scene.radius, *FINE_LIVELINESS)
        limits |= {name: locality * getattr(tuning, name) for name in ("locality", "fine_locality")}
        return replace(
            tuning, views=tuning.views * self.settings["warping"], lines=tuning.lines * self.settings["lines"], **limits
        )

    @cached_property
    def _expectation(self) -> Expectation:
        return Expectation(self._repair.site, self._repair.doubt)

    def propose(self, pool: Pool) -> Steps[None]:
        self._widened = _without_blemishes(self.scene, pool) if self.tuning.seeks_blemishes else self.scene
        yield Progress(0)
        self.levels = yield from self._octaves_while(self._is_too_large, SMALLEST_PATCH, pool)
        site, underdrawing = yield from self._prepare_sources(pool)
        variants = enumerate(variants_for(self._candidate_count(site), self.survey.kinds_of_source))
        fills = [self._candidate(site, underdrawing, variant, self.random(number)) for number, variant in variants]
        fills += [self._given(site, name) for name in self.scene.given]
        yield from self.gather(site, fills, pool)

    def upscale_other(self, draft: Draft, pool: Pool) -> Steps[Fill]:
        """Upscale another method's reduced fill of the same scene, as if it were a candidate that was picked."""
        self._widened, scale = self.scene, draft.site.level.scale
        self.levels = yield from self._octaves_while(lambda level: level.scale < scale, 1, pool)
        site, _ = yield from self._prepare_sources(pool)
        self._octaves = self._prepared(pool)
        draft = yield from self._repair.given(draft.moved_to(site), self.random())
        return (yield from self.upscale(draft, pool))

    def _octaves_while(self, deeper: Callable[[Level], bool], patch: int, pool: Pool) -> Steps[list[Level]]:
        return textured_octaves(self._widened, deeper, patch, by_size(self._widened.radius, *OWN_TEXTURE), pool)

    def _prepare_sources(self, pool: Pool) -> Steps[tuple[Site, Underdrawing]]:
        """Survey `levels` and lay out the atlas. Gives the coarsest site, and what the lines put into its hole."""
        yield Progress(0)
        self.survey = yield from survey(self._widened, self.levels, self.tuning, pool)
        yield Progress(0)
        level, views = self.levels[-1], self.survey.views
        site = Site.around_hole(level, MARGIN)
        self.atlas = Atlas(
            level, views, rarity_tolls(level, self.survey.lines), PLANE_FAVOUR if self.survey.follows_plane else 1
        )
        page, doubt = Soon(pool, self.atlas.page, level, self.atlas.all_parts(level)), self.atlas.doubt(site)
        tracks = Tracks(self.survey.lines, site, doubt)
        underdrawing = Underdrawing.of(site, *tracks.underdraw())
        self._repair = Repair(site, page.result(), tracks, doubt, self.tuning)
        return site, underdrawing

    def field(self, drafts: Sequence[Draft]) -> Field:
        """A label costs its distance from the consensus, and a change of label the seam that it makes."""
        hole, consensus = drafts[0].site.hole, consensus_of(drafts)
        places = np.flatnonzero(hole)
        squares = (sum_of_lanes(np.square(draft.lanes - consensus)) for draft in drafts)
        costs = np.stack([cv2.blur(square, (3, 3)).take(places) for square in squares], axis=1)
        return Field(grid_neighbours(hole), costs, seam_tables([draft.lanes for draft in drafts], hole, SEAM_WEIGHT))

    def fuse(self, choice: Choice, pool: Pool) -> Steps[Draft]:
        self._octaves = self._prepared(pool)  # beside belief propagation, which takes one core
        fused = yield from super().fuse(choice, pool)
        if any(fused is draft for draft in self.drafts):
            return fused
        consensus = consensus_of(fused.peers) if fused.peers else fused.lanes
        return (yield from self._repair.fused(fused, consensus, self.random(), pool))

    def upscale(self, draft: Draft, pool: Pool) -> Steps[Fill]:
        upscaler = GuidedUpscaler(self._widened, self.tuning, self.atlas, draft, self.random(), pool)
        for level, octave in zip(self._finer_levels, self._octaves or self._prepared(pool), strict=True):
            span = 1 / (2 * level.scale) ** 1.5, 1 / level.scale**1.5
            draft = yield from spanning(upscaler.enlarge(draft, level, octave), *span)
            yield self.upscaled(draft)
        assert draft.offsets is not None
        self._octaves = []  # they are too large to keep for another choice
        return self.scene.to_fill(draft.site.box, draft.lanes, self.atlas.offsets_in_scene(draft.site, draft.offsets))

    @property
    def _finer_levels(self) -> list[Level]:
        return self.levels[-2::-1] or self.levels

    def _prepared(self, pool: Pool) -> list[Soon[Octave]]:
        return [
            Soon(pool if level.bounds.area > SMALLEST_SHARED else None, Octave.of, level, self.atlas, self.survey.lines)
            for level in self._finer_levels
        ]

    def _is_too_large(self, level: Level) -> bool:
        radius = self.scene.radius
        wanted = self.tuning.radius * max(radius / 64, 1) ** RADIUS_GROWTH
        is_long = area_of(level.hole) > LONGEST * wanted**2 and wanted / 2 < radius / level.scale and radius < 64
        return radius / level.scale > wanted or is_long or area_of(level.hole) > LARGEST_REDUCED_AREA

    def _candidate_count(self, site: Site) -> int:
        """Where the picture could not be reduced enough, fewer keep time and memory in bounds."""
        count = self.tuning.candidates
        if not (self.settings["pick"] or self.scene.given):  # `pick` counts the given fills after all of ours
            count -= self.tuning.spare_candidates
        return min(count, max(count * LARGEST_REDUCED_AREA // area_of(site.hole), 2))

    def _candidate(
        self, site: Site, underdrawing: Underdrawing, variant: Variant, random: np.random.Generator
    ) -> Steps[Draft]:
        tuning, sources = self.tuning, self._repair.page.sources(variant.size)
        tries, locality = tuning.tries, tuning.locality
        if variant.prefers == "repeats":
            tries, locality = 0, 0.0
        elif variant.prefers:
            tries, locality = VIEW_TRIES, VIEW_LOCALITY
            kinds = {"mirrored"} if variant.prefers == "mirrored" else {"perspective", "shifted"}
            sources = self.atlas.favouring(sources, kinds, VIEW_FAVOUR)
        search = Search(locality=locality, forgiveness=FORGIVENESS, largest_shift=float(tuning.largest_shift))
        likely = np.vstack([self.survey.repeats, self.survey.along_lines])
        draft = yield from quick_fill(site, underdrawing, sources, variant, likely, tries, search, random)
        draft = yield from self._repair.candidate(draft, random)
        return self._expectation.weighed(draft) if tuning.candidates > 1 else draft

    def _given(self, site: Site, name: str) -> Steps[Draft]:
        draft = yield from self.given(site, name)
        draft = yield from self._repair.given(draft, self.random())
        return self._expectation.weighed(draft)


def _without_blemishes(scene: Scene, pool: Pool) -> Scene:
    """They count as hole, so that the fill neither continues them nor takes their colour."""
    blemishes = find_blemishes(scene, pool)
    if not (blemishes.any() and has_whole_patch(usable := scene.usable & ~blemishes, SIZE)):
        return scene
    return replace(scene, hole=scene.hole | blemishes, known=scene.known & ~blemishes, usable=usable)
