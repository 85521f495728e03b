"""Fig. 2, on a picture of 16×16 whose first pixel block is damaged."""

import numpy as np
import pytest
from skimage import data

from app import inpaint
from tests.support import noise

FLAT, VARIED = 100 + noise((16, 16)) // 32, noise((16, 16))


def filled(picture, kept, **settings):
    hole = np.zeros((16, 16), bool)
    hole[:4, :4] = True
    for place in kept:
        hole[place] = False
    return hole, inpaint(picture, hole, "subdivision", **{"second_pass": False} | settings).astype(float)


@pytest.mark.parametrize(("picture", "side"), [(FLAT, 16), (VARIED, 8)], ids=["undivided", "divided"])
def test_over_beta_2_a_block_takes_the_mean_of_its_image_block(picture, side):
    picture = picture.copy()
    picture[8:] += 4
    hole, result = filled(picture, [])
    assert result[hole] == pytest.approx(picture[:side, :side][~hole[:side, :side]].mean(), abs=0.51)


def test_over_beta_1_a_block_takes_its_own_mean():
    hole, result = filled(VARIED, [(0, 1), (2, 2)])  # 87.5% are lost
    assert result[hole] == pytest.approx(VARIED[[0, 2], [1, 2]].mean(), abs=0.51)


def test_under_beta_1_a_block_is_interpolated():
    _, result = filled(VARIED, [(0, 1), (1, 0), (3, 1)])  # 81% are lost
    nearest = VARIED[[0, 1, 3, 1], [1, 0, 1, 4]]
    assert result[1, 1] == pytest.approx(np.average(nearest, weights=[1, 1, 1 / 2, 1 / 3]), abs=0.51)


def test_the_second_pass_fills_the_borders_again_from_both_sides():
    (_, first), (_, second) = (filled(VARIED, [], second_pass=again) for again in (False, True))
    assert np.array_equal(first[1:3, 1:3], second[1:3, 1:3])
    assert second[3, 1] == pytest.approx((first[2, 1] + VARIED[4, 1] + VARIED[3, 4] / 3) / (2 + 1 / 3), abs=1)


@pytest.mark.parametrize(("lost", "published"), [(0.536, 29.86), (0.903, 22.1)])
def test_the_published_psnrs_are_reached(lost, published):
    photo = data.chelsea()
    result = inpaint(photo, noise(photo.shape[:2], np.float32) < lost, "subdivision")
    assert 10 * np.log10(255**2 / np.square(result - photo.astype(float)).mean()) > published
