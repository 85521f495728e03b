"""Measures of traced lines that tell one that lies over the photo from a twig, a whisker or a joint in a wall.

A line that lies over the photo is sharp, even, colourless and alone, and what it crosses goes on behind it.
"""

import math

import numpy as np

from ..pictures.masks import blur
from ..pictures.polylines import unit
from .line_tracing import STEP, Traces
from .planes import TEXTURE_CELL, Plane, colours_at, profiles_along
from .scoring import Features, commonness

HALF_WIDTH = 6  # pixels of a profile, to each side of the line
ACROSS = np.arange(-HALF_WIDTH, HALF_WIDTH + 1)
CROWD_SIGMA, COMPANION_SIGMA = 2.5, 5.0  # cells of the texture map over which the lines around a line are counted
SMOOTH_TEXTURE = 2.5  # grey levels; a sky has less


class TraceMeasures:
    """Computes the features of all the traces of one plane together."""

    def __init__(self, plane: Plane, traces: Traces) -> None:
        self._plane, self._points, self._lengths = plane, traces.points, traces.lengths
        self._is_stiff = traces.is_stiff
        self._starts = np.cumsum(traces.lengths) - traces.lengths
        self._last = self._starts + traces.lengths - 1
        index = np.arange(len(traces.points))
        self._before = np.maximum(index - 1, self._spread(self._starts))
        self._after = np.minimum(index + 1, self._spread(self._last))
        self._tangents = unit(traces.points[self._after] - traces.points[self._before])
        self._normals = self._tangents[:, ::-1] * np.array([-1, 1], np.float32)
        self._profiles = profiles_along(plane, traces.points, self._normals, ACROSS)
        self._middle, self._background = self._at(0), (self._at(-2) + self._at(2)) / 2
        self._contrast = np.maximum(self._mean(self._middle - self._background), 1)

    def features(self, rgb: np.ndarray, full_size: Plane, zoom: tuple[int, int]) -> Features:
        """Return all features. `zoom` is the (x, y) number of the photo's pixels in one of the plane's."""
        features = self._profile_features() | self._shape_features() | self._colour_features(rgb, np.array(zoom))
        return features | (self._edge_features(full_size, zoom[0]) if zoom[0] == zoom[1] else {})

    def _edge_features(self, full_size: Plane, zoom: int) -> Features:
        """Return the features of the lines' two edges at full size, where a crisp one differs from a soft one."""
        reach, points = 3 * zoom + 1, (self._points + 0.5) * zoom - 0.5
        profiles = profiles_along(full_size, points, self._normals, np.arange(-reach, reach + 1))
        mean, slopes = self._mean(profiles), np.diff(profiles, axis=1)
        contrast = np.maximum(mean[:, reach] - (mean[:, 0] + mean[:, -1]) / 2, self._contrast / 2)
        rise, fall = slopes[:, :reach].max(axis=1), -slopes[:, reach:].min(axis=1)
        crispness = np.log(np.maximum(self._mean(np.minimum(rise, fall)) / contrast, 0.02))
        mean_rise, mean_fall = np.diff(mean)[:, :reach].max(axis=1), -np.diff(mean)[:, reach:].min(axis=1)
        width = (mean - mean[:, reach, None] + contrast[:, None]).clip(0).sum(axis=1) / contrast
        return {
            "crispness": crispness,
            "relative_crispness": crispness - np.median(crispness),
            "edge_steadiness": (mean_rise + mean_fall) / np.maximum(self._mean(rise + fall), 1),
            "edge_balance": np.abs(mean_rise - mean_fall) / np.maximum(mean_rise + mean_fall, 1),
            "width": np.log(np.maximum(width, 0.5)),
        }

    def _profile_features(self) -> Features:
        """Return the features of the cross-sections."""
        contrast, point_contrast, headroom = self._contrast, self._middle - self._background, 256 - self._background
        opacity, texture = contrast / self._mean(headroom), self._plane.texture_along(self._points)
        expected, mean = self._spread(opacity) * headroom, self._mean(self._profiles) / contrast[:, None]
        left, right = mean[:, HALF_WIDTH::-1], mean[:, HALF_WIDTH:]
        sides, outer_sides = (left + right) / 2, np.abs(np.diff(left[:, 2:])) + np.abs(np.diff(right[:, 2:]))
        clear_contrast = self._middle - np.maximum(self._at(-2), self._at(2))
        shoulder = ((self._at(-1) + self._at(1)) / 2 - self._background) / np.maximum(point_contrast, 0.3 * expected)
        far_difference = np.abs(self._at(-4) - self._at(4))
        unevenness, attachment = self._mean(np.abs(point_contrast - expected)) / contrast, self._attachment()
        side_difference = self._mean(far_difference) / contrast
        return {
            "length": np.log(self._lengths),
            "opacity": np.log(opacity),
            "contrast": np.log(contrast),
            "strength": np.log(np.maximum(self._mean(point_contrast / texture), 0.1)),
            "unevenness": np.log(0.02 + unevenness),
            "share_seen": self._mean(clear_contrast > 0.4 * expected),
            "sharpness": (sides[:, 0] - sides[:, 1]).clip(0, 1),
            "shoulders": (sides[:, 2] - sides[:, 4]).clip(0, 1),
            "overshoot": (sides[:, 4] - sides[:, 2]).clip(0, 0.5),
            "edge": np.log(0.03 + np.abs(left - right)[:, 3:].mean(axis=1)),
            "parallels": np.log(0.02 + outer_sides[:, 1:].mean(axis=1)),
            "side_difference": np.log(0.02 + side_difference),
            "crossings": self._correlation(self._at(-3), self._at(3)),
            "middle_roughness": np.log((1 + self._roughness(0)) / (1 + (self._roughness(-3) + self._roughness(3)) / 2)),
            "share_on_smooth": self._mean(far_difference + np.abs(self._at(-6) - self._at(6)) < 4 * SMOOTH_TEXTURE),
            "crowd": self._crowd(),
            "commonness": commonness(contrast, self._lengths, math.sqrt(self._plane.values.size) / STEP),
            "companions": self._companions(),
            "taper": np.abs(self._mean((point_contrast - expected) * self._places_along())) / contrast,
            "attachment": attachment,
            "worst_flaw": np.log(0.02 + np.max([unevenness, side_difference, attachment / 2], axis=0)),
            "branches": self._mean(np.abs(self._at(-4) - self._at(4)) > 0.5 * self._spread(contrast)),
            "width_change": np.log(0.02 + self._mean(np.abs(shoulder - self._spread(self._mean(shoulder))))),
        }

    def _shape_features(self) -> Features:
        """Return the features of the courses."""
        turns = np.einsum("ij,ij->i", self._tangents[self._after], self._normals)
        first, last = self._points[self._starts], self._points[self._last]
        chord, size = last - first, np.array(self._plane.values.shape[::-1])
        chord_length = np.maximum(np.hypot(*chord.T), 1)
        middle_offset = self._mean(self._points) - (first + last) / 2
        sag = np.einsum("ij,ij->i", middle_offset, unit(chord)[:, ::-1] * (-1, 1)) * np.sign(chord[:, 0]) / chord_length
        return {
            "stiff": self._is_stiff * 1.0,
            "wobble": np.log(0.002 + self._mean(np.abs(turns[self._after] - turns[self._before]))),
            "turning": np.log(0.05 + self._mean(np.abs(turns)) * self._lengths),
            "sag": np.tanh(sag / 0.01),
            "steepness": np.abs(chord[:, 1]) / chord_length,
            "along_axis": np.exp(-np.abs(chord).min(axis=1) / chord_length / 0.03),
            "along_frame": self._mean(np.minimum(self._points, size - self._points).min(axis=1) < 2 * HALF_WIDTH),
            "ends_at_frame": sum(np.minimum(end, size - end).min(axis=1) < 2 * STEP for end in (first, last)) / 2,
            "span": np.log(np.abs(chord / size).max(axis=1) + 0.01),
        }

    def _colour_features(self, rgb: np.ndarray, zoom: np.ndarray) -> Features:
        """Return how far the colour of each line is from that of its background under white or black."""

        def chroma(offset: int) -> np.ndarray:
            colours = colours_at(rgb, (self._points + offset * self._normals + 0.5) * zoom - 0.5)
            return np.asarray(colours[:, ::2] - colours[:, 1:2])

        transparency = ((256 - self._middle) / (256 - self._background)).clip(0, 1)[:, None]
        middle, background = chroma(0), (chroma(-3) + chroma(3)) / 2
        tint = np.hypot(*self._mean(middle - transparency * background).T)
        return {
            "tint": np.log(0.02 + tint / self._contrast),
            "colour_lost": np.log((3 + np.hypot(*self._mean(background).T)) / (3 + np.hypot(*self._mean(middle).T))),
        }

    def _at(self, offset: int) -> np.ndarray:
        return self._profiles[:, HALF_WIDTH + offset]

    def _mean(self, values: np.ndarray) -> np.ndarray:
        """Return each trace's mean of the values at its points."""
        return np.asarray((np.add.reduceat(values, self._starts, dtype=np.float64).T / self._lengths).T)

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """Return each trace's value at each of its points."""
        return np.repeat(values, self._lengths, axis=0)

    def _roughness(self, offset: int) -> np.ndarray:
        return self._mean(np.abs(self._at(offset)[self._after] - self._at(offset)))

    def _correlation(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Return the correlation of the changes of two values along each trace."""
        one, other = (values[self._after] - values[self._before] for values in (one, other))
        return self._mean(one * other) / (1 + np.sqrt(self._mean(one * one) * self._mean(other * other)))

    def _attachment(self) -> np.ndarray:
        """Return how bright it is beyond the brighter end of each line. A twig goes on into its branch."""
        brightest = []
        for ends, distance in ((self._starts, -2 * STEP), (self._last, 2 * STEP)):
            points = self._points[ends] + distance * self._tangents[ends]
            beyond = profiles_along(self._plane, points, self._normals[ends], ACROSS)
            brightest.append(np.sort(beyond, axis=1)[:, -2] - self._background[ends])
        return np.asarray(np.maximum(*brightest) / self._contrast)

    def _places_along(self) -> np.ndarray:
        """Return each point's place along its trace, from -1 to 1."""
        return (2 * (np.arange(len(self._points)) - self._spread(self._starts)) + 1) / self._spread(self._lengths) - 1

    def _crowd(self) -> np.ndarray:
        """Return the contrast of the lines around each line, itself included, relative to its own."""
        around = self._sums_around(self._spread(self._contrast), CROWD_SIGMA)
        return np.log(0.7 + self._mean(around) / self._contrast)

    def _companions(self) -> np.ndarray:
        """Return how many lines run the same way near each line, itself included. Whiskers and grass have many."""
        right, down = self._tangents.T
        strengths = np.sqrt(self._contrast)
        # With doubled angles, a line and its reverse are alike, and one across it counts against it.
        parts, weights = (right * right - down * down, 2 * right * down), self._spread(strengths)
        aligned = np.sum([part * self._sums_around(part * weights, COMPANION_SIGMA) for part in parts], axis=0)
        return np.log(0.5 + np.maximum(self._mean(aligned), 0) / strengths)

    def _sums_around(self, values: np.ndarray, sigma: float) -> np.ndarray:
        """Return the Gaussian sum of the values around each point. A long line gives itself its own value."""
        cells = tuple((self._points[:, ::-1] // TEXTURE_CELL).astype(np.intp).T)
        density = np.zeros_like(self._plane.texture)
        np.add.at(density, cells, values.astype(np.float32))
        return np.asarray(blur(density, sigma)[cells] * (math.sqrt(2 * math.pi) * sigma * STEP / TEXTURE_CELL))
