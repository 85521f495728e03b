from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from skimage import data

import app
from app import inpaint, inpaint_steps
from app.engine.catalogue import METHODS
from app.engine.events import Filled
from app.engine.pictures.masks import blur
from app.engine.removal import Removal
from app.engine.request import make_request
from tests.support import ALL_METHODS, PATCH_METHODS, disc, error_in, noise


@pytest.mark.parametrize("method", ALL_METHODS)
def test_only_the_hole_changes_and_what_it_hid_has_no_influence(photo, method):
    photo = photo // 4 * 3 + 64  # so that black can only mean unfilled, and never the cat's pupil
    mask = disc(photo.shape) | disc(photo.shape, 0, 0, 12) | disc(photo.shape, 149, 150, 5)
    painted = np.where(mask[..., None], np.uint8([255, 0, 255]), photo)
    before, result = painted.copy(), inpaint(painted, mask, method)
    assert np.array_equal(painted, before)
    assert np.array_equal(result[~mask], photo[~mask])
    assert np.array_equal(result, inpaint(photo, mask, method))
    assert result[mask].max(axis=1).min() > 0, "an unfilled pixel"


@pytest.mark.parametrize("method", ALL_METHODS)
def test_the_number_of_threads_changes_no_pixel(method):
    photo = data.coffee()
    mask = disc(photo.shape, 300, 90, 70 if method in ("auto", "ensemble") else 14) | disc(photo.shape, 40, 500, 3)

    def fill(pool):
        events = Removal(make_request(photo, mask, method)).steps(pool)
        return [event.fill.pixels[event.fill.hole] for event in events if isinstance(event, Filled)]

    with ThreadPoolExecutor(5) as pool:
        assert np.array_equal(np.vstack(fill(None)), np.vstack(fill(pool)))


@pytest.mark.parametrize("method", PATCH_METHODS)
def test_a_fill_has_the_tones_and_the_texture_of_its_place(method):
    """A flat fill fails on both counts, and a smooth one on the second."""
    rows, columns = np.indices((140, 160))
    photo = np.uint8(data.gravel()[:140, :160] // 4 + np.where(rows + columns // 8 < 80, 30, 170))
    mask = disc(photo.shape, 70, 80, 20)
    filled = inpaint(photo, mask, method)
    broad, true_broad = (blur(picture.astype(np.float32), 2) for picture in (filled, photo))
    assert error_in(mask, broad, true_broad) < error_in(mask, np.full_like(broad, photo[mask].mean()), true_broad) / 4
    assert np.median(np.abs(filled - broad)[mask]) > 0.4 * np.median(np.abs(photo - true_broad)[mask])


@pytest.mark.parametrize("method", ALL_METHODS)
def test_other_seeds_give_other_fills_wherever_there_is_chance(photo, method):
    mask = disc(photo.shape, radius=12 if method == "self-learning" else 26)
    fills = [inpaint(photo, mask, method, seed) for seed in range(3)]
    assert all((error_in(mask, fill, fills[n - 1]) > 2) == METHODS[method].is_random for n, fill in enumerate(fills))


@pytest.mark.parametrize("method", ALL_METHODS)
def test_sixteen_bits_stay_sixteen_inside_the_fill(method):
    image = 30_000 + noise((80, 80, 3), np.uint16) // 700  # all within one 8-bit level
    mask = disc(image.shape, 40, 40, 12)
    filled = inpaint(image, mask, method)[mask]
    assert filled.min() >= image.min() and filled.max() <= image.max() and len(np.unique(filled)) > 20


@pytest.mark.parametrize("method", ALL_METHODS)
def test_alpha_carries_on_and_hidden_colours_are_no_source(photo, method):
    image = np.dstack([photo, np.full(photo.shape[:2], 200, np.uint8)])
    image[:, :95] = (0, 255, 0, 0)
    mask = disc(photo.shape, radius=15)
    filled = inpaint(image, mask, method).astype(int)
    assert not filled[:, :92, 3].any() and np.abs(filled[:, 98:, 3] - 200).max() <= 2
    assert (filled[mask, 1] - filled[mask, 0]).max() < 40


@pytest.mark.parametrize("method", PATCH_METHODS)
def test_stripes_carry_on_through_the_hole(method):
    image = np.where(np.arange(160)[:, None] // 16 % 2, np.uint8(200), np.uint8(60)).repeat(160, axis=1)
    mask = disc(image.shape, 80, 80, 20)
    assert error_in(mask, inpaint(image, mask, method), image) < (25 if method == "self-learning" else 8)


def test_auto_restores_lost_pixels_and_scratches(photo):
    lost = noise(photo.shape[:2], np.float32) < 0.7
    scratch = np.abs(np.subtract.outer(np.arange(150), np.arange(200))) < 3
    for mask in (lost, scratch):
        assert error_in(mask, inpaint(photo * ~mask[..., None], mask), photo) < 12


def test_events_come_in_order_and_end_in_the_same_pixels(photo):
    mask = disc(photo.shape)
    events = list(inpaint_steps(photo, mask))
    kinds = list(dict.fromkeys(type(event) for event in events if not isinstance(event, app.Progress)))
    assert kinds == [app.MethodChosen, app.Candidate, app.LabelMap, app.Fused, app.Upscaled, app.Result]
    assert np.array_equal(events[-1].image, inpaint(photo, mask))


@pytest.mark.parametrize("method", ALL_METHODS)
def test_progress_never_falls(photo, method):
    mask = disc(photo.shape) | disc(photo.shape, 20, 20, 8)
    fractions = [e.fraction for e in inpaint_steps(photo, mask, method) if isinstance(e, app.Progress)]
    assert np.diff(fractions).min() > -1e-9 and fractions[0] >= 0 and fractions[-1] == 1


def test_a_slow_method_says_so_before_it_starts():
    image, mask = np.zeros((900, 900), np.uint8), np.pad(np.ones((700, 700), bool), 100)
    first = next(inpaint_steps(image, mask, "self-learning", preset="published"))
    assert isinstance(first, app.Notice) and "auto" in first.text
    assert not isinstance(next(inpaint_steps(image, mask, "self-learning")), app.Notice), "reduced, it is quick"


def test_booleans_whose_bytes_are_255_count_like_any_others(photo):
    """Pillow hands over 1-bit pictures in this form."""
    masks = {"mask": disc(photo.shape), "avoid": disc(photo.shape, 70, 60), "source": ~disc(photo.shape, 9, 9)}
    wide = {name: (mask * np.uint8(255)).view(bool) for name, mask in masks.items()}
    assert np.array_equal(inpaint(photo, **wide), inpaint(photo, **masks))


def test_an_empty_mask_gives_a_copy(photo):
    result = inpaint(photo, np.zeros(photo.shape[:2]))
    assert result is not photo and np.array_equal(result, photo)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mask": np.ones((150, 200))}, "covers the whole photo"),
        ({"mask": np.ones((10, 20))}, "20×10 but the image is 200×150"),
        ({"image": np.zeros((150, 200))}, "float64: must be uint8"),
        ({"image": np.zeros((150, 200, 5), np.uint8)}, "1 to 4 channels"),
        ({"image": "a.jpg"}, "must be a NumPy array"),
        ({"method": "magic"}, "method='magic': must be one of auto"),
        ({"seed": -1}, "seed=-1"),
        ({"effort": "huge"}, "fast, balanced, best"),
        ({"locality": float("nan")}, "locality=nan"),
        ({"pick": 90}, "only 16 candidates"),
        ({"window": 9}, "not a setting of the method 'auto'"),
        ({"method": "shift-map", "patch": 4}, "an odd number from 3 to 21"),
        ({"method": "hierarchical", "table": "5:sparsity:off"}, "at least one of them on"),
        ({"method": "hierarchical", "table": "5:magic"}, "priority='magic'"),
        ({"method": "shift-map", "references": [np.zeros((9, 9), np.uint8)]}, "takes no references"),
        ({"candidates": [np.zeros((50, 50), np.uint8)]}, "not the shape of the 200×150 photo"),
        ({"guides": [(1, 2), (3, 4)]}, "two or more different"),
        ({"plane": [(0, 0), (9, 0), (9, 9)]}, "must be four"),
        ({"planes": [(0, 0), (9, 0), (9, 9), (0, 9)]}, "must be four"),
        ({"planes": 3}, "must be a list"),
        ({"plane": [(0, 0), (9, 0), (9, 9), (0, np.nan)]}, "must be four"),
        ({"plane": [(0, 0), (9, 0), (0, 9), (9, 9)]}, "round a rectangle in order"),
        ({"plane": [(0, 0), (9, 0), (9, 9), (0, 9)], "method": "shift-map"}, "takes no plane"),
        ({"avoid": np.ones((150, 200))}, "nothing to copy from"),
        ({"source": disc((150, 200), 10, 10, 3)}, "source area is too small"),
    ],
)
def test_bad_arguments_name_the_cause(photo, change, message):
    with pytest.raises(ValueError, match=message):
        inpaint(**{"image": photo, "mask": disc(photo.shape), **change})
