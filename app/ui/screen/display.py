"""A photo's pixels as the screen shows them: through its ICC profile to sRGB, in Qt's byte order."""

import contextlib
import io

import cv2
import numpy as np
from PIL import Image, ImageCms
from PySide6.QtGui import QColor, QImage

from app.engine.pictures.tones import convert_depth, has_alpha

FORMAT = QImage.Format.Format_ARGB32_Premultiplied  # B, G, R, A in memory


class Display:
    def __init__(self, icc: bytes = b"") -> None:
        self._transform, self._grey_curve = None, None
        with contextlib.suppress(ImageCms.PyCMSError, OSError):  # no profile, or a broken one: sRGB
            profile, srgb = ImageCms.ImageCmsProfile(io.BytesIO(icc)), ImageCms.createProfile("sRGB")
            if icc[16:20] == b"GRAY":
                ramp = Image.fromarray(np.arange(256, dtype=np.uint8)[None])
                self._grey_curve = np.asarray(ImageCms.buildTransform(profile, srgb, "L", "RGB").apply(ramp))[
                    0, :, 1
                ].copy()
                return
            transform = ImageCms.buildTransform(profile, srgb, "RGB", "RGB", flags=ImageCms.Flags.NOCACHE)
            cube = (np.indices((6, 6, 6)).reshape(3, 1, -1).transpose(1, 2, 0) * 51).astype(np.uint8)
            if cv2.absdiff(np.asarray(transform.apply(Image.fromarray(cube))), cube).max() > 1:  # most are sRGB
                self._transform = transform

    def convert(self, pixels: np.ndarray) -> np.ndarray:
        """H×W×4 uint8 in `FORMAT`."""
        pixels = convert_depth(pixels, np.dtype(np.uint8))
        if pixels.shape[2] < 3:
            grey = pixels[..., 0] if self._grey_curve is None else self._grey_curve[pixels[..., 0]]
            colours = cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)
        else:
            colours = cv2.cvtColor(pixels, cv2.COLOR_RGBA2RGB) if has_alpha(pixels) else pixels
        if self._transform is not None:
            colours = np.asarray(self._transform.apply(Image.fromarray(colours)))
        shown = cv2.cvtColor(colours, cv2.COLOR_RGB2BGRA)
        if not has_alpha(pixels):
            return shown
        shown[..., 3] = pixels[..., -1]
        return cv2.cvtColor(shown, cv2.COLOR_RGBA2mRGBA)


def packed(colour: QColor, strength: float = 1.0) -> int:
    """One pixel in `FORMAT`."""
    channels = (colour.blue(), colour.green(), colour.red(), 255)
    return int.from_bytes(bytes(round(strength * channel) for channel in channels), "little")


def as_image(shown: np.ndarray) -> QImage:
    """A view, valid while the array lives."""
    return QImage(shown.data, shown.shape[1], shown.shape[0], shown.strides[0], FORMAT)


def from_image(image: QImage) -> np.ndarray:
    """RGB, or RGBA if any pixel is transparent."""
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
    return pixels[..., : 4 if pixels[..., 3].min() < 255 else 3].copy()
