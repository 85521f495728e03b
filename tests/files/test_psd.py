"""Layers as a Photoshop document, and the colours and tags of both layered formats."""

import io
import zipfile

import numpy as np
import pytest
from PIL import Image, ImageCms
from psd_tools import PSDImage

from app.engine.pictures.tones import convert_depth
from app.files import png_chunks, profiles
from app.files.layers import Layer
from app.files.openraster import write_openraster
from app.files.photo import Metadata, Photo
from app.files.psd import write_psd
from tests.support import noise, xmp

RIGHTS = xmp('xmlns:p="http://ns.adobe.com/photoshop/1.0/" p:Credit="A. Author" p:City="Ulm"')
LINEAR = png_chunks._chunk(b"gAMA", (100_000).to_bytes(4))


@pytest.mark.parametrize("colours", [1, 3])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_psd_has_each_layer_with_its_name_place_and_depth(tmp_path, dtype, colours):
    original, merged, patch = (
        noise((40, 50, colours), dtype),
        noise((40, 50, colours), dtype, 1),
        noise((9, 7, colours + 1), dtype),
    )
    layers = [
        Layer("Original", 0, 0, original),
        Layer("Straße 二", 5, 12, patch, 0.6),
        Layer("Heal 2", 0, 3, patch, 1, False),
    ]
    metadata = Metadata(icc=profiles.adobe_rgb() * (colours == 3), xmp=RIGHTS, resolution=(300, 300))
    losses = write_psd(tmp_path / "a.psd", layers, Photo(merged, metadata), strip=True)
    document, depth = PSDImage.open(tmp_path / "a.psd"), np.dtype(np.uint8 if dtype == np.uint8 else np.uint16)
    assert document.depth == 8 * depth.itemsize and len(losses) == (dtype == np.float32)
    for written, layer in zip(document, layers, strict=True):
        assert (written.name, written.top, written.left, written.visible) == (
            layer.name,
            layer.top,
            layer.left,
            layer.visible,
        )
        pixels = convert_depth(written.numpy()[..., : layer.pixels.shape[2]], depth)
        assert np.array_equal(pixels, convert_depth(layer.pixels, depth)) and written.opacity == round(
            255 * layer.opacity
        )
    assert np.array_equal(convert_depth(document.numpy(), depth), convert_depth(merged, depth))
    content = (tmp_path / "a.psd").read_bytes()
    assert metadata.icc in content and b"A. Author" in content and b"Ulm" not in content


def test_the_layers_of_a_linear_png_keep_its_tones_and_its_credit(tmp_path):
    photo = Photo(np.full((9, 9, 3), 0.2 * 65535, np.uint16), Metadata(png_colour=LINEAR, xmp=RIGHTS))
    [notice] = write_openraster(tmp_path / "a.ora", [Layer("Original", 0, 0, photo.pixels)], photo)
    assert not write_psd(tmp_path / "a.psd", [Layer("Original", 0, 0, photo.pixels)], photo)
    with zipfile.ZipFile(tmp_path / "a.ora") as archive:
        layer, merged = (png_chunks.read_metadata(archive.read(name)) for name in ("data/0.png", "mergedimage.png"))
    shown = ImageCms.profileToProfile(
        Image.new("RGB", (1, 1), (51,) * 3), io.BytesIO(layer.icc), ImageCms.createProfile("sRGB")
    )
    assert abs(shown.getpixel((0, 0))[1] - 124) <= 1 and layer.icc in (tmp_path / "a.psd").read_bytes()
    assert b"A. Author" in merged.xmp and "XMP" in notice
