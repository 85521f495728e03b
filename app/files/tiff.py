"""TIFF decoding, with workarounds for the variants that libvips does not read."""

import contextlib
import io
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pyvips
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC, TiffPage

from app.engine.pictures.tones import with_colours
from app.files import exif, photoshop
from app.files.decoding import Decoded, array_of, block_of, decoded_by_vips, field_of, unpremultiplied
from app.files.disk import FileError, check_size
from app.files.raw import decode_raw

DNG_VERSION = 50706  # the tag that marks a DNG raw file
DESCRIPTIVE_TAGS = (269, 270, 271, 272, 305, 306, 315, 33432)  # the descriptive tags that are kept from a BigTIFF
SENSOR_DATA = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
READ_BITS = (1, 2, 4, 8, 16, 32, 64, 128)
READ_BY_LIBTIFF = {1, 2, 3, 4, 5, 7, 8, 32773, 32946}  # compressions: none, fax, LZW, JPEG, Deflate, PackBits
JPEG_COMPRESSIONS = COMPRESSION.OJPEG, COMPRESSION.JPEG
ASSOCIATED, UNASSOCIATED = 1, 2  # ExtraSamples values of premultiplied alpha, and of straight
UNSPECIFIED = 0  # ExtraSamples value of a non-alpha channel: a saved selection, spot colour or scanner infrared


def decode_tiff(path: Path, data: bytes) -> Decoded:
    """Decode the first page of a TIFF or BigTIFF. One with a sensor's data is a raw file, whatever its name."""
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        if DNG_VERSION in page.tags or any(
            each.keyframe.photometric in SENSOR_DATA for each in (page, *(page.pages or ()))
        ):
            return decode_raw(path, data)
        check_size(path, page.imagewidth, page.imagelength)
        if page.bitspersample not in READ_BITS:
            raise FileError(path, f"Lacuna reads no TIFF of {page.bitspersample} bits; save it with 8 or 16")
        is_byte_lab = page.photometric in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB) and page.bitspersample == 8
        # libvips converts YCbCr only under JPEG compression or with subsampling, and misreads premultiplied floats.
        is_plain_ycbcr = page.photometric == PHOTOMETRIC.YCBCR and page.compression not in JPEG_COMPRESSIONS
        is_plain_ycbcr &= page.tags.valueof("YCbCrSubSampling", (1, 1)) == (1, 1)
        is_premultiplied = page.extrasamples[:1] == (ASSOCIATED,) and page.sampleformat == tifffile.SAMPLEFORMAT.IEEEFP
        labels: dict[str, object] = (
            {"PhotometricInterpretation": PHOTOMETRIC.RGB} if is_byte_lab or is_plain_ycbcr else {}
        )
        labels |= {"ExtraSamples": (UNASSOCIATED, *page.extrasamples[1:])} if is_premultiplied else {}
        header = _open_with_vips(_relabelled(data, labels) if labels else data)
        image = _with_pixels(path, data, page, header)
        decoded = decoded_by_vips(path, _lab_of(image, page.photometric) if is_byte_lab else image)
        if is_plain_ycbcr:
            decoded.pixels = _from_ycbcr(decoded.pixels, page)
        elif page.photometric == PHOTOMETRIC.YCBCR and not page.extrasamples:  # libvips may have added an alpha
            decoded.pixels = decoded.pixels[..., :3]
        if is_premultiplied:
            decoded.pixels = unpremultiplied(
                decoded.pixels[..., : decoded.pixels.shape[2] - len(page.extrasamples) + 1]
            )
        resources = block_of(header, "photoshop-data")
        iptc, paths = block_of(header, "iptc-data") or photoshop.iptc_in(resources), photoshop.paths_in(resources)
        tags = _as_classic(page) if file.is_bigtiff else data
        decoded.metadata = replace(
            decoded.metadata, exif=exif.from_tiff_file(tags), iptc=iptc, paths=paths, geo=exif.geo_tags(tags)
        )
        decoded.orientation = field_of(header, "orientation", 1) if exif.ORIENTATION in page.tags else 0
        if exif.PHOTOSHOP_LAYERS in page.tags:
            decoded.losses.append("The file's Photoshop layers are flattened.")
        if file.is_bigtiff and (exif.EXIF in page.tags or exif.GPS in page.tags):
            decoded.losses.append("A BigTIFF's camera data and location are left out.")
        if page.extrasamples and page.extrasamples[0] == UNSPECIFIED:
            decoded.pixels = decoded.pixels[..., : decoded.pixels.shape[2] - len(page.extrasamples)]
            decoded.losses.append("The file's extra channels, which are not transparency, are left out.")
    _convert_geo_samples(decoded)
    return decoded


def _open_with_vips(data: bytes) -> pyvips.Image:
    """Open a TIFF lazily, without libvips's cap on libtiff's memory.

    The cap would refuse files with layers or long strips. `check_size` limits the size instead.
    """
    return pyvips.Image.tiffload_buffer(data, fail_on="error", unlimited=True)


def _with_pixels(path: Path, data: bytes, page: TiffPage, header: pyvips.Image) -> pyvips.Image:
    """Return `header` with readable pixels, using a fallback for LZMA and for tiles in separate planes."""
    if page.compression not in READ_BY_LIBTIFF:
        with contextlib.suppress(pyvips.Error):
            return header.copy_memory()
        if page.compression != COMPRESSION.LZMA:
            kind = getattr(page.compression, "name", page.compression)
            raise FileError(path, f"Lacuna reads no TIFF compressed as {kind}; save it with LZW or ZIP")
        pixels = np.moveaxis(page.asarray(), 0, -1) if page.axes.startswith("S") else page.asarray()
    elif page.is_tiled and page.planarconfig == tifffile.PLANARCONFIG.SEPARATE and page.samplesperpixel > 1:
        pixels = np.dstack([array_of(_plane(data, plane, header.bands)) for plane in range(header.bands)])
    else:
        return header
    return header.new_from_image([0] * header.bands).insert(pyvips.Image.new_from_array(pixels), 0, 0)


def _relabelled(data: bytes, labels: dict[str, object]) -> bytes:
    """Return a file with other values for some tags, so that libvips hands on its samples as they are."""
    file = io.BytesIO(data)
    with tifffile.TiffFile(file) as tiff:
        for name, value in labels.items():
            tiff.pages.first.tags[name].overwrite(value)
    return file.getvalue()


def _from_ycbcr(samples: np.ndarray, page: TiffPage) -> np.ndarray:
    """Convert H×W×C samples to RGB, by the page's own coefficients and range (TIFF 6.0, sections 20 and 21)."""

    def fractions(name: str, default: tuple[float, ...]) -> np.ndarray:
        stated = page.tags.valueof(name)
        return np.array(default if stated is None else np.divide(stated[::2], stated[1::2]), np.float32)

    white, middle = 2**page.bitspersample - 1, 2 ** (page.bitspersample - 1)
    red, green, blue = fractions("YCbCrCoefficients", (0.299, 0.587, 0.114))
    zeros, tops = fractions("ReferenceBlackWhite", (0, white, middle, white, middle, white)).reshape(3, 2).T
    signals = (samples[..., :3] - zeros) * (np.array([white, middle - 1, middle - 1], np.float32) / (tops - zeros))
    to_red, to_blue = np.array([1, 0, 2 - 2 * red]), np.array([1, 2 - 2 * blue, 0])
    to_rgb = np.array([to_red, ((1, 0, 0) - red * to_red - blue * to_blue) / green, to_blue], np.float32)
    return with_colours(samples, cv2.transform(signals, to_rgb))


def _lab_of(samples: pyvips.Image, photometric: int) -> pyvips.Image:
    """Convert raw 8-bit samples to Lab. a and b are signed (TIFF 6.0, section 23), but in ICCLAB are offset by 128."""
    colour = (samples[1:3] ^ 128 if photometric == PHOTOMETRIC.CIELAB else samples[1:3]) - 128
    extras = [samples[3:]] if samples.bands > 3 else []
    return (samples[0] * (100 / 255)).bandjoin([colour, *extras]).copy(interpretation="lab")


def _plane(data: bytes, plane: int, planes: int) -> pyvips.Image:
    """Open one plane of a tiled, planar TIFF by relabelling it as grey, since libvips cannot read such files."""
    file = io.BytesIO(data)
    with tifffile.TiffFile(file) as tiff:
        tags = tiff.pages.first.tags
        for name in ("TileOffsets", "TileByteCounts"):
            tags[name].overwrite(np.reshape(tags[name].value, (planes, -1))[plane].tolist())
        for name in ("SamplesPerPixel", "PhotometricInterpretation", "PlanarConfiguration"):
            tags[name].overwrite(1)
        if "ExtraSamples" in tags:
            tags["ExtraSamples"].overwrite(())
    return _open_with_vips(file.getvalue())


def _as_classic(page: TiffPage) -> bytes:
    """Return a BigTIFF's size, descriptive tags and geo tags as the first directory of a classic TIFF."""
    tree: exif.Directory = {exif.IMAGE_WIDTH: exif.long_value(page.imagewidth)}
    tree[exif.IMAGE_HEIGHT] = exif.long_value(page.imagelength)
    for tag in (tag for tag in page.tags if tag.code in (*DESCRIPTIVE_TAGS, *exif.GEO)):
        if isinstance(tag.value, str):
            text = tag.value.encode() + b"\0"
            tree[tag.code] = exif.TagValue(exif.TEXT, len(text), text)
        elif not isinstance(tag.value, bytes):
            numbers = np.atleast_1d(tag.value).astype(f"<{tag.dataformat[-1]}")
            tree[tag.code] = exif.TagValue(int(tag.dtype), numbers.size, numbers.tobytes())
    return exif.as_exif(tree)


def _convert_geo_samples(decoded: Decoded) -> None:
    """Convert, in place, a GeoTIFF's samples other than uint8 and uint16 to float, without rescaling them.

    Values such as elevations are thus kept. The no-data value becomes NaN, which no fill copies, and the TIFF encoder
    converts it back.
    """
    if not decoded.metadata.geo or decoded.pixels.dtype in (np.uint8, np.uint16):
        return
    pixels, value = decoded.pixels, exif.no_data_value(decoded.metadata.geo)
    if pixels.dtype.kind != "f":
        decoded.losses.append(f"Samples of type {pixels.dtype} are converted to 32-bit float.")
        pixels = pixels.astype(np.float32)
    with np.errstate(over="ignore"):
        decoded.pixels = pixels if value is None else np.where(pixels == pixels.dtype.type(value), np.nan, pixels)
