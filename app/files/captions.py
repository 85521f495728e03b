"""XMP and IPTC metadata: removal of embedded pictures and, on request, of location, camera data and people."""

import re
import struct
from collections.abc import Iterator

from app.files import keywords, xmp

# Properties that are untrue after an edit: the orientation, Content Credentials, and those that hold or describe
# thumbnails, gain maps, depth maps and attached pictures.
_OUTDATED = re.compile(
    r"/tiff/1\.0/Orientation$|/dc/terms/provenance$|"
    r"/xap/1\.0/Thumbnails|/xap/1\.0/g/img/|hdr-gain-map|HDRGainMap|/xmp/note/|ns\.google\.com/photos/"
    r"(1\.0/(container|image|depthmap|camera)|dd)/"
)
# Properties that stripping removes: camera data, location and tagged people.
_PRIVATE = re.compile(
    r"ns\.adobe\.com/exif/|cipa\.jp/exif/|/tiff/1\.0/(Make|Model)|camera-raw-settings|drone|/camera/|"
    r"/photoshop/1\.0/(City|State|Country)|Location|CountryCode|GPS|MicrosoftPhoto|microsoft\.com/photo|"
    r"PersonInImage|ImageRegion|/regions/|faceinfo|mediapro/1\.0/People",  # who is in the photo
    re.IGNORECASE,
)
_IPTC_LOCATIONS = {26, 27, 90, 92, 95, 100, 101}  # datasets of record 2: location, city, state, country
_IPTC_PREVIEWS = {200, 201, 202}
_IPTC_KEYWORDS = {(2, 20), (2, 25)}  # supplemental categories, and keywords


def cleaned(packet: bytes, iptc: bytes, strip: bool) -> tuple[bytes | None, bytes]:
    """Return XMP and IPTC without the orientation and embedded pictures, and with `strip` without private data.

    The XMP is None if it cannot be parsed, since it then cannot be cleaned.
    """
    document, datasets = xmp.parsed(packet), list(_datasets(iptc))
    iptc_keywords = [decoded_text(value) for tag, value, _ in datasets if tag in _IPTC_KEYWORDS]
    names = keywords.names_in(document, iptc_keywords) if strip else set()
    unwanted = {(2, number) for number in (_IPTC_PREVIEWS | _IPTC_LOCATIONS if strip else _IPTC_PREVIEWS)}
    iptc = b"".join(
        whole
        for tag, value, whole in datasets
        if tag not in unwanted and not (tag in _IPTC_KEYWORDS and keywords.has_name(decoded_text(value), names))
    )
    if document is None:
        return None if packet else b"", iptc
    xmp.prune(document, lambda name: _OUTDATED.search(name) or (strip and _PRIVATE.search(name)))
    if names:
        keywords.remove_names(document, names)
    return xmp.serialised(document), iptc


def decoded_text(text: bytes) -> str:
    """Decode text whose format states no encoding: as UTF-8 if it is valid, and otherwise as Windows-1252."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in text)


def xmp_orientation(packet: bytes) -> int:
    """Return the EXIF orientation (1 to 8) that the XMP states, or 0 if it states none."""
    found = re.search(rb"tiff:Orientation(?:\s*=\s*[\"']|>)\s*([1-8])", packet)
    return int(found[1]) if found else 0


def default_wrap(packet: bytes, shape: tuple[int, ...]) -> str:
    """Return the default wrap: "x" if Google's Photo Sphere tags describe a full panorama, and otherwise "none"."""

    def property_value(name: bytes) -> bytes:
        found = re.search(rb"\w:" + name + rb"(?:\s*=\s*[\"']|>)\s*(\w+)", packet)
        return found[1].lower() if found else b""

    if property_value(b"ProjectionType") not in (b"equirectangular", b"cylindrical"):
        return "none"
    full_width, cropped_width = property_value(b"FullPanoWidthPixels"), property_value(b"CroppedAreaImageWidthPixels")
    is_full = full_width == cropped_width if full_width and cropped_width else shape[1] == 2 * shape[0]
    return "x" if is_full else "none"


def _datasets(iptc: bytes) -> Iterator[tuple[tuple[int, int], bytes, bytes]]:
    """Yield each IPTC dataset's (record, number), its value, and all its bytes."""
    offset = 0
    while offset + 5 <= len(iptc) and iptc[offset] == 0x1C:
        record, number, length = struct.unpack_from(">BBH", iptc, offset + 1)
        if length & 0x8000:  # extended dataset: the low bits give the size of the length field
            length_bytes = length & 0x7FFF
            length = length_bytes + int.from_bytes(iptc[offset + 5 : offset + 5 + length_bytes])
        yield (record, number), iptc[offset + 5 : offset + 5 + length], iptc[offset : offset + 5 + length]
        offset += 5 + length
