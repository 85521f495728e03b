"""Sensor dust that stands at the same place through a series of photos.

Each photo measures a spot's depth as well as its texture allows, and the measures are averaged by their precision. So a
spot is found where no one photo shows it, and is lifted in a photo whose texture hides it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import blur, coords_of
from ..pictures.orientation import upright
from ..retouching.flat_field import MAX_LOSS, Shadows
from ..runtime.steps import Progress, Steps
from .sensor_dust import MAX_DEPTH, SHAPE_TERMS, WORKING_RADIUS, disc_terms
from .sensor_frames import Place, SensorFrame, measured_depth, radii_for

# Chosen with benchmarks/series.py. Significances are in standard deviations.
MIN_PHOTOS, MAX_PHOTOS = 3, 32  # of one size; of more, so many are spread over the series
MIN_CANDIDATE_SIGNIFICANCE = 4.0
# The significance that is needed without the photo that shows a spot best, which may show a bird: at two significances
# of all. What is plainly a soft disc in one photo needs little support.
SIGNIFICANCES, MIN_SUPPORTS = (5.0, 9.0), (3.2, 1.2)
MIN_DEPTH = 0.006
MAX_CANDIDATES = 1500
MIN_DISC_FIT = 6.0  # a disc's depth over the blurred error of its fit; a corner or a stripe of a scene has less
DEPTH_SPREAD = 0.3  # the share by which a spot's depth varies between photos, with the aperture
ABSENT_DEVIATIONS = 3.0  # a photo that is so far under half the depth does not have the spot
MIN_TURN_EVIDENCE = 1.0  # log odds, below which an upright photo is taken to be turned as most others are
SHADOW_RADII = 1.7, 2.2  # spot radii between which a shadow fades to nothing


class Spot(NamedTuple):
    place: Place
    depth: float
    shadow: np.ndarray  # the loss of log brightness over the spot's crop


@dataclass(frozen=True)
class SeriesDust:
    """The spots on each of the sensors of a series, which are told apart by their size."""

    spots: dict[tuple[int, ...], list[Spot]]
    turned_over: dict[tuple[int, ...], bool]  # whether most upright photos without an orientation were

    @classmethod
    def of(cls, frames: Sequence[SensorFrame]) -> Steps[SeriesDust]:
        """Find the dust that the frames share."""
        dust = cls({}, {})
        for shape in dict.fromkeys(frame.shape for frame in frames):
            if len(group := [frame for frame in frames if frame.shape == shape]) >= MIN_PHOTOS:
                aligned, places = yield from _candidates(group)
                dust.spots[shape] = yield from _distinct_spots(places, aligned)
                turns = [frame not in group for frame in aligned if not frame.is_turn_known]
                dust.turned_over[shape] = 2 * sum(turns) > len(turns)
        return dust

    @property
    def count(self) -> int:
        return sum(map(len, self.spots.values()))

    def shadows_in(self, pixels: np.ndarray, orientation: int) -> Shadows:
        """Return the shadows of the dust in one upright photo, each as deep as it is there."""
        frame = SensorFrame.of(pixels, orientation)
        spots, loss = self.spots.get(frame.shape, []), np.zeros(frame.shape, np.uint8)
        if spots and not frame.is_turn_known:
            evidence = _evidence(spots, frame.turned_over()) - _evidence(spots, frame)
            is_over = evidence > 0 if abs(evidence) > MIN_TURN_EVIDENCE else self.turned_over[frame.shape]
            frame = frame.turned_over() if is_over else frame
        for spot in spots:
            _draw(loss, spot, _strength(spot, *measured_depth(frame.crop(spot.place))))
        return Shadows.of(upright(loss, frame.orientation))


def spread_over(count: int) -> list[int]:
    """Return the indices of the photos that are measured, of so many."""
    return list(np.linspace(0, count - 1, min(count, MAX_PHOTOS)).round().astype(int))


def _candidates(frames: list[SensorFrame]) -> Steps[tuple[list[SensorFrame], list[Place]]]:
    """Return the frames, each turned as fits the others, and the places at which they are dark together."""
    aligned, sums, weights = list[SensorFrame](), list[np.ndarray](), list[np.ndarray]()
    for frame in sorted(frames, key=lambda frame: not frame.is_turn_known):
        yield Progress(len(aligned) / len(frames))
        maps = list(frame.depth_maps())
        if sums and not frame.is_turn_known:
            over = [(depths[::-1, ::-1], weight[::-1, ::-1]) for depths, weight in maps]
            if _agreement(sums, weights, over) > _agreement(sums, weights, maps):
                frame, maps = frame.turned_over(), over
        aligned.append(frame)
        sums = [(sums[scale] if sums else 0) + depths * weight for scale, (depths, weight) in enumerate(maps)]
        weights = [(weights[scale] if weights else 0) + weight for scale, (_, weight) in enumerate(maps)]
    peaks, shape = [], frames[0].shape
    for radius, total, weight in zip(radii_for(shape), sums, weights, strict=True):
        significance = total / np.sqrt(weight + 1)
        is_peak = (significance > MIN_CANDIDATE_SIGNIFICANCE) & (
            significance == cv2.dilate(significance, np.ones((5, 5)))
        )
        for coords in coords_of(is_peak):
            y, x = (coords + 0.5) * shape / total.shape
            peaks.append((significance[*coords], Place(x, y, radius)))
    return aligned, [place for _, place in sorted(peaks, reverse=True)[:MAX_CANDIDATES]]


def _distinct_spots(places: list[Place], frames: list[SensorFrame]) -> Steps[list[Spot]]:
    """Return the spots at those of the places that are confirmed. A spot is a candidate at several sizes."""
    spots: list[Spot] = []
    for place in places:
        yield Progress(1)
        is_new = all(
            np.hypot(place.x - x, place.y - y) > 1.3 * max(place.radius, radius) for (x, y, radius), *_ in spots
        )
        if is_new and (spot := _confirmed(place, frames)):
            spots.append(spot)
    return spots


def _agreement(sums: list[np.ndarray], weights: list[np.ndarray], maps: list[tuple[np.ndarray, np.ndarray]]) -> float:
    """Return how dark a frame's maps are where the frames before it are dark."""
    return sum(
        float(np.sum(np.square((total / np.sqrt(so_far + 1) - 2).clip(0)) * depths * np.sqrt(weight)))
        for total, so_far, (depths, weight) in zip(sums, weights, maps, strict=True)
    )


def _confirmed(place: Place, frames: list[SensorFrame]) -> Spot | None:
    """Return the spot at a place, if several photos show it and the clear ones mostly do."""
    crops = np.array([frame.crop(place) for frame in frames])
    depths, deviations = np.array([measured_depth(crop) for crop in crops]).T
    weights = deviations**-2
    depth, others = weights @ depths / weights.sum(), np.arange(len(frames)) != np.argmax(depths / deviations)
    significance, is_clear = depth * np.sqrt(weights.sum()), deviations < depth / 3
    support = weights[others] @ depths[others] / np.sqrt(weights[others].sum())
    if (
        not MIN_DEPTH < depth < 1.5 * MAX_DEPTH
        or significance < SIGNIFICANCES[0]
        or support < np.interp(significance, SIGNIFICANCES, MIN_SUPPORTS)
        or 2 * np.sum(depths[is_clear] > depth / 3) < is_clear.sum()
    ):
        return None
    weights = weights * ~np.isnan(crops).any(axis=(1, 2))
    mean = np.tensordot(weights, np.nan_to_num(crops), 1) / (weights.sum() or 1)
    shadow = _shadow_in(mean) if weights.any() else None
    return None if shadow is None else Spot(place, depth, shadow)


def _shadow_in(crop: np.ndarray) -> np.ndarray | None:
    """Return a spot's shadow: the fitted disc, and as much of the rest as stands over the noise around it."""
    terms, distance = disc_terms(len(crop) // 2)
    near, inside = distance < SHADOW_RADII[1] + 0.8, distance < SHADOW_RADII[0]
    amounts = np.linalg.lstsq(terms[near], crop[near], rcond=None)[0]
    disc, rest = -terms[..., :5] @ amounts[:5], blur(((terms @ amounts - crop) * near).astype(np.float32), 0.8)
    noise, signal = (np.square(rest[where]).mean() for where in (near & ~inside, inside))
    # The terms for errors of shape are left out of the test, since with them much else passes for a disc.
    plain_terms = np.delete(terms, SHAPE_TERMS, axis=2)
    plain = np.linalg.lstsq(plain_terms[near], crop[near], rcond=None)[0]
    if plain[0] < MIN_DISC_FIT * blur((plain_terms @ plain - crop) * near, 1)[near].std():
        return None
    shadow = disc + max(1 - 2 * noise / (signal + 1e-12), 0) * rest
    return np.asarray(shadow.clip(0) * np.interp(distance, SHADOW_RADII, (1, 0)), np.float32)


def _strength(spot: Spot, depth: float, deviation: float) -> float:
    """Return how deep a spot is in a photo that measured this, over its usual depth."""
    if depth < spot.depth / 2 - ABSENT_DEVIATIONS * deviation or (
        deviation < spot.depth / 4 and depth < spot.depth / 4
    ):
        return 0.0
    trust = 1 / (1 + (deviation / (DEPTH_SPREAD * spot.depth)) ** 2)
    return float(np.clip(1 + trust * (depth / spot.depth - 1), 0, 2))


def _evidence(spots: list[Spot], frame: SensorFrame) -> float:
    """Return the log odds that a frame has the spots."""
    measures = ((spot.depth, *measured_depth(frame.crop(spot.place))) for spot in spots)
    return sum(np.clip(usual * (depth - usual / 2) / deviation**2, -4, 4) for usual, depth, deviation in measures)


def _draw(loss: np.ndarray, spot: Spot, strength: float) -> None:
    """Draw a shadow into a full-size uint8 map of losses."""
    x, y, radius = spot.place
    box = Box(int(y), int(x), int(y) + 1, int(x) + 1).grown(int(SHADOW_RADII[1] * radius) + 1).clipped(Box.of(loss))
    rows, columns = (
        (np.arange(start, stop, dtype=np.float32) + 0.5 - centre) * (WORKING_RADIUS / radius) + len(spot.shadow) // 2
        for start, stop, centre in ((box.top, box.bottom, y), (box.left, box.right, x))
    )
    shadow = cv2.remap(spot.shadow, *np.array(np.meshgrid(columns, rows), np.float32), cv2.INTER_CUBIC)
    levels = np.rint(strength * shadow * (255 / MAX_LOSS)).clip(0, 255).astype(np.uint8)
    np.maximum(loss[box.slices], levels, out=loss[box.slices])
