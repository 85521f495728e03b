"""Takes a shadow, stain or flare out of a photo: the texture stays, and only the tones come from a fill."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import blur, copy_where, dilate, distance_transform, inner_radius, resize, zoomed_shape
from app.engine.pictures.regions import find_regions
from app.engine.pictures.selection import Selection
from app.engine.pictures.tones import colour_count, valid_pixels, with_colours
from app.engine.retouching.shading import shading_of

WORKING_RADIUS = 32  # pixels; shading is smooth, so a larger hole is measured on a reduced copy
MOST_TRACE = 1.25  # the lifted texture over the fill's; on generated shadows, lifting wins below this
JOIN = 4  # pixels over which lifted pixels fade into filled ones
VEIL = 0.03  # of the fill's mean tone; added before the logarithm, so that black says nothing


def even_out_picture(image: np.ndarray, filled: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """`image` with its own texture under the mask, in the tones of `filled`."""
    photo, result = np.atleast_3d(image), np.atleast_3d(filled).copy()
    regions = find_regions(np.asarray(mask).reshape(photo.shape[:2]) != 0)
    for fill in even_out_fills(photo, [Fill(region.box, region.hole, result[region.box.slices]) for region in regions]):
        fill.paste_into(result)
    return result.reshape(image.shape)


def even_out_fills(photo: np.ndarray, fills: Sequence[Fill]) -> list[Fill]:
    """For each fill, the photo's own pixels in its tones."""
    return [_even_out_fills(photo, fill, fills) for fill in fills]


def lift_shade(photo: np.ndarray, fill: Fill, shade: Selection) -> Fill:
    """The fill, with the photo's own texture in each piece of the shade where that leaves no trace.

    A faint shadow on a pattern is best lifted. A hard or deep one leaves an outline, and stays filled.
    """
    shaded, pixels = shade.within(fill.box) & fill.hole, fill.pixels.copy()
    for region in find_regions(shaded):
        piece = Selection(region.box.moved(fill.box.top, fill.box.left), region.hole)
        box = piece.box.grown(2 * int(region.radius) + 2).clipped(Box.of(photo))
        area, solid = piece.within(box), Selection(fill.box, fill.hole & ~shaded).within(box)
        own, new = photo[box.slices].copy(), box.within(fill.box).cut(fill.pixels)
        copy_where(new, solid, own)
        filled = copy_where(new, area, own.copy())
        [lifted] = even_out_fills(own, [Fill(Box.of(own), area, filled)])
        lifted_tones, filled_tones = (np.nan_to_num(p.astype(np.float32)) for p in (lifted.pixels, filled))
        if _texture(lifted_tones, area) <= MOST_TRACE * _texture(filled_tones, area):
            share = (distance_transform(~solid) / JOIN).clip(0, 1)[..., None]
            mixed = with_colours(
                filled, (filled_tones + share * (lifted_tones - filled_tones))[..., : colour_count(own)]
            )
            np.copyto(pixels[region.box.slices], mixed[piece.box.within(box).slices], where=region.hole[..., None])
    return replace(fill, pixels=pixels)


def _even_out_fills(photo: np.ndarray, fill: Fill, all_fills: Sequence[Fill]) -> Fill:
    radius = inner_radius(Box.of(fill.hole).grown(1).cut(fill.hole))
    box = fill.box.grown(2 * int(radius) + 2).clipped(Box.of(photo))
    own, filled, hole = photo[box.slices], photo[box.slices].copy(), np.zeros(box.shape, bool)
    for other in all_fills:  # a long hole is filled in stretches, and its cuts are no outline
        if other.box.overlaps(box):
            part = box.within(other.box)
            np.copyto(filled, part.cut(other.pixels), where=part.cut(other.hole)[..., None])
            hole |= part.cut(other.hole)
    seen = (valid_pixels(own) & valid_pixels(filled))[..., None]
    own_tones, fill_tones = (np.where(seen, p[..., : colour_count(p)], 0).astype(np.float32) for p in (own, filled))
    place = fill.box.within(box).slices
    pixels = with_colours(own[place], _relit(own_tones, fill_tones, hole, radius)[place])
    return replace(fill, pixels=np.where(seen[place], pixels, fill.pixels), offsets=None, doubled=None)


def _relit(own: np.ndarray, filled: np.ndarray, hole: np.ndarray, radius: float) -> np.ndarray:
    """Shadows and stains multiply the light. Flare adds to it, and leaves the texture as strong as it was."""
    zoom = min(WORKING_RADIUS / radius, 1)
    shape = zoomed_shape(hole.shape, zoom)
    small_hole, mean = resize(hole.astype(np.float32), shape) > 0.5, float(filled.clip(0).mean())
    if not (small_hole.any() and mean):
        return own
    small_own, small_fill = (resize(tones, shape).clip(0) / mean for tones in (own, filled))

    def full_size(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return resize(shading_of(first, second, small_hole, radius * zoom), hole.shape, cv2.INTER_LINEAR)

    shading = full_size(np.log(small_own + VEIL), np.log(small_fill + VEIL))
    divided = (own + VEIL * mean) * np.exp(-shading) - VEIL * mean
    if shading[hole].mean() <= 0:
        return divided
    subtracted, boundary = own - mean * full_size(small_own, small_fill), dilate(hole, int(radius / 2) + 1) & ~hole
    wanted = _texture(filled, boundary if boundary.any() else hole)  # a fill's own is a little soft
    return min(divided, subtracted, key=lambda tones: abs(_texture(tones, hole) - wanted))


def _texture(tones: np.ndarray, where: np.ndarray) -> float:
    return float(np.abs(tones - blur(tones, 2))[where].mean())
