"""Finds the shadows of dust on a sensor: faint, soft, colourless discs, which show only where the photo is smooth."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur, resize, wide_blur
from app.engine.pictures.tones import visible_colours

# Chosen with `benchmarks/steering.py dust`. Depths are shares of the light.
RADII = np.geomspace(6.5, 46, 8)  # pixels, at half the depth
WORKING_RADIUS = 3.0  # each size is looked for on a copy in which it has this radius
WINDOW = 7  # pixels of that copy, each way, over which a disc on a smooth ground is fitted
FAINTEST, DEEPEST = 0.012, 0.2
NOISE, TINT = 0.0005, 0.25  # added to what a fit leaves unexplained: this much, and this share of the change of colour
CLUTTER, CLUTTER_REACH = 0.25, 4  # and this share of the relief within so many radii
ROUGHEST, STRONGEST_RELIEF = 0.01, 0.02  # the fine texture in which dust is still seen; what an edge counts as
OFF_TERMS = slice(1, 5)  # of the model
CELL = 4  # pixels
THRESHOLD = 4.3  # at a sensitivity of 50; at 100 it is half that
CROWD_REACH, CROWD_UNCERTAINTY = 150, 0.007  # pixels; what each doubtful spot so near takes from a score
SOFT_EDGE = 1.6  # the radius that is marked, over that at half the depth
VEIL = 12  # grey levels, added before the logarithm so that noise in the shadows says nothing


class DustSpot(NamedTuple):
    score: float  # how far it stands out from the clutter around it
    x: float
    y: float
    radius: float

    @property
    def middle(self) -> Box:
        """Where a sharp speck would lie that, once reduced, passed for this spot."""
        return Box(int(self.y), int(self.x), int(self.y) + 1, int(self.x) + 1).grown(round(self.radius / 3))


def find_spots(pixels: np.ndarray) -> list[DustSpot]:
    taken, kept = np.zeros(np.floor_divide(pixels.shape[:2], CELL) + 1, np.uint8), []
    for spot in sorted(_spots_of_each_size(visible_colours(pixels)), reverse=True):
        column, row = int(spot.x / CELL), int(spot.y / CELL)
        if not taken[row, column]:  # a spot is found at several sizes
            cv2.circle(taken, (column, row), round(spot.radius / CELL), 1, cv2.FILLED)
            kept.append(spot)
    return _discounted_in_crowds(kept, Box.of(pixels))


def spots_mask(spots: list[DustSpot], sensitivity: int, photo: Box) -> np.ndarray:
    mask = np.zeros(photo.shape, np.uint8)
    for spot in spots:
        if spot.score > THRESHOLD * 2 ** (1 - sensitivity / 50):
            cv2.circle(mask, (int(spot.x), int(spot.y)), round(SOFT_EDGE * spot.radius), 1, cv2.FILLED)
    return mask.view(bool)


def _discounted_in_crowds(spots: list[DustSpot], photo: Box) -> list[DustSpot]:
    """A mottled cloud holds many things that are nearly dust, and by chance some that pass for it."""
    doubtful = np.zeros(photo.reduced(CROWD_REACH).shape, np.float32)
    cells = [(int(spot.y / CROWD_REACH), int(spot.x / CROWD_REACH)) for spot in spots]
    for spot, cell in zip(spots, cells, strict=True):
        doubtful[cell] += spot.score < THRESHOLD
    uncertainty = 1 + CROWD_UNCERTAINTY * cv2.boxFilter(
        doubtful, -1, (3, 3), normalize=False, borderType=cv2.BORDER_CONSTANT
    )
    return [spot._replace(score=spot.score / float(uncertainty[cell])) for spot, cell in zip(spots, cells, strict=True)]


def _spots_of_each_size(rgb: np.ndarray) -> Iterator[DustSpot]:
    (height, width), roughness = rgb.shape[:2], None
    for radius in RADII:
        shape = round(height * WORKING_RADIUS / radius), round(width * WORKING_RADIUS / radius)
        if min(shape) <= WINDOW:
            return
        rgb = resize(rgb, shape).astype(np.float32)
        light = cv2.log(cv2.transform(rgb, np.full((1, 3), 1 / 3)) + VEIL)
        relief = np.minimum(np.abs(light - blur(light, WORKING_RADIUS / 2)), STRONGEST_RELIEF)
        roughness = wide_blur(relief, 2 * WORKING_RADIUS) if roughness is None else resize(roughness, shape)
        places = np.nonzero(_dips(light) & (roughness < ROUGHEST))
        clutter = np.square(wide_blur(np.sqrt(relief), CLUTTER_REACH * WORKING_RADIUS)[places])  # heeds no lone edge
        for score, row, column in zip(_scores(rgb, places, clutter).tolist(), *places, strict=True):
            if score > THRESHOLD / 2:
                yield DustSpot(score, (column + 0.5) * width / shape[1], (row + 0.5) * height / shape[0], radius)


def _dips(light: np.ndarray) -> np.ndarray:
    """The places that are darker than their surroundings, at about the working radius, and clear of the frame."""
    dip, inner = blur(light, WORKING_RADIUS) - blur(light, WORKING_RADIUS / 2), Box.of(light).grown(-2)
    is_dip = (dip > FAINTEST / 6) & (dip == cv2.dilate(dip, np.ones((5, 5), np.uint8)))
    return np.pad(is_dip[inner.slices], 2)


@functools.cache
def _model() -> tuple[np.ndarray, np.ndarray]:
    """The pixels of a round window, and its terms: the disc, the ways in which it can be a little off, the ground."""
    y, x = np.mgrid[-WINDOW : WINDOW + 1, -WINDOW : WINDOW + 1] / WORKING_RADIUS
    out = np.hypot(x, y)
    disc = 1 / (1 + np.exp((out - 1) / 0.2))
    edge = disc * (1 - disc)
    terms = np.stack(
        [-disc, edge * x, edge * y, edge, edge * (out - 1), np.ones_like(x), x, y, x * x, x * y, y * y], axis=2
    )
    inside = out <= (WINDOW + 0.5) / WORKING_RADIUS
    return inside, terms[inside].astype(np.float32)


def _scores(rgb: np.ndarray, places: tuple[np.ndarray, ...], clutter: np.ndarray) -> np.ndarray:
    """The depth of the best disc at each place, over all that speaks against it."""
    inside, terms = _model()
    padded = cv2.copyMakeBorder(rgb, *[WINDOW] * 4, cv2.BORDER_REFLECT)
    windows = sliding_window_view(padded, inside.shape, axis=(0, 1))[places][..., inside]
    colour = windows.mean(axis=2)
    level, grey = colour.mean(axis=1) + VEIL, windows.mean(axis=1)
    unexplained = np.abs(grey - grey @ np.linalg.pinv(terms).T @ terms.T).mean(axis=1) / level
    losses = windows @ np.linalg.pinv(np.delete(terms, OFF_TERMS, axis=1))[0]
    depth = losses.mean(axis=1) / level
    tint = np.ptp(losses - depth[:, None] * (colour + VEIL), axis=1) / level
    return depth / (NOISE + unexplained + TINT * tint + CLUTTER * clutter) * ((depth > FAINTEST) & (depth < DEEPEST))
