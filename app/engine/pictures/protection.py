"""Keeps a fill off a protected area, and renews the background that shows through the area's soft edge."""

from dataclasses import replace

import numpy as np

from .box import Box
from .fill import Fill
from .masks import dilate, distance_transform
from .matting import Side, coverage
from .tones import full_scale, saturate_cast, valid_pixels

INNER_EDGE, OUTER_EDGE = 2, 3  # pixels inside and outside the outline; a lens and a demosaicker spread it this far
EDGE_RAMP = 2.0  # pixels over which alpha falls from 1 to 0, where the colours do not tell
TILE_SIDE, TILE_MARGIN = 128, 16  # pixels; the edge is worked on in tiles, so that the cost follows its length


def unprotected(mask: np.ndarray, protect: np.ndarray) -> np.ndarray:
    """Return the mask without the protected area, apart from that area's soft edge."""
    box, hole = Box.around(mask).grown(INNER_EDGE + 1).clipped(Box.of(mask)), mask.copy()
    hole[box.slices] &= distance_transform(protect[box.slices]) <= INNER_EDGE
    return hole if (hole[box.slices] & ~protect[box.slices]).any() else np.zeros_like(mask)


def with_soft_edge(protect: np.ndarray) -> np.ndarray:
    """Return the protected area with all pixels that may hold some of its colour."""
    box, grown = Box.around(protect).grown(OUTER_EDGE).clipped(Box.of(protect)), np.zeros(protect.shape, bool)
    grown[box.slices] = dilate(protect[box.slices], OUTER_EDGE - 1)
    return grown


def behind_protected(fill: Fill, photo: np.ndarray, protect: np.ndarray) -> Fill:
    """Return the fill with the soft edge of the protected area composited over it."""
    pixels = fill.pixels.copy()
    for tile in fill.box.tiles(TILE_SIDE):
        box, in_fill = tile.grown(TILE_MARGIN).clipped(Box.of(photo)), tile.within(fill.box).slices
        if protect[box.slices].any() and not protect[box.slices].all() and fill.hole[in_fill].any():
            new = _composite(photo[box.slices], box.within(fill.box).cut(fill.pixels), protect[box.slices])
            np.copyto(pixels[in_fill], new[tile.within(box).slices], where=fill.hole[in_fill][..., None])
    return replace(fill, pixels=pixels)


def _composite(old: np.ndarray, filled: np.ndarray, protect: np.ndarray) -> np.ndarray:
    """Return `filled` with the edge as αF + (1 − α)B over its new background B, and with the old pixels' detail."""
    inside, outside, valid = distance_transform(protect), distance_transform(~protect), valid_pixels(old)
    core, beyond = (inside > INNER_EDGE) & valid, (outside > OUTER_EDGE) & valid
    kept = np.where(protect[..., None], old, filled)
    if not (core.any() and beyond.any()):
        return kept
    scale = np.float32(255 / full_scale(old.dtype))
    colours = np.where(valid[..., None], old, 0) * scale
    foreground, background = Side.of(colours, core, 2), Side.of(colours, beyond, 2)
    alpha, confidence = coverage(colours, foreground, background)
    by_distance = (0.5 + np.where(protect, inside - 0.5, 0.5 - outside) / EDGE_RAMP).clip(0, 1)
    alpha = (confidence * alpha + (1 - confidence) * by_distance)[..., None]
    detail = colours - (alpha * foreground.colour + (1 - alpha) * background.colour)
    mixed = alpha * (foreground.colour + detail) / scale + (1 - alpha) * filled
    is_edge = dilate(core, INNER_EDGE + OUTER_EDGE) & ~(core | beyond) & valid & (alpha[..., 0] < 1)
    return np.where(is_edge[..., None], mixed if old.dtype == np.float32 else saturate_cast(mixed, old.dtype), kept)
