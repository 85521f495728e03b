"""Le Meur, Ebdelli and Guillemot 2013: Hierarchical super-resolution-based inpainting."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..candidates.exemplar import ExemplarParameters, exemplar_fill
from ..fusion.costs import disagreement, label_distance_table, seam_tables, stack
from ..pictures.masks import area_of
from ..pictures.regions import Region
from ..pictures.roi import Estimate, Roi
from ..pictures.texture import likely_texture
from ..runtime.steps import Steps
from ..runtime.workers import Pool
from ..settings import Row, parse_table
from ..solvers.belief import MarkovField, grid_neighbours
from ..solvers.greedy.front import Priority, direction_bias
from ..upscale.dictionary import DictionaryParameters
from .base import Pipeline
from .le_meur import LeMeur

ROI_MARGIN = 36  # pixels: three of Table I's largest patches, which is the extent of the sparsity term


class Hierarchical(LeMeur, Pipeline):
    """Fills the reduced picture once per row of Table I, fuses the fills, and upscales by a patch dictionary."""

    candidates_share = 0.6
    slow_reduced_area = 10_000
    smallest_window = 80  # as in Table I
    window_in_radii = 6.0  # enough for a horizon to cross a hole that is twice as wide as high

    @classmethod
    def window_for(cls, region: Region, reduction: int) -> int:
        is_within_published_area = area_of(region.hole) <= cls.largest_reduced_area * cls.published_reduction**2
        if is_within_published_area and reduction >= cls.published_reduction:
            return cls.smallest_window
        return super().window_for(region, reduction)

    def make_candidates(self, pool: Pool) -> Steps[None]:
        """Fill the reduced picture once for each enabled row of Table I (section III-A)."""
        yield from super().make_candidates(pool)
        roi = Roi.around_hole(self.levels[-1], ROI_MARGIN)
        table = parse_table(self.settings["table"])
        rows = enumerate((number, row) for number, row in enumerate(table, 1) if row.enabled)
        fills = {number: self._fill(roi, row, self.priority_noise(roi, place)) for place, (number, row) in rows}
        for number, name in enumerate(self.scene.external_fills, len(table) + 1):
            fills[number] = self.external_candidate(roi, name)
        yield from self.collect_candidates(roi, [_numbered(fill, number) for number, fill in fills.items()], pool)

    def field(self, candidates: Sequence[Estimate]) -> MarkovField:
        """Build the field of section III-B-1, eq. 10-12."""
        pictures, hole = stack(candidates), candidates[0].roi.hole
        weight = self.settings["smoothness_weight"]
        by_labels = self.settings["smoothness"] == "labels"
        tables = label_distance_table(len(candidates), weight) if by_labels else seam_tables(pictures, hole, weight)
        return MarkovField(grid_neighbours(hole), disagreement(pictures, hole), tables)

    @property
    def dictionary_parameters(self) -> DictionaryParameters:
        """The parameters of section IV: level by level, each patch comes from its best match in the dictionary."""
        settings, blends = self.settings, self.settings["stitching"] == "blend"
        return DictionaryParameters(
            settings["low_patch"],
            settings["high_patch"],
            settings["dictionary_size"],
            settings["distance"] == "bhattacharyya",
            settings["continuity"],
            poisson=settings["poisson"] and blends,
            blending=settings["blending"] if blends else 1,
            boundary_cut=settings["stitching"] == "cut",
        )

    def external_candidate(self, roi: Roi, name: str) -> Steps[Estimate]:
        estimate = yield from super().external_candidate(roi, name)
        if self.has_texture_channel:
            estimate.rgba[roi.hole, 3] = likely_texture(roi, estimate.rgba)[roi.hole]
        return estimate

    def _fill(self, roi: Roi, row: Row, bias: np.ndarray) -> Steps[Estimate]:
        settings = self.settings
        parameters = ExemplarParameters(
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
            chroma_limit=settings["chroma_limit"],
        )
        name = f"{row.patch}×{row.patch} {row.priority}" + (f" {row.rotation}°" if row.rotation else "")
        return exemplar_fill(self.scene, roi, parameters, name, bias * direction_bias(roi, row.rotation // 90))


def _numbered(fill: Steps[Estimate], number: int) -> Steps[Estimate]:
    return replace((yield from fill), number=number)


class Texture(Hierarchical):
    """Texture synthesis (section V-D-1): a single fill in raster order, from the swatch alone."""

    candidates_share = 0.2

    def make_candidates(self, pool: Pool) -> Steps[None]:
        yield from LeMeur.make_candidates(self, pool)
        roi = Roi.around_hole(self.levels[-1], ROI_MARGIN)
        parameters = ExemplarParameters(9, Priority.RASTER, bhattacharyya=True, blending=self.settings["blending"])
        self.candidates = [(yield from exemplar_fill(self.scene, roi, parameters, "9×9 raster"))]
