"""Where the default preset departs from the papers: sizes that follow the hole, and upscaling that keeps a fill."""

import numpy as np
import pytest
from skimage import data

from app import Fused, Upscaled, inpaint, inpaint_steps
from app.engine.catalogue import METHODS
from app.engine.methods.registry import named_method
from app.engine.pictures.masks import blur, grow, resize
from app.engine.pictures.regions import find_regions
from app.engine.request import make_request
from tests.support import disc, noise

LE_MEUR = "hierarchical", "super-resolution"
PAPERS = *LE_MEUR, "shift-map", "self-learning", "subdivision"
FEW_ROWS = {"hierarchical": {"table": "7:sparsity 9:tensor 7:tensor:180"}}


def settings_for(method, shape, radius, **settings):
    hole = disc(shape, shape[0] // 2, shape[1] // 2, radius)
    request = make_request(noise(shape), hole, method, **settings)
    return named_method(request.method).settings_for(request, find_regions(hole)[0])


@pytest.mark.parametrize("share", [0.13, 0.17, 0.30])
def test_at_the_scale_of_table_2_the_sizes_are_the_published_ones(share):
    settings = settings_for("hierarchical", (320, 480), np.sqrt(share * 320 * 480 / np.pi))
    assert (settings["reduction"], settings["window"]) == (4, 80)


@pytest.mark.parametrize("method", PAPERS)
def test_a_hole_in_a_camera_photo_is_reduced_to_the_papers_scale(method):
    for radius in (200, 450, 900):
        assert 11 < radius / settings_for(method, (2000, 3000), radius)["reduction"] < 45


@pytest.mark.parametrize("method", ["self-learning", "subdivision"])
def test_a_paper_that_fills_at_full_size_does_so_on_a_small_photo_and_as_published(method):
    assert settings_for(method, (320, 480), 70)["reduction"] == 1
    assert settings_for(method, (2000, 3000), 450, preset="published")["reduction"] == 1
    assert settings_for(method, (2000, 3000), 450, preset="published", reduction=8)["reduction"] == 8


def test_subdivision_keeps_lost_pixels_at_full_size_beside_a_blob():
    photo = data.astronaut()
    lost = (noise(photo.shape[:2], np.float32) < 0.2) | disc(photo.shape, 250, 250, 20)
    assert np.array_equal(inpaint(photo, lost, "subdivision"), inpaint(photo, lost, "subdivision", preset="published"))


def test_subdivision_has_no_chance_in_its_upscaling_either(photo):
    first, second = (inpaint(photo, disc(photo.shape), "subdivision", seed, reduction=2) for seed in range(2))
    assert np.array_equal(first, second)


def test_a_size_that_is_given_holds_and_the_window_grows_with_the_reduced_hole():
    settings = settings_for("hierarchical", (2000, 3000), 400, reduction=4)
    assert settings["reduction"] == 4 and settings["window"] > 80
    assert settings_for("hierarchical", (2000, 3000), 400, window=30)["window"] == 30
    assert settings_for("shift-map", (2000, 3000), 400, levels=2)["reduction"] == 4


def test_a_thin_stroke_is_not_reduced_away():
    assert [settings_for("hierarchical", (320, 480), radius)["reduction"] for radius in (2, 5, 9)] == [1, 2, 4]


def test_the_published_preset_has_the_papers_values_at_any_size():
    def published(method, *names, preset="published", **settings):
        values = settings_for(method, (2000, 3000), 450, preset=preset, **settings)
        return [values[name] for name in names]

    assert published("hierarchical", "reduction", "window", "stitching", "blending") == [4, 80, "blend", 0.75]
    assert published("hierarchical", "reduction", reduction=8) == [8]
    assert published("super-resolution", "reduction", "patch", "confidence") == [4, 5, False]
    assert published("super-resolution", "reduction", "patch", preset="half") == [2, 7]
    quarter, as_published = (METHODS["super-resolution"].resolve({"preset": name}) for name in ("quarter", "published"))
    assert quarter == as_published


def grain(picture, where):
    return np.abs(picture - blur(picture.astype(np.float32), 1.5))[where].mean()


@pytest.mark.parametrize(
    ("method", "upscaler"), [*((method, "paper") for method in LE_MEUR), *((method, "ensemble") for method in PAPERS)]
)
def test_a_large_fill_keeps_the_picture_that_was_shown_and_gains_the_photo_s_grain(method, upscaler):
    light = resize(noise((5, 5, 3), np.float32), (768, 768)) * 0.6 + 0.4
    photo = np.uint8((resize(data.grass(), (768, 768))[..., None] * light).clip(0, 255))
    hole = disc(photo.shape, 384, 384, 130)
    settings = FEW_ROWS.get(method, {}) | ({"pick": 1} if method == "hierarchical" else {})
    events = list(inpaint_steps(photo, hole, method, upscaler=upscaler, **settings))
    shown, result = next(event for event in events if isinstance(event, Fused)), events[-1].image
    assert shown.box.width // shown.image.shape[1] >= 4
    reduced, inside = (resize(shown.box.cut(a).astype(np.float32), shown.image.shape) for a in (result, hole))
    assert np.abs(blur(reduced - shown.image, 1.5))[inside > 0.99].mean() < 2.5
    least = 0.5 if method == "subdivision" else 0.7  # its flat blocks find the smoothest sources
    assert grain(result, hole) > least * grain(photo, hole)


def test_beyond_two_octaves_no_dictionary_is_searched(strokes):
    events = inpaint_steps(
        data.grass(), disc((512, 512), 256, 256, 100), "hierarchical", reduction=16, table="5:tensor"
    )
    assert [e.title for e in events if isinstance(e, Upscaled)] == ["1/8 size", "1/4 size", "1/2 size", "Full size"]
    assert {stroke.level.scale for stroke in strokes} == {16, 8, 4}


@pytest.mark.parametrize("method", LE_MEUR)
def test_where_two_colours_meet_no_third_spreads(method):
    rows, columns = np.indices((700, 700))
    colours = np.array([(240, 130, 50), (110, 200, 215)])
    is_sky = rows + 90 * np.sin(columns / 70) < 350
    photo = np.uint8(colours[is_sky.astype(int)] + noise((700, 700, 1)) // 12)
    hole = disc(photo.shape, 350, 350, 170)
    filled = inpaint(photo, hole, method).astype(int)
    hues, true_hues = (picture - picture.mean(axis=-1, keepdims=True) for picture in (filled, colours))
    distances = np.abs(hues[:, :, None] - true_hues).max(axis=3)
    nearer_sky = distances.argmin(axis=2) > 0
    assert distances.min(axis=2)[hole & ~(grow(nearer_sky, 5) & grow(~nearer_sky, 5))].max() < 20


def test_shift_map_hides_its_steps_in_a_smooth_sky():
    rows, columns = np.indices((600, 600))
    photo = np.uint8(220 - np.hypot(rows - 150, columns - 200) / 4 + noise((600, 600)) // 64)
    hole = disc(photo.shape, 300, 300, 140)

    def steepest(**settings):
        smooth = blur(inpaint(photo, hole, "shift-map", **settings).astype(np.float32), 1.5)
        return np.hypot(*np.gradient(smooth))[hole].max()

    assert steepest() < steepest(preset="published") / 2


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_shift_map_invents_no_label(dtype):
    labels = (noise((20, 20)) // 4 * 4).astype(dtype).repeat(10, axis=0).repeat(10, axis=1)
    assert not (inpaint(labels, disc(labels.shape, 100, 100, 40), "shift-map") % 4).any()


def test_shift_map_blends_in_a_photo_on_a_plain_ground(photo):
    atlas_level = np.pad(photo, ((200, 200), (300, 300), (0, 0)), constant_values=255)
    hole = disc(atlas_level.shape, 275, 400, 25)
    assert np.array_equal(
        inpaint(atlas_level, hole, "shift-map"), inpaint(atlas_level, hole, "shift-map", seam_blending="on")
    )


def test_a_soft_horizon_stays_level():
    rows = np.arange(640)[:, None]
    photo = np.uint8(150 + 50 * np.tanh((300 - rows) / 6) + noise((640, 900)) // 40)
    filled = inpaint(photo, disc(photo.shape, 320, 450, 130), "hierarchical")
    heights = (blur(filled.astype(np.float32), 2) > 153).sum(axis=0)
    assert np.ptp(heights) <= 2


def test_the_self_learnt_doubling_is_truer_than_bicubic():
    photo = data.astronaut()[20:220, 120:320]
    halved, errors = resize(photo, (100, 100)), {}
    for way, detail in (("bicubic", 0.5), ("self-learnt", 0.5), ("self-learnt", 0.0)):
        *_, result = inpaint_steps(halved, np.zeros((100, 100)), "self-learning", doubled=way, learnt_detail=detail)
        errors[way, detail] = np.square(result.doubled - photo.astype(float)).mean()
    assert errors["self-learnt", 0.5] < errors["self-learnt", 0.0] < errors["bicubic", 0.5]
