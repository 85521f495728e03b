"""A photo as its sensor saw it, reduced, and the measuring of dust's shadows in it.

Dust takes a share of the light, so on the logarithm of the brightness its *depth* is the same in every photo.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.masks import resize, wide_blur, zoomed_shape
from ..pictures.orientation import as_stored
from ..pictures.tones import colour_count, full_scale
from .sensor_dust import RADII, WORKING_RADIUS, depth_filter

MIN_RADIUS_SHARE = 1 / 600  # of the photo's longer side; a sensor's dust is no smaller
LOG_OFFSET = 0.004  # of white
CLIPPED = 0.015, 0.985  # of white; beyond these, dust does not show
NOISE_SIGMA = 4  # spot radii over which the filter's noise is measured
MIN_NOISE = 0.0006  # of a depth, from rounding alone
CROP_RADII = 6  # spot radii from a spot's centre to the edge of its crop
UNKNOWN_TURN = 6  # the orientation that is first assumed for an upright photo that states none


class Place(NamedTuple):
    """Where a spot lies on the sensor, in its full-size pixels."""

    x: float
    y: float
    radius: float


@dataclass(frozen=True, eq=False)
class SensorFrame:
    """The log brightness of a photo, turned to lie as on the sensor."""

    values: np.ndarray  # float16, reduced; NaN where it is clipped
    shape: tuple[int, ...]  # the sensor's (rows, columns)
    orientation: int  # that turns it upright again
    is_turn_known: bool  # an upright photo that states no orientation may have been turned either way

    @classmethod
    def of(cls, pixels: np.ndarray, orientation: int) -> SensorFrame:
        """Return the frame of upright H×W×C pixels, to which an EXIF orientation has been applied."""
        is_known = orientation != 1 or pixels.shape[0] <= pixels.shape[1]
        orientation, white = orientation if is_known else UNKNOWN_TURN, full_scale(pixels.dtype)
        zoom = WORKING_RADIUS / radii_for(pixels.shape)[0]
        colours = np.nan_to_num(pixels[..., : colour_count(pixels)].astype(np.float32), copy=False)
        grey = resize(colours, zoomed_shape(pixels.shape, zoom), cv2.INTER_AREA).mean(axis=2) / white
        values = np.log(grey.clip(0) + LOG_OFFSET)
        if pixels.dtype.kind != "f":
            values[(grey < CLIPPED[0]) | (grey > CLIPPED[1])] = np.nan
        values -= np.log(np.median(grey[::8, ::8]).clip(0) + LOG_OFFSET)  # near 0, where float16 is fine
        return cls(
            as_stored(values, orientation).astype(np.float16),
            as_stored(pixels, orientation).shape[:2],
            orientation,
            is_known,
        )

    def turned_over(self) -> SensorFrame:
        """Return the frame of an upright photo as if it had been turned the other way."""
        return replace(self, values=self.values[::-1, ::-1], orientation=14 - self.orientation)

    def depth_maps(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield, for each radius, the depth of a spot at each place of a reduced picture, and its inverse variance."""
        values = self.values.astype(np.float32)
        for radius in radii_for(self.shape):
            values = resize(values, zoomed_shape(self.shape, WORKING_RADIUS / radius), cv2.INTER_AREA)
            depths, is_usable = _depths(values)
            # The geometric mean, so that a spot or an edge adds little to the noise.
            noise = 1.8 * np.exp(wide_blur(np.log(np.abs(depths) + MIN_NOISE / 2), NOISE_SIGMA * WORKING_RADIUS))
            yield depths, is_usable / np.square(noise)

    def crop(self, place: Place) -> np.ndarray:
        """Return the square around a spot, resampled so that its radius is WORKING_RADIUS."""
        zooms, half = np.divide(self.values.shape, self.shape), round(CROP_RADII * WORKING_RADIUS)
        side = 2 * half + 1
        samples = side * max(round(place.radius * zooms[0] / WORKING_RADIUS), 1)
        offsets = ((np.arange(samples) + 0.5) * side / samples - side / 2) * place.radius / WORKING_RADIUS
        rows, columns = (
            ((centre + offsets) * zoom - 0.5).clip(0, length - 1).astype(np.float32)
            for centre, zoom, length in zip((place.y, place.x), zooms, self.values.shape, strict=True)
        )
        top, left = int(rows[0]), int(columns[0])
        part = self.values[top : int(rows[-1]) + 2, left : int(columns[-1]) + 2].astype(np.float32)
        sampled = cv2.remap(
            part, *np.meshgrid(columns - left, rows - top), cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        return resize(sampled, (side, side), cv2.INTER_AREA)


def radii_for(shape: tuple[int, ...]) -> np.ndarray:
    """Return the radii of the spots that are searched for in photos of a shape."""
    return np.asarray(RADII[min(MIN_RADIUS_SHARE * max(shape[:2]), RADII[-3]) <= RADII])


def measured_depth(crop: np.ndarray) -> tuple[float, float]:
    """Return the depth at the middle of a crop, and its standard deviation: that of the depths around it."""
    depths, is_usable = _depths(crop)
    middle, around = len(crop) // 2, _surroundings(len(crop)) & is_usable
    if not (is_usable[middle, middle] and around.any()):
        return 0.0, 1.0
    return float(depths[middle, middle]), 1.6 * float(np.median(np.abs(depths[around]))) + MIN_NOISE


def _depths(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the depth of a spot at each pixel, and the mask of the pixels where no clipping spoils it."""
    is_clipped, kernel = np.isnan(values), depth_filter()
    is_usable = ~cv2.dilate(is_clipped.view(np.uint8), np.ones(kernel.shape, np.uint8)).view(bool)
    return cv2.filter2D(np.where(is_clipped, np.float32(0), values), -1, kernel) * is_usable, is_usable


@functools.cache
def _surroundings(side: int) -> np.ndarray:
    distance = np.hypot(*np.indices((side, side)) - side // 2) / WORKING_RADIUS
    return np.asarray((distance > 2.5) & (distance < CROP_RADII - 1))
