"""EXIF, which is a tree of TIFF directories. Values are moved as bytes, so none is reinterpreted."""

from __future__ import annotations

import contextlib
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

ORIENTATION, EXIF, GPS, INTEROPERABILITY, MAKER_NOTE = 274, 34665, 34853, 40965, 37500
XMP, IPTC, ICC, PHOTOSHOP_LAYERS = 700, 33723, 34675, 37724
WIDTH, HEIGHT = 40962, 40963
IMAGE_WIDTH, IMAGE_HEIGHT, NO_DATA = 256, 257, 42113
GEO = {33550, 33922, 34264, 34735, 34736, 34737, 42112, NO_DATA}  # GeoTIFF's tags, and GDAL's
BYTE, TEXT, SHORT, LONG, UNDEFINED = 1, 2, 3, 4, 7

# The tags of a TIFF's first directory that describe the photo, not the file's layout.
_DESCRIPTIVE = {269, 270, 271, 272, 285, 305, 306, 315, 316, 18246, 18249, 33432, EXIF, GPS, *range(40091, 40096)}
_CREDITS = {270, 315, 33432}  # description, artist, copyright
# For each type of value: bytes per word, and words.
_TYPES = {
    **dict.fromkeys((1, 2, 6, 7, 129), (1, 1)),  # bytes and text
    **dict.fromkeys((3, 8), (2, 1)),  # shorts
    **dict.fromkeys((4, 9, 11, 13), (4, 1)),  # longs, floats and directories
    **dict.fromkeys((5, 10), (4, 2)),  # fractions
    12: (8, 1),  # doubles
}
# A JPEG. Some Minoltas spoil its first byte, so there the first segment must be one of the usual ones.
_PREVIEW = re.compile(
    rb"(\xff\xd8\xff[\xc0\xc4\xdb\xe0-\xef]|.\xd8\xff(\xdb\x00[\x43\x84\xc5]|\xc4\x01\xa2|\xe0\x00\x10|\xe1..Exif)).*?\xff\xd9",
    re.DOTALL,
)
_HEADER = b"II*\0\x08\0\0\0"


class TagValue(NamedTuple):
    kind: int
    items: int
    value: bytes  # little-endian
    place: int = 0  # of the value, in the bytes that it was read from


Directory = dict[int, "TagValue | Directory"]


def _order(tiff: bytes | bytearray) -> str:
    if tiff[:4] not in (b"II*\0", b"MM\0*"):
        raise struct.error("not a classic TIFF header")
    return "<" if tiff[:2] == b"II" else ">"


def _entries(tiff: bytes, start: int) -> Iterator[tuple[int, TagValue]]:
    order = _order(tiff)
    for index in range(struct.unpack_from(order + "H", tiff, start)[0]):
        place = start + 2 + 12 * index
        tag, kind, items, pointer = struct.unpack_from(order + "HHII", tiff, place)
        if kind in _TYPES:
            word, words = _TYPES[kind]
            length = word * words * items
            place = place + 8 if length <= 4 else pointer
            if place + length <= len(tiff):
                value = np.frombuffer(tiff, f"{order}u{word}", words * items, place).astype(f"<u{word}")
                yield tag, TagValue(kind, items, value.tobytes(), place)


def read_tree(tiff: bytes, start: int | None = None, depth: int = 0) -> Directory:
    """The first directory and those that it points to, as far as they can be read."""
    tree: Directory = {}
    with contextlib.suppress(struct.error):
        start = struct.unpack_from(_order(tiff) + "I", tiff, 4)[0] if start is None else start
        for tag, entry in _entries(tiff, start):
            if tag not in (EXIF, GPS, INTEROPERABILITY):
                tree[tag] = entry
            elif depth < 2:
                tree[tag] = read_tree(tiff, int.from_bytes(entry.value[:4], "little"), depth + 1)
    return tree


def _serialise(tree: Directory, start: int) -> bytes:
    """A directory and its values, for byte `start` of a little-endian file."""
    table, values = struct.pack("<H", len(tree)), b""
    values_start = start + 6 + 12 * len(tree)
    for tag, entry in sorted(tree.items()):
        place = values_start + len(values)
        if isinstance(entry, dict):
            table += struct.pack("<HHII", tag, LONG, 1, place)
            values += _serialise(entry, place)
        elif len(entry.value) <= 4:
            table += struct.pack("<HHI4s", tag, entry.kind, entry.items, entry.value)
        else:
            table += struct.pack("<HHII", tag, entry.kind, entry.items, place)
            values += entry.value + bytes(len(entry.value) % 2)
    return table + bytes(4) + values


def _only(tiff: bytes, tags: set[int]) -> Directory:
    return {tag: entry for tag, entry in read_tree(tiff).items() if tag in tags}


def as_exif(tree: Directory) -> bytes:
    return _HEADER + _serialise(tree, len(_HEADER)) if tree else b""


def value_of(tiff: bytes, tag: int) -> bytes:
    entry = read_tree(tiff).get(tag)
    return entry.value if isinstance(entry, TagValue) else b""


def orientation(tiff: bytes) -> int:
    """0 if none is stated."""
    return int.from_bytes(value_of(tiff, ORIENTATION)[:2], "little")


def long_value(number: int) -> TagValue:
    return TagValue(LONG, 1, struct.pack("<I", number))


def geo_tags(tiff: bytes) -> bytes:
    """With the size of the picture that they hold for."""
    return as_exif(_only(tiff, GEO | {IMAGE_WIDTH, IMAGE_HEIGHT})) if _only(tiff, GEO) else b""


def geo_shape(geo: bytes) -> tuple[int, ...]:
    return tuple(int.from_bytes(value_of(geo, tag), "little") for tag in (IMAGE_HEIGHT, IMAGE_WIDTH))


def without_place(geo: bytes) -> bytes:
    return as_exif(_only(geo, {NO_DATA}))


def no_data_value(geo: bytes) -> float | None:
    try:
        return float(value_of(geo, NO_DATA).strip(b"\0 "))
    except ValueError:
        return None


def from_tiff_file(tiff: bytes) -> bytes:
    return as_exif(_only(tiff, _DESCRIPTIVE))


def credits_only(exif: bytes) -> bytes:
    return as_exif(_only(exif, _CREDITS))


def without_maker_note(exif: bytes) -> bytes:
    tree = read_tree(exif)
    if isinstance(camera := tree.get(EXIF), dict):
        camera.pop(MAKER_NOTE, None)
    return as_exif(tree)


def into_tiff_file(tiff: bytes, exif: bytes, geo: bytes, blocks: dict[int, bytes]) -> bytes:
    """A little-endian TIFF file with a new first directory that also holds the EXIF and the blocks."""
    tree = read_tree(tiff) | _only(exif, _DESCRIPTIVE) | _only(geo, GEO)
    tree |= {tag: TagValue(BYTE if tag == XMP else UNDEFINED, len(data), data) for tag, data in blocks.items() if data}
    start = len(tiff) + len(tiff) % 2
    return b"".join([tiff[:4], struct.pack("<I", start), tiff[8:], bytes(len(tiff) % 2), _serialise(tree, start)])


def renewed(exif: bytes, width: int, height: int) -> bytes:
    """The EXIF of the edited photo: upright, of its new size, and without any picture of the old one.

    The bytes are changed in place, since maker notes point into them by absolute position.
    """
    tree = read_tree(exif)
    if not tree:
        return b""
    order, data = _order(exif), bytearray(exif)
    camera = tree[EXIF] if isinstance(tree.get(EXIF), dict) else {}
    assert isinstance(camera, dict)
    for entry, number in ((tree.get(ORIENTATION), 1), (camera.get(WIDTH), width), (camera.get(HEIGHT), height)):
        if isinstance(entry, TagValue) and entry.items == 1 and entry.kind in (SHORT, LONG):
            code, highest = ("H", 0xFFFF) if entry.kind == SHORT else ("I", 0xFFFFFFFF)
            struct.pack_into(order + code, data, entry.place, min(number, highest))

    def blank(start: int, length: int) -> None:
        data[start : start + length] = bytes(len(data[start : start + length]))

    with contextlib.suppress(struct.error):  # the second directory is the thumbnail's
        first = struct.unpack_from(order + "I", exif, 4)[0]
        link = first + 2 + 12 * struct.unpack_from(order + "H", exif, first)[0]
        second = struct.unpack_from(order + "I", exif, link)[0]
        blank(link, 4)
        thumbnail = dict(_entries(exif, second)) if second else {}
        for starts, lengths in ((513, 514), (273, 279)):  # as a JPEG, or as strips
            if starts in thumbnail and lengths in thumbnail:
                for start, length in zip(_numbers(thumbnail[starts]), _numbers(thumbnail[lengths]), strict=False):
                    blank(start, length)
    for preview in _PREVIEW.finditer(bytes(data)):
        blank(preview.start(), len(preview[0]))  # cameras hide more of them in the maker note
    return bytes(data)


def _numbers(entry: TagValue) -> list[int]:
    return np.frombuffer(entry.value, f"<u{_TYPES[entry.kind][0]}").tolist()
