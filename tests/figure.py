"""A figure on a mottled ground, and a dusty sky."""

import cv2
import numpy as np

from app.engine.pictures.masks import blur
from tests.support import disc, noise

SHAPE = (240, 340)


def block(top, left, bottom, right):
    mask = np.zeros(SHAPE, bool)
    mask[top:bottom, left:right] = True
    return mask


BODY, HEAD, ARM = block(70, 150, 200, 190), disc(SHAPE, 56, 170, 16), block(90, 185, 103, 228)
FIGURE = BODY | HEAD | ARM
SHADOW = blur(cv2.warpAffine(FIGURE.astype(np.float32), np.array([[1, 0.6, -120], [0, 0.2, 160]]), SHAPE[::-1]), 2)


def ground():
    return np.rint((150, 160, 110) + 130 * (blur(noise(SHAPE, np.float32), 1) - 0.5)[..., None]).astype(np.uint8)


def standing(shadow=0.0):
    picture = np.rint(ground() * (1 - shadow * SHADOW[..., None])).astype(np.uint8)
    picture[BODY], picture[ARM & ~BODY], picture[HEAD] = (40, 60, 190), (60, 90, 210), (230, 170, 190)
    return picture


def dusty_sky():
    """Clean, dusty, and where each spot lies."""
    grain = np.random.default_rng(0).normal(0, 1.5, (*SHAPE, 3))
    sky = (60, 130, 220) + np.linspace(0, 30, SHAPE[0])[:, None, None] + grain
    places = (50, 60, 8, 0.04), (170, 70, 17, 0.03), (110, 220, 38, 0.09)
    spots = [disc(SHAPE, row, column, radius) for row, column, radius, _ in places]
    shade = sum(
        depth * blur(spot.astype(np.float32), radius / 5)
        for spot, (*_, radius, depth) in zip(spots, places, strict=True)
    )
    return *(np.rint(picture).clip(0, 255).astype(np.uint8) for picture in (sky, sky * (1 - shade[..., None]))), spots
