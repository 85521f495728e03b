"""Le Meur, Ebdelli and Guillemot 2013: Hierarchical super-resolution-based inpainting."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from app.engine.candidates.exemplar import Rules, exemplar_fill
from app.engine.fusion.costs import disagreement, label_distance_table, seam_tables, stack
from app.engine.methods.base import Pipeline
from app.engine.pictures.fill import Fill
from app.engine.pictures.pyramid import octaves
from app.engine.pictures.site import Draft, Site
from app.engine.runtime.steps import Steps, spanning
from app.engine.runtime.workers import Pool
from app.engine.settings import Row, parse_table
from app.engine.solvers.belief import Field, grid_neighbours
from app.engine.solvers.greedy.front import Priority, leaning
from app.engine.upscale.dictionary import Upscaling, super_resolve

SITE_MARGIN = 36  # three of the table's largest patches, which the sparsity term looks across


class Hierarchical(Pipeline):
    proposing_share = 0.6
    comfortable_area = 150_000

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max((settings["window"] // 2 + 6) * settings["reduction"], 2 * radius, 64))

    def propose(self, pool: Pool) -> Steps[None]:
        """Section III-A: one fill of the reduced picture for each row of Table I."""
        site = self._reduce(pool)
        rows = [row for row in parse_table(self.settings["table"]) if row.enabled]
        fills = [self._fill(site, row, self.chance(site, number)) for number, row in enumerate(rows)]
        fills += [self.given(site, name) for name in self.scene.given]
        yield from self.gather(site, fills, pool)

    def field(self, drafts: Sequence[Draft]) -> Field:
        """Section III-B-1, eq. 10-12."""
        pictures, hole = stack(drafts), drafts[0].site.hole
        weight = self.settings["smoothness_weight"]
        by_labels = self.settings["smoothness"] == "labels"
        tables = label_distance_table(len(drafts), weight) if by_labels else seam_tables(pictures, hole, weight)
        return Field(grid_neighbours(hole), disagreement(pictures, hole), tables)

    def upscale(self, draft: Draft, pool: Pool) -> Steps[Fill]:
        """Section IV: octave by octave, each patch from its best match in the dictionary."""
        settings, cuts = self.settings, self.settings["stitching"] == "cut"
        rules = Upscaling(
            settings["low_patch"],
            settings["high_patch"],
            settings["dictionary_size"],
            settings["distance"] == "bhattacharyya",
            poisson=settings["poisson"] and not cuts,
            blending=settings["blending"],
            boundary_cut=cuts,
        )
        for level in self.levels[-2::-1]:
            span = 1 / (2 * level.scale) ** 2, 1 / level.scale**2
            draft = yield from spanning(super_resolve(self.scene, draft, level, rules), *span)
            yield self.upscaled(draft)
        return self.scene.to_fill(draft.site.box, draft.lanes, draft.offsets)

    def _reduce(self, pool: Pool) -> Site:
        self.levels = octaves(self.scene.level(), lambda level: level.scale < self.settings["reduction"], 3, pool)
        return Site.around_hole(self.levels[-1], SITE_MARGIN)

    def _fill(self, site: Site, row: Row, bias: np.ndarray) -> Steps[Draft]:
        settings = self.settings
        rules = Rules(
            row.patch,
            Priority[row.priority.upper()],
            window=settings["window"],
            bhattacharyya=settings["distance"] == "bhattacharyya",
            by_luminance=settings["colour"] == "luminance",
            neighbours=settings["neighbours"],
            tolerance=settings["tolerance"],
            nmf=settings["weights"] == "nmf",
            decay=settings["decay"],
            coherence=settings["coherence"],
            poisson=settings["poisson"],
            blending=settings["blending"],
        )
        name = f"{row.patch}×{row.patch} {row.priority}" + (f" {row.rotation}°" if row.rotation else "")
        return exemplar_fill(self.scene, site, rules, name, bias * leaning(site, row.rotation // 90))


class Texture(Hierarchical):
    """Section V-D-1: one fill, in reading order, from the swatch alone."""

    proposing_share = 0.2

    def propose(self, pool: Pool) -> Steps[None]:
        site = self._reduce(pool)
        rules = Rules(9, Priority.RASTER, bhattacharyya=True, blending=self.settings["blending"])
        self.drafts = [(yield from exemplar_fill(self.scene, site, rules, "9×9 raster"))]
