"""The pixels of a retouch, in small pieces, so that they cost by the area that they cover."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import copy_where
from app.engine.pictures.tones import has_alpha

SIDE = 128  # pixels; a brush's frame then redraws little more than it changed
FULL = 255


@dataclass(frozen=True, eq=False)
class Tile:
    """Its arrays are never written to."""

    box: Box
    alpha: np.ndarray  # uint8: how far each pixel takes the place of what is under it, up to FULL
    pixels: np.ndarray

    def moved(self, down: int, right: int) -> Tile:
        return replace(self, box=self.box.moved(down, right))

    def lay_on(self, picture: np.ndarray, box: Box, opacity: float = 1.0) -> None:
        """Blend into `picture`, which shows `box` of the photo."""
        shared = self.box.clipped(box)
        own = shared.within(self.box).slices
        under, over, alpha = picture[shared.within(box).slices], self.pixels[own], self.alpha[own]
        if under.dtype == np.uint8 and not has_alpha(under):  # exact where the share is 0 or 1, and much the fastest
            share = alpha * np.float32(opacity / FULL)
            under[...] = cv2.blendLinear(under, over, 1 - share, share).reshape(under.shape)
            return
        whole = alpha == FULL if opacity == 1 else np.zeros(alpha.shape, bool)
        if opacity and (partly := (alpha > 0) ^ whole).any():
            copy_where(_mixed(under, over, alpha * np.float32(opacity / FULL)), partly, under)
        copy_where(over, whole, under)


def _mixed(under: np.ndarray, over: np.ndarray, share: np.ndarray) -> np.ndarray:
    shares = np.repeat(share[..., None], under.shape[2], axis=2)
    below, above = (picture.astype(np.float32) for picture in (under, over))
    if under.dtype.kind == "f":  # what is not a number gives way
        below = np.where(np.isfinite(below), below, above)
        above = np.where(np.isfinite(above), above, below)
    with np.errstate(invalid="ignore", over="ignore"):
        if has_alpha(under):  # a colour counts by how opaque it is
            ours, theirs = above[..., -1] * share, below[..., -1] * (1 - share)
            shares[..., :-1] = np.divide(ours, ours + theirs, out=share.copy(), where=ours + theirs > 0)[..., None]
        mixed = below + (above - below) * shares
    return mixed if under.dtype.kind == "f" else np.rint(mixed).astype(under.dtype)


def split_into_tiles(box: Box, alpha: np.ndarray, pixels: np.ndarray) -> Iterator[Tile]:
    """The covered parts of a picture that shows `box`."""
    for tile in Box.of(alpha).tiles(SIDE):
        if (part := Box.around(alpha[tile.slices]).moved(tile.top, tile.left)).area:
            shown = alpha[part.slices].copy()
            kept = copy_where(pixels[part.slices], shown > 0, np.zeros(part.shape + pixels.shape[2:], pixels.dtype))
            yield Tile(part.moved(box.top, box.left), shown, kept)
