"""Alignment of views to the hole's boundary, and selection of those that best predict the inside of the hole.

A *view* is the scene warped by a homography, used as a source to copy from. The boundary is sampled by *cells*: small
squares of known pixels (see `solvers.alignment`). Under a homography, a cell's residual is its mean squared difference
from its source, ignoring brightness, over the sum of their variances: 0 is a perfect match, and 1 none or a flat cell.
A view's residual at a point in the hole is a distance-weighted mean of these, and its *score* there is
(1 - residual) ** SCORE_EXPONENT.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, coords_of, dilate, is_set_at, resize, sample_coords, valid_patch_corners
from ..pictures.pyramid import Level
from ..pictures.views import View, at_scale, project
from ..runtime.workers import cached_property
from ..solvers.alignment import CELL, Cells, cut_cells, fit

# Chosen for LPIPS on 135 holes in 45 photos of buildings.
MIN_BAND_WIDTH = 12  # pixels: the least width of the band around the hole from which cells are taken
BAND_WIDTH_SHARE = 0.3  # that band's usual width, as a share of the hole's radius
MAX_CELLS = 64
FIT_ROUNDS = 5  # alignment iterations on the whole boundary
FALLOFF_DISTANCE = 0.9  # in hole radii: the distance at which a cell's weight falls to a quarter
UNMAPPED_RESIDUAL = 0.68  # assumed for a cell that was not compared
UNMAPPED_WEIGHT = 0.3  # of such a cell, relative to the others
SCORE_EXPONENT = 3.0
# Score that a chosen view already provides still counts this much, since matching benefits from alternative sources.
REDUNDANT_SHARE = 0.7
MIN_GAIN = 0.015  # mean score over the hole that a view must add to be chosen
MIN_BOUNDARY_SCORE = 0.04  # a view with a lower mean score over the cells is dropped straight after fitting
SCALE_RANGE = 0.55, 2.3  # source pixels per hole pixel; below this range, the enlarged copy would look soft

MIN_CELLS = 8
FLAT_VARIANCE = 10.0  # squared grey levels; a cell with less is flat
FLAT_SHARE = 0.9  # with more flat cells than this the boundary is flat, and views gain no LPIPS
HOLE_SAMPLES = 50  # points of the hole at which views are scored
DUPLICATE_DISTANCE = 1.5  # pixels; views whose sources are on average closer than this are duplicates
MAP_SIDE = 12  # a view's residual map is smooth, so it is computed on a grid of this side and interpolated
MAP_MARGIN = 12  # coarse pixels by which that grid extends beyond the hole


class Fits(NamedTuple):
    """Fitted homographies, with their residuals on the boundary's cells."""

    homographies: np.ndarray  # N×3×3, from (x, y) in the full-size scene to its source
    residuals: np.ndarray  # N×cells: 0 to 1; NaN where the cell's source is not copyable, or no seed's disc reached it

    def joined(self, other: "Fits") -> "Fits":
        return Fits(*map(np.concatenate, zip(self, other, strict=True)))


class Boundary:
    """The cells around the hole on one pyramid level.

    `radius` is that of the largest disc inside the hole, in full-size pixels.
    """

    def __init__(self, level: Level, coarsest: Level, radius: float) -> None:
        self.level, self._coarsest, self._radius = level, coarsest, radius

    @cached_property
    def cells(self) -> Cells:
        return _boundary_cells(self.level, int(max(MIN_BAND_WIDTH, BAND_WIDTH_SHARE * self._radius / self.level.scale)))

    @cached_property
    def _hole_samples(self) -> np.ndarray:
        """About HOLE_SAMPLES points of the hole, as N×2 (x, y) in the full-size scene."""
        return self._coarsest.to_scene(sample_coords(self._coarsest.hole, HOLE_SAMPLES)[:, ::-1])

    def on(self, level: Level) -> "Boundary":
        """Return the same hole's boundary on another level."""
        return Boundary(level, self._coarsest, self._radius)

    @property
    def has_too_few_cells(self) -> bool:
        return len(self.cells.centres) < MIN_CELLS

    @property
    def is_flat(self) -> bool:
        """Whether nearly all cells lack texture, as in a clear sky, so that there is nothing to match."""
        return area_of(self.cells.variances < FLAT_VARIANCE) > FLAT_SHARE * len(self.cells.variances)

    def fit(self, homographies: np.ndarray, seeds: np.ndarray | None = None, rounds: int = FIT_ROUNDS) -> Fits:
        """Align N×3×3 full-size homographies to the cells (Lucas-Kanade), and drop those that fit poorly.

        `seeds` is N×3: the (x, y, radius) on this level of the disc in which each alignment starts. By default it
        holds all cells. The disc grows with each iteration, and `rounds` counts those after it holds them all.
        With `rounds=0` and no seeds, the homographies are only scored.
        """
        if seeds is None:
            seeds = np.tile([*self.cells.centres.mean(axis=0), np.inf], (len(homographies), 1))
        fitted = at_scale(homographies, self.level.scale)
        residuals = fit(self.level, self.cells, fitted, seeds, rounds)
        promising = np.nansum((1 - residuals) ** SCORE_EXPONENT, axis=1) > MIN_BOUNDARY_SCORE * residuals.shape[1]
        return Fits(at_scale(fitted[promising], 1 / self.level.scale), residuals[promising])

    def coverage(self, homographies: np.ndarray) -> np.ndarray:
        """Return N×samples booleans: whether a view maps a hole sample to a copyable source within SCALE_RANGE."""
        sources = project(homographies, self._hole_samples)
        step_x, step_y = (project(homographies, self._hole_samples + step) - sources for step in np.eye(2))
        conformal = np.hypot(step_x[..., 0] + step_y[..., 1], step_x[..., 1] - step_y[..., 0]) / 2
        anticonformal = np.hypot(step_x[..., 0] - step_y[..., 1], step_x[..., 1] + step_y[..., 0]) / 2
        # The Jacobian's singular values are the difference and the sum of these two.
        in_range = (np.abs(conformal - anticonformal) > SCALE_RANGE[0]) & (conformal + anticonformal < SCALE_RANGE[1])
        return in_range & is_set_at(self._coarsest.copyable, self._coarsest.from_scene(sources))

    def choose(self, fits: Fits, count: int, must_cover: bool = True) -> Fits:
        """Greedily select up to `count` distinct fits that together score best over the hole.

        A fit scores only at the samples that it covers. With `must_cover=False`, one that covers any sample scores at
        all of them. That keeps short repeats, whose compositions reach further.
        """
        if not len(fits.homographies):
            return fits
        covered = self.coverage(fits.homographies)
        scores = (1 - self._residuals_at(fits.residuals, self._hole_samples)) ** SCORE_EXPONENT
        scores *= covered if must_cover else covered.any(axis=1, keepdims=True)
        sources = project(fits.homographies, self._hole_samples[:: len(self._hole_samples) // 8 + 1])
        chosen: list[int] = []
        best = np.zeros(len(self._hole_samples))
        while len(chosen) < min(count, len(scores)):
            gains = (scores - (1 - REDUNDANT_SHARE) * np.minimum(scores, best)).mean(axis=1)
            if gains[index := int(gains.argmax())] < MIN_GAIN:
                break
            chosen.append(index)
            best = np.maximum(best, scores[index])
            scores[np.abs(sources - sources[index]).mean(axis=(1, 2)) < DUPLICATE_DISTANCE * self.level.scale] = 0
        return Fits(fits.homographies[chosen], fits.residuals[chosen])

    def views(self, fits: Fits) -> list[View]:
        """Return a view for each fit, with a residual map on the coarsest level that is 1 far from the hole."""
        level = self._coarsest
        box = level.bounds.grown(MAP_MARGIN).clipped(Box.of(level.known))
        steps = (np.arange(MAP_SIDE) + 0.5) / MAP_SIDE
        points = np.stack(np.meshgrid(box.left + steps * box.width, box.top + steps * box.height), axis=-1)
        maps = np.ones((len(fits.residuals), *level.known.shape), np.float32)
        for full_map, grid in zip(
            maps, self._residuals_at(fits.residuals, points.reshape(-1, 2) * level.scale), strict=True
        ):
            full_map[box.slices] = resize(grid.reshape(MAP_SIDE, MAP_SIDE), box.shape, cv2.INTER_LINEAR)
        return [View(*view) for view in zip(fits.homographies, maps, strict=True)]

    def _residuals_at(self, residuals: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Interpolate N×cells residuals to N×points, at full-size (x, y). Near and high-contrast cells weigh most."""
        x, y = self.level.to_scene(self.cells.centres).T[..., None]
        squared_distances = (
            np.square(x - points[:, 0]) + np.square(y - points[:, 1]) + (FALLOFF_DISTANCE * self._radius) ** 2
        )
        influence = np.sqrt(self.cells.variances + 4)[:, None] / np.square(squared_distances)
        weights = np.where(np.isnan(residuals), UNMAPPED_WEIGHT, 1)
        return (np.nan_to_num(residuals, nan=UNMAPPED_RESIDUAL) * weights) @ influence / (weights @ influence)


def _boundary_cells(level: Level, width: int) -> Cells:
    """Return up to MAX_CELLS cells within `width` pixels of the hole, ordered by their angle around it.

    About twice as many are sampled, and the one of highest variance is kept from each group of neighbours.
    """
    box = level.bounds.grown(width + CELL).clipped(Box.of(level.known))
    valid_corners = valid_patch_corners(level.known[box.slices], CELL + 2)
    valid_corners[: -CELL // 2, : -CELL // 2] &= dilate(level.hole[box.slices], width)[CELL // 2 :, CELL // 2 :]
    stride = max(int(np.sqrt(area_of(valid_corners) / (2 * MAX_CELLS))), CELL // 2)
    corners = coords_of(valid_corners[::stride, ::stride]) * stride
    corners = corners[np.argsort(np.arctan2(*(corners - np.divide(box.shape, 2)).T), kind="stable")]
    cells = cut_cells(level.pixels, corners + box[:2] + 1)
    kept = highest_variance_cells(cells, MAX_CELLS)
    return Cells(*(part[kept] for part in cells))


def highest_variance_cells(cells: Cells, count: int) -> np.ndarray:
    """Split the cells into `count` consecutive groups, and return the index of the highest variance in each."""
    groups = np.arange(len(cells.variances)) * count // max(len(cells.variances), 1)
    return np.lexsort((-cells.variances, groups))[np.unique(groups, return_index=True)[1]]
