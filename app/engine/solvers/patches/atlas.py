"""All that patches may be copied from: the scene, and below it a strip for each view of the hole's place.

An offset into a strip is an offset like any other, so search and voting need know nothing of views. The layout
is fixed on the coarsest level and doubles with each octave, as offsets do.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, blur, dilate
from app.engine.pictures.pyramid import Level
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.views import View, at_scale, project, to_full_size, translation, warp
from app.engine.runtime.workers import Pool, Soon, cached_property
from app.engine.solvers.patches.sources import Sources, Tolls, find_sources

MARGIN = 9  # coarse pixels of a view around the hole: a patch that just touches it
DOUBTED_MISFITS = 0.2, 0.5  # from no doubt to all; true repeats of buildings lie under the first
VIEW_TOLLS = 0.6, 1.15, 4.0  # for a view that fits the rim well, halfway and not at all; fitted with tuning.py


@dataclass(frozen=True)
class Page:
    """The atlas at one level."""

    pixels: np.ndarray
    usable: np.ndarray
    tolls: Tolls
    _sources: dict[int, Sources] = field(default_factory=dict)

    def sources(self, size: int) -> Sources:
        if size not in self._sources:
            self._sources[size] = find_sources(self.pixels, self.usable, size, 128, self.tolls)
        return self._sources[size]

    @cached_property
    def slopes(self) -> tuple[np.ndarray, ...]:
        """The step to the next pixel down, and to the next across; zero where either may not be copied."""
        slopes = []
        for following in (Box.of(self.usable).moved(1, 0), Box.of(self.usable).moved(0, 1)):
            both = as_bytes(self.usable & following.cut(self.usable))
            slopes.append(
                cv2.subtract(
                    following.cut(self.pixels), self.pixels, np.zeros(self.pixels.shape, np.float32), both, cv2.CV_32F
                )
            )
        return tuple(slopes)


class Atlas:
    def __init__(self, coarsest: Level, views: Sequence[View], tolls: np.ndarray, plain_toll: float = 1.0) -> None:
        """`tolls` multiplies the cost of copying from each pixel of the coarsest level, and
        `plain_toll` that of copying from outside the views.
        """
        self.views, self._scale = views, coarsest.scale
        self._window = coarsest.bounds.grown(MARGIN).clipped(Box.of(coarsest.known))
        height, pitch = len(coarsest.known), self._window.height + 1  # no patch can span the empty row between
        self._drops = np.arange(len(views)) * pitch + height + 1 - self._window.top  # from the scene to each strip
        self._factors = np.ones((height + len(views) * pitch, tolls.shape[1]), np.float32)
        self._factors[:height] = tolls * plain_toll
        self._view_of_row = np.full(len(self._factors), -1, np.int16)
        self._judged = judged = self._window.grown(MARGIN).clipped(Box.of(tolls))
        misfit = np.ones(judged.shape, np.float32)
        for index, (view, drop) in enumerate(zip(views, self._drops.tolist(), strict=True)):
            strip = self._window.moved(drop, 0).slices
            homography, near = at_scale(view.homography, self._scale), view.misfit[self._window.slices]
            # What a well-fitting view shows belongs there, however rare it is.
            seen = warp(tolls, homography, self._window, cv2.INTER_NEAREST) ** np.interp(near, DOUBTED_MISFITS, (0, 1))
            self._factors[strip] = seen * np.interp(near, (0, 0.5, 1), VIEW_TOLLS)
            self._view_of_row[strip[0]] = index
            shown = warp(coarsest.usable, homography, judged, cv2.INTER_NEAREST)
            np.minimum(misfit, view.misfit[judged.slices], out=misfit, where=shown)
        self._doubt = blur(np.interp(misfit, DOUBTED_MISFITS, (0, 1)).astype(np.float32), 1.5)

    def doubt(self, site: Site) -> np.ndarray:
        """For each pixel of a site: 0 where a view all but knows what belongs there, rising to 1."""
        to_judged = translation(-self._judged.left, -self._judged.top) @ to_full_size(site.level.scale / self._scale)
        return warp(self._doubt, to_judged, site.box, cv2.INTER_LINEAR)

    def views_in_use(self, draft: Draft) -> list[int]:
        assert draft.offsets is not None
        views = self._views_at(draft.site, draft.offsets)[draft.site.hole] if self.views else np.zeros(0, int)
        return np.flatnonzero(np.bincount(views + 1)[1:]).tolist()

    def _views_at(self, site: Site, offsets: np.ndarray) -> np.ndarray:
        """For each pixel of a site, the view that its offset leads into, or -1."""
        rows = offsets[..., 0] + np.arange(site.box.top, site.box.bottom, dtype=np.int32)[:, None]
        return self._view_of_row.take(rows // (self._scale // site.level.scale), mode="clip")

    def page(self, level: Level, wanted: Collection[int], pool: Pool = None) -> Page:
        """With the `wanted` views drawn."""
        zoom = self._scale // level.scale
        drops = np.r_[self._drops * zoom, 0].astype(np.int32)[self._view_of_row]
        to_views = np.outer(self._drops[list(wanted)], (zoom, 0)).astype(np.int32)
        tolls = Tolls(zoom.bit_length() - 1, self._factors, drops, to_views)
        if not wanted:
            return Page(level.pixels, level.usable, tolls)
        pixels = Soon(pool, self.draw, level.pixels, level, wanted)
        safe = ~dilate(~level.usable, 2)  # interpolation reads two pixels each way
        usable = self._laid_out(level.usable, safe, level, wanted, cv2.INTER_NEAREST)
        return Page(pixels.result(), usable, tolls)

    def draw(self, picture: np.ndarray, level: Level, wanted: Collection[int]) -> np.ndarray:
        """The atlas of any picture of a level's size."""
        return self._laid_out(picture, picture, level, wanted, cv2.INTER_CUBIC) if wanted else picture

    def favouring(self, sources: Sources, kinds: Collection[str], toll: float) -> Sources:
        """The same sources, with all but the views of these kinds dearer by `toll`."""
        favoured = np.array([*(view.kind in kinds for view in self.views), False])[self._view_of_row]
        factors = self._factors * np.where(favoured, 1, toll).astype(np.float32)[:, None]
        return sources._replace(tolls=sources.tolls._replace(factors=factors))

    def offsets_in_scene(self, site: Site, offsets: np.ndarray) -> np.ndarray:
        """Full-size offsets into the atlas, as offsets to the pixels of the scene that they show."""
        if not self.views:
            return offsets
        views, offsets = self._views_at(site, offsets), offsets.copy()
        downs, rights = offsets.reshape(-1, 2).T
        for index, view in enumerate(self.views):
            if not len(here := np.flatnonzero((views == index) & site.hole)):
                continue
            rows, columns = np.divmod(here, site.box.width)
            x, y = columns + site.box.left, rows + site.box.top
            in_view = np.column_stack([x + rights[here], y + downs[here] - self._drops[index] * self._scale])
            in_scene = np.rint(project(view.homography, in_view))
            rights[here], downs[here] = in_scene[:, 0] - x, in_scene[:, 1] - y
        return offsets

    def _laid_out(
        self, plain: np.ndarray, seen: np.ndarray, level: Level, wanted: Collection[int], interpolation: int
    ) -> np.ndarray:
        zoom = self._scale // level.scale
        window = self._window.scaled(zoom).clipped(Box.of(plain))
        height = window.bottom + self._drops[max(wanted)] * zoom  # no further: the best views come first
        atlas = np.zeros((height, *plain.shape[1:]), plain.dtype)
        atlas[: len(plain)] = plain
        for index in wanted:
            homography = at_scale(self.views[index].homography, level.scale)
            atlas[window.moved(self._drops[index] * zoom, 0).slices] = warp(seen, homography, window, interpolation)
        return atlas
