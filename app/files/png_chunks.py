"""Reading and writing of PNG metadata. Decoders skip chunks that follow the pixels, so all are parsed here."""

import contextlib
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace

from app.files import photoshop, profiles
from app.files.photo import Metadata

_COLOUR = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI", b"mDCv", b"cLLi")  # the last two are older spellings
# sRGB as the PNG specification encodes it. Gamma, chromaticities and their tolerance are in units of 1/100,000.
_SRGB_CODES = b"\x01\x0d"  # cICP's colour primaries and transfer function
_SRGB_GAMMA, _TOLERANCE, _UNIT = 45455, 1000, 100_000
_SRGB_PRIMARIES = 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000  # (x, y) of white, red, green and blue
_XMP_KEY = "XML:com.adobe.xmp"
_RAW_KEY = "Raw profile type "  # ImageMagick's and ExifTool's way to keep EXIF and IPTC in text
_MAX_INFLATED_BYTES = 1 << 24  # limit on a decompressed text or ICC profile
_HEADER_BYTES = 33  # bytes of the signature and the IHDR chunk
_INCH = 0.0254  # metres


def chunks(png: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Yield each chunk's type and body, without checking its CRC."""
    offset = 8
    while offset + 12 <= len(png):
        length, kind = struct.unpack_from(">I4s", png, offset)
        yield kind, memoryview(png)[offset + 8 : offset + 8 + length]
        offset += 12 + length


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(kind + body))


def _inflate(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, _MAX_INFLATED_BYTES)


def _text(kind: bytes, body: bytes) -> tuple[str, str]:
    """Decode a tEXt, zTXt or iTXt chunk to (keyword, text)."""
    key, rest = body.split(b"\0", 1)
    if kind == b"iTXt":
        payload = rest[2:].split(b"\0", 2)[2]
        return key.decode("latin-1"), (_inflate(payload) if rest[0] else payload).decode(errors="replace")
    return key.decode("latin-1"), (_inflate(rest[1:]) if kind == b"zTXt" else rest).decode("latin-1")


def _with_text(metadata: Metadata, key: str, text: str) -> Metadata:
    """Return the metadata with a text chunk added: as XMP, EXIF or IPTC if its keyword says so, or else as text."""
    if key == _XMP_KEY:
        return replace(metadata, xmp=text.encode())
    if not key.startswith(_RAW_KEY):
        return replace(metadata, text=(*metadata.text, (key, text)))
    profile = bytes.fromhex("".join(text.split()[2:]))
    match key.removeprefix(_RAW_KEY).lower():
        case "exif" | "app1" if not metadata.exif:
            return replace(metadata, exif=profile.removeprefix(b"Exif\0\0"))
        case "iptc" | "8bim":
            iptc = profile if profile[:1] == b"\x1c" else photoshop.iptc_in(profile)
            return replace(metadata, iptc=iptc or metadata.iptc, paths=photoshop.paths_in(profile) or metadata.paths)
        case "xmp":
            return replace(metadata, xmp=profile)
    return metadata


def changes_colours(colour_chunks: bytes) -> bool:
    """Return whether the colour chunks describe a colour space other than sRGB."""
    tags = {kind: bytes(body) for kind, body in chunks(bytes(8) + colour_chunks)}
    if b"cICP" in tags or b"sRGB" in tags:
        return tags.get(b"cICP", _SRGB_CODES)[:2] != _SRGB_CODES
    numbers = [int.from_bytes(body[i : i + 4]) for body in (tags.get(b"cHRM", b""),) for i in range(0, len(body), 4)]
    primaries_differ = any(
        abs(number - srgb) > _TOLERANCE for number, srgb in zip(numbers, _SRGB_PRIMARIES, strict=False)
    )
    return primaries_differ or (b"gAMA" in tags and abs(int.from_bytes(tags[b"gAMA"]) - _SRGB_GAMMA) > _TOLERANCE)


def profile_of(colour_chunks: bytes) -> bytes:
    """Return an RGB profile for the colour space that the chunks describe, or empty bytes if they give codes for it."""
    if not changes_colours(colour_chunks):
        return profiles.srgb()
    tags = {kind: bytes(body) for kind, body in chunks(bytes(8) + colour_chunks)}
    numbers = struct.unpack(">8I", tags[b"cHRM"]) if len(tags.get(b"cHRM", b"")) == 32 else _SRGB_PRIMARIES
    gamma = int.from_bytes(tags.get(b"gAMA", b"")) or _SRGB_GAMMA
    primaries = tuple((x / _UNIT, y / _UNIT) for x, y in zip(numbers[::2], numbers[1::2], strict=True))
    try:
        return b"" if b"cICP" in tags else profiles.matrix_profile("From a PNG's gamma", primaries, _UNIT / gamma)
    except (ValueError, struct.error):  # primaries that span no space, or an absurd gamma
        return b""


def read_metadata(png: bytes) -> Metadata:
    """Collect the metadata from all chunks of a PNG file, skipping malformed ones."""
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
                x_res, y_res = struct.unpack_from(">II", body)
                found = replace(
                    found,
                    resolution=(x_res * _INCH, y_res * _INCH) if x_res and y_res else None,
                )
    return found


def with_metadata(png: bytes, metadata: Metadata) -> bytes:
    """Return a freshly encoded PNG with the encoder's own metadata replaced by `metadata`."""
    added = [metadata.png_colour]
    if metadata.icc:
        added.append(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)))
    if metadata.exif:
        added.append(_chunk(b"eXIf", metadata.exif))
    if metadata.resolution:
        added.append(_chunk(b"pHYs", struct.pack(">IIB", *(round(r / _INCH) for r in metadata.resolution), 1)))
    texts = list(metadata.text)
    for name, block in (("iptc", photoshop.block_of(metadata.iptc, b"")), ("8bim", metadata.paths)):
        if block:
            texts.append((_RAW_KEY + name, f"\n{name.upper()}\n{len(block):8}\n{block.hex()}\n"))
    if metadata.xmp:
        texts.append((_XMP_KEY, metadata.xmp.decode()))
    for key, text in texts:
        plain = text.isascii() and key != _XMP_KEY
        kind, separator = (b"tEXt", bytes(1)) if plain else (b"iTXt", bytes(5))
        added.append(_chunk(kind, key.encode("latin-1", "replace") + separator + text.encode()))
    pixels = (_chunk(kind, bytes(body)) for kind, body in chunks(png) if kind in (b"IDAT", b"IEND"))
    return b"".join([png[:_HEADER_BYTES], *added, *pixels])
