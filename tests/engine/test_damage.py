"""Finding specks, fibres, scratches, sensor dust and wires, leaving their look-alikes, and repairing them."""

import cv2
import numpy as np
import pytest
from skimage import data

import app
from app.engine.damage.finds import SHARP_KINDS, DamageKind
from app.engine.damage.sensor_frames import SensorFrame
from app.engine.damage.series import SeriesDust
from app.engine.pictures.masks import blur, grow
from app.engine.pictures.orientation import upright
from app.engine.runtime.steps import run_to_end
from tests.damage import (
    ALONG,
    SHAPE,
    as_photo,
    cable,
    dusty_series,
    grain,
    landscape,
    lettering,
    line,
    marked,
    over,
    plain,
    sharpened,
    tone_error,
)
from tests.figure import dusty_sky, ground
from tests.support import disc, error_in, noise

WIRES = [DamageKind.WIRES]
SPECKS = [disc(SHAPE, 30 + 60 * number, 30, 2 + number % 2) for number in range(5)]


def assert_found_alone(found, marks, share=0.9, excess=0.003):
    assert [round(found[mark > 0.5].mean(), 2) for mark in marks if found[mark > 0.5].mean() < share] == []
    assert found[~grow(np.max(marks, axis=0) > 0, 7)].mean() <= excess


def test_dust_is_found_and_a_clean_photo_is_left_alone():
    photo = data.chelsea()
    dusty, places = photo.copy(), np.random.default_rng(0).integers(10, 290, (40, 2))
    for x, y in places.tolist():
        cv2.circle(dusty, (x, y), 1 + x % 3, (250, 250, 250), -1)
    assert marked(dusty)[places[:, 1], places[:, 0]].mean() >= 0.8
    shares = [marked(photo, SHARP_KINDS, sensitivity).mean() for sensitivity in (50, 100)]
    assert shares[0] < 0.006 and shares[0] < shares[1]


@pytest.mark.parametrize("offset", [0.0, 0.3, 0.5])
def test_specks_of_every_size_are_found(offset):
    specks = [disc((60, 450), 30 + offset, 30 * size + offset, size / 2) for size in range(2, 15)]
    picture = np.where(np.any(specks, axis=0), 10, 166 + noise((60, 450)) // 32).astype(np.uint8)
    assert_found_alone(marked(picture, SHARP_KINDS), specks)


def test_soft_dust_is_found_in_a_sky_and_not_in_a_texture(photo):
    clean, dusty, spots = dusty_sky()
    soft = marked(dusty, [DamageKind.SENSOR_DUST])
    assert all(soft[spot].all() for spot in spots) and soft.sum() < 4 * np.sum(spots)
    assert not marked(dusty, SHARP_KINDS).any()
    assert not any(marked(picture, [DamageKind.SENSOR_DUST]).any() for picture in (clean, photo, ground()))


@pytest.mark.parametrize(
    ("background", "strength", "colour", "width"),
    [
        ((90, 135, 205), 3, 250, 2),
        ((200, 195, 180), 4, 30, 1.5),
        ((50, 50, 50), 6, 220, 3),
        ((150, 110, 80), 2, 245, 1.2),
    ],
)
def test_curled_fibres_are_found(background, strength, colour, width):
    t = ALONG
    paths = (
        (70 + 55 * t + 23 * np.cos(10 * t), 60 + 40 * t + 23 * np.sin(10 * t)),
        (240 + 150 * t, 70 + 22 * np.sin(8 * t)),
        (110 + 40 * np.cos(5 * t), 230 + 30 * np.sin(5 * t)),
        (340 + 11 * np.cos(4.2 * t), 200 + 11 * np.sin(4.2 * t)),
        (230 + 25 * t + 4 * np.sin(6 * t), 200 + 70 * t),
    )
    fibres = [line(*path, width) for path in paths]
    assert_found_alone(marked(as_photo(over(plain(background, strength), np.max(fibres, axis=0), colour))), fibres)


@pytest.mark.parametrize(
    ("ends", "width", "depth", "strength"),
    [
        (((0, 440), (150, 153)), 1.5, 20, 5),
        (((200, 197), (0, 320)), 1.2, -16, 4),
        (((0, 440), (90, 90)), 2, 10, 4),
        (((0, 440), (200, 215)), 1, 30, 7),
        (((120, 120), (0, 320)), 2.5, (0, 14, 30), 3),
    ],
)
def test_a_faint_scratch_along_a_film_is_found(ends, width, depth, strength):
    scratch = line(*ends, width)
    picture = plain((80, 115, 170), strength) + np.multiply(depth, scratch[..., None])
    assert_found_alone(marked(as_photo(picture), SHARP_KINDS), [scratch])


@pytest.mark.parametrize(
    ("background", "side"), [((15, 20, 38), 1), ((15, 20, 38), 3), ((70, 75, 60), 2), ((110, 140, 190), 2)]
)
def test_hot_pixels_of_any_colour_are_found(background, side):
    picture, marks = plain(background), []
    colours = (255, 40, 40), (40, 255, 40), (255, 30, 255), (240, 240, 30), (30, 255, 255), (255, 255, 255)
    for number, colour in enumerate([*colours, *[(50, 50, 255)] * (background[2] < 100)]):
        marks.append(np.zeros(SHAPE))
        marks[-1][40 + 37 * number :, 30 + 55 * number :][:side, :side] = 1
        picture = over(picture, marks[-1], colour)
    assert_found_alone(marked(as_photo(picture)), marks)


@pytest.mark.parametrize(
    ("paper", "ink", "size", "softness"),
    [
        ((238, 238, 235), 25, 11, 0.1),
        ((225, 210, 175), 50, 24, 0.8),
        ((30, 45, 90), 235, 17, 0.5),
        ((235, 235, 235), 20, 60, 0.7),
    ],
)
def test_print_stays_and_the_dust_beside_it_goes(paper, ink, size, softness):
    text = blur(lettering(size), softness)
    found = marked(as_photo(over(np.array(paper, float), np.max([text, *SPECKS], axis=0), ink) + grain(2.5)))
    assert found[text > 0.5].mean() <= 0.005 and all(found[speck].mean() > 0.9 for speck in SPECKS)


@pytest.mark.parametrize(("glow", "colour"), [(90, (1, 1, 1)), (45, (1, 0.8, 0.5)), (60, (0.8, 0.9, 1))])
def test_lamps_stay_and_dust_in_the_night_goes(glow, colour):
    night, lamps = plain((20, 20, 20), 3), [(160 + 15 * np.cos(n), 100 + 50 * n, 1.5 + 0.6 * n) for n in range(7)]
    for row, column, radius in lamps:
        distance = np.hypot(*(np.indices(SHAPE) - np.reshape([row, column], (2, 1, 1))))
        night = (
            night
            + (glow * np.exp(-distance / (2.5 * radius)) + 280 * blur((distance < radius) * 1.0, 1))[..., None] * colour
        )
    found = marked(as_photo(over(night, np.max(SPECKS, axis=0) * 1.0, 250)))
    assert not any(found[round(row), round(column)] for row, column, _ in lamps)
    assert all(found[speck].mean() > 0.9 for speck in SPECKS)


@pytest.mark.parametrize("softness", [0.8, 1.2])
def test_stars_stay_and_a_hot_pixel_among_them_goes(softness):
    random, stars, hot = np.random.default_rng(0), np.zeros(SHAPE), disc(SHAPE, 100, 100, 0.5)
    stars[*random.integers(5, np.subtract(SHAPE, 5), (120, 2)).T] = 30 * (1 + random.pareto(1.3, 120)).clip(0, 14)
    light = blur(stars, softness)[..., None] * 2 * np.pi * softness**2
    found = marked(as_photo(over(plain((10, 14, 30)) + light, hot * 1.0, (255, 30, 30))))
    assert found[stars > 0].mean() < 0.05 and found[hot].all()


def test_catchlights_and_freckles_stay():
    face, random = plain((215, 165, 135)), np.random.default_rng(0)
    eyes = (100, 150, 2), (100, 300, 3)
    for row, column, radius in eyes:
        for scale, colour in ((9, (225, 220, 215)), (5.5, (75, 50, 30)), (3, 15), (1, 252)):
            face = over(
                face, blur(disc(SHAPE, row + (scale > 1), column + (scale > 1), scale * radius) * 1.0, 0.6), colour
            )
    freckles = np.any(
        [disc(SHAPE, *random.uniform((170, 100), (280, 380)), random.uniform(1, 3)) for _ in range(30)], axis=0
    )
    found = marked(as_photo(over(face, 0.7 * blur(freckles * 1.0, 0.9), (160, 105, 70))))
    assert not any(found[row, column] for row, column, _ in eyes) and found[freckles].mean() < 0.1


WIRED = {
    "thin": (SHAPE, [(60, 90, 40), (85, 110, 45), (20, 30, 15)], 1.2, 25),
    "straight": (SHAPE, [(30, 150, 0)], 2, 30),
    "steep": (SHAPE, [(230, 10, 25)], 2.5, 20),
    "close": (SHAPE, [(70, 80, 50), (78, 88, 50), (86, 96, 50)], 1.5, 40),
    "crossing": (SHAPE, [(20, 120, 30), (130, 30, 30)], 2, 30),
    "thick": ((1200, 1700), [(250, 300, 200), (120, 60, 90)], 7, 35),
}


@pytest.mark.parametrize(("shape", "spans", "width", "colour"), WIRED.values(), ids=WIRED)
def test_wires_are_found_from_end_to_end_and_a_click_takes_one(shape, spans, width, colour):
    wires = [cable(*span, width, shape) for span in spans]
    photo = as_photo(over(landscape(shape), np.max(wires, axis=0), colour))
    assert_found_alone(marked(photo, WIRES), wires, 0.95, 0.0005)
    selected = app.select_object(photo, disc(shape, wires[0][:, 100].argmax() + 1, 100, 1))
    assert_found_alone(selected, wires[:1], 0.95, 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_horizon_a_roof_and_a_branch_are_no_wires(seed):
    assert not marked(as_photo(landscape(seed=seed)), WIRES).any()


def test_a_rough_stroke_snaps_to_its_wire():
    wires = [cable(40, 90, 40, 2), cable(70, 120, 40, 2)]
    stroke = (
        line(60 + 200 * ALONG, wires[0].argmax(axis=0)[(60 + 200 * ALONG).astype(int)] + 5 * np.sin(9 * ALONG), 9) > 0
    )
    selected = app.select_object(as_photo(over(landscape(), np.max(wires, axis=0), 25)), stroke)
    assert_found_alone(selected, wires[:1], 0.95, 0)


def test_a_wire_is_not_marked_where_it_passes_behind_something():
    wire, balloon = cable(60, 70, 30, 2), disc(SHAPE, 95, 200, 35)
    found = marked(as_photo(over(over(landscape(), wire, 25), balloon * 1.0, (220, 90, 70))), WIRES)
    assert found[(wire > 0.5) & ~balloon].mean() > 0.95 and not found[grow(balloon, -12)].any()


def test_a_wire_is_marked_where_only_its_colour_differs():
    sky, wire = plain((0, 70, 85), 1) + np.linspace(0, 110, SHAPE[1]).clip(30)[:, None] - 30, cable(60, 90, 30, 2.5)
    assert_found_alone(marked(as_photo(over(sky, wire, 55)), WIRES), [wire], 0.95)


def test_what_a_wire_crossed_comes_out_unbroken():
    pole, other = line((150, 153), (0, 320), 5), cable(140, 10, 10, 2)
    scene, wire = over(over(landscape(), pole, (60, 50, 45)), other, 30), cable(50, 110, 30, 2)
    photo = as_photo(over(scene, wire, 25))
    hole = app.select_object(photo, disc(SHAPE, wire[:, 60].argmax(), 60, 1))
    result = app.inpaint(photo, hole)
    assert error_in(hole & (pole > 0.9), result, scene) < 20 and result[hole & (other > 0.9)].mean() < 110


@pytest.mark.parametrize(
    ("sky", "colour", "amount", "radius"),
    [((100, 140, 200), 25, 1, 2.5), ((170, 175, 180), 40, 0.7, 1.5), ((60, 70, 90), 230, 0.8, 3)],
)
def test_a_halo_goes_with_its_wire_or_object(sky, colour, amount, radius):
    wire, thing = cable(50, 90, 20, 3), np.maximum(line((200, 200), (200, 320), 18), disc(SHAPE, 220, 330, 35))
    clean = sharpened(plain(sky, 1), amount, radius)
    photo = as_photo(sharpened(over(plain(sky, 1), blur(np.maximum(wire, thing), 0.6), colour), amount, radius))
    holes = marked(photo, WIRES), grow(app.complete_mask(photo, thing > 0.1), 3)
    for hole, cover in zip(holes, (wire, thing), strict=True):
        ghost = np.abs(blur(app.inpaint(photo, hole) - clean, 2)).mean(axis=2)
        assert np.percentile(ghost[grow(cover > 0.1, 6)], 90) < 2


def test_an_object_without_a_halo_gets_none():
    thing = disc(SHAPE, 160, 220, 50)
    photo = as_photo(over(plain((100, 140, 200), 4), thing * 1.0, 25))
    assert not (app.complete_mask(photo, grow(thing, 2)) & ~grow(thing, 4)).any()


@pytest.mark.parametrize(
    ("board", "paint", "size", "radius"),
    [
        ((30, 50, 110), (235, 230, 215), 56, 5),
        ((240, 235, 220), (150, 20, 20), 40, 3),
        ((20, 20, 20), (250, 200, 40), 70, 6),
    ],
)
def test_a_speck_on_lettering_leaves_the_strokes_whole(board, paint, size, radius):
    cover = blur(lettering(size, "FRESH BREAD and Coffee, 7 to 19 ", 15), 0.7)
    on_strokes = np.argwhere(cover > 0.85)
    hole = np.any([disc(SHAPE, *place, radius) for place in np.random.default_rng(1).choice(on_strokes, 16)], axis=0)
    result = app.inpaint(as_photo(over(np.array(board, float), cover, paint) + grain(3)), hole).astype(float)
    is_painted = np.abs(result - paint).sum(axis=2) < np.abs(result - board).sum(axis=2)
    assert is_painted[hole & (cover > 0.75)].mean() > 0.8 and is_painted[hole & (cover < 0.25)].mean() < 0.1


def lifted_series(photos, orientations):
    dust = run_to_end(SeriesDust.of([SensorFrame.of(*each) for each in zip(photos, orientations, strict=True)]))
    results = [photo.copy() for photo in photos]
    for result, orientation in zip(results, orientations, strict=True):
        dust.shadows_in(result, orientation).lift_in(result)
    return dust, results


@pytest.mark.parametrize("is_stated", [True, False], ids=["turned by a tag", "turned in the pixels"])
def test_dust_of_a_series_is_lifted_where_one_photo_does_not_show_it(is_stated):
    (series, spots), turns = dusty_series(9), [1, 1, 1, 1, 1, 1, 6, 8, 6]
    photos = [upright(dusty, turn).copy() for (_, dusty), turn in zip(series, turns, strict=True)]
    assert not marked(photos[0])[spots[2]].any()
    dust, results = lifted_series(photos, turns if is_stated else [1] * len(turns))
    assert dust.count == len(spots)
    for (clean, dusty), result, turn in zip(series, results, turns, strict=True):
        clean, dusty = upright(clean, turn), upright(dusty, turn)
        for spot in (upright(spot, turn) for spot in spots):
            assert tone_error(result, clean, spot) < 0.3 * tone_error(dusty, clean, spot)
        assert np.array_equal(*(each[~upright(grow(np.any(spots, axis=0), 25), turn)] for each in (result, dusty)))


def test_dust_too_faint_for_any_one_photo_is_found_from_many():
    spot = disc(SHAPE, 150, 200, 9)
    photos = [
        as_photo(plain((110, 140, 190), 7, seed=seed) * (1 - 0.02 * blur(spot * 1.0, 2))[..., None])
        for seed in range(12)
    ]
    assert sum(marked(photo)[150, 200] for photo in photos[:4]) == 0
    assert lifted_series(photos, [1] * len(photos))[0].count == 1


def test_a_series_keeps_a_bird_and_a_photo_from_before_the_dust():
    series, spots = dusty_series(9)
    bird = blur(disc(SHAPE, 40, 250, 8) * 1.0, 2)
    photos = [series[0][0], *(dusty for _, dusty in series[1:])]
    photos[3] = as_photo(photos[3] * (1 - 0.15 * bird[..., None]))
    _, results = lifted_series(photos, [1] * len(photos))
    assert np.array_equal(results[0][spots[0]], photos[0][spots[0]])
    assert all(
        np.array_equal(result[bird > 0.1], photo[bird > 0.1]) for result, photo in zip(results, photos, strict=True)
    )
