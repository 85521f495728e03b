"""Lays another photo of the same scene over this one: features, a homography, and matched exposure."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from app.engine.events import Notice
from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, blur, distance_transform, pull_push, resize
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import ToneMap, convert_like, valid_pixels
from app.engine.pictures.views import warp
from app.engine.request import Request
from app.engine.runtime.steps import Progress, Steps

FEATURE_SIDE = 1400  # pixels; features are found at this size or less
RATIO = 0.75  # Lowe's test against the second-best match
FEWEST_MATCHES = 15  # well over the 4 that any homography fits
NEAR_MATCHES = 60  # the homography is fitted again to this many by the hole, against parallax
INLIER_DISTANCE = 3.0  # pixels at the features' size


@dataclass(frozen=True)
class Reference:
    """Another photo, laid over a scene."""

    name: str
    rgba: np.ndarray
    covered: np.ndarray


@dataclass(frozen=True)
class Features:
    points: np.ndarray  # N×2: x and y, at full size
    descriptors: np.ndarray
    zoom: float


def find_features(picture: np.ndarray, known: np.ndarray) -> Features:
    zoom = min(1.0, FEATURE_SIDE / max(known.shape))
    if min(known.shape) * zoom < 16 or not known.any():
        return Features(np.zeros((0, 2)), np.zeros((0, 128), np.float32), zoom)
    grey = cv2.cvtColor(ToneMap.measure(picture, known).to_rgba_bytes(picture), cv2.COLOR_RGBA2GRAY) * known
    shape = round(known.shape[0] * zoom), round(known.shape[1] * zoom)
    inside = as_bytes(resize(known.astype(np.float32), shape) > 0.99)
    keypoints, descriptors = cv2.SIFT_create(6000, contrastThreshold=0.015).detectAndCompute(
        resize(grey, shape), cv2.erode(inside, np.ones((7, 7), np.uint8))
    )
    points = np.reshape([point.pt for point in keypoints], (-1, 2))
    return Features((points + 0.5) / zoom - 0.5, descriptors, zoom)


class Registrar:
    """Matches each reference to the photo once, and aligns it to each scene."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._matches: dict[str, tuple[np.ndarray, np.ndarray] | None] = {}

    @cached_property
    def _features(self) -> Features:
        return find_features(self._request.image, ~self._request.mask & valid_pixels(self._request.image))

    def align(self, scene: Scene) -> Steps[list[Reference]]:
        aligned = []
        for name, picture in self._request.steering.references.items():
            yield Progress(0)
            if name not in self._matches:
                self._matches[name] = self._match(picture)
                if self._matches[name] is None:
                    yield Notice(f"{name} does not line up with the photo, and is not used.")
            if (matches := self._matches[name]) is not None:
                if reference := self._lay_over(scene, name, picture, *matches):
                    aligned.append(reference)
                else:
                    yield Notice(f"{name} does not show the place of the hole, and is not used for it.")
        return aligned

    def _match(self, picture: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Matching points in the photo and the picture, if enough of them fit one homography."""
        ours, theirs = self._features, find_features(picture, valid_pixels(picture))
        if min(len(ours.points), len(theirs.points)) < FEWEST_MATCHES:
            return None
        pairs = cv2.BFMatcher().knnMatch(ours.descriptors, theirs.descriptors, k=2)
        good = {best.trainIdx: best.queryIdx for best, second in pairs if best.distance < RATIO * second.distance}
        if len(good) < FEWEST_MATCHES:
            return None
        here, there = ours.points[list(good.values())], theirs.points[list(good)]
        # A loose fit, which drops false matches but keeps those that parallax has moved.
        homography, fits = cv2.findHomography(here, there, cv2.RANSAC, 4 * INLIER_DISTANCE / theirs.zoom)
        if homography is None or fits.sum() < FEWEST_MATCHES:
            return None
        return here[fits.ravel() > 0], there[fits.ravel() > 0]

    def _lay_over(
        self, scene: Scene, name: str, picture: np.ndarray, here: np.ndarray, there: np.ndarray
    ) -> Reference | None:
        """Where the scene passes an edge of the photo, each side of that has a homography of its own."""
        photo, distance = Box.of(self._request.image), distance_transform(~scene.hole)
        source, is_readable = convert_like(np.nan_to_num(picture), scene.pixels), valid_pixels(picture)
        pixels, covered = np.zeros_like(scene.pixels), np.zeros_like(scene.hole)
        for down, right in self._request.steering.wrap.shifts(photo):
            side = scene.box.clipped(photo.moved(down, right))
            part, corner = side.within(scene.box).slices, (side.left - right, side.top - down)
            if side.area and (homography := self._fit_near_hole(here - corner, there, distance[part])) is not None:
                whole_side = side.within(side)
                covered[part] = warp(is_readable, homography, whole_side, cv2.INTER_NEAREST)
                pixels[part] = np.atleast_3d(warp(source, homography, whole_side, cv2.INTER_LANCZOS4))
        ring = covered & scene.known & (distance <= max(24, scene.radius / 2))
        if not (ring.any() and (covered & scene.hole).any()):
            return None
        rgba = scene.tones.to_rgba(pixels)
        _match_exposure(rgba, scene.tones.to_rgba(scene.pixels[ring]), ring, scene.bounds)
        return Reference(name, rgba, covered)

    def _fit_near_hole(self, here: np.ndarray, there: np.ndarray, distance: np.ndarray) -> np.ndarray | None:
        clamped = here.clip(0, np.subtract(distance.shape[::-1], 1))
        columns, rows = clamped.astype(int).T
        nearest_first = np.argsort(distance[rows, columns] + np.linalg.norm(here - clamped, axis=1))
        near = nearest_first[: max(NEAR_MATCHES, len(here) // 6)]
        return cv2.findHomography(here[near], there[near], cv2.RANSAC, INLIER_DISTANCE / self._features.zoom)[0]


def _match_exposure(rgba: np.ndarray, wanted: np.ndarray, ring: np.ndarray, hole: Box) -> None:
    """Give the reference the photo's tones on the ring: a curve per colour, then a smooth remainder."""
    steps = np.linspace(0.02, 0.98, 13)
    for channel in range(3):
        have, want = np.quantile(rgba[ring, channel], steps), np.quantile(wanted[:, channel], steps)
        have += np.arange(len(steps)) * 1e-3  # interpolation needs them to rise
        slope = np.clip((want[-1] - want[0] + 1) / (have[-1] - have[0] + 1), 0.2, 5)
        have, want = (
            np.r_[have[0] - 1e3, have, have[-1] + 1e3],
            np.r_[want[0] - 1e3 * slope, want, want[-1] + 1e3 * slope],
        )
        rgba[..., channel] = np.interp(rgba[..., channel], have, want)
    remainder = np.zeros_like(rgba)
    remainder[ring] = wanted - rgba[ring]
    rgba += blur(pull_push(remainder, ring), max(min(hole.shape) / 16, 4))
