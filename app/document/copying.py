"""Rasters of the retouches that need no fill: clone, heal, patch, move, restore, dodge, burn and flat field."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from app.document import source_blocks
from app.document.model import HOLDOUT, LOSS
from app.document.recipe import DARKEN, LIGHTEN, NORMAL, Recipe
from app.document.retouch import Kind, Raster
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.document.source_transform import to_source
from app.document.stack import Stack
from app.document.tile import FULL, Tile, alpha_ramp, split_into_tiles
from app.engine.pictures.box import Box
from app.engine.pictures.masks import distance_transform, inner_radius
from app.engine.pictures.perspective import projected_box, resampled, resampled_mask
from app.engine.pictures.selection import Selection
from app.engine.pictures.tones import colour_count, valid_pixels
from app.engine.retouching.exposure import exposed
from app.engine.retouching.flat_field import lifted
from app.engine.retouching.healing import CONTEXT_RADII, healed
from app.engine.retouching.spot_sources import ranked_sources, search_margin

WINDOW = 256  # side in pixels; a longer stroke is healed window by window, so that cost follows its area
STOPS = {Kind.DODGE: 2.0, Kind.BURN: -2.0}  # at full opacity, which leaves room to raise a usual stroke afterwards
BLENDS = {LIGHTEN: np.fmax, DARKEN: np.fmin}

Holdout = Callable[[Box], np.ndarray]  # gives the HOLDOUT marking in any box


def copy_raster(below: Stack, kind: Kind, area: Selection, recipe: Recipe) -> Raster:
    """Return the raster of a retouch that needs no fill. `area` is its grown mask; for a move, the old position."""
    if kind is Kind.FLAT_FIELD:
        return _flat_field_raster(below, area, recipe.markings.get(LOSS, NO_RUN_LENGTHS))
    if kind is Kind.MOVE:
        down, right = recipe.offset
        area, recipe = area.moved(down, right), replace(recipe, offset=(-down, -right))
    radius, marking = radius_of(area) if kind.heals else 0, recipe.markings.get(HOLDOUT, NO_RUN_LENGTHS)
    held_back, tiles = marking.values(), list[Tile]()

    def holdout(box: Box) -> np.ndarray:
        return box.within(marking.box).cut(held_back)

    for window in area.box.clipped(below.box).tiles(max(WINDOW, round(2 * CONTEXT_RADII * radius))):
        if (part := Box.around(area.within(window)).moved(window.top, window.left)).area:
            tiles += split_into_tiles(part, *copy_part(below, kind, area, part, recipe, radius, holdout))
    return Raster(tuple(tiles), source_blocks.joined(_sources(kind, area, tiles, recipe)))


def radius_of(area: Selection) -> float:
    """Return the radius, in pixels, of the largest disc that fits in the selection."""
    return inner_radius(area.within(area.box.grown(1)))


def sources_for(below: Stack, area: Selection, avoided: Selection, count: int) -> list[tuple[int, int]]:
    """Return up to `count` offsets (down, right) from an area to places that it can be healed from, the best first."""
    radius = radius_of(area)
    box = area.box.grown(search_margin(radius)).clipped(below.box)
    pixels = below.render(box)
    unusable = below.blank(box) | ~valid_pixels(pixels) | avoided.within(box)
    return ranked_sources(pixels, area.within(box), unusable, radius, count)


def copy_part(
    below: Stack, kind: Kind, area: Selection, box: Box, recipe: Recipe, radius: float, holdout: Holdout
) -> tuple[np.ndarray, np.ndarray]:
    """Return the uint8 alpha and the pixels of the part of a retouch that lies in `box`.

    `area` is the destination, and `radius` is that of its healing, in pixels.
    """
    context = box.grown(math.ceil(CONTEXT_RADII * radius)).clipped(area.box.grown(math.ceil(radius) + 2))
    context = context.clipped(below.box) if kind.heals else box
    pixels, blank = _copied_pixels(below.below(0) if kind is Kind.RESTORE else below, context, recipe)
    held_back, in_box = holdout(context), box.within(context).slices
    weight = ~blank * (1 - held_back / np.float32(FULL))
    if kind.heals:
        ignored = blank | below.blank(context) | (held_back == FULL)
        pixels, share = healed(pixels, below.render(context), area.within(context), ignored, radius, kind is Kind.MOVE)
        weight *= share
    pixels = exposed(pixels, STOPS[kind]) if kind in STOPS else pixels[in_box]
    if recipe.blend != NORMAL:
        colours = np.s_[..., : colour_count(pixels)]
        pixels[colours] = BLENDS[recipe.blend](pixels[colours], below.render(box)[colours])
    around = box.grown(math.ceil(recipe.feather) + 1).clipped(below.box)
    alpha = alpha_ramp(distance_transform(area.within(around))[box.within(around).slices], recipe.feather)
    return cv2.multiply(alpha, weight[in_box], dtype=cv2.CV_8U), pixels


def _flat_field_raster(below: Stack, area: Selection, loss: RunLengths) -> Raster:
    levels, tiles = loss.values(), list[Tile]()
    for window in area.box.clipped(below.box).tiles(WINDOW):
        if (part := Box.around(area.within(window)).moved(window.top, window.left)).area:
            pixels = lifted(below.render(part), part.within(loss.box).cut(levels))
            tiles += split_into_tiles(part, area.within(part) * np.uint8(FULL), pixels)
    return Raster(tuple(tiles), source_blocks.under(tiles))


def _copied_pixels(stack: Stack, box: Box, recipe: Recipe) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels that are copied to a box, and the mask of those that have no content."""
    if recipe.transform is None:
        return stack.render(box.moved(*recipe.offset)), stack.blank(box.moved(*recipe.offset))
    homography = to_source(recipe.offset, recipe.transform)
    if not (source := projected_box(homography, box, stack.box)).area:
        return stack.render(box), np.ones(box.shape, bool)
    has_content = resampled_mask(~stack.blank(source), source, homography, box)
    return resampled(stack.render(source), source, homography, box), ~has_content


def _sources(kind: Kind, area: Selection, tiles: list[Tile], recipe: Recipe) -> Iterator[np.ndarray]:
    """Yield the source blocks: the copied pixels, those that they are blended with, and the boundary of a heal."""
    if recipe.transform:
        yield source_blocks.projected(tiles, to_source(recipe.offset, recipe.transform))
    elif kind is not Kind.RESTORE:
        yield source_blocks.under(tiles, recipe.offset)
    if recipe.blend != NORMAL:
        yield source_blocks.under(tiles)
    if kind.heals:
        yield source_blocks.around_boundary(*area)
