"""Fits views to the hole's rim, and judges by it how far each can be trusted inside the hole."""

from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of, coords_of, dilate, is_set_at, resize, sample_coords, valid_patch_corners
from app.engine.pictures.pyramid import Level
from app.engine.pictures.views import View, at_scale, project
from app.engine.runtime.workers import cached_property
from app.engine.solvers.alignment import CELL, Cells, cut_cells, fit

# Chosen for LPIPS on 135 holes in 45 photos of buildings.
WIDTH, WIDTH_SHARE = 12, 0.3  # of the rim: in pixels at least, and as a share of the hole's radius
CELLS = 64
ROUNDS = 5  # of fitting to the whole rim
DECAY = 0.9  # of the hole's radius: the distance at which a cell speaks a quarter as loud
UNSEEN_RESIDUAL, UNSEEN_WEIGHT = 0.68, 0.3  # of a cell that a view takes out of sight
STRICTNESS = 3.0  # a view is worth this power of its fit
SECOND_WORTH = 0.7  # of a view where a better one is chosen already: patches gain by having a choice
LEAST_GAIN = 0.015
LEAST_PROMISE = 0.04  # a view's mean worth on the rim, below which it is dropped at once
STRETCHES = 0.55, 2.3  # of the source over what it becomes; under the first, a copy would look soft

FEWEST_CELLS = 8
FLAT_VARIANCE, FLAT_SHARE = 10.0, 0.9  # of a cell, and of the cells; spots with such a rim gain no LPIPS from views
PROBES = 50  # points of the hole at which views are judged
TWIN_DISTANCE = 1.5  # pixels; views that stay this close are one
MAP_SIDE, MAP_MARGIN = 12, 12  # a misfit is smooth, so its map is worked out at few points; coarse pixels


class Fits(NamedTuple):
    homographies: np.ndarray  # N×3×3, of the full-size scene
    residuals: np.ndarray  # N×cells: from 0 to 1, or NaN where the cell's image is out of sight

    def joined(self, other: "Fits") -> "Fits":
        return Fits(*map(np.concatenate, zip(self, other, strict=True)))


class Boundary:
    """Cells all round the hole, on one level."""

    def __init__(self, level: Level, coarsest: Level, radius: float) -> None:
        self.level, self._coarsest, self._radius = level, coarsest, radius

    @cached_property
    def cells(self) -> Cells:
        return _lively_cells(self.level, int(max(WIDTH, WIDTH_SHARE * self._radius / self.level.scale)))

    @cached_property
    def _probes(self) -> np.ndarray:
        return self._coarsest.to_scene(sample_coords(self._coarsest.hole, PROBES)[:, ::-1])

    def on(self, level: Level) -> "Boundary":
        return Boundary(level, self._coarsest, self._radius)

    @property
    def is_too_thin(self) -> bool:
        return len(self.cells.centres) < FEWEST_CELLS

    @property
    def is_flat(self) -> bool:
        """As in a clear sky: it has nothing that could be found again."""
        return area_of(self.cells.variances < FLAT_VARIANCE) > FLAT_SHARE * len(self.cells.variances)

    def fit(self, homographies: np.ndarray, seeds: np.ndarray | None = None, rounds: int = ROUNDS) -> Fits:
        """`seeds` says where each is known to hold, as `alignment.fit` takes them; by default, everywhere."""
        if seeds is None:
            seeds = np.tile([*self.cells.centres.mean(axis=0), np.inf], (len(homographies), 1))
        fitted = at_scale(homographies, self.level.scale)
        residuals = fit(self.level, self.cells, fitted, seeds, rounds)
        promising = np.nansum((1 - residuals) ** STRICTNESS, axis=1) > LEAST_PROMISE * residuals.shape[1]
        return Fits(at_scale(fitted[promising], 1 / self.level.scale), residuals[promising])

    def coverage(self, homographies: np.ndarray) -> np.ndarray:
        """N×probes: whether a view shows something there that may be copied, and at a sane size."""
        sources = project(homographies, self._probes)
        across, down = (project(homographies, self._probes + step) - sources for step in np.eye(2))
        turn = np.hypot(across[..., 0] + down[..., 1], across[..., 1] - down[..., 0]) / 2
        flip = np.hypot(across[..., 0] - down[..., 1], across[..., 1] + down[..., 0]) / 2
        sane = (np.abs(turn - flip) > STRETCHES[0]) & (turn + flip < STRETCHES[1])  # the singular values
        return sane & is_set_at(self._coarsest.copyable, self._coarsest.from_scene(sources))

    def choose(self, fits: Fits, count: int, must_cover: bool = True) -> Fits:
        """The views that together serve the hole best, taken greedily."""
        if not len(fits.homographies):
            return fits
        covered = self.coverage(fits.homographies)
        worth = (1 - self._residuals_at(fits.residuals, self._probes)) ** STRICTNESS
        worth *= covered if must_cover else covered.any(axis=1, keepdims=True)
        places = project(fits.homographies, self._probes[:: len(self._probes) // 8 + 1])
        chosen: list[int] = []
        best = np.zeros(len(self._probes))
        while len(chosen) < min(count, len(worth)):
            gains = (worth - (1 - SECOND_WORTH) * np.minimum(worth, best)).mean(axis=1)
            if gains[index := int(gains.argmax())] < LEAST_GAIN:
                break
            chosen.append(index)
            best = np.maximum(best, worth[index])
            worth[np.abs(places - places[index]).mean(axis=(1, 2)) < TWIN_DISTANCE * self.level.scale] = 0
        return Fits(fits.homographies[chosen], fits.residuals[chosen])

    def views(self, fits: Fits) -> list[View]:
        level = self._coarsest
        box = level.bounds.grown(MAP_MARGIN).clipped(Box.of(level.known))
        steps = (np.arange(MAP_SIDE) + 0.5) / MAP_SIDE
        points = np.stack(np.meshgrid(box.left + steps * box.width, box.top + steps * box.height), axis=-1)
        maps = np.ones((len(fits.residuals), *level.known.shape), np.float32)
        for whole, small in zip(
            maps, self._residuals_at(fits.residuals, points.reshape(-1, 2) * level.scale), strict=True
        ):
            whole[box.slices] = resize(small.reshape(MAP_SIDE, MAP_SIDE), box.shape, cv2.INTER_LINEAR)
        return [View(*view) for view in zip(fits.homographies, maps, strict=True)]

    def _residuals_at(self, residuals: np.ndarray, points: np.ndarray) -> np.ndarray:
        """N×points: the mean over the cells, in which the near and the lively count most."""
        x, y = self.level.to_scene(self.cells.centres).T[..., None]
        squares = np.square(x - points[:, 0]) + np.square(y - points[:, 1]) + (DECAY * self._radius) ** 2
        nearness = np.sqrt(self.cells.variances + 4)[:, None] / np.square(squares)
        weights = np.where(np.isnan(residuals), UNSEEN_WEIGHT, 1)
        return (np.nan_to_num(residuals, nan=UNSEEN_RESIDUAL) * weights) @ nearness / (weights @ nearness)


def _lively_cells(level: Level, width: int) -> Cells:
    """In order round the hole, the livelier of every two or so."""
    box = level.bounds.grown(width + CELL).clipped(Box.of(level.known))
    places = valid_patch_corners(level.known[box.slices], CELL + 2)
    places[: -CELL // 2, : -CELL // 2] &= dilate(level.hole[box.slices], width)[CELL // 2 :, CELL // 2 :]
    stride = max(int(np.sqrt(area_of(places) / (2 * CELLS))), CELL // 2)
    corners = coords_of(places[::stride, ::stride]) * stride
    corners = corners[np.argsort(np.arctan2(*(corners - np.divide(box.shape, 2)).T), kind="stable")]
    cells = cut_cells(level.pixels, corners + box[:2] + 1)
    kept = liveliest(cells, CELLS)
    return Cells(*(part[kept] for part in cells))


def liveliest(cells: Cells, count: int) -> np.ndarray:
    """The index of the cell of most contrast in each of `count` runs of them."""
    runs = np.arange(len(cells.variances)) * count // max(len(cells.variances), 1)
    return np.lexsort((-cells.variances, runs))[np.unique(runs, return_index=True)[1]]
