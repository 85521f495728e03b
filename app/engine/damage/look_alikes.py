"""Things that look like specks or fibres, and belong to the picture: print, lamps, catchlights and stars."""

import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, grow, inner_radius
from ..pictures.polylines import unit
from .candidates import Candidates
from .finds import Find, selection_of
from .planes import TEXTURE_CELL, Plane, profiles_along
from .speck_features import find_spots

# Chosen on generated pages, night scenes and eyes, and so that few drawn specks on photos are lost.
MAX_LETTER_SIZE = 9  # times a line's masked radius; anything longer is no letter
LETTER_SPACING = 2.2  # times a mark's size: how far the next letter may be, across a space
MIN_INK = 0.6  # of the mark's own area must other ink cover near it
MAX_STROKE = 2.0  # times the mark's own thickness; anything thicker is no letter
MIN_PAPER_SHARE = 0.75  # of the pixels near it, ink and its edges left aside, must have the paper's tone
PAPER_TOLERANCE = 0.05  # of the mark's contrast
MAX_INK_CONTRAST = 2.2  # times the mark's; a small dot is paler than the strokes

RING_OFFSETS = np.array([2.5, 4, 7, 11, 16, 24])  # pixels beyond a spot's edge, for a spot of up to 3 in radius
MIN_GLOW, MIN_GLOW_SHARE = 5.0, 0.035  # grey levels, and of the spot's contrast
MIN_GLOWING_RAYS = 0.9
MAX_DUSK_LEVEL = 150  # grey levels around a lamp
MAX_PUPIL_LEVEL, MIN_EYE_CONTRAST, MIN_EYE_RAYS = 60, 50, 0.9
MAX_NIGHT_LEVEL, MAX_NIGHT_SPREAD = 80, 10  # grey levels of a night sky, and between the rays
MIN_NIGHT_SHARE = 0.1  # of the photo
MIN_STAR_STRENGTH = 7  # times the texture; grain has less
MIN_FAINT_STARS, FAINT_STAR_CONTRAST = 12, 110  # a starry sky has so many under this contrast
MAX_STAR_SHARPNESS = 0.72  # as the feature of that name; a lens spreads a point more than a scanner does dust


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
    contrast = max(values[own].max() - paper, 1)
    is_ink = values > paper + contrast / 2
    other_ink = is_ink & ~own
    if area_of(other_ink) < max(MIN_INK * area_of(is_ink & own), 3):
        return False
    if inner_radius(other_ink) > MAX_STROKE * inner_radius(is_ink & own) + 1:
        return False
    is_paper = (np.abs(values - paper) < PAPER_TOLERANCE * contrast + 4)[~own & ~grow(is_ink, 1)]
    has_its_tone = 0.8 < (np.percentile(values[other_ink], 90) - paper) / contrast < MAX_INK_CONTRAST
    return bool(has_its_tone and area_of(is_paper) > max(MIN_PAPER_SHARE * is_paper.size, 0.3 * own.size))


def are_lights(grey: Plane, found: Candidates, rows: np.ndarray, is_starry: bool) -> np.ndarray:
    """Return which of some bright spots are lamps, catchlights or, in a starry photo, stars."""
    rings = _rings(grey, np.array([found.paths[row] for row in rows]))
    is_star = is_starry & _lie_in_night(rings) & (found.features["sharpness"][rows] < MAX_STAR_SHARPNESS)
    return np.asarray(_glow(rings, np.exp(found.features["contrast"][rows])) | _lie_in_pupils(rings) | is_star)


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
