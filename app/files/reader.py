"""The one way in for pictures."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.files.decoders import DECODERS
from app.files.disk import FileError, reading
from app.files.formats import identify
from app.files.photo import Photo

for chatty in ("pyvips", "tifffile"):  # their warnings are either raised as errors or harmless
    logging.getLogger(chatty).setLevel(logging.CRITICAL)


def read_photo(path: Path) -> Photo:
    """Raises FileError for anything that is not a whole picture of a known format."""
    with reading(path) as file:
        kind = identify(file.read(64))
        if kind is None:
            raise FileError(path, f"not a picture that Lacuna reads ({', '.join(DECODERS)})")
        file.seek(0)
        data = file.read()
    try:
        decoded = DECODERS[kind](path, data)
    except (FileError, MemoryError):
        raise
    except Exception as error:  # five libraries, each with errors of its own
        cause = (str(error).strip().splitlines() or ["unreadable"])[-1]
        raise FileError(path, f"the {kind} is damaged or cut short ({cause.strip()})") from error

    pixels, metadata, losses = np.atleast_3d(decoded.pixels), decoded.metadata, decoded.losses
    if pixels.shape[2] > 4:
        pixels = pixels[..., :4]
        losses.append("Channels after the fourth are left out.")
    if pixels.dtype not in (np.uint8, np.uint16, np.float32):
        losses.append(f"Samples of type {pixels.dtype} are converted to 32-bit float.")
        pixels = (pixels / (np.iinfo(pixels.dtype).max if pixels.dtype.kind in "iu" else 1)).astype(np.float32)
    if decoded.orientation in (5, 6, 7, 8):  # whatever has an axis turns with the pixels
        tables = tuple(tuple(np.reshape(table, (8, 8)).T.ravel().tolist()) for table in metadata.jpeg_tables)
        resolution = metadata.resolution and metadata.resolution[::-1]
        metadata = replace(metadata, jpeg_tables=tables, resolution=resolution)
    return Photo(np.require(upright(pixels, decoded.orientation), requirements=["C", "W"]), metadata, tuple(losses))


def upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Apply an EXIF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
