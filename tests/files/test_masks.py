import numpy as np
import pytest
from PIL import Image

from app.files.mask_files import MaskSizeError, covers_most, write_mask
from tests.support import disc, noise, read_mask

HOLE = disc((60, 80), 30, 30, 14)
WHITE = HOLE * np.uint8(255)
KINDS = {
    "1-bit": Image.fromarray(HOLE),
    "0 and 1": Image.fromarray(HOLE.astype(np.uint8)),
    "0 and 255": Image.fromarray(WHITE),
    "16-bit": Image.fromarray(HOLE * np.uint16(65535)),
    "255 in 16 bits": Image.fromarray(HOLE * np.uint16(255)),
    "palette": Image.fromarray(WHITE).convert("RGB").quantize(2),
    "red on black": Image.fromarray(np.dstack([WHITE, 0 * WHITE, 0 * WHITE])),
    "opaque RGBA": Image.fromarray(WHITE).convert("RGBA"),
    "black strokes": Image.fromarray(np.dstack([0 * WHITE] * 3 + [WHITE])),
    "faint strokes": Image.fromarray(np.dstack([noise((60, 80, 3)), WHITE // 3])),
    "erased photo": Image.fromarray(np.dstack([noise((60, 80, 3)), ~WHITE])),
    "erased black": Image.fromarray(np.dstack([0 * WHITE, ~WHITE])),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_way_to_say_white(tmp_path, kind):
    KINDS[kind].save(tmp_path / "m.png")
    assert np.array_equal(read_mask(tmp_path / "m.png", HOLE.shape), HOLE)


def test_ringing_is_not_mask(tmp_path):
    Image.fromarray(WHITE).save(tmp_path / "m.jpg", quality=50)
    assert np.array_equal(read_mask(tmp_path / "m.jpg", HOLE.shape), HOLE)


@pytest.mark.parametrize("mask", [HOLE, ~HOLE, HOLE & False, HOLE | True])
def test_an_exported_mask_comes_back(tmp_path, mask):
    write_mask(tmp_path / "m.png", mask)
    assert np.array_equal(read_mask(tmp_path / "m.png", mask.shape), mask)


def test_another_size_is_refused_unless_scaled(tmp_path):
    write_mask(tmp_path / "m.png", HOLE)
    with pytest.raises(MaskSizeError, match="80×60 but the photo is 160×120"):
        read_mask(tmp_path / "m.png", (120, 160))
    assert read_mask(tmp_path / "m.png", (120, 160), scale=True).sum() == pytest.approx(4 * HOLE.sum(), rel=0.02)
    assert covers_most(~HOLE) and not covers_most(HOLE)
