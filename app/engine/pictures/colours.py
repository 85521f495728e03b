"""The colours that stand for candidates and offsets in diagrams."""

import colorsys
import functools

import cv2
import numpy as np


@functools.cache
def label_colour(index: int) -> tuple[int, int, int]:
    """Hues a golden angle apart, so that any number of candidates stay distinct from their neighbours."""
    red, green, blue = colorsys.hsv_to_rgb(0.02 + index * 0.381966, (0.7, 0.45, 0.85)[index // 5 % 3], 0.95)
    return round(255 * red), round(255 * green), round(255 * blue)


def paint_labels(labels: np.ndarray) -> np.ndarray:
    """RGBA, clear where the label is -1."""
    palette = [(*label_colour(index), 255) for index in range(labels.max(initial=0) + 1)]
    return np.array([*palette, (0, 0, 0, 0)], np.uint8).take(labels, axis=0)


def paint_offsets(offsets: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """RGBA: direction as hue, length as saturation."""
    length, angle = cv2.cartToPolar(*offsets.astype(np.float32).transpose(2, 0, 1).copy(), angleInDegrees=True)
    hsv = np.dstack([angle, 0.25 + 0.75 * length / max(length.max(), 1), np.ones_like(angle)])
    return (np.dstack([cv2.cvtColor(hsv, cv2.COLOR_HSV2RGB), hole]) * 255).astype(np.uint8)
