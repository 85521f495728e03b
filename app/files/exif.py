"""Reading and editing of EXIF, which is a tree of TIFF directories (IFDs).

Values are copied as bytes, so none is reinterpreted. An argument named `tiff`, `exif` or `geo` is a byte string that
starts with a classic TIFF header.
"""

from __future__ import annotations

import contextlib
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

# Tag numbers.
ORIENTATION, EXIF, GPS, INTEROPERABILITY, MAKER_NOTE = 274, 34665, 34853, 40965, 37500
XMP, IPTC, ICC, PHOTOSHOP_LAYERS = 700, 33723, 34675, 37724
PIXEL_X_DIMENSION, PIXEL_Y_DIMENSION = 40962, 40963  # in the EXIF directory
SUBJECT_AREA, SUBJECT_LOCATION, COLOUR_SPACE = 37396, 41492, 40961  # in it too
FOCAL_PLANE_RESOLUTIONS, RESOLUTIONS = (41486, 41487), (282, 283)  # in it, and in the first directory
INTEROPERABILITY_INDEX, PHOTOSHOP_RESOURCES = 1, 34377
UNCALIBRATED = 0xFFFF  # the colour space that is not sRGB
IMAGE_WIDTH, IMAGE_HEIGHT, NO_DATA = 256, 257, 42113
GEO = {33550, 33922, 34264, 34735, 34736, 34737, 42112, NO_DATA}  # GeoTIFF's tags, and GDAL's
BYTE, TEXT, SHORT, LONG, FRACTION, UNDEFINED = 1, 2, 3, 4, 5, 7  # field types

# The tags of a TIFF's first directory that describe the photo, not the file's layout.
_DESCRIPTIVE = {269, 270, 271, 272, 285, 305, 306, 315, 316, 18246, 18249, 33432, EXIF, GPS, *range(40091, 40096)}
_CREDITS = {270, 315, 33432}  # description, artist, copyright
# For each field type: (bytes per word, words per item).
_TYPES = {
    **dict.fromkeys((1, 2, 6, 7, 129), (1, 1)),  # bytes and text
    **dict.fromkeys((3, 8), (2, 1)),  # shorts
    **dict.fromkeys((4, 9, 11, 13), (4, 1)),  # longs, floats and directories
    **dict.fromkeys((5, 10), (4, 2)),  # fractions
    12: (8, 1),  # doubles
}
# Matches an embedded JPEG. Some Minolta cameras corrupt its first byte; such a JPEG is matched only if its first
# segment is a common one.
_PREVIEW = re.compile(
    rb"(\xff\xd8\xff[\xc0\xc4\xdb\xe0-\xef]|.\xd8\xff(\xdb\x00[\x43\x84\xc5]|\xc4\x01\xa2|\xe0\x00\x10|\xe1..Exif)).*?\xff\xd9",
    re.DOTALL,
)
_HEADER = b"II*\0\x08\0\0\0"


class TagValue(NamedTuple):
    """One entry of a directory: its TIFF field type, its item count and its raw value."""

    kind: int
    items: int
    value: bytes  # little-endian
    offset: int = 0  # byte offset of the value in the data that it was read from


Directory = dict[int, "TagValue | Directory"]


def _byte_order(tiff: bytes | bytearray) -> str:
    """Return the `struct` byte-order prefix that the TIFF header states."""
    if tiff[:4] not in (b"II*\0", b"MM\0*"):
        raise struct.error("not a classic TIFF header")
    return "<" if tiff[:2] == b"II" else ">"


def _entries(tiff: bytes, start: int) -> Iterator[tuple[int, TagValue]]:
    """Yield (tag, value) for the directory at byte `start`, skipping unknown types and out-of-range values."""
    order = _byte_order(tiff)
    for index in range(struct.unpack_from(order + "H", tiff, start)[0]):
        offset = start + 2 + 12 * index
        tag, kind, items, pointer = struct.unpack_from(order + "HHII", tiff, offset)
        if kind in _TYPES:
            word, words = _TYPES[kind]
            length = word * words * items
            offset = offset + 8 if length <= 4 else pointer
            if offset + length <= len(tiff):
                value = np.frombuffer(tiff, f"{order}u{word}", words * items, offset).astype(f"<u{word}")
                yield tag, TagValue(kind, items, value.tobytes(), offset)


def read_tree(tiff: bytes, start: int | None = None, depth: int = 0) -> Directory:
    """Parse the first directory and its EXIF, GPS and interoperability directories, as far as they are readable."""
    tree: Directory = {}
    with contextlib.suppress(struct.error):
        start = struct.unpack_from(_byte_order(tiff) + "I", tiff, 4)[0] if start is None else start
        for tag, entry in _entries(tiff, start):
            if tag not in (EXIF, GPS, INTEROPERABILITY):
                tree[tag] = entry
            elif depth < 2:
                tree[tag] = read_tree(tiff, int.from_bytes(entry.value[:4], "little"), depth + 1)
    return tree


def _serialise(tree: Directory, start: int) -> bytes:
    """Serialise a directory and its values, to be placed at byte `start` of a little-endian file."""
    table, values = struct.pack("<H", len(tree)), b""
    values_start = start + 6 + 12 * len(tree)
    for tag, entry in sorted(tree.items()):
        offset = values_start + len(values)
        if isinstance(entry, dict):
            table += struct.pack("<HHII", tag, LONG, 1, offset)
            values += _serialise(entry, offset)
        elif len(entry.value) <= 4:
            table += struct.pack("<HHI4s", tag, entry.kind, entry.items, entry.value)
        else:
            table += struct.pack("<HHII", tag, entry.kind, entry.items, offset)
            values += entry.value + bytes(len(entry.value) % 2)
    return table + bytes(4) + values


def _read_tags(tiff: bytes, tags: set[int]) -> Directory:
    """Parse the first directory, and keep only these tags."""
    return {tag: entry for tag, entry in read_tree(tiff).items() if tag in tags}


def as_exif(tree: Directory) -> bytes:
    """Serialise a directory tree with a little-endian TIFF header. An empty tree gives empty bytes."""
    return _HEADER + _serialise(tree, len(_HEADER)) if tree else b""


def value_of(tiff: bytes, tag: int) -> bytes:
    """Return the little-endian value of a tag in the first directory, or empty bytes if it is absent."""
    entry = read_tree(tiff).get(tag)
    return entry.value if isinstance(entry, TagValue) else b""


def orientation(tiff: bytes) -> int:
    """Return the EXIF orientation, or 0 if none is stated."""
    return int.from_bytes(value_of(tiff, ORIENTATION)[:2], "little")


def long_value(number: int) -> TagValue:
    """Return an entry that holds one unsigned 32-bit integer."""
    return TagValue(LONG, 1, struct.pack("<I", number))


def geo_tags(tiff: bytes) -> bytes:
    """Extract the GeoTIFF and GDAL tags, with the picture size that they apply to. Return empty bytes if none exist."""
    return as_exif(_read_tags(tiff, GEO | {IMAGE_WIDTH, IMAGE_HEIGHT})) if _read_tags(tiff, GEO) else b""


def geo_shape(geo: bytes) -> tuple[int, ...]:
    """Return the (height, width) that the geo tags apply to."""
    return tuple(int.from_bytes(value_of(geo, tag), "little") for tag in (IMAGE_HEIGHT, IMAGE_WIDTH))


def without_place(geo: bytes) -> bytes:
    """Return the geo tags reduced to the no-data value, without the georeferencing."""
    return as_exif(_read_tags(geo, {NO_DATA}))


def no_data_value(geo: bytes) -> float | None:
    """Return GDAL's no-data value, or None if there is no valid one."""
    try:
        return float(value_of(geo, NO_DATA).strip(b"\0 "))
    except ValueError:
        return None


def from_tiff_file(tiff: bytes) -> bytes:
    """Extract a TIFF file's descriptive tags, including camera data and GPS, as an EXIF block."""
    return as_exif(_read_tags(tiff, _DESCRIPTIVE))


def credits_only(exif: bytes) -> bytes:
    """Return the EXIF reduced to the description, the artist and the copyright."""
    return as_exif(_read_tags(exif, _CREDITS))


def without_maker_note(exif: bytes) -> bytes:
    """Return the EXIF rebuilt without the camera's maker note."""
    tree = read_tree(exif)
    if isinstance(camera := tree.get(EXIF), dict):
        camera.pop(MAKER_NOTE, None)
    return as_exif(tree)


def into_tiff_file(tiff: bytes, exif: bytes, geo: bytes, blocks: dict[int, bytes]) -> bytes:
    """Add metadata to a little-endian TIFF file by appending a new first directory. `blocks` maps tags to raw data."""
    tree = read_tree(tiff) | _read_tags(exif, _DESCRIPTIVE) | _read_tags(geo, GEO)
    tree |= {
        tag: TagValue(BYTE if tag in (XMP, PHOTOSHOP_RESOURCES) else UNDEFINED, len(data), data)
        for tag, data in blocks.items()
        if data
    }
    start = len(tiff) + len(tiff) % 2
    return b"".join([tiff[:4], struct.pack("<I", start), tiff[8:], bytes(len(tiff) % 2), _serialise(tree, start)])


def states_adobe_rgb(exif: bytes) -> bool:
    """Return whether a camera says, as DCF 2.0 has it, that a picture without a profile is in Adobe RGB."""
    camera = _directory(read_tree(exif), EXIF)
    space, index = camera.get(COLOUR_SPACE), _directory(camera, INTEROPERABILITY).get(INTEROPERABILITY_INDEX)
    stated = _numbers(space) if isinstance(space, TagValue) else []
    # Some cameras write 2, which the standard does not know.
    return stated == [2] or (stated == [UNCALIBRATED] and isinstance(index, TagValue) and index.value[:3] == b"R03")


def in_srgb(exif: bytes) -> bytes:
    """Return the EXIF of a picture that has been converted to sRGB. No byte is moved."""
    camera, data = _directory(read_tree(exif), EXIF), bytearray(exif)
    _overwrite(data, camera.get(COLOUR_SPACE), [1])
    index = _directory(camera, INTEROPERABILITY).get(INTEROPERABILITY_INDEX)
    if isinstance(index, TagValue) and index.value[:3] == b"R03":
        data[index.offset : index.offset + 3] = b"R98"
    return bytes(data)


def of_developed_picture(tree: Directory) -> bytes:
    """Return the EXIF for the picture that is developed from a raw file, whose first directory this is."""
    camera = {tag: entry for tag, entry in _directory(tree, EXIF).items() if tag not in (MAKER_NOTE, INTEROPERABILITY)}
    camera[COLOUR_SPACE] = TagValue(SHORT, 1, struct.pack("<H", UNCALIBRATED))
    return as_exif({tag: entry for tag, entry in tree.items() if tag in _DESCRIPTIVE} | {EXIF: camera})


def with_orientation(exif: bytes, number: int) -> bytes:
    """Return the EXIF with this orientation. Only if it must be added are bytes moved."""
    tree, data = read_tree(exif), bytearray(exif)
    if ORIENTATION in tree or number == 1:
        _overwrite(data, tree.get(ORIENTATION), [number])
        return bytes(data)
    return as_exif(tree | {ORIENTATION: TagValue(SHORT, 1, struct.pack("<H", number))})


def moved(exif: bytes, matrix: np.ndarray, size: list[int], swaps_axes: bool) -> bytes:
    """Return the EXIF, edited in place, for pixels of a new (width, height) to which a 3×3 matrix takes the old."""
    tree, data = read_tree(exif), bytearray(exif)
    camera = _directory(tree, EXIF)
    for directory, tags in ((tree, (IMAGE_WIDTH, IMAGE_HEIGHT)), (camera, (PIXEL_X_DIMENSION, PIXEL_Y_DIMENSION))):
        for tag, side in zip(tags, size, strict=True):
            _overwrite(data, directory.get(tag), [side])
    for directory, tags in ((tree, RESOLUTIONS), (camera, FOCAL_PLANE_RESOLUTIONS)) if swaps_axes else ():
        one, other = map(directory.get, tags)
        if isinstance(one, TagValue) and isinstance(other, TagValue):
            _overwrite(data, one, _numbers(other))
            _overwrite(data, other, _numbers(one))
    for entry in map(camera.get, (SUBJECT_AREA, SUBJECT_LOCATION)):  # a centre, and then a diameter or a size
        if isinstance(entry, TagValue) and 2 <= len(numbers := _numbers(entry)) <= 4:
            centre = (matrix[:2] @ (*numbers[:2], 1)).clip(0, np.subtract(size, 1))
            extent = np.hypot(*matrix[0, :2]) * np.array(numbers[2:][:: -1 if swaps_axes else 1])
            _overwrite(data, entry, np.rint([*centre, *extent]).astype(int).tolist())
    return bytes(data)


def _directory(tree: Directory, tag: int) -> Directory:
    entry = tree.get(tag)
    return entry if isinstance(entry, dict) else {}


def _overwrite(exif: bytearray, entry: TagValue | Directory | None, numbers: list[int]) -> None:
    """Replace the unsigned words of an entry in place, if it has so many."""
    if isinstance(entry, TagValue) and entry.kind in (SHORT, LONG, FRACTION) and len(_numbers(entry)) == len(numbers):
        code, highest = ("H", 0xFFFF) if entry.kind == SHORT else ("I", 0xFFFFFFFF)
        words = (min(number, highest) for number in numbers)
        struct.pack_into(_byte_order(exif) + code * len(numbers), exif, entry.offset, *words)


def without_previews(exif: bytes) -> bytes:
    """Return the EXIF with all thumbnails and previews zeroed. No byte is moved: maker notes hold absolute offsets."""
    if not read_tree(exif):
        return b""
    order, data = _byte_order(exif), bytearray(exif)

    def zero_out(start: int, length: int) -> None:
        data[start : start + length] = bytes(len(data[start : start + length]))

    with contextlib.suppress(struct.error):  # the second directory is the thumbnail's
        first = struct.unpack_from(order + "I", exif, 4)[0]
        link = first + 2 + 12 * struct.unpack_from(order + "H", exif, first)[0]
        second = struct.unpack_from(order + "I", exif, link)[0]
        zero_out(link, 4)
        thumbnail = dict(_entries(exif, second)) if second else {}
        for starts, lengths in ((513, 514), (273, 279)):  # as a JPEG, or as strips
            if starts in thumbnail and lengths in thumbnail:
                for start, length in zip(_numbers(thumbnail[starts]), _numbers(thumbnail[lengths]), strict=False):
                    zero_out(start, length)
    for preview in _PREVIEW.finditer(bytes(data)):
        zero_out(preview.start(), len(preview[0]))  # cameras also embed previews in the maker note
    return bytes(data)


def _numbers(entry: TagValue) -> list[int]:
    return np.frombuffer(entry.value, f"<u{_TYPES[entry.kind][0]}").tolist()
