"""Le Meur and Guillemot 2012: Super-resolution-based inpainting."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from app.engine.candidates.exemplar import Rules, exemplar_fill
from app.engine.events import Fused
from app.engine.methods.base import Method
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import blur, dilate
from app.engine.pictures.pyramid import octaves
from app.engine.pictures.site import Draft, Site
from app.engine.request import Choice
from app.engine.runtime.steps import Steps, spanning
from app.engine.runtime.workers import Pool
from app.engine.solvers.greedy.front import Priority
from app.engine.upscale.dictionary import Upscaling, super_resolve

PRESETS = {"quarter": (4, 5), "half": (2, 7)}  # section 5.1: the reduction and the patch size
SITE_MARGIN = 24


class SuperResolution(Method):
    comfortable_area = 300_000

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max((settings["window"] // 2 + 4) * PRESETS[settings["preset"]][0], 2 * radius, 64))

    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        settings = self.settings
        reduction, size = PRESETS[settings["preset"]]
        levels = octaves(self.scene.level(), lambda level: level.scale < reduction, 3, pool)
        shared = {name: settings[name] for name in ("neighbours", "tolerance", "decay")}
        shared |= {"uses_confidence": settings["confidence"], "bhattacharyya": settings["distance"] == "bhattacharyya"}

        # Section 3: the low-resolution fill.
        priority = Priority[settings["priority"].upper()]
        rules = Rules(size, priority, window=settings["window"], k_coherence=settings["k_coherence"], **shared)
        site = Site.around_hole(levels[-1], SITE_MARGIN)
        draft = yield from spanning(exemplar_fill(self.scene, site, rules, "K-NN fill", self.chance(site)), 0, 0.3)
        yield Fused(draft.name, *self.picture(site, draft.lanes))

        # Section 4: to full size in one step.
        if len(levels) > 1:
            sizes = settings["low_patch"], settings["high_patch"], settings["dictionary_size"]
            upscaling = Upscaling(*sizes, boundary_cut=settings["boundary_cut"], **shared)
            draft = yield from spanning(super_resolve(self.scene, draft, levels[0], upscaling), 0.3, 1)
        if settings["feather"]:
            draft = self._feathered(draft, settings["feather"])
        yield self.upscaled(draft)
        return self.scene.to_fill(draft.site.box, draft.lanes, draft.offsets)

    def _feathered(self, draft: Draft, sigma: float) -> Draft:
        """Section 5.1, on the hole's side of the front only."""
        site = draft.site
        outside = site.box.cut(site.level.usable) if self.scene.confined else site.known
        counts = (outside | site.hole).astype(np.float32)[..., None]
        blurred = blur(draft.lanes * counts, sigma) / np.maximum(blur(counts, sigma), 1e-6)
        front = dilate(outside, int(np.ceil(sigma))) & site.hole
        return replace(draft, lanes=np.where(front[..., None], blurred, draft.lanes))
