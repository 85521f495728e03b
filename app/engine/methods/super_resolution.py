"""Le Meur and Guillemot 2012: Super-resolution-based inpainting."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.engine.candidates.exemplar import Rules, exemplar_fill
from app.engine.events import Fused
from app.engine.methods.le_meur import LeMeur
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import blur, dilate
from app.engine.pictures.site import Draft, Site
from app.engine.request import Choice
from app.engine.runtime.steps import Steps, spanning
from app.engine.runtime.workers import Pool
from app.engine.solvers.greedy.front import Priority
from app.engine.upscale.dictionary import Upscaling

FILLING_SHARE = 0.3  # of the time


class SuperResolution(LeMeur):
    smallest_window, window_in_radii = 32, 4.0  # the paper names none; chosen for LPIPS
    skips_an_octave = True

    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        draft = yield from spanning(self._fill(), 0, FILLING_SHARE)
        yield Fused(draft.name, *self.picture(draft.site, draft.lanes))
        return (yield from spanning(self.upscale(draft, pool), FILLING_SHARE, 1))

    @property
    def upscaling(self) -> Upscaling:
        """Section 4."""
        settings = self.settings
        shared = {name: settings[name] for name in ("low_patch", "high_patch", "dictionary_size", "continuity")}
        cuts = settings["boundary_cut"] and settings["stitching"] == "cut"
        return Upscaling(**shared, **self._rules_of_both_stages, boundary_cut=cuts)

    @property
    def votes(self) -> bool:
        return super().votes and self.settings["boundary_cut"]

    def last_step(self, draft: Draft) -> Draft:
        return self._feathered(draft, self.settings["feather"]) if self.settings["feather"] else draft

    @property
    def _rules_of_both_stages(self) -> dict[str, Any]:
        settings = self.settings
        rules = {name: settings[name] for name in ("neighbours", "tolerance", "decay")}
        return rules | {"uses_confidence": settings["confidence"], "bhattacharyya": settings["distance"] != "ssd"}

    def _fill(self) -> Steps[Draft]:
        """Section 3: the low-resolution fill."""
        settings = self.settings
        rules = Rules(
            settings["patch"],
            Priority[settings["priority"].upper()],
            window=settings["window"],
            k_coherence=settings["k_coherence"],
            **self._rules_of_both_stages,
        )
        site = Site.around_hole(self.levels[-1], 3 * settings["patch"] + 3)  # the sparsity term looks that far
        return exemplar_fill(self.scene, site, rules, "K-NN fill", self.chance(site))

    def _feathered(self, draft: Draft, sigma: float) -> Draft:
        """Section 5.1, on the hole's side of the front only."""
        site = draft.site
        outside = site.box.cut(site.level.usable) if self.scene.confined else site.known
        counts = (outside | site.hole).astype(np.float32)[..., None]
        blurred = blur(draft.lanes * counts, sigma) / np.maximum(blur(counts, sigma), 1e-6)
        front = dilate(outside, int(np.ceil(sigma))) & site.hole
        return replace(draft, lanes=np.where(front[..., None], blurred, draft.lanes))
