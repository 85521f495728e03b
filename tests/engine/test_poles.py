"""Holes at the poles of a 360° photo."""

import numpy as np
import pytest

import app
from app import inpaint
from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur
from app.engine.pictures.sphere import PolarView
from tests.support import error_in, noise

HEIGHT = 400
ROWS, COLUMNS = np.indices((HEIGHT, 2 * HEIGHT))
TILT, TURN = np.pi * (1 - (ROWS + 0.5) / HEIGHT), np.pi * (COLUMNS + 0.5) / HEIGHT
X, Y = (130 * np.tan(TILT.clip(0, 1.4)) * part(TURN) for part in (np.cos, np.sin))  # on the floor
TRIPOD = np.hypot(X, Y) < 36


@pytest.fixture(scope="module")
def room():
    joints = (np.minimum((X + 9) % 40, (Y + 15) % 40) < 4).astype(np.float32)
    return ((190, 170, 140) - 110 * blur(joints, 0.6)[..., None] + noise((*X.shape, 3)) // 64).astype(np.uint8)


@pytest.mark.parametrize("looks_down", [True, False])
@pytest.mark.parametrize("k", [1.0, 0.5])
def test_points_go_to_the_photo_and_back(looks_down, k):
    view = PolarView(Box.of(ROWS), looks_down, 1.0, k)
    points = noise((50, 2), np.float32) * (view.box.width - 1)
    assert view.from_photo(view.to_photo(points)) == pytest.approx(points, abs=0.01)


@pytest.mark.parametrize("flip", [1, -1], ids=["nadir", "zenith"])
def test_tiles_run_straight_under_the_tripod(room, flip):
    photo, hole = room[::flip], TRIPOD[::flip]
    filled = inpaint(np.where(hole[..., None], np.uint8(0), photo), hole, wrap="x")
    assert error_in(hole, filled, photo) < 6 and filled[::flip][-1].std(axis=0).max() < 4
    assert np.array_equal(filled[~hole], photo[~hole])
    assert error_in(hole, inpaint(photo, hole), photo) > 12


def test_a_hole_beside_the_pole_and_across_the_sides(room):
    hole = np.hypot(X - 40, Y) < 25
    assert hole[:, 0].any() and hole[:, -1].any() and not hole[-1].any()
    assert error_in(hole, inpaint(room.astype(np.uint16) * 257, hole, wrap="x") // 257, room) < 6


def test_previews_show_the_stored_projection(room):
    previews = [
        event for event in app.inpaint_steps(room, TRIPOD, "ensemble", wrap="x") if isinstance(event, app.Preview)
    ]
    assert {type(event) for event in previews} == {app.Candidate, app.LabelMap, app.Fused, app.Upscaled}
    assert all(event.box.width >= 2 * HEIGHT and event.box.bottom >= HEIGHT for event in previews)
    box = previews[-1].box
    assert error_in(TRIPOD[box.slices], previews[-1].image, room[box.slices]) < 6


@pytest.mark.parametrize("method", ["hierarchical", "shift-map"])
def test_other_methods_and_areas_work_there(room, method):
    stained, photo = X < -45, room.copy()
    photo[stained] = (0, 255, 0)
    filled = inpaint(photo, TRIPOD, method, wrap="x", avoid=stained)
    assert np.abs(np.diff(filled[-1].astype(int), axis=0)).max() < 8  # the last row is a circle of half a pixel
    assert (filled[TRIPOD][:, 1].astype(int) - filled[TRIPOD][:, 0]).max() < 10


def test_a_source_beyond_the_view_is_still_copied(room):
    photo, source = room.copy(), abs(ROWS - 150) < 30
    photo[source] = (0, 200, 0)
    assert inpaint(photo, TRIPOD, wrap="x", source=source)[-10:, :, 0].max() < 30


def test_nothing_under_one_poles_mask_reaches_the_other(room):
    photo = room[::-1]
    hole = TRIPOD | ((ROWS < 40) & (COLUMNS < 200))
    dark, bright = (np.where(hole[..., None], np.uint8(value), photo) for value in (0, 255))
    assert np.array_equal(inpaint(dark, hole, wrap="x"), inpaint(bright, hole, wrap="x"))


def test_lamps_in_linear_light_give_no_negative_values(room):
    photo = room / np.float32(1000)
    photo[360:366, ::40] = 300
    assert inpaint(photo, TRIPOD, wrap="x").min() >= 0


def test_a_speck_near_the_pole_is_filled_as_stored(room):
    speck = np.hypot(ROWS - 350, COLUMNS - 400) < 8
    assert np.array_equal(inpaint(room, speck, wrap="x"), inpaint(room, speck))
