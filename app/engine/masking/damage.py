"""Morphological detection of sharp dust, hot pixels and thin scratches.

These are colourless marks that are brighter or darker than their surroundings on every side.
"""

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import as_bytes, grow
from ..pictures.tones import ToneMap, to_bytes, valid_pixels

# Chosen for recall at a fixed share of false marks, on 24 photos with generated damage.
#
# Each speck template is (inner radius, outer radius, score weight), with the radii in pixels. A speck fills the inner
# radius and ends within the outer. Large ones weigh more: photos hold many bright points, but few clean discs. The
# loose templates catch the sizes between the tight ones, and specks that are not centred on a pixel.
TIGHT_SPECKS = (0, 1, 1.0), (1, 2, 2.5), (2, 3, 4.0), (3, 4, 5.0), (5, 6, 6.0)
LOOSE_SPECKS = (0, 2.9, 0.5), (1.5, 4, 1.0), (2.9, 6, 1.5), (4.5, 8, 2.0)
SPECK_FOOTPRINT = np.ones((17, 17), np.uint8)  # a structuring element that no speck fills
NOISE = 10.0  # grey levels, added to the local texture by which a mark's contrast is divided
TEXTURE_WINDOW = 31  # pixels: the side of the box over which texture is averaged
# Scales the required contrast by the background's grey level: on a bright one, bright dust has little contrast.
HEADROOM = np.sqrt((265 - np.arange(256, dtype=np.float32)) / 128)
SCRATCH_HALF_LENGTH = 10  # pixels each way over which a scratch must be straight
SCRATCH_DIRECTIONS = 24  # in half a turn
SCRATCH_WEIGHT = 1.6  # of a scratch's score
THRESHOLD = 3.6  # the score that a mark must exceed at a sensitivity of 50; it halves for every 25 more
SCORE_SCALE = 16  # scores are stored as uint8, in sixteenths
TILE_SIDE = 1024  # pixels


def damage_scores(pixels: np.ndarray) -> np.ndarray:
    """Return H×W uint8 scores: each pixel's contrast as a speck or scratch, relative to the texture around it."""
    known, whole = valid_pixels(pixels), Box.of(pixels)
    scores = np.zeros(known.shape, np.uint8)
    tones = ToneMap.measure(pixels, known)
    for tile in whole.tiles(TILE_SIDE):
        box = tile.grown(TEXTURE_WINDOW).clipped(whole)
        red, green, blue, _ = cv2.split(tones.to_rgba_bytes(pixels[box.slices]))
        # A mark must change every channel in the same direction. The second plane is inverted, to find dark marks.
        planes = np.minimum(np.minimum(red, green), blue), ~np.maximum(np.maximum(red, green), blue)
        score = np.max([find(plane) for plane in planes for find in (_specks, _scratches)], axis=0)
        scores[tile.slices] = score[tile.within(box).slices]
    return scores * known


def damage_mask(scores: np.ndarray, sensitivity: int) -> np.ndarray:
    """Threshold `damage_scores` at a sensitivity of 0 to 100, and grow the mask by a pixel to cover soft edges."""
    return grow(scores > round(SCORE_SCALE * THRESHOLD * 2 ** ((50 - sensitivity) / 25)), 1)


def _ring(outer: float, inner: float = -1) -> np.ndarray:
    """Return a structuring element of the pixels with `inner` < distance <= `outer`. By default it is a disc."""
    distance = np.hypot(*np.mgrid[-int(outer) : int(outer) + 1, -int(outer) : int(outer) + 1])
    return as_bytes((distance <= outer) & (distance > inner))


def _texture(peaks: np.ndarray) -> np.ndarray:
    return cv2.boxFilter(peaks, cv2.CV_32F, (TEXTURE_WINDOW, TEXTURE_WINDOW))


def _specks(plane: np.ndarray) -> np.ndarray:
    """Score the discs whose darkest pixel is brighter than the whole ring around them, as no edge or line is."""
    texture = NOISE + _texture(cv2.morphologyEx(plane, cv2.MORPH_TOPHAT, _ring(2.3)))
    score = np.zeros(plane.shape, np.uint8)
    for radius, outer, weight in (*TIGHT_SPECKS, *LOOSE_SPECKS):
        around = cv2.dilate(plane, _ring(outer + 0.9, outer))
        contrast = cv2.subtract(cv2.erode(plane, _ring(radius)), around)
        relative_contrast = cv2.divide(
            contrast, texture * cv2.LUT(around, HEADROOM), scale=SCORE_SCALE * weight, dtype=cv2.CV_8U
        )
        score = cv2.max(score, cv2.dilate(relative_contrast, _ring(outer - 1))).reshape(plane.shape)
    peaks = cv2.morphologyEx(plane, cv2.MORPH_TOPHAT, SPECK_FOOTPRINT)
    return score * (peaks > cv2.dilate(peaks, SPECK_FOOTPRINT) // 4)  # a loose template extends beyond the speck


def _scratches(plane: np.ndarray) -> np.ndarray:
    """Score straight bright ridges one or two pixels wide, by a top-hat and then openings with lines at each angle."""
    ridges = cv2.morphologyEx(plane, cv2.MORPH_TOPHAT, np.ones((3, 3), np.uint8))
    widened, straight = cv2.dilate(ridges, np.ones((2, 2), np.uint8)), np.zeros_like(ridges)
    steps = np.arange(-SCRATCH_HALF_LENGTH, SCRATCH_HALF_LENGTH + 1)
    for angle in np.linspace(0, np.pi, SCRATCH_DIRECTIONS, endpoint=False):
        line = np.zeros((len(steps), len(steps)), np.uint8)
        line[tuple(np.rint(SCRATCH_HALF_LENGTH + np.outer([np.sin(angle), np.cos(angle)], steps)).astype(int))] = 1
        np.maximum(straight, cv2.morphologyEx(widened, cv2.MORPH_OPEN, line), out=straight)
    return to_bytes(np.minimum(straight, ridges) / (NOISE + 3 * _texture(ridges)) * (SCORE_SCALE * SCRATCH_WEIGHT))
