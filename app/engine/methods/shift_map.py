"""Dang, Beghdadi and Larabi 2013: a greedy fill at the top of a pyramid, then graph cuts on each finer level."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from ..candidates.exemplar import ExemplarParameters, exemplar_fill
from ..events import Diagram, Fused
from ..pictures.box import Box
from ..pictures.colours import paint_offsets
from ..pictures.fill import Fill
from ..pictures.masks import area_of, coords_of, nearest_set_pixel
from ..pictures.palette import is_drawing, is_flat
from ..pictures.pyramid import Level
from ..pictures.regions import Region
from ..pictures.roi import Estimate, Roi
from ..request import FusionChoice, Request
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Pool
from ..solvers.belief import grid_neighbours
from ..solvers.greedy.front import Priority
from ..upscale.approximate import vote
from ..upscale.graph_cut import Seams, expand
from ..upscale.guided import ROI_MARGIN
from .paper import Paper, upscaling_span

TOP_RADIUS = 24  # pixels: the hole's inner radius on the coarsest level, if `levels` is automatic; 16 scores worse
LARGEST_CUT_AREA = 50_000  # pixels of hole, five times the paper's largest; beyond it, blending alone hides the seams
SLOW_CUT_AREA = 300_000  # pixels of hole whose graph cuts take some seconds
BORDER = 2  # pixels of padding, since a seam's cost reads the gradient at a pixel's neighbour
FILLING_SHARE = 0.1  # of the time


class ShiftMap(Paper):
    """Represents the fill as an offset per pixel, which is doubled and then refined on each finer level."""

    smallest_window, window_in_radii = 40, 5.0  # the paper names none; at 2.5 radii, one area floods the hole

    @classmethod
    def settings_for(cls, request: Request, region: Region) -> Mapping[str, Any]:
        settings = dict(super().settings_for(request, region))
        is_graphic = _is_flat_graphic(request, region)
        settings["texture"] &= not is_graphic  # a flat graphic has no grain
        if settings["seam_blending"] == "auto":  # in a label map, a blend of two labels would be a third
            settings["seam_blending"] = "off" if is_graphic else "on"
        return settings

    @classmethod
    def reduction_for(cls, settings: Mapping[str, Any], region: Region) -> int:
        return int(2 ** (settings["levels"] or max(np.ceil(np.log2(region.radius / TOP_RADIUS)), 1)))

    @classmethod
    def is_slow(cls, settings: Mapping[str, Any], area: int) -> bool:
        cuts_every_level = settings["upscaler"] == "paper" and settings["seam_blending"] == "off"
        return super().is_slow(settings, area) or (cuts_every_level and area > SLOW_CUT_AREA)

    @property
    def sizes(self) -> dict[str, int]:
        return {"levels": len(self.levels) - 1, "window": self.settings["window"]}

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        # Section 2.1. A faint random bias implements the paper's random choice among equal priorities.
        top = Roi.around_hole(self.levels[-1], self.settings["patch"] + 2)
        bias = (1 + 1e-3 * self.random().random(top.box.shape)) * self.priority_noise(top, 1)
        parameters = ExemplarParameters(self.settings["patch"], Priority.VARIATION, window=self.settings["window"])
        estimate = yield from scale_progress(
            exemplar_fill(self.scene, top, parameters, "Greedy fill", bias), 0, FILLING_SHARE
        )
        yield Fused(estimate.name, *self.preview(top, estimate.rgba))
        yield self._diagram(estimate)
        return (yield from scale_progress(self.upscale(estimate, pool), FILLING_SHARE, 1))

    def paper_upscaling(self, estimate: Estimate, pool: Pool) -> Steps[Estimate]:
        for level in self.levels[-2::-1]:
            estimate = yield from scale_progress(
                self._enlarged(estimate, level, pool), *upscaling_span(estimate.roi.level, level)
            )
            yield Progress(1 / level.scale)
            yield self._diagram(estimate)
            yield self.upscaled(estimate)
        return estimate

    def _enlarged(self, coarse: Estimate, level: Level, pool: Pool) -> Steps[Estimate]:
        """Return the estimate on the next finer level.

        Its pixels are copied by the shift-map or, with seam blending, voted and shifted towards the coarse colours.
        """
        roi = Roi.around_hole(level, ROI_MARGIN)
        estimate = coarse.enlarged_to(roi)
        assert estimate.offsets is not None
        if self.settings["seam_blending"] == "off":
            return self._copied(roi, (yield from self._refined(roi, estimate.offsets)))
        if area_of(roi.hole) > LARGEST_CUT_AREA:
            return (yield from vote(self.scene, estimate, pool))
        offsets = yield from scale_progress(self._refined(roi, estimate.offsets), 0, 0.8)
        blended = yield from scale_progress(vote(self.scene, replace(estimate, offsets=offsets), pool), 0.8, 1)
        return replace(blended, offsets=offsets)

    def _refined(self, roi: Roi, offsets: np.ndarray) -> Steps[np.ndarray]:
        """Adjust the doubled `offsets` in place by expansion moves, to minimise the seam cost (sections 2.2, 2.3)."""
        seams = self._seams(roi)
        # A doubled offset can point at a pixel that is not copyable. Redirect it to the nearest one that is.
        targets = (seams.places + offsets[roi.hole]).clip(0, np.subtract(seams.allowed.shape, 1))
        nearest = nearest_set_pixel(seams.allowed)[targets[:, 0], targets[:, 1]]
        inherited = shifts = (np.column_stack(np.divmod(nearest, seams.allowed.shape[1])) - seams.places).astype(
            np.int32
        )

        steps = range(-self.settings["shift_range"], self.settings["shift_range"] + 1)
        labels = list(itertools.product(steps, steps)) * self.settings["cycles"]
        for done, label in enumerate(labels):
            shifts = expand(seams, shifts, inherited + np.int32(label))
            yield Progress(done / len(labels))

        offsets[roi.hole] = shifts
        return offsets

    def _copied(self, roi: Roi, offsets: np.ndarray) -> Estimate:
        """Return the estimate in which each hole pixel is a copy of the pixel at its offset (eq. 1)."""
        level, rgba = roi.level, roi.rgba.copy()
        rows, columns = (roi.box.coords() + offsets)[roi.hole].T
        full_size = level.scale == 1
        rgba[roi.hole] = (
            self.scene.tones.to_rgba(self.scene.pixels[rows, columns]) if full_size else level.pixels[rows, columns]
        )
        return Estimate(roi, roi.with_fill(rgba), offsets)

    def _seams(self, roi: Roi) -> Seams:
        """Gather the graph cut's inputs for the ROI's level, padded by `BORDER`."""
        level = roi.level
        frame = Box.of(level.pixels).grown(BORDER)
        known, copyable = frame.cut(level.known), frame.cut(level.copyable)
        pixels = frame.cut(level.pixels)
        pixels = pixels.reshape(-1, pixels.shape[2])[nearest_set_pixel(known)]
        inner = cv2.erode(copyable.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)  # all neighbours are known
        coordinates = coords_of(roi.hole) + (roi.box.top + BORDER, roi.box.left + BORDER)  # noqa: RUF005
        weights = float(self.settings["colour_weight"]), float(self.settings["gradient_weight"])
        return Seams(
            pixels,
            known,
            inner if inner.any() else copyable,
            np.ascontiguousarray(coordinates),
            grid_neighbours(roi.hole),
            *weights,
        )

    def _diagram(self, estimate: Estimate) -> Diagram:
        """Return the event that shows the estimate's offsets in false colour."""
        assert estimate.offsets is not None
        part, box = self.scene.visible_part(estimate.roi)
        title = f"Shift-map 1/{estimate.roi.level.scale}".removesuffix(" 1/1")
        return Diagram(title, paint_offsets(estimate.offsets[part], estimate.roi.hole[part]), box, self.region)


def _is_flat_graphic(request: Request, region: Region) -> bool:
    """Return whether the picture is a drawing or a label map.

    Flatness is also tested near the hole, since a photo on a plain background is flat on the whole but not there.
    """
    whole = request.image, request.mask, request.steering.avoid
    near = region.box.grown(int(region.radius) + 8).clipped(Box.of(request.image)).slices
    avoided_near = None if request.steering.avoid is None else request.steering.avoid[near]
    return is_drawing(*whole) or (is_flat(*whole) and is_flat(request.image[near], request.mask[near], avoided_near))
