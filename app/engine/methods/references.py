"""Le Meur 2013, section V-D-2: other photos of the scene are the candidates."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..events import Upscaled, without_previews
from ..fusion.costs import FORBIDDEN, disagreement, seam_tables, stack
from ..pictures.external_fill import ExternalFill
from ..pictures.fill import Fill
from ..pictures.masks import as_bytes, blur, dilate, largest_magnitude, pull_push
from ..pictures.roi import Estimate, Roi
from ..pictures.tones import to_bytes
from ..request import FusionChoice
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Pool
from ..solvers.belief import MarkovField, grid_neighbours
from ..steering.registration import Reference
from .base import Pipeline

BOUNDARY_FADE = 0.7  # `pull_push`'s fade; the residual at the boundary is misalignment, which must not spread far
SAME_COLOUR, OTHER_COLOUR = 5.0, 15.0  # grey levels between two references, over 3×3 reduced pixels
OUTVOTED_COST = FORBIDDEN / 10
OUTVOTED_MARGIN = 2  # reduced pixels, over which the references are blended at full size


class WithReferences(Pipeline):
    """Fuses registered reference photos in the hole.

    `base_method` supplies the guide image of eq. 15, and fills whatever no reference covers.
    """

    candidates_share = 0.7

    def __init__(self, base_method: Pipeline, references: Sequence[Reference]) -> None:
        settings = {
            **base_method.settings,
            "fusion": "belief",
        }  # a mean would leave no single photo to take detail from
        super().__init__(base_method.scene, settings, base_method.seed, base_method.region)
        self._base_method, self._references = base_method, references
        base_method.settings = {**base_method.settings, "pick": 0}

    @property
    def sizes(self) -> dict[str, int]:
        return self._base_method.sizes

    def make_candidates(self, pool: Pool) -> Steps[None]:
        yield from scale_progress(without_previews(self._base_method.make_candidates(pool)), 0, 0.9)
        self._base_estimate = yield from without_previews(self._base_method.fuse(FusionChoice(), pool))
        level = self.scene.level()
        while level.scale < self._base_estimate.roi.level.scale:
            level = level.halved(pool)
        # Cut the same box from a level with alpha, since the ensemble's ROI has texture energy in that channel.
        roi = Roi.at(level, self._base_estimate.roi.box)
        fills = [self._as_candidate(roi, index) for index in range(len(self._references))]
        yield from scale_progress(self.collect_candidates(roi, fills, pool), 0.9, 1)

    def _as_candidate(self, roi: Roi, index: int) -> Steps[Estimate]:
        """Return a reference reduced to the ROI. Pixels that it does not cover show the base fill, with origin -1."""
        reference = self._references[index]
        yield Progress(0)
        rgba = ExternalFill(self.colours(reference.rgba), np.eye(3)).rgba(roi.box, roi.level.scale, self.scene.tones)
        estimate = Estimate(roi, roi.with_fill(rgba), name=reference.name)
        covered = roi.box.cut(reference.covered[:: roi.level.scale, :: roi.level.scale])
        estimate.rgba[roi.hole & ~covered, :3] = self._base_estimate.rgba[roi.hole & ~covered, :3]
        return replace(estimate, origins=np.where(covered, index, -1))

    def field(self, candidates: Sequence[Estimate]) -> MarkovField:
        """Build the field of eq. 13-15. A reference is barred where it does not cover a pixel and another one does.

        It also costs much where it is outvoted, since the mean of eq. 13 is drawn towards each passer-by.
        """
        pictures, hole = stack(candidates)[..., :3], candidates[0].roi.hole
        costs = disagreement(pictures, hole)
        if (guide := self._guide(candidates[0].roi)) is not None:
            costs += np.square(pictures[:, hole] - guide[hole]).sum(axis=2).T
        uncovered = np.stack(
            [estimate.origins[hole] < 0 for estimate in candidates if estimate.origins is not None], axis=1
        )
        costs[_outvoted(pictures, hole, uncovered)] += OUTVOTED_COST
        costs[uncovered & ~uncovered.all(axis=1, keepdims=True)] = FORBIDDEN
        return MarkovField(grid_neighbours(hole), costs, seam_tables(pictures, hole, 1.0))

    def _guide(self, roi: Roi) -> np.ndarray | None:
        """Return the RGB guide image that the `reference_guide` setting names, or None."""
        match self.settings.get("reference_guide", "exemplar"):
            case "exemplar":
                return self._base_estimate.rgba[..., :3]
            case "navier-stokes":
                return cv2.inpaint(to_bytes(roi.rgba[..., :3].copy()), as_bytes(~roi.known), 3, cv2.INPAINT_NS)
        return None

    def upscale(self, estimate: Estimate, pool: Pool) -> Steps[Fill]:
        """Blend the full-size references by the enlarged label map, and fill uncovered pixels by the base method."""
        scene, coarse = self.scene, estimate.roi
        assert estimate.origins is not None
        roi = Roi.around_hole(scene.level(), 4)
        sums, totals = np.zeros_like(roi.rgba), np.zeros((*roi.box.shape, 1), np.float32)
        for index, reference in enumerate(self._references):
            chosen = pull_push((estimate.origins == index)[..., None].astype(np.float32), coarse.hole)
            share = roi.enlarged_from(coarse, blur(chosen, 0.7)) + 1e-4
            share = (share * roi.box.cut(reference.covered))[..., None]
            sums, totals = sums + share * roi.box.cut(reference.rgba), totals + share
        rgba, is_covered = sums / np.maximum(totals, 1e-9), totals[..., 0] > 0
        photo = scene.tones.to_rgba(roi.box.cut(scene.pixels))
        rgba += pull_push(photo - rgba, dilate(roi.hole, 1) & roi.known & is_covered, BOUNDARY_FADE)
        yield Progress(0.2)
        if (roi.hole & ~is_covered).any():
            rest = yield from scale_progress(
                without_previews(self._base_method.upscale(self._base_estimate, pool)), 0.2, 1
            )
            part = scene.bounds.within(roi.box).slices
            np.copyto(rgba[part], scene.tones.to_rgba(rest.pixels), where=~is_covered[part][..., None])
        yield Upscaled("Full size", *self.preview(roi, roi.with_fill(rgba)))
        return scene.to_fill(roi.box, rgba)


def _outvoted(pictures: np.ndarray, hole: np.ndarray, uncovered: np.ndarray) -> np.ndarray:
    """Return N×L booleans: whether a picture differs from all others at a hole pixel, while two of those agree."""
    differences = np.full((len(pictures), *pictures.shape[:3]), np.inf, np.float32)
    for first, second in itertools.combinations(range(len(pictures)), 2):
        difference = cv2.blur(largest_magnitude(pictures[first] - pictures[second]), (3, 3))[hole]
        difference[uncovered[:, first] | uncovered[:, second]] = np.inf
        differences[first, second, hole] = differences[second, first, hole] = difference
    least = differences.min(axis=1)
    is_outvoted = (least > OTHER_COLOUR) & (least.min(axis=0) < SAME_COLOUR)
    return np.column_stack([dilate(mask, OUTVOTED_MARGIN)[hole] for mask in is_outvoted])
