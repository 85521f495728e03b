"""Small bright spots, and the measures that tell a speck or a hot pixel from a highlight or a pebble.

Each spot is measured along rays from its centre. Its *edge* is where a ray has lost half of the spot's contrast, and
its *rim* lies just beyond that.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..runtime.compiler import as_index, kernel
from .planes import TEXTURE_CELL, Plane, colours_at, profiles_along, texture_at, value_at
from .scoring import Features, commonness

RAYS = 12
RING_RADII = 2.0, 3.5, 5.5, 8.0  # pixels; a spot must be brighter than all of one of these rings
MIN_CLEARANCE = 7.0  # grey levels by which it must be,
MIN_RELATIVE_CLEARANCE = 1.3  # and this many textures more
MAX_SPOTS = 8000  # of one plane; the clearest are measured
EDGE_OFFSETS = np.array([-0.75, 0.75, 1.5, 3.0, 5.0, 8.0])  # pixels beyond the edge at which the rays are read
INSIDE, OUTSIDE, RIM, NEAR, FAR, FURTHEST = range(len(EDGE_OFFSETS))
CROWD_SIGMA = 3.0  # cells of the texture map over which the spots around a spot are counted
X, Y, CLEARANCE, BACKGROUND, RING_RADIUS = range(5)  # the columns of a table of spots

_ANGLES = np.arange(RAYS) * 2 * np.pi / RAYS
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Spots(NamedTuple):
    """The spots of a plane."""

    centres: np.ndarray  # N×2 (x, y)
    peaks: np.ndarray  # N values of the plane
    edges: np.ndarray  # N×RAYS distances

    @property
    def outlines(self) -> np.ndarray:
        """The N×RAYS×2 (x, y) points of the edges."""
        return np.asarray(self.centres[:, None] + self.edges[..., None] * _DIRECTIONS)


def find_spots(plane: Plane, ring_count: int = len(RING_RADII), min_clearance: float = MIN_CLEARANCE) -> Spots:
    """Return the spots that lie within one of the first `ring_count` rings."""
    table, radii = np.empty((plane.values.size // 32 + 1, 5)), np.array(RING_RADII[:ring_count])
    table = table[: _scan(plane, radii, min_clearance, _DIRECTIONS, table)]
    table = table[np.argsort(-table[:, CLEARANCE], kind="stable")[:MAX_SPOTS]]
    peaks = plane.values[table[:, Y].astype(np.intp), table[:, X].astype(np.intp)].astype(np.float32)
    spots = Spots(table[:, :2].copy(), peaks, np.empty((len(table), RAYS), np.float32))
    _find_edges(plane, table, _DIRECTIONS, spots)
    return spots


def spot_features(plane: Plane, spots: Spots, rgb: np.ndarray, full_size: Plane, zoom: int) -> Features:
    """Return the features of a plane's spots. `zoom` is the number of the photo's pixels across one of the plane's."""
    rays = np.broadcast_to(_DIRECTIONS, (*spots.edges.shape, 2))
    values = profiles_along(plane, spots.outlines, rays, EDGE_OFFSETS)
    across_edge = profiles_along(full_size, (spots.outlines + 0.5) * zoom - 0.5, rays, EDGE_OFFSETS[:RIM])
    inside = profiles_along(plane, spots.centres[:, None] + spots.edges[..., None] * rays / 2, rays, np.zeros(1))[
        ..., 0
    ]
    medians, radius = np.median(values, axis=1), spots.edges.mean(axis=1)
    background, texture = medians[:, RIM], plane.texture_along(spots.centres)
    contrast = np.maximum(spots.peaks - background, 1)
    rim, around = ((values[..., part] - background[:, None, None]) for part in (slice(RIM, NEAR), slice(NEAR, None)))
    middle, surroundings = _colours(spots, rgb, zoom)
    transparency = ((256 - spots.peaks) / (256 - background))[:, None]
    chroma, background_chroma = (colours[:, ::2] - colours[:, 1:2] for colours in (middle, surroundings))
    return {
        "contrast": np.log(contrast),
        "strength": np.log(contrast / texture),
        "opacity": contrast / (256 - background),
        "radius": np.log(radius),
        "elongation": np.log(spots.edges.max(axis=1) / spots.edges.min(axis=1)),
        "sharpness": (medians[:, INSIDE] - medians[:, OUTSIDE]) / contrast,
        "crispness": (across_edge[..., INSIDE] - across_edge[..., OUTSIDE]).mean(axis=1) / contrast,
        "inner_roughness": np.log(0.005 + inside.std(axis=1) / contrast),
        "flatness": (spots.peaks - inside.mean(axis=1)) / contrast,
        "bluntest_edge": (values[..., INSIDE] - values[..., OUTSIDE]).min(axis=1) / contrast,
        "skirt": (medians[:, OUTSIDE] - background) / contrast,
        "glow": (background - medians[:, FAR]) / contrast,
        "rim_spread": np.log(0.01 + np.abs(rim).mean(axis=(1, 2)) / contrast),
        "brightest_rim": rim.max(axis=(1, 2)) / contrast,
        "brightest_around": around.max(axis=(1, 2)) / contrast,
        "tint": np.log(0.02 + np.hypot(*(chroma - transparency * background_chroma).T) / contrast),
        "colour_lost": np.log((3 + np.hypot(*background_chroma.T)) / (3 + np.hypot(*chroma.T))),
        "crowd": _crowd(plane, spots.centres, contrast),
        "commonness": commonness(contrast / texture, np.ones_like(contrast), plane.values.size / 1000),
    }


def _colours(spots: Spots, rgb: np.ndarray, zoom: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the N×3 colours of the spots' centres, and the medians of those around them."""
    around = (spots.outlines + EDGE_OFFSETS[NEAR] * _DIRECTIONS)[:, ::2]
    middle, surroundings = (colours_at(rgb, (points + 0.5) * zoom - 0.5) for points in (spots.centres, around))
    return middle, np.median(surroundings, axis=1)


def _crowd(plane: Plane, centres: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Return the contrast of the spots around each spot, itself included, relative to its own."""
    density, cells = np.zeros_like(plane.texture), tuple((centres[:, ::-1] // TEXTURE_CELL).astype(np.intp).T)
    np.add.at(density, cells, contrast)
    around = cv2.GaussianBlur(density, (0, 0), CROWD_SIGMA, borderType=cv2.BORDER_CONSTANT)[cells]
    return np.log(around * (2 * math.pi * CROWD_SIGMA**2) / contrast)


@kernel
def _scan(plane: Plane, radii: np.ndarray, min_clearance: float, directions: np.ndarray, table: np.ndarray) -> int:
    """Write each local maximum that stands clear of a ring into `table`, and return their number."""
    values, count, reach = plane.values, 0, as_index(radii[-1])
    for row in range(1, values.shape[0] - 1):
        above, below = max(row - reach, 0), min(row + reach, values.shape[0] - 1)
        for column in range(1, values.shape[1] - 1):
            value, left, right = values[row, column], max(column - reach, 0), min(column + reach, values.shape[1] - 1)
            darkest = min(values[row, left], values[row, right], values[above, column], values[below, column])
            if value - min_clearance <= darkest or count == len(table) or not _is_peak(values, row, column):
                continue
            needed, spot = min_clearance + MIN_RELATIVE_CLEARANCE * texture_at(plane, column, row), table[count]
            spot[X], spot[Y], spot[CLEARANCE] = column, row, 0
            for radius in radii:
                brightest, total = 0.0, 0.0
                for direction in directions:
                    on_ring = value_at(plane, column + radius * direction[0], row + radius * direction[1])
                    brightest, total = max(brightest, on_ring), total + on_ring
                    if value - brightest < needed:
                        break
                if value - brightest > max(needed, 1.15 * spot[CLEARANCE] * needed):  # a wider ring must gain
                    spot[CLEARANCE], spot[RING_RADIUS] = (value - brightest) / needed, radius
                    spot[BACKGROUND] = total / len(directions)
            count += spot[CLEARANCE] > 0
    return count


@kernel
def _is_peak(values: np.ndarray, row: int, column: int) -> bool:
    """Return whether a pixel is the brightest of its 3×3. Of equals, the first in raster order is."""
    value = values[row, column]
    for offset in range(-1, 2):
        if values[row - 1, column + offset] >= value or values[row + 1, column + offset] > value:
            return False
    return values[row, column - 1] < value and values[row, column + 1] <= value


@kernel
def _find_edges(plane: Plane, table: np.ndarray, directions: np.ndarray, spots: Spots) -> None:
    """Find each spot's edge on each ray, move its centre to their mean, and find them again."""
    for index in range(len(table)):
        centre, edges, spot = spots.centres[index], spots.edges[index], table[index]
        level = (spots.peaks[index] + spot[BACKGROUND]) / 2
        for attempt in range(2):
            right, down = 0.0, 0.0
            for ray in range(len(directions)):
                edges[ray] = _edge(plane, centre, directions[ray], level, spot[RING_RADIUS] + 1)
                right += 2 * edges[ray] * directions[ray, 0] / len(directions)
                down += 2 * edges[ray] * directions[ray, 1] / len(directions)
            if attempt == 0 and value_at(plane, centre[0] + right, centre[1] + down) > level:
                centre[0] = min(max(centre[0] + right, 0), plane.values.shape[1] - 1)
                centre[1] = min(max(centre[1] + down, 0), plane.values.shape[0] - 1)


@kernel
def _edge(plane: Plane, centre: np.ndarray, direction: np.ndarray, level: float, limit: float) -> float:
    """Return the distance at which a ray first falls under `level`, or `limit`."""
    distance, previous = 0.5, value_at(plane, centre[0], centre[1])
    while distance < limit:
        value = value_at(plane, centre[0] + distance * direction[0], centre[1] + distance * direction[1])
        if value < level:
            return max(distance - 0.5 * (level - value) / max(previous - value, 1e-6), 0.25)
        distance, previous = distance + 0.5, value
    return limit
