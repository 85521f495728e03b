"""A step has one owner: nothing half-done enters another's step, and all that affects a result undoes."""

import numpy as np
import pytest
from PIL import ExifTags, Image
from skimage import data

from app.document.model import PINS, SHADE
from app.engine.damage.finds import DamageKind
from app.engine.pictures.margins import Margins
from app.files.mask_files import write_mask
from app.files.photo import Photo
from app.files.writer import write_photo
from tests.ui.user import ALT, CTRL, LEFT, SHIFT, pixels_in


def extend(user, *margins):
    user.answer(margins=Margins(*margins))
    user.choose("extend")


def saved_project_opens(user, tmp_path):
    user.answer(project_to_write=tmp_path / "p.lacuna")
    user.choose("save_project")
    return np.array_equal(pixels_in(tmp_path / "p.lacuna"), user.document.pixels)


def test_enter_in_mid_stroke_commits_nothing_of_it(user, tmp_path):
    user.remove()
    user.drag((100, 70), modifiers=CTRL)
    user.workspace.options.grow = 8
    user.clone(release=False)
    user.settle()
    user.press("Return")
    user.mouse("MouseButtonRelease", user.at(140, 110), LEFT)
    assert len(user.retouches) == 1 and saved_project_opens(user, tmp_path)


def test_a_plane_with_three_corners_in_a_line_is_refused(user):
    user.press("Shift+P")
    for point in ((20, 20), (50.0001, 50), (90, 90), (20, 100)):
        user.drag(point)
    assert user.document.notes.steering.planes == () and "four corners" in user.banner


def test_a_candidate_moves_with_the_canvas_and_one_of_another_shape_is_refused(user, photo, tmp_path):
    for name, pixels in (("wrong.png", photo[:50]), ("c.png", photo[::-1])):
        write_photo(tmp_path / name, Photo(np.ascontiguousarray(pixels)))
        user.answer(picture_to_open=tmp_path / name)
        user.choose("add_candidate")
        assert ("not the shape" in user.banner) == (name == "wrong.png")
    extend(user, 60, 0, 0, 0)
    user.press("Return")
    assert len(user.retouches) == 1
    user.drag((150, 65), (175, 80))
    user.press("Return")
    assert "c.png" in [stage.preview.title for stage in user.remover.attempt.candidates(0)]
    assert "a candidate" in user.parts.status.steering.text()


@pytest.mark.parametrize("role", ["reference", "candidate"])
def test_an_added_picture_never_puts_an_object_back(open_pixels, tmp_path, role):
    scene = np.dstack([data.gravel()[:300, :400]] * 3)
    scene[200:225, 300:325] = 0, 0, 255
    write_photo(tmp_path / "other.png", Photo(scene))
    with_red = scene.copy()
    with_red[100:125, 100:125] = 255, 0, 0
    user = open_pixels(with_red)
    user.parts.preferences.brush_size = 50
    user.answer(picture_to_open=tmp_path / "other.png")
    user.drag((112, 112))
    user.parts.actions[f"add_{role}"].trigger()
    user.press("Return")  # while the picture is still being read
    assert "other.png" in [stage.preview.title for stage in user.remover.attempt.candidates(0)] and not user.banner
    user.drag((312, 212))
    user.press("Return")
    assert np.ptp(user.document.pixels[200:225, 300:325], axis=2).max() < 30 and "still shows" in user.banner


def test_a_picture_that_is_being_read_goes_to_its_own_photo(start, folder):
    user = start(folder)
    user.answer(picture_to_open=folder / "c.png")
    user.parts.actions["add_reference"].trigger()
    user.press("PgDown")
    assert user.name == "b.jpg" and not user.document.notes.steering.pictures
    user.press("PgUp")
    assert user.titles == ["Add reference c.png"]


def test_remasking_and_the_last_point_follow_an_extended_canvas(user):
    user.remove()
    user.press("Shift+E")
    user.drag((50, 50))
    extend(user, 0, 40, 0, 0)
    user.drag((150, 170), modifiers=SHIFT)
    assert user.mask[170, 150] and not user.mask[62, 60]
    user.press("Return")
    assert [retouch.number for retouch in user.retouches] == [1]


def test_keep_takes_in_no_dust_proposal(user):
    user.remove()
    user.press("Shift+C", "C")
    user.parts.damage_review.sensitivities = dict.fromkeys(DamageKind, 100)
    user.choose("detect")
    assert user.shown_mask.any()
    user.press("C")
    user.click(user.parts.compare_view.panes[1].keep)
    assert "Not kept" in user.banner
    user.press("Esc", "Esc")
    assert not user.shown_mask.any() and user.titles == ["Brush", "Remove"]


def test_soft_dust_survives_stepping(start, folder):
    rows, columns = np.indices((300, 400))
    sky = 190 * (1 - 0.12 * np.exp(-((rows - 150) ** 2 + (columns - 200) ** 2) / 72))
    sky = sky[..., None] + np.random.default_rng(0).normal(0, 1, (300, 400, 3))
    write_photo(folder / "a.png", Photo(sky.astype(np.uint8)))
    user = start(folder)
    user.choose("detect")
    user.press("PgDown", "PgUp", "Return")
    assert SHADE in user.retouches[0].recipe.markings


def test_a_turned_photo_keeps_its_orientation(start, folder, photo):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    Image.fromarray(photo).save(folder / "b.jpg", exif=exif)
    write_mask(folder / "m.mask.png", np.tri(150, 200, -60, bool))
    user = start(folder / "b.jpg", mask=folder / "m.mask.png")
    turned = user.mask.copy()
    user.answer(picture_to_open=folder / "m.mask.png")
    user.press("PgDown", "PgUp", "Ctrl+D")
    user.choose("import_mask")
    assert turned.any() and np.array_equal(user.mask, turned) and "confirm" not in user.asked


@pytest.mark.parametrize("key", ["Ctrl+S", "PgDown", "Down", "Ctrl+Q"])
def test_a_key_while_the_opacity_slider_is_held_ends_the_fade_first(start, folder, key):
    user = start(folder / "a.png")
    user.answer(file_to_write=folder / "o.png")
    user.clone()
    user.clone((60, 100), (70, 110))
    document, slider = user.document, user.parts.side_panel.retouches.opacity.slider
    slider.setSliderDown(True)
    user.parts.side_panel.retouches.opacity.number.setValue(30)
    assert [retouch.opacity for retouch in document.stack.retouches] == [100, 100]
    user.press(key)
    slider.setSliderDown(False)
    assert [retouch.opacity for retouch in document.stack.retouches] == [100, 30]
    assert [step.title for step in document.history.steps] == ["Clone", "Clone", "Fade Clone 2"]
    assert key != "Ctrl+S" or np.array_equal(pixels_in(folder / "o.png"), document.pixels)


def test_a_comparison_with_every_candidate_unticked_has_a_way_back(user):
    user.remove()
    for stage in user.remover.attempt.candidates(0):
        user.remover.tick(stage.pick, False)
    user.press("Shift+C")
    assert len(user.parts.compare_view.panes) == 17
    user.press("C")
    assert user.canvas.isVisible()


def test_refresh_leaves_a_stroke_whose_source_has_gone(user):
    extend(user, 60, 0, 0, 0)
    user.press("Return")
    user.parts.preferences.brush_size = 10
    user.choose("clone")
    user.drag((25, 60), modifiers=ALT)
    user.drag((150, 60), (155, 70))
    user.workspace.choose(1)
    user.press("Del", "F5")
    assert user.retouches[0].raster.tiles and "no picture at the place" in user.banner


def test_the_pin_brush_forgets_the_candidates_of_an_earlier_fill(user):
    user.remove()
    user.remover.show(user.remover.attempt.candidates(0)[-1])
    user.press("K")
    user.workspace.options.settings["auto"] = {"effort": "fast"}
    user.press("Shift+T", "K")
    user.drag((100, 70))
    user.settle()
    assert "Click the candidate" in user.banner and not user.document.layers[PINS].any()
