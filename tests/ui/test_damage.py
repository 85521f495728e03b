"""Reviewing finds, clicking wires, and repairing a series."""

import numpy as np
import pytest
from PySide6.QtWidgets import QSlider

from app.document.retouch import Kind
from app.engine.damage.finds import DAMAGE_KINDS, DamageKind
from app.engine.pictures.masks import grow
from app.files.photo import Photo
from app.files.writer import write_photo
from tests.damage import ALONG, SHAPE, as_photo, cable, dusty_series, landscape, over, tone_error
from tests.support import disc, error_in
from tests.ui.user import ALT, CTRL

PLACES = (25, 60), (20, 300), (150, 40)  # (row, column)
SPECKS = [disc(SHAPE, *place, 3) for place in PLACES]
WIRE, CLEAN = cable(50, 130, 25, 2), as_photo(landscape())
DAMAGED = as_photo(over(CLEAN, np.max([WIRE, *SPECKS], axis=0), 20))


@pytest.fixture
def user(open_pixels):
    return open_pixels(DAMAGED)


def find_specks(user):
    user.press("Ctrl+Shift+D")
    user.parts.finds.kinds.switches[DamageKind.HOT_PIXELS].click()  # two blades of grass look like them
    user.settle()


def shown(user):
    return [user.shown_mask[mark > 0.5].mean() > 0.9 for mark in (*SPECKS, WIRE)]


def gone(user):
    return [error_in(mark > 0.5, user.document.pixels, CLEAN) < 25 for mark in (*SPECKS, WIRE)]


def test_each_kind_has_its_switch_and_its_sensitivity(user):
    user.press("Ctrl+Shift+D")
    kinds = user.parts.finds.kinds
    assert shown(user) == [True, True, True, False] and not user.mask.any() and user.parts.finds.isVisible()
    assert (kinds.counts[DamageKind.SPECKS].text(), kinds.counts[DamageKind.WIRES].text()) == ("3", "1")
    for kind in (DamageKind.WIRES, DamageKind.SPECKS):
        kinds.switches[kind].click()
    user.settle()
    assert shown(user) == [False, False, False, True]
    kinds.sliders[DamageKind.SPECKS].triggerAction(QSlider.SliderAction.SliderToMaximum)
    user.settle()
    assert all(shown(user)) and int(kinds.counts[DamageKind.SPECKS].text()) > 3
    user.press("Esc")
    assert not user.shown_mask.any() and user.workspace.editable and user.canvas.tool is user.parts.tools["brush"]


def test_a_click_drops_or_keeps_a_find_and_the_rest_become_one_retouch(user):
    user.drag((400, 300))  # a mask of the user's own is left for later
    painted = user.mask.copy()
    find_specks(user)
    for place in (PLACES[0], PLACES[1], PLACES[1]):
        user.drag(place[::-1])
    user.settle()
    assert shown(user) == [False, True, True, False]
    user.press("Return")
    assert gone(user) == [False, True, True, False] and [each.title for each in user.retouches] == ["Specks"]
    assert np.array_equal(user.mask, painted)
    user.press("Ctrl+Z")
    assert np.array_equal(user.document.pixels, DAMAGED)


def test_a_key_steps_through_the_finds_at_full_size(user):
    find_specks(user)
    user.canvas.viewport.zoom_to(user.canvas, 0.5)
    seen = []
    for _ in SPECKS:
        user.press(".")
        seen.append((round(user.canvas.viewport.centre.y()), round(user.canvas.viewport.centre.x())))
    assert user.canvas.viewport.zoom == 1 and np.abs(np.subtract(sorted(seen), sorted(PLACES))).max() <= 1
    user.press(",", "Shift+X")
    assert shown(user) == [False, True, True, False] and user.parts.finds.place.text() == "2 of 3"


def test_one_spot_is_taken_out_of_the_retouch_and_stays_out(user):
    user.press("Ctrl+Shift+D", "Return")
    repaired = user.document.pixels.copy()
    user.drag(PLACES[1][::-1], modifiers=CTRL | ALT)
    assert gone(user) == [True, False, True, False] and len(user.retouches) == 1
    assert np.array_equal(user.document.pixels[SPECKS[0]], repaired[SPECKS[0]])
    user.press("Shift+T")
    assert gone(user) == [True, False, True, False]


def test_finds_go_into_the_mask_when_another_tool_is_taken(user):
    user.press("Ctrl+Shift+W", "E")
    assert user.mask[WIRE > 0.5].all() and user.titles == ["Find wires"] and user.workspace.editable
    assert user.canvas.tool is user.parts.tools["eraser"]


@pytest.mark.parametrize("is_stroke", [False, True])
def test_select_object_takes_a_wire_by_a_click_or_a_rough_stroke(user, is_stroke):
    user.parts.preferences.recognize = False
    columns = (40 + 170 * ALONG[::20]).astype(int)
    user.press("S")
    user.drag(
        *list(zip(columns, WIRE.argmax(axis=0)[columns] + 2 * np.cos(columns), strict=True))[: 99 * is_stroke + 1]
    )
    user.settle()
    user.press("Return")
    assert gone(user) == [False, False, False, True] and not user.hole[~grow(WIRE > 0, 7)].any()


def test_one_command_repairs_the_selected_photos(start, tmp_path):
    (folder := tmp_path / "series").mkdir()
    series, spots = dusty_series(7)
    series[3][1][SPECKS[0]] = 0
    for number, (_, dusty) in enumerate(series):
        write_photo(folder / f"{number}.png", Photo(dusty))
    (folder / "7.png").write_bytes(b"no picture")
    user = start(folder)
    user.answer(damage_kinds=dict.fromkeys(DAMAGE_KINDS, 50))
    user.choose("repair_selected")
    assert "Select the photos" in user.banner
    for _ in range(2):  # the second time must not lift the dust again
        user.press("Ctrl+Shift+A")
        user.choose("repair_selected")
    assert "Left out 7.png" in user.report
    user.quit()
    user = start(folder)
    for clean, dusty in series:
        assert all(
            tone_error(user.document.pixels, clean, spot) < 0.4 * tone_error(dusty, clean, spot) for spot in spots
        )
        assert error_in(SPECKS[0], user.document.pixels, clean) < 5 and user.retouches[0].kind is Kind.FLAT_FIELD
        user.press("PgDown")
