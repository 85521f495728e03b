"""A photo in memory: upright pixels and their metadata."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from app.files import profiles
from app.files.exif import no_data_value, states_adobe_rgb
from app.files.jpeg_blocks import StoredJpeg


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
    paths: bytes = b""  # Photoshop's resources for paths, and for the name of the clipping path
    comment: bytes = b""  # a JPEG's comment in its own encoding; `text` has it decoded

    def transposed(self) -> Metadata:
        """Return the metadata with the resolution and the quantisation tables of a picture that has a quarter turn."""
        tables = tuple(tuple(np.reshape(table, (8, 8)).T.ravel().tolist()) for table in self.jpeg_tables)
        return replace(self, jpeg_tables=tables, resolution=self.resolution and self.resolution[::-1])


class Placement(NamedTuple):
    """Where the photo as it was read lies in an edited one. Points are (x, y), with (0, 0) at a picture's corner."""

    matrix: np.ndarray  # 3×3, from the upright photo that was read
    shape: tuple[int, ...]  # that photo's rows and columns


@dataclass(frozen=True)
class Photo:
    """Upright pixels with their metadata, and what was lost in reading them."""

    pixels: np.ndarray  # H×W×{1,2,3,4} of uint8, uint16 or float32
    metadata: Metadata = field(default_factory=Metadata)
    losses: tuple[str, ...] = ()  # messages for the user about what the file held but was not read
    orientation: int = 1  # the EXIF orientation that was applied to the stored pixels
    placement: Placement | None = None  # None as it was read
    jpeg: StoredJpeg | None = None  # the file that it was read from, if its blocks can be kept

    @property
    def profile(self) -> bytes:
        """The ICC profile that the file held, or that its EXIF implies, or empty bytes."""
        is_implied = not self.metadata.icc and self.pixels.shape[2] >= 3 and states_adobe_rgb(self.metadata.exif)
        return profiles.adobe_rgb() if is_implied else self.metadata.icc

    @property
    def origin(self) -> Placement:
        """Where the photo as it was read lies in this one. The metadata describes that photo."""
        return self.placement or Placement(np.eye(3), self.pixels.shape[:2])

    @property
    def is_in_place(self) -> bool:
        """Whether each pixel lies where it was read."""
        return self.origin.shape == self.pixels.shape[:2] and np.allclose(self.origin.matrix, np.eye(3))

    def edited(self, pixels: np.ndarray, matrix: np.ndarray | None = None) -> Photo:
        """Return the photo with other pixels. `matrix` takes its points to them; by default they are a resized copy."""
        if matrix is None:
            matrix = np.diag([*np.divide(pixels.shape[1::-1], self.pixels.shape[1::-1]), 1])
        return replace(
            self, pixels=pixels, losses=(), placement=self.origin._replace(matrix=matrix @ self.origin.matrix)
        )

    def no_data(self) -> np.ndarray | None:
        """Return the mask of an integer GeoTIFF's no-data pixels, or None if there are none. Floats use NaN instead."""
        if self.pixels.dtype.kind == "f" or (value := no_data_value(self.metadata.geo)) is None:
            return None
        missing = (self.pixels == value).all(axis=2)
        return missing if missing.any() else None
