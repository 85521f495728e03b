"""Seeing which setting gave which result, comparing them, and picking."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QRect, Qt
from PySide6.QtGui import QFontMetrics, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QToolButton
from skimage import data

import app
from app.engine.catalogue import METHODS
from app.engine.pictures.masks import grow
from app.engine.settings import format_table
from app.files.reader import read_photo
from app.ui.control.filling.entries import RunEntry
from app.ui.control.setting_words import WORDINGS
from app.ui.panels.cards import CAPTION_FLAGS, PADDING
from app.ui.panels.sweep_dialog import SweepDialog
from tests.ui.user import CTRL, LEFT, NONE, PLAIN


def titles(user):
    return [pane.title.text() for pane in user.parts.compare_view.panes]


def use_hierarchical(user):
    user.method_panel().method.activated.emit(2)


def cut_texts(window):
    """The visible labels and buttons that are too small for their text, or that a parent clips at the side."""
    cut = []
    for widget in (*window.findChildren(QLabel), *window.findChildren(QAbstractButton)):
        shows_text = not (
            isinstance(widget, QToolButton)
            and widget.toolButtonStyle() == Qt.ToolButtonStyle.ToolButtonIconOnly
            and not widget.icon().isNull()
        )
        if (
            widget.isVisible()
            and widget.text()
            and shows_text
            and not (seen := widget.visibleRegion().boundingRect()).isEmpty()
        ):
            if isinstance(widget, QLabel) and widget.wordWrap():
                longest = max(map(widget.fontMetrics().horizontalAdvance, widget.text().split()))
                fits = widget.heightForWidth(widget.width()) <= widget.height() and longest <= widget.width()
            else:
                fits = widget.sizeHint().width() <= widget.width()
            cut += [widget.text()] * (not fits or seen.width() < widget.width())
    return cut


@pytest.mark.parametrize("size", [(1366, 768), (1600, 1000)])
def test_no_caption_or_label_is_cut(user, size):
    user.window.resize(*size)
    use_hierarchical(user)
    user.remove()
    user.answer(sweep={"fusion": ["belief", "mean", "median"], "smoothness_weight": [25.0, 100.0]})
    panel = user.method_panel()
    for act in (
        lambda: user.press("Right"),
        lambda: user.press("M"),
        lambda: [each.click() for each in (panel.disclosure, *panel.more.values())],
        lambda: user.parts.side_panel.tabs.setCurrentIndex(0),
        lambda: user.press("Shift+C"),
        lambda: user.choose("sweep"),
    ):
        act()
        QTest.qWait(30)
        assert not cut_texts(user.window) and user.window.size().toTuple() == size
        for cards in (user.parts.fills.candidates, user.parts.fills.stages):
            room = QRect(0, 0, cards.gridSize().width() - PADDING, cards.caption_height)
            needed = [
                QFontMetrics(cards.caption_font).boundingRect(room, CAPTION_FLAGS, c.caption) for c in cards.cards
            ]
            assert needed and all(room.contains(each) for each in needed)


def test_every_setting_has_a_label_of_its_own():
    for info in METHODS.values():
        assert len({WORDINGS[setting.name].label for setting in info.settings}) == len(info.settings)


def test_all_results_are_compared_at_either_resolution_and_the_runner_up_can_be_kept(user, photo):
    use_hierarchical(user)
    user.remove()
    user.click(user.parts.fills.compare)
    view, hole = user.parts.compare_view, user.hole
    assert len(view.panes) == 15 and titles(user)[-2:] == ["Combined", "In the photo now"]
    assert titles(user)[:13] == [card.name for card in user.parts.fills.candidates.cards]
    for segment, scales in ((view.switch.low, {2}), (view.switch.upscaled, {1})):
        user.click(segment)
        shown = (pane.entry.pyramids(user.parts.preferences.upscaled) for pane in view.panes[:14])
        assert {min(pyramid.scale, 2) for (pyramid,) in shown} == scales and segment.isChecked()
    view.zoom_by(2)
    zoom = view.viewport.zoom
    for pane in (view.panes[0], view.panes[1], view.panes[13]):
        user.click(pane.keep)
        assert np.array_equal(user.document.pixels, app.inpaint(photo, hole, "hierarchical", pick=pane.entry.number))
        assert view.isVisible() and pane.keep.text() == "Kept" and view.viewport.zoom == zoom
    user.press("Ctrl+Z")
    assert len(view.panes) == 15
    user.press("C")
    user.drag((20, 20))
    assert not view.panes


def test_a_row_keeps_its_number_when_another_is_switched_off(user):
    use_hierarchical(user)
    user.remove()
    before, rows = {card.name for card in user.parts.fills.candidates.cards}, user.method_panel().editors["table"].rows
    user.workspace.options.settings["hierarchical"] = {
        "table": format_table([rows[0]._replace(enabled=False), *rows[1:]])
    }
    user.press("Return")
    assert before - {card.name for card in user.parts.fills.candidates.cards} == {"1: 5×5 sparsity"}
    assert user.parts.side_panel.retouches.origin.text().startswith("Hierarchical (Le Meur 2013) · Rows: 2, 3")


def test_a_sweep_of_two_settings_is_a_grid_and_keep_takes_the_settings(user, photo):
    user.remove()
    dialog = SweepDialog(user.window, METHODS["auto"], METHODS["auto"].resolve({}))
    dialog.down.setting.setCurrentText("Continue edges")
    dialog.across.boxes["best"].click()
    assert (
        dialog.chosen == {"effort": ["fast", "balanced"], "lines": [False, True]} and dialog.count.text() == "4 fills"
    )
    user.answer(sweep=dialog.chosen)
    user.press("Shift+W")
    panes = user.parts.compare_view.panes
    assert titles(user)[:3] == [
        f"Effort: {e} · Continue edges: {on}" for e, on in (("Fast", "Off"), ("Balanced", "Off"), ("Fast", "On"))
    ]
    assert panes[0].y() == panes[1].y() < panes[2].y() and panes[0].x() == panes[2].x()
    for pane, lines in ((panes[0], False), (panes[2], True), (panes[0], False)):
        user.click(pane.keep)
        assert np.array_equal(user.document.pixels, app.inpaint(photo, user.hole, effort="fast", lines=lines))
    assert user.workspace.recipe.settings == {"effort": "fast", "lines": False} and not user.parts.changed_options.any


def test_a_slow_method_holds_up_no_other(user, photo, tmp_path, monkeypatch):
    def work(entry, pool, usual=RunEntry.work):
        assert entry.attempt.recipe.method != "auto" or may_go_on.wait(200)
        return (yield from usual(entry, pool))

    may_go_on, view = threading.Event(), user.parts.compare_view
    monkeypatch.setattr(RunEntry, "work", work)
    user.press("[", "[", "[")
    user.drag((100, 70))
    hole = grow(user.mask, 3)
    user.press("Ctrl+M", wait=False)
    user.until(lambda: all(pane.keep.isEnabled() for pane in view.panes[1:6]))
    assert not view.panes[0].keep.isEnabled() and titles(user)[3] == "Shift-map (Dang 2013)"
    view.panes[3].keep.click()
    may_go_on.set()
    user.answer(file_to_write=tmp_path / "grid.png")
    user.choose("export_grid")
    assert np.array_equal(user.document.pixels, app.inpaint(photo, hole, "shift-map"))
    assert read_photo(tmp_path / "grid.png").pixels.shape[1] > 1000
    user.click(view.panes[0].keep)
    assert np.array_equal(user.document.pixels, app.inpaint(photo, hole)) and len(user.retouches) == 1


def test_results_of_two_runs_are_titled_by_what_differs(user, photo):
    user.remove()
    stage = user.click_card(user.parts.fills.candidates, 1, CTRL)
    user.press("T", "V", "C")
    assert titles(user)[0] == f"Variation: 0 · Fill {stage.number}" and titles(user)[2].startswith("Variation: 1")
    user.click(user.parts.compare_view.panes[0].keep)
    assert np.array_equal(user.document.pixels, app.inpaint(photo, user.hole, pick=stage.number))


def test_two_are_flipped_in_place_and_a_key_shows_the_original(user, photo):
    user.remove()
    user.press("Shift+C")
    view, zoom = user.parts.compare_view, user.parts.compare_view.viewport.zoom
    for pane in view.panes[2:4]:
        QTest.mouseClick(pane.view, LEFT)
    user.press("Shift+F")
    places = []
    for pane in (view.panes[3], view.panes[2]):
        assert [each for each in view.panes if each.isVisible()] == [pane] and view.viewport.zoom == 1
        places.append(pane.view.mapTo(view, view.viewport.transform(pane.view).map(QPoint(100, 70))))
        user.press("Right")
    shown = view.panes[3].view
    QTest.keyPress(shown, Qt.Key.Key_Backslash)
    point = view.viewport.transform(shown).map(QPoint(100, 70))
    assert shown.grab().toImage().pixelColor(point).getRgb()[:3] == tuple(photo[70, 100]) and places[0] == places[1]
    user.press("Esc")
    assert all(pane.isVisible() for pane in view.panes) and view.viewport.zoom == pytest.approx(zoom)


def test_the_label_map_and_the_cards_light_each_other_and_iterations_are_stepped_through(user):
    use_hierarchical(user)
    user.remove()
    fills = user.parts.fills
    user.press("M")
    user.hover(100, 72)
    lit, colour = fills.candidates.lit, user.colour_at(100, 72)
    assert lit.name == user.parts.status.message.text() and lit.share > 0
    fills.candidates.pointed_at.emit(next(card for card in fills.candidates.cards if card is not lit).stages)
    assert user.colour_at(100, 72) != colour
    fills.candidates.pointed_at.emit(lit.stages)
    assert user.colour_at(100, 72) == colour
    user.press("Left", "Left")
    assert "iteration 2 of 4" in fills.heading.text() and fills.stepper.value() == 1


def test_similar_fills_share_a_card_until_all_are_asked_for(open_pixels):
    user = open_pixels(data.grass()[:150, :200, None] // 8 + 100)
    user.parts.actions["fold_similar"].setChecked(True)
    user.remove()
    fills = user.parts.fills
    count = len(user.remover.attempt.candidates(0))
    assert len(fills.candidates.cards) < sum(len(card.stages) for card in fills.candidates.cards) == count
    user.click(fills.unfold)
    assert len(fills.candidates.cards) == count


def test_changing_a_mask_shows_the_object_and_keeps_the_fill_away_from_the_change(user, photo):
    user.remove()
    before, old_hole = user.document.pixels.copy(), user.hole
    user.press("Shift+E")
    assert np.array_equal(user.parts.pyramids.photo.pixels_at(1)[:150, :200, 2::-1], photo)
    user.parts.preferences.brush_size = 12
    user.drag((135, 85))
    user.press("Return")
    changed = (user.document.pixels != before).any(axis=2)
    assert changed.any() and not changed[~grow(user.hole & ~old_hole, 9)].any() and user.hole[old_hole].all()
    assert np.array_equal(user.parts.pyramids.photo.pixels_at(1)[:150, :200, 2::-1], user.document.pixels)
    done = user.document.pixels.copy()
    user.press("Shift+E", "Return")
    assert np.array_equal(user.document.pixels, done) and not user.mask.any()


def test_a_fill_is_called_in_use_only_if_the_photo_holds_it(user, start, path):
    user.remove()
    user.press("Right", "Right", "Return", "Shift+C")
    panes = user.parts.compare_view.panes
    assert [pane.keep.text() == "Kept" for pane in panes[:3]] == [False, True, False] and panes[0].entry.is_best
    user.press("Esc", "Shift+E")
    user.drag((135, 85))
    user.press("Return", "Right", "Return")
    user.quit()
    later = start(path)
    later.choose("recall")
    assert later.remover.in_use is None and "differ from the photo" in later.banner


def test_a_preset_of_the_users_own_is_remembered(user, start, path):
    user.method_panel().editors["effort"].setCurrentIndex(0)
    user.answer(text="Quick")
    user.click(user.method_panel().presets.button)
    user.method_panel().presets.choices.textActivated.emit("Default")
    user.quit()
    later = start(path)
    later.method_panel().presets.choices.textActivated.emit("Quick")
    assert (
        later.workspace.recipe.settings == {"effort": "fast"} and later.method_panel().presets.button.text() == "Delete"
    )


def test_the_wheel_changes_no_field_that_has_no_focus(user):
    use_hierarchical(user)
    panel = user.method_panel()
    before = user.workspace.recipe
    for field in (panel.method, panel.presets.choices, *panel.editors.values()):
        turn = QWheelEvent(
            QPointF(), QPointF(), QPoint(), QPoint(0, -120), NONE, PLAIN, Qt.ScrollPhase.NoScrollPhase, False
        )
        QApplication.sendEvent(field, turn)
    assert user.workspace.recipe == before


def test_one_button_is_primary_and_undo_names_its_step(user):
    def primary():
        return [
            each.text()
            for each in user.window.findChildren(QToolButton)
            if each.isVisible() and each.property("primary")
        ]

    assert primary() == ["Remove"]
    user.remove()
    assert primary() == ["Export"] and user.parts.actions["undo"].text() == "Undo Remove"
    user.press("Right")
    assert primary() == ["Use this"]


def test_backspace_takes_back_a_corner_then_clears_the_mask_and_only_then_deletes(user):
    user.remove()
    user.choose("polygon")
    for point in ((10, 10), (50, 10), (50, 50)):
        user.drag(point)
    user.press("Backspace")
    assert len(user.canvas.tool.points) == 2
    user.press(*["Backspace"] * 3, "B")
    user.drag((20, 20))
    user.press("Del")
    assert user.retouches and not user.mask.any()
    user.press("Del")
    assert not user.retouches and user.banner == "Deleted Removal 1."


def test_zooming_goes_to_the_retouch_or_the_pointer_and_a_card_brings_its_hole_into_view(user):
    user.remove()
    user.canvas.leaveEvent(None)
    user.press("Ctrl+1")
    assert user.hole[int(user.canvas.viewport.centre.y()), int(user.canvas.viewport.centre.x())]
    user.parts.status.zoom.setValue(800)
    user.canvas.viewport.centre_on(QPointF(0, 0))
    user.click_card(user.parts.fills.candidates, 0)
    assert user.canvas.viewport.zoom == 8 and user.canvas.rect().contains(user.at(130, 95).toPoint())
    user.hover(100, 70)
    place = user.at(100, 70)
    user.press("Ctrl+1")
    assert (user.at(100, 70) - place).manhattanLength() <= 2 and user.canvas.viewport.zoom == 1
