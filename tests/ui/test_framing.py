"""Cropping, straightening, turning and flipping."""

import cv2
import numpy as np
import pytest
from skimage import data

from app.engine.pictures.margins import Margins
from tests.ui.user import ALT, pixels_in


def saved(user, tmp_path):
    user.answer(file_to_write=tmp_path / "out.png")
    user.press("Ctrl+Shift+S")
    return pixels_in(tmp_path / "out.png")


def on_screen(user):
    """The colours that the canvas shows near the top left and the top right corner of the photo."""
    area, grabbed = user.canvas.viewport.photo_on(user.canvas), user.canvas.grab().toImage()
    return [grabbed.pixelColor(int(x), int(area.top() + 1)).getRgb()[:3] for x in (area.left() + 1, area.right() - 2)]


@pytest.fixture
def horizon(open_pixels):
    """The sea rises by 5.7° to the right."""
    rows, columns = np.indices((200, 300))
    return open_pixels(
        np.where((rows > 115 - 0.1 * columns)[..., None], (20, 60, 120), (170, 200, 240)).astype(np.uint8)
    )


def test_a_crop_loses_nothing_and_can_be_changed_after_a_restart(user, start, path, photo, tmp_path):
    user.press("Shift+R")
    user.drag((0, 0), (30, 20))
    user.drag((199, 90), (149, 90))
    user.press("Return")
    assert np.array_equal(saved(user, tmp_path), photo[20:, 30:150])
    assert on_screen(user) == [tuple(photo[20, 30]), tuple(photo[20, 149])]
    user.quit()
    again = start(path)
    again.press("Shift+R")
    again.drag((90, 80), (300, 70))  # it stops at the photo's edge
    assert np.array_equal(saved(again, tmp_path), photo[10:140, 80:])
    again.choose("uncrop")
    assert not again.document.stack.is_edited


def test_a_ratio_holds(user):
    user.press("Shift+R")
    user.parts.framer.set_ratio(1.0)
    user.drag((25, 0), (60, 50))
    assert user.document.photo.pixels.shape[:2] == (100, 100)


@pytest.mark.parametrize(
    ("commands", "expected"),
    [
        (["turn_right"], lambda pixels: np.rot90(pixels, -1)),
        (["turn_left", "flip_across"], lambda pixels: np.rot90(pixels)[:, ::-1]),
        (["turn_right", "flip_down", "turn_right"], lambda pixels: np.rot90(np.rot90(pixels, -1)[::-1], -1)),
    ],
)
def test_turns_and_flips_are_exact_and_the_tools_follow(user, tmp_path, commands, expected):
    for command in commands:
        user.choose(command)
    user.remove()
    wanted = expected(user.document.pixels)
    assert user.hole[70, 100] and np.array_equal(saved(user, tmp_path), wanted)
    assert on_screen(user) == [tuple(wanted[0, 0]), tuple(wanted[0, -1])]
    user.answer(margins=Margins(7, 0, 0, 0))
    user.choose("extend")
    assert np.array_equal(user.document.photo.pixels[:, 7:], wanted) and expected(user.mask)[:, :7].all()


@pytest.mark.parametrize("first", [[], ["flip_across"]])
def test_a_line_levels_the_horizon_and_the_corners_can_be_filled(horizon, tmp_path, first):
    for command in first:
        horizon.choose(command)
    horizon.press("Shift+R")
    horizon.drag((50, 110), (250, 90), modifiers=ALT)
    cropped = saved(horizon, tmp_path)
    assert cropped.shape[1] < 275 and np.ptp((cropped[..., 2] > 180).sum(axis=0)) <= 1 and cropped[..., 2].min() > 90
    horizon.choose("fill_corners")
    whole = saved(horizon, tmp_path)
    assert whole.shape[:2] == (200, 300) and np.ptp((whole[..., 2] > 180).sum(axis=0)) <= 3
    assert cv2.medianBlur(whole[..., 2].copy(), 3).min() > 100
    horizon.press("Ctrl+Z", "Ctrl+Z")
    assert np.array_equal(horizon.document.photo.pixels, cropped)


def test_an_angle_that_is_still_being_dragged_is_saved(horizon, tmp_path):
    horizon.press("Shift+R")
    slider = horizon.parts.options_bar.crop_options.slider
    slider.setSliderDown(True)
    slider.setValue(60)
    assert not horizon.titles and saved(horizon, tmp_path).shape[0] < 200 and horizon.titles == ["Straighten"]


def test_a_click_does_not_fix_the_shrunken_crop(horizon):
    horizon.press("Shift+R")
    horizon.parts.options_bar.crop_options.angle.setValue(10)
    horizon.drag((150, 100), (150, 100))
    assert horizon.titles == ["Straighten"] and horizon.parts.framer.has_empty_corners


def test_filling_the_corners_changes_nothing_else(open_pixels):
    user = open_pixels(photo := data.astronaut()[:240, 100:420])
    user.choose("complete_mask")
    user.parts.framer.straighten(5)
    user.parts.framer.finish()
    user.choose("fill_corners")
    (top, left), filled = user.document.stack.corner, user.document.pixels.copy()
    assert np.array_equal(filled[top:, left:][4:236, 4:316], photo[4:-4, 4:-4])
    user.parts.side_panel.retouches.feather.number.setValue(10)
    assert np.array_equal(user.document.pixels, filled) and "nothing to fade into" in user.banner


def test_a_mask_is_not_filled_unasked_with_the_corners(horizon):
    horizon.drag((150, 50))
    horizon.parts.framer.straighten(5)
    horizon.parts.framer.finish()
    horizon.choose("fill_corners")
    assert not horizon.retouches and "Enter" in horizon.banner


def test_nothing_is_painted_beyond_the_crop(user):
    user.press("Shift+R")
    user.drag((0, 75), (100, 75))
    for key in ("B", "J"):
        user.press(key)
        user.drag((30, 70))
    assert user.titles == ["Crop"]
