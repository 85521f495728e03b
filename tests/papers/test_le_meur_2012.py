import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from app import Fused, inpaint, inpaint_steps, synthesize_texture
from tests.papers import formulas as slow
from tests.papers.formulas import HOLE, PHOTO
from tests.support import disc

PLAIN = {"preset": "half", "k_coherence": False, "decay": 200.0}


def run(strokes, **settings):
    """The strokes at half size, those at full size, and the half-size picture."""
    events = list(inpaint_steps(PHOTO, HOLE, "super-resolution", **PLAIN | settings))
    (fused,) = (event for event in events if isinstance(event, Fused))
    assert fused.image.shape[:2] == (32, 36)
    return *([s for s in strokes if s.level.scale == scale] for scale in (2, 1)), fused.image


def blend(picture, neighbours, size):
    """Eq. 2 and 4."""
    weights = np.exp(-np.array([distance for distance, _ in neighbours]) / PLAIN["decay"])
    return sum(w * slow.square(picture, c, size) for w, (_, c) in zip(weights / weights.sum(), neighbours, strict=True))


def adapted(neighbours):
    return [pair for pair in neighbours[:32] if pair[0] <= 1.75 * neighbours[0][0]]


def test_the_priority_is_equation_1_alone_and_never_stale(strokes):
    low, high, _ = run(strokes, high_patch=5)
    for stroke in low + high[::4]:
        size = len(stroke.patch)
        wanted = {(y, x): slow.sparsity(stroke.pixels, stroke.filled, y, x, size) for y, x in slow.front_of(stroke)}
        assert [stroke.priorities[place] for place in wanted] == pytest.approx(list(wanted.values()), rel=1e-3)
        assert wanted[stroke.target_patch.y, stroke.target_patch.x] == pytest.approx(max(wanted.values()), rel=1e-3)


def test_a_patch_is_the_weighted_mean_of_the_neighbours_within_the_tolerance(strokes):
    low, *_ = run(strokes, window=20)
    counts = []
    for stroke in low:
        level, target = stroke.level, stroke.pixels[stroke.target_patch.area]
        corners = slow.in_window(slow.whole_corners(level.copyable, 7), stroke.target_patch.corner, 20)
        neighbours = adapted(slow.ranked(level.pixels, corners, target, stroke.known, slow.weighted_bhattacharyya))
        assert stroke.after[~stroke.known] == pytest.approx(blend(level.pixels, neighbours, 7)[~stroke.known], abs=0.05)
        counts.append(len(neighbours))
    assert min(counts) < 32 and max(counts) > 1


@pytest.mark.parametrize("k_coherence", [True, False])
def test_k_coherence_also_tries_what_the_neighbours_copied(strokes, k_coherence):
    inpaint(
        data.coffee()[100:260, 100:300],
        disc((160, 200), 80, 100, 24),
        "super-resolution",
        window=16,
        neighbours=1,
        k_coherence=k_coherence,
        preset="half",
    )
    low, missed = [stroke for stroke in strokes if stroke.level.scale == 2], 0
    sources = set(slow.whole_corners(low[0].level.copyable, 7))
    for s in low:
        around = np.s_[s.target_patch.y - 4 : s.target_patch.y + 5 : 4, s.target_patch.x - 4 : s.target_patch.x + 5 : 4]
        carried_on = {
            tuple(s.target_patch.corner + offset) for offset in s.greedy_fill.front.offsets[around][s.filled[around]]
        }
        rivals = carried_on & sources | {s.source}
        nearest = slow.ranked(
            s.level.pixels, rivals, s.pixels[s.target_patch.area], s.known, slow.weighted_bhattacharyya
        )
        missed += nearest[0][1] != s.source
    assert bool(missed) != k_coherence


def test_steps_3_to_5_weigh_by_the_low_and_the_known_high_pixels(strokes):
    low, high, picture = run(strokes, high_patch=7)
    for stroke in high[:6]:
        pixels, known = stroke.level.pixels, stroke.known
        joint = []
        for distance, corner in adapted(
            slow.low_neighbours(stroke, picture, low[0].level.copyable, 3, slow.weighted_bhattacharyya)
        ):
            partner = slow.square(pixels, corner, 7)
            second = slow.weighted_bhattacharyya(partner, stroke.pixels[stroke.target_patch.area], known)
            joint.append(((9 * distance + known.sum() * second) / (9 + known.sum()), corner))
        assert stroke.patch == pytest.approx(blend(pixels, joint, 7), abs=0.05)


@pytest.mark.parametrize("cuts", [True, False])
def test_step_6_gives_each_earlier_pixel_wholly_to_one_patch(strokes, cuts):
    _, high, _ = run(strokes, high_patch=7, boundary_cut=cuts)
    kept, taken = (
        np.concatenate([np.isclose(s.after, getattr(s, side), atol=1e-3).all(axis=2)[s.earlier] for s in high])
        for side in ("before", "patch")
    )
    assert (kept | taken).all() and (taken & ~kept).any() == cuts


def test_the_front_is_feathered_by_a_gaussian():
    sharp, soft = (inpaint(PHOTO, HOLE, "super-resolution", feather=sigma).astype(float) for sigma in (0.0, 1.0))
    front = HOLE & ndimage.binary_dilation(~HOLE, np.ones((3, 3)))
    assert soft[front] == pytest.approx(ndimage.gaussian_filter(sharp, (1, 1, 0))[front], abs=1.1)
    assert np.array_equal(soft[~front], sharp[~front])


def test_figure_7_grows_a_texture_at_half_size(strokes):
    swatch = data.gravel()[:48, :48]
    texture = synthesize_texture(swatch, (90, 80), method="super-resolution")
    assert {stroke.level.scale for stroke in strokes} == {1, 2} and np.array_equal(texture[:48, :48], swatch)
    assert texture[48:].std() > swatch.std() / 2 and texture[48:].mean() == pytest.approx(swatch.mean(), rel=0.2)
