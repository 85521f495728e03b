"""Colour coding of candidate labels and offsets in diagrams."""

import colorsys
import functools

import cv2
import numpy as np


@functools.cache
def label_colour(index: int) -> tuple[int, int, int]:
    """Return a candidate's 8-bit RGB colour. Hues are a golden angle apart, so consecutive labels stay distinct."""
    red, green, blue = colorsys.hsv_to_rgb(0.02 + index * 0.381966, (0.7, 0.45, 0.85)[index // 5 % 3], 0.95)
    return round(255 * red), round(255 * green), round(255 * blue)


def paint_labels(labels: np.ndarray) -> np.ndarray:
    """Return a label map as uint8 RGBA, transparent where the label is -1."""
    palette = [(*label_colour(index), 255) for index in range(labels.max(initial=0) + 1)]
    return np.array([*palette, (0, 0, 0, 0)], np.uint8).take(labels, axis=0)


def paint_offsets(offsets: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Return H×W×2 offsets as uint8 RGBA: direction as hue, length as saturation, transparent outside `hole`."""
    length, angle = cv2.cartToPolar(*offsets.astype(np.float32).transpose(2, 0, 1).copy(), angleInDegrees=True)
    hsv = np.dstack([angle, 0.25 + 0.75 * length / max(length.max(), 1), np.ones_like(angle)])
    return (np.dstack([cv2.cvtColor(hsv, cv2.COLOR_HSV2RGB), hole]) * 255).astype(np.uint8)
