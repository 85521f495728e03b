"""The areas into which borders split a hole. Each is filled on its own, from its own side of the borders."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import (
    area_of,
    as_bytes,
    blur,
    copy_where,
    dilate,
    downscale_mean,
    nearest_set_pixel,
)
from ..pictures.polylines import prolonged
from ..pictures.pyramid import Level
from ..pictures.roi import Estimate, Roi
from .rectified_strips import Line

SURROUNDINGS = 10  # coarse pixels around the hole that are assigned to the areas too: over one patch
GAP = 3  # coarse pixels; a border that stops this short of another, or of the hole's edge, still splits the hole
MIN_PIXELS = 6  # coarse pixels that an area needs, both in the hole and known beside it
SOFTNESS = 0.6  # pixels: the blur of an area's outline, that of a sharp edge in a photo
MIN_COVERAGE = 0.02  # of a hole pixel that an area fills; less does not show
KNOWN_COVERAGE = 0.7  # of a known pixel that an area is matched against; with less, the other side's colour shows


@dataclass(frozen=True)
class Area:
    """A part of the hole, with the photo that adjoins it. The default is the whole hole."""

    box: Box | None = None  # in the full-size scene, aligned to the coarsest level's pixels
    mask: np.ndarray | None = None  # over `box`

    def coverage(self, level: Level, box: Box) -> np.ndarray:
        """Return the share, from 0 to 1, that the area has of each pixel in a box of a level."""
        assert self.box is not None and self.mask is not None
        shares = downscale_mean(as_bytes(self.mask) * np.uint8(255), level.scale)
        shares = blur(shares, SOFTNESS) if level.scale == 1 else shares
        return box.within(self.box.reduced(level.scale)).cut(shares) / np.float32(255)

    def roi(self, level: Level, margin: int) -> Roi:
        """Return the ROI of the area's part of the hole, in which the other areas are neither hole nor known."""
        whole = Roi.around_hole(level, margin)
        if self.mask is None:
            return whole
        coverage = self.coverage(level, whole.box)
        hole = whole.hole & (coverage > MIN_COVERAGE)
        part = Box.around(hole).grown(margin)
        pixels, known = part.cut(whole.pixels), part.cut(whole.known & (coverage > KNOWN_COVERAGE))
        return Roi(level, part.moved(*whole.box[:2]), pixels, known, part.cut(hole))

    def part_of(self, estimate: Estimate, roi: Roi) -> Estimate:
        """Return an estimate of the whole hole on the area's `roi`. Pixels on its outline repeat the nearest inside."""
        if self.mask is None:
            return estimate
        is_inside = roi.hole & (self.coverage(roi.level, roi.box) > 0.5)
        part, nearest = estimate.moved_to(roi), nearest_set_pixel(is_inside)
        rgba, offsets = (
            None if plane is None else plane.reshape(nearest.size, -1)[nearest] for plane in (part.rgba, part.offsets)
        )
        assert rgba is not None
        return replace(part, rgba=roi.with_fill(rgba), offsets=offsets)


WHOLE_HOLE = Area()


def split_into_areas(borders: Sequence[Line], levels: Sequence[Level]) -> list[Area]:
    """Return the areas between the borders. `levels` runs from full size to coarsest.

    The hole's connected parts between the borders are grown into the photo by flooding, with the borders as barriers.
    A part that is tiny, or that touches nothing known, goes to its neighbours.
    """
    if not borders:
        return [WHOLE_HOLE]
    scale = levels[-1].scale
    box = levels[-1].bounds.grown(SURROUNDINGS + 1).scaled(scale)
    hole, known = box.cut(levels[0].hole), box.cut(levels[0].known)
    barriers = _barriers(borders, box, hole, GAP * scale)
    count, parts = cv2.connectedComponents(as_bytes(hole & (barriers == 0)), connectivity=4)
    sizes, contacts, lengths = (
        np.bincount(parts[where], minlength=count)
        for where in (hole, dilate(known, 1) & hole, dilate(barriers > 0, 1) & hole)
    )
    is_kept = (sizes >= MIN_PIXELS * scale**2) & (contacts >= MIN_PIXELS * scale / 2) & (lengths > 0)
    is_kept[0] = False
    coarse_hole = box.reduced(scale).cut(levels[-1].hole)
    while area_of(is_kept) > 1:
        labels = _flooded(parts * is_kept[parts], barriers)
        areas = {number: Area(box, labels == number) for number in np.flatnonzero(is_kept).tolist()}
        too_thin = [
            number
            for number, area in areas.items()
            if area_of(coarse_hole & (area.coverage(levels[-1], box.reduced(scale)) > 0.5)) < MIN_PIXELS / 2
        ]
        if not too_thin:
            return list(areas.values())
        is_kept[too_thin] = False
    return [WHOLE_HOLE]


def _barriers(borders: Sequence[Line], box: Box, hole: np.ndarray, gap: int) -> np.ndarray:
    """Return a uint8 picture over `box` that is 255 on the borders, each of which is prolonged by `gap` pixels."""

    def draw(polylines: Iterable[np.ndarray]) -> None:
        points = [np.rint(prolonged(each, gap, 1, gap) - (box.left, box.top)).astype(np.int32) for each in polylines]
        cv2.polylines(barriers, points, False, 255)

    barriers = np.zeros(box.shape, np.uint8)
    draw(border.points for border in borders)
    barriers[hole] = 0  # a guide that crosses the hole again is another line there, aligned on its own
    draw(border.points[max(border.start - gap, 0) : border.stop + gap] for border in borders)
    return barriers


def _flooded(markers: np.ndarray, barriers: np.ndarray) -> np.ndarray:
    """Return a label for every pixel: that of the int32 marker which reaches it first, crossing barriers last."""
    # OpenCV's watershed leaves a frame of one pixel, and the lines where two labels meet, at -1.
    labels = cv2.watershed(cv2.merge([np.pad(barriers, 1)] * 3), np.pad(markers, 1))[1:-1, 1:-1].astype(np.float32)
    while (unlabelled := labels < 1).any():
        copy_where(cv2.dilate(labels, None), unlabelled, labels)
    return labels


def composite(areas: Sequence[Area], parts: Sequence[Estimate], margin: int, soft: bool = False) -> Estimate:
    """Return the estimate of the whole hole, on an ROI with this margin, from one for each area.

    A pixel comes from the area that has most of it. With `soft`, the colours on a border are mixed by coverage.
    """
    if len(parts) == 1:
        return parts[0]
    roi = Roi.around_hole(parts[0].roi.level, margin)
    planes: dict[str, Any] = {
        name: np.zeros(roi.box.shape + plane.shape[2:], plane.dtype)
        for name in ("rgba", "offsets", "errors", "weights", "origins")
        if (plane := getattr(parts[0], name)) is not None
    }
    most, total = np.zeros((2, *roi.box.shape), np.float32)
    for area, part in zip(areas, parts, strict=True):
        place, coverage = part.roi.box.within(roi.box).slices, area.coverage(roi.level, part.roi.box) * part.roi.hole
        is_most, before = coverage > most[place], planes["rgba"][place].copy()
        for name, plane in planes.items():
            plane[place][is_most] = getattr(part, name)[is_most]
        if soft:
            planes["rgba"][place] = cv2.blendLinear(before, part.rgba, total[place], coverage)
        most[place], total[place] = np.maximum(most[place], coverage), total[place] + coverage
    if "weights" in planes:
        planes["weights"][~roi.hole] = 1
    planes["rgba"] = roi.with_fill(planes["rgba"])
    return replace(parts[0], roi=roi, **planes)
