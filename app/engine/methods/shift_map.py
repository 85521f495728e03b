"""Dang, Beghdadi and Larabi 2013: a greedy fill at the top of a pyramid, then graph cuts on the way down."""

import itertools

import cv2
import numpy as np

from app.engine.candidates.exemplar import Rules, exemplar_fill
from app.engine.events import Diagram, Fused
from app.engine.methods.base import Method
from app.engine.pictures.box import Box
from app.engine.pictures.colours import paint_offsets
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import nearest_set, places_of
from app.engine.pictures.pyramid import Level, octaves
from app.engine.pictures.site import Draft, Site
from app.engine.request import Choice
from app.engine.runtime.steps import Progress, Steps, spanning
from app.engine.runtime.workers import Pool
from app.engine.solvers.belief import grid_neighbours
from app.engine.solvers.greedy.front import Priority
from app.engine.upscale.graph_cut import Seams, expand

TOP_RADIUS = 16  # of the hole at the top of the pyramid, when the user names no number of levels
BORDER = 2  # a seam reads the gradient at a pixel's neighbour


class ShiftMap(Method):
    comfortable_area = 300_000

    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        wanted, scene = self.settings["levels"], self.scene

        def deeper(level: Level) -> bool:
            return level.scale < 2**wanted if wanted else level.scale == 1 or scene.radius / level.scale > TOP_RADIUS

        levels = octaves(scene.level(), deeper, 3, pool)

        # Section 2.1. The faint random bias is its random choice among equal priorities.
        top = Site.around_hole(levels[-1], self.settings["patch"] + 2)
        bias = (1 + 1e-3 * self.random().random(top.box.shape)) * self.chance(top, 1)
        rules = Rules(self.settings["patch"], Priority.VARIATION, window=self.settings["window"])
        draft = yield from spanning(exemplar_fill(scene, top, rules, "Greedy fill", bias), 0, 0.05)
        yield Fused(draft.name, *self.picture(top, draft.lanes))
        yield self._diagram(draft)

        for level in levels[-2::-1]:  # sections 2.2 and 2.3
            draft = yield from spanning(
                self._refine(draft, level), max(0.25 / level.scale**2, 0.05), max(1 / level.scale**2, 0.05)
            )
            yield self._diagram(draft)
            yield self.upscaled(draft)
        return scene.to_fill(draft.site.box, draft.lanes, draft.offsets)

    def _refine(self, coarse: Draft, level: Level) -> Steps[Draft]:
        site = Site.around_hole(level, BORDER)
        assert coarse.offsets is not None
        offsets = site.offsets_from(coarse.site, coarse.offsets)
        seams = self._seams(site)
        # Doubling can land on a pixel that may not be copied; the nearest that may takes its place.
        targets = (seams.places + offsets[site.hole]).clip(0, np.subtract(seams.allowed.shape, 1))
        nearest = nearest_set(seams.allowed)[targets[:, 0], targets[:, 1]]
        inherited = shifts = (np.column_stack(np.divmod(nearest, seams.allowed.shape[1])) - seams.places).astype(
            np.int32
        )

        steps = range(-self.settings["shift_range"], self.settings["shift_range"] + 1)
        labels = list(itertools.product(steps, steps)) * self.settings["cycles"]
        for done, label in enumerate(labels):
            shifts = expand(seams, shifts, inherited + np.int32(label))
            yield Progress(done / len(labels))

        offsets[site.hole] = shifts
        rows, columns = (seams.places + shifts - BORDER).T
        lanes = site.lanes.copy()
        full_size = level.scale == 1
        lanes[site.hole] = (
            self.scene.tones.to_lanes(self.scene.pixels[rows, columns]) if full_size else level.pixels[rows, columns]
        )
        return Draft(site, site.with_fill(lanes), offsets)

    def _seams(self, site: Site) -> Seams:
        level = site.level
        frame = Box.of(level.pixels).grown(BORDER)
        known, usable = frame.cut(level.known), frame.cut(level.usable)
        pixels = frame.cut(level.pixels)
        pixels = pixels.reshape(-1, pixels.shape[2])[nearest_set(known)]
        inner = cv2.erode(usable.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)  # with known neighbours
        places = places_of(site.hole) + (site.box.top + BORDER, site.box.left + BORDER)  # noqa: RUF005
        weights = float(self.settings["colour_weight"]), float(self.settings["gradient_weight"])
        return Seams(
            pixels,
            known,
            inner if inner.any() else usable,
            np.ascontiguousarray(places),
            grid_neighbours(site.hole),
            *weights,
        )

    def _diagram(self, draft: Draft) -> Diagram:
        assert draft.offsets is not None
        part, box = self.scene.visible_part(draft.site)
        title = f"Shift-map 1/{draft.site.level.scale}".removesuffix(" 1/1")
        return Diagram(title, paint_offsets(draft.offsets[part], draft.site.hole[part]), box, self.region)
