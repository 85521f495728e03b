"""A photo in memory: upright pixels and their metadata."""

from dataclasses import dataclass, field

import numpy as np

from app.files.exif import no_data_value


@dataclass(frozen=True)
class Metadata:
    """The metadata and encoding parameters that are carried over from reading a photo to writing it."""

    icc: bytes = b""
    exif: bytes = b""  # starts at the TIFF header, without the "Exif" prefix
    xmp: bytes = b""
    iptc: bytes = b""  # the bare IIM records
    resolution: tuple[float, float] | None = None  # pixels per inch
    text: tuple[tuple[str, str], ...] = ()  # PNG text, and a JPEG's comment
    png_colour: bytes = b""  # whole gAMA, cHRM, sRGB and cICP chunks
    jpeg_tables: tuple[tuple[int, ...], ...] = ()  # a JPEG's quantisation tables, which set its quality
    halved_chroma: bool = False  # 4:2:0 chroma subsampling
    lossy: bool = False
    geo: bytes = b""  # a TIFF directory with the georeferencing and the no-data value


@dataclass(frozen=True)
class Photo:
    """Upright pixels with their metadata, and what was lost in reading them."""

    pixels: np.ndarray  # H×W×{1,2,3,4} of uint8, uint16 or float32
    metadata: Metadata = field(default_factory=Metadata)
    losses: tuple[str, ...] = ()  # messages for the user about what the file held but was not read
    orientation: int = 1  # the EXIF orientation that was applied to the stored pixels

    def no_data(self) -> np.ndarray | None:
        """Return the mask of an integer GeoTIFF's no-data pixels, or None if there are none. Floats use NaN instead."""
        if self.pixels.dtype.kind == "f" or (value := no_data_value(self.metadata.geo)) is None:
            return None
        missing = (self.pixels == value).all(axis=2)
        return missing if missing.any() else None
