"""Conversion of a photo's pixels for display: from its ICC profile to sRGB, in Qt's byte order."""

import contextlib
import io
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageCms
from PySide6.QtGui import QColor, QImage, QPixelFormat

from app.engine.pictures.tones import convert_depth, full_scale, has_alpha
from app.files.disk import check_size
from app.files.photo import Metadata, Photo

FORMAT = QImage.Format.Format_ARGB32_Premultiplied  # B, G, R, A in memory
_FORMATS: dict[type, QImage.Format] = {
    np.uint8: QImage.Format.Format_RGBA8888,
    np.uint16: QImage.Format.Format_RGBA64,
    np.float32: QImage.Format.Format_RGBA32FPx4,
}


class Display:
    """The colour transform from one ICC profile to the screen. A missing or broken profile is treated as sRGB."""

    def __init__(self, icc: bytes = b"") -> None:
        self._transform, self._grey_curve = None, None
        with contextlib.suppress(ImageCms.PyCMSError, OSError):  # no usable profile
            profile, srgb = ImageCms.ImageCmsProfile(io.BytesIO(icc)), ImageCms.createProfile("sRGB")
            if icc[16:20] == b"GRAY":
                ramp = Image.fromarray(np.arange(256, dtype=np.uint8)[None])
                self._grey_curve = np.asarray(ImageCms.buildTransform(profile, srgb, "L", "RGB").apply(ramp))[
                    0, :, 1
                ].copy()
                return
            transform = ImageCms.buildTransform(profile, srgb, "RGB", "RGB", flags=ImageCms.Flags.NOCACHE)
            samples = (np.indices((6, 6, 6)).reshape(3, 1, -1).transpose(1, 2, 0) * 51).astype(np.uint8)
            if (
                cv2.absdiff(np.asarray(transform.apply(Image.fromarray(samples))), samples).max() > 1
            ):  # skip sRGB profiles
                self._transform = transform

    def convert(self, pixels: np.ndarray) -> np.ndarray:
        """Convert H×W×C pixels (grey or RGB, with or without alpha, any depth) to H×W×4 uint8 in `FORMAT`."""
        pixels = convert_depth(pixels, np.dtype(np.uint8))
        if pixels.shape[2] < 3:
            grey = pixels[..., 0] if self._grey_curve is None else self._grey_curve[pixels[..., 0]]
            colours = cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)
        else:
            colours = cv2.cvtColor(pixels, cv2.COLOR_RGBA2RGB) if has_alpha(pixels) else pixels
        if self._transform is not None:
            colours = np.asarray(self._transform.apply(Image.fromarray(colours)))
        bgra = cv2.cvtColor(colours, cv2.COLOR_RGB2BGRA)
        if not has_alpha(pixels):
            return bgra
        bgra[..., 3] = pixels[..., -1]
        return cv2.cvtColor(bgra, cv2.COLOR_RGBA2mRGBA)


def pack_colour(colour: QColor, opacity: float = 1.0) -> int:
    """Return a colour as one 32-bit pixel in `FORMAT`, with an opacity from 0 to 1."""
    channels = (colour.blue(), colour.green(), colour.red(), 255)
    return int.from_bytes(bytes(round(opacity * channel) for channel in channels), "little")


def as_image(bgra: np.ndarray) -> QImage:
    """Wrap an H×W×4 array in `FORMAT` as a `QImage` without copying. The array must outlive the image."""
    return QImage(bgra.data, bgra.shape[1], bgra.shape[0], bgra.strides[0], FORMAT)


def from_image(image: QImage, dtype: type = np.uint8) -> np.ndarray:
    """Copy a `QImage` to an array of this type: H×W×3 RGB, or H×W×4 RGBA if any pixel is not opaque."""
    image = image.convertToFormat(_FORMATS[dtype])
    pixels: np.ndarray = np.frombuffer(image.constBits(), dtype).reshape(image.height(), image.width(), 4)
    return pixels[..., : 4 if pixels[..., 3].min() < full_scale(pixels.dtype) else 3].copy()


def photo_of(image: QImage) -> Photo:
    """Return a pasted picture as a photo, with its depth and its colour space."""
    check_size(Path("The pasted picture"), image.width(), image.height())
    layout, space = image.pixelFormat(), image.colorSpace()
    is_float = layout.typeInterpretation() == QPixelFormat.TypeInterpretation.FloatingPoint
    dtype = np.float32 if is_float else np.uint16 if layout.redSize() > 8 else np.uint8
    icc = bytes(space.iccProfile().data()) if space.isValid() else b""
    pixels = from_image(image, dtype)
    if icc[16:20] == b"GRAY":
        pixels = np.ascontiguousarray(pixels[..., 2:])
    return Photo(pixels, Metadata(icc=icc if icc[16:20] in (b"RGB ", b"GRAY") else b""))
