"""Detection of an object's shadow, by searching for an outline across which the brightness rises outwards.

Three families of outline are tried. A flat object on flat ground casts its silhouette, sheared and scaled vertically
about its foot. A solid object casts a thicker version of that. Under an overcast sky there is only an ellipse at the
foot. The best outline is then refined to the dark pixels of the photo.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, as_bytes, components_touching, grow, pull_push, wide_blur
from ..pictures.selection import NO_SELECTION, Selection
from . import features
from .dark_patches import dark_patches
from .ground import Ground, foot_of
from .object_crop import ObjectCrop

# Chosen with benchmarks/masking.py, and by eye on real shadows. Lengths are in object sizes (see ObjectCrop).
RESOLUTION = 64  # crop pixels per object size
MARGIN = 2.0  # of the crop around the mask
GRADIENT_SIGMA = 0.028  # of the blur before gradients are measured
SHEARS = np.sinh(np.linspace(-1.3, 1.3, 41))  # horizontal shift per unit of height above the foot
VERTICAL_SCALES = np.r_[-np.geomspace(0.07, 0.6, 10), np.geomspace(0.05, 0.4, 10)]  # negative: towards the viewer
THICKNESS = 0.05  # how far a solid object's shadow extends above and below the flat one, on average
ELLIPSE_HALF_WIDTHS = np.geomspace(0.2, 1.0, 7)
ELLIPSE_ASPECTS = (0.12, 0.2, 0.33, 0.55)  # height divided by width
GRADIENT_NOISE = 0.015  # log brightness per pixel: the least noise by which a gradient is normalised
TEXTURE_WEIGHT = 0.5  # of the local texture in that noise
COLOUR_WEIGHT = 7.5  # of the chromatic part of the gradient in that noise
CHANCE_FLUX = 0.35  # per unit of visible length; an outline scores only what exceeds this
CROSSING_PENALTY = 0.25  # weight of the gradient along an outline, which shows an edge that crosses it
LENGTH_PRIOR = 0.4  # added to an outline's length, so that a short one cannot win by chance
MIN_FLAT_SCORE = 0.02  # the score that each family of outlines must exceed
MIN_THICK_SCORE = 0.03
MIN_ELLIPSE_SCORE = 0.1
MAX_SPREAD = 0.4  # connected dark area beyond the refinement margin, as a share of the shadow's own
MAX_UNEVENNESS = 0.5  # mean deviation of the ground around a shadow, as a share of the shadow's contrast
MAX_UNEVENNESS_EXACT = 0.7  # the same limit for an exact silhouette
MAX_DARK_SHARE = 0.45  # of the ground beside it that may be as dark; more than for a patch, which has no shape
REFINEMENT_MARGIN = 0.14  # how far refinement may extend the outline
MIN_CONTRAST_SHARE = 0.4  # share of the shadow's median contrast that a pixel needs to be added
MAX_LEG_WIDTH = 0.2  # of a bystander in the shadow
FOOT_HEIGHT = 0.1  # excluded below such a leg
MIN_THING_SIDE = 70  # pixels; in street photos, nearly all that was found under a smaller person was false
OUTLINE_POINTS = 72


class Outlines(NamedTuple):
    """One family of possible shadow outlines: closed polygons with equal numbers of points, in the crop's pixels."""

    points: np.ndarray  # outlines × points × (x, y)
    normals: np.ndarray  # the same shape: outward normals, each scaled by the arc length at its point
    min_score: float
    is_exact: bool = False  # True for the unthickened silhouette, which seldom matches by chance


def shadow_of(pixels: np.ndarray, masked: Selection, silhouette: Selection) -> Selection:
    """Return the shadow of the object under `masked`, or an empty selection if none is found.

    `silhouette` is the object's estimated shape. If it covers too little of the mask, the mask is used instead.
    """
    if ground := _ground_around(pixels, masked, silhouette, NO_SELECTION):
        return ground.crop.enlarged(_best_outline(ground))
    return NO_SELECTION


def shadow_of_thing(
    pixels: np.ndarray, masked: Selection, silhouette: Selection, others: Sequence[Selection]
) -> Selection:
    """Return the shadow of a thing whose silhouette is exact, among `others` that are known too."""
    if max(masked.box.shape) < MIN_THING_SIDE:
        return NO_SELECTION
    if not (ground := _ground_around(pixels, masked, silhouette, Selection.joined(others))):
        return NO_SELECTION
    crop, other_feet = ground.crop, np.zeros(ground.body.shape, bool)
    for other in (other for other in others if other.box.overlaps(crop.box)):
        other_feet |= crop.reduced(other._replace(mask=foot_of(other.mask)))
    return crop.enlarged(_best_outline(ground) | grow(dark_patches(ground, other_feet), 2))


def _ground_around(pixels: np.ndarray, masked: Selection, silhouette: Selection, others: Selection) -> Ground | None:
    """Return the ground around an object, or None if its foot is outside the photo."""
    if masked.box.bottom == len(pixels):
        return None
    crop = ObjectCrop.around(pixels, masked, MARGIN, RESOLUTION)
    body = crop.reduced(silhouette)
    if area_of(body) < 0.2 * area_of(crop.mask):
        body = crop.mask
    hidden = grow(crop.reduced(others), 1) if others.box.overlaps(crop.box) else False
    return Ground(crop, body, ~(grow(body, 2) & crop.mask | hidden) & (crop.depth < 0.1))


def _best_outline(ground: Ground) -> np.ndarray:
    """Return the crop's mask of the best credible outline, refined, which is empty if there is none."""
    crop, body = ground.crop, ground.body
    field, best, best_advantage = _gradient_field(ground), np.zeros(body.shape, bool), 0.0
    for outlines in (*_cast_outlines(body, crop.size), _ellipses(body, crop.size)):
        scores = _scores(outlines, field, crop.size)
        if (advantage := scores.max() - outlines.min_score) > best_advantage:
            corners = np.rint(outlines.points[scores.argmax()]).astype(np.int32)
            guess = cv2.fillPoly(np.zeros(body.shape, np.uint8), [corners], 1).view(bool)
            if _is_credible(ground, guess, outlines.is_exact):
                best, best_advantage = guess, advantage
    return _refined(ground, best) if best.any() else best


def _gradient_field(ground: Ground) -> np.ndarray:
    """Return an H×W×3 field: the normalised x and y gradient of log brightness, and 1 where the ground is visible.

    The gradient's length approaches 1 where it stands out from the texture and has no change of chroma. Since it
    saturates, a strong edge such as a kerb counts no more than a faint shadow.
    """
    crop = ground.crop
    rgb_dx, rgb_dy = features.gradients(ground.log_colours(GRADIENT_SIGMA * crop.size))
    grey = np.full((1, 3), 1 / 3, np.float32)
    gradient_x, gradient_y = cv2.transform(rgb_dx, grey), cv2.transform(rgb_dy, grey)
    norm, visible = np.hypot(gradient_x, gradient_y), grow(ground.visible, -1).astype(np.float32)
    chroma_energy = (np.square(features.lengths(rgb_dx)) + np.square(features.lengths(rgb_dy))) / 3 - np.square(norm)
    sigma = crop.size / 8
    texture = wide_blur(np.minimum(norm, 0.07) * visible, sigma) / (wide_blur(visible, sigma) + 1e-4)
    noise_energy = GRADIENT_NOISE**2 + np.square(TEXTURE_WEIGHT * texture) + COLOUR_WEIGHT**2 * chroma_energy.clip(0)
    scale = visible / np.sqrt(np.square(norm) + noise_energy)
    return cv2.merge([gradient_x * scale, gradient_y * scale, visible])


def _cast_outlines(body: np.ndarray, size: float) -> Iterator[Outlines]:
    """Yield two families: the silhouette under each shear and vertical scale, and the same outlines thickened."""
    contour = max(cv2.findContours(as_bytes(body), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)[:, 0]
    x, y = contour[np.linspace(0, len(contour), OUTLINE_POINTS, endpoint=False).astype(int)].T
    foot, (shear, vertical_scale) = y.max() - 1, np.array(list(product(SHEARS, VERTICAL_SCALES))).T[..., None]
    points = np.stack([x + shear * (foot - y), foot - vertical_scale * (foot - y)], axis=2).astype(np.float32)
    normals = _normals(points) * np.sign(vertical_scale, dtype=np.float32)[..., None]
    yield Outlines(points, normals, MIN_FLAT_SCORE, is_exact=True)
    thickened = points.copy()
    thickened[..., 1] += (np.sign(normals[..., 1]) - 0.5) * (THICKNESS * size)
    yield Outlines(thickened, normals, MIN_THICK_SCORE)


def _ellipses(body: np.ndarray, size: float) -> Outlines:
    """Return the family of ellipses around the object's foot, for the contact shadow of diffuse light."""
    bounds = Box.around(body)
    foot_x = np.nonzero(body[bounds.bottom - bounds.height // 8 - 1 :])[1].mean()
    choices = product(ELLIPSE_HALF_WIDTHS * size, ELLIPSE_ASPECTS, np.linspace(-0.9, 0.9, 7), (-0.8, -0.2, 0.4, 0.9))
    half_width, aspect, shift_x, shift_y = np.array(list(choices)).T[..., None]
    angle = np.linspace(2 * np.pi, 0, OUTLINE_POINTS // 2, endpoint=False)
    x, y = (
        foot_x + half_width * (shift_x + np.cos(angle)),
        bounds.bottom + half_width * aspect * (shift_y + np.sin(angle)),
    )
    points = np.stack([x, y], axis=2).astype(np.float32)
    return Outlines(points, _normals(points), MIN_ELLIPSE_SCORE)


def _normals(points: np.ndarray) -> np.ndarray:
    """Return the outward normals, scaled by arc length, of closed polygons that run anticlockwise on the screen."""
    steps = (np.roll(points, -1, axis=1) - np.roll(points, 1, axis=1)) / 2
    return np.stack([-steps[..., 1], steps[..., 0]], axis=2)


def _scores(outlines: Outlines, field: np.ndarray, size: float) -> np.ndarray:
    """Score each outline: the field's outward flux in excess of chance, divided by the root of its visible length."""
    gradient_x, gradient_y, visible = cv2.split(cv2.remap(field, outlines.points, None, cv2.INTER_LINEAR))
    normal_x, normal_y = cv2.split(outlines.normals / np.float32(size))
    flux = (
        gradient_x * normal_x
        + gradient_y * normal_y
        - CROSSING_PENALTY * np.abs(gradient_x * normal_y - gradient_y * normal_x)
    )
    length = (cv2.magnitude(normal_x, normal_y) * visible).sum(axis=1)
    return (flux.sum(axis=1) - CHANCE_FLUX * length) / np.sqrt(length + LENGTH_PRIOR)


def _is_credible(ground: Ground, guess: np.ndarray, is_exact: bool) -> bool:
    """Return whether the mask `guess` is an isolated dark area on even ground.

    A stripe of a zebra crossing or a patch of a tree's shade is dark too, but it continues further, or lies among
    others.
    """
    crop, visible, log_grey = ground.crop, ground.visible, ground.log_grey
    vicinity = grow(guess, round(REFINEMENT_MARGIN * crop.size))
    inside, around = guess & visible, vicinity & ~grow(guess, 3) & ~crop.mask & visible
    if not (inside.any() and around.any()):
        return False
    dark, lit = np.median(log_grey[inside]), np.median(log_grey[around])
    if np.abs(log_grey[around] - lit).mean() >= (MAX_UNEVENNESS_EXACT if is_exact else MAX_UNEVENNESS) * (lit - dark):
        return False
    if ground.dark_share(guess, dark, lit) > MAX_DARK_SHARE or ground.continues_opposite(guess, dark, lit):
        return False
    darkness = components_touching((log_grey < (dark + lit) / 2) & visible, inside)
    return is_exact or area_of(darkness & ~vicinity) < MAX_SPREAD * area_of(inside)


def _refined(ground: Ground, guess: np.ndarray) -> np.ndarray:
    """Return `guess` extended to adjoining pixels that are also darker than the ground, and grown for the soft edge.

    The lit ground is estimated by pull-push from outside the refinement margin. Bystanders' legs are left out.
    """
    crop, visible, log_grey = ground.crop, ground.visible, ground.log_grey
    vicinity = grow(guess, round(REFINEMENT_MARGIN * crop.size))
    contrast = pull_push(log_grey[..., None], visible & ~vicinity)[..., 0] - log_grey
    min_contrast = MIN_CONTRAST_SHARE * max(np.median(contrast[guess & visible]), 0.1)
    found = grow(components_touching((contrast > min_contrast) & vicinity & visible | guess, guess), 2)
    is_dark = log_grey < np.median((log_grey + contrast)[guess]) - min_contrast
    return found & ~_legs(is_dark & ~crop.mask, vicinity, crop.size)


def _legs(is_dark: np.ndarray, vicinity: np.ndarray, size: float) -> np.ndarray:
    """Return a mask of bystanders' legs and feet: narrow, upright dark shapes that enter `vicinity` from outside."""
    width, height, foot = (max(round(length * size), 1) for length in (MAX_LEG_WIDTH, REFINEMENT_MARGIN, FOOT_HEIGHT))
    wide = cv2.morphologyEx(as_bytes(is_dark), cv2.MORPH_OPEN, np.ones((1, width | 1), np.uint8))
    upright = cv2.morphologyEx(as_bytes(is_dark) - wide, cv2.MORPH_OPEN, np.ones((height | 1, 1), np.uint8))
    legs = components_touching(upright.view(bool), ~vicinity)
    return cv2.dilate(as_bytes(legs), np.ones((foot + 1, 5), np.uint8), anchor=(2, foot)).view(bool)
