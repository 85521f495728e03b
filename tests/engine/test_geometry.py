"""Views, planes and lines, on pictures whose geometry is known."""

import re
from dataclasses import replace
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from skimage import data

import app
from app import inpaint, inpaint_steps
from app.engine.events import Filled
from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur, inner_radius
from app.engine.pictures.scene import Scene
from app.engine.pictures.views import project, translation
from app.engine.removal import Removal
from app.engine.request import make_request
from app.engine.solvers.alignment import cut_cells, fit
from app.engine.solvers.patches.atlas import Atlas
from app.engine.steering.drawn_planes import DrawnPlanes
from app.engine.steering.planes import find_planes
from app.engine.steering.tuning import EFFORTS
from tests.support import disc, error_in, noise

SHAPE = 300, 400
CORNERS = np.float32([(0, -200), (400, 40), (400, 260), (0, 500)])
ONTO_WALL = cv2.getPerspectiveTransform(np.float32([(0, 0), (1200, 0), (1200, 900), (0, 900)]), CORNERS)
HOLE = disc(SHAPE, 150, 190, 55)


def on_wall(picture):
    """A 1200×900 picture, seen at an angle."""
    large = cv2.warpPerspective(picture, np.diag([3, 3, 1]) @ ONTO_WALL, (1200, 900), borderMode=cv2.BORDER_WRAP)
    return cv2.resize(large, SHAPE[::-1], interpolation=cv2.INTER_AREA)


@pytest.fixture(scope="module")
def facade():
    tile = np.full((60, 100, 3), (200, 180, 150), np.uint8)
    tile[10:45, 15:70], tile[52:] = (40, 60, 90), 110
    return on_wall(np.tile(tile, (15, 12, 1)))


@pytest.fixture(scope="module")
def symmetric():
    half = data.coffee()[50:350, 150:350]
    return np.hstack([half, half[:, ::-1]])


def titles(*arguments, **options):
    return " ".join(event.title for event in inpaint_steps(*arguments, **options) if isinstance(event, app.Candidate))


def test_alignment_recovers_a_homography():
    truth = np.array([[1.06, 0.03, 9], [-0.02, 0.97, 6], [2e-4, -1e-4, 1]])
    seen = np.dstack([blur(data.camera()[100:300, 150:350], 1.0)] * 4)
    target = cv2.warpPerspective(seen, truth, (200, 200), None, cv2.WARP_INVERSE_MAP | cv2.INTER_CUBIC)
    cells, seed = cut_cells(target, np.argwhere(np.ones((12, 12))) * 10 + 25), np.array([[80.0, 60.0]])
    guess = translation(*np.rint(project(truth, seed) - seed)[0])[None]
    level = SimpleNamespace(pixels=seen, copyable=np.ones((200, 200), bool))
    residuals = fit(level, cells, guess, np.array([[*seed[0], 15]]), 6)
    assert project(guess[0], cells.centres) == pytest.approx(project(truth, cells.centres), abs=0.2)
    assert np.median(residuals[0, cells.variances > 50]) < 0.1


def test_a_plane_is_found_from_its_edges_and_from_its_corners():
    starts = 100 + noise((40, 2), np.float32) * 700
    stops = starts + np.repeat([(150, 0), (0, 150)], 20, axis=0)
    segments, centre = np.stack([project(ONTO_WALL, starts), project(ONTO_WALL, stops)], axis=1), np.array([190, 150])
    (found,) = find_planes(segments, centre, 55)
    horizon = np.linalg.inv(ONTO_WALL)[2]
    blank = Scene(Box.of(HOLE), np.zeros((*SHAPE, 3), np.uint8), HOLE, ~HOLE, ~HOLE).level()
    drawn = (DrawnPlanes([corners], blank, centre, 55).plane(0) for corners in (CORNERS, CORNERS[::-1]))
    for plane in (found, *drawn):
        assert plane / abs(plane @ (*centre, 1)) == pytest.approx(horizon / (horizon @ (*centre, 1)), abs=1e-4)


def test_a_facade_is_filled_in_perspective(facade):
    assert "perspective" in titles(facade, HOLE) and "perspective" not in titles(facade, HOLE, warping=False)
    error = error_in(HOLE, inpaint(facade, HOLE), facade)
    assert error < 5 and error < error_in(HOLE, inpaint(facade, HOLE, warping=False), facade) / 2


def test_nothing_is_sought_around_a_flat_boundary(facade):
    flat = np.where(disc(SHAPE, 150, 190, 140)[..., None], 128 + noise((*SHAPE, 3)) // 64, facade)
    assert set(re.findall("[a-z]+", titles(flat, HOLE, method="ensemble"))) == {"sparsity", "tensor"}


def test_a_weave_that_is_flat_once_reduced_still_has_its_repeats():
    weave = np.tile(noise((4, 4, 3)) // 4 + 100, (100, 100, 1))
    assert "repeats" in titles(weave, disc(weave.shape, 200, 200, 20), method="ensemble")


def test_a_drawn_plane_serves_where_nothing_is_detected(facade):
    by_hand = CORNERS + np.array([(2, -3), (-2, 1), (1, 2), (-1, -2)])
    assert error_in(HOLE, inpaint(facade, HOLE, warping=False, plane=by_hand), facade) < 6


@pytest.mark.parametrize("seed", range(3))
def test_one_roughly_drawn_window_makes_the_fill_no_worse(facade, seed):
    window = project(ONTO_WALL, np.array([(115.0, 430), (170, 430), (170, 465), (115, 465)]))
    by_hand = window + 3 * noise((4, 2), np.float32, seed) - 1.5
    assert (
        error_in(HOLE, inpaint(facade, HOLE, plane=by_hand), facade) < 3.5  # with no plane, 2.0 to 3.1 by the seed
    )


def test_a_hole_across_a_corner_is_split_where_the_planes_meet():
    tile = np.full((80, 64, 3), (200, 170, 130), np.uint8)
    tile[18:62, 16:48] = (40, 60, 90)
    wall, square = np.tile(tile, (8, 6, 1)), np.float32([(0, 0), (384, 0), (384, 640), (0, 640)])
    walls = [(0, 40), (190, -50), (190, 350), (0, 270)], [(190, -50), (400, 60), (400, 250), (190, 350)]
    onto = [cv2.getPerspectiveTransform(square, np.float32(corners)) for corners in walls]
    lit, shaded = (
        cv2.resize(
            cv2.warpPerspective(wall, np.diag([3, 3, 1]) @ each, (1200, 900), borderMode=cv2.BORDER_WRAP),
            SHAPE[::-1],
            interpolation=cv2.INTER_AREA,
        )
        for each in onto
    )
    photo, hole = np.hstack([lit[:, :190], shaded[:, 190:] // 4 * 3]), disc(SHAPE, 150, 195, 70)
    planes = [project(each, np.array([(144.0, 98), (240, 98), (240, 222), (144, 222)])) + 0.5 for each in onto]
    level = Scene(Box.of(hole), photo, hole, ~hole, ~hole).level()
    (meeting,) = DrawnPlanes(planes, level, np.array([195, 150]), 70).meetings()
    assert np.interp((80, 220), *meeting[meeting[:, 1].argsort()].T[::-1]) == pytest.approx(189.5, abs=1.5)
    assert error_in(hole, inpaint(photo, hole, warping=False, planes=planes), photo) < 8
    assert np.array_equal(inpaint(photo, hole, planes=planes), inpaint(photo, hole, planes=planes[:1], plane=planes[1]))


def test_a_plane_whose_horizon_hides_the_hole_is_passed_over(facade):
    floor = [(150, 280), (250, 280), (300, 299), (100, 299)]
    assert np.array_equal(inpaint(facade, HOLE, plane=floor), inpaint(facade, HOLE))


def test_a_mirrored_source_is_copied_sharply_and_shown_truly(symmetric):
    hole = disc(SHAPE, 130, 90, 40)
    assert "mirrored" in titles(symmetric, hole)
    *_, filled = (event for event in Removal(make_request(symmetric, hole)).steps(None) if isinstance(event, Filled))
    fill, places = filled.fill, np.argwhere(hole)
    assert np.abs(fill.pixels[fill.hole] - symmetric[hole].astype(int)).mean() < 3
    misses = places + fill.offsets[fill.hole] - (places * (1, -1) + (0, 399))
    assert np.mean(np.abs(misses).max(axis=1) <= 1) > 0.9


@pytest.mark.parametrize("white", [255, 65535])
@pytest.mark.parametrize("warping", [True, False])
def test_a_settled_octave_needs_only_the_parts_that_it_copies_from(symmetric, monkeypatch, warping, white):
    monkeypatch.setitem(EFFORTS, "balanced", replace(EFFORTS["balanced"], max_inward_area=0))
    photo, hole = symmetric if white == 255 else symmetric * np.uint16(257), disc(SHAPE, 190, 300, 40)
    pages, atlas_level = [], Atlas.at_level
    monkeypatch.setattr(Atlas, "at_level", lambda *arguments: pages.append(atlas_level(*arguments)) or pages[-1])
    from_parts = inpaint(photo, hole, warping=warping)
    assert min(pages[-1].corner) > 0

    parts_in_use = Atlas.parts_in_use
    monkeypatch.setattr(Atlas, "parts_in_use", lambda *arguments: parts_in_use(*arguments[:3], None))
    assert error_in(hole, from_parts, inpaint(photo, hole, warping=warping)) < 0.002 * white
    assert pages[-1].corner == (0, 0)


@pytest.mark.parametrize("limit", ["avoid", "source"])
def test_a_mirror_does_not_reach_into_a_barred_area(symmetric, limit):
    hole, uncopyable = disc(SHAPE, 130, 90, 40), disc(SHAPE, 130, 309, 22)
    marked = np.where(uncopyable[..., None], np.uint8([0, 255, 0]), symmetric)
    filled = inpaint(marked, hole, **{limit: uncopyable if limit == "avoid" else ~uncopyable})[hole].astype(int)
    assert (filled[:, 1] - filled[:, 0]).max() < 20


@pytest.mark.parametrize("slope", [0.04, -0.3])
def test_a_horizon_comes_out_in_one_piece(slope):
    rows, columns = np.indices((400, 600))
    horizon = 190 + slope * (columns - 300)
    sky, sea = (
        noise((400, 600, 3)) // 32 + (170, 195, 230),
        data.grass()[:400, :300, None].repeat(2, 1) // 4 + (10, 60, 70),
    )
    photo, hole = np.where((rows < horizon)[..., None], sky, sea).astype(np.uint8), np.zeros((400, 600), bool)
    hole[90:300, 150:450] = True
    found = (inpaint(photo, hole, warping=False)[..., 2] > 180).sum(axis=0)
    assert np.abs(found - horizon[0]).max() < 3
    assert not np.array_equal(found, (inpaint(photo, hole, warping=False, lines=False)[..., 2] > 180).sum(axis=0))


def test_a_guide_leaves_the_pattern_that_crosses_it(facade):
    sill = project(ONTO_WALL, np.array([(100.0, 472), (1100, 472)]))
    assert (
        error_in(HOLE, inpaint(facade, HOLE, guides=[sill]), facade) < error_in(HOLE, inpaint(facade, HOLE), facade) + 1
    )


@pytest.mark.parametrize("side", [601, 1200, 1202])
def test_the_inner_radius_of_a_large_rectangle(side):
    assert inner_radius(np.pad(np.ones((side, side), bool), 1)) == pytest.approx(side / 2, rel=0.02)
