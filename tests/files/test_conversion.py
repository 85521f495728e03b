import io

import numpy as np
import pytest
import pyvips
from PIL import Image, ImageCms

from app.engine.pictures.tones import convert_depth, full_scale
from app.files.conversion import converted
from app.files.photo import Metadata, Photo

P3 = pyvips.Image.black(1, 1, bands=3).copy(interpretation="srgb").icc_transform("p3").get("icc-profile-data")


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(("shape", "reduced"), [((150, 201), (37, 50)), ((900, 3), (50, 1)), ((20, 30), (20, 30))])
def test_the_long_edge_is_exact_and_a_flat_colour_stays(dtype, channels, shape, reduced):
    pixels = np.full((*shape, channels), full_scale(np.dtype(dtype)) / 2, dtype)
    result = converted(Photo(pixels), long_edge=50).pixels
    assert result.shape == (*reduced, channels) and result.dtype == dtype
    assert np.allclose(result, pixels[0, 0], rtol=0.002)


def test_fine_lines_do_not_alias_and_hidden_colours_do_not_bleed():
    lines = np.tile(np.uint8([0, 255]), (300, 150))[..., None]
    assert np.ptp(converted(Photo(lines), long_edge=70).pixels[:, 4:-4]) < 8
    cut_out = np.zeros((100, 100, 4), np.uint8)
    cut_out[:, :51], cut_out[:, 51:] = (0, 0, 255, 255), (255, 0, 0, 0)
    result = converted(Photo(cut_out), long_edge=25).pixels
    assert not result[..., 0].any() and 0 < result[0, 12, 3] < 255


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_srgb_agrees_with_little_cms_and_keeps_alpha(photo, dtype):
    profile = ImageCms.ImageCmsProfile(io.BytesIO(P3))
    expected = np.asarray(ImageCms.profileToProfile(Image.fromarray(photo), profile, ImageCms.createProfile("sRGB"), 1))
    pixels = convert_depth(np.dstack([photo, photo[..., 0]]), np.dtype(dtype))
    result = converted(Photo(pixels, Metadata(icc=P3)), srgb=True)
    in_bytes = convert_depth(result.pixels, np.dtype(np.uint8)).astype(int)
    assert np.abs(in_bytes[..., :3] - expected).mean() < 0.5 < 3 < np.abs(photo.astype(int) - expected).mean()
    assert np.array_equal(in_bytes[..., 3], photo[..., 0]) and result.metadata.icc not in (b"", P3)
    assert bool(result.losses) == (dtype is np.float32)


def test_an_untagged_photo_is_only_tagged_and_a_broken_profile_is_named(photo):
    tagged = converted(Photo(photo), srgb=True)
    assert np.array_equal(tagged.pixels, photo) and tagged.metadata.icc and not tagged.losses
    broken = converted(Photo(photo, Metadata(icc=b"broken")), srgb=True)
    assert np.array_equal(broken.pixels, photo) and "profile is damaged" in broken.losses[0]
