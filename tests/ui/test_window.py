"""The room that the photo gets, the words, and the small things that would wear on a long day."""

import sys

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QFileDialog, QLabel, QMenu, QToolButton

import app
from app.document.model import AVOID, SOURCE
from app.engine.catalogue import METHODS
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.files.photo import Photo
from app.files.writer import write_photo
from app.ui.panels.dialogs import Dialogs
from tests.ui.user import LEFT, PLAIN


def place(user):
    QApplication.processEvents()
    return [user.canvas.mapTo(user.window, user.at(*corner)) for corner in ((0, 0), (199, 149))]


def test_the_photo_stays_in_place(user):
    before = place(user)
    for act in (
        user.remove,
        lambda: user.press("Ctrl+Z"),
        lambda: user.workspace.failed.emit("Something long. " * 40),
        lambda: user.press("Ctrl+Shift+D"),
        lambda: user.press("Esc", "Shift+S", "Shift+A"),
        lambda: user.drag((20, 20)),
        lambda: user.method_panel().method.activated.emit(2),
        lambda: user.press("Ctrl+Z", "Return", wait=False),
    ):
        act()
        assert place(user) == before


def test_one_key_hides_the_panels_and_a_placed_photo_stays(user):
    user.press("Ctrl++")
    before, width = place(user), user.canvas.width()
    user.canvas.setFocus()
    user.press("Tab")
    assert not user.parts.side_panel.isVisible() and not user.parts.tool_bar.isVisible()
    assert all((now - then).manhattanLength() <= 2 for now, then in zip(place(user), before, strict=True))
    user.press("Tab")
    assert user.parts.side_panel.isVisible() and user.canvas.width() == width


@pytest.mark.parametrize(
    ("width", "height", "has_filmstrip"), [(1366, 768, True), (960, 540, False), (1600, 1000, True)]
)
def test_the_canvas_has_the_room_and_every_card_shows(start, path, photo, width, height, has_filmstrip):
    write_photo(path.with_name("dog.png"), Photo(photo))
    user = start(path)
    user.parts.actions["filmstrip"].setChecked(has_filmstrip)
    user.window.resize(width, height)
    user.remove()
    assert user.window.size().toTuple() == (width, height) and user.parts.filmstrip.isVisible() == has_filmstrip
    assert user.canvas.width() * user.canvas.height() >= 0.55 * width * height
    for cards, least in [(user.parts.fills.stages, 3), (user.parts.fills.candidates, 16)][: 1 + (height > 540)]:
        areas = [cards.visualItemRect(cards.item(at)) for at in range(cards.count())]
        assert len(areas) >= least and all(cards.viewport().rect().contains(area) for area in areas)


def test_a_dragged_panel_is_remembered(user, start, path):
    split = user.window.centralWidget()
    split.moveSplitter(split.width() - 404, 1)
    width = user.parts.side_panel.width()
    user.press("Ctrl+Q")
    assert start(path).parts.side_panel.width() == width == 400


def test_the_navigator_shows_when_zoomed_in_and_moves_the_view(user):
    navigator = user.parts.navigator
    assert not navigator.isVisible()
    user.press(*["Ctrl++"] * 3)
    QTest.mouseClick(navigator, LEFT, PLAIN, QPoint(navigator.width() // 4, navigator.height() // 2))
    assert navigator.isVisible() and not user.mask.any()
    assert user.canvas.viewport.centre.toTuple() == pytest.approx((50, 75), abs=2)


def test_the_automatic_method_speaks_plainly_and_a_paper_keeps_its_terms(user):
    def shown():
        cards = (*user.parts.fills.candidates.cards, *user.parts.fills.stages.cards)
        panel = user.method_panel()
        texts = [each.text() for each in panel.widget().findChildren(QLabel)]
        texts += [each.currentText() for each in panel.widget().findChildren(QComboBox)]
        return " ".join([*texts, *(card.caption for card in cards), user.parts.fills.heading.text()])

    user.remove()
    user.press("Right")
    assert not [word for word in ("tensor", "sparsity", "×", "energy", "%", "Belief", "Fusion") if word in shown()]
    assert "energy" in user.parts.fills.stages.cards[0].tip
    user.method_panel().method.activated.emit(2)
    user.press("Return")
    assert all(word in shown() for word in ("9×9 tensor", "Belief", "Label map"))


@pytest.mark.parametrize("picking", [False, True])
def test_remove_after_a_change_fills_the_same_hole(user, photo, picking):
    if picking:
        user.choose("let_me_pick")
    user.remove()
    hole = user.remover.attempt.hole.selection.within(Box.of(photo))
    user.press("Right")
    user.method_panel().editors["effort"].setCurrentIndex(0)
    user.click(user.parts.options_bar.remove)
    if picking:
        user.press("F")
    assert len(user.retouches) == 1 and np.array_equal(user.document.pixels, app.inpaint(photo, hole, effort="fast"))
    user.press("Return")
    assert "Paint over" in user.banner


def test_the_fill_in_use_is_marked(user):
    user.remove()
    stage = user.click_card(user.parts.fills.candidates, 5)
    user.press("Return")
    assert user.parts.fills.candidates.currentRow() == 5
    assert user.parts.fills.heading.text() == f"Fill {stage.pick + 1} is in use."


def test_enter_in_a_number_only_confirms_it(user):
    user.drag((90, 65))
    for field in (user.parts.options_bar.brush_size.number, user.method_panel().editors["grow"]):
        QTest.mouseClick(field.lineEdit(), LEFT)
        field.setFocus()
        user.settle()
        QTest.keyClicks(field, "7")
        QTest.keyClick(field, Qt.Key.Key_Return)
        user.settle()
        assert field.value() == 7 and user.canvas.hasFocus() and not user.retouches


def in_dialog(act, ask):
    def when_shown():
        dialog = QApplication.activeModalWidget()
        try:
            QTest.qWaitForWindowActive(dialog)
            act(dialog)
        finally:
            dialog.accept() if not isinstance(dialog, QFileDialog) else dialog.reject()

    QTimer.singleShot(0, when_shown)
    return ask()


def test_typing_replaces_the_number_in_a_dialog(user):
    def type_fifty(dialog):
        QTest.keyClicks(dialog.focusWidget(), "50")
        dialog.focusNextChild()

    assert in_dialog(type_fifty, lambda: Dialogs(user.window).margins(Box(0, 0, 9, 9))) == Margins(50, 0, 0, 0)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has a file dialog of its own")
def test_the_file_dialogs_arrows_are_light_in_the_dark_theme(user, path):
    greys = []

    def look(dialog):
        image = dialog.findChild(QToolButton, "toParentButton").icon().pixmap(16).toImage()
        greys.append(max(image.pixelColor(x, y).value() for x in range(16) for y in range(16)))

    assert in_dialog(look, lambda: Dialogs(user.window).picture_to_open("Open", path)) is None and greys[0] > 200


def test_a_failure_goes_once_the_save_succeeds(user, tmp_path):
    user.remove()
    for folder, is_told in ((tmp_path / "missing", True), (tmp_path, False)):
        user.answer(file_to_write=folder / "out.png")
        user.press("Ctrl+Shift+S")
        assert bool(user.banner) == is_told


def edge_colours(user, x, y):
    point, image = user.at(x, y).toPoint(), user.canvas.grab().toImage()
    reach = round(2 * user.canvas.viewport.zoom)
    return {image.pixelColor(point + QPoint(step, 0)).name() for step in range(-reach, reach)}


def test_a_mask_on_its_own_colour_is_outlined(open_pixels):
    user = open_pixels(np.full((150, 200, 3), (255, 59, 107), np.uint8))
    user.drag((100, 70), release=False)
    user.hover(100, 70)
    user.canvas.tool.hover(None)
    assert "#ffffff" in edge_colours(user, 120, 70)


def test_steering_is_only_outlined_can_be_hidden_and_is_erased(user, photo):
    for key, x in (("A", 40), ("Shift+A", 150)):
        user.press(key)
        user.drag((x, 60))
    user.canvas.tool.hover(None)
    assert user.colour_at(40, 60) != tuple(photo[60, 40])
    user.press("B")
    assert user.colour_at(40, 60) == tuple(photo[60, 40]) and "#ffb020" in edge_colours(user, 60, 60)
    user.press("Shift+H")
    assert "#ffb020" not in edge_colours(user, 60, 60) and "source area" in user.parts.status.steering.text()
    user.press("E")
    user.drag((40, 60), (150, 60))
    assert not any(user.document.layers[name][60].any() for name in (AVOID, SOURCE))


def test_a_source_area_from_an_earlier_removal_is_pointed_out(user):
    user.press("Shift+A")
    user.drag((30, 30), (30, 120))
    user.press("B")
    user.remove()
    assert not user.banner
    user.drag((160, 110))
    user.press("Return")
    assert "source area of an earlier" in user.banner
    user.click(user.parts.banner.buttons[0])
    assert [SOURCE in r.recipe.steering.areas for r in user.retouches] == [True, False]
    assert not user.parts.status.steering.isVisible()


def test_help_holds_the_guide_and_the_keys(user):
    for name, words in (("guide_page", "Finishing by hand"), ("keys_page", "Export all")):
        user.choose(name)
        assert user.parts.manual.isVisible() and words in user.parts.manual.toPlainText()


def test_the_sample_suggests_a_first_removal(start):
    user = start()
    user.click(user.parts.welcome.sample)
    assert user.mask.any() and "Press Enter" in user.banner and not user.parts.store.database.all_records()
    user.press("Return")
    assert len(user.retouches) == 1 and not user.banner


def test_settings_and_commands_that_would_do_nothing_are_greyed_out(user):
    user.remove()
    panel, actions = user.method_panel(), user.parts.actions
    panel.method.activated.emit(list(METHODS).index("hierarchical"))
    user.until(lambda: panel.presets.isVisible())
    assert not panel.editors["poisson"].isVisible()
    assert not panel.editors["decay"].isEnabled() and "neighbours is 1" in panel.editors["decay"].toolTip()
    panel.editors["neighbours"].setValue(4)
    assert panel.editors["decay"].isEnabled() and actions["try_again"].isEnabled()
    panel.method.activated.emit(list(METHODS).index("subdivision"))
    assert not any(each.isEnabled() for each in (actions["try_again"], actions["compare_seeds"], panel.editors["seed"]))


def test_the_fills_cannot_be_squeezed_until_their_parts_overlap(user):
    user.remove()
    user.parts.side_panel.setSizes([1, 1000])
    user.settle()
    assert user.parts.fills.height() >= user.parts.fills.minimumSizeHint().height()


def test_a_preset_restores_every_value_and_a_change_to_it_holds(user):
    panel, options = user.method_panel(), user.workspace.options
    panel.method.activated.emit(list(METHODS).index("hierarchical"))
    panel.editors["neighbours"].setValue(4)
    panel.presets.choices.textActivated.emit("As published")
    assert [panel.editors[name].value() for name in ("neighbours", "window")] == [1, 80]
    assert panel.editors["reduction"].currentText() == "4" and not panel.editors["back_projection"].isChecked()
    panel.editors["back_projection"].setChecked(True)  # the default, but not the preset's value
    panel.editors["window"].setValue(0)
    assert options.settings["hierarchical"] == {"preset": "published", "back_projection": True, "window": 0}
    panel.presets.choices.textActivated.emit("Default")
    assert options.settings["hierarchical"] == {} and panel.editors["window"].text() == "Automatic"


def test_the_sizes_that_were_chosen_for_the_hole_are_shown(user):
    panel = user.method_panel()
    panel.method.activated.emit(list(METHODS).index("super-resolution"))
    assert not panel.sizes.isVisible()
    user.remove()
    user.until(user.method_panel().sizes.isVisible)
    assert panel.sizes.text() == "Chosen for this hole: reduction 4, window 32."
    assert panel.editors["reduction"].currentText() == "Automatic (4)"
    assert panel.editors["window"].text() == "Automatic (32)"
    panel.editors["window"].setValue(50)
    assert panel.sizes.text() == "Chosen for this hole: reduction 4."
    panel.method.activated.emit(list(METHODS).index("shift-map"))
    assert not panel.sizes.text() and panel.editors["levels"].text() == "Automatic"


def test_a_submenu_lists_its_entries_once_however_often_it_opens(user):
    recent = next(menu for menu in user.window.findChildren(QMenu) if menu.title() == "Open recent")
    for _ in range(2):
        recent.aboutToShow.emit()
    assert len(recent.actions()) == 1
