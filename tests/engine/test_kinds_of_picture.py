"""Pictures that are not photos on a screen's scale: linear light, screenshots, drawings, grain and cut-outs."""

import numpy as np
import pytest
from skimage import data

from app import inpaint
from app.engine.pictures.masks import blur
from app.engine.pictures.tones import ToneMap, convert_depth
from tests.figure import SHAPE, block
from tests.support import disc, error_in, noise

ROWS, COLUMNS = np.indices(SHAPE)
HOLE = disc(SHAPE, 120, 170, 40)


def grain_of(picture, where):
    return (picture - blur(picture.astype(np.float32), 1.5))[where].std()


def on_screen(linear):
    return 255 * linear.clip(0, 1) ** (1 / 2.2)


def test_a_lamp_in_linear_light_does_not_spoil_a_wire():
    sky = ((0.03 + ROWS * 3e-4)[..., None] * (1, 2, 4) * (0.98 + 0.04 * noise((*SHAPE, 3), np.float32))).astype(
        np.float32
    )
    sky[disc(SHAPE, 110, 170, 12)] = 100
    wire = np.abs(ROWS - 0.2 * COLUMNS - 35) < 3
    assert error_in(wire, on_screen(inpaint(sky, wire)), on_screen(sky)) < 2


def test_a_star_field_in_linear_light_does_not_glow():
    stars = np.rint((data.hubble_deep_field()[:240, :340] / 255) ** 2.2 * 60000).astype(np.uint16)
    assert np.median(inpaint(stars, HOLE)[HOLE]) == pytest.approx(np.median(stars[HOLE]), rel=0.25)


def test_a_screenshot_gets_its_ground_and_its_rules_exactly():
    atlas_level = np.full((*SHAPE, 3), (250, 248, 240), np.uint8)
    atlas_level[120], atlas_level[:, 100:102] = (90, 90, 90), (200, 0, 0)
    written = np.where(((ROWS % 30 > 20) & (noise(SHAPE) > 128) & (COLUMNS > 110))[..., None], 0, atlas_level).astype(
        np.uint8
    )
    line = block(104, 20, 134, 340)
    line[:, 335:], written[:, 330:] = False, atlas_level[:, 330:]
    assert np.array_equal(inpaint(written, line)[line], atlas_level[line])


def test_a_drawing_gains_no_colour():
    field = blur(noise((60, 85), np.float32), 1.5)
    palette = np.uint8([(30, 30, 50), (100, 60, 50), (100, 190, 50), (100, 150, 255)])
    drawing = palette[np.digitize(field, np.quantile(field, (0.25, 0.5, 0.75)))].repeat(4, axis=0).repeat(4, axis=1)
    assert np.array_equal(np.unique(inpaint(drawing, HOLE)[HOLE], axis=0), np.unique(palette, axis=0))


def test_healed_specks_keep_the_grain():
    scan = np.rint(120 + 100 * (blur(noise(SHAPE, np.float32), 0.8) - 0.5)).astype(np.uint8)
    specks, cores = (np.hypot(ROWS % 40 - 20, COLUMNS % 40 - 20) <= radius for radius in (5, 3))
    assert grain_of(inpaint(scan, specks), cores) == pytest.approx(grain_of(scan, cores), rel=0.17)


def test_transparency_carries_on_whatever_colour_it_hides():
    split_into_tiles = np.dstack([noise((*SHAPE, 3)) // 8 + np.uint8((200, 40, 40)), np.uint8(255) * (COLUMNS > 170)])
    caption, within = block(20, 20, 50, 120), disc(SHAPE, 200, 280, 20)
    filled = inpaint(split_into_tiles, HOLE | caption | within)
    is_sure = (HOLE | caption | within) & (np.abs(COLUMNS - 170) > 3)
    assert np.abs(filled[is_sure, 3].astype(int) - split_into_tiles[is_sure, 3]).max() <= 2
    split_into_tiles[COLUMNS <= 170, :3] = (0, 255, 0)
    assert np.array_equal(inpaint(split_into_tiles, HOLE | caption | within)[is_sure], filled[is_sure])
    assert (inpaint(split_into_tiles, split_into_tiles[..., 3] == 0)[..., 3] == 255).all()


def test_enlarged_pixel_art_keeps_its_grid():
    field = blur(noise((50, 70), np.float32), 1.5)
    drawing = np.uint8(60 * np.digitize(field, np.quantile(field, (0.3, 0.6)))).repeat(5, axis=0).repeat(5, axis=1)
    filled = inpaint(drawing[2:242, 3:343], HOLE)[3:-2, 2:-3]
    assert np.array_equal(filled, filled[::5, ::5].repeat(5, axis=0).repeat(5, axis=1))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("hole", [HOLE, block(70, 130, 240, 210), block(0, 0, 70, 90)], ids=["spot", "edge", "corner"])
def test_a_backdrop_carries_on_to_tones_that_are_nowhere_in_it(dtype, hole):
    light = 50 + 150 * np.exp(-((ROWS - 120) ** 2 + (COLUMNS - 170) ** 2) / 2 / 110**2)
    photo = np.rint(light + 6 * noise(SHAPE, np.float32) - 3).astype(np.uint8)
    filled = 255 * convert_depth(inpaint(convert_depth(photo, np.dtype(dtype)), hole), np.dtype(np.float32))
    assert np.abs(blur(filled - light, 2))[hole].max() < 8
    assert grain_of(filled - light, hole) == pytest.approx(grain_of(photo - light, hole), rel=0.1)


def grainy(tones):
    return np.rint(tones + np.random.default_rng(0).normal(0, 2, tones.shape)).astype(np.uint8)


@pytest.mark.parametrize(
    "hole, avoid",
    [(COLUMNS < 20, None), (COLUMNS < 100, None), (ROWS < 150, None), (HOLE, COLUMNS < 290)],
    ids=["narrow margin", "wide margin", "most of it", "far from all that is known"],
)
def test_a_flat_backdrop_stays_flat_when_it_is_seen_from_one_side(hole, avoid):
    filled = inpaint(grainy(np.full(SHAPE, 140.0)), hole, avoid=avoid)
    assert np.abs(blur(filled - 140.0, 4))[hole].max() < 3


def test_ruled_paper_keeps_its_tone_and_its_rules_in_a_new_margin():
    paper, margin = 200 - 80.0 * (ROWS % 30 < 2), COLUMNS < 60
    assert error_in(margin, inpaint(grainy(paper), margin), paper) < 5


def test_a_wide_border_is_not_taken_for_rules():
    sky, corner = np.where(ROWS < 36, 10, 120 + ROWS / 8), ROWS + COLUMNS < 40
    assert error_in(corner, inpaint(grainy(sky), corner), sky) < 3


@pytest.mark.parametrize("slant", [0, 0.04, 0.5])
def test_the_ruling_of_paper_carries_on_under_the_writing(slant):
    down, across = ROWS * np.cos(slant) + COLUMNS * np.sin(slant), COLUMNS * np.cos(slant) - ROWS * np.sin(slant)
    from_rule = np.minimum(np.abs(down % 26 - 13), np.abs(across % 40 - 20))
    paper = (240 - COLUMNS / 15) * (1 - 0.5 * np.exp(-(from_rule**2)))
    writing = (np.abs(ROWS - 117 - 22 * np.sin(COLUMNS / 9)) < 9) & (np.abs(COLUMNS - 170) < 120)
    filled = inpaint(np.rint(paper + 8 * noise(SHAPE, np.float32) - 4).astype(np.uint8), writing)
    assert np.abs(filled - paper)[writing].max() < 45 and error_in(writing, filled, paper) < 4


@pytest.mark.parametrize("kind", ["dots", "weave"])
def test_a_fine_pattern_under_a_vignette_is_not_taken_for_grain(kind):
    y, x = np.mgrid[:300, :300]
    pattern = -90.0 * ((y % 20 < 2) & (x % 20 < 2)) if kind == "dots" else 5 * np.sin(0.9 * x) + 3 * np.sin(0.7 * y)
    light = 220 - ((y - 150) ** 2 + (x - 150) ** 2) / 750
    photo, hole = (
        np.uint8(light + pattern + np.random.default_rng(0).normal(0, 1.5, y.shape)),
        disc(y.shape, 150, 150, 45),
    )
    assert np.corrcoef((inpaint(photo, hole) - light)[hole], pattern[hole])[0, 1] > 0.7


def test_slanted_rules_carry_on_across_a_large_scan():
    y, x = np.mgrid[:900, :1100]
    paper = 235 - x / 40 - 90 * np.exp(-np.square((y + 0.05 * x) % 70 - 35) / 6)
    scan, hole = np.uint8(paper + np.random.default_rng(0).normal(0, 1.5, y.shape)), disc(y.shape, 450, 550, 220)
    assert np.abs(inpaint(scan, hole) - paper)[hole].mean() < 1.8  # the grain alone gives 1.3


@pytest.mark.parametrize("hidden", [np.nan, np.inf, -7.0])
def test_a_deep_picture_s_range_is_that_of_its_known_colours(hidden):
    pixels, known = np.full((700, 1100, 4), 0.5, np.float32), noise((700, 1100)) > 100
    pixels[..., 3], known[:512, :512] = 1, False
    pixels[~known] = hidden
    pixels[699, 3, 0], pixels[5, 1099, 2], known[699, 3], known[5, 1099] = 0.25, 0.75, True, True
    pixels[699, 3, 1:3] = pixels[5, 1099, :2] = 0.5
    assert ToneMap.measure(pixels, known).limits == (0.25, 0.75)


@pytest.mark.parametrize("darkness", [0.003, 0.0003])
def test_a_dark_floor_in_linear_light_gets_no_coloured_blotches(darkness):
    floor = (data.gravel()[:300, :360, None] / 255 * np.array([0.9, 0.85, 0.8])) ** 2.2 * 4 * darkness
    room = np.where(np.arange(300)[:, None, None] > 200, floor, (data.coffee()[:300, :360] / 255) ** 2.2).astype(
        np.float32
    )
    room[20:80, 100:250] += 40
    hole = disc(room.shape, 255, 180, 32)
    filled = inpaint(room, hole)
    tones = blur(np.log(filled + darkness / 50), 3)
    assert (tones - tones.mean(axis=2, keepdims=True))[hole].std(axis=0).max() < 0.015
    assert filled[hole].mean() == pytest.approx(room[hole].mean(), rel=0.25)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_a_rule_on_pure_black_carries_on_without_overflow(dtype):
    picture = np.zeros((*SHAPE, 3), np.uint8)
    picture[ROWS % 30 // 2 == 8], picture[:40, 100:200] = 200, 90
    picture = convert_depth(picture, np.dtype(dtype))
    filled = convert_depth(inpaint(picture, margin := COLUMNS < 6), np.dtype(np.uint8))
    assert error_in(margin, filled, convert_depth(picture, np.dtype(np.uint8))) < 3
