"""Pictures whose edges join: 360° photos and tiles."""

import numpy as np
import pytest
from skimage import data

from app import inpaint, synthesize_texture
from app.engine.pictures.masks import blur
from app.engine.removal import Removal
from app.engine.request import make_request
from app.engine.surroundings import cut_scene
from tests.support import ALL_METHODS, disc, error_in, noise

SHAPE = 120, 160


@pytest.fixture
def tile():
    """Clouds that join on all four sides."""
    clouds = blur(np.tile(noise((*SHAPE, 3), np.float32), (3, 3, 1)), 3)[120:240, 160:320]
    return np.rint(128 + 40 * (clouds - clouds.mean()) / clouds.std()).clip(0, 255).astype(np.uint8)


def step_round_the_back(picture, where, axis):
    """Over the usual step between neighbours in the hole."""
    picture, where = picture.astype(float).swapaxes(0, axis), where.swapaxes(0, axis)
    usual = np.abs(np.diff(picture, axis=0))[where[1:] & where[:-1]].mean()
    return np.abs(picture[0] - picture[-1])[where[0] & where[-1]].mean() / usual


@pytest.mark.parametrize("method", ALL_METHODS)
def test_a_hole_across_the_edges_is_filled_as_it_would_be_in_the_middle(tile, method):
    hole = disc(SHAPE, 60, 80, 14)
    turned = inpaint(*(np.roll(plane, (55, 83), (0, 1)) for plane in (tile, hole)), method, wrap="xy")
    assert np.array_equal(np.roll(turned, (-55, -83), (0, 1)), inpaint(tile, hole, method, wrap="xy"))


def test_a_hole_that_ends_at_the_edge_meets_the_other_side(tile):
    hole = disc(SHAPE, 60, 0, 25)
    joined, apart = (inpaint(tile, hole, wrap=wrap).astype(float)[hole[:, 0]] for wrap in ("x", None))
    assert np.abs(joined[:, 0] - joined[:, -1]).mean() < np.abs(apart[:, 0] - apart[:, -1]).mean() / 3


@pytest.mark.parametrize("wrap", ["x", "y", "xy"])
def test_a_hole_that_goes_all_the_way_round_joins_itself(tile, wrap):
    hole = np.zeros(SHAPE, bool)
    hole[90:] |= "x" in wrap
    hole[:, 30:60] |= "y" in wrap
    filled = inpaint(tile * ~hole[..., None], hole, wrap=wrap)
    assert np.array_equal(filled[~hole], tile[~hole])
    assert all(step_round_the_back(filled, hole, "yx".index(axis)) < 1.6 for axis in wrap)


def test_a_given_fill_is_followed_across_the_edge(tile):
    hole = disc(SHAPE, 60, 0, 20) | disc(SHAPE, 60, 160, 20)
    assert error_in(hole, inpaint(tile * ~hole[..., None], hole, wrap="x", candidates=[tile], pick=17), tile) < 3


@pytest.mark.parametrize("size", [(90, 90), (150, 120)])
def test_a_texture_can_be_a_tile(size):
    swatch = data.gravel()[:90, :90]
    texture = synthesize_texture(swatch, size, tile=True)
    assert all(step_round_the_back(texture, np.ones(texture.shape, bool), axis) < 1.4 for axis in range(2))
    kept = 90 if min(size) > 90 else 60
    assert np.array_equal(texture[:kept, :kept], swatch[:kept, :kept])


def test_a_reference_fills_both_sides_of_the_join():
    half = data.chelsea()[60:220, 100:300]
    photo = np.hstack([half, half[:, ::-1]])
    hole = np.roll(disc(photo.shape, 80, 200, 40), 200, axis=1)
    filled = inpaint(np.where(hole[..., None], np.uint8(0), photo), hole, wrap="x", references=[photo])
    assert error_in(hole, filled, photo) < 2


def test_a_guide_from_edge_to_edge_passes_through_both_halves_of_a_hole(tile):
    hole = np.roll(disc(SHAPE, 60, 80, 20), 80, axis=1)
    request = make_request(tile, hole, wrap="x", guides=[[(0, 60), (159, 60)]])
    scene = cut_scene(request, Removal(request).regions[0], 40)
    for x in (scene.bounds.left, scene.bounds.right):
        assert any(guide[0, 0] <= x <= guide[1, 0] for guide in scene.steering.guides)
