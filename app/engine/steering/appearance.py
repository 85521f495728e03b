"""Appearance: the mean colour and sharpness around a pixel. A cost on it makes a fill copy like from like.

Its mean and variance on the hole's boundary are interpolated across the hole. So where all the nearby boundary is
blurred, or is backdrop, a source must be so too. Where that boundary is varied, any source will do.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import as_bytes, blur, dilate, downscale_mean, erode, pull_push, resize
from ..pictures.pyramid import Level
from ..pictures.roi import Roi
from ..pictures.tones import CHANNELS
from .rectified_strips import Line

# Chosen for LPIPS with guides, and on generated portraits and blurred backgrounds.
SIGMA = 1.5  # coarse pixels: the blur over which appearance is averaged
TOLERANCES = 14.0, 5.0, 5.0, 5.0  # added to the standard deviations of grey, red-green, yellow-blue and sharpness
COST = 1.0  # the relative cost of a source that is one standard deviation off
SHARPNESS_GAIN = 25.0  # grey levels that count as much as a factor of e in the fine detail
DETAIL_FLOOR = 2.0  # grey levels that are added to that detail first

FINER_LEVELS = 2  # pyramid levels finer than the coarsest, on which detail and the boundary are measured
BOUNDARY_WIDTH = 3  # pixels of that level: thin, so that a subject just beside the hole is no part of the boundary
CELL_SIDE = 3  # coarse pixels: the side of the cells on which the mean and variance are interpolated
VARIANCE_SIGMA = 2.0  # coarse pixels: the blur along the boundary over which they are measured
REPEAT_POWER = 6  # of the hole's mean uncertainty scales the cost of colour; by eye, on façades with lit windows
LINE_WIDTH = 9  # coarse pixels: where the patches lie that touch a line
TO_OPPONENT = np.array([[0.33, 0.33, 0.33, 0], [0.5, -0.5, 0, 0], [0.25, 0.25, -0.5, 0], [0, 0, 0, 1]], np.float32)


class Appearance:
    """The appearance of a scene, on the coarsest of its `levels`. `of_sources` is H×W×4 float32."""

    def __init__(self, levels: Sequence[Level]) -> None:
        coarsest, finer = levels[-1], levels[-1 - FINER_LEVELS :][0]
        zoom, self._box = coarsest.scale // finer.scale, coarsest.bounds.grown(BOUNDARY_WIDTH + 1)
        # Second derivatives, since a blurred edge of high contrast has as large a gradient as fine texture.
        detail = cv2.Laplacian(cv2.cvtColor(finer.pixels, cv2.COLOR_RGBA2GRAY), cv2.CV_16S)
        pixels = cv2.insertChannel(cv2.convertScaleAbs(detail), finer.pixels.copy(), 3)
        measured, near = erode(finer.known, 1), self._box.scaled(zoom)
        whole = Box.of(coarsest.known).scaled(zoom)
        self.of_sources = _appearance(*_sums(whole.cut(pixels), whole.cut(measured), zoom))
        boundary = near.cut(measured) & dilate(near.cut(finer.hole), BOUNDARY_WIDTH)
        self._boundary_sums = _sums(near.cut(pixels), boundary, zoom)

    def expected(self, roi: Roi, uncertainty: np.ndarray, lines: Sequence[Line]) -> np.ndarray:
        """Return H×W×8 float32 over the level: the appearance expected in an ROI, then the cost per squared deviation.

        Only the ROI's own area counts. The cost falls with its `uncertainty`, since a view that fits is right
        whatever it shows. Along those `lines` that are no borders there is no cost, since they have to be continued.
        """
        is_own = ~dilate(roi.other_areas, 1)[..., None]
        sums, shares = (roi.box.within(self._box).cut(plane) * is_own for plane in self._boundary_sums)
        boundary, cells = _appearance(sums, shares), roi.box.reduced(CELL_SIDE).shape
        weights, *totals = (
            resize(blur(plane, VARIANCE_SIGMA), cells, cv2.INTER_LINEAR)
            for plane in (shares, boundary * shares, np.square(boundary) * shares)
        )
        is_measured = weights[..., 0] > weights.max() / 3
        moments = pull_push(np.dstack(totals) / (weights + np.float32(1e-9)), is_measured, membrane=True)
        mean, mean_square = moments[..., :CHANNELS], moments[..., CHANNELS:]
        variance = np.maximum(mean_square - np.square(mean), 0) + np.square(TOLERANCES)
        costs = resize(uncertainty, cells, cv2.INTER_LINEAR)[..., None] * (COST * is_measured.any()) / variance
        costs[..., :3] *= uncertainty[roi.hole].mean() ** REPEAT_POWER
        expected = resize(np.dstack([mean, costs]).astype(np.float32), roi.box.shape, cv2.INTER_LINEAR)
        on_lines = np.zeros(roi.box.shape, np.uint8)
        polylines = [(line.on(roi.level, 1) - roi.box[1::-1]).astype(np.int32) for line in lines if not line.is_border]
        expected[cv2.polylines(on_lines, polylines, False, 1, LINE_WIDTH).view(bool), CHANNELS:] = 0
        return Box.of(roi.level.known).within(roi.box).cut(expected)


def _sums(pixels: np.ndarray, where: np.ndarray, zoom: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the block means of the pixels, taken as zero outside a mask, and the H×W×1 block means of that mask."""
    masked = cv2.copyTo(pixels, as_bytes(where))
    sums, shares = (downscale_mean(plane.astype(np.float32), zoom) for plane in (masked, where))
    return sums, shares[..., None]


def _appearance(sums: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the opponent colours and the logarithm of the detail, by normalised convolution of `_sums`."""
    means = cv2.transform(blur(sums, SIGMA), TO_OPPONENT) / (blur(shares, SIGMA) + np.float32(1e-6))
    means[..., 3] = SHARPNESS_GAIN * np.log(DETAIL_FLOOR + means[..., 3])
    return means
