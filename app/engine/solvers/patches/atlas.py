"""All that patches may be copied from: the scene, and below it a strip for each view of the hole's place.

An offset into a strip is an offset like any other, so search and voting need know nothing of views. The layout
is fixed on the coarsest level and doubles with each octave, as offsets do.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur, copy_where, erode
from app.engine.pictures.pyramid import Level
from app.engine.pictures.roi import Estimate, Roi
from app.engine.pictures.views import View, at_scale, project, to_full_size, translation, warp
from app.engine.runtime.workers import cached_property
from app.engine.solvers.patches.sources import SourceCosts, Sources, find_sources

MARGIN = 9  # coarse pixels of a view around the hole: a patch that just touches it
DOUBTED_RESIDUALS = 0.2, 0.5  # from no doubt to all; true repeats of buildings lie under the first
VIEW_SOURCE_COSTS = 0.6, 1.15, 4.0  # for a view that fits the rim well, halfway and not at all; fitted with tuning.py

CUBIC_REACH = 2  # pixels each way that interpolation reads
ROW_FIRST = np.eye(3)[[1, 0, 2]]  # swaps (x, y) and (row, column)

PLAIN = -1  # the scene itself, among the numbers of the views
Parts = dict[int, Box]  # by that number: what is wanted of each, in a level's pixels
Reader = Callable[[Box], np.ndarray]  # gives a part of a picture


@dataclass(frozen=True)
class AtlasLevel:
    """The atlas at one level, or the part of it that is in use."""

    pixels: np.ndarray
    copyable: np.ndarray
    source_costs: SourceCosts
    corner: tuple[int, int] = (0, 0)  # in the whole atlas
    _sources: dict[int, Sources] = field(default_factory=dict)

    def sources(self, size: int) -> Sources:
        if size not in self._sources:
            self._sources[size] = find_sources(self.pixels, self.copyable, size, 128, self.source_costs)
        return self._sources[size]

    @cached_property
    def following(self) -> list[np.ndarray]:
        """The next pixel down, and the next across; or the pixel itself, where either may not be copied."""
        return [
            copy_where(box.cut(self.pixels), self.copyable & box.cut(self.copyable), self.pixels.copy())
            for box in (Box.of(self.copyable).moved(1, 0), Box.of(self.copyable).moved(0, 1))
        ]


class Atlas:
    def __init__(
        self, coarsest: Level, views: Sequence[View], source_costs: np.ndarray, plain_cost_factor: float = 1.0
    ) -> None:
        """`source_costs` multiplies the cost of copying from each pixel of the coarsest level, and
        `plain_cost_factor` that of copying from outside the views.
        """
        self.views, self._scale = views, coarsest.scale
        self._window = coarsest.bounds.grown(MARGIN).clipped(Box.of(coarsest.known))
        height, pitch = len(coarsest.known), self._window.height + 1  # no patch can span the empty row between
        self._drops = np.arange(len(views)) * pitch + height + 1 - self._window.top  # from the scene to each strip
        self._factors = np.ones((height + len(views) * pitch, source_costs.shape[1]), np.float32)
        self._factors[:height] = source_costs * plain_cost_factor
        self._view_of_row = np.full(len(self._factors), PLAIN, np.int16)
        self._judged = judged = self._window.grown(MARGIN).clipped(Box.of(source_costs))
        residual = np.ones(judged.shape, np.float32)
        for index, (view, drop) in enumerate(zip(views, self._drops.tolist(), strict=True)):
            strip = self._window.moved(drop, 0).slices
            homography, near = at_scale(view.homography, self._scale), view.residual[self._window.slices]
            # What a well-fitting view shows belongs there, however rare it is.
            seen = warp(source_costs, homography, self._window, cv2.INTER_NEAREST) ** np.interp(
                near, DOUBTED_RESIDUALS, (0, 1)
            )
            self._factors[strip] = seen * np.interp(near, (0, 0.5, 1), VIEW_SOURCE_COSTS)
            self._view_of_row[strip[0]] = index
            shown = warp(coarsest.copyable, homography, judged, cv2.INTER_NEAREST)
            np.minimum(residual, view.residual[judged.slices], out=residual, where=shown)
        self._uncertainty = blur(np.interp(residual, DOUBTED_RESIDUALS, (0, 1)).astype(np.float32), 1.5)

    def uncertainty(self, roi: Roi) -> np.ndarray:
        """For each pixel of a site: 0 where a view all but knows what belongs there, rising to 1."""
        to_judged = translation(-self._judged.left, -self._judged.top) @ to_full_size(roi.level.scale / self._scale)
        return warp(self._uncertainty, to_judged, roi.box, cv2.INTER_LINEAR)

    def all_parts(self, level: Level) -> Parts:
        window = self._window.scaled(self._scale // level.scale).clipped(scene := Box.of(level.known))
        return {PLAIN: scene} | dict.fromkeys(range(len(self.views)), window)

    def parts_in_use(self, estimate: Estimate, level: Level, room: int | None) -> Parts:
        """What a draft copies from, on a finer level: whole, or with this `room` around its sources and its site."""
        assert estimate.offsets is not None
        roi, zoom, whole, parts = estimate.roi, self._scale // level.scale, self.all_parts(level), {}
        views = self._views_at(roi, estimate.offsets)
        for index in np.union1d(np.flatnonzero(np.bincount(views[roi.hole] + 1)) - 1, PLAIN).tolist():
            parts[index] = whole[index]
            if room is not None:
                used = estimate.source_box(roi.hole & (views == index)).moved(-self._drop(index, roi.level), 0)
                used = used.joined(roi.box) if index == PLAIN else used
                used = used.scaled(roi.level.scale // level.scale).grown(room)
                parts[index] = used.reduced(zoom).scaled(zoom).clipped(whole[index])  # tolls are by the coarsest pixel
        return parts

    def _views_at(self, roi: Roi, offsets: np.ndarray) -> np.ndarray:
        """For each pixel of a site, the view that its offset leads into."""
        rows = offsets[..., 0] + np.arange(roi.box.top, roi.box.bottom, dtype=np.int32)[:, None]
        return self._view_of_row.take(rows // (self._scale // roi.level.scale), mode="clip")

    def at_level(self, level: Level, wanted: Parts) -> AtlasLevel:
        """With the `wanted` parts drawn."""
        zoom, frame = self._scale // level.scale, self._frame(level, wanted)
        top, left = frame.reduced(zoom)[:2]
        drops = np.r_[self._drops * zoom, 0].astype(np.int32)[self._view_of_row[top:]]
        to_views = np.outer(self._drops[[index for index in wanted if index != PLAIN]], (zoom, 0)).astype(np.int32)
        source_costs = SourceCosts(
            zoom.bit_length() - 1, np.ascontiguousarray(self._factors[top:, left:]), drops, to_views
        )
        pixels = self.draw(lambda box: level.pixels[box.slices], level, wanted)
        copyable = self._laid_out(
            lambda box: level.copyable[box.slices],
            lambda box: erode(level.copyable[box.slices], CUBIC_REACH),
            level,
            wanted,
            cv2.INTER_NEAREST,
        )
        return AtlasLevel(pixels, copyable, source_costs, frame[:2])

    def draw(self, read: Reader, level: Level, wanted: Parts) -> np.ndarray:
        """The same page of any picture of a level's size."""
        return self._laid_out(read, read, level, wanted, cv2.INTER_CUBIC)

    def favouring(self, sources: Sources, kinds: Collection[str], cost_factor: float) -> Sources:
        """The same sources, with all but the views of these kinds dearer by `cost_factor`."""
        favoured = np.array([*(view.kind in kinds for view in self.views), False])[self._view_of_row]
        factors = self._factors * np.where(favoured, 1, cost_factor).astype(np.float32)[:, None]
        return sources._replace(source_costs=sources.source_costs._replace(factors=factors))

    def offsets_in_scene(self, roi: Roi, offsets: np.ndarray) -> np.ndarray:
        """Full-size offsets into the atlas, as offsets to the pixels of the scene that they show."""
        if not self.views:
            return offsets
        views, offsets = self._views_at(roi, offsets), offsets.copy()
        for index, view in enumerate(self.views):
            if not (box := Box.around(is_here := (views == index) & roi.hole)).area:
                continue
            places = box.moved(roi.box.top, roi.box.left).places()
            in_atlas = cv2.add(places, offsets[box.slices], dtype=cv2.CV_32F)
            from_atlas = view.homography @ translation(0, -self._drop(index, roi.level))
            in_scene = cv2.perspectiveTransform(in_atlas, ROW_FIRST @ from_atlas @ ROW_FIRST)
            copy_where(cv2.subtract(in_scene, places, dtype=cv2.CV_32S), is_here[box.slices], offsets[box.slices])
        return offsets

    def _laid_out(
        self, read_plain: Reader, read_for_views: Reader, level: Level, wanted: Parts, interpolation: int
    ) -> np.ndarray:
        frame, plain = self._frame(level, wanted), read_plain(wanted[PLAIN])
        if frame == wanted[PLAIN]:
            return np.ascontiguousarray(plain)
        atlas_level = np.zeros(frame.shape + plain.shape[2:], plain.dtype)
        atlas_level[wanted[PLAIN].within(frame).slices] = plain
        views = {index: at_scale(self.views[index].homography, level.scale) for index in wanted if index != PLAIN}
        shown = (_shown_in(wanted[index], homography) for index, homography in views.items())
        if (seen := Box.around_all(shown).clipped(Box.of(level.known))).area:
            picture, into_seen = read_for_views(seen), translation(-seen.left, -seen.top)
            for index, homography in views.items():
                place = wanted[index].moved(self._drop(index, level), 0).within(frame)
                atlas_level[place.slices] = warp(picture, into_seen @ homography, wanted[index], interpolation)
        return atlas_level

    def _frame(self, level: Level, wanted: Parts) -> Box:
        return Box.around_all(part.moved(self._drop(index, level), 0) for index, part in wanted.items())

    def _drop(self, index: int, level: Level) -> int:
        return 0 if index == PLAIN else int(self._drops[index]) * self._scale // level.scale


def _shown_in(part: Box, homography: np.ndarray) -> Box:
    """Around all of the scene that a part of a view is drawn from."""
    corners = np.array([(x, y) for x in (part.left, part.right) for y in (part.top, part.bottom)])
    return Box.around_coords(project(homography, corners)[:, ::-1]).grown(CUBIC_REACH + 1)
