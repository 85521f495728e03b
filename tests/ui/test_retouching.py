import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import app
from app.document.model import AVOID
from app.document.retouch import Kind
from app.engine.pictures.masks import grow
from app.ui.control.editing import retoucher
from tests.ui.user import ALT, CTRL, LEFT, PLAIN, SHIFT


def names(user):
    return [retouch.title for retouch in user.retouches]


def click_row(user, row, tick=False):
    panel = user.parts.side_panel.retouches
    area = panel.list.visualRect(panel.rows.index(row))
    QTest.mouseClick(
        panel.list.viewport(), LEFT, PLAIN, QPoint(area.left() + 12, area.center().y()) if tick else area.center()
    )
    user.settle()


def row_text(user, row):
    return user.parts.side_panel.retouches.rows.index(row).data()


@pytest.fixture
def worked(user):
    """A removal, a clone of its fill, and a second removal that overlaps the first."""
    user.press("[", "[", "[")
    user.drag((50, 60), (60, 70))
    user.press("Return", "Shift+S")
    user.drag((55, 65), modifiers=ALT)
    user.drag((160, 110))
    user.press("B")
    user.drag((70, 80))
    user.press("Return")
    assert names(user) == ["Removal 1", "Clone 2", "Removal 3"]
    return user


def test_an_old_removal_is_hidden_faded_and_deleted_and_later_ones_keep_their_pixels(worked, photo):
    user, done = worked, worked.document.pixels.copy()
    click_row(user, 2, tick=True)
    assert (user.document.pixels[58, 48] == photo[58, 48]).all() and user.colour_at(48, 58) == tuple(photo[58, 48])
    assert all((user.document.pixels[place] == done[place]).all() for place in ((110, 160), (78, 68)))
    assert "Hidden" in row_text(user, 2) and "Out of date" in row_text(user, 1)
    click_row(user, 2)
    user.press("H")
    assert np.array_equal(user.document.pixels, done) and not user.document.stack.outdated

    opacity = user.parts.side_panel.retouches.opacity
    opacity.slider.setSliderDown(True)
    for position in (800, 500):
        opacity.slider.setSliderPosition(position)
    opacity.slider.setSliderDown(False)
    assert np.abs(user.document.pixels[58, 48] - (done[58, 48] / 2 + photo[58, 48] / 2)).max() <= 0.5
    user.press("Del")
    assert user.titles[-4:] == ["Hide Removal 1", "Show Removal 1", "Fade Removal 1", "Delete Removal 1"]
    assert "F5" in user.parts.status.message.text()

    user.click(user.parts.side_panel.retouches.refresh_button)
    assert user.titles[-1] == "Refresh all" and not user.document.stack.outdated
    assert (user.document.pixels[110, 160] == photo[65, 55]).all()
    user.press("Ctrl+Z", "Del", "Del")
    assert np.array_equal(user.document.pixels, photo) and not user.parts.side_panel.retouches.list.isVisible()


def test_a_retouch_is_chosen_on_the_canvas_in_the_list_and_by_key(worked):
    user = worked
    user.drag((160, 110), modifiers=CTRL)
    assert user.workspace.outlined.title == "Clone 2" and not user.mask.any()
    user.press("Q")
    user.drag((50, 60))
    assert user.workspace.chosen.number == 1 and user.parts.side_panel.retouches.list.currentIndex().row() == 2
    user.press("Up", "Up", "Up", "Down")
    assert user.workspace.chosen.number == 2 and not user.parts.fills.candidates.isVisible()
    user.press("Esc")
    assert user.workspace.outlined is None and user.remover.can_choose, "the newest has its candidates back"


def test_an_old_removal_is_filled_again_under_the_later_ones_and_its_candidates_are_picked(worked, photo):
    user, done, later = worked, worked.document.pixels.copy(), worked.hole
    user.press("A")
    user.drag((20, 40), (20, 100))
    click_row(user, 2)
    hole = user.hole
    user.choose("recall")
    stage = user.click_card(user.parts.fills.candidates, 5)
    assert user.colour_at(66, 76) == tuple(done[76, 66]), "the later removal stays on top of the preview"
    user.press("Return")
    picked = app.inpaint(photo, hole, pick=stage.pick + 1)
    assert np.array_equal(user.document.pixels[hole & ~later], picked[hole & ~later]), "with the steering that it had"
    user.press("T")
    again = app.inpaint(photo, hole, seed=1, avoid=user.document.layers[AVOID])
    assert np.array_equal(user.document.pixels[hole & ~later], again[hole & ~later])
    assert np.array_equal(user.document.pixels[later], done[later]) and len(user.retouches) == 3


def test_a_mask_is_changed_or_left_as_it_was(worked, photo):
    user = worked
    user.press("Down", "Down", "Shift+E")
    painted = user.mask.copy()
    assert user.parts.remask_bar.isVisible() and np.array_equal(grow(painted, 3), user.hole)
    user.press("Esc")
    assert not user.mask.any() and not user.parts.remask_bar.isVisible()
    user.press("Shift+E")
    user.drag((50, 60), modifiers=ALT)
    user.drag((45, 85))
    hole = grow(user.mask, 3)
    user.press("Return")
    assert names(user) == ["Removal 1", "Clone 2", "Removal 3"] and np.array_equal(user.hole, hole)
    assert (user.document.pixels[56, 46] == photo[56, 46]).all() and not user.parts.remask_bar.isVisible()

    user.press("Up", "Shift+E", "Ctrl+D", "Return")
    assert "mask is empty" in user.banner
    user.drag((170, 130))
    user.press("Return")
    assert user.hole[130, 170] and not user.hole[110, 160] and user.workspace.chosen.kind is Kind.CLONE


@pytest.mark.parametrize("aligned", [True, False])
def test_cloning(user, photo, aligned):
    if not aligned:
        user.choose("aligned")
    user.press("Shift+S", "[", "[", "[")
    user.drag((100, 70))
    assert "Alt-click" in user.banner and not user.retouches
    user.drag((30, 40), modifiers=ALT)
    user.hover(100, 70)
    assert user.colour_at(103, 72) == tuple(photo[42, 33]), "the source shows under the pointer"
    user.drag((100, 70), (120, 70), release=False)
    user.settle()
    assert (user.shown_pixels[70, 110] == photo[40, 40]).all() and not (user.titles or user.retouches)
    user.press("Esc")
    assert np.array_equal(user.document.pixels, photo)
    user.drag((100, 70))
    user.drag((100, 100))
    user.drag((160, 100), modifiers=SHIFT)
    assert user.titles == ["Clone"] * 3 and (user.document.pixels[100, 140] == photo[70 if aligned else 40, 70]).all()


def test_a_long_stroke_is_finished_in_a_job_and_shows_meanwhile(user, photo, monkeypatch):
    monkeypatch.setattr(retoucher, "MAX_SYNCHRONOUS_AREA", 0)
    user.press("J")
    user.drag((30, 30), modifiers=ALT)
    user.drag((100, 70), (140, 90), release=False)
    user.settle()
    user.mouse("MouseButtonRelease", user.at(140, 90), LEFT)
    assert not user.workspace.editable and not np.array_equal(user.shown_pixels, photo)
    user.settle()
    assert user.parts.side_panel.retouches.rows.index(0).data(Qt.ItemDataRole.DecorationRole)
    assert user.titles == ["Heal"] and user.hole[80, 120]


def test_hardness_opacity_and_pressure_shape_a_stroke(user):
    user.press("Shift+S")
    user.drag((30, 30), modifiers=ALT)
    covers = []
    for hardness, pressure in ((100, 1.0), (0, 1.0), (100, 0.5)):
        user.parts.options_bar.hardness.number.setValue(hardness)
        user.parts.options_bar.opacity.number.setValue(60)
        user.canvas._pressure = pressure
        user.drag((100, 70))
        covers.append(user.retouches[-1].raster.alpha_of(user.document.box)[70, [100, 108, 118]].tolist())
    hard, soft, light = covers
    assert hard == [255] * 3 and soft[0] > 250 > soft[1] > 30 > soft[2] > 0 and light == [255, 255, 0]
    assert {retouch.opacity for retouch in user.retouches} == {60}


def test_patch_shows_its_result_while_it_is_dragged(user, photo):
    user.press("Shift+J")
    user.drag((80, 50), (120, 50), (120, 90), (80, 90))
    user.drag((100, 70), (70, 100), (40, 110), release=False)
    user.settle()
    shown = user.shown_pixels
    assert user.colour_at(100, 70) == tuple(shown[70, 100]) != tuple(photo[70, 100])
    user.mouse("MouseButtonRelease", user.at(40, 110), LEFT)
    assert np.array_equal(user.document.pixels, shown) and user.titles == ["Lasso", "Patch"] and not user.mask.any()
    assert user.retouches[0].recipe.offset == (40, -60)


def test_move_is_one_retouch_and_cancelling_it_loses_nothing(user, photo):
    user.drag((60, 70))
    user.press("Shift+M")
    user.drag((60, 70), (140, 75), modifiers=SHIFT)
    user.press("Esc")
    assert np.array_equal(user.document.pixels, photo) and user.mask.any() and user.workspace.editable
    user.drag((60, 70), (140, 75), modifiers=SHIFT)
    user.settle()
    assert names(user) == ["Move 1"] and user.hole[70, 60] and user.hole[70, 140] and not user.mask.any()
    assert np.corrcoef(user.document.pixels[60:80, 130:150, 1].ravel(), photo[60:80, 50:70, 1].ravel())[0, 1] > 0.9
    first = user.document.pixels.copy()
    user.press("T")
    assert not np.array_equal(user.document.pixels[:, :100], first[:, :100]) and names(user) == ["Move 1"]


def test_even_out_and_restore(user, photo):
    user.press("Shift+Return")
    assert "Paint over" in user.banner
    user.drag((100, 70))
    hole = grow(user.mask, 3)
    user.press("Shift+Return")
    assert np.array_equal(user.document.pixels, app.even_out(photo, hole)) and not user.mask.any()
    user.press("Shift+Y", "]", "]", "]", "]", "]")
    user.drag((100, 70))
    assert np.array_equal(user.document.pixels, photo) and names(user) == ["Even out 1", "Restore 2"]
