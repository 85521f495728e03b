"""Masks as picture files. White means fill, in whatever way the file says white."""

import functools
from pathlib import Path

import cv2
import numpy as np

from app.engine.pictures.masks import area_of, resize
from app.engine.pictures.tones import colour_count, full_scale, has_alpha
from app.files.disk import FileError
from app.files.photo import Photo
from app.files.reader import QUARTER_TURNS, read_photo, upright
from app.files.writer import write_photo

RINGING = 0.25  # of white: the most that compression leaves beside an edge
MOST_LABELS, FLAT = 64, 0.6  # a soft edge has up to 127 dim levels, in rings that are seldom wider than a pixel
INVERT_HINT = "The mask covers most of the photo. White means fill: does it need inverting?"


class MaskSizeError(FileError):
    """The mask could be used if it were scaled."""


def read_mask(path: Path, shape: tuple[int, ...], scale: bool = False, orientation: int = 1) -> np.ndarray:
    """The boolean mask for a photo of `shape`."""
    return fit_mask(path, stored_mask(path), shape, scale, orientation)


def stored_mask(path: Path) -> np.ndarray:
    picture = read_photo(path)
    return interpret_mask(picture.pixels, picture.metadata.lossy)


def fit_mask(path: Path, mask: np.ndarray, shape: tuple[int, ...], scale: bool, orientation: int) -> np.ndarray:
    """One that fits only the photo's stored pixels is turned as they were."""
    if orientation in QUARTER_TURNS and np.sign(np.diff(mask.shape)) * np.sign(np.diff(shape[:2])) < 0:
        mask = np.ascontiguousarray(upright(mask, orientation))
    if mask.shape == shape[:2]:
        return mask
    if not scale:
        sizes = f"the mask is {mask.shape[1]}×{mask.shape[0]} but the photo is {shape[1]}×{shape[0]}"
        raise MaskSizeError(path, sizes)
    shrinking = shape[0] < mask.shape[0]  # thin lines must then survive
    scaled = resize(mask.astype(np.float32), shape, cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)
    return scaled > (0.01 if shrinking else 0.49)


def interpret_mask(pixels: np.ndarray, lossy: bool = False) -> np.ndarray:
    white = full_scale(pixels.dtype)
    brightness = functools.reduce(np.maximum, np.moveaxis(pixels[..., : colour_count(pixels)], 2, 0))
    brightness = np.nan_to_num(brightness) if pixels.dtype.kind == "f" else brightness
    if has_alpha(pixels) and (opacity := pixels[..., -1]).min() < white / 2:
        return _from_transparency(opacity, brightness, white)
    brightest = float(brightness.max())
    if lossy and brightest < RINGING * white:
        return np.zeros(brightness.shape, bool)
    if brightness.min() > brightest / 2:  # one tone all over
        return np.full(brightness.shape, brightest >= white / 2 or brightest == 1)
    bright = brightness > (brightest / 2 if pixels.dtype.kind == "f" else int(brightest / 2))  # floats are slower
    return brightness > 0 if not lossy and _holds_labels(brightness, bright) else bright


def _holds_labels(brightness: np.ndarray, bright: np.ndarray) -> bool:
    """The dim values are flat areas of a few levels on black, and no soft edge."""
    if brightness.min() != 0 or np.count_nonzero(brightness) == area_of(bright):
        return False
    dim = (brightness > 0) & ~bright
    if len(np.unique(brightness[dim])) > MOST_LABELS:
        return False
    is_flat = (brightness[1:, 1:] == brightness[:-1, 1:]) & (brightness[1:, 1:] == brightness[1:, :-1])
    return area_of(is_flat & dim[1:, 1:]) > FLAT * area_of(dim)


def _from_transparency(opacity: np.ndarray, brightness: np.ndarray, white: float) -> np.ndarray:
    """Strokes on a clear layer, or an opaque picture with the hole erased: the smaller part is the hole."""
    painted = opacity > float(opacity.max()) / 2
    if painted.mean() <= 0.5:
        return painted
    tones = brightness[painted]
    border = np.concatenate([painted[0], painted[-1], painted[:, 0], painted[:, -1]])
    large_strokes = border.mean() < 0.5 and float(tones.max()) - float(tones.min()) < RINGING * white
    return painted if large_strokes or opacity.max() < white else ~painted


def covers_most(mask: np.ndarray) -> bool:
    return mask.size / 2 < area_of(mask) < mask.size


def write_mask(path: Path, mask: np.ndarray) -> None:
    write_photo(path, Photo(mask[..., None] * np.uint8(255)))
