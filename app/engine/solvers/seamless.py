"""Takes out steps of brightness that are in no source: where fills meet, and at the rim of the hole."""

import cv2
import numpy as np

from app.engine.pictures.masks import dilate, places_of, sum_of_lanes
from app.engine.pictures.site import Site
from app.engine.pictures.tones import LANES
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.atlas import Page
from app.engine.solvers.patches.voting import Voting

SWEEPS, RELAXATION = 40, 1.8  # enough for a reduced hole, some 40 pixels across
SCREEN = 0.01  # a correction dies away over some 10 pixels, about a third of a reduced hole
EDGE = 3.0  # grey levels of slope at which a pair of pixels gives way twice as easily
# A larger step than this, in grey levels and in slopes nearby, is where something ends. Levelled, it would smear a sky.
OUTLINE, OUTLINE_IN_TEXTURE = 15.0, 10.0
RIM_REACH = 5  # pixels; the coarser octaves have mended what lies further in
RIM_FADE = 0.08  # the weight of no correction: it wins from 3 pixels into the hole
_RIM_WEIGHTS = (
    np.square(np.mgrid[-RIM_REACH : RIM_REACH + 1, -RIM_REACH : RIM_REACH + 1]).sum(axis=0) + np.float32(0.25)
) ** -2


def level_steps(voting: Voting, lanes: np.ndarray, page: Page, width: float, limit: float) -> np.ndarray:
    """The change that gives the fill its sources' gradients: a weighted, screened Poisson equation.

    A step is moved to where the picture has edges of its own, which hide it.
    """
    site = voting.site
    known, hole = site.known, site.hole
    misfits, weights = np.zeros((2, *lanes.shape), np.float32), np.zeros((2, *hole.shape), np.float32)
    blend = voting.vote(page.pixels, width, None)
    for axis in range(2):
        wanted = voting.vote(page.following[axis], width, None) - blend  # a vote is linear
        misfits[axis] = wanted - (np.roll(lanes, -1, axis) - lanes)
        linked = (known | hole) & np.roll(known | hole, -1, axis)
        slope, step = (sum_of_lanes(np.abs(values)[..., :3]) / 3 for values in (wanted, misfits[axis]))
        largest = OUTLINE + OUTLINE_IN_TEXTURE * cv2.medianBlur(slope, 5)
        weights[axis] = linked * EDGE / (EDGE + slope + step / 4) / (1 + np.square(np.square(step / largest)))
    change = np.zeros_like(lanes)
    _relax(change, misfits, weights, places_of(hole))
    return change.clip(-limit, limit)


@kernel
def _relax(change: np.ndarray, misfits: np.ndarray, weights: np.ndarray, places: np.ndarray) -> None:
    for _ in range(SWEEPS):
        for index in range(len(places)):
            y, x = np.uintp(places[index, 0]), np.uintp(places[index, 1])
            above, below, before, after = y - np.uintp(1), y + np.uintp(1), x - np.uintp(1), x + np.uintp(1)
            up, down, left, right = (weights[0, above, x], weights[0, y, x], weights[1, y, before], weights[1, y, x])
            unit = np.float32(1) / (up + down + left + right + np.float32(SCREEN))
            for lane in range(3):
                total = up * (change[above, x, lane] + misfits[0, above, x, lane])
                total += down * (change[below, x, lane] - misfits[0, y, x, lane])
                total += left * (change[y, before, lane] + misfits[1, y, before, lane])
                total += right * (change[y, after, lane] - misfits[1, y, x, lane])
                change[y, x, lane] += np.float32(RELAXATION) * (total * unit - change[y, x, lane])


def mend_rim(site: Site, lanes: np.ndarray, limit: float) -> None:
    """The patches also cover the ring around the hole. Fade what they miss there into the fill."""
    ring = places_of(dilate(site.hole, 1) & site.known)
    misfits = (site.pixels[*ring.T] - lanes[*ring.T]).clip(-limit, limit)
    _spread_misfits(lanes, ring, misfits, _RIM_WEIGHTS, np.zeros(site.box.shape, np.float32))


@kernel
def _spread_misfits(
    lanes: np.ndarray, ring: np.ndarray, misfits: np.ndarray, weights: np.ndarray, totals: np.ndarray
) -> None:
    """Add the misfits' weighted mean to the pixels near the ring. The first pass only sums the weights."""
    for adding in range(2):
        for index in range(len(ring)):
            for row in range(len(weights)):
                for column in range(len(weights)):
                    y, x = np.uintp(ring[index, 0] + row - RIM_REACH), np.uintp(ring[index, 1] + column - RIM_REACH)
                    if not adding:
                        totals[y, x] += weights[row, column]
                        continue
                    share = weights[row, column] / (totals[y, x] + np.float32(RIM_FADE))
                    for lane in range(LANES):
                        lanes[y, x, lane] += share * misfits[index, lane]
