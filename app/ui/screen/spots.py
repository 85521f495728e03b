"""The spots view: a band-pass filter that shows faint marks as white on black, to reveal dust in a sky."""

import cv2
import numpy as np

from app.engine.pictures.masks import blur

WINDOW = 81  # pixels; the side of the box filter that averages the surroundings, and of the largest dust
REACH = WINDOW + 8  # pixels; the radius of the input that one output pixel depends on
NOISE_SIGMA = 2.0  # pixels; a Gaussian blur that hides sensor noise but keeps a speck
LOG_OFFSET = 20  # grey levels added before the logarithm, so that noise in the shadows is not amplified
SHARP_WEIGHT = 2  # of fine detail, relative to soft dark marks; chosen by eye
TEXTURE = 0.002  # the mean fine detail at which texture halves a mark's brightness; chosen by eye
WHITE_CONTRAST = 0.04  # the relative change in brightness that shows as white, at a strength of 50


def spots_view(image: np.ndarray, strength: int) -> np.ndarray:
    """Return the spots view of an image. Both are H×W×4 uint8 in the display format.

    `strength` runs from 0 to 100, and the gain doubles for every 20.
    """
    log_grey = cv2.log(cv2.cvtColor(image, cv2.COLOR_BGRA2GRAY).astype(np.float32) + LOG_OFFSET)
    smooth, surroundings = (
        blur(log_grey, NOISE_SIGMA),
        cv2.blur(cv2.blur(log_grey, (WINDOW, WINDOW)), (WINDOW, WINDOW)),
    )
    sharp = np.abs(smooth - blur(smooth, NOISE_SIGMA))
    # Soft dust is always dark. Bright differences are ignored, or their halos would hide dust beside every tree.
    marks = np.maximum(surroundings - smooth, SHARP_WEIGHT * sharp) / (1 + cv2.blur(sharp, (WINDOW, WINDOW)) / TEXTURE)
    gain = 255 / WHITE_CONTRAST * 2 ** ((min(strength, 100) - 50) / 20)
    return cv2.cvtColor(cv2.convertScaleAbs(marks, alpha=gain), cv2.COLOR_GRAY2BGRA)
