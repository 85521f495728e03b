"""What the layered formats share."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine.pictures.tones import convert_depth
from app.files import png_chunks
from app.files.photo import Photo


class Layer(NamedTuple):
    """One layer, with the canvas position of its top left corner and an opacity from 0 to 1."""

    name: str
    top: int
    left: int
    pixels: np.ndarray
    opacity: float = 1.0
    visible: bool = True


def with_profile(photo: Photo) -> Photo:
    """Return an RGB photo with a profile in place of any PNG colour tags, if one can stand for them."""
    icc = photo.profile or png_chunks.profile_of(photo.metadata.png_colour)
    return replace(photo, metadata=replace(photo.metadata, icc=icc, png_colour=b"")) if icc else photo


def as_integers(pixels: np.ndarray) -> np.ndarray:
    """Return floats as 16 bits, and other pixels as they are."""
    return convert_depth(pixels, np.dtype(np.uint16)) if pixels.dtype.kind == "f" else pixels
