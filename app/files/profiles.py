"""ICC profiles for colour spaces that files name without holding one (ICC.1:2001-04, a matrix and curves)."""

import struct

import numpy as np
from PIL import ImageCms

# Adobe RGB (1998) Color Image Encoding, section 4.3.1: the (x, y) of white, red, green and blue.
ADOBE_RGB_PRIMARIES = (0.3127, 0.3290), (0.64, 0.33), (0.21, 0.71), (0.15, 0.06)
ADOBE_RGB_GAMMA = 563 / 256
_D50 = np.array([0.9642, 1.0, 0.8249])  # the white of the profile connection space
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_HEADER_BYTES = 128

Primaries = tuple[tuple[float, float], ...]


def srgb() -> bytes:
    """Return a profile of sRGB."""
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def adobe_rgb() -> bytes:
    """Return a profile with the colours of Adobe RGB."""
    return matrix_profile("Compatible with Adobe RGB (1998)", ADOBE_RGB_PRIMARIES, ADOBE_RGB_GAMMA)


def matrix_profile(name: str, primaries: Primaries, gamma: float) -> bytes:
    """Return the RGB profile with the (x, y) of white, red, green and blue, whose light is its values to `gamma`."""
    white, *colours = (np.array([x, y, 1 - x - y]) / y for x, y in primaries)
    to_xyz = np.transpose(colours) * np.linalg.solve(np.transpose(colours), white)
    adaptation = np.linalg.solve(_BRADFORD, np.diag(_BRADFORD @ _D50 / (_BRADFORD @ white)) @ _BRADFORD)
    curve, text = struct.pack(">4s4xIH", b"curv", 1, round(256 * gamma)), name.encode() + b"\0"
    tags = {
        b"desc": struct.pack(">4s4xI", b"desc", len(text)) + text + bytes(78),
        b"cprt": b"text\0\0\0\0No copyright\0",
        b"wtpt": b"XYZ \0\0\0\0" + _fixed(_D50),
    }
    for letter, colour in zip((b"r", b"g", b"b"), (adaptation @ to_xyz).T, strict=True):
        tags |= {letter + b"XYZ": b"XYZ \0\0\0\0" + _fixed(colour), letter + b"TRC": curve}
    table, bodies, start = struct.pack(">I", len(tags)), b"", _HEADER_BYTES + 4 + 12 * len(tags)
    for signature, body in tags.items():
        table += struct.pack(">4sII", signature, start + len(bodies), len(body))
        bodies += body + bytes(-len(body) % 4)
    size, date = start + len(bodies), (2000, 1, 1, 0, 0, 0)
    header = struct.pack(">I4xI4s4s4s6H4s28x", size, 0x02100000, b"mntr", b"RGB ", b"XYZ ", *date, b"acsp")
    return (header + _fixed(_D50)).ljust(_HEADER_BYTES, b"\0") + table + bodies


def _fixed(numbers: np.ndarray) -> bytes:
    return np.rint(numbers * 65536).astype(">i4").tobytes()
