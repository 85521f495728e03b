"""Registration of reference photos to a scene: SIFT matching, a RANSAC homography, and exposure matching."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..events import Notice
from ..pictures.box import Box
from ..pictures.masks import (
    as_bytes,
    blur,
    dilate,
    distance_transform,
    largest_magnitude,
    local_mean,
    pull_push,
    resize,
)
from ..pictures.scene import Scene
from ..pictures.tones import ToneMap, convert_like, valid_pixels
from ..pictures.views import warp
from ..request import Request
from ..runtime.steps import Progress, Steps
from .unchanged import UNCHANGED_NOTICE, is_unchanged

FEATURE_SIDE = 1400  # pixels; a photo with a longer side is reduced to this for feature detection
LOWE_RATIO = 0.75  # Lowe's ratio test against the second-best match
MIN_MATCHES = 15  # well over the 4 that any homography fits
NEAR_MATCHES = 60  # to limit parallax, the final homography uses the matches nearest the hole: at least this many
INLIER_DISTANCE = 3.0  # RANSAC threshold, in pixels of the reduced photo
# Something in one picture only. Chosen on generated passers-by, at an unchanged LPIPS on real photos of one scene.
OUTLIER_ROUNDS, OUTLIER_SIGMA = 4, 2  # the blur of the difference is in pixels
OUTLIER_FLOOR, OUTLIER_FACTOR = 4.0, 2.0  # the limit on that difference: grey levels, plus a multiple of its median


@dataclass(frozen=True)
class Reference:
    """Another photo of the same place, warped onto a scene and matched to its exposure."""

    name: str
    rgba: np.ndarray  # H×W×4 float32, the size of the scene
    covered: np.ndarray  # H×W bool: True where the reference has pixels


@dataclass(frozen=True)
class Features:
    """The SIFT keypoints of one photo."""

    points: np.ndarray  # N×2: x and y, at full size
    descriptors: np.ndarray
    zoom: float  # the scale at which they were detected, at most 1


def find_features(picture: np.ndarray, known: np.ndarray) -> Features:
    """Detect SIFT features in the `known` part of a picture. A tiny picture has none."""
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
    """Aligns a request's reference photos to its scenes. Features are matched only once per reference."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._matches: dict[str, tuple[np.ndarray, np.ndarray] | None] = {}

    @cached_property
    def _features(self) -> Features:
        return find_features(self._request.image, ~self._request.mask & valid_pixels(self._request.image))

    def align(self, scene: Scene) -> Steps[list[Reference]]:
        """Return the references that cover some of the scene's hole. Yield a notice about those that are unusable."""
        aligned = []
        for name, picture in self._request.steering.references.items():
            yield Progress(0)
            if name not in self._matches:
                self._matches[name] = self._match(picture)
                if self._matches[name] is None:
                    yield Notice(f"{name} does not line up with the photo, and is not used.")
            if (matches := self._matches[name]) is not None:
                if (reference := self._warp_onto(scene, name, picture, *matches)) is None:
                    yield Notice(f"{name} does not show the place of the hole, and is not used for it.")
                elif self._request.skips_unchanged_pictures and is_unchanged(scene, reference.rgba, reference.covered):
                    yield Notice(UNCHANGED_NOTICE.format(name))
                else:
                    aligned.append(reference)
        return aligned

    def _match(self, picture: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Return matching N×2 (x, y) points in the photo and in `picture`, or None if too few fit one homography."""
        photo_features, reference_features = self._features, find_features(picture, valid_pixels(picture))
        if min(len(photo_features.points), len(reference_features.points)) < MIN_MATCHES:
            return None
        pairs = cv2.BFMatcher().knnMatch(photo_features.descriptors, reference_features.descriptors, k=2)
        good = {best.trainIdx: best.queryIdx for best, second in pairs if best.distance < LOWE_RATIO * second.distance}
        if len(good) < MIN_MATCHES:
            return None
        photo_points, reference_points = (
            photo_features.points[list(good.values())],
            reference_features.points[list(good)],
        )
        # A loose fit, which drops false matches but keeps those that parallax has moved.
        homography, inliers = cv2.findHomography(
            photo_points, reference_points, cv2.RANSAC, 4 * INLIER_DISTANCE / reference_features.zoom
        )
        if homography is None or inliers.sum() < MIN_MATCHES:
            return None
        return photo_points[inliers.ravel() > 0], reference_points[inliers.ravel() > 0]

    def _warp_onto(
        self, scene: Scene, name: str, picture: np.ndarray, photo_points: np.ndarray, reference_points: np.ndarray
    ) -> Reference | None:
        """Warp a reference onto the scene and match its exposure. Return None if it misses the hole or its border.

        Where the scene wraps round an edge of the photo, each side of that edge gets its own homography.
        """
        photo, distance = Box.of(self._request.image), distance_transform(~scene.hole)
        source, is_readable = convert_like(np.nan_to_num(picture), scene.pixels), valid_pixels(picture)
        pixels, covered = np.zeros_like(scene.pixels), np.zeros_like(scene.hole)
        for down, right in self._request.steering.wrap.shifts(photo):
            side = scene.box.clipped(photo.moved(down, right))
            part, corner = side.within(scene.box).slices, (side.left - right, side.top - down)
            if (
                side.area
                and (homography := self._fit_near_hole(photo_points - corner, reference_points, distance[part]))
                is not None
            ):
                whole_side = side.within(side)
                covered[part] = warp(is_readable, homography, whole_side, cv2.INTER_NEAREST)
                pixels[part] = np.atleast_3d(warp(source, homography, whole_side, cv2.INTER_LANCZOS4))
        ring = covered & scene.known & (distance <= max(24, scene.radius / 2))
        if not (ring.any() and (covered & scene.hole).any()):
            return None
        rgba = scene.tones.to_rgba(pixels)
        target = np.zeros_like(rgba)
        target[ring] = scene.tones.to_rgba(scene.pixels[ring])
        _match_exposure(rgba, target, _without_passers_by(rgba, target, ring), scene.bounds)
        return Reference(name, rgba, covered)

    def _fit_near_hole(
        self, photo_points: np.ndarray, reference_points: np.ndarray, distance: np.ndarray
    ) -> np.ndarray | None:
        """Fit a homography from `photo_points` to `reference_points`, on the matches nearest the hole.

        `distance` holds each pixel's distance from the hole, in the same coordinates as `photo_points`.
        """
        clamped = photo_points.clip(0, np.subtract(distance.shape[::-1], 1))
        columns, rows = clamped.astype(int).T
        nearest_first = np.argsort(distance[rows, columns] + np.linalg.norm(photo_points - clamped, axis=1))
        near = nearest_first[: max(NEAR_MATCHES, len(photo_points) // 6)]
        return cv2.findHomography(
            photo_points[near], reference_points[near], cv2.RANSAC, INLIER_DISTANCE / self._features.zoom
        )[0]


def _without_passers_by(rgba: np.ndarray, target: np.ndarray, ring: np.ndarray) -> np.ndarray:
    """Return the part of the mask `ring` in which two pictures show the same thing, apart from their exposure.

    Each channel's mean and spread are matched, again and again, on the pixels that the last match explains. What it
    does not explain is in one picture only.
    """
    box = Box.around(ring)
    source, wanted, ring_part = rgba[ring, :3], target[ring, :3], ring[box.slices]
    errors, shared = np.zeros(box.shape, np.float32), ring_part
    for _ in range(OUTLIER_ROUNDS):
        own, other = source[shared[ring_part]], wanted[shared[ring_part]]
        gains = (other.std(axis=0) + 1) / (own.std(axis=0) + 1)
        errors[ring_part] = largest_magnitude((source - own.mean(axis=0)) * gains + other.mean(axis=0) - wanted)
        smooth = local_mean(errors, ring_part, OUTLIER_SIGMA)
        is_outlier = ring_part & (smooth > OUTLIER_FLOOR + OUTLIER_FACTOR * np.median(smooth[ring_part]))
        shared = remaining if (remaining := ring_part & ~dilate(is_outlier, 2 * OUTLIER_SIGMA)).any() else shared
    return Box.of(ring).within(box).cut(shared)


def _match_exposure(rgba: np.ndarray, target: np.ndarray, ring: np.ndarray, hole: Box) -> None:
    """Match `rgba` in place to the photo's colours `target`, at the pixels of the mask `ring`.

    Each colour channel gets a tone curve by quantile matching. The remaining difference is interpolated by pull-push.
    """
    quantiles = np.linspace(0.02, 0.98, 13)
    for channel in range(3):
        curve_in, curve_out = (np.quantile(picture[ring, channel], quantiles) for picture in (rgba, target))
        curve_in += np.arange(len(quantiles)) * 1e-3  # np.interp needs increasing values
        slope = np.clip((curve_out[-1] - curve_out[0] + 1) / (curve_in[-1] - curve_in[0] + 1), 0.2, 5)
        curve_in, curve_out = (
            np.r_[curve_in[0] - 1e3, curve_in, curve_in[-1] + 1e3],
            np.r_[curve_out[0] - 1e3 * slope, curve_out, curve_out[-1] + 1e3 * slope],
        )
        rgba[..., channel] = np.interp(rgba[..., channel], curve_in, curve_out)
    rgba += blur(pull_push(target - rgba, ring), max(min(hole.shape) / 16, 4))
