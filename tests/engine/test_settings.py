import numpy as np
import pytest
from skimage import data

import app
from app import inpaint, inpaint_steps
from app.engine.catalogue import METHODS
from tests.support import disc, noise

# A value that differs from the default, and any other settings that must be on for it to matter.
CHANGES = {
    "effort": "fast",
    "adaptation": 0.0,
    "locality": 8.0,
    "fusion": "median",
    "pick": 2,
    "table": "3:tensor",
    "reduction": 2,
    "window": 24,
    "distance": "ssd",
    "colour": "luminance",
    "neighbours": 3,
    "weights": "nmf",
    "decay": 900.0,
    "coherence": 1.0,
    "poisson": False,
    "blending": 1.0,
    "smoothness": "seam",
    "smoothness_weight": 9000.0,
    "iterations": 1,
    "dictionary_size": 5,
    "low_patch": 5,
    "high_patch": 7,
    "preset": "published",
    "priority": "gradient",
    "tolerance": 0.0,
    "k_coherence": False,
    "boundary_cut": False,
    "feather": 0.0,
    "levels": 3,
    "patch": 3,
    "shift_range": 2,
    "colour_weight": 50.0,
    "gradient_weight": 0.0,
    "cycles": 3,
    "exemplars": 1,
    "variance_threshold": 100.0,
    "interpolation_threshold": 20.0,
    "mean_threshold": 80.0,
    "block": 8,
    "second_pass": False,
    "stitching": "cut",
    "confidence": False,
    "upscaler": "ensemble",
    "chroma_limit": 2.0,
    "texture": False,
    "continuity": False,
    "back_projection": False,
    "seam_blending": "off",
    "learnt_detail": 1.0,
}
NEEDS = {
    "weights": {"neighbours": 4},
    "decay": {"neighbours": 4},
    "tolerance": {"neighbours": 4},
    "k_coherence": {"window": 24},
    "iterations": {"smoothness_weight": 3000.0},
}
# These papers fill at full size unless the hole is large, or they are told otherwise.
FULL_SIZE = "self-learning", "subdivision"
TESTED_ELSEWHERE = {
    "reference_guide",
    "doubled",
    "learnt_detail",
    "warping",
    "lines",
}  # they need special pictures, or change another output
CASES = [(name, s.name) for name, info in METHODS.items() for s in info.settings if s.name not in TESTED_ELSEWHERE]
CASES = [case for case in CASES if case not in [(name, "preset") for name in FULL_SIZE]]  # it takes a large hole


@pytest.mark.parametrize(("method", "name"), CASES)
def test_every_setting_changes_the_result(method, name):
    photo = data.chelsea()[20:220, 60:320]
    mask = disc(photo.shape, 100, 130, 12 if method == "self-learning" else 34)
    base, changed = NEEDS.get(name, {}), CHANGES[name]
    if method in FULL_SIZE and name in ("upscaler", "texture"):
        base, changed = {"reduction": 2}, "paper" if name == "upscaler" else changed
    elif method == "subdivision" and name != "reduction":
        mask = noise(mask.shape, np.float32) < 0.85
    assert not np.array_equal(
        inpaint(photo, mask, method, **base), inpaint(photo, mask, method, **base | {name: changed})
    )


def test_table_one_gives_thirteen_different_candidates():
    photo = data.coffee()
    events = inpaint_steps(photo, disc(photo.shape, 250, 130, 60), "hierarchical")
    assert len({event.image.tobytes() for event in events if isinstance(event, app.Candidate)}) == 13


OTHERWISE = CHANGES | {"doubled": "bicubic"}
IDLE = [(name, s, cases) for name, info in METHODS.items() for s in info.settings for cases in s.inactive_when]


@pytest.mark.parametrize(("method", "setting", "cases"), IDLE, ids=lambda value: getattr(value, "name", None))
def test_a_setting_that_is_declared_idle_changes_nothing(photo, method, setting, cases):
    base = {"table": "5:sparsity 7:tensor 9:tensor"} if method == "hierarchical" else {}
    base |= NEEDS.get(setting.name, {}) if setting.name in ("decay", "weights") else {}
    base |= {case.name: case.value if case.holds else OTHERWISE[case.name] for case in cases}
    photo, mask = photo[30:110, 60:150], disc((80, 90), 40, 45, 13)
    assert setting.why_inactive(METHODS[method].resolve(base))
    changed = inpaint(photo, mask, method, **base | {setting.name: CHANGES[setting.name]})
    assert np.array_equal(inpaint(photo, mask, method, **base), changed)


def test_the_best_candidate_is_the_most_coherent(photo):
    mask = disc(photo.shape)
    best = min((e for e in inpaint_steps(photo, mask) if isinstance(e, app.Candidate)), key=lambda event: event.error)
    assert np.array_equal(inpaint(photo, mask, fusion="best"), inpaint(photo, mask, pick=best.index + 1))


def test_self_learning_gives_the_picture_at_twice_the_size(photo):
    photo, doubled = photo[30:100, 60:150], {}
    for way in ("bicubic", "self-learnt"):
        *_, result = inpaint_steps(photo, disc(photo.shape, 30, 40, 9), "self-learning", doubled=way)
        doubled[way] = result.doubled
        assert np.abs(result.doubled.reshape(70, 2, 90, 2, 3).mean(axis=(1, 3)) - result.image).mean() < 3
    assert not np.array_equal(*doubled.values())
