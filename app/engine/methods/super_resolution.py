"""Le Meur and Guillemot 2012: Super-resolution-based inpainting."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..candidates.exemplar import ExemplarParameters, exemplar_fill
from ..events import Fused
from ..pictures.fill import Fill
from ..pictures.masks import blur, dilate
from ..pictures.roi import Estimate, Roi
from ..request import FusionChoice
from ..runtime.steps import Steps, scale_progress
from ..runtime.workers import Pool
from ..solvers.greedy.front import Priority
from ..upscale.dictionary import DictionaryParameters
from .le_meur import LeMeur

FILLING_SHARE = 0.3  # of the time


class SuperResolution(LeMeur):
    """Makes one K-nearest-neighbour fill of the reduced picture, and upscales it by a patch dictionary."""

    smallest_window, window_in_radii = 32, 4.0  # the paper names none; chosen for LPIPS
    skips_first_level = True

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        estimate = yield from scale_progress(self._fill(), 0, FILLING_SHARE)
        yield Fused(estimate.name, *self.preview(estimate.roi, estimate.rgba))
        return (yield from scale_progress(self.upscale(estimate, pool), FILLING_SHARE, 1))

    @property
    def dictionary_parameters(self) -> DictionaryParameters:
        """The parameters of section 4."""
        settings = self.settings
        shared = {name: settings[name] for name in ("low_patch", "high_patch", "dictionary_size", "continuity")}
        cuts = settings["boundary_cut"] and settings["stitching"] == "cut"
        return DictionaryParameters(**shared, **self._shared_parameters, boundary_cut=cuts)

    @property
    def uses_voting(self) -> bool:
        return super().uses_voting and self.settings["boundary_cut"]

    def last_step(self, estimate: Estimate) -> Estimate:
        return self._feathered(estimate, self.settings["feather"]) if self.settings["feather"] else estimate

    @property
    def _shared_parameters(self) -> dict[str, Any]:
        """The parameters that the low-resolution fill and the super-resolution have in common."""
        settings = self.settings
        parameters = {name: settings[name] for name in ("neighbours", "tolerance", "decay")}
        return parameters | {"uses_confidence": settings["confidence"], "bhattacharyya": settings["distance"] != "ssd"}

    def _fill(self) -> Steps[Estimate]:
        """Make the low-resolution fill (section 3)."""
        settings = self.settings
        parameters = ExemplarParameters(
            settings["patch"],
            Priority[settings["priority"].upper()],
            window=settings["window"],
            k_coherence=settings["k_coherence"],
            **self._shared_parameters,
        )
        roi = Roi.around_hole(self.levels[-1], 3 * settings["patch"] + 3)  # the extent of the sparsity term
        return exemplar_fill(self.scene, roi, parameters, "K-NN fill", self.priority_noise(roi))

    def _feathered(self, estimate: Estimate, sigma: float) -> Estimate:
        """Blur the estimate along the hole's boundary (section 5.1), inside the hole only."""
        roi = estimate.roi
        outside = roi.box.cut(roi.level.copyable) if self.scene.has_source_area else roi.known
        weights = (outside | roi.hole).astype(np.float32)[..., None]
        blurred = blur(estimate.rgba * weights, sigma) / np.maximum(blur(weights, sigma), 1e-6)
        front = dilate(outside, int(np.ceil(sigma))) & roi.hole
        return replace(estimate, rgba=np.where(front[..., None], blurred, estimate.rgba))
