"""Structure propagation across the hole, along a guide that the user drew (Sun, Yuan, Jia and Shum 2005).

The picture is rectified along the guide, so that a patch from anywhere on it fits anywhere else, however it curves.
Dynamic programming then picks a source patch for each *anchor*, a regularly spaced point of the guide in the hole. The
patches are painted as a band, and the fill method fills what is left on each side.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import as_bytes, blur, erode, pull_push
from ..pictures.polylines import prolonged, resampled, unit
from ..pictures.scene import Scene

BAND_HALF_WIDTH = 0.2  # of the painted band, in inner radii of the hole
MIN_HALF_WIDTH = 4.0  # pixels
SAMPLES_PER_HALF_WIDTH = 6  # the resolution at which patches are compared, both across and along the guide
ANCHOR_SPACING = 6  # samples; a patch is two spacings long
MAX_SOURCES = 400  # the source patches nearest the hole are kept
BOUNDARY_WEIGHT = 2.0  # of the error against known pixels, relative to the error in the overlap of neighbouring patches
PROFILE_WEIGHT = 0.2  # of the error against the expected cross-section, which keeps the chain on the structure
JUMP_PENALTY = 0.5  # for neighbours whose sources are not consecutive, as a share of the median overlap error
LOCALITY = 0.1  # squared grey levels per sample of distance, which breaks ties in favour of the nearer source


@dataclass(frozen=True)
class PropagatedStructure:
    """A scene before and after the bands along its guides were painted."""

    original: Scene
    scene: Scene  # with the bands painted in; they are known, but not copyable

    def merged(self, rest: Fill | None) -> Fill:
        """Return one fill of the original hole: the bands, and `rest`, the fill of what they left open."""
        bounds = self.original.bounds
        box = bounds.moved(self.original.box.top, self.original.box.left)
        pixels, offsets = self.scene.pixels[bounds.slices].copy(), None
        if rest is not None:
            replace(rest, box=rest.box.within(box)).paste_into(pixels)
            if rest.offsets is not None:
                offsets = box.within(rest.box).cut(rest.offsets * rest.hole[..., None])
        return Fill(box, self.original.hole[bounds.slices], pixels, offsets)


def propagate_structure(scene: Scene) -> PropagatedStructure | None:
    """Paint a band along each guide. Return None if no guide crosses the hole and has source patches along it."""
    guided, half_width = scene, max(BAND_HALF_WIDTH * scene.radius, MIN_HALF_WIDTH)
    for points in scene.steering.guides:
        guided = _paint_band(guided, points, half_width)
    return None if guided is scene else PropagatedStructure(scene, guided)


class _Curve:
    """A guide sampled every `step` pixels, and extended by `overhang` samples at both ends to reach more sources.

    `points`, `tangents` and `normals` are N×2 (x, y). `drawn` indexes the points that are not part of the extensions.
    """

    def __init__(self, points: np.ndarray, step: float, overhang: int) -> None:
        drawn = resampled(points, step)
        line = prolonged(drawn, step, overhang, 2 * ANCHOR_SPACING)
        # Smooth out hand tremor.
        self.points = cv2.GaussianBlur(line, (1, 0), 0, sigmaY=2, borderType=cv2.BORDER_REPLICATE)
        self.tangents = unit(np.gradient(self.points, axis=0))
        self.normals = self.tangents[:, ::-1] * (-1, 1)
        self.drawn = np.arange(overhang, overhang + len(drawn))
        self.step = step

    def rectified(self, picture: np.ndarray, interpolation: int) -> np.ndarray:
        """Return the picture resampled into a strip, with rows along the curve and columns across it."""
        across = self.step * np.arange(-SAMPLES_PER_HALF_WIDTH, SAMPLES_PER_HALF_WIDTH + 1)[:, None]
        return _sample(picture, self.points[:, None] + across * self.normals[:, None], interpolation)


def _sample(picture: np.ndarray, coords: np.ndarray, interpolation: int = cv2.INTER_NEAREST) -> np.ndarray:
    """Sample a picture at (x, y) coordinates of any shape, by nearest neighbour or bilinearly. It is zero outside."""
    corner = np.floor(coords + (0.5 if interpolation == cv2.INTER_NEAREST else 0)).astype(int)

    def at(right: int, down: int) -> np.ndarray:
        x, y = corner[..., 0] + right, corner[..., 1] + down
        values = picture[y.clip(0, picture.shape[0] - 1), x.clip(0, picture.shape[1] - 1)]
        values[(x < 0) | (y < 0) | (x >= picture.shape[1]) | (y >= picture.shape[0])] = 0
        return values

    if interpolation == cv2.INTER_NEAREST:
        return at(0, 0)
    x_fraction, y_fraction = np.moveaxis(coords - corner, -1, 0)[..., None]
    return (1 - y_fraction) * ((1 - x_fraction) * at(0, 0) + x_fraction * at(1, 0)) + y_fraction * (
        (1 - x_fraction) * at(0, 1) + x_fraction * at(1, 1)
    )


def _paint_band(scene: Scene, points: np.ndarray, half_width: float) -> Scene:
    """Return the scene with a band painted along one guide, or the same scene if that is not possible."""
    curve = _Curve(points, half_width / SAMPLES_PER_HALF_WIDTH, 16 * ANCHOR_SPACING)
    crossing = curve.drawn[curve.rectified(scene.hole, cv2.INTER_NEAREST)[curve.drawn].any(axis=1)]
    safe = erode(scene.copyable, int(curve.step) + 1)
    clean = curve.rectified(safe, cv2.INTER_NEAREST).all(axis=1)
    sources = np.flatnonzero(np.convolve(clean, np.ones(2 * ANCHOR_SPACING + 1, int), "same") == 2 * ANCHOR_SPACING + 1)
    if not (len(crossing) and len(sources)):
        return scene
    distances = np.abs(sources - crossing[np.searchsorted(crossing, sources).clip(max=len(crossing) - 1)])
    sources = np.sort(sources[np.argsort(distances, kind="stable")[:MAX_SOURCES]])
    anchors = np.arange(crossing[0] - ANCHOR_SPACING, crossing[-1] + 2 * ANCHOR_SPACING, ANCHOR_SPACING)
    rgba = scene.tones.to_rgba(scene.pixels) * scene.known[..., None]
    smooth = (
        blur(rgba, curve.step / 2) / np.maximum(blur(scene.known.astype(np.float32), curve.step / 2), 1e-6)[..., None]
    )
    strip = curve.rectified(smooth, cv2.INTER_LINEAR)
    chosen = _best_chain(strip, curve.rectified(scene.known, cv2.INTER_NEAREST), anchors, sources)
    return _painted(scene, rgba, curve, anchors, chosen, half_width)


def _expected_profile(strip: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the strip's running mean along the guide, interpolated linearly across the unknown samples."""
    weights = known[..., None].astype(np.float32)
    sums, totals = (
        cv2.blur(plane.astype(np.float32), (1, 2 * ANCHOR_SPACING + 1)) for plane in (strip * weights, weights)
    )
    means, profile = sums / np.maximum(totals, 1e-6)[..., None], np.zeros_like(strip)
    for across, channel in np.ndindex(strip.shape[1:]):
        if (known_rows := np.flatnonzero(known[:, across])).size:
            profile[:, across, channel] = np.interp(
                np.arange(len(strip)), known_rows, means[known_rows, across, channel]
            )
    return profile


def _best_chain(strip: np.ndarray, known: np.ndarray, anchors: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Choose each anchor's source by dynamic programming (Viterbi). Anchors and sources are rows of `strip`.

    The unary cost compares a patch with the known pixels and the expected profile. The pairwise cost compares
    neighbouring patches where they overlap.
    """
    extent = np.arange(-ANCHOR_SPACING, ANCHOR_SPACING + 1)
    patches = strip[sources[:, None] + extent]
    ends, starts = (
        patches[:, ANCHOR_SPACING:].reshape(len(sources), -1),
        patches[:, : ANCHOR_SPACING + 1].reshape(len(sources), -1),
    )
    overlap = (np.square(ends).sum(axis=1)[:, None] + np.square(starts).sum(axis=1) - 2 * ends @ starts.T) / ends.shape[
        1
    ]
    # Without a jump penalty, the smoothest patch would be repeated and the pattern along the guide lost.
    overlap += JUMP_PENALTY * np.median(overlap) * (sources - sources[:, None] != ANCHOR_SPACING)
    profile = _expected_profile(strip, known)
    total, backpointers = np.zeros(len(sources)), []
    for index, anchor in enumerate(anchors):
        if index:
            geodesic_distances = total[:, None] + overlap
            total = geodesic_distances.min(axis=0)
            backpointers.append(geodesic_distances.argmin(axis=0))
        rows = anchor + extent
        target = np.where(known[rows][..., None], strip[rows], profile[rows])
        residual = np.square(patches - target) * np.where(known[rows], BOUNDARY_WEIGHT, PROFILE_WEIGHT)[..., None]
        total = total + residual.sum(axis=(1, 2, 3)) / ends.shape[1] + LOCALITY * np.abs(sources - anchor)
    chain = [int(total.argmin())]
    for previous in reversed(backpointers):
        chain.append(previous[chain[-1]])
    return sources[chain[::-1]]


def _painted(
    scene: Scene, rgba: np.ndarray, curve: _Curve, anchors: np.ndarray, chosen: np.ndarray, half_width: float
) -> Scene:
    """Return the scene with each anchor's patch rotated to the guide's direction and blended into the hole."""
    sums, totals = np.zeros_like(rgba), np.zeros(scene.box.shape, np.float32)
    length = ANCHOR_SPACING * curve.step
    for anchor, source in zip(anchors, chosen, strict=True):
        x, y = curve.points[anchor].astype(int)
        box = Box(y, x, y + 1, x + 1).grown(int(length + half_width) + 1).clipped(Box.of(totals))
        relative = np.moveaxis(np.mgrid[box.slices][::-1], 0, -1) - curve.points[anchor]
        along, across = relative @ curve.tangents[anchor], relative @ curve.normals[anchor]
        coords = (
            curve.points[source] + along[..., None] * curve.tangents[source] + across[..., None] * curve.normals[source]
        )
        weight = (
            np.maximum(1 - np.abs(along) / length, 0) ** 3
            * (np.abs(across) <= half_width)
            * _sample(scene.copyable, coords)
        )
        sums[box.slices] += weight[..., None] * _sample(rgba, coords)
        totals[box.slices] += weight
    band = totals > 1e-3
    painted = sums / np.maximum(totals, 1e-9)[..., None]
    if not scene.has_source_area:
        painted += pull_push(rgba - painted, band & scene.known, 0.95)
    drawn = cv2.polylines(
        np.zeros_like(as_bytes(band)), [curve.points[curve.drawn].astype(np.int32)], False, 1, int(2 * half_width) + 3
    )
    band &= scene.hole & drawn.view(bool)
    pixels = np.where(band[..., None], scene.tones.from_rgba(painted), scene.pixels)
    return replace(scene, pixels=pixels, hole=scene.hole & ~band, known=scene.known | band)
