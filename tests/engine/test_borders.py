"""Where two areas meet: guides, found borders and layouts. Each scene is generated, so that its truth is known."""

import cv2
import numpy as np
import pytest
from skimage import data

import app
from app import inpaint
from app.engine.guide_search import find_guides
from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur, grow
from app.engine.pictures.scene import Scene
from app.engine.pictures.selection import Selection
from app.engine.runtime.steps import run_to_end
from app.engine.steering.edge_ends import BoundaryEdges, find_chords
from tests.support import disc, error_in, noise

SHAPE = 280, 380
ROWS, COLUMNS = np.indices(SHAPE)
ACROSS = np.arange(SHAPE[1])
SKY = np.dstack([130 + 0.3 * ROWS, 170 + 0.2 * ROWS, 235 + 0 * ROWS])
GRASS = data.grass()[:280, :380, None] * np.array([0.25, 0.4, 0.15]) + 20
SAND = data.gravel()[:280, :380, None] * np.array([0.3, 0.2, 0.1]) + (170, 110, 40)
HOLE = disc(SHAPE, 135, 190, 58)


def scene(background, *layers):
    """Lay each (mask, picture) over a background, with a soft edge and a little noise."""
    picture = background + np.zeros((*SHAPE, 3))
    for mask, layer in layers:
        picture += blur(mask.astype(np.float32), 0.7)[..., None] * (layer - picture)
    return (picture + noise(picture.shape) / 64 - 2).clip(0, 255).astype(np.uint8)


def skyline_of(picture):
    return (picture[..., 2] > 150).sum(axis=0)


@pytest.mark.parametrize(("dtype", "zoom"), [(np.uint8, 1), (np.uint16, 1), (np.uint8, 5)])
def test_a_guide_puts_the_border_where_it_is_drawn(dtype, zoom):
    ridge = 150 - 30 * np.cos((ACROSS - 190) / 14) * np.exp(-(((ACROSS - 190) / 32) ** 4))
    photo, hole = (
        cv2.resize(each, None, fx=zoom, fy=zoom) for each in (scene(SKY, (ridge < ROWS, GRASS)), HOLE.view(np.uint8))
    )
    white, guide = np.iinfo(dtype).max // 255, (np.column_stack([ACROSS, ridge])[115:265] + 0.5) * zoom - 0.5
    filled = inpaint(photo.astype(dtype) * white, hole, guides=[guide]) // white
    assert np.abs(skyline_of(filled) - skyline_of(photo)).max() <= 2.5 * zoom
    assert np.abs(skyline_of(inpaint(photo, hole)) - skyline_of(photo)).max() > 15 * zoom


def test_guides_that_meet_make_three_areas_though_one_stops_short():
    is_land, is_sand = ROWS > 120, (ROWS > 120) & (COLUMNS > 215)
    photo = scene(SKY, (is_land, GRASS), (is_sand, SAND))
    photo[193:, 175:215] = photo[193:, 330:370]  # below the hole, the border runs elsewhere
    is_sand[193:, 175:215] = True
    filled = inpaint(photo, HOLE, guides=[[(110, 120), (270, 120)], [(215, 123), (215, 186), (175, 196), (175, 230)]])
    inner = HOLE & (ROWS < 180)
    assert (filled[inner & grow(is_sand, -3)][:, 0] > 150).all() and (
        filled[inner & grow(~is_land, -3)][:, 2] > 200
    ).all()
    assert (filled[inner & grow(is_land & ~is_sand, -3)][:, 0] < 110).all()


def test_a_guide_that_misses_the_edge_leaves_no_step():
    photo = scene(SKY, (ROWS > 140, GRASS))
    filled = inpaint(photo, HOLE, guides=[[(100, 143), (280, 136.5)]])
    assert np.abs(skyline_of(filled) - skyline_of(photo)).max() <= 1


def test_a_guide_elsewhere_changes_nothing():
    photo = scene(SKY, (ROWS > 140, GRASS))
    elsewhere = inpaint(photo, HOLE, "ensemble", guides=[[(5, 5), (60, 30)]])
    assert np.array_equal(elsewhere, inpaint(photo, HOLE, "ensemble"))


@pytest.mark.parametrize(
    "ridge",
    [
        170 - 55 * np.exp(-(((ACROSS - 180) / 120) ** 2)),
        100 + 45 * np.exp(-(((ACROSS - 200) / 110) ** 2)),
        135 + 22 * np.sin((ACROSS - 190) / 60),
        105 + 0.6 * np.abs(ACROSS - 185),
    ],
    ids=["summit", "valley", "slope", "gable"],
)
def test_a_skyline_is_continued_unasked(ridge):
    photo = scene(SKY, (ridge < ROWS, GRASS))
    filled = inpaint(photo, HOLE)
    assert np.abs(skyline_of(filled) - skyline_of(photo)).max() <= 4
    is_sky, is_land = (HOLE & grow(side, -5) for side in (ridge > ROWS, ridge < ROWS))
    assert np.abs(filled - SKY)[is_sky].max() < 16
    assert filled[is_land & grow(is_sky, 20)].mean(axis=0) == pytest.approx(GRASS.mean(axis=(0, 1)), abs=8)


def cloudy_with_tree(column, seed):
    clouds = blur(noise(SHAPE, np.float32, seed) - 0.5, 22)
    sky = SKY + (0.35 + 0.3 * clouds / clouds.std()).clip(0, 1)[..., None] * (245 - SKY)
    crown = np.hypot((ROWS - 130) / 100, (COLUMNS - column) / 65) < 1
    return scene(sky, (crown, 1.5 * GRASS)), crown


@pytest.mark.parametrize("seed", [0, 1])
def test_a_tree_that_the_hole_cuts_gets_a_crown(seed):
    photo, crown = cloudy_with_tree(170, seed)
    is_tree = inpaint(photo, ROWS < 48)[..., 2] < 140
    assert not (is_tree & ~grow(crown, 8)).any() and is_tree[crown & (ROWS < 48)].mean() > 0.6


def straight_lines(photo, hole):
    level = Scene(Box.of(hole), photo, hole, ~hole, ~hole).level().halved()
    return list(find_chords(BoundaryEdges(level)))


def test_a_faint_edge_is_not_joined_to_a_strong_one():
    photo = scene(SKY, ((ROWS > 135) & (COLUMNS < 190), SKY - 22), ((ROWS > 135) & (COLUMNS > 225), GRASS))
    hole = disc(SHAPE, 135, 190, 50)
    assert not straight_lines(photo, hole)
    assert straight_lines(scene(SKY, (ROWS > 135, SKY - 22)), hole)


@pytest.mark.parametrize("paper", [255, 225], ids=["flat", "scanned"])
def test_a_drawn_outline_keeps_its_curve(paper):
    photo = np.full((*SHAPE, 3), paper, np.uint8) + noise((*SHAPE, 3)) // 64 * (paper < 255)
    cv2.ellipse(photo, (190, 150), (130, 95), 0, 0, 360, (10, 10, 10), 2, cv2.LINE_AA)
    hole = (abs(ROWS - 60) < 25) & (abs(COLUMNS - 190) < 45)
    is_ink, was_ink = (picture[..., 0] < 128 for picture in (inpaint(photo, hole), photo))
    assert grow(is_ink, 2)[was_ink].all() and grow(was_ink, 3)[is_ink].all()


def test_another_layout_is_a_candidate_and_survives_its_upscaling():
    photo = scene(SKY, (105 + 0.6 * np.abs(COLUMNS - 190) < ROWS, GRASS))
    titles = [event.title for event in app.inpaint_steps(photo, HOLE, pick=1) if isinstance(event, app.Candidate)]
    (number,) = (number for number, title in enumerate(titles, 1) if title.endswith("curve"))
    assert (
        skyline_of(inpaint(photo, HOLE, pick=1)).min() < 110 < 115 < skyline_of(inpaint(photo, HOLE, pick=number)).min()
    )


@pytest.mark.parametrize("asks_for_more", ["pick", "candidates"])
def test_another_layout_keeps_its_number_among_more_candidates(asks_for_more):
    def candidates(**settings):
        return [event for event in app.inpaint_steps(photo, HOLE, **settings) if isinstance(event, app.Candidate)]

    photo = scene(SKY, (105 + 0.6 * np.abs(COLUMNS - 190) < ROWS, GRASS))
    few, more = candidates(), candidates(**{asks_for_more: {"pick": 8, "candidates": [photo]}[asks_for_more]})
    assert len(few) == 8 < len(more) and few[7].title.endswith("curve")
    assert [each.title for each in few] == [each.title for each in more[:8]]
    assert np.array_equal([each.image for each in few], [each.image for each in more[:8]])


def test_found_borders_are_offered_as_guides():
    ridge = 170 - 55 * np.exp(-(((ACROSS - 180) / 120) ** 2))
    (guide,) = run_to_end(find_guides(scene(SKY, (ridge < ROWS, GRASS)), Selection.of(HOLE)))
    assert np.ptp(guide[:, 0]) > 130 and np.abs(guide[:, 1] - np.interp(guide[:, 0], ACROSS, ridge)).max() < 4
    assert not run_to_end(find_guides(scene(SKY), Selection.of(HOLE)))


def test_more_room_above_a_portrait_is_backdrop():
    portrait = data.astronaut()[::2, 100:340:2]
    hole = np.indices((len(portrait) + 90, portrait.shape[1]))[0] < 90
    above = np.array([inpaint(np.pad(portrait, ((90, 0), (0, 0), (0, 0))), hole, seed=seed)[:90] for seed in range(4)])
    assert (above[..., 2] < 125).mean() < 0.02  # 0.07 with no cost on appearance


def test_a_blurred_background_gets_no_scraps_of_the_subject():
    subject = disc(SHAPE, 140, 60, 65)
    photo = scene(blur(data.coffee()[60:340, 120:500], 9), (subject, data.chelsea()[:280, 70:450]))
    filled, core = inpaint(photo, HOLE), grow(HOLE, -6)
    detail, true_detail = (np.abs(each - blur(each.astype(np.float32), 2))[core] for each in (filled, photo))
    assert np.percentile(detail, 99) < 2 * np.percentile(true_detail, 99)


@pytest.mark.parametrize(("period", "angle"), [(6.5, 0.8), (8.2, 0.25), (9.0, 0)])
def test_a_screen_keeps_its_step_across_a_crease(period, angle):
    along, across = (ROWS * np.cos(turn) + COLUMNS * np.sin(turn) for turn in (angle, angle + np.pi / 2))
    dots = np.cos(2 * np.pi * along / period) + np.cos(2 * np.pi * across / period) < (COLUMNS - 190) / 250
    photo, crease = scene(220, (dots, 30)), np.abs(ROWS - 40 - 0.5 * COLUMNS) < 5.5
    assert error_in(crease, inpaint(photo, crease), photo) < 0.3 * photo.std()


def test_passers_by_in_the_references_tint_nothing():
    photo = data.coffee()[60:340, 120:500]
    coats = (40, 60, 140), (230, 230, 220), (60, 120, 50), (20, 20, 20)
    people = [(abs(COLUMNS - 135 - 36 * number) < 21) & (abs(ROWS - 135) < 78) for number in range(4)]
    shots = [scene(0.9 * photo, person) for person in zip(people, coats, strict=True)]
    difference = np.abs(inpaint(photo, HOLE, references=shots) - photo.astype(int)).max(axis=2)
    assert (difference[HOLE] > 20).mean() < 0.005


def test_a_skyline_of_rock_and_snow_stays_crisp():
    ridge = 150 - 35 * np.exp(-(((ACROSS - 190) / 90) ** 2))
    blotches = blur(noise(SHAPE, np.float32), 2.5)
    photo = scene(0.6 * SKY, (ridge < ROWS, np.where(blotches > 0.5, 235, 25)[..., None] * (1, 1, 0.9)))
    filled = inpaint(photo, HOLE).astype(int)
    is_sky = filled[..., 2] - filled[..., 0] > 20
    assert np.abs(is_sky.sum(axis=0) - ridge).max() < 12
    assert np.abs(filled - 0.6 * SKY)[grow(is_sky, -4)].max() < 16


def test_a_bar_across_a_screen_is_not_broken():
    dots, bar = np.cos(ROWS * np.pi / 3) + np.cos(COLUMNS * np.pi / 3) < 0, abs(COLUMNS - 190) < 2
    photo, scratch = scene(230, (dots, 130), (bar, 0)), np.abs(ROWS - 100 - 0.2 * COLUMNS) < 2.5
    assert error_in(scratch & bar, inpaint(photo, scratch), photo) < 15


@pytest.mark.parametrize("spacing", [13, 24, 45])
def test_the_lines_of_a_table_are_not_taken_for_a_curve(spacing):
    table = np.where((ROWS % spacing == 0) | (COLUMNS % (2 * spacing) == 5), np.uint8(40), np.uint8(255))
    assert np.array_equal(inpaint(table, HOLE), table)
