"""The one working type: four float lanes (red, green, blue, alpha) on a scale of 0 to 255."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, evenly_spaced_coords

CHANNELS = 4
LUMA = np.array([0.299, 0.587, 0.114, 0], np.float32)  # Rec. 601
# A deep picture whose median lies this low on the scale is taken for linear light, and matched on a curve.
DARKEST_MIDDLE, KNEE, SHARPEST_KNEE = 40, 0.5, 0.01  # the knee is that share of the median
SAMPLES = 65536  # of a deep picture's pixels, from which its black, white and middle are taken
TILE = 512  # pixels square, which stay in the cache
LARGEST_POWER = 80  # of e, that a float holds


def full_scale(dtype: np.dtype) -> float:
    """The value of white, and of opaque."""
    return 1.0 if dtype.kind == "f" else float(np.iinfo(dtype).max)


def has_alpha(pixels: np.ndarray) -> bool:
    return pixels.ndim == 3 and pixels.shape[2] in (2, 4)


def colour_count(pixels: np.ndarray) -> int:
    return 3 if pixels.shape[2] >= 3 else 1


def valid_pixels(pixels: np.ndarray) -> np.ndarray:
    """Pixels whose colour means something: finite, and not fully transparent."""
    finite = np.isfinite(pixels).all(axis=2) if pixels.dtype.kind == "f" else np.ones(pixels.shape[:2], bool)
    return finite & (pixels[..., -1] > 0) if has_alpha(pixels) else finite


def to_bytes(rgba: np.ndarray) -> np.ndarray:
    """Round and clip floats on the 0-255 scale."""
    return saturated(rgba, np.dtype(np.uint8))


def limit_chroma_change(changes: np.ndarray, limit: float) -> np.ndarray:
    """Scale down, in place, each change to a pixel's lanes whose chroma (max − min of RGB) exceeds `limit`."""
    red, green, blue = changes[..., 0], changes[..., 1], changes[..., 2]
    spread = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    changes *= np.minimum(limit / (spread + np.float32(1e-6)), 1)[..., None]
    return changes


def saturated(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Floats rounded and clipped to uint8 or uint16."""
    flat, depth = values.reshape(len(values), -1), cv2.CV_8U if dtype == np.uint8 else cv2.CV_16U
    return cv2.addWeighted(flat, 1, flat, 0, 0, dtype=depth).reshape(values.shape)


def convert_depth(pixels: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """The same tones in another of uint8, uint16 and float32."""
    if pixels.dtype == dtype:
        return pixels
    unit = np.nan_to_num(pixels.astype(np.float32) / full_scale(pixels.dtype), copy=False)
    return unit if dtype.kind == "f" else np.rint(unit.clip(0, 1) * full_scale(dtype)).astype(dtype)


def convert_like(pixels: np.ndarray, model: np.ndarray) -> np.ndarray:
    """An H×W×C picture in the type and channels of `model`."""
    pixels = convert_depth(pixels, model.dtype)
    colour = pixels[..., : colour_count(pixels)]
    if colour_count(model) != colour.shape[2]:
        colour = colour.mean(axis=2, keepdims=True).astype(model.dtype).repeat(colour_count(model), axis=2)
    if not has_alpha(model):
        return np.ascontiguousarray(colour)
    opaque = np.full_like(colour[..., :1], full_scale(model.dtype))
    return np.dstack([colour, pixels[..., -1:] if has_alpha(pixels) else opaque])


def with_colours(pixels: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """A copy of `pixels` with these float colours, in its own type and with its own alpha."""
    result = pixels.copy()
    if pixels.dtype.kind == "f":  # light does not turn negative
        result[..., : colours.shape[2]] = np.maximum(colours, np.minimum(pixels[..., : colours.shape[2]], 0))
    else:
        result[..., : colours.shape[2]] = saturated(colours, pixels.dtype)
    return result


@dataclass(frozen=True)
class ToneMap:
    """Maps a photo's pixels to lanes and back. Grey takes all three colour lanes."""

    dtype: np.dtype
    channels: int
    black: float
    step: float  # the photo's units per lane unit
    limits: tuple[float, float]  # no fill goes darker or brighter
    knee: float = 0.0  # for linear light: in lane units, above which tones are compressed; 0 for none

    @classmethod
    def nominal(cls, pixels: np.ndarray) -> ToneMap:
        """Black is 0 and white is 255."""
        white = full_scale(pixels.dtype)
        return cls(pixels.dtype, pixels.shape[2], 0.0, white / 255, (0.0, white))

    @classmethod
    def measure(cls, pixels: np.ndarray, known: np.ndarray) -> ToneMap:
        """Stretch deep pixels over the scale, so that 8-bit matching sees a dark or HDR photo's texture."""
        if pixels.dtype == np.uint8 or not known.any():
            return cls.nominal(pixels)
        colours = pixels[..., : colour_count(pixels)]
        sample = colours[*evenly_spaced_coords(known, SAMPLES).T].astype(np.float64)
        black, white = np.quantile(sample, (0.001, 0.999))  # a few specular pixels must not crush the rest
        ranges = [
            cv2.minMaxLoc(plane, as_bytes(known[part.slices]))[:2]
            for part in Box.of(known).tiles(TILE)
            if known[part.slices].any()
            for plane in cv2.split(pixels[part.slices])[: colours.shape[2]]
        ]
        lowest, highest = float(np.min(ranges)), float(np.max(ranges))
        # The floor keeps outliers' lanes, and their squares, well inside float32.
        step = max(float(white - black), max(highest, -lowest) * 1e-5, 1e-20) / 255
        middle = (float(np.median(sample)) - black) / step
        knee = max(KNEE * middle, SHARPEST_KNEE) if 0 < middle < DARKEST_MIDDLE else 0.0
        return cls(pixels.dtype, pixels.shape[2], float(black), step, (lowest, highest), knee)

    @property
    def _gain(self) -> float:
        """Keeps white at 255."""
        return float(255 / np.arcsinh(255 / self.knee))

    @property
    def _colours(self) -> int:
        return 3 if self.channels >= 3 else 1

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)

    @property
    def fits_bytes(self) -> bool:
        """Three lanes of bytes hold all there is."""
        return self.dtype == np.uint8 and not self.has_alpha

    def to_rgba(self, pixels: np.ndarray) -> np.ndarray:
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
        if self.dtype == np.uint8 and self.channels == 3:
            return cv2.cvtColor(pixels, cv2.COLOR_RGB2RGBA)
        return to_bytes(self.to_rgba(pixels))

    def from_rgba(self, rgba: np.ndarray) -> np.ndarray:
        if self.dtype == np.uint8 and self.channels == 3:
            return cv2.cvtColor(rgba if rgba.dtype == np.uint8 else to_bytes(rgba), cv2.COLOR_RGBA2RGB)
        colours = rgba[..., :3] if self._colours == 3 else rgba[..., 1:2]
        if self.knee:
            colours = np.sinh((colours.astype(np.float64) / self._gain).clip(-LARGEST_POWER, LARGEST_POWER)) * self.knee
        pixels = (colours.astype(np.float64) * self.step + self.black).clip(*self.limits)
        if self.has_alpha:
            pixels = np.dstack([pixels, rgba[..., 3].clip(0, 255) * (full_scale(self.dtype) / 255)])
        return (pixels if self.dtype.kind == "f" else np.rint(pixels)).astype(self.dtype)


def visible_colours(pixels: np.ndarray) -> np.ndarray:
    """RGB bytes for judging what a photo shows: deep tones are stretched, and transparency is black."""
    if pixels.dtype == np.uint8 and pixels.shape[2] == 3:
        return np.ascontiguousarray(pixels)
    tones = ToneMap.measure(pixels, valid_pixels(pixels))
    return cv2.cvtColor(cv2.cvtColor(tones.to_rgba_bytes(pixels), cv2.COLOR_RGBA2mRGBA), cv2.COLOR_RGBA2RGB)
