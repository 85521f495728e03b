import itertools

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from app import Candidate, Fused, LabelMap, inpaint, inpaint_steps, synthesize_texture
from app.engine.fusion.fuse import fuse_by_belief_propagation
from app.engine.solvers.belief import MarkovField, grid_neighbours
from tests.papers import formulas as slow
from tests.papers.formulas import HOLE, PHOTO
from tests.support import disc

PUBLISHED = {"preset": "published"}
ONE = PUBLISHED | {"table": "5:sparsity", "reduction": 1, "poisson": False, "coherence": 0.0}
THREE = PUBLISHED | {"table": "5:sparsity 7:tensor 9:sparsity:180", "reduction": 1, "poisson": False, "blending": 1.0}


def events_of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def test_the_priority_is_confidence_times_equation_4(strokes):
    inpaint(PHOTO, HOLE, "hierarchical", **ONE)
    confidence, lean = strokes[0].filled.astype(float), strokes[0].greedy_fill.front.bias
    for stroke in strokes[:12]:
        means = ndimage.uniform_filter(confidence, 5)
        for y, x in slow.front_of(stroke):
            wanted = means[y, x] * slow.sparsity(stroke.pixels, stroke.filled, y, x, 5) * lean[y, x]
            assert stroke.priorities[y, x] == pytest.approx(wanted, rel=1e-3)
        assert stroke.priorities[stroke.target_patch.y, stroke.target_patch.x] == stroke.priorities.max()
        confidence[stroke.target_patch.area][~stroke.known] = means[stroke.target_patch.y, stroke.target_patch.x]


def test_equation_5_takes_the_nearest_patch_in_the_window(strokes):
    inpaint(PHOTO, HOLE, "hierarchical", window=24, **ONE)
    corners = slow.whole_corners(strokes[0].level.copyable, 5)
    for stroke in strokes[::6]:
        nearby, target = (
            slow.in_window(corners, stroke.target_patch.corner, 24),
            stroke.pixels[stroke.target_patch.area],
        )
        found = slow.ranked(stroke.level.pixels, nearby, target, stroke.known, slow.weighted_bhattacharyya)
        assert stroke.source == found[0][1]


def test_equation_6_keeps_out_patches_that_are_like_none_in_the_photo(strokes):
    def share_over(threshold, **settings):
        strokes.clear()
        inpaint(PHOTO, HOLE, "hierarchical", **ONE | {"poisson": True} | settings)
        pixels = strokes[0].level.pixels
        patches = np.array([slow.square(pixels, corner, 5) for corner in slow.whole_corners(~HOLE, 5)])[..., :3]
        errors = (np.square(patches - np.rint(s.patch[..., :3]))[:, ~s.known].mean(axis=(1, 2)).min() for s in strokes)
        return np.mean([error >= threshold**2 for error in errors])

    assert share_over(8, coherence=8.0) < share_over(8) / 2


@pytest.mark.parametrize("scale", [2, 1], ids=["filling", "upscaling"])
def test_earlier_pixels_keep_the_share_alpha(strokes, scale):
    inpaint(PHOTO, HOLE, "hierarchical", **ONE | {"reduction": 2, "high_patch": 7})
    strokes = [stroke for stroke in strokes if stroke.level.scale == scale and stroke.earlier.any()]
    assert strokes
    for s in strokes:
        assert s.after[s.earlier] == pytest.approx((0.75 * s.before + 0.25 * s.patch)[s.earlier], abs=1e-3)
        assert s.after[~s.known] == pytest.approx(s.patch[~s.known], abs=1e-3)


@pytest.mark.parametrize("scale", [2, 1], ids=["filling", "upscaling"])
def test_poisson_fusion_keeps_the_sources_laplacian_and_meets_the_known_pixels(strokes, scale):
    inpaint(PHOTO, HOLE, "hierarchical", **ONE | {"reduction": 2, "poisson": True, "blending": 1.0})
    stroke = next(stroke for stroke in strokes if stroke.level.scale == scale)
    change = stroke.after - slow.square(stroke.level.pixels, stroke.source, len(stroke.patch))
    assert np.abs(change[~stroke.known]).max() > 1
    border = np.pad(np.zeros(np.subtract(stroke.known.shape, 2), bool), 1, constant_values=True)
    free = ~stroke.known & (~border if scale == 1 else True)
    assert np.abs(ndimage.laplace(change[..., 0], mode="nearest"))[free].max() < 0.1
    assert change[~stroke.known & border].any() == (scale == 2), "in upscaling, no tint is handed to the next patch"


def test_a_cut_blends_nothing(strokes):
    inpaint(PHOTO, HOLE, "hierarchical", stitching="cut", reduction=2, table="5:sparsity")
    for s in (stroke for stroke in strokes if stroke.level.scale == 1):
        assert np.array_equal(s.patch, slow.square(s.level.pixels, s.source, 13))
        assert ((s.after == s.before) | (s.after == s.patch)).all()


@pytest.mark.parametrize(("fusion", "average"), [("mean", np.mean), ("median", np.median)])
def test_equations_8_and_9(fusion, average):
    events = list(inpaint_steps(PHOTO, HOLE, "hierarchical", fusion=fusion, **THREE))
    candidates = [event.image for event in events_of(Candidate, events)]
    assert events_of(Fused, events)[0].image == pytest.approx(average(candidates, axis=0), abs=0.51)


def equation_10(candidates, labels, weight):
    pictures, energy = np.array(candidates, float), 0.0
    for y, x in np.argwhere(labels >= 0):
        around = pictures[:, y - 1 : y + 2, x - 1 : x + 2]
        energy += np.square(around[labels[y, x]] - around).sum()  # eq. 11
        energy += sum(
            weight * (labels[y, x] - other) ** 2 for other in (labels[y + 1, x], labels[y, x + 1]) if other >= 0
        )
    return energy


def test_the_label_map_minimises_equations_10_to_12():
    """On a chain, belief propagation is exact."""
    hole = np.zeros_like(HOLE)
    hole[30, 35:41] = True
    events = list(inpaint_steps(PHOTO, hole, "hierarchical", smoothness_weight=300.0, **THREE))
    candidates, shown = [event.image for event in events_of(Candidate, events)], events_of(LabelMap, events)[-1]
    energies, labels = [], shown.labels.copy()
    for labels[shown.labels >= 0] in itertools.product(range(3), repeat=6):
        energies.append(equation_10(candidates, labels, 300))
    assert equation_10(candidates, shown.labels, 300) == min(energies) == pytest.approx(shown.energy, rel=1e-4)


def test_each_label_map_has_the_energy_that_it_reports_and_the_fusion_follows_the_last():
    events = list(inpaint_steps(PHOTO, HOLE, "hierarchical", iterations=3, **THREE))
    candidates, maps = np.array([event.image for event in events_of(Candidate, events)]), events_of(LabelMap, events)
    assert [m.energy for m in maps] == pytest.approx([equation_10(candidates, m.labels, 100) for m in maps], rel=1e-4)
    labels, hole = maps[-1].labels, maps[-1].labels >= 0
    assert maps[-1].energy < min(equation_10(candidates, np.where(hole, label, -1), 100) for label in range(3))
    assert np.array_equal(events_of(Fused, events)[0].image[hole], candidates[labels[hole], *np.nonzero(hole)])


def test_more_iterations_lower_the_energy_on_a_grid():
    random = np.random.default_rng(0)
    potts = np.float32(0.25) * (1 - np.eye(6, dtype=np.float32))[None]
    field = MarkovField(grid_neighbours(np.ones((20, 20), bool)), random.random((400, 6), np.float32), potts)
    first, *_, last = (energy for _, energy in fuse_by_belief_propagation(field, 6))
    assert last < first


def test_section_4_copies_the_partner_of_the_nearest_low_patch_octave_by_octave(strokes):
    events = list(inpaint_steps(PHOTO, HOLE, "hierarchical", **ONE | {"reduction": 2, "low_patch": 5, "high_patch": 7}))
    low_copyable, picture = strokes[0].level.copyable, events_of(Fused, events)[0].image
    for stroke in [stroke for stroke in strokes if stroke.level.scale == 1][:4]:
        assert stroke.source == slow.low_neighbours(stroke, picture, low_copyable, 5, slow.weighted_bhattacharyya)[0][1]
    strokes.clear()
    inpaint(PHOTO, HOLE, "hierarchical", table="5:sparsity")
    assert list(dict.fromkeys(stroke.level.scale for stroke in strokes)) == [4, 2, 1]


def test_a_texture_is_filled_once_in_reading_order(strokes):
    synthesize_texture(PHOTO[:30, :30], (50, 44))
    centres = [(stroke.target_patch.y, stroke.target_patch.x) for stroke in strokes]
    assert centres == sorted(centres) and {len(stroke.patch) for stroke in strokes} == {9}


@pytest.mark.parametrize("guide", ["exemplar", "navier-stokes"])
def test_equation_15_prefers_the_reference_that_is_like_the_guide(guide):
    """Of two references, eq. 11 favours neither."""
    photo = data.astronaut()[:256, 100:356]
    hole = disc(photo.shape, 200, 40, 14)
    spoilt = np.where(disc(photo.shape, 200, 40, 11)[..., None], np.uint8((0, 255, 0)), photo)
    for references in ([spoilt, photo], [photo, spoilt]):
        filled = inpaint(photo, hole, "hierarchical", references=references, reference_guide=guide, table="5:tensor")
        assert np.abs(filled[hole].astype(int) - photo[hole]).mean() < 8
