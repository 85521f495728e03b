"""Gives a copied piece the tones of its new surroundings.

The difference between the two along the rim is spread over the piece as a membrane, as in Pérez, Gangnet and Blake
2003, section 2. There, a dark thing that only touches the rim bleeds into the piece. Here such a stretch has no say.
"""

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, dilate, distance_transform, pull_push, resize, wide_blur
from app.engine.pictures.tones import colour_count, full_scale, valid_pixels, with_colours

WORKING_RADIUS = 6  # pixels; at this size the rim's texture has averaged out, and its tones have not
OBJECT_RADIUS = 16  # the same, where an object must be told from the background around it
BOUNDARY = 2  # working pixels
TOLERANCE = 24.0  # grey levels; shading changes by less from one stretch of a rim to the next, and an edge by more
REACHES = (2.0, 2.0, 1.0, 0.5)  # in radii: the first takes in both sides of a stroke, the last follows a gradient
INERTIA = 0.02  # the nearness that a stretch needs, to pull a narrower estimate away from a wider one
MARGIN = 0.5  # of the radius: from this far into its mask, what looks like an object is taken for one
CONTEXT = 3  # in radii: what lies further away has no effect that shows


def healed(
    piece: np.ndarray, place: np.ndarray, area: np.ndarray, blank: np.ndarray, radius: float, holds_object: bool
) -> np.ndarray:
    """`piece` in the tones that `place` has around `area`. Where `blank` is set, one of them shows nothing.

    `radius` is that of the largest disc in the area. If it `holds_object`, only the background around that changes.
    """
    step, colours = (
        max(int(radius / (OBJECT_RADIUS if holds_object else WORKING_RADIUS)), 1),
        np.s_[..., : colour_count(piece)],
    )
    unseen = blank | ~(valid_pixels(piece) & valid_pixels(place))
    inside, spoilt = (_reduced(as_bytes(mask) * np.float32(1), step) > 0 for mask in (area, unseen))
    boundary, radius = dilate(inside, BOUNDARY) & ~inside & ~spoilt, max(radius / step, BOUNDARY)
    if not boundary.any():
        return piece
    theirs, ours = (
        np.where(spoilt[..., None], 0, _reduced(p, step)[colours]).astype(np.float32) for p in (place, piece)
    )
    grey_level, difference = np.float32(_grey_level(theirs[boundary], piece.dtype)), theirs - ours
    change = pull_push(difference, _agreeing(difference[boundary] / grey_level, boundary, radius), taut=True)
    if holds_object:
        change *= _background_share(ours / grey_level, inside, boundary, radius)[..., None]
    change = resize(change, Box.of(change).scaled(step).shape, cv2.INTER_LINEAR)[Box.of(piece).slices]
    return with_colours(piece, piece[colours] + change)


def _reduced(picture: np.ndarray, step: int) -> np.ndarray:
    """By a whole factor, which is many times faster than by any other."""
    small = Box.of(picture).reduced(step)
    bottom, right = np.subtract(small.scaled(step).shape, picture.shape[:2]).tolist()
    padded = cv2.copyMakeBorder(picture, 0, bottom, 0, right, cv2.BORDER_REPLICATE)
    return resize(padded, small.shape, cv2.INTER_AREA).reshape(small.shape + picture.shape[2:])


def _grey_level(boundary_tones: np.ndarray, dtype: np.dtype) -> float:
    """Floats have no white of their own, so the rim is taken to be a mid-tone."""
    return max(float(np.abs(boundary_tones).mean()), 1e-12) / 128 if dtype.kind == "f" else full_scale(dtype) / 255


def _agreeing(differences: np.ndarray, boundary: np.ndarray, radius: float) -> np.ndarray:
    """The part of the rim that agrees with its neighbourhood, by mean shift. `differences` are its pixels', N×C.

    The shift starts from the median, in which small differences count for more: people choose a source that looks
    like what they want.
    """

    def average(values: np.ndarray, weights: np.ndarray, sigma: float) -> np.ndarray:
        weighted = np.zeros((*boundary.shape, values.shape[1] + 1), np.float32)
        weighted[boundary] = np.column_stack([values * weights, weights])
        sums = wide_blur(weighted, sigma)[boundary]
        return sums[:, :-1] / (sums[:, -1:] + 1e-30)

    tones = average(differences, np.ones((len(differences), 1)), 1.0)
    votes = 1 / (1 + np.abs(tones).mean(axis=1) / (2 * TOLERANCE))
    usual = np.quantile(tones, 0.5, axis=0, weights=votes, method="inverted_cdf")
    for reach in REACHES:
        nearness = 1 / np.square(1 + np.square(tones - usual).mean(axis=1, keepdims=True) / (TOLERANCE / 2) ** 2)
        inertia = INERTIA if reach < REACHES[0] else 1e-20
        usual = average((tones * nearness + usual * inertia) / (nearness + inertia), nearness + inertia, reach * radius)
    straying = np.maximum(abs(tones - usual), abs(differences - usual) / 2)  # one pixel may stray further
    agreeing = boundary.copy()
    agreeing[boundary] = np.square(straying).mean(axis=1) < TOLERANCE**2
    return agreeing if agreeing.any() else boundary


def _background_share(tones: np.ndarray, inside: np.ndarray, boundary: np.ndarray, radius: float) -> np.ndarray:
    """1 at the rim and for all that looks like it, and 0 for the object."""
    unlike = np.square(tones - pull_push(tones, boundary)).mean(axis=2) / TOLERANCE**2
    return np.maximum(1 / (1 + np.square(unlike)), 1 - np.square(distance_transform(inside) / (MARGIN * radius)))
