"""Conversions between a photo's pixels and the working format: float32 H×W×4 RGBA on a scale of 0 to 255."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from .box import Box
from .masks import as_bytes, evenly_spaced_coords, resize

CHANNELS = 4
LUMA = np.array([0.299, 0.587, 0.114, 0], np.float32)  # Rec. 601
# A 16-bit or float picture with a very dark median is assumed to be linear light, and matched on an arcsinh curve.
LINEAR_LIGHT_MEDIAN = 40  # on the 0-255 scale; the curve is used if the median is below this
KNEE_FRACTION = 0.5  # the curve's knee, as a fraction of the median
MIN_KNEE = 1e-4  # on the 0-255 scale; 21 stops under white
DARK_FOCUS = 8  # on that scale; with fewer levels than this, rounding gives a fill coloured blotches
SAMPLE_COUNT = 65536  # pixels from which the black point, white point and median are estimated
TILE_SIDE = 512  # pixels; a tile of this side stays in the CPU cache
MIN_SAMPLES = 3  # per axis: subsampling leaves at least this many pixels to average into each of a reduced picture
MAX_EXPONENT = 80  # e to this power still fits in float32


def full_scale(dtype: np.dtype) -> float:
    """Return the value of white, and of opaque alpha, in a dtype."""
    return 1.0 if dtype.kind == "f" else float(np.iinfo(dtype).max)


def has_alpha(pixels: np.ndarray) -> bool:
    """Return whether the last channel is alpha, as it is with 2 or 4 channels."""
    return pixels.ndim == 3 and pixels.shape[2] in (2, 4)


def colour_count(pixels: np.ndarray) -> int:
    """Return the number of colour channels of an H×W×C picture: 3 for RGB, or 1 for grey."""
    return 3 if pixels.shape[2] >= 3 else 1


def valid_pixels(pixels: np.ndarray) -> np.ndarray:
    """Return the H×W mask of the pixels that are finite and not fully transparent."""
    finite = np.isfinite(pixels).all(axis=2) if pixels.dtype.kind == "f" else np.ones(pixels.shape[:2], bool)
    return finite & (pixels[..., -1] > 0) if has_alpha(pixels) else finite


def to_bytes(rgba: np.ndarray) -> np.ndarray:
    """Round and clip floats on the 0-255 scale to uint8."""
    return saturate_cast(rgba, np.dtype(np.uint8))


def limit_chroma_change(changes: np.ndarray, limit: float) -> np.ndarray:
    """Scale down, in place, each RGBA change whose chroma (max − min of RGB) exceeds `limit`. Returns `changes`."""
    red, green, blue = changes[..., 0], changes[..., 1], changes[..., 2]
    spread = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    changes *= np.minimum(limit / (spread + np.float32(1e-6)), 1)[..., None]
    return changes


def saturate_cast(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Round and clip floats to uint8 or uint16, like OpenCV's `saturate_cast`."""
    flat, depth = values.reshape(len(values), -1), cv2.CV_8U if dtype == np.uint8 else cv2.CV_16U
    return cv2.addWeighted(flat, 1, flat, 0, 0, dtype=depth).reshape(values.shape)


def convert_depth(pixels: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Convert between uint8, uint16 and float32 (0 to 1), rescaling the values. The same dtype is not copied."""
    if pixels.dtype == dtype:
        return pixels
    unit = np.nan_to_num(pixels.astype(np.float32) / full_scale(pixels.dtype), copy=False)
    return unit if dtype.kind == "f" else np.rint(unit.clip(0, 1) * full_scale(dtype)).astype(dtype)


def convert_like(pixels: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Convert an H×W×C picture to the dtype and channels of `template`."""
    pixels = convert_depth(pixels, template.dtype)
    colour = pixels[..., : colour_count(pixels)]
    if colour_count(template) != colour.shape[2]:
        colour = colour.mean(axis=2, keepdims=True).astype(template.dtype).repeat(colour_count(template), axis=2)
    if not has_alpha(template):
        return np.ascontiguousarray(colour)
    opaque = np.full_like(colour[..., :1], full_scale(template.dtype))
    return np.dstack([colour, pixels[..., -1:] if has_alpha(pixels) else opaque])


def with_colours(pixels: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """Return a copy of `pixels` with its colour channels replaced by `colours`, floats on the same scale."""
    result = pixels.copy()
    if pixels.dtype.kind == "f":  # introduce no new negative values
        result[..., : colours.shape[2]] = np.maximum(colours, np.minimum(pixels[..., : colours.shape[2]], 0))
    else:
        result[..., : colours.shape[2]] = saturate_cast(colours, pixels.dtype)
    return result


@dataclass(frozen=True)
class ToneMap:
    """A mapping between a photo's pixels and the working RGBA. Grey is repeated in all three colour channels."""

    dtype: np.dtype
    channels: int
    black: float  # the photo's value that maps to 0
    step: float  # the photo's units per RGBA unit
    limits: tuple[float, float]  # the darkest and brightest value that a fill may have, in the photo's units
    knee: float = 0.0  # for linear light: the RGBA value above which tones are compressed; 0 for no curve

    @classmethod
    def nominal(cls, pixels: np.ndarray) -> ToneMap:
        """Return the linear map that takes the dtype's black to 0 and its white to 255."""
        white = full_scale(pixels.dtype)
        return cls(pixels.dtype, pixels.shape[2], 0.0, white / 255, (0.0, white))

    @classmethod
    def measure(cls, pixels: np.ndarray, known: np.ndarray, focus: np.ndarray | None = None) -> ToneMap:
        """Return a map that stretches the known pixels of a 16-bit or float photo over 0 to 255.

        That lets 8-bit patch matching see the texture of a dark or HDR photo. An 8-bit photo gets the nominal map.
        `focus` marks the known pixels that matter most. If those are very dark, the curve gives them room.
        """
        if pixels.dtype == np.uint8 or not known.any():
            return cls.nominal(pixels)
        colours = pixels[..., : colour_count(pixels)]
        sample = colours[*evenly_spaced_coords(known, SAMPLE_COUNT).T].astype(np.float64)
        black, white = np.quantile(sample, (0.001, 0.999))  # a few specular pixels must not crush the rest
        ranges = [
            cv2.minMaxLoc(plane, as_bytes(known[part.slices]))[:2]
            for part in Box.of(known).tiles(TILE_SIDE)
            if known[part.slices].any()
            for plane in cv2.split(pixels[part.slices])[: colours.shape[2]]
        ]
        lowest, highest = float(np.min(ranges)), float(np.max(ranges))
        # The floor keeps outliers' RGBA values, and their squares, well inside float32.
        step = max(float(white - black), max(highest, -lowest) * 1e-5, 1e-20) / 255
        median = (float(np.median(sample)) - black) / step
        if focus is not None and focus.any():
            near = colours[*evenly_spaced_coords(focus, SAMPLE_COUNT).T].astype(np.float64)
            if 0 < (dark := (float(np.quantile(near, 0.25)) - black) / step) < DARK_FOCUS:
                median = min(median, dark)
        knee = max(KNEE_FRACTION * median, MIN_KNEE) if 0 < median < LINEAR_LIGHT_MEDIAN else 0.0
        return cls(pixels.dtype, pixels.shape[2], float(black), step, (lowest, highest), knee)

    @property
    def _gain(self) -> float:
        """The factor after the arcsinh curve that keeps white at 255."""
        return float(255 / np.arcsinh(255 / self.knee))

    @property
    def _colours(self) -> int:
        return 3 if self.channels >= 3 else 1

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)

    @property
    def fits_bytes(self) -> bool:
        """Whether 8-bit RGB holds the photo without loss."""
        return self.dtype == np.uint8 and not self.has_alpha

    def to_rgba(self, pixels: np.ndarray) -> np.ndarray:
        """Convert …×C photo pixels to …×4 float32 RGBA. Values may lie outside 0 to 255."""
        with np.errstate(invalid="ignore", over="ignore"):  # masked pixels may hold anything
            colours = (pixels[..., : self._colours] - np.float32(self.black)) / np.float32(self.step)
            if self.knee:
                colours = np.arcsinh(colours / np.float32(self.knee)) * np.float32(self._gain)
            rgba = np.empty((*pixels.shape[:-1], CHANNELS), np.float32)
            for channel in range(3):  # several times faster than all three at once
                rgba[..., channel] = colours[..., channel % self._colours]
            rgba[..., 3] = pixels[..., -1] * np.float32(255 / full_scale(self.dtype)) if self.has_alpha else 255
        return np.nan_to_num(rgba, copy=False).clip(-1e8, 1e8, rgba) if self.dtype.kind == "f" else rgba

    def to_rgba_bytes(self, pixels: np.ndarray) -> np.ndarray:
        """Convert H×W×C photo pixels to uint8 RGBA."""
        if self.dtype == np.uint8 and self.channels == 3:
            return cv2.cvtColor(pixels, cv2.COLOR_RGB2RGBA)
        return to_bytes(self.to_rgba(pixels))

    def from_rgba(self, rgba: np.ndarray) -> np.ndarray:
        """Convert H×W×4 RGBA to the photo's dtype and channels, with the colours clipped to `limits`."""
        if self.dtype == np.uint8 and self.channels == 3:
            return cv2.cvtColor(rgba if rgba.dtype == np.uint8 else to_bytes(rgba), cv2.COLOR_RGBA2RGB)
        colours = rgba[..., :3] if self._colours == 3 else rgba[..., 1:2]
        if self.knee:
            colours = np.sinh((colours.astype(np.float64) / self._gain).clip(-MAX_EXPONENT, MAX_EXPONENT)) * self.knee
        pixels = (colours.astype(np.float64) * self.step + self.black).clip(*self.limits)
        if self.has_alpha:
            pixels = np.dstack([pixels, rgba[..., 3].clip(0, 255) * (full_scale(self.dtype) / 255)])
        return (pixels if self.dtype.kind == "f" else np.rint(pixels)).astype(self.dtype)


def visible_colours(pixels: np.ndarray) -> np.ndarray:
    """Return uint8 RGB for analysing a photo. 16-bit and float tones are stretched, and transparency is black."""
    if pixels.dtype == np.uint8 and pixels.shape[2] == 3:
        return np.ascontiguousarray(pixels)
    tones = ToneMap.measure(pixels, valid_pixels(pixels))
    return cv2.cvtColor(cv2.cvtColor(tones.to_rgba_bytes(pixels), cv2.COLOR_RGBA2mRGBA), cv2.COLOR_RGBA2RGB)


def reduced_colours(pixels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return `visible_colours` at another size (rows, columns). A large picture is subsampled first, for speed."""
    stride = max(
        min(side // new_side for side, new_side in zip(pixels.shape, shape[:2], strict=False)) // MIN_SAMPLES, 1
    )
    return resize(visible_colours(pixels[stride // 2 :: stride, stride // 2 :: stride]), shape)
