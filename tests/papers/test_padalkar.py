from collections import Counter

import numpy as np
import pytest
from scipy import optimize

from app import inpaint, inpaint_steps
from app.engine.methods import self_learning
from app.engine.pictures.box import Box
from app.engine.pictures.scene import Scene
from app.engine.runtime.steps import run_to_end
from app.engine.upscale.learnt_pairs import PatchPairs, fit_reduction, learn_pairs
from tests.papers import formulas as slow
from tests.papers.formulas import HOLE, PHOTO
from tests.support import disc, noise

LUMA = np.array([0.299, 0.587, 0.114, 0])


def grey_patch(values):
    return np.dstack([values.reshape(3, 3)] * 3 + [np.full((3, 3), 255)]).astype(np.float32)


@pytest.fixture
def pairs():
    high = 255 * noise((36, 60), np.float32)
    low = high.reshape(3, 2, 3, 2, -1).mean(axis=(1, 3)).reshape(9, -1)
    return PatchPairs(low, high, np.full((2, 2), 0.25, np.float32))


def test_section_2_1_keeps_the_pairs_that_are_matched_most_often():
    picture, known = PHOTO[:24, :28], np.ones((24, 28), bool)
    level = Scene(Box.of(picture), picture, ~known, known, known).level()
    halved, corners = level.halved().pixels, slow.whole_corners(known[::2, ::2], 3)
    votes = Counter(
        slow.ranked(halved, corners, slow.square(picture, corner, 3), known[:3, :3], slow.ssd)[0][1]
        for corner in slow.whole_corners(known, 3)
    )
    ranked, learnt = (
        sorted(votes, key=lambda corner: (-votes[corner], corner))[:5],
        run_to_end(learn_pairs(level, 3, 5)),
    )
    for (row, column), low, high in zip(ranked, learnt.low.T, learnt.high.T, strict=True):
        assert low == pytest.approx((slow.square(halved, (row, column), 3) @ LUMA).ravel(), abs=1e-3)
        assert high == pytest.approx((slow.square(level.pixels, (2 * row, 2 * column), 6) @ LUMA).ravel(), abs=1e-3)


def test_section_2_2_looks_up_a_patch_that_is_in_the_dictionary(pairs):
    nearly = pairs.low[:, 7] + np.float32([1, -1, 0, 1, 0, 0, -1, 1, 0])
    assert (pairs.enlarge(grey_patch(nearly)) @ LUMA).ravel() == pytest.approx(pairs.high[:, 7], abs=1e-2)


@pytest.mark.parametrize("known_count", [9, 6])
def test_equations_1_to_3_from_the_known_rows(pairs, known_count):
    signal, known = 255 * noise(9, np.float32, 5), np.arange(9) < known_count
    mean = pairs.low.mean(axis=0)
    length = np.linalg.norm(pairs.low - mean, axis=0) + 1
    low, high = ((atoms - mean) / length for atoms in (pairs.low, pairs.high))
    columns = np.hstack([low, -low, np.ones((9, 1)), -np.ones((9, 1))])  # the mean is free
    solved = optimize.linprog(np.r_[np.ones(120), 0, 0], A_eq=columns[known], b_eq=signal[known]).x
    wanted = high @ (solved[:60] - solved[60:120]) + solved[120] - solved[121]
    enlarged = pairs.enlarge(grey_patch(np.where(known, signal, 0)), known.reshape(3, 3))
    assert (enlarged @ LUMA).ravel() == pytest.approx(wanted, abs=0.5)


def test_equation_4_is_learnt_and_applied():
    high, weights = 255 * noise((50, 6, 6), np.float32), np.array([[0.4, 0.3], [0.2, 0.1]])
    low = sum(weights[down, right] * high[:, down::2, right::2] for down in range(2) for right in range(2))
    learnt = fit_reduction(low.reshape(50, 9), high.reshape(50, 36), 3)
    assert learnt == pytest.approx(weights, abs=1e-3)
    assert PatchPairs(low, high, learnt).reduce(high[0, ..., None])[..., 0] == pytest.approx(low[0], abs=0.1)


def test_steps_3_to_7_take_the_exemplar_that_is_nearest_at_twice_the_size(strokes, monkeypatch):
    learnt = []

    def watched(*arguments):
        learnt.append((yield from learn_pairs(*arguments)))
        return learnt[0]

    monkeypatch.setattr(self_learning, "learn_pairs", watched)
    *_, result = inpaint_steps(PHOTO, HOLE, "self-learning", patch=5, dictionary_size=300, doubled="bicubic")
    (pairs,), pixels, corners, places = learnt, strokes[0].level.pixels, slow.whole_corners(~HOLE, 5), []
    for stroke in strokes[:6]:
        nearest = [
            c for _, c in slow.ranked(pixels, corners, stroke.pixels[stroke.target_patch.area], stroke.known, slow.ssd)
        ]
        exemplars = [pairs.enlarge(np.float32(slow.square(pixels, corner, 5))) for corner in nearest[:5]]
        estimate = pairs.enlarge(stroke.before, stroke.known)
        places.append(best := np.argmin([np.square((exemplar - estimate) @ LUMA).sum() for exemplar in exemplars]))
        assert stroke.source == nearest[best] and stroke.patch == pytest.approx(pairs.reduce(exemplars[best]), abs=1e-2)
        missing = ~stroke.known.repeat(2, axis=0).repeat(2, axis=1)
        doubled = slow.square(result.doubled, np.multiply(stroke.target_patch.corner, 2), 10)
        assert doubled[missing] == pytest.approx(exemplars[best][missing][:, :3].clip(0, 255), abs=0.51)
    assert max(places) > 0, "the nearest at the photo's size always won, so the step is untested"


def test_step_2_starts_where_an_edge_runs_into_the_hole(strokes):
    picture = np.where(np.arange(60) < 33, np.uint8(60), np.uint8(180)) + noise((60, 60)) // 100
    inpaint(picture, disc(picture.shape, 30, 30, 8), "self-learning", dictionary_size=50)
    assert abs(strokes[0].target_patch.corner[1] + 3 - 32.5) < 2
