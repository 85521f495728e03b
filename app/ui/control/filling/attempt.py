"""One run of one method on one hole, with its previews converted for display."""

from __future__ import annotations

import threading
import time
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, cast

import cv2
import numpy as np
from PySide6.QtGui import QImage

from app.document.computing import removal_raster, request_for
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.stack import Stack
from app.engine.catalogue import METHODS
from app.engine.events import Candidate, Diagram, Filled, LabelMap, Preview
from app.engine.pictures.box import Box
from app.engine.pictures.colours import paint_labels
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import dilate, resize, shrink_to_fit
from app.engine.pictures.selection import Selection
from app.engine.request import FUSED, FusionChoice
from app.engine.runtime.steps import Progress, Steps, scale_progress
from app.engine.runtime.workers import Pool
from app.engine.settings import AUTOMATIC
from app.ui.control import labels
from app.ui.control.filling.hole import Hole
from app.ui.control.jobs.runner import Work
from app.ui.control.workspace import Workspace
from app.ui.screen.display import Display, as_image
from app.ui.screen.pyramid import DisplayPyramid

if TYPE_CHECKING:
    from app.engine.removal import Removal

THUMBNAIL_SIZE = 256  # pixels along the longer side; sharp on a card at 200% scaling
THUMBNAIL_MARGIN = 0.08  # shown on each side of the hole, as a share of the hole's longer side
THUMBNAIL_MIN_ASPECT = 0.6  # shorter side over longer; a narrower hole's box is widened to this
DIAGRAM_OPACITY = 0.65
LOCK_INTERVAL = 0.02  # seconds between looks at whether a waiting job has been cancelled


@dataclass(eq=False)
class Stage:
    """One of the engine's previews (a candidate, a label map, a fusion or a diagram), ready to display."""

    preview: Preview  # with its image emptied to save memory
    pyramid: DisplayPyramid  # transparent outside the hole, except for a diagram
    thumbnail: QImage
    seconds: float  # since the run or revision began
    pick: int | None  # the index of the candidate that it shows or was made from
    upscaled: DisplayPyramid | None = None  # a candidate at full size, once it has been computed

    @property
    def number(self) -> int:
        """A candidate's number as the user sees it, or 0 for any other stage."""
        return self.preview.number if isinstance(self.preview, Candidate) else 0

    def pyramid_for(self, upscaled: bool) -> DisplayPyramid:
        """Return the upscaled pyramid if that is wanted and ready, and otherwise the stage's own."""
        return self.upscaled if upscaled and self.upscaled else self.pyramid


@dataclass(frozen=True)
class FinishedRegion:
    """A region's full-size fill, with its raster for the document and its pyramid for the screen."""

    region: int
    fill: Fill
    raster: Raster
    pyramid: DisplayPyramid


@dataclass(eq=False)
class Attempt:
    """One run of a method on a hole, with the stages and fills that it has produced.

    It is created on the GUI thread from a snapshot of the state that the user can change. Its generators (`run`,
    `finish` and `upscale`) run as jobs, off that thread.
    """

    hole: Hole
    recipe: Recipe
    stack: Stack
    pixels: np.ndarray | None  # the document's array if the removal goes on top of the stack, otherwise None
    display: Display
    model: Path | None
    stages: list[Stage] = field(default_factory=list)
    finished: dict[int, FinishedRegion] = field(default_factory=dict)  # by region; not yet applied
    applied: dict[Raster, dict[int, FinishedRegion]] = field(default_factory=dict)  # one entry for each undo step
    unlike: Raster | None = None  # that of the removal which this attempt recalled, if it gave other pixels
    removal: Removal | None = None
    seconds: float = 0.0  # the duration of `run`; 0 until it has completed
    _finishing: threading.Lock = field(default_factory=threading.Lock)  # a method finishes one choice at a time

    @classmethod
    def on(cls, workspace: Workspace, hole: Hole, recipe: Recipe) -> Attempt:
        """Create an attempt on the open document. The hole's growth and markings are written into the recipe."""
        stack = workspace.document.stack
        pixels = workspace.document.pixels if hole.number >= stack.next_number else None
        recipe = replace(recipe, growth=hole.growth, markings=recipe.markings | hole.markings)
        return cls(hole, recipe, stack, pixels, workspace.display, workspace.model)

    def is_valid_for(self, stack: Stack) -> bool:
        """Return whether `stack` has the same canvas and other retouches as when the attempt was created."""
        then, now = (
            [(r.raster, r.strength) for r in each.retouches if r.number != self.hole.number]
            for each in (self.stack, stack)
        )
        return then == now and stack.box == self.stack.box

    def as_retouch(self, raster: Raster, stack: Stack) -> Retouch:
        """Return the removal as a retouch with this raster. It keeps the name and fade of the one in `stack`."""
        new = Retouch(self.hole.number, Kind.REMOVAL, self.hole.mask, self.recipe, raster)
        old = stack.retouch(new.number) or new
        return replace(new, opacity=old.opacity, feather=old.feather, name=old.name)

    @property
    def regions(self) -> list[int]:
        """The numbers of the regions that have candidates to choose from."""
        return sorted(self.removal.methods) if self.removal else []

    def automatic_sizes(self, region: int) -> dict[str, int]:
        """Return the values chosen for a region's size settings, for those that the recipe leaves automatic."""
        sizes = self.removal.sizes.get(region, {}) if self.removal else {}
        settings = METHODS[self.recipe.method].resolve(self.recipe.settings)
        return {name: value for name, value in sizes.items() if settings[name] == AUTOMATIC}

    def hole_kind(self, region: int) -> str:
        """Return the kind of hole that `auto` classed a region as, or "" if it has not classed it."""
        kind = self.removal.hole_kinds.get(region) if self.removal and self.recipe.method == "auto" else None
        return kind.name if kind else ""

    def picked(self, recipe: Recipe, region: int) -> Stage | None:
        """Return the candidate that `recipe` upscales in a region, or None if it fuses or there are no candidates."""
        if self.removal is None or region not in self.removal.methods:
            return None
        pick = recipe.picks.get(region, self.removal.methods[region].default_pick)
        return None if pick == FUSED else self.candidates(region)[pick]

    def regions_in(self, box: Box) -> list[int]:
        """Return those of `regions` that overlap a box of the photo, allowing for wrap-around."""
        assert self.removal is not None
        copies = [box.moved(*shift) for shift in self.removal.request.steering.wrap.shifts(self.stack.box)]
        return [number for number in self.regions if any(map(self.removal.regions[number].box.overlaps, copies))]

    def candidates(self, region: int) -> list[Stage]:
        """Return a region's candidates, in the order in which they arrived."""
        return [s for s in self.stages if isinstance(s.preview, Candidate) and s.preview.region == region]

    def ranked(self, region: int) -> list[Stage]:
        """Return a region's candidates, the most coherent (lowest error) first."""
        return sorted(self.candidates(region), key=lambda stage: cast(Candidate, stage.preview).error)

    def label_map(self, region: int) -> LabelMap | None:
        """Return the map of which candidate supplied each pixel, if the region's fusion made one."""
        previews = (stage.preview for stage in reversed(self.stages))
        return next((each for each in previews if isinstance(each, LabelMap) and each.region == region), None)

    def label_pyramid(self, label_map: Stage, candidates: Collection[Stage]) -> DisplayPyramid:
        """Return a label map's pyramid with only the parts that come from these candidates."""
        labels = cast(LabelMap, label_map.preview).labels
        colour_indices = np.full(labels.shape, -1)
        for candidate in candidates:
            colour_indices[labels == candidate.pick] = candidate.number - 1
        pyramid = _diagram_pyramid(label_map.preview.box, Display().convert(paint_labels(colour_indices)))
        pyramid.shifts = label_map.pyramid.shifts
        return pyramid

    def title_of(self, stage: Stage) -> str:
        """Return a stage's title in the wording for this attempt's method."""
        return labels.stage_title(stage.preview, self.recipe.method)

    def add(self, stage: Stage) -> None:
        """Add a stage. Unless it is a candidate, it replaces any earlier one of the same type, title and region."""
        new = stage.preview
        if not isinstance(new, Candidate):
            self.stages = [old for old in self.stages if _stage_key(old.preview) != _stage_key(new)]
        self.stages.append(stage)

    def forget_fusion(self, region: int) -> None:
        """Discard all of a region's stages except its candidates."""
        self.stages = [s for s in self.stages if isinstance(s.preview, Candidate) or s.preview.region != region]
        if self.removal:
            self.removal.forget_fills(region)

    def run(self, pool: Pool, choice: FusionChoice | None = FusionChoice()) -> Work:  # noqa: B008
        """Fill the hole, first searching for missed parts if that is still needed.

        Yields `Stage`, `FinishedRegion` and the engine's other events. If `choice` is None, regions that have
        candidates wait for `finish`.
        """
        from app.engine.removal import Removal  # loads numba, which would delay the window's start

        below, start = self.stack.below(self.hole.number), time.perf_counter()
        if self.hole.searcher:
            self.hole = yield from self.hole.searched()
            self.recipe = replace(self.recipe, markings=self.recipe.markings | self.hole.markings)
        if earlier := self.hole.earlier:
            below = below.changed({earlier.number: replace(earlier, raster=self.hole.kept, opacity=100, hidden=False)})
        # Applying a fill changes the document's array, but each revision lifts the shade from the unfilled pixels.
        pixels = below.render(below.box) if self.pixels is None or self.hole.shade.box.area else self.pixels
        self.removal = Removal(request_for(below, pixels, self.hole.selection, self.recipe, self.model), keep=True)
        yield from self._convert_events(self.removal.steps(pool, choice), None)
        self.seconds = time.perf_counter() - start

    def finish(self, choices: dict[int, FusionChoice], pool: Pool) -> Work:
        """Fuse and upscale the regions in `choices` from their existing candidates. Yields as `run` does."""
        assert self.removal is not None
        while not self._finishing.acquire(timeout=LOCK_INTERVAL):
            yield Progress(0)
        try:
            for done, (region, choice) in enumerate(choices.items()):
                span = done / len(choices), (done + 1) / len(choices)
                steps = scale_progress(self.removal.finish(region, choice, pool), *span)
                yield from self._convert_events(steps, None if choice.pick == FUSED else choice.pick)
        finally:
            self._finishing.release()

    def upscale(self, stage: Stage, pool: Pool) -> Work:
        """Upscale a candidate to full size, setting `stage.upscaled`."""
        with closing(self.finish({stage.preview.region: FusionChoice(stage.pick)}, pool)) as events:
            for event in events:
                if isinstance(event, FinishedRegion):
                    stage.upscaled = event.pyramid
                yield Progress(0)

    @cached_property
    def _shade(self) -> Selection:
        return self.hole.shade.selection

    def _convert_events(self, steps: Steps[None], pick: int | None) -> Work:
        """Pass on the engine's events, with each preview as a `Stage` and each fill as a `FinishedRegion`."""
        start = time.perf_counter()
        with closing(steps):
            for event in steps:
                if isinstance(event, Preview):
                    yield self._make_stage(
                        event, time.perf_counter() - start, event.index if isinstance(event, Candidate) else pick
                    )
                elif isinstance(event, Filled):
                    yield self._make_finished(event.region, event.fill)
                else:
                    yield event

    def _make_finished(self, region: int, fill: Fill) -> FinishedRegion:
        """Lift a fill's shade and prepare it for display. The pyramid shows it with any later retouches on top."""
        assert self.removal is not None
        fill, raster = removal_raster(self.removal.request.image, fill, self._shade)
        pixels = fill.pixels
        if self.pixels is None:
            pixels = self.stack.changed({self.hole.number: self.as_retouch(raster, self.stack)}).render(fill.box)
        return FinishedRegion(region, fill, raster, _pyramid_within(fill.box, self.display.convert(pixels), fill.hole))

    def _make_stage(self, preview: Preview, seconds: float, pick: int | None) -> Stage:
        bgra = (Display() if isinstance(preview, Diagram) else self.display).convert(preview.image)
        assert self.removal is not None
        region = self.removal.regions[preview.region]
        thumbnail = _thumbnail(bgra, region.box.within(preview.box).reduced(max(preview.box.width // bgra.shape[1], 1)))
        if isinstance(preview, Diagram):
            pyramid = _diagram_pyramid(preview.box, bgra)
        else:
            hole = preview.box.within(region.box).cut(region.hole)
            if hole.shape != bgra.shape[:2]:  # dilated by a pixel, so that the mask overlay does not show at the edge
                hole = dilate(resize(hole.view(np.uint8) * np.uint8(255), bgra.shape, cv2.INTER_AREA) > 0, 1)
            pyramid = _pyramid_within(preview.box, bgra, hole)
        pyramid.shifts = self.removal.request.steering.wrap.shifts(self.stack.box)
        return Stage(
            replace(preview, image=preview.image[:0].copy()), pyramid, as_image(thumbnail).copy(), seconds, pick
        )


def _thumbnail(bgra: np.ndarray, hole: Box) -> np.ndarray:
    """Return a thumbnail cropped around the hole, which is where stages differ."""
    longest = max(hole.shape)
    down, across = (
        round(max(THUMBNAIL_MIN_ASPECT * longest - side, 0) / 2 + THUMBNAIL_MARGIN * longest) for side in hole.shape
    )
    crop = Box(hole.top - down, hole.left - across, hole.bottom + down, hole.right + across).clipped(Box.of(bgra))
    return shrink_to_fit(bgra[crop.slices], THUMBNAIL_SIZE)


def _stage_key(preview: Preview) -> tuple[type, str, int, int]:
    return type(preview), preview.title, preview.region, preview.iteration if isinstance(preview, LabelMap) else 0


def _diagram_pyramid(box: Box, bgra: np.ndarray) -> DisplayPyramid:
    return DisplayPyramid.of(box, cv2.convertScaleAbs(bgra, alpha=DIAGRAM_OPACITY))


def _pyramid_within(box: Box, bgra: np.ndarray, hole: np.ndarray) -> DisplayPyramid:
    """Return a pyramid over `box` that replaces the photo with `bgra` where `hole` is true."""
    pyramid = DisplayPyramid(box, max(box.width // bgra.shape[1], 1))
    pyramid.replace_photo(Box.of(bgra), bgra, hole)
    return pyramid
