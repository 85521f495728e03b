"""Carries a structure across the hole along a line that the user drew (Sun, Yuan, Jia and Shum 2005).

The picture is straightened along the line, so that a patch from anywhere on it fits anywhere else, however
it curves. Dynamic programming then picks a chain of patches, and the method fills what is left on each side.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import as_bytes, blur, erode, pull_push
from app.engine.pictures.scene import Scene
from app.engine.steering.rectified_strips import prolonged, resampled, unit

BAND = 0.2  # half-width of the band that is painted, in inner radii of the hole
NARROWEST = 4.0  # pixels
SAMPLES = 6  # per half-width, when patches are compared
SPACING = 6  # samples between anchors; a patch is two spacings long
MOST_SOURCES = 400
BOUNDARY_WEIGHT = 2.0  # of the fit to known pixels against the overlap of neighbours
PROFILE_WEIGHT = 0.2  # of the fit to the structure's cross-section, which keeps the chain on the structure
JUMP = 0.5  # of a typical overlap's error
LOCALITY = 0.1  # squared grey levels per sample of distance: among equals, the nearer source


@dataclass(frozen=True)
class PropagatedStructure:
    whole: Scene
    scene: Scene  # with the bands painted in: known, but not to be copied

    def merged(self, rest: Fill | None) -> Fill:
        """The bands and the fill of what they left, as one."""
        bounds = self.whole.bounds
        box = bounds.moved(self.whole.box.top, self.whole.box.left)
        pixels, offsets = self.scene.pixels[bounds.slices].copy(), None
        if rest is not None:
            replace(rest, box=rest.box.within(box)).paste_into(pixels)
            if rest.offsets is not None:
                offsets = box.within(rest.box).cut(rest.offsets * rest.hole[..., None])
        return Fill(box, self.whole.hole[bounds.slices], pixels, offsets)


def propagate_structure(scene: Scene) -> PropagatedStructure | None:
    """None if no guide crosses the hole with something to copy along it."""
    guided, half_width = scene, max(BAND * scene.radius, NARROWEST)
    for points in scene.steering.guides:
        guided = _paint_band(guided, points, half_width)
    return None if guided is scene else PropagatedStructure(scene, guided)


class _Curve:
    """A line sampled at equal steps, and prolonged at both ends to find more of the structure."""

    def __init__(self, points: np.ndarray, step: float, overhang: int) -> None:
        drawn = resampled(points, step)
        line = prolonged(drawn, step, overhang, 2 * SPACING)
        self.points = cv2.GaussianBlur(line, (1, 0), 0, sigmaY=2, borderType=cv2.BORDER_REPLICATE)  # a hand shakes
        self.tangents = unit(np.gradient(self.points, axis=0))
        self.normals = self.tangents[:, ::-1] * (-1, 1)
        self.drawn = np.arange(overhang, overhang + len(drawn))
        self.step = step

    def straightened(self, picture: np.ndarray, interpolation: int) -> np.ndarray:
        across = self.step * np.arange(-SAMPLES, SAMPLES + 1)[:, None]
        return _sample(picture, self.points[:, None] + across * self.normals[:, None], interpolation)


def _sample(picture: np.ndarray, places: np.ndarray, interpolation: int = cv2.INTER_NEAREST) -> np.ndarray:
    """The picture at (x, y) places of any shape; zero outside it."""
    corner = np.floor(places + (0.5 if interpolation == cv2.INTER_NEAREST else 0)).astype(int)

    def at(right: int, down: int) -> np.ndarray:
        x, y = corner[..., 0] + right, corner[..., 1] + down
        values = picture[y.clip(0, picture.shape[0] - 1), x.clip(0, picture.shape[1] - 1)]
        values[(x < 0) | (y < 0) | (x >= picture.shape[1]) | (y >= picture.shape[0])] = 0
        return values

    if interpolation == cv2.INTER_NEAREST:
        return at(0, 0)
    across, below = np.moveaxis(places - corner, -1, 0)[..., None]
    return (1 - below) * ((1 - across) * at(0, 0) + across * at(1, 0)) + below * (
        (1 - across) * at(0, 1) + across * at(1, 1)
    )


def _paint_band(scene: Scene, points: np.ndarray, half_width: float) -> Scene:
    curve = _Curve(points, half_width / SAMPLES, 16 * SPACING)
    crossing = curve.drawn[curve.straightened(scene.hole, cv2.INTER_NEAREST)[curve.drawn].any(axis=1)]
    safe = erode(scene.copyable, int(curve.step) + 1)
    clean = curve.straightened(safe, cv2.INTER_NEAREST).all(axis=1)
    sources = np.flatnonzero(np.convolve(clean, np.ones(2 * SPACING + 1, int), "same") == 2 * SPACING + 1)
    if not (len(crossing) and len(sources)):
        return scene
    nearness = np.abs(sources - crossing[np.searchsorted(crossing, sources).clip(max=len(crossing) - 1)])
    sources = np.sort(sources[np.argsort(nearness, kind="stable")[:MOST_SOURCES]])
    anchors = np.arange(crossing[0] - SPACING, crossing[-1] + 2 * SPACING, SPACING)
    rgba = scene.tones.to_rgba(scene.pixels) * scene.known[..., None]
    smooth = (
        blur(rgba, curve.step / 2) / np.maximum(blur(scene.known.astype(np.float32), curve.step / 2), 1e-6)[..., None]
    )
    strip = curve.straightened(smooth, cv2.INTER_LINEAR)
    chosen = _best_chain(strip, curve.straightened(scene.known, cv2.INTER_NEAREST), anchors, sources)
    return _painted(scene, rgba, curve, anchors, chosen, half_width)


def _expected_profile(strip: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The structure's cross-section where it enters the hole, changing evenly into that where it leaves."""
    weights = known[..., None].astype(np.float32)
    sums, totals = (cv2.blur(plane.astype(np.float32), (1, 2 * SPACING + 1)) for plane in (strip * weights, weights))
    means, profile = sums / np.maximum(totals, 1e-6)[..., None], np.zeros_like(strip)
    for across, channel in np.ndindex(strip.shape[1:]):
        if (seen := np.flatnonzero(known[:, across])).size:
            profile[:, across, channel] = np.interp(np.arange(len(strip)), seen, means[seen, across, channel])
    return profile


def _best_chain(strip: np.ndarray, known: np.ndarray, anchors: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Each anchor's source, fitting the known pixels and the neighbours' overlap."""
    extent = np.arange(-SPACING, SPACING + 1)
    patches = strip[sources[:, None] + extent]
    ends, starts = (patches[:, SPACING:].reshape(len(sources), -1), patches[:, : SPACING + 1].reshape(len(sources), -1))
    overlap = (np.square(ends).sum(axis=1)[:, None] + np.square(starts).sum(axis=1) - 2 * ends @ starts.T) / ends.shape[
        1
    ]
    # A jump has a price, or the blandest patch would be repeated and the pattern along the line lost.
    overlap += JUMP * np.median(overlap) * (sources - sources[:, None] != SPACING)
    profile = _expected_profile(strip, known)
    total, trail = np.zeros(len(sources)), []
    for index, anchor in enumerate(anchors):
        if index:
            steps = total[:, None] + overlap
            total = steps.min(axis=0)
            trail.append(steps.argmin(axis=0))
        here = anchor + extent
        wanted = np.where(known[here][..., None], strip[here], profile[here])
        residual = np.square(patches - wanted) * np.where(known[here], BOUNDARY_WEIGHT, PROFILE_WEIGHT)[..., None]
        total = total + residual.sum(axis=(1, 2, 3)) / ends.shape[1] + LOCALITY * np.abs(sources - anchor)
    chain = [int(total.argmin())]
    for previous in reversed(trail):
        chain.append(previous[chain[-1]])
    return sources[chain[::-1]]


def _painted(
    scene: Scene, rgba: np.ndarray, curve: _Curve, anchors: np.ndarray, chosen: np.ndarray, half_width: float
) -> Scene:
    """Blend each anchor's patch in, turned to the line's direction there."""
    sums, totals = np.zeros_like(rgba), np.zeros(scene.box.shape, np.float32)
    length = SPACING * curve.step
    for anchor, source in zip(anchors, chosen, strict=True):
        x, y = curve.points[anchor].astype(int)
        box = Box(y, x, y + 1, x + 1).grown(int(length + half_width) + 1).clipped(Box.of(totals))
        relative = np.moveaxis(np.mgrid[box.slices][::-1], 0, -1) - curve.points[anchor]
        along, across = relative @ curve.tangents[anchor], relative @ curve.normals[anchor]
        places = (
            curve.points[source] + along[..., None] * curve.tangents[source] + across[..., None] * curve.normals[source]
        )
        weight = (
            np.maximum(1 - np.abs(along) / length, 0) ** 3
            * (np.abs(across) <= half_width)
            * _sample(scene.copyable, places)
        )
        sums[box.slices] += weight[..., None] * _sample(rgba, places)
        totals[box.slices] += weight
    band = totals > 1e-3
    painted = sums / np.maximum(totals, 1e-9)[..., None]
    if not scene.confined:
        painted += pull_push(rgba - painted, band & scene.known, 0.95)
    drawn = cv2.polylines(
        np.zeros_like(as_bytes(band)), [curve.points[curve.drawn].astype(np.int32)], False, 1, int(2 * half_width) + 3
    )
    band &= scene.hole & drawn.view(bool)
    pixels = np.where(band[..., None], scene.tones.from_rgba(painted), scene.pixels)
    return replace(scene, pixels=pixels, hole=scene.hole & ~band, known=scene.known | band)
