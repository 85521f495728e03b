"""Detection of boundary outliers: slivers, soft edges and thin shadows that a mask left just outside the hole.

True background continues outwards, whereas an outlier has colours that occur nowhere a little further out. The same
holds for a thin gap of background between the hole and another object, but a gap's colour is common to either side of
it, further along the boundary.
"""

import functools

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import connected_components, coords_of, copy_where, dilate, grow
from ..pictures.pyramid import Level
from ..pictures.scene import Scene
from ..runtime.workers import Pool

# Chosen on published masks that miss a part, and for few false detections where masks are right.
BAND_WIDTH = 3  # pixels of each level: the band around the hole that is examined
MAX_BAND_SHARE = 0.5  # the band's greatest width, on the coarsest level, as a share of the hole's radius
LEVEL_COUNT = 4  # pyramid levels that are examined, counting from the coarsest
MIN_EXCESS = 4  # grey levels by which an outlier must lie outside the colour range further out
RANGE_MARGIN = 0.4  # that range is first widened on each side by this share of itself
MIN_TOTAL_EXCESS = 900  # grey levels, summed over a component's pixels next to the hole
# Chosen on people pasted into photos: the gap test keeps 95% of detected slivers, and drops 63% of other detections.
GAP_SEARCH_RADIUS = 8 * BAND_WIDTH  # pixels around a component in which its colour is looked for
GAP_COLOUR_TOLERANCE = 0.25  # as a share of the component's contrast with the pixels just beyond it
GAP_MIN_SHARE = 0.12  # a component is a gap if more than this share of the searched pixels has its colour


def find_boundary_outliers(scene: Scene, pool: Pool) -> np.ndarray:
    """Return a boolean mask, the size of the scene, of the known pixels that are boundary outliers."""
    found, coarsest = np.zeros_like(scene.known), 1 << int(np.log2(max(MAX_BAND_SHARE * scene.radius / BAND_WIDTH, 1)))
    box = scene.bounds.grown(4 * BAND_WIDTH * coarsest).clipped(Box.of(found))
    if not scene.known[box.slices].any():
        return found
    level = full_size = scene.cropped(box).level(pool)
    while True:
        if level.scale << LEVEL_COUNT > coarsest and (outliers := _outliers_on(level, full_size)).any():
            enlarged = outliers.repeat(level.scale, axis=0).repeat(level.scale, axis=1)
            found[box.slices] |= enlarged[: box.height, : box.width]
        if level.scale == coarsest:
            return found & scene.known
        level = level.halved(pool)


def _excess(pixels: np.ndarray, beyond: np.ndarray, radius: int) -> np.ndarray:
    """Return the grey levels by which each pixel lies outside the colour range of the `beyond` pixels within `radius`.

    The range is widened by RANGE_MARGIN, and the colour channel with the largest excess counts.
    """
    window = np.ones((2 * radius + 1,) * 2, np.uint8)
    brightest = cv2.dilate(copy_where(pixels, beyond, np.zeros_like(pixels)), window)
    darkest = cv2.erode(copy_where(pixels, beyond, np.full_like(pixels, 255)), window)
    excess = cv2.max(cv2.subtract(pixels, brightest), cv2.subtract(darkest, pixels))
    excess = cv2.subtract(excess, cv2.convertScaleAbs(cv2.subtract(brightest, darkest), alpha=RANGE_MARGIN))
    return functools.reduce(cv2.max, cv2.split(excess)[:3])


def _outliers_on(level: Level, full_size: Level) -> np.ndarray:
    """Return the mask of the outliers on one pyramid level."""
    boundary = grow(level.touched, BAND_WIDTH)
    beyond = level.known & ~boundary & dilate(boundary, 2 * BAND_WIDTH)
    excess, untested = np.zeros_like(level.share), boundary & level.known
    for radius in (2 * BAND_WIDTH, 4 * BAND_WIDTH):  # the larger radius is for concave parts of the mask
        if (tested := untested & dilate(beyond, radius - 2)).any():
            copy_where(_excess(level.pixels, beyond, radius), tested, excess)
            untested &= ~tested
    count, labels = connected_components(excess > MIN_EXCESS)
    touching = (labels > 0) & dilate(level.touched, 1)
    is_outlier = np.bincount(labels[touching], excess[touching], count) >= MIN_TOTAL_EXCESS
    if is_outlier.any():  # reduction mixes a gap with the object beside it, so its colour is read at full size
        rows, columns = coords_of(dilate(full_size.hole, 1) & full_size.known).T
        colours, numbers = full_size.pixels[rows, columns, :3], labels[rows // level.scale, columns // level.scale]
        for number in np.intersect1d(np.flatnonzero(is_outlier), numbers):
            colour = colours[numbers == number].mean(axis=0)
            is_outlier[number] = not _is_gap(labels == number, colour, level.pixels, beyond)
    return dilate(is_outlier[labels], 1) & boundary


def _is_gap(component: np.ndarray, colour: np.ndarray, pixels: np.ndarray, beyond: np.ndarray) -> bool:
    """Return whether a component's colour is common in the wider surroundings, which makes it background."""
    behind, around = (
        pixels[beyond & dilate(component, radius), :3] - colour for radius in (2 * BAND_WIDTH, GAP_SEARCH_RADIUS)
    )
    if not len(behind):
        return False
    is_alike = np.linalg.norm(around, axis=1) < GAP_COLOUR_TOLERANCE * np.linalg.norm(behind.mean(axis=0))
    return bool(is_alike.mean() > GAP_MIN_SHARE)
