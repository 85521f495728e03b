"""XMP and IPTC metadata: removal of embedded pictures and, on request, of location, camera data and people."""

import re
import struct
from collections.abc import Callable
from xml.dom import minidom
from xml.parsers.expat import ExpatError

# Properties that hold or describe thumbnails, gain maps, depth maps and attached pictures.
_PICTURES = re.compile(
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
_IPTC_RESOURCE = 0x0404  # ID of the Photoshop image resource that holds IPTC


def cleaned_xmp(xmp: bytes, strip: bool) -> bytes | None:
    """Return the XMP without its orientation and embedded pictures, and with `strip` without private data.

    Return None if it cannot be parsed, since it then cannot be cleaned.
    """
    return _pruned(xmp, lambda name: bool(_PICTURES.search(name) or (strip and _PRIVATE.search(name)))) if xmp else b""


def xmp_orientation(xmp: bytes) -> int:
    """Return the EXIF orientation (1 to 8) that the XMP states, or 0 if it states none."""
    found = re.search(rb"tiff:Orientation(?:\s*=\s*[\"']|>)\s*([1-8])", xmp)
    return int(found[1]) if found else 0


def default_wrap(xmp: bytes, shape: tuple[int, ...]) -> str:
    """Return the default wrap: "x" if Google's Photo Sphere tags describe a full panorama, and otherwise "none"."""

    def property_value(name: bytes) -> bytes:
        found = re.search(rb"\w:" + name + rb"(?:\s*=\s*[\"']|>)\s*(\w+)", xmp)
        return found[1].lower() if found else b""

    if property_value(b"ProjectionType") not in (b"equirectangular", b"cylindrical"):
        return "none"
    full_width, cropped_width = property_value(b"FullPanoWidthPixels"), property_value(b"CroppedAreaImageWidthPixels")
    is_full = full_width == cropped_width if full_width and cropped_width else shape[1] == 2 * shape[0]
    return "x" if is_full else "none"


def without_panorama(xmp: bytes) -> bytes:
    """Return the XMP without Google's Photo Sphere tags."""
    return (_pruned(xmp, lambda name: "/photos/1.0/panorama/" in name) or b"") if b"/panorama/" in xmp else xmp


def _pruned(xmp: bytes, unwanted: Callable[[str], bool]) -> bytes | None:
    if b"<!DOCTYPE" in xmp:  # XMP forbids it, and entities could expand without bound
        return None
    try:
        document = minidom.parseString(xmp.strip(b"\0 \r\n"))
        _prune(document, unwanted)
        return "".join(node.toxml() for node in document.childNodes).encode()
    except (ExpatError, RecursionError, LookupError, ValueError):
        return None


def _prune(parent: minidom.Node, unwanted: Callable[[str], bool]) -> None:
    """Recursively remove, in place, the orientation and all elements and attributes whose name is `unwanted`."""

    def should_remove(node: minidom.Element | minidom.Attr) -> bool:
        name = f"{node.namespaceURI}{node.localName}"
        return name.endswith("/tiff/1.0/Orientation") or ("/2000/xmlns/" not in name and unwanted(name))

    for element in [child for child in parent.childNodes if isinstance(child, minidom.Element)]:
        if should_remove(element):
            parent.removeChild(element)  # type: ignore[misc]
            continue
        for attribute in list(element.attributes.values()):
            if should_remove(attribute):
                element.removeAttributeNode(attribute)
        _prune(element, unwanted)


def cleaned_iptc(iptc: bytes, strip: bool) -> bytes:
    """Return the IPTC records without previews, and with `strip` without location."""
    unwanted = _IPTC_PREVIEWS | _IPTC_LOCATIONS if strip else _IPTC_PREVIEWS
    kept, offset = b"", 0
    while offset + 5 <= len(iptc) and iptc[offset] == 0x1C:
        record, dataset, length = struct.unpack_from(">BBH", iptc, offset + 1)
        if length & 0x8000:  # extended dataset: the low bits give the size of the length field
            length_bytes = length & 0x7FFF
            length = length_bytes + int.from_bytes(iptc[offset + 5 : offset + 5 + length_bytes])
        if not (record == 2 and dataset in unwanted):
            kept += iptc[offset : offset + 5 + length]
        offset += 5 + length
    return kept


def iptc_in_resources(resources: bytes) -> bytes:
    """Extract the IPTC records from Photoshop image resources, ignoring the rest, which includes a thumbnail."""
    offset = resources.find(b"8BIM")
    while offset >= 0 and resources[offset : offset + 4] == b"8BIM" and offset + 12 <= len(resources):
        number, name_length = struct.unpack_from(">HB", resources, offset + 4)
        offset += 6 + (name_length + 2) // 2 * 2
        length = int.from_bytes(resources[offset : offset + 4])
        if number == _IPTC_RESOURCE:
            return resources[offset + 4 : offset + 4 + length]
        offset += 4 + length + length % 2
    return b""


def iptc_as_resources(iptc: bytes) -> bytes:
    """Wrap IPTC records in a Photoshop image resource block."""
    return b"8BIM" + struct.pack(">HHI", _IPTC_RESOURCE, 0, len(iptc)) + iptc + bytes(len(iptc) % 2)
