"""One run of one method on one hole, with its stages made ready to show."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import cv2
import numpy as np
from PySide6.QtGui import QImage

from app.document.document import Document
from app.document.model import AVOID, FILLED, MASK, SOURCE, Recipe
from app.document.selection import Shape, grown
from app.engine.catalogue import METHODS
from app.engine.events import Candidate, Diagram, Filled, LabelMap, Preview
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import copy_where, dilate, resize
from app.engine.request import Choice, make_request
from app.engine.runtime.steps import Steps, spanning
from app.engine.runtime.workers import Pool
from app.ui.control.jobs import Work
from app.ui.screen.display import Display, as_image
from app.ui.screen.sheet import Sheet

if TYPE_CHECKING:
    from app.engine.removal import Removal

THUMBNAIL = 320  # pixels; sharp in the strip at 200% scaling
DIAGRAM_OPACITY = 0.65


@dataclass(eq=False)
class Stage:
    preview: Preview
    sheet: Sheet  # clear outside the hole
    thumbnail: QImage
    seconds: float
    pick: int | None  # the candidate that it is, or that it was made from
    fill: Fill | None = None  # a candidate at full size, once it has been sharpened


@dataclass(frozen=True)
class Finished:
    region: int
    fill: Fill
    sheet: Sheet


class Hole:
    """What a removal fills: the mask and its growth, or else the last removal's hole."""

    def __init__(self, document: Document, growth: int, again: bool = False) -> None:
        layer = FILLED if again else MASK
        self.painted, self._extent, self._growth = (
            document.copy_of(layer),
            document.extent(layer),
            0 if again else growth,
        )
        self.box = self._extent.grown(self._growth).clipped(document.box)
        self._shape: Shape | None = None

    @property
    def shape(self) -> Shape:
        """First asked for off the GUI thread."""
        self._shape = self._shape or grown(self.painted, self._extent, self._growth)
        return self._shape

    def whole(self) -> np.ndarray:
        return Box.of(self.painted).within(self.shape.box).cut(self.shape.mask)


@dataclass(eq=False)
class Attempt:
    """Made on the GUI thread, from copies of what the user could change; its generators run off it."""

    hole: Hole
    recipe: Recipe
    pixels: np.ndarray
    display: Display
    steering: dict[str, Any]
    stages: list[Stage] = field(default_factory=list)
    finished: dict[int, Finished] = field(default_factory=dict)  # but not yet applied
    applied: list[tuple[Recipe, dict[int, Fill]]] = field(default_factory=list)  # one for each undo step
    removal: Removal | None = None
    seconds: float = 0.0

    @classmethod
    def on(cls, document: Document, display: Display, hole: Hole, recipe: Recipe) -> Attempt:
        steering: dict[str, Any] = {
            name: document.copy_of(name) for name in (AVOID, SOURCE) if document.extent(name).area
        }
        steering["guides"] = document.notes.guides
        if METHODS[recipe.method].takes_plane:
            steering["plane"] = document.notes.plane
        if METHODS[recipe.method].takes_pictures:
            steering |= {"references": dict(document.references), "candidates": dict(document.candidates)}
        return cls(hole, recipe, document.pixels, display, steering)

    @property
    def regions(self) -> list[int]:
        """Those with candidates to choose from."""
        return sorted(self.removal.methods) if self.removal else []

    def candidates(self, region: int) -> list[Stage]:
        return [s for s in self.stages if isinstance(s.preview, Candidate) and s.preview.region == region]

    def ranked(self, region: int) -> list[Stage]:
        """The candidates, the most coherent first."""
        return sorted(self.candidates(region), key=lambda stage: cast(Candidate, stage.preview).error)

    def label_map(self, region: int) -> LabelMap | None:
        return next(
            (s.preview for s in self.stages if isinstance(s.preview, LabelMap) and s.preview.region == region), None
        )

    def add(self, stage: Stage) -> None:
        """A stage takes the place of one with its title, as the label map does at each iteration."""
        new = stage.preview
        if not isinstance(new, Candidate):
            self.stages = [old for old in self.stages if _identity(old.preview) != _identity(new)]
        self.stages.append(stage)

    def forget_fusion(self, region: int) -> None:
        self.stages = [s for s in self.stages if isinstance(s.preview, Candidate) or s.preview.region != region]

    def run(self, pool: Pool, choice: Choice | None = Choice()) -> Work:  # noqa: B008
        from app.engine.removal import Removal  # loads numba, which would delay the window's start

        recipe, start = self.recipe, time.perf_counter()
        request = make_request(
            self.pixels, self.hole.whole(), recipe.method, recipe.seed, **self.steering, **recipe.settings
        )
        self.removal = Removal(request, keep=True)
        yield from self._staged(self.removal.steps(pool, choice), None)
        self.seconds = time.perf_counter() - start

    def finish(self, choices: dict[int, Choice], pool: Pool) -> Work:
        assert self.removal is not None
        for done, (region, choice) in enumerate(choices.items()):
            steps = spanning(self.removal.finish(region, choice, pool), done / len(choices), (done + 1) / len(choices))
            yield from self._staged(steps, choice.pick)

    def _staged(self, steps: Steps[None], pick: int | None) -> Work:
        start = time.perf_counter()
        with closing(steps):
            for event in steps:
                if isinstance(event, Preview):
                    yield self._stage(
                        event, time.perf_counter() - start, event.index if isinstance(event, Candidate) else pick
                    )
                elif isinstance(event, Filled):
                    fill = event.fill
                    yield Finished(
                        event.region, fill, _sheet_within(fill.box, self.display.convert(fill.pixels), fill.hole)
                    )
                else:
                    yield event

    def _stage(self, preview: Preview, seconds: float, pick: int | None) -> Stage:
        shown = (Display() if isinstance(preview, Diagram) else self.display).convert(preview.image)
        zoom = min(THUMBNAIL / max(shown.shape[:2]), 1)
        small = resize(shown, tuple(max(round(side * zoom), 1) for side in shown.shape[:2]), cv2.INTER_AREA)
        if isinstance(preview, Diagram):
            sheet = Sheet.of(preview.box, cv2.convertScaleAbs(shown, alpha=DIAGRAM_OPACITY))
        else:
            assert self.removal is not None
            region = self.removal.regions[preview.region]
            hole = preview.box.within(region.box).cut(region.hole)
            if hole.shape != shown.shape[:2]:  # a pixel more all round, so that the mask does not peep out
                hole = dilate(resize(hole.view(np.uint8) * np.uint8(255), shown.shape, cv2.INTER_AREA) > 0, 1)
            sheet = _sheet_within(preview.box, shown, hole)
        return Stage(replace(preview, image=preview.image[:0].copy()), sheet, as_image(small).copy(), seconds, pick)


def _identity(preview: Preview) -> tuple[type, str, int]:
    return type(preview), preview.title, preview.region


def _sheet_within(box: Box, shown: np.ndarray, hole: np.ndarray) -> Sheet:
    return Sheet.of(box, copy_where(shown, hole, np.zeros_like(shown)))
