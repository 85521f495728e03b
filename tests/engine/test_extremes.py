"""Seeded property tests. `.ci/run` runs them a second time with NUMBA_BOUNDSCHECK=1."""

import os

import numba
import numpy as np
import pytest

from app import complete_mask, inpaint, select_object, synthesize_texture
from app.engine.catalogue import METHODS
from app.engine.masking.click_selection import part_at
from app.engine.pictures.selection import Selection
from app.engine.settings import TableSetting
from app.engine.solvers.patches.query_patch import load_query, new_query
from app.engine.solvers.patches.search import nearest_patches
from app.engine.solvers.patches.sources import Sources
from tests.damage import marked
from tests.support import ALL_METHODS, disc, noise

CASES = int(os.environ.get("LACUNA_CASES", 60))
SIDES = [1, 1, 2, 3, 5, 8, 9, 13, 17, 31, 40, 57, 70]
REFUSALS = ("nothing to copy from", "source area is too small", "there are only")


def odd_picture(random):
    shape = (*random.choice(SIDES, 2), *[(), (1,), (2,), (3,), (4,)][random.integers(5)])
    dtype = [np.uint8, np.uint16, np.float32][random.integers(3)]
    image = noise(shape, dtype, random.integers(99))
    if random.random() < 0.2:
        image[...] = image.flat[0]
    if dtype == np.float32 and random.random() < 0.5:
        image = (image - np.float32(0.3)) * np.float32(random.choice([1e-6, 50, 1e12]))
    return image


def odd_mask(random, shape):
    rows, columns = np.indices(shape)
    row, column = (random.integers(side) for side in shape)
    return [
        (rows + columns) % 2 == 0,
        (rows != row) | (columns != column),
        (rows == row) & (columns == column),
        (np.minimum(rows, columns) < 3) | (rows == shape[0] - 1) | (columns == shape[1] - 1),
        rows >= row,
        columns == column,
        random.random(shape) < random.random(),
        *(disc(shape, row, column, random.integers(1, 30)) for _ in range(4)),
    ][random.integers(11)]


def check(image, mask, method, **options):
    spoilt = image.copy()
    spoilt[mask] = np.nan if image.dtype == np.float32 else 7
    spoilt = np.asfortranarray(spoilt[::-1])[::-1]
    spoilt.flags.writeable = False
    try:
        result = inpaint(spoilt, mask, method, **options)
    except ValueError as error:
        assert any(cause in str(error) for cause in REFUSALS), error
        return False
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert np.array_equal(result[~mask], image[~mask]) and np.isfinite(result).all()
    assert np.array_equal(result, inpaint(image, mask, method, **options))
    return True


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", ALL_METHODS)
def test_odd_pictures_and_masks_keep_the_invariants(method):
    filled = 0
    for seed in range(CASES):
        random = np.random.default_rng([seed, ALL_METHODS.index(method)])
        image = odd_picture(random)
        shape = image.shape[:2]
        options = {name: odd_mask(random, shape) for name in ("avoid", "source") if random.random() < 0.15}
        if random.random() < 0.25:
            options["guides"] = [random.uniform(-20, 90, (random.integers(2, 5), 2))]
        if METHODS[method].takes_pictures and random.random() < 0.15:
            options["candidates"] = [noise((*shape, 3))]
        if METHODS[method].takes_plane and random.random() < 0.3:
            options["plane"] = random.uniform(-14, 14, (4, 2)) + np.array([(0, 0), (60, 0), (60, 60), (0, 60)])
        mask = odd_mask(random, shape)
        print("seed", seed)
        filled += check(image, mask, method, wrap=random.choice(["none", "none", "x", "xy"]), **options)
    assert filled > CASES // 3


def extremes(setting):
    if isinstance(setting, TableSetting):
        return ["3:tensor", "21:sparsity:90 21:tensor:270 3:sparsity:off"]
    if setting.choices or isinstance(setting.default, bool):
        return setting.examples
    return [type(setting.default)(limit) for limit in setting.limits]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", ALL_METHODS)
def test_every_setting_at_its_extremes(photo, method):
    image = photo[40:101, 60:135]
    mask = disc(image.shape, 50, 8, 13)
    base = {"table": "5:sparsity 7:tensor 9:tensor:180"} if method == "hierarchical" else {}
    for setting in METHODS[method].settings:
        for value in extremes(setting):
            print(setting.name, value)
            assert check(image, mask, method, **base | {setting.name: value}) or setting.name == "pick"


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_masks_are_completed_and_their_objects_selected():
    for seed in range(6 * CASES):
        random = np.random.default_rng(seed)
        image = odd_picture(random)
        mask = odd_mask(random, image.shape[:2])
        print("seed", seed)
        assert complete_mask(image, mask)[mask].all()
        row, column = map(int, random.integers(mask.shape))
        assert part_at(np.atleast_3d(image), Selection.of(mask), row, column, bool(seed % 2)).box.contains(row, column)
        try:
            assert select_object(image, mask).any()
        except ValueError as error:
            assert "the area is" in str(error)


def test_odd_swatches_grow_and_odd_pictures_are_searched_for_damage():
    for seed in range(CASES):
        random = np.random.default_rng(seed)
        image, size = odd_picture(random), tuple(map(int, random.choice(SIDES, 2)))
        assert marked(image, sensitivity=100).shape == image.shape[:2]
        try:
            texture = synthesize_texture(image, size, tile=seed % 2)
        except ValueError as error:
            assert "no pixel to copy" in str(error)
        else:
            assert texture.shape == size[::-1] + image.shape[2:] and np.isfinite(texture).all()


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1")
def test_the_bounds_check_covers_plain_kernels_and_the_vector_code():
    pixels, query = noise((9, 9, 4)), new_query(8)
    with pytest.raises(IndexError):
        load_query(query, pixels, np.ones((9, 9), np.uint8), 2, 0)
    with pytest.raises(IndexError):
        nearest_patches(Sources(pixels, 8, np.ones((9, 9), bool), np.int32([[0, 2]])), query, 1)
