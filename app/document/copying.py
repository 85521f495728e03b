"""Rasters of the retouches that copy from a single offset: clone, heal, patch, restore and move."""

import math
from collections.abc import Iterator

import numpy as np

from app.document import source_blocks
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster
from app.document.stack import Stack
from app.document.tile import FULL, Tile, split_into_tiles
from app.engine.pictures.box import Box
from app.engine.pictures.masks import distance_transform, inner_radius
from app.engine.pictures.selection import Selection
from app.engine.retouching.healing import CONTEXT_RADII, healed

WINDOW = 256  # side in pixels; a longer stroke is healed window by window, so that cost follows its area


def copy_raster(below: Stack, kind: Kind, area: Selection, recipe: Recipe) -> Raster:
    """Return the raster of a copying retouch. `area` is its grown mask; for a move, the object's old position."""
    down, right = offset = recipe.offset
    if kind is Kind.MOVE:
        area, offset = Selection(area.box.moved(down, right), area.mask), (-down, -right)
    radius = radius_of(area) if kind.heals else 0
    tiles: list[Tile] = []
    for window in area.box.clipped(below.box).tiles(max(WINDOW, round(2 * CONTEXT_RADII * radius))):
        if (part := Box.around(area.within(window)).moved(window.top, window.left)).area:
            tiles += split_into_tiles(part, *copy_part(below, kind, area, part, offset, recipe.feather, radius))
    return Raster(tuple(tiles), source_blocks.joined(_sources(kind, area, tiles, offset)))


def radius_of(area: Selection) -> float:
    """Return the radius, in pixels, of the largest disc that fits in the selection."""
    return inner_radius(area.within(area.box.grown(1)))


def copy_part(
    below: Stack, kind: Kind, area: Selection, box: Box, offset: tuple[int, int], feather: float, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the uint8 alpha and the pixels of the part of a copying retouch that lies in `box`.

    `area` is the destination, and `offset` is (down, right) from there to the source. `feather` and the healing
    `radius` are in pixels.
    """
    origin = below.below(0) if kind is Kind.RESTORE else below
    alpha = _feathered(area, box, feather, below.box)
    alpha[origin.blank(box.moved(*offset))] = 0
    if not kind.heals:
        return alpha, origin.render(box.moved(*offset))
    around = (
        box.grown(math.ceil(CONTEXT_RADII * radius)).clipped(area.box.grown(math.ceil(radius) + 2)).clipped(below.box)
    )
    source = around.moved(*offset)
    blank = below.blank(around) | below.blank(source)
    pixels = healed(below.render(source), below.render(around), area.within(around), blank, radius, kind is Kind.MOVE)
    return alpha, pixels[box.within(around).slices]


def _feathered(area: Selection, box: Box, feather: float, photo: Box) -> np.ndarray:
    """Return a uint8 alpha for `box` that rises from 0 outside `area` to FULL at `feather` pixels inside it."""
    around = box.grown(math.ceil(feather) + 1).clipped(photo)
    ramp = np.minimum(
        distance_transform(area.within(around))[box.within(around).slices] / np.float32(max(feather, 1)), 1
    )
    return np.rint(FULL * ramp * ramp * (3 - 2 * ramp)).astype(np.uint8)  # smoothstep


def _sources(kind: Kind, area: Selection, tiles: list[Tile], offset: tuple[int, int]) -> Iterator[np.ndarray]:
    """Yield the source blocks of a copy: the copied pixels and, if it heals, the destination's boundary."""
    if kind is not Kind.RESTORE:
        yield source_blocks.under(tiles, offset)
    if kind.heals:
        yield source_blocks.around_boundary(*area)
