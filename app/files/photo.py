"""A photo in memory: upright pixels, and what must travel with them."""

from dataclasses import dataclass, field

import numpy as np

from app.files.exif import no_data_value


@dataclass(frozen=True)
class Metadata:
    icc: bytes = b""
    exif: bytes = b""  # from the TIFF header on
    xmp: bytes = b""
    iptc: bytes = b""  # the bare IIM records
    resolution: tuple[float, float] | None = None  # pixels per inch
    text: tuple[tuple[str, str], ...] = ()  # PNG text, and a JPEG's comment
    png_colour: bytes = b""  # whole gAMA, cHRM, sRGB and cICP chunks
    jpeg_tables: tuple[tuple[int, ...], ...] = ()  # a JPEG's quantisation tables, which are its quality
    halved_chroma: bool = False  # 4:2:0
    lossy: bool = False
    geo: bytes = b""  # a TIFF directory with its place on Earth, and its value for no data


@dataclass(frozen=True)
class Photo:
    pixels: np.ndarray  # H×W×{1,2,3,4} of uint8, uint16 or float32
    metadata: Metadata = field(default_factory=Metadata)
    losses: tuple[str, ...] = ()  # what the file held that was left behind, in sentences for the user
    orientation: int = 1  # the EXIF turn that made the stored pixels upright

    def no_data(self) -> np.ndarray | None:
        """Where a map of whole numbers holds its declared value for no data, if anywhere."""
        if self.pixels.dtype.kind == "f" or (value := no_data_value(self.metadata.geo)) is None:
            return None
        missing = (self.pixels == value).all(axis=2)
        return missing if missing.any() else None
