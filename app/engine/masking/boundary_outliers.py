"""What a mask missed at its rim: a sliver, a soft edge or a thin shadow.

Whatever truly belongs to the surroundings goes on outwards. A blemish has colours that are found nowhere a little
further out. So has a thin gap between the hole and another object, but its colour is common to its sides.
"""

import functools

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import connected_components, coords_of, copy_where, dilate, grow
from app.engine.pictures.pyramid import Level
from app.engine.pictures.scene import Scene
from app.engine.runtime.workers import Pool

# Chosen on published masks that miss a part, and for few finds where masks are right.
DEPTH = 3  # pixels of each level
DEEPEST, LEVELS = 0.5, 4  # the depth on the coarsest level, as a share of the hole's radius; and how many are searched
EXCESS, VARIETY = 4, 0.4  # a blemish passes the range further out by these grey levels, and this share of that range
LEAST_WEIGHT = 900  # its excess, summed along the rim
# Chosen on people pasted into photos: this keeps 95% of the slivers found, and drops 63% of the finds beside them.
SIDES = 8 * DEPTH
ALIKE, COMMON = 0.25, 0.12  # a share of the piece's contrast with what is behind it; and of the pixels to its sides


def find_boundary_outliers(scene: Scene, pool: Pool) -> np.ndarray:
    """Among the scene's known pixels."""
    found, coarsest = np.zeros_like(scene.known), 1 << int(np.log2(max(DEEPEST * scene.radius / DEPTH, 1)))
    box = scene.bounds.grown(4 * DEPTH * coarsest).clipped(Box.of(found))
    if not scene.known[box.slices].any():
        return found
    level = full_size = scene.cropped(box).level(pool)
    while True:
        if level.scale << LEVELS > coarsest and (outliers := _outliers_on(level, full_size)).any():
            enlarged = outliers.repeat(level.scale, axis=0).repeat(level.scale, axis=1)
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


def _outliers_on(level: Level, full_size: Level) -> np.ndarray:
    boundary = grow(level.touched, DEPTH)
    beyond = level.known & ~boundary & dilate(boundary, 2 * DEPTH)
    excess, unjudged = np.zeros_like(level.share), boundary & level.known
    for reach in (2 * DEPTH, 4 * DEPTH):  # the second is for crevices of the mask
        if (judged := unjudged & dilate(beyond, reach - 2)).any():
            copy_where(_excess(level.pixels, beyond, reach), judged, excess)
            unjudged &= ~judged
    count, labels = connected_components(excess > EXCESS)
    touching = (labels > 0) & dilate(level.touched, 1)
    clinging = np.bincount(labels[touching], excess[touching], count) >= LEAST_WEIGHT
    if clinging.any():  # a reduced gap is mixed with the object, so its colour is read at full size
        rows, columns = coords_of(dilate(full_size.hole, 1) & full_size.known).T
        colours, numbers = full_size.pixels[rows, columns, :3], labels[rows // level.scale, columns // level.scale]
        for number in np.intersect1d(np.flatnonzero(clinging), numbers):
            colour = colours[numbers == number].mean(axis=0)
            clinging[number] = not _is_gap(labels == number, colour, level.pixels, beyond)
    return dilate(clinging[labels], 1) & boundary


def _is_gap(piece: np.ndarray, colour: np.ndarray, pixels: np.ndarray, beyond: np.ndarray) -> bool:
    """Whether the piece's colour is common in the surroundings to its sides."""
    behind, around = (pixels[beyond & dilate(piece, reach), :3] - colour for reach in (2 * DEPTH, SIDES))
    if not len(behind):
        return False
    is_alike = np.linalg.norm(around, axis=1) < ALIKE * np.linalg.norm(behind.mean(axis=0))
    return bool(is_alike.mean() > COMMON)
