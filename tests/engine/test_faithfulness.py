"""The ensemble keeps what it is shown, and takes nothing from a blemish at the rim."""

from dataclasses import replace

import numpy as np
import pytest
from skimage import data

import app
from app import inpaint, inpaint_steps
from app.engine.events import Filled
from app.engine.fusion.consensus import BoundaryPrior, consensus_of
from app.engine.pictures.masks import blur, grow, resize
from app.engine.removal import Removal
from app.engine.request import FusionChoice, make_request
from tests.support import disc, error_in, noise

GIVEN = 17  # the number of the first added candidate
HOLE = disc((256, 256), 128, 128, 60)


def grain(picture, where):
    return np.abs(picture - blur(picture.astype(np.float32), 0.8))[where].mean()


@pytest.fixture
def gravel():
    return np.dstack([data.gravel()[:256, :256]] * 3)


@pytest.mark.parametrize("pick", [0, 1, 6])
def test_the_result_reduced_again_is_what_was_shown(pick):
    photo, hole = data.astronaut(), disc((512, 512), 330, 200, 60)
    events = list(inpaint_steps(photo, hole, pick=pick))
    shown = next(event for event in events if isinstance(event, app.Fused))
    if pick:
        assert np.array_equal(shown.image, [e for e in events if isinstance(e, app.Candidate)][pick - 1].image)
    reduced, inside = (resize(shown.box.cut(a).astype(np.float32), shown.image.shape) for a in (events[-1].image, hole))
    drift = np.abs(blur(reduced - shown.image, 1.5))[inside > 0.99].mean()
    assert drift < 4  # over twelve seeds at most 3.1, and at least 7.8 if the upscaling holds nothing


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_given_fill_at_full_size_is_kept_though_the_photo_has_nothing_like_it(gravel, dtype):
    given, white = np.where(HOLE[..., None], data.astronaut()[256:, 100:356] // 2 + gravel // 2, gravel), 255
    gravel[0, :200], gravel[1, :200] = 0, 255  # a deep photo's fill stays within the photo's own range
    if dtype == np.float32:
        gravel, white = gravel / np.float32(255), 1
    result = inpaint(gravel, HOLE, candidates=[given], pick=GIVEN)
    assert error_in(HOLE, result * (255 / white), given) < 1


@pytest.mark.parametrize("stored_at", [64, 256])
def test_a_small_fill_keeps_its_colours_and_gains_the_photo_s_grain(gravel, stored_at):
    small = resize(np.where(disc(HOLE.shape, 128, 128, 30)[..., None], gravel // np.uint8([1, 3, 3]), gravel), (64, 64))
    result = inpaint(gravel, HOLE, candidates=[resize(small, (stored_at, stored_at))], pick=GIVEN)
    assert error_in(disc((64, 64), 32, 32, 14), resize(result, (64, 64)), small) < 5
    assert grain(result, HOLE) > 0.7 * grain(gravel, HOLE) > grain(resize(small, HOLE.shape), HOLE)


def test_a_pinned_part_of_a_given_fill_is_kept(gravel):
    given, pinned = gravel // np.uint8([1, 2, 4]), disc(HOLE.shape, 128, 128, 25)
    removal = Removal(make_request(gravel, HOLE, candidates=[given]), keep=True)
    list(removal.steps(None, None))
    *_, filled = removal.finish(0, FusionChoice(pick=0, pins=pinned * np.uint8(GIVEN)), None)
    assert isinstance(filled, Filled)
    filled.fill.paste_into(gravel)
    assert error_in(grow(pinned, -8), gravel, given) < 1 and error_in(HOLE & ~grow(pinned, 20), gravel, given) > 20


def test_a_large_fill_is_as_lively_as_its_surroundings():
    photo = resize(data.grass(), (1024, 1024))
    hole, result = disc(photo.shape, 512, 512, 200), inpaint(photo, disc(photo.shape, 512, 512, 200))
    features = [
        np.abs(blur(p.astype(np.float32), 3) - blur(p.astype(np.float32), 12))[hole].mean() for p in (result, photo)
    ]
    assert features[0] / features[1] == pytest.approx(1, abs=0.22)  # 0.80 to 0.87, by the seed


@pytest.mark.parametrize("blemish", ["soft edge", "sliver"])
def test_a_blemish_at_the_boundary_stays_there(blemish):
    sky = noise((256, 256, 3)) // 32 + np.uint8([120, 160, 220])
    cover = blur(HOLE.astype(np.float32), 1.5) if blemish == "soft edge" else disc(HOLE.shape, 128, 134, 58) * 1.0
    photo = (sky + (20.0 - sky) * cover[..., None]).astype(np.uint8)
    assert np.abs(blur(inpaint(photo, HOLE) - sky.astype(np.float32), 1))[grow(HOLE, -4)].max() < 8


NARROW_GAPS = (100, 170), (100, 171), (60, 171)  # of 6 and 5 pixels


@pytest.mark.parametrize(
    ("top", "left"), [*NARROW_GAPS, (100, 164), (40, 165), (170, 153), (170, 150), (60, 140), (10, 130)]
)
def test_a_striking_object_beside_a_new_border_is_not_repeated(gravel, top, left):
    gravel[top : top + 50, left : left + 20] = (230, 30, 30)
    border = np.indices(HOLE.shape)[1] >= 196
    for seed in range(3):
        filled = inpaint(gravel, border, seed=seed)[border].astype(int)
        assert (filled[:, 0] - filled[:, 1]).max() < 30


def test_a_smooth_candidate_does_not_outvote_a_lively_one_by_its_smaller_errors(gravel):
    removal = Removal(make_request(gravel, HOLE), keep=True)
    list(removal.steps(None, None))
    lively = removal.methods[0].candidates[0]
    roi = lively.roi
    smooth = replace(lively, rgba=roi.with_fill(blur(lively.rgba, 6)), errors=lively.errors / 3)
    expectation = BoundaryPrior(roi, np.ones(roi.box.shape, np.float32))
    mean, middle = (
        consensus_of([expectation.with_weights(estimate) for estimate in (lively, smooth)]),
        grow(roi.hole, -6),
    )
    assert error_in(middle, mean, lively.rgba) < 0.7 * error_in(middle, mean, smooth.rgba)
