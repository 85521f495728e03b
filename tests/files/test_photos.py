import errno
import io
import os
import struct
import tempfile
import zlib

import cv2
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageCms, ImageOps, IptcImagePlugin, JpegImagePlugin, PngImagePlugin

from app.files import disk, exif
from app.files.disk import FileError
from app.files.encoders import ENCODERS
from app.files.photo import Metadata, Photo
from app.files.photoshop import block_of
from app.files.reader import read_photo
from app.files.writer import write_photo
from tests.support import ROOT, noise, python

ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
IPTC = b"\x1c\x02\x78\x00\x07Caption\x1c\x02\x5a\x00\x06Rennes"
XMP = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:exif="http://ns.adobe.com/exif/1.0/"
 xmlns:tiff="http://ns.adobe.com/tiff/1.0/" xmp:Rating="4" exif:GPSLatitude="48,6N" tiff:Orientation="6">
<xmp:Thumbnails>OLDPICTURE</xmp:Thumbnails></rdf:Description></rdf:RDF></x:xmpmeta>"""


def camera_exif(orientation=1):
    tags = Image.Exif()
    tags.update({271: "Maker", 315: "Artist", 274: orientation})
    tags.get_ifd(exif.EXIF)[34855] = 400
    tags.get_ifd(exif.GPS)[1] = "N"
    return tags.tobytes()


@pytest.fixture
def jpeg(tmp_path, photo):
    path, resources = tmp_path / "été 写真.jpg", b"Photoshop 3.0\0" + block_of(IPTC, b"")
    segment = b"\xff\xed" + struct.pack(">H", len(resources) + 2) + resources
    Image.fromarray(photo).save(
        path, quality=83, subsampling=0, exif=camera_exif(6), icc_profile=ICC, xmp=XMP, dpi=(300, 300), extra=segment
    )
    return path


@given(
    st.sampled_from(
        [
            (".png", np.uint8),
            (".png", np.uint16),
            (".tif", np.uint8),
            (".tif", np.uint16),
            (".tif", np.float32),
            (".webp", np.uint8),
            (".bmp", np.uint8),
        ]
    ),
    st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4)),
)
@settings(max_examples=200)
def test_lossless_round_trips_are_bit_identical(tmp_path, kind, shape):
    path, pixels = tmp_path / f"a{kind[0]}", noise(shape, kind[1])
    losses = write_photo(path, Photo(pixels))
    back = read_photo(path).pixels
    if losses:
        assert "grey photo as RGB" in losses[0]
        back = back[..., 2:]
    assert back.dtype == pixels.dtype and np.array_equal(back, pixels[..., : back.shape[2]])
    assert back.shape[2] == shape[2] or pixels[..., -1].min() == 255


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp", ".avif"])
def test_metadata_is_kept_and_the_photo_is_upright(jpeg, suffix):
    out = jpeg.with_name("out" + suffix)
    write_photo(out, read_photo(jpeg))
    with Image.open(out) as image:
        tags = image.getexif()
        assert image.size == (150, 200) and tags.get(274, 1) == 1
        assert (tags[271], tags.get_ifd(exif.EXIF)[34855], tags.get_ifd(exif.GPS)[1]) == ("Maker", 400, "N")
        assert image.info["icc_profile"] == ICC
    again = read_photo(out).metadata
    assert b'Rating="4"' in again.xmp and b"Orientation" not in again.xmp and b"OLDPICTURE" not in again.xmp
    assert exif.value_of(again.exif, 271) == b"Maker\0"
    if suffix in (".jpg", ".png", ".tif"):
        assert again.iptc == IPTC and again.resolution == pytest.approx((300, 300), abs=0.1)


def test_strip_drops_place_and_camera_but_not_the_profile_or_the_credit(jpeg):
    write_photo(jpeg, read_photo(jpeg), strip=True)
    assert not any(word in jpeg.read_bytes() for word in (b"Maker", b"Rennes", b"48,6N"))
    with Image.open(jpeg) as image:
        assert dict(image.getexif()) == {315: "Artist"} and image.info["icc_profile"] == ICC
        assert IptcImagePlugin.getiptcinfo(image) == {(2, 120): b"Caption"}


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", [".png", ".tif", ".webp"])
def test_orientation_is_applied_once(tmp_path, orientation, suffix):
    path, stored = tmp_path / f"a{suffix}", Image.fromarray(noise((6, 9, 3)))
    stored.getexif()[274] = orientation
    stored.save(path, exif=stored.getexif(), lossless=True)
    write_photo(path, read_photo(path))
    assert np.array_equal(read_photo(path).pixels, ImageOps.exif_transpose(stored))


@pytest.mark.parametrize("subsampling", [0, 1, 2])
def test_a_jpeg_keeps_its_quality_and_sampling(tmp_path, photo, subsampling):
    first, second = tmp_path / "a.jpg", tmp_path / "b.jpg"
    Image.fromarray(photo).save(first, quality=97, subsampling=subsampling, progressive=True)
    write_photo(second, read_photo(first))
    with Image.open(first) as old, Image.open(second) as new:
        assert new.quantization == old.quantization and JpegImagePlugin.get_sampling(new) <= subsampling
    write_photo(second, read_photo(first), quality=20)
    assert second.stat().st_size < first.stat().st_size / 3


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp", ".avif"])
def test_no_old_picture_survives_in_the_exif(tmp_path, photo, suffix):
    file = io.BytesIO()
    Image.fromarray(photo[:16, :16]).save(file, "JPEG")
    preview = file.getvalue()
    first = struct.pack("<HHHIII", 1, exif.EXIF, 4, 1, 26, 44)
    camera = struct.pack("<HHHIII", 1, exif.MAKER_NOTE, 7, len(preview), 74, 0)
    second = struct.pack("<HHHIIHHIII", 2, 513, 4, 1, 74 + len(preview), 514, 4, 1, len(preview), 0)
    block = b"II*\0\x08\0\0\0" + first + camera + second + preview + preview
    write_photo(path := tmp_path / f"a{suffix}", Photo(photo, Metadata(exif=block)))
    assert preview[-60:] not in path.read_bytes()


def test_png_text_and_gamma_are_kept(tmp_path, photo):
    notes, path = PngImagePlugin.PngInfo(), tmp_path / "a.png"
    notes.add_text("Title", "猫", zip=True)
    notes.add_text("Author", "Zoë")
    notes.add(b"gAMA", struct.pack(">I", 50_000))
    Image.fromarray(photo).save(path, pnginfo=notes)
    write_photo(path, read_photo(path))
    with Image.open(path) as image:
        assert image.text == {"Title": "猫", "Author": "Zoë"} and image.info["gamma"] == 0.5


@pytest.mark.parametrize(
    ("kind", "mode", "options", "loss"),
    [
        ("PNG", "P", {}, ""),
        ("PNG", "1", {}, ""),
        ("BMP", "P", {}, ""),
        ("BMP", "L", {}, ""),
        ("PPM", "RGB", {}, ""),
        ("PPM", "L", {}, ""),
        ("PPM", "1", {}, ""),
        ("AVIF", "RGB", {}, ""),
        ("JPEG", "L", {}, ""),
        ("JPEG", "CMYK", {}, "CMYK"),
        ("TIFF", "CMYK", {}, "CMYK"),
        ("MPO", "RGB", {"save_all": True}, "secondary"),
        ("TIFF", "RGB", {"save_all": True}, "pages"),
        ("WEBP", "RGB", {"save_all": True}, "frames"),
        ("PNG", "RGB", {"save_all": True}, "frames"),
    ],
)
def test_each_kind_opens_by_content_and_says_what_is_lost(tmp_path, photo, kind, mode, options, loss):
    path, image = tmp_path / "misnamed.jpg", Image.fromarray(photo).convert(mode)
    image.save(path, kind, append_images=[image.rotate(9)] if options else [], **options)
    opened = read_photo(path)
    assert np.abs(opened.pixels.astype(int) - np.asarray(image.convert("RGB"))).mean() < (30 if mode == "CMYK" else 6)
    assert loss in " ".join(opened.losses) and bool(opened.losses) == bool(loss)


def test_deep_files_stay_deep(tmp_path):
    pixels = noise((40, 50, 3), np.uint16)
    cv2.imwrite(str(tmp_path / "a.ppm"), pixels[..., ::-1])
    cv2.imwrite(str(tmp_path / "a.pgm"), pixels[..., 0])
    tifffile.imwrite(
        tmp_path / "a.tif", pixels.transpose(2, 0, 1), photometric="rgb", planarconfig="separate", tile=(16, 16)
    )
    for name, channels in (("a.ppm", 3), ("a.pgm", 1), ("a.tif", 3)):
        assert np.array_equal(read_photo(tmp_path / name).pixels, pixels[..., :channels])
    write_photo(tmp_path / "a.avif", Photo(np.full((16, 16, 4), 65535, np.uint16)))
    white = read_photo(tmp_path / "a.avif").pixels
    assert white.shape[2] == 3 and white.min() > 65_500


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("order", "<>")
def test_compressed_tiles_in_separate_planes(tmp_path, channels, order):
    planes = noise((channels, 40, 50), np.uint16)
    layout = {"photometric": "rgb", "planarconfig": "separate", "tile": (16, 32), "byteorder": order}
    tifffile.imwrite(tmp_path / "a.tif", planes, compression="zlib", predictor=True, **layout)
    assert np.array_equal(read_photo(tmp_path / "a.tif").pixels, planes.transpose(1, 2, 0))


def test_heic_opens():
    pixels = read_photo(ROOT / "tests/files/ramp.heic").pixels
    assert pixels.shape == (48, 64, 3) and np.abs(pixels[24, :, 0] - 4.0 * np.arange(64)).max() < 8


def test_a_jpeg_says_that_it_loses_depth_and_alpha_and_shows_white(tmp_path):
    losses = write_photo(tmp_path / "a.jpg", Photo(np.zeros((9, 9, 4), np.uint16)))
    assert "not 16" in losses[0] and "transparency" in losses[1] and read_photo(tmp_path / "a.jpg").pixels.min() > 250


def test_lossy_webp_stays_lossy(tmp_path, photo):
    Image.fromarray(photo).save(tmp_path / "a.webp")
    write_photo(tmp_path / "b.webp", read_photo(tmp_path / "a.webp"))
    assert (tmp_path / "b.webp").read_bytes()[12:16] == b"VP8 "


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF", "BMP", "PPM"])
@pytest.mark.parametrize("share", [0.002, 0.5, 0.95])
def test_a_truncated_file_is_refused(tmp_path, photo, kind, share):
    file, path = io.BytesIO(), tmp_path / "cut"
    Image.fromarray(photo).save(file, kind)
    path.write_bytes(file.getvalue()[: int(file.tell() * share) + 3])
    with pytest.raises(FileError, match=r"^.*cut: (.*damaged|not a picture)[^\n]*$"):
        read_photo(path)


def test_other_bad_files_get_one_line(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "text").write_text("hello")
    header = b"IHDR" + struct.pack(">IIBBBBB", 20_000, 20_000, 8, 2, 0, 0, 0)
    (tmp_path / "huge").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + struct.pack(">I", zlib.crc32(header)))
    causes = {
        "empty": "is empty",
        "text": "not a picture",
        "gone": "no such file",
        "": "a folder",
        "huge": "250 megapixels",
    }
    for name, cause in causes.items():
        with pytest.raises(FileError, match=f"{name}: .*{cause}"):
            read_photo(tmp_path / name)


def test_a_full_disk_leaves_the_old_file_whole(jpeg, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = jpeg.read_bytes()
    monkeypatch.setattr(disk.os, "fsync", full)
    with pytest.raises(FileError, match="No space left"):
        write_photo(jpeg, Photo(noise((9, 9, 3))))
    assert jpeg.read_bytes() == before and list(jpeg.parent.iterdir()) == [jpeg]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_read_only_folder_leaves_the_old_file_whole(tmp_path):
    (tmp_path / "a.png").write_bytes(b"old")
    (tmp_path / "a.png").chmod(0o666)
    tmp_path.chmod(0o555)
    script = """
import os, sys, pathlib
from app.files.disk import writing
pathlib.Path.resolve = lambda path: path  # another user may not enter the folders above
os.chdir(sys.argv[1])
if os.geteuid() == 0:
    os.setuid(65534)
with writing(pathlib.Path("a.png")) as file:
    file.write(b"new")
"""
    run = python("-c", script, tmp_path)
    tmp_path.chmod(0o755)
    assert (
        "a.png: cannot be written (its folder is read-only)" in run.stderr
        and (tmp_path / "a.png").read_bytes() == b"old"
    )


def test_a_kill_in_mid_save_leaves_the_old_file_whole(jpeg):
    script = """
import os, sys, pathlib
from app.files.disk import writing
with writing(pathlib.Path(sys.argv[1])) as file:
    file.write(b"half")
    file.flush()
    os._exit(9)
"""
    before = jpeg.read_bytes()
    assert python("-c", script, jpeg).returncode == 9 and jpeg.read_bytes() == before


def test_a_jpeg_is_whole_when_the_temporary_folder_is_missing(tmp_path, monkeypatch):
    pixels = np.random.default_rng(0).integers(0, 256, (40, 60, 3), np.uint8)
    whole = ENCODERS["JPEG"](pixels, Metadata(), None)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert ENCODERS["JPEG"](pixels, Metadata(), None) == whole


@pytest.mark.parametrize("lacking", [1, 10, 100_000])
def test_a_jpeg_is_whole_when_the_temporary_folder_fills_up(lacking):
    resource = pytest.importorskip("resource")
    pixels = np.random.default_rng(0).integers(0, 256, (400, 600, 3), np.uint8)
    whole, limits = ENCODERS["JPEG"](pixels, Metadata(), None), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(whole) - lacking, limits[1]))
    try:
        encoded = ENCODERS["JPEG"](pixels, Metadata(), None)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert encoded == whole
