"""The fill that `auto` uses on a backdrop, a clear sky or paper: a polynomial surface, ruled lines and grain.

Copying patches fails there, since the tones in the hole may occur nowhere in the photo. The surface models the
illumination. A *mark* is a known pixel whose residual from the surface is too large to be grain.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import (
    area_of,
    blur,
    components_touching,
    copy_where,
    dilate,
    evenly_spaced_coords,
    largest_magnitude,
    pull_push,
    resize,
    sample_coords,
    valid_patch_corners,
    zoomed_shape,
)
from ..pictures.tones import ToneMap, colour_count
from ..request import FusionChoice
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Pool
from ..solvers.polynomial_surface import MIN_DEVIATION, OUTLIER_DEVIATIONS, PolynomialSurface, SurfaceFit, fit_surface
from ..steering.layouts import is_crossed_by_curve
from ..steering.periodicity import find_periods
from ..steering.ruled_lines import find_ruled_lines
from .base import Method

SAMPLES, FEWEST_SAMPLES = 1000, 200  # known pixels to which the surface is fitted
CELLS = 8  # per axis, in the grid on which mottling is measured
WIDEST_SCRATCH = 6  # pixels of inner radius; a thinner hole needs no new tones

# Chosen on generated backdrops and paper, and so that no sky with a cloud in our test sets passes.
COARSEST_GRAIN = 6.0  # grey levels: the largest standard deviation about the surface
MOST_MOTTLING = 0.6  # grey levels: the largest standard deviation of the cells' mean residuals
MOTTLING_SHARE = 0.01  # of the surface's range is added to that limit
LEAST_NOVELTY = 1.5  # grey levels by which the surface in the hole must leave the range around it
FAINTEST_MARK, FAINTEST_RULED_LINE = 2.5, 8.0  # grey levels above the grain
MARK_DEVIATIONS = 1.25  # standard deviations of the grain that are added to `FAINTEST_MARK`
MARK_SIGMA = 0.7  # pixels: the blur under which marks are detected
LEAST_BACKGROUND = 0.55  # the share of the samples that the surface must explain
MOST_UNEXPLAINED = 0.01  # the share of the boundary that may be marks on no ruled line
TRIALS = 3  # windows on the boundary that are searched for ruled lines before the whole scene is
TRIAL_RADIUS = 64  # pixels: half the side of such a window, a few times the shortest ruled line
MOST_MARKED = 0.7  # the share of such a window that may be marks; more is a cloud or an object
PATTERN_CROP = 512  # pixels: the side of the crop that is tested for a periodic pattern
LONGEST_PERIOD = 64  # pixels
TILE_SIDES = 32, 16, 8, 4  # pixels; grain is copied in tiles of the largest side that the clean area has enough of


class SmoothBackground(Method):
    """Fills with the sum of a fitted surface, its low-frequency residual, ruled lines and resampled grain."""

    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max(32, 0.6 * radius))

    def suits_scene(self) -> bool:
        """Return whether surface, grain and ruled lines explain the boundary, and patches would do worse.

        Patches do worse if there are ruled lines, or if the hole needs tones that its surroundings lack. A sparse
        sample is tested first, so a textured photo is rejected cheaply. The fitted model is kept for `finish`.
        """
        scene, coordinates = self.scene, evenly_spaced_coords(self.scene.known, SAMPLES)
        if len(coordinates) < FEWEST_SAMPLES:
            return False
        self._tones = _unstretched_tones(scene.pixels[*coordinates.T])
        rgba = self._tones.to_rgba(scene.pixels[*coordinates.T])
        fitted = fit_surface(coordinates, rgba, Box.of(scene.known), COARSEST_GRAIN)
        if fitted is None or not _is_even(fitted, coordinates, rgba):
            return False
        self._fitted = fitted
        # Avoided areas that touch the hole count as part of it, so the boundary runs around them too.
        boundary = dilate(components_touching(~scene.known, scene.hole), 2) & scene.known
        needs_tones = (
            scene.radius > WIDEST_SCRATCH and _novelty(fitted.surface, coordinates, scene.hole) > LEAST_NOVELTY
        )
        marked, share = self._marks_on(boundary)
        needs_ruled_lines = share > 2 * MOST_UNEXPLAINED or not needs_tones
        if needs_ruled_lines and not (share > MOST_UNEXPLAINED / 2 and self._may_be_ruled(marked, boundary)):
            return False
        self._surface, self._residuals = self._surface_and_residuals(Box.of(boundary))
        self._marks = unexplained = scene.known & self._marks_in(self._residuals)
        self._ruled_lines = np.zeros_like(self._residuals)
        if area_of(unexplained & boundary) > MOST_UNEXPLAINED * area_of(boundary) / 2:
            self._ruled_lines = find_ruled_lines(self._residuals, self._marks, scene.known, boundary)
            beyond_lines = np.maximum(np.abs(self._residuals - self._ruled_lines) - np.abs(self._ruled_lines) / 3, 0)
            unexplained = unexplained & self._marks_in(np.sign(self._residuals) * beyond_lines)
        if area_of(unexplained & boundary) > MOST_UNEXPLAINED * area_of(boundary):
            return False
        if (unexplained & boundary).any() and is_crossed_by_curve(scene):
            return False
        return bool(self._ruled_lines.any() or (needs_tones and not _has_pattern(self._residuals[..., 1], scene.known)))

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        scene, part = self.scene, self.scene.bounds.slices
        clean = scene.known & ~dilate(self._marks, 1)
        # The surface's low-frequency error around the hole is extended into it.
        low_frequencies = _low_frequencies(self._residuals, clean, max(scene.radius / 8, 4))
        yield Progress(0.5)
        rgba = self._surface[part] + low_frequencies[part] + self._ruled_lines[part]
        if self._fitted.deviation > 1.5 * MIN_DEVIATION:  # anything less is only the rounding of a drawn gradient
            rgba[..., :3] += _grain_like(self._residuals - low_frequencies, clean, scene.bounds, self.random())[..., :3]
        rgba[..., 3] = rgba[..., 3].round(2)  # opaque stays opaque
        return Fill(scene.bounds.moved(scene.box.top, scene.box.left), scene.hole[part], self._tones.from_rgba(rgba))

    def _marks_on(self, boundary: np.ndarray) -> tuple[np.ndarray, float]:
        """Sample the boundary, and return the N×2 coordinates of its strong marks and their share of the sample."""
        coordinates = sample_coords(boundary, 4 * SAMPLES)
        residuals = self._tones.to_rgba(self.scene.pixels[*coordinates.T]) - self._fitted.surface.at(coordinates)
        is_mark = largest_magnitude(residuals) > FAINTEST_RULED_LINE + OUTLIER_DEVIATIONS * self._fitted.deviation
        return coordinates[is_mark], area_of(is_mark) / max(len(coordinates), 1)

    def _may_be_ruled(self, marked: np.ndarray, boundary: np.ndarray) -> bool:
        """Return whether the whole scene is worth searching for ruled lines.

        In a large scene that costs as much as a fill, so a line must first be found near one of the `marked` points.
        """
        if boundary.size < 2 * TRIALS * (2 * TRIAL_RADIUS) ** 2:
            return True
        for y, x in marked[np.linspace(0, len(marked) - 1, TRIALS + 2).astype(int)[1:-1]].tolist():
            box = Box(y, x, y, x).grown(TRIAL_RADIUS).clipped(Box.of(boundary))
            residuals, known = self._surface_and_residuals(box)[1], self.scene.known[box.slices]
            marks = known & self._marks_in(residuals)
            if (
                area_of(marks) < MOST_MARKED * area_of(known)
                and find_ruled_lines(residuals, marks, known, boundary[box.slices]).any()
            ):
                return True
        return False

    def _surface_and_residuals(self, box: Box) -> tuple[np.ndarray, np.ndarray]:
        """Return the surface over `box` and the photo's residuals from it (zero where unknown), as RGBA arrays."""
        surface, rgba = self._fitted.surface.over(box), self._tones.to_rgba(self.scene.pixels[box.slices])
        return surface, copy_where(rgba - surface, self.scene.known[box.slices], np.zeros_like(surface))

    def _marks_in(self, residuals: np.ndarray) -> np.ndarray:
        """Return the mask of the pixels whose blurred residual is too large to be grain."""
        strength = largest_magnitude(blur(residuals, MARK_SIGMA))
        return np.asarray(strength > FAINTEST_MARK + MARK_DEVIATIONS * self._fitted.deviation)


def _unstretched_tones(sample: np.ndarray) -> ToneMap:
    """Return a tone map for N×C samples that keeps black at zero.

    Stretching the range of a picture of over 8 bits would make its grain look like texture.
    """
    nominal, colours = ToneMap.nominal(sample[None]), sample[:, : colour_count(sample[None])]
    if sample.dtype == np.uint8:
        return nominal
    magnitudes, largest = np.abs(colours), float(np.finfo(np.float32).max)
    brightest, median = float(magnitudes.max()), float(np.median(magnitudes))
    is_mostly_black = median < 1e-12 * brightest  # scaled by that median, squared values would overflow float32
    white = max(brightest if is_mostly_black else min(brightest, 4 * median), 1e-20)  # the median ignores highlights
    limits = nominal.limits if sample.dtype.kind == "u" else (0.0 if colours.min() >= 0 else -largest, largest)
    return replace(nominal, step=white / 255, limits=limits)


def _is_even(fitted: SurfaceFit, coordinates: np.ndarray, rgba: np.ndarray) -> bool:
    """Return whether the surface explains most samples, and their residuals are grain rather than mottling.

    Mottling is the variance between the mean residuals of grid cells, beyond what noise accounts for.
    """
    if fitted.inliers.mean() < LEAST_BACKGROUND:
        return False
    coordinates, surface = coordinates[fitted.inliers], fitted.surface.at(coordinates[fitted.inliers])[:, 1]
    residuals = rgba[fitted.inliers, 1] - surface
    cells = (coordinates * CELLS // (coordinates.max(axis=0) + 1)) @ (CELLS, 1)
    counts = np.bincount(cells)
    between_cells = np.square(np.bincount(cells, residuals)) @ (1 / np.maximum(counts, 1))
    by_chance = np.count_nonzero(counts) * residuals.var()
    return bool(between_cells - by_chance <= len(residuals) * (MOST_MOTTLING + MOTTLING_SHARE * np.ptp(surface)) ** 2)


def _has_pattern(residuals: np.ndarray, known: np.ndarray) -> bool:
    """Return whether one channel's residuals are periodic, as dots or a weave are."""
    crop = np.s_[:PATTERN_CROP, :PATTERN_CROP]
    return bool(len(find_periods(residuals[crop], known[crop], LONGEST_PERIOD)))


def _novelty(surface: PolynomialSurface, coordinates: np.ndarray, hole: np.ndarray) -> float:
    """Return how far the surface in the hole leaves its range at `coordinates`, less its uncertainty (grey levels)."""
    in_hole = evenly_spaced_coords(hole, SAMPLES)
    around, inside = surface.at(coordinates), surface.at(in_hole)
    excess = np.maximum(inside - around.max(axis=0), around.min(axis=0) - inside).max(axis=1)
    return float((excess - surface.uncertainty_at(in_hole)).max())


def _low_frequencies(rgba: np.ndarray, known: np.ndarray, sigma: float) -> np.ndarray:
    """Blur the known pixels by normalised convolution, and extend the result over the rest by pull-push."""
    shape = zoomed_shape(known.shape, 2 / sigma)
    weights = blur(resize(known.astype(np.float32), shape), 2)
    sums = blur(resize(copy_where(rgba, known, np.zeros_like(rgba)), shape), 2)
    return resize(pull_push(sums / np.maximum(weights, 1e-3)[..., None], weights > 0.25), known.shape, cv2.INTER_LINEAR)


def _grain_like(grain: np.ndarray, clean: np.ndarray, box: Box, random: np.random.Generator) -> np.ndarray:
    """Synthesise grain of `box`'s shape from random, half-overlapping tiles of the `clean` part of `grain`.

    The squares of the tiles' sine windows add up to 1, which preserves the variance.
    """
    for side in TILE_SIDES:
        if area_of(valid_corners := valid_patch_corners(clean, side)) > area_of(clean) / 8:
            break
    corners, tile_grid = evenly_spaced_coords(valid_corners, SAMPLES), box.grown(side).reduced(side)
    if not len(corners):
        return np.zeros((*box.shape, grain.shape[2]), np.float32)
    window = np.sin(np.pi * (np.arange(side, dtype=np.float32) + 0.5) / side)
    sources, total = sliding_window_view(grain, (side, side), axis=(0, 1)), np.float32(0)
    for shift in ((0, 0), (0, side // 2), (side // 2, 0), (side // 2, side // 2)):
        tiles = sources[*random.choice(corners, tile_grid.area).T] * np.outer(window, window)
        layer = tiles.reshape(*tile_grid.shape, -1, side, side).transpose(0, 3, 1, 4, 2)
        total = total + layer.reshape(*tile_grid.scaled(side).shape, -1)[Box(0, 0, *box.shape).moved(*shift).slices]
    return np.asarray(total)
