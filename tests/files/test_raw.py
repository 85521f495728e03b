"""Camera raw files, as generated DNGs."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image

from app.cli import main
from app.files import exif
from app.files.conversion import converted
from app.files.disk import FileError
from app.files.reader import read_photo
from app.files.thumbnails import read_thumbnail

SRGB_FROM_XYZ = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]])
CAMERA_FROM_SRGB = np.array([[0.7, 0.25, 0.05], [0.1, 0.75, 0.15], [0.02, 0.28, 0.7]])
NEUTRAL = np.array([0.5, 1, 0.7])  # the sensor's response to the scene's white
PATCHES = np.array([[(200, 60, 50), (128, 128, 128), (60, 170, 80)], [(50, 70, 190), (230, 200, 60), (40, 40, 40)]])


def fractions(numbers):
    return tuple(part for number in np.ravel(numbers) for part in (round(10000 * number), 10000))


def raw_file(orientation=1, is_dng=True, make="Generated"):
    """The patches, each 60 pixels wide, behind a Bayer filter, and with a magenta thumbnail in the first directory."""
    light = ((PATCHES.repeat(60, axis=0).repeat(60, axis=1) / 255 + 0.055) / 1.055) ** 2.4
    sensed, (rows, columns) = light @ CAMERA_FROM_SRGB.T * NEUTRAL, np.indices(light.shape[:2])
    mosaic = np.rint(256 + 16127 * sensed[rows, columns, rows % 2 + columns % 2]).astype(np.uint16)
    tags = [(271, "s", 0, make), (272, "s", 0, "Model 1"), (274, "H", 1, orientation), (315, "s", 0, "A. Author")]
    if is_dng:
        matrix = NEUTRAL[:, None] * CAMERA_FROM_SRGB @ SRGB_FROM_XYZ
        tags += [(50706, "B", 4, (1, 4, 0, 0)), (50721, "2i", 9, fractions(matrix)), (50778, "H", 1, 21)]
        tags += [(50728, "2I", 3, fractions(NEUTRAL))]
    sensor = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), (50714, "H", 1, 256), (50717, "H", 1, 16383)]
    with tifffile.TiffWriter(file := io.BytesIO()) as tiff:
        tiff.write(
            np.full((16, 24, 3), (255, 0, 255), np.uint8), subfiletype=1, subifds=1, extratags=tags, metadata=None
        )
        tiff.write(mosaic, photometric="cfa", extratags=sensor, metadata=None)
    return file.getvalue()


@pytest.mark.parametrize(
    ("orientation", "turns", "name"), [(1, 0, "a.dng"), (6, 1, "a.DNG"), (8, 3, "a.dng"), (3, 2, "a.tif")]
)
def test_a_raw_file_opens_upright_with_its_colours_and_tags(tmp_path, orientation, turns, name):
    (tmp_path / name).write_bytes(raw_file(orientation))
    photo = read_photo(tmp_path / name)
    shown = np.rot90(converted(photo, srgb=True).pixels, turns)[30::60, 30::60] / 257
    assert photo.pixels.dtype == np.uint16 and np.abs(shown - PATCHES).max() < 4 and not photo.losses
    assert exif.value_of(photo.metadata.exif, 315) == b"A. Author\0"
    assert np.sign(np.diff(read_thumbnail(tmp_path / name, 60).shape[:2])) == np.sign(np.diff(photo.pixels.shape[:2]))


@pytest.mark.parametrize(
    "data",
    [
        raw_file()[:-9000],
        raw_file()[:2500],
        raw_file(is_dng=False),
        raw_file(is_dng=False, make="NIKON"),
        b"no picture" * 50,
    ],
    ids=["cut short", "only its thumbnail", "unknown maker", "unknown model", "no raw file"],
)
def test_a_damaged_or_unknown_raw_file_is_refused(tmp_path, data):
    (tmp_path / "a.nef").write_bytes(data)
    with pytest.raises(FileError, match=r"raw file.*(damaged|camera)"):
        read_photo(tmp_path / "a.nef")


def test_a_fill_goes_to_a_tiff_and_never_to_the_raw_file(tmp_path, capsys):
    (path := tmp_path / "a.dng").write_bytes(raw_file(6))
    assert main(["fill", str(path), "--extend", "4,0,0,0"]) == 0
    assert main(["fill", str(path), "--extend", "4,0,0,0", "-o", str(path)]) == 2
    result = Image.open(tmp_path / "a-lacuna.tif")
    assert result.size == (124, 180) and result.info["icc_profile"] and result.getexif()[272] == "Model 1"
    assert path.read_bytes() == raw_file(6)
