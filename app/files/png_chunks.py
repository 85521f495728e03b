"""A PNG's metadata. Decoders skip what follows the pixels, so the chunks are walked here."""

import contextlib
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace

from app.files.captions import iptc_as_resources, iptc_in_resources
from app.files.photo import Metadata

_COLOUR = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI", b"mDCv", b"cLLi")  # the last two are older spellings
_SRGB_CODES, _SRGB_GAMMA, _TOLERANCE = b"\x01\x0d", 45455, 1000  # all as the PNG specification has them, in 1/100,000
_SRGB_PRIMARIES = 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000
_XMP_KEY = "XML:com.adobe.xmp"
_RAW_KEY = "Raw profile type "  # ImageMagick's and ExifTool's way to keep EXIF and IPTC in text
_LONGEST_TEXT = 1 << 24
_AFTER_HEADER = 33
_INCH = 0.0254


def chunks(png: bytes) -> Iterator[tuple[bytes, memoryview]]:
    at = 8
    while at + 12 <= len(png):
        length, kind = struct.unpack_from(">I4s", png, at)
        yield kind, memoryview(png)[at + 8 : at + 8 + length]
        at += 12 + length


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(kind + body))


def _inflate(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, _LONGEST_TEXT)


def _text(kind: bytes, body: bytes) -> tuple[str, str]:
    key, rest = body.split(b"\0", 1)
    if kind == b"iTXt":
        words = rest[2:].split(b"\0", 2)[2]
        return key.decode("latin-1"), (_inflate(words) if rest[0] else words).decode(errors="replace")
    return key.decode("latin-1"), (_inflate(rest[1:]) if kind == b"zTXt" else rest).decode("latin-1")


def _with_text(metadata: Metadata, key: str, text: str) -> Metadata:
    if key == _XMP_KEY:
        return replace(metadata, xmp=text.encode())
    if not key.startswith(_RAW_KEY):
        return replace(metadata, text=(*metadata.text, (key, text)))
    profile = bytes.fromhex("".join(text.split()[2:]))
    match key.removeprefix(_RAW_KEY).lower():
        case "exif" | "app1" if not metadata.exif:
            return replace(metadata, exif=profile.removeprefix(b"Exif\0\0"))
        case "iptc" | "8bim":
            return replace(metadata, iptc=profile if profile[:1] == b"\x1c" else iptc_in_resources(profile))
        case "xmp":
            return replace(metadata, xmp=profile)
    return metadata


def changes_colours(colour_chunks: bytes) -> bool:
    """Whether they say anything but sRGB."""
    tags = {kind: bytes(body) for kind, body in chunks(bytes(8) + colour_chunks)}
    if b"cICP" in tags or b"sRGB" in tags:
        return tags.get(b"cICP", _SRGB_CODES)[:2] != _SRGB_CODES
    numbers = [int.from_bytes(body[at : at + 4]) for body in (tags.get(b"cHRM", b""),) for at in range(0, len(body), 4)]
    off_primaries = any(
        abs(number - usual) > _TOLERANCE for number, usual in zip(numbers, _SRGB_PRIMARIES, strict=False)
    )
    return off_primaries or (b"gAMA" in tags and abs(int.from_bytes(tags[b"gAMA"]) - _SRGB_GAMMA) > _TOLERANCE)


def read_metadata(png: bytes) -> Metadata:
    found = Metadata()
    for kind, view in chunks(png):
        body = b"" if kind == b"IDAT" else bytes(view)
        with contextlib.suppress(ValueError, IndexError, zlib.error, struct.error):  # as decoders do
            if kind in (b"tEXt", b"zTXt", b"iTXt"):
                found = _with_text(found, *_text(kind, body))
            elif kind in _COLOUR:
                found = replace(found, png_colour=found.png_colour + _chunk(kind, body))
            elif kind == b"eXIf":
                found = replace(found, exif=body.removeprefix(b"Exif\0\0"))
            elif kind == b"iCCP":
                found = replace(found, icc=_inflate(body.split(b"\0", 1)[1][1:]))
            elif kind == b"pHYs" and body[8] == 1:
                across, down = struct.unpack_from(">II", body)
                found = replace(found, resolution=(across * _INCH, down * _INCH) if across and down else None)
    return found


def with_metadata(png: bytes, metadata: Metadata) -> bytes:
    """A freshly encoded PNG with the metadata in the place of the encoder's own."""
    added = [metadata.png_colour]
    if metadata.icc:
        added.append(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)))
    if metadata.exif:
        added.append(_chunk(b"eXIf", metadata.exif))
    if metadata.resolution:
        added.append(_chunk(b"pHYs", struct.pack(">IIB", *(round(r / _INCH) for r in metadata.resolution), 1)))
    texts = list(metadata.text)
    if metadata.iptc:
        resources = iptc_as_resources(metadata.iptc)
        texts.append((_RAW_KEY + "iptc", f"\nIPTC\n{len(resources):8}\n{resources.hex()}\n"))
    if metadata.xmp:
        texts.append((_XMP_KEY, metadata.xmp.decode()))
    for key, text in texts:
        plain = text.isascii() and key != _XMP_KEY
        kind, gap = (b"tEXt", bytes(1)) if plain else (b"iTXt", bytes(5))
        added.append(_chunk(kind, key.encode("latin-1", "replace") + gap + text.encode()))
    pixels = (_chunk(kind, bytes(body)) for kind, body in chunks(png) if kind in (b"IDAT", b"IEND"))
    return b"".join([png[:_AFTER_HEADER], *added, *pixels])
