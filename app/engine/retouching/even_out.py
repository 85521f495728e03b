"""Removal of a shadow, stain or flare that keeps the photo's texture, and takes only the tones from a fill."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import blur, copy_where, dilate, distance_transform, inner_radius, resize, zoomed_shape
from ..pictures.regions import find_regions
from ..pictures.selection import Selection
from ..pictures.tones import colour_count, valid_pixels, with_colours
from .even_surfaces import evenness, shading_on_even_surface, shading_on_page
from .shading import shading_of

WORKING_RADIUS = 32  # pixels; shading is smooth, so a hole of larger inner radius is measured on a reduced copy
PAGE_RADIUS = 160  # the same for telling print from paper
MAX_TEXTURE_RATIO = 1.25  # evened-out texture divided by the fill's; on generated shadows, evening out wins below this
DIVISION_MARGIN = 0.3  # of the error in texture that subtracting leaves; a bright area is nearly always added light
FEATHER = 4  # pixels over which evened-out pixels fade into filled ones
LOG_OFFSET = 0.03  # share of the fill's mean tone, added before the logarithm so that noise in black is not amplified


def even_out_picture(
    image: np.ndarray, filled: np.ndarray, mask: np.ndarray, protect: np.ndarray | None = None
) -> np.ndarray:
    """Return `filled` with the texture of `image` restored where `mask` is non-zero, keeping the filled tones.

    Both pictures are H×W or H×W×C. Neither is changed. Where `protect` is non-zero, `filled` is kept.
    """
    photo, result = np.atleast_3d(image), np.atleast_3d(filled).copy()
    hole = np.asarray(mask).reshape(photo.shape[:2]) != 0
    regions = find_regions(hole if protect is None else hole & (np.asarray(protect).reshape(hole.shape) == 0))
    for fill in even_out_fills(photo, [Fill(region.box, region.hole, result[region.box.slices]) for region in regions]):
        fill.paste_into(result)
    return result.reshape(image.shape)


def even_out_fills(photo: np.ndarray, fills: Sequence[Fill]) -> list[Fill]:
    """Return a copy of each fill that holds the photo's own pixels, corrected to that fill's tones."""
    return [_even_out_fill(photo, fill, fills) for fill in fills]


def even_out_shade(photo: np.ndarray, fill: Fill, shade: Selection) -> Fill:
    """Return the fill with each region of `shade` evened out instead of filled, where that leaves no visible trace.

    Evening out is best for a faint shadow on a pattern. A hard or deep shadow leaves an outline, which shows as extra
    texture, so it stays filled.
    """
    shaded, pixels = shade.within(fill.box) & fill.hole, fill.pixels.copy()
    for region in find_regions(shaded):
        selection = Selection(region.box.moved(fill.box.top, fill.box.left), region.hole)
        box = selection.box.grown(2 * int(region.radius) + 2).clipped(Box.of(photo))
        area, rest_of_hole = selection.within(box), Selection(fill.box, fill.hole & ~shaded).within(box)
        original, new = photo[box.slices].copy(), box.within(fill.box).cut(fill.pixels)
        copy_where(new, rest_of_hole, original)
        filled = copy_where(new, area, original.copy())
        [lifted] = even_out_fills(original, [Fill(Box.of(original), area, filled)])
        lifted_tones, filled_tones = (np.nan_to_num(p.astype(np.float32)) for p in (lifted.pixels, filled))
        if _texture(lifted_tones, area) <= MAX_TEXTURE_RATIO * _texture(filled_tones, area):
            share = (distance_transform(~rest_of_hole) / FEATHER).clip(0, 1)[..., None]
            mixed = with_colours(
                filled, (filled_tones + share * (lifted_tones - filled_tones))[..., : colour_count(original)]
            )
            np.copyto(pixels[region.box.slices], mixed[selection.box.within(box).slices], where=region.hole[..., None])
    return replace(fill, pixels=pixels)


def _even_out_fill(photo: np.ndarray, fill: Fill, all_fills: Sequence[Fill]) -> Fill:
    """Even out one fill. Where either picture has invalid pixels, the fill's are kept."""
    radius = inner_radius(Box.of(fill.hole).grown(1).cut(fill.hole))
    box = fill.box.grown(2 * int(radius) + 2).clipped(Box.of(photo))
    original, filled, hole = photo[box.slices], photo[box.slices].copy(), np.zeros(box.shape, bool)
    for other in all_fills:  # a long hole is filled in sections, and the cuts between them are not its outline
        if other.box.overlaps(box):
            part = box.within(other.box)
            np.copyto(filled, part.cut(other.pixels), where=part.cut(other.hole)[..., None])
            hole |= part.cut(other.hole)
    valid = (valid_pixels(original) & valid_pixels(filled))[..., None]
    original_tones, fill_tones = (
        np.where(valid, p[..., : colour_count(p)], 0).astype(np.float32) for p in (original, filled)
    )
    fill_slices = fill.box.within(box).slices
    pixels = with_colours(
        original[fill_slices], _without_shading(original_tones, fill_tones, hole, radius)[fill_slices]
    )
    return replace(fill, pixels=np.where(valid[fill_slices], pixels, fill.pixels), offsets=None, doubled=None)


def _without_shading(original: np.ndarray, filled: np.ndarray, hole: np.ndarray, radius: float) -> np.ndarray:
    """Return `original` with its shading in the hole removed. Both pictures are H×W×C float32.

    Shadows and stains multiply the light, so they are divided out. Flare adds to it without changing the texture's
    strength. A bright area is therefore subtracted instead, if that brings its texture closer to that of the
    surroundings.
    """
    zoom = min(WORKING_RADIUS / radius, 1)
    shape = zoomed_shape(hole.shape, zoom)
    small_hole, mean = resize(hole.astype(np.float32), shape) > 0.5, float(filled.clip(0).mean())
    if not (small_hole.any() and mean):
        return original

    def divided_by(shading: np.ndarray) -> np.ndarray:
        return (original + LOG_OFFSET * mean) * np.exp(-shading) - LOG_OFFSET * mean

    page_shape = zoomed_shape(hole.shape, min(PAGE_RADIUS / radius, 1))
    page = np.log(resize(original, page_shape).clip(0) / mean + LOG_OFFSET)
    if (on_page := shading_on_page(page, resize(hole.astype(np.float32), page_shape) > 0.5)) is not None:
        return divided_by(resize(on_page, hole.shape, cv2.INTER_LINEAR))
    small_original, small_fill = (resize(tones, shape).clip(0) / mean for tones in (original, filled))
    log_original = np.log(small_original + LOG_OFFSET)
    even = evenness(log_original, small_hole, radius * zoom)

    def full_size(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        shading = even * shading_on_even_surface(first, log_original, small_hole) if even else 0
        shading += (1 - even) * shading_of(first, second, small_hole, radius * zoom) if even < 1 else 0
        return resize(np.asarray(shading), hole.shape, cv2.INTER_LINEAR)

    shading = full_size(log_original, np.log(small_fill + LOG_OFFSET))
    divided = divided_by(shading)
    if shading[hole].mean() <= 0:
        return divided
    subtracted = original - mean * full_size(small_original, small_fill)
    boundary = dilate(hole, int(radius / 2) + 1) & ~hole
    target_texture = _texture(filled, boundary if boundary.any() else hole)  # a fill's texture is slightly too soft
    errors = [abs(_texture(tones, hole) - target_texture) for tones in (divided, subtracted)]
    return divided if errors[0] < DIVISION_MARGIN * errors[1] else subtracted


def _texture(tones: np.ndarray, where: np.ndarray) -> float:
    """Return the mean high-pass magnitude over the mask `where`."""
    return float(np.abs(tones - blur(tones, 2))[where].mean())
