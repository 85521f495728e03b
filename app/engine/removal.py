"""One removal from start to end. The window, the command line and `inpaint` all consume its events."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np

from app.engine.events import MODEL, Filled, MethodChosen, Notice, Result
from app.engine.methods.auto import HoleKind, choose_method, likely_method
from app.engine.methods.base import Method, Pipeline
from app.engine.methods.references import WithReferences
from app.engine.methods.registry import named_method
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import area_of
from app.engine.pictures.palette import few_colours, in_palette, is_drawing
from app.engine.pictures.regions import Region, find_regions
from app.engine.pictures.steering import Steering
from app.engine.request import FusionChoice, Request, steered_request
from app.engine.runtime.memory import expect_large_arrays
from app.engine.runtime.steps import Event, Progress, Steps, scale_progress
from app.engine.runtime.workers import Deferred, Pool, cached_property, helper_count, run_concurrently
from app.engine.steering.registration import Registrar
from app.engine.steering.structure_propagation import PropagatedStructure, propagate_structure
from app.engine.steering.wrap_seams import seam_request
from app.engine.surroundings import borders_on_transparency

SHOWN_REGIONS = 8  # the largest; the rest are filled side by side, without previews


class Removal:
    """Regions never see one another's fills, so any one can be finished again in another way."""

    def __init__(self, request: Request, keep: bool = False) -> None:
        """With `keep`, candidates stay in memory for `finish`."""
        expect_large_arrays()
        self.request, self._keep = request, keep
        self.methods: dict[int, Method] = {}
        self.sizes: dict[int, dict[str, int]] = {}  # by region, as `Method.sizes`
        self._structures: dict[int, PropagatedStructure] = {}
        self.hole_kinds: dict[int, HoleKind] = {}
        self._outlines: dict[int, Fill] = {}
        self._registrar = Registrar(request)

    @cached_property
    def regions(self) -> list[Region]:
        regions, wrap = find_regions(self.request.mask), self.request.steering.wrap
        return wrap.joined(regions, Box.of(self.request.image)) if any(wrap) else regions

    @cached_property
    def _is_drawing(self) -> bool:
        return is_drawing(self.request.image, self.request.mask, self.request.steering.avoid)

    def steps(self, pool: Pool, choice: FusionChoice | None = FusionChoice()) -> Steps[None]:  # noqa: B008
        """Fill every region. With no `choice`, those that have candidates wait for `finish`."""
        if self.request.model:
            from app.engine.candidates.network import load_network

            self._network = yield from load_network(self.request.model)
        shown = [number for number in range(len(self.regions))[:SHOWN_REGIONS] if self._is_shown(number)]
        quiet = sorted(set(range(len(self.regions))) - set(shown))
        areas = [area_of(region.hole) for region in self.regions]
        total, done = sum(areas), 0
        if self._is_slow(total):
            yield Notice(
                f"With these settings, the {self.request.method} method is slow on a hole of {total:,} pixels. "
                "The auto method takes about a second."
            )
        for number in shown:
            yield from scale_progress(self._fill(number, choice, pool), done / total, (done + areas[number]) / total)
            done += areas[number]
        if quiet:
            yield from scale_progress(self._fill_quietly(quiet, pool), done / total, 1)

    def finish(self, number: int, choice: FusionChoice, pool: Pool) -> Steps[None]:
        """Fuse and upscale a region's candidates, without computing them again."""
        method = self.methods[number]
        fill, scene = (yield from method.finish(choice, pool)), method.scene
        has_blends = self.hole_kinds[number].snaps_to_palette and self._is_drawing
        if has_blends and (palette := few_colours(scene.pixels[scene.copyable])) is not None:
            fill = in_palette(fill, scene, palette)
        fill = self._structures[number].merged(fill) if number in self._structures else fill
        for axis in (1, 0):
            if join := seam_request(self.request, scene, fill, axis):
                fill = yield from _with_join_filled(fill, *join, pool)
        yield self._filled(number, fill)

    def _filled(self, number: int, fill: Fill) -> Filled:
        fill = self.request.steering.wrap.folded(fill, Box.of(self.request.image))
        if outline := self._outlines.get(number):
            alpha = fill.box.within(outline.box).cut(outline.pixels)
            fill = replace(fill, pixels=np.dstack([fill.pixels[..., :-1], alpha]))
        return Filled(number, fill)

    def _outline(self, number: int, pool: Pool) -> Steps[Fill]:
        """The alpha channel, filled as a picture of its own, so that a cut-out's edge carries on like any other."""
        request = self.request
        steering = Steering(avoid=request.steering.avoid, wrap=request.steering.wrap)
        alpha = Removal(steered_request(request.image[..., -1:], request.mask, "auto", request.seed, {}, steering))
        alpha.regions = self.regions
        return (yield from _fills_of(alpha._fill(number, FusionChoice(), pool), 0))[0]

    def _is_slow(self, area: int) -> bool:
        method = named_method(self.request.method)
        return bool(self.regions) and method.is_slow(method.settings_for(self.request, self.regions[0]), area)

    def _is_shown(self, number: int) -> bool:
        return len(self.regions) == 1 or likely_method(self.request, self.regions[number]).has_stages

    def _fill(self, number: int, choice: FusionChoice | None, pool: Pool, keep: bool = True) -> Steps[None]:
        request, region = self.request, self.regions[number]
        yield Progress(0)
        if borders_on_transparency(request, region):
            self._outlines[number] = outline = yield from self._outline(number, pool)
            if not outline.pixels[outline.hole].any():
                clear = np.zeros((*outline.box.shape, request.image.shape[2]), request.image.dtype)
                yield Filled(number, Fill(outline.box, outline.hole, clear))
                return
        method = yield from self._start(number)
        if method is None:
            yield self._filled(number, self._structures[number].merged(None))
            return
        yield from scale_progress(method.make_candidates(pool), 0, method.candidates_share)
        self.methods[number], self.sizes[number] = method, method.sizes
        if choice is not None or len(method.candidates) < 2:
            yield from scale_progress(self.finish(number, choice or FusionChoice(), pool), method.candidates_share, 1)
        if not (keep and self._keep and len(method.candidates) > 1):
            del self.methods[number]

    def _start(self, number: int) -> Steps[Method | None]:
        """Choose a region's method and give it its steering. None if the bands along the guides fill the hole."""
        request, region = self.request, self.regions[number]
        self.hole_kinds[number], method = choose_method(request, region, number)
        if request.method == "auto":
            yield MethodChosen(number, self.hole_kinds[number].name)
        if not method.follows_guides and (structure := propagate_structure(method.scene)):
            method.scene, self._structures[number] = structure.scene, structure
            if not structure.scene.hole.any():
                return None
        scene = method.scene
        if request.model and isinstance(method, Pipeline):
            from app.engine.candidates.network import network_fill

            given = {**scene.given, MODEL: (yield from network_fill(self._network, request, region, scene.box))}
            method.scene = scene = replace(scene, given=given, favoured=MODEL if request.favours_model else "")
        if isinstance(method, Pipeline) and (references := (yield from self._registrar.align(scene))):
            return WithReferences(method, references)
        return method

    def _fill_quietly(self, numbers: list[int], pool: Pool) -> Steps[None]:
        def job(number: int) -> Steps[list[Event]]:
            reports: list[Event] = []
            for event in self._fill(number, FusionChoice(), None, keep=False):
                reports += [event] if isinstance(event, Filled | MethodChosen | Notice) else []
                yield event
            return reports

        for answer in run_concurrently(pool, [job(number) for number in numbers]):
            yield from [answer] if isinstance(answer, Progress) else answer


def _fills_of(steps: Steps[None], progress: float) -> Steps[list[Fill]]:
    """Of a removal within a removal, during which the outer one's `progress` stands still."""
    fills = []
    with closing(steps):
        for event in steps:
            fills += [event.fill] if isinstance(event, Filled) else []
            yield Progress(progress)
    return fills


def _with_join_filled(fill: Fill, join: Request, box: Box, pool: Pool) -> Steps[Fill]:
    for band in (yield from _fills_of(Removal(join).steps(pool), 1)):
        band.paste_into(join.image)
    return replace(fill, pixels=join.image[fill.box.within(box).slices])


def remove(request: Request, shape: tuple[int, ...], pool: Pool, in_place: bool = False) -> Steps[Result]:
    """The filled image, of `shape`. Even `in_place`, nothing is written until every region is filled."""
    target = Deferred(pool, lambda: request.image if in_place else request.image.copy())
    method, fills = named_method(request.method), []
    filling_share = 1 - method.postprocess_share(request.settings)
    with closing(scale_progress(Removal(request).steps(pool), 0, filling_share)) as steps:
        for event in steps:
            if isinstance(event, Filled):
                fills.append(event.fill)
            else:
                yield event
    for fill in fills:
        fill.paste_into(target.result())
    concluding = method.postprocess(target.result().reshape(shape), fills, request.settings, pool)
    return (yield from scale_progress(concluding, filling_share, 1))


def run(request: Request, shape: tuple[int, ...]) -> Steps[None]:
    """A removal on a pool of its own, ending in a Result of `shape`."""
    with ThreadPoolExecutor(helper_count()) as pool:
        result = yield from remove(request, shape, pool)
    yield Progress(1.0)
    yield result
