"""Tags that name places in the picture move with it, and `--strip` takes people's names out of the keywords."""

import re
import struct

import numpy as np
import pytest
from PIL import Image

from app.document import edits
from app.document.document import Document
from app.document.framing import Framing
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import coords_of
from app.engine.pictures.orientation import as_stored
from app.files import captions, exif, photoshop
from app.files.conversion import converted
from app.files.photo import Metadata, Photo
from app.files.placed_tags import PANORAMA_LOST, REGIONS_LOST
from app.files.reader import read_photo
from app.files.writer import write_photo
from tests.support import xmp

SPACES = (
    'xmlns:r="http://www.metadataworkinggroup.com/schemas/regions/" xmlns:a="http://ns.adobe.com/xmp/sType/Area#" '
    'xmlns:d="http://ns.adobe.com/xap/1.0/sType/Dimensions#" xmlns:m="http://ns.microsoft.com/photo/1.2/t/Region#" '
    'xmlns:i="http://iptc.org/std/Iptc4xmpExt/2008-02-29/" xmlns:e="http://ns.adobe.com/exif/1.0/" '
    'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:lr="http://ns.adobe.com/lightroom/1.0/" '
    'xmlns:k="http://www.digikam.org/ns/1.0/" xmlns:pdf="http://ns.adobe.com/pdf/1.3/" '
)
# A face from (60, 40) to (100, 60) in stored pixels of 200×160, as three standards tag it.
FACE = (
    '<r:Regions rdf:parseType="Resource"><r:AppliedToDimensions d:w="200" d:h="160"/><r:RegionList><rdf:Bag><rdf:li>'
    '<rdf:Description r:Name="Ada Quill"><r:Area rdf:parseType="Resource"><a:x>0.4</a:x><a:y>0.3125</a:y>'
    "<a:w>0.2</a:w><a:h>0.125</a:h></r:Area></rdf:Description></rdf:li></rdf:Bag></r:RegionList></r:Regions>"
    '<m:List><rdf:Bag><rdf:li m:Rectangle="0.3, 0.25, 0.2, 0.125"/></rdf:Bag></m:List>'
    '<i:ImageRegion><rdf:Bag><rdf:li rdf:parseType="Resource"><i:RegionBoundary i:rbUnit="pixel" i:rbX="60" '
    'i:rbY="40" i:rbW="40" i:rbH="20"/></rdf:li></rdf:Bag></i:ImageRegion>'
)
CORNERS = (0.25, 0.3), (0.25, 0.5), (0.375, 0.5), (0.375, 0.3)  # (y, x)
KNOTS = b"".join(struct.pack(">H6i", 2, *[round(share * 2**24) for share in corner] * 3) for corner in CORNERS)
PATHS = bytes(photoshop.Resource(2000, b"Outline", struct.pack(">HH22x", 0, 4) + KNOTS))
PATHS += bytes(photoshop.Resource(2999, b"", b"\x07Outline" + bytes(6)))


def stated(packet, name):
    return float(re.search(name.encode() + rb'(?:="|>)([-\d.]+)', packet)[1])


def tagged(path, orientation):
    pixels = np.zeros((160, 200, 3), np.uint8)
    pixels[40:60, 60:100] = 255
    tags = Image.Exif()
    tags.update({274: orientation, 256: 200, 257: 160, 282: 300, 283: 150, 296: 2})
    tags.get_ifd(exif.EXIF)[exif.SUBJECT_AREA] = 80, 50, 40, 20
    resources = b"Photoshop 3.0\0" + PATHS
    segment = b"\xff\xed" + (len(resources) + 2).to_bytes(2) + resources
    Image.fromarray(pixels).save(path, exif=tags, xmp=xmp(SPACES + 'e:PixelXDimension="200"', FACE), extra=segment)
    return Document(read_photo(path))


EDITS = {
    "nothing": (Framing(), None, None),
    "a crop": (Framing(crop=Box(20, 30, 150, 145)), None, None),
    "a turn and a flip": (Framing(is_mirrored=True, turns=1), None, None),
    "a border and a smaller copy": (Framing(), Margins(40, 10, 0, 30), 120),
    "all": (Framing(crop=Box(20, 30, 150, 145), turns=3), Margins(5, 60, 0, 0), 90),
}


@pytest.mark.parametrize("name", ["b.jpg", "b.tif", "b.png"])
@pytest.mark.parametrize("orientation", [1, 4, 6, 7])
@pytest.mark.parametrize(("framing", "margins", "long_edge"), EDITS.values(), ids=EDITS)
def test_regions_and_paths_stay_on_the_face(tmp_path, framing, margins, long_edge, orientation, name):
    document = tagged(tmp_path / "a.jpg", orientation)
    edits.frame(document, "Crop", framing)
    if margins:
        edits.extend_canvas(document, margins)
    assert not write_photo(tmp_path / name, converted(document.photo, long_edge), keep_orientation=True)
    result = read_photo(tmp_path / name)
    stored, packet = as_stored(result.pixels, result.orientation), result.metadata.xmp
    size, face = np.array(stored.shape[1::-1]), coords_of(stored[..., 0] > 128)[:, ::-1]
    low, high = face.min(axis=0), face.max(axis=0) + 1

    centre, extent = (np.array([stated(packet, f"a:{each}") for each in pair]) * size for pair in ("xy", "wh"))
    rectangle = np.array(re.search(rb'Rectangle="(.*?)"', packet)[1].split(b","), float).reshape(2, 2) * size
    boundary = np.reshape([stated(packet, f"rb{each}") for each in "XYWH"], (2, 2))
    path, clipping_name = photoshop.resources_in(result.metadata.paths)
    knots = np.array([knot[2:0:-1] for knot in struct.iter_unpack(">H6i", path.data[26:])]) / 2**24 * size
    area = np.reshape(
        np.frombuffer(exif.read_tree(result.metadata.exif)[exif.EXIF][exif.SUBJECT_AREA].value, "<u2"), (2, 2)
    )
    boxes = [(centre - extent / 2, extent), rectangle, boundary, (knots.min(axis=0), np.ptp(knots, axis=0))]
    for box in [*boxes, (area[0] - area[1] / 2, area[1])]:
        assert np.abs(np.subtract(box, (low, high - low))).max() <= 1.1
    assert (path.name, clipping_name.number) == (b"Outline", 2999)
    assert stated(packet, "PixelXDimension") == stated(packet, "d:w") == size[0]


def test_the_sizes_and_the_resolution_agree_after_a_turn(tmp_path):
    write_photo(tmp_path / "b.jpg", tagged(tmp_path / "a.jpg", 6).photo, quality=90)
    result = Image.open(tmp_path / "b.jpg")
    tags = result.getexif()
    assert result.size == (tags[256], tags[257]) == (160, 200) and result.info["dpi"] == (tags[282], tags[283]) == (
        150,
        300,
    )


def test_a_face_that_is_cropped_away_loses_its_tag(tmp_path):
    document = tagged(tmp_path / "a.jpg", 1)
    edits.frame(document, "Crop", Framing(crop=Box(80, 0, 160, 200)))
    assert write_photo(tmp_path / "b.jpg", document.photo) == [REGIONS_LOST]
    assert not re.search(rb"Ada|Rectangle|rbX", read_photo(tmp_path / "b.jpg").metadata.xmp)


def test_a_format_without_paths_says_so(tmp_path):
    assert "paths" in write_photo(tmp_path / "b.webp", tagged(tmp_path / "a.jpg", 1).photo)[0]


@pytest.mark.parametrize(
    ("edit", "long_edge", "expected"),
    [
        (lambda document: edits.extend_canvas(document, Margins(0, 20, 0, 20)), None, (200, 100, 200, 100, 0, 0)),
        (lambda document: None, 100, (100, 50, 100, 30, 0, 10)),
        (
            lambda document: edits.frame(document, "Crop", Framing(crop=Box(10, 50, 60, 150))),
            None,
            (200, 100, 100, 50, 50, 30),
        ),
        (lambda document: edits.extend_canvas(document, Margins(0, 30, 0, 0)), None, None),
        (lambda document: edits.frame(document, "Turn", Framing(turns=2)), None, None),
    ],
)
def test_a_panoramas_sizes_follow_or_go_with_a_notice(tmp_path, edit, long_edge, expected):
    names = (
        "FullPanoWidth",
        "FullPanoHeight",
        "CroppedAreaImageWidth",
        "CroppedAreaImageHeight",
        "CroppedAreaLeft",
        "CroppedAreaTop",
    )
    sizes = " ".join(f'p:{name}Pixels="{size}"' for name, size in zip(names, (200, 100, 200, 60, 0, 20), strict=True))
    packet = xmp(f'xmlns:p="http://ns.google.com/photos/1.0/panorama/" p:ProjectionType="equirectangular" {sizes}')
    edit(document := Document(Photo(np.zeros((60, 200, 3), np.uint8), Metadata(xmp=packet))))
    losses = write_photo(tmp_path / "b.png", converted(document.photo, long_edge))
    packet = read_photo(tmp_path / "b.png").metadata.xmp
    if expected:
        assert not losses and tuple(stated(packet, f"{name}Pixels") for name in names) == expected
    else:
        assert losses == [PANORAMA_LOST] and b"ProjectionType" not in packet


def test_strip_takes_names_out_of_every_list_of_keywords_and_leaves_the_others(tmp_path, photo):
    def bag(tag, *items):
        return f"<{tag}><rdf:Bag>{''.join(f'<rdf:li>{item}</rdf:li>' for item in items)}</rdf:Bag></{tag}>"

    lists = bag("dc:subject", "sunset", "ada quill", "Bo Reed", "Cy Marsh", "Di Fenn") + bag(
        "i:PersonInImage", "Di Fenn"
    )
    lists += bag("lr:hierarchicalSubject", "People|Family|Bo Reed", "Nature|sunset") + bag(
        "k:TagsList", "Personen/Cy Marsh"
    )
    iptc = b"".join(b"\x1c\x02\x19" + len(word).to_bytes(2) + word for word in (b"Bo Reed", b"sunset"))
    metadata = Metadata(xmp=xmp(SPACES + 'pdf:Keywords="sunset; Ada Quill"', FACE + lists), iptc=iptc)
    for strip in (False, True):
        write_photo(tmp_path / "a.jpg", Photo(photo, metadata), strip=strip)
        written = (tmp_path / "a.jpg").read_bytes().lower()
        assert [name in written for name in (b"quill", b"bo reed", b"marsh", b"fenn")] == [not strip] * 4
        assert written.count(b"sunset") == 4


PEOPLE = {
    "a tree of keywords": (
        'xmlns:k="http://www.metadataworkinggroup.com/schemas/keywords/"',
        '<k:Keywords rdf:parseType="Resource"><k:Hierarchy><rdf:Bag><rdf:li rdf:parseType="Resource">'
        '<k:Keyword>People</k:Keyword><k:Children><rdf:Bag><rdf:li k:Keyword="Šimon Vale"/></rdf:Bag></k:Children>'
        '</rdf:li><rdf:li k:Keyword="beach"/></rdf:Bag></k:Hierarchy></k:Keywords>',
    ),
    "ACDSee's categories": (
        'xmlns:a="http://ns.acdsee.com/iptc/1.0/"',
        "<a:categories>&lt;Categories>&lt;Category>People&lt;Category>Šimon Vale&lt;/Category>&lt;/Category>"
        "&lt;Category>beach&lt;/Category>&lt;/Categories></a:categories>",
    ),
    "a level in the middle": (
        'xmlns:m="http://ns.microsoft.com/photo/1.0/"',
        "<m:LastKeywordXMP><rdf:Bag><rdf:li>People/Šimon Vale/2020</rdf:li></rdf:Bag></m:LastKeywordXMP>",
    ),
}


@pytest.mark.parametrize("marked", PEOPLE.values(), ids=PEOPLE)
def test_strip_knows_each_way_to_mark_a_person(marked):
    words = [(25, "Šimon Vale"), (20, "Vale, Šimon"), (25, "beach")]
    iptc = b"".join(bytes([0x1C, 2, number, 0, len(word)]) + word.encode("cp1252") for number, word in words)
    packet, iptc = captions.cleaned(xmp(*marked), iptc, strip=True)
    assert b"Vale" not in packet + iptc and b"beach" in iptc
