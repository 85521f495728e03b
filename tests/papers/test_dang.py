import numpy as np
import pytest

from app import inpaint
from app.engine.events import Filled
from app.engine.methods import shift_map
from app.engine.removal import Removal
from app.engine.request import make_request
from app.engine.solvers.belief import grid_neighbours
from app.engine.upscale.graph_cut import PRECISION, Seams, expand, shift_energy
from tests.papers import formulas as slow
from tests.papers.formulas import HOLE, PHOTO
from tests.support import noise


def test_section_2_1_copies_the_patch_of_least_squared_error(strokes):
    inpaint(PHOTO, HOLE, "shift-map", preset="published", patch=5)
    corners = slow.whole_corners(strokes[0].level.copyable, 5)
    for stroke in strokes[::3]:
        nearby, target = (
            slow.in_window(corners, stroke.target_patch.corner, 40),
            stroke.pixels[stroke.target_patch.area],
        )
        assert stroke.source == slow.ranked(stroke.level.pixels, nearby, target, stroke.known, slow.ssd)[0][1]


def test_equations_1_and_3_every_pixel_is_a_copy_of_one_outside_the_hole():
    events = Removal(make_request(PHOTO, HOLE, "shift-map", preset="published")).steps(None)
    (fill,) = (event.fill for event in events if isinstance(event, Filled))
    sources = np.argwhere(HOLE) + fill.offsets[fill.hole]
    assert np.array_equal(fill.pixels[fill.hole], PHOTO[*sources.T]) and not HOLE[*sources.T].any()


def test_equations_4_and_5_for_two_neighbours():
    pixels, hole = noise((20, 20, 4)), np.zeros((20, 20), bool)
    hole[5, 5:7] = True
    places, shifts = np.argwhere(hole), np.int32([(6, 2), (3, 8)])
    seams = Seams(pixels, np.zeros_like(hole), ~hole, np.ascontiguousarray(places), grid_neighbours(hole), 1.0, 2.0)
    colours = pixels.astype(float)
    gradients = np.dstack(np.gradient(colours, axis=(0, 1)))
    (p, q), to_q = places + shifts, np.array((0, 1))
    delta_m, delta_g = (
        np.linalg.norm(plane[*(p + to_q)] - plane[*q]) + np.linalg.norm(plane[*(q - to_q)] - plane[*p])
        for plane in (colours, gradients)
    )
    assert shift_energy(seams, shifts) / PRECISION == pytest.approx(delta_m + 2 * delta_g, abs=0.3)
    assert shift_energy(seams, shifts[[0, 0]]) == 0


def test_section_2_3_doubles_the_shifts_and_tries_every_small_change(strokes, monkeypatch):
    moves = []
    monkeypatch.setattr(shift_map, "expand", lambda *move: moves.append(move) or expand(*move))
    inpaint(PHOTO, HOLE, "shift-map", levels=1, colour_weight=3.0)
    greedy_fill, (seams, inherited, _) = strokes[0].greedy_fill, moves[0]
    parents = np.argwhere(HOLE) // 2 - greedy_fill.roi.box[:2]
    has_parent = greedy_fill.roi.hole[*parents.T]
    assert (inherited == 2 * greedy_fill.front.offsets[*parents.T]).all(axis=1)[has_parent].mean() > 0.9
    changes = sorted(tuple(np.unique(proposed - inherited, axis=0).ravel()) for *_, proposed in moves)
    assert changes == [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1)]
    assert (seams.colour_weight, seams.gradient_weight) == (3, 2)
