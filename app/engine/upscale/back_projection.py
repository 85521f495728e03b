"""Keeps the finer octaves true to the picture that was chosen, by back-projection (Irani and Peleg 1991)."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.contrast import fineness
from app.engine.pictures.external_fill import ExternalFill
from app.engine.pictures.masks import blur, pull_push, resize
from app.engine.pictures.roi import Estimate, Roi
from app.engine.pictures.tones import ToneMap, limit_chroma_change
from app.engine.runtime.workers import BAND_BYTES, Pool, parallel_ranges, parallel_rows

# The finest detail of our own drafts is a blend, which the next octave does better: holding it costs 0.01 in LPIPS.
OWN_SOFTNESS = 1.4  # coarse pixels
SHARPENING = 0.5  # makes up for the blur of enlarging and reducing again
CHROMA_SHARE = 2 / 3  # of the limit; chosen by eye, with the limit on chroma in approximate.py
SIZE_TOLERANCE = 1.2  # a given fill this much smaller than an octave still stands for it
LEAST_FINENESS = 0.6  # of the photo's; below it, a given fill was enlarged from a smaller one


class BackProjection(NamedTuple):
    scale: int
    box: Box  # in pixels of that scale
    rgba: np.ndarray
    strength: np.ndarray  # for each pixel, from 0 to 1
    softness: float = 0.0  # detail finer than a blur of this deviation is left free
    limit: float = np.inf  # of the correction, in grey levels
    guards_colours: bool = False  # the correction makes no halo, and changes the chroma only a little

    def apply(self, roi: Roi, rgba: np.ndarray, pool: Pool = None) -> None:
        """Add what the colours lack, once reduced. `rgba` must show the photo around the hole."""
        zoom = self.scale // roi.level.scale
        cover = roi.box.reduced(zoom)
        part, place = cover.within(self.box), roi.box.within(cover.scaled(zoom))
        reduced, border = np.empty((*cover.shape, rgba.shape[2]), np.float32), cv2.BORDER_REPLICATE

        def reduce_rows(start: int, stop: int) -> None:
            rows = Box(start, 0, stop, cover.width).scaled(zoom).within(place)
            inside = rows.clipped(Box.of(rgba))
            padding = inside.top - rows.top, rows.bottom - inside.bottom, -rows.left, rows.right - inside.right
            padded = cv2.copyMakeBorder(rgba[inside.slices], *padding, border)
            reduced[start:stop] = resize(padded, (stop - start, cover.width), cv2.INTER_AREA)

        parallel_ranges(pool, reduce_rows, cover.height, BAND_BYTES // (zoom * rgba[0].nbytes))
        missing = (part.cut(self.rgba) - reduced) * part.cut(self.strength)[..., None]
        missing[..., 3] = 0
        if self.softness:
            missing = 2 * (once := blur(missing, self.softness)) - blur(once, self.softness)
            missing = missing.clip(-self.limit, self.limit)
        elif zoom > 1:
            missing += SHARPENING * (missing - blur(missing, 0.8))
        if self.guards_colours:
            darkest, brightest = (part.cut(extreme(self.rgba, None)) for extreme in (cv2.erode, cv2.dilate))
            missing = missing.clip(np.minimum(darkest - reduced, 0), np.maximum(brightest - reduced, 0))
            limit_chroma_change(missing, CHROMA_SHARE * self.limit)
        change = resize(missing, cover.scaled(zoom).shape, cv2.INTER_CUBIC)[place.slices]
        parallel_rows(pool, rgba, lambda rows: np.add(rgba[rows], change[rows], out=rgba[rows]))


class BackProjections:
    """One for the parts of the chosen draft that are our own, and one for each given fill in it."""

    def __init__(
        self,
        chosen: Estimate,
        given: Sequence[ExternalFill],
        tones: ToneMap,
        own_limit: float,
        guards_colours: bool = False,
    ) -> None:
        self._roi, self._tones, roi = chosen.roi, tones, chosen.roi
        origins = np.full(roi.box.shape, -1) if chosen.origins is None else chosen.origins
        strength = (roi.hole & (origins < 0)).astype(np.float32)
        self._own = BackProjection(
            roi.level.scale, roi.box, chosen.rgba, strength, OWN_SOFTNESS, own_limit, guards_colours
        )
        self._growing = {
            index: (given[index], pull_push((origins == index)[..., None].astype(np.float32), roi.hole)[..., 0])
            for index in np.setdiff1d(origins[roi.hole], -1).tolist()
        }
        self._given: dict[int, BackProjection] = {}
        self.descend(roi)

    def descend(self, roi: Roi) -> None:
        """Hold each given fill at this octave, if it has detail for it."""
        for index, (given, share) in list(self._growing.items()):
            scale = roi.level.scale
            while scale * SIZE_TOLERANCE < given.scale:
                scale *= 2
            box = roi.box.reduced(zoom := scale // roi.level.scale)
            rgba = given.rgba(box, scale, self._tones)
            if index in self._given and (zoom > 1 or not _has_detail(roi, rgba)):
                del self._growing[index]
                continue
            strength = box.scaled(zoom).within(roi.box).cut(roi.enlarged_from(self._roi, share) * roi.hole)
            self._given[index] = BackProjection(scale, box, rgba, resize(strength, box.shape, cv2.INTER_AREA))

    def apply_own(self, roi: Roi, rgba: np.ndarray, pool: Pool) -> None:
        self._own.apply(roi, rgba, pool)

    def apply_given(self, roi: Roi, rgba: np.ndarray) -> None:
        for hold in self._given.values():
            hold.apply(roi, rgba)


def _has_detail(roi: Roi, rgba: np.ndarray) -> bool:
    return fineness(rgba, roi.hole) >= LEAST_FINENESS * fineness(roi.rgba, roi.known)
