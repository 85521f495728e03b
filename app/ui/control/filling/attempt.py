"""One run of one method on one hole, with its stages made ready to show."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, cast

import cv2
import numpy as np
from PySide6.QtGui import QImage

from app.document.computing import painted, request_for
from app.document.model import SHADE
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.stack import Stack
from app.engine.catalogue import METHODS
from app.engine.events import Candidate, Diagram, Filled, LabelMap, Preview
from app.engine.pictures.box import Box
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

THUMBNAIL = 256  # pixels; sharp on a card at 200% scaling
CONTEXT, SLIMMEST = 0.08, 0.6  # a thumbnail shows this share more than the hole, and is never slimmer than that
DIAGRAM_OPACITY = 0.65


@dataclass(eq=False)
class Stage:
    preview: Preview
    pyramid: DisplayPyramid  # clear outside the hole
    thumbnail: QImage
    seconds: float
    pick: int | None  # the candidate that it is, or that it was made from
    fill: Fill | None = None  # a candidate at full size, once it has been sharpened


@dataclass(frozen=True)
class Finished:
    region: int
    fill: Fill
    raster: Raster
    pyramid: DisplayPyramid


@dataclass(eq=False)
class Attempt:
    """Made on the GUI thread, from copies of what the user could change; its generators run off it."""

    hole: Hole
    recipe: Recipe
    stack: Stack
    pixels: np.ndarray | None  # the document's own, if no retouch lies in or above the hole's place
    display: Display
    model: Path | None
    stages: list[Stage] = field(default_factory=list)
    finished: dict[int, Finished] = field(default_factory=dict)  # but not yet applied
    applied: dict[Raster, dict[int, Finished]] = field(default_factory=dict)  # one for each undo step
    removal: Removal | None = None
    seconds: float = 0.0

    @classmethod
    def on(cls, workspace: Workspace, hole: Hole, recipe: Recipe) -> Attempt:
        stack = workspace.document.stack
        pixels = workspace.document.pixels if hole.number >= stack.next_number else None
        markings = recipe.markings | ({SHADE: hole.shade} if hole.shade.box.area else {})
        recipe = replace(recipe, growth=hole.growth, markings=markings)
        return cls(hole, recipe, stack, pixels, workspace.display, workspace.model)

    def holds_for(self, stack: Stack) -> bool:
        """Whether the other retouches are still as the attempt found them."""
        then, now = (
            [(r.raster, r.strength) for r in each.retouches if r.number != self.hole.number]
            for each in (self.stack, stack)
        )
        return then == now and stack.box == self.stack.box

    def as_retouch(self, raster: Raster, stack: Stack) -> Retouch:
        """A removal that is filled again stays as faded as it was."""
        old = stack.retouch(self.hole.number)
        return Retouch(self.hole.number, Kind.REMOVAL, self.hole.mask, self.recipe, raster, old.opacity if old else 100)

    @property
    def regions(self) -> list[int]:
        """Those with candidates to choose from."""
        return sorted(self.removal.methods) if self.removal else []

    def automatic_sizes(self, region: int) -> dict[str, int]:
        """The values that were chosen for a region, of the settings that the recipe leaves to its size."""
        sizes = self.removal.sizes.get(region, {}) if self.removal else {}
        settings = METHODS[self.recipe.method].resolve(self.recipe.settings)
        return {name: value for name, value in sizes.items() if settings[name] == AUTOMATIC}

    def hole_kind(self, region: int) -> str:
        """Return what `auto` took a region for, or "" if it has not chosen for it."""
        kind = self.removal.hole_kinds.get(region) if self.removal and self.recipe.method == "auto" else None
        return kind.name if kind else ""

    def picked(self, recipe: Recipe, region: int) -> Stage | None:
        """The candidate that a recipe upscales, if it does not fuse."""
        if self.removal is None or region not in self.removal.methods:
            return None
        pick = recipe.picks.get(region, self.removal.methods[region].default_pick)
        return None if pick == FUSED else self.candidates(region)[pick]

    def regions_in(self, box: Box) -> list[int]:
        """Those of `regions` that reach into a box of the photo."""
        assert self.removal is not None
        copies = [box.moved(*shift) for shift in self.removal.request.steering.wrap.shifts(self.stack.box)]
        return [number for number in self.regions if any(map(self.removal.regions[number].box.overlaps, copies))]

    def candidates(self, region: int) -> list[Stage]:
        return [s for s in self.stages if isinstance(s.preview, Candidate) and s.preview.region == region]

    def ranked(self, region: int) -> list[Stage]:
        """The candidates, the most coherent first."""
        return sorted(self.candidates(region), key=lambda stage: cast(Candidate, stage.preview).error)

    def label_map(self, region: int) -> LabelMap | None:
        return next(
            (s.preview for s in self.stages if isinstance(s.preview, LabelMap) and s.preview.region == region), None
        )

    def title_of(self, stage: Stage) -> str:
        return labels.stage_title(stage.preview, self.recipe.method)

    def add(self, stage: Stage) -> None:
        """A stage takes the place of one with its title, as the label map does at each iteration."""
        new = stage.preview
        if not isinstance(new, Candidate):
            self.stages = [old for old in self.stages if _identity(old.preview) != _identity(new)]
        self.stages.append(stage)

    def forget_fusion(self, region: int) -> None:
        self.stages = [s for s in self.stages if isinstance(s.preview, Candidate) or s.preview.region != region]

    def run(self, pool: Pool, choice: FusionChoice | None = FusionChoice()) -> Work:  # noqa: B008
        from app.engine.removal import Removal  # loads numba, which would delay the window's start

        below, start = self.stack.below(self.hole.number), time.perf_counter()
        # The document's own pixels change once a fill is applied, and the shade is lifted anew for each revision.
        pixels = below.render(below.box) if self.pixels is None or self.hole.shade.box.area else self.pixels
        if self.hole.needs_search:
            self.hole = self.hole.completed((yield from self.hole.search(pixels)))
        self.removal = Removal(request_for(below, pixels, self.hole.selection, self.recipe, self.model), keep=True)
        yield from self._staged(self.removal.steps(pool, choice), None)
        self.seconds = time.perf_counter() - start

    def finish(self, choices: dict[int, FusionChoice], pool: Pool) -> Work:
        assert self.removal is not None
        for done, (region, choice) in enumerate(choices.items()):
            steps = scale_progress(
                self.removal.finish(region, choice, pool), done / len(choices), (done + 1) / len(choices)
            )
            yield from self._staged(steps, choice.pick)

    def sharpen(self, stage: Stage, pool: Pool) -> Work:
        """Bring a candidate to full size, in its stage."""
        with closing(self.finish({stage.preview.region: FusionChoice(stage.pick)}, pool)) as events:
            for event in events:
                if isinstance(event, Finished):
                    stage.pyramid, stage.fill = event.pyramid, event.fill
                yield Progress(0)

    @cached_property
    def _shade(self) -> Selection:
        return self.hole.shade.selection

    def _staged(self, steps: Steps[None], pick: int | None) -> Work:
        start = time.perf_counter()
        with closing(steps):
            for event in steps:
                if isinstance(event, Preview):
                    yield self._stage(
                        event, time.perf_counter() - start, event.index if isinstance(event, Candidate) else pick
                    )
                elif isinstance(event, Filled):
                    yield self._finished(event.region, event.fill)
                else:
                    yield event

    def _finished(self, region: int, fill: Fill) -> Finished:
        """Its sheet shows the photo as it would be, with the later retouches on top."""
        assert self.removal is not None
        fill, raster = painted(self.removal.request.image, fill, self._shade)
        shown = fill.pixels
        if self.pixels is None:
            shown = self.stack.changed({self.hole.number: self.as_retouch(raster, self.stack)}).render(fill.box)
        return Finished(region, fill, raster, _pyramid_within(fill.box, self.display.convert(shown), fill.hole))

    def _stage(self, preview: Preview, seconds: float, pick: int | None) -> Stage:
        shown = (Display() if isinstance(preview, Diagram) else self.display).convert(preview.image)
        assert self.removal is not None
        region = self.removal.regions[preview.region]
        small = _thumbnail(shown, region.box.within(preview.box).reduced(max(preview.box.width // shown.shape[1], 1)))
        if isinstance(preview, Diagram):
            pyramid = DisplayPyramid.of(preview.box, cv2.convertScaleAbs(shown, alpha=DIAGRAM_OPACITY))
        else:
            hole = preview.box.within(region.box).cut(region.hole)
            if hole.shape != shown.shape[:2]:  # a pixel more all round, so that the mask does not peep out
                hole = dilate(resize(hole.view(np.uint8) * np.uint8(255), shown.shape, cv2.INTER_AREA) > 0, 1)
            pyramid = _pyramid_within(preview.box, shown, hole)
        pyramid.shifts = self.removal.request.steering.wrap.shifts(self.stack.box)
        return Stage(replace(preview, image=preview.image[:0].copy()), pyramid, as_image(small).copy(), seconds, pick)


def _thumbnail(shown: np.ndarray, hole: Box) -> np.ndarray:
    """Cropped to the hole, which is where the stages differ."""
    longest = max(hole.shape)
    down, across = (round(max(SLIMMEST * longest - side, 0) / 2 + CONTEXT * longest) for side in hole.shape)
    crop = Box(hole.top - down, hole.left - across, hole.bottom + down, hole.right + across).clipped(Box.of(shown))
    return shrink_to_fit(shown[crop.slices], THUMBNAIL)


def _identity(preview: Preview) -> tuple[type, str, int]:
    return type(preview), preview.title, preview.region


def _pyramid_within(box: Box, shown: np.ndarray, hole: np.ndarray) -> DisplayPyramid:
    pyramid = DisplayPyramid(box, max(box.width // shown.shape[1], 1))
    pyramid.replace_photo(Box.of(shown), shown, hole)
    return pyramid
