"""Conversions for export: to a smaller size, to sRGB, and without metadata."""

import io
from dataclasses import replace

import numpy as np
import pyvips
from PIL import ImageCms

from app.engine.pictures.masks import zoomed_shape
from app.engine.pictures.tones import colour_count, convert_depth, full_scale, has_alpha
from app.files import exif, png_chunks
from app.files.photo import Photo

NOT_CONVERTED = "The colours are not converted to sRGB: {}."


def converted(photo: Photo, long_edge: int | None = None, srgb: bool = False) -> Photo:
    """Return the photo with no side over `long_edge` pixels, and in sRGB, as far as these are asked for.

    Its `losses` are only those of this conversion.
    """
    photo = photo.edited(_reduced(photo.pixels, long_edge) if long_edge else photo.pixels)
    return _in_srgb(photo) if srgb else photo


def without_metadata(photo: Photo) -> Photo:
    """Return the photo with only what is needed to show it rightly: its profile, colour tags and resolution."""
    emptied = replace(photo.metadata, icc=photo.profile, exif=b"", xmp=b"", iptc=b"", text=(), geo=b"", paths=b"")
    return replace(photo, metadata=emptied)


def _reduced(pixels: np.ndarray, long_edge: int) -> np.ndarray:
    """Reduce with a Lanczos filter, weighting colours by their alpha. A smaller picture is not enlarged."""
    if (zoom := long_edge / max(pixels.shape[:2])) >= 1:
        return pixels
    rows, columns = zoomed_shape(pixels.shape, zoom)
    image, top = pyvips.Image.new_from_array(pixels), full_scale(pixels.dtype)
    if has_alpha(pixels):
        image = image.premultiply(max_alpha=top)
    image = image.resize(columns / pixels.shape[1], vscale=rows / pixels.shape[0], kernel="lanczos3")
    if has_alpha(pixels):
        image = image.unpremultiply(max_alpha=top)
    reduced = image.numpy().reshape(image.height, image.width, -1)
    return reduced if reduced.dtype == pixels.dtype else np.rint(reduced.clip(0, top)).astype(pixels.dtype)


def _in_srgb(photo: Photo) -> Photo:
    """Convert through the photo's ICC profile, and embed that of sRGB. A photo without one counts as sRGB already."""
    pixels, metadata = photo.pixels, replace(photo.metadata, icc=photo.profile)
    if not metadata.icc and png_chunks.changes_colours(metadata.png_colour):
        return replace(photo, losses=(NOT_CONVERTED.format("this PNG has gamma or colour tags but no profile"),))
    is_grey = colour_count(pixels) == 1
    if is_grey and not metadata.icc:
        return photo
    losses = ("sRGB is written with 16 bits, so values above white are clipped.",) * (pixels.dtype.kind == "f")
    pixels = convert_depth(pixels, np.dtype(np.uint16)) if losses else pixels
    colours, bits = np.ascontiguousarray(pixels[..., : colour_count(pixels)]), 8 * pixels.itemsize
    interpretation = {8: ("srgb", "b-w"), 16: ("rgb16", "grey16")}[bits][is_grey]
    image = pyvips.Image.new_from_array(colours, interpretation=interpretation).copy()
    try:
        if metadata.icc:
            ImageCms.ImageCmsProfile(io.BytesIO(metadata.icc))  # libvips would take a broken one for sRGB
            image.set_type(pyvips.GValue.blob_type, "icc-profile-data", metadata.icc)
        image = image.icc_transform("srgb", embedded=True, intent="relative", black_point_compensation=True, depth=bits)
        colours = image.numpy() if metadata.icc else colours
    except (pyvips.Error, OSError):
        return replace(photo, losses=(NOT_CONVERTED.format("its colour profile is damaged"),))
    pixels = np.dstack([colours, pixels[..., -1:]]) if has_alpha(pixels) else colours
    metadata = replace(metadata, icc=image.get("icc-profile-data"), exif=exif.in_srgb(metadata.exif), png_colour=b"")
    return replace(photo, pixels=pixels, metadata=metadata, losses=losses, jpeg=None if is_grey else photo.jpeg)
