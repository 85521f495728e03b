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
# The extra label cost of a candidate that is in the fusion only because it is pinned, in mean label costs: without a
# pick, and with one. With less, a pinned candidate replaces the whole of a pick that it cannot join well.
PIN_COST_FACTOR, PIN_COST_FACTOR_ON_PICK = 0.25, 2.0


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
                self.candidates.append(result)
                preview = self.preview(result.roi, result.rgba)
                yield Candidate(result.name, *preview, len(self.candidates) - 1, result.error)

    def external_candidate(self, roi: Roi, name: str) -> Steps[Estimate]:
        """Return the external fill of this name as a candidate, resampled to the ROI."""
        yield Progress(0)
        rgba = self.scene.external_fills[name].rgba(roi.box, roi.level.scale, self.scene.tones)
        origins = np.full(roi.box.shape, list(self.scene.external_fills).index(name))
        return Estimate(roi, roi.with_fill(rgba), name=name, origins=origins)

    def fuse(self, choice: FusionChoice, pool: Pool) -> Steps[Estimate]:
        """Return one coarse estimate: the picked candidate, or the fusion of those that are not excluded.

        Pins always need belief propagation, whichever rule the `fusion` setting names.
        """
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
        # Penalise candidates that are included only for their pins, so that they spread no further than a seam needs.
        pin_cost = field.label_costs.mean() * (PIN_COST_FACTOR if pick < 0 else PIN_COST_FACTOR_ON_PICK) + 1
        field.label_costs[:, ~np.isin(indices, list(allowed))] += pin_cost
        field.label_costs[:, indices == pick] = 0  # the pick is free, however much it differs from the others
        labelled_pins = np.where(pins >= 0, np.searchsorted(indices, pins), -1)
        part, box = self.scene.visible_part(roi)
        for labels, energy in fuse_by_belief_propagation(
            field, labelled_pins, self.settings.get("iterations", BELIEF_ITERATIONS)
        ):
            label_map = np.full(roi.box.shape, -1, np.int32)
            label_map[roi.hole] = indices[labels]
            yield LabelMap("Label map", paint_labels(label_map[part]), box, self.region, label_map[part], energy)
        return replace(compose(candidates, labels), peers=() if pins.max() >= 0 else tuple(candidates))

    def _pins(self, choice: FusionChoice) -> np.ndarray:
        """Return the index of the candidate pinned at each pixel of the coarse hole, in raster order, or -1."""
        roi = self.candidates[0].roi
        rows, columns = np.nonzero(roi.hole)
        if choice.pins is None:
            return np.full(len(rows), -1)
        scale, scene = roi.level.scale, self.scene.box
        rows = np.minimum(scene.top + (roi.box.top + rows) * scale + scale // 2, scene.bottom - 1)
        columns = np.minimum(scene.left + (roi.box.left + columns) * scale + scale // 2, scene.right - 1)
        # The modulo is for a scene that wraps around the photo's edge.
        pins = choice.pins[rows % choice.pins.shape[0], columns % choice.pins.shape[1]].astype(int) - 1
        return np.where(pins < len(self.candidates), pins, -1)
