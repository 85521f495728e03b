"""What a mask missed at its rim: a sliver, a soft edge or a thin shadow.

Whatever truly belongs to the surroundings goes on outwards. A blemish has colours that are found nowhere a little
further out.
"""

import functools

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import copy_where, dilate, grow, pieces_of
from app.engine.pictures.pyramid import Level
from app.engine.pictures.scene import Scene
from app.engine.runtime.workers import Pool

# Chosen on published masks that miss a part, and for few finds where masks are right.
DEPTH = 3  # pixels of each level
DEEPEST, LEVELS = 0.5, 4  # the depth on the coarsest level, as a share of the hole's radius; and how many are searched
EXCESS, VARIETY = 4, 0.4  # a blemish passes the range further out by these grey levels, and this share of that range
LEAST_WEIGHT = 900  # its excess, summed along the rim


def find_blemishes(scene: Scene, pool: Pool) -> np.ndarray:
    """Among the scene's known pixels."""
    found, coarsest = np.zeros_like(scene.known), 1 << int(np.log2(max(DEEPEST * scene.radius / DEPTH, 1)))
    box = scene.bounds.grown(4 * DEPTH * coarsest).clipped(Box.of(found))
    if not scene.known[box.slices].any():
        return found
    level = scene.cropped(box).level(pool)
    while True:
        if level.scale << LEVELS > coarsest and (blemishes := _blemishes_on(level)).any():
            enlarged = blemishes.repeat(level.scale, axis=0).repeat(level.scale, axis=1)
            found[box.slices] |= enlarged[: box.height, : box.width]
        if level.scale == coarsest:
            return found & scene.known
        level = level.halved(pool)


def _excess(pixels: np.ndarray, beyond: np.ndarray, reach: int) -> np.ndarray:
    """How far each pixel lies outside the range of those `beyond` within reach."""
    window = np.ones((2 * reach + 1,) * 2, np.uint8)
    brightest = cv2.dilate(copy_where(pixels, beyond, np.zeros_like(pixels)), window)
    darkest = cv2.erode(copy_where(pixels, beyond, np.full_like(pixels, 255)), window)
    excess = cv2.max(cv2.subtract(pixels, brightest), cv2.subtract(darkest, pixels))
    excess = cv2.subtract(excess, cv2.convertScaleAbs(cv2.subtract(brightest, darkest), alpha=VARIETY))
    return functools.reduce(cv2.max, cv2.split(excess)[:3])


def _blemishes_on(level: Level) -> np.ndarray:
    rim = grow(level.touched, DEPTH)
    beyond = level.known & ~rim & dilate(rim, 2 * DEPTH)
    excess, unjudged = np.zeros_like(level.share), rim & level.known
    for reach in (2 * DEPTH, 4 * DEPTH):  # the second is for crevices of the mask
        if (judged := unjudged & dilate(beyond, reach - 2)).any():
            copy_where(_excess(level.pixels, beyond, reach), judged, excess)
            unjudged &= ~judged
    count, labels = pieces_of(excess > EXCESS)
    touching = (labels > 0) & dilate(level.touched, 1)
    clinging = np.bincount(labels[touching], excess[touching], count) >= LEAST_WEIGHT
    return dilate(clinging[labels], 1) & rim
