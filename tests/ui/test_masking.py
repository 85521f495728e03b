import os

import numpy as np
import pytest
from PIL import ImageCms
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QFocusEvent, QNativeGestureEvent, QPointingDevice, QTabletEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QComboBox, QMenu, QSlider

from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.files.mask_files import write_mask
from tests.support import disc, noise, python, read_mask
from tests.ui.user import ALT, LEFT, MIDDLE, PLAIN, RIGHT, SHIFT

THING = disc((150, 200))


def test_the_brush_lands_under_the_pointer(user):
    assert user.canvas.devicePixelRatioF() == float(os.environ.get("QT_SCALE_FACTOR", 1))
    user.press(*["["] * 20)
    before, point = user.canvas.grab().toImage(), QPoint(411, 263)
    QTest.mouseClick(user.canvas, LEFT, PLAIN, point)
    user.canvas.tool.hover(None)
    after, ratio = user.canvas.grab().toImage(), user.canvas.devicePixelRatioF()
    assert user.mask.sum() == 1 and after.pixel(point * ratio) != before.pixel(point * ratio)
    assert after.pixel((point + QPoint(40, 0)) * ratio) == before.pixel((point + QPoint(40, 0)) * ratio)


def test_it_does_so_at_150_percent_too():
    test = f"{__file__}::test_the_brush_lands_under_the_pointer"
    run = python("-m", "pytest", "-q", "-p", "no:cacheprovider", test, env=os.environ | {"QT_SCALE_FACTOR": "1.5"})
    assert run.returncode == 0, run.stdout


def test_three_ways_to_erase_and_a_straight_line(user):
    user.drag((20, 70))
    user.drag((180, 70), modifiers=SHIFT)
    assert user.mask[70, 20:180].all()
    user.drag((30, 70), modifiers=ALT)
    user.drag((100, 70), button=RIGHT)
    user.press("E")
    user.drag((170, 70))
    assert not user.mask[70, [30, 100, 170]].any() and user.mask[70, [65, 135]].all()
    assert user.titles == ["Brush", "Brush", "Erase", "Erase", "Erase"]


def test_pen_pressure_narrows_the_brush(user):
    place = user.at(100, 70)
    pen = QTabletEvent(
        QEvent.Type.TabletPress,
        QPointingDevice.primaryPointingDevice(),
        place,
        place,
        0.25,
        0,
        0,
        0,
        0,
        0,
        PLAIN,
        LEFT,
        LEFT,
    )
    QApplication.sendEvent(user.canvas, pen)
    user.drag((100, 70))
    assert Box.around(user.mask).width == pytest.approx(10, abs=1)


def test_lasso_polygon_and_rectangle(user):
    corners = [(20, 20), (80, 20), (20, 80)]
    user.press("L")
    user.drag(*corners)
    lasso = user.mask.copy()
    assert lasso.sum() == pytest.approx(1800, rel=0.08)
    user.press("Ctrl+D", "P")
    for corner in corners:
        user.drag(corner)
    assert not user.mask.any()
    user.press("Return")
    assert np.array_equal(user.mask, lasso)
    user.press("Ctrl+D", "R")
    user.drag((150.2, 100.2), (100.2, 60.2))
    assert user.mask.sum() == 50 * 40 and user.titles == ["Lasso", "Clear mask", "Polygon", "Clear mask", "Rectangle"]


@pytest.mark.parametrize(
    ("key", "points"),
    [("W", [(100, 70)]), ("S", [(60, 30), (140, 110)]), ("S", [(60, 30), (140, 30), (140, 110), (60, 110)])],
)
def test_wand_and_object_select(open_pixels, key, points):
    user = open_pixels(noise((150, 200, 3)) // 16 + THING[..., None] * np.uint8([200, 90, 0]))
    user.press(key)
    user.drag(*points)
    user.settle()
    assert user.mask[THING].all() and user.mask.sum() < 1.1 * THING.sum()


def test_mask_commands(user, tmp_path):
    write_mask(tmp_path / "m.png", THING[::2, ::2])
    user.answer(picture_to_open=tmp_path / "m.png", file_to_write=tmp_path / "out.png")
    user.choose("import_mask")
    assert "confirm" in user.asked and user.mask.sum() == pytest.approx(THING.sum(), rel=0.05)
    sizes = []
    for key in ("Ctrl+]", "Ctrl+[", "Ctrl+["):
        user.press(key)
        sizes.append(np.sqrt(user.mask.sum() / np.pi))
    assert np.diff(sizes) == pytest.approx([-2, -2], abs=0.25)
    user.choose("export_mask")
    before = user.mask.copy()
    user.press("Return", "Ctrl+L")
    assert np.array_equal(read_mask(tmp_path / "out.png", THING.shape), before) and user.mask[before].all()


def test_transparency_shows_as_a_chequerboard_and_can_be_selected(open_pixels, photo):
    user = open_pixels(np.dstack([photo, ~THING * np.uint8(255)]))
    assert {user.colour_at(x, 70) for x in range(90, 110)} == {(204,) * 3, (153,) * 3}
    user.choose("transparency")
    assert np.array_equal(user.mask, THING)


def test_the_canvas_shows_the_photo_through_its_profile(open_pixels):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = profile.replace(b"rXYZ", b"----").replace(b"gXYZ", b"rXYZ").replace(b"----", b"gXYZ")
    user = open_pixels(np.tile(np.uint8([255, 0, 0]), (50, 50, 1)), icc=swapped)
    assert user.colour_at(25, 25) == pytest.approx((0, 255, 0), abs=3)


def test_fine_stripes_do_not_alias_when_zoomed_out(open_pixels):
    user = open_pixels(np.tile(np.uint8([[0], [255]]), (2000, 1500, 1)))
    assert {user.colour_at(x, 1000)[0] for x in range(500, 2500, 97)} <= {127, 128}


def test_extend_the_canvas_fill_it_and_undo(user, photo):
    user.answer(margins=Margins(30, 0, 0, 0))
    user.choose("extend")
    user.press("Return")
    assert user.document.box.shape == (150, 230) and user.document.pixels[:, :30].mean() > 60
    user.press("Ctrl+Z", "Ctrl+Z")
    assert np.array_equal(user.document.pixels, photo) and user.colour_at(10, 10) == tuple(photo[10, 10])


def test_zooming_and_panning(user):
    viewport, place = user.canvas.viewport, user.at(50, 40)
    fitted = viewport.zoom

    def wheel(pixels, angle, phase):
        QApplication.sendEvent(
            user.canvas, QWheelEvent(place, place, pixels, angle, Qt.MouseButton.NoButton, PLAIN, phase, False)
        )

    wheel(QPoint(), QPoint(0, 240), Qt.ScrollPhase.NoScrollPhase)
    pinch = QNativeGestureEvent(
        Qt.NativeGestureType.ZoomNativeGesture,
        QPointingDevice.primaryPointingDevice(),
        2,
        place,
        place,
        place,
        0.5,
        QPointF(),
    )
    QApplication.sendEvent(user.canvas, pinch)
    assert viewport.zoom == pytest.approx(fitted * 1.25**2 * 1.5) and (user.at(50, 40) - place).manhattanLength() < 3
    wheel(QPoint(30, 0), QPoint(0, 0), Qt.ScrollPhase.ScrollUpdate)
    assert user.at(50, 40).x() == pytest.approx(place.x() + 30, abs=2)
    centre = viewport.centre.x()
    user.drag((60, 40), (50, 40), button=MIDDLE)
    QTest.keyPress(user.canvas, Qt.Key.Key_Space)
    user.drag((60, 40), (50, 40))
    assert viewport.centre.x() == pytest.approx(centre + 20) and not user.mask.any()
    user.press("Ctrl+1")
    assert viewport.zoom == 1
    user.press("Ctrl+0")
    assert viewport.zoom == fitted


def test_the_original_by_key_and_by_split_and_held_keys_reset(user, photo):
    user.remove()
    result = user.document.pixels
    QTest.keyPress(user.canvas, Qt.Key.Key_Backslash)
    QTest.keyPress(user.canvas, Qt.Key.Key_Space)
    assert user.colour_at(85, 65) == tuple(photo[65, 85]) != tuple(result[65, 85])
    QApplication.sendEvent(user.canvas, QFocusEvent(QEvent.Type.FocusOut))
    assert user.colour_at(85, 65) == tuple(result[65, 85]) and not user.canvas.space_held
    user.press("Y")
    assert (user.colour_at(85, 65), user.colour_at(115, 80)) == (tuple(photo[65, 85]), tuple(result[80, 115]))
    user.drag((99.5, 120), (150, 120))
    assert user.colour_at(115, 80) == tuple(photo[80, 115]) and not user.mask.any()


def test_actions_are_in_menus_with_tips_and_distinct_keys_and_controls_have_names(user):
    actions = user.parts.actions.values()
    in_menus = {action for menu in user.window.menuBar().findChildren(QMenu) for action in menu.actions()}
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert all(action in in_menus and action.toolTip() for action in actions) and len(keys) == len(set(keys))
    user.remove()
    for kind in (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider):
        for control in user.window.findChildren(kind):
            assert not control.isVisible() or control.accessibleName() or control.text()
    assert user.window.minimumSizeHint().width() <= 1280 and user.window.minimumSizeHint().height() <= 720


def test_a_polygons_corner_is_dragged_and_taken_back(user):
    user.press("P")
    for corner in ((20, 20), (100, 20), (100, 100), (10, 140)):
        user.drag(corner)
    user.press("Backspace")
    user.drag((100, 20), (180, 20))
    user.drag((20, 20), (20, 30))
    assert not user.mask.any()
    user.drag((20, 30))
    assert user.mask[28, 160] and not user.mask[22, 30] and not user.mask[110, 30]


def test_a_mask_is_moved_grown_and_smoothed(user):
    user.press("R")
    user.drag((50, 50), (90, 90))
    box = user.document.extent("mask")
    user.press("Shift+V")
    user.drag((10, 10), (30, 15))
    user.press("Ctrl+Left")
    assert user.document.extent("mask") == box.moved(5, 19)
    user.answer(pixels=-7)
    user.choose("grow_by")
    assert user.document.extent("mask") == (box := box.moved(5, 19).grown(-7))
    user.answer(pixels=8)
    user.choose("smooth")
    assert not user.mask[box.top, box.left] and user.mask[box.top + 1, box.left + 13]


def test_one_key_cycles_the_masks_view(user, photo):
    user.drag((100, 70))
    views = []
    for _ in range(3):
        views.append((user.colour_at(100, 70) != tuple(photo[70, 100]), user.canvas.grab().toImage()))
        user.press("D")
    assert [is_tinted for is_tinted, _ in views] == [True, False, False] and views[1][1] != views[2][1]
    user.press("D", "D")
    user.drag((50, 70))
    user.settle()
    assert user.colour_at(50, 70) != tuple(photo[70, 50]), "painting shows it again"


def test_the_view_scrolls_when_a_drag_reaches_its_edge(user):
    user.canvas.viewport.zoom_to(user.canvas, 24)
    user.drag((100, 75), (125, 75), release=False)
    user.until(lambda: user.canvas.viewport.photo_on(user.canvas).right() < user.canvas.width() + 2)
    user.canvas.finish_gesture()
    assert user.mask[75, 100:].all()
