"""The segments of a JPEG file that come before its coded picture (ITU T.81, annex B)."""

import struct
from collections.abc import Iterator

START, END = b"\xff\xd8", b"\xff\xd9"
JFIF, PHOTOSHOP, COMMENT, SCAN = 0xE0, 0xED, 0xFE, 0xDA  # markers
PHOTOSHOP_PREFIX = b"Photoshop 3.0\0"  # of the body of each such segment
MAX_BODY_BYTES = 65_533


def segment(marker: int, body: bytes) -> bytes:
    """Return a segment with its marker and its length."""
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def segments(jpeg: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield each segment's marker, and the offsets of its start and end. The first scan takes all the rest."""
    start = len(START)
    while (start := jpeg.find(b"\xff", start)) >= 0 and start + 4 <= len(jpeg):
        marker, length = struct.unpack_from(">BH", jpeg, start + 1)
        if marker in (0, 0xFF):  # padding
            start += 1
            continue
        end = len(jpeg) if marker == SCAN else start + 2 + length
        yield marker, start, end
        start = end


def is_metadata(marker: int) -> bool:
    """Return whether a segment is a comment or an application's."""
    return marker == COMMENT or marker & 0xF0 == JFIF


def with_metadata_of(other: bytes, jpeg: bytes) -> bytes:
    """Return a JPEG with the metadata of another in place of its own."""
    metadata = [other[start:end] for marker, start, end in segments(other) if is_metadata(marker)]
    picture = [memoryview(jpeg)[start:end] for marker, start, end in segments(jpeg) if not is_metadata(marker)]
    return b"".join([START, *metadata, *picture])
