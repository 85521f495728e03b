"""The plane's grid, its edges, and planes that are found."""

import cv2
import numpy as np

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
    assert np.allclose(on_wall(user.document.notes.steering.plane), expected, atol=1)


def test_a_found_plane_is_shown_and_taken_over(open_pixels):
    user = open_pixels(facade())
    user.drag((180, 130), (230, 170))
    user.press("Shift+P")
    assert "was found" in user.canvas.tool.hint and user.document.notes.steering.plane is None
    user.press("Return")
    corners = on_wall(user.document.notes.steering.plane)
    sides = np.abs(np.roll(corners, 1, axis=0) - corners)
    assert (sides.min(axis=1) < 0.03 * sides.max(axis=1)).all() and user.titles[-1] == "Set plane"
