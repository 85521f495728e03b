"""Le Meur 2013, section V-D-2: other photos of the scene are the candidates."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from app.engine.events import Upscaled, quietly
from app.engine.fusion.costs import FORBIDDEN, disagreement, seam_tables, stack
from app.engine.methods.base import Pipeline
from app.engine.pictures.fill import Fill
from app.engine.pictures.given import Given
from app.engine.pictures.masks import as_bytes, blur, dilate, spread
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.tones import to_bytes
from app.engine.request import Choice
from app.engine.runtime.steps import Progress, Steps, spanning
from app.engine.runtime.workers import Pool
from app.engine.solvers.belief import Field, grid_neighbours
from app.engine.steering.registration import Reference

RIM_FADE = 0.7  # what is left at the rim is misalignment, which must not spread far


class WithReferences(Pipeline):
    """`plain` gives the guide, and fills whatever no reference shows."""

    proposing_share = 0.7

    def __init__(self, plain: Pipeline, references: Sequence[Reference]) -> None:
        settings = {**plain.settings, "fusion": "belief"}  # a mean of photos has no one source of detail
        super().__init__(plain.scene, settings, plain.seed, plain.region)
        self._plain, self._references = plain, references
        plain.settings = {**plain.settings, "pick": 0}

    @property
    def sizes(self) -> dict[str, int]:
        return self._plain.sizes

    def propose(self, pool: Pool) -> Steps[None]:
        yield from spanning(quietly(self._plain.propose(pool)), 0, 0.9)
        self._exemplar = yield from quietly(self._plain.fuse(Choice(), pool))
        level = self.scene.level()
        while level.scale < self._exemplar.site.level.scale:
            level = level.halved(pool)
        # The same place in plain colours: the ensemble's site holds texture in the place of alpha.
        site = Site.at(level, self._exemplar.site.box)
        fills = [self._as_candidate(site, index) for index in range(len(self._references))]
        yield from spanning(self.gather(site, fills, pool), 0.9, 1)

    def _as_candidate(self, site: Site, index: int) -> Steps[Draft]:
        reference = self._references[index]
        yield Progress(0)
        lanes = Given(self.colours(reference.lanes), np.eye(3)).lanes(site.box, site.level.scale, self.scene.tones)
        draft = Draft(site, site.with_fill(lanes), name=reference.name)
        covered = site.box.cut(reference.covered[:: site.level.scale, :: site.level.scale])
        draft.lanes[site.hole & ~covered, :3] = self._exemplar.lanes[site.hole & ~covered, :3]
        return replace(draft, origins=np.where(covered, index, -1))

    def field(self, drafts: Sequence[Draft]) -> Field:
        """Eq. 13-15."""
        pictures, hole = stack(drafts)[..., :3], drafts[0].site.hole
        costs = disagreement(pictures, hole)
        if (guide := self._guide(drafts[0].site)) is not None:
            costs += np.square(pictures[:, hole] - guide[hole]).sum(axis=2).T
        unseen = np.stack([draft.origins[hole] < 0 for draft in drafts if draft.origins is not None], axis=1)
        costs[unseen & ~unseen.all(axis=1, keepdims=True)] = FORBIDDEN / 100  # short of overruling a pin
        return Field(grid_neighbours(hole), costs, seam_tables(pictures, hole, 1.0))

    def _guide(self, site: Site) -> np.ndarray | None:
        match self.settings.get("reference_guide", "exemplar"):
            case "exemplar":
                return self._exemplar.lanes[..., :3]
            case "navier-stokes":
                return cv2.inpaint(to_bytes(site.lanes[..., :3].copy()), as_bytes(~site.known), 3, cv2.INPAINT_NS)
        return None

    def upscale(self, draft: Draft, pool: Pool) -> Steps[Fill]:
        """The labels choose at low resolution; the detail comes from the references themselves."""
        scene, coarse = self.scene, draft.site
        assert draft.origins is not None
        site = Site.around_hole(scene.level(), 4)
        sums, totals = np.zeros_like(site.lanes), np.zeros((*site.box.shape, 1), np.float32)
        for index, reference in enumerate(self._references):
            chosen = spread((draft.origins == index)[..., None].astype(np.float32), coarse.hole)
            share = site.enlarged_from(coarse, blur(chosen, 0.7)) + 1e-4
            share = (share * site.box.cut(reference.covered))[..., None]
            sums, totals = sums + share * site.box.cut(reference.lanes), totals + share
        lanes, seen = sums / np.maximum(totals, 1e-9), totals[..., 0] > 0
        photo = scene.tones.to_lanes(site.box.cut(scene.pixels))
        lanes += spread(photo - lanes, dilate(site.hole, 1) & site.known & seen, RIM_FADE)
        yield Progress(0.2)
        if (site.hole & ~seen).any():
            rest = yield from spanning(quietly(self._plain.upscale(self._exemplar, pool)), 0.2, 1)
            part = scene.bounds.within(site.box).slices
            np.copyto(lanes[part], scene.tones.to_lanes(rest.pixels), where=~seen[part][..., None])
        yield Upscaled("Full size", *self.picture(site, site.with_fill(lanes)))
        return scene.to_fill(site.box, lanes)
