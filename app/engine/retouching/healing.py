"""Gives a copied piece the tones of its new surroundings.

The difference between the two along the rim is spread over the piece as a membrane, as in Pérez, Gangnet and Blake
2003, section 2. There, a dark thing that only touches the rim bleeds into the piece. Here such a stretch has no say.
"""

import cv2
import numpy as np

from app.engine.pictures.masks import depth_inside, dilate, resize, spread, wide_blur
from app.engine.pictures.tones import colour_count, full_scale, readable, with_colours

WORKING_RADIUS = 12  # pixels; at this size the rim's texture has averaged out, and its tones have not
RIM = 2  # working pixels
TOLERANCE = 24.0  # grey levels; shading changes by less from one stretch of a rim to the next, and an edge by more
REACHES = (2.0, 2.0, 1.0, 0.5)  # in radii: the first takes in both sides of a stroke, the last follows a gradient
INERTIA = 0.02  # the nearness that a stretch needs, to pull a narrower estimate away from a wider one
MARGIN = 0.35  # of the radius: how far into its mask an object is taken to start
CONTEXT = 3  # in radii: what lies further away has no effect that shows


def healed(
    piece: np.ndarray, place: np.ndarray, area: np.ndarray, blank: np.ndarray, radius: float, holds_object: bool
) -> np.ndarray:
    """`piece` in the tones that `place` has around `area`. Where `blank` is set, one of them shows nothing.

    `radius` is that of the largest disc in the area. If it `holds_object`, only the background around that changes.
    """
    step, seen = max(radius / WORKING_RADIUS, 1), readable(piece) & readable(place) & ~blank
    shape = tuple(max(round(side / step), 1) for side in area.shape)
    inside = resize(area.astype(np.float32), shape) > 0
    rim = dilate(inside, RIM) & ~inside & (resize(seen.astype(np.float32), shape) > 0.99)
    if not rim.any():
        return piece
    colours, radius = np.s_[..., : colour_count(piece)], max(radius / step, RIM)
    theirs, ours = (
        np.nan_to_num(resize(p, shape)[colours].astype(np.float32), posinf=0, neginf=0) for p in (place, piece)
    )
    grey_level = np.float32(_grey_level(theirs[rim], piece.dtype))
    difference = theirs - ours
    change = spread(difference, _agreeing(difference / grey_level, rim, radius), taut=True)
    if holds_object:
        change *= _background_share(ours / grey_level, inside, rim, radius)[..., None]
    return with_colours(piece, piece[colours] + resize(change, area.shape, cv2.INTER_LINEAR))


def _grey_level(rim_tones: np.ndarray, dtype: np.dtype) -> float:
    """Floats have no white of their own, so the rim is taken to be a mid-tone."""
    return max(float(np.abs(rim_tones).mean()), 1e-12) / 128 if dtype.kind == "f" else full_scale(dtype) / 255


def _agreeing(difference: np.ndarray, rim: np.ndarray, radius: float) -> np.ndarray:
    """The part of the rim that agrees with its neighbourhood, by mean shift.

    The shift starts from no difference, since people choose a source that looks like what they want.
    """
    everywhere = rim.astype(np.float32)
    tones, usual = _average(difference, everywhere, 1.0), np.zeros_like(difference)
    for reach in REACHES:
        nearness = rim / np.square(1 + np.square(tones - usual).mean(axis=2) / (TOLERANCE / 2) ** 2)
        inertia = everywhere * np.float32(INERTIA if reach < REACHES[0] else 0) + np.float32(1e-20)
        pulled = (tones * nearness[..., None] + usual * inertia[..., None]) / (nearness + inertia)[..., None]
        usual = _average(pulled, nearness + inertia, reach * radius)
    straying = np.maximum(abs(tones - usual), abs(difference - usual) / 2)  # one pixel may stray further
    agreeing = rim & (np.square(straying).mean(axis=2) < TOLERANCE**2)
    return agreeing if agreeing.any() else rim


def _average(values: np.ndarray, weights: np.ndarray, sigma: float) -> np.ndarray:
    return wide_blur(values * weights[..., None], sigma) / (wide_blur(weights, sigma)[..., None] + np.float32(1e-30))


def _background_share(tones: np.ndarray, inside: np.ndarray, rim: np.ndarray, radius: float) -> np.ndarray:
    """1 at the rim and for all that looks like it, and 0 for the object."""
    unlike = np.square(tones - spread(tones, rim)).mean(axis=2) / TOLERANCE**2
    return np.maximum(1 / (1 + np.square(unlike)), 1 - depth_inside(inside) / (MARGIN * radius))
