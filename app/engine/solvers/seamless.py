"""Takes out steps of brightness that are in no source: where fills meet, and at the rim of the hole."""

import cv2
import numpy as np

from app.engine.pictures.masks import channel_sum, coords_of, dilate
from app.engine.pictures.roi import Roi
from app.engine.pictures.tones import CHANNELS
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.atlas import AtlasLevel
from app.engine.solvers.patches.voting import Voting

SWEEPS, RELAXATION = 40, 1.8  # enough for a reduced hole, some 40 pixels across
SCREEN = 0.01  # a correction dies away over some 10 pixels, about a third of a reduced hole
EDGE = 3.0  # grey levels of slope at which a pair of pixels gives way twice as easily
# A larger step than this, in grey levels and in slopes nearby, is where something ends. Levelled, it would smear a sky.
OUTLINE, OUTLINE_IN_TEXTURE = 15.0, 10.0
BOUNDARY_REACH = 5  # pixels; the coarser octaves have mended what lies further in
BOUNDARY_FADE = 0.08  # the weight of no correction: it wins from 3 pixels into the hole
_BOUNDARY_WEIGHTS = (
    np.square(np.mgrid[-BOUNDARY_REACH : BOUNDARY_REACH + 1, -BOUNDARY_REACH : BOUNDARY_REACH + 1]).sum(axis=0)
    + np.float32(0.25)
) ** -2


def poisson_correction(
    voting: Voting, rgba: np.ndarray, atlas_level: AtlasLevel, width: float, limit: float
) -> np.ndarray:
    """The change that gives the fill its sources' gradients: a weighted, screened Poisson equation.

    A step is moved to where the picture has edges of its own, which hide it.
    """
    roi = voting.roi
    known, hole = roi.known, roi.hole
    residuals, weights = np.zeros((2, *rgba.shape), np.float32), np.zeros((2, *hole.shape), np.float32)
    blend = voting.vote(atlas_level.pixels, width, None)
    for axis in range(2):
        wanted = voting.vote(atlas_level.following[axis], width, None) - blend  # a vote is linear
        residuals[axis] = wanted - (np.roll(rgba, -1, axis) - rgba)
        linked = (known | hole) & np.roll(known | hole, -1, axis)
        slope, step = (channel_sum(np.abs(values)[..., :3]) / 3 for values in (wanted, residuals[axis]))
        largest = OUTLINE + OUTLINE_IN_TEXTURE * cv2.medianBlur(slope, 5)
        weights[axis] = linked * EDGE / (EDGE + slope + step / 4) / (1 + np.square(np.square(step / largest)))
    change = np.zeros_like(rgba)
    _relax(change, residuals, weights, coords_of(hole))
    return change.clip(-limit, limit)


@kernel
def _relax(change: np.ndarray, residuals: np.ndarray, weights: np.ndarray, places: np.ndarray) -> None:
    for _ in range(SWEEPS):
        for index in range(len(places)):
            y, x = np.uintp(places[index, 0]), np.uintp(places[index, 1])
            above, below, before, after = y - np.uintp(1), y + np.uintp(1), x - np.uintp(1), x + np.uintp(1)
            up, down, left, right = (weights[0, above, x], weights[0, y, x], weights[1, y, before], weights[1, y, x])
            unit = np.float32(1) / (up + down + left + right + np.float32(SCREEN))
            for channel in range(3):
                total = up * (change[above, x, channel] + residuals[0, above, x, channel])
                total += down * (change[below, x, channel] - residuals[0, y, x, channel])
                total += left * (change[y, before, channel] + residuals[1, y, before, channel])
                total += right * (change[y, after, channel] - residuals[1, y, x, channel])
                change[y, x, channel] += np.float32(RELAXATION) * (total * unit - change[y, x, channel])


def blend_boundary(roi: Roi, rgba: np.ndarray, limit: float) -> None:
    """The patches also cover the ring around the hole. Fade what they miss there into the fill."""
    ring = coords_of(dilate(roi.hole, 1) & roi.known)
    residuals = (roi.pixels[*ring.T] - rgba[*ring.T]).clip(-limit, limit)
    _spread_residuals(rgba, ring, residuals, _BOUNDARY_WEIGHTS, np.zeros(roi.box.shape, np.float32))


@kernel
def _spread_residuals(
    rgba: np.ndarray, ring: np.ndarray, residuals: np.ndarray, weights: np.ndarray, totals: np.ndarray
) -> None:
    """Add the misfits' weighted mean to the pixels near the ring. The first pass only sums the weights."""
    for adding in range(2):
        for index in range(len(ring)):
            for row in range(len(weights)):
                for column in range(len(weights)):
                    y, x = (
                        np.uintp(ring[index, 0] + row - BOUNDARY_REACH),
                        np.uintp(ring[index, 1] + column - BOUNDARY_REACH),
                    )
                    if not adding:
                        totals[y, x] += weights[row, column]
                        continue
                    share = weights[row, column] / (totals[y, x] + np.float32(BOUNDARY_FADE))
                    for channel in range(CHANNELS):
                        rgba[y, x, channel] += share * residuals[index, channel]
