"""Removal of brightness steps that no source contains: where patches meet, and at the hole's boundary."""

import cv2
import numpy as np

from ..pictures.masks import channel_sum, coords_of, dilate
from ..pictures.roi import Roi
from ..pictures.tones import CHANNELS
from ..runtime.compiler import kernel
from .patches.atlas import AtlasLevel
from .patches.voting import Voting

SWEEPS, RELAXATION = 40, 1.8  # of successive over-relaxation; enough for a reduced hole, some 40 pixels across
SCREENING = 0.01  # makes a correction decay over some 10 pixels, about a third of a reduced hole
EDGE_SLOPE = 3.0  # the slope, in grey levels per pixel, that halves the weight of the link between two pixels
# A step above OUTLINE_STEP grey levels plus OUTLINE_SLOPE_FACTOR times the local median slope is an object's outline.
# It is kept, since levelling it would smear colour into a sky.
OUTLINE_STEP, OUTLINE_SLOPE_FACTOR = 15.0, 10.0
BOUNDARY_RADIUS = 5  # pixels; what lies further in has been corrected at coarser pyramid levels
BOUNDARY_FADE = 0.08  # the weight of a zero correction, which dominates from 3 pixels into the hole
_BOUNDARY_WEIGHTS = (
    np.square(np.mgrid[-BOUNDARY_RADIUS : BOUNDARY_RADIUS + 1, -BOUNDARY_RADIUS : BOUNDARY_RADIUS + 1]).sum(axis=0)
    + np.float32(0.25)
) ** -2


def poisson_correction(
    voting: Voting, rgba: np.ndarray, atlas_level: AtlasLevel, relative_sigma: float, limit: float
) -> np.ndarray:
    """Return the correction to add to `rgba` so that the fill has the gradients of its sources.

    It solves a weighted, screened Poisson equation, whose weights move any remaining step to where the picture's own
    edges hide it. The result has the shape of `rgba`, is within ±`limit` grey levels, and is zero outside the hole and
    in the fourth channel. `relative_sigma` is as in `Voting.vote`.
    """
    roi = voting.roi
    known, hole = roi.known, roi.hole
    residuals, weights = np.zeros((2, *rgba.shape), np.float32), np.zeros((2, *hole.shape), np.float32)
    blend = voting.vote(atlas_level.pixels, relative_sigma, None)
    for axis in range(2):
        gradient = voting.vote(atlas_level.next_pixels[axis], relative_sigma, None) - blend  # voting is linear
        residuals[axis] = gradient - (np.roll(rgba, -1, axis) - rgba)
        linked = (known | hole) & np.roll(known | hole, -1, axis)
        slope, step = (channel_sum(np.abs(values)[..., :3]) / 3 for values in (gradient, residuals[axis]))
        outline_step = OUTLINE_STEP + OUTLINE_SLOPE_FACTOR * cv2.medianBlur(slope, 5)
        weights[axis] = (
            linked * EDGE_SLOPE / (EDGE_SLOPE + slope + step / 4) / (1 + np.square(np.square(step / outline_step)))
        )
    correction = np.zeros_like(rgba)
    _relax(correction, residuals, weights, coords_of(hole))
    return correction.clip(-limit, limit)


@kernel
def _relax(correction: np.ndarray, residuals: np.ndarray, weights: np.ndarray, coords: np.ndarray) -> None:
    """Solve for `correction` in place at the N×2 `coords`, by successive over-relaxation.

    `residuals` and `weights` describe the link from each pixel to the next one down (index 0) and across (index 1).
    """
    for _ in range(SWEEPS):
        for index in range(len(coords)):
            y, x = np.uintp(coords[index, 0]), np.uintp(coords[index, 1])
            above, below, before, after = y - np.uintp(1), y + np.uintp(1), x - np.uintp(1), x + np.uintp(1)
            up, down, left, right = (weights[0, above, x], weights[0, y, x], weights[1, y, before], weights[1, y, x])
            normaliser = np.float32(1) / (up + down + left + right + np.float32(SCREENING))
            for channel in range(3):
                total = up * (correction[above, x, channel] + residuals[0, above, x, channel])
                total += down * (correction[below, x, channel] - residuals[0, y, x, channel])
                total += left * (correction[y, before, channel] + residuals[1, y, before, channel])
                total += right * (correction[y, after, channel] - residuals[1, y, x, channel])
                correction[y, x, channel] += np.float32(RELAXATION) * (total * normaliser - correction[y, x, channel])


def blend_boundary(roi: Roi, rgba: np.ndarray, limit: float) -> None:
    """Correct the voted `rgba` in place, so that it meets the photo at the hole's boundary.

    The patches also cover the ring of known pixels around the hole. Their residuals there, clipped to ±`limit` grey
    levels, are faded into the fill.
    """
    ring = coords_of(dilate(roi.hole, 1) & roi.known)
    residuals = (roi.pixels[*ring.T] - rgba[*ring.T]).clip(-limit, limit)
    _spread_residuals(rgba, ring, residuals, _BOUNDARY_WEIGHTS, np.zeros(roi.box.shape, np.float32))


@kernel
def _spread_residuals(
    rgba: np.ndarray, ring: np.ndarray, residuals: np.ndarray, weights: np.ndarray, totals: np.ndarray
) -> None:
    """Add the residuals' weighted mean to the pixels near the ring. The first pass only sums the weights."""
    for adding in range(2):
        for index in range(len(ring)):
            for row in range(len(weights)):
                for column in range(len(weights)):
                    y, x = (
                        np.uintp(ring[index, 0] + row - BOUNDARY_RADIUS),
                        np.uintp(ring[index, 1] + column - BOUNDARY_RADIUS),
                    )
                    if not adding:
                        totals[y, x] += weights[row, column]
                        continue
                    share = weights[row, column] / (totals[y, x] + np.float32(BOUNDARY_FADE))
                    for channel in range(CHANNELS):
                        rgba[y, x, channel] += share * residuals[index, channel]
