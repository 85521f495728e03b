"""What all methods share: they propose candidates, if they have any, and then finish a fill."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.engine.events import Candidate, Fused, LabelMap, Result, Upscaled
from app.engine.fusion.coherence import incoherence
from app.engine.fusion.costs import compose
from app.engine.fusion.fuse import blend, by_belief, most_coherent
from app.engine.pictures.box import Box
from app.engine.pictures.colours import paint_labels
from app.engine.pictures.fill import Fill
from app.engine.pictures.regions import Region
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Draft, Site
from app.engine.request import Choice, Request
from app.engine.runtime.steps import Progress, Steps, spanning
from app.engine.runtime.workers import Pool, side_by_side
from app.engine.solvers.belief import Field
from app.engine.solvers.greedy.front import jitter
from app.engine.solvers.patches.sources import find_sources

ITERATIONS = 1  # of belief propagation, where a method has no setting for it; 3 score no better
PIN_TOLL, PIN_TOLL_ON_PICK = 0.25, 2.0  # of the mean cost; at less, a pin swallows a pick that it cannot join well


class Method(ABC):
    """One method at work on one scene."""

    proposing_share = 0.0  # of a run's time
    follows_guides = False  # if not, a band is painted along each guide first, and the method fills the rest
    has_stages = True  # if not, many regions are filled side by side
    has_texture_lane = False  # in the place of alpha, so its previews are opaque

    def __init__(self, scene: Scene, settings: Mapping[str, Any], seed: int, region: int) -> None:
        self.scene, self.settings, self.seed, self.region = scene, settings, seed, region
        self.drafts: list[Draft] = []

    @classmethod
    def settings_for(cls, request: Request, region: Region) -> Mapping[str, Any]:
        """The request's settings, with a value for each size that follows the hole."""
        return request.settings

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        """How much of the photo around a hole of this inner radius the method looks at."""
        return int(max(160, 4 * radius))

    @classmethod
    def is_slow(cls, settings: Mapping[str, Any], area: int) -> bool:
        """Whether holes of this many pixels take so long that the user should be warned."""
        return False

    @staticmethod
    def concluding_share(settings: Mapping[str, Any]) -> float:
        """Of a whole removal's time, what `conclude` takes."""
        return 0.0

    @staticmethod
    def conclude(image: np.ndarray, fills: Sequence[Fill], settings: Mapping[str, Any], pool: Pool) -> Steps[Result]:
        """The last event, once `image` holds every region's fill."""
        yield from ()
        return Result(image)

    @property
    def sizes(self) -> dict[str, int]:
        """After `propose`: the value in use for each setting that may follow the hole."""
        return {}

    @property
    def default_pick(self) -> int:
        """The candidate that is upscaled unless the user says otherwise, or FUSED."""
        names = [draft.name for draft in self.drafts]
        is_favoured = self.scene.favoured and self.scene.favoured in names
        return names.index(self.scene.favoured) if is_favoured else self.settings.get("pick", 0) - 1

    def suits_scene(self) -> bool:
        """Return whether the method can fill this scene. One that overrides this needs it called before `finish`."""
        return True

    def propose(self, pool: Pool) -> Steps[None]:
        """Fill `drafts`."""
        yield Progress(0)

    @abstractmethod
    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        """May be called again, with another choice."""

    def run(self, pool: Pool) -> Steps[Fill]:
        yield from spanning(self.propose(pool), 0, self.proposing_share)
        return (yield from spanning(self.finish(Choice(), pool), self.proposing_share, 1))

    def random(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose])

    def chance(self, site: Site, *purpose: int) -> np.ndarray:
        """A bias on a greedy fill's priorities. Seed 0 has none, and is the method as published."""
        return jitter(site, self.random(*purpose)) if self.seed else np.ones(site.box.shape, np.float32)

    def colours(self, lanes: np.ndarray) -> np.ndarray:
        """The method's lanes as the photo's pixels."""
        if self.has_texture_lane and self.scene.tones.has_alpha:
            lanes = np.dstack([lanes[..., :3], np.full(lanes.shape[:2], 255, np.float32)])
        return self.scene.tones.from_lanes(lanes)

    def picture(self, site: Site, lanes: np.ndarray) -> tuple[np.ndarray, Box, int]:
        """A preview's image, box and region."""
        part, box = self.scene.visible_part(site)
        return self.colours(np.ascontiguousarray(lanes[part])), box, self.region

    def upscaled(self, draft: Draft) -> Upscaled:
        scale = draft.site.level.scale
        return Upscaled(f"1/{scale} size" if scale > 1 else "Full size", *self.picture(draft.site, draft.lanes))


class Pipeline(Method):
    """A method of three stages: candidates, fusion, upscaling."""

    @abstractmethod
    def field(self, drafts: Sequence[Draft]) -> Field:
        """The energy that belief propagation minimises."""

    @abstractmethod
    def upscale(self, draft: Draft, pool: Pool) -> Steps[Fill]: ...

    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        fused = yield from self.fuse(choice, pool)
        yield Fused(fused.name, *self.picture(fused.site, fused.lanes))
        return (yield from self.upscale(fused, pool))

    def gather(self, site: Site, fills: Sequence[Steps[Draft]], pool: Pool) -> Steps[None]:
        """Run fills side by side, and rate and report each."""
        judge = functools.cache(lambda: find_sources(site.level.pixels, site.level.usable, 8, 64))

        def rated(fill: Steps[Draft]) -> Steps[Draft]:
            draft = yield from fill
            return replace(draft, errors=incoherence(draft, judge())) if draft.errors is None else draft

        jobs = [rated(fill) for fill in fills]
        for answer in side_by_side(pool, jobs):
            if isinstance(answer, Progress):
                yield answer
            else:
                self.drafts.append(answer)
                picture = self.picture(answer.site, answer.lanes)
                yield Candidate(answer.name, *picture, len(self.drafts) - 1, answer.error)

    def given(self, site: Site, name: str) -> Steps[Draft]:
        """A fill that the user brought, as a candidate."""
        yield Progress(0)
        lanes = self.scene.given[name].lanes(site.box, site.level.scale, self.scene.tones)
        origins = np.full(site.box.shape, list(self.scene.given).index(name))
        return Draft(site, site.with_fill(lanes), name=name, origins=origins)

    def fuse(self, choice: Choice, pool: Pool) -> Steps[Draft]:
        pick = self.default_pick if choice.pick is None else choice.pick
        if pick >= len(self.drafts):
            raise ValueError(f"pick={pick + 1}: there are only {len(self.drafts)} candidates")
        pins = self._pins(choice)
        allowed = {pick} if pick >= 0 else set(range(len(self.drafts))) - choice.excluded
        if not allowed:
            raise ValueError("Every candidate is unticked. Tick at least one.")
        indices = np.array(sorted(allowed | set(pins[pins >= 0].tolist())))
        drafts, rule = [self.drafts[index] for index in indices], self.settings["fusion"]
        if len(drafts) == 1:
            return drafts[0]
        if rule != "belief" and pins.max() < 0:
            return most_coherent(drafts) if rule == "best" else blend(drafts, getattr(np, rule))

        field, site = self.field(drafts), drafts[0].site
        # A candidate that is there for its pins alone spreads only as far as a good seam needs.
        toll = field.label_costs.mean() * (PIN_TOLL if pick < 0 else PIN_TOLL_ON_PICK) + 1
        field.label_costs[:, ~np.isin(indices, list(allowed))] += toll
        field.label_costs[:, indices == pick] = 0  # however unlike the others it is
        labelled_pins = np.where(pins >= 0, np.searchsorted(indices, pins), -1)
        part, box = self.scene.visible_part(site)
        for labels, energy in by_belief(field, labelled_pins, self.settings.get("iterations", ITERATIONS)):
            shown = np.full(site.box.shape, -1, np.int32)
            shown[site.hole] = indices[labels]
            yield LabelMap("Label map", paint_labels(shown[part]), box, self.region, shown[part], energy)
        return replace(compose(drafts, labels), peers=() if pins.max() >= 0 else tuple(drafts))

    def _pins(self, choice: Choice) -> np.ndarray:
        """For each pixel of the coarse hole, the candidate pinned there, or -1."""
        site = self.drafts[0].site
        rows, columns = np.nonzero(site.hole)
        if choice.pins is None:
            return np.full(len(rows), -1)
        scale, scene = site.level.scale, self.scene.box
        rows = np.minimum(scene.top + (site.box.top + rows) * scale + scale // 2, scene.bottom - 1)
        columns = np.minimum(scene.left + (site.box.left + columns) * scale + scale // 2, scene.right - 1)
        pins = choice.pins[rows % choice.pins.shape[0], columns % choice.pins.shape[1]].astype(int) - 1  # it may wrap
        return np.where(pins < len(self.drafts), pins, -1)
