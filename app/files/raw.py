"""Camera raw files, developed plainly by LibRaw: as shot, with no tone curve, sharpening or lens correction."""

import contextlib
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from app.files import exif, jpeg_segments, profiles, xmp
from app.files.decoding import Decoded
from app.files.disk import FileError, check_size
from app.files.photo import Metadata

ADVICE = "export a TIFF from your raw converter"
ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # EXIF's, by LibRaw's `flip`
BASELINE_EXPOSURE = 50730  # DNG's tag for the stops by which a picture is meant to be brightened
HEADER_BYTES = 1 << 20  # in which a CR3 has its tags
# A CR3's boxes that each hold a TIFF directory, and its place in the first one.
_CANON_BOXES = {b"CMT2": exif.EXIF, b"CMT4": exif.GPS}
# What describes the raw data or its development, and would be applied a second time.
_OF_THE_RAW = re.compile(r"camera-raw-settings|darktable\.sf\.net|/dc/elements/1\.1/format$")


def decode_raw(path: Path, data: bytes) -> Decoded:
    """Develop a raw file to 16 bits of Adobe RGB. Raise FileError if it is damaged, or its camera is unknown."""
    import rawpy  # it takes as long as a small fill, and few photos need it

    try:
        with rawpy.imread(io.BytesIO(data)) as raw:
            check_size(path, raw.sizes.raw_width, raw.sizes.raw_height)
            tags, flip, is_grey = _tags_of(data, raw), raw.sizes.flip, raw.num_colors == 1
            if not (is_grey or np.any(raw.rgb_xyz_matrix) or np.any(raw.color_matrix)):
                raise FileError(path, f"LibRaw does not know the colours of this raw file's camera; {ADVICE}")
            pixels = raw.postprocess(
                use_camera_wb=True,
                no_auto_bright=True,
                bright=2 ** _baseline_exposure(tags),
                output_color=rawpy.ColorSpace.Adobe,
                gamma=(profiles.ADOBE_RGB_GAMMA, 0),
                output_bps=16,
                user_flip=0,
            )
    except rawpy.LibRawFileUnsupportedError:
        raise FileError(
            path, f"this raw file is damaged, or from a camera that LibRaw does not know; {ADVICE}"
        ) from None
    except rawpy.LibRawError as error:
        cause = error.args[0].decode() if error.args and isinstance(error.args[0], bytes) else error
        raise FileError(path, f"the raw file is damaged or cut short ({cause})") from error
    metadata = Metadata(icc=profiles.adobe_rgb(), exif=exif.of_developed_picture(tags), xmp=_captions(tags))
    pixels = np.atleast_3d(pixels)
    return Decoded(pixels.repeat(3, axis=2) if pixels.shape[2] == 1 else pixels, metadata, ORIENTATIONS[flip % 8])


def embedded_preview(path: Path) -> tuple[bytes, int]:
    """Return the JPEG that the camera put into a raw file and the file's orientation, for browsing only."""
    import rawpy

    with rawpy.RawPy() as raw, path.open("rb") as file:
        raw.open_buffer(file)
        return _preview_of(raw), ORIENTATIONS[raw.sizes.flip % 8]


def _preview_of(raw: Any) -> bytes:
    import rawpy

    with contextlib.suppress(rawpy.LibRawError):
        if (preview := raw.extract_thumb()).format == rawpy.ThumbFormat.JPEG:
            return bytes(preview.data)
    return b""


def _tags_of(data: bytes, raw: Any) -> exif.Directory:
    """Return the first TIFF directory of a raw file, from wherever its maker keeps it."""
    if data[:2] in (b"II", b"MM"):  # Olympus and Panasonic have magic numbers of their own
        tags = exif.read_tree((b"II*\0" if data[:2] == b"II" else b"MM\0*") + data[4:])
    else:
        tags = _canon_box(data, b"CMT1")
        tags |= {tag: directory for name, tag in _CANON_BOXES.items() if (directory := _canon_box(data, name))}
    if exif.EXIF in tags:
        return tags
    preview = _preview_of(raw)
    bodies = (preview[start + 4 : end] for _, start, end in jpeg_segments.segments(preview))
    return tags | exif.read_tree(next((body[6:] for body in bodies if body.startswith(b"Exif\0\0")), b""))


def _canon_box(data: bytes, name: bytes) -> exif.Directory:
    start = data.find(name, 0, HEADER_BYTES)
    return exif.read_tree(data[start + 4 : start - 4 + int.from_bytes(data[start - 4 : start])]) if start >= 4 else {}


def _baseline_exposure(tags: exif.Directory) -> float:
    entry = tags.get(BASELINE_EXPOSURE)
    if not (isinstance(entry, exif.TagValue) and len(entry.value) == 8):
        return 0.0
    numerator, denominator = np.frombuffer(entry.value, "<i4").tolist()
    return float(np.clip(numerator / (denominator or 1), -4, 4))


def _captions(tags: exif.Directory) -> bytes:
    entry = tags.get(exif.XMP)
    if not (isinstance(entry, exif.TagValue) and (document := xmp.parsed(entry.value))):
        return b""
    xmp.prune(document, _OF_THE_RAW.search)
    return xmp.serialised(document)
