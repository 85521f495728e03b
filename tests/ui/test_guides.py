"""Found borders as guides, bending a guide, and looking at a pole."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from app.ui.panels.pole_dialog import PoleDialog
from tests.support import PANORAMA, noise


@pytest.fixture
def hill(open_pixels):
    """A user with the Guide tool in hand, and a hole on a summit at (200, 100)."""
    rows, columns = np.indices((260, 400))
    is_land = rows > 100 + (columns - 200) ** 2 / 400
    user = open_pixels(
        np.where(is_land[..., None], (30, 70, 20), (150, 190, 230)).astype(np.uint8) + noise((260, 400, 3)) // 32
    )
    user.press("R")
    user.drag((150, 60), (250, 150))
    user.press("G")
    return user


def height_at(guide, x):
    return np.interp(x, *np.array(sorted(guide)).T)


def test_a_found_border_is_taken_bent_and_followed(hill):
    assert "were found" in hill.canvas.tool.hint and not hill.document.notes.steering.guides
    hill.drag((200, 100))
    (guide,) = hill.document.notes.steering.guides
    assert height_at(guide, 200) == pytest.approx(100, abs=2) and not hill.canvas.tool.hint
    hill.drag((200, 100), (200, 80))
    (bent,) = hill.document.notes.steering.guides
    assert height_at(bent, [140, 200, 260]) == pytest.approx(height_at(guide, [140, 200, 260]) - (0, 20, 0), abs=1.5)
    assert hill.titles[-2:] == ["Take border", "Bend guide"] and not hill.canvas.tool.hint
    hill.press("Return")
    assert (hill.document.pixels[:, 200, 2] > 128).sum() == pytest.approx(80, abs=3)


def test_escape_drops_a_bend_and_undo_offers_the_border_again(hill):
    hill.drag((200, 100), (200, 80), release=False)
    hill.press("Escape")
    assert not hill.document.notes.steering.guides
    hill.drag((200, 100))
    hill.press("Ctrl+Z")
    assert "were found" in hill.canvas.tool.hint
    hill.press("Ctrl+Z")
    assert not hill.mask.any() and not hill.canvas.tool.hint


def test_a_tripod_is_painted_looking_down(open_pixels, monkeypatch):
    user = open_pixels(noise((200, 400, 3)), xmp=PANORAMA)

    def dab_the_middle(dialog):
        middle = QPoint(dialog.pad.width() // 2, dialog.pad.height() // 2)
        QTest.mousePress(dialog.pad, Qt.MouseButton.LeftButton, pos=middle)
        return True

    monkeypatch.setattr(PoleDialog, "exec", dab_the_middle)
    user.choose("look_down")
    assert user.mask[-9:].all() and not user.mask[:-11].any() and user.titles == ["Brush"]
    user.choose("look_up")
    assert user.mask[:9].all()
    user.choose("wrap_x")
    assert not user.parts.actions["look_down"].isEnabled()


def test_a_taken_border_is_not_offered_again_when_the_mask_grows(hill):
    hill.drag((200, 100), (200, 80))
    hill.press("R")
    hill.drag((140, 70), (160, 130))
    hill.press("G")
    assert len(hill.document.notes.steering.guides) == 1 and not hill.canvas.tool.hint
