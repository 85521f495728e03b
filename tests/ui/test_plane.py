"""The plane's grid, its edges, and planes that are found."""

import cv2
import numpy as np
from PySide6.QtCore import Qt

import app
from app.engine.pictures.box import Box
from app.ui.tools.plane_grid import edge_middles, grid

TO_PHOTO = cv2.getPerspectiveTransform(
    np.float32([(0, 0), (800, 0), (800, 600), (0, 600)]), np.float32([(-20, -80), (420, 10), (420, 290), (-20, 380)])
)


def in_photo(*points):
    return [tuple(each) for each in cv2.perspectiveTransform(np.float32([points]), TO_PHOTO)[0].tolist()]


def on_wall(corners):
    return cv2.perspectiveTransform(np.float32([corners]), np.linalg.inv(TO_PHOTO))[0]


def facade():
    rows, columns = np.indices((600, 800))
    wall = np.where((rows % 80 > 30) & (columns % 80 > 30), 60, 200).astype(np.uint8)
    return cv2.cvtColor(cv2.warpPerspective(wall, TO_PHOTO, (400, 300)), cv2.COLOR_GRAY2RGB)


WINDOW = in_photo((100, 200), (200, 200), (200, 300), (100, 300))


def test_the_grid_runs_on_across_the_hole():
    assert grid(WINDOW, Box(0, 0, 0, 0)).boundingRect().right() < 150
    assert grid(WINDOW, Box(130, 280, 190, 330)).boundingRect().right() >= 329


def test_an_edge_is_pulled_along_the_plane(open_pixels):
    user = open_pixels(facade())
    user.press("Shift+P")
    for corner in WINDOW:
        user.drag(corner)
    user.drag(edge_middles(WINDOW)[1], *in_photo((600, 280)))
    expected = [(100, 200), (600, 200), (600, 300), (100, 300)]
    assert np.allclose(on_wall(user.document.notes.steering.planes[0]), expected, atol=1)


def test_a_found_plane_is_shown_and_taken_over(open_pixels):
    user = open_pixels(facade())
    user.drag((180, 130), (230, 170))
    user.press("Shift+P")
    assert "was found" in user.canvas.tool.hint and user.document.notes.steering.planes == ()
    user.press("Return")
    corners = on_wall(user.document.notes.steering.planes[0])
    sides = np.abs(np.roll(corners, 1, axis=0) - corners)
    assert (sides.min(axis=1) < 0.03 * sides.max(axis=1)).all() and user.titles[-1] == "Set plane"


def test_shift_adds_a_plane_and_each_is_changed_and_deleted_on_its_own(open_pixels, start):
    user = open_pixels(facade())
    user.press("Shift+P")
    user.drag((20, 40), (120, 140))
    user.drag((250, 40), (350, 140), modifiers=Qt.KeyboardModifier.ShiftModifier)
    first, second = user.document.notes.steering.planes
    user.drag((350, 140), (360, 160))
    assert user.titles == ["Set plane", "Add plane", "Set plane"]
    planes = user.document.notes.steering.planes
    assert planes[0] == first and planes[1] != second
    path = user.document.path
    user.quit()
    later = start(path)
    assert later.document.notes.steering.planes == planes
    later.press("Shift+P")
    for point in ((190, 250), (60, 90)):  # the first is on neither
        later.drag(point, modifiers=Qt.KeyboardModifier.AltModifier)
    assert later.document.notes.steering.planes == planes[1:]


def test_a_plane_reaches_the_fill(open_pixels):
    user = open_pixels(facade())
    user.press("Shift+P")
    for corner in WINDOW:
        user.drag(corner)
    user.press("R")
    user.drag((170, 110), (250, 190))
    user.press("Return")
    planes = user.document.notes.steering.planes
    assert np.array_equal(user.document.pixels, app.inpaint(facade(), user.hole, planes=planes))
    assert not np.array_equal(user.document.pixels, app.inpaint(facade(), user.hole))
