"""What looks like a speck or a fibre, and is part of the picture: print, lamps, catchlights, stars and freckles."""

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, as_bytes, dilate, inner_radius
from ..pictures.polylines import unit
from .candidates import Candidates
from .finds import Find, selection_of
from .planes import TEXTURE_CELL, Plane, colours_at, profiles_along
from .scoring import Features
from .speck_features import find_spots

# Chosen on generated pages, night scenes and eyes, and so that few drawn specks on photos are lost.
MAX_LETTER_SIZE = 9  # times a line's masked radius; anything longer is no letter
LETTER_SPACING = 2.2  # times a mark's size: how far the next letter may be, across a space
MIN_INK = 0.6  # of the mark's own area must other ink cover near it
MAX_STROKE = 2.0  # times the mark's own thickness; anything thicker is no letter
MIN_PAPER_SHARE = 0.75  # of the pixels near it, ink and its edges left aside, must have the paper's tone
PAPER_TOLERANCE = 0.05  # of the mark's contrast
MIN_INK_CONTRAST = 20  # grey levels
MIN_ROUNDNESS = 0.6  # a spot's area over that of its bounding square
DOT_TOLERANCE = 0.05  # of their area, by which printed dots differ
MAX_INK_CONTRAST = 2.2  # times the mark's; a small dot is paler than the strokes

RING_OFFSETS = np.array([2.5, 4, 7, 11, 16, 24])  # pixels beyond a spot's edge, for a spot of up to 3 in radius
MIN_GLOW, MIN_GLOW_SHARE = 5.0, 0.035  # grey levels, and of the spot's contrast
MIN_GLOWING_RAYS = 0.9
MAX_DUSK_LEVEL = 150  # grey levels around a lamp
MAX_PUPIL_LEVEL, MIN_EYE_CONTRAST, MIN_EYE_RAYS = 60, 50, 0.9
MAX_NIGHT_LEVEL, MAX_NIGHT_SPREAD = 80, 10  # grey levels of a night sky, and between the rays
MIN_SKIN_BLUE, MAX_SKIN_BLUE = 0.4, 0.88  # of its red
MIN_FRECKLE_RED = 0.45  # of the skin's
MIN_BROWNING = 1.25  # the share of blue that a freckle takes, over that of red
MIN_NIGHT_SHARE = 0.1  # of the photo
MIN_STAR_STRENGTH = 7  # times the texture; grain has less
MIN_FAINT_STARS, FAINT_STAR_CONTRAST = 12, 110  # a starry sky has so many under this contrast
MIN_STAR_RADIUS, MAX_STAR_TINT = 0.65, 0.5  # pixels; and its colour's strength over its contrast
MIN_DISC_RADIUS, MIN_DISC_CRISPNESS = 1.8, 0.66  # a star of this radius has a softer edge


def is_print(grey: Plane, find: Find, sign: int) -> bool:
    """Return whether a small mark stands on plain paper beside other ink of its own tone."""
    photo, size = Box.of(grey.values), max(find.box.shape) - 4
    if size > 2 * MAX_LETTER_SIZE * find.radius:
        return False
    box = find.box.grown(int(min(LETTER_SPACING * size, 4 * find.radius + 0.5 * size))).clipped(photo)
    values, own = sign * grey.values[box.slices].astype(np.int16), selection_of([find], photo).within(box)
    if not own.any() or own.all():
        return False
    paper = np.median(values[~own])
    if (contrast := values[own].max() - paper) < MIN_INK_CONTRAST:
        return False
    is_ink = values > paper + contrast / 2
    is_paper = (np.abs(values - paper) < PAPER_TOLERANCE * contrast + 4)[~own & ~dilate(is_ink, 1)]
    if area_of(is_paper) <= max(MIN_PAPER_SHARE * is_paper.size, 0.3 * own.size):
        return False
    other_ink = _without_specks(is_ink & ~own, area_of(is_ink & own))
    return bool(
        area_of(other_ink) >= max(MIN_INK * area_of(is_ink & own), 3)
        and 0.8 < (np.percentile(values[other_ink], 90) - paper) / contrast < MAX_INK_CONTRAST
        and inner_radius(other_ink) <= MAX_STROKE * inner_radius(is_ink & own) + 1
    )


def _without_specks(ink: np.ndarray, dot_area: int) -> np.ndarray:
    """Return ink without its round spots, except those of a dot's area: a row of equal dots is print."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(as_bytes(ink))
    widths, heights, areas = stats[:, 2:].T
    is_whole = (stats[:, :2] > 0).all(axis=1) & (stats[:, :2] + stats[:, 2:4] < ink.shape[::-1]).all(axis=1)
    is_round = areas > MIN_ROUNDNESS * np.maximum(widths, heights) ** 2
    is_speck = (is_round | ~is_whole & (areas < dot_area)) & (np.abs(areas - dot_area) > 2 + DOT_TOLERANCE * dot_area)
    return np.asarray(ink & ~is_speck[labels])


def are_lights(grey: Plane, found: Candidates, rows: np.ndarray, is_starry: bool) -> np.ndarray:
    """Return which of some bright spots are lamps, catchlights or, in a starry photo, stars."""
    rings = _rings(grey, np.array([found.paths[row] for row in rows]))
    features = {name: values[rows] for name, values in found.features.items()}
    is_star = is_starry & _lie_in_night(rings) & _may_be_points_of_light(features, found.zoom[0])
    return np.asarray(_glow(rings, np.exp(features["contrast"])) | _lie_in_pupils(rings) | is_star)


def are_freckles(rgb: np.ndarray, outlines: np.ndarray) -> np.ndarray:
    """Return which of some dark spots are brown, and lie on skin. Dust takes as much red as blue."""
    centres = outlines.mean(axis=1, keepdims=True)
    spot, skin = (np.median(colours_at(rgb, centres + reach * (outlines - centres)), axis=1) + 1 for reach in (0.3, 3))
    (red, green, blue), kept = skin.T, spot / skin
    is_skin = (red > green) & (green > blue) & (MIN_SKIN_BLUE * red < blue) & (blue < MAX_SKIN_BLUE * red)
    return np.asarray(is_skin & (kept[:, 0] > MIN_FRECKLE_RED) & (1 - kept[:, 2] > MIN_BROWNING * (1 - kept[:, 0])))


def shows_stars(grey: Plane) -> bool:
    """Return whether a photo has many bright points on a night sky, and most of them faint, as stars are."""
    is_night = grey.values[::TEXTURE_CELL, ::TEXTURE_CELL] < MAX_NIGHT_LEVEL
    if is_night.mean() < MIN_NIGHT_SHARE or not len((spots := find_spots(grey, 2)).peaks):
        return False
    rings = _rings(grey, spots.outlines)
    contrast = spots.peaks - np.median(rings[..., 1], axis=1)
    is_point = _lie_in_night(rings) & (contrast > MIN_STAR_STRENGTH * grey.texture_along(spots.centres))
    faint = area_of(is_point & (contrast < FAINT_STAR_CONTRAST))
    return faint >= max(MIN_FAINT_STARS, 0.4 * area_of(is_point))


def _rings(grey: Plane, outlines: np.ndarray) -> np.ndarray:
    """Return the N×RAYS×RING_OFFSETS grey levels around the spots with these outlines."""
    rays = outlines - outlines.mean(axis=1, keepdims=True)
    scale = np.maximum(np.linalg.norm(rays, axis=2).mean(axis=1) / 3, 1)
    return profiles_along(grey, outlines, unit(rays) * scale[:, None, None], RING_OFFSETS)


def _may_be_points_of_light(features: Features, zoom: int) -> np.ndarray:
    """Return which spots a lens may have made of a point: not one pixel, no flat disc, and of no strong colour."""
    radius = zoom * np.exp(features["radius"])
    is_disc = (radius > MIN_DISC_RADIUS) & (features["crispness"] > MIN_DISC_CRISPNESS)
    return np.asarray((radius > MIN_STAR_RADIUS) & ~is_disc & (features["tint"] < np.log(MAX_STAR_TINT)))


def _glow(rings: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Return which spots have surroundings that darken outwards on nearly every side. Dust has no glow."""
    fall = rings[..., :2].mean(axis=2) - rings[..., 3:5].mean(axis=2)
    limit = np.maximum(MIN_GLOW, MIN_GLOW_SHARE * contrast)
    is_all_round = (fall > limit[:, None] / 2).mean(axis=1) >= MIN_GLOWING_RAYS
    is_dusk = np.median(rings[..., -1], axis=1) < MAX_DUSK_LEVEL
    return np.asarray(is_all_round & is_dusk & (np.median(fall, axis=1) > limit))


def _lie_in_pupils(rings: np.ndarray) -> np.ndarray:
    """Return which spots lie in a small dark area that is brighter on nearly every side."""
    pupil = np.percentile(rings[..., 0], 35, axis=1)
    is_lighter = rings[..., 2:5].max(axis=2) > pupil[:, None] + MIN_EYE_CONTRAST
    return np.asarray((pupil < MAX_PUPIL_LEVEL) & (is_lighter.mean(axis=1) >= MIN_EYE_RAYS))


def _lie_in_night(rings: np.ndarray) -> np.ndarray:
    low, high = np.percentile(rings[..., 1:4], (15, 85), axis=(1, 2))
    return np.asarray((high < MAX_NIGHT_LEVEL) & (high - low < MAX_NIGHT_SPREAD))
