"""Tiles: small pieces of a retouch's raster, so that memory and time follow the area that it covers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import copy_where
from app.engine.pictures.tones import has_alpha

SIDE = 128  # largest side of a tile, in pixels; small enough that a brush redraws little more than it changed
FULL = 255  # the alpha of full coverage


@dataclass(frozen=True, eq=False)
class Tile:
    """A rectangle of a raster. Its arrays have the box's height and width, and are never written to."""

    box: Box
    alpha: np.ndarray  # H×W uint8: 0 keeps the pixel below, FULL replaces it
    pixels: np.ndarray  # H×W×C, with the photo's dtype and channels

    def moved(self, down: int, right: int) -> Tile:
        """Return the tile shifted on the canvas, sharing its arrays."""
        return replace(self, box=self.box.moved(down, right))

    def blend_into(self, picture: np.ndarray, box: Box, opacity: float = 1.0) -> None:
        """Blend the tile into `picture` in place. `picture` covers `box` of the canvas; `opacity` is from 0 to 1."""
        shared = self.box.clipped(box)
        in_tile = shared.within(self.box).slices
        under, over, alpha = picture[shared.within(box).slices], self.pixels[in_tile], self.alpha[in_tile]
        if under.dtype == np.uint8 and not has_alpha(under):  # much the fastest, and exact at weights 0 and 1
            weight = alpha * np.float32(opacity / FULL)
            under[...] = cv2.blendLinear(under, over, 1 - weight, weight).reshape(under.shape)
            return
        replaced = alpha == FULL if opacity == 1 else np.zeros(alpha.shape, bool)
        if opacity and (blended := (alpha > 0) ^ replaced).any():
            copy_where(_mixed(under, over, alpha * np.float32(opacity / FULL)), blended, under)
        copy_where(over, replaced, under)


def _mixed(under: np.ndarray, over: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Interpolate linearly from `under` to `over` by the H×W `weight`, as if alpha were premultiplied."""
    weights = np.repeat(weight[..., None], under.shape[2], axis=2)
    below, above = (picture.astype(np.float32) for picture in (under, over))
    if under.dtype.kind == "f":  # replace a non-finite value by the other picture's
        below = np.where(np.isfinite(below), below, above)
        above = np.where(np.isfinite(above), above, below)
    with np.errstate(invalid="ignore", over="ignore"):
        if has_alpha(under):  # weight each colour by its own alpha
            top, bottom = above[..., -1] * weight, below[..., -1] * (1 - weight)
            weights[..., :-1] = np.divide(top, top + bottom, out=weight.copy(), where=top + bottom > 0)[..., None]
        mixed = below + (above - below) * weights
    return mixed if under.dtype.kind == "f" else np.rint(mixed).astype(under.dtype)


def alpha_ramp(depth: np.ndarray, width: float) -> np.ndarray:
    """Return the uint8 alpha that rises by a smoothstep from 0 to FULL, as `depth` goes from 0 to `width` pixels."""
    ramp = np.minimum(depth / np.float32(max(width, 1)), 1)
    return np.rint(FULL * ramp * ramp * (3 - 2 * ramp)).astype(np.uint8)


def split_into_tiles(box: Box, alpha: np.ndarray, pixels: np.ndarray) -> Iterator[Tile]:
    """Split a picture that covers `box` into tiles, each cropped to its non-zero alpha. Empty tiles are omitted."""
    for tile in Box.of(alpha).tiles(SIDE):
        if (part := Box.around(alpha[tile.slices]).moved(tile.top, tile.left)).area:
            coverage = alpha[part.slices].copy()
            cropped = copy_where(
                pixels[part.slices], coverage > 0, np.zeros(part.shape + pixels.shape[2:], pixels.dtype)
            )
            yield Tile(part.moved(box.top, box.left), coverage, cropped)
