"""Divides the photo around a hole into surfaces, such as sky, hedge and path, with SAM."""

from dataclasses import replace

import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, blur, coords_of, dilate, pull_push, resize
from ..pictures.pyramid import Level
from ..pictures.tones import to_bytes
from ..runtime.steps import Progress, Steps
from .crop import Crop
from .loading import Networks

PROMPTS, PROMPT_DISTANCE = 12, 5  # points around the hole, and their distance from it in coarse pixels
MARGIN = 32  # coarse pixels around the hole that SAM sees: as far as an edge is traced
MIN_QUALITY = 0.6  # of an answer, as SAM rates it
DETAIL_SHARE = 0.25  # of the photo's own detail remains on a surface, so that an edge that SAM missed can be traced


def with_plain_surfaces(detailed: Level, coarsest: Level, networks: Networks) -> Steps[Level]:
    """Return the `coarsest` level with each surface around the hole drawn in about its mean colour.

    Their borders then stand out, however textured the surfaces are. SAM sees the `detailed` level, with the hole
    smoothed over.
    """
    box, zoom = coarsest.bounds.grown(MARGIN).clipped(Box.of(coarsest.known)), coarsest.scale // detailed.scale
    known, hole, rgba = (box.cut(plane) for plane in (coarsest.known, coarsest.hole, coarsest.pixels))
    seen, is_seen = (box.scaled(zoom).cut(plane) for plane in (detailed.pixels, detailed.known))
    crop = Crop(to_bytes(pull_push(seen[..., :3], is_seen)), networks, Box.of(seen))
    ring = coords_of(known & dilate(hole, PROMPT_DISTANCE) & ~dilate(hole, PROMPT_DISTANCE - 1))
    ring = ring[np.argsort(np.arctan2(*(ring - coords_of(hole).mean(axis=0)).T))]
    surfaces = []
    for row, column in ring[:: len(ring) // PROMPTS + 1].tolist():
        yield Progress(0)
        best = max(
            crop.outlines(inside=[((row + 0.5) * zoom, (column + 0.5) * zoom)])[1:], key=lambda each: each.quality
        )
        if best.quality > MIN_QUALITY:
            surfaces.append(resize(best.logits, box.shape) > 0)
    labels = np.zeros(box.shape, np.intp)
    for number, surface in enumerate(sorted(surfaces, key=area_of, reverse=True), 1):  # a small one lies on top
        labels[surface] = number
    counts = np.bincount(labels[known], minlength=len(surfaces) + 1)
    sums = [np.bincount(labels[known], channel, len(counts)) for channel in rgba[known].T]
    plain = blur((np.transpose(sums) / np.maximum(counts, 1)[:, None]).astype(np.float32)[labels], 0.6)
    pixels = coarsest.pixels.copy()
    pixels[box.slices] = to_bytes(plain + np.float32(DETAIL_SHARE) * (rgba - plain))
    return replace(coarsest, pixels=pixels)
