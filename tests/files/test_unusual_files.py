"""Sound files of kinds that are easily misread, and what must be said about them."""

import io
import os
import stat
import struct
import sys

import numpy as np
import pytest
import pyvips
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

from app import inpaint
from app.cli import main
from app.document.document import Document
from app.document.model import AVOID
from app.engine.pictures.masks import blur
from app.files import disk, exif
from app.files.captions import default_wrap
from app.files.disk import FileError
from app.files.mask_files import interpret_mask, write_mask
from app.files.photo import Metadata, Photo
from app.files.reader import read_photo
from app.files.writer import write_photo
from tests.support import disc, noise, read_mask, xmp

HOLE = disc((150, 200))
GEO = [(33550, "d", 3, (0.5, 0.5, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 41e5, 0)), (42113, "s", 0, "-9999")]


@pytest.fixture
def tiff(tmp_path):
    def tiff(pixels, **options):
        options.setdefault("photometric", "rgb" if pixels.ndim == 3 else "minisblack")
        tifffile.imwrite(tmp_path / "a.tif", pixels, metadata=None, **options)
        return tmp_path / "a.tif"

    return tiff


def test_layers_long_strips_and_lzma_are_read(tiff, photo):
    layered = read_photo(tiff(photo, extratags=[(37724, 7, 60_000_000, bytes(60_000_000), True)]))
    assert np.array_equal(layered.pixels, photo) and "layers" in layered.losses[0]
    large = noise((4200, 4200, 3))
    assert np.array_equal(
        read_photo(tiff(large, rowsperstrip=4200, compression="zlib", compressionargs={"level": 0})).pixels, large
    )
    assert np.array_equal(read_photo(tiff(photo, compression="lzma")).pixels, photo)


def test_lab_of_8_bits_is_read(tmp_path):
    Image.new("LAB", (9, 9), (137, 128, 128)).save(tmp_path / "a.tif")
    assert read_photo(tmp_path / "a.tif").pixels / 257 == pytest.approx(128, abs=2)


@pytest.mark.parametrize(
    ("tag", "value", "named"), [("BitsPerSample", 12, "12 bits"), ("Compression", 34712, "JPEG2000")]
)
def test_a_kind_that_is_not_read_is_named(tiff, photo, tag, value, named):
    with tifffile.TiffFile(path := tiff(photo[..., 0]), mode="r+") as file:
        file.pages.first.tags[tag].overwrite(value)
    with pytest.raises(FileError, match=named):
        read_photo(path)


def test_a_raw_file_that_libraw_cannot_read_is_refused_by_its_name_or_content(tiff, photo, tmp_path):
    (tmp_path / "a.cr3").write_bytes(b"\0\0\0\x18ftypcrx ")
    by_name = tiff(photo).rename(tmp_path / "a.NEF")
    for path in (tmp_path / "a.cr3", by_name, tiff(photo, extratags=[(50706, "B", 4, (1, 4, 0, 0))])):
        with pytest.raises(FileError, match=r"raw file is damaged"):
            read_photo(path)


def test_a_fourth_channel_that_is_not_alpha_is_left_out(tiff, photo):
    read = read_photo(tiff(np.dstack([photo, HOLE * np.uint8(255)]), extrasamples=["unspecified"]))
    assert np.array_equal(read.pixels, photo) and "not transparency" in read.losses[0]


@pytest.mark.parametrize("bigtiff", [False, True])
def test_geo_tags_and_credits_stay_and_no_data_is_never_copied(tiff, tmp_path, bigtiff):
    heights, out = 800 + 100 * blur(noise((150, 200), np.float32), 3), tmp_path / "out.tif"
    heights[:, :85] = -9999
    read = read_photo(tiff(heights, bigtiff=bigtiff, extratags=[*GEO, (33432, "s", 0, "(c) A. Surveyor")]))
    assert not write_photo(out, Photo(inpaint(read.pixels, HOLE), read.metadata))
    with tifffile.TiffFile(out) as file:
        tags = file.pages.first.tags
        assert tags[33922].value == GEO[1][3] and tags[33432].value == "(c) A. Surveyor"
    written = read_photo(out).pixels[..., 0]
    assert np.array_equal(np.isnan(written), (heights < 0) & ~HOLE) and 800 < written[HOLE].min() < 900
    assert "size has changed" in write_photo(out, Photo(read.pixels[1:], read.metadata))[0]
    write_photo(out, read, strip=True)
    assert set(exif.read_tree(out.read_bytes())) & exif.GEO == {exif.NO_DATA}


def test_an_orientation_in_xmp_alone_is_applied_and_a_mask_may_fit_the_stored_pixels(tmp_path, photo):
    tags = xmp('xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="6"')
    notes = PngImagePlugin.PngInfo()
    notes.add_itxt("XML:com.adobe.xmp", tags.decode())
    Image.fromarray(photo).save(tmp_path / "a.png", pnginfo=notes)
    read = read_photo(tmp_path / "a.png")
    assert np.array_equal(read.pixels, np.rot90(photo, -1))
    for mask in (HOLE, np.rot90(HOLE, -1)):
        write_mask(tmp_path / "m.png", mask)
        found = read_mask(tmp_path / "m.png", read.pixels.shape, orientation=read.orientation)
        assert np.array_equal(found, np.rot90(HOLE, -1))


def test_every_label_is_masked_but_not_a_soft_edge():
    labels = HOLE + 7 * disc((150, 200), 30, 30, 12).astype(np.uint8)
    assert np.array_equal(interpret_mask(labels[..., None]), labels > 0)
    for sigma in (0.5, 3, 15):
        soft = blur(HOLE * np.uint8(255), sigma)
        assert np.array_equal(interpret_mask(soft[..., None]), soft > soft.max() / 2)


@pytest.mark.parametrize(
    ("segment", "trailer", "named"),
    [(b"", b"\0\0\0\x18ftypmp42", "video"), (b"http://ns.adobe.com/xmp/extension/\0more", b"", "segments")],
)
def test_what_a_jpeg_loses_is_said(tmp_path, photo, segment, trailer, named):
    file = io.BytesIO()
    Image.fromarray(photo).save(
        file, "JPEG", extra=segment and b"\xff\xe1" + struct.pack(">H", len(segment) + 2) + segment
    )
    (tmp_path / "a.jpg").write_bytes(file.getvalue() + trailer)
    assert named in read_photo(tmp_path / "a.jpg").losses[0]


@pytest.mark.parametrize(
    ("kind", "body", "is_lost"), [(b"gAMA", 45455, False), (b"gAMA", 100_000, True), (b"cICP", 0x09100001, True)]
)
def test_a_pngs_colour_tags_stay_or_are_named(tmp_path, photo, kind, body, is_lost):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(kind, body.to_bytes(4))
    Image.fromarray(photo).save(tmp_path / "a.png", pnginfo=chunks)
    read = read_photo(tmp_path / "a.png")
    assert not write_photo(tmp_path / "b.png", read) and kind in (tmp_path / "b.png").read_bytes()
    assert bool(write_photo(tmp_path / "b.jpg", read)) == is_lost


def test_stripping_leaves_no_names(tmp_path, photo):
    people = 'xmlns:i="http://iptc.org/std/Iptc4xmpExt/2008-02-29/" i:PersonInImage="GUEST" '
    regions = 'xmlns:r="http://www.metadataworkinggroup.com/schemas/regions/" r:Name="GUEST"'
    for strip in (False, True):
        write_photo(tmp_path / "a.jpg", Photo(photo, Metadata(xmp=xmp(people + regions))), strip=strip)
        assert (tmp_path / "a.jpg").read_bytes().count(b"GUEST") == (0 if strip else 2)


def test_a_preview_with_a_wrong_first_byte_is_blanked():
    note = b"MLT0\x02\xd8\xff\xdb\x00\x84OLDPICTURE\xff\xd9"
    tags = exif.as_exif({exif.EXIF: {exif.MAKER_NOTE: exif.TagValue(exif.UNDEFINED, len(note), note)}})
    assert b"MLT0" in exif.without_previews(tags) and b"OLDPICTURE" not in exif.without_previews(tags)


def test_heic_without_its_package_says_what_it_needs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic")
    with pytest.raises(FileError, match="needs the package pi-heif"):
        read_photo(tmp_path / "a.heic")


@pytest.mark.skipif(sys.platform != "linux", reason="for Linux's permissions")
def test_an_overwritten_file_stays_private_and_keeps_its_owner_and_attributes(tmp_path):
    (path := tmp_path / "a").write_bytes(b"old")
    path.chmod(0o640)
    owner = (1234, 4321) if os.getuid() == 0 else (os.getuid(), os.getgid())
    os.chown(path, *owner)
    try:
        os.setxattr(path, "user.rating", b"5")
    except OSError:
        pytest.skip("this file system has no extended attributes")
    with disk.writing(path) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600
    status = path.stat()
    assert (stat.S_IMODE(status.st_mode), status.st_uid, status.st_gid) == (0o640, *owner)
    assert os.getxattr(path, "user.rating") == b"5"


def test_a_rename_is_tried_again_on_windows(tmp_path, monkeypatch):
    refusals, replace = [PermissionError()] * 2, os.replace

    def held(*names):
        if refusals:
            raise refusals.pop()
        replace(*names)

    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(os, "replace", held)
    with disk.writing(tmp_path / "a") as file:
        file.write(b"new")
    assert (tmp_path / "a").read_bytes() == b"new" and not refusals


@pytest.mark.parametrize(("dtype", "no_data"), [(np.int16, -32768), (np.uint16, 0)])
def test_a_map_of_whole_numbers_keeps_its_heights_and_never_copies_no_data(tiff, tmp_path, dtype, no_data):
    heights = (800 + 100 * blur(noise((150, 200), np.float32), 3)).astype(dtype)
    heights[:, :95] = no_data
    path, out = tiff(heights, extratags=[(42113, "s", 0, str(no_data))]), tmp_path / "out.tif"
    write_mask(tmp_path / "m.png", HOLE)
    assert main(["fill", str(path), str(tmp_path / "m.png"), "-o", str(out)]) == 0
    written = pyvips.Image.new_from_file(str(out)).numpy()
    assert np.array_equal(written[~HOLE], heights[~HOLE]) and written[HOLE].min() > 800
    document = Document(read_photo(path))
    assert (document.layers[AVOID] | np.isnan(document.pixels[..., 0]))[:, :95].all()


def test_an_avifs_gain_map_is_named(tmp_path, photo):
    write_photo(path := tmp_path / "a.avif", Photo(photo))
    assert not read_photo(path).losses
    path.write_bytes(path.read_bytes().replace(b"miaf", b"tmap", 1))  # the brand that such a file declares
    assert "gain map" in read_photo(path).losses[0]


@pytest.mark.parametrize(
    ("tags", "shape", "wrap"),
    [
        ('ProjectionType="equirectangular"', (100, 200), "x"),
        ('ProjectionType="equirectangular"', (100, 300), "none"),
        ('ProjectionType="equirectangular" FullPanoWidthPixels="9" CroppedAreaImageWidthPixels="9"', (50, 200), "x"),
        ('ProjectionType="equirectangular" FullPanoWidthPixels="9" CroppedAreaImageWidthPixels="5"', (5, 10), "none"),
        ("", (100, 200), "none"),
    ],
)
def test_only_a_full_panorama_wraps_unasked(tags, shape, wrap):
    pairs = [tag.replace('"', "").split("=") for tag in tags.split()]
    as_attributes = xmp(" ".join(f'GPano:{name}="{value}"' for name, value in pairs))
    as_elements = "".join(f"<GPano:{name}>{value}</GPano:{name}>" for name, value in pairs).encode()
    assert default_wrap(as_attributes, shape) == default_wrap(as_elements, shape) == wrap


@pytest.mark.parametrize("compression", [None, "tiff_lzw", "tiff_adobe_deflate", "jpeg"])
def test_a_ycbcr_tiff_opens_as_rgb(tmp_path, photo, compression):
    Image.fromarray(photo).convert("YCbCr").save(tmp_path / "a.tif", compression=compression)
    assert np.abs(read_photo(tmp_path / "a.tif").pixels - photo.astype(float)).mean() < (
        5 if compression == "jpeg" else 1.5
    )


def test_a_ycbcr_tiff_with_the_range_of_video_opens_as_rgb(tiff, photo):
    samples = (np.array(Image.fromarray(photo).convert("YCbCr")) - (0, 128, 128.0)) * (219, 224, 224) / 255 + (
        16,
        128,
        128,
    )
    path = tiff(np.rint(samples).astype(np.uint8), photometric="ycbcr", subsampling=(1, 1))
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages.first.tags["ReferenceBlackWhite"].overwrite((16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1))
    assert np.abs(read_photo(path).pixels - photo.astype(float)).mean() < 1.5


@pytest.mark.parametrize("colours", [1, 3])
def test_a_premultiplied_float_tiff_gets_straight_colours(tiff, colours):
    pixels = np.broadcast_to(np.float32([0.25] * colours + [0.5]), (20, 30, colours + 1))
    path = tiff(pixels, photometric="rgb" if colours == 3 else "minisblack", extrasamples=["assocalpha"])
    assert np.allclose(read_photo(path).pixels, 0.5)


@pytest.mark.parametrize("is_premultiplied", [True, False])
def test_an_avif_gets_straight_colours(tmp_path, is_premultiplied):
    Image.new("RGBA", (32, 32), (200, 200, 200, 100)).save(tmp_path / "a.avif", alpha_premultiplied=is_premultiplied)
    assert np.abs(read_photo(tmp_path / "a.avif").pixels[9, 9] - np.array([200, 200, 200, 100])).max() <= 4


def test_an_animated_avif_says_what_is_lost(tmp_path):
    first, *others = (Image.new("RGB", (32, 32), colour) for colour in ("red", "green", "blue"))
    first.save(tmp_path / "a.avif", save_all=True, append_images=others)
    assert "3 pages or frames" in read_photo(tmp_path / "a.avif").losses[0]


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_jpegs_comment_keeps_its_letters(tmp_path, photo, encoding):
    Image.fromarray(photo).save(tmp_path / "a.jpg", comment="© Müller".encode(encoding))
    for name in ("b.jpg", "b.png"):
        write_photo(tmp_path / name, read_photo(tmp_path / "a.jpg"))
    assert Image.open(tmp_path / "b.jpg").info["comment"] == "© Müller".encode(encoding)
    assert Image.open(tmp_path / "b.png").text["Comment"] == "© Müller"


def test_a_line_break_in_an_xmp_attribute_stays(tmp_path, photo):
    write_photo(tmp_path / "a.png", Photo(photo, Metadata(xmp=xmp('xmlns:p="p:" p:Instructions="one&#xA;two&#x9;x"'))))
    assert b"one&#xA;two&#x9;x" in read_photo(tmp_path / "a.png").metadata.xmp


@pytest.mark.parametrize("flags", ["", "--strip", "--strip --srgb", "--srgb"])
def test_a_cameras_adobe_rgb_jpeg_keeps_its_colours(tmp_path, flags):
    index, space = exif.TagValue(exif.TEXT, 4, b"R03\0"), exif.TagValue(exif.SHORT, 1, b"\xff\xff")
    camera = exif.as_exif({exif.EXIF: {exif.COLOUR_SPACE: space, exif.INTEROPERABILITY: {1: index}}})
    Image.new("RGB", (40, 40), (200, 60, 60)).save(tmp_path / "a.jpg", exif=b"Exif\0\0" + camera, quality=100)
    assert (
        main(["fill", str(tmp_path / "a.jpg"), "--extend", "2,0,0,0", "-o", str(tmp_path / "b.png"), *flags.split()])
        == 0
    )
    result = Image.open(tmp_path / "b.png")
    shown = ImageCms.profileToProfile(result, io.BytesIO(result.info["icc_profile"]), ImageCms.createProfile("sRGB"))
    assert np.abs(np.subtract(shown.getpixel((20, 20)), (231, 57, 57))).max() <= 2
    assert exif.states_adobe_rgb(read_photo(tmp_path / "b.png").metadata.exif) == (not flags)


def test_content_credentials_get_a_notice(tmp_path, photo):
    (chunks := PngImagePlugin.PngInfo()).add(b"caBX", b"\0\0\0\x26jumb\0\0\0\x1ejumdc2pa\0\x11\0\x10")
    Image.fromarray(photo).save(tmp_path / "a.png", pnginfo=chunks)
    assert "Content Credentials" in read_photo(tmp_path / "a.png").losses[0]
