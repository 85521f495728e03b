"""Holes near a pole of a 360° photo, such as a tripod. They are filled in the view straight down or up."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import cv2
import numpy as np

from .events import Diagram, LabelMap, Preview
from .pictures.box import Box
from .pictures.checks import has_same_aspect
from .pictures.fill import Fill
from .pictures.masks import dilate, has_valid_patch, resize
from .pictures.polylines import subdivided
from .pictures.regions import Region
from .pictures.selection import Selection
from .pictures.sphere import PolarView, is_sphere, points_of, remapped
from .pictures.steering import Steering
from .request import Request
from .runtime.steps import Event

# Radians from the pole.
NEAR_POLE = math.radians(30)  # a hole that comes this near is stored at least twice as wide as it is
MAX_PERSPECTIVE_REACH, MAX_REACH = math.radians(45), math.radians(88)  # of a hole, for each projection
PERSPECTIVE_ANGLE, STEREOGRAPHIC_ANGLE = math.radians(60), math.radians(105)  # of the view, at most
SURROUNDINGS = 2.5  # the view's angle over the hole's reach
MIN_WIDTH_SHARE = 1 / 12  # of the photo's width; around a narrower hole, all is stretched much alike
MIN_SOURCE_SIDE = 16  # pixels: of a square that the view must have to copy from
MIN_VIEW_RADIUS = 96  # pixels
MIN_RADIUS = 4  # pixels; a thinner hole needs no texture, and resampling would cost more than the projection does
CUBIC_RADIUS = 2  # pixels each way that bicubic interpolation reads
GUIDE_POINTS = 256  # at least; a straight guide is curved in the view


class PolarRegion:
    """A region of a photo as a polar view shows it. `request` and `region` are those in the view."""

    def __init__(self, view: PolarView, request: Request, region: Region) -> None:
        self._view, self._region_in_photo, steering = view, region, request.steering
        own = np.zeros_like(request.mask)
        own[region.box.slices[0], np.arange(region.box.left, region.box.right) % view.photo.width] = region.hole

        def shown_grown(area: np.ndarray) -> np.ndarray:
            """Grown, so that interpolation carries nothing from under it, in either direction."""
            return dilate(view.shown(dilate(area, CUBIC_RADIUS)), CUBIC_RADIUS)

        areas = {name: (view.shown if name == "source" else shown_grown)(area) for name, area in steering.areas.items()}
        steering = Steering(
            guides=tuple(view.from_photo(subdivided(guide, GUIDE_POINTS)) for guide in steering.guides),
            references=self._shown(steering.references),
            candidates=self._shown(steering.candidates),
        ).with_areas(areas)
        self.request = replace(
            request, image=view.shown(request.image), mask=shown_grown(request.mask), steering=steering
        )
        self.region = Region(*Selection.of(shown_grown(own)))
        copyable = ~(self.request.mask | areas.get("avoid", False)) & areas.get("source", True)
        self._has_sources = has_valid_patch(copyable, MIN_SOURCE_SIDE)

    @classmethod
    def of(cls, request: Request, region: Region) -> PolarRegion | None:
        """Return the region in its polar view, or None if it is better filled as it is stored."""
        photo = Box.of(request.image)
        if not is_sphere(photo, request.steering.wrap) or region.radius < MIN_RADIUS:
            return None
        looks_down, radians = region.box.centre[0] > photo.centre[0], math.pi / photo.height
        rows = (photo.bottom - region.box.bottom, photo.bottom - region.box.top) if looks_down else region.box[::2]
        nearest, reach = (row * radians for row in rows)
        if nearest > NEAR_POLE or reach > MAX_REACH or region.box.width < MIN_WIDTH_SHARE * photo.width:
            return None
        limit, k = (PERSPECTIVE_ANGLE, 1.0) if reach <= MAX_PERSPECTIVE_REACH else (STEREOGRAPHIC_ANGLE, 0.5)
        angle = min(max(SURROUNDINGS * reach, MIN_VIEW_RADIUS * radians), limit)
        polar = cls(PolarView(photo, looks_down, angle, k), request, region)
        return polar if polar._has_sources else None

    def fill_in_photo(self, fill: Fill) -> Fill:
        """Return a fill of the view as the fill of the photo's region."""
        box, hole = self._region_in_photo.box, self._region_in_photo.hole
        points = self._view.from_photo(points_of(box)) - fill.box[1::-1]
        return Fill(box, hole, remapped(fill.pixels, points, cv2.BORDER_REPLICATE))

    def event_in_photo(self, event: Event) -> Event:
        """Return a preview of the view as one of the photo's region, at the same scale. Other events are unchanged."""
        if not isinstance(event, Preview):
            return event
        scale = event.box.width // event.image.shape[1]
        box = self._region_in_photo.box.reduced(scale)
        in_view = self._view.from_photo((points_of(box) + 0.5) * scale - 0.5)
        points = (in_view - event.box[1::-1] + 0.5) / scale - 0.5
        image = remapped(event.image, points, cv2.BORDER_REPLICATE, isinstance(event, Diagram))
        if isinstance(event, LabelMap):
            labels = remapped(event.labels.astype(np.int16), points, cv2.BORDER_REPLICATE, True)
            event = replace(event, labels=labels.astype(event.labels.dtype))
        return replace(event, image=image, box=box.scaled(scale))

    def _shown(self, pictures: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return the view of each picture that is a sphere too. Any other is a photo of its own, and stays as it is."""
        shape = self._view.photo.shape
        return {
            name: self._view.shown(resize(picture, shape)) if has_same_aspect(picture, shape) else picture
            for name, picture in pictures.items()
        }


def joined_at_poles(regions: list[Region], photo: Box) -> list[Region]:
    """Return the regions of a sphere, with all that touch the same pole merged, since its row is one point."""
    for row in (photo.top, photo.bottom - 1):
        touching = [region for region in regions if region.box.top <= row < region.box.bottom]
        if len(touching) > 1:
            others = [region for region in regions if not any(region is each for each in touching)]
            regions = [*others, Region(*Selection.joined([Selection(each.box, each.hole) for each in touching]))]
    return regions
