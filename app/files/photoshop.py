"""Photoshop's image resources, which JPEG, TIFF and PNG files carry too: IPTC records, and paths."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

# Resource numbers, from the Photoshop File Formats Specification.
IPTC, WORK_PATH, SAVED_PATHS, CLIPPING_PATH_NAME = 1028, 1025, range(2000, 2998), 2999
# A path is a table of records. Those of a knot hold three (y, x) points, in 8.24 fixed point shares of the picture.
_RECORD = np.dtype([("selector", ">u2"), ("points", ">i4", (3, 2))])
_KNOTS, _ONE = (1, 2, 4, 5), 1 << 24


class Resource(NamedTuple):
    """One image resource."""

    number: int
    name: bytes
    data: bytes

    def __bytes__(self) -> bytes:
        name = bytes([len(self.name)]) + self.name + bytes(1 - len(self.name) % 2)
        return (
            b"8BIM"
            + self.number.to_bytes(2)
            + name
            + len(self.data).to_bytes(4)
            + self.data
            + bytes(len(self.data) % 2)
        )


def resources_in(block: bytes) -> Iterator[Resource]:
    """Yield the resources of a block, as far as they can be read."""
    offset = block.find(b"8BIM")
    while offset >= 0 and block[offset : offset + 4] == b"8BIM" and offset + 12 <= len(block):
        number, name_length = struct.unpack_from(">HB", block, offset + 4)
        name = block[offset + 7 : offset + 7 + name_length]
        offset += 6 + (name_length + 2) // 2 * 2
        length = int.from_bytes(block[offset : offset + 4])
        yield Resource(number, name, block[offset + 4 : offset + 4 + length])
        offset += 4 + length + length % 2


def iptc_in(block: bytes) -> bytes:
    """Return the IPTC records of a block."""
    return next((resource.data for resource in resources_in(block) if resource.number == IPTC), b"")


def paths_in(block: bytes) -> bytes:
    """Return a block of only the paths, and the name of the clipping path. The rest includes a thumbnail."""
    return b"".join(bytes(each) for each in resources_in(block) if _is_path(each) or each.number == CLIPPING_PATH_NAME)


def block_of(iptc: bytes, paths: bytes) -> bytes:
    """Return the block that holds IPTC records and paths, or empty bytes if there are neither."""
    return (iptc and bytes(Resource(IPTC, b"", iptc))) + paths


def moved_paths(paths: bytes, matrix: np.ndarray) -> bytes:
    """Return a block with its paths' points moved by a 3×3 matrix, which works on (x, y) shares of the picture."""

    def moved(path: Resource) -> Resource:
        records = np.frombuffer(path.data, _RECORD, len(path.data) // _RECORD.itemsize).copy()
        is_knot = np.isin(records["selector"], _KNOTS)
        points = records["points"][is_knot][..., ::-1] @ matrix[:2, :2].T + _ONE * matrix[:2, 2]
        records["points"][is_knot] = np.rint(points[..., ::-1]).clip(-16 * _ONE, 16 * _ONE)  # the format's range
        return path._replace(data=records.tobytes())

    return b"".join(bytes(moved(each) if _is_path(each) else each) for each in resources_in(paths))


def _is_path(resource: Resource) -> bool:
    return resource.number == WORK_PATH or resource.number in SAVED_PATHS
