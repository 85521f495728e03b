"""XMP and IPTC: dropping old pictures from them, and on request the place, the camera and the people."""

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
_PRIVATE = re.compile(
    r"ns\.adobe\.com/exif/|cipa\.jp/exif/|/tiff/1\.0/(Make|Model)|camera-raw-settings|drone|/camera/|"
    r"/photoshop/1\.0/(City|State|Country)|Location|CountryCode|GPS|MicrosoftPhoto|microsoft\.com/photo|"
    r"PersonInImage|ImageRegion|/regions/|faceinfo|mediapro/1\.0/People",  # who is in the photo
    re.IGNORECASE,
)
_IPTC_PLACES = {26, 27, 90, 92, 95, 100, 101}  # record 2: location, city, state, country
_IPTC_PREVIEWS = {200, 201, 202}
_IPTC_RESOURCE = 0x0404


def renewed_xmp(xmp: bytes, strip: bool) -> bytes | None:
    """Upright and without pictures. None if it cannot be parsed, and so cannot be vouched for."""
    if not xmp:
        return b""
    if b"<!DOCTYPE" in xmp:  # XMP allows none, and entities could swell without bound
        return None
    try:
        document = minidom.parseString(xmp.strip(b"\0 \r\n"))
        _prune(document, lambda name: bool(_PICTURES.search(name) or (strip and _PRIVATE.search(name))))
        return "".join(node.toxml() for node in document.childNodes).encode()
    except (ExpatError, RecursionError, LookupError, ValueError):
        return None


def xmp_orientation(xmp: bytes) -> int:
    """0 if none is stated."""
    found = re.search(rb"tiff:Orientation(?:\s*=\s*[\"']|>)\s*([1-8])", xmp)
    return int(found[1]) if found else 0


def natural_wrap(xmp: bytes, shape: tuple[int, ...]) -> str:
    """The edges that join, going by Google's Photo Sphere tags: "x" for a full panorama, and otherwise "none"."""

    def stated(name: bytes) -> bytes:
        found = re.search(rb"\w:" + name + rb"(?:\s*=\s*[\"']|>)\s*(\w+)", xmp)
        return found[1].lower() if found else b""

    if stated(b"ProjectionType") not in (b"equirectangular", b"cylindrical"):
        return "none"
    full, shown = stated(b"FullPanoWidthPixels"), stated(b"CroppedAreaImageWidthPixels")
    is_full = full == shown if full and shown else shape[1] == 2 * shape[0]
    return "x" if is_full else "none"


def _prune(parent: minidom.Node, unwanted: Callable[[str], bool]) -> None:
    def goes(node: minidom.Element | minidom.Attr) -> bool:
        name = f"{node.namespaceURI}{node.localName}"
        return name.endswith("/tiff/1.0/Orientation") or ("/2000/xmlns/" not in name and unwanted(name))

    for element in [child for child in parent.childNodes if isinstance(child, minidom.Element)]:
        if goes(element):
            parent.removeChild(element)  # type: ignore[misc]
            continue
        for attribute in list(element.attributes.values()):
            if goes(attribute):
                element.removeAttributeNode(attribute)
        _prune(element, unwanted)


def renewed_iptc(iptc: bytes, strip: bool) -> bytes:
    unwanted = _IPTC_PREVIEWS | _IPTC_PLACES if strip else _IPTC_PREVIEWS
    kept, at = b"", 0
    while at + 5 <= len(iptc) and iptc[at] == 0x1C:
        record, dataset, length = struct.unpack_from(">BBH", iptc, at + 1)
        if length & 0x8000:  # the length of the length
            digits = length & 0x7FFF
            length = digits + int.from_bytes(iptc[at + 5 : at + 5 + digits])
        if not (record == 2 and dataset in unwanted):
            kept += iptc[at : at + 5 + length]
        at += 5 + length
    return kept


def iptc_in_resources(resources: bytes) -> bytes:
    """The IPTC records among Photoshop's resources. The others include a thumbnail, and are left."""
    at = resources.find(b"8BIM")
    while at >= 0 and resources[at : at + 4] == b"8BIM" and at + 12 <= len(resources):
        number, name_length = struct.unpack_from(">HB", resources, at + 4)
        at += 6 + (name_length + 2) // 2 * 2
        length = int.from_bytes(resources[at : at + 4])
        if number == _IPTC_RESOURCE:
            return resources[at + 4 : at + 4 + length]
        at += 4 + length + length % 2
    return b""


def iptc_as_resources(iptc: bytes) -> bytes:
    return b"8BIM" + struct.pack(">HHI", _IPTC_RESOURCE, 0, len(iptc)) + iptc + bytes(len(iptc) % 2)
