"""Select object, the completing of masks, and soft dust."""

import numpy as np
import pytest

from app.document.model import SHADE
from app.engine.pictures.masks import blur, grow
from app.files.mask_files import write_mask
from app.ui.control.preferences.values import Preferences
from app.ui.tools.object_select import Gesture, gesture_of
from tests.figure import ARM, BODY, FIGURE, HEAD, SHADOW, dusty_sky, ground, standing
from tests.support import error_in
from tests.ui.user import ALT, LEFT, NONE

SHORT = grow(BODY | HEAD, 6)


@pytest.fixture
def masked(open_pixels, tmp_path):
    def masked(pixels, mask):
        user = open_pixels(pixels)
        user.choose("complete_mask")
        write_mask(tmp_path / "m.png", mask)
        user.parts.masking.import_mask(tmp_path / "m.png")
        user.settle()
        return user

    return masked


@pytest.mark.parametrize(
    ("points", "gesture"),
    [
        ([(0, 0), (22, 48), (40, 100)], Gesture.BOX),
        ([(0, 0), (4, 50), (2, 100)], Gesture.SCRIBBLE),
        ([(0, 0), (40, 20), (0, 40), (40, 60), (0, 80), (40, 100)], Gesture.SCRIBBLE),
        ([(0, 0), (3, 100), (6, 0), (30, 30)], Gesture.SCRIBBLE),
        ([(20, 0), (40, 50), (20, 100), (0, 50), (12, 10)], Gesture.LOOP),
    ],
)
def test_what_a_drag_means(points, gesture):
    assert gesture_of(points) is gesture


def test_a_scribble_selects_and_clicks_correct(open_pixels):
    user = open_pixels(standing())
    user.press("S")
    user.drag((170, 45), (166, 120), (174, 195))
    user.settle()
    assert user.mask[FIGURE].all() and not (user.mask & ~grow(FIGURE, 12)).any()
    for modifiers, masked in (({"modifiers": ALT}, False), ({}, True)):
        user.drag((215, 96), **modifiers)
        user.settle()
        assert (user.mask[ARM & ~grow(BODY, 6)] == masked).mean() > 0.9 and user.mask[grow(BODY, -3)].all()
    assert user.titles == ["Select object", "Take a part away", "Add a part"]


def test_slivers_show_in_the_rim_and_go_whether_or_not_the_user_waits(masked):
    shifted, sliver = np.roll(FIGURE, -6, axis=1), (189, 150)
    user = masked(standing(), shifted)
    user.wait_for_slivers()
    assert user.colour_at(*sliver) != tuple(standing()[sliver[::-1]]) and np.array_equal(user.mask, shifted)
    user.press("Return")
    waited = user.document.pixels.copy()
    assert user.hole[FIGURE].all()

    user.press("Ctrl+Z", "Return", wait=False)
    user.settle()
    assert np.array_equal(user.document.pixels, waited)

    user.press("Ctrl+Z")
    user.choose("complete_mask")
    user.wait_for_slivers()
    assert user.colour_at(*sliver) == tuple(standing()[sliver[::-1]])
    user.press("Return")
    assert np.array_equal(user.hole, grow(shifted, 3))


def test_completing_is_on_at_first():
    assert Preferences().complete_mask


def test_enter_accepts_the_suggestions_into_the_same_removal(masked):
    user = masked(standing(), SHORT)
    user.press("Return")
    assert len(user.parts.suggestions.shown) == 1 and not user.hole[96, 222]
    user.press("T")
    assert len(user.parts.suggestions.shown) == 1, "another try keeps the offer"
    user.press("Return")
    assert user.hole[FIGURE].all() and len(user.retouches) == 1 and not user.parts.suggestions.shown
    assert user.titles[1:] == ["Remove", "Try again", "Remove this too"]
    assert error_in(ARM, user.document.pixels, ground()) < 15


def test_suggestions_cost_nothing_to_ignore(masked):
    user = masked(standing(), SHORT)
    user.press("Return")
    first = user.hole
    user.drag((50, 50))
    assert not user.parts.suggestions.shown
    user.press("Ctrl+Z")
    assert user.parts.suggestions.shown
    user.press("Esc", "Return")
    assert not user.parts.suggestions.shown and np.array_equal(user.hole, first) and "Paint over" in user.banner


def test_a_tag_accepts_one_suggestion_and_a_shadow_keeps_its_texture(masked, start, tmp_path):
    user = masked(standing(shadow=0.3), SHORT)
    user.press("Return")
    tags = user.canvas.suggestion_marks.tags(user.canvas.viewport.transform(user.canvas))
    [place] = [area.center() for suggestion, area in tags.items() if suggestion.is_shadow]
    user.mouse("MouseButtonPress", place, LEFT, LEFT)
    user.mouse("MouseButtonRelease", place, LEFT, NONE)
    user.settle()
    shaded = (SHADOW > 0.5) & ~grow(SHORT, 8)
    greens = [picture[shaded, 1] for picture in (user.document.pixels, ground())]
    assert abs(greens[0].mean() - greens[1].mean()) < 10 and np.corrcoef(greens)[0, 1] > 0.7 and not user.mask.any()
    assert [suggestion.is_shadow for suggestion in user.parts.suggestions.shown] == [False]

    done = user.document.pixels.copy()
    user.answer(project_to_write=tmp_path / "a.lacuna")
    user.choose("save_project")
    again = start(tmp_path / "a.lacuna")
    again.parts.retoucher.refresh(again.retouches[0])
    again.settle()
    assert SHADE in again.retouches[0].recipe.markings and np.array_equal(again.document.pixels, done)


def test_a_changed_mask_is_taken_as_it_is_left(masked):
    user = masked(standing(), grow(FIGURE, 6))
    user.press("Return", "Shift+E", *["Ctrl+["] * 5)
    changed = user.mask.copy()
    user.press("Return")
    assert np.array_equal(user.hole, grow(changed, 3))


def test_soft_dust_is_shown_found_and_evened_out(open_pixels):
    clean, dusty, spots = dusty_sky()
    user = open_pixels(dusty)
    user.press("Shift+D")
    faint = user.colour_at(70, 170)[0]
    assert faint > 90 and user.colour_at(130, 30)[0] < 40
    user.parts.spots_bar.strength.number.setValue(70)
    user.settle()
    assert user.colour_at(70, 170)[0] > faint

    user.press("Ctrl+Shift+D", "Return")
    assert user.colour_at(70, 170)[0] < 60, "the view follows the photo"
    user.press("Shift+D")
    result, dust = user.document.pixels, np.any(spots, axis=0)
    assert user.colour_at(70, 170) == tuple(result[170, 70]) and error_in(dust, result, clean) < 1.2
    grain = [(picture - blur(picture, 2))[dust].ravel() for picture in (result.astype(float), clean.astype(float))]
    assert np.corrcoef(grain)[0, 1] > 0.7, "the sky's own grain stays"
