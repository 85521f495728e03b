"""Selecting objects and completing masks, on a figure whose every part is known."""

import cv2
import numpy as np
import pytest
from skimage import data

from app import complete_mask, inpaint, select_object
from app.engine.masking.click_selection import part_at
from app.engine.masking.completion import find_missed_parts
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import blur, grow
from app.engine.pictures.selection import Selection
from app.engine.pictures.tones import convert_depth
from app.engine.retouching.even_out import even_out_shade
from app.engine.solvers.nearest import nearest_distances
from app.engine.solvers.paths import barrier_distances, geodesic_distances
from tests.figure import ARM, BODY, FIGURE, HEAD, SHADOW, block, ground, standing
from tests.support import disc, error_in, noise

WHOLE = Box.of(FIGURE)
LOOSE = block(25, 125, 220, 250)


def line(*points, closed=False):
    return cv2.polylines(np.zeros(FIGURE.shape, np.uint8), [np.array(points)], closed, 1, 2) > 0


def test_paths_go_round_a_wall_and_a_barrier_does_not_grow_with_distance():
    steps, start_costs = np.ones((9, 9), np.float32), np.full((9, 9), 1e3)
    across, start_costs[0, 0] = steps.copy(), 2
    across[:8, 4] = 100
    assert geodesic_distances(across, steps, start_costs)[0, 8] == 2 + 8 + 8 + 8
    stripes = np.zeros((3, 40, 3), np.float32)
    stripes[:, 1::2, 0], stripes[:, 30, 1] = 5, 20
    assert barrier_distances(stripes, np.indices((3, 40))[1] == 0)[1, [0, 1, 29, 39]].tolist() == [0, 5, 5, 25]


def test_the_nearest_example_is_found_among_those_of_higher_rank():
    points, examples = noise((6, 2500), np.float32), noise((6, 60), np.float32, 1)
    every = np.linalg.norm(points[:5, :, None] - examples[:5, None], axis=0)
    expected = np.where(examples[5] > points[5, :, None], every, 100).min(axis=1)
    assert np.allclose(nearest_distances(points, examples), expected, atol=1e-4)


@pytest.mark.parametrize(
    "area",
    [
        LOOSE,
        line((130, 25), (250, 30), (245, 220), (125, 215), closed=True),
        line((170, 45), (165, 120), (175, 195)),
        np.ones_like(FIGURE),
    ],
    ids=["box", "loop", "scribble", "everything"],
)
def test_the_object_is_selected_whole(area):
    found = select_object(standing(), area)
    assert found.dtype == bool and grow(found, 1)[FIGURE].all()
    assert (found & ~grow(FIGURE, 5)).sum() < 0.25 * FIGURE.sum()


def test_a_scribble_that_strays_does_not_flood_the_background():
    found = select_object(standing(), line((170, 45), (165, 120), (175, 180), (110, 200)))
    assert found[BODY].all() and (found & ~grow(FIGURE, 5)).sum() < 0.6 * FIGURE.sum()


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_deep_dark_and_grey_pictures_are_understood(dtype):
    picture = (convert_depth(standing(), np.dtype(dtype))[..., 2] / 20).astype(dtype)
    assert grow(select_object(picture, LOOSE), 1)[FIGURE].all()
    assert complete_mask(picture, grow(FIGURE & ~ARM, 5))[ARM].mean() > 0.9


def test_areas_that_hold_no_object():
    flat = np.full((*FIGURE.shape, 3), 90, np.uint8)
    assert np.array_equal(select_object(flat, LOOSE), LOOSE)
    for mask in (LOOSE, np.ones_like(LOOSE), np.zeros_like(LOOSE)):
        assert np.array_equal(complete_mask(flat, mask), mask)
    for area, cause in ((LOOSE & False, "area is empty"), (LOOSE | True, "whole photo"), (LOOSE[1:], "of one size")):
        with pytest.raises(ValueError, match=cause):
            select_object(flat, area)


def test_a_click_adds_a_part_or_takes_one_away():
    added = part_at(standing(), Selection.of(BODY), 50, 170, adding=True).within(WHOLE)
    assert added[HEAD & ~BODY].all() and not (added & ~grow(HEAD, 4)).any()
    taken = part_at(standing(), Selection.of(FIGURE), 96, 225, adding=False).within(WHOLE)
    assert taken[ARM & ~BODY].mean() > 0.9 and not (taken & grow(BODY, -3)).any()


def test_a_mask_that_is_right_stays_as_it_is():
    for picture in (standing(), ground()):
        assert np.array_equal(complete_mask(picture, grow(FIGURE, 6)), grow(FIGURE, 6))


def test_slivers_are_taken_and_a_part_is_only_offered():
    shifted = np.roll(FIGURE, (3, -4), (0, 1))
    found = find_missed_parts(standing(), Selection.of(shifted))
    assert (shifted | found.additions.within(WHOLE))[FIGURE].mean() > 0.995 and not found.suggestions

    short = grow(BODY | HEAD, 6)
    found = find_missed_parts(standing(), Selection.of(short))
    [suggestion] = found.suggestions
    assert not suggestion.is_shadow and suggestion.selection.within(WHOLE)[ARM & ~short].all()
    assert not (found.additions.within(WHOLE) & ~grow(short, 8)).any()


def test_the_boundary_that_is_taken_grows_with_the_photo():
    large = cv2.resize(standing(), None, fx=12, fy=12, interpolation=cv2.INTER_LINEAR)
    mask = FIGURE.repeat(12, axis=0).repeat(12, axis=1)
    soft_edge = grow(mask, 5) & ~mask
    assert grow(complete_mask(large, mask), 3)[soft_edge].mean() > 0.95


@pytest.mark.parametrize("colour", [(200, 200, 40), (40, 60, 190)], ids=["unlike", "alike"])
def test_a_neighbour_who_touches_is_left_alone(colour):
    picture, neighbour = standing(), block(40, 70, 205, 150)
    picture[neighbour] = colour
    assert not (complete_mask(picture, grow(FIGURE, 4)) & neighbour & ~grow(FIGURE, 13)).any()


@pytest.mark.parametrize("column", [235, 255, 275, 470, 490])
def test_the_iris_beside_a_stray_hair_is_not_offered(column):
    face = cv2.resize(data.astronaut()[40:220, 150:310], None, fx=5, fy=5, interpolation=cv2.INTER_CUBIC)
    hair = [np.array([(column - 30, 200), (column, 310), (column - 10, 410)])]
    cv2.polylines(face, hair, False, (90, 60, 30), 2, cv2.LINE_AA)
    stroke = cv2.polylines(np.zeros(face.shape[:2], np.uint8), hair, False, 1, 16) > 0
    assert not find_missed_parts(face, Selection.of(stroke)).suggestions


def test_a_reflection_is_offered():
    dry = np.vstack([standing()[:200], ground()[:200]])
    mask = np.pad(FIGURE[:200], ((0, 200), (0, 0)))
    wet = np.vstack([dry[:200], blur(0.6 * dry[199::-1] + 0.4 * dry[200:], 1.5).astype(np.uint8)])
    assert complete_mask(wet, grow(mask, 5))[mask[::-1]].mean() > 0.97
    assert not complete_mask(dry, grow(mask, 5))[215:].any()


def test_the_shadow_is_offered_and_a_stripe_on_the_ground_is_not():
    mask = grow(FIGURE, 6)
    [suggestion] = find_missed_parts(standing(shadow=0.4), Selection.of(mask)).suggestions
    found = suggestion.selection.within(WHOLE)
    assert (
        suggestion.is_shadow
        and found[(SHADOW > 0.2) & ~mask].mean() > 0.95
        and not (found & ~grow(SHADOW > 0.2, 9)).any()
    )
    striped = np.where((block(190, 0, 208, 340) & ~FIGURE)[..., None], standing() // 2, standing())
    assert not find_missed_parts(striped, Selection.of(mask)).suggestions


def test_someone_who_stands_in_the_shadow_keeps_their_foot():
    picture, leg = standing(shadow=0.5), block(110, 106, 177, 114)
    picture[leg] = 70
    [suggestion] = find_missed_parts(picture, Selection.of(grow(FIGURE, 6))).suggestions
    assert suggestion.is_shadow and not suggestion.selection.within(WHOLE)[leg].any()


def test_a_faint_shadow_keeps_its_texture_and_a_hard_one_is_filled():
    truth, area = ground(), disc(FIGURE.shape, 120, 170, 42)

    def filled_and_lifted(shade):
        photo = np.rint(truth * (1 - shade[..., None])).astype(np.uint8)
        fill = Fill(WHOLE, area, inpaint(photo, area))
        return fill.pixels, even_out_shade(photo, fill, Selection.of(area)).pixels

    filled, lifted = filled_and_lifted(0.25 * blur(grow(area, -14).astype(np.float32), 6))
    assert error_in(area, lifted, truth) < 0.4 * error_in(area, filled, truth)
    assert np.array_equal(*filled_and_lifted(0.8 * (area & block(105, 140, 118, 200))))
