"""Guided patch voting (after Wexler 2007): match overlapping patches, blend their sources, and again."""

from __future__ import annotations

import copy
import functools

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, blur, coords_of, distance_transform, valid_patch_corners
from app.engine.pictures.roi import Roi
from app.engine.pictures.tones import CHANNELS, to_bytes
from app.engine.runtime.workers import Pool, parallel_ranges, parallel_rows
from app.engine.solvers.patches.blending import blend_rows
from app.engine.solvers.patches.matching import KNOWN_WEIGHT, PatchGrid, SearchParameters, match_patches
from app.engine.solvers.patches.query_patch import new_query
from app.engine.solvers.patches.sources import Sources

BAND_NODES = 600  # per task: about a millisecond
SMOOTHING = 7.0  # pixels: a candidate is judged by whole parts of the hole, not by single patches
MOST_COPIES = 5  # that are paid for; a line may have few sources, and must not be driven off them
STRICTNESS = 1.05  # a patch's vote falls with this power of its error; fitted with tuning.py


class Voting:
    """A grid of patches over one site, each with a source."""

    def __init__(
        self,
        roi: Roi,
        sources: Sources,
        stride: int,
        offsets: np.ndarray | None,
        strictness: float = STRICTNESS,
        sources_corner: tuple[int, int] = (0, 0),
    ) -> None:
        """`offsets` holds a first guess for each pixel of the site. `sources` starts at `sources_corner`."""
        size, stride = sources.size, min(stride, max(sources.size * 3 // 4, 1))
        self.roi, self.sources, self.size = roi, sources, size
        height, width = roi.box.shape
        corners = np.s_[: height - size + 1 : stride, : width - new_query(size).values.shape[1] + 1 : stride]
        active = np.ascontiguousarray(~valid_patch_corners(~roi.hole, size)[corners])
        top, left = roi.box.top - sources_corner[0], roi.box.left - sources_corner[1]
        self._new_grid = functools.partial(_new_grid, stride, top, left, active, size)
        self.grid, self._nodes = self._new_grid(offsets), coords_of(active)
        self._band_rows = max(BAND_NODES * len(active) // max(len(self._nodes), 1), len(active) // 16, 1)
        self._rounds, self._source_costs, self._strictness = 0, sources.source_costs, np.float32(strictness)

    def starting_from(self, offsets: np.ndarray | None) -> Voting:
        """Another like this one, from another first guess. It is several times cheaper than a new one."""
        other = copy.copy(self)
        other.grid = self._new_grid(offsets)
        return other

    def match(self, rgba: np.ndarray, hole_weight: int, search: SearchParameters, pool: Pool) -> None:
        """Find better sources for the picture `rgba`. Rounds run down and up in turn."""
        pixels, pixel_weights = self._target(rgba, hole_weight, pool)
        before = self.grid.offsets.copy()
        self._rounds += 1

        def match_rows(start: int, stop: int) -> None:
            first, last = np.searchsorted(self._nodes[:, 0], (start, stop))
            nodes = self._nodes[first:last][:: 1 if self._rounds % 2 else -1]
            self._match(before, nodes, (start, stop), pixels, pixel_weights, search)

        parallel_ranges(pool, match_rows, len(before), self._band_rows)

    def match_inwards(self, rgba: np.ndarray, hole_weight: int, search: SearchParameters, pool: Pool) -> None:
        """Match from the rim to the centre, painting as it goes, so that fine lines carry on in phase."""
        pixels, pixel_weights = self._target(rgba, hole_weight, pool)
        before, centres = self.grid.offsets.copy(), self._nodes * self.grid.stride + self.size // 2
        depth = distance_transform(~self.roi.known)[centres[:, 0], centres[:, 1]]

        def match_rows(start: int, stop: int) -> None:
            part = slice(*np.searchsorted(self._nodes[:, 0], (start, stop)))
            nodes = self._nodes[part][np.argsort(depth[part], kind="stable")]
            self._match(before, nodes, (start, stop), pixels.copy(), pixel_weights.copy(), search)

        # Two halves at most: where they meet, the phases are not carried over.
        parallel_ranges(
            pool, match_rows, len(before), len(before) // 2 + 1 if len(depth) > 4 * BAND_NODES else len(before)
        )

    def vote(self, source: np.ndarray, width: float, pool: Pool) -> np.ndarray:
        """Blend the patches from `source`, each under a bell of `width`, the good matches counting more."""
        weights = np.maximum(self.grid.errors, 1) ** -self._strictness
        rgba = np.empty((*self.roi.box.shape, CHANNELS), np.float32)
        blend = functools.partial(blend_rows, self.grid, weights, self.size, width, source, rgba)
        parallel_ranges(pool, blend, len(rgba), 4 * self._band_rows * self.grid.stride)
        return rgba

    def discourage_repeats(self, price: float) -> None:
        """Make dearer the sources that many patches now share, which would show as a pattern (after Kaspar 2015)."""
        source_costs, grid = self._source_costs, self.grid
        centres = (
            self._nodes * grid.stride + grid.offsets[*self._nodes.T] + np.add((grid.top, grid.left), self.size // 2)
        )
        places = (centres >> source_costs.octaves).clip(0, np.subtract(source_costs.factors.shape, 1))
        sigma = max(step := grid.stride / 2**source_costs.octaves, 1.0)
        box = (
            Box.around_coords(places).grown(int(4 * sigma) + 2).clipped(Box.of(source_costs.factors))
        )  # as far as the blur reaches
        uses = np.bincount((places - box[:2]) @ (box.width, 1), minlength=box.area).astype(np.float32)
        copies, factors = blur(uses.reshape(box.shape), sigma) * np.float32(step**2), source_costs.factors.copy()
        factors[box.slices] *= 1 + np.float32(price) * (copies - 1).clip(0, MOST_COPIES)
        self.sources = self.sources._replace(source_costs=source_costs._replace(factors=factors))

    def incoherence(self) -> np.ndarray:
        """For each pixel of the site, the mean error of the patches around it."""
        active, sigma = self.grid.active.astype(np.float32), SMOOTHING / self.grid.stride
        errors = blur(self.grid.errors * active, sigma) / (blur(active, sigma) + np.float32(1e-9))
        return self.per_pixel(np.maximum(errors, 1))

    def per_pixel(self, values: np.ndarray) -> np.ndarray:
        """For each pixel of the site, the value of the node whose centre is nearest."""
        rows, columns = (
            _nearest_nodes(length, nodes, self.size, self.grid.stride)
            for length, nodes in zip(self.roi.box.shape, self.grid.active.shape, strict=True)
        )
        return values.take(columns, axis=1).take(rows, axis=0)

    def _target(self, rgba: np.ndarray, hole_weight: int, pool: Pool) -> tuple[np.ndarray, np.ndarray]:
        roi, pixels, pixel_weights = self.roi, np.empty_like(self.roi.pixels), np.empty(self.roi.box.shape, np.uint8)

        def convert(rows: slice) -> None:
            known, hole = as_bytes(roi.known[rows]), as_bytes(roi.hole[rows])
            pixels[rows] = cv2.copyTo(roi.pixels[rows], known, to_bytes(rgba[rows]))
            cv2.addWeighted(known, KNOWN_WEIGHT, hole, hole_weight, 0, pixel_weights[rows])

        parallel_rows(pool, rgba, convert)
        return pixels, pixel_weights

    def _match(
        self,
        before: np.ndarray,
        nodes: np.ndarray,
        rows: tuple[int, int],
        pixels: np.ndarray,
        pixel_weights: np.ndarray,
        search: SearchParameters,
    ) -> None:
        nodes, query = np.ascontiguousarray(nodes), new_query(self.size, rounded=True)
        match_patches(self.grid, before, nodes, rows, pixels, pixel_weights, self.sources, query, search)


def _new_grid(stride: int, top: int, left: int, active: np.ndarray, size: int, offsets: np.ndarray | None) -> PatchGrid:
    centres = np.zeros((*active.shape, 2), np.int32)
    if offsets is not None:
        centres[:] = offsets[size // 2 :: stride, size // 2 :: stride][: active.shape[0], : active.shape[1]]
    errors, shifts = np.ones(active.shape, np.float32), np.zeros((*active.shape, CHANNELS), np.float32)
    return PatchGrid(stride, top, left, active, centres, errors, shifts)


@functools.lru_cache(16)
def _nearest_nodes(length: int, nodes: int, size: int, stride: int) -> np.ndarray:
    return np.clip((np.arange(length) - (size - stride) // 2) // stride, 0, nodes - 1)
