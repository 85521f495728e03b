"""Reading and writing of masks as picture files. White in the file, and True in the array, mean fill."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from app.engine.pictures.checks import has_same_aspect
from app.engine.pictures.masks import area_of, resize
from app.engine.pictures.orientation import QUARTER_TURNS, upright
from app.engine.pictures.tones import colour_count, full_scale, has_alpha
from app.files.disk import FileError
from app.files.painted_copies import has_tones, is_photo, paint_on
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo

MAX_RINGING = 0.25  # the largest ringing that lossy compression leaves beside an edge, as a fraction of white
# These tell a label image from a soft edge, which has up to 127 dim levels in rings seldom wider than a pixel.
MAX_LABELS = 64  # distinct dim levels
MIN_FLAT_FRACTION = 0.6  # fraction of the dim pixels that must equal their upper and left neighbours
INVERT_HINT = "The mask covers most of the photo. White means fill: does it need inverting?"


class MaskSizeError(FileError):
    """The mask's size differs from the photo's. It could be used if it were scaled."""


@dataclass(frozen=True)
class MaskFile:
    """A mask file as it was read, which can be fitted to any photo."""

    path: Path
    mask: np.ndarray  # by `interpret_mask`, at the file's own size
    picture: Photo | None  # if it has too many tones for a plain mask, and so may be a painted copy of a photo

    @classmethod
    def read(cls, path: Path) -> MaskFile:
        """Read the file. Raise FileError if that fails."""
        picture = read_photo(path)
        return cls(
            path, interpret_mask(picture.pixels, picture.metadata.lossy), picture if has_tones(picture.pixels) else None
        )

    def fitted(self, photo: Photo, scale: bool = False, may_stretch: bool = True) -> tuple[np.ndarray, list[str]]:
        """Return the H×W mask for a photo, and messages about how it was read.

        Raise MaskSizeError if its size differs, unless `scale` is set, and FileError if it cannot be a mask for this
        photo. If one is portrait and the other landscape, and the photo's EXIF orientation swaps the axes, the mask
        is taken to match the stored pixels.
        """
        shape, mask, notices = photo.pixels.shape[:2], self.mask, []
        is_stored = photo.orientation in QUARTER_TURNS and np.sign(np.diff(mask.shape)) * np.sign(np.diff(shape)) < 0
        orientation = photo.orientation if is_stored else 1
        mask = np.ascontiguousarray(upright(mask, orientation))
        if picture := self.picture:
            # A copy may lie as the photo is stored also where that has the same shape.
            orientations = dict.fromkeys((orientation, photo.orientation))
            copies = (replace(picture, pixels=upright(picture.pixels, each)) for each in orientations)
            paint = next((found for copy in copies if (found := paint_on(copy, photo.pixels)) is not None), None)
            if paint is not None and paint.any():
                mask, notices = paint, [f"{self.path}: this is a painted copy of the photo, so the paint is the mask."]
            elif paint is not None or is_photo(picture.pixels):
                raise FileError(self.path, "this is a photo and not a mask, which is white on black where to fill")
        if mask.shape == shape:
            return mask, notices
        sizes = f"the mask is {mask.shape[1]}×{mask.shape[0]} but the photo is {shape[1]}×{shape[0]}"
        is_stretched = not has_same_aspect(mask, shape)
        if is_stretched and not may_stretch:
            raise FileError(self.path, f"{sizes}, which is another shape")
        if not scale:
            raise MaskSizeError(self.path, sizes)
        shrinking = shape[0] < mask.shape[0]  # use a low threshold then, so that thin lines survive
        scaled = resize(mask.astype(np.float32), shape, cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)
        if is_stretched:
            notices.append(f"{self.path}: {sizes}, so it is stretched.")
        return scaled > (0.01 if shrinking else 0.49), notices


def interpret_mask(pixels: np.ndarray, lossy: bool = False) -> np.ndarray:
    """Convert an H×W×C picture to a boolean mask, by its transparency, its labels or its brightness.

    The rules are in docs/files.md. `lossy` allows for compression artefacts.
    """
    white = full_scale(pixels.dtype)
    brightness = functools.reduce(np.maximum, np.moveaxis(pixels[..., : colour_count(pixels)], 2, 0))
    brightness = np.nan_to_num(brightness) if pixels.dtype.kind == "f" else brightness
    if has_alpha(pixels) and (opacity := pixels[..., -1]).min() < white / 2:
        return _from_transparency(opacity, brightness, white)
    brightest = float(brightness.max())
    if lossy and brightest < MAX_RINGING * white:
        return np.zeros(brightness.shape, bool)
    if brightness.min() > brightest / 2:  # a nearly uniform picture
        return np.full(brightness.shape, brightest >= white / 2 or brightest == 1)
    bright = brightness > (brightest / 2 if pixels.dtype.kind == "f" else int(brightest / 2))  # floats are slower
    return brightness > 0 if not lossy and _is_label_image(brightness, bright) else bright


def _is_label_image(brightness: np.ndarray, bright: np.ndarray) -> bool:
    """Return whether the dim pixels form flat areas of a few levels on black, as labels do and soft edges do not."""
    if brightness.min() != 0 or np.count_nonzero(brightness) == area_of(bright):
        return False
    dim = (brightness > 0) & ~bright
    if len(np.unique(brightness[dim])) > MAX_LABELS:
        return False
    is_flat = (brightness[1:, 1:] == brightness[:-1, 1:]) & (brightness[1:, 1:] == brightness[1:, :-1])
    return area_of(is_flat & dim[1:, 1:]) > MIN_FLAT_FRACTION * area_of(dim)


def _from_transparency(opacity: np.ndarray, brightness: np.ndarray, white: float) -> np.ndarray:
    """Return the mask given by alpha: either strokes on a transparent layer, or the erased part of a picture.

    The smaller part is the hole. A larger painted part is still taken for strokes if it is never fully opaque, or if it
    is of one tone and mostly clear of the border.
    """
    painted = opacity > float(opacity.max()) / 2
    if painted.mean() <= 0.5:
        return painted
    tones = brightness[painted]
    border = np.concatenate([painted[0], painted[-1], painted[:, 0], painted[:, -1]])
    large_strokes = border.mean() < 0.5 and float(tones.max()) - float(tones.min()) < MAX_RINGING * white
    return painted if large_strokes or opacity.max() < white else ~painted


def covers_most(mask: np.ndarray) -> bool:
    """Return whether the mask covers more than half but not all of the photo, which suggests that it is inverted."""
    return mask.size / 2 < area_of(mask) < mask.size


def write_mask(path: Path, mask: np.ndarray) -> None:
    """Write a boolean mask as an 8-bit grey picture, white where it is True."""
    write_photo(path, Photo(mask[..., None] * np.uint8(255)))
