"""Shows a photo's faint marks as white on black, so that dust in a sky can be seen."""

import cv2
import numpy as np

from app.engine.pictures.masks import blur

WIDTH = 81  # pixels over which the surroundings are averaged: the largest dust
REACH = WIDTH + 8  # how far one pixel's result looks
GRAIN = 2.0  # the blur that hides the sensor's noise, and still shows a speck
VEIL = 20  # grey levels, so that noise in the shadows is not amplified
SHARP_WEIGHT, BUSY = 2, 0.002  # chosen by eye; in texture as busy as this, marks show half as bright
WHITE_AT = 0.04  # the share of the light that a mark must change to show white, at a strength of 50


def spots_shown(shown: np.ndarray, strength: int) -> np.ndarray:
    """From and to pixels in the display's format."""
    light = cv2.log(cv2.cvtColor(shown, cv2.COLOR_BGRA2GRAY).astype(np.float32) + VEIL)
    smooth, surroundings = blur(light, GRAIN), cv2.blur(cv2.blur(light, (WIDTH, WIDTH)), (WIDTH, WIDTH))
    sharp = np.abs(smooth - blur(smooth, GRAIN))
    # Soft dust is always dark, and a bright halo would hide it beside every tree.
    marks = np.maximum(surroundings - smooth, SHARP_WEIGHT * sharp) / (1 + cv2.blur(sharp, (WIDTH, WIDTH)) / BUSY)
    gain = 255 / WHITE_AT * 2 ** ((min(strength, 100) - 50) / 20)
    return cv2.cvtColor(cv2.convertScaleAbs(marks, alpha=gain), cv2.COLOR_GRAY2BGRA)
