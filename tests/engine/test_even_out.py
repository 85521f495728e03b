import cv2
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
    assert error_in(MASK, result, truth) < 0.27 * error_in(MASK, shadowed, truth)  # 0.14 to 0.24, by the seed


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


def evened(photo, mask):
    return app.even_out(np.rint(photo).clip(0, 255).astype(np.uint8), mask).astype(np.float32)


def soft_disc(shape, row, column, radius):
    return blur(disc(shape, row, column, radius).astype(np.float32), 2)[..., None]


@pytest.mark.parametrize(("paper", "ink"), [((238, 232, 215), 30), ((45, 60, 50), 235)], ids=["book", "blackboard"])
@pytest.mark.parametrize("gutter", [0, 399])
def test_a_gutters_shadow_leaves_the_page(paper, ink, gutter):
    letters = np.zeros((240, 400), np.uint8)
    for row in range(20, 230, 24):
        cv2.putText(letters, "the quick brown fox jumps over a lazy dog"[row // 24 :], (14, row), 0, 0.6, 255, 1, 16)
    page = paper + np.subtract(ink, paper) * letters[..., None] / 255
    shade = 0.55 * np.exp(-np.abs(np.indices(letters.shape)[1] - gutter) / 30)
    error = np.abs(evened(page * (1 - shade[..., None]), shade > 0.01) - page).mean(axis=2)
    assert np.quantile(error[shade > 0.01], 0.99) < 10


@pytest.mark.parametrize("absorbed", [(0.1, 0.3, 0.55), (0.45, 0.3, 0.05)], ids=["tea", "ink"])
def test_a_coloured_stain_leaves_no_cast(absorbed):
    cat, stain = data.chelsea(), soft_disc((300, 451), 200, 130, 55)
    error = (evened(cat * (1 - stain * absorbed), mask := stain[..., 0] > 0.02) - cat)[mask]
    assert np.abs(error.mean(axis=0)).max() < 10


def test_a_lens_ghost_takes_its_colour_along():
    lawn, ghost = data.grass()[:200, :300, None] * (0.4, 0.55, 0.25) + 15, soft_disc((200, 300), 100, 140, 45)
    error = blur(evened(lawn + ghost * (30, 40, 95), mask := ghost[..., 0] > 0.02) - lawn, 3)[mask]
    assert np.quantile(np.ptp(error, axis=1), 0.9) < 10 and np.abs(error).mean() < 6


FACE = cv2.resize(data.astronaut()[20:220, 130:330], None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)


def test_a_shine_turns_into_skin_and_not_into_grey():
    rows, columns = np.indices(FACE.shape[:2])
    shine = 0.8 * np.exp(-(np.square((rows - 310) / 9) + np.square((columns - 380) / 9)) / 2)
    new = evened(FACE + (255 - FACE) * shine[..., None], shine > 0.025)[shine > 0.5].mean(axis=0)
    true = FACE[shine > 0.5].mean(axis=0)
    assert new[0] - new[2] > 0.8 * (true[0] - true[2]) and abs(new.mean() - true.mean()) < 15


def test_a_neck_is_not_darkened_by_its_collar():
    neck = cv2.polylines(np.zeros(FACE.shape[:2], np.uint8), [np.array([(190, 470), (240, 495), (330, 495)])], 0, 1, 44)
    skin = (neck > 0) & (FACE[..., 0] > 120)
    assert (evened(FACE, neck) - FACE)[skin].mean() > -8


def test_the_shadow_under_an_eye_is_lifted():
    shadow = blur(cv2.line(np.zeros(FACE.shape[:2], np.float32), (200, 275), (232, 275), 1, 9), 4)
    shaded, mask = FACE * (1 - 0.25 * shadow[..., None]), shadow > 0.02
    assert abs((evened(shaded, mask) - FACE)[shadow > 0.5].mean()) < 0.35 * (FACE - shaded)[shadow > 0.5].mean()
