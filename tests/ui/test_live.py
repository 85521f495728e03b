"""The fill that shows while the user paints and steers."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QSlider

from app.files.reader import read_photo
from tests.support import disc, noise
from tests.ui.user import LEFT, NONE, PLAIN

SHIFT = Qt.KeyboardModifier.ShiftModifier
GROUND, BALL = np.array((70, 140, 60)), (230, 20, 200)


@pytest.fixture
def user(open_pixels):
    pixels = np.uint8(GROUND - 20 + noise((240, 320, 3)) // 6)
    pixels[100:106] += 90
    pixels[disc(pixels.shape, 130, 150, 14)] = BALL
    user = open_pixels(pixels)
    user.press("Shift+L")
    return user


def shows_ground(user, x=150, y=130):
    return np.abs(np.subtract(user.colour_at(x, y), GROUND)).max() < 40


def live_preview(user):
    return user.parts.live.pyramid.pixels_at(1).copy()


def test_the_object_goes_under_the_brush_and_comes_back_under_the_eraser(user):
    before = user.document.pixels.copy()
    user.drag((146, 130), (154, 130), release=False)
    user.until(lambda: user.parts.live.is_shown)
    assert shows_ground(user) and user.shown_mask.any() and not user.mask.any()
    user.mouse("MouseButtonRelease", user.at(154, 130), LEFT)
    user.wait_for_live()
    assert shows_ground(user) and np.array_equal(user.document.pixels, before) and not user.retouches
    user.press("E")
    user.drag((150, 130), release=False)
    assert user.colour_at(150, 130) == BALL  # before any job could run


def test_what_is_filled_stays_as_it_is_while_the_stroke_goes_on(user):
    user.drag((150, 130), release=False)
    user.wait_for_live()
    first = live_preview(user)
    for x in (170, 200, 230):
        user.mouse("MouseMove", user.at(x, 140), held=LEFT)
        user.wait_for_live()
    shown = first[..., 3] > 0
    assert (
        np.array_equal(live_preview(user)[shown], first[shown])
        and live_preview(user)[140, 230, 3]
        and not first[140, 230, 3]
    )


@pytest.mark.parametrize("key", ["Ctrl+Z", "Ctrl+D", "Shift+L"])
def test_no_live_preview_outlasts_its_mask_even_if_it_is_still_being_made(user, key):
    for waits in (True, False):
        if not user.parts.preferences.live:
            user.press("Ctrl+D", "Shift+L")
        user.drag((150, 130))
        user.until(lambda waits=waits: user.parts.live.is_shown if waits else user.workspace.jobs.running)
        user.press(key, wait=False)
        assert not user.parts.live.is_shown
        user.wait_for_live()
        assert not user.parts.live.is_shown and not shows_ground(user)


def test_enter_and_saving_give_the_fill_that_there_would_be_without_live(user, tmp_path):
    user.drag((150, 130))
    user.wait_for_live()
    user.answer(file_to_write=tmp_path / "out.png")
    user.press("Ctrl+S")
    user.wait_for_live()
    assert user.titles == ["Brush", "Remove"] and user.parts.live.pyramid is None
    user.press("Ctrl+Z", "Shift+L", "Return")
    assert np.array_equal(read_photo(tmp_path / "out.png").pixels, user.document.pixels)


@pytest.mark.parametrize("tool", ["G", "Shift+P"])
def test_a_guide_or_a_plane_steers_the_live_preview_of_a_removal_while_it_is_dragged(user, tool):
    user.drag((150, 100), (150, 130))
    user.press("Return", tool)
    user.wait_for_live()
    assert not user.parts.live.is_shown
    user.drag((60, 103), (250, 103 if tool == "G" else 200), release=False)
    user.wait_for_live()
    assert user.parts.live.is_shown and user.document.notes == type(user.document.notes)()
    user.mouse("MouseButtonRelease", user.at(250, 103), LEFT)
    user.wait_for_live()
    user.press("Return")
    user.wait_for_live()
    recipe = user.retouches[0].recipe
    assert (
        (recipe.steering.guides or recipe.steering.planes) and len(user.retouches) == 1 and not user.parts.live.is_shown
    )


@pytest.mark.parametrize(("tool", "modifiers"), [("G", PLAIN), ("G", SHIFT), ("Shift+P", PLAIN)])
def test_repainting_a_part_at_each_move_leaves_no_trail_and_no_stale_fill(user, tool, modifiers):
    user.canvas.viewport.zoom_to(user.canvas, 2)  # at a fractional zoom, clipping can move a pixel's edge by one
    user.drag((150, 90), (150, 130))
    user.press(tool)
    user.drag((60, 60), modifiers=modifiers, release=False)
    for point in ((250, 200), (280, 90), (120, 170), (100, 110)):
        user.wait_for_live()
        user.mouse("MouseMove", user.at(*point), NONE, LEFT, modifiers)
    user.wait_for_live()
    place = user.canvas.rect().translated(user.canvas.mapTo(window := user.canvas.window(), QPoint()))
    on_screen = window.screen().grabWindow(window.winId(), *place.getRect()).toImage()
    user.canvas.update()
    anew = user.canvas.grab().toImage()
    trail = np.subtract(on_screen.constBits(), anew.constBits(), dtype=int)
    assert np.abs(trail).max() < 16  # a clipped line is smoothed a little differently


def test_a_slider_changes_the_live_preview_and_escape_ends_it(user):
    user.drag((150, 100), (150, 130))
    user.press("Return")
    user.wait_for_live()
    panel = user.method_panel()
    panel.disclosure.setChecked(True)
    (slider,), seen = (s for s in panel.findChildren(QSlider) if s.accessibleName() == "Prefer nearby"), []
    for key in (Qt.Key.Key_Home, Qt.Key.Key_End):
        QTest.keyClick(slider, key)
        user.wait_for_live()
        seen.append(live_preview(user))
    assert panel.editors["locality"].value() == 10 and not np.array_equal(*seen)
    user.press("Esc")
    user.wait_for_live()
    assert not user.parts.live.is_shown


def test_a_thin_stroke_is_sketched_while_a_guide_is_dragged(user):
    user.parts.preferences.brush_size = 3
    user.drag((220, 60), (220, 200))
    user.press("G")
    user.wait_for_live()
    user.drag((60, 103), (280, 103), release=False)
    user.wait_for_live()
    assert user.parts.live.is_shown


def test_it_works_at_the_screens_resolution(open_pixels):
    user = open_pixels(noise((2400, 3200, 3)))
    user.press("Shift+L")
    user.drag((1600, 1200))
    user.wait_for_live()
    assert 0.7 <= user.parts.live.pyramid.scale * user.canvas.viewport.zoom <= 1.42
    user.press("Ctrl+1")
    user.wait_for_live()
    assert user.parts.live.pyramid.scale == 1 and user.parts.live.pyramid.box.width < 1500 and user.parts.live.is_shown


def test_saving_fills_the_mask_even_before_its_live_preview_has_come(user, tmp_path):
    user.answer(file_to_write=tmp_path / "out.png")
    user.drag((150, 130))
    assert not user.parts.live.is_shown
    user.press("Ctrl+S")
    assert np.abs(read_photo(tmp_path / "out.png").pixels[130, 150] - GROUND).max() < 40


def test_saving_never_replaces_a_fill_that_was_only_being_tried_another_way(user, tmp_path):
    user.answer(file_to_write=tmp_path / "out.png")
    user.drag((150, 100), (150, 130))
    user.press("Return", "G")
    user.drag((60, 80), (250, 140))
    user.wait_for_live()
    accepted = user.document.pixels.copy()
    assert user.parts.live.is_shown
    user.press("Ctrl+S")
    user.wait_for_live()
    assert np.array_equal(read_photo(tmp_path / "out.png").pixels, accepted) and not user.parts.live.is_shown
    assert "has not been applied" in user.banner


def test_undoing_is_no_wish_to_try_another_fill(user):
    user.drag((150, 100), (150, 130))
    user.press("Return", "G")
    user.drag((60, 80), (250, 140))
    for key in ("Return", "Ctrl+Z", "Ctrl+Z"):
        user.wait_for_live()
        user.press(key)
    user.wait_for_live()
    assert user.titles == ["Brush", "Remove"] and not user.parts.live.is_shown


def test_a_hidden_removal_is_not_tried(user):
    user.drag((150, 130))
    user.press("Return", "G")
    user.press("H")
    user.drag((60, 80), (250, 140))
    user.wait_for_live()
    assert user.colour_at(150, 130) == BALL


def test_it_shows_with_the_view_deep_inside_the_mask(open_pixels):
    user = open_pixels(noise((1200, 1800, 3)))
    user.press("Shift+L", "L")
    user.drag((150, 100), (1650, 100), (1650, 1100), (150, 1100))
    user.press("Ctrl+1", "Ctrl+=", "Ctrl+=")
    user.wait_for_live()
    assert user.parts.live.is_shown


@pytest.mark.parametrize("is_live", [True, False])
def test_a_clear_fill_hides_the_object_before_it_is_applied(open_pixels, is_live):
    pixels = np.zeros((240, 320, 4), np.uint8)
    pixels[:, :138], pixels[disc(pixels.shape, 130, 150, 10)] = (
        noise((240, 138, 4)) | np.uint8((0, 0, 0, 255)),
        (*BALL, 255),
    )
    user = open_pixels(pixels)
    user.choose("live" if is_live else "let_me_pick")
    user.drag((150, 130))
    if is_live:
        user.wait_for_live()
    else:
        user.press("Return")
        user.click_card(user.parts.fills.candidates, 0)
    user.hover(20, 20)
    assert not user.retouches and user.colour_at(156, 130) in ((204, 204, 204), (153, 153, 153))
