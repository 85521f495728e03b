"""One decoder per format. Each gives the pixels as stored, and the turn that makes them upright."""

import io
import struct
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import cv2
import numpy as np
import pi_heif
import pyvips
import tifffile
from PIL import BmpImagePlugin, JpegImagePlugin, PpmImagePlugin

from app.files import exif, png_chunks
from app.files.captions import iptc_in_resources
from app.files.disk import FileError, check_size
from app.files.photo import Metadata

pyvips.cache_set_max(0)  # its cache would keep whole photos alive

MILLIMETRES_PER_INCH = 25.4
EXTRAS_LOST = "The file's secondary pictures (preview, gain map or depth map) are left out."
HDR_LOST = "The file's HDR or wide-gamut colour tags are not kept, so its colours will look flatter."


@dataclass
class Decoded:
    pixels: np.ndarray
    metadata: Metadata
    orientation: int = 1
    losses: list[str] = field(default_factory=list)


def _field(image: pyvips.Image, name: str, default: int) -> int:
    return image.get(name) if image.get_typeof(name) else default


def _block(image: pyvips.Image, name: str) -> bytes:
    return bytes(image.get(name)) if image.get_typeof(name) else b""


def _array(image: pyvips.Image) -> np.ndarray:
    return np.reshape(image.numpy(), (image.height, image.width, image.bands))


def _frames_lost(count: int) -> list[str]:
    return [f"Only the first of the file's {count} pages or frames is kept."] if count != 1 else []


def _with_vips(path: Path, image: pyvips.Image) -> Decoded:
    check_size(path, image.width, image.height)
    losses = _frames_lost(_field(image, "n-pages", 1))
    stated = image.get_typeof("resolution-unit") and min(image.xres, image.yres) > 0.1
    metadata = Metadata(
        icc=_block(image, "icc-profile-data"),
        exif=_block(image, "exif-data").removeprefix(b"Exif\0\0"),
        xmp=_block(image, "xmp-data"),
        resolution=(image.xres * MILLIMETRES_PER_INCH, image.yres * MILLIMETRES_PER_INCH) if stated else None,
    )
    if image.interpretation == "cmyk":
        depth = 16 if image.format == "ushort" else 8
        image = image.icc_transform("srgb", embedded=True, input_profile="cmyk", depth=depth)
        metadata = replace(metadata, icc=_block(image, "icc-profile-data"))
        losses.append("CMYK is converted to sRGB.")
    elif image.interpretation in ("lab", "labq", "labs"):
        image, metadata = image.colourspace("rgb16"), replace(metadata, icc=b"")
        losses.append("Lab is converted to sRGB.")
    return Decoded(_array(image), metadata, exif.orientation(metadata.exif), losses)


def _jpeg(path: Path, data: bytes) -> Decoded:
    decoded = _with_vips(path, pyvips.Image.jpegload_buffer(data, access="sequential", fail_on="truncated"))
    with warnings.catch_warnings(action="ignore"):  # about EXIF, which is not read from here
        header = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
    resources = b"".join(body.removeprefix(b"Photoshop 3.0\0") for kind, body in header.applist if kind == "APP13")
    comment = header.info.get("comment", b"").rstrip(b"\0").decode(errors="replace")
    decoded.metadata = replace(
        decoded.metadata,
        iptc=iptc_in_resources(resources),
        text=(("Comment", comment),) if comment else (),
        resolution=decoded.metadata.resolution or (header.info["dpi"] if header.info.get("jfif_unit") else None),
        jpeg_tables=tuple(tuple(header.quantization[layer[3]]) for layer in header.layer[:3]),
        halved_chroma=JpegImagePlugin.get_sampling(header) == 2,  # libvips calls 4:2:2 the same
        lossy=True,
    )
    if header.mode == "CMYK":  # its tables are for inks; the finest of them serves for any channel
        decoded.metadata = replace(decoded.metadata, jpeg_tables=(min(decoded.metadata.jpeg_tables, key=sum),))
    if "mp" in header.info:
        decoded.losses.append(EXTRAS_LOST)
    return decoded


def _png(path: Path, data: bytes) -> Decoded:
    check_size(path, *struct.unpack_from(">II", data, 16))
    pixels = _array(pyvips.Image.pngload_buffer(data, access="sequential", fail_on="error", unlimited=True))
    frames = next((int.from_bytes(body[:4]) for kind, body in png_chunks.chunks(data) if kind == b"acTL"), 1)
    metadata = png_chunks.read_metadata(data)
    return Decoded(pixels, metadata, exif.orientation(metadata.exif), _frames_lost(frames))


def _tiff(path: Path, data: bytes) -> Decoded:
    image = pyvips.Image.tiffload_buffer(data, fail_on="error")
    check_size(path, image.width, image.height)
    try:
        decoded = _with_vips(path, image)
    except pyvips.Error as error:
        if "separate planes" not in str(error):
            raise
        decoded = _with_vips(path, _planar_tiff(data, image))
    iptc = _block(image, "iptc-data") or iptc_in_resources(_block(image, "photoshop-data"))
    decoded.metadata = replace(decoded.metadata, exif=exif.from_tiff_file(data), iptc=iptc)
    decoded.orientation = _field(image, "orientation", 1)
    if exif.value_of(data, exif.PHOTOSHOP_LAYERS):
        decoded.losses.append("The file's Photoshop layers are flattened.")
    return decoded


def _planar_tiff(data: bytes, header: pyvips.Image) -> pyvips.Image:
    """libvips does not read tiles in separate planes, so each plane is shown to it as a grey TIFF."""
    planes = []
    for plane in range(header.bands):
        file = io.BytesIO(data)
        with tifffile.TiffFile(file) as tiff:
            tags = tiff.pages.first.tags
            for name in ("TileOffsets", "TileByteCounts"):
                tags[name].overwrite(np.reshape(tags[name].value, (header.bands, -1))[plane].tolist())
            for name in ("SamplesPerPixel", "PhotometricInterpretation", "PlanarConfiguration"):
                tags[name].overwrite(1)
            if "ExtraSamples" in tags:
                tags["ExtraSamples"].overwrite(())
        planes.append(pyvips.Image.tiffload_buffer(file.getvalue(), fail_on="error"))
    pixels = pyvips.Image.new_from_array(np.dstack([_array(plane) for plane in planes]))
    return header.new_from_image([0] * header.bands).insert(pixels, 0, 0)


def _webp(path: Path, data: bytes) -> Decoded:
    decoded = _with_vips(path, pyvips.Image.webpload_buffer(data, fail_on="error"))
    at = 12
    while (kind := data[at : at + 4]) not in (b"VP8 ", b"VP8L", b""):
        length = int.from_bytes(data[at + 4 : at + 8], "little")
        at += 24 if kind == b"ANMF" else 8 + length + length % 2  # a frame holds its own chunks
    decoded.metadata = replace(decoded.metadata, lossy=kind == b"VP8 ")
    return decoded


def _colour_tag_losses(data: bytes, metadata: Metadata) -> list[str]:
    tag = data.find(b"colrnclx", 0, 1 << 16)
    primaries, transfer = struct.unpack_from(">HH", data, tag + 8) if tag >= 0 else (1, 1)
    return [HDR_LOST] if not metadata.icc and (primaries in (9, 11, 12) or transfer in (16, 18)) else []


def _avif(path: Path, data: bytes) -> Decoded:
    image = pyvips.Image.heifload_buffer(data, fail_on="error")
    decoded = _with_vips(path, image)
    pixels, bits = decoded.pixels, image.get("bits-per-sample")
    if bits > 8:  # libvips only shifts, which leaves white short of white
        pixels = pixels | (pixels >> bits)
    losses = decoded.losses + _colour_tag_losses(data, decoded.metadata)
    # The container's own turn is already applied, and EXIF merely repeats it.
    return Decoded(pixels, replace(decoded.metadata, lossy=True), 1, losses)


def _heic(path: Path, data: bytes) -> Decoded:
    file = pi_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    check_size(path, *file.size)
    info = file.info
    metadata = Metadata(
        icc=info.get("icc_profile") or b"",
        exif=(info.get("exif") or b"").removeprefix(b"Exif\0\0"),
        xmp=info.get("xmp") or b"",
        lossy=True,
    )
    losses = _frames_lost(len(file)) + _colour_tag_losses(data, metadata)
    if info.get("depth_images") or info.get("aux"):
        losses.append(EXTRAS_LOST)
    return Decoded(np.array(file), metadata, 1, losses)


def _bmp(path: Path, data: bytes) -> Decoded:
    image = BmpImagePlugin.BmpImageFile(io.BytesIO(data))
    check_size(path, *image.size)
    resolution = image.info.get("dpi", (0, 0))
    mode = image.mode if image.mode in ("L", "RGBA") else "L" if image.mode == "1" else "RGB"
    return Decoded(np.array(image.convert(mode)), Metadata(resolution=resolution if min(resolution) > 0 else None))


def _ppm(path: Path, data: bytes) -> Decoded:
    image = PpmImagePlugin.PpmImageFile(io.BytesIO(data))
    check_size(path, *image.size)
    highest = image.tile[0].args[-1] if isinstance(image.tile[0].args, tuple) else None
    pixels = np.array(image.convert("L") if image.mode == "1" else image)
    if image.mode == "RGB" and isinstance(highest, int) and highest > 255:  # Pillow cuts these to 8 bits
        deep = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        if deep is None:
            raise FileError(path, "the PPM is damaged or cut short")
        pixels = np.rint(deep[..., ::-1] * (65535 / highest))
    return Decoded(pixels if pixels.dtype == np.uint8 else pixels.astype(np.uint16), Metadata())


DECODERS: dict[str, Callable[[Path, bytes], Decoded]] = {
    "JPEG": _jpeg,
    "PNG": _png,
    "TIFF": _tiff,
    "WebP": _webp,
    "AVIF": _avif,
    "HEIC": _heic,
    "BMP": _bmp,
    "PPM": _ppm,
}
