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
from app.engine.pictures.roi import Estimate, Roi
from app.engine.pictures.scene import Scene
from app.engine.request import FusionChoice, Request
from app.engine.runtime.steps import Progress, Steps, scale_progress
from app.engine.runtime.workers import Pool, run_concurrently
from app.engine.solvers.belief import MarkovField
from app.engine.solvers.greedy.front import jitter
from app.engine.solvers.patches.sources import find_sources

ITERATIONS = 1  # of belief propagation, where a method has no setting for it; 3 score no better
PIN_COST_FACTOR, PIN_COST_FACTOR_ON_PICK = (
    0.25,
    2.0,
)  # of the mean cost; at less, a pin swallows a pick that it cannot join well


class Method(ABC):
    """One method at work on one scene."""

    candidates_share = 0.0  # of a run's time
    follows_guides = False  # if not, a band is painted along each guide first, and the method fills the rest
    has_stages = True  # if not, many regions are filled side by side
    has_texture_channel = False  # in the place of alpha, so its previews are opaque

    def __init__(self, scene: Scene, settings: Mapping[str, Any], seed: int, region: int) -> None:
        self.scene, self.settings, self.seed, self.region = scene, settings, seed, region
        self.candidates: list[Estimate] = []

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
    def postprocess_share(settings: Mapping[str, Any]) -> float:
        """Of a whole removal's time, what `postprocess` takes."""
        return 0.0

    @staticmethod
    def postprocess(image: np.ndarray, fills: Sequence[Fill], settings: Mapping[str, Any], pool: Pool) -> Steps[Result]:
        """The last event, once `image` holds every region's fill."""
        yield from ()
        return Result(image)

    @property
    def sizes(self) -> dict[str, int]:
        """After `make_candidates`: the value in use for each setting that may follow the hole."""
        return {}

    @property
    def default_pick(self) -> int:
        """The candidate that is upscaled unless the user says otherwise, or FUSED."""
        names = [estimate.name for estimate in self.candidates]
        is_favoured = self.scene.favoured and self.scene.favoured in names
        return names.index(self.scene.favoured) if is_favoured else self.settings.get("pick", 0) - 1

    def suits_scene(self) -> bool:
        """Return whether the method can fill this scene. One that overrides this needs it called before `finish`."""
        return True

    def make_candidates(self, pool: Pool) -> Steps[None]:
        """Fill `candidates`."""
        yield Progress(0)

    @abstractmethod
    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        """May be called again, with another choice."""

    def run(self, pool: Pool) -> Steps[Fill]:
        yield from scale_progress(self.make_candidates(pool), 0, self.candidates_share)
        return (yield from scale_progress(self.finish(FusionChoice(), pool), self.candidates_share, 1))

    def random(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose])

    def priority_noise(self, roi: Roi, *purpose: int) -> np.ndarray:
        """A bias on a greedy fill's priorities. Seed 0 has none, and is the method as published."""
        return jitter(roi, self.random(*purpose)) if self.seed else np.ones(roi.box.shape, np.float32)

    def colours(self, rgba: np.ndarray) -> np.ndarray:
        """The method's lanes as the photo's pixels."""
        if self.has_texture_channel and self.scene.tones.has_alpha:
            rgba = np.dstack([rgba[..., :3], np.full(rgba.shape[:2], 255, np.float32)])
        return self.scene.tones.from_rgba(rgba)

    def picture(self, roi: Roi, rgba: np.ndarray) -> tuple[np.ndarray, Box, int]:
        """A preview's image, box and region."""
        part, box = self.scene.visible_part(roi)
        return self.colours(np.ascontiguousarray(rgba[part])), box, self.region

    def upscaled(self, estimate: Estimate) -> Upscaled:
        scale = estimate.roi.level.scale
        return Upscaled(f"1/{scale} size" if scale > 1 else "Full size", *self.picture(estimate.roi, estimate.rgba))


class Pipeline(Method):
    """A method of three stages: candidates, fusion, upscaling."""

    @abstractmethod
    def field(self, candidates: Sequence[Estimate]) -> MarkovField:
        """The energy that belief propagation minimises."""

    @abstractmethod
    def upscale(self, estimate: Estimate, pool: Pool) -> Steps[Fill]: ...

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        fused = yield from self.fuse(choice, pool)
        yield Fused(fused.name, *self.picture(fused.roi, fused.rgba))
        return (yield from self.upscale(fused, pool))

    def gather(self, roi: Roi, fills: Sequence[Steps[Estimate]], pool: Pool) -> Steps[None]:
        """Run fills side by side, and rate and report each."""
        judge = functools.cache(lambda: find_sources(roi.level.pixels, roi.level.copyable, 8, 64))

        def rated(fill: Steps[Estimate]) -> Steps[Estimate]:
            estimate = yield from fill
            return replace(estimate, errors=incoherence(estimate, judge())) if estimate.errors is None else estimate

        jobs = [rated(fill) for fill in fills]
        for answer in run_concurrently(pool, jobs):
            if isinstance(answer, Progress):
                yield answer
            else:
                self.candidates.append(answer)
                picture = self.picture(answer.roi, answer.rgba)
                yield Candidate(answer.name, *picture, len(self.candidates) - 1, answer.error)

    def given(self, roi: Roi, name: str) -> Steps[Estimate]:
        """A fill that the user brought, as a candidate."""
        yield Progress(0)
        rgba = self.scene.given[name].rgba(roi.box, roi.level.scale, self.scene.tones)
        origins = np.full(roi.box.shape, list(self.scene.given).index(name))
        return Estimate(roi, roi.with_fill(rgba), name=name, origins=origins)

    def fuse(self, choice: FusionChoice, pool: Pool) -> Steps[Estimate]:
        pick = self.default_pick if choice.pick is None else choice.pick
        if pick >= len(self.candidates):
            raise ValueError(f"pick={pick + 1}: there are only {len(self.candidates)} candidates")
        pins = self._pins(choice)
        allowed = {pick} if pick >= 0 else set(range(len(self.candidates))) - choice.excluded
        if not allowed:
            raise ValueError("Every candidate is unticked. Tick at least one.")
        indices = np.array(sorted(allowed | set(pins[pins >= 0].tolist())))
        candidates, rule = [self.candidates[index] for index in indices], self.settings["fusion"]
        if len(candidates) == 1:
            return candidates[0]
        if rule != "belief" and pins.max() < 0:
            return most_coherent(candidates) if rule == "best" else blend(candidates, getattr(np, rule))

        field, roi = self.field(candidates), candidates[0].roi
        # A candidate that is there for its pins alone spreads only as far as a good seam needs.
        cost_factor = field.label_costs.mean() * (PIN_COST_FACTOR if pick < 0 else PIN_COST_FACTOR_ON_PICK) + 1
        field.label_costs[:, ~np.isin(indices, list(allowed))] += cost_factor
        field.label_costs[:, indices == pick] = 0  # however unlike the others it is
        labelled_pins = np.where(pins >= 0, np.searchsorted(indices, pins), -1)
        part, box = self.scene.visible_part(roi)
        for labels, energy in by_belief(field, labelled_pins, self.settings.get("iterations", ITERATIONS)):
            shown = np.full(roi.box.shape, -1, np.int32)
            shown[roi.hole] = indices[labels]
            yield LabelMap("Label map", paint_labels(shown[part]), box, self.region, shown[part], energy)
        return replace(compose(candidates, labels), peers=() if pins.max() >= 0 else tuple(candidates))

    def _pins(self, choice: FusionChoice) -> np.ndarray:
        """For each pixel of the coarse hole, the candidate pinned there, or -1."""
        roi = self.candidates[0].roi
        rows, columns = np.nonzero(roi.hole)
        if choice.pins is None:
            return np.full(len(rows), -1)
        scale, scene = roi.level.scale, self.scene.box
        rows = np.minimum(scene.top + (roi.box.top + rows) * scale + scale // 2, scene.bottom - 1)
        columns = np.minimum(scene.left + (roi.box.left + columns) * scale + scale // 2, scene.right - 1)
        pins = choice.pins[rows % choice.pins.shape[0], columns % choice.pins.shape[1]].astype(int) - 1  # it may wrap
        return np.where(pins < len(self.candidates), pins, -1)
