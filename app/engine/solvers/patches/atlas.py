"""The atlas: one picture of all that patches may be copied from.

It holds the scene and, below it, one strip per view, which shows the area around the hole through that view's
homography. An offset into a strip is an ordinary offset, so search and voting need no special case for views. The
layout is fixed on the coarsest level and doubles with each finer one, as offsets do.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from ...pictures.box import Box
from ...pictures.masks import blur, copy_where, erode
from ...pictures.pyramid import Level
from ...pictures.roi import Estimate, Roi
from ...pictures.views import View, at_scale, project, to_full_size, translation, warp
from ...runtime.workers import cached_property
from .sources import NO_SOURCE_COSTS, SourceCosts, Sources, find_sources

STRIP_MARGIN = 9  # coarse pixels that a strip extends around the hole: enough for a patch that just touches it
# The view residuals at which the uncertainty is 0 and 1. True repeats in buildings lie under the first.
UNCERTAINTY_RESIDUALS = 0.2, 0.5
VIEW_SOURCE_COSTS = 0.62, 1.2, 3.4  # cost factors at view residuals of 0, 0.5 and 1; fitted with tuning.py
FREE_DEVIATION = 4.0  # of the cost of an unexpected appearance is waived, so that a texture keeps its variety

CUBIC_RADIUS = 2  # pixels each way that bicubic interpolation reads
SWAP_AXES = np.eye(3)[[1, 0, 2]]  # the homography that swaps (x, y) and (row, column)

SCENE = -1  # the view index of the unwarped scene
Parts = dict[int, Box]  # by view index: the box that is needed, in a level's coordinates
Reader = Callable[[Box], np.ndarray]  # returns a box of a picture


@dataclass(frozen=True)
class AtlasLevel:
    """The atlas at one pyramid level, or the part of it that is in use."""

    pixels: np.ndarray  # H×W×4 uint8
    copyable: np.ndarray
    source_costs: SourceCosts
    corner: tuple[int, int] = (0, 0)  # (top, left) of this part in the whole atlas
    _sources: dict[int, Sources] = field(default_factory=dict)

    def sources(self, size: int) -> Sources:
        """Return the copyable patches of this size, cached."""
        if size not in self._sources:
            self._sources[size] = find_sources(self.pixels, self.copyable, size, 128, self.source_costs)
        return self._sources[size]

    def expecting(self, expected: np.ndarray) -> AtlasLevel:
        """Return a copy whose sources cost more the further they are from `Appearance.expected`."""
        top, left = (edge >> self.source_costs.log2_zoom for edge in self.corner)
        source_costs = self.source_costs._replace(
            expected=np.ascontiguousarray(expected[top:, left:]), free_deviation=FREE_DEVIATION
        )
        return AtlasLevel(self.pixels, self.copyable, source_costs, self.corner)

    @cached_property
    def next_pixels(self) -> list[np.ndarray]:
        """Two pictures of each pixel's neighbour: below, and to the right. Used to vote on gradients.

        Where either of the two may not be copied, the pixel itself is used, which gives a zero gradient.
        """
        return [
            copy_where(box.cut(self.pixels), self.copyable & box.cut(self.copyable), self.pixels.copy())
            for box in (Box.of(self.copyable).moved(1, 0), Box.of(self.copyable).moved(0, 1))
        ]


class Atlas:
    """The layout of the scene and its views, with their source costs. It renders an `AtlasLevel` for any level."""

    def __init__(
        self, coarsest: Level, views: Sequence[View], source_costs: np.ndarray, appearance: np.ndarray
    ) -> None:
        """Lay out the strips, and derive their costs from the views' residuals.

        `source_costs` multiplies the cost of copying from each pixel of the coarsest level. `appearance` is that
        level's, H×W×4.
        """
        self.views, self._scale = views, coarsest.scale
        self._window = coarsest.bounds.grown(STRIP_MARGIN).clipped(Box.of(coarsest.known))
        height, pitch = len(coarsest.known), self._window.height + 1  # no patch can span the empty row between
        # Rows from the scene down to each strip.
        self._row_offsets = np.arange(len(views)) * pitch + height + 1 - self._window.top
        self._cost_factors = np.ones((height + len(views) * pitch, source_costs.shape[1]), np.float32)
        self._cost_factors[:height] = source_costs
        self._appearance = Box.of(self._cost_factors).cut(appearance)
        self._view_of_row = np.full(len(self._cost_factors), SCENE, np.int16)
        # The extent of the uncertainty map.
        self._map_box = box = self._window.grown(STRIP_MARGIN).clipped(Box.of(source_costs))
        residual = np.ones(box.shape, np.float32)
        for index, (view, row_offset) in enumerate(zip(views, self._row_offsets.tolist(), strict=True)):
            strip = self._window.moved(row_offset, 0).slices
            homography, strip_residual = at_scale(view.homography, self._scale), view.residual[self._window.slices]
            # Source costs fade out where a view fits well, since even salient content is then correct.
            warped_costs = warp(source_costs, homography, self._window, cv2.INTER_NEAREST) ** np.interp(
                strip_residual, UNCERTAINTY_RESIDUALS, (0, 1)
            )
            self._cost_factors[strip] = warped_costs * np.interp(strip_residual, (0, 0.5, 1), VIEW_SOURCE_COSTS)
            self._view_of_row[strip[0]] = index
            self._appearance[strip] = warp(appearance, homography, self._window, cv2.INTER_NEAREST)
            copyable = warp(coarsest.copyable, homography, box, cv2.INTER_NEAREST)
            np.minimum(residual, view.residual[box.slices], out=residual, where=copyable)
        self._uncertainty = blur(np.interp(residual, UNCERTAINTY_RESIDUALS, (0, 1)).astype(np.float32), 1.5)

    def uncertainty(self, roi: Roi) -> np.ndarray:
        """Return a map over the ROI: 0 where a well-fitting view predicts the content, rising to 1 where none does."""
        to_map = translation(-self._map_box.left, -self._map_box.top) @ to_full_size(roi.level.scale / self._scale)
        return warp(self._uncertainty, to_map, roi.box, cv2.INTER_LINEAR)

    def all_parts(self, level: Level) -> Parts:
        """Return the whole scene and the whole strip of every view."""
        window = self._window.scaled(self._scale // level.scale).clipped(scene := Box.of(level.known))
        return {SCENE: scene} | dict.fromkeys(range(len(self.views)), window)

    def parts_in_use(self, estimate: Estimate, level: Level, margin: int | None) -> Parts:
        """Return the parts of a finer `level` that `estimate` copies from. The scene is always among them.

        They are whole if `margin` is None, or else cropped to that many pixels around the sources and the ROI.
        """
        assert estimate.offsets is not None
        roi, zoom, whole, parts = estimate.roi, self._scale // level.scale, self.all_parts(level), {}
        views = self._views_at(roi, estimate.offsets)
        for index in np.union1d(np.flatnonzero(np.bincount(views[roi.hole] + 1)) - 1, SCENE).tolist():
            parts[index] = whole[index]
            if margin is not None:
                used = estimate.source_box(roi.hole & (views == index)).moved(-self._row_offset(index, roi.level), 0)
                used = used.joined(roi.box) if index == SCENE else used
                used = used.scaled(roi.level.scale // level.scale).grown(margin)
                # Aligned to the coarsest level's pixels, on which the source costs are stored.
                parts[index] = used.reduced(zoom).scaled(zoom).clipped(whole[index])
        return parts

    def _views_at(self, roi: Roi, offsets: np.ndarray) -> np.ndarray:
        """Return, for each pixel of the ROI, the index of the view that its offset points into, or SCENE."""
        rows = offsets[..., 0] + np.arange(roi.box.top, roi.box.bottom, dtype=np.int32)[:, None]
        return self._view_of_row.take(rows // (self._scale // roi.level.scale), mode="clip")

    def at_level(self, level: Level, parts: Parts) -> AtlasLevel:
        """Render these parts of the atlas from a pyramid level."""
        zoom, bounds = self._scale // level.scale, self._bounds(level, parts)
        top, left = bounds.reduced(zoom)[:2]
        row_offsets = np.r_[self._row_offsets * zoom, 0].astype(np.int32)[self._view_of_row[top:]]
        to_views = np.outer(self._row_offsets[[index for index in parts if index != SCENE]], (zoom, 0)).astype(np.int32)
        factors, appearance = (
            np.ascontiguousarray(plane[top:, left:]) for plane in (self._cost_factors, self._appearance)
        )
        source_costs = SourceCosts(
            zoom.bit_length() - 1, factors, row_offsets, to_views, appearance, NO_SOURCE_COSTS.expected
        )
        pixels = self.draw(lambda box: level.pixels[box.slices], level, parts)
        copyable = self._lay_out(
            lambda box: level.copyable[box.slices],
            lambda box: erode(level.copyable[box.slices], CUBIC_RADIUS),
            level,
            parts,
            cv2.INTER_NEAREST,
        )
        return AtlasLevel(pixels, copyable, source_costs, bounds[:2])

    def draw(self, read: Reader, level: Level, parts: Parts) -> np.ndarray:
        """Lay out any picture of the level's size, given by `read`, as `at_level` lays out the level's pixels."""
        return self._lay_out(read, read, level, parts, cv2.INTER_CUBIC)

    def favouring(self, sources: Sources, kinds: Collection[str], cost_factor: float) -> Sources:
        """Return `sources` with the costs multiplied by `cost_factor` everywhere but in the views of these kinds."""
        favoured = np.array([*(view.kind in kinds for view in self.views), False])[self._view_of_row]
        factors = self._cost_factors * np.where(favoured, 1, cost_factor).astype(np.float32)[:, None]
        return sources._replace(source_costs=sources.source_costs._replace(factors=factors))

    def offsets_in_scene(self, roi: Roi, offsets: np.ndarray) -> np.ndarray:
        """Convert full-size offsets into the atlas to offsets to the scene pixels that the atlas shows there."""
        if not self.views:
            return offsets
        views, offsets = self._views_at(roi, offsets), offsets.copy()
        for index, view in enumerate(self.views):
            if not (box := Box.around(in_view := (views == index) & roi.hole)).area:
                continue
            coords = box.moved(roi.box.top, roi.box.left).coords()
            in_atlas = cv2.add(coords, offsets[box.slices], dtype=cv2.CV_32F)
            from_atlas = view.homography @ translation(0, -self._row_offset(index, roi.level))
            in_scene = cv2.perspectiveTransform(in_atlas, SWAP_AXES @ from_atlas @ SWAP_AXES)
            copy_where(cv2.subtract(in_scene, coords, dtype=cv2.CV_32S), in_view[box.slices], offsets[box.slices])
        return offsets

    def _lay_out(
        self, read_scene: Reader, read_for_views: Reader, level: Level, parts: Parts, interpolation: int
    ) -> np.ndarray:
        """Return one picture of the parts: the scene's copied, and each view's warped into its strip."""
        bounds, scene = self._bounds(level, parts), read_scene(parts[SCENE])
        if bounds == parts[SCENE]:
            return np.ascontiguousarray(scene)
        result = np.zeros(bounds.shape + scene.shape[2:], scene.dtype)
        result[parts[SCENE].within(bounds).slices] = scene
        homographies = {index: at_scale(self.views[index].homography, level.scale) for index in parts if index != SCENE}
        source_boxes = (_source_box(parts[index], homography) for index, homography in homographies.items())
        if (needed := Box.around_all(source_boxes).clipped(Box.of(level.known))).area:
            picture, to_picture = read_for_views(needed), translation(-needed.left, -needed.top)
            for index, homography in homographies.items():
                destination = parts[index].moved(self._row_offset(index, level), 0).within(bounds)
                result[destination.slices] = warp(picture, to_picture @ homography, parts[index], interpolation)
        return result

    def _bounds(self, level: Level, parts: Parts) -> Box:
        """Return the bounding box of the parts, in atlas coordinates."""
        return Box.around_all(part.moved(self._row_offset(index, level), 0) for index, part in parts.items())

    def _row_offset(self, index: int, level: Level) -> int:
        """Return the number of rows from a position in the scene down to the same position in a view's strip."""
        return 0 if index == SCENE else int(self._row_offsets[index]) * self._scale // level.scale


def _source_box(part: Box, homography: np.ndarray) -> Box:
    """Return the box of the scene that is read to render a part of a view."""
    corners = np.array([(x, y) for x in (part.left, part.right) for y in (part.top, part.bottom)])
    return Box.around_coords(project(homography, corners)[:, ::-1]).grown(CUBIC_RADIUS + 1)
