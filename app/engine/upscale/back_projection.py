"""Back-projection (Irani and Peleg 1991): corrects each finer level so that it reduces to the chosen estimate."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.contrast import fineness
from ..pictures.external_fill import ExternalFill
from ..pictures.masks import blur, dilate, pull_push, resize
from ..pictures.roi import Estimate, Roi
from ..pictures.tones import ToneMap, limit_chroma_change
from ..runtime.workers import BAND_BYTES, Pool, parallel_ranges, parallel_rows

# The finest detail of an internal estimate is a blend that the next level improves on. Enforcing it costs 0.01 in
# LPIPS, so the correction is low-pass filtered.
INTERNAL_LOW_PASS_SIGMA = 1.4  # coarse pixels
BORDER_CLEARANCE = 1  # coarse pixels that mix a border's two sides; enforcing them would leave a haze
SHARPENING = 0.5  # the amount of an unsharp mask that makes up for the blur of enlarging and reducing again
CHROMA_SHARE = 2 / 3  # of `limit` applies to chroma; chosen by eye, with the limit on chroma in approximate.py
SIZE_TOLERANCE = 1.2  # an external fill that is smaller than a level by up to this factor is still used at that level
LEAST_FINENESS = 0.6  # of the photo's `fineness`; an external fill with less was enlarged from a smaller one


class BackProjection(NamedTuple):
    """A target picture at one scale, which an estimate at that scale or a finer one must reduce to."""

    scale: int
    box: Box  # in pixels of that scale
    rgba: np.ndarray
    strength: np.ndarray  # for each pixel, from 0 to 1
    low_pass_sigma: float = 0.0  # pixels of that scale; detail finer than this blur is not corrected
    limit: float = np.inf  # of the correction, in grey levels
    clamps_colours: bool = False  # keep within the target's local range, against halos, and limit the chroma change

    def apply(self, roi: Roi, rgba: np.ndarray, pool: Pool = None) -> None:
        """Add the enlarged difference between the target and the reduced `rgba` to the colours of `rgba`, in place.

        `rgba` covers `roi`, and must show the photo around the hole.
        """
        zoom = self.scale // roi.level.scale
        coarse_box = roi.box.reduced(zoom)
        part, fine_box = coarse_box.within(self.box), roi.box.within(coarse_box.scaled(zoom))
        reduced, border = np.empty((*coarse_box.shape, rgba.shape[2]), np.float32), cv2.BORDER_REPLICATE

        def reduce_rows(start: int, stop: int) -> None:
            rows = Box(start, 0, stop, coarse_box.width).scaled(zoom).within(fine_box)
            inside = rows.clipped(Box.of(rgba))
            padding = inside.top - rows.top, rows.bottom - inside.bottom, -rows.left, rows.right - inside.right
            padded = cv2.copyMakeBorder(rgba[inside.slices], *padding, border)
            reduced[start:stop] = resize(padded, (stop - start, coarse_box.width), cv2.INTER_AREA)

        parallel_ranges(pool, reduce_rows, coarse_box.height, BAND_BYTES // (zoom * rgba[0].nbytes))
        residual = (part.cut(self.rgba) - reduced) * part.cut(self.strength)[..., None]
        residual[..., 3] = 0
        if self.low_pass_sigma:
            residual = 2 * (once := blur(residual, self.low_pass_sigma)) - blur(once, self.low_pass_sigma)
            residual = residual.clip(-self.limit, self.limit)
        elif zoom > 1:
            residual += SHARPENING * (residual - blur(residual, 0.8))
        if self.clamps_colours:
            darkest, brightest = (part.cut(extreme(self.rgba, None)) for extreme in (cv2.erode, cv2.dilate))
            residual = residual.clip(np.minimum(darkest - reduced, 0), np.maximum(brightest - reduced, 0))
            limit_chroma_change(residual, CHROMA_SHARE * self.limit)
        change = resize(residual, coarse_box.scaled(zoom).shape, cv2.INTER_CUBIC)[fine_box.slices]
        parallel_rows(pool, rgba, lambda rows: np.add(rgba[rows], change[rows], out=rgba[rows]))


class BackProjections:
    """The back-projections for a chosen estimate.

    There is one for the pixels that Lacuna filled itself (internal), and one for each external fill that it includes.
    """

    def __init__(
        self,
        chosen: Estimate,
        external: Sequence[ExternalFill],
        tones: ToneMap,
        internal_limit: float,
        clamps_colours: bool = False,
    ) -> None:
        self._roi, self._tones, roi = chosen.roi, tones, chosen.roi
        origins = np.full(roi.box.shape, -1) if chosen.origins is None else chosen.origins
        strength = (roi.hole & (origins < 0) & ~dilate(roi.other_areas, BORDER_CLEARANCE)).astype(np.float32)
        self._internal = BackProjection(
            roi.level.scale, roi.box, chosen.rgba, strength, INTERNAL_LOW_PASS_SIGMA, internal_limit, clamps_colours
        )
        self._with_finer_detail = {
            index: (external[index], pull_push((origins == index)[..., None].astype(np.float32), roi.hole)[..., 0])
            for index in np.setdiff1d(origins[roi.hole], -1).tolist()
        }
        self._external: dict[int, BackProjection] = {}
        self.advance_to(roi)

    def advance_to(self, roi: Roi) -> None:
        """Resample each external fill as the target for the ROI's level.

        A fill that has no detail at that level keeps its previous target from then on.
        """
        for index, (external, share) in list(self._with_finer_detail.items()):
            scale = roi.level.scale
            while scale * SIZE_TOLERANCE < external.scale:
                scale *= 2
            box = roi.box.reduced(zoom := scale // roi.level.scale)
            rgba = external.rgba(box, scale, self._tones)
            if index in self._external and (zoom > 1 or not _has_detail(roi, rgba)):
                del self._with_finer_detail[index]
                continue
            strength = box.scaled(zoom).within(roi.box).cut(roi.enlarged_from(self._roi, share) * roi.hole)
            self._external[index] = BackProjection(scale, box, rgba, resize(strength, box.shape, cv2.INTER_AREA))

    def apply_internal(self, roi: Roi, rgba: np.ndarray, pool: Pool) -> None:
        """Correct the internally filled pixels of `rgba` in place."""
        self._internal.apply(roi, rgba, pool)

    def apply_external(self, roi: Roi, rgba: np.ndarray) -> None:
        """Correct the pixels of `rgba` that come from external fills, in place."""
        for back_projection in self._external.values():
            back_projection.apply(roi, rgba)


def _has_detail(roi: Roi, rgba: np.ndarray) -> bool:
    """Return whether the hole in `rgba` has enough fine detail, compared with the photo around it."""
    return fineness(rgba, roi.hole) >= LEAST_FINENESS * fineness(roi.rgba, roi.known)
