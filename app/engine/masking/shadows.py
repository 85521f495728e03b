"""Finds an object's shadow: the place where the light rises across an outline that the object could have cast.

A flat object's shadow on flat ground is its outline, sheared and squashed about its foot. A deep object's is thicker
than that, and under a grey sky there is only a pool. All such outlines are tried, and the best is then fitted to the
photo.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.masking import features
from app.engine.masking.object_crop import ObjectCrop
from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of, as_bytes, blur, components_touching, grow, pull_push, wide_blur
from app.engine.pictures.selection import NO_SELECTION, Selection

# Chosen with benchmarks/masking.py, and by eye on real shadows. Lengths are in sizes.
RESOLUTION, MARGIN = 64, 2.0
SOFTNESS = 0.028  # the blur under which slopes are measured
LEANS = np.sinh(np.linspace(-1.3, 1.3, 41))
SQUASHES = np.r_[-np.geomspace(0.07, 0.6, 10), np.geomspace(0.05, 0.4, 10)]  # negative: towards the viewer
THICKNESS = 0.05
POOL_WIDTHS, POOL_FLATNESSES = np.geomspace(0.2, 1.0, 7), (0.12, 0.2, 0.33, 0.55)
FAINTEST_SLOPE, TEXTURE_WEIGHT, COLOUR_WEIGHT = 0.015, 0.5, 7.5
CHANCE_AGREEMENT, CROSSING_PENALTY = 0.35, 0.25
SHORTEST = 0.4  # added to an outline's length, so that a short one cannot win by luck
FLAT_SCORE, THICK_SCORE, POOL_SCORE = 0.02, 0.03, 0.1  # the least that each kind of outline must reach
MOST_SPREAD = 0.4  # of its own area, that the darkness of a lone shadow goes on beyond it
MOST_UNEVEN, MOST_UNEVEN_FLAT = 0.5, 0.7  # the ground around a shadow, over the shadow's depth
FITTING_ROOM, FAINTEST_PART = 0.14, 0.4  # how far the outline may move, and to what share of the depth
WIDEST_LEG, FOOT = 0.2, 0.1
POINTS = 72  # on an outline


class Outlines(NamedTuple):
    """Many closed lines of as many points each."""

    points: np.ndarray  # lines × points × (x, y)
    normals: np.ndarray  # outwards, each as long as its point's stretch of the line
    least_score: float
    is_exact: bool = False  # the object's own outline is seldom matched by chance


def shadow_of(pixels: np.ndarray, masked: Selection, silhouette: Selection) -> Selection:
    """Empty if there is none. The silhouette is that of the object under the mask."""
    if masked.box.bottom == len(pixels):  # its foot is out of the picture
        return NO_SELECTION
    crop = ObjectCrop.around(pixels, masked, MARGIN, RESOLUTION)
    body = crop.reduced(silhouette)
    if area_of(body) < 0.2 * area_of(crop.mask):
        body = crop.mask
    ground = ~(grow(body, 2) & crop.mask) & (crop.depth < 0.1)
    field, light = _brightening(crop, ground), _log_light(crop, ground, 1.5).mean(axis=2)
    best, best_lead = None, 0.0
    for outlines in (*_cast_outlines(body, crop.size), _pools(body, crop.size)):
        scores = _scores(outlines, field, crop.size)
        if (lead := scores.max() - outlines.least_score) > best_lead:
            corners = np.rint(outlines.points[scores.argmax()]).astype(np.int32)
            guess = cv2.fillPoly(np.zeros(body.shape, np.uint8), [corners], 1).view(bool)
            if _is_credible(crop, guess, light, ground, outlines.is_exact):
                best, best_lead = guess, lead
    return NO_SELECTION if best is None else crop.enlarged(_fitted(crop, best, light, ground))


def _log_light(crop: ObjectCrop, ground: np.ndarray, sigma: float) -> np.ndarray:
    share = ground.astype(np.float32)[..., None]
    return blur(np.log(crop.rgb + 8) * share, sigma) / (blur(share, sigma) + 1e-4)


def _brightening(crop: ObjectCrop, ground: np.ndarray) -> np.ndarray:
    """The way in which the light rises, as x and y, and whether it can be seen.

    The length nears 1 where the rise stands out from the texture, and changes no colour. A kerb then counts for no
    more than a faint shadow.
    """
    across, down = features.slopes(_log_light(crop, ground, SOFTNESS * crop.size))
    grey = np.full((1, 3), 1 / 3, np.float32)
    rise_x, rise_y = cv2.transform(across, grey), cv2.transform(down, grey)
    steepness, seen = np.hypot(rise_x, rise_y), grow(ground, -1).astype(np.float32)
    recolouring = (np.square(features.lengths(across)) + np.square(features.lengths(down))) / 3 - np.square(steepness)
    reach = crop.size / 8
    texture = wide_blur(np.minimum(steepness, 0.07) * seen, reach) / (wide_blur(seen, reach) + 1e-4)
    uncertainty = FAINTEST_SLOPE**2 + np.square(TEXTURE_WEIGHT * texture) + COLOUR_WEIGHT**2 * recolouring.clip(0)
    scale = seen / np.sqrt(np.square(steepness) + uncertainty)
    return cv2.merge([rise_x * scale, rise_y * scale, seen])


def _cast_outlines(body: np.ndarray, size: float) -> Iterator[Outlines]:
    contour = max(cv2.findContours(as_bytes(body), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)[:, 0]
    x, y = contour[np.linspace(0, len(contour), POINTS, endpoint=False).astype(int)].T
    foot, (lean, squash) = y.max() - 1, np.array(list(product(LEANS, SQUASHES))).T[..., None]
    points = np.stack([x + lean * (foot - y), foot - squash * (foot - y)], axis=2).astype(np.float32)
    normals = _normals(points) * np.sign(squash, dtype=np.float32)[..., None]
    yield Outlines(points, normals, FLAT_SCORE, is_exact=True)
    thickened = points.copy()
    thickened[..., 1] += (np.sign(normals[..., 1]) - 0.5) * (THICKNESS * size)
    yield Outlines(thickened, normals, THICK_SCORE)


def _pools(body: np.ndarray, size: float) -> Outlines:
    """Ellipses that reach under the object's foot."""
    bounds = Box.around(body)
    foot_x = np.nonzero(body[bounds.bottom - bounds.height // 8 - 1 :])[1].mean()
    choices = product(POOL_WIDTHS * size, POOL_FLATNESSES, np.linspace(-0.9, 0.9, 7), (-0.8, -0.2, 0.4, 0.9))
    width, flatness, aside, ahead = np.array(list(choices)).T[..., None]
    angle = np.linspace(2 * np.pi, 0, POINTS // 2, endpoint=False)
    x, y = foot_x + width * (aside + np.cos(angle)), bounds.bottom + width * flatness * (ahead + np.sin(angle))
    points = np.stack([x, y], axis=2).astype(np.float32)
    return Outlines(points, _normals(points), POOL_SCORE)


def _normals(points: np.ndarray) -> np.ndarray:
    """Of lines that run anticlockwise on the screen."""
    steps = (np.roll(points, -1, axis=1) - np.roll(points, 1, axis=1)) / 2
    return np.stack([-steps[..., 1], steps[..., 0]], axis=2)


def _scores(outlines: Outlines, field: np.ndarray, size: float) -> np.ndarray:
    """The flux of the field out of each line, beyond chance, over the root of its visible length."""
    rise_x, rise_y, seen = cv2.split(cv2.remap(field, outlines.points, None, cv2.INTER_LINEAR))
    out_x, out_y = cv2.split(outlines.normals / np.float32(size))
    agreement = rise_x * out_x + rise_y * out_y - CROSSING_PENALTY * np.abs(rise_x * out_y - rise_y * out_x)
    length = (cv2.magnitude(out_x, out_y) * seen).sum(axis=1)
    return (agreement.sum(axis=1) - CHANCE_AGREEMENT * length) / np.sqrt(length + SHORTEST)


def _is_credible(crop: ObjectCrop, guess: np.ndarray, light: np.ndarray, ground: np.ndarray, is_exact: bool) -> bool:
    """A stripe of a crossing or a patch of a tree's shade is dark too, but it goes on, or lies among others."""
    room = grow(guess, round(FITTING_ROOM * crop.size))
    inside, around = guess & ground, room & ~grow(guess, 3) & ~crop.mask
    if not (inside.any() and around.any()):
        return False
    dark, lit = np.median(light[inside]), np.median(light[around])
    if np.abs(light[around] - lit).mean() >= (MOST_UNEVEN_FLAT if is_exact else MOST_UNEVEN) * (lit - dark):
        return False
    darkness = components_touching((light < (dark + lit) / 2) & ground, inside)
    return is_exact or area_of(darkness & ~room) < MOST_SPREAD * area_of(inside)


def _fitted(crop: ObjectCrop, guess: np.ndarray, light: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """The guess, with all beside it that is nearly as much darker than the ground around, and a soft edge."""
    room = grow(guess, round(FITTING_ROOM * crop.size))
    shade = pull_push(light[..., None], ground & ~room)[..., 0] - light
    faintest = FAINTEST_PART * max(np.median(shade[guess & ground]), 0.1)
    found = grow(components_touching((shade > faintest) & room & ground | guess, guess), 2)
    is_dark = light < np.median((light + shade)[guess]) - faintest
    return found & ~_legs(is_dark & ~crop.mask, room, crop.size)


def _legs(is_dark: np.ndarray, room: np.ndarray, size: float) -> np.ndarray:
    """Narrow, upright things that come into the shadow from outside, with their feet: someone else stands there."""
    width, height, foot = (max(round(length * size), 1) for length in (WIDEST_LEG, FITTING_ROOM, FOOT))
    wide = cv2.morphologyEx(as_bytes(is_dark), cv2.MORPH_OPEN, np.ones((1, width | 1), np.uint8))
    upright = cv2.morphologyEx(as_bytes(is_dark) - wide, cv2.MORPH_OPEN, np.ones((height | 1, 1), np.uint8))
    legs = components_touching(upright.view(bool), ~room)
    return cv2.dilate(as_bytes(legs), np.ones((foot + 1, 5), np.uint8), anchor=(2, foot)).view(bool)
