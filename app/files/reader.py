"""The entry point for reading pictures of any supported format."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.engine.pictures.orientation import QUARTER_TURNS, upright
from app.files.captions import xmp_orientation
from app.files.decoders import DECODERS
from app.files.disk import FileError, reading
from app.files.formats import CAMERA_RAW, RAW, identify
from app.files.photo import Photo

CONTENT_CREDENTIALS = b"jumdc2pa\x00\x11"  # begins a C2PA manifest store's description, in every format

for library in ("pyvips", "tifffile"):  # their warnings are either raised as errors or harmless
    logging.getLogger(library).setLevel(logging.CRITICAL)


def read_photo(path: Path) -> Photo:
    """Read a picture as an upright, writable H×W×C array of uint8, uint16 or float32, with its metadata.

    The format is detected from the content. Raise FileError if it is unknown, or the file is damaged or truncated.
    """
    with reading(path) as file:
        kind = identify(file.read(64))
        if path.suffix.lower() in RAW and kind in ("TIFF", None):
            kind = CAMERA_RAW
        if kind is None:
            raise FileError(path, f"not a picture that Lacuna reads ({', '.join(DECODERS)})")
        file.seek(0)
        data = file.read()
    try:
        decoded = DECODERS[kind](path, data)
    except (FileError, MemoryError):
        raise
    except Exception as error:  # the decoding libraries each raise their own types
        cause = (str(error).strip().splitlines() or ["unreadable"])[-1]
        raise FileError(path, f"the {kind} is damaged or cut short ({cause.strip()})") from error

    pixels, metadata, losses = np.atleast_3d(decoded.pixels), decoded.metadata, decoded.losses
    if pixels.shape[2] > 4:
        pixels = pixels[..., :4]
        losses.append("Channels after the fourth are left out.")
    if pixels.dtype not in (np.uint8, np.uint16, np.float32):
        losses.append(f"Samples of type {pixels.dtype} are converted to 32-bit float.")
        pixels = (pixels / (np.iinfo(pixels.dtype).max if pixels.dtype.kind in "iu" else 1)).astype(np.float32)
    orientation = decoded.orientation or xmp_orientation(metadata.xmp) or 1
    if CONTENT_CREDENTIALS in data:
        losses.append("The Content Credentials are left out, since they cannot outlive an edit.")
    pixels = np.require(upright(pixels, orientation), requirements=["C", "W"])
    metadata = metadata.transposed() if orientation in QUARTER_TURNS else metadata
    photo = Photo(pixels, metadata, tuple(losses), orientation, jpeg=decoded.jpeg)
    return replace(photo, metadata=replace(metadata, icc=photo.profile))
