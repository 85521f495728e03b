"""Finds dust, hot pixels and thin scratches: colourless marks that stand out on every side."""

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, grow
from app.engine.pictures.tones import ToneMap, to_bytes, valid_pixels

# Chosen for recall at a fixed share of false marks, on 24 photos with generated damage.
# A speck fills the first radius and ends within the second. The third value weighs its score: photos hold many bright
# points, but few clean discs. The loose pairs take in the sizes between the close ones, and those off a pixel's centre.
CLOSE_SPECKS = (0, 1, 1.0), (1, 2, 2.5), (2, 3, 4.0), (3, 4, 5.0), (5, 6, 6.0)
LOOSE_SPECKS = (0, 2.9, 0.5), (1.5, 4, 1.0), (2.9, 6, 1.5), (4.5, 8, 2.0)
LARGEST_SPECK = np.ones((17, 17), np.uint8)
NOISE = 10.0  # grey levels, added to the texture nearby that a mark must stand out from
TEXTURE_REACH = 31
HEADROOM = np.sqrt((265 - np.arange(256, dtype=np.float32)) / 128)  # dust on a bright ground has little room to show
SCRATCH_REACH, SCRATCH_DIRECTIONS, SCRATCH_WEIGHT = 10, 24, 1.6
THRESHOLD = 3.6  # at a sensitivity of 50
PRECISION = 16  # scores are bytes, in sixteenths
TILE = 1024


def damage_scores(pixels: np.ndarray) -> np.ndarray:
    """How far each pixel stands out from the texture around it."""
    known, whole = valid_pixels(pixels), Box.of(pixels)
    scores = np.zeros(known.shape, np.uint8)
    tones = ToneMap.measure(pixels, known)
    for tile in whole.tiles(TILE):
        box = tile.grown(TEXTURE_REACH).clipped(whole)
        red, green, blue, _ = cv2.split(tones.to_rgba_bytes(pixels[box.slices]))
        # A mark must move every channel, towards white or towards black.
        planes = np.minimum(np.minimum(red, green), blue), ~np.maximum(np.maximum(red, green), blue)
        score = np.max([find(plane) for plane in planes for find in (_specks, _scratches)], axis=0)
        scores[tile.slices] = score[tile.within(box).slices]
    return scores * known


def damage_mask(scores: np.ndarray, sensitivity: int) -> np.ndarray:
    """The marks that pass, and a pixel more for their soft edges."""
    return grow(scores > round(PRECISION * THRESHOLD * 2 ** ((50 - sensitivity) / 25)), 1)


def _ring(outer: float, inner: float = -1) -> np.ndarray:
    distance = np.hypot(*np.mgrid[-int(outer) : int(outer) + 1, -int(outer) : int(outer) + 1])
    return as_bytes((distance <= outer) & (distance > inner))


def _texture(peaks: np.ndarray) -> np.ndarray:
    return cv2.boxFilter(peaks, cv2.CV_32F, (TEXTURE_REACH, TEXTURE_REACH))


def _specks(plane: np.ndarray) -> np.ndarray:
    """Discs whose darkest pixel is brighter than the brightest around them, which no edge or line is."""
    texture = NOISE + _texture(cv2.morphologyEx(plane, cv2.MORPH_TOPHAT, _ring(2.3)))
    score = np.zeros(plane.shape, np.uint8)
    for radius, outer, weight in (*CLOSE_SPECKS, *LOOSE_SPECKS):
        around = cv2.dilate(plane, _ring(outer + 0.9, outer))
        contrast = cv2.subtract(cv2.erode(plane, _ring(radius)), around)
        standing_out = cv2.divide(
            contrast, texture * cv2.LUT(around, HEADROOM), scale=PRECISION * weight, dtype=cv2.CV_8U
        )
        score = cv2.max(score, cv2.dilate(standing_out, _ring(outer - 1))).reshape(plane.shape)
    peaks = cv2.morphologyEx(plane, cv2.MORPH_TOPHAT, LARGEST_SPECK)
    return score * (peaks > cv2.dilate(peaks, LARGEST_SPECK) // 4)  # a loose pair reaches past the speck


def _scratches(plane: np.ndarray) -> np.ndarray:
    """Ridges of one or two pixels that run straight for some way."""
    ridges = cv2.morphologyEx(plane, cv2.MORPH_TOPHAT, np.ones((3, 3), np.uint8))
    widened, straight = cv2.dilate(ridges, np.ones((2, 2), np.uint8)), np.zeros_like(ridges)
    steps = np.arange(-SCRATCH_REACH, SCRATCH_REACH + 1)
    for angle in np.linspace(0, np.pi, SCRATCH_DIRECTIONS, endpoint=False):
        line = np.zeros((len(steps), len(steps)), np.uint8)
        line[tuple(np.rint(SCRATCH_REACH + np.outer([np.sin(angle), np.cos(angle)], steps)).astype(int))] = 1
        np.maximum(straight, cv2.morphologyEx(widened, cv2.MORPH_OPEN, line), out=straight)
    return to_bytes(np.minimum(straight, ridges) / (NOISE + 3 * _texture(ridges)) * (PRECISION * SCRATCH_WEIGHT))
