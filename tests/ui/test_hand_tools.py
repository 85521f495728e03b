"""Spot healing, transformed copies, the tone brushes, and the list of their retouches."""

import cv2
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from app.document.retouch import Kind
from app.engine.pictures.masks import blur
from tests.support import disc, noise
from tests.ui.user import ALT, CTRL, LEFT, PLAIN, pixels_in

SHAPE = 300, 400
ROWS, COLUMNS = np.indices(SHAPE)
SKIN = (np.add.outer(0.1 * ROWS + 0.05 * COLUMNS, (170, 120, 100)) + noise((*SHAPE, 1)) // 32).astype(np.uint8)
SPOTS = [(60 + 70 * (n % 5), 100 + 45 * (n // 5)) for n in range(10)]


@pytest.fixture
def face(open_pixels):
    spots = np.any([disc(SHAPE, y, x, 5) for x, y in SPOTS], axis=0)
    user = open_pixels(np.where(spots[..., None], np.uint8((150, 60, 60)), SKIN))
    user.press("J")
    user.parts.options_bar.brush_size.number.setValue(26)
    return user


@pytest.fixture
def cloning(user):
    user.press("Shift+S")
    user.parts.options_bar.hardness.number.setValue(100)
    user.drag((40, 40), modifiers=ALT)
    return user


def error(pixels):
    return np.abs(blur(pixels.astype(np.float32) - SKIN, 2)).max()


def rows(user):
    model = user.parts.side_panel.retouches.rows
    return [model.index(row).data().strip() for row in range(model.rowCount())]


def click_row(user, row, modifiers=PLAIN, double=False):
    panel = user.parts.side_panel.retouches
    centre = panel.list.visualRect(panel.rows.index(row)).center()
    for act in (QTest.mouseClick, QTest.mouseDClick)[: 1 + double]:
        act(panel.list.viewport(), LEFT, modifiers, centre)


def test_ten_blemishes_go_in_ten_clicks_and_share_a_row(face):
    for spot in SPOTS:
        face.drag(spot)
    assert error(face.document.pixels) < 4 and rows(face) == ["▸ Heal × 10"]
    click_row(face, 0)
    face.press("H")
    assert face.titles[-1] == "Hide 10 retouches" and error(face.document.pixels) > 40
    face.press("H")
    face.parts.side_panel.retouches.opacity.number.setValue(50)
    face.answer(text="Cheek")
    face.press("F2")
    assert {(each.opacity, each.title) for each in face.retouches} == {(50, "Cheek")}
    click_row(face, 0, double=True)
    assert len(rows(face)) == 11
    click_row(face, 2)
    click_row(face, 4, CTRL)
    face.press("Del")
    assert [each.number for each in face.retouches] == [1, 2, 3, 4, 5, 6, 8, 10]


def test_a_spots_source_is_stepped_through_and_dragged(face):
    x, y = SPOTS[0]
    face.drag((x, y))
    offsets = [face.retouches[0].recipe.offset]
    for _ in range(3):
        face.press("/")
        offsets.append(face.retouches[0].recipe.offset)
    assert len(set(offsets)) == 4 and face.document.pixels[y, x, 1] > 110
    (down, right), before = offsets[-1], face.document.pixels.copy()
    face.drag((x + right, y + down), (x, y + 100), release=False)
    face.settle()
    assert not np.array_equal(face.shown_pixels, before) and np.array_equal(face.document.pixels, before)
    face.mouse("MouseButtonRelease", face.at(x, y + 100), LEFT)
    assert [each.recipe.offset for each in face.retouches] == [(100, 0)]
    face.press("Ctrl+Z")
    assert np.array_equal(face.document.pixels, before)


def test_escape_forgets_the_source_and_heal_finds_its_own_again(face):
    face.drag(SPOTS[1], modifiers=ALT)
    face.press("Esc")
    face.drag(SPOTS[0])
    assert face.document.pixels[SPOTS[0][::-1]][1] > 110


@pytest.mark.parametrize(
    ("options", "source_of"),
    [
        ({"flip_x": True}, (-6, 4)),
        ({"flip_y": True}, (6, -4)),
        ({"angle": 90}, (4, -6)),
        ({"scale": 200}, (3, 2)),
    ],
)
def test_a_transformed_clone_is_what_its_preview_shows(cloning, photo, options, source_of):
    cloning.parts.clone_source.set_options(**options)
    cloning.hover(120, 90)
    shown = cloning.colour_at(126, 94)
    cloning.drag((120, 90))
    wanted = photo[40 + source_of[1], 40 + source_of[0]]
    assert (cloning.document.pixels[94, 126] == wanted).all() and shown == tuple(wanted)


def test_a_clone_takes_the_size_and_slope_of_its_place_on_the_plane(open_pixels):
    corners = np.float32([(20, 20), (380, 90), (380, 210), (20, 280)])
    to_photo = cv2.getPerspectiveTransform(np.float32([(0, 0), (600, 0), (600, 300), (0, 300)]), corners)

    def wall(*lefts):
        flat = np.full((300, 600, 3), 200, np.uint8)
        for left in lefts:
            flat[100:200, left : left + 70] = 30
        return cv2.warpPerspective(flat, to_photo, SHAPE[::-1], borderValue=(200,) * 3)

    source, place = cv2.perspectiveTransform(np.float32([[(115, 150), (435, 150)]]), to_photo)[0].tolist()
    user = open_pixels(wall(80))
    user.press("Shift+P")
    for corner in corners.tolist():
        user.drag(corner)
    user.press("Shift+S", "Shift+]", "Shift+]")
    user.parts.options_bar.brush_size.number.setValue(80)
    user.drag(source, modifiers=ALT)
    user.drag(place)
    got, wanted = (pixels[:, 250:, 0] < 115 for pixels in (user.document.pixels, wall(80, 400)))
    assert (got & wanted).sum() > 0.9 * (got | wanted).sum()


@pytest.mark.parametrize(("blend", "pick"), [("lighten", np.maximum), ("darken", np.minimum)])
def test_blend_modes(cloning, photo, blend, pick):
    cloning.parts.clone_source.set_options(blend=blend)
    cloning.drag((120, 90))
    assert np.array_equal(cloning.document.pixels[82:98, 112:128], pick(photo[82:98, 112:128], photo[32:48, 32:48]))


def test_flow_builds_up_with_each_pass(cloning):
    cloning.parts.clone_source.set_options(flow=30)
    for passes, expected in ((1, 0.3), (3, 0.657)):
        cloning.drag(*[(60, 100), (180, 100), (60, 100), (180, 100)][: passes + 1])
        alpha = cloning.retouches[-1].raster.alpha_of(cloning.document.box)
        assert alpha[100, 120] / 255 == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("key", ["Shift+S", "J", "Z"])
def test_a_stroke_stays_inside_the_mask(cloning, photo, key):
    cloning.press("R")
    cloning.drag((100, 60), (125, 120))
    cloning.press(key)
    cloning.drag((120, 90))
    changed = (cloning.document.pixels != photo).any(axis=2)
    assert changed[87:93, 117:123].mean() > 0.9 and not (changed & ~cloning.mask).any()
    cloning.drag((170, 30))
    assert "Ctrl+D" in cloning.banner and len(cloning.retouches) == 1


def test_keys_set_opacity_and_hardness_and_each_tool_keeps_its_size(user, start, path):
    user.press("Shift+S", "]", "Shift+[")
    for digit in (Qt.Key.Key_4, Qt.Key.Key_5):
        QTest.keyClick(user.canvas, digit)
    assert (user.parts.preferences.hand_opacity, user.parts.preferences.hardness) == (45, 25)
    user.press("B")
    assert user.parts.preferences.brush_size == 40
    user.press("Shift+S")
    user.quit()
    again = start(path)
    assert again.parts.preferences.brush_size == 40
    again.press("Shift+S")
    assert again.parts.preferences.brush_size == 50


def test_dodge_and_burn_keep_the_colour(face):
    for key, (x, y), direction in (("Z", (100, 220), 1), ("Shift+Z", (200, 220), -1)):
        face.press(key)
        face.drag((x, y))
        gains = face.document.pixels[y, x] / SKIN[y, x]
        assert 0.02 < direction * (gains[0] - 1) < 0.15 and np.ptp(gains) < 0.015


def test_the_even_out_brush_lifts_a_shadow_by_its_amount(open_pixels):
    shadow = 1 - 0.3 * blur(disc(SHAPE, 150, 200, 20).astype(np.float32), 4)[..., None]
    user = open_pixels((SKIN * shadow).astype(np.uint8))
    user.press("Shift+B")
    user.parts.options_bar.brush_size.number.setValue(70)
    user.drag((200, 150))
    user.settle()
    assert [each.kind for each in user.retouches] == [Kind.EVEN_OUT] and error(user.document.pixels) < 6
    user.press("Ctrl+Z")
    QTest.keyClick(user.canvas, Qt.Key.Key_5)
    user.drag((200, 150))
    user.settle()
    assert 22 < error(user.document.pixels) < 35


def test_a_removal_is_feathered_and_stays_so_when_it_is_filled_again(user, photo):
    user.remove()
    sharp = user.document.pixels.copy()
    user.drag((100, 70), modifiers=CTRL)
    user.parts.side_panel.retouches.feather.number.setValue(12)
    edge = np.argwhere(user.hole[72])[0, 0]
    assert (user.document.pixels[72, 102] == sharp[72, 102]).all()
    assert np.abs(user.document.pixels[72, edge].astype(int) - photo[72, edge]).max() <= 3
    user.press("T")
    assert user.retouches[0].feather == 12


def test_a_project_keeps_all_of_it_and_computes_it_again(cloning, tmp_path):
    cloning.parts.clone_source.set_options(flow=50, angle=20, scale=80, flip_x=True, blend="darken")
    cloning.drag((120, 90), (150, 90))
    cloning.parts.side_panel.retouches.feather.number.setValue(4)
    cloning.answer(project_to_write=tmp_path / "a.lacuna")
    cloning.choose("save_project")
    done, recipe = cloning.document.pixels.copy(), cloning.retouches[0].recipe
    assert np.array_equal(pixels_in(tmp_path / "a.lacuna"), done)
    cloning.open(tmp_path / "a.lacuna")
    assert cloning.retouches[0].recipe == recipe
    cloning.parts.retoucher.refresh(cloning.retouches[0])
    cloning.settle()
    assert np.array_equal(cloning.document.pixels, done)


def test_no_hand_tool_changes_a_protected_area(cloning, photo):
    cloning.press("Shift+K")
    cloning.drag((120, 90))
    protected = cloning.document.layers["protect"]
    cloning.press("Shift+S")
    cloning.drag((100, 90), (160, 90))
    for key in ("Shift+J", "Shift+M"):
        cloning.press("B")
        cloning.drag((85, 100))
        cloning.press(key)
        cloning.drag((85, 100), (115, 95))
        cloning.settle()
    inner = disc(protected.shape, 90, 120, 17)
    assert len(cloning.retouches) == 3 and np.array_equal(cloning.document.pixels[inner], photo[inner])


def test_a_spot_is_not_healed_from_an_avoided_area(face):
    face.drag(SPOTS[6])
    offset = face.retouches[0].recipe.offset
    face.press("Ctrl+Z", "A")
    face.drag(source := np.add(SPOTS[6], offset[::-1]))
    face.press("J")
    face.drag(SPOTS[6])
    assert np.hypot(*(np.add(SPOTS[6], face.retouches[0].recipe.offset[::-1]) - source)) > 24
