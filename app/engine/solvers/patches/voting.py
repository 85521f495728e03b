"""Guided patch voting (after Wexler 2007): alternately match overlapping patches and blend their sources."""

from __future__ import annotations

import copy
import functools

import cv2
import numpy as np

from ...pictures.box import Box
from ...pictures.masks import as_bytes, blur, coords_of, distance_transform, valid_patch_corners
from ...pictures.roi import Roi
from ...pictures.tones import CHANNELS, to_bytes
from ...runtime.workers import Pool, parallel_ranges, parallel_rows
from .blending import blend_rows
from .matching import KNOWN_WEIGHT, PatchGrid, SearchParameters, match_patches
from .query_patch import new_query
from .sources import Sources

BAND_NODES = 600  # nodes per parallel task: about a millisecond
INCOHERENCE_SIGMA = 7.0  # pixels of blur on the errors, so that a candidate is rated by areas, not by single patches
MAX_PENALISED_COPIES = 5  # extra copies that are penalised; a line may have few sources, and must be able to keep them
STRICTNESS = 1.05  # a patch's vote is inversely proportional to this power of its error; fitted with tuning.py


class Voting:
    """A grid of overlapping patches over one ROI, each matched to a source."""

    def __init__(
        self,
        roi: Roi,
        sources: Sources,
        stride: int,
        offsets: np.ndarray | None,
        error_exponent: float = STRICTNESS,
        sources_corner: tuple[int, int] = (0, 0),
    ) -> None:
        """Start from `offsets`, an H×W×2 first guess (down, right) for each pixel of the ROI, or from none.

        A patch's vote is weighted by its error to the power −`error_exponent`. `sources_corner` is the position of
        `sources.pixels` in the ROI's level.
        """
        size, stride = sources.size, min(stride, max(sources.size * 3 // 4, 1))
        self.roi, self.sources, self.size = roi, sources, size
        height, width = roi.box.shape
        corners = np.s_[: height - size + 1 : stride, : width - new_query(size).values.shape[1] + 1 : stride]
        active = np.ascontiguousarray(~valid_patch_corners(~roi.hole, size)[corners])
        top, left = roi.box.top - sources_corner[0], roi.box.left - sources_corner[1]
        self._new_grid = functools.partial(_new_grid, stride, top, left, active, size)
        self.grid, self._nodes = self._new_grid(offsets), coords_of(active)
        self._band_rows = max(BAND_NODES * len(active) // max(len(self._nodes), 1), len(active) // 16, 1)
        self._rounds, self._source_costs, self._error_exponent = 0, sources.source_costs, np.float32(error_exponent)

    def starting_from(self, offsets: np.ndarray | None) -> Voting:
        """Return a copy that starts from another first guess. This is several times faster than constructing one."""
        other = copy.copy(self)
        other.grid = self._new_grid(offsets)
        return other

    def match(self, rgba: np.ndarray, hole_weight: int, search: SearchParameters, pool: Pool) -> None:
        """Run one round of PatchMatch against the ROI's current fill `rgba`. Rounds alternate in scan direction.

        Hole pixels have the weight `hole_weight`, and known ones KNOWN_WEIGHT.
        """
        pixels, pixel_weights = self._matching_inputs(rgba, hole_weight, pool)
        previous_offsets = self.grid.offsets.copy()
        self._rounds += 1

        def match_rows(start: int, stop: int) -> None:
            first, last = np.searchsorted(self._nodes[:, 0], (start, stop))
            nodes = self._nodes[first:last][:: 1 if self._rounds % 2 else -1]
            self._match(previous_offsets, nodes, (start, stop), pixels, pixel_weights, search)

        parallel_ranges(pool, match_rows, len(previous_offsets), self._band_rows)

    def match_inwards(self, rgba: np.ndarray, hole_weight: int, search: SearchParameters, pool: Pool) -> None:
        """Run a round like `match`, but from the hole's boundary inwards.

        With `search.paste_weight` set, each match guides the next, so that fine lines continue in phase.
        """
        pixels, pixel_weights = self._matching_inputs(rgba, hole_weight, pool)
        previous_offsets, centres = self.grid.offsets.copy(), self._nodes * self.grid.stride + self.size // 2
        depth = distance_transform(~self.roi.known)[centres[:, 0], centres[:, 1]]

        def match_rows(start: int, stop: int) -> None:
            part = slice(*np.searchsorted(self._nodes[:, 0], (start, stop)))
            nodes = self._nodes[part][np.argsort(depth[part], kind="stable")]
            self._match(previous_offsets, nodes, (start, stop), pixels.copy(), pixel_weights.copy(), search)

        # Two tasks at most, because lines do not continue in phase from one task's rows to the next.
        parallel_ranges(
            pool,
            match_rows,
            len(previous_offsets),
            len(previous_offsets) // 2 + 1 if len(depth) > 4 * BAND_NODES else len(previous_offsets),
        )

    def vote(self, source: np.ndarray, relative_sigma: float, pool: Pool) -> np.ndarray:
        """Return the ROI as float32 RGBA: the weighted mean of the matched patches, which are read from `source`.

        `source` is laid out like `sources.pixels`. Better matches weigh more, and each patch has a Gaussian window
        whose σ is `relative_sigma` times its size. Pixels that no patch covers are zero.
        """
        weights = np.maximum(self.grid.errors, 1) ** -self._error_exponent
        rgba = np.empty((*self.roi.box.shape, CHANNELS), np.float32)
        blend = functools.partial(blend_rows, self.grid, weights, self.size, relative_sigma, source, rgba)
        parallel_ranges(pool, blend, len(rgba), 4 * self._band_rows * self.grid.stride)
        return rgba

    def discourage_repeats(self, cost_per_copy: float) -> None:
        """Raise the cost of sources that many patches share, which would show as a pattern (after Kaspar 2015).

        Each call replaces the penalties of the last.
        """
        source_costs, grid = self._source_costs, self.grid
        centres = (
            self._nodes * grid.stride + grid.offsets[*self._nodes.T] + np.add((grid.top, grid.left), self.size // 2)
        )
        coords = (centres >> source_costs.log2_zoom).clip(0, np.subtract(source_costs.factors.shape, 1))
        sigma = max(step := grid.stride / 2**source_costs.log2_zoom, 1.0)
        # The margin covers the radius of the blur.
        box = Box.around_coords(coords).grown(int(4 * sigma) + 2).clipped(Box.of(source_costs.factors))
        uses = np.bincount((coords - box[:2]) @ (box.width, 1), minlength=box.area).astype(np.float32)
        copies, factors = blur(uses.reshape(box.shape), sigma) * np.float32(step**2), source_costs.factors.copy()
        factors[box.slices] *= 1 + np.float32(cost_per_copy) * (copies - 1).clip(0, MAX_PENALISED_COPIES)
        self.sources = self.sources._replace(source_costs=source_costs._replace(factors=factors))

    def incoherence(self) -> np.ndarray:
        """Return, for each pixel of the ROI, the Gaussian-weighted mean error of the patches nearby, at least 1."""
        active, sigma = self.grid.active.astype(np.float32), INCOHERENCE_SIGMA / self.grid.stride
        errors = blur(self.grid.errors * active, sigma) / (blur(active, sigma) + np.float32(1e-9))
        return self.per_pixel(np.maximum(errors, 1))

    def per_pixel(self, values: np.ndarray) -> np.ndarray:
        """Expand per-node `values` to the ROI: each pixel takes the value of the node whose centre is nearest."""
        rows, columns = (
            _nearest_nodes(length, nodes, self.size, self.grid.stride)
            for length, nodes in zip(self.roi.box.shape, self.grid.active.shape, strict=True)
        )
        return values.take(columns, axis=1).take(rows, axis=0)

    def _matching_inputs(self, rgba: np.ndarray, hole_weight: int, pool: Pool) -> tuple[np.ndarray, np.ndarray]:
        """Return the uint8 picture to match, which is `rgba` with the known pixels restored, and its weights."""
        roi, pixels, pixel_weights = self.roi, np.empty_like(self.roi.pixels), np.empty(self.roi.box.shape, np.uint8)

        def convert(rows: slice) -> None:
            known, hole = as_bytes(roi.known[rows]), as_bytes(roi.hole[rows])
            pixels[rows] = cv2.copyTo(roi.pixels[rows], known, to_bytes(rgba[rows]))
            cv2.addWeighted(known, KNOWN_WEIGHT, hole, hole_weight, 0, pixel_weights[rows])

        parallel_rows(pool, rgba, convert)
        return pixels, pixel_weights

    def _match(
        self,
        previous_offsets: np.ndarray,
        nodes: np.ndarray,
        rows: tuple[int, int],
        pixels: np.ndarray,
        pixel_weights: np.ndarray,
        search: SearchParameters,
    ) -> None:
        nodes, query = np.ascontiguousarray(nodes), new_query(self.size, rounded=True)
        match_patches(self.grid, previous_offsets, nodes, rows, pixels, pixel_weights, self.sources, query, search)


def _new_grid(stride: int, top: int, left: int, active: np.ndarray, size: int, offsets: np.ndarray | None) -> PatchGrid:
    """Return a grid whose nodes take the per-pixel `offsets` at their centres, or zeros."""
    node_offsets = np.zeros((*active.shape, 2), np.int32)
    if offsets is not None:
        node_offsets[:] = offsets[size // 2 :: stride, size // 2 :: stride][: active.shape[0], : active.shape[1]]
    errors, shifts = np.ones(active.shape, np.float32), np.zeros((*active.shape, CHANNELS), np.float32)
    return PatchGrid(stride, top, left, active, node_offsets, errors, shifts)


@functools.lru_cache(16)
def _nearest_nodes(length: int, nodes: int, size: int, stride: int) -> np.ndarray:
    """Return the index of the nearest node for each pixel along one axis."""
    return np.clip((np.arange(length) - (size - stride) // 2) // stride, 0, nodes - 1)
