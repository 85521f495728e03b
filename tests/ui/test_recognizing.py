"""Select object, Find people and Enter with the real models, and fetching those."""

from pathlib import Path

import numpy as np
import pytest

from app.document.model import PROTECT
from app.engine.pictures.masks import grow
from app.models.catalogue import RECOGNITION_MODELS, SEGMENTER
from app.models.folder import missing, partial_path_of, path_of, size_of
from tests.street import BEHIND, LEFT, RIGHT, SUBJECT, lawn, share, street
from tests.ui.user import ALT, pixels_in

PHOTO = street(SUBJECT, LEFT, RIGHT, shadows=True)
CHEST = 0, 0.3


@pytest.fixture
def user(open_pixels, recognition):
    return open_pixels(PHOTO)


@pytest.fixture
def newcomer(open_pixels, hub, fetched_models):
    """Has no models yet, but a hub that serves them."""
    hub.files = {model.repository: Path(fetched_models, model.file_name) for model in RECOGNITION_MODELS}
    return open_pixels(PHOTO)


def masked(user):
    """Whether each of the three is masked. Nobody may be so in part."""
    shares = [share(walker.mask, user.mask) for walker in (SUBJECT, LEFT, RIGHT)]
    assert all(each < 0.01 or each > 0.99 for each in shares), shares
    return [each > 0.5 for each in shares]


def is_gone(walker, pixels):
    return np.quantile(np.abs(pixels.astype(int) - lawn())[walker.mask | walker.shadow], 0.99) < 60


def is_untouched(walker, pixels):
    return np.array_equal(pixels[walker.mask | walker.shadow], PHOTO[walker.mask | walker.shadow])


def lit_height(user):
    return np.ptp(np.concatenate(user.parts.pointing.contours)[:, 1])


def test_the_thing_under_the_pointer_lights_up_and_clicks_add_and_take_away(user):
    user.press("S")
    user.hover(*LEFT.at(*CHEST))
    user.settle()
    assert lit_height(user) == pytest.approx(LEFT.height, abs=8)
    for walker in (LEFT, RIGHT):
        user.drag(walker.at(*CHEST))  # without waiting for the first
    user.settle()
    assert masked(user) == [False, True, True]
    user.drag(LEFT.at(*CHEST), modifiers=ALT)
    user.settle()
    assert masked(user) == [False, False, True]
    user.press("Ctrl+Z")
    assert masked(user) == [False, True, True]


def test_a_key_steps_from_the_whole_to_a_part(user):
    user.press("S")
    user.hover(*SUBJECT.at(*CHEST))
    user.settle()
    user.press("[", "[", "[")
    assert lit_height(user) < 0.6 * SUBJECT.height
    user.drag(SUBJECT.at(*CHEST))
    user.settle()
    assert 0.2 < share(SUBJECT.mask, user.mask) < 0.6


@pytest.mark.parametrize("key", ["Return", "Ctrl+S"])
def test_a_command_right_after_a_click_waits_for_it(user, tmp_path, key):
    user.answer(file_to_write=tmp_path / "out.png")
    user.press("S")
    user.drag(LEFT.at(*CHEST))
    user.press(key)
    assert user.titles[0] == "Select object" and len(user.retouches) == (key == "Return")


def test_bystanders_go_as_retouches_of_their_own_in_one_step(user, tmp_path):
    user.press("N")
    assert masked(user) == [False, True, True]
    user.press("Return")
    result = user.document.pixels.copy()
    assert len(user.retouches) == 2 and not user.mask.any()
    assert is_gone(LEFT, result) and is_gone(RIGHT, result) and is_untouched(SUBJECT, result)
    user.press("Ctrl+Z")
    assert np.array_equal(user.document.pixels, PHOTO) and masked(user) == [False, True, True]
    user.press("Ctrl+Shift+Z")
    user.answer(file_to_write=tmp_path / "out.png")
    user.press("Ctrl+S")
    assert np.array_equal(pixels_in(tmp_path / "out.png"), result)


def test_undoing_a_removal_brings_back_what_was_found(user):
    user.press("N", "Return", "Ctrl+Z", "Return")
    assert len(user.retouches) == 2


def test_a_new_search_leaves_whoever_was_kept(user):
    user.press("N")
    user.drag(LEFT.at(*CHEST))
    user.press("Return", "N")
    assert not user.mask.any() and len(user.parts.finder.outlines) == 2


def test_find_people_masks_after_find_things_and_can_let_the_user_pick(user):
    user.press("Shift+N", "N")
    assert masked(user) == [False, True, True]
    user.choose("let_me_pick")
    user.press("Return")
    assert user.remover.picking


def test_a_click_switches_anyone_over(user):
    user.press("N")
    user.drag(LEFT.at(*CHEST))
    user.drag(SUBJECT.at(*CHEST))
    assert masked(user) == [True, False, True]
    user.drag(RIGHT.at(*CHEST), modifiers=ALT)
    assert masked(user) == [True, True, False]
    user.press("Ctrl+Z")
    assert len(user.parts.finder.going) == 2 and masked(user) == [True, False, True]


def test_removals_of_people_are_kept_and_need_no_models_later(user, start, tmp_path, monkeypatch):
    user.press("N")
    user.press("Return", wait=False)
    user.press("Ctrl+Q", wait=False)
    user.until(lambda: not user.window.isVisible())
    monkeypatch.delenv("LACUNA_MODELS")
    later = start(tmp_path / "made.png")
    assert len(later.retouches) == 2 and is_gone(LEFT, later.document.pixels)
    later.workspace.choose(later.retouches[0].number)
    later.press("T")
    assert "Try again" in later.titles[-1] and is_untouched(SUBJECT, later.document.pixels)


def test_a_search_does_not_mask_the_next_photo(user, path):
    user.press("N", wait=False)
    user.open(path)
    assert user.name == "cat.png" and not (user.mask.any() or user.parts.finder.outlines)


def test_esc_stops_a_search(user):
    user.press("N", wait=False)
    user.press("Esc")
    assert not user.titles and user.workspace.editable


def test_a_stroke_spares_whom_it_grazes_and_shows_that(open_pixels, recognition):
    user = open_pixels(photo := street(SUBJECT, BEHIND))
    user.choose("complete_mask")
    user.parts.options_bar.brush_size.number.setValue(100)
    user.drag(BEHIND.at(0, 0.15), BEHIND.at(0, 0.9))
    user.wait_for_slivers()
    inner = grow(SUBJECT.mask, -3)
    assert (user.mask & inner).sum() > 1000 and not user.parts.pyramids.grazed_outline.isEmpty()
    user.press("Return")
    assert np.array_equal(user.document.pixels[inner], photo[inner])
    assert share(BEHIND.mask & ~grow(SUBJECT.mask, 6), user.hole) > 0.99


def test_the_protect_brush_works_without_models_and_is_kept(open_pixels, start, tmp_path):
    user = open_pixels(PHOTO)
    user.press("Shift+K")
    user.drag((560, 380), (560, 440))
    user.press("B")
    user.drag((500, 410), (620, 410))
    user.press("Return")
    protected = user.document.layers[PROTECT].copy()
    assert user.hole[410, 510] and np.array_equal(user.document.pixels[grow(protected, -2)], PHOTO[grow(protected, -2)])
    user.quit()
    assert np.array_equal(start(tmp_path / "made.png").document.layers[PROTECT], protected)


def test_the_first_use_asks_once_and_then_goes_on(newcomer, hub):
    newcomer.press("N")
    assert newcomer.asked == ["choose"] and not hub.starts
    newcomer.answer(choose="Download")
    newcomer.drag((20, 20))
    newcomer.settle()
    assert masked(newcomer) == [False, True, True] and not missing(RECOGNITION_MODELS)


def test_select_object_offers_the_models_and_works_without(newcomer, hub):
    newcomer.press("S")
    assert "322 MB, Apache-2.0" in newcomer.question
    newcomer.click(newcomer.parts.question_banner.buttons[-1])
    newcomer.drag(LEFT.at(-0.35, -0.1), LEFT.at(0.35, 1.1))
    newcomer.settle()
    newcomer.press("B", "S")
    assert share(LEFT.mask, newcomer.mask) > 0.95 and not (newcomer.question or hub.starts)


def test_a_download_can_be_stopped_while_the_work_goes_on(newcomer, hub):
    hub.limit = 10**7
    hub.hangs_up.clear()
    newcomer.answer(choose="Download")
    newcomer.press("N", "B", wait=False)
    newcomer.until(lambda: size_of(partial_path_of(SEGMENTER)) > hub.limit / 2)
    newcomer.drag((500, 400), (520, 410))
    newcomer.press("Return", wait=False)
    newcomer.until(lambda: newcomer.retouches)
    newcomer.parts.download_bar.stop.click()
    assert not newcomer.parts.download_bar.isVisible()
    hub.limit = None
    hub.hangs_up.set()
    newcomer.choose("recognize")
    assert hub.starts[1] > 0 and newcomer.parts.recognition.is_on and len(newcomer.retouches) == 1


def test_a_failed_download_says_why_and_loses_nothing(newcomer, hub):
    newcomer.drag((500, 400), (520, 410))
    hub.limit = 10**7
    newcomer.answer(choose="Download")
    newcomer.press("N")
    assert "cut off" in newcomer.banner and newcomer.mask.any() and newcomer.workspace.editable


def test_a_damaged_model_says_so_and_the_removal_still_works(newcomer):
    for model in RECOGNITION_MODELS:
        path_of(model).parent.mkdir(parents=True, exist_ok=True)
        with path_of(model).open("wb") as file:
            file.truncate(model.size)
    newcomer.choose("complete_mask")
    newcomer.drag(LEFT.at(0, 0.1), LEFT.at(0, 0.9))
    newcomer.wait_for_slivers()
    assert "damaged" in newcomer.banner
    newcomer.press("Return")
    assert len(newcomer.retouches) == 1
