"""Each solver against an answer reached in another way."""

import itertools

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse.csgraph import maximum_flow

from app.engine.fusion.costs import disagreement, label_distance_table, seam_tables
from app.engine.pictures import contrast
from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur
from app.engine.pictures.roi import Roi
from app.engine.pictures.scene import Scene
from app.engine.solvers.belief import MarkovField, energy, grid_neighbours, propagate
from app.engine.solvers.max_flow import minimum_cut
from app.engine.solvers.patches.matching import SearchParameters
from app.engine.solvers.patches.query_patch import gaussian_window
from app.engine.solvers.patches.sources import find_sources
from app.engine.solvers.patches.stitching import boundary_cut, cheapest_seam, nlm_weights, nmf_weights, poisson_fuse
from app.engine.solvers.patches.voting import Voting
from app.engine.solvers.sparse_coding import sparse_code
from app.engine.upscale.graph_cut import Seams, expand, shift_energy
from tests.support import disc, noise

seeds = pytest.mark.parametrize("seed", range(8))


@seeds
@pytest.mark.parametrize("shape", [(1, 6), (6, 1)])
def test_belief_propagation_equals_brute_force_on_a_chain(seed, shape):
    random, chain = np.random.default_rng(seed), np.ones(shape, bool)
    pictures, costs = random.random((3, *shape, 4), np.float32), random.random((6, 3), np.float32)
    colours = pictures.reshape(3, 6, 4)

    def seam(node, a, b):
        return 0.3 * np.square(colours[a, node : node + 2] - colours[b, node : node + 2]).sum()

    for tables, pair in (
        (seam_tables(pictures, chain, 0.3), seam),
        (label_distance_table(3, 0.2), lambda _, a, b: 0.2 * (a - b) ** 2),
    ):
        totals = {
            labels: costs[range(6), labels].sum() + sum(pair(node, *labels[node : node + 2]) for node in range(5))
            for labels in itertools.product(range(3), repeat=6)
        }
        field = MarkovField(grid_neighbours(chain), costs, tables)
        *_, labels = propagate(field, 1)
        assert tuple(labels) == min(totals, key=totals.get)
        assert energy(field, labels) == pytest.approx(min(totals.values()), rel=1e-5)


def test_the_label_cost_is_equation_11():
    pictures, hole = noise((4, 5, 5, 3), np.float32), disc((5, 5), 2, 2, 0)
    expected = [np.square(pictures[label, 1:4, 1:4] - pictures[:, 1:4, 1:4]).sum() for label in range(4)]
    assert disagreement(pictures, hole)[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_max_flow_equals_scipys(seed):
    random = np.random.default_rng(seed)
    neighbours = grid_neighbours(random.random((15, 17)) < 0.85)
    count = len(neighbours)
    capacity = random.integers(0, 30, (count, 4)) * (neighbours >= 0)
    terminal = random.integers(-60, 60, count) * (random.random(count) < random.random())
    graph = np.zeros((count + 2, count + 2), np.int32)
    nodes, sides = np.nonzero(neighbours >= 0)
    graph[nodes, neighbours[nodes, sides]] = capacity[nodes, sides]
    graph[count, :count], graph[:count, count + 1] = terminal.clip(0), (-terminal).clip(0)
    flow, sink_side = minimum_cut(neighbours, capacity, terminal)
    assert flow == maximum_flow(sparse.csr_array(graph), count, count + 1).flow_value
    sink_side = np.r_[sink_side, False, True]
    assert graph[~sink_side][:, sink_side].sum() == flow


def seams_of(hole, seed):
    allowed = np.pad(~hole[2:-2, 2:-2], 2)
    places = np.ascontiguousarray(np.argwhere(hole))
    return Seams(noise((*hole.shape, 4), seed=seed), ~hole, allowed, places, grid_neighbours(hole), 1.0, 2.0)


@seeds
def test_no_graph_cut_move_raises_the_energy(seed):
    random, seams = np.random.default_rng(seed), seams_of(disc((40, 40), 12, 12, 6), seed)
    inherited = shifts = random.integers(14, 19, seams.places.shape).astype(np.int32)
    energies = [shift_energy(seams, shifts)]
    for label in itertools.product((-1, 0, 1, -14), repeat=2):
        shifts = expand(seams, shifts, inherited + np.int32(label))
        energies.append(shift_energy(seams, shifts))
        assert seams.allowed[tuple((seams.places + shifts).T)].all()
    assert np.diff(energies).max() <= 0 and energies[-1] < energies[0]


@seeds
def test_a_move_between_two_shifts_is_the_best_there_is(seed):
    seams = seams_of(disc((20, 20), 5, 5, 1.5), seed)
    old, new = (np.tile(np.int32(shift), (9, 1)) for shift in ((8, 8), (2, 9)))
    choices = (np.where(np.array(moved)[:, None], new, old) for moved in itertools.product((0, 1), repeat=9))
    assert shift_energy(seams, expand(seams, old, new)) == min(shift_energy(seams, shifts) for shifts in choices)


@seeds
@pytest.mark.parametrize("sparse_signal", [False, True])
def test_the_l1_solver_matches_a_linear_program(seed, sparse_signal):
    random = np.random.default_rng(seed)
    atoms = random.standard_normal((25, 120)).astype(np.float32)
    atoms /= np.linalg.norm(atoms, axis=0)
    signal = 40 * (atoms[:, :3].sum(axis=1) if sparse_signal else random.standard_normal(25))
    code = sparse_code(atoms, signal)
    program = optimize.linprog(np.ones(240), A_eq=np.hstack([atoms, -atoms]), b_eq=signal)
    assert atoms @ code == pytest.approx(signal, abs=1e-2)
    assert np.abs(code).sum() == pytest.approx(program.fun, rel=1e-3)


@seeds
def test_the_poisson_solve_matches_a_direct_one(seed):
    patch, target = 255 * noise((2, 11, 11, 4), np.float32, seed)
    free = disc((11, 11), seed, 9, 7)
    numbers, count = np.cumsum(free).reshape(11, 11) - 1, free.sum()
    matrix, right = np.zeros((count, count)), np.zeros((count, 4))
    for here in map(tuple, np.argwhere(free)):
        for there in (tuple(np.add(here, step)) for step in ((0, 1), (0, -1), (1, 0), (-1, 0))):
            if min(there) >= 0 and max(there) < 11:
                matrix[numbers[here], numbers[here]] += 1
                matrix[numbers[here], numbers[there]] -= free[there]
                right[numbers[here]] += patch[here] - patch[there] + (0 if free[there] else target[there])
    assert poisson_fuse(patch, target, ~free, free)[free] == pytest.approx(np.linalg.solve(matrix, right), abs=0.1)


@seeds
def test_the_seam_is_the_cheapest_connected_path(seed):
    error, seam = noise((6, 4), np.float32, seed), np.zeros(6, np.intp)
    paths = (path for path in itertools.product(range(4), repeat=6) if np.abs(np.diff(path)).max() <= 1)
    cheapest_seam(error.copy(), seam)
    assert tuple(seam) == min(paths, key=lambda path: error[range(6), path].sum())


@pytest.mark.parametrize("turns", range(4))
def test_the_boundary_cut_runs_where_the_patches_agree(turns):
    patch, filled, expected = np.ones((7, 7, 4), np.float32), np.zeros((7, 7), bool), np.zeros((7, 7), bool)
    patch[:, 1], filled[:, :4], expected[:, 2:4] = 0, True, True
    patch, filled, expected = (np.rot90(plane, turns) for plane in (patch, filled, expected))
    assert np.array_equal(boundary_cut(patch, np.zeros_like(patch), filled), expected)


def test_the_weights_of_neighbours():
    assert nlm_weights(np.float32([1000, 1000 + 10 * np.log(3)]), 10) == pytest.approx([0.75, 0.25], rel=1e-4)
    neighbours = np.float32([[200, 0, 0], [0, 200, 0], [0, 0, 200]])
    assert nmf_weights(neighbours, np.float32([150, 50, 0])) == pytest.approx([0.75, 0.25, 0], abs=0.01)


@pytest.fixture
def roi():
    hole = disc((230, 201), 110, 100, 71)
    return Roi.around_hole(Scene(Box.of(hole), noise((230, 201, 3)), hole, ~hole, ~hole).level(), 14)


@pytest.mark.parametrize(("size", "stride"), [(7, 3), (8, 4)])
def test_a_vote_is_the_weighted_mean_of_its_patches(roi, size, stride):
    level = roi.level
    voting = Voting(roi, find_sources(level.pixels, level.copyable, size, 16), stride, None, error_exponent=1)
    voting.match(roi.rgba, 4, SearchParameters(reach=32, max_colour_shift=9.0), None)
    grid, (sums, totals) = voting.grid, np.zeros((2, *roi.rgba.shape))
    for node in map(tuple, np.argwhere(grid.active)):
        patch = Box(0, 0, size, size).moved(*np.multiply(node, stride))
        source = patch.moved(*(roi.box[:2] + grid.offsets[node])).cut(level.pixels) + grid.shifts[node]
        weight = np.outer(gaussian_window(size, 0.2), gaussian_window(size, 0.2))[..., None] / grid.errors[node]
        sums[patch.slices] += weight * source
        totals[patch.slices] += weight
    assert np.abs(voting.vote(level.pixels, 0.2, None) - sums / np.maximum(totals, 1e-30)).max() < 0.01


def test_contrast_is_restored_in_many_tasks_as_in_one(roi, monkeypatch):
    dull = roi.with_fill(blur(noise((*roi.box.shape, 4)).astype(np.float32), 1.0))
    in_one, in_many, uncertainty = dull.copy(), dull.copy(), np.ones(roi.box.shape, np.float32)
    contrast.restore_contrast(roi, in_one, (1, 1, 1, 1), uncertainty, None)
    monkeypatch.setattr(contrast, "TASK_PIXELS", 0)
    monkeypatch.setattr(contrast, "MIN_TASK_ROWS", 20)
    contrast.restore_contrast(roi, in_many, (1, 1, 1, 1), uncertainty, None)
    assert np.abs(in_many - in_one).max() < 0.01 and in_one[roi.hole, 1].std() > 1.2 * dull[roi.hole, 1].std()
