"""What `auto` does on a backdrop, a clear sky or paper: smooth light, the rules that cross it, and its own grain.

Patches cannot do that, since the tones in the hole may be nowhere in the photo.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.engine.methods.base import Method
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import (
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
from app.engine.pictures.tones import ToneMap, colour_count
from app.engine.request import FusionChoice
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool
from app.engine.solvers.polynomial_surface import FINEST, OUTLIER, PolynomialSurface, SurfaceFit, fit_surface
from app.engine.steering.ruled_lines import find_ruled_lines

SAMPLES, FEWEST_SAMPLES = 1000, 200
CELLS = 8  # each way, over which mottling is judged
WIDEST_SCRATCH = 6  # pixels of radius; a thinner hole needs no new tones
# In grey levels. Chosen on generated backdrops and paper, and so that no sky with a cloud in our test sets passes.
COARSEST_GRAIN, MOST_MOTTLING, MOTTLING_SHARE = 6.0, 0.6, 0.01  # the last is of the light's range
LEAST_NOVELTY = 1.5
FAINTEST_MARK, FAINTEST_RULE = 2.5, 8.0
MARK, MARK_SIGMA = 1.25, 0.7  # a mark passes the grain by this many deviations, after a blur of this many pixels
LEAST_GROUND, MOST_STRAY = 0.55, 0.01  # shares of the surroundings, and of the rim
TRIALS, TRIAL_REACH = 3, 64  # places on the rim, and pixels around each: a few times the shortest rule
MOST_RULED = 0.7  # of such a place; more is a cloud or an object, and no ground with rules
PATTERN_SAMPLE, LONGEST_PERIOD = 512, 64  # pixels
FAINTEST_PATTERN, PATTERN_PEAK = 1.5, 0.5  # grey levels, above dithering; and correlation, above lines of text
TILES = 32, 16, 8, 4  # sides of the pieces of grain, of which the largest that is to be had is taken


class SmoothBackground(Method):
    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return int(max(32, 0.6 * radius))

    def suits_scene(self) -> bool:
        """All that touches the hole is light, grain and rules; and there are rules, or new tones are needed.

        A sample comes first, which is all that a photo with texture costs.
        """
        scene, places = self.scene, evenly_spaced_coords(self.scene.known, SAMPLES)
        if len(places) < FEWEST_SAMPLES:
            return False
        self._tones = _unstretched(scene.pixels[*places.T])
        rgba = self._tones.to_rgba(scene.pixels[*places.T])
        fitted = fit_surface(places, rgba, Box.of(scene.known), COARSEST_GRAIN)
        if fitted is None or not _is_even(fitted, places, rgba):
            return False
        self._fitted = fitted
        boundary = (
            dilate(components_touching(~scene.known, scene.hole), 2) & scene.known
        )  # also beyond what is avoided beside it
        needs_tones = scene.radius > WIDEST_SCRATCH and _novelty(fitted.light, places, scene.hole) > LEAST_NOVELTY
        marked, share = self._marks_on(boundary)
        needs_rules = share > 2 * MOST_STRAY or not needs_tones
        if needs_rules and not (share > MOST_STRAY / 2 and self._may_be_ruled(marked, boundary)):
            return False
        self._light, self._misses = self._light_and_misses(Box.of(boundary))
        self._marks = strays = scene.known & self._marks_in(self._misses)
        self._rules = np.zeros_like(self._misses)
        if area_of(strays & boundary) > MOST_STRAY * area_of(boundary) / 2:
            self._rules = find_ruled_lines(self._misses, self._marks, scene.known, boundary)
            beyond_rules = np.maximum(np.abs(self._misses - self._rules) - np.abs(self._rules) / 3, 0)
            strays = strays & self._marks_in(np.sign(self._misses) * beyond_rules)
        if area_of(strays & boundary) > MOST_STRAY * area_of(boundary):
            return False
        return bool(self._rules.any() or (needs_tones and not _has_pattern(self._misses[..., 1], scene.known)))

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        scene, part = self.scene, self.scene.bounds.slices
        clean = scene.known & ~dilate(self._marks, 1)
        broad = _broad_part(self._misses, clean, max(scene.radius / 8, 4))  # what the light misses fades inwards
        yield Progress(0.5)
        rgba = self._light[part] + broad[part] + self._rules[part]
        if self._fitted.deviation > 1.5 * FINEST:  # or else it is only the rounding of a drawn gradient
            rgba[..., :3] += _grain_like(self._misses - broad, clean, scene.bounds, self.random())[..., :3]
        rgba[..., 3] = rgba[..., 3].round(2)  # opaque stays opaque
        return Fill(scene.bounds.moved(scene.box.top, scene.box.left), scene.hole[part], self._tones.from_rgba(rgba))

    def _marks_on(self, boundary: np.ndarray) -> tuple[np.ndarray, float]:
        """In a sample of the rim: their places, and their share."""
        places = sample_coords(boundary, 4 * SAMPLES)
        misses = self._tones.to_rgba(self.scene.pixels[*places.T]) - self._fitted.light.at(places)
        is_mark = largest_magnitude(misses) > FAINTEST_RULE + OUTLIER * self._fitted.deviation
        return places[is_mark], area_of(is_mark) / max(len(places), 1)

    def _may_be_ruled(self, marked: np.ndarray, boundary: np.ndarray) -> bool:
        """Seeking rules all over a large scene costs as much as a fill, so one must first show near some mark."""
        if boundary.size < 2 * TRIALS * (2 * TRIAL_REACH) ** 2:
            return True
        for y, x in marked[np.linspace(0, len(marked) - 1, TRIALS + 2).astype(int)[1:-1]].tolist():
            box = Box(y, x, y, x).grown(TRIAL_REACH).clipped(Box.of(boundary))
            misses, known = self._light_and_misses(box)[1], self.scene.known[box.slices]
            marks = known & self._marks_in(misses)
            if (
                area_of(marks) < MOST_RULED * area_of(known)
                and find_ruled_lines(misses, marks, known, boundary[box.slices]).any()
            ):
                return True
        return False

    def _light_and_misses(self, box: Box) -> tuple[np.ndarray, np.ndarray]:
        light, rgba = self._fitted.light.over(box), self._tones.to_rgba(self.scene.pixels[box.slices])
        return light, copy_where(rgba - light, self.scene.known[box.slices], np.zeros_like(light))

    def _marks_in(self, misses: np.ndarray) -> np.ndarray:
        strength = largest_magnitude(blur(misses, MARK_SIGMA))
        return np.asarray(strength > FAINTEST_MARK + MARK * self._fitted.deviation)


def _unstretched(sample: np.ndarray) -> ToneMap:
    """Black stays black, or a deep picture's grain would be stretched to look like texture."""
    nominal, colours = ToneMap.nominal(sample[None]), sample[:, : colour_count(sample[None])]
    if sample.dtype == np.uint8:
        return nominal
    sizes, largest = np.abs(colours), float(np.finfo(np.float32).max)
    white = max(min(float(sizes.max()), 4 * float(np.median(sizes))), 1e-20)  # a lamp is no measure of it
    limits = nominal.limits if sample.dtype.kind == "u" else (0.0 if colours.min() >= 0 else -largest, largest)
    return replace(nominal, step=white / 255, limits=limits)


def _is_even(fitted: SurfaceFit, places: np.ndarray, rgba: np.ndarray) -> bool:
    """Whether most samples are explained, and what they leave is grain and no mottling."""
    if fitted.explained.mean() < LEAST_GROUND:
        return False
    places, light = places[fitted.explained], fitted.light.at(places[fitted.explained])[:, 1]
    misses = rgba[fitted.explained, 1] - light
    cells = (places * CELLS // (places.max(axis=0) + 1)) @ (CELLS, 1)
    counts = np.bincount(cells)
    between_cells = np.square(np.bincount(cells, misses)) @ (1 / np.maximum(counts, 1))
    by_chance = np.count_nonzero(counts) * misses.var()
    return bool(between_cells - by_chance <= len(misses) * (MOST_MOTTLING + MOTTLING_SHARE * np.ptp(light)) ** 2)


def _has_pattern(misses: np.ndarray, known: np.ndarray) -> bool:
    """Dots or a weave are far more alike at some shift than at half of it. Grain and straight edges are not."""
    misses, known = (plane[:PATTERN_SAMPLE, :PATTERN_SAMPLE].astype(np.float32) for plane in (misses, known))
    sums, counts = (cv2.matchTemplate(np.pad(plane, LONGEST_PERIOD), plane, cv2.TM_CCORR) for plane in (misses, known))
    middle = LONGEST_PERIOD
    likeness = sums / np.maximum(counts, counts[middle, middle] / 8 + 1)
    halves = middle + np.trunc(np.arange(-middle, middle + 1) / 2).astype(int)
    peak = (np.maximum(likeness, 0) - np.maximum(likeness[np.ix_(halves, halves)], 0)).max()
    return bool(peak > max(PATTERN_PEAK * likeness[middle, middle], FAINTEST_PATTERN**2))


def _novelty(light: PolynomialSurface, places: np.ndarray, hole: np.ndarray) -> float:
    """By how much the light in the hole surely passes all that is around it."""
    in_hole = evenly_spaced_coords(hole, SAMPLES)
    around, inside = light.at(places), light.at(in_hole)
    excess = np.maximum(inside - around.max(axis=0), around.min(axis=0) - inside).max(axis=1)
    return float((excess - light.uncertainty_at(in_hole)).max())


def _broad_part(rgba: np.ndarray, known: np.ndarray, sigma: float) -> np.ndarray:
    """The known lanes blurred, and spread over the rest."""
    shape = zoomed_shape(known.shape, 2 / sigma)
    weights = blur(resize(known.astype(np.float32), shape), 2)
    sums = blur(resize(copy_where(rgba, known, np.zeros_like(rgba)), shape), 2)
    return resize(pull_push(sums / np.maximum(weights, 1e-3)[..., None], weights > 0.25), known.shape, cv2.INTER_LINEAR)


def _grain_like(grain: np.ndarray, clean: np.ndarray, box: Box, random: np.random.Generator) -> np.ndarray:
    """Tiles from anywhere clean, half overlapping. Their squared weights add up to 1, which keeps the strength."""
    for side in TILES:
        if area_of(whole := valid_patch_corners(clean, side)) > area_of(clean) / 8:
            break
    corners, cover = evenly_spaced_coords(whole, SAMPLES), box.grown(side).reduced(side)
    if not len(corners):
        return np.zeros((*box.shape, grain.shape[2]), np.float32)
    arch = np.sin(np.pi * (np.arange(side, dtype=np.float32) + 0.5) / side)
    sources, total = sliding_window_view(grain, (side, side), axis=(0, 1)), np.float32(0)
    for shift in ((0, 0), (0, side // 2), (side // 2, 0), (side // 2, side // 2)):
        tiles = sources[*random.choice(corners, cover.area).T] * np.outer(arch, arch)
        layer = tiles.reshape(*cover.shape, -1, side, side).transpose(0, 3, 1, 4, 2)
        total = total + layer.reshape(*cover.scaled(side).shape, -1)[Box(0, 0, *box.shape).moved(*shift).slices]
    return np.asarray(total)
