"""One decoder per format. Each returns the pixels as stored, with their metadata and EXIF orientation."""

import io
import re
import struct
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pyvips
from PIL import BmpImagePlugin, JpegImagePlugin, PpmImagePlugin

from app.engine.pictures.tones import has_alpha
from app.files import exif, photoshop, png_chunks
from app.files.captions import decoded_text
from app.files.decoding import Decoded, array_of, decoded_by_vips, frames_lost, unpremultiplied
from app.files.disk import FileError, check_size
from app.files.formats import CAMERA_RAW
from app.files.jpeg_blocks import StoredJpeg
from app.files.jpeg_segments import PHOTOSHOP_PREFIX
from app.files.photo import Metadata
from app.files.raw import decode_raw
from app.files.tiff import decode_tiff

HEIF_HEADER_BYTES = 1 << 16  # bytes at the start of an AVIF or HEIC that are searched for tags
PREMULTIPLIED = re.compile(rb"\0\0\0[\x0e\x12]prem")  # the box of that reference
SAMPLE_TABLE = re.compile(rb"stsz\0{4}....(....)", re.DOTALL)  # with a track's number of frames
EXTRAS_LOST = "The file's secondary pictures (preview, gain map or depth map) are left out."
HDR_LOST = "The file's HDR or wide-gamut colour tags are not kept, so its colours will look flatter."


def _jpeg(path: Path, data: bytes) -> Decoded:
    decoded = decoded_by_vips(path, pyvips.Image.jpegload_buffer(data, access="sequential", fail_on="truncated"))
    with warnings.catch_warnings(action="ignore"):  # Pillow warns about EXIF, which is not read from it
        header = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
    resources = b"".join(body.removeprefix(PHOTOSHOP_PREFIX) for kind, body in header.applist if kind == "APP13")
    comment = b"\n".join(body.rstrip(b"\0") for kind, body in header.applist if kind == "COM")
    decoded.metadata = replace(
        decoded.metadata,
        iptc=photoshop.iptc_in(resources),
        paths=photoshop.paths_in(resources),
        comment=comment,
        text=(("Comment", decoded_text(comment)),) if comment else (),
        resolution=decoded.metadata.resolution or (header.info["dpi"] if header.info.get("jfif_unit") else None),
        jpeg_tables=tuple(tuple(header.quantization[layer[3]]) for layer in header.layer[:3]),
        halved_chroma=JpegImagePlugin.get_sampling(header) == 2,  # libvips does not tell 4:2:2 from 4:2:0
        lossy=True,
    )
    if header.mode == "CMYK":  # its tables are per ink, so use the finest for every RGB channel
        decoded.metadata = replace(decoded.metadata, jpeg_tables=(min(decoded.metadata.jpeg_tables, key=sum),))
    is_rgb = header.info.get("adobe_transform") == 0 or bytes(layer[0] for layer in header.layer) == b"RGB"
    if (header.mode == "L" or (header.mode == "RGB" and not is_rgb)) and StoredJpeg.can_keep(data):
        decoded.jpeg = StoredJpeg(data)
    if "mp" in header.info:
        decoded.losses.append(EXTRAS_LOST)
    segments = [body for kind, body in header.applist if kind == "APP1"]
    if sum(body.startswith(b"Exif\0") for body in segments) > 1 or any(b"/xmp/extension/" in b[:40] for b in segments):
        decoded.losses.append("Metadata that runs on over several JPEG segments is cut short.")
    if re.search(rb"ftyp(?:mp4|isom|qt  )", data) or b"MotionPhoto_Data" in data:
        decoded.losses.append("The motion photo's video is left out.")
    return decoded


def _png(path: Path, data: bytes) -> Decoded:
    check_size(path, *struct.unpack_from(">II", data, 16))
    pixels = array_of(pyvips.Image.pngload_buffer(data, access="sequential", fail_on="error", unlimited=True))
    frames = next((int.from_bytes(body[:4]) for kind, body in png_chunks.chunks(data) if kind == b"acTL"), 1)
    metadata = png_chunks.read_metadata(data)
    return Decoded(pixels, metadata, exif.orientation(metadata.exif), frames_lost(frames))


def _webp(path: Path, data: bytes) -> Decoded:
    decoded = decoded_by_vips(path, pyvips.Image.webpload_buffer(data, fail_on="error"))
    offset = 12
    while (kind := data[offset : offset + 4]) not in (b"VP8 ", b"VP8L", b""):
        length = int.from_bytes(data[offset + 4 : offset + 8], "little")
        offset += 24 if kind == b"ANMF" else 8 + length + length % 2  # step into a frame, which has nested chunks
    decoded.metadata = replace(decoded.metadata, lossy=kind == b"VP8 ")
    return decoded


def _colour_tag_losses(data: bytes, metadata: Metadata) -> list[str]:
    """Return a warning if an AVIF or HEIC has no ICC profile and its nclx box states a wide gamut, PQ or HLG."""
    tag = data.find(b"colrnclx", 0, HEIF_HEADER_BYTES)
    primaries, transfer = struct.unpack_from(">HH", data, tag + 8) if tag >= 0 else (1, 1)
    return [HDR_LOST] if not metadata.icc and (primaries in (9, 11, 12) or transfer in (16, 18)) else []


def _avif(path: Path, data: bytes) -> Decoded:
    image = pyvips.Image.heifload_buffer(data, fail_on="error")
    decoded = decoded_by_vips(path, image)
    pixels, bits = decoded.pixels, image.get("bits-per-sample")
    if bits > 8:  # libvips only shifts left; replicate the high bits so that white reaches 65535
        pixels = pixels | (pixels >> bits)
    if has_alpha(pixels) and PREMULTIPLIED.search(data, 0, HEIF_HEADER_BYTES):
        pixels = unpremultiplied(pixels)
    track = SAMPLE_TABLE.search(data) if b"avis" in data[:64] else None  # libvips counts only the still pictures
    losses = (decoded.losses or frames_lost(int.from_bytes(track[1]) if track else 1)) + _colour_tag_losses(
        data, decoded.metadata
    )
    losses += [EXTRAS_LOST] * (b"tmap" in data[:HEIF_HEADER_BYTES])
    # The container's rotation is already applied, and the EXIF orientation only repeats it.
    return Decoded(pixels, replace(decoded.metadata, lossy=True), 1, losses)


def _heic(path: Path, data: bytes) -> Decoded:
    try:
        import pi_heif  # optional, since some Python versions have no wheel of it
    except ImportError:
        raise FileError(path, "HEIC needs the package pi-heif, which is not installed; or convert it to JPEG") from None
    file = pi_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    check_size(path, *file.size)
    info = file.info
    metadata = Metadata(
        icc=info.get("icc_profile") or b"",
        exif=(info.get("exif") or b"").removeprefix(b"Exif\0\0"),
        xmp=info.get("xmp") or b"",
        lossy=True,
    )
    losses = frames_lost(len(file)) + _colour_tag_losses(data, metadata)
    if info.get("depth_images") or info.get("aux"):
        losses.append(EXTRAS_LOST)
    pixels = np.array(file)
    return Decoded(unpremultiplied(pixels) if file.premultiplied_alpha else pixels, metadata, 1, losses)


def _bmp(path: Path, data: bytes) -> Decoded:
    image = BmpImagePlugin.BmpImageFile(io.BytesIO(data))
    check_size(path, *image.size)
    resolution = image.info.get("dpi", (0, 0))
    mode = image.mode if image.mode in ("L", "RGBA") else "L" if image.mode == "1" else "RGB"
    return Decoded(np.array(image.convert(mode)), Metadata(resolution=resolution if min(resolution) > 0 else None))


def _ppm(path: Path, data: bytes) -> Decoded:
    image = PpmImagePlugin.PpmImageFile(io.BytesIO(data))
    check_size(path, *image.size)
    max_value = image.tile[0].args[-1] if isinstance(image.tile[0].args, tuple) else None
    # Above 8 bits, Pillow is slow and loses depth.
    if image.mode in ("RGB", "I") and isinstance(max_value, int) and max_value > 255:
        samples = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        if samples is None:
            raise FileError(path, "the PPM is damaged or cut short")
        pixels = np.rint(np.atleast_3d(samples)[..., ::-1] * (65535 / max_value))
    else:
        pixels = np.array(image.convert("L") if image.mode == "1" else image)
    return Decoded(pixels if pixels.dtype == np.uint8 else pixels.astype(np.uint16), Metadata())


DECODERS: dict[str, Callable[[Path, bytes], Decoded]] = {
    "JPEG": _jpeg,
    "PNG": _png,
    "TIFF": decode_tiff,
    "WebP": _webp,
    "AVIF": _avif,
    "HEIC": _heic,
    "BMP": _bmp,
    "PPM": _ppm,
    CAMERA_RAW: decode_raw,
}
