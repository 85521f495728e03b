"""Selects the object inside a loose area, or along a scribble. An object is what its surroundings cannot explain.

A missed part spoils a removal, and some background does not, so whatever is in doubt is taken.
"""

from dataclasses import replace

import cv2
import numpy as np

from app.engine.masking import cues, weights
from app.engine.masking.closeup import Closeup
from app.engine.masking.cues import NEARBY, SAME_ROWS, Cues
from app.engine.masking.outreach import REACH, lying_beyond, outward_cues
from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of, blur, grow, inner_radius, joined_to, pieces_of, wide_blur, with_enclosed
from app.engine.pictures.shape import Shape

# Chosen with benchmarks/masking.py, to cover nine objects in ten whole with the least background.
RESOLUTION, SCRIBBLE_RESOLUTION = 140, 120
DOUBT = 0.27  # the belief from which a pixel is taken
SCRIBBLE_DOUBT = 0.2
STRAY = 0.65  # of the barrier that parts most of a scribble from the background
SMALLEST_PIECE = 0.03  # of the largest piece's weight
MARGIN, NEAR = 0.3, 0.09  # sizes of surroundings: all that are looked at, and those that adjoin the area
LEAST_OUTSIDE = 0.03  # of the area; with less around it, the photo's own frame stands for the background
FAINTEST = 4.0  # the change of colour that an object makes at least
SCRIBBLE_SLENDERNESS = 20  # its length over its width


def is_scribble(area: Shape) -> bool:
    """A thin line, rather than a box or a filled loop."""
    return np.hypot(*area.box.shape) > SCRIBBLE_SLENDERNESS * 2 * inner_radius(np.pad(area.mask, 1))


def object_at(pixels: np.ndarray, marked: Shape) -> Shape:
    """From whatever was drawn: an area, the outline of one, or a scribble."""
    if not marked.mask.any():
        raise ValueError("the area is empty: mark the object that is to be selected")
    area = marked._replace(mask=with_enclosed(marked.mask))
    return object_along(pixels, marked) if is_scribble(area) else object_within(pixels, area)


def object_within(pixels: np.ndarray, area: Shape) -> Shape:
    """If nothing stands out, the area itself."""
    closeup = area_closeup(pixels, area)
    if not _holds_something(closeup):
        if area_of(area.mask) == Box.of(pixels).area:
            raise ValueError("the area is the whole photo, and nothing in it stands out: mark the object alone")
        return area
    first_guess = cues.belief(first_cues(closeup), weights.AREA_FIRST) * closeup.mask
    chances = cues.belief(second_cues(closeup, first_guess), weights.AREA_SECOND) * closeup.mask
    if not (taken := blur(chances, closeup.size / 130) > DOUBT).any():
        return area
    count, pieces = pieces_of(taken)
    heft = np.bincount(pieces[taken], chances[taken], count)
    found = closeup.enlarged((heft > SMALLEST_PIECE * heft.max())[pieces])
    return Shape(found.box, found.mask & area.within(found.box))


def object_along(pixels: np.ndarray, scribble: Shape) -> Shape:
    closeup = scribble_closeup(pixels, scribble)
    chances = cues.belief(scribble_cues(closeup), weights.SCRIBBLE)
    taken = (blur(chances * (closeup.distance < REACH), 1) > SCRIBBLE_DOUBT) | closeup.mask
    return Shape.joined([scribble, closeup.enlarged(grow(joined_to(taken, closeup.mask), 1))])


def area_closeup(pixels: np.ndarray, area: Shape) -> Closeup:
    closeup = Closeup.around(pixels, area, MARGIN, RESOLUTION)
    if area_of(~closeup.mask) >= LEAST_OUTSIDE * area_of(closeup.mask):
        return closeup
    inner = Box.of(closeup.cover).grown(-1)
    return replace(closeup, cover=closeup.cover * Shape(inner, np.ones(inner.shape, bool)).within(inner.grown(1)))


def scribble_closeup(pixels: np.ndarray, scribble: Shape) -> Closeup:
    return Closeup.around(pixels, scribble, REACH + 0.12, SCRIBBLE_RESOLUTION, size=np.hypot(*scribble.box.shape))


def first_cues(closeup: Closeup) -> Cues:
    """From the surroundings alone."""
    area, depth = closeup.mask, closeup.depth
    return {
        "unlike_nearby": cues.unlikeness(closeup, area, ~area & (closeup.distance < NEAR), NEARBY),
        "unlike_rows": cues.unlikeness(closeup, area, ~area, SAME_ROWS),
        "barrier_from_outside": cues.barrier(closeup, ~area),
        "texture": cues.texture(closeup),
        "depth": depth / depth.max(),
        "clear_of_outline": np.minimum(depth / NEAR, 1),
    }


def second_cues(closeup: Closeup, guess: np.ndarray) -> Cues:
    """From what a first guess makes of the object and the background."""
    area, smooth, smoother = closeup.mask, blur(guess, closeup.size / 90), blur(guess, closeup.size / 55)
    sure, background = cues.surest(smooth, 0.82), (smooth < 0.15) & (closeup.distance < NEAR)
    # The area was drawn to fit, so most of its rows and columns hold some of the object, however faint.
    best_in_line = smoother / (np.minimum(smoother.max(axis=0), smoother.max(axis=1, keepdims=True)) + 0.1)
    return {
        "best_in_line": best_in_line,
        "unlike_background": cues.unlikeness(closeup, area, background, (10, 60)),
        "unlike_object": cues.unlikeness(closeup, area, sure, (30, 30)),
        "barrier_from_outside": cues.barrier(closeup, ~area),
        "path_from_sure": cues.path_cost(closeup, sure, toll=35),
        "path_from_likely": cues.path_cost(closeup, area, toll=60, start_costs=60 * (1 - smooth)),
        "guess_nearby": smoother,
        "guess_around": wide_blur(guess, closeup.size / 10),
        "best_nearby": cues.highest_within(smooth, closeup.size / 60),
        "clear_of_outline": np.minimum(closeup.depth / NEAR, 1),
    }


def scribble_cues(closeup: Closeup) -> Cues:
    """A scribble strays onto the background too. Nothing parts those stretches of it from the distance."""
    parted = np.exp(cues.barrier(closeup, lying_beyond(closeup, 0.7 * REACH))) * closeup.mask
    return outward_cues(closeup, (parted > STRAY * np.quantile(parted[closeup.mask], 0.75)).astype(np.float32))


def _holds_something(closeup: Closeup) -> bool:
    if not closeup.mask.any():
        return False
    colours = cv2.blur(closeup.colours, (3, 3))
    return bool(cues.lengths(colours[closeup.mask] - colours[~closeup.mask].mean(axis=0)).max() > FAINTEST)
