"""Guided patch voting (after Wexler 2007): match overlapping patches, blend their sources, and again."""

from __future__ import annotations

import copy
import functools

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, blur, depth_inside, places_of, whole_patches
from app.engine.pictures.site import Site
from app.engine.pictures.tones import LANES, to_bytes
from app.engine.runtime.compiler import kernel
from app.engine.runtime.workers import Pool, in_bands, in_rows
from app.engine.solvers.patches.matching import FULL_TRUST, Grid, Search, match_patches
from app.engine.solvers.patches.probe import bell, new_probe
from app.engine.solvers.patches.sources import Sources

BAND_NODES = 600  # per task: about a millisecond
STRIP = 64  # rows voted on at a time, which stay in the processor's cache
SMOOTHING = 7.0  # pixels: a candidate is judged by whole parts of the hole, not by single patches
MOST_COPIES = 5  # that are paid for; a line may have few sources, and must not be driven off them
STRICTNESS = 1.05  # a patch's vote falls with this power of its error; fitted with tuning.py


class Voting:
    """A grid of patches over one site, each with a source."""

    def __init__(
        self,
        site: Site,
        sources: Sources,
        stride: int,
        offsets: np.ndarray | None,
        strictness: float = STRICTNESS,
        page_corner: tuple[int, int] = (0, 0),
    ) -> None:
        """`offsets` holds a first guess for each pixel of the site."""
        size, stride = sources.size, min(stride, max(sources.size * 3 // 4, 1))
        self.site, self.sources, self.size = site, sources, size
        height, width = site.box.shape
        corners = np.s_[: height - size + 1 : stride, : width - new_probe(size).values.shape[1] + 1 : stride]
        active = np.ascontiguousarray(~whole_patches(~site.hole, size)[corners])
        top, left = site.box.top - page_corner[0], site.box.left - page_corner[1]
        self.grid, self._nodes = _new_grid(stride, top, left, active, size, offsets), places_of(active)
        self._band_rows = max(BAND_NODES * len(active) // max(len(self._nodes), 1), len(active) // 16, 1)
        self._rounds, self._tolls, self._strictness = 0, sources.tolls, np.float32(strictness)

    def starting_from(self, offsets: np.ndarray | None) -> Voting:
        """Another like this one, from another first guess. It is several times cheaper than a new one."""
        other = copy.copy(self)
        other.grid = _new_grid(*self.grid[:4], self.size, offsets)
        return other

    def match(self, lanes: np.ndarray, hole_trust: int, search: Search, pool: Pool) -> None:
        """Find better sources for the picture `lanes`. Rounds run down and up in turn."""
        pixels, trust = self._target(lanes, hole_trust, pool)
        before = self.grid.offsets.copy()
        self._rounds += 1

        def match_rows(start: int, stop: int) -> None:
            first, last = np.searchsorted(self._nodes[:, 0], (start, stop))
            nodes = self._nodes[first:last][:: 1 if self._rounds % 2 else -1]
            self._match(before, nodes, (start, stop), pixels, trust, search)

        in_bands(pool, match_rows, len(before), self._band_rows)

    def match_inwards(self, lanes: np.ndarray, hole_trust: int, search: Search, pool: Pool) -> None:
        """Match from the rim to the centre, painting as it goes, so that fine lines carry on in phase."""
        pixels, trust = self._target(lanes, hole_trust, pool)
        before, centres = self.grid.offsets.copy(), self._nodes * self.grid.stride + self.size // 2
        depth = depth_inside(~self.site.known)[centres[:, 0], centres[:, 1]]

        def match_rows(start: int, stop: int) -> None:
            part = slice(*np.searchsorted(self._nodes[:, 0], (start, stop)))
            nodes = self._nodes[part][np.argsort(depth[part], kind="stable")]
            self._match(before, nodes, (start, stop), pixels.copy(), trust.copy(), search)

        # Two halves at most: where they meet, the phases are not carried over.
        in_bands(pool, match_rows, len(before), len(before) // 2 + 1 if len(depth) > 4 * BAND_NODES else len(before))

    def vote(self, source: np.ndarray, width: float, pool: Pool, tinted: bool = True) -> np.ndarray:
        """Blend the patches from `source`, each under a bell of `width`, the good matches counting more."""
        profile, window = bell(self.size, width), _bell_in_lanes(self.size, width)
        weights = np.maximum(self.grid.errors, 1) ** -self._strictness
        grid = self.grid if tinted else self.grid._replace(shifts=np.zeros_like(self.grid.shifts))
        lanes, rows = np.empty((*self.site.box.shape, LANES), np.float32), source.reshape(len(source), -1)

        def vote_rows(start: int, stop: int) -> None:
            shift, across = np.empty(window.shape[1], np.float32), np.empty(lanes.shape[1], np.float32)
            for top in range(start, stop, STRIP):
                strip = lanes[top : min(top + STRIP, stop)]
                strip.fill(0)
                _add_patches(grid, weights, window, rows, strip.reshape(len(strip), -1), top, shift)
                _divide_by_weights(grid, weights, profile, strip, top, across, np.zeros(strip.shape[:2], np.float32))

        in_bands(pool, vote_rows, len(lanes), 4 * self._band_rows * self.grid.stride)
        return lanes

    def discourage_repeats(self, price: float) -> None:
        """Make dearer the sources that many patches now share, which would show as a pattern (after Kaspar 2015)."""
        tolls, grid = self._tolls, self.grid
        centres = (
            self._nodes * grid.stride + grid.offsets[*self._nodes.T] + np.add((grid.top, grid.left), self.size // 2)
        )
        places = (centres >> tolls.octaves).clip(0, np.subtract(tolls.factors.shape, 1))
        sigma = max(step := grid.stride / 2**tolls.octaves, 1.0)
        box = (
            Box.around_places(places).grown(int(4 * sigma) + 2).clipped(Box.of(tolls.factors))
        )  # as far as the blur reaches
        uses = np.bincount((places - box[:2]) @ (box.width, 1), minlength=box.area).astype(np.float32)
        copies, factors = blur(uses.reshape(box.shape), sigma) * np.float32(step**2), tolls.factors.copy()
        factors[box.slices] *= 1 + np.float32(price) * (copies - 1).clip(0, MOST_COPIES)
        self.sources = self.sources._replace(tolls=tolls._replace(factors=factors))

    def incoherence(self) -> np.ndarray:
        """For each pixel of the site, the mean error of the patches around it."""
        active, sigma = self.grid.active.astype(np.float32), SMOOTHING / self.grid.stride
        errors = blur(self.grid.errors * active, sigma) / (blur(active, sigma) + np.float32(1e-9))
        return self.per_pixel(np.maximum(errors, 1))

    def per_pixel(self, values: np.ndarray) -> np.ndarray:
        """For each pixel of the site, the value of the node whose centre is nearest."""
        rows, columns = (
            _nearest_nodes(length, nodes, self.size, self.grid.stride)
            for length, nodes in zip(self.site.box.shape, self.grid.active.shape, strict=True)
        )
        return values.take(columns, axis=1).take(rows, axis=0)

    def _target(self, lanes: np.ndarray, hole_trust: int, pool: Pool) -> tuple[np.ndarray, np.ndarray]:
        site, pixels, trust = self.site, np.empty_like(self.site.pixels), np.empty(self.site.box.shape, np.uint8)

        def convert(rows: slice) -> None:
            known, hole = as_bytes(site.known[rows]), as_bytes(site.hole[rows])
            pixels[rows] = cv2.copyTo(site.pixels[rows], known, to_bytes(lanes[rows]))
            cv2.addWeighted(known, FULL_TRUST, hole, hole_trust, 0, trust[rows])

        in_rows(pool, lanes, convert)
        return pixels, trust

    def _match(
        self,
        before: np.ndarray,
        nodes: np.ndarray,
        rows: tuple[int, int],
        pixels: np.ndarray,
        trust: np.ndarray,
        search: Search,
    ) -> None:
        nodes, probe = np.ascontiguousarray(nodes), new_probe(self.size, rounded=True)
        match_patches(self.grid, before, nodes, rows, pixels, trust, self.sources, probe, search)


def _new_grid(stride: int, top: int, left: int, active: np.ndarray, size: int, offsets: np.ndarray | None) -> Grid:
    centres = np.zeros((*active.shape, 2), np.int32)
    if offsets is not None:
        centres[:] = offsets[size // 2 :: stride, size // 2 :: stride][: active.shape[0], : active.shape[1]]
    errors, shifts = np.ones(active.shape, np.float32), np.zeros((*active.shape, LANES), np.float32)
    return Grid(stride, top, left, active, centres, errors, shifts)


@functools.lru_cache(16)
def _nearest_nodes(length: int, nodes: int, size: int, stride: int) -> np.ndarray:
    return np.clip((np.arange(length) - (size - stride) // 2) // stride, 0, nodes - 1)


@functools.cache
def _bell_in_lanes(size: int, width: float) -> np.ndarray:
    return np.outer(bell(size, width), bell(size, width).repeat(LANES))


@kernel
def _node_rows(grid: Grid, size: int, top: int, height: int) -> range:
    """Those whose patches reach into a strip of the site."""
    return range(max((top - size) // grid.stride + 1, 0), min((top + height - 1) // grid.stride + 1, len(grid.active)))


@kernel
def _add_patches(
    grid: Grid,
    weights: np.ndarray,
    window: np.ndarray,
    source: np.ndarray,
    strip: np.ndarray,
    strip_top: int,
    shift: np.ndarray,
) -> None:
    """Rows hold their lanes end to end."""
    size, length = window.shape
    for i in _node_rows(grid, size, strip_top, len(strip)):
        for j in range(weights.shape[1]):
            if not grid.active[i, j]:
                continue
            y, x, weight = i * grid.stride, j * grid.stride, weights[i, j]
            top, left = grid.top + y + grid.offsets[i, j, 0], grid.left + x + grid.offsets[i, j, 1]
            for at in range(length):
                shift[at] = grid.shifts[i, j, at % LANES]
            here, there = np.uintp(x * LANES), np.uintp(left * LANES)
            for row in range(max(strip_top - y, 0), min(strip_top + len(strip) - y, size)):
                copied, summed, bell_row = source[top + row], strip[y + row - strip_top], window[row]
                for at in range(np.uintp(length)):
                    summed[here + at] += weight * bell_row[at] * (np.float32(copied[there + at]) + shift[at])


@kernel
def _divide_by_weights(
    grid: Grid,
    weights: np.ndarray,
    profile: np.ndarray,
    strip: np.ndarray,
    strip_top: int,
    across: np.ndarray,
    totals: np.ndarray,
) -> None:
    """A bell is separable, so a row of nodes is summed across once, and then spread down."""
    size = len(profile)
    for i in _node_rows(grid, size, strip_top, len(strip)):
        for x in range(len(across)):
            across[x] = 0
        for j in range(weights.shape[1]):
            for column in range(size * grid.active[i, j]):
                across[np.uintp(j * grid.stride + column)] += weights[i, j] * profile[column]
        top = i * grid.stride - strip_top
        for y in range(max(top, 0), min(top + size, len(strip))):
            share, total = profile[y - top], totals[y]
            for x in range(len(across)):
                total[x] += share * across[x]
    for y in range(len(strip)):
        for x in range(len(across)):
            unit = np.float32(1) / (totals[y, x] + np.float32(1e-37))
            for lane in range(LANES):
                strip[y, x, lane] *= unit
