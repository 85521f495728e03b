"""Distances and priorities against small cases worked out by hand."""

import math

import numba
import numpy as np
import pytest

from app.engine.pictures.box import Box
from app.engine.pictures.roi import Roi
from app.engine.pictures.scene import Scene
from app.engine.solvers.greedy import priority
from app.engine.solvers.greedy.front import Priority, close_patch, next_patch, open_front
from app.engine.solvers.patches.distance import weighted_error
from app.engine.solvers.patches.query_patch import colour_shift, load_query, new_query
from app.engine.solvers.patches.search import nearest_patches
from app.engine.solvers.patches.sources import find_sources
from tests.support import noise


@numba.njit
def error_at(picture, top, left, values, weights, bias_tolerance):
    return weighted_error(picture, top, left, values, weights, bias_tolerance)


def rgba(grey):
    return np.dstack([grey, grey, grey, np.zeros_like(grey)]).astype(np.uint8)


@pytest.mark.parametrize("size", [1, 5, 8, 13, 25])
def test_the_vector_distance_equals_the_formula(size):
    picture, target, pixel_weights = noise((40, 40, 4)), noise((40, 40, 4), seed=1), noise((40, 40), seed=2) % 17
    query = new_query(size, rounded=True)
    total = load_query(query, target, pixel_weights, 1, 2)
    weights = (pixel_weights[1 : 1 + size, 2 : 2 + size] * query.footprint)[..., None].astype(float)
    difference = picture[3 : 3 + size, 4 : 4 + size].astype(float) - target[1 : 1 + size, 2 : 2 + size]
    drift = np.square((weights * difference).sum(axis=(0, 1))[:3]).sum() / total
    found = error_at(picture, 3, 4, query.values, query.weights, 0.5 / total)
    assert found == pytest.approx((weights * difference**2).sum() - drift / 2, rel=1e-5)


def test_the_weighted_bhattacharyya_distance():
    source, query = rgba(np.array([[0, 0], [0, 100]])), new_query(2)
    load_query(query, rgba(np.zeros((2, 2))), np.ones((2, 2), np.uint8), 0, 0)
    sources = find_sources(source, np.ones((2, 2), bool), 2, 9)
    assert nearest_patches(sources, query, 1).distances == pytest.approx([100**2 / 4])
    weighted = 100**2 / 4 * (1 + math.sqrt(1 - math.sqrt(0.75)))
    assert nearest_patches(sources, query, 1, bhattacharyya=True).distances == pytest.approx([weighted], rel=1e-5)


def test_the_search_returns_the_nearest_in_order():
    picture, query = rgba(np.array([[50, 12, 90, 9, 14]])), new_query(1)
    load_query(query, rgba(np.array([[10]])), np.ones((1, 1), np.uint8), 0, 0)
    nearest = nearest_patches(find_sources(picture, np.ones((1, 5), bool), 1, 9), query, 3)
    assert nearest.corners[:, 1].tolist() == [3, 1, 4] and nearest.distances.tolist() == [1, 4, 16]


def test_the_tensor_term():
    ramp, known = rgba(np.tile(8 * np.arange(9), (9, 1))), np.ones((9, 9), np.uint8)
    assert priority.tensor_term(ramp, known, 4, 4) == pytest.approx(0.01 + 0.99 * math.exp(-8 / 3**2))  # λ1 = 3, λ2 = 0
    crossed = np.dstack([ramp[..., 0], ramp[..., 0].T, ramp[..., 2:] * 0])  # λ1 = λ2: no direction
    assert priority.tensor_term(crossed, known, 4, 4) == pytest.approx(0.01)
    assert priority.tensor_term(ramp * 0, known, 4, 4) == pytest.approx(0.01)


def test_the_gradient_term_counts_only_edges_that_run_into_the_hole():
    ramp, above = rgba(np.tile(10 * np.arange(9), (9, 1))), (np.indices((9, 9))[0] < 4).astype(np.uint8)
    assert priority.gradient_term(ramp, above, 4, 4) == pytest.approx(priority.FLOOR + 10 / 255)
    assert priority.gradient_term(ramp, above.T.copy(), 4, 4) == pytest.approx(priority.FLOOR)


def test_the_variation_term():
    pixels, known = rgba(np.array([[0, 20, 99]] * 3)), np.uint8([[1, 1, 0]] * 3)
    assert priority.variation_term(pixels, known, 1, 1, 1) == pytest.approx(priority.FLOOR + 10 / 255)


def test_the_sparsity_term():
    grey, known, gaps = np.zeros((20, 20)), np.ones((20, 20), np.uint8), np.ones((20, 20), np.int32)
    gaps[4, 4] = gaps[4, 6] = 0  # two of the nine patches nearby are whole
    assert priority.sparsity_term(rgba(grey), known, gaps, new_query(1), 5, 5, 1) == pytest.approx(
        math.sqrt(1 / 2 * 2 / 9)
    )
    grey[4, 6] = 5  # its weight is now 1/e of the other's
    expected = math.hypot(1, 1 / math.e) / (1 + 1 / math.e) * math.sqrt(2 / 9)
    assert priority.sparsity_term(rgba(grey), known, gaps, new_query(1), 5, 5, 1) == pytest.approx(expected)


def test_confidence_starts_at_a_corner_and_is_inherited():
    hole = np.pad(np.ones((6, 6), bool), 6)
    roi = Roi.around_hole(Scene(Box.of(hole), noise((18, 18, 3)), hole, ~hole, ~hole).level(), 5)
    front = open_front(roi, 3, Priority.CONFIDENCE)
    assert next_patch(front) == (5, 5) and front.priority[5, 5] == pytest.approx(5 / 9)
    close_patch(front, 5, 5, 0, -6)
    assert front.confidence[5, 7] == pytest.approx((3 + 2 * 5 / 9) / 9)


@pytest.mark.parametrize("size", [3, 8, 9])
def test_the_colour_shift_is_the_weighted_mean_difference(size):
    random = np.random.default_rng(size)
    target, picture = random.integers(0, 256, (2, 24, 24, 4), np.uint8)
    pixel_weights, query, shift = random.integers(0, 17, (24, 24), np.uint8), new_query(size, rounded=True), np.zeros(3)
    colour_shift(query, load_query(query, target, pixel_weights, 1, 2), picture, 3, 4, shift)
    differences = target[1:, 2:][:size, :size, :3].astype(float) - picture[3:, 4:][:size, :size, :3]
    assert shift == pytest.approx(
        np.average(differences.reshape(-1, 3), 0, (pixel_weights[1:, 2:][:size, :size] * query.footprint).ravel())
    )
