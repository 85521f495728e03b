"""A JPEG that is saved as a JPEG changes only where it was retouched."""

import sys

import jpeglib
import numpy as np
import pytest
import pyvips
from PIL import Image
from skimage import data

from app.cli import main
from app.document import edits
from app.document.document import Document
from app.engine.pictures.box import Box
from app.engine.pictures.masks import grow
from app.engine.pictures.orientation import upright
from app.files import jpeg_blocks
from app.files.conversion import without_metadata
from app.files.mask_files import write_mask
from app.files.reader import read_photo
from app.files.writer import write_photo
from tests.support import disc, error_in, flat

PICTURE = data.astronaut()[:203, 100:371]


def turned(orientation):
    (exif := Image.Exif())[274] = orientation
    return {"exif": exif, "dpi": (150, 300)}


KINDS = {
    "4:2:0": {},
    "4:2:2": {"subsampling": 1},
    "4:4:4": {"subsampling": 0, "quality": 97},
    "progressive": {"progressive": True, "quality": 60},
    "restarts": {"restart_marker_rows": 1, "optimize": True},
    "many segments": {"extra": b"\xff\xe5\0\x04ab" * 300},
    **{f"orientation {number}": turned(number) for number in range(2, 9)},
}


def retouched(photo, row=60):
    hole = disc(photo.pixels.shape, row, 70, 15)
    return photo.edited(np.where(hole[..., None], photo.pixels[::-1] // 2 + 50, photo.pixels)), hole


@pytest.mark.parametrize("mode", ["RGB", "L"])
@pytest.mark.parametrize("options", KINDS.values(), ids=KINDS)
def test_only_the_retouch_changes(tmp_path, options, mode):
    Image.fromarray(PICTURE).convert(mode).save(tmp_path / "a.jpg", **options)
    original = read_photo(tmp_path / "a.jpg")
    edited, hole = retouched(original)
    assert not write_photo(tmp_path / "b.jpg", edited, keep_orientation=True)
    result = read_photo(tmp_path / "b.jpg")
    assert np.array_equal(*(each.pixels[~grow(hole, 24)] for each in (result, original)))
    assert (
        error_in(hole, result.pixels, edited.pixels) < 5 and result.metadata.resolution == original.metadata.resolution
    )


@pytest.mark.parametrize("mode, subsampling", [("RGB", 0), ("RGB", 1), ("RGB", 2), ("L", 0)])
@pytest.mark.parametrize("orientation", range(2, 9))
def test_blocks_are_turned_upright_without_loss(tmp_path, orientation, mode, subsampling):
    rows, columns = (192 if orientation in (3, 4, 6, 7) else 203), (256 if orientation in (2, 3, 7, 8) else 271)
    picture = Image.fromarray(PICTURE[:rows, :columns]).convert(mode)
    picture.save(tmp_path / "a.jpg", subsampling=subsampling, **turned(orientation))
    edited, hole = retouched(original := read_photo(tmp_path / "a.jpg"))
    assert not write_photo(tmp_path / "b.jpg", edited)
    result = read_photo(tmp_path / "b.jpg")
    assert result.orientation == 1 and error_in(hole, result.pixels, edited.pixels) < 5
    assert error_in(~grow(hole, 24), result.pixels, original.pixels) < 0.5  # a decoder rounds rows and columns in turn
    before, after = (np.abs(jpeglib.read_dct(str(tmp_path / name)).Y) for name in ("a.jpg", "b.jpg"))
    assert np.array_equal(upright(before.sum(axis=(2, 3)), orientation)[12:], after.sum(axis=(2, 3))[12:])


@pytest.mark.parametrize(
    "sampling", [[[2, 2]], [[2, 1], [1, 1], [1, 1]], [[1, 4], [1, 1], [1, 1]], [[2, 2], [1, 2], [1, 1]]]
)
@pytest.mark.parametrize("shape", [(1, 1), (17, 33), (64, 48), (201, 263)])
def test_unusual_sampling_and_sizes_are_kept(tmp_path, sampling, shape):
    image = jpeglib.from_spatial(PICTURE[: shape[0], : shape[1], : len(sampling)].copy())
    image.samp_factor = np.array(sampling)
    image.write_spatial(str(path := tmp_path / "a.jpg"))
    write_photo(path, original := read_photo(path))
    assert np.array_equal(read_photo(path).pixels, original.pixels)


def test_blocks_that_cannot_be_turned_are_kept_on_request(tmp_path, capsys):
    Image.fromarray(PICTURE).save(tmp_path / "a.jpg", **turned(6))
    write_mask(tmp_path / "m.png", hole := disc(PICTURE.shape[1::-1], 60, 70, 8))
    command = ["fill", str(tmp_path / "a.jpg"), str(tmp_path / "m.png"), "-o", str(tmp_path / "b.jpg")]
    assert main(command) == 0 and "--keep-orientation" in capsys.readouterr().err
    assert read_photo(tmp_path / "b.jpg").orientation == 1
    assert main([*command, "--keep-orientation"]) == 0
    assert np.array_equal(*(read_photo(tmp_path / name).pixels[~grow(hole, 32)] for name in ("a.jpg", "b.jpg")))


def test_ten_saves_cost_nothing_and_an_undone_retouch_leaves_no_trace(tmp_path):
    Image.fromarray(PICTURE).save(path := tmp_path / "a.jpg", quality=80)
    document = Document(original := read_photo(path))
    edits.apply_retouch(document, "Remove", flat(1, Box(10, 10, 30, 30), 90))
    write_photo(tmp_path / "b.jpg", document.photo)
    document.go_to(0)
    write_photo(path, document.photo)
    for _ in range(10):
        write_photo(path, read_photo(path))
    assert np.array_equal(read_photo(path).pixels, original.pixels)


def test_a_turned_photo_stays_upright_without_its_metadata(tmp_path):
    Image.fromarray(PICTURE).save(tmp_path / "a.jpg", **turned(6))
    photo = read_photo(tmp_path / "a.jpg")
    for each, strip in ((photo, True), (without_metadata(photo), False)):
        write_photo(tmp_path / "b.jpg", each, strip=strip, keep_orientation=True)
        assert np.array_equal(read_photo(tmp_path / "b.jpg").pixels, photo.pixels)


def test_a_jpeg_that_is_coded_in_rgb_or_given_a_quality_is_compressed_anew(tmp_path):
    Image.fromarray(PICTURE).save(tmp_path / "rgb.jpg", keep_rgb=True, quality=95)
    pyvips.Image.new_from_array(PICTURE).jpegsave(str(tmp_path / "a.jpg"), Q=95)
    for name, quality in (("rgb.jpg", None), ("a.jpg", 70)):
        write_photo(tmp_path / "b.jpg", edited := retouched(read_photo(tmp_path / name))[0], quality)
        assert 0 < np.abs(read_photo(tmp_path / "b.jpg").pixels - edited.pixels.astype(float))[150:].mean() < 5


def test_without_the_library_the_photo_is_saved_with_a_notice(tmp_path, monkeypatch):
    Image.fromarray(PICTURE).save(tmp_path / "a.jpg")
    jpeg_blocks._library.cache_clear()
    monkeypatch.setitem(sys.modules, "jpeglib", None)
    [notice] = write_photo(tmp_path / "b.jpg", read_photo(tmp_path / "a.jpg"))
    assert "pip install jpeglib" in notice and read_photo(tmp_path / "b.jpg").pixels.shape == PICTURE.shape
