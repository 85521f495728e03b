"""Thumbnails for browsing a folder of photos."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from app.engine.pictures.masks import shrink_to_fit
from app.engine.pictures.orientation import upright
from app.engine.pictures.tones import convert_like
from app.files.exif import ORIENTATION
from app.files.formats import RAW
from app.files.raw import embedded_preview
from app.files.reader import read_photo

RGB_BYTES = np.zeros((1, 1, 3), np.uint8)  # template of the target format, for `convert_like`


def read_thumbnail(path: Path, side: int) -> np.ndarray:
    """Read a uint8 RGB thumbnail with no side over `side` pixels. Raise FileError as `read_photo` does.

    For speed, a JPEG is decoded at reduced size, and a raw file shows the camera's own preview.
    """
    try:
        preview, orientation = embedded_preview(path) if path.suffix.lower() in RAW else (b"", 0)
        with Image.open(io.BytesIO(preview) if preview else path, formats=["JPEG"]) as jpeg:
            jpeg.draft("RGB", (side, side))
            orientation = orientation or jpeg.getexif().get(ORIENTATION, 1)
            pixels = upright(np.asarray(jpeg.convert("RGB")), orientation)
    except Exception:  # the full reader either reads the file or reports why it cannot
        pixels = read_photo(path).pixels
    return thumbnail_of(pixels, side)


def thumbnail_of(pixels: np.ndarray, side: int) -> np.ndarray:
    """Return a uint8 RGB thumbnail with no side over `side` pixels. Large pictures are subsampled first."""
    return shrink_to_fit(convert_like(subsampled(pixels, 4 * side), RGB_BYTES), side)


def subsampled(pixels: np.ndarray, side: int) -> np.ndarray:
    """Return a view of every n-th row and column, with n such that the longer side keeps at least `side` pixels."""
    stride = max(max(pixels.shape[:2]) // side, 1)
    return pixels[::stride, ::stride]


def as_jpeg(thumbnail: np.ndarray) -> bytes:
    """Compress a uint8 RGB thumbnail, to about 10 kB."""
    Image.fromarray(thumbnail).save(file := io.BytesIO(), "JPEG", quality=85)
    return file.getvalue()
