"""The upscaling that Le Meur's two papers share: a dictionary for two octaves, and approximate search beyond."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from app.engine.methods.paper import Paper, upscaling_span
from app.engine.pictures.pyramid import Level
from app.engine.pictures.site import Draft, Site
from app.engine.runtime.steps import Progress, Steps, spanning
from app.engine.runtime.workers import Pool
from app.engine.steering.tuning import by_size
from app.engine.upscale.approximate import match_and_vote
from app.engine.upscale.dictionary import Upscaling, super_resolve
from app.engine.upscale.guided import MARGIN
from app.engine.upscale.holding import Holds

DICTIONARY_ZOOM = 4  # both papers enlarge by this much at most
# Grey levels per octave, for small and for large holes. Chosen by eye: more leaves a haze on a large fill's edges.
BACK_PROJECTION_LIMITS = 60.0, 12.0


class LeMeur(Paper):
    published_reduction = 4
    largest_reduced_area = 2900  # the largest hole in Table II of 2013, reduced
    skips_an_octave = False  # if true, the dictionary enlarges by a factor of four in one step

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max((settings["window"] // 2 + 6) * settings["reduction"], 2 * radius, 64))

    @property
    @abstractmethod
    def upscaling(self) -> Upscaling:
        """How the dictionary is searched, and how its patches are pasted."""

    @property
    def votes(self) -> bool:
        """Whether the patches that the dictionary found are then blended by a vote."""
        return bool(self.settings["stitching"] == "vote")

    def own_upscaling(self, draft: Draft, pool: Pool) -> Steps[Draft]:
        scene, levels = self.scene, self.levels[-2::-1]
        limit = by_size(scene.radius, *BACK_PROJECTION_LIMITS)
        holds = Holds(draft, list(scene.given.values()), scene.tones, limit, guards_colours=True)
        if self.skips_an_octave and len(levels) > 1:
            levels = levels[1:]
        for level in levels:
            start, stop = upscaling_span(draft.site.level, level)
            draft = yield from spanning(self._enlarged(draft, level, pool), start, stop)
            if self.settings["back_projection"]:
                yield Progress(stop)
                holds.descend(draft.site)
                holds.apply_own(draft.site, draft.lanes, pool)
                holds.apply_given(draft.site, draft.lanes)
                draft.site.with_fill(draft.lanes)
            if level.scale > 1:
                yield self.upscaled(draft)
        yield Progress(1)
        draft = self.last_step(draft)
        yield self.upscaled(draft)
        return draft

    def last_step(self, draft: Draft) -> Draft:
        """What the paper does to the full-size fill."""
        return draft

    def _enlarged(self, low: Draft, level: Level, pool: Pool) -> Steps[Draft]:
        reduction, random = self.settings["reduction"], self.random(level.scale)
        if reduction // level.scale > DICTIONARY_ZOOM:
            draft = low.enlarged_to(Site.around_hole(level, MARGIN))
            return (yield from match_and_vote(self.scene, draft, reduction, random, pool))
        draft = yield from spanning(super_resolve(self.scene, low, level, self.upscaling, reduction), 0, 0.9)
        if self.votes:
            draft = draft.moved_to(Site.around_hole(level, MARGIN))
            draft = yield from spanning(match_and_vote(self.scene, draft, reduction, random, pool), 0.9, 1)
        return draft
