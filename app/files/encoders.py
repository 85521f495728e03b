"""One encoder per format. Each takes pixels and metadata that already fit its format, and returns the file's bytes."""

import contextlib
import io
import struct
import tempfile
from collections.abc import Callable
from typing import IO, Any

import cv2
import numpy as np
import pyvips
from PIL import Image

from app.engine.pictures.tones import full_scale, has_alpha
from app.files import exif, jpeg_segments, photoshop, png_chunks
from app.files.decoding import MILLIMETRES_PER_INCH
from app.files.jpeg_segments import PHOTOSHOP_PREFIX
from app.files.photo import Metadata

LARGEST_FLOAT = float(np.finfo(np.float32).max)
DEFAULT_QUALITY = 95  # at this quality, one more generation of loss is invisible at 100% zoom


def _pillow(pixels: np.ndarray, kind: str, **options: Any) -> bytes:
    """Encode with Pillow in the format `kind`, omitting options that are None or empty bytes."""
    if kind == "JPEG" and pixels.shape[2] == 3:  # Pillow's own padding to RGBX takes as long as encoding
        padded = cv2.cvtColor(pixels, cv2.COLOR_RGB2RGBA)
        image = Image.frombuffer("RGBX", pixels.shape[1::-1], padded.data, "raw", "RGBX", 0, 1)
    else:
        image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)

    def save_to(file: IO[bytes]) -> bytes:
        image.save(file, kind, **{name: value for name, value in options.items() if value not in (None, b"")})
        file.seek(0)
        return file.read()

    # Pillow releases the GIL only while it encodes into a real file. It does not notice a short final write, so check
    # for the end marker.
    if kind == "JPEG":
        with contextlib.suppress(OSError), tempfile.TemporaryFile() as file:
            if (data := save_to(file)).endswith(jpeg_segments.END):
                return data
    return save_to(io.BytesIO())


def _vips(pixels: np.ndarray) -> pyvips.Image:
    colour = pixels.shape[2] >= 3
    interpretations = {"uint8": ("b-w", "srgb"), "uint16": ("grey16", "rgb16"), "float32": ("b-w", "srgb")}
    return pyvips.Image.new_from_array(pixels, interpretation=interpretations[pixels.dtype.name][colour])


def _density(metadata: Metadata) -> dict[str, float]:
    """Return the resolution in pixels per millimetre, as libvips keywords. The default is 72 pixels per inch."""
    x_resolution, y_resolution = (value / MILLIMETRES_PER_INCH for value in metadata.resolution or (72, 72))
    return {"xres": x_resolution, "yres": y_resolution}


def _jpeg(pixels: np.ndarray, metadata: Metadata, quality: int | None) -> bytes:
    # Reusing the photo's quantisation tables leaves untouched blocks almost unchanged.
    tables = [list(table) for table in metadata.jpeg_tables] if quality is None else []
    tables = tables[:2] if tables[1:2] == tables[2:] else tables  # the two chroma channels usually share one
    resources, room = (
        photoshop.block_of(metadata.iptc, metadata.paths),
        jpeg_segments.MAX_BODY_BYTES - len(PHOTOSHOP_PREFIX),
    )
    parts = (PHOTOSHOP_PREFIX + resources[start : start + room] for start in range(0, len(resources), room))
    comment = dict(metadata.text).get("Comment")
    return _pillow(
        pixels,
        "JPEG",
        qtables=tables or None,
        quality=None if tables else quality or DEFAULT_QUALITY,
        subsampling="4:2:0" if metadata.halved_chroma else "4:4:4",
        icc_profile=metadata.icc,
        exif=metadata.exif and b"Exif\0\0" + metadata.exif,
        xmp=metadata.xmp,
        dpi=metadata.resolution,
        comment=comment and (metadata.comment or comment),
        extra=b"".join(jpeg_segments.segment(jpeg_segments.PHOTOSHOP, part) for part in parts),
    )


def jpeg_with_metadata(jpeg: bytes, metadata: Metadata) -> bytes:
    """Return a grey or YCbCr JPEG with this metadata in place of its own."""
    return jpeg_segments.with_metadata_of(_jpeg(np.zeros((1, 1, 1), np.uint8), metadata, 1), jpeg)


def _png(pixels: np.ndarray, metadata: Metadata, quality: int | None) -> bytes:
    return png_chunks.with_metadata(_vips(pixels).pngsave_buffer(compression=4, filter="paeth"), metadata)


def _tiff(pixels: np.ndarray, metadata: Metadata, quality: int | None) -> bytes:
    predictor = "float" if pixels.dtype.kind == "f" else "horizontal"
    if pixels.dtype.kind == "f" and (no_data := exif.no_data_value(metadata.geo)) is not None:
        pixels = np.where(np.isnan(pixels), np.float32(np.clip(no_data, -LARGEST_FLOAT, LARGEST_FLOAT)), pixels)
    tiff = _vips(pixels).tiffsave_buffer(
        compression="deflate", predictor=predictor, resunit="inch", **_density(metadata)
    )
    blocks = {exif.ICC: metadata.icc, exif.XMP: metadata.xmp, exif.IPTC: metadata.iptc}
    return exif.into_tiff_file(tiff, metadata.exif, metadata.geo, blocks | {exif.PHOTOSHOP_RESOURCES: metadata.paths})


def _webp(pixels: np.ndarray, metadata: Metadata, quality: int | None) -> bytes:
    lossless = quality is None and not metadata.lossy
    return _pillow(
        pixels,
        "WEBP",
        lossless=lossless,
        quality=50 if lossless else quality or DEFAULT_QUALITY,  # for lossless, this is the effort
        exact=True,  # keeps the colours under transparency
        icc_profile=metadata.icc,
        exif=metadata.exif,
        xmp=metadata.xmp,
    )


def _avif(pixels: np.ndarray, metadata: Metadata, quality: int | None) -> bytes:
    if has_alpha(pixels) and pixels[..., -1].min() == full_scale(pixels.dtype):
        pixels = pixels[..., :-1].copy()  # lossy coding would leave it not quite opaque
    image = _vips(pixels).copy(**_density(metadata))
    blocks = {
        "icc-profile-data": metadata.icc,
        "xmp-data": metadata.xmp,
        "exif-data": metadata.exif and b"Exif\0\0" + metadata.exif,
    }
    for name, block in blocks.items():
        if block:
            image.set_type(pyvips.GValue.blob_type, name, block)
    if metadata.exif:  # libvips writes only the EXIF fields that it has parsed, which it does on loading
        carrier = pyvips.Image.jpegload_buffer(_jpeg(np.zeros((1, 1, 1), np.uint8), Metadata(exif=metadata.exif), 1))
        for name in carrier.get_fields():
            if name.startswith("exif-ifd"):
                image.set_type(pyvips.GValue.gstr_type, name, carrier.get(name))
    depth = 8 if pixels.dtype == np.uint8 else 12
    return image.heifsave_buffer(
        compression="av1", Q=quality or DEFAULT_QUALITY, bitdepth=depth, effort=2, subsample_mode="off"
    )


def _bmp(pixels: np.ndarray, metadata: Metadata, quality: int | None) -> bytes:
    if pixels.shape[2] < 4:
        return _pillow(pixels, "BMP", dpi=metadata.resolution)
    # Readers honour alpha only with a version 4 header, which Pillow does not write.
    height, width = pixels.shape[:2]
    density = (round(value / MILLIMETRES_PER_INCH * 1000) for value in metadata.resolution or (96, 96))
    header = struct.pack("<IiiHHIIiiII", 108, width, height, 1, 32, 3, pixels.size, *density, 0, 0)
    header += struct.pack("<IIII4s48x", 0xFF0000, 0xFF00, 0xFF, 0xFF000000, b"BGRs")
    start = 14 + len(header)
    return struct.pack("<2sI4xI", b"BM", start + pixels.size, start) + header + pixels[::-1, :, [2, 1, 0, 3]].tobytes()


ENCODERS: dict[str, Callable[[np.ndarray, Metadata, int | None], bytes]] = {
    "JPEG": _jpeg,
    "PNG": _png,
    "TIFF": _tiff,
    "WebP": _webp,
    "AVIF": _avif,
    "BMP": _bmp,
}
