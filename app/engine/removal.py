"""Runs one removal from start to end. The window, the command line and `inpaint` all consume its events."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np

from .events import MODEL, Filled, MethodChosen, Notice, Result, without_previews
from .fusion.pins import with_pinned
from .methods.auto import HoleKind, choose_method, has_stages
from .methods.base import Method, Pipeline
from .methods.references import WithReferences
from .methods.registry import named_method
from .pictures.box import Box
from .pictures.fill import Fill
from .pictures.masks import area_of
from .pictures.palette import few_colours, in_palette, is_drawing
from .pictures.protection import behind_protected
from .pictures.regions import Region, find_regions
from .pictures.scene import Scene
from .pictures.sphere import is_sphere
from .pictures.steering import Steering
from .poles import PolarRegion, joined_at_poles
from .request import FusionChoice, Request, steered_request
from .runtime.memory import expect_large_arrays
from .runtime.steps import Answer, Event, Progress, Steps, map_events, scale_progress
from .runtime.workers import Deferred, Pool, cached_property, helper_count, run_concurrently
from .steering.registration import Registrar
from .steering.structure_propagation import PropagatedStructure, propagate_structure
from .steering.unchanged import UNCHANGED_NOTICE, is_unchanged
from .steering.wrap_seams import seam_request
from .surroundings import borders_on_transparency

MAX_PREVIEWED_REGIONS = 8  # only this many of the largest regions get previews; the rest are filled concurrently


class Removal:
    """The filling of all regions of one request.

    No region sees another's fill, so any one of them can be finished again with a different `FusionChoice`.
    """

    def __init__(self, request: Request, keep: bool = False) -> None:
        """With `keep`, each region's candidates stay in memory so that `finish` can be called later."""
        expect_large_arrays()
        self.request, self._keep = request, keep
        self.methods: dict[int, Method] = {}
        self.sizes: dict[int, dict[str, int]] = {}  # each region's `Method.sizes`
        self._structures: dict[int, PropagatedStructure] = {}
        self.hole_kinds: dict[int, HoleKind] = {}
        self._alpha_fills: dict[int, Fill] = {}
        self._fills: dict[int, dict[tuple[int | None, frozenset[int]], Fill]] = {}  # by region, pick and exclusions
        self._registrar = Registrar(request)
        self._polar: dict[int, PolarRegion] = {}

    @cached_property
    def regions(self) -> list[Region]:
        """The regions of the mask, largest first. Those that meet across a wrapping edge or at a pole are merged."""
        regions, wrap, photo = find_regions(self.request.mask), self.request.steering.wrap, Box.of(self.request.image)
        regions = joined_at_poles(regions, photo) if is_sphere(photo, wrap) else regions
        return wrap.joined(regions, photo) if any(wrap) else regions

    @cached_property
    def _is_drawing(self) -> bool:
        return is_drawing(self.request.image, self.request.mask, self.request.steering.avoid)

    def steps(self, pool: Pool, choice: FusionChoice | None = FusionChoice()) -> Steps[None]:  # noqa: B008
        """Fill every region, and yield a `Filled` event for each.

        If `choice` is None, a region with several candidates stops after making them, and waits for `finish`.
        """
        if self.request.model:
            from .candidates.network import load_network

            self._network = yield from load_network(self.request.model)
        previewed = [
            number for number in range(len(self.regions))[:MAX_PREVIEWED_REGIONS] if self._has_previews(number)
        ]
        others = sorted(set(range(len(self.regions))) - set(previewed))
        areas = [area_of(region.hole) for region in self.regions]
        total, done = sum(areas), 0
        if self._is_slow(total):
            yield Notice(
                f"With these settings, the {self.request.method} method is slow on a hole of {total:,} pixels. "
                "The auto method takes about a second."
            )
        for number in previewed:
            yield from scale_progress(self._fill(number, choice, pool), done / total, (done + areas[number]) / total)
            done += areas[number]
        if others:
            yield from scale_progress(self._fill_without_previews(others, pool), done / total, 1)

    def finish(self, number: int, choice: FusionChoice, pool: Pool) -> Steps[None]:
        """Fuse and upscale the existing candidates of region `number`, and yield its `Filled` event.

        Pinned candidates are upscaled too, and laid over the result. For that, earlier results are reused.
        """
        if choice.pins is None:
            yield Filled(number, (yield from self._upscaled(number, choice, pool)))
            return
        fill = self._earlier_fill(number, choice) or (yield from self._upscaled(number, choice, pool))
        pins, fills = choice.pins[fill.box.slices] * fill.hole, {}
        for index in sorted(
            {int(pin) - 1 for pin in np.unique(pins)} & set(range(len(self.methods[number].candidates)))
        ):
            alone = FusionChoice(index)
            fills[index] = self._earlier_fill(number, alone) or (
                yield from without_previews(self._upscaled(number, alone, pool))
            )
        for index, candidate in fills.items():
            fill = with_pinned(fill, candidate, pins == index + 1)
        for index, candidate in fills.items():  # again, since one pin's band may lie over another pin
            np.copyto(fill.pixels, candidate.pixels, where=(pins == index + 1)[..., None])
        yield Filled(number, fill)

    def forget_fills(self, number: int) -> None:
        """Drop a region's earlier results, so that the next `finish` yields all its previews again."""
        self._fills.pop(number, None)

    def _earlier_fill(self, number: int, choice: FusionChoice) -> Fill | None:
        return self._fills.get(number, {}).get((choice.pick, choice.excluded))

    def _upscaled(self, number: int, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        """Return a region's full-size fill for a pick or a fusion, without pins."""
        method = self.methods[number]
        fill, scene = (yield from self._previews_in_photo(number, method.finish(choice, pool))), method.scene
        needs_palette = self.hole_kinds[number].snaps_to_palette and self._is_drawing
        if needs_palette and (palette := few_colours(scene.pixels[scene.copyable])) is not None:
            fill = in_palette(fill, scene, palette)
        fill = self._structures[number].merged(fill) if number in self._structures else fill
        for axis in () if number in self._polar else (1, 0):
            if seam := seam_request(self.request, scene, fill, axis):
                fill = yield from _refill_wrap_seam(fill, *seam, pool)
        fill = self._in_photo(number, fill)
        if self._keep and len(method.candidates) > 1:
            self._fills.setdefault(number, {})[choice.pick, choice.excluded] = fill
        return fill

    def _in_photo(self, number: int, fill: Fill) -> Fill:
        """Return a region's fill wrapped into the photo, with any alpha fill applied, behind what is protected."""
        fill = self._polar[number].fill_in_photo(fill) if number in self._polar else fill
        fill = self.request.steering.wrap.folded(fill, Box.of(self.request.image))
        if alpha_fill := self._alpha_fills.get(number):
            alpha = fill.box.within(alpha_fill.box).cut(alpha_fill.pixels)
            fill = replace(fill, pixels=np.dstack([fill.pixels[..., :-1], alpha]))
        protect = self.request.steering.protect
        return fill if protect is None else behind_protected(fill, self.request.image, protect)

    def _previews_in_photo(self, number: int, steps: Steps[Answer]) -> Steps[Answer]:
        return map_events(steps, self._polar[number].event_in_photo) if number in self._polar else steps

    def _fill_alpha(self, number: int, pool: Pool) -> Steps[Fill]:
        """Fill the alpha channel as a greyscale image, so that a cut-out's outline is continued like any edge."""
        request = self.request
        steering = Steering(avoid=request.steering.avoid, wrap=request.steering.wrap)
        alpha_removal = Removal(
            steered_request(request.image[..., -1:], request.mask, "auto", request.seed, {}, steering)
        )
        alpha_removal.regions = self.regions
        return (yield from _collect_fills(alpha_removal._fill(number, FusionChoice(), pool), 0))[0]

    def _is_slow(self, area: int) -> bool:
        method = named_method(self.request.method)
        return bool(self.regions) and method.is_slow(method.settings_for(self.request, self.regions[0]), area)

    def _has_previews(self, number: int) -> bool:
        return len(self.regions) == 1 or has_stages(self.request, self.regions[number])

    def _fill(self, number: int, choice: FusionChoice | None, pool: Pool, keep: bool = True) -> Steps[None]:
        """Make one region's candidates, and finish it unless it must wait for the user's choice."""
        request, region = self.request, self.regions[number]
        yield Progress(0)
        if borders_on_transparency(request, region):
            self._alpha_fills[number] = alpha_fill = yield from self._fill_alpha(number, pool)
            if not alpha_fill.pixels[alpha_fill.hole].any():
                transparent = np.zeros((*alpha_fill.box.shape, request.image.shape[2]), request.image.dtype)
                yield Filled(number, Fill(alpha_fill.box, alpha_fill.hole, transparent))
                return
        method = yield from self._prepare_method(number)
        if method is None:
            yield Filled(number, self._in_photo(number, self._structures[number].merged(None)))
            return
        yield from scale_progress(
            self._previews_in_photo(number, method.make_candidates(pool)), 0, method.candidates_share
        )
        self.methods[number], self.sizes[number] = method, method.sizes
        if choice is not None or len(method.candidates) < 2:
            yield from scale_progress(self.finish(number, choice or FusionChoice(), pool), method.candidates_share, 1)
        if not (keep and self._keep and len(method.candidates) > 1):
            del self.methods[number]

    def _prepare_method(self, number: int) -> Steps[Method | None]:
        """Choose a region's method, and give it the guides, the model's fill and the reference photos.

        Returns None if structure propagation along the guides has already filled the whole hole.
        """
        request, region, registrar = self.request, self.regions[number], self._registrar
        if polar := PolarRegion.of(request, region):
            self._polar[number], request, region, registrar = (
                polar,
                polar.request,
                polar.region,
                Registrar(polar.request),
            )
        self.hole_kinds[number], method = choose_method(request, region, number)
        if request.method == "auto":
            yield MethodChosen(number, self.hole_kinds[number].name)
        if not method.follows_guides and (structure := propagate_structure(method.scene)):
            method.scene, self._structures[number] = structure.scene, structure
            if not structure.scene.hole.any():
                return None
        if request.skips_unchanged_pictures:
            method.scene = yield from _without_unchanged_fills(method.scene)
        scene = method.scene
        if request.model and isinstance(method, Pipeline):
            from .candidates.network import network_fill

            external_fills = {
                **scene.external_fills,
                MODEL: (yield from network_fill(self._network, request, region, scene.box)),
            }
            method.scene = scene = replace(
                scene, external_fills=external_fills, favoured=MODEL if request.favours_model else ""
            )
        if isinstance(method, Pipeline) and (references := (yield from registrar.align(scene))):
            return WithReferences(method, references)
        return method

    def _fill_without_previews(self, numbers: list[int], pool: Pool) -> Steps[None]:
        """Fill the given regions concurrently, and drop their previews."""

        def job(number: int) -> Steps[list[Event]]:
            reports: list[Event] = []
            for event in self._fill(number, FusionChoice(), None, keep=False):
                reports += [event] if isinstance(event, Filled | MethodChosen | Notice) else []
                yield event
            return reports

        for item in run_concurrently(pool, [job(number) for number in numbers]):
            yield from [item] if isinstance(item, Progress) else item


def _without_unchanged_fills(scene: Scene) -> Steps[Scene]:
    """Return the scene without the external fills that still show what is masked, and yield a notice about each."""
    usable = dict(scene.external_fills)
    for name, fill in scene.external_fills.items():
        if is_unchanged(scene, fill.rgba(Box.of(scene.hole), 1, scene.tones)):
            del usable[name]
            yield Notice(UNCHANGED_NOTICE.format(name))
    return scene if len(usable) == len(scene.external_fills) else replace(scene, external_fills=usable)


def _collect_fills(steps: Steps[None], progress: float) -> Steps[list[Fill]]:
    """Run a nested removal and return its fills. Meanwhile the constant `progress` is reported."""
    fills = []
    with closing(steps):
        for event in steps:
            fills += [event.fill] if isinstance(event, Filled) else []
            yield Progress(progress)
    return fills


def _refill_wrap_seam(fill: Fill, seam: Request, box: Box, pool: Pool) -> Steps[Fill]:
    """Return `fill` with the band over its wrap seam filled again. `box` is where the request's image lies."""
    for band in (yield from _collect_fills(Removal(seam).steps(pool), 1)):
        band.paste_into(seam.image)
    return replace(fill, pixels=seam.image[fill.box.within(box).slices])


def remove(request: Request, shape: tuple[int, ...], pool: Pool, in_place: bool = False) -> Steps[Result]:
    """Fill every region, and return a `Result` whose image has the given `shape`.

    With `in_place` the request's image is overwritten, but only after every region has been filled.
    """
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
    postprocessing = method.postprocess(target.result().reshape(shape), fills, request.settings, pool)
    return (yield from scale_progress(postprocessing, filling_share, 1))


def run(request: Request, shape: tuple[int, ...]) -> Steps[None]:
    """Run a removal on a new thread pool. The last event is a `Result` whose image has the given `shape`."""
    with ThreadPoolExecutor(helper_count()) as pool:
        result = yield from remove(request, shape, pool)
    yield Progress(1.0)
    yield result
