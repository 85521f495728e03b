import numpy as np
import pytest
from skimage import data

import app
from app.cli import main
from app.engine.pictures.masks import blur, grow
from app.engine.pictures.tones import convert_like
from app.files.mask_files import write_mask
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo
from tests.support import disc, error_in, noise

GRAVEL = data.gravel()[:150, :200, None].repeat(3, axis=2) // 2 + np.uint8(20)
MASK = disc(GRAVEL.shape, radius=40)
SHADE = blur(disc(GRAVEL.shape, radius=31).astype(np.float32), 3)[..., None] * MASK[..., None]
SHADOWED = np.rint(GRAVEL * (1 - 0.5 * SHADE)).astype(np.uint8)


@pytest.mark.parametrize(("dtype", "channels"), [(np.uint8, 3), (np.uint16, 1), (np.float32, 4)])
def test_a_shadow_goes_and_the_stones_under_it_stay(dtype, channels):
    truth, shadowed = (convert_like(p, np.zeros((1, 1, channels), dtype)) for p in (GRAVEL, SHADOWED))
    result = app.even_out(shadowed, MASK)
    assert result.dtype == dtype and np.array_equal(result[~MASK], shadowed[~MASK])
    assert error_in(MASK, result, truth) < 0.2 * error_in(MASK, shadowed, truth)


def test_flare_goes_without_dulling_the_texture():
    result = app.even_out(np.rint(GRAVEL + 80 * SHADE).astype(np.uint8), MASK)
    assert error_in(MASK, result, GRAVEL) < 4 and result[MASK].std() == pytest.approx(GRAVEL[MASK].std(), rel=0.1)


def test_dust_off_the_middle_of_a_loose_mask_leaves_the_sky():
    sky = 150 + np.indices(MASK.shape)[0][..., None] * 0.2 + noise((150, 200, 3)) // 86
    dust = blur(disc(MASK.shape, 58, 112, 12).astype(np.float32), 3)[..., None]
    result = app.even_out(np.rint(sky * (1 - 0.08 * dust)).astype(np.uint8), MASK)
    assert np.abs(blur(result - sky, 2)).max() < 3, "the dust was 13 levels dark"


def test_a_long_shadow_is_lifted_where_its_fill_was_cut_too():
    truth = np.tile(GRAVEL[:60], (1, 5, 1))
    band = np.abs(np.indices(truth.shape[:2])[0] - 30) < 8
    result = app.even_out(np.where(band[..., None], truth // 2, truth), band)
    assert (result[25:36].sum(axis=(0, 2)) / truth[25:36].sum(axis=(0, 2))).min() > 0.8


@pytest.mark.parametrize("mask", [np.zeros((150, 200)), disc((150, 200), radius=0), grow(~MASK, 5)])
def test_odd_masks_and_a_black_photo(mask):
    for photo in (GRAVEL[..., 0], np.zeros((150, 200), np.float32)):
        result = app.even_out(photo, mask)
        assert result.shape == photo.shape and np.isfinite(result).all() and (result == photo)[mask == 0].all()
    with pytest.raises(ValueError, match="must be of one size"):
        app.even_out(GRAVEL, mask[1:])


def test_the_flag_of_fill_and_batch(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_photo(tmp_path / "a.png", Photo(SHADOWED))
    write_mask(tmp_path / "m.png", MASK)
    assert main(["fill", "a.png", "m.png", "--even-out", "-o", "b.png"]) == 0
    assert main(["batch", "a.png", "--mask", "m.png", "--even-out", "-o", "all"]) == 0
    for name in ("b.png", "all/a.png"):
        assert np.array_equal(read_photo(tmp_path / name).pixels, app.even_out(SHADOWED, MASK))
    assert main(["fill", "a.png", "--even-out", "--extend", "5,0,0,0"]) == 2 and "--extend" in capsys.readouterr().err
