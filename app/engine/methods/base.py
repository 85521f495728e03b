"""The base classes of all methods. A method makes its candidates, if it has any, and then finishes a fill."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..events import Candidate, Fused, LabelMap, Result, Upscaled
from ..fusion.coherence import incoherence
from ..fusion.costs import compose
from ..fusion.fuse import blend, fuse_by_belief_propagation, most_coherent
from ..pictures.box import Box
from ..pictures.colours import paint_labels
from ..pictures.fill import Fill
from ..pictures.regions import Region
from ..pictures.roi import Estimate, Roi
from ..pictures.scene import Scene
from ..request import FusionChoice, Request
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Pool, run_concurrently
from ..solvers.belief import MarkovField
from ..solvers.greedy.front import jitter
from ..solvers.patches.sources import find_sources

BELIEF_ITERATIONS = 1  # of belief propagation, where a method has no setting for it; 3 score no better


class Method(ABC):
    """A fill method, set up on one scene. `region` is the region's number, which its events carry."""

    candidates_share = 0.0  # the share of a run's time that `make_candidates` takes
    follows_guides = False  # if false, a band is painted along each guide first, and the method fills the rest
    has_stages = True  # whether it has previews to show; if not, many regions are filled concurrently
    has_texture_channel = False  # if true, the fourth channel is texture energy instead of alpha; previews are opaque

    def __init__(self, scene: Scene, settings: Mapping[str, Any], seed: int, region: int) -> None:
        self.scene, self.settings, self.seed, self.region = scene, settings, seed, region
        self.candidates: list[Estimate] = []

    @classmethod
    def settings_for(cls, request: Request, region: Region) -> Mapping[str, Any]:
        """Return the request's settings, with each automatic size resolved for this region."""
        return request.settings

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        """Return the margin of photo, in pixels, that the method needs around a hole of this inner radius."""
        return int(max(160, 4 * radius))

    @classmethod
    def is_slow(cls, settings: Mapping[str, Any], area: int) -> bool:
        """Return whether a hole of `area` pixels takes so long that the user should be warned."""
        return False

    @staticmethod
    def postprocess_share(settings: Mapping[str, Any]) -> float:
        """Return the share of a whole removal's time that `postprocess` takes."""
        return 0.0

    @staticmethod
    def postprocess(image: np.ndarray, fills: Sequence[Fill], settings: Mapping[str, Any], pool: Pool) -> Steps[Result]:
        """Return the removal's final event. Called once `image` contains every region's fill."""
        yield from ()
        return Result(image)

    @property
    def sizes(self) -> dict[str, int]:
        """The value in use for each size setting that can be automatic. Valid after `make_candidates`."""
        return {}

    @property
    def default_pick(self) -> int:
        """The index of the candidate that is upscaled unless the user chooses otherwise, or `FUSED`."""
        names = [estimate.name for estimate in self.candidates]
        is_favoured = self.scene.favoured and self.scene.favoured in names
        return names.index(self.scene.favoured) if is_favoured else self.settings.get("pick", 0) - 1

    def suits_scene(self) -> bool:
        """Return whether the method can fill this scene. Where it is overridden, it must be called before `finish`."""
        return True

    def make_candidates(self, pool: Pool) -> Steps[None]:
        """Compute `candidates`, and whatever else does not depend on the user's fusion choice."""
        yield Progress(0)

    @abstractmethod
    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        """Return the full-size fill for a fusion choice. May be called again with another choice."""

    def run(self, pool: Pool) -> Steps[Fill]:
        """Make the candidates and return the fill for the default fusion choice."""
        yield from scale_progress(self.make_candidates(pool), 0, self.candidates_share)
        return (yield from scale_progress(self.finish(FusionChoice(), pool), self.candidates_share, 1))

    def random(self, *stream: int) -> np.random.Generator:
        """Return a new generator, determined by the seed and by `stream`, which tells its uses apart."""
        return np.random.default_rng([self.seed, *stream])

    def priority_noise(self, roi: Roi, *stream: int) -> np.ndarray:
        """Return per-pixel random factors for a greedy fill's priorities. Seed 0 gives ones: the published order."""
        return jitter(roi, self.random(*stream)) if self.seed else np.ones(roi.box.shape, np.float32)

    def colours(self, rgba: np.ndarray) -> np.ndarray:
        """Convert a working RGBA array to the photo's dtype and channels. A texture channel becomes opaque alpha."""
        if self.has_texture_channel and self.scene.tones.has_alpha:
            rgba = np.dstack([rgba[..., :3], np.full(rgba.shape[:2], 255, np.float32)])
        return self.scene.tones.from_rgba(rgba)

    def preview(self, roi: Roi, rgba: np.ndarray) -> tuple[np.ndarray, Box, int]:
        """Return the fields of a preview event for an ROI's RGBA array: image, box in the photo, and region number."""
        part, box = self.scene.visible_part(roi)
        return self.colours(np.ascontiguousarray(rgba[part])), box, self.region

    def upscaled(self, estimate: Estimate) -> Upscaled:
        """Return the preview event for an estimate at one level of the upscaling."""
        scale = estimate.roi.level.scale
        return Upscaled(f"1/{scale} size" if scale > 1 else "Full size", *self.preview(estimate.roi, estimate.rgba))


class Pipeline(Method):
    """A method of three stages: candidates, fusion, upscaling."""

    @abstractmethod
    def field(self, candidates: Sequence[Estimate]) -> MarkovField:
        """Return the Markov random field that fusion minimises: a node per hole pixel, and a label per candidate."""

    @abstractmethod
    def upscale(self, estimate: Estimate, pool: Pool) -> Steps[Fill]:
        """Return the full-size fill for a coarse estimate."""

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        fused = yield from self.fuse(choice, pool)
        yield Fused(fused.name, *self.preview(fused.roi, fused.rgba))
        return (yield from self.upscale(fused, pool))

    def collect_candidates(self, roi: Roi, fills: Sequence[Steps[Estimate]], pool: Pool) -> Steps[None]:
        """Run `fills` concurrently, appending each result to `candidates` and yielding its preview.

        An estimate that has no `errors` is first scored by its incoherence.
        """
        sources = functools.cache(lambda: find_sources(roi.level.pixels, roi.level.copyable, 8, 64))

        def scored(fill: Steps[Estimate]) -> Steps[Estimate]:
            estimate = yield from fill
            return replace(estimate, errors=incoherence(estimate, sources())) if estimate.errors is None else estimate

        jobs = [scored(fill) for fill in fills]
        for result in run_concurrently(pool, jobs):
            if isinstance(result, Progress):
                yield result
            else:
                index = len(self.candidates)
                self.candidates.append(result := replace(result, number=result.number or index + 1))
                preview = self.preview(result.roi, result.rgba)
                yield Candidate(result.name, *preview, index, result.error, result.number)

    def external_candidate(self, roi: Roi, name: str) -> Steps[Estimate]:
        """Return the external fill of this name as a candidate, resampled to the ROI."""
        yield Progress(0)
        rgba = self.scene.external_fills[name].rgba(roi.box, roi.level.scale, self.scene.tones)
        origins = np.full(roi.box.shape, list(self.scene.external_fills).index(name))
        return Estimate(roi, roi.with_fill(rgba), name=name, origins=origins)

    def chosen_indices(self, choice: FusionChoice) -> np.ndarray:
        """Return the index of the picked candidate, or the indices of those that are not excluded."""
        pick = self.default_pick if choice.pick is None else choice.pick
        if pick >= len(self.candidates):
            raise ValueError(f"pick={pick + 1}: there are only {len(self.candidates)} candidates")
        indices = np.array([pick] if pick >= 0 else sorted(set(range(len(self.candidates))) - choice.excluded))
        if not len(indices):
            raise ValueError("Every candidate is unticked. Tick at least one.")
        return indices

    def fuse(self, choice: FusionChoice, pool: Pool) -> Steps[Estimate]:
        """Return one coarse estimate: the picked candidate, or the fusion of those that are not excluded."""
        indices = self.chosen_indices(choice)
        candidates, rule = [self.candidates[index] for index in indices], self.settings["fusion"]
        if len(candidates) == 1:
            return candidates[0]
        if rule != "belief":
            return most_coherent(candidates) if rule == "best" else blend(candidates, getattr(np, rule))

        roi, iterations = candidates[0].roi, self.settings.get("iterations", BELIEF_ITERATIONS)
        part, box = self.scene.visible_part(roi)
        colour_indices = np.array([*(estimate.number - 1 for estimate in self.candidates), -1])
        for iteration, (labels, energy) in enumerate(fuse_by_belief_propagation(self.field(candidates), iterations), 1):
            label_map = np.full(roi.box.shape, -1, np.int32)
            label_map[roi.hole] = indices[labels]
            picture = paint_labels(colour_indices[label_map[part]])
            yield LabelMap("Label map", picture, box, self.region, label_map[part], energy, iteration)
        return replace(compose(candidates, labels), peers=tuple(candidates))
