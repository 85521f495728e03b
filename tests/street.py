"""Drawn pedestrians on a lawn, whose outlines are known exactly and whom the detector takes for people."""

from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.masks import blur
from tests.support import noise

SHAPE, HORIZON = (480, 720), 150
SKIN, HAIR, SHOES = (215, 160, 130), (55, 35, 25), (35, 30, 30)


class Walker(NamedTuple):
    column: int
    feet: int
    height: int
    shirt: tuple
    trousers: tuple = (45, 55, 100)

    def at(self, x, y):
        """The (x, y) of a point that is given in heights, from the top of the head."""
        return round(self.column + x * self.height), round(self.feet + (y - 1) * self.height)

    def drawn(self):
        """Colours and mask."""
        layer = np.zeros((*SHAPE, 4), np.uint8)

        def limb(colour, width, *points):
            line = np.int32([self.at(*point) for point in points])
            cv2.polylines(layer, [line], False, (*colour, 255), max(round(width * self.height), 1))

        for side in (-1, 1):
            limb(self.trousers, 0.085, (side * 0.045, 0.5), (side * 0.07, 0.72), (side * 0.095, 0.92))
            limb(SHOES, 0.045, (side * 0.09, 0.972), (side * 0.135, 0.976))
            limb(SKIN, 0.04, (side * 0.15, 0.33), (side * 0.17, 0.5))
            limb(self.shirt, 0.06, (side * 0.1, 0.2), (side * 0.145, 0.33))
            limb(self.shirt, 0.11, (side * 0.045, 0.215), (side * 0.035, 0.46))
        limb(SKIN, 0.045, (0, 0.1), (0, 0.16))
        limb(HAIR, 0.1, (0, 0.05), (0, 0.06))
        limb(SKIN, 0.08, (0, 0.075), (0, 0.095))
        for side in (-1, 1):
            limb(HAIR, 0.008, (side * 0.022, 0.07), (side * 0.014, 0.07))
        return layer[..., :3], layer[..., 3] > 0

    @property
    def mask(self):
        return self.drawn()[1]

    @property
    def shadow(self):
        """The silhouette, laid on the ground to the right."""
        shear = np.array([[1, -0.55, 0.55 * self.feet], [0, 0.14, 0.86 * self.feet]])
        return cv2.warpAffine(self.mask.view(np.uint8), shear, SHAPE[::-1]) > 0


SUBJECT = Walker(330, 450, 380, (200, 45, 40))
LEFT, RIGHT = Walker(90, 290, 150, (235, 225, 90)), Walker(590, 270, 125, (240, 240, 245), (70, 60, 50))
BEHIND = Walker(405, 335, 210, (40, 90, 200), (30, 30, 35))  # half hidden by the subject's arm


def lawn():
    rows = np.arange(SHAPE[0])[:, None, None]
    grass = (110, 145, 80) + 110 * (blur(noise(SHAPE, np.float32), 0.8) - 0.5)[..., None]
    return np.rint(np.where(rows < HORIZON, np.add((150, 185, 230), rows / 7), grass)).astype(np.uint8)


def street(*walkers, shadows=False):
    """The lawn with these people on it, drawn from far to near."""
    picture = lawn().astype(np.float32)
    for walker in walkers if shadows else ():
        picture *= 1 - 0.55 * blur(walker.shadow.astype(np.float32), 1)[..., None]
    folds = 1 + 2.5 * (blur(noise(SHAPE, np.float32, 1), 4) - 0.5)[..., None]
    for walker in sorted(walkers, key=lambda walker: walker.feet):
        colours, mask = walker.drawn()
        picture[mask] = (colours * folds)[mask]
    return np.rint(picture).clip(0, 255).astype(np.uint8)


def share(part, mask):
    """The share of a part that is in a mask."""
    return (part & mask).sum() / part.sum()
