"""Small pictures of photos, for finding one in a folder."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from app.engine.pictures.masks import shrink_to_fit
from app.engine.pictures.tones import convert_like
from app.files.reader import read_photo

RGB_BYTES = np.zeros((1, 1, 3), np.uint8)


def read_thumbnail(path: Path, side: int) -> np.ndarray:
    """RGB bytes. A JPEG is decoded at a fraction of its size. Raises FileError as `read_photo` does."""
    try:
        with Image.open(path, formats=["JPEG"]) as jpeg:
            jpeg.draft("RGB", (side, side))
            pixels = np.asarray(ImageOps.exif_transpose(jpeg).convert("RGB"))
    except Exception:  # whatever it is, the full reader reads it or says why not
        pixels = read_photo(path).pixels
    return thumbnail_of(pixels, side)


def thumbnail_of(pixels: np.ndarray, side: int) -> np.ndarray:
    stride = max(max(pixels.shape[:2]) // (4 * side), 1)
    return shrink_to_fit(convert_like(pixels[::stride, ::stride], RGB_BYTES), side)
