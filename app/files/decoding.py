"""The decoders' result type, and their shared libvips helpers."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyvips
from pyvips.vimage import FORMAT_TO_TYPESTR

from app.engine.pictures.tones import full_scale, with_colours
from app.files import exif
from app.files.disk import check_size
from app.files.jpeg_blocks import StoredJpeg
from app.files.photo import Metadata

pyvips.cache_set_max(0)  # its cache would keep whole photos alive

MILLIMETRES_PER_INCH = 25.4


@dataclass
class Decoded:
    """A decoder's result: the pixels as stored, before the orientation is applied."""

    pixels: np.ndarray
    metadata: Metadata
    orientation: int = 1  # EXIF orientation; 0 if the file states none
    losses: list[str] = field(default_factory=list)  # messages about what was not read
    jpeg: StoredJpeg | None = None  # the file, if its blocks can be kept


def field_of(image: pyvips.Image, name: str, default: int) -> int:
    """Return an integer metadata field of a libvips image, or `default` if it is absent."""
    return image.get(name) if image.get_typeof(name) else default


def block_of(image: pyvips.Image, name: str) -> bytes:
    """Return a binary metadata field of a libvips image, or empty bytes if it is absent."""
    return bytes(image.get(name)) if image.get_typeof(name) else b""


def array_of(image: pyvips.Image) -> np.ndarray:
    """Decode a libvips image into a new H×W×C array.

    NumPy requests huge pages, which makes decoding into its memory a sixth faster than `image.numpy()`.
    """
    pixels = np.empty((image.height, image.width, image.bands), FORMAT_TO_TYPESTR[image.format])
    image.write(pyvips.Image.new_from_memory(pixels.data, image.width, image.height, image.bands, image.format))
    return pixels


def frames_lost(count: int) -> list[str]:
    """Return a warning if the file has several pages or frames."""
    return [f"Only the first of the file's {count} pages or frames is kept."] if count != 1 else []


def unpremultiplied(pixels: np.ndarray) -> np.ndarray:
    """Return H×W×C pixels whose colours were multiplied by their alpha, with straight colours."""
    opacity = pixels[..., -1:] / np.float32(full_scale(pixels.dtype))
    return with_colours(pixels, pixels[..., :-1] / np.where(opacity > 0, opacity, np.float32(1)))


def decoded_by_vips(path: Path, image: pyvips.Image) -> Decoded:
    """Check a libvips image's size, and decode its pixels and metadata. CMYK and Lab are converted to sRGB."""
    check_size(path, image.width, image.height)
    losses = frames_lost(field_of(image, "n-pages", 1))
    has_resolution = image.get_typeof("resolution-unit") and min(image.xres, image.yres) > 0.1
    metadata = Metadata(
        icc=block_of(image, "icc-profile-data"),
        exif=block_of(image, "exif-data").removeprefix(b"Exif\0\0"),
        xmp=block_of(image, "xmp-data"),
        resolution=(image.xres * MILLIMETRES_PER_INCH, image.yres * MILLIMETRES_PER_INCH) if has_resolution else None,
    )
    if image.interpretation == "cmyk":
        depth = 16 if image.format == "ushort" else 8
        image = image.icc_transform("srgb", embedded=True, input_profile="cmyk", depth=depth)
        metadata = replace(metadata, icc=block_of(image, "icc-profile-data"))
        losses.append("CMYK is converted to sRGB.")
    elif image.interpretation in ("lab", "labq", "labs"):
        image, metadata = image.colourspace("rgb16"), replace(metadata, icc=b"")
        losses.append("Lab is converted to sRGB.")
    return Decoded(array_of(image), metadata, exif.orientation(metadata.exif), losses)
